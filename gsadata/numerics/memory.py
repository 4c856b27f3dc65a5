"""How long a series remembers its past."""

import numpy as np

from gsadata.numerics.arrays import Floats


def memory(series: Floats) -> float:
    """The integrated autocorrelation time: how many consecutive values count as one independent one.

    The autocorrelations are summed in pairs for as long as a pair is positive (Geyer's initial positive sequence),
    and over the columns of a matrix in proportion to their variances.

    Examples
    --------
    >>> round(memory(np.repeat(np.random.default_rng(0).normal(size=(5000, 1)), 4, axis=0)))
    4
    """
    n, centred = len(series), series - series.mean(axis=0)
    covariances = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * n, axis=0)) ** 2, axis=0)[:n].sum(axis=1)
    if n < 4 or covariances[0] <= 0:
        return 1.0
    pairs = covariances[: n // 2 * 2].reshape(-1, 2).sum(axis=1) / covariances[0]
    return max(2 * float(pairs[np.cumprod(pairs > 0) > 0].sum()) - 1, 1.0)
