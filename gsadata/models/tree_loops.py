"""The compiled loops that grow and evaluate trees. They share a file, as numba's cache watches only the caller's.

A row's *terms* are its weight, and that times one or three residuals. A leaf's *cumulative sums* add up the terms
of its rows, for each column from the first bin to each bin. They are the sums on the left of every possible split.
"""

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.compiled import add_to_row, compiled, inner_loop

#: Splits are chosen on at most this many random mixtures of the target's columns; the leaves hold all of them.
SKETCH = 3
#: Rows added to each leaf with a residual of 0, which shrinks the small ones.
_PRIOR_ROWS = 2.0
#: Scores or weights within this factor of each other are equal, so that rounding does not choose the split.
_TIE = 1 + 1e-9
#: Points are sent through a tree this many at a time, so that they stay in the cache.
_BLOCK = 512
# Positions are unsigned in the inner loops, which spares a test for negative ones at every step.
_ONE = np.uint64(1)


@compiled
def boost(
    bins: Ints, spots: Ints, starts: Ints, edges: Floats, residuals: Floats, weights: Floats, is_offered: Bools,
    mixtures: Floats, leaves: int, least: float, rate: float,
) -> tuple[Ints, Floats, Ints, Floats, Ints, Floats]:  # fmt: skip
    """The arrays of a `Forest`, and its sum at every row. That sum and the `residuals` have a row for each output."""
    (outputs, fitted), n_trees, n_nodes = residuals.shape, len(is_offered), 2 * leaves - 1
    columns, children = np.zeros((n_trees, n_nodes), np.intp), np.zeros((n_trees, n_nodes), np.intp)
    cuts, values = np.full((n_trees, n_nodes), np.inf), np.zeros((n_trees, n_nodes, outputs))
    depths, added = np.zeros(n_trees, np.intp), np.zeros((outputs, len(spots)))
    last_bins, leaf_of = np.zeros(n_nodes, np.uint8), np.empty(len(spots), np.uint8)
    weighted, terms = np.empty((outputs, fitted)), np.zeros((fitted, 2 if outputs == 1 else 1 + SKETCH))
    for tree in range(n_trees):
        column, child, value = columns[tree], children[tree], values[tree]
        for k in range(outputs):
            for i in range(fitted):
                weighted[k, i] = weights[i] * (residuals[k, i] - added[k, i])
        _fill_terms(terms, weights, weighted, mixtures[tree])
        sums, depths[tree] = _grow(bins, spots, starts, is_offered[tree], terms, least, column, last_bins, child)
        _find_leaves(bins, 0, column, last_bins, child, leaf_of)
        totals = sums[:, 1:] if outputs <= SKETCH else _sums_by_leaf(weighted, leaf_of, n_nodes)
        for k in range(outputs):
            for node in range(n_nodes):
                if child[node] == node:
                    value[node, k] = rate * totals[node, k] / (sums[node, 0] + _PRIOR_ROWS)
            _add_leaves(added[k], value, k, leaf_of)
        for node in range(n_nodes):
            if child[node] != node:
                cuts[tree, node] = edges[starts[column[node]] + last_bins[node]]
    return columns, cuts, children, values, depths, added


@compiled
def spots_of(bins: Ints, starts: Ints) -> Ints:
    """Each row's bins, numbered through all columns. The result is transposed, to hold a row together."""
    spots = np.empty((bins.shape[1], len(bins)), np.uint32)
    for i in range(len(spots)):
        for column in range(len(bins)):
            spots[i, column] = starts[column] + bins[column, i]
    return spots


@compiled
def offers(phases: Floats, steps: Floats, first: int, count: int, chance: float) -> Bools:
    """Which columns each of `count` trees may use. A column's phase moves by its step from one tree to the next."""
    is_offered = np.empty((count, len(phases)), np.bool_)
    for tree in range(count):
        for column in range(len(phases)):
            phase = phases[column] + (first + tree) * steps[column]
            is_offered[tree, column] = phase - np.floor(phase) < chance
    return is_offered


@inner_loop
def _fill_terms(terms: Floats, weights: Floats, weighted: Floats, mixtures: Floats) -> None:
    """Each row's weight, and its `weighted` residuals, or their `mixtures` if there are any."""
    if not len(mixtures):
        for k in range(len(weighted)):
            for i in range(len(terms)):
                terms[i, 0], terms[i, k + 1] = weights[i], weighted[k, i]
        return
    for i in range(len(terms)):
        first = second = third = 0.0
        for k in range(len(weighted)):
            first += mixtures[k, 0] * weighted[k, i]
            second += mixtures[k, 1] * weighted[k, i]
            third += mixtures[k, 2] * weighted[k, i]
        terms[i, 0], terms[i, 1], terms[i, 2], terms[i, 3] = weights[i], first, second, third


@inner_loop
def _find_leaves(values: Floats, start: int, columns: Ints, cuts: Floats, children: Ints, leaf_of: Ints) -> None:
    """Fill `leaf_of` for the points from `start` on. `values` has a row for each column.

    Each split is put to all points. That is quicker than following each point, as the processor takes many at once.
    """
    for i in range(len(leaf_of)):
        leaf_of[i] = 0
    for node in range(len(children)):
        if children[node] != node:
            x, cut = values[columns[node], start : start + len(leaf_of)], cuts[node]
            here, first, second = np.uint8(node), np.uint8(children[node]), np.uint8(children[node] + 1)
            for i in range(len(leaf_of)):
                child = second if x[i] > cut else first
                leaf_of[i] = child if leaf_of[i] == here else leaf_of[i]


@compiled
def _sums_by_leaf(values: Floats, leaf_of: Ints, n_nodes: int) -> Floats:
    sums = np.zeros((n_nodes, len(values)))
    for i in range(values.shape[1]):
        for k in range(len(values)):
            sums[leaf_of[i], k] += values[k, i]
    return sums


@inner_loop
def _add_leaves(sums: Floats, values: Floats, output: int, leaf_of: Ints) -> None:
    for i in range(len(leaf_of)):
        sums[i] += values[leaf_of[i], output]


@compiled
def _grow(
    bins: Ints, spots: Ints, starts: Ints, is_offered: Bools, terms: Floats, least: float, columns: Ints,
    last_bins: Ints, children: Ints,
) -> tuple[Floats, int]:  # fmt: skip
    """Fill the last three arrays with one tree, always splitting the leaf that gains most.

    Returns the sum of each node's terms, and the tree's depth.
    """
    (n_rows, width), n_nodes = terms.shape, len(children)
    offered, places = _offered_bins(starts, is_offered)
    # A node's rows are a span of one of these two lists, and its children's are the same span of the other.
    rows = np.empty((2, n_rows), np.uint32)
    for i in range(n_rows):
        rows[0, i] = i
    spans, depths, gains = np.zeros((n_nodes, 2), np.intp), np.zeros(n_nodes, np.intp), np.zeros(n_nodes)
    sums, best, slots = np.zeros((n_nodes, width)), np.zeros(n_nodes, np.intp), np.zeros(n_nodes, np.intp)
    histogram, scores = np.zeros((starts[-1], width)), np.empty(places[-1])
    cumulative = np.empty((n_nodes // 2 + 1, width, places[-1]))
    for node in range(n_nodes):
        children[node] = node
    if not len(offered):
        for i in range(n_rows):
            for term in range(width):
                sums[0, term] += terms[i, term]
        return sums, 0

    _count(spots, offered, rows[0], terms, histogram)
    _cumulate(histogram, starts, offered, cumulative[0])
    for term in range(width):
        sums[0, term] = cumulative[0, term, -1]
    gains[0], best[0] = _best_split(cumulative[0], sums[0], least, scores)
    spans[0, 1] = n_rows
    for left in range(1, n_nodes, 2):
        node, right = 0, left + 1
        for other in range(left):
            node = other if gains[other] > gains[node] * _TIE else node
        if gains[node] <= 0:
            break
        c = 0
        while places[c + 1] <= best[node]:
            c += 1
        columns[node], last_bins[node], children[node], gains[node] = offered[c], best[node] - places[c], left, 0.0
        depths[left] = depths[right] = depths[node] + 1
        for term in range(width):
            sums[left, term] = cumulative[slots[node], term, best[node]]
            sums[right, term] = sums[node, term] - sums[left, term]
        if right == n_nodes - 1 or max(sums[left, 0], sums[right, 0]) * _TIE < 2 * least:
            continue  # Neither child will be split.

        begin, end = spans[node, 0], spans[node, 1]
        own, theirs = rows[depths[node] % 2], rows[depths[left] % 2]
        middle = begin + _partition(own[begin:end], bins[columns[node]], last_bins[node], theirs[begin:end])
        spans[left, 0], spans[left, 1], spans[right, 0], spans[right, 1] = begin, middle, middle, end
        small, large = (right, left) if end - middle < middle - begin else (left, right)
        # Only the smaller child is counted. The larger one's sums are its parent's, less those.
        slots[large], slots[small] = slots[node], right // 2
        _count(spots, offered, theirs[spans[small, 0] : spans[small, 1]], terms, histogram)
        _cumulate(histogram, starts, offered, cumulative[slots[small]])
        whole, part = cumulative[slots[large]], cumulative[slots[small]]
        for term in range(width):
            for place in range(whole.shape[1]):
                whole[term, place] -= part[term, place]
        for child in (left, right):
            gains[child], best[child] = _best_split(cumulative[slots[child]], sums[child], least, scores)
    return sums, depths.max()


@compiled
def _offered_bins(starts: Ints, is_offered: Bools) -> tuple[Ints, Ints]:
    """The offered columns, and the place of each one's first bin among theirs. The last place is their number."""
    offered, places, count = np.empty(len(is_offered), np.uint32), np.zeros(len(starts), np.intp), 0
    for column in range(len(is_offered)):
        if is_offered[column]:
            offered[count], places[count + 1] = column, places[count] + starts[column + 1] - starts[column]
            count += 1
    return offered[:count], places[: count + 1]


@inner_loop
def _count(spots: Ints, offered: Ints, rows: Ints, terms: Floats, histogram: Floats) -> None:
    """Add the `terms` of some rows to their bins. Each of the two widths is written out, which is much quicker."""
    if terms.shape[1] == 2:
        for i in rows:
            pair = terms[i, 0], terms[i, 1]
            for column in offered:
                add_to_row(histogram, spots[i, column], pair)
    else:
        for i in rows:
            four = terms[i, 0], terms[i, 1], terms[i, 2], terms[i, 3]
            for column in offered:
                add_to_row(histogram, spots[i, column], four)


@inner_loop
def _cumulate(histogram: Floats, starts: Ints, offered: Ints, cumulative: Floats) -> None:
    """Turn the histogram into cumulative sums, two terms at a time, and leave it empty."""
    for term in range(0, len(cumulative), 2):
        place = np.uint64(0)
        for column in offered:
            first = second = 0.0
            for spot in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
                first, second = first + histogram[spot, term], second + histogram[spot, term + 1]
                cumulative[term, place], cumulative[term + 1, place] = first, second
                histogram[spot, term] = histogram[spot, term + 1] = 0.0
                place += _ONE


@inner_loop
def _best_split(cumulative: Floats, sums: Floats, least: float, scores: Floats) -> tuple[float, int]:
    """The gain and the place of a leaf's best split. A score is the sum of squares that the two sides explain."""
    weight, first, is_wide = sums[0], sums[1], len(sums) > 2
    second, third = (sums[2], sums[3]) if is_wide else (0.0, 0.0)
    if weight * _TIE < 2 * least:
        return 0.0, 0
    for place in range(len(scores)):
        on_left, on_right = cumulative[1, place] ** 2, (first - cumulative[1, place]) ** 2
        if is_wide:
            on_left += cumulative[2, place] ** 2 + cumulative[3, place] ** 2
            on_right += (second - cumulative[2, place]) ** 2 + (third - cumulative[3, place]) ** 2
        left, right = cumulative[0, place], weight - cumulative[0, place]
        score = (on_left * (right + _PRIOR_ROWS) + on_right * (left + _PRIOR_ROWS)) / (
            (left + _PRIOR_ROWS) * (right + _PRIOR_ROWS)
        )
        scores[place] = score if (left * _TIE >= least) & (right * _TIE >= least) else 0.0
    highest = _highest(scores)
    unsplit = (first**2 + second**2 + third**2) / (weight + _PRIOR_ROWS)
    if highest <= unsplit * _TIE + 1e-12:
        return 0.0, 0
    best = len(scores)
    for place in range(len(scores)):
        best = min(best, place if scores[place] * _TIE >= highest else len(scores))
    return highest - unsplit, best


@inner_loop
def _highest(scores: Floats) -> float:
    """Floats that are not negative are ordered as their bits, which the processor compares many at a time."""
    bits, highest = scores.view(np.int64), 0
    for place in range(len(bits)):
        highest = max(highest, bits[place])
    return np.int64(highest).view(np.float64)


@inner_loop
def _partition(rows: Ints, x: Ints, last_bin: int, sorted_rows: Ints) -> int:
    """Copy the rows, with those that go to the left first, and return their number. No branch depends on a value."""
    front, back = np.uint64(0), np.uint64(len(rows) - 1)
    for i in rows:
        sorted_rows[front] = sorted_rows[back] = i
        goes_right = np.uint64(x[i] > last_bin)
        front, back = front + _ONE - goes_right, back - goes_right
    return int(np.intp(front))


@compiled
def count_below(x: Floats, edges: Floats) -> Ints:
    """The number of `edges` that each value exceeds. Comparing with each is quicker than a binary search."""
    counts = np.zeros(len(x), np.uint8)
    for start in range(0, len(x), _BLOCK):
        block, own = x[start : start + _BLOCK], counts[start : start + _BLOCK]
        for edge in edges:
            for i in range(len(block)):
                own[i] += block[i] > edge
    return counts


@compiled
def fill_by_column(points: Floats, X: Floats, columns: Ints, offsets: Ints, orders: Floats) -> None:
    """Copy these columns of `X` into the first rows of `points`.

    A label's code is looked up in `orders`, from its column's offset on. The offset of a number is −1.
    """
    for start in range(0, len(X), _BLOCK):
        block = X[start : start + _BLOCK]
        for k in range(len(columns)):
            row, j, offset = points[k, start:], np.uint64(columns[k]), offsets[k]
            for i in range(len(block)):
                row[i] = block[i, j] if offset < 0 else orders[np.uint64(offset + np.intp(block[i, j]))]


@compiled
def sum_of_trees(points: Floats, columns: Ints, cuts: Floats, children: Ints, values: Floats) -> Floats:
    """`points` has a row for each column, and the result one for each output."""
    n_points, outputs = points.shape[1], values.shape[2]
    sums = np.zeros((outputs, n_points))
    for start in range(0, n_points, _BLOCK):
        leaf_of = np.empty(min(_BLOCK, n_points - start), np.uint8)
        for tree in range(len(values)):
            _find_leaves(points, start, columns[tree], cuts[tree], children[tree], leaf_of)
            for k in range(outputs):
                _add_leaves(sums[k, start:], values[tree], k, leaf_of)
    return sums
