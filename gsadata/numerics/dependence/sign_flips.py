"""A test of independence for rows that come in batches or in time order.

The covariance between some features of an input and some of the output is split into terms S_u that are independent,
and as often negative as positive, if the two are independent. The statistic T = Σ S_u·S_v over u ≠ v is then compared
with its law under random signs, through that law's first three moments.

A batch gives one term. A series gives one for each frequency, since the cosine coefficients of a series are nearly
uncorrelated however long its memory: two random walks share a handful of terms that count, and white noise has as
many as rows. Where groupings cross, each takes the covariance between its own means, from the coarsest on.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.sparse import csc_array
from scipy.special import gammaincc, ndtr

from gsadata.numerics.arrays import Floats, Ints, effective_size

#: More terms are added up into this many, which costs no power to speak of, and bounds the work.
_MOST_TERMS = 200
#: With fewer batches, no p-value could pass an adjustment over some dozens of inputs. What varies within a batch is
#: then counted by rows, or by frequencies.
_FEWEST_BATCHES = 15
#: A mean over this many rows holds little of any one row's noise, so subtracting it leaves the rows nearly independent.
_ROWS_A_MEAN = 10
#: One chance meeting of two bursts shows at all frequencies, so a dependence must also show in this many stretches.
_STRETCHES = 50
#: Products of terms this far below the terms' own squares are rounding error.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Terms:
    """Independent terms of the covariance, one a row, and what centring took from the product of each two."""

    values: Floats
    centring: Floats | float = 0.0


@dataclass(frozen=True)
class Units:
    """How some weighted rows belong together. There is at least one grouping, or a time."""

    weights: Floats
    #: Each row's batch, numbered from 0, in each of the groupings.
    batches: tuple[Ints, ...]
    #: The rank of each row's time.
    time: Ints | None = None

    def p_value(self, of_x: Floats, of_y: Floats) -> float:
        """Test whether any feature of x, one a row of `of_x`, is correlated with any feature of y."""
        if not len(of_x) or not len(of_y):
            return 1.0
        f, h = (features.T - features @ self.weights for features in (of_x, of_y))
        ways = (False,) if self.time is None else (False, True)
        return max(_tail(list(self._split(f, h, by_frequency))) for by_frequency in ways)

    def _split(self, f: Floats, h: Floats, by_frequency: bool) -> Iterator[_Terms]:
        w, rows = self.weights, np.arange(len(f))
        finest = max(self.batches, key=np.max, default=None)
        if finest is not None and effective_size(np.bincount(finest, w)) < _FEWEST_BATCHES:
            finest = finest if len(f) < _ROWS_A_MEAN * (finest.max() + 1) else None
        time = None if self.time is None else np.unique(self.time, return_inverse=True)[1]
        common = None if time is None or finest is None else _coarsened(time, max(len(f) // _ROWS_A_MEAN, 1))
        own = _Terms(np.zeros(0))
        for codes in sorted([*self.batches, *([] if common is None else [common])], key=np.max):
            mass, (of_f, f), (of_h, h) = np.bincount(codes, w), _means(f, w, codes), _means(h, w, codes)
            terms = _in_time(of_f, of_h, mass, by_frequency) if codes is common else _in_batches(of_f, of_h, mass)
            if codes is finest:
                own = terms
            else:
                yield terms
        if finest is not None:
            yield _Terms(own.values + _sums(f, h, w, finest % _MOST_TERMS), own.centring)
        elif time is None:
            yield _Terms(_sums(f, h, w, rows % _MOST_TERMS))
        else:
            yield from self._along_series(f, h, time, by_frequency)

    def _along_series(self, f: Floats, h: Floats, time: Ints, by_frequency: bool) -> Iterator[_Terms]:
        """Each of a few batches is a series. They may move together, so one term takes a frequency in them all."""
        w, total = self.weights, np.zeros((_MOST_TERMS, f.shape[1] * h.shape[1]))
        series = max(self.batches, key=np.max, default=np.zeros_like(time))
        f, h = f.copy(), h.copy()
        for code in range(series.max() + 1):
            rows = np.flatnonzero(series == code)
            codes = np.unique(time[rows], return_inverse=True)[1]
            (of_f, f[rows]), (of_h, h[rows]) = _means(f[rows], w[rows], codes), _means(h[rows], w[rows], codes)
            terms = _in_time(of_f, of_h, np.bincount(codes, w[rows]), by_frequency).values
            total[: len(terms)] += terms
        yield _Terms(total)
        if time.max() + 1 < len(time):
            within = _coarsened(time, _STRETCHES) if time.max() + 1 >= _FEWEST_BATCHES else np.arange(len(time))
            yield _Terms(_sums(f, h, w, within % _MOST_TERMS))


def _coarsened(time: Ints, most: int) -> Ints:
    length = int(time.max()) + 1
    return time * min(most, length) // length


def _adder(weights: Floats, codes: Ints) -> csc_array:
    return csc_array((weights, codes, np.arange(len(codes) + 1)), (codes.max() + 1, len(codes)))


def _means(values: Floats, weights: Floats, codes: Ints) -> tuple[Floats, Floats]:
    """The mean of each unit, and what it leaves of each row."""
    means = _adder(weights / np.bincount(codes, weights)[codes], codes) @ values
    return means, values - means[codes]


def _sums(f: Floats, h: Floats, weights: Floats, codes: Ints) -> Floats:
    """The weighted sums, by code, of each column of `f` times each column of `h`."""
    adder = _adder(weights, codes)
    return np.hstack([adder @ (f * column[:, None]) for column in h.T])


def _in_time(f: Floats, h: Floats, mass: Floats, by_frequency: bool) -> _Terms:
    """The terms of the means at consecutive times."""
    steps = np.arange(len(mass))
    if not by_frequency:
        return _Terms(_sums(f, h, mass, _coarsened(steps, _STRETCHES)))
    f, h = (dct(means * np.sqrt(mass)[:, None], axis=0, norm="ortho") for means in (f, h))
    return _Terms(_sums(f, h, np.ones(len(mass)), steps % _MOST_TERMS))


def _in_batches(f: Floats, h: Floats, mass: Floats) -> _Terms:
    """The terms of the batches' means.

    Centred features of two batches have a negative product on average, which would pass for dependence where the
    features are many, as for a label that names the batches. A constant feature on each side makes up for that.
    """
    codes = np.arange(len(mass)) % _MOST_TERMS
    adder, share = _adder(mass, codes), np.bincount(codes, mass)
    of_f, of_h = adder @ f, adder @ h
    a, b = (np.sum(sums**2) / max(1 - share @ share, _ROUNDING) for sums in (of_f, of_h))
    return _Terms(_sums(f, h, mass, codes), a * of_h @ of_h.T + b * of_f @ of_f.T + a * b * np.outer(share, share))


def _tail(parts: list[_Terms]) -> float:
    """The tail beyond T of the shifted gamma law with its mean, variance and skewness under random signs."""
    terms = np.concatenate([part.values for part in parts])
    products, start = terms @ terms.T, 0
    for part in parts:
        block = slice(start, start := start + len(part.values))
        products[block, block] += part.centring
    size, counted = np.trace(products), np.diag(products) > _ROUNDING**2 * np.trace(products)
    np.fill_diagonal(products, 0)
    if (spread := np.sqrt(2 * np.sum(products**2))) <= _ROUNDING * size:
        return 1.0
    products = products[np.ix_(counted, counted)] / spread
    z, skew = products.sum(), 8 * np.sum((products @ products) * products)
    tail = ndtr(-z) if skew < 1e-3 else gammaincc(4 / skew**2, max(4 / skew**2 + 2 * z / skew, 0))
    return float(max(tail, 0.5 ** (counted.sum() - 1)))  # Two choices of signs always reach T.
