"""What every estimator owes its user."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from tests.methods import (
    METHODS,
    each_method,
    each_selector,
    each_variance_method,
    fit,
    near_zero,
    noise,
    said,
    uniform,
)

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@each_selector
def test_columns_named_by_numbers_cannot_move_after_fit(make):
    X = uniform(300).set_axis([2, 0, 1], axis=1)
    fitted = make(keep=1).fit(X, X[2])
    pd.testing.assert_frame_equal(fitted.transform(X), X[[2]])
    with pytest.raises(ValueError, match="same order"):
        fitted.transform(X[[0, 1, 2]])


@each_method
def test_a_point_mass_gives_finite_scores_and_credits_the_switch(method):
    X = uniform().assign(x1=lambda X: X.x1 > 0.5)
    score = fit(method, X, X.x1 * X.x2).score
    assert np.isfinite(score).all()
    assert score["x1"] > 0.2
    assert abs(score["x3"]) < near_zero(method)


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


@pytest.mark.parametrize("seed", range(3))
def test_exact_collinearity(seed):
    X = uniform(d=4, seed=seed).assign(x3=lambda X: X.x1 + 2 * X.x2)
    result, warned = said("Correlations", X, X.x1 + X.x2 + noise() / 100)
    assert result.table[["src", "pcc"]].isna().all(axis=1).tolist() == [True, True, True, False]
    assert "'x1', 'x2' and 'x3' are exactly collinear" in warned
    assert len({"x1", "x2", "x3"} & set(gsa.analyze(X, X.x1 + X.x2).drop)) == 1


@each_method
def test_the_right_name_gets_the_credit(method):
    X = uniform(500, 12).iloc[:, ::-1]
    options = {"aggregation": "permutations", "n_permutations": 20} if method == "neighbors" else {}
    assert fit(method, X, X.x11 + 0, **options).score.idxmax() == "x11"
    if METHODS[method].takes_groups:
        score = fit(method, X[["x12", "x11", "x2", "x1"]], X.x11 + 0, groups={"b": ["x1", "x2"], "a": ["x11"]}).score
        assert score.idxmax() == "a"


@each_method
def test_unique_labels_explain_nothing(method):
    X = uniform(1000).assign(x3=[f"run {k}" for k in range(1000)])
    assert abs(fit(method, X, X.x1 + X.x2).score["x3"]) < near_zero(method)


@each_method
def test_the_seed_alone_decides_and_nothing_of_the_callers_changes(method):
    X = uniform(400).assign(x3=lambda X: X.x3 + X.x1)
    y = (X.x1 > 0.4) + X.x2
    before, state = X.copy(), np.random.get_state()[1].copy()  # noqa: NPY002
    one, two = (fit(method, X, y, random_state=5, n_jobs=n_jobs).table for n_jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    pd.testing.assert_frame_equal(X, before)
    np.testing.assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002
