"""Cut delimited text and whitespace tables into cells."""

import csv
import re
from collections.abc import Iterator
from io import BytesIO
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gsadata.files.delimiter import HEAD_ROWS, NONE, SPACES, find_delimiter, first_lines
from gsadata.files.dialects import with_doubled_quotes, with_plain_preamble, without_outer_quotes
from gsadata.files.grid import Column, Grid
from gsadata.files.header import Header, find_header
from gsadata.files.request import Request, shown
from gsadata.files.rows import Row
from gsadata.files.spaced_names import with_aligned_names
from gsadata.files.spacing import WORD, with_even_rows, with_fields_parted
from gsadata.files.spelling import MISSING, is_comment, is_number, is_value
from gsadata.files.stacked import one_table, text_lines

_BULK_BYTES = 2**18  # From this size, a regular table goes to Arrow's parser.
_BATCH_CELLS = 2**18
_FRACTION = re.compile(r"-?(?:0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})|[0-9]\.[0-9]+[eE][+-]?[0-9]+)")


def read_text(data: bytes, request: Request) -> Grid:
    """Read the cells of UTF-8 text, whose delimiter and header are still unknown."""
    if re.match(rb'\s*(?:<\?xml|<!doctype|<html|<table|\{\s*"|\[\s*[\[{])', data, re.IGNORECASE):
        raise request.error("it holds JSON, XML or HTML; save the table as CSV, as JSON Lines or as a workbook")
    delimiter = request.delimiter
    if stated := re.match(rb'"?sep=([ -~\t])"?[,;]*\n', data):  # Excel's own hint.
        delimiter, data = delimiter or stated[1].decode(), data[stated.end() - 1 :]
    skipped = max((request.header_line or 1) - 1, 0)
    data = without_outer_quotes(data, skipped, request)
    if (kept := one_table(text_lines(data), request)) is not None:
        data = b"\n" * kept.start + b"".join(islice(BytesIO(data), kept.start, kept.stop))
        skipped = max(skipped, kept.start)
    if request.header_line is None:
        data = with_plain_preamble(data)
    if delimiter in (None, SPACES):
        data = with_fields_parted(data, skipped)
    delimiter = delimiter or find_delimiter(first_lines(data, skipped))
    if delimiter == SPACES:
        data = with_even_rows(data, skipped)
    else:
        data = with_doubled_quotes(data, "\x1f" if delimiter == NONE else delimiter)

    rows: list[Row] = []
    wanted = cells = 0
    for row in _records(data, delimiter, skipped + 1, request):
        rows.append(row)
        if not is_comment(row.cells[0]):
            wanted, cells = wanted + 1, cells + len(row.cells)
        if wanted >= HEAD_ROWS or (wanted >= 40 and cells > 50_000):
            break
    if delimiter == SPACES and rows:
        rows = with_aligned_names(rows, data)
    header = find_header(rows, request, delimiter)
    body = [row for row in rows if row.line >= header.start]
    names = _aligned(header, body, delimiter, request)

    grid = _read_regular(data, delimiter, header, names, body, request) if len(data) > _BULK_BYTES else None
    return grid or _read_any(data, delimiter, header, names, request)


def _records(data: bytes, delimiter: str, start: int, request: Request) -> Iterator[Row]:
    """Yield the records from line `start` on, but not the blank ones."""
    lines = enumerate(map(bytes.decode, islice(BytesIO(data), start - 1, None)), start)
    for number, line in lines:
        if '"' not in line and (delimiter != SPACES or "'" not in line):
            cells = _split_spaces(line) if delimiter == SPACES else line.split(delimiter)
        elif delimiter == SPACES:
            cells = [re.sub(r'\\"|""', '"', a) or b or c for a, b, c in WORD.findall(line)]
        elif line.startswith("# "):
            cells = _split_comment(line, delimiter)
        else:
            cells = _split_quoted(number, line, lines, delimiter, request)
        cells = list(map(str.strip, cells))
        if any(cells):
            yield Row(number, cells)


def _split_spaces(line: str) -> list[str]:
    # A no-break space may group thousands, so only ASCII spaces separate.
    return line.split() if line.isascii() else re.findall(r"\S+", line, re.ASCII)


def _split_comment(line: str, delimiter: str) -> list[str]:
    """A comment may hold quoted names, but a quote in it opens nothing that goes past its line."""
    if delimiter == NONE or line.count('"') % 2 or len(line) > csv.field_size_limit():
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _split_quoted(
    number: int, line: str, lines: Iterator[tuple[int, str]], delimiter: str, request: Request
) -> list[str]:
    """Split a record that has quotes, taking further lines if a quoted cell runs on."""
    taken = [line]

    def source() -> Iterator[str]:
        yield line
        for _, following in lines:
            taken.append(following)
            yield following
        taken.append("")

    sign = "\x1f" if delimiter == NONE else delimiter
    try:
        cells = next(csv.reader(source(), delimiter=sign, skipinitialspace=True))
        if len(taken) > 1:  # A quote left open would swallow the rows below it.
            next(csv.reader(taken, delimiter=sign, skipinitialspace=True, strict=True))
    except csv.Error:
        raise request.error(f"line {number} ({shown(line.strip())}) opens a quote that is not closed") from None
    return cells


def _aligned(header: Header, body: list[Row], delimiter: str, request: Request) -> list[str]:
    """Return a name, perhaps empty, for each cell of a row."""
    names = list(header.names)
    while len(names) > header.width and not names[-1]:
        names.pop()
    used = max((at for row in body for at, cell in enumerate(row.cells[: header.width], 1) if cell), default=0)
    if names and used > len(names):
        labels = [row.cells[0] for row in body]
        fractions = any(is_number(label) and not label.isdecimal() for label in labels)
        longer = all(len(row.cells) >= used for row in body[: len(body) // 2 + 1])
        if longer and used == len(names) + 1 and len(set(labels)) == len(labels) and not fractions:
            names.insert(0, "")  # R's write.table gives the row names no name.
            counted = any(labels == [str(row + first) for row in range(len(labels))] for first in (0, 1))
            if not counted and all(map(is_number, labels)):
                request.doubt(
                    f"line {body[0].line} has one cell more than the header, so its first, "
                    f"{shown(labels[0])}, was taken for a row name; if it is data, give each column a name"
                )
        else:
            row = next(row for row in body if any(row.cells[len(names) :]))
            advice = "decimal commas need another delimiter" if delimiter == "," else "quote text with spaces"
            raise request.error(
                f"the header has {len(names)} names, but line {row.line} has {len(row.cells)} cells; give "
                f"each column a name ({advice})"
            )
    return names + [""] * (header.width - len(names))


def _read_regular(
    data: bytes, delimiter: str, header: Header, names: list[str], sample: list[Row], request: Request
) -> Grid | None:
    """Read a table that has one full record on each line, fast. Return None for any other."""
    start, end = 0, len(data)
    for _ in range(header.start - 1):
        start = data.index(b"\n", start) + 1
    while end > start and data[end - 1] == ord("\n"):
        end -= 1
    if any(data.find(sign, start) >= 0 and data.find(b"\n" + sign, start) >= 0 for sign in (b"#", b"%", b"!")):
        return None
    sign, count = delimiter, data.count(b"\n", start, end) + 1
    body = pa.py_buffer(data)[start:end]
    if delimiter == SPACES:
        if data.find(b'"', start) >= 0 or data.find(b"'", start) >= 0:
            return None
        lines = islice(BytesIO(data), header.start - 1, header.start - 1 + count)
        sign, body = "\t", pa.py_buffer(b"\n".join(b"\t".join(line.split()) for line in lines))
    elif delimiter == NONE or _has_padded_quote(data, start):
        return None

    # Columns that start as plain decimals are parsed on the spot, which saves holding their text.
    floats = {
        at
        for at, name in enumerate(names)
        if request.decimal != "," and name and not request.text and _starts_as_floats(sample, at)
    }
    table = _parse(body, sign, len(names), floats) if floats else None
    if table is None or _has_row_without_floats(table, floats):
        table = _parse(body, sign, len(names), set())
    if table is None or table.num_rows != count:
        return None
    columns = [
        Column(name, cells if pa.types.is_floating(cells.type) else pc.utf8_trim_whitespace(cells))
        for name, cells in zip(names, table.columns, strict=True)
    ]
    return Grid(columns, np.arange(header.start, header.start + count), delimiter)


def _has_padded_quote(data: bytes, start: int) -> bool:
    """Arrow takes a quote that follows a space for text."""
    has_both = data.find(b'"', start) >= 0 and data.find(b" ", start) >= 0  # Single bytes are found fast.
    return has_both and data.find(b' "', start) >= 0


def _starts_as_floats(sample: list[Row], at: int) -> bool:
    cells = [row.cells[at] for row in sample[:50] if at < len(row.cells)]
    return any(map(_FRACTION.fullmatch, cells)) and all(cell in MISSING or is_number(cell) for cell in cells)


def _has_row_without_floats(table: pa.Table, floats: set[int]) -> bool:
    """Only the text can tell a blank row from a row of missing values."""
    empty = np.ones(table.num_rows, dtype=bool)
    for at in floats:
        if not table.column(at).null_count:
            return False
        empty &= table.column(at).is_null().to_numpy()
    return bool(empty.any())


def _parse(body: pa.Buffer, delimiter: str, width: int, floats: set[int]) -> pa.Table | None:
    types = {str(at): pa.float64() if at in floats else pa.string() for at in range(width)}
    try:
        return pyarrow.csv.read_csv(
            body,
            pyarrow.csv.ReadOptions(column_names=list(types), block_size=2**22),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=types, null_values=list(MISSING)),
        )
    except pa.ArrowInvalid:
        return None


def _read_any(data: bytes, delimiter: str, header: Header, names: list[str], request: Request) -> Grid:
    """Read record by record: comments, blank lines, uneven rows and cells of several lines."""
    width = len(names)
    needed = max((at for at, name in enumerate(names, 1) if name), default=width)
    chunks: list[list[pa.Array]] = [[] for _ in names]
    lines, short = [], []
    records = (row for row in _records(data, delimiter, header.start, request) if not _is_remark(row, width))
    while batch := list(islice(records, _BATCH_CELLS // width + 1)):
        for line, cells in batch:
            lines.append(line)
            if delimiter == SPACES and len(cells) > width and is_comment(cells[width]):
                del cells[width:]
            if len(cells) == width:
                continue
            if delimiter == SPACES and not any(map(is_value, cells[:2])):
                short.append(Row(line, list(cells)))
                cells[:] = [" ".join(cells)]  # Perhaps a closing remark.
            elif delimiter == SPACES or any(cells[width:]):
                raise _uneven(Row(line, cells), width, delimiter, request)
            elif len(cells) < needed:
                short.append(Row(line, list(cells)))
            cells[:] = cells[:width] + [""] * (width - len(cells))
        for chunk, column in zip(chunks, zip(*(row.cells for row in batch), strict=True), strict=True):
            chunk.append(pa.array(column, pa.string()))

    # Closing remarks are left to the step that removes footers.
    end = len(lines)
    while short and short[-1].line == lines[end - 1] and _is_prose(short[-1], delimiter):
        short.pop()
        end -= 1
    if short and delimiter == SPACES:
        raise _uneven(short[0], width, delimiter, request)
    if short:
        more = f", as for {len(short) - 1} more lines" if len(short) > 1 else ""
        request.doubt(
            f"line {short[0].line} has {len(short[0].cells)} cells instead of {needed}, so its last columns "
            f"were read as missing{more}; check that the file is whole"
        )
    columns = [Column(name, pa.chunked_array(c, pa.string())) for name, c in zip(names, chunks, strict=True)]
    return Grid(columns, np.array(lines, dtype=np.int64), delimiter)


def _is_prose(row: Row, delimiter: str) -> bool:
    if delimiter == SPACES:
        return 2 * sum(map(is_value, row.cells)) < len(row.cells)
    return len(row.cells) == 1 and not is_value(row.cells[0])


def _is_remark(row: Row, width: int) -> bool:
    """Tell a comment or a ruled line from a row whose first label, such as "#12", looks like one."""
    first = row.cells[0]
    if first.startswith(("---", "===")):
        return all(re.fullmatch("[-=+]*", cell) for cell in row.cells)
    if not first.startswith(("#", "%", "!", "/")) or not is_comment(first):
        return False
    set_apart = re.match(r"\W+(?:\s|$)", first) is not None
    disabled = is_value(first.lstrip("#%!/ ")) or not any(map(is_value, row.cells[1:]))
    return len(row.cells) != width or (set_apart and disabled)


def _uneven(row: Row, width: int, delimiter: str, request: Request) -> ValueError:
    advice = (
        "quote text that has spaces, and write NA for a missing value"
        if delimiter == SPACES
        else f"quote any cell that holds {delimiter!r}, or pass the right delimiter="
    )
    text = shown((" " if delimiter == SPACES else delimiter).join(row.cells))
    return request.error(f"line {row.line} ({text}) has {len(row.cells)} cells instead of {width}; {advice}")
