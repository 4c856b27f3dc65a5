"""Piecewise linear functions of each column."""

import numpy as np
import pytest

from gsadata.numerics.bases.hats import Hats


@pytest.mark.parametrize("seed", range(3))
def test_the_compiled_sums_equal_those_of_the_dense_matrix(seed):
    rng = np.random.default_rng(seed)
    X = np.column_stack([rng.lognormal(size=300), rng.integers(7, size=300), rng.random(300)])
    X[rng.random(300) < 0.2, 2] = np.nan
    hats, columns, weights = Hats.fit(X, np.array([False, True, False]), 6, 50), np.arange(3), rng.random(300)
    located, form = hats.locate(X, columns), np.cov(rng.normal(size=(hats.size, 50)))
    dense = located.matrix(hats.size).toarray()
    np.testing.assert_allclose(dense.sum(axis=1), 3)
    np.testing.assert_allclose(located.gram(weights, hats.size), dense.T @ (dense * weights[:, None]), atol=1e-9)
    np.testing.assert_allclose(located.quadratic(form), np.diag(dense @ form @ dense.T), atol=1e-9)
    np.testing.assert_allclose(hats.evaluate(X, columns, form[:, :2]), dense @ form[:, :2], atol=1e-9)
    np.testing.assert_allclose(located.combine(form[:, :2]), dense @ form[:, :2], atol=1e-9)
    np.testing.assert_allclose(located.sums(X[:, :2], hats.size), dense.T @ X[:, :2], atol=1e-9)
    units = rng.integers(5, size=300)
    by_unit = dense.T @ (np.eye(5)[units] * weights[:, None])
    np.testing.assert_allclose(located.sums_by_unit(weights, units, hats.size), by_unit, atol=1e-9)
