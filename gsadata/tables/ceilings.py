"""Noticing an output that piles up at its maximum, as lifetimes do when a test is stopped."""

from collections.abc import Hashable, Iterator

import numpy as np

from gsadata._notes import Note, note
from gsadata.numerics.arrays import Bools, Floats
from gsadata.tables.columns import Column
from gsadata.tables.sample import Sample

#: A pile holds at least this many rows, and this share of them.
_FEWEST_ROWS, _LEAST_SHARE = 5, 0.02
#: It is this many times as high as any at the next so many values below. Rounding makes piles at those too.
_CONTRAST, _NEIGHBOURS = 3, 20
#: An output is continuous if it takes this many values besides. Whole numbers need more, or they are counts.
_FEWEST_VALUES, _FEWEST_WHOLE_VALUES = 10, 40
#: A few lives may end at once. More zeros than this share are those of a count or an amount.
_MOST_ZEROS = 0.02
#: Shares and percentages end here by their nature.
_NATURAL_LIMITS = (1, 100)
#: A column with at most this many values may label the benches or the cohorts.
MOST_LABELS = 30


def piled_at_maximum(y: Floats, output: Hashable) -> list[Note]:
    """The alarm, if many of the values `y` are exactly the largest."""
    if not _may_be_lifetimes(y) or not (count := _pile(y)):
        return []
    return [note("censored", (), output, count=count, rows=len(y), limit=y.max())]


def censored(sample: Sample) -> list[Note]:
    """The alarm, if the output piles up at its maximum: within one label, or else over all the rows."""
    y, name = sample.y, sample.output.name
    if sample.output.levels is not None or sample.curve is not None or not _may_be_lifetimes(y):
        return []
    piles = [(count, *found) for found in labelled_rows(sample) if (count := _pile(y[found[2]]))]
    overall = piled_at_maximum(y, name)
    if overall:  # A label then says more only if its own limit is another.
        piles = [pile for pile in piles if y[pile[3]].max() < y.max()]
    if not piles:
        return overall
    count, column, label, rows = max(piles, key=lambda pile: pile[0])
    return [note("censored.label", [column.name], name, count=count, rows=rows.sum(), limit=y[rows].max(), label=label)]


def labelled_rows(sample: Sample) -> Iterator[tuple[Column, str, Bools]]:
    """Each column that has few values, with each of them as a note writes it, and its rows."""
    for column, x in zip(sample.columns, sample.X.T, strict=True):
        if len(np.unique(x[:1000])) > MOST_LABELS or not 1 < len(values := np.unique(x)) <= MOST_LABELS:
            continue
        values = values[~np.isnan(values)]
        for value, label in zip(values, column.decode(values), strict=True):
            yield column, f"{value:g}" if column.levels is None and not column.is_time else f"'{label}'", x == value


def _may_be_lifetimes(y: Floats) -> bool:
    """Whether the values are positive and continuous, with enough ties to hold a pile."""
    if not len(y) or y.min() < 0 or np.mean(y == 0) > _MOST_ZEROS:
        return False
    values, counts = np.unique(y, return_counts=True)
    needed = _FEWEST_VALUES if (values % 1).any() else _FEWEST_WHOLE_VALUES
    return len(values) > needed and counts.max() >= _FEWEST_ROWS


def _pile(y: Floats) -> int:
    """The number of values at the maximum, if it stands out; otherwise 0."""
    values, counts = np.unique(y, return_counts=True)
    if len(values) <= _FEWEST_VALUES or values[-1] in _NATURAL_LIMITS:
        return 0
    usual = counts[-1 - _NEIGHBOURS : -1].max()
    return int(counts[-1]) if counts[-1] >= max(_FEWEST_ROWS, _LEAST_SHARE * len(y), _CONTRAST * usual) else 0
