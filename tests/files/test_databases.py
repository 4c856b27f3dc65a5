"""SQLite, DuckDB and a PostgreSQL server: choosing a table, reading only, and keeping passwords to oneself."""

import shutil
import sqlite3
import sys
import traceback
import zipfile
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pandas as pd
import psycopg
import pytest
from pandas.testing import assert_frame_equal
from sqlalchemy.dialects import oracle

from gsadata import DataWarning, read_table
from gsadata.cli import main
from gsadata.files import records, servers, unpacking
from gsadata.files.databases import is_one_select

pytestmark = pytest.mark.filterwarnings("error")

RUNS = "CREATE TABLE runs (x INTEGER, y REAL); INSERT INTO runs VALUES (1, 0.5), (2, 1.5), (3, NULL);"


@pytest.fixture(params=["sqlite", "duckdb", "postgresql"])
def database(request, tmp_path):
    """Run a script, and return where its database is."""

    def build(script):
        if request.param == "postgresql":
            with psycopg.connect(url := request.getfixturevalue("postgres")) as connection:
                connection.execute(script)
            return url
        with closing((sqlite3 if request.param == "sqlite" else duckdb).connect(tmp_path / "lab.db")) as connection:
            (connection.executescript if request.param == "sqlite" else connection.execute)(script)
        return tmp_path / "lab.db"

    return build


def test_choosing_a_table_a_view_or_a_query(database):
    place = database(RUNS + "CREATE TABLE sites (name TEXT); CREATE VIEW late AS SELECT y FROM runs WHERE x > 1")
    assert read_table(place, table="RUNS").shape == (3, 2)
    assert read_table(place, table="late").shape == (2, 1)
    query = "-- Why; not\nWITH a AS (SELECT x, '5%; :y' AS note FROM runs) SELECT * FROM a WHERE note LIKE '5%';"
    assert read_table(place, query=query).to_dict("list") == {"x": [1, 2, 3], "note": ["5%; :y"] * 3}
    with pytest.warns(DataWarning, match="share a name"):
        assert list(read_table(place, query="SELECT * FROM runs a JOIN runs b ON a.x = b.x")) == [
            "x",
            "y",
            "x.1",
            "y.1",
        ]
    for options, message in [
        ({}, "tables 'runs', 'sites' and 'late'; choose with table="),
        ({"table": "run"}, "no table 'run' .did you mean 'runs'"),
        ({"table": "sites"}, "no rows"),
        ({"query": "SELECT * FROM runs WHERE x > 5"}, "no rows"),
        ({"query": "SELECT depth FROM runs"}, "says: .*depth"),
        ({"table": "runs", "query": "SELECT 1"}, "not both"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_table(place, **options)


def test_names_stay_names(database):
    table, column = 'a.b"; DROP TABLE runs; --%s', 'Load "%" :x'
    spelt = [name.replace('"', '""') for name in (table, column)]
    script = 'CREATE TABLE "{0}" ("{1}" INTEGER, "order" INTEGER); INSERT INTO "{0}" VALUES (1, 2)'.format(*spelt)
    place = database(RUNS + script)
    assert read_table(place, table=table).to_dict("list") == {column: [1], "order": [2]}
    assert len(read_table(place, table="runs")) == 3


def test_every_name_is_quoted(database):
    place = database('CREATE TABLE "lateral" ("lateral" INTEGER, "tablesample" INTEGER, "current_schema" INTEGER);'
                     'INSERT INTO "lateral" VALUES (1, 2, 3)')  # fmt: skip
    assert read_table(place).to_dict("list") == {"lateral": [1], "tablesample": [2], "current_schema": [3]}


def test_a_quoted_name_keeps_the_case_in_which_oracle_stores_it():
    server = servers._Server(SimpleNamespace(dialect=oracle.dialect()), None)
    assert list(map(server.quoted, ["runs", "Runs"])) == ['"RUNS"', '"Runs"']


def test_a_semicolon_within_the_systems_own_quotes(database, request):
    is_sqlite = request.node.callspec.params["database"] == "sqlite"
    query = "SELECT ';' AS [a;b]" if is_sqlite else """SELECT $x$;$x$ AS "a;b" WHERE $$';$$ = E'\\';'"""
    assert read_table(database(RUNS), query=query).to_dict("list") == {"a;b": [";"]}


@pytest.mark.parametrize(
    ("system", "query", "is_one"),
    [
        ("mssql", "SELECT [a]];b] FROM runs", True),
        ("mysql", r"SELECT 'it\'s; so' # Why; not", True),
        ("oracle", "SELECT q'[it's; so]' FROM dual", True),
        ("postgresql", "SELECT a['x]']; SELECT 'y'", False),
        ("postgresql", "SELECT a$$; SELECT b$$", False),
        ("postgresql", "SELECT $$'$$; SELECT $$'$$", False),
    ],
)
def test_each_system_has_its_own_quotes(system, query, is_one):
    assert is_one_select(query, system) == is_one


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM runs RETURNING *",
        "SELECT 1; COMMIT; DROP TABLE runs",
        "WITH gone AS (SELECT 1) DELETE FROM runs RETURNING *",
        "WITH gone AS (DELETE FROM runs RETURNING *) SELECT * FROM gone",
        "SELECT * INTO more FROM runs",
        "VACUUM INTO 'copy.db'",
        "COPY runs TO 'copy.csv'",
    ],
)
def test_nothing_is_written(database, query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    place = database(RUNS)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(ValueError, match="Cannot read"):
        read_table(place, query=query)
    assert len(read_table(place)) == 3
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_result_is_refused_as_it_passes_the_limit(database, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_BYTES", 100_000)
    query = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 15000) SELECT i FROM n"
    with pytest.raises(ValueError, match="limit"):
        read_table(database(RUNS), query=query)


def test_decimals_dates_and_labels(database):
    place = database(
        "CREATE TABLE t (price DECIMAL(6, 2), day DATE, zone TEXT);"
        "INSERT INTO t VALUES (0.1, '2024-02-29', 'NA'), (2.3, NULL, 'EU'), (NULL, '9999-12-31', NULL)"
    )
    table = read_table(place)
    assert_frame_equal(table[["price", "zone"]], pd.DataFrame({"price": [0.1, 2.3, None], "zone": ["NA", "EU", None]}))
    assert table["day"].dt.strftime("%F").fillna("").tolist() == ["2024-02-29", "", "9999-12-31"]


@pytest.mark.parametrize("kind", ["BIGINT", "NUMERIC(20, 0)", "NUMERIC(30, 2)"])
def test_long_whole_numbers_beside_a_null_stay_distinct(database, kind, monkeypatch):
    monkeypatch.setattr(records, "BATCH_ROWS", 2)
    place = database(f"CREATE TABLE t (id {kind}); INSERT INTO t VALUES (1), (NULL), ({2**53}), ({2**53 + 1})")
    assert read_table(place)["id"].tolist() == [1, pd.NA, 2**53, 2**53 + 1]


def test_sqlite_text_is_read_as_cells(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "lab.db")) as connection:
        connection.executescript(
            "PRAGMA journal_mode = WAL;"
            "CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT, n TEXT, code TEXT, y REAL);"
            "INSERT INTO t VALUES (1, '10', '01', 0.5), (2, '20', '02', ''), (3, '30', '', 'failed'), (4, '', '01', 2)"
        )
        with pytest.warns(DataWarning, match="'y' holds numbers, but row 3 has 'failed'"):
            table = read_table(f"sqlite:///{path}")  # While its writer still has it open.
    expected = {
        "id": [1, 2, 3, 4],
        "n": [10, 20, 30, None],
        "code": ["01", "02", None, "01"],
        "y": [0.5, None, None, 2],
    }
    assert_frame_equal(table, pd.DataFrame(expected))
    with pytest.raises(ValueError, match="no such file"):
        read_table(f"sqlite:///{tmp_path}/absent.db")
    assert not (tmp_path / "absent.db").exists()


def test_nothing_is_left_beside_an_sqlite_file_with_a_log(tmp_path):
    with closing(sqlite3.connect(tmp_path / "lab.db")) as connection:
        connection.executescript("PRAGMA journal_mode = WAL;" + RUNS)
        for ending in ("", "-wal"):  # A backup of the open database, whose rows are all in the log.
            shutil.copy(tmp_path / f"lab.db{ending}", tmp_path / f"backup.db{ending}")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert len(read_table(tmp_path / "lab.db")) == len(read_table(tmp_path / "backup.db")) == 3
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("is_attached", [False, True])
def test_a_duckdb_file_that_this_process_has_open(is_attached, tmp_path):
    path = tmp_path / "lab.db"
    (tmp_path / "other.csv").write_text("x\n1\n")
    with duckdb.connect(":memory:" if is_attached else path) as connection:
        connection.execute(f"ATTACH '{path}'; USE lab; {RUNS}" if is_attached else RUNS)
        assert len(read_table(path, query="SELECT * FROM lab.runs")) == 3
        with pytest.raises(ValueError, match="disabled"):
            read_table(path, query=f"SELECT * FROM '{tmp_path}/other.csv'")
        connection.execute("INSERT INTO runs VALUES (4, 4.5)")
        assert len(read_table(path)) == 4


@pytest.mark.parametrize("kind", ["UHUGEINT", "BIGNUM"])
def test_the_widest_integers_of_duckdb(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "_KEPT_BYTES", 1)
    with duckdb.connect(tmp_path / "lab.db") as connection:
        connection.execute(f"CREATE TABLE t AS SELECT 1 AS x, unnest(['{2**127}', '{2**127 + 1}'])::{kind} AS id")
    assert read_table(tmp_path / "lab.db").to_dict("list") == {"x": [1, 1], "id": [2**127, 2**127 + 1]}


@pytest.mark.parametrize("kind", ["date", "timestamp", "timestamptz"])
def test_infinite_dates_on_a_server(postgres, kind):
    query = f"SELECT unnest(ARRAY['infinity', '2024-03-02', '-infinity'])::{kind} AS until"
    with pytest.warns(DataWarning, match="infinite") as caught:
        assert read_table(postgres, query=query)["until"].isna().tolist() == [True, False, True]
    assert len(caught) == 1


def test_a_server_has_schemas_and_a_read_only_transaction(postgres):
    with psycopg.connect(postgres) as connection:
        connection.execute(
            "CREATE SCHEMA lab; CREATE SEQUENCE counter; CREATE MATERIALIZED VIEW lab.runs AS SELECT "
            "'NaN'::numeric AS x, true AS ok, '2024-03-01 12:00+01'::timestamptz AS at, '90 s'::interval AS took"
        )
    row = read_table(postgres.replace("postgresql", "postgres"), table="lab.runs").iloc[0]
    assert pd.isna(row["x"]) and row.tolist()[1:] == [True, pd.Timestamp("2024-03-01 11:00Z"), pd.Timedelta(seconds=90)]
    with pytest.raises(ValueError, match="read-only transaction"):
        read_table(postgres, query="SELECT nextval('counter')")


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("postgresql://ann:wrong-s3cret@{host}/postgres", "password authentication failed"),
        ("postgresql://ann@{host}/postgres?password=wrong-s3cret", "password authentication failed"),
        ("postgresql://ann:{password}@{host}/absent", '"absent" does not exist'),
        ("postgresql://ann:{password}@{host}/postgres", "holds no table"),
        ("postgresql://ann:{password}@{host}/postgres?sslmode={password}", "sslmode"),
        ("postgresql://ann:my@s3cret@{host}/postgres", "%40"),
        ("postgresql://{host}/postgres?password=my@s3cret", "%40"),
        ("postgresql://ann:s3cret", "is written as"),
        ("postgresql:/ann:s3cret@{host}/postgres", "no such file"),
        ("host={host} password=s3cret", "no such file"),
        ("postgresql://ann%3As3cret:wrong@{host}/postgres", "password authentication failed"),
        ("postgresql://ann:{password}@{host}/dbname%3Dlab%20password%3Ds3cret", "does not exist"),
        ("postgresql://ann@{host}/postgres?conninfo=password%3Dmy+s3cret", "says"),
        ("jdbc:postgresql://{host}/postgres;password=s3cret", "is written as"),
        ("postgersql://ann:s3cret@{host}/postgres", "knows no database 'postgersql'"),
        ("https://ann:s3cret@{host}/runs.csv", "download it first"),
    ],
)
def test_no_error_shows_a_password(postgres, url, message):
    password, host = postgres.removeprefix("postgresql://ann:").removesuffix("/postgres").split("@")
    with pytest.raises(ValueError, match=message) as caught:
        read_table(url.format(password=password, host=host))
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))


def test_no_error_shows_a_password_that_a_query_holds(database):
    with pytest.raises(ValueError, match="says") as caught:
        read_table(database(RUNS), query="SELECT * FROM absent('user=ann password=s3cret')")
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize("module", ["sqlalchemy", "psycopg"])
def test_a_missing_driver_names_its_extra(postgres, module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=f"{module}; install gsadata with its extra 'sql'"):
        read_table(postgres.replace("postgresql", "postgresql+psycopg"))


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_the_command_shows_and_stores_no_password(postgres, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    query = "SELECT sin(i) AS x, cos(i) AS z, cos(i) AS z, sin(i) + i % 3 AS y FROM generate_series(1, 40) i"
    options = ["-yy", "--inputs=x,z", "--model=linear", "--report=out.html", "--json=out.json", "--excel=out.xlsx"]
    for arguments, code in [
        (["analyze", postgres, "--query", query, "--n-jobs=1", *options], "0"),
        (["analyze", "runs.csv", postgres, "-y", "y"], "2"),
        (["report", postgres], "2"),
        (["demo", postgres], "2"),
        ([postgres], "2"),
    ]:
        with pytest.raises(SystemExit, match=code):
            main(arguments)
    with zipfile.ZipFile("out.xlsx") as book:
        texts = [book.read(name).decode() for name in book.namelist() if name.endswith(".xml")]
    stored = [Path(name).read_text(encoding="utf-8") for name in ("out.html", "out.json")]
    assert all("postgresql://127.0.0.1" in text for text in stored)
    assert not any("s3cret" in text for text in [*texts, *stored, *capsys.readouterr()])
