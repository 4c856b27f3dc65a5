"""Boosting of small trees whose leaves hold vectors, by weighted least squares.

A verdict refits its model dozens of times on a few thousand rows. There scikit-learn's boosting spends most of its
time outside its compiled loops, and needs one fit for each class. These loops reuse the bins, and fit all classes
at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.compiled import compiled

#: Splits are chosen on at most this many random mixtures of the target's columns; the leaves hold all of them.
_SKETCH = 3
#: Rows added to each leaf with a residual of 0, which shrinks the small ones.
_PRIOR_ROWS = 2.0
#: Points are sent through a tree this many at a time, so that they stay in the cache.
_BLOCK = 256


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
        return _predict(np.ascontiguousarray(X, dtype=float), *self)

    @classmethod
    def joined(cls, parts: Sequence["Forest"]) -> "Forest":
        """The trees of all these forests."""
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def bin_edges(x: Floats, most: int) -> Floats:
    """At most `most` − 1 cuts between the values of `x`, at its quantiles. The first sets blanks apart."""
    present = np.sort(x[~np.isnan(x)])
    steps = np.flatnonzero(present[1:] > present[:-1])
    if len(steps) > most - 2:
        wanted = np.linspace(0, len(present), most)[1:-1]
        steps = np.unique(steps[np.minimum(np.searchsorted(steps, wanted), len(steps) - 1)])
    cuts = present[steps] + (present[steps + 1] - present[steps]) / 2
    return np.append(-np.inf, cuts) if len(present) < len(x) else cuts


def to_bins(x: Floats, edges: Floats) -> Ints:
    """The number of `edges` that each value exceeds."""
    return np.where(np.isnan(x), 0, np.searchsorted(edges, x)).astype(np.uint8)


class Grower:
    """Grows the trees of one forest, some at a time, so that the caller can renew the residuals in between.

    `keys` identify the columns: a tree is offered the same ones whatever others are there, so that leaving one out
    changes the fit little.
    """

    def __init__(self, bins: Ints, edges: list[Floats], keys: Ints, growth: Growth, seed: int) -> None:
        self.bins, self.keys, self.growth = np.ascontiguousarray(bins), keys, growth
        self.sizes = np.array([len(cuts) + 1 for cuts in edges], dtype=np.intp)
        self.first_bins = np.cumsum(self.sizes) - self.sizes
        self.upper_edges = np.concatenate([np.append(cuts, np.inf) for cuts in edges])
        self.rng = np.random.default_rng(seed)
        self.phase, self.grown = self.rng.random(), 0

    def grow(self, count: int, residuals: Floats, weights: Floats) -> tuple[Forest, Floats]:
        """`count` more trees, and their sum at every row of the bins.

        They are fitted to the first rows, as many as `residuals` has. The weights should average 1.
        """
        outputs, growth = residuals.shape[1], self.growth
        if outputs <= _SKETCH:
            mixtures = np.repeat(np.eye(outputs)[None], count, axis=0)
        else:
            mixtures = self.rng.normal(size=(count, outputs, _SKETCH))
        # Irrational steps offer each column, and each pair of them, evenly over the trees.
        numbers = np.arange(self.grown, self.grown + count)[:, None]
        phases = self.keys * 0.7548776662466927 + numbers * (self.keys**2 * 0.5698402909980532 + 0.381966) + self.phase
        self.grown += count
        columns, cuts, children, values, depths, sums = _boost(
            self.bins, self.sizes, np.array(residuals, dtype=float, order="C"), weights.astype(float),
            phases % 1 < growth.offered, mixtures, growth.leaves, float(growth.least), growth.rate,
        )  # fmt: skip
        is_leaf = children == np.arange(children.shape[1])
        thresholds = np.where(is_leaf, np.inf, self.upper_edges[self.first_bins[columns] + cuts])
        return Forest(columns, thresholds, children, values, depths), sums


@compiled
def _count(spots: Ints, rows: Ints, terms: Floats, sums: Floats) -> None:
    """Sum the `terms` of some rows by bin. `spots` holds each row's bin in each offered column."""
    sums[:] = 0
    width, flat = terms.shape[1], sums.reshape(-1)
    for i in rows:
        row, weight, first = spots[np.uint64(i)], terms[np.uint64(i), 0], terms[np.uint64(i), 1]
        if width == 2:
            for spot in row:
                flat[2 * np.uint64(spot)] += weight
                flat[2 * np.uint64(spot) + np.uint64(1)] += first
        else:
            for spot in row:
                for k in range(width):
                    sums[spot, k] += terms[np.uint64(i), k]


@compiled
def _best_split(sums: Floats, starts: Ints, count: int, least: float, spare: Floats) -> tuple[float, int, int]:
    """The gain, the offered column and the last bin on the left of the best split of a node."""
    width, total, left = sums.shape[1], spare[0], spare[1]
    total[:] = 0
    for spot in range(starts[1]):
        for k in range(width):
            total[k] += sums[spot, k]
    whole, all_weight, all_first = 0.0, total[0], total[1]
    if all_weight < 2 * least:
        return 0.0, -1, 0
    for k in range(1, width):
        whole += total[k] ** 2 / (all_weight + _PRIOR_ROWS)
    # The margin keeps rounding from choosing between equal splits.
    margin = 1 + 1e-9
    to_beat, column, cut = whole * margin + 1e-12, -1, 0
    for c in range(count):
        weight, first = 0.0, 0.0
        for k in range(2, width):
            left[k] = 0
        for spot in range(starts[c], starts[c + 1] - 1):
            weight += sums[np.uint64(spot), 0]
            first += sums[np.uint64(spot), 1]
            on_left, on_right = first**2, (all_first - first) ** 2
            if width > 2:
                for k in range(2, width):
                    left[k] += sums[np.uint64(spot), k]
                    on_left += left[k] ** 2
                    on_right += (total[k] - left[k]) ** 2
            a, b = weight + _PRIOR_ROWS, all_weight - weight + _PRIOR_ROWS
            if on_left * b + on_right * a > to_beat * a * b and least <= weight <= all_weight - least:
                to_beat, column, cut = (on_left / a + on_right / b) * margin, c, spot - starts[c]
    return (to_beat / margin - whole if column >= 0 else 0.0), column, cut


@compiled
def _boost(
    bins: Ints, sizes: Ints, residuals: Floats, weights: Floats, may_use: Floats, mixtures: Floats, leaves: int,
    least: float, rate: float,
) -> tuple[Ints, Ints, Ints, Floats, Ints, Floats]:  # fmt: skip
    (fitted, outputs), rounds, nodes, width = residuals.shape, len(may_use), 2 * leaves - 1, 1 + mixtures.shape[2]
    columns, cuts = np.zeros((rounds, nodes), np.intp), np.zeros((rounds, nodes), np.intp)
    children, depths = np.zeros((rounds, nodes), np.intp), np.zeros(rounds, np.intp)
    values, added = np.zeros((rounds, nodes, outputs)), np.zeros((len(bins), outputs))
    all_sums, all_spots = np.empty(leaves * sizes.sum() * width), np.empty(fitted * len(sizes), np.uint32)
    terms, spare, gains = np.empty((fitted, width)), np.zeros((2, width)), np.zeros(nodes)
    rows, aside, starts = np.empty(fitted, np.intp), np.empty(fitted, np.intp), np.zeros(len(sizes) + 1, np.intp)
    offered = np.zeros(len(sizes), np.intp)
    # For each node: its span of `rows`, its place in `sums`, and its depth.
    begin, end = np.zeros(nodes, np.intp), np.zeros(nodes, np.intp)
    slot, level = np.zeros(nodes, np.intp), np.zeros(nodes, np.intp)
    for tree in range(rounds):
        count = 0
        for j in range(len(sizes)):
            if may_use[tree, j]:
                offered[count], starts[count + 1] = j, starts[count] + sizes[j]
                count += 1
        sums = all_sums[: leaves * starts[count] * width].reshape(leaves, starts[count], width)
        spots = all_spots[: fitted * count].reshape(fitted, count)
        for i in range(fitted):
            rows[i], terms[i, 0] = i, weights[i]
            for c in range(count):
                spots[i, c] = starts[c] + bins[i, np.uint64(offered[c])]
            for m in range(width - 1):
                mixed = 0.0
                for k in range(outputs):
                    mixed += (residuals[i, k] - added[i, k]) * mixtures[tree, k, m]
                terms[i, m + 1] = weights[i] * mixed
        for node in range(nodes):
            children[tree, node], gains[node] = node, 0.0
        end[0], made, searched = fitted, 1, 0
        _count(spots, rows, terms, sums[0])
        while made < nodes and count:
            for node in range(searched, made):
                if end[node] - begin[node] >= 2:
                    gains[node], c, cuts[tree, node] = _best_split(sums[slot[node]], starts, count, least, spare)
                    columns[tree, node] = offered[max(c, 0)]
            searched, node = made, int(np.argmax(gains))
            if gains[node] <= 0:
                break
            middle, moved, column, cut = begin[node], 0, np.uint64(columns[tree, node]), cuts[tree, node]
            for place in range(begin[node], end[node]):
                i = rows[np.uint64(place)]
                rows[np.uint64(middle)], aside[np.uint64(moved)] = i, i
                goes_right = 1 if bins[np.uint64(i), column] > cut else 0
                middle, moved = middle + 1 - goes_right, moved + goes_right
            for place in range(moved):
                rows[np.uint64(middle + place)] = aside[place]
            begin[made], end[made], begin[made + 1], end[made + 1] = begin[node], middle, middle, end[node]
            small = made + (moved < middle - begin[node])
            large = 2 * made + 1 - small
            children[tree, node], gains[node], slot[large], slot[small] = made, 0.0, slot[node], (made + 1) // 2
            level[made] = level[made + 1] = level[node] + 1
            depths[tree], made = max(depths[tree], level[node] + 1), made + 2
            if made < nodes:  # The larger child's sums are its parent's, less the smaller one's.
                _count(spots, rows[begin[small] : end[small]], terms, sums[slot[small]])
                whole, part = sums[slot[large]].reshape(-1), sums[slot[small]].reshape(-1)
                for spot in range(len(whole)):
                    whole[spot] -= part[spot]
        for node in range(made):
            if children[tree, node] == node:
                members = rows[begin[node] : end[node]]
                for k in range(outputs):
                    weight, total = _PRIOR_ROWS, 0.0
                    for i in members:
                        row = np.uint64(i)
                        weight, total = (
                            weight + weights[row],
                            total + weights[row] * (residuals[row, k] - added[row, k]),
                        )
                    value = values[tree, node, k] = rate * total / weight
                    for i in members:
                        added[np.uint64(i), k] += value
        for i in range(fitted, len(bins)):
            node = 0
            while children[tree, node] != node:
                node = children[tree, node] + (bins[i, columns[tree, node]] > cuts[tree, node])
            for k in range(outputs):
                added[i, k] += values[tree, node, k]
    return columns, cuts, children, values, depths, added


@compiled
def _predict(X: Floats, columns: Ints, cuts: Floats, children: Ints, values: Floats, depths: Ints) -> Floats:
    outputs = values.shape[2]
    result, nodes = np.zeros((len(X), outputs)), np.zeros(_BLOCK, np.uint64)
    for start in range(0, len(X), _BLOCK):
        block, sums = X[start : start + _BLOCK], result[start : start + _BLOCK]
        for tree in range(len(depths)):
            column, cut, child, value = columns[tree], cuts[tree], children[tree], values[tree]
            for i in range(len(block)):
                nodes[i] = child[0] + (block[i, np.uint64(column[0])] > cut[0])
            for _ in range(depths[tree] - 1):  # All points step together, so that no branch depends on a value.
                for i in range(len(block)):
                    node = nodes[i]
                    nodes[i] = child[node] + (block[i, np.uint64(column[node])] > cut[node])
            for k in range(outputs):
                for i in range(len(block)):
                    sums[i, k] += value[nodes[i], k]
    return result
