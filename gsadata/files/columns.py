"""Give each column of cells its type: numbers, truth values, dates or text."""

from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsadata._warnings import listing
from gsadata.files.dates import read_dates
from gsadata.files.grid import Column, Grid
from gsadata.files.integers import EXACT, from_digits
from gsadata.files.numbers import (
    among,
    blanked,
    matches,
    narrowed,
    numeric_codes,
    plain_digits,
    proven_mark,
    to_floats,
    two_readings,
)
from gsadata.files.quantities import TIME_WITH_UNITS, clock_seconds, may_have_units, mixed_seconds, without_unit
from gsadata.files.request import Request, shown
from gsadata.files.spelling import DATE, FEW_LEVELS, MISSING, NO_NUMBER, NUMBER, is_packed

#: The first or the last step of a scale, however few rows it has.
_OPEN_CLASS = r"[0-9]+(?: ?\+| (?:or|and) \pL+)|[<>≤≥]=? ?[0-9]+"
_CLOCK = "[0-9]{1,4}:[0-5][0-9]"


def to_frame(grid: Grid, request: Request) -> pd.DataFrame:
    """Parse the columns of `grid` that `request` asks for."""
    parser = Parser(grid, request)
    by_name = {column.name: column for column in grid.columns}
    parsed = {name: parser.parse(by_name[name]) for name in request.chosen(list(by_name))}
    frame = pd.DataFrame(parsed)
    _report_totals(frame, grid, request)
    return frame if grid.index is None else frame.set_axis(grid.index)


def _report_totals(frame: pd.DataFrame, grid: Grid, request: Request) -> None:
    """Point at a last row that has no label but adds up the others."""
    sums = 0
    for _, column in frame.items():
        if len(column) < 5 or column.dtype.kind not in "if" or pd.isna(column.iloc[-1]):
            continue
        values = column.to_numpy(dtype=float, na_value=np.nan)
        with np.errstate(all="ignore"):
            if not abs(np.nansum(values[:-1]) - values[-1]) <= 1e-4 * abs(values[-1]) < np.inf:
                return
        sums += int(np.count_nonzero(np.nan_to_num(values[:-1])) > 3)
    if sums > (len(frame) < 20):
        request.doubt(
            f"{grid.place(len(frame) - 1)} holds the sums of the rows above it, and was read as data; if it is a "
            "row of totals, remove it"
        )


class Parser:
    """Parses columns one by one; they share the evidence on the decimal mark and on the order in dates."""

    def __init__(self, grid: Grid, request: Request) -> None:
        self.grid = grid
        self.request = request
        self.codes = numeric_codes(request.na)
        self.mark_reported = False

    def parse(self, column: Column) -> pd.Series:
        if not column.is_text:
            return self._numbers(column.cells.to_numpy().copy())
        cells = blanked(column.cells, among(column.cells, ["", *self.request.na]))
        if column.name in self.request.text:
            return cells.to_pandas()
        labels = blanked(cells, among(cells, MISSING))
        cells = _values_of(labels)
        given = cells.is_valid().to_numpy()
        if not given.any():
            return pd.Series(np.full(len(given), np.nan))
        if (converted := _truth_values(cells)) is not None or (converted := _durations(cells)) is not None:
            return converted
        if (converted := self._clock_times(column, cells)) is not None:
            return converted
        if _look_like_dates(cells):
            dates = self._dates(column, blanked(cells, np.isin(to_floats(cells, "."), self.codes)))
            return labels.to_pandas() if dates is None else dates
        if _are_codes(cells):
            return blanked(labels, np.isin(to_floats(labels, "."), self.codes)).to_pandas()
        if may_have_units(cells):
            if (converted := self._times_with_units(column, cells)) is not None:
                return converted
            if (converted := self._numbers_with_unit(column, cells)) is not None:
                return converted

        doubts = len(self.request.doubts)
        mark = self._mark(column, cells)
        values = to_floats(cells, mark)
        if column.stored is not None and mark != ".":
            values[column.stored] = to_floats(cells, ".")[column.stored]
        words = given & np.isnan(values)
        if words.any():
            if not _are_stray(cells, values, words):
                del self.request.doubts[doubts:]
                return self._labels(column, blanked(labels, np.isin(values, self.codes)), values, words)
            self._report_stray(column, words, "numbers")
        return self._numbers(values, blanked(cells, words), mark)

    def _clock_times(self, column: Column, cells: pa.ChunkedArray) -> pd.Series | None:
        """Seconds for many different values such as 14:05. A few may be ratios or shifts, and stay labels."""
        if not matches(cells.drop_null()[:20], _CLOCK).any():
            return None
        words = cells.is_valid().to_numpy() & ~(is_time := matches(cells, _CLOCK))
        times = blanked(cells, words)
        if len(pc.unique(times).drop_null()) <= FEW_LEVELS or not _are_few(int(words.sum()), int(is_time.sum())):
            return None
        row = int(is_time.argmax())
        self.request.doubt(
            f"{shown(cells[row])} in column '{column.name}' at {self.grid.place(row)} was read as hours and minutes, "
            "and the column is given in seconds; if it holds labels, name it in text= (--text)"
        )
        if words.any():
            self._report_stray(column, words, "times")
        return clock_seconds(pc.replace_substring_regex(times, "(.+)", r"\1:00"))

    def _times_with_units(self, column: Column, cells: pa.ChunkedArray) -> pd.Series | None:
        """Seconds for cells such as 850ms and 3.2min."""
        is_time = matches(cells, TIME_WITH_UNITS)
        words = cells.is_valid().to_numpy() & ~is_time
        seconds = mixed_seconds(blanked(cells, words)) if _are_few(int(words.sum()), int(is_time.sum())) else None
        if seconds is not None and words.any():
            self._report_stray(column, words, "lengths of time")
        return seconds

    def _numbers_with_unit(self, column: Column, cells: pa.ChunkedArray) -> pd.Series | None:
        """The numbers of cells such as 39.1 mm, if they have one unit."""
        if (found := without_unit(cells)) is None:
            return None
        amounts, unit = found
        mark = self._mark(column, amounts)
        values = to_floats(amounts, mark)
        is_number = ~np.isnan(values)
        words = cells.is_valid().to_numpy() & ~is_number
        if not is_number.any() or not _are_few(int(words.sum()), int(is_number.sum())):
            return None
        row = int(is_number.argmax())
        self.request.doubt(
            f"column '{column.name}' has the unit {shown(unit)} beside its numbers, as in {shown(cells[row])} at "
            f"{self.grid.place(row)}, and was read as numbers in that unit; if it holds labels, name it in text= "
            "(--text)"
        )
        if words.any():
            self._report_stray(column, words, f"numbers in {unit}")
        return self._numbers(values, blanked(amounts, words), mark)

    def _dates(self, column: Column, cells: pa.ChunkedArray) -> pd.Series | None:
        """Return dates if the file leaves one way to read them. If not, say why they stay text."""
        dated = matches(cells, DATE)
        words = cells.is_valid().to_numpy() & ~dated
        row = int(dated.argmax())
        where = f"{shown(cells[row])} at {self.grid.place(row)}"
        advice = "write them as year-month-day, or name the column in text= (--text) to confirm"
        if not _are_few(int(words.sum()), int(dated.sum())):
            other = int(words.argmax())
            self.request.doubt(
                f"column '{column.name}' has dates but was read as labels because of {shown(cells[other])} at "
                f"{self.grid.place(other)}; list such cells in na= (--na), or name the column in text= (--text) "
                "to confirm"
            )
            return None
        readings, short_years = read_dates(blanked(cells, words))
        if len(readings) > 1 and len(self._proven_orders) == 1:
            readings = {order: readings[order] for order in self._proven_orders}
        if len(readings) != 1:
            cause = "nothing shows whether the day or the month comes first"
            cause = cause if readings else "no one spelling and order of day and month suits them all"
            self.request.doubt(
                f"column '{column.name}' seems to hold dates, such as {where}, but was left as text because "
                f"{cause}; {advice}"
            )
            return None
        (dates,) = readings.values()
        if short_years:
            self.request.doubt(
                f"column '{column.name}' has years of two digits, so {where} was read as {dates.iloc[row]:%Y-%m-%d}; "
                "if that is wrong, write the years in full, or name the column in text= (--text)"
            )
        if words.any():
            self._report_stray(column, words, "dates")
        return dates

    @cached_property
    def _proven_orders(self) -> set[str]:
        orders: set[str] = set()
        for column in self.grid.columns:
            if column.is_text and _look_like_dates(cells := _values_of(column.cells)):
                readings = read_dates(blanked(cells, ~matches(cells, DATE))).by_order
                orders.update(readings if len(readings) == 1 else ())
        return orders - {""}

    def _numbers(self, values: NDArray[np.float64], cells: pa.ChunkedArray | None = None, mark: str = ".") -> pd.Series:
        """Apply the missing codes, and return integers if that is how the numbers were written."""
        values[np.isin(values, self.codes)] = np.nan
        missing = np.isnan(values)
        if np.any(values[:100] != np.round(values[:100]), where=~missing[:100]):
            return pd.Series(values, copy=False)
        present = values[~missing]
        if not len(present) or np.any(present != np.round(present)):
            return pd.Series(values)
        if cells is None:  # A workbook stores 3 and 3.0 alike; a text column was floats on sight.
            whole = self.grid.delimiter is None and np.abs(present).max() < EXACT and not missing.any()
            return pd.Series(values.astype(np.int64) if whole else values)
        cells = blanked(cells, missing)
        if not matches(cells, "-?[0-9]+")[~missing].all():
            cells = pc.utf8_ltrim(plain_digits(cells, mark), "+")
            if not matches(cells, "-?[0-9]+")[~missing].all():
                return pd.Series(values)
        return from_digits(cells)

    @cached_property
    def _proven_marks(self) -> set[str]:
        marks = set()
        for column in self.grid.columns:
            if not column.is_text:
                marks.add(None if self.grid.delimiter is None else ".")
                continue
            cells = _typed_by_hand(column, column.cells)[:5000]
            numbers = matches(cells, "|".join(NUMBER.values())).sum()
            if 2 * numbers > np.sum(cells.is_valid().to_numpy() & ~among(cells, MISSING)):
                marks.add(proven_mark(cells))
        return {mark for mark in marks if mark is not None}

    def _mark(self, column: Column, cells: pa.ChunkedArray) -> str:
        """Take the decimal mark from the option, the column, the other columns or custom, in that order."""
        if self.request.decimal:
            return self.request.decimal
        cells = _typed_by_hand(column, cells)
        if not pc.any(pc.match_substring_regex(cells, "[.,]")).as_py():
            return "."
        mark = proven_mark(cells[:1000]) or proven_mark(cells)
        if mark == "," and self._proven_marks == {".", ","}:
            row = int(matches(cells, ".*,.*").argmax())
            self.request.doubt(
                f"column '{column.name}' was read with decimal commas, as in {shown(cells[row])} at "
                f"{self.grid.place(row)}, though others have points; if it holds labels, name it in text= (--text)"
            )
        if mark is not None:
            return mark
        doubtful = two_readings(cells)
        if not doubtful.any():
            return "."
        if len(self._proven_marks) == 1:
            return next(iter(self._proven_marks))
        row = int(doubtful.argmax())
        cell = cells[row].as_py()
        mark = "," if "," in cell and self.grid.delimiter != "," else "."
        # Whatever writes 1.200 for a fraction would write 35.000, not 35.
        grouped = matches(cells, r".*\.[0-9]{2}0").any() and matches(cells, "-?[1-9][0-9]{0,2}").any()
        if ("," in cell or self.grid.delimiter == ";" or grouped) and not self.mark_reported:
            self.mark_reported = True
            self.request.doubt(
                f"{shown(cell)} in column '{column.name}' at {self.grid.place(row)} was read as "
                f"{to_floats(cells[row : row + 1], mark)[0]:g}, but nothing shows which sign is the decimal "
                'mark; pass decimal="." or decimal="," to settle it'
            )
        return mark

    def _report_stray(self, column: Column, words: NDArray[np.bool_], kind: str) -> None:
        row = int(words.argmax())
        cell = shown(column.cells[row])
        others = [shown(word)[1:-1] for word in pc.unique(column.cells.filter(words))[1:5].to_pylist()]
        more = f", like {words.sum() - 1} more of its cells" if words.sum() > 1 else ""
        more += f" (such as {listing(others)})" if others else ""
        self.request.doubt(
            f"column '{column.name}' holds {kind}, but {self.grid.place(row)} has {cell}, which was read as "
            f"missing{more}; correct the file, confirm with na={cell} (--na), or name the column in text= (--text)"
        )

    def _labels(
        self, column: Column, labels: pa.ChunkedArray, values: NDArray[np.float64], words: NDArray[np.bool_]
    ) -> pd.Series:
        """Return text, and say so if it might have been meant otherwise."""
        row = int(words.argmax())
        where = f"{shown(labels[row])} at {self.grid.place(row)}"
        levels = pa.chunked_array([pc.unique(labels).drop_null()])
        measures = matches(levels, r"[<>~(]? ?-?[0-9]+(?:[.,:][0-9]+)? ?(?:[^0-9]{1,8}[23]?)?")
        head = labels.drop_null()[:50].to_pylist()
        touching = len(levels) > FEW_LEVELS and matches(levels, r"[-+0-9.EeDd ]*\.[-+0-9EeDd ]*\.[0-9]*").all()
        if 2 * sum(map(is_packed, head)) > len(head) or (touching and matches(levels, ".*[0-9]-.*").any()):
            self.request.doubt(
                f"column '{column.name}' has several numbers in one cell, as in {where}, and was read as labels; "
                "give each number a cell and each column a name, or name the column in text= (--text) to confirm"
            )
        elif np.sum(~np.isnan(values)) >= words.sum() or (len(levels) > FEW_LEVELS and measures.all()):
            self.request.doubt(
                f"column '{column.name}' looks partly numeric but was read as labels because of {where}; "
                "correct such cells or list them in na= (--na), or name the column in text= (--text) to confirm"
            )
        lost = among(column.cells, {"NA"}.difference(self.request.na))
        if lost.any() and matches(levels, "[A-Z]{2,4}").all():
            self.request.doubt(
                f"'NA' in column '{column.name}' at {self.grid.place(int(lost.argmax()))} was read as "
                "missing; if it is a code like the others, name the column in text= (--text)"
            )
        return labels.to_pandas()


def _values_of(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Prepare `cells` for a reading as numbers or dates."""
    return narrowed(blanked(cells, among(cells, MISSING) | among(pc.ascii_lower(cells), NO_NUMBER)))


def _typed_by_hand(column: Column, cells: pa.ChunkedArray) -> pa.ChunkedArray:
    return cells if column.stored is None else blanked(cells, column.stored)


def _all_match(cells: pa.ChunkedArray, pattern: str) -> bool:
    given = cells.drop_null()
    return bool(matches(given[:20], pattern).all() and matches(given, pattern).all())


def _truth_values(cells: pa.ChunkedArray) -> pd.Series | None:
    if not _all_match(cells, "(?i:true|false)"):
        return None
    values = pc.equal(pc.ascii_lower(cells), "true").to_pandas()
    return values.astype("boolean" if cells.null_count else bool)


def _durations(cells: pa.ChunkedArray) -> pd.Series | None:
    """Seconds for 1:02:03 and 02:03.5, as in a workbook."""
    if _all_match(cells, r"[0-9]{1,4}:[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?|[.,][0-9]+)"):
        return clock_seconds(cells)
    if not _all_match(cells, r"-?[0-9]{1,4} days \+?[0-2][0-9]:[0-5][0-9]:[0-5][0-9](?:\.[0-9]{1,9})?"):
        return None
    return pd.to_timedelta(cells.to_pandas())


def _look_like_dates(cells: pa.ChunkedArray) -> bool:
    head = cells.drop_null()[:100]
    return bool(2 * matches(head, DATE).sum() > len(head))


def _are_codes(cells: pa.ChunkedArray) -> bool:
    """Recognise digits padded with zeros, such as "01", which a number would not keep."""
    if matches(cells[:20], r".*[.,].*").any():
        return False
    padded = matches(cells, "0[0-9]+").sum()
    if not padded or matches(cells, r"-.*|.*[.,].*").any():
        return False
    # One "07" among numbers of any length is a slip of the hand.
    lengths = pc.unique(pc.binary_length(cells.drop_null()))
    return len(lengths) == 1 or 20 * padded >= len(cells) - cells.null_count


def _are_few(words: int, values: int) -> bool:
    """Whether so many words, beside so many numbers, dates or times, pass for slips."""
    return words <= max(1, values // 20)


def _are_stray(cells: pa.ChunkedArray, values: NDArray[np.float64], words: NDArray[np.bool_]) -> bool:
    """Tell words among measurements from labels such as "1", "2" and "3+"."""
    numbers = values[~np.isnan(values)]
    count, levels, labels = int(words.sum()), len(np.unique(numbers)), len(pc.unique(cells.filter(words)))
    measured = levels > FEW_LEVELS or bool(np.any(numbers != np.round(numbers)))
    if len(numbers) >= count and _are_few(count, len(numbers)):
        return measured or not matches(cells.filter(words), _OPEN_CLASS).all()
    return measured and levels > labels and (len(numbers) > count or labels <= 3)
