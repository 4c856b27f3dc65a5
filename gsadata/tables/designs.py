"""Recognising a pick-freeze or FAST design, whose rows are not independent draws."""

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.dependence.independence import blocks_of
from gsadata.numerics.designs.blocks import Blocks, find_blocks, moving_together, value_codes
from gsadata.numerics.designs.fourier import wave_frequencies
from gsadata.tables.groups import Members, groups_from_blocks, resolve_groups
from gsadata.tables.sample import Sample

_SHORTEST_CURVE = 17


#: The name under which some pickled estimators look for their sample.
DesignedSample = Sample


def design_groups(sample: Sample) -> Members:
    """The groups that a design was made with, as far as the values show them."""
    block = dict(zip(sample.names, blocks_of(moving_together(sample.X)), strict=True))
    return groups_from_blocks(sample.given_order, np.array([block[name] for name in sample.given_order]))


def recognise(sample: Sample, membership: Bools) -> tuple[Blocks, Ints] | None:
    """The blocks of a design on these players if they hold half of the rows, and the players that it swaps."""
    varies = membership @ ~sample.constant
    codes = value_codes(sample.X, membership)
    # A constant input may have been part of the design, or have been added to the table later.
    choices = [np.flatnonzero(varies)] + ([] if varies.all() else [np.arange(len(varies))])
    found = [(blocks, held) for held in choices if (blocks := find_blocks(codes[:, held], sample.rows)) is not None]
    found = [(blocks, held) for blocks, held in found if blocks.rows.size >= len(codes) / 2]
    return max(found, key=lambda item: item[0].rows.size, default=None)


def find_curves(sample: Sample) -> tuple[Ints, Ints] | None:
    """The rows of each varying input's curve, and the frequencies of all columns along each; or None."""
    n, varies = len(sample.y), np.flatnonzero(~sample.constant)
    if np.ptp(sample.rows) + 1 != n or len(varies) < 2:
        return None
    for count in sorted({len(varies), len(sample.columns)}):
        if n % count or n // count < _SHORTEST_CURVE:
            continue
        curves: dict[int, tuple[int, Ints, Ints]] = {}
        for rows in np.argsort(sample.rows).reshape(count, -1):
            if (frequencies := wave_frequencies(sample.X[rows])) is None:
                break
            column, (second, highest) = int(frequencies.argmax()), np.sort(frequencies)[-2:]
            if 4 * second <= highest < len(rows) / 4 and (column not in curves or highest > curves[column][0]):
                curves[column] = highest, rows, frequencies
        else:
            if sorted(curves) == (columns := varies.tolist()):
                return np.array([curves[j][1] for j in columns]), np.array([curves[j][2] for j in columns])
    return None


def pick_freeze_blocks(sample: Sample) -> Ints | None:
    """The rows of each block of a pick-freeze design, whatever groups the indices are asked for."""
    for column in sample.X.T:
        if len(np.unique(column)) > 0.6 * len(column):  # In a design, each value is there at least twice.
            return None
    groups = resolve_groups(design_groups(sample), sample.names).values()
    inferred: Bools = np.array([[name in held for name in sample.names] for held in groups])
    for membership in (inferred, sample.membership)[: 1 + (len(sample.players) < len(sample.columns))]:
        if _has_neighbours(sample.X, membership) and (found := recognise(sample, membership)) is not None:
            return found[0].rows
    return None


def _has_neighbours(X: Floats, membership: Bools) -> bool:
    """A quick first look: in each block, two rows agree on everything but the first player."""
    keys = np.zeros(len(X), dtype=np.uint64)
    for j in np.flatnonzero(~membership[0]):
        keys = (keys ^ (keys >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + (X[:, j] + 0.0).view(np.uint64)
    return bool(np.mean(np.diff(np.sort(keys)) == 0) >= 0.25 / (len(membership) + 1))
