"""Boosting of small trees whose leaves hold vectors, by weighted least squares.

A verdict refits its model dozens of times on a few thousand rows. There scikit-learn's boosting spends most of its
time outside its compiled loops, and needs one fit for each class. These loops reuse the bins, and fit all classes
at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints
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

    `bins` has a row for each column. `keys` identify the columns: a tree is offered the same ones whatever others are
    there, so that leaving one out changes the fit little.
    """

    def __init__(self, bins: Ints, edges: list[Floats], keys: Ints, growth: Growth, seed: int) -> None:
        self.bins, self.growth = np.ascontiguousarray(bins), growth
        self.sizes = np.array([len(cuts) + 1 for cuts in edges], dtype=np.uint64)
        self.edges = np.full((len(edges), 256), np.inf)
        for row, cuts in zip(self.edges, edges, strict=True):
            row[: len(cuts)] = cuts
        self.rng = np.random.default_rng(seed)
        # Irrational steps offer each column, and each pair of them, evenly over the trees.
        self.phases = keys * 0.7548776662466927 + self.rng.random()
        self.phase_steps = keys**2 * 0.5698402909980532 + 0.381966
        self.grown = 0

    def grow(self, count: int, residuals: Floats, weights: Floats) -> tuple[Forest, Floats]:
        """`count` more trees, and their sum at every row of the bins.

        They are fitted to the first rows, as many as `residuals` has. The weights should average 1.
        """
        outputs, growth = residuals.shape[1], self.growth
        mixtures = self.rng.normal(size=(count, outputs if outputs > _SKETCH else 0, _SKETCH))
        numbers = np.arange(self.grown, self.grown + count)[:, None]
        is_offered = (self.phases + numbers * self.phase_steps) % 1 < growth.offered
        self.grown += count
        *trees, sums = _boost(
            self.bins, self.sizes, self.edges, np.array(residuals, dtype=float, order="C"), weights.astype(float),
            is_offered, mixtures, growth.leaves, float(growth.least), growth.rate,
        )  # fmt: skip
        return Forest(*trees), sums


# In the loops below, positions are unsigned, which spares a test for negative ones at every step.
_ONE, _TWO, _THREE, _FOUR = (np.uint64(number) for number in (1, 2, 3, 4))


@compiled
def _boost(
    bins: Ints, sizes: Ints, edges: Floats, residuals: Floats, weights: Floats, is_offered: Bools, mixtures: Floats,
    leaves: int, least: float, rate: float,
) -> tuple[Ints, Floats, Ints, Floats, Ints, Floats]:  # fmt: skip
    """The arrays of a `Forest`, and its sum at every row."""
    (fitted, outputs), n_trees, n_nodes = residuals.shape, len(is_offered), 2 * leaves - 1
    columns, children = np.zeros((n_trees, n_nodes), np.intp), np.zeros((n_trees, n_nodes), np.intp)
    cuts, values = np.full((n_trees, n_nodes), np.inf), np.zeros((n_trees, n_nodes, outputs))
    depths, added = np.zeros(n_trees, np.intp), np.zeros((bins.shape[1], outputs))
    terms, last_bins = np.zeros((fitted, 2 if outputs == 1 else 1 + _SKETCH)), np.zeros(n_nodes, np.intp)
    for tree in range(n_trees):
        _fill_terms(terms, residuals, added, weights, mixtures[tree])
        column, child, value = columns[tree], children[tree], values[tree]
        offered = np.flatnonzero(is_offered[tree])
        rows, spans, depths[tree] = _grow(bins, sizes, offered, terms, least, column, last_bins, child)
        for node in range(n_nodes):
            if child[node] == node:
                _fit_leaf(rows[spans[node, 0] : spans[node, 1]], residuals, added, weights, rate, value[node])
            else:
                cuts[tree, node] = edges[column[node], last_bins[node]]
        _add_to_others(added, fitted, bins, column, last_bins, child, value, depths[tree])
    return columns, cuts, children, values, depths, added


@compiled
def _fill_terms(terms: Floats, residuals: Floats, added: Floats, weights: Floats, mixtures: Floats) -> None:
    """Each row's weight, and that times what is left of its residuals, or of their `mixtures` if there are any."""
    for i in range(len(terms)):
        terms[i, 0] = weights[i]
    if not len(mixtures):
        for k in range(residuals.shape[1]):
            for i in range(len(terms)):
                terms[i, k + 1] = weights[i] * (residuals[i, k] - added[i, k])
        return
    for i in range(len(terms)):
        for m in range(_SKETCH):
            mixed = 0.0
            for k in range(len(mixtures)):
                mixed += (residuals[i, k] - added[i, k]) * mixtures[k, m]
            terms[i, m + 1] = weights[i] * mixed


@compiled
def _grow(
    bins: Ints, sizes: Ints, offered: Ints, terms: Floats, least: float, columns: Ints, last_bins: Ints, children: Ints
) -> tuple[Ints, Ints, int]:
    """Fill the last three arrays with one tree, always splitting the leaf that gains most.

    Returns the rows in the order of the leaves, each node's span of them, and the tree's depth.
    """
    n_rows, n_nodes = len(terms), len(children)
    # The bins of the offered columns are numbered through, and `spots` holds each row's.
    starts, spots = np.zeros(len(offered) + 1, np.uint64), np.empty((n_rows, len(offered)), np.uint32)
    for c, column in enumerate(offered):
        start, x = starts[c], bins[column]
        starts[c + 1] = start + sizes[column]
        for i in range(n_rows):
            spots[i, c] = start + x[i]
    rows, aside = np.arange(n_rows, dtype=np.uint32), np.empty(n_rows, np.uint32)
    spans, depths, gains = np.zeros((n_nodes, 2), np.intp), np.zeros(n_nodes, np.intp), np.zeros(n_nodes)
    # Each leaf has a histogram: the sums of the terms in each bin.
    histograms, slots = np.empty((n_nodes // 2 + 1, np.intp(starts[-1]), terms.shape[1])), np.zeros(n_nodes, np.intp)
    for node in range(n_nodes):
        children[node] = node
    spans[0, 1], made, searched = n_rows, 1, 0
    _count(spots, rows, terms, histograms[0])
    while made < n_nodes and len(offered):
        for node in range(searched, made):
            if spans[node, 1] - spans[node, 0] >= 2:
                gains[node], c, last_bins[node] = _best_split(histograms[slots[node]], starts, least)
                columns[node] = offered[c]
        searched, node = made, int(np.argmax(gains))
        if gains[node] <= 0:
            break
        begin, end = spans[node, 0], spans[node, 1]
        middle = begin + _partition(rows[begin:end], bins[columns[node]], last_bins[node], aside)
        spans[made, 0], spans[made, 1], spans[made + 1, 0], spans[made + 1, 1] = begin, middle, middle, end
        small, large = (made + 1, made) if end - middle < middle - begin else (made, made + 1)
        children[node], gains[node] = made, 0.0
        slots[large], slots[small] = slots[node], (made + 1) // 2
        depths[small] = depths[large] = depths[node] + 1
        made += 2
        if made < n_nodes:  # The larger child's histogram is its parent's, less the smaller one's.
            _count(spots, rows[spans[small, 0] : spans[small, 1]], terms, histograms[slots[small]])
            whole, part = histograms[slots[large]].reshape(-1), histograms[slots[small]].reshape(-1)
            for spot in range(len(whole)):
                whole[spot] -= part[spot]
    return rows, spans, depths.max()


@compiled
def _count(spots: Ints, rows: Ints, terms: Floats, histogram: Floats) -> None:
    """Sum the `terms` of some rows by bin. Each of the two widths is written out, which is much quicker."""
    sums = histogram.reshape(-1)
    sums[:] = 0
    if terms.shape[1] == 2:
        for i in rows:
            weight, first = terms[i, 0], terms[i, 1]
            for c in range(spots.shape[1]):
                at = _TWO * spots[i, c]
                sums[at] += weight
                sums[at + _ONE] += first
    else:
        for i in rows:
            weight, first, second, third = terms[i, 0], terms[i, 1], terms[i, 2], terms[i, 3]
            for c in range(spots.shape[1]):
                at = _FOUR * spots[i, c]
                sums[at] += weight
                sums[at + _ONE] += first
                sums[at + _TWO] += second
                sums[at + _THREE] += third


@compiled
def _best_split(histogram: Floats, starts: Ints, least: float) -> tuple[float, int, int]:
    """The gain, the offered column and the last bin on the left of the best split of a node."""
    is_wide = histogram.shape[1] > 2
    all_weight = all_first = all_second = all_third = 0.0
    for spot in range(starts[1]):
        all_weight, all_first = all_weight + histogram[spot, 0], all_first + histogram[spot, 1]
        if is_wide:
            all_second, all_third = all_second + histogram[spot, 2], all_third + histogram[spot, 3]
    if all_weight < 2 * least:
        return 0.0, 0, 0
    unsplit = (all_first**2 + all_second**2 + all_third**2) / (all_weight + _PRIOR_ROWS)
    margin = 1 + 1e-9  # It keeps rounding from choosing between equal splits.
    to_beat, gain, column, last_bin = unsplit * margin + 1e-12, 0.0, 0, 0
    for c in range(len(starts) - 1):
        weight = first = second = third = 0.0
        for spot in range(starts[c], starts[c + 1] - _ONE):
            weight, first = weight + histogram[spot, 0], first + histogram[spot, 1]
            on_left, on_right = first**2, (all_first - first) ** 2
            if is_wide:
                second, third = second + histogram[spot, 2], third + histogram[spot, 3]
                on_left += second**2 + third**2
                on_right += (all_second - second) ** 2 + (all_third - third) ** 2
            left, right = weight + _PRIOR_ROWS, all_weight - weight + _PRIOR_ROWS
            if on_left * right + on_right * left > to_beat * left * right and least <= weight <= all_weight - least:
                split = on_left / left + on_right / right
                to_beat, gain, column, last_bin = split * margin, split - unsplit, c, int(np.intp(spot - starts[c]))
    return gain, column, last_bin


@compiled
def _partition(rows: Ints, x: Ints, last_bin: int, aside: Ints) -> int:
    """Put first the rows that go to the left, and return their number. No branch depends on a value."""
    n_left = n_right = np.uint64(0)
    for i in rows:
        rows[n_left] = aside[n_right] = i
        goes_right = np.uint64(x[i] > last_bin)
        n_left, n_right = n_left + _ONE - goes_right, n_right + goes_right
    for place in range(n_right):
        rows[n_left + place] = aside[place]
    return int(np.intp(n_left))


@compiled
def _fit_leaf(rows: Ints, residuals: Floats, added: Floats, weights: Floats, rate: float, value: Floats) -> None:
    """Set `value` to a part of the rows' mean residual, and add it to them."""
    for k in range(len(value)):
        weight, total = _PRIOR_ROWS, 0.0
        for i in rows:
            weight += weights[i]
            total += weights[i] * (residuals[i, k] - added[i, k])
        value[k] = step = rate * total / weight
        for i in rows:
            added[i, k] += step


@compiled
def _add_to_others(
    added: Floats, fitted: int, bins: Ints, columns: Ints, last_bins: Ints, children: Ints, values: Floats, depth: int
) -> None:
    """Add one tree to the rows that it was not fitted to."""
    others, sums = bins[:, fitted:], added[fitted:]
    nodes = np.zeros(len(sums), np.uint64)
    for _ in range(depth):
        for i, node in enumerate(nodes):
            child = np.uint64(children[node])
            nodes[i] = child + np.uint64((child != node) & (others[np.uint64(columns[node]), i] > last_bins[node]))
    for k in range(sums.shape[1]):
        for i, node in enumerate(nodes):
            sums[i, k] += values[node, k]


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
