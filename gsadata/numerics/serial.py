"""Whether each row resembles the one before it."""

import numpy as np
from scipy.special import ndtr

from gsadata.numerics.arrays import Floats, Ints, standardise
from gsadata.numerics.coincidences import rarity, tempered_p_values
from gsadata.numerics.ranks import uniform_scores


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
