"""How long a series remembers its past."""

import numpy as np

from gsadata.numerics.arrays import Floats

#: A slow part is credited with at least this share of the variance. A fainter one matters too little to set the pace.
_FAINT = 0.25


def memory(series: Floats) -> float:
    """How many consecutive values count as one independent one, in the slow part of a series.

    Noise shortens the integrated autocorrelation time, but leaves the slow part as slow as it was. So that time is
    divided by the slow part's share of the variance, which is the correlation at lag one.

    The autocorrelations are summed in pairs for as long as a pair is positive (Geyer's initial positive sequence),
    and over the columns of a matrix in proportion to their variances.

    Examples
    --------
    >>> round(memory(np.repeat(np.random.default_rng(0).normal(size=(5000, 1)), 4, axis=0)))
    5
    """
    n, centred = len(series), series - series.mean(axis=0)
    covariances = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * n, axis=0)) ** 2, axis=0)[:n].sum(axis=1)
    if n < 4 or covariances[0] <= 0:
        return 1.0
    pairs = covariances[: n // 2 * 2].reshape(-1, 2).sum(axis=1) / covariances[0]
    whole = max(2 * float(pairs[np.cumprod(pairs > 0) > 0].sum()) - 1, 1.0)
    return 1 + (whole - 1) / max(float(pairs[0]) - 1, _FAINT)
