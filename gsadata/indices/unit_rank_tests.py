"""The p-values of the rank tests where rows share units. Each is a test by `sign_flips`, on features that suit it."""

import numpy as np

from gsadata.numerics.arrays import Floats
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.dependence.sign_flips import Units
from gsadata.numerics.ranks import slices

#: The parts of the level that go to a trend, a shape and an oscillation. Units are few, and trends are commonest.
_PARTS = np.array([0.6, 0.3, 0.1])


def unit_p_value(test: str, x: Floats, is_label: bool, of_y: Floats, of_shape: Floats, units: Units) -> float:
    """The p-value of one of `RankTest`'s tests, given the output's features for its level and for its whole shape."""
    w = units.weights
    of_x = rank_features(x, w, is_label, 4)
    if is_label:
        return units.p_value(of_x, of_y)
    of_trend = of_x[[0, -1]] if np.isnan(x).any() and len(of_x) > 1 else of_x[:1]
    if test in ("spearman", "kendall"):  # Under independence the two are proportional, to the first order.
        return units.p_value(of_trend, of_y)
    of_slices = rank_features(slices(x), w, True)
    if test == "chatterjee":
        return units.p_value(of_slices, of_y)
    p_values = [units.p_value(of_trend, of_y)]
    if len(of_x) * len(of_shape) > len(of_trend) * len(of_y):
        p_values.append(units.p_value(of_x, of_shape))
    if len(of_slices) > len(of_x):
        p_values.append(units.p_value(of_slices, of_y))
    parts = _PARTS[: len(p_values)]
    return float(min(np.min(p_values / parts) * parts.sum(), 1))
