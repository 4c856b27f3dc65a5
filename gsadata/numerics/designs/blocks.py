"""Finding the blocks of a pick-freeze design among the rows of a table.

A block is two rows A and B, and rows that take each player from one or the other: corners of a box. A corner is
named by an integer whose bit j is set if player j comes from B. Rows are compared by a sum of one random 64-bit
key for each player's value, so the key of any corner follows from those of A and B.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsadata.numerics.arrays import Bools, Floats, Ints

MIN_BLOCKS = 5
#: A row that could start more blocks than this starts none: its values are too common to tell.
_MOST_GUESSES = 32

Keys = NDArray[Any]


@dataclass(frozen=True)
class Blocks:
    """The complete blocks of a table."""

    #: A row of positions for each block, in the order of `corners`.
    rows: Ints
    players: int
    second_order: bool

    @property
    def corners(self) -> list[int]:
        """A, B, each E_j, then each C_j."""
        return _corners(self.players, self.second_order)

    @property
    def flips(self) -> list[int]:
        """The corners that could just as well be A, as the block looks the same from each of them."""
        if len(set(self.corners)) == 2**self.players:
            return list(range(2**self.players))
        return self.corners[: 1 + self.second_order]


def _corners(players: int, second_order: bool) -> list[int]:
    every, alone = 2**players - 1, [2**j for j in range(players)]
    return [0, every, *alone, *(every ^ corner for corner in alone if second_order)]


def value_codes(X: Floats, membership: Bools) -> Ints:
    """Number the distinct values of each player, whose columns are a row of `membership`."""
    codes = np.zeros((len(X), len(membership)), dtype=np.intp, order="F")
    for j, column in zip(*np.nonzero(membership), strict=True):
        levels, inverse = np.unique(X[:, column], return_inverse=True)
        is_first = not codes[:, j].any()
        codes[:, j] = inverse if is_first else np.unique(codes[:, j] * len(levels) + inverse, return_inverse=True)[1]
    return codes


def moving_together(X: Floats) -> Bools:
    """Which pairs of columns change only together: one has many repeated values, and each fixes the other."""
    together = np.zeros((X.shape[1], X.shape[1]), dtype=bool)
    varies = np.ptp(X, axis=0) > 0
    many = np.array([len(np.unique(x)) >= 2 * MIN_BLOCKS for x in X.T])
    for j in np.flatnonzero(many):
        order = np.argsort(X[:, j])[: max(2000, 40 * X.shape[1])]
        starts = np.flatnonzero(np.diff(X[order, j], prepend=-np.inf))
        repeated = np.diff(starts, append=len(order)) > 1
        if repeated.sum() >= MIN_BLOCKS:
            fixed = np.maximum.reduceat(X[order], starts) == np.minimum.reduceat(X[order], starts)
            # Rounding makes a few values meet by chance; a column of few values is often fixed by chance.
            together[j] = varies & (fixed[repeated].mean(axis=0) >= np.where(many, 0.8, 1))
    return together


class _Rows:
    """The distinct rows of a table, in the order of their keys."""

    def __init__(self, codes: Ints) -> None:
        rng = np.random.default_rng(0)
        parts = np.column_stack([rng.integers(2**64, size=c.max() + 1, dtype=np.uint64)[c] for c in codes.T])
        self.keys, first, self.ids, self.counts = np.unique(
            parts.sum(axis=1), return_index=True, return_inverse=True, return_counts=True
        )
        self.parts: Keys = parts[first]

    def find(self, keys: Keys) -> Ints:
        """The distinct row with each key, or −1."""
        spots = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return np.where(self.keys[spots] == keys, spots, -1)

    def box(self, a: Ints, b: Ints, second_order: bool) -> Ints:
        """The distinct rows at the corners of the blocks from `a` to `b`."""
        steps = self.parts[b] - self.parts[a]
        mirrored = [self.find(self.keys[b, None] - steps)] if second_order else []
        return np.column_stack([a, b, self.find(self.keys[a, None] + steps), *mirrored])


def find_blocks(codes: Ints, positions: Ints) -> Blocks | None:
    """The complete blocks among rows of `value_codes`, or None if there are too few or ties hide them.

    `positions`, the rows' places in the user's table, only settle what the values leave open.
    """
    if codes.shape[1] < 2:
        return None
    rows = _Rows(codes)
    found = []
    if np.log(codes.max(axis=0) + 1).sum() > np.log(4 * len(codes)):  # On a fuller grid, blocks form by chance.
        a, b, crowding = _ends_by_value(rows)
        by_value = [(_uncontested(rows, rows.box(a, b, second)), second) for second in (False, True)]
        # Where ties abound, the blocks that can be made out are not a fair sample of them all.
        found = [(box, second) for box, second in by_value if crowding < 0.05 or box.size >= 0.99 * len(codes)]
    if all(box.size < len(codes) for box, _ in found):
        found += _by_position(rows, positions)
    box, second_order = max(found, key=lambda item: item[0].size, default=(np.empty((0, 0), dtype=np.intp), False))
    if len(box) < MIN_BLOCKS or (rows.parts[box[:, 0]] == rows.parts[box[:, 1]]).all(axis=0)[codes.any(axis=0)].any():
        return None
    return Blocks(_hand_out(rows, _canonical(rows, box, second_order)), codes.shape[1], second_order)


def _ends_by_value(rows: _Rows) -> tuple[Ints, Ints, float]:
    """The pairs that may be A and B, and the share of rows that have several neighbours along one player.

    A has a neighbour that differs in player j alone, for each j, and their values make up B. Where A and B
    have the same value, that neighbour is a copy of A.
    """
    lines, guesses, with_copies = [], np.ones(len(rows.keys)), np.ones(len(rows.keys))
    has_copy, crowded = rows.counts > 1, np.zeros(len(rows.keys), dtype=bool)
    for part in rows.parts.T:
        line, sizes = np.unique(rows.keys - part, return_inverse=True, return_counts=True)[1:]
        lines.append(line)
        others = sizes[line] - 1
        guesses = np.minimum(guesses * np.maximum(others, has_copy), _MOST_GUESSES + 1)
        with_copies = np.minimum(with_copies * (others + has_copy), _MOST_GUESSES + 1)
        crowded |= others > 1
    a = np.flatnonzero((guesses > 0) & (guesses <= _MOST_GUESSES))
    b_keys = np.zeros(len(a), dtype=np.uint64)
    for line, part in zip(lines, rows.parts.T, strict=True):
        order, sizes = np.argsort(line, kind="stable"), np.bincount(line)
        size = sizes[line[a]]
        offsets = np.arange(size.sum()) - np.repeat(np.cumsum(size) - size, size)
        a, b_keys = np.repeat(a, size), np.repeat(b_keys, size)
        neighbour = order[(np.cumsum(sizes) - sizes)[line[a]] + offsets]
        may_copy = has_copy[a] & ((sizes[line[a]] == 1) | (with_copies[a] <= _MOST_GUESSES))
        possible = (neighbour != a) | may_copy
        a, b_keys = a[possible], (b_keys + part[neighbour])[possible]
    b = rows.find(b_keys)
    return a[b >= 0], b[b >= 0], float(np.average(crowded, weights=rows.counts))


def _uncontested(rows: _Rows, box: Ints) -> Ints:
    """The blocks whose rows are all there, once each, but for those that compete for a row."""
    box = box[(box >= 0).all(axis=1)]
    members, first = np.unique(np.sort(box, axis=1), axis=0, return_index=True)
    slots = np.arange(box.shape[1])
    earlier_copies = slots - np.maximum.accumulate(slots * (np.diff(members, prepend=-1) > 0), axis=1)
    box = box[first[(earlier_copies < rows.counts[members]).all(axis=1)]]
    left, settled = rows.counts.copy(), [box[:0]]
    while len(box):
        # A block that alone can account for some row is real; its rivals go once its rows are taken.
        demand = np.bincount(box.ravel(), minlength=len(left))
        needed = (demand <= left)[box].any(axis=1)
        needed &= (np.bincount(box[needed].ravel(), minlength=len(left)) <= left)[box].all(axis=1)
        if not needed.any():
            break
        settled.append(box[needed])
        left -= np.bincount(box[needed].ravel(), minlength=len(left))
        box = box[~needed & (left > 0)[box].all(axis=1)]
    return np.concatenate(settled)


def _by_position(rows: _Rows, positions: Ints) -> Iterator[tuple[Ints, bool]]:
    """The blocks of a table that is still laid out sample after sample, or block after block with B last."""
    for second_order in (False, True):
        size = len(_corners(rows.parts.shape[1], second_order))
        table = np.full(-(-(positions.max() + 1) // size) * size, -1)
        table[positions] = rows.ids
        for laid, b in ((table.reshape(size, -1).T, 1), (table.reshape(-1, size), -1)):
            laid = laid[(laid >= 0).all(axis=1)]
            box = rows.box(laid[:, 0], laid[:, b], second_order)
            if np.array_equal(np.sort(box, axis=1), np.sort(laid, axis=1)):
                yield box, second_order


def _canonical(rows: _Rows, box: Ints, second_order: bool) -> Ints:
    """The same blocks in an order, and each from an end, that depend on the values alone."""
    corners = _corners(rows.parts.shape[1], second_order)
    every = corners[1]
    ends = corners if len(set(corners)) == len(corners) == every + 1 else corners[: 1 + second_order]
    start = box[:, : len(ends)].argmin(axis=1)
    opposite = np.array([corners.index(every ^ corner) for corner in ends])[start]
    a, b = box[np.arange(len(box)), start], box[np.arange(len(box)), opposite]
    order = np.lexsort((b, a))
    return rows.box(a[order], b[order], second_order)


def _hand_out(rows: _Rows, box: Ints) -> Ints:
    """The position of a row for each corner; copies of a row are each used once."""
    order = np.argsort(box.ravel(), kind="stable")
    wanted = box.ravel()[order]
    copy = np.arange(len(wanted)) - np.searchsorted(wanted, wanted)
    positions = np.empty(len(wanted), dtype=np.intp)
    positions[order] = np.argsort(rows.ids, kind="stable")[(np.cumsum(rows.counts) - rows.counts)[wanted] + copy]
    return positions.reshape(box.shape)
