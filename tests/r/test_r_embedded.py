"""R inside Python: `gsadata.r`, and R's objects as arguments."""

import datetime
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from gsadata.r import _embedded, as_model, from_r, to_r
from gsadata.tables import r_session
from tests.r_tools import require

KINDS_IN_R = """data.frame(
    logical = c(TRUE, NA, FALSE), integer = c(NA, -2147483647L, 3L), `σ (MPa)` = c(pi, -Inf, NA),
    text = c("NA", NA, "été"), factor = factor(c("NA", NA, "z"), c("z", "unused", "NA")),
    ordered = ordered(c("low", "high", NA), c("low", "high")), date = as.Date(c("1900-03-01", NA, "2024-02-29")),
    time = as.POSIXct(c(NA, "2024-03-31 03:30:00.25", "2024-01-01 00:00:00"), "Europe/Paris"),
    duration = as.difftime(c(1.5, NA, 90), units = "secs"), check.names = FALSE
)"""
KINDS = pd.DataFrame(
    {
        "logical": pd.array([True, None, False]),
        "integer": pd.array([None, -(2**31) + 1, 3]),
        "σ (MPa)": [np.pi, -np.inf, np.nan],
        "text": ["NA", None, "été"],
        "factor": pd.Categorical(["NA", None, "z"], ["z", "unused", "NA"]),
        "ordered": pd.Categorical(["low", "high", None], ["low", "high"], ordered=True),
        "date": pd.to_datetime(["1900-03-01", None, "2024-02-29"]).as_unit("us"),
        "time": pd.DatetimeIndex([None, "2024-03-31 03:30:00.25", "2024-01-01"], tz="Europe/Paris").as_unit("us"),
        "duration": pd.to_timedelta([1.5, None, 90], "s").as_unit("us"),
    }
)


@pytest.fixture(scope="module")
def r():
    require()
    try:
        r_session._rinterface()
    except ImportError as error:
        pytest.skip(str(error))
    from rpy2.robjects import r

    return r


@pytest.fixture(scope="module")
def runs():
    table = pd.DataFrame(np.random.default_rng(0).random((300, 3)), columns=["a", "b", "c"])
    return table.assign(y=table.a + 2 * table.b)


def test_every_kind_of_column_arrives_with_its_missing_values(r):
    pd.testing.assert_frame_equal(from_r(r(KINDS_IN_R)), KINDS)
    assert r["identical"](to_r(KINDS), r(KINDS_IN_R))[0]


def test_a_tibble_is_a_table(r):
    require("tibble")
    pd.testing.assert_frame_equal(from_r(r(f"tibble::as_tibble({KINDS_IN_R})")), KINDS)


def test_pandas_own_conversion_rules_change_nothing(r):
    from rpy2.robjects import default_converter, pandas2ri

    frame = r(KINDS_IN_R)
    with (default_converter + pandas2ri.converter).context():
        pd.testing.assert_frame_equal(from_r(frame), KINDS)
        pd.testing.assert_frame_equal(from_r(to_r(KINDS)), KINDS)


@pytest.mark.parametrize(
    "frame",
    [
        KINDS.iloc[[2]],
        KINDS.iloc[[2, 0]].set_axis(["first run", "été"]),
        KINDS[["σ (MPa)", "factor"]].iloc[:0],
        pd.DataFrame([[1, 2.5]], columns=["a", "a"]),
        pd.DataFrame({"stop('run')": ["", "`", "\\n"]}),
    ],
)
def test_round_trip(r, frame):
    pd.testing.assert_frame_equal(from_r(to_r(frame)), frame, check_dtype=False, check_index_type=False)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (pd.Series([True, None], dtype=object), "c(TRUE, NA)"),
        (pd.Series([datetime.date(2024, 1, 2), None]), 'as.Date(c("2024-01-02", NA))'),
        (pd.to_datetime(["2024-01-02 10:00"]), 'as.POSIXct("2024-01-02 10:00", "UTC")'),
        (np.array([-(2**31), 2**40]), "c(-2^31, 2^40)"),
        (pd.array([1.5, None], "double[pyarrow]"), "c(1.5, NA)"),
        (pd.Series({"a": 1.0}), "c(a = 1)"),
        (np.array([[1.0, 2, 3], [4, 5, 6]]), "rbind(c(1, 2, 3), c(4, 5, 6))"),
    ],
)
def test_vectors_to_r(r, values, expected):
    assert r["identical"](to_r(values), r(expected))[0]


def test_what_cannot_cross_is_named(r):
    with pytest.raises(TypeError, match="Column 'b' is of type list"):
        from_r(r("data.frame(a = 1:2, b = I(list(1, 2)))"))
    with pytest.raises(TypeError, match="Column 'a' holds mixed"):
        to_r(pd.DataFrame({"a": [1.5, "x"]}))
    with pytest.raises(ValueError, match="too large"):
        to_r(pd.DataFrame({"a": [2**60 + 1]}))
    with pytest.raises(TypeError, match="R object"):
        from_r(KINDS)
    with pytest.raises(TypeError, match="function or a fitted model"):
        as_model(r("1:3"))


def test_results_cross_in_both_directions(r, runs):
    fitted = gsa.Correlations().fit(runs[["a", "b"]], runs[["y", "c"]].assign(c=runs.c + 3 * runs.a))
    assert list(r["as.data.frame"](to_r(fitted)).names) == ["output", "input", *fitted.indices_]
    pd.testing.assert_frame_equal(from_r(to_r(fitted))["indices"], fitted.indices_)

    study = gsa.analyze(to_r(runs), "y")
    assert "Drop: c" in r("function(x) capture.output(print(x))")(to_r(study))
    back = from_r(to_r(study))
    assert (back["keep"], back["drop"], back["notes"]) == (["a", "b"], ["c"], study.notes)
    pd.testing.assert_frame_equal(back["summary"], gsa.analyze(runs, "y").summary, check_dtype=False)


@pytest.mark.parametrize("as_table", [False, True])
def test_fit_takes_r_objects_with_missing_integers(r, runs, as_table):
    X = runs[["a"]].assign(n=(100 * runs.b).astype(int).astype("Int64").mask(runs.index == 4))
    y = (100 * runs.y).astype(int).astype("Int64").mask(runs.index == 9)
    y = y.to_frame() if as_table else y
    with pytest.warns(gsa.DataWarning, match="2 of 300"):
        ours, expected = gsa.Correlations().fit(to_r(X), to_r(y)), gsa.Correlations().fit(X, y)
    pd.testing.assert_frame_equal(ours.indices_, expected.indices_)
    assert list(ours.transform(to_r(X))) == ["a", "n"]


def test_child_processes_run_the_same_python_once_r_has_started(r):
    version = subprocess.check_output([sys.executable, "-c", "import ssl, sys; print(sys.version)"], text=True)
    assert version.strip() == sys.version


def test_r_functions_and_fitted_models_are_models(r, runs):
    X = runs.drop(columns="y")
    expected = gsa.SobolIndices(model=lambda X: X.a + 2 * X.b).fit(X, runs.y).indices_
    for model in (r("function(X) X$a + 2 * X$b"), r("function(d) lm(y ~ a + b, d)")(to_r(runs))):
        found = gsa.SobolIndices(model=as_model(model), n_jobs=2).fit(X, runs.y).indices_
        pd.testing.assert_frame_equal(found, expected, atol=1e-9)


def test_a_glm_predicts_its_response_from_factors(r):
    fitted = r("glm(breaks ~ wool + tension, poisson, warpbreaks)")
    np.testing.assert_allclose(as_model(fitted)(from_r(r("warpbreaks"))), from_r(r["fitted"](fitted)))


def test_a_models_errors_and_warnings_become_pythons(r, runs):
    with pytest.raises(ValueError, match="R model failed: no licence"):
        as_model(r("function(X) stop('no licence')"))(runs)
    with pytest.warns(gsa.GsaWarning, match="coarse mesh"):
        as_model(r("function(X) { warning('coarse mesh'); X$a }"))(runs)


@pytest.mark.parametrize("function", [to_r, from_r, as_model])
def test_the_docstrings_examples_hold(r, function):
    exec(textwrap.dedent(function.__doc__.split("::")[1]), vars(_embedded) | {"pd": pd})


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_the_manuals_example_runs(r):
    page = (Path(__file__).parents[2] / "docs" / "r.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names := {})
    assert names["effects"].indices_["shapley"].idxmax() == "Girth"
    assert "Keep: Girth" in "".join(r("function(x) capture.output(print(x))")(to_r(names["effects"])))


@pytest.mark.parametrize(
    ("r_version", "version", "advice"),
    [
        ("4.2.2", None, 'not installed; for R 4.2.2, run: pip install "rpy2>=3.5.17,<3.6"'),
        ("4.2.2", "3.6.9", 'not load on R 4.2.2.*"rpy2>=3.5.17,<3.6"'),
        ("4.6.0", "3.5.17", 'not load on R 4.6.0.*"rpy2>=3.6.7"'),
        ("4.10.1", None, 'for R 4.10.1, run: pip install "rpy2>=3.6.7"'),
    ],
)
def test_the_advice_on_rpy2_names_the_one_for_the_users_r(monkeypatch, r_version, version, advice):
    answer = subprocess.CompletedProcess([], 0, f"R version {r_version} (2026-06-24)")
    monkeypatch.setattr(r_session, "find_r", lambda: "R")
    monkeypatch.setattr(r_session.subprocess, "run", lambda *arguments, **options: answer)

    def installed(name):
        if version is None:
            raise r_session.metadata.PackageNotFoundError(name)
        return version

    monkeypatch.setattr(r_session.metadata, "version", installed)
    monkeypatch.setitem(sys.modules, "rpy2.rinterface", None)
    with pytest.raises(ImportError, match=advice):
        r_session._rinterface.__wrapped__()


def test_nothing_imports_rpy2_until_it_is_needed():
    code = """if True:
        import sys, gsadata.r, gsadata.r._calls, gsadata.tables.table as table
        table.prepare([[k, k % 3] for k in range(9)], range(9))
        assert "rpy2" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", code], check=True)


def test_surv_is_a_censored_time(r):
    require("survival")
    lives = r("survival::Surv(c(1, 2, 3, 4), c(2, 1, 2, 1))")
    assert gsa.exceedance(lives, "> 3.5").probability.item() == pytest.approx(3 / 8)
    with pytest.raises(ValueError, match="cut short"):
        gsa.RankTest().fit(np.eye(4), lives)
