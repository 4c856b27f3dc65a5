"""The command's flags, files and mistakes, with `analyze` replaced by a recorder."""

import json
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import gsadata
from gsadata.cli import main
from tests.report_cases import IMPORT_PATH, batch_study, make_study

TABLE = pd.DataFrame(
    {
        "run": range(6),
        "speed": [1.5, 2.5, 3.5, 4.5, 5.5, None],
        "size, m": [3, 1, 4, 1, 5, 9],
        "mesh": list("aabbab"),
        "w": [1, 2, 1, 2, 1, 2],
        "lift": [2.0, 7.1, 8.2, 8.1, 8.3, 2.8],
        "drag": [1.4, 1.5, 9.2, 6.5, 3.5, 8.9],
    }
)
BASE = ["analyze", "runs.csv", "-y", "lift"]


@pytest.fixture(autouse=True)
def given(tmp_path, monkeypatch):
    """The arguments that `analyze` received; the working folder holds runs.csv."""
    arguments = {}

    def analyze(**received):
        arguments.update(received)
        study = make_study()
        warnings.warn(gsadata.DataWarning(study.notes[0]), stacklevel=1)
        return study

    monkeypatch.setitem(vars(gsadata), "analyze", analyze)
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("runs.csv", index=False)
    return arguments


@pytest.fixture
def run(capsys):
    def run(*args):
        with pytest.raises(SystemExit) as stop:
            main(args)
        return stop.value.code, *capsys.readouterr()

    return run


def in_a_process(*args, **environment):
    environment = os.environ | IMPORT_PATH | environment
    return subprocess.run([sys.executable, *args], capture_output=True, text=True, env=environment)


@pytest.mark.parametrize("args", [[], ["--help"], ["analyze", "--help"], ["--version"]])
def test_help_imports_no_numerical_library(args):
    done = in_a_process("-X", "importtime", "-m", "gsadata", *args)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "gsadata" in done.stdout, "typer" in imported) == (0, True, True)
    assert not imported & {"numpy", "pandas", "scipy", "sklearn"}


def test_version(run):
    assert run("--version") == (0, f"gsadata {gsadata.__version__}\n", "")


@pytest.mark.filterwarnings("error::gsadata.GsaWarning")
def test_defaults_and_a_note_printed_once(run, given):
    code, out, err = run(*BASE)
    assert (code, err, out.count("3 incomplete rows")) == (0, "", 1)
    pd.testing.assert_frame_equal(given.pop("data"), TABLE, check_like=True)
    assert given == dict.fromkeys(["event", "groups", "categorical", "sample_weight", "always_keep", "time"]) | {
        **dict.fromkeys(["scoring", "exposure", "cv", "prices"]),
        "n_jobs": -1,
        "curve": False,
        "y": "lift",
        "tolerance": "auto",
        "confidence": 0.95,
        "nan_policy": "auto",
        "model": "auto",
        "clusters": "auto",
        "random_state": 0,
        "progress": "auto",
    }
    assert os.listdir() == ["runs.csv"]


@pytest.mark.parametrize(
    ("flags", "name", "value"),
    [
        (["-y", "drag"], "y", ["lift", "drag"]),
        (["-y", "d*"], "y", ["lift", "drag"]),
        (["-y", "dra?", "--curve"], "curve", True),
        (["--event", "> 95%"], "event", "> 95%"),
        (["--groups", "auto"], "groups", "auto"),
        (["--groups", "g=run,w", "--groups", "h=size, m"], "groups", {"g": ["run", "w"], "h": ["size, m"]}),
        (["--categorical", "run,w"], "categorical", ["run", "w"]),
        (["--categorical", "lift"], "categorical", ["lift"]),
        (["--categorical", "w", "--text", "run", "--text", "w"], "categorical", ["w", "run"]),
        (["--text", "run", "--time", "run"], "categorical", None),
        (["--model", "gp"], "model", "gp"),
        (["--always-keep", "speed,g", "--groups", "g=run,w"], "always_keep", ["speed", "g"]),
        (["--clusters", "mesh,w", "--clusters", "size, m"], "clusters", ["mesh", "w", "size, m"]),
        (["--clusters", "auto"], "clusters", "auto"),
        (["--no-clusters"], "clusters", None),
        (["--time", "size, m"], "time", "size, m"),
        (["--tolerance", "0.05"], "tolerance", 0.05),
        (["--confidence", "0.9"], "confidence", 0.9),
        (["--confidence", "none"], "confidence", None),
        (["--nan-policy", "raise"], "nan_policy", "raise"),
        (["--n-jobs", "3"], "n_jobs", 3),
        (["--random-state", "7"], "random_state", 7),
        (["--progress"], "progress", True),
        (["--no-progress"], "progress", False),
    ],
)
def test_each_flag_reaches_analyze(run, given, flags, name, value):
    assert run(*BASE, *flags)[0] == 0
    assert given[name] == value


def test_rows_columns_and_weights(run, given):
    flags = ["--ignore", "run,drag,speed", "--where", "speed > 2", "--sample-weight", "w", "--json", "-"]
    notes = json.loads(run(*BASE, *flags)[1])["notes"]
    assert given["data"].columns.tolist() == ["size, m", "mesh", "lift"]
    assert given["data"]["size, m"].tolist() == [1, 4, 1, 5]
    assert given["sample_weight"].tolist() == [2, 1, 2, 1]
    assert notes[0] == 'The filter "speed > 2" kept 4 of 6 rows; 1 of the others lacked a value that it needs.'


@pytest.mark.parametrize("flags", [["--inputs", "speed"], ["--ignore", "run,mesh,w,drag", "--ignore", "size, m"]])
def test_batches_and_time_are_read_whatever_the_inputs(run, given, flags):
    assert run(*BASE, "--clusters", "mesh,run", "--time", "run", *flags)[0] == 0
    assert given["data"].columns.tolist() == ["speed", "mesh", "run", "lift"]


def test_notes_on_the_file_have_codes_and_follow_the_alarms(run, monkeypatch):
    study = batch_study()
    monkeypatch.setitem(vars(gsadata), "analyze", lambda **_: study)
    with pd.ExcelWriter("runs.xlsx") as book:
        TABLE.to_excel(book, sheet_name="all", index=False)
        TABLE.to_excel(book, sheet_name="again", index=False)
    out = run("analyze", "runs.xlsx", "-y", "lift", "--where", "mesh in ('a', '{c}')", "--json", "-")[1]
    codes = [details["code"] for details in json.loads(out)["note_details"]]
    assert codes == ["batches", "reading", "filter", "filter", "blanks"]
    assert len(study.notes) == 2


def test_reading_options(run, given):
    Path("odd.txt").write_bytes("title\ncode\tčas\tlift\n01\t1,5\t-999\n02\t2,5\t3\n".encode("cp1250"))
    flags = [
        "--header-line=2",
        r"--delimiter=\t",
        "--decimal=,",
        "--encoding=cp1250",
        "--text=code",
        "--na",
        "-999",
    ]
    assert run("analyze", "odd.txt", "-y", "lift", "--inputs", "code,čas", *flags)[0] == 0
    assert given["data"].fillna(0).to_dict("list") == {
        "code": ["01", "02"],
        "čas": [1.5, 2.5],
        "lift": [0, 3],
    }


@pytest.mark.parametrize(("sheet", "rows"), [([], 6), (["--sheet", "few"], 4), (["--sheet", "1"], 4)])
def test_sheets_and_the_readers_warnings(run, given, sheet, rows):
    with pd.ExcelWriter("runs.xlsx") as book:
        TABLE.to_excel(book, sheet_name="all", index=False)
        TABLE[:4].to_excel(book, sheet_name="few", index=False)
    code, out, err = run("analyze", "runs.xlsx", "-y", "lift", "--json", "-", *sheet)
    assert (code, err, len(given["data"])) == (0, "", rows)
    assert ("--sheet" in json.loads(out)["notes"][0]) == (not sheet)


def test_only_the_needed_columns_of_parquet_are_read(run, monkeypatch):
    TABLE.to_parquet("runs.parquet")
    asked, read = [], pq.ParquetFile.read

    def spy(self, columns=None, **options):
        asked.append(columns)
        return read(self, columns, **options)

    monkeypatch.setattr(pq.ParquetFile, "read", spy)
    assert run("analyze", "runs.parquet", "-y", "lift", "--inputs", "speed", "--where", "run > 0")[0] == 0
    assert asked == [["run", "speed", "lift"]]


def test_json_on_standard_output_stands_alone(run):
    code, out, err = run(*BASE, "--json", "-", "--report", "r.html", "--excel", "r.xlsx")
    assert (code, json.loads(out)["format"]) == (0, 1)
    assert err.splitlines() == [f"Wrote {Path(name).resolve()}" for name in ("r.html", "r.xlsx")]
    assert "runs.csv" in Path("r.html").read_text(encoding="utf-8")


def test_demo_says_where_its_report_is(run, given):
    code, out, _ = run("demo")
    assert (code, given["y"], len(given["data"])) == (0, "sound_level", 1503)
    assert out.endswith(f"Wrote {Path('gsadata-demo.html').resolve(strict=True)}\n")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["analyse"], "analyse"),
        (["demo", "airfoils"], "'airfoil'"),
        (["analyze", "runs.csv"], "'-y'"),
        (["analyze", "runs.csv", "-y", "t_*"], "pattern 't_*', which matches none"),
        (["analyze", "absent.csv", "-y", "lift"], "absent.csv"),
        (["analyze", "runs.csv", "-y", "Lift"], "did you mean 'lift'?"),
        (["analyze", "runs.csv", "-y", "\x1b[2J\n"], "the columns are 'run'"),
        ([*BASE, "--reprot", "a"], "--report"),
        ([*BASE, "--tolerance", "much"], "--tolerance"),
        ([*BASE, "--confidence", "high"], "--confidence"),
        ([*BASE, "--ignore", "sped"], "did you mean 'speed'?"),
        ([*BASE, "--ignore", "lift"], "both -y and --ignore"),
        ([*BASE, "--ignore", "run,speed,mesh,w,drag", "--ignore", "size, m"], "No column is left"),
        ([*BASE, "--sample-weight", "lift"], "both -y and --sample-weight"),
        ([*BASE, "--clusters", "mesh", "--no-clusters"], "give one"),
        ([*BASE, "--clusters", "mesch"], "did you mean 'mesh'?"),
        ([*BASE, "--clusters", "lift"], "both -y and --clusters"),
        ([*BASE, "--time", "run", "--inputs", "run,speed"], "both --inputs and --time"),
        ([*BASE, "--time", "run", "--always-keep", "run"], "--always-keep names 'run', which is not one of the inputs"),
        ([*BASE, "--categorical", "run", "--ignore", "run"], "not one of the inputs or outputs"),
        ([*BASE, "--model", "forest"], "--model takes one of auto, chaos"),
        ([*BASE, "--nan-policy", "drop"], "--nan-policy takes"),
        ([*BASE, "--groups", "run,w"], "NAME=a,b"),
        ([*BASE, "--groups", "g=run", "--groups", "g=w"], "twice"),
        ([*BASE, "--groups", "g=run,lift"], "not one of the inputs"),
        ([*BASE, "--where", "speed > 100"], "matches none"),
        ([*BASE, "--where", "speed.sum() > 0"], "--where"),
        ([*BASE, "--sheet", "a"], "sheet"),
        ([*BASE, "--report", "absent/r.html"], "does not exist"),
        ([*BASE, "--report", "."], "is a folder"),
        ([*BASE, "--report", "-"], "needs a file name"),
        ([*BASE, "--report", "--json"], "needs a file name"),
        ([*BASE, "--excel", "r.xls"], ".xlsx"),
        ([*BASE, "--json", "./runs.csv"], "overwrite the input"),
        ([*BASE, "--report", "r", "--json", "./r"], "overwrite the file of --report"),
    ],
)
def test_a_mistake_gets_one_line_before_any_work(run, given, args, message):
    code, out, err = run(*args)
    assert (code, out, given, os.listdir()) == (2, "", {}, ["runs.csv"])
    assert message in err
    assert err.removesuffix("\n").isprintable()


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_to_the_input_is_not_overwritten(run, link):
    link("runs.csv", "alias")
    code, _, err = run(*BASE, "--report", "alias")
    assert (code, "overwrite the input" in err) == (2, True)


def refuse(**arguments):
    raise ValueError("The output is constant.")


def press_ctrl_c(**arguments):
    signal.raise_signal(signal.SIGINT)


def press_ctrl_c_during_an_import(**arguments):
    try:
        press_ctrl_c()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


@pytest.mark.parametrize(
    ("analyze", "code", "message"),
    [
        (refuse, 2, "The output is constant."),
        (press_ctrl_c, 130, "Stopped."),
        (press_ctrl_c_during_an_import, 130, "Stopped."),
    ],
)
def test_a_failed_run_leaves_the_report_untouched(run, monkeypatch, analyze, code, message):
    monkeypatch.setitem(vars(gsadata), "analyze", analyze)
    Path("r.html").write_text("old")
    assert run(*BASE, "--report", "r.html", "--json", "r.json") == (code, "", f"gsadata: {message}\n")
    assert (Path("r.html").read_text(), sorted(os.listdir())) == ("old", ["r.html", "runs.csv"])


def test_a_traceback_on_request(monkeypatch):
    monkeypatch.setenv("GSADATA_TRACEBACK", "1")
    with pytest.raises(ValueError, match="not a column"):
        main(["analyze", "runs.csv", "-y", "absent"])


def test_an_ascii_terminal_gets_ascii():
    code = (
        "import gsadata.cli; from report_cases import CASES;"
        "gsadata.analyze = lambda **_: CASES['awkward'](); gsadata.cli.main()"
    )
    done = in_a_process("-c", code, *BASE, PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stderr) == (0, "")
    assert "######" in done.stdout


def test_a_file_that_excel_holds_open_costs_neither_the_verdict_nor_the_others(run, monkeypatch):
    def replace(draft, target):
        if Path(target).name == "out.xlsx":
            raise PermissionError(13, "Access is denied", os.fspath(draft))
        return os.rename(draft, target)

    monkeypatch.setattr(os, "replace", replace)
    code, out, errors = run(*BASE, "--report", "out.html", "--excel", "out.xlsx")
    assert (code, sorted(os.listdir())) == (2, ["out.html", "runs.csv"])
    assert "verdict" in out
    assert out.count("Wrote") == out.count("out.html") == 1
    assert errors == "gsadata: Cannot use 'out.xlsx': Access is denied; close it if another program has it open.\n"


def test_the_remarks_are_one_flag_away(run):
    batch_study().to_json("study.json")
    short, long = (" ".join(run("report", "study.json", *flags)[1].split()) for flags in ((), ("--notes",)))
    assert "1 more note: see" in short and "A blank in" not in short
    assert "more note" not in long and "A blank in" in long
