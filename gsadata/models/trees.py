"""Boosting of small trees whose leaves hold vectors, by weighted least squares.

A verdict refits its model dozens of times on a few thousand rows. There scikit-learn's boosting spends most of its
time outside its compiled loops, and needs one fit for each class. Ours reuse the bins, and fit all classes at once.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from gsadata.models.tree_loops import SKETCH, boost, count_below, offers, spots_of, sum_of_trees
from gsadata.numerics.arrays import Floats, Ints

#: The upper edge of a column's last bin.
_NO_EDGE = np.array([np.inf])


class Growth(NamedTuple):
    """How trees are grown."""

    leaves: int
    #: The least weight of a leaf, in rows.
    least: float
    rate: float
    #: The chance that a tree may use a column.
    offered: float


class Forest(NamedTuple):
    """Each array has a row for each tree and a column for each node. A leaf is its own child."""

    columns: Ints
    #: A point goes to the second child if its value exceeds this, which a blank never does.
    cuts: Floats
    #: The first child; the second is the next node.
    children: Ints
    values: Floats
    depths: Ints

    def predict(self, X: Floats) -> Floats:
        """The sum of the trees at each point."""
        points = np.require(X.T, float, ["C", "W"])
        return sum_of_trees(points, self.columns, self.cuts, self.children, self.values).T

    @classmethod
    def joined(cls, parts: Sequence["Forest"]) -> "Forest":
        """The trees of all these forests."""
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def bin_edges(x: Floats, most: int) -> Floats:
    """At most `most` − 1 cuts between the values of `x`, at its quantiles. The first sets blanks apart."""
    present = np.sort(x[~np.isnan(x)])
    steps = np.flatnonzero(present[1:] > present[:-1])
    if len(steps) > most - 2:
        wanted = np.arange(1, most - 1) * (len(present) / (most - 1))
        is_cut = np.zeros(len(steps), dtype=bool)
        is_cut[np.searchsorted(steps[:-1], wanted)] = True
        steps = steps[is_cut]
    cuts = present[steps] + (present[steps + 1] - present[steps]) / 2
    return np.append(-np.inf, cuts) if len(present) < len(x) else cuts


def to_bins(x: Floats, edges: Floats) -> Ints:
    """The number of `edges` that each value exceeds."""
    return count_below(np.array(x, dtype=float), edges)


@lru_cache(16)
def _phase(seed: int) -> float:
    """A study's thousands of forests share it, and making a generator takes as long as growing a tree."""
    return np.random.default_rng(seed).random()


class Grower:
    """Grows the trees of one forest, some at a time, so that the caller can renew the residuals in between.

    `bins` has a row for each column. `keys` identify the columns: a tree is offered the same ones whatever others are
    there, so that leaving one out changes the fit little.
    """

    def __init__(self, bins: Ints, edges: list[Floats], keys: Ints, growth: Growth, seed: int) -> None:
        self.bins, self.growth = np.ascontiguousarray(bins), growth
        # The bins of all columns are numbered through. `starts` holds each column's first, and `spots` each row's.
        self.starts = np.cumsum([0, *(len(cuts) + 1 for cuts in edges)])
        self.spots = spots_of(self.bins, self.starts)
        self.edges = np.concatenate([part for cuts in edges for part in (cuts, _NO_EDGE)])
        self.seed = seed
        # Irrational steps offer each column, and each pair of them, evenly over the trees.
        self.phases = keys * 0.7548776662466927 + _phase(seed)
        self.phase_steps = keys**2 * 0.5698402909980532 + 0.381966
        self.grown = 0

    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, 1])

    def grow(self, count: int, residuals: Floats, weights: Floats) -> tuple[Forest, Floats]:
        """`count` more trees, and their sum at every row of the bins.

        They are fitted to the first rows, as many as `residuals` has. The weights should average 1.
        """
        outputs, growth = residuals.shape[1], self.growth
        mixtures = self._rng.normal(size=(count, outputs, SKETCH)) if outputs > SKETCH else np.zeros((count, 0, SKETCH))
        is_offered = offers(self.phases, self.phase_steps, self.grown, count, growth.offered)
        self.grown += count
        *trees, sums = boost(
            self.bins, self.spots, self.starts, self.edges, np.array(residuals.T, dtype=float, order="C"),
            weights, is_offered, mixtures, growth.leaves, float(growth.least), growth.rate,
        )  # fmt: skip
        return Forest(*trees), sums.T
