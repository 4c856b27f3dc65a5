"""A test for dependence that turns too often for a polynomial, such as a temperature along several years."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtrc

from gsadata import _row_limits
from gsadata.numerics.arrays import Bools, Floats
from gsadata.numerics.ranks import uniform_scores

#: Wide tables are read on fewer rows, so that rows × columns² stays near this.
_BUDGET = 10**9
#: A slice holds at least this many distinct values, and a column is cut in at least this many slices.
_FEWEST = 5


def cyclic_dependence(X: Floats, categorical: Bools) -> tuple[Floats, Floats]:
    """The correlation ratio of one column's ranks on thin slices of another, and its p-value, for each pair.

    Both are the stronger of the two directions. The rows must be in random order. The test errs on the safe side:
    ranks with ties vary less than uniform numbers, and rows that share the sliced value count as one draw, as
    replicates must. It takes no weights, as uneven ones would skew the mean of every slice. A blank is in no slice.
    """
    d = X.shape[1]
    head = X[: min(max(_BUDGET // d**2, 200), _row_limits.CYCLES)]
    weights = np.full(len(head), 1 / len(head))
    scores = np.sqrt(12) * (np.column_stack([uniform_scores(x, weights) for x in head.T]) - 0.5)
    shares, p_values = np.zeros((d, d)), np.ones((d, d))
    for j in np.flatnonzero(~categorical):
        rows = np.flatnonzero(~np.isnan(head[:, j]))
        value = np.unique(head[rows, j], return_inverse=True)[1]
        mass = np.bincount(value, weights[rows])
        count = int(min(2 * np.sqrt(len(mass)), len(mass) / _FEWEST))
        if count < _FEWEST:
            continue
        slices = np.arange(len(mass)) * count // len(mass)
        squares = (csr_array((weights[rows], (slices[value], rows)), shape=(count, len(head))) @ scores) ** 2
        by_chance = np.bincount(slices, mass**2)[:, None]
        p_values[j] = chdtrc(count, np.sum(squares / by_chance, axis=0))
        shares[j] = (1 / np.bincount(slices, mass)) @ (squares - by_chance)
    np.fill_diagonal(p_values, 1)
    return np.sqrt(np.clip(np.maximum(shares, shares.T), 0, 1)), np.minimum(2 * np.minimum(p_values, p_values.T), 1)
