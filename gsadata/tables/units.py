"""From the arguments `clusters` and `time`, or else from the values, to the structure of a sample's rows."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gsadata._notes import Note, note
from gsadata._warnings import listing
from gsadata.files.dates import read_dates
from gsadata.numerics.arrays import Ints, row_codes
from gsadata.numerics.ranks import uniform_scores
from gsadata.tables.batches import find_batches
from gsadata.tables.columns import as_hashable, check_names, check_rows, describe, from_foreign
from gsadata.tables.designs import find_curves, pick_freeze_blocks
from gsadata.tables.frames import without_views
from gsadata.tables.memory import memory
from gsadata.tables.numbering import without_cell_numbers
from gsadata.tables.sample import Sample
from gsadata.tables.structure import Grouping, Structure

#: With fewer units, an error is so poorly known that Student's quantile exceeds the normal one by over a seventh.
FEW_UNITS = 10
#: The bounds on the number of stretches of time. Five make the folds. More than twenty would narrow the intervals by
#: under 7%, and would let a faint, long memory pass from one stretch to the next.
_STRETCHES = 5, 20
#: A stretch is this many memories long if it can be, so that its two ends are a small part of it.
_MEMORIES_A_STRETCH = 4
#: A grouping lies within another if this share of its units' rows do. Units that straddle a border are few.
_NESTED = 0.9


@dataclass(frozen=True)
class Declared:
    """What the user said of the rows. Each array has one entry for each row of the table."""

    batches: tuple[Grouping, ...] = ()
    #: Whether to look for batches in the values.
    searches: bool = True
    time: Ints | None = None
    time_names: tuple[Hashable, ...] = ()

    @property
    def names(self) -> list[Hashable]:
        """The columns of the table that the arguments name, and that are therefore no inputs."""
        return list(dict.fromkeys([*(name for batches in self.batches for name in batches.inputs), *self.time_names]))


def declare(frame: pd.DataFrame, index: pd.Index, clusters: Any, time: Any) -> Declared:
    """Check the arguments `clusters` and `time`."""
    searches = isinstance(clusters, str) and clusters == "auto"
    batches = [
        Grouping("batches", pd.factorize(as_hashable(values))[0], names, is_declared=True)
        for names, values in _columns(frame, index, None if searches else clusters, "clusters")
    ]
    if not (times := _columns(frame, index, time, "time")):
        return Declared(tuple(batches), searches)
    if len(times) > 1:
        raise ValueError(f"time must be one column, not {len(times)}; combine them into a date.")
    return Declared(tuple(batches), searches, _time_ranks(times[0][1]), times[0][0])


def _columns(frame: pd.DataFrame, index: pd.Index, given: Any, argument: str) -> list[tuple[tuple[Any, ...], Any]]:
    """Each column that an argument names or holds, after its name in the table, if it has one."""
    if (given := from_foreign(given)) is None:
        return []
    is_list = isinstance(given, list | tuple | pd.Index)
    if not pd.api.types.is_list_like(given) or (isinstance(given, tuple) and given in list(frame.columns)):
        given, is_list = [given], True
    is_short = is_list and len(given) <= frame.shape[1]
    if is_short and (len(given) != len(frame) or all(isinstance(v, str) and v in frame.columns for v in given)):
        check_names(given, frame.columns, argument)
        given = frame[list(given)]
    check_rows(given, len(given), index, argument)
    found, held = [], pd.DataFrame(given if not is_list or isinstance(given, pd.DataFrame) else list(given))
    for name, values in without_views(held).items():
        is_column = isinstance(given, pd.Series | pd.DataFrame) and name in frame and values.equals(frame[name])
        if (blank := values.isna().to_numpy()).any():
            of_column = f" of {listing([name])}" if is_column else ""
            raise ValueError(
                f"{argument} is blank in {blank.sum():,} rows{of_column}, first in row "
                f"{index[np.argmax(blank)]}; fill those in, or leave the rows out."
            )
        found.append(((name,) if is_column else (), values))
    return found


def _time_ranks(values: pd.Series) -> Ints:
    column = describe(values)
    if not column.categorical:
        times = column.encode(values)
    elif pd.to_numeric(values.astype(object), errors="coerce").notna().all():
        times = pd.to_numeric(values.astype(object)).to_numpy()
    elif len(readings := read_dates(pa.chunked_array([values.astype(str).tolist()])).by_order) == 1:
        times = pd.to_datetime(next(iter(readings.values())), utc=True).astype("int64").to_numpy()
    else:
        raise ValueError(
            f"time must hold numbers, dates or ordered levels, but holds labels such as {str(values.iloc[0])!r}; "
            "convert it with pd.to_datetime, or give it as clusters."
        )
    return np.unique(times, return_inverse=True)[1]


def find_structure(sample: Sample, declared: Declared) -> Structure:
    """What was declared, or else the design or the batches that the values show."""
    sample = without_cell_numbers(sample)
    groupings = [grouping.take(sample.rows) for grouping in declared.batches]
    if any(grouping.count < 2 for grouping in groupings):
        raise ValueError(
            f"clusters puts all {len(sample.y):,} usable rows in 1 batch, which leaves none to check against; pass "
            "clusters=None."
        )
    if declared.time is not None and np.ptp(declared.time[sample.rows]) == 0:
        raise ValueError("time is the same in every row that is usable, so it orders nothing; leave it out.")
    searches = declared.searches and sample.law is None
    if declared.time is None and not groupings:
        if (design := _design(sample)) is not None:
            return design
        groupings = find_batches(sample) if searches else []
        return Structure(_coarsest(groupings)) if groupings else sample.structure
    if declared.time is None:
        return Structure(_coarsest(groupings))
    time = np.unique(declared.time[sample.rows], return_inverse=True)[1]
    remembered, length = _memory(sample, time), time.max() + 1
    count = min(int(np.clip(length / remembered / _MEMORIES_A_STRETCH, *_STRETCHES)), length)
    stretches = Grouping("time", time * count // length, declared.time_names, is_declared=True)
    groupings += find_batches(sample) if searches else []
    return Structure(_coarsest([*groupings, stretches]), time, remembered)


def _design(sample: Sample) -> Structure | None:
    """The rows of a pick-freeze block share all their values, and so make one draw."""
    if np.isnan(sample.X).any():
        return None
    if (blocks := pick_freeze_blocks(sample)) is not None:
        units, base = sample.cells + len(blocks), np.zeros(len(sample.y), dtype=bool)
        units[blocks], base[blocks[:, :2]] = np.arange(len(blocks))[:, None], True
        return Structure((Grouping("design", row_codes(units[:, None])),), design="pick_freeze", base=base)
    return None if find_curves(sample) is None else Structure((Grouping("rows", sample.cells),), design="fast")


def _memory(sample: Sample, time: Ints) -> float:
    """That of the output's mean rank, or its classes' frequencies, at each time."""
    series = sample.Y if sample.output.categorical else uniform_scores(sample.y, sample.weights)[:, None]
    return memory(np.column_stack([np.bincount(time, column) for column in series.T]) / np.bincount(time)[:, None])


def _coarsest(groupings: list[Grouping]) -> tuple[Grouping, ...]:
    """Without each grouping that lies within another: pupils' schools are held out whole with their district."""
    kept: list[Grouping] = []
    for fine in sorted(groupings, key=lambda grouping: grouping.count):
        if not any(_lies_within(fine, coarse) for coarse in kept):
            kept.append(fine)
    return tuple(sorted(kept, key=lambda grouping: grouping.kind == "time"))


def _lies_within(fine: Grouping, coarse: Grouping) -> bool:
    cells, counts = np.unique(fine.codes * coarse.count + coarse.codes, return_counts=True)
    largest = np.zeros(fine.count)
    np.maximum.at(largest, cells // coarse.count, counts)
    # The first row of a unit lies within it by necessity.
    return bool(largest.sum() - fine.count >= _NESTED * (len(fine.codes) - fine.count))


def structure_notes(sample: Sample) -> list[Note]:
    """Say which rows count as one draw, and if the draws are too few."""
    notes = []
    for grouping in sample.structure.groupings if sample.structure.is_grouped else ():
        key = "batches.declared" if grouping.kind == "batches" and grouping.is_declared else grouping.kind
        facts = {"count": grouping.count, "by": _by(grouping), "how": _how_to_declare(sample, grouping)}
        notes += [note(key, grouping.inputs, **facts), *too_few(sample, grouping)]
    return notes


def too_few(sample: Sample, grouping: Grouping) -> list[Note]:
    """The alarm, if these batches or this record make too few independent draws."""
    names, time, facts = grouping.inputs, sample.structure.time, {"by": _by(grouping), "needed": FEW_UNITS}
    if grouping.kind == "batches" and grouping.count < FEW_UNITS:
        return [note("few_batches", names, count=grouping.count, **facts)]
    if grouping.kind != "time" or time is None:
        return []
    if (times := time.max() + 1) < FEW_UNITS:
        return [note("few_batches.dates", names, count=times, **facts)]
    draws = times / sample.structure.memory
    return [note("few_batches.time", names, sample.output.name, count=draws, **facts)] if draws < FEW_UNITS else []


def _by(grouping: Grouping) -> str:
    return f", by {listing(grouping.inputs)}" if grouping.inputs else ""


def _how_to_declare(sample: Sample, grouping: Grouping) -> str:
    """Suggest a column of labels or whole numbers that has a value of its own in each batch that was found.

    Of several, that whose values lie closest together: numbers are handed out in turn, and measures are not.
    """
    spans = {}
    for name in () if grouping.is_declared else grouping.inputs:
        values = np.unique(sample.X[:, sample.names.index(name)])
        if len(values) == grouping.count and not (values % 1).any():
            spans[name] = np.ptp(values)
    if not spans:
        return "to name the batches yourself, pass clusters (--clusters)"
    return f"if '{min(spans, key=spans.__getitem__)}' only names the batches, pass it as clusters (--clusters)"
