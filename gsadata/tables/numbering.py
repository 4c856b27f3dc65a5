"""Columns that only number or name the cells of a design, as its standard order and its treatments' labels do.

Such a column determines every factor, so a model would find the whole output in it, and none in the factors.
"""

from collections.abc import Hashable

import numpy as np

from gsadata._notes import Note, note
from gsadata._warnings import listing
from gsadata.numerics.arrays import Floats, Ints, row_codes
from gsadata.tables.sample import Sample

#: Two factors of two levels make the smallest design.
_FEWEST_CELLS = 4
#: A column with more distinct values than this share of the rows names the rows, not cells that were repeated.
_MOST_DISTINCT = 0.75
#: Numbers are handed out in turn. Cells that were lost may leave this share of them unused.
_UNUSED = 0.25
#: Most columns are ruled out on this many rows.
_FIRST_ROWS = 64


def cell_numbers(sample: Sample) -> dict[Hashable, list[Hashable]]:
    """Each column that has one value for each combination of some crossed factors, with the names of those."""
    found: dict[Hashable, list[Hashable]] = {}
    if sample.law is not None:
        return found
    for j in np.flatnonzero(~sample.constant).tolist():
        if not _may_be_numbers(sample, j):
            continue
        _, first, codes = np.unique(sample.X[:, j], return_index=True, return_inverse=True)
        if not _FEWEST_CELLS <= len(first) <= _MOST_DISTINCT * len(codes):
            continue
        fixed = _fixed_by(sample, first[codes])
        cells = sample.X[np.ix_(first, fixed)]
        factors = _crossed(cells)
        if len(factors) > 1 and _are_told_apart(cells[:, factors]):
            names = {sample.names[k] for k in fixed[factors]}
            found[sample.names[j]] = [name for name in sample.given_order if name in names]
    return found


def cell_number_notes(found: dict[Hashable, list[Hashable]]) -> list[Note]:
    """Say that these results of `cell_numbers` were left out."""
    return [note("identifier.cells", [name], factors=listing(factors)) for name, factors in found.items()]


def without_cell_numbers(sample: Sample) -> Sample:
    """The sample as if it lacked those columns. Its rows count as independent, but for replicates."""
    if not (found := cell_numbers(sample)):
        return sample
    return sample.without(np.array([name in found for name in sample.names])).by_rows()


def _may_be_numbers(sample: Sample, j: int) -> bool:
    """Whether the column holds labels, or whole numbers that follow each other. A measured quantity does neither."""
    x = sample.X[:, j]
    if sample.columns[j].levels is not None:
        return not np.isnan(x).any()
    if (x[:_FIRST_ROWS] % 1).any() or (x % 1).any():
        return False
    return len(np.unique(x)) >= (1 - _UNUSED) * (np.ptp(x) + 1)


def _fixed_by(sample: Sample, twins: Ints) -> Ints:
    """The columns that vary, but in which each row agrees with its row in `twins`."""
    columns, rows = np.flatnonzero(~sample.constant), np.flatnonzero(twins != np.arange(len(twins)))
    start, stop = 0, _FIRST_ROWS
    while start < len(rows):
        some = rows[start:stop]
        agree = sample.X[np.ix_(some, columns)] == sample.X[np.ix_(twins[some], columns)]
        columns = columns[agree.all(axis=0)]
        start, stop = stop, 8 * stop
    return columns


def _crossed(cells: Floats) -> list[int]:
    """Columns of which every two cross, those with few levels first. Indicators of one label do not cross."""
    codes = [np.unique(x, return_inverse=True)[1] for x in cells.T]
    chosen: list[int] = []
    for k in sorted(range(len(codes)), key=lambda k: codes[k].max()):
        if codes[k].max() < len(cells) / 2 and all(_cross(codes[other], codes[k]) for other in chosen):
            chosen.append(k)
    return chosen


def _cross(a: Ints, b: Ints) -> bool:
    """Whether two levels of `a` both occur with two levels of `b`."""
    occurs = np.zeros((a.max() + 1, b.max() + 1))
    occurs[a, b] = 1
    return bool((np.triu(occurs @ occurs.T, 1) >= 2).any())


def _are_told_apart(cells: Floats) -> bool:
    """Whether the rows differ. The centre of a design may have several numbers, up to half of them."""
    counts = np.bincount(row_codes(cells))
    return bool(np.sum(counts > 1) <= 1 and counts.max() <= len(cells) / 2)
