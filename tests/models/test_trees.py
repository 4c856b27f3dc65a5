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


@pytest.mark.parametrize("weight", [1 - 1e-15, 1 + 1e-15])
def test_rounding_does_not_decide_whether_a_leaf_is_heavy_enough(weight):
    x = np.arange(100.0)[:, None]
    forest = grow(x, 1.0 * (x < 5), Growth(2, 5, 1.0, 1.0), rounds=1, weights=np.full(100, weight))
    assert forest.cuts[0, 0] == 4.5


@pytest.mark.parametrize("outputs", [1, 3, 6])
@pytest.mark.parametrize("offered", [0.2, 1.0])
def test_each_leaf_holds_the_shrunken_mean_of_the_rows_that_reach_it(outputs, offered):
    """On 700 rows, which take two blocks; with few columns offered, some trees have none."""
    rng = np.random.default_rng(outputs)
    X = np.where(rng.random((700, 3)) < 0.1, np.nan, rng.integers(40, size=(700, 3)))
    left, weights = rng.normal(size=(700, outputs)), rng.uniform(0.5, 1.5, 700)
    edges = [bin_edges(x, 32) for x in X.T]
    binned = np.array([to_bins(x, cuts) for x, cuts in zip(X.T, edges, strict=True)])
    grower = Grower(binned, edges, np.arange(3), Growth(16, 5, 1.0, offered), 0)
    for _ in range(6):
        tree, added = grower.grow(1, left, weights)
        np.testing.assert_array_equal(tree.predict(X), added)
        leaves = np.unique(added[:, 0], return_inverse=True)[1]
        means = np.array([np.bincount(leaves, weights * y) for y in left.T]) / (np.bincount(leaves, weights) + 2)
        np.testing.assert_allclose(added, means.T[leaves], atol=1e-12)
        left = left - added
