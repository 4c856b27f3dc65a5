"""Shifting a column's mean by reweighting its rows, and reading a quantile from weighted rows."""

import numpy as np
from scipy.optimize import brentq

from gsadata.numerics.arrays import Floats, standardise

#: Standardised values that differ by less are equal but for rounding.
_ROUNDING = 1e-9


def tilted(x: Floats, weights: Floats, shift: float) -> Floats | None:
    """The weights times exp(θx), with the θ that moves the mean of `x` by `shift` standard deviations.

    Of all weights with that mean, these are the nearest in Kullback and Leibler's sense. Blanks keep their weight.
    The result is None if the mean would have to pass the last row.

    Examples
    --------
    >>> tilted(np.array([0.0, 1.0, np.nan]), np.array([0.4, 0.4, 0.2]), 0.5).round(6)
    array([0.2, 0.6, 0.2])
    """
    has, size = ~np.isnan(x) & (weights > 0), abs(shift)
    if size < _ROUNDING or not has.any():
        return weights
    own = weights[has]
    z = np.sign(shift) * standardise(x[has], own / own.sum())
    if not z.any():
        return weights
    if size > z.max() - _ROUNDING:
        return None
    from_top = z - z.max()

    def excess(theta: float) -> float:
        moved = own * np.exp(theta * from_top)
        return float(moved @ z / moved.sum() - size)

    low, high = 0.0, 1.5 * size  # For a normal column θ is the shift itself.
    while excess(high) < 0:
        low, high = high, 2 * high
    moved, result = own * np.exp(brentq(excess, low, high, xtol=1e-300, rtol=1e-10) * from_top), weights.copy()
    result[has] = moved * (own.sum() / moved.sum())
    return result


def smooth_quantile(y: Floats, weights: Floats, level: float, reach: float) -> float:
    """The mean of the quantile function of the sorted `y` within `reach` of `level`.

    Unlike a single row's value, it follows a small change of the weights.

    Examples
    --------
    >>> smooth_quantile(np.array([1.0, 2.0, 4.0, 8.0]), np.full(4, 0.25), 0.5, 0.25)
    3.0
    """
    shares = np.diff(np.clip(np.cumsum(weights), level - reach, level + reach), prepend=level - reach)
    middle = y[np.argmax(shares)]
    return float(middle + shares @ (y - middle) / shares.sum())
