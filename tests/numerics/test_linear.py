"""Inverses from Cholesky's factor."""

import numpy as np
import pytest
from scipy.linalg import cholesky

from gsadata.numerics.linear import diagonal_of_inverse


@pytest.mark.parametrize("size", [1, 3, 4, 9, 50])
def test_the_diagonal_of_the_inverse_is_numpys(size):
    matrix = np.atleast_2d(np.cov(np.random.default_rng(size).normal(size=(size, 100))))
    np.testing.assert_allclose(diagonal_of_inverse(cholesky(matrix)), np.diag(np.linalg.inv(matrix)))
