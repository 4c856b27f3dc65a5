"""From what the user gave to the validated sample."""

from datetime import time

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from tests.methods import (
    VARIANCE_METHODS,
    each_method,
    each_variance_method,
    fit,
    near_zero,
    noise,
    uniform,
)

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: pd.PeriodIndex([pd.Period("2000-01-01", "D") + int(365 * value) for value in x]),
        lambda x: [time(*divmod(int(1440 * value), 60)) for value in x],
    ],
    ids=["period", "time of day"],
)
@each_variance_method
def test_periods_and_times_of_day_keep_their_order(method, convert):
    X = uniform(600)
    np.testing.assert_allclose(fit(method, X.assign(x1=convert(X.x1)), 2 * X.x1 + X.x2).score, [0.8, 0.2, 0], atol=0.05)


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]", "category"])
def test_a_threshold_is_met_by_the_value_that_prints_like_it(dtype):
    y = pd.Series([0.7, 0.1, 0.0, 0.0] * 50, dtype=dtype)
    assert [gsa.exceedance(y, event).probability.item() for event in (">= 0.7", "> 0.1")] == pytest.approx([0.25] * 2)
    assert gsa.MeanPoint(">= 0.7").fit(uniform(200), y).probability_ == pytest.approx(0.25)


@pytest.mark.parametrize(
    "names", [pd.MultiIndex.from_product([["in", "out"], ["a", "b"]]), pd.date_range("2020-01-01", periods=4)]
)
def test_an_output_is_named_by_any_column_label(names):
    X = uniform(200)
    assert gsa.analyze(X.assign(y=X.x1 + X.x2).set_axis(names, axis=1), names[3]).drop == [names[2]]


@each_method
def test_position_never_breaks_a_tie(method):
    X = uniform().assign(x2=lambda X: (X.x2 > 0.5).astype(int), x3=lambda X: X.x3.round(3))
    ordered = X.sort_values("x1")
    result = fit(method, ordered, ordered.x1 + 0)
    assert result.score[["x2", "x3"]].abs().max() < near_zero(method)
    pd.testing.assert_frame_equal(result.table, fit(method, X, X.x1 + 0).table)


@pytest.mark.parametrize("method", [*VARIANCE_METHODS, "rank"])
def test_uneven_levels(method):
    X = uniform().assign(x1=np.random.default_rng(2).choice(5, 2000, p=[0.7, 0.15, 0.05, 0.05, 0.05]))
    assert fit(method, X, X.x1 + 0).score["x1"] == pytest.approx(1, abs=0.03)


@each_method
def test_offsets_and_units_change_nothing(method):
    X = uniform()
    y = X.x1 + 2 * X.x2
    expected = fit(method, X, y).score
    if method in VARIANCE_METHODS:
        np.testing.assert_allclose(expected[["x1", "x2"]], [0.2, 0.8], atol=0.025)
    pd.testing.assert_series_equal(fit(method, X * [1e8, 1e-9, 1], y + 1e9).score, expected, atol=2e-3)


@each_method
def test_a_misaligned_output_or_weight_is_an_error(method):
    X = uniform(100)
    with pytest.raises(ValueError, match="index of y"):
        fit(method, X, (X.x1 + X.x2)[::-1])
    with pytest.raises(ValueError, match="index of sample_weight"):
        fit(method, X, X.x1 + X.x2, sample_weight=(1 + X.x3)[::-1])


@each_method
def test_a_category_gets_one_index_whatever_its_labels(method):
    X = uniform(600).assign(x1=np.random.default_rng(3).choice(list("abc"), 600))
    y = X.x1.map({"a": 0, "b": 2, "c": -1}) + X.x2
    result = fit(method, X, y)
    assert result.score["x1"] > 0.2
    renamed = X.assign(x1=X.x1.map({"a": "z", "b": "NA", "c": "m"}))
    pd.testing.assert_frame_equal(fit(method, renamed, y).table, result.table)
    coded = X.assign(x1=X.x1.map({"a": 30, "b": 10, "c": 20}))
    pd.testing.assert_frame_equal(fit(method, coded, y, categorical=["x1"]).table, result.table)


@each_method
def test_a_stray_word_among_numbers_is_reported(method):
    X = uniform(100).astype(object)
    X.loc[17, "x2"] = "failed"
    with pytest.raises(ValueError, match=r"'x2'.*row 17.*'failed'"):
        fit(method, X, noise(100))


def test_a_few_codes_in_text_and_a_rare_word_are_labels():
    grade = pd.Series(["9", "10", "11", "12"] * 48 + ["other"] * 8)
    study = gsa.analyze(grade.to_frame("grade"), 5.0 * (grade == "other") + 0.1 * noise(200))
    assert study.effects.set_index("value")["effect"].idxmax() == "other"
    with pytest.raises(ValueError, match=r"'grade'.*row 192.*'other'"):
        gsa.analyze(grade.replace("9", "9.5").to_frame("grade"), noise(200))


@pytest.mark.parametrize(
    ("action", "way_out"),
    [
        (lambda: gsa.RankTest().fit(np.zeros((6, 5001)), np.arange(6)), "select columns"),
        (lambda: gsa.RankTest().fit(np.broadcast_to(0.0, (10**8, 10)), None), "sample rows"),
        (
            lambda: gsa.ShapleyEffects("neighbors", aggregation="subsets").fit(uniform(50, 30), noise(50)),
            "permutations",
        ),
    ],
)
def test_limits_are_refused_at_once_with_the_way_out(action, way_out):
    with pytest.raises(ValueError, match=way_out):
        action()
