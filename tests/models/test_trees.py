"""The compiled boosting."""

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.tree import DecisionTreeRegressor

from gsadata.models.trees import Grower, Growth, bin_edges, to_bins

GROWTH = Growth(leaves=8, least=5, rate=0.1, offered=1.0)


def grow(X, Y, growth=GROWTH, rounds=150, weights=None, bins=255):
    edges = [bin_edges(x, bins) for x in X.T]
    binned = np.column_stack([to_bins(x, cuts) for x, cuts in zip(X.T, edges, strict=True)])
    weights = np.ones(len(X)) if weights is None else weights
    return Grower(binned.T, edges, np.arange(X.shape[1]), growth, 0).grow(rounds, Y.reshape(len(X), -1), weights)[0]


def friedman(n, seed):
    X = np.random.default_rng(seed).random((n, 6))
    return X, 10 * np.sin(np.pi * X[:, 0] * X[:, 1]) + 20 * (X[:, 2] - 0.5) ** 2 + 10 * X[:, 3] + 5 * X[:, 4] - 14


@pytest.mark.parametrize("seed", range(3))
def test_a_stump_cuts_where_that_of_scikit_learn_does(seed):
    X, y = friedman(200, seed)
    ours = grow(X, y, Growth(2, 5, 1.0, 1.0), rounds=1).predict(X)[:, 0]
    theirs = DecisionTreeRegressor(max_depth=1, min_samples_leaf=5).fit(X, y).predict(X)
    np.testing.assert_allclose(ours, theirs, rtol=0.1)


def test_it_predicts_as_well_as_the_boosting_of_scikit_learn():
    (X, y), (fresh, truth) = friedman(1500, 0), friedman(3000, 1)
    peer = HistGradientBoostingRegressor(max_iter=150, max_leaf_nodes=8, min_samples_leaf=5).fit(X, y)
    assert np.mean((grow(X, y).predict(fresh)[:, 0] - truth) ** 2) < 1.1 * np.mean((peer.predict(fresh) - truth) ** 2)


def test_a_blank_is_set_apart_from_every_value():
    x = np.where(np.arange(600) % 3 == 0, np.nan, np.linspace(-1, 1, 600))
    forest = grow(x[:, None], np.isnan(x).astype(float))
    np.testing.assert_allclose(forest.predict(np.array([[np.nan], [-5.0], [5.0]]))[:, 0], [1, 0, 0], atol=0.01)


def test_rows_without_weight_count_for_nothing():
    X, y = friedman(1000, 0)
    spoilt, weights = np.where(np.arange(1000) % 2, y, 1e3), 2.0 * (np.arange(1000) % 2)
    np.testing.assert_allclose(grow(X, spoilt, weights=weights).predict(X), grow(X, y, weights=weights).predict(X))


def test_many_outputs_are_fitted_at_once():
    x = np.random.default_rng(0).random(1000)
    Y = np.eye(8)[(8 * x).astype(int)]
    assert np.mean(grow(x[:, None], Y).predict(x[:, None]).argmax(axis=1) == Y.argmax(axis=1)) > 0.97
