"""The frequencies of the extended Fourier amplitude sensitivity test: choosing them and finding them again."""

import numpy as np
from scipy.stats import rankdata

from gsadata.numerics.arrays import Floats, Ints


def slow_frequencies(count: int, most: int) -> Ints:
    """`count` frequencies up to `most` whose low harmonics, sums and differences seldom coincide.

    Where there is room they stay well below `most`, so that more of their harmonics stay below the fast one.

    Examples
    --------
    >>> slow_frequencies(2, 36).tolist()
    [12, 11]
    """
    top = min(most, max(round(count * np.sqrt(most)), count))
    options = np.arange(top, 0, -1)
    clashes = np.zeros(top)
    chosen: list[int] = []
    for _ in range(count):
        new = int(options[np.argmin(clashes)])
        # Harmonics h and k of two inputs meet with an amplitude of about 1 / (h k)².
        clashes += (np.gcd(options, new) ** 2 / (options * new)) ** 2
        clashes[options == new] += count
        clashes += 0.05 * np.isin(options, [*(new + old for old in chosen), *(abs(new - old) for old in chosen)])
        chosen.append(new)
    return np.array(chosen)


def wave_frequencies(curve: Floats) -> Ints | None:
    """The frequency of each column, or None unless each rises and falls with one sine wave. A constant has 0."""
    if curve.shape[1] > 1 and wave_frequencies(curve[:, :1]) is None:  # Most tables are told from one column.
        return None
    n = len(curve)
    ranks = rankdata(curve, axis=0) - (n + 1) / 2
    spectrum = np.fft.rfft(ranks, axis=0)
    frequencies = np.abs(spectrum).argmax(axis=0)
    phases = np.angle(spectrum[frequencies, np.arange(curve.shape[1])])
    waves = np.cos(2 * np.pi * np.outer(np.arange(n), frequencies) / n + phases)
    # No order of a column's values follows its wave better than the sorted one, whatever its marginal.
    best = np.sum(np.sort(ranks, axis=0) * np.sort(waves, axis=0), axis=0)
    return frequencies if np.all(np.sum(ranks * waves, axis=0) >= 0.98 * best) else None


def fourier_shares(y: Floats, frequency: int) -> tuple[float, float]:
    """The shares of variance along a curve at the multiples of `frequency`, and above half of it."""
    power = np.abs(np.fft.rfft(y)[1 : (len(y) + 1) // 2]) ** 2
    shares = power / power.sum()
    return float(shares[frequency - 1 :: frequency].sum()), float(shares[frequency // 2 :].sum())
