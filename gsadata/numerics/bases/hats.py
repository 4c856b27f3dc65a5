"""A basis for sums of single effects: hat functions for numbers, and indicators for labels and blanks.

A value lies between two neighbouring functions of its column, so a row is held as one position and one fraction
for each column. Sums over the rows then cost nothing for the functions that a row does not touch.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.compiled import compiled, inner_loop

#: A label needs this many rows to get a function of its own.
_LEAST_ROWS = 2
#: A column with at most this many values, such as the month, gets a knot at each.
_FEW_VALUES = 12
#: Points are evaluated this many at a time, so that they stay in the cache.
_BLOCK = 256


class Located(NamedTuple):
    """For each row and column, the function at `spots` is worth 1 − `fractions`, and the next one `fractions`."""

    spots: Ints
    fractions: Floats

    def take(self, rows: Bools) -> "Located":
        """Some rows."""
        return Located(*(part.compress(rows, axis=0) for part in self))

    def combine(self, coefficients: Floats) -> Floats:
        """The sum of the functions at each row; `coefficients` has a column for each output."""
        return _combine(*self, np.ascontiguousarray(coefficients)).T

    def sums(self, values: Floats, size: int) -> Floats:
        """For each of all `size` functions, the sum over the rows of its product with each column of `values`."""
        return _sums(*self, np.ascontiguousarray(values), size)

    def sums_by_unit(self, values: Floats, units: Ints, size: int) -> Floats:
        """The same for one column of `values`, with a column for the rows of each unit."""
        count = int(units.max()) + 1
        spots, upper = self.spots * count + units[:, None], self.fractions * values[:, None]
        sums = np.bincount(spots.ravel(), (values[:, None] - upper).ravel(), size * count).reshape(size, count)
        sums[1:] += np.bincount(spots.ravel(), upper.ravel(), size * count).reshape(size, count)[:-1]
        return sums

    def matrix(self, size: int) -> sparse.csr_array:
        """The value of all `size` functions at each row."""
        n, d = self.spots.shape
        spots, values = np.stack([self.spots, self.spots + 1], -1), np.stack([1 - self.fractions, self.fractions], -1)
        return sparse.csr_array((values.ravel(), spots.ravel(), np.arange(n + 1) * 2 * d), (n, size))

    def gram(self, weights: Floats, size: int) -> Floats:
        """The weighted sum over the rows of the product of each two functions."""
        half = _half_gram(*self, np.array(weights), size)
        return half + half.T

    def quadratic(self, form: Floats) -> Floats:
        """hᵀ `form` h for the functions' values h at each row; `form` is symmetric."""
        return _quadratic(*self, np.ascontiguousarray(form))


@dataclass(frozen=True)
class Hats:
    """The functions of each column. Its last one stands for a blank, or for the rare labels together."""

    #: The position of each column's first function, and last the number of functions.
    starts: Ints
    #: The knots of a column of numbers, at the positions of their functions.
    knots: Floats
    #: For a column of labels, the position of each code's function, from `offsets` on; the offset of numbers is −1.
    levels: Ints
    offsets: Ints

    @classmethod
    def fit(cls, X: Floats, categorical: Bools, n_knots: int, n_labels: int) -> "Hats":
        """Put `n_knots` at each number's quantiles, and give functions to the `n_labels` commonest labels in all."""
        counts = {j: np.bincount(X[:, j].astype(np.intp)) for j in np.flatnonzero(categorical).tolist()}
        common = -np.sort(-np.concatenate([np.zeros(0), *counts.values()]))
        least = max(_LEAST_ROWS, common[n_labels] + 1 if len(common) > n_labels else 0)
        starts, knots, levels, offsets = [0], [], [np.zeros(0, np.intp)], np.full(X.shape[1], -1)
        for j, x in enumerate(X.T):
            if j in counts:
                own = counts[j] >= least
                offsets[j] = sum(map(len, levels))
                levels.append(starts[-1] + np.where(own, np.cumsum(own) - 1, own.sum()))
                knots.append(np.full(own.sum() + 1, np.nan))
            else:
                knots.append(np.append(_knots(x[~np.isnan(x)], n_knots), np.nan))
            starts.append(starts[-1] + len(knots[-1]))
        return cls(np.array(starts), np.concatenate(knots), np.concatenate(levels), offsets)

    @property
    def size(self) -> int:
        """The number of functions, with a spare one after the last."""
        return int(self.starts[-1]) + 1

    def locate(self, X: Floats, columns: Ints) -> Located:
        """Place the points among the functions of these columns."""
        return Located(*_locate(*self._arguments(X, columns)))

    def evaluate(self, X: Floats, columns: Ints, coefficients: Floats) -> Floats:
        """The sum of the functions of these columns at each point; `coefficients` has a column for each output."""
        return _evaluate(*self._arguments(X, columns), np.ascontiguousarray(coefficients.T)).T

    def _arguments(self, X: Floats, columns: Ints) -> tuple[Floats, ...]:
        """The same types every time, so that the loops are compiled only once."""
        points, positions = np.require(X, float, ["C", "W"]), np.array(columns, dtype=np.intp)
        return points, positions, self.starts, self.knots, self.levels, self.offsets


def _knots(present: Floats, count: int) -> Floats:
    ordered = np.sort(present)
    values = np.unique(ordered)
    if len(values) <= max(count, _FEW_VALUES if len(present) > 20 * _FEW_VALUES else 0):
        return values if len(values) else np.zeros(1)
    knots = np.unique(_evenly(ordered, count))
    if len(knots) < count - 1:  # A value that most rows share has taken several quantiles.
        knots = np.union1d(knots, _evenly(values, count - len(knots) + 2))
    return knots


def _evenly(ordered: Floats, count: int) -> Floats:
    """So many of the values, at even steps from the first to the last."""
    return ordered[np.arange(count) * (len(ordered) - 1) // (count - 1)]


@inner_loop
def _find_spots(x: Floats, j: int, starts: Ints, knots: Floats, levels: Ints, offsets: Ints, spots: Ints) -> None:
    """Fill `spots` for some values of column `j`."""
    first, blank, offset = starts[j], starts[j + 1] - 1, offsets[j]
    if offset >= 0:
        for i in range(len(x)):
            spots[i] = levels[np.uint64(offset + np.intp(x[i]))]
        return
    for i in range(len(x)):
        spots[i] = blank if np.isnan(x[i]) else first
    for knot in knots[first + 1 : blank - 1]:  # The processor compares several values at once.
        for i in range(len(x)):
            spots[i] += x[i] >= knot


@compiled
def _locate(X: Floats, columns: Ints, starts: Ints, knots: Floats, levels: Ints, offsets: Ints) -> tuple[Ints, Floats]:
    spots, fractions = np.empty((len(X), len(columns)), np.intp), np.zeros((len(X), len(columns)))
    x, own = np.empty(len(X)), np.empty(len(X), np.intp)
    for c, j in enumerate(columns):
        for i in range(len(X)):
            x[i] = X[i, j]
        _find_spots(x, j, starts, knots, levels, offsets, own)
        has_intervals = offsets[j] < 0 and starts[j + 1] - starts[j] > 2
        for i, spot in enumerate(own):
            spots[i, c] = spot
            if has_intervals and not np.isnan(x[i]):
                fractions[i, c] = (x[i] - knots[spot]) / (knots[spot + 1] - knots[spot])
    return spots, fractions


@compiled
def _evaluate(
    X: Floats, columns: Ints, starts: Ints, knots: Floats, levels: Ints, offsets: Ints, coefficients: Floats
) -> Floats:
    """`coefficients` and the result have a row for each output."""
    sums, slopes = np.zeros((len(coefficients), len(X))), np.zeros(coefficients.shape)
    for j in columns:
        for spot in range(starts[j], starts[j + 1] - 2 if offsets[j] < 0 else 0):
            for k in range(len(slopes)):
                slopes[k, spot] = (coefficients[k, spot + 1] - coefficients[k, spot]) / (knots[spot + 1] - knots[spot])
    x, spots = np.empty(_BLOCK), np.empty(_BLOCK, np.intp)
    _add_columns(sums, X, columns, starts, knots, levels, offsets, coefficients, slopes, x, spots)
    return sums


@inner_loop
def _add_columns(
    sums: Floats, X: Floats, columns: Ints, starts: Ints, knots: Floats, levels: Ints, offsets: Ints,
    coefficients: Floats, slopes: Floats, x: Floats, spots: Ints,
) -> None:  # fmt: skip
    for start in range(0, len(X), _BLOCK):
        block = X[start : start + _BLOCK]
        for j in columns:
            for i in range(len(block)):
                x[i] = block[i, np.uint64(j)]
            _find_spots(x[: len(block)], j, starts, knots, levels, offsets, spots)
            for k in range(len(sums)):
                totals, values, rises = sums[k, start:], coefficients[k], slopes[k]
                if offsets[j] >= 0:
                    for i in range(len(block)):
                        totals[i] += values[np.uint64(spots[i])]
                else:
                    for i in range(len(block)):
                        spot = np.uint64(spots[i])
                        totals[i] += values[spot] + (0.0 if np.isnan(x[i]) else rises[spot] * (x[i] - knots[spot]))


@compiled
def _combine(spots: Ints, fractions: Floats, coefficients: Floats) -> Floats:
    sums = np.zeros((coefficients.shape[1], len(spots)))
    for k in range(coefficients.shape[1]):
        for i in range(len(spots)):
            total = 0.0
            for c in range(spots.shape[1]):
                low, high = coefficients[np.uint64(spots[i, c]), k], coefficients[np.uint64(spots[i, c] + 1), k]
                total += low + fractions[i, c] * (high - low)
            sums[k, i] = total
    return sums


@compiled
def _sums(spots: Ints, fractions: Floats, values: Floats, size: int) -> Floats:
    sums = np.zeros((size, values.shape[1]))
    for k in range(values.shape[1]):
        for i in range(len(spots)):
            value = values[i, k]
            for c in range(spots.shape[1]):
                upper = fractions[i, c] * value
                sums[np.uint64(spots[i, c]), k] += value - upper
                sums[np.uint64(spots[i, c] + 1), k] += upper
    return sums


@compiled
def _half_gram(spots: Ints, fractions: Floats, weights: Floats, size: int) -> Floats:
    half = np.zeros((size, size))
    for c in range(spots.shape[1]):
        for i in range(len(spots)):
            low, high = half[spots[i, c]], half[spots[i, c] + 1]
            a, b = weights[i] * (1 - fractions[i, c]), weights[i] * fractions[i, c]
            for other in range(c + 1):
                spot, after, part = np.uint64(spots[i, other]), np.uint64(spots[i, other] + 1), fractions[i, other]
                if other == c:
                    a, b = a / 2, b / 2
                low[spot] += a * (1 - part)
                low[after] += a * part
                high[spot] += b * (1 - part)
                high[after] += b * part
    return half


@compiled
def _quadratic(spots: Ints, fractions: Floats, form: Floats) -> Floats:
    values = np.zeros(len(spots))
    for c in range(spots.shape[1]):
        for i in range(len(spots)):
            low, high, own, total, term = form[spots[i, c]], form[spots[i, c] + 1], fractions[i, c], 0.0, 0.0
            for other in range(c + 1):
                spot, after, part = np.uint64(spots[i, other]), np.uint64(spots[i, other] + 1), fractions[i, other]
                term = (1 - own) * (low[spot] + part * (low[after] - low[spot]))
                term += own * (high[spot] + part * (high[after] - high[spot]))
                total += term
            values[i] += 2 * total - term
    return values
