"""Take the cells of one sheet of an Excel or OpenDocument workbook."""

import re
import warnings
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from io import BytesIO
from itertools import islice, product
from typing import Any
from xml.etree.ElementTree import fromstring

import numpy as np
import pyarrow as pa
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from gsadata._warnings import listing
from gsadata.files.grid import Column, Grid
from gsadata.files.header import find_header
from gsadata.files.request import Request
from gsadata.files.rows import Row
from gsadata.files.spelling import composed, is_number
from gsadata.files.stacked import Lines, one_table
from gsadata.files.unpacking import check_size

_HEAD_ROWS = 400
_FORMULA = re.compile(
    rb'<c r="(?P<column>[A-Z]+)(?P<row>[0-9]+)"(?P<cell>[^>]*)><f\b(?P<formula>[^>]*)>(?:[^<]*</f>)?'
    rb"(?:<v ?/>|<v>(?P<value>[^<]*)</v>)?</c>"
)
#: The day that a spreadsheet counts from, by the year of its first days.
_ORIGINS = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
_CELL_BYTES = 32  # What calamine allocates for each cell of a sheet's rectangle, filled or not.


def read_workbook(data: bytes, request: Request) -> Grid:
    """Read the chosen sheet, or else the first visible one that holds anything."""
    try:
        _check_extent(data, request)
        with CalamineWorkbook.from_filelike(BytesIO(data)) as book:
            sheet = _choose_sheet(book, request)
            values = sheet.to_python()
            top, left = sheet.start or (0, 0)
    except PasswordError:
        raise request.error("the workbook is protected by a password; save a copy without one") from None

    if uncomputed := _uncomputed(data, sheet.name):
        request.doubt(
            f"some formulas were saved without their values, first in row {uncomputed[0][0] + 1}, and are read as "
            "missing; open the workbook in a spreadsheet program, have it recalculate, and save it again"
        )
    for row, column in uncomputed:
        if 0 <= row - top < len(values) and 0 <= column - left < len(values[0]):
            values[row - top][column - left] = ""
    if (kept := one_table(_lines(values, top), request)) is not None:
        values, top = values[kept.start : kept.stop], top + kept.start
    skipped = max((request.header_line or 0) - top - 1, 0)
    rows = (Row(line, list(map(_spelt, row))) for line, row in enumerate(values[skipped:], top + 1 + skipped))
    head = list(islice((row for row in rows if any(row.cells)), _HEAD_ROWS))
    header = find_header(head, request)
    body = values[header.start - top - 1 :]
    names = header.names + [""] * (len(values[0]) - len(header.names))
    columns = [
        _column(name, cells, as_text=bool(request.text))
        for name, cells in zip(names, zip(*body, strict=True), strict=True)
    ]
    return Grid(columns, np.arange(header.start, header.start + len(body)))


def _lines(values: Sequence[Sequence[Any]], top: int) -> Lines:
    def holds_number(row: Sequence[Any]) -> bool:
        return float in map(type, row) or any(is_number(_spelt(value)) for value in row)

    return Lines(
        text=lambda at: "\t".join(" ".join(_spelt(value).split()) for value in values[at]),
        is_blank=np.array([not any(map(_spelt, row)) for row in values]),
        holds_number=np.array(list(map(holds_number, values))),
        unit="row",
        first_number=top + 1,
    )


def _check_extent(data: bytes, request: Request) -> None:
    """Refuse a sheet whose far-flung cells span a rectangle too large to allocate."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(BytesIO(data)) as archive:
        for name in archive.namelist():
            if name == "content.xml":
                sheets = archive.read(name).split(b"<table:table ")[1:]
                check_size(sum(map(_repeated_area, sheets)) * _CELL_BYTES, request)
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            with archive.open(name) as part:
                declared = re.search(rb'<dimension ref="\w+:([A-Z]+)([0-9]+)"', part.read(4096))
            if declared and _area([declared.groups()]) < 10**7:
                continue
            # The declared range also counts cells that are only formatted.
            filled = re.finditer(rb'<c r="([A-Z]+)([0-9]+)"[^>]*(?<!/)>', archive.read(name))
            last = {cell[1]: cell[2] for cell in filled}
            check_size(_area(list(last.items())) * _CELL_BYTES, request)


def _repeated_area(sheet: bytes) -> int:
    """The rectangle of an OpenDocument sheet, which stores a run of equal rows or cells once."""
    row = column = height = width = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table-(row|cell)(?![\w-])([^>]*)>", sheet):
        repeated = re.search(rb'-repeated="([0-9]+)"', tag[2])
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if tag[1] == b"row" else (row, column + count)
        if b"value-type" in tag[2]:
            height, width = row, max(width, column)
    return height * width


def _uncomputed(data: bytes, name: str) -> list[tuple[int, int]]:
    """The row and column, from 0, of each formula in the sheet `name` that no spreadsheet program has computed.

    A library stores no value for it; or else stores 0 in all of them, and asks for them to be computed on opening.
    """
    if not data.startswith(b"PK"):
        return []
    with zipfile.ZipFile(BytesIO(data)) as archive:
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
            return []
        book, links = (fromstring(archive.read(part)) for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
        sheet = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == name)
        target = next(link.attrib["Target"] for link in links if link.get("Id") in sheet.attrib.values())
        parts = [part for part in archive.namelist() if part.lower().endswith(target.lower().lstrip("./"))]
        text = archive.read(parts[0]) if parts else b""
    is_stale = any(
        options.get("fullCalcOnLoad") in ("1", "true") or options.get("calcOnSave") in ("0", "false")
        for options in book.iterfind("{*}calcPr")
    )
    formulas = list(_FORMULA.finditer(text)) if b"<f>" in text or b"<f " in text else []
    computed = {found["column"] for found in formulas if found["value"] not in (None, b"", b"0")}
    cells: list[tuple[int, int]] = []
    for found in formulas:
        is_zero = found["value"] == b"0" and is_stale and found["column"] not in computed
        if is_zero or (not found["value"] and b't="str"' not in found["cell"]):
            spill = re.search(rb'ref="\w+:([A-Z]+)([0-9]+)"', found["formula"]) if b'"array"' in found[0] else None
            right, bottom = spill.groups() if spill else found.group("column", "row")
            rows = range(int(found["row"]) - 1, int(bottom))
            cells += product(rows, range(_position(found["column"]) - 1, _position(right)))
    return cells


def _position(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _area(cells: Sequence[tuple[bytes, ...]]) -> int:
    widths = (_position(letters) for letters, _ in cells)
    return max(widths, default=0) * max((int(row) for _, row in cells), default=0)


def _sheet(book: CalamineWorkbook, name: str) -> CalamineSheet:
    # Merged ranges are not used, so either default serves. Releases before 0.12 lack the argument that would say so.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The default load_merged_cells", DeprecationWarning)
        return book.get_sheet_by_name(name)


def _choose_sheet(book: CalamineWorkbook, request: Request) -> CalamineSheet:
    if request.sheet is not None:
        name = request.pick(book.sheet_names, "sheet")
        sheet = _sheet(book, name)
        if sheet.start is None:
            raise request.error(f"its sheet '{name}' is empty")
        return sheet
    sheets = (
        _sheet(book, sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    )
    filled = [sheet for sheet in sheets if sheet.start is not None]
    if not filled:
        raise request.error("all its visible sheets are empty")
    # A cover sheet with a few lines of text is passed over.
    chosen = next((sheet for sheet in filled if sheet.width > 1 and sheet.height > 1), filled[0])
    if others := [sheet.name for sheet in filled if sheet is not chosen]:
        request.doubt(f"sheet '{chosen.name}' was read, not {listing(others)}; choose with sheet= (--sheet)")
    return chosen


def _spelt(value: Any) -> str:
    """Write a cell as a text file would hold it, without losing a digit."""
    if isinstance(value, time):
        value = _duration(value)
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return composed(str(value).strip())


def _duration(value: Any) -> Any:
    """The length of time in a cell formatted as a clock, which arrives as a date from 24 hours on."""
    if isinstance(value, time):
        return datetime.combine(date.min, value) - datetime.min
    if isinstance(value, date) and value.year in _ORIGINS and value.month < 3:
        return (value if isinstance(value, datetime) else datetime.combine(value, time())) - _ORIGINS[value.year]
    return value


def _column(name: str, values: Sequence[Any], *, as_text: bool) -> Column:
    if time in map(type, values):
        values = list(map(_duration, values))
    stored = np.array([type(value) in (float, int, timedelta) for value in values])
    if not as_text and all(type(value) is float for value in values):
        return Column(name, pa.chunked_array([values], pa.float64()))
    return Column(name, pa.chunked_array([list(map(_spelt, values))], pa.string()), stored)
