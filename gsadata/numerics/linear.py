"""Exact linear relations between columns, and inverses from Cholesky's factor."""

from functools import partial

import numpy as np
from scipy.linalg import blas, lapack

from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.compiled import compiled

#: A column is a combination of others when they leave less than this share of its variance.
EXACT = 1e-11
#: A column is nearly one when its variance is this many times what they leave.
NEARLY_COLLINEAR = 20


def exact_relations(correlation: Floats) -> list[tuple[int, Ints, Floats]]:
    """Find each column that is a linear combination of earlier ones.

    Returns
    -------
    list of (column, others, coefficients)
        The coefficients apply to standardised columns. Constant columns (a diagonal of 0) are passed over.
    """
    free: list[int] = []
    relations = []
    remainder = correlation.copy()
    for j in np.flatnonzero(np.diag(correlation) > 0).tolist():
        if remainder[j, j] > EXACT:
            free.append(j)
            remainder -= np.outer(remainder[j], remainder[j] / remainder[j, j])
        else:
            coefficients = np.linalg.solve(correlation[np.ix_(free, free)], correlation[free, j])
            needed = np.abs(coefficients) > 1e-5
            relations.append((j, np.array(free)[needed], coefficients[needed]))
    return relations


def cholesky_in_order(matrix: Floats, order: Ints) -> Floats:
    """The lower Cholesky factor of a symmetric matrix whose rows and columns are taken in this order."""
    factor, failure = lapack.dpotrf(matrix.take(order, axis=0).take(order, axis=1).T, lower=True, overwrite_a=True)
    if failure:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return factor


def solve_lower(factor: Floats, sides: Floats) -> Floats:
    """As SciPy's `solve_triangular`, whose checks take longer than the work on a few dozen rows."""
    return blas.dtrsm(1.0, factor, sides, lower=True)


def inverse_from_cholesky(factor: Floats) -> Floats:
    """The inverse of a matrix, from its lower Cholesky factor."""
    half = lapack.dpotri(factor, lower=True)[0]
    inverse = half + half.T
    inverse.flat[:: len(inverse) + 1] /= 2
    return inverse


def diagonal_of_inverse(upper: Floats) -> Floats:
    """The diagonal of a matrix's inverse, from its upper Cholesky factor."""
    return _squared_columns_of_inverse(np.ascontiguousarray(upper.T))


@partial(compiled, fastmath={"reassoc", "contract"})
def _squared_columns_of_inverse(lower: Floats) -> Floats:
    """By forward substitution, four columns at a time. On a hundred rows, LAPACK takes three times as long."""
    size = len(lower)
    squares, solved = np.zeros(size + 3), np.zeros((4, size))
    a, b, c, d = solved[0], solved[1], solved[2], solved[3]
    for j in range(0, size, 4):
        for i in range(size - j):
            row = lower[j + i, j:]
            sum_a = sum_b = sum_c = sum_d = 0.0
            for k in range(i):
                sum_a += row[k] * a[k]
                sum_b += row[k] * b[k]
                sum_c += row[k] * c[k]
                sum_d += row[k] * d[k]
            for column, total in enumerate((sum_a, sum_b, sum_c, sum_d)):
                solved[column, i] = ((i == column) - total) / row[i]
                squares[j + column] += solved[column, i] ** 2
    return squares[:size]
