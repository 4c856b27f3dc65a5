"""Whether each row resembles the one before it."""

import numpy as np
from scipy.linalg import orth
from scipy.special import ndtr

from gsadata import _row_limits
from gsadata.numerics.arrays import Bools, Floats, Ints, standardise
from gsadata.numerics.dependence.coincidences import rarity, tempered_p_values
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.ranks import uniform_scores

#: Two series with this lag-one correlation have a fifth more variance in theirs, so that a test at 5% rejects 7%.
_CLEAR = 0.3
#: The output and an input must both pass this level, so a false claim is far rarer still.
_LEVEL = 0.01
#: A column with no more values is a factor of a design. One that turns back less often than once in so many moves was
#: sorted or swept, and one that moves less often than once in so many rows marks sections of the table.
_FACTOR_LEVELS = 10
#: What a column owes to one that sets the order is a polynomial of this degree in its ranks.
_DEGREE = 6
#: A smaller share of variance that such polynomials leave is their own error of approximation.
_LEAST_LEFT = 0.01


def serial_correlation(x: Floats, order: Ints, units: Ints | None = None) -> tuple[float, float]:
    """The rank correlation between consecutive rows, and the p-value of its being positive.

    Parameters
    ----------
    x : array of shape (rows,)
        Blanks are passed over.
    order : array of shape (rows,)
        The rows' positions in `x`, from first to last, such as ``np.argsort(sample.rows)``.
    units : array of shape (rows,) or (rows, groupings), optional
        Two rows that share a unit in any grouping are alike anyway, and make no pair.

    Examples
    --------
    >>> x = np.repeat(np.random.default_rng(0).random(1000), 2)
    >>> round(serial_correlation(x, np.arange(2000))[0], 1)
    0.5
    >>> serial_correlation(x, np.arange(2000), np.arange(2000) // 2)[1] > 0.05
    True
    """
    order = order[~np.isnan(x[order])]
    if len(order) < 2:
        return 0.0, 1.0
    weights = np.full(len(order), 1 / len(order))
    ranks = standardise(uniform_scores(x[order], weights), weights)
    groups = (order if units is None else units[order]).reshape(len(order), -1)
    apart = (groups[1:] != groups[:-1]).all(axis=1)
    before, after = ranks[:-1][apart], ranks[1:][apart]
    if not (size := np.sqrt((before @ before) * (after @ after))):
        return 0.0, 1.0
    # Two units that alternate give the same pair again and again.
    low, high = np.minimum(groups[:-1], groups[1:])[apart], np.maximum(groups[:-1], groups[1:])[apart]
    pairs = min(len(np.unique(codes)) for codes in (low * (high.max() + 1) + high).T)
    correlation, rare = float(before @ after / size), rarity(ranks[None], weights)
    p_value = np.array([[ndtr(-correlation * np.sqrt(pairs))]])
    return correlation, tempered_p_values(p_value, rare, rare, pairs, sides=1).item()


def drifting_inputs(X: Floats, categorical: Bools, y: Floats, is_label: bool, order: Ints, units: Ints) -> Bools:
    """Which inputs follow their own past in this `order`; none unless the output does too.

    Sorting a table or running through a grid makes neighbours alike as well. So the columns that set the order do not
    count, and neither does what the others owe to them.
    """
    found, order = np.zeros(X.shape[1], dtype=bool), order[: _row_limits.TIME_ORDER]
    y, units, steps = y[order], units[order], np.arange(len(order))
    weights = np.full(len(order), 1 / len(order))
    if is_label:
        y = (y == np.argmax(np.bincount(y.astype(np.intp)))).astype(float)

    def is_serial(x: Floats, apart: Ints, tests: int = 1) -> bool:
        correlation, p_value = serial_correlation(x, steps, apart)
        return correlation > _CLEAR and p_value * tests < _LEVEL

    if not is_serial(y, units) or np.all(np.diff(y) >= 0) or np.all(np.diff(y) <= 0):
        return found
    columns, keys, series = X[order].T, [np.ones((1, len(order)))], {}
    for j, x in enumerate(columns):
        values, codes = np.unique(x, return_inverse=True)
        moves = np.diff(codes)
        ups, downs = np.sum(moves > 0), np.sum(moves < 0)
        if not categorical[j] and len(values) > _FACTOR_LEVELS and _FACTOR_LEVELS * min(ups, downs) > ups + downs:
            series[j] = codes
        elif ups + downs < len(order) / _FACTOR_LEVELS or is_serial(x, steps):
            keys.append(rank_features(x, weights, bool(categorical[j]), _DEGREE))
    basis = orth(np.concatenate(keys).T)

    def own_part(x: Floats) -> Floats:
        ranks = uniform_scores(x, weights)
        left = ranks - basis @ (ranks @ basis)
        return np.where(np.isnan(x), np.nan, left * (left.var() > _LEAST_LEFT * ranks.var()))

    if is_serial(own_part(y), units):
        for j, codes in series.items():  # A value that is merely held for some rows marks a batch, not a drift.
            found[j] = is_serial(own_part(columns[j]), np.column_stack([units, codes]), len(series))
    return found
