"""The cells of a text file or a sheet, and the removal of what is not data."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsadata.files.names import unique_names
from gsadata.files.numbers import among, matches
from gsadata.files.request import Request, shown
from gsadata.files.spelling import is_missing, is_value

_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average"}
_STATISTICS = re.compile(r"avg|median|count|n|min(imum)?|max(imum)?|var(iance)?|sd|std|st(d|andard)?\.? ?dev(iation)?")


@dataclass
class Column:
    """One column, before its type is known.

    Attributes
    ----------
    name : str
        Empty until the column has one.
    cells : ChunkedArray
        Trimmed text with "" for a blank, or floats if the reader found nothing else.
    stored : ndarray of bool, optional
        Which text cells spell a number that a workbook stored as a number.
    """

    name: str
    cells: pa.ChunkedArray
    stored: NDArray[np.bool_] | None = None

    @property
    def is_text(self) -> bool:
        """Whether the cells are still to be parsed."""
        return not pa.types.is_floating(self.cells.type)

    def filled(self) -> NDArray[np.bool_]:
        """Tell which cells are not blank."""
        return (pc.not_equal(self.cells, "") if self.is_text else self.cells.is_valid()).to_numpy()


@dataclass
class Grid:
    """Columns of cells with the line that each row came from.

    Attributes
    ----------
    columns : list of Column
    lines : ndarray of int
    delimiter : str, optional
        None for a workbook.
    index : Index, optional
        Row names, unless they only count the rows.
    """

    columns: list[Column]
    lines: NDArray[np.int64]
    delimiter: str | None = None
    index: pd.Index | None = None

    def place(self, row: int) -> str:
        """Say where a row of data is, for a message."""
        line = self.lines[row]
        if self.delimiter is None and line == row + 1:
            return f"row {line}"
        return f"{'row' if self.delimiter is None else 'line'} {line} (data row {row + 1})"

    def row(self, row: int) -> list[str]:
        """Return one row as text."""
        cells = (column.cells[row].as_py() for column in self.columns)
        return ["" if cell is None else str(cell) for cell in cells]

    def keep(self, mask: NDArray[np.bool_]) -> None:
        """Keep the rows where `mask` is true."""
        if mask.all():
            return
        self.lines = self.lines[mask]
        for column in self.columns:
            column.cells = column.cells.filter(mask)
            column.stored = None if column.stored is None else column.stored[mask]


def tidy(grid: Grid, request: Request) -> None:
    """Remove blank rows and columns, repeated headers, footers and row names."""
    filled = np.zeros(len(grid.lines), dtype=np.int64)
    for column in grid.columns:
        filled += column.filled()
    grid.keep(filled > 0)
    if not len(grid.lines):
        raise request.error("it has no rows of data")
    _drop_repeated_headers(grid, request)
    _drop_footer(grid, request)
    grid.columns = [column for column in grid.columns if column.name or column.filled().any()]
    _take_row_names(grid)


def name_columns(grid: Grid, request: Request) -> None:
    """Give each column a name of its own."""
    names = unique_names([column.name for column in grid.columns], request)
    for column, name in zip(grid.columns, names, strict=True):
        column.name = name


def _drop_repeated_headers(grid: Grid, request: Request) -> None:
    named = [column for column in grid.columns if column.name]
    if len(named) < 2 or not all(column.is_text for column in named):
        return
    if all(is_value(column.name) for column in named):
        return
    repeated = np.ones(len(grid.lines), dtype=bool)
    for column in named:
        repeated &= among(column.cells, [column.name])
        if not repeated.any():
            return
    if not repeated.all():
        place = grid.place(int(repeated.argmax()))
        request.doubt(f"the header comes again at {place}; its repeats ({repeated.sum()}) were left out")
        grid.keep(~repeated)


def _drop_footer(grid: Grid, request: Request) -> None:
    """Leave out closing remarks and a row of totals, and say so."""
    size = end = len(grid.lines)
    while end > max(2, size - 20) and len(grid.columns) > 1 and _is_footer(grid, end - 1, request):
        end -= 1
    if end < size:
        text = shown(" ".join(filter(None, grid.row(end))))
        request.doubt(
            f"the table was taken to end before {grid.place(end)}, {text}, which looks like a remark or a "
            "total; if it is data, name its first filled column in text= (--text)"
        )
        grid.keep(np.arange(size) < end)


def _is_footer(grid: Grid, row: int, request: Request) -> bool:
    given = [(column, cell) for column, cell in zip(grid.columns, grid.row(row), strict=True) if cell]
    column, cell = given[0]
    if not column.is_text or column.name in request.text or is_value(cell) or is_missing(cell):
        return False
    if cell in request.na or among(column.cells, [cell]).sum() > 1:
        return False
    if cell.lower().rstrip(": ") in _SUMMARIES:
        return True
    first = str(column.cells[0].as_py())
    if _STATISTICS.fullmatch(cell.lower().rstrip(":. ")):  # Among labels, "max" alone may name a case.
        last = {label.lower().rstrip(": ") for label in column.cells[max(row - 8, 0) :].to_pylist()}
        if is_value(first) or not first or last & _SUMMARIES:
            return True
    # A lone label in a column of labels is a row whose values are missing, unless it reads as a phrase.
    return len(given) == 1 and (is_value(first) or cell.count(" ") > first.count(" ") + 1 or ":" in cell)


def _take_row_names(grid: Grid) -> None:
    """Turn the unnamed first column that R and pandas write into the index."""
    first, *others = grid.columns
    if first.name not in ("", "Unnamed: 0") or not any(column.name for column in others):
        return
    cells = first.cells if first.is_text else pc.cast(first.cells, pa.string())
    if not first.filled().all():
        return
    if matches(cells, "0|[1-9][0-9]{0,17}").all():
        numbers = pc.cast(cells, pa.int64()).to_numpy()
        distinct = len(np.unique(numbers))
        if 20 * distinct < len(numbers) or distinct <= 2 < len(numbers):
            return  # A few levels: an input that lacks a name. Frames joined end to end repeat less.
        if numbers[0] > 1 or np.any(np.diff(numbers) != 1):
            grid.index = pd.Index(numbers)
    elif len(pc.unique(cells)) == len(cells) and not matches(cells, "[-+0-9.,eE]*[.,][-+0-9eE]*").any():
        grid.index = pd.Index(cells.to_pandas())
    else:
        return
    grid.columns = others
