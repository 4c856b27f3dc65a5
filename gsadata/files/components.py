"""Give each part of a vector, such as ``(0.1 0.2 0.3)``, or of a complex number a column of its own."""

import re
from collections import Counter

import pyarrow as pa

from gsadata.files.grid import Column, Grid
from gsadata.files.request import Request, shown
from gsadata.files.spelling import FEW_LEVELS, complex_parts, is_number, vector_parts


def split_components(column: Column, grid: Grid, request: Request) -> list[Column] | None:
    """Return the parts of a column of vectors or of complex numbers; None for any other."""
    head = [cell for cell in column.cells[:50].to_pylist() if cell]
    are_complex = any(map(complex_parts, head)) and 2 * sum(map(bool, map(_as_complex, head))) > len(head)
    if not are_complex and 2 * sum(map(bool, map(vector_parts, head))) <= len(head):
        return None
    cells = column.cells.to_pylist()
    rows = list(map(_as_complex if are_complex else vector_parts, cells))
    if not are_complex and not _are_measured({cell for cell, row in zip(cells, rows, strict=True) if row}):
        return None
    first = next(at for at, row in enumerate(rows) if row)
    where = f"{shown(cells[first])} at {grid.place(first)}"
    width, *others = Counter(len(row) for row in rows if row)
    if others or request.delimiter is not None:
        request.doubt(
            f"column '{column.name}' has several numbers in one cell, as in {where}, and was read as labels; "
            "give each number a cell and each column a name, or name the column in text= (--text) to confirm"
        )
        return [column]
    names = _part_names(column.name, ["real", "imag"] if are_complex else [str(at + 1) for at in range(width)])
    request.doubt(
        f"{where} is {'a complex number' if are_complex else 'a vector'}, like the cells below it, so that column was "
        f"split into {width}; name it in text= (--text) to keep such cells whole"
    )
    # A blank or a stray word goes to every part, where it is judged as in any column.
    parts = zip(*(row or [cell] * width for cell, row in zip(cells, rows, strict=True)), strict=True)
    return [Column(name, pa.chunked_array([part], pa.string())) for name, part in zip(names, parts, strict=True)]


def _as_complex(cell: str) -> list[str]:
    """Programs leave out a part that is zero."""
    if is_number(cell):
        return [cell, "0"]
    if cell.endswith(("i", "j")) and is_number(cell[:-1]):
        return ["0", cell[:-1]]
    return complex_parts(cell)


def _are_measured(levels: set[str]) -> bool:
    """A few tuples with commas, such as the sizes of a network's layers, are the labels of a setting."""
    if len(levels) > FEW_LEVELS or not any("," in level for level in levels):
        return True
    return any("," in part for level in levels for part in vector_parts(level))  # The commas are decimal marks.


def _part_names(name: str, endings: list[str]) -> list[str]:
    """Take the parts' names from the column's, as in ``(total_x total_y total_z)``, or else add `endings` to it."""
    listed = re.fullmatch(r"(\w*)\(([\w ]+)\)", name)
    words = listed[2].split() if listed else []
    if not listed or len(words) < 2 or len(endings) % len(words):
        return [f"{name}.{ending}" if name else "" for ending in endings]
    stems = [f"{listed[1]}.{word}".lstrip(".") for word in words]
    size = len(endings) // len(stems)  # Each word may name a vector of its own.
    return stems if size == 1 else [f"{stem}.{at + 1}" for stem in stems for at in range(size)]
