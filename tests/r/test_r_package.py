"""The R package, installed by the command and run in real R."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from gsadata.cli import main
from gsadata.r import _native
from gsadata.r._install import PACKAGE
from tests.methods import uniform
from tests.r_reference import FOLDER
from tests.r_tools import require, run
from tests.test_docs import agrees

TESTS = Path(__file__).parents[1]
REFERENCE = json.loads((FOLDER / "r-sensitivity.json").read_text())
OPTIONS = json.loads((FOLDER / "r-sensitivity-options.json").read_text())["calls"]
#: Gram matrices, and internals of the other package's algorithms.
NOT_KEPT = {"KX", "KY", "weights", "P", "prop", "param", "n.limit="}


@pytest.fixture(scope="module")
def in_r(tmp_path_factory):
    """Runs a script in an R whose only gsadata is the one that `install-r` has just installed."""
    require("reticulate")
    if not (sysconfig.get_config_var("Py_ENABLE_SHARED") or "CONDA_PREFIX" in os.environ or sys.platform != "linux"):
        pytest.skip("this Python is not built as a shared library, which reticulate needs")
    library = tmp_path_factory.mktemp("r") / "a 'library'"
    command = [sys.executable, "-m", "gsadata", "install-r", "--library", library]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "library(gsadata)" in done.stdout
    return lambda *arguments, **options: run("Rscript", *arguments, R_LIBS=str(library), **options)


@pytest.fixture(scope="module")
def answers(in_r, tmp_path_factory):
    path = tmp_path_factory.mktemp("reference") / "answers.json"
    in_r(TESTS / "r_scripts" / "reference.R", FOLDER, path)
    return json.loads(path.read_text())


@pytest.mark.parametrize("k", range(len(REFERENCE["cases"])), ids=[case["call"] for case in REFERENCE["cases"]])
def test_reference_call(answers, k):
    ours, theirs = answers["cases"][k], REFERENCE["cases"][k]
    assert ours["class"] == theirs["class"]
    assert set(theirs["all_fields"]) - set(ours["all_fields"]) <= NOT_KEPT
    for name, expected in theirs["fields"].items():
        field = ours["fields"][name]
        assert field | {"values": None} == expected | {"values": None}
        np.testing.assert_allclose(field["values"], expected["values"], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("k", range(len(OPTIONS)), ids=[case["call"] for case in OPTIONS])
def test_reference_call_with_options(answers, k):
    for name, expected in OPTIONS[k]["fields"].items():
        field = answers["options"][k][name]
        assert all(field[key] == expected[key] for key in expected.keys() - {"first_column"})
        ours, theirs = field["first_column"], expected["first_column"]
        assert list(map(np.shape, ours)) == list(map(np.shape, theirs))
        np.testing.assert_allclose(np.hstack(ours), np.hstack(theirs), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("name", REFERENCE["arguments"])
def test_arguments_have_the_same_names_order_and_defaults(answers, name):
    def spelt_out(arguments):
        return [(key, {"T": "TRUE", "F": "FALSE"}.get(text, text.replace(" ", ""))) for key, text in arguments.items()]

    assert spelt_out(answers["arguments"][name]) == spelt_out(REFERENCE["arguments"][name])


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_airfoil_gives_the_numbers_of_python(in_r, tmp_path):
    code = """
        library(gsadata)
        saveRDS(as.data.frame(gsa_analyze(sound_level ~ ., gsa_dataset("airfoil"), random_state = 3)), "study.rds")
    """
    in_r("-e", code, cwd=tmp_path)
    expected = gsa.analyze(gsa.datasets.load("airfoil"), "sound_level", random_state=3).summary.reset_index()
    pd.testing.assert_frame_equal(gsa.read_table(tmp_path / "study.rds"), expected, check_dtype=False, rtol=1e-12)


def test_names_survive_the_c_locale_and_workers_change_nothing(in_r, tmp_path):
    script = """
        library(gsadata)
        runs <- setNames(data.frame(runif(50), runif(50), runif(50)), c("débit", "σ", "z"))
        runs$y <- runs[[1]] + runs[[2]]
        fit <- function(...) suppressWarnings(gsa_correlations(cbind(y, z) ~ . - `σ`, runs, random_state = 0, ...))
        stopifnot(identical(fit(n_jobs = 2)$indices, fit()$indices))
        writeLines(fit()$indices$input[1], useBytes = TRUE)
        for (worker in reticulate::import("multiprocessing")$active_children()) cat(worker$pid, "")
    """
    (tmp_path / "names.R").write_text(script, encoding="utf-8")
    name, *workers = in_r(tmp_path / "names.R", LC_ALL="C").split()
    assert name == "débit"
    assert len(workers) == 2
    for worker in workers:  # None outlives R.
        with pytest.raises(ProcessLookupError):
            os.kill(int(worker), 0)


def test_studies_that_an_earlier_release_saved_still_serve(in_r, tmp_path):
    printed = in_r(TESTS / "r_scripts" / "stored.R", TESTS / "stored" / "studies-48c40bf.rds", cwd=tmp_path)
    assert printed.count("Notes:") == 5


def test_a_python_that_is_gone_is_named(in_r, tmp_path):
    code = 'library(gsadata); cat(tryCatch(gsa_dataset("yacht"), gsa_error = conditionMessage))'
    assert "gone; run `gsadata install-r`" in in_r("-e", code, GSADATA_PYTHON=str(tmp_path / "python"))


def test_r_cmd_check_with_the_examples_and_the_tests(in_r, tmp_path):
    require("generics", "ggplot2", "survival", "testthat", "tibble")
    # The check looks for circular dependencies in the repositories; an empty one keeps it off the network.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    (tmp_path / "profile").write_text(f"options(repos = c(CRAN = {json.dumps(tmp_path.as_uri())}))\n")
    options = {"cwd": tmp_path, "GSADATA_PYTHON": sys.executable, "R_PROFILE_USER": str(tmp_path / "profile")}
    run("R", "CMD", "build", PACKAGE, **options)
    archive = f"gsadata_{gsa.__version__}.tar.gz"
    log = run("R", "CMD", "check", "--no-manual", archive, _R_CHECK_TESTS_NLINES_="0", **options)
    assert "Status: OK" in log, log
    assert "FAIL 0 | WARN 0 | SKIP 0" in (tmp_path / "gsadata.Rcheck" / "tests" / "testthat.Rout").read_text()


def test_the_vignette_runs_and_its_page_has_its_code(in_r, tmp_path):
    require("knitr")
    source = TESTS.parent / "vignettes" / "08_from_r.Rmd"
    shutil.copy(source, tmp_path)
    in_r("-e", 'knitr::knit("08_from_r.Rmd", quiet = TRUE)', cwd=tmp_path)

    def without_output(page):
        return [line for line in page.read_text().splitlines() if line.strip("`r ") and not line.startswith("#>")]

    assert without_output(tmp_path / "08_from_r.md") == without_output(source.with_suffix(".md"))
    figures = re.findall(r"\]\((figures/.*?)\)", source.with_suffix(".md").read_text())
    assert figures
    assert all((folder / figure).exists() for figure in figures for folder in (tmp_path, source.parent))


def test_the_manuals_examples_print_what_it_shows(in_r, tmp_path):
    page = (TESTS.parent / "docs" / "r.md").read_text(encoding="utf-8")
    code, shown = zip(*re.findall(r"^```r\n(.*?)^```\n\n```text\n(.*?)^```", page, re.S | re.M), strict=True)
    assert len(code) == page.count("```r\n")
    (tmp_path / "manual.R").write_text("".join(code), encoding="utf-8")
    printed = in_r("manual.R", cwd=tmp_path)
    assert agrees("".join(shown), printed), printed


def test_the_two_packages_have_one_version():
    assert f"\nVersion: {gsa.__version__}\n" in (PACKAGE / "DESCRIPTION").read_text()


def test_install_r_without_r_says_so(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    with pytest.raises(SystemExit, match="2"):
        main(["install-r"])
    assert capsys.readouterr().err.startswith("gsadata: R was not found")


def test_a_file_that_is_held_open_does_not_cost_the_study(monkeypatch, tmp_path):
    def replace(draft, target):
        raise PermissionError(13, "Access is denied", os.fspath(draft))

    monkeypatch.setattr(os, "replace", replace)
    X = uniform(100)
    Y = (X.x1 + X.x2).to_frame("y")
    with pytest.warns(gsa.GsaWarning, match="out.xlsx' was not written: Access is denied"):
        study = _native.analyze(X, Y, None, None, None, {"excel": tmp_path / "out.xlsx"}, model="linear")
    assert set(study.items["keep"]) == {"x1", "x2"}
