"""Ordinary tables that trip up sensitivity methods, run through every estimator and through `analyze`."""

import re

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from benchmarks.cases import TRIANGLE, LinearGaussian, triangle
from tests.methods import METHODS, VARIANCE_METHODS, each_method, each_variance_method, fit, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def noise(n=2000):
    return np.random.default_rng(1).normal(size=n)


def near_zero(method):
    """The largest score that chance gives an unused input."""
    return {"RankTest": 0.11, "neighbors": 0.06, "rank": 0.07}.get(method, 0.02)


@each_method
def test_a_constant_output_is_an_error_but_a_tiny_one_is_not(method):
    X = uniform(500)
    with pytest.raises(ValueError, match="constant"):
        fit(method, X, np.full(500, 0.1))
    pd.testing.assert_series_equal(fit(method, X, 1e-15 * X.x1).score, fit(method, X, X.x1 + 0).score, atol=1e-6)


@each_method
def test_one_constant_output_of_several(method):
    X = uniform(500)
    both, warned = said(method, X, pd.DataFrame({"y1": X.x1 + X.x2, "y2": 3.0}))
    assert "'y2' is constant" in warned
    assert both.score["y2"].isna().all()
    pd.testing.assert_series_equal(both.score["y1"], fit(method, X, X.x1 + X.x2).score)


@each_method
def test_a_constant_input_stays_with_zero(method):
    X = uniform(500).assign(x2=7)
    result, warned = said(method, X, X.x1 + X.x3)
    assert result.score["x2"] == 0
    assert "constant" in warned
    assert "'x2'" in warned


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
def test_a_point_mass_gives_finite_scores_and_credits_the_switch(method):
    X = uniform().assign(x1=lambda X: X.x1 > 0.5)
    score = fit(method, X, X.x1 * X.x2).score
    assert np.isfinite(score).all()
    assert score["x1"] > 0.2
    assert abs(score["x3"]) < near_zero(method)


@each_method
def test_offsets_and_units_change_nothing(method):
    X = uniform()
    y = X.x1 + 2 * X.x2
    expected = fit(method, X, y).score
    if method in VARIANCE_METHODS:
        np.testing.assert_allclose(expected[["x1", "x2"]], [0.2, 0.8], atol=0.025)
    pd.testing.assert_series_equal(fit(method, X * [1e8, 1e-9, 1], y + 1e9).score, expected, atol=2e-3)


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
    assert "Leave out the column 'x3'" in said(method, X, X.x1 + X.x2)[1]


@each_method
def test_an_outlier_moves_ranks_little_and_warns_elsewhere(method):
    X = uniform(1000)
    y = X.x1 + 2 * X.x2
    result, warned = said(method, X, y.mask(y.index == 5, 1e12))
    if METHODS[method].by_ranks:
        pd.testing.assert_series_equal(result.score, fit(method, X, y).score, atol=0.03)
    else:
        assert ("An outlier" if method == "HSIC" else "One row dominates") in warned


@each_method
def test_a_misaligned_output_or_weight_is_an_error(method):
    X = uniform(100)
    with pytest.raises(ValueError, match="index of y"):
        fit(method, X, (X.x1 + X.x2)[::-1])
    with pytest.raises(ValueError, match="index of sample_weight"):
        fit(method, X, X.x1 + X.x2, sample_weight=(1 + X.x3)[::-1])


@each_variance_method
def test_few_rows_give_wide_intervals(method):
    column, tables = METHODS[method].column, [uniform(60, 6, seed) for seed in range(5)]
    tables = [fit(method, X, X.x1 + noise(60) / np.sqrt(12), confidence=0.95).table for X in tables]
    low, high = (np.array([table[f"{column}_{end}"] for table in tables]) for end in ("low", "high"))
    assert np.sum((low[:, 0] < 0.5) & (high[:, 0] > 0.5)) >= 4
    assert (high[:, 0] - low[:, 0] > 0.2).all()
    assert (high > 0).all()


@each_method
def test_more_columns_than_rows(method):
    X = uniform(40, 200)
    options = {"aggregation": "permutations", "n_permutations": 20} if method == "neighbors" else {}
    result, warned = said(method, X, X.x1 + noise(40) / 20, **options)
    if method == "Correlations":
        assert "too few" in warned
    elif method in ("neighbors", "rank"):
        assert result.score.min() < 0
    else:
        assert result.score.idxmax() == "x1"


def test_negative_estimates_are_shown_and_explained():
    X = uniform(60, 6)
    result, warned = said("rank", X, X.x1 + noise(60) / np.sqrt(12))
    assert result.score.min() < -0.01
    assert "negative" in warned


@pytest.mark.parametrize("method", ["SobolIndices", "ShapleyEffects", "Ancova"])
def test_a_poor_model_gives_a_warning_and_no_confident_shares(method):
    X = uniform()
    result, warned = said(method, X, X.x1 + np.sin(12 * X.x2), model=gsa.ChaosRegressor(degree=1), confidence=0.95)
    assert "Q² = 0.2" in warned
    assert result.score.sum() < 0.3
    assert result.table[f"{METHODS[method].column}_high"]["x2"] > 0.8


def test_dependence_is_not_ignored():
    X, y = LinearGaussian(np.array([1.0, 0]), np.zeros(2), np.array([[1, 0.8], [0.8, 1]]))(2000, 0)
    with pytest.warns(gsa.DependenceWarning, match="'x1' and 'x2'"):
        gsa.SobolIndices("chaos").fit(X, y)
    summary = gsa.analyze(X, y).summary
    np.testing.assert_allclose(summary[["first", "shapley"]], [[1, 0.68], [0.64, 0.32]], atol=0.025)


@pytest.mark.parametrize("seed", range(3))
def test_exact_collinearity(seed):
    X = uniform(d=4, seed=seed).assign(x3=lambda X: X.x1 + 2 * X.x2)
    result, warned = said("Correlations", X, X.x1 + X.x2 + noise() / 100)
    assert result.table[["src", "pcc"]].isna().all(axis=1).tolist() == [True, True, True, False]
    assert "'x1', 'x2' and 'x3' are exactly collinear" in warned
    assert len({"x1", "x2", "x3"} & set(gsa.analyze(X, X.x1 + X.x2).drop)) == 1


@pytest.mark.parametrize("method", ["SobolIndices", "ShapleyEffects"])
def test_replicated_runs_are_not_each_others_neighbours(method):
    X, y = triangle(500, 0)
    rows = np.repeat(np.arange(500), 8)
    score = fit(method, X.iloc[rows], y.iloc[rows]).score
    np.testing.assert_allclose(score, getattr(TRIANGLE, METHODS[method].column), atol=0.05)


@each_method
def test_the_right_name_gets_the_credit(method):
    X = uniform(500, 12).iloc[:, ::-1]
    options = {"aggregation": "permutations", "n_permutations": 20} if method == "neighbors" else {}
    assert fit(method, X, X.x11 + 0, **options).score.idxmax() == "x11"
    if METHODS[method].takes_groups:
        score = fit(method, X[["x12", "x11", "x2", "x1"]], X.x11 + 0, groups={"b": ["x1", "x2"], "a": ["x11"]}).score
        assert score.idxmax() == "a"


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
def test_unique_labels_explain_nothing(method):
    X = uniform(1000).assign(x3=[f"run {k}" for k in range(1000)])
    assert abs(fit(method, X, X.x1 + X.x2).score["x3"]) < near_zero(method)


@each_method
def test_a_stray_word_among_numbers_is_reported(method):
    X = uniform(100).astype(object)
    X.loc[17, "x2"] = "failed"
    with pytest.raises(ValueError, match=r"'x2'.*row 17.*'failed'"):
        fit(method, X, noise(100))


@each_method
def test_the_seed_alone_decides_and_nothing_of_the_callers_changes(method):
    X = uniform(400).assign(x3=lambda X: X.x3 + X.x1)
    y = (X.x1 > 0.4) + X.x2
    before, state = X.copy(), np.random.get_state()[1].copy()  # noqa: NPY002
    one, two = (fit(method, X, y, random_state=5, n_jobs=n_jobs).table for n_jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    pd.testing.assert_frame_equal(X, before)
    np.testing.assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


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
