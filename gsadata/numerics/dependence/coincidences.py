"""Tails for the correlation of two columns that are both nearly constant, such as rare flags.

Such a correlation counts the few rows where both are unusual, so it follows Poisson's law, not the normal one. By the
normal law, one chance coincidence looks like proof.
"""

import numpy as np
from scipy.special import gammainc, ndtr, ndtri

from gsadata.numerics.arrays import Floats

#: From this many expected coincidences on, the normal law serves.
_MANY = 100


def rarity(features: Floats, weights: Floats) -> Floats:
    """For each standardised row of `features`, about 1/p if it lives on a share p of the rows; 0 for light tails."""
    squares = features * features
    excess = np.einsum("ij,ij,j->i", squares, squares, weights) - 3
    heavy = excess > 0
    excess[heavy] = np.maximum(excess[heavy], ((squares[heavy] * features[heavy]) @ weights) ** 2)
    return excess * heavy


def tempered(squares: Floats, of_rows: Floats, of_columns: Floats, n: float | Floats) -> Floats:
    """Squared z statistics, lowered to the normal ones that have the same tail, given the two sides' `rarity`."""
    rows, columns = np.flatnonzero(of_rows), np.flatnonzero(of_columns)
    if not len(rows) or not len(columns):
        return squares
    n = np.broadcast_to(n, squares.shape)[np.ix_(rows, columns)]
    expected, block = n / np.outer(of_rows[rows], of_columns[columns]), squares[np.ix_(rows, columns)]
    few = (expected < _MANY) & (block > 1)
    mean, z = expected[few], np.sqrt(block[few])
    tail = gammainc(mean + z * np.sqrt(mean), mean)
    block[few] = np.clip(-ndtri(tail), 1, z) ** 2
    squares = squares.copy()
    squares[np.ix_(rows, columns)] = block
    return squares


def tempered_p_values(
    p_values: Floats, of_rows: Floats, of_columns: Floats, n: float | Floats, sides: int = 2
) -> Floats:
    """The same for the p-values of such statistics. Those that need no change keep every digit."""
    squares = ndtri(np.clip(p_values / sides, 1e-300, 0.5)) ** 2
    lowered = tempered(squares, of_rows, of_columns, n)
    return np.where(lowered < squares, sides * ndtr(-np.sqrt(lowered)), p_values)
