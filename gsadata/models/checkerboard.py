"""The empirical Bernstein copula in any dimension, from the checkerboard extension of the ranks.

Each row spreads its weight evenly over the box of its steps in the columns' distribution functions. The
margins are then exactly uniform, whatever the ties, the weights and the number of rows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gsadata.numerics.arrays import Floats, Ints, effective_size, row_codes
from gsadata.numerics.bases.bernstein import beta_densities, candidate_bins, least_gain

#: Cross-validation scores at most this many rows, in two dimensions and in more.
_SCORED_PAIRS, _SCORED_ROWS = 10_000, 2_000
#: The most numbers in one temporary array.
_BLOCK = 2**20


def steps(X: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted distribution function of each column just below each value, and at it."""
    low, high = np.empty(X.shape), np.empty(X.shape)
    for j, x in enumerate(X.T):
        level = np.unique(x, return_inverse=True)[1]
        edges = np.concatenate([[0], np.cumsum(np.bincount(level, weights))])
        low[:, j], high[:, j] = edges[level] / edges[-1], edges[level + 1] / edges[-1]
    return low, high


def _intervals(low: Floats, high: Floats, bins: int) -> tuple[Floats, Ints]:
    """The distinct steps of a column in units of bins, and each row's. One inside a bin becomes that bin."""
    low, high = low * bins, high * bins
    first = np.minimum(np.floor(low + 1e-9), bins - 1)
    is_inside = high <= first + 1 + 1e-9
    ends = np.column_stack([np.where(is_inside, first, low), np.where(is_inside, first + 1, high)])
    codes = row_codes(ends)
    return ends[np.unique(codes, return_index=True)[1]], codes


@dataclass(frozen=True)
class Checkerboard:
    """Weighted boxes. Each side of a box is a row of its axis's matrix: its shares of the bins."""

    bins: int
    shares: list[Any]
    sides: Ints
    weights: Floats
    #: For each axis, the ends of each side, in units of bins.
    ends: list[Floats]

    @classmethod
    def from_steps(cls, low: Floats, high: Floats, weights: Floats, bins: int) -> tuple["Checkerboard", Ints]:
        """The boxes of the rows, merged where they are alike, and each row's box."""
        ends, codes = zip(*(_intervals(a, b, bins) for a, b in zip(low.T, high.T, strict=True)), strict=True)
        shares = []
        for start, stop in (pairs.T[:, :, None] for pairs in ends):
            overlap = np.diff(np.clip(np.arange(bins + 1), start, stop), axis=1)
            shares.append(sparse.csr_array(overlap / overlap.sum(axis=1, keepdims=True)))
        sides = np.column_stack(codes)
        box = row_codes(sides)
        return cls(bins, shares, sides[np.unique(box, return_index=True)[1]], np.bincount(box, weights), [*ends]), box

    def evaluate(self, points: Floats, basis: Callable[[Floats, int], Floats]) -> Floats:
        """The density or the distribution function, given the same `basis` of one bin's law."""
        is_pair = len(self.shares) == 2
        if is_pair:
            table = self.shares[0].T @ sparse.csr_array((self.weights, tuple(self.sides.T))) @ self.shares[1]
        values = np.empty(len(points))
        step = max(_BLOCK // (self.bins if is_pair else max(self.bins, len(self.weights))), 1)
        for start in range(0, len(points), step):
            bases = (basis(u, self.bins).T for u in points[start : start + step].T)
            if is_pair:
                values[start : start + step] = np.sum(next(bases) * (table @ next(bases)), axis=0)
                continue
            product: Any = 1.0
            for shares, sides, each in zip(self.shares, self.sides.T, bases, strict=True):
                product *= (shares @ each)[sides]
            values[start : start + step] = self.weights @ product
        return values

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        """Independent points of the Bernstein copula."""
        sides = self.sides[rng.choice(len(self.weights), n, p=self.weights / self.weights.sum())]
        places = np.column_stack([rng.uniform(*ends[side].T) for ends, side in zip(self.ends, sides.T, strict=True)])
        k = np.minimum(np.floor(places), self.bins - 1)
        return rng.beta(k + 1, self.bins - k)


def cross_validated_bins(low: Floats, high: Floats, weights: Floats, seed: int) -> int:
    """The number of bins with the best leave-one-out likelihood, or 1 if none clearly beats independence.

    The rows must be in random order.
    """
    d = low.shape[1]
    scored = slice(_SCORED_PAIRS if d == 2 else _SCORED_ROWS)
    points, own_weights = np.random.default_rng(seed).uniform(low[scored], high[scored]), weights[scored]
    rows = effective_size(weights)
    best, best_gain = 1, least_gain(effective_size(own_weights))
    for bins in candidate_bins(min(rows, 8 * rows ** (2 / d))) if d > 1 else []:
        board, box = Checkerboard.from_steps(low, high, weights, bins)
        own, others = own_weights.copy(), 1 - own_weights
        for shares, sides, u in zip(board.shares, board.sides[box[scored]].T, points.T, strict=True):
            height = shares[sides].multiply(beta_densities(u, bins)).sum(axis=1)
            # Leaving a row out also takes it from each margin.
            own, others = own * height, others * (1 - own_weights * height) / np.maximum(1 - own_weights, 1e-9)
        held_out = np.maximum(board.evaluate(points, beta_densities) - own, 0) / np.maximum(others, 1e-9)
        gain = np.average(np.log(0.99 * held_out + 0.01), weights=own_weights)
        if gain > best_gain:
            best, best_gain = bins, gain
        elif best > 1 and bins >= 8 * best:
            break
    return best
