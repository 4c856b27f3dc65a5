"""How many rows count as one in a test between two columns, when the rows come in batches or in time order."""

from collections.abc import Sequence

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.dependence.sign_flips import Units

#: Lags are pooled in spans that grow by this factor. Drift keeps its correlation over a span, and a cycle does not:
#: two columns that follow the same week are dependent, and not merely alike by chance.
_LAG_GROWTH = 1.5


def design_effects(features: Sequence[Floats], units: Units) -> Floats:
    """The factor, at least 1, on the variance of the correlation between each two independent columns.

    It is 1 plus the sum, over the pairs of rows that share a batch or lie some lag apart, of the product of the two
    columns' own correlations at that distance: Moulton's formula for batches, and Bartlett's for time. A column is
    given as its `rank_features`. Its first feature and all of them together each give a factor, and the larger counts.

    Examples
    --------
    >>> batch = np.arange(40) // 4
    >>> sign = np.array([(-1.0) ** batch])
    >>> design_effects([sign, sign], Units(np.full(40, 1 / 40), (batch,))).round(6)
    array([[4., 4.],
           [4., 4.]])
    """
    w = units.weights
    pairs = _products(np.ones((1, len(w))), units)[0]
    real = pairs > 1e-9 * (w @ w)
    first, overall = np.zeros((2, len(features), real.sum()))
    for j, of_column in enumerate(features):
        if len(of_column):
            sums = _products(of_column, units)[:, real] / np.sqrt(pairs[real] * (w @ w))
            first[j], overall[j] = sums[0], sums.mean(axis=0)
    return 1 + np.maximum(np.maximum(first @ first.T, overall @ overall.T), 0)


def _products(features: Floats, units: Units) -> Floats:
    """Σ wᵢwⱼfᵢfⱼ over the ordered pairs of distinct rows within a batch of each grouping, then in spans of lags."""
    weighed = features * units.weights
    own = np.sum(weighed**2, axis=1)

    def by(codes: Ints) -> Floats:
        return np.array([np.bincount(codes, terms) for terms in weighed])

    found = [(np.sum(by(codes) ** 2, axis=1) - own)[:, None] for codes in units.batches]
    if units.time is not None:
        sums = by(units.time - units.time.min())
        size = next_fast_len(2 * sums.shape[1], real=True)
        lags = irfft(np.abs(rfft(sums, size)) ** 2, size)[:, : sums.shape[1]]
        starts = np.unique((_LAG_GROWTH ** np.arange(np.log(lags.shape[1]) / np.log(_LAG_GROWTH))).astype(np.intp))
        found += [lags[:, :1] - own[:, None], 2 * np.add.reduceat(lags, starts, axis=1)]
    return np.hstack(found)
