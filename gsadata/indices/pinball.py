"""The pinball loss, whose minimum is at a quantile."""

import numpy as np

from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.compiled import compiled


def loss_left(y: Floats, codes: Ints, weights: Floats, level: float) -> Floats:
    """The pinball loss of the sorted `y` about each slice's own quantile, over that about the quantile of all rows.

    Examples
    --------
    >>> loss_left(np.array([0.0, 1.0, 2.0, 3.0]), np.array([0, 0, 1, 1]), np.full(4, 0.25), 0.5)
    array([0.5])
    """
    y = y - y[len(y) // 2]
    within, overall = (_least_loss(y, c, weights, np.bincount(c, weights), level) for c in (codes, 0 * codes))
    return np.array([within / overall if overall > 0 else np.nan])


@compiled
def _least_loss(y: Floats, codes: Ints, weights: Floats, mass: Floats, level: float) -> float:
    """The least loss is (1 − level) times the distance from the mean to the mean beyond the quantile."""
    reached, loss = np.zeros(len(mass)), 0.0
    for i in range(len(y)):
        s = codes[i]
        reached[s] += weights[i]
        beyond = min(max(reached[s] - level * mass[s], 0.0), weights[i])
        loss += y[i] * (beyond - (1 - level) * weights[i])
    return loss
