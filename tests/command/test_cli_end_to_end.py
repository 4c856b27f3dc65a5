"""The command with the real analysis behind it."""

import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsadata
from gsadata import cli


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    """Write runs.csv, in which lift = a + 2 b, c is unused, and two outputs are missing."""
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(np.random.default_rng(0).random((400, 3)), columns=["a", "b", "c"])
    table["lift"] = table["a"] + 2 * table["b"]
    table.loc[:1, "lift"] = np.nan
    table.to_csv("runs.csv", index=False)


def run(capsys, *args):
    with pytest.raises(SystemExit) as stop:
        cli.main(["analyze", "runs.csv", "-y", "lift", *args])
    return stop.value.code, *capsys.readouterr()


def test_every_argument_but_the_laws_has_a_flag():
    arguments = set(inspect.signature(gsadata.analyze).parameters) - {"data", "law", "sampling_law"}
    arguments = {{"cv": "folds", "prices": "price"}.get(name, name) for name in arguments}
    assert arguments <= set(inspect.signature(cli.analyze).parameters)


def test_demo_in_a_process():
    done = subprocess.run(
        [sys.executable, "-m", "gsadata", "demo"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2]), "PYTHONUTF8": "1"},
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("Keep ") and "frequency matters most for sound_level" in done.stdout
    assert "What the important inputs do" in Path("gsadata-demo.html").read_text(encoding="utf-8")


def test_known_shares_reach_every_file(capsys):
    code, out, err = run(capsys, "--report", "r.html", "--json", "r.json", "--excel", "r.xlsx")
    assert (code, err) == (0, "")
    assert out.startswith("Keep these 2 of 3: R² 1.000, then 1.000.") and "b matters most for lift" in out
    document = json.loads(Path("r.json").read_text())
    shares = {row["input"]: row["shapley"] for row in document["summary"]}
    assert shares == pytest.approx({"a": 0.2, "b": 0.8, "c": 0}, abs=0.06)
    assert document["drop"] == ["c"]
    assert pd.read_excel("r.xlsx", index_col="input", engine="calamine")["shapley"].to_dict() == pytest.approx(shares)


def test_an_event_on_grouped_weighted_filtered_rows(capsys):
    flags = ["--event", "> 75%", "--groups", "both=a,b", "--sample-weight", "c", "--where", "c > 0.1"]
    code, out, _ = run(capsys, *flags, "--confidence", "none", "--json", "-", "--report", "r.html")
    assert code == 0
    assert [(row["input"], row["verdict"]) for row in json.loads(out)["summary"]] == [("both", "keep")]
    assert re.search(r"the probability of <b>.{1,60}</b> rises by", Path("r.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--event", "large"], "event"),
        (["--tolerance", "2"], "tolerance"),
        (["--nan-policy", "raise"], "lift"),
    ],
)
def test_what_analyze_refuses_is_one_line(capsys, flags, message):
    code, out, err = run(capsys, *flags)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_ctrl_c_while_the_workers_start_leaves_one_line_and_no_file():
    code = """
import os, signal, threading, time, multiprocessing, gsadata.cli

def press():
    while not multiprocessing.active_children():
        time.sleep(0.01)
    time.sleep(0.15)
    os.killpg(0, signal.SIGINT)

threading.Thread(target=press, daemon=True).start()
gsadata.cli.main()
"""
    arguments = ["analyze", "runs.csv", "-y", "lift,c", "--n-jobs", "2", "--report", "out.html"]
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, start_new_session=True
    )
    assert (done.returncode, done.stderr) == (130, "gsadata: Stopped.\n")
    assert os.listdir() == ["runs.csv"]


def test_the_measure_the_folds_and_the_prices_reach_the_study(capsys):
    flags = ["--scoring", "gamma", "--folds", "3", "--price", "a=2.5", "--price", "b=1"]
    code, out, _ = run(capsys, *flags, "--tolerance", "auto", "--json", "-")
    document = json.loads(out)
    assert (code, document["promise"]["lift"]["scoring"], document["keep"]) == (0, "gamma", ["a", "b"])
    assert (document["arguments"]["cv"], document["frontier"][-1]["price"]) == (3, 3.5)


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--price", "a"], "NAME=VALUE"), (["--tolerance", "small"], "or auto"), (["--scoring", "auc"], "needs classes")],
)
def test_a_bad_price_tolerance_or_measure_is_a_users_mistake(capsys, flags, message):
    code, _, err = run(capsys, *flags)
    assert code == 2 and message in err
