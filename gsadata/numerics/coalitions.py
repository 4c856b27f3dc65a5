"""Sums over coalitions. A table of values has one row per subset; bit j of the row's number is player j."""

import numpy as np
from scipy.special import comb, logsumexp

from gsadata.numerics.arrays import Bools, Floats, Ints


def all_subsets(d: int) -> Bools:
    """Every subset of `d` players, in the order of a table of values."""
    return (np.arange(2**d)[:, None] >> np.arange(d) & 1).astype(bool)


def arrivals(order: Ints, d: int) -> Bools:
    """The subsets of `d` players that form as those in `order` arrive, from none of them to all.

    Examples
    --------
    >>> arrivals(np.array([2, 0]), 3).astype(int).tolist()
    [[0, 0, 0], [0, 0, 1], [1, 0, 1]]
    """
    subsets = np.zeros((len(order) + 1, d), dtype=bool)
    subsets[:, order] = np.tri(len(order) + 1, len(order), -1, dtype=bool)
    return subsets


def shapley_values(values: Floats) -> Floats:
    """Each player's gain on joining, averaged over all orders of arrival.

    Examples
    --------
    >>> shapley_values(np.array([0.0, 1.0, 0.64, 1.0]))
    array([0.68, 0.32])
    """
    d = len(values).bit_length() - 1
    subsets = all_subsets(d)
    effects = np.zeros((d, *values.shape[1:]))
    for j in range(d):
        without = np.flatnonzero(~subsets[:, j])
        chance = 1 / (d * comb(d - 1, subsets[without].sum(axis=1)))
        effects[j] = chance @ (values[without | 1 << j] - values[without])
    return effects


def proportional_values(values: Floats) -> Floats:
    """Share the last value among the players in proportion to their worth (Ortmann's ratio potential).

    With P(∅) = 1 and P(u) = v(u) / Σⱼ 1 / P(u∖j), player i gets P(all) / P(all∖i). A value of 0 or less is
    taken as a vanishing positive one, which is the extension to zero players of Hérin et al. (2024).
    """
    d = len(values).bit_length() - 1
    subsets = all_subsets(d)
    sizes = subsets.sum(axis=1)
    log_values = np.log(np.maximum(values, 1e-30))
    potential = np.zeros_like(values)
    for size in range(1, d + 1):
        layer = np.flatnonzero(sizes == size)
        smaller = layer[:, None] ^ 1 << np.nonzero(subsets[layer])[1].reshape(-1, size)
        potential[layer] = log_values[layer] - logsumexp(-potential[smaller], axis=1)
    return np.exp(potential[-1] - log_values[-1] - potential[(2**d - 1) ^ 1 << np.arange(d)]) * values[-1]


def nearest_parts(effects: Floats) -> Floats:
    """The nearest effects that have the same sum, and of which none is negative; all 0 if that sum is.

    Examples
    --------
    >>> nearest_parts(np.array([0.5, 0.3, 0.0, -0.2]))
    array([0.4, 0.2, 0. , 0. ])
    """
    if effects.min() >= 0 or effects.sum() <= 0:
        return effects * (effects.sum() > 0) + 0.0
    excess = (np.cumsum(np.sort(effects)[::-1]) - effects.sum()) / np.arange(1, len(effects) + 1)
    return np.maximum(effects - excess.max(), 0)
