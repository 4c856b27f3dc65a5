"""Weighted ranks. Tied values always share one rank, and a blank (NaN) is neither large nor small."""

from collections.abc import Iterable

import numpy as np
from scipy.special import ndtri

from gsadata.numerics.arrays import Floats, Ints


def uniform_scores(x: Floats, weights: Floats) -> Floats:
    """The middle of each value's step in the weighted distribution function.

    The values are ranked among themselves, and a blank gets their mean, 1/2. So the scores do not tell a blank from
    the median; `independence.rank_features` does.

    Examples
    --------
    >>> uniform_scores(np.array([5.0, 1.0, 5.0, 9.0]), np.full(4, 0.25))
    array([0.5  , 0.125, 0.5  , 0.875])
    >>> uniform_scores(np.array([5.0, np.nan, 1.0, np.nan]), np.full(4, 0.25))
    array([0.75, 0.5 , 0.25, 0.5 ])
    """
    values, inverse = np.unique(x, return_inverse=True)
    mass = np.bincount(inverse, weights)
    steps = np.cumsum(mass) - mass / 2
    if len(values) and np.isnan(values[-1]):
        steps = np.append(steps[:-1] / mass[:-1].sum(), 0.5)
    return steps[inverse]


def normal_scores(x: Floats, weights: Floats) -> Floats:
    """The standard normal quantiles of `uniform_scores`."""
    # Under very uneven weights the last step can round to 1.
    return ndtri(np.clip(uniform_scores(x, weights), 1e-15, 1 - 1e-15))


def pool_rare_levels(codes: Floats, most: int, least_rows: int) -> Ints:
    """Renumber a category's levels: the `most` commonest with `least_rows` rows, then one for all others."""
    _, inverse, counts = np.unique(codes, return_inverse=True, return_counts=True)
    position = np.argsort(np.argsort(-counts, kind="stable"))
    return np.minimum(position, min(most, int(np.sum(counts >= least_rows))))[inverse]


def canonical_order(keys: Iterable[Floats]) -> Ints:
    """Sort rows by the first key, then the next, reading only as many keys as it takes to break every tie."""
    codes: Ints | None = None
    for key in keys:
        levels, inverse = np.unique(key, return_inverse=True)
        if codes is not None:
            levels, inverse = np.unique(codes * len(levels) + inverse, return_inverse=True)
        codes = inverse
        if len(levels) == len(codes):
            order = np.empty_like(codes)
            order[codes] = np.arange(len(codes))
            return order
    assert codes is not None
    return np.argsort(codes, kind="stable")


def slices(x: Floats, most: int = 30) -> Floats:
    """Number about √values slices of a column, with equally many distinct values in each. Blanks get one more.

    Examples
    --------
    >>> slices(np.array([4.0, 1.0, np.nan, 2.0, 3.0]))
    array([1., 0., 2., 0., 1.])
    """
    values, inverse = np.unique(x, return_inverse=True)
    present = max(int(np.sum(~np.isnan(values))), 1)
    return (inverse * min(int(np.ceil(np.sqrt(present))), most) // present).astype(float)


def rows_at_levels(x: Floats, weights: Floats, levels: Floats) -> Ints:
    """The row that holds the weighted quantile of `x` at each level. Blanks come last, and `weights` sum to 1."""
    order = np.argsort(x, kind="stable")
    return order[np.searchsorted(np.cumsum(weights[order])[:-1], levels)]
