"""Find the tables that stand one under the other in a log or a sheet, so that only one is read."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsadata._text import joined
from gsadata.files.request import Request, shown
from gsadata.files.rows import Row, filled, is_rule, is_units
from gsadata.files.spaced_names import at_gaps
from gsadata.files.spelling import is_comment, is_missing, is_value

_NUMBER = r"[-+]?\.?[0-9][0-9.]*(?:[eEdD][-+]?[0-9]+)?"
#: A number that fills a cell, or that stands among the words of a line without a delimiter.
_HOLDS_NUMBER = rf'(?:^|[,;|\t]) *"?{_NUMBER}"? *(?:[,;|\t\n]|$)|^(?:[^,;|\t]* )?{_NUMBER}(?:\s|$)'
_BLANK = r"^[\s,;]*$"
_COMMENT = r"^ *(?:#|[%!]+\s)"
_SIGNS = ("\t", ";", "|", ",", " ")
_HEADER_LINES = 3  # The names, their units and a ruled line.
_FOOTER_LINES = 5


@dataclass(frozen=True)
class Lines:
    """The lines of a text file, or the rows of a sheet with tabs between their cells. Positions count from 0."""

    text: Callable[[int], str]
    is_blank: NDArray[np.bool_]
    holds_number: NDArray[np.bool_]
    #: What messages call a line, and the number of the first.
    unit: str = "line"
    first_number: int = 1


@dataclass
class _Table:
    """A row of names with numbers below it. It takes the lines from `start` to before `end`."""

    sign: str
    names: list[str]
    numeric: list[int]
    is_commented: bool
    header: int
    first_row: int
    start: int = 0
    end: int = 0
    title: str = ""


def text_lines(data: bytes) -> Lines:
    """Sort the lines of UTF-8 text, without copying it."""
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate([[0], ends, [len(data)]]).astype(np.int64)
    lines = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(data))

    def match(pattern: str) -> NDArray[np.bool_]:
        return pc.match_substring_regex(lines, pattern).to_numpy(zero_copy_only=False)

    is_blank, holds_number = match(_BLANK), match(_HOLDS_NUMBER) & ~match(_COMMENT)
    if b'"' in data:  # A quoted cell may run over several lines, which are all part of its row.
        is_open = np.cumsum(pc.count_substring(lines, '"').to_numpy()) % 2 == 1
        is_within = is_open | np.append(False, is_open[:-1])
        is_blank, holds_number = is_blank & ~is_within, holds_number | is_within
    return Lines(lambda at: lines[at].as_py().rstrip("\n"), is_blank, holds_number)


def one_table(lines: Lines, request: Request) -> range | None:
    """Return the lines of the table to read, and name what is left out. None if nothing is.

    It is the table of `header_line`, or else the largest.
    """
    tables = [] if request.header_line == 0 else _tables(lines)  # Without a header, no line starts a table.
    if len(tables) < 2:
        return _out_of_log(tables[0], lines, request) if tables else None
    rows = [int(lines.holds_number[table.first_row : table.end].sum()) for table in tables]
    if request.header_line is None:
        sizes = [count * len(table.names) for count, table in zip(rows, tables, strict=True)]
        at = rows.index(rows[sizes.index(max(sizes))])  # Tables of one length are results of the same runs.
        others = [table for k, table in enumerate(tables) if k > at or (k < at and not _is_settings(table, rows[k]))]
    else:
        at = sum(table.end <= request.header_line - lines.first_number for table in tables)
        others = tables[at + 1 :]
    if not others:
        return None if request.header_line is None or at == len(tables) else range(tables[at].end)
    chosen = tables[at]
    last = f"{lines.unit} {chosen.end - 1 + lines.first_number}"
    request.doubt(
        f"there are several tables, one under the other. Only {_called(chosen, lines)} was read, down to {last}, not "
        f"{joined([_called(table, lines) for table in others], 8)}; choose with header_line= (--header-line)"
    )
    return range(chosen.start if request.header_line is None else 0, chosen.end)


def _out_of_log(table: _Table, lines: Lines, request: Request) -> range | None:
    """The lines of an only table, if it has a title and a log goes on below it. A few remarks are a mere footer."""
    below = (table.end + np.flatnonzero(~lines.is_blank[table.end :])).tolist()
    if len(below) <= _FOOTER_LINES or not table.title or table.sign == " ":
        return None
    if any(table.sign in text or is_comment(text) for text in map(lines.text, below[:_FOOTER_LINES])):
        return None
    if request.header_line not in (None, table.header + lines.first_number):
        return None
    request.doubt(
        f"only the table {_called(table, lines)} was read, not the text from {lines.unit} "
        f"{below[0] + lines.first_number} on, {shown(lines.text(below[0]).strip())}"
    )
    return range(table.start, table.end)


def _called(table: _Table, lines: Lines) -> str:
    if not any(table.names):
        return f"the one from {lines.unit} {table.first_row + lines.first_number}"
    return f"{shown(table.title or ' '.join(table.names).strip())} (header_line={table.header + lines.first_number})"


def _is_settings(table: _Table, rows: int) -> bool:
    """Recognise one row of values, or one name and one value on each line."""
    return rows == 1 or (len(table.names) == 2 and table.numeric == [1])


def _tables(lines: Lines) -> list[_Table]:
    given = np.flatnonzero(~lines.is_blank)
    holds_number = lines.holds_number[given]
    tables: list[_Table] = []
    for at in np.flatnonzero(holds_number & ~np.append(False, holds_number[:-1])):
        table = _table_above(int(given[at]), given[max(at - _HEADER_LINES, 0) : at].tolist(), lines)
        if table is None:
            if not tables and (table := _table_without_names(int(given[at]), lines)):
                tables.append(table)
            continue
        last_row = _last_row(tables[-1], table.header, lines) if tables else -1
        between = range(last_row + 1, table.header)
        blanks = [line for line in between if lines.is_blank[line]]
        table.title = _title(table, between, lines)
        table.start = blanks[-1] + 1 if blanks else between.start
        if tables and not _is_another(table, tables[-1], last_row, lines):
            continue
        if tables:
            tables[-1].end = blanks[0] if blanks else between.start
        tables.append(table)
    if tables:
        end = _last_row(tables[-1], len(lines.is_blank), lines) + 1
        while end < len(lines.is_blank) and not lines.is_blank[end]:
            end += 1
        tables[-1].end = end
    return tables


def _table_above(first_row: int, above: list[int], lines: Lines) -> _Table | None:
    """The table whose header is among the lines `above` its first row, if there is one."""
    found = []
    for header in reversed(above):
        if lines.holds_number[header]:
            break
        for sign in _SIGNS:
            if table := _table_with(header, first_row, sign, lines):
                found.append(table)
                break
    return next((table for table in found if not is_units(table.names)), found[0] if found else None)


def _table_without_names(first_row: int, lines: Lines) -> _Table | None:
    """Rows of numbers that open the file. Their header, if they have one, is left to the full rules."""
    if not lines.holds_number[first_row + 1 : first_row + 2].any():
        return None
    for sign in _SIGNS:
        row = _cells(lines.text(first_row + 1), sign)
        numeric = [at for at, cell in enumerate(row) if is_value(cell)]
        if 2 * len(numeric) > len(row) > 1:
            return _Table(sign, [""] * len(row), numeric, False, first_row, first_row)
    return None


def _table_with(header: int, first_row: int, sign: str, lines: Lines) -> _Table | None:
    """The table, if `sign` cuts the two lines into distinct names and a row with numbers under words."""
    text, row = lines.text(header).strip(" "), _cells(lines.text(first_row), sign)
    is_commented = is_comment(text)
    text = text.lstrip("#%! ") if is_commented else text
    names = _cells(text, sign)
    if sign == " " and len(names) != len(row):
        names = at_gaps(text)
    given = [name for name in names if name]
    if (
        not 2 <= len(row) <= len(names)
        or (sign == " " and len(names) > len(row))
        or not 2 <= len(set(given)) == len(given)
    ):
        return None
    is_setting = given[0].endswith(":") or "=" in given or 2 * sum("=" in name for name in given) > len(given)
    is_data = any(name and name == cell for name, cell in zip(names, row, strict=False))
    if is_setting or is_data or is_rule(Row(header, names)):
        return None
    numeric = [at for at, cell in enumerate(row) if is_value(cell) and (names[at] or at > 0)]
    if not numeric or any(is_missing(names[at]) or is_value(names[at]) for at in numeric):
        return None
    return _Table(sign, names, numeric, is_commented, header, first_row)


def _is_another(table: _Table, previous: _Table, last_row: int, lines: Lines) -> bool:
    """Tell a table of its own from a repeated header, a comment or a run that failed."""
    # In a file with a blank line after every row, one more sets nothing apart.
    is_apart = table.start > last_row + 1 and not lines.is_blank[last_row - 1]
    has_title = bool(table.title) and (is_apart or not is_comment(table.title))
    if table.is_commented:
        shares_name = any(name == other for name, other in zip(table.names, previous.names, strict=False))
        return previous.is_commented and shares_name and table.names != previous.names
    if table.names == previous.names:
        return has_title and table.title != previous.title
    if len(table.numeric) > 1 or len(table.names) != len(previous.names):
        return bool(table.title) or is_apart
    return has_title and (is_apart or table.names[0] == previous.names[0])


def _title(table: _Table, between: range, lines: Lines) -> str:
    """The nearest line above the header that is neither blank, ruled nor a row of the table's width."""
    for line in reversed(between[-_HEADER_LINES:]):
        text = lines.text(line).strip(" \t,;")
        if re.search(r"\w", text):
            is_row = table.sign != " " and filled(_cells(text, table.sign)) >= filled(table.names)
            return "" if is_row else text
    return ""


def _last_row(table: _Table, limit: int, lines: Lines) -> int:
    """The last line before `limit` that is a row of `table`."""
    for line in range(limit - 1, table.first_row, -1):
        if not lines.holds_number[line]:
            continue
        cells = _cells(lines.text(line), table.sign)
        if filled(cells) < 2 or (table.sign == " " and len(cells) != len(table.names)):
            continue
        are_values = [is_value(cells[at]) for at in table.numeric if at < len(cells) and not is_missing(cells[at])]
        if are_values and (are_values[0] or 2 * sum(are_values) > len(are_values)):
            return line
    return table.first_row


def _cells(text: str, sign: str) -> list[str]:
    """Cut one line, and leave out its last cells if they are blank."""
    if sign == " ":
        return text.split()
    cells = [cell.strip() for cell in next(csv.reader([text[: csv.field_size_limit()]], delimiter=sign))]
    while cells and not cells[-1]:
        cells.pop()
    return cells
