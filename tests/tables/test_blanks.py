"""Blank cells."""

import re

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import gsadata as gsa
from tests.methods import WITH_MODEL, each_method, fit, noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@each_method
def test_the_switch_of_a_conditional_input_is_not_called_idle(method):
    X = uniform(400)
    X = X.assign(x2=X.x2.mask(X.x3 > 0.5), x3=X.x3 > 0.5)
    result, warned = said(method, X, X.x1 + X.x3, nan_policy="omit")
    assert "single value of 'x3'" in warned
    assert result.table.get("verdict", {}).get("x3") != "drop"


@each_method
def test_a_gap_that_tells_of_the_output_is_named(method):
    X = uniform(600)
    holed = X.assign(x2=X.x2.mask(X.x3 < 0.3))
    assert "rows that lack 'x2'" in said(method, holed, X.x1 + (X.x3 < 0.3), nan_policy="omit")[1]
    assert "rows that lack" not in said(method, holed, X.x1 + noise(600) / 9, nan_policy="omit")[1]


@each_method
@pytest.mark.parametrize("failure", [np.nan, np.inf])
def test_failed_runs_are_counted_and_traced(method, failure):
    X = uniform(500)
    y = (X.x1 + X.x2).mask(X.x1 > 0.9, failure)
    warned = said(method, X, y)[1]
    assert f"{(X.x1 > 0.9).sum()} of 500 rows" in warned
    assert re.search("failures .* depend on 'x1':", warned)
    with pytest.raises(ValueError, match="nan_policy"):
        fit(method, X, y, nan_policy="raise")


@each_method
def test_a_mostly_empty_column_is_named(method):
    X = uniform().assign(x3=lambda X: X.x3.where(X.x3 > 0.9))
    assert "Leave out the column 'x3'" in said(method, X, X.x1 + X.x2, nan_policy="omit")[1]


each_with_model = pytest.mark.parametrize("method", WITH_MODEL)


@each_with_model
def test_a_column_that_is_blank_at_random_explains_less_and_loses_no_row(method):
    X = uniform()
    result, warned = said(method, X.assign(x1=X.x1.mask(noise() > 0.524)), X.x1 + X.x2)
    np.testing.assert_allclose(result.score, [0.35, 0.5, 0], atol=0.035)
    assert "left out" not in warned


def test_a_study_counts_the_rows_that_have_an_output():
    X = uniform(500)
    Y = pd.DataFrame({"a": X.x1 + X.x2, "b": X.x2.mask(X.index < 40)})
    holed = X.assign(x1=X.x1.mask(X.index % 5 == 0))
    assert gsa.analyze(holed, Y).rows.to_dict() == {"a": 500, "b": 460}
    assert gsa.analyze(holed, Y, nan_policy="omit").rows.to_dict() == {"a": 400, "b": 368}


@pytest.mark.parametrize("blank", [np.nan, None, pd.NA, pd.NaT])
def test_a_column_that_is_blank_throughout_is_named_and_dropped(blank):
    X = uniform(300)
    study = gsa.analyze(X.assign(x3=blank), X.x1 + X.x2)
    assert (study.drop, study.summary.loc["x3", "shapley"]) == (["x3"], 0)
    assert [note.inputs for note in study.notes if note.code == "blank_input"] == [["x3"]]


def test_settings_that_exist_for_one_method_each_are_both_judged():
    X = uniform(1000, 4)
    is_tree = X.x4 > 0.5
    table = pd.DataFrame({"depth": X.x1.where(is_tree), "penalty": X.x2.mask(is_tree), "x3": X.x3})
    study = gsa.analyze(table, np.where(is_tree, X.x1, X.x2))
    assert study.summary["verdict"].to_dict() == {"depth": "keep", "penalty": "keep", "x3": "drop"}


def test_a_blank_that_is_a_setting_gets_its_share_and_a_note(tmp_path):
    X, depth = uniform(600, 1), np.resize(np.array([None, 3, 5, 10]), 600)
    X.assign(max_depth=depth.astype(str), score=2 * pd.isna(depth) + X.x1 / 2).to_csv(tmp_path / "a.csv", index=False)
    study = gsa.analyze(gsa.read_table(tmp_path / "a.csv"), "score")
    assert study.summary.loc["max_depth", ["verdict", "shapley"]].tolist() == ["keep", pytest.approx(0.97, abs=0.01)]
    assert [note.inputs for note in study.notes if note.code == "blank_share"] == [["max_depth"]]


def test_a_given_model_that_takes_no_blank_loses_those_rows_with_a_warning():
    X = uniform(300)
    with pytest.warns(gsa.DataWarning, match="30 of 300 rows were left out"):
        study = gsa.analyze(X.assign(x1=X.x1.mask(X.index < 30)), X.x1 + X.x2, model=LinearRegression())
    assert study.rows.item() == 270


@pytest.mark.parametrize(("size", "is_alarm"), [(0.3, False), (3, True)])
def test_a_blank_that_explains_more_than_all_else_is_an_alarm(size, is_alarm):
    X = uniform(600)
    study = gsa.analyze(X.assign(x2=X.x2.mask(X.x3 > 0.5)).drop(columns="x3"), X.x1 + size * (X.x3 > 0.5))
    assert [note.inputs for note in study.notes if note.code == "blank_share"] == [["x2"]]
    assert ("Caution: Whether 'x2' is blank" in str(study)) == is_alarm
