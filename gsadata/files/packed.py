"""Part the numbers that share one cell, as when a whitespace table was pasted into a sheet's first column."""

import pyarrow as pa
import pyarrow.compute as pc

from gsadata.files.components import split_components
from gsadata.files.grid import Column, Grid
from gsadata.files.request import Request, shown
from gsadata.files.spelling import is_packed, pieces


def split_packed(grid: Grid, request: Request) -> None:
    """Split each column whose cells all hold the same number of measurements, unless the delimiter was stated."""
    columns = []
    for column in grid.columns:
        parts = None
        if column.is_text and column.name not in request.text:
            parts = split_components(column, grid, request) or _split(column, grid, request)
        columns += parts or [column]
    grid.columns = columns


def _split(column: Column, grid: Grid, request: Request) -> list[Column] | None:
    if request.delimiter is not None:
        return None
    head = [cell for cell in column.cells[:50].to_pylist() if cell]
    if 2 * sum(map(is_packed, head)) <= len(head):
        return None
    rows = [pieces(cell) if cell else [] for cell in column.cells.to_pylist()]
    width = max(map(len, rows))
    names = pieces(column.name) if column.name else [""] * width
    if len(names) != width or any(0 < len(row) < width for row in rows):
        return None
    parts = [pa.chunked_array([part]) for part in zip(*(row or [""] * width for row in rows), strict=True)]
    # Groups of digits alone may be a code or a telephone number.
    if not any(pc.any(pc.match_substring_regex(part, "[.,][0-9]")).as_py() for part in parts):
        return None
    if not all(pc.any(pc.match_substring_regex(part, r"[\pL\pN]")).as_py() for part in parts):
        return None  # A range or a tolerance, such as "1.5 ± 0.2".
    row = int(column.filled().argmax())
    keep = "" if grid.delimiter is None else "; pass delimiter= to keep such cells whole"
    request.doubt(
        f"{grid.place(row)} has several numbers in one cell, {shown(column.cells[row])}, like the rows below it, "
        f"so that column was split into {width}{keep}"
    )
    return [Column(name, part) for name, part in zip(names, parts, strict=True)]
