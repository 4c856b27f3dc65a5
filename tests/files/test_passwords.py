"""A connection that was typed in place of a file's name is never echoed with its password."""

import traceback

import pytest

from gsadata import read_table
from gsadata._passwords import without_passwords
from gsadata._writing import destination
from gsadata.cli import main
from gsadata.files.source import read_bytes

# None of these is a URL that gsadata would connect to.
CONNECTIONS = [
    "host=db password = s3cret",
    "host=db password\t=\n'my s3cret' user=ann",
    "host=db sslpassword=s3cret",
    "Driver={SQL Server};Server=db;Uid=ann;Pwd = {my;s3cret};",
    "DRIVER%3Dx%3BPWD+%3D+s3cret",
    "Server=db;Pass=s3cret",
    "md:lab?motherduck_token=s3cret",
    '{"user": "ann", "password": "s3cret"}',
    "ann/s3cret@db",
    "ann/s3cret@//db:1521/lab as sysdba",
    'c##ann[bo]/"my @s3cret"@(DESCRIPTION=(ADDRESS=(HOST=db)))',
    '"Ann Lee"/s3cret@db',
    "jdbc:oracle:thin:ann/s3cret@db:1521:lab",
    "jdbc:oracle:thin:ann/s3cret@tcps://db:1521/lab",
    "oracle://ann/s3cret@db",
    "oracle:/ann/s3cret@db",
    "a:s3cret@tcp(db)/lab",
    "ann:my s3cret@db",
    "ann:/s3cret@db",
    ":s3cret@db",
    "postgresql:/ann:s3cret:more@db/lab",
    "postgresql//ann:s3cret@db/lab",
    "postgresql://ann://s3cret@more@db/lab",
    "sqlite:///lab.db;Password=s3cret",
]


@pytest.mark.parametrize("use", [read_table, read_bytes, lambda text: destination(f"{text}/absent/report.html")])
@pytest.mark.parametrize("connection", CONNECTIONS)
def test_no_error_shows_the_password(connection, use, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((ValueError, FileNotFoundError)) as caught:
        use(connection)
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("connection", CONNECTIONS)
def test_nor_does_the_command(connection, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for arguments in (["analyze", "runs.csv", connection, "-y", "y"], ["report", connection], [connection]):
        with pytest.raises(SystemExit, match="2"):
            main(arguments)
    assert "s3cret" not in "".join(capsys.readouterr())


def test_a_connection_too_long_for_a_name(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "report.html").touch()
    with pytest.raises(SystemExit, match="2"):
        main(["analyze", "Option=1;" * 40 + "Pwd=s3cret", "-y", "y", "--report", "report.html"])
    assert "s3cret" not in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    "text",
    [
        "runs/first pass/keys.csv",
        "/home/ann@lab/runs@2.csv",
        r"C:\Users\ann@lab\runs.csv",
        "C:/Users/ann@lab/runs.csv",
        "monkey-lab:5432/runs",
        "keystone:5432/runs",
    ],
)
def test_ordinary_names_are_shown_whole(text):
    assert without_passwords(text) == text
