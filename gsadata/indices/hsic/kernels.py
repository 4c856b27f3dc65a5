"""Kernels on one column, and the sums over their pairs of rows that need no loop over pairs.

"Centred" is with respect to the weights, the diagonal included. With K and L centred, HSIC's V-statistic is
Σ wᵢwⱼKᵢⱼLᵢⱼ. The U-statistic follows from it and the two centred diagonals (`unbiased`).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints

#: The position of a kernel is its code in the compiled loops.
KINDS = ("sobolev", "equality", "gaussian", "laplace", "matern32", "matern52")
#: What multiplies distance / bandwidth, for the kernels that have a bandwidth.
RATES = {"gaussian": 0.5**0.5, "laplace": 1.0, "matern32": 3**0.5, "matern52": 5**0.5}
#: Any kernel on this many distinct values is factored directly.
_FEW_LEVELS = 32
_MAX_RANK = 128
#: No entry of a factored kernel is further than this from the true one.
_ROUNDING = 1e-14
#: At this distance every stationary kernel is 0 to rounding.
_FAR = 48.0


@dataclass(frozen=True)
class Kernel:
    """A kernel on rows sorted by value. Rows with the same value form a level.

    Between levels a and b it is ``lift[a] + lift[b] - max(position[a], position[b]) - [a = b] tie[a]`` for
    "sobolev", ``[a = b] tie[a]`` for "equality", and otherwise a function of the distance between positions.
    """

    kind: str
    #: Each row's weight; they sum to 1.
    weights: Floats
    #: The first row of each level.
    starts: Ints
    position: Floats
    lift: Floats
    tie: Floats

    def collect(self, values: Floats) -> Floats:
        """Sum the rows' values within each level."""
        return level_sums(values, self.starts)

    def spread(self, values: Floats) -> Floats:
        """Give each row the value of its level."""
        if len(self.starts) == len(self.weights):
            return values
        return np.repeat(values, np.diff(self.starts, append=len(self.weights)), axis=0)

    def between(self, a: Ints, b: Ints) -> Floats:
        """The kernel between the levels `a` and `b`, broadcast against each other."""
        u, v = self.position[a], self.position[b]
        if self.kind == "sobolev":
            return self.lift[a] + self.lift[b] - np.maximum(u, v) - (a == b) * self.tie[a]
        if self.kind == "equality":
            return (a == b) * self.tie[a]
        r = np.minimum(np.abs(u - v), 1e3)
        if self.kind == "gaussian":
            return np.exp(-r * r)
        return np.exp(-r) * (1 + (self.kind != "laplace") * r + (self.kind == "matern52") * r * r / 3)

    @cached_property
    def mass(self) -> Floats:
        """The weight of each level."""
        return self.collect(self.weights)

    @property
    def leaves(self) -> Ints:
        """The levels that stand apart from their neighbours in `position`: the blank of a Sobolev kernel."""
        return np.flatnonzero(self.tie < 0)

    @cached_property
    def features(self) -> Floats | None:
        """A narrow F, a row for each level, such that FFᵀ is the centred kernel to rounding; None if there is none."""
        levels = np.arange(len(self.starts))
        if len(levels) <= _FEW_LEVELS:
            matrix = self.between(levels[:, None], levels)
            matrix = matrix - matrix.mean(axis=0)
            values, vectors = np.linalg.eigh(matrix - matrix.mean(axis=1, keepdims=True))
            kept = values > _ROUNDING * max(values[-1], 0.1)
            factor = vectors[:, kept] * np.sqrt(values[kept])
        elif self.kind != "gaussian" or (factor := self._cholesky()) is None:
            return None
        factor -= self.mass @ factor
        return factor

    def _cholesky(self) -> Floats | None:
        """Pivoted Cholesky, which stops once the remainder is rounding error."""
        remainder = np.ones(len(self.starts))
        factor = np.empty((_MAX_RANK, len(remainder)))  # Rows never written take no memory.
        for rank in range(_MAX_RANK):
            pivot = int(np.argmax(remainder))
            if remainder[pivot] < _ROUNDING:
                return factor[:rank].T
            column = np.subtract(self.position, self.position[pivot], out=factor[rank])
            column *= -column
            np.exp(np.maximum(column, -625, out=column), out=column)  # A result that underflows is slow.
            column -= factor[:rank, pivot] @ factor[:rank]
            column *= 1 / np.sqrt(remainder[pivot])
            remainder -= column * column
        return None

    @property
    def is_fast(self) -> bool:
        """Whether `quadratic`, `diagonal` and `norms` are available."""
        return self.kind in ("sobolev", "equality") or self.features is not None

    def quadratic(self, vectors: Floats) -> float:
        """Σ vᵀKv over the columns v of `vectors`, each of which sums to 0 over the rows."""
        sums = self.collect(vectors)
        if self.kind not in ("sobolev", "equality"):
            assert self.features is not None
            return float(np.sum((self.features.T @ sums) ** 2))
        within = np.einsum("ij,ij->i", sums, sums) @ self.tie
        if self.kind == "equality":
            return float(within)
        below = np.cumsum(sums[:-1], axis=0)
        return float(np.einsum("ij,ij->i", below, below) @ self._gaps - within)

    @cached_property
    def _gaps(self) -> Floats:
        return np.diff(self.position)

    @cached_property
    def _offsets(self) -> Floats:
        """For "sobolev" and "equality", the f of each level such that K − f[a] − f[b] is centred."""
        means = self.tie * self.mass
        if self.kind == "sobolev":
            moments = np.cumsum(self.mass * self.position)
            largest = self.position * np.cumsum(self.mass) + moments[-1] - moments
            means = self.lift + self.mass @ self.lift - largest - means
        return means - self.mass @ means / 2

    @cached_property
    def _level_diagonal(self) -> Floats:
        if self.features is not None:
            return np.einsum("ij,ij->i", self.features, self.features)
        raw = self.tie if self.kind == "equality" else 2 * self.lift - self.position - self.tie
        return raw - 2 * self._offsets

    @cached_property
    def diagonal(self) -> Floats:
        """The centred kernel between each row and itself."""
        return self.spread(self._level_diagonal)

    @cached_property
    def norms(self) -> tuple[float, float]:
        """The HSIC of the column with itself, as a U-statistic and as a V-statistic."""
        mass = self.mass
        if self.features is not None:
            v = np.sum((self.features.T @ (self.features * mass[:, None])) ** 2)
        elif self.kind == "equality":
            means = self.tie * mass
            v = means @ means - 2 * mass @ means**2 + (mass @ means) ** 2
        else:  # Below the diagonal the centred kernel is low[a] + high[b].
            low = self.lift - self._offsets
            high = (low - self.position)[1:]
            count, first, second = (np.cumsum(terms[:-1]) for terms in (mass, mass * low, mass * low**2))
            v = np.sum((mass * self._level_diagonal) ** 2) + 2 * mass[1:] @ (second + high * (2 * first + high * count))
        return unbiased(v, self.diagonal @ diagonal_loads(self.diagonal, self.weights), self.weights), float(v)


def level_sums(values: Floats, starts: Ints) -> Floats:
    """Sum sorted rows within the levels that begin at `starts`."""
    return values if len(starts) == len(values) else np.add.reduceat(values, starts, axis=0)


def sort_levels(x: Floats) -> tuple[Ints, Ints]:
    """The order that sorts `x`, and the first sorted row of each distinct value.

    Sorting values is several times faster than `argsort`, so each row's number rides in the last bits of its
    value. The rows that the remaining bits cannot tell apart are then sorted properly.

    Examples
    --------
    >>> sort_levels(np.array([1 + 2e-16, -3.0, 1.0, -3.0]))[1]
    array([0, 2, 3])
    """
    numbers, mask = np.arange(len(x)), (1 << len(x).bit_length()) - 1
    keys = (x + 0.0).view(np.int64)  # Adding 0 makes a copy, and turns −0 into 0.
    keys &= ~mask
    keys |= numbers
    keys.view(float).sort()
    order = keys & mask
    keys &= ~mask
    close = np.flatnonzero(keys[1:] == keys[:-1])
    if not len(close):
        return order, numbers
    doubtful = np.zeros(len(x), dtype=bool)
    doubtful[close] = doubtful[close + 1] = True
    rows = order[doubtful]
    order[doubtful] = rows[np.argsort(x[rows], kind="stable")]
    repeats = close[x[order[close]] == x[order[close + 1]]] + 1
    return order, np.delete(numbers, repeats) if len(repeats) else numbers


def unsort(values: Floats, order: Ints) -> Floats:
    """Put the values of sorted rows back in the rows' own order."""
    result = np.empty_like(values)
    result[order] = values
    return result


def sobolev(weights: Floats, starts: Ints, values: Floats | None = None) -> Kernel:
    """The kernel 4/3 + (u² + v²)/2 − max(u, v), whose mean over a uniform v is 1.

    Without `values` in 0..1, each level is spread over its step of the distribution function, and the kernel
    is averaged over the steps: its mean is then exactly 1 under the weights.

    Examples
    --------
    >>> kernel = sobolev(np.array([0.25, 0.75]), np.arange(2))
    >>> kernel.between(np.arange(2)[:, None], np.arange(2)) @ kernel.mass
    array([1., 1.])
    """
    if values is not None:
        return Kernel("sobolev", weights, starts, values, 2 / 3 + values**2 / 2, np.zeros(len(starts)))
    step = level_sums(weights, starts)
    middle = np.cumsum(step) - step / 2
    return Kernel("sobolev", weights, starts, middle, 2 / 3 + middle**2 / 2 + step**2 / 24, step / 6)


def equality(weights: Floats, starts: Ints, heights: Floats | None = None) -> Kernel:
    """The kernel [a = b], times the height of the level."""
    size = len(starts)
    tie = np.ones(size) if heights is None else heights
    return Kernel("equality", weights, starts, np.arange(size, dtype=float), np.zeros(size), tie)


def category(weights: Floats, starts: Ints, distinct_rows: bool) -> Kernel:
    """The kernel [a = b] / p(a), whose mean is 1.

    With `distinct_rows`, p(a) is the share of a among the other rows, so that the mean is 1 off the diagonal.
    """
    share = level_sums(weights, starts)
    if distinct_rows:
        others = (share - level_sums(weights**2, starts) / share) / (1 - weights @ weights)
        share = np.where(others > 1e-9 * share, others, share)
    return equality(weights, starts, 1 / share)


def stationary(kind: str, weights: Floats, starts: Ints, values: Floats, bandwidth: float) -> Kernel:
    """A Gaussian, Laplace or Matérn kernel on levels with these `values`."""
    zeros = np.zeros(len(starts))
    position = (values - values[len(values) // 2]) / bandwidth * RATES[kind]
    return Kernel(kind, weights, starts, position, zeros, zeros)


def with_blank(kernel: Kernel, order: Ints, blank: Bools, weights: Floats, is_ranked: bool) -> tuple[Kernel, Ints]:
    """Extend the kernel of a column's values, sorted by `order`, to all rows; also return the order of those.

    A blank is like itself and no more like large values than small ones, and it weighs little where it is rare.
    Sobolev's kernel measures distance along the path from 0 to 1, so the blank branches off that path in the middle,
    between two steps. It lies as far from the values' mean as the two values of a flag do from each other, and the
    kernel's mean stays 1. Under the other kernels it is unlike every value.
    """
    rows, count, share = np.flatnonzero(~blank)[order], int(blank.sum()), float(weights @ blank)
    place, where, lift, tie = len(kernel.starts), kernel.position[-1] + _FAR, 0.0, float(kernel.kind == "equality")
    if kernel.kind == "sobolev":
        edges = np.append(0, np.cumsum(kernel.mass))
        where = edges[np.argmin(np.abs(edges - 0.5).round(12))] if is_ranked else 0.5
        while where in kernel.position:  # The compiled loops tell levels apart by their positions.
            where = np.nextafter(where, 2)
        place, lift, tie = int(np.searchsorted(kernel.position, where)), 2 / 3 + where**2 / 2, -where * (1 - where)
    first = np.append(kernel.starts, len(rows))[place]
    order = np.concatenate([rows[:first], np.flatnonzero(blank), rows[first:]])
    starts = np.concatenate([kernel.starts[:place], [first], kernel.starts[place:] + count])
    position, lifts, ties = (
        np.insert(old, place, new) for old, new in ((kernel.position, where), (kernel.lift, lift), (kernel.tie, tie))
    )
    if kernel.kind == "sobolev":
        # Without its lifts, the kernel's mean over the values is 1/6 − lift, and that of those means is −2/3.
        means = (1 - share) * (1 / 6 - lifts) - share * np.maximum(position, where)
        means[place] -= share * tie
        overall = (1 - share) * (-2 / 3 * (1 - share) + share * (1 / 6 - lift)) + share * means[place]
        lifts = (1 + overall) / 2 - means
    return Kernel(kernel.kind, weights[order], starts, position, lifts, ties), order


def u_offsets(row_sums: Floats, weights: Floats) -> Floats:
    """The f such that Σⱼ wⱼ (Kᵢⱼ − fᵢ − fⱼ) is 0 over j ≠ i, from the same sums of K. No weight may reach ½."""
    scale = 1 / (1 - 2 * weights)
    return (row_sums - (weights * scale) @ row_sums / (1 + weights @ scale)) * scale


def diagonal_loads(diagonal: Floats, weights: Floats) -> Floats:
    """From one centred kernel's diagonal, the vector whose product with the other's is `unbiased`'s correction."""
    return weights**2 * (2 * u_offsets(-weights * diagonal, weights) - diagonal)


def unbiased(v_statistic: float, correction: float | Floats, weights: Floats) -> float:
    """The U-statistic: the mean product, off the diagonal, of two kernels centred off the diagonal.

    With equal weights it is that of Song et al. (2012). With weights that depend on only one of the two
    variables, its mean under independence is still 0.
    """
    return float((v_statistic + correction) / (1 - 3 * (weights @ weights)))
