"""Find the names and the first row of data among a file's first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from gsadata._warnings import listing
from gsadata.tables.files.request import Request, shown
from gsadata.tables.files.spelling import is_comment, is_missing, is_number, is_value

_SYMBOL = (
    r"(?:[GMkhcdmµμun]?(?:m|g|s|N|Pa|J|W|Wh|V|A|Hz|K|L|l|mol|bar|rad|eV|Ω|T|S|F)|°\s?[CFK]?|%|1|C|h|hr|min|"
    r"sec|d|t|days?|years?|yr|deg\s?[CF]?|degrees?|rpm|dBA?|ppm|ppb|psi|atm|ft|in|lbf?|mph|mpg|hp|Nm|ohms?|"
    r"EUR|USD|[$€£]|units?|none|count|ratio)(?:\^?-?[0-9]|[²³])?"
)
_UNIT = re.compile(rf"[\[(].*[\])]|{_SYMBOL}(?:[/*.· ]{_SYMBOL})*")
_RULE = re.compile(r"[-=_+:*]{2,}")


class Row(NamedTuple):
    """The trimmed cells of a record that is not blank, and the line where it starts, from 1."""

    line: int
    cells: list[str]


@dataclass
class Header:
    """Where a table starts.

    Attributes
    ----------
    names : list of str
        As written, with "" for a column that has none. Empty if the file has no header.
    start : int
        The line of the first row of data.
    width : int
        The number of cells in a usual row of data.
    """

    names: list[str]
    start: int
    width: int


class _Shape:
    """What the rows of data look like, judged from the later rows of a sample."""

    def __init__(self, rows: Sequence[Row], request: Request) -> None:
        self.codes = set(request.na)
        body = [row.cells for row in rows if not is_comment(row.cells[0])] or [row.cells for row in rows]
        usual = _commonest([_filled(cells) for cells in body[len(body) // 2 :]])
        body = [cells for cells in body if 2 * _filled(cells) > usual]
        self.body = body[len(body) // 2 :]
        self.filled = usual
        self.width = _commonest([len(cells) for cells in (self.body if len(body) > 20 else body)])
        self.numeric = []
        for position in range(self.width):
            cells = [cell for cell in self.column(position) if not self.missing(cell)]
            if cells and 2 * sum(map(is_value, cells)) >= len(cells):
                self.numeric.append(position)

    def missing(self, cell: str) -> bool:
        return is_missing(cell) or (cell in self.codes and not is_number(cell))

    def column(self, position: int) -> list[str]:
        return [cells[position] for cells in self.body if position < len(cells)]

    def count(self, row: Row) -> tuple[int, int]:
        """Count the words and the values that `row` has in the columns of numbers."""
        cells = [row.cells[at] for at in self.numeric if at < len(row.cells)]
        cells = [cell for cell in cells if not self.missing(cell)]
        words = sum(not is_value(cell) for cell in cells)
        # Beside a word, "true" or "inf" may well be a name.
        values = sum(is_value(cell) and not (words and cell.isalpha()) for cell in cells)
        return words, values

    def is_failed_run(self, row: Row) -> bool:
        """Tell whether a row without numbers is data all the same, such as "run 1, failed, failed"."""
        cells = list(enumerate(row.cells[: self.width]))
        words = {cell for at, cell in cells if at in self.numeric and not self.missing(cell)}
        if any(not self.missing(cell) and not is_value(cell) and cell in self.column(at) for at, cell in cells):
            return True
        return len(words) == 1 and not _is_units(list(words))

    def is_wide(self, row: Row) -> bool:
        return 2 * _filled(row.cells) > self.filled

    def is_data(self, row: Row) -> bool:
        words, values = self.count(row)
        return words == 0 and values > 0 and self.is_wide(row) and not _is_remark(row, self)


def find_header(rows: Sequence[Row], request: Request, *, spaced: bool = False, unit: str = "line") -> Header:
    """Tell titles, comments, names and units from data.

    Parameters
    ----------
    rows : sequence of Row
        The first rows of the file.
    request : Request
        Its `header_line`, if given, is obeyed.
    spaced : bool
        Whether cells are separated by spaces, so that a name may have been cut in several.
    unit : str
        What messages call a row.
    """
    if request.header_line:
        return _stated_header(rows, request, spaced, unit)
    if not rows:
        raise request.error("it is empty")
    shape = _Shape(rows, request)
    first = next((index for index, row in enumerate(rows) if shape.is_data(row)), None)
    if request.header_line == 0:
        return Header([], next((row for row in rows if not _is_remark(row, shape)), rows[0]).line, shape.width)
    if first is None:
        return _header_of_labels(rows, shape, request, unit)
    # Lines such as "Runs, 100" may look like data, but a full row of names follows them.
    for index in range(first + 1, min(first + 30, len(rows) // 2)):
        if not _is_names(rows[index], shape) or shape.is_failed_run(rows[index]):
            continue
        earlier = [row for row in rows[:index] if not is_comment(row.cells[0]) and len(row.cells) > 1]
        if all(_filled(row.cells) < _filled(rows[index].cells) for row in earlier):
            first = next((later for later in range(index, len(rows)) if shape.is_data(rows[later])), first)
            break
    above = [_fitted(row, shape, spaced) for row in rows[:first] if not _is_rule(row)]
    labels = _label_rows(above, shape, spaced)
    if labels:
        names = _merge(labels, shape, request, unit)
        start = next(row.line for row in [*above, rows[first]] if row.line > labels[-1].line)
        return Header(names, start, shape.width)
    if _is_numbered_header(rows[first:], shape, request, unit):
        return Header(rows[first].cells, rows[first + 1].line, shape.width)
    return _no_header(above, rows[first], shape, request, unit)


def unique_names(names: Sequence[str], request: Request) -> list[str]:
    """Trim names, call a column without one x1, x2, ... by its position, and number the repeats."""
    trimmed = [re.sub(r"\s*[\r\n\u00a0]\s*", " ", name).strip() for name in names]
    taken, seen = set(trimmed), set()
    result, renamed = [], []
    for position, name in enumerate(trimmed, 1):
        unique = name
        if not name or name in seen:
            stem = unique = name or f"x{position}"
            repeat = 0
            while unique in taken:
                repeat += 1
                unique = f"{stem}.{repeat}"
            taken.add(unique)
            if name:
                renamed.append(unique)
        seen.add(name)
        result.append(unique)
    if renamed:
        request.doubt(f"some columns share a name, so the later ones are called {listing(renamed)}")
    return result


def _commonest(sizes: Sequence[int]) -> int:
    counts = Counter(sizes)
    return max(counts, key=lambda size: (counts[size] * size, size))


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _is_rule(row: Row) -> bool:
    return all(_RULE.fullmatch(cell) for cell in row.cells if cell)


def _is_remark(row: Row, shape: _Shape) -> bool:
    """Tell a comment from a row whose first label, such as "#12", only looks like one."""
    if not is_comment(row.cells[0]):
        return False
    words, values = shape.count(row)
    return len(row.cells) != shape.width or words > 0 or values == 0


def _is_names(row: Row, shape: _Shape) -> bool:
    words, values = shape.count(row)
    return words > 0 and values == 0 and not is_comment(row.cells[0])


def _is_units(cells: Sequence[str]) -> bool:
    given = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(_UNIT.fullmatch(cell) is not None for cell in given) > len(given) or not given


def _fitted(row: Row, shape: _Shape, spaced: bool) -> Row:
    """Rejoin names such as "speed (m/s)" that splitting at spaces has cut in two."""
    if not spaced or len(row.cells) <= shape.width:
        return row
    cells = row.cells[:1]
    for cell in row.cells[1:]:
        if cell.startswith(("(", "[")) and not is_comment(cells[-1]):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return Row(row.line, cells) if len(cells) - is_comment(cells[0]) == shape.width else row


def _uncommented(row: Row, shape: _Shape) -> Row:
    first, *rest = row.cells
    if not is_comment(first):
        return row
    name = first.lstrip("#").strip()
    if len(rest) == shape.width and not re.search(r"\w", first):
        return Row(row.line, rest)
    return Row(row.line, [name or first, *rest])


def _label_rows(above: Sequence[Row], shape: _Shape, spaced: bool) -> list[Row]:
    """Return the rows of names and units among those above the first clean row of data."""

    def fits(row: Row) -> bool:
        words, values = shape.count(row)
        if not shape.is_wide(row) or words == 0 or (spaced and not 0 <= shape.width - len(row.cells) <= 1):
            return False
        named = [(at, row.cells[at]) for at in shape.numeric if at < len(row.cells)]
        if values and any(not is_value(cell) and cell in shape.column(at) for at, cell in named if cell):
            return False  # A word such as "failed" that comes again lower down.
        return words > values or not is_value(named[0][1])

    candidates = [row for row in above if not is_comment(row.cells[0]) and fits(row)]
    for upper, lower in pairwise(candidates):
        is_header = _filled(upper.cells) >= _filled(lower.cells) and len(set(upper.cells)) == len(upper.cells)
        if is_header and _is_upper_row(upper, lower, shape) and shape.is_failed_run(lower):
            above = above[: above.index(lower)]
            candidates = candidates[: candidates.index(lower)]
            break
    fullest = max((_filled(row.cells) for row in candidates), default=0)
    if fullest < shape.filled - 1 or not candidates:
        # NumPy and gnuplot write the names as the last comment.
        remarks = [_uncommented(row, shape) for row in above[-2:] if is_comment(row.cells[0])]
        remarks = [row for row in remarks if len(row.cells) == shape.width and fits(row)]
        if remarks:
            return remarks if _is_units(remarks[-1].cells) else remarks[-1:]
    if not candidates:
        return []
    # Names are the last row that has few values and is about as full as any.
    clean = [row for row in candidates if not shape.count(row)[1]] or candidates[:1]
    fullest = max(_filled(row.cells) for row in clean)
    last = above.index([row for row in clean if _filled(row.cells) == fullest][-1])
    first = last
    while first > 0 and last - first < 2 and _is_upper_row(above[first - 1], above[first], shape):
        first -= 1
    for row in above[last + 1 :]:
        words, values = shape.count(row)
        if words and shape.is_failed_run(row):
            break
        if is_comment(row.cells[0]) or (values and not (words >= values and _is_units(row.cells))):
            break
        if not words and not any(cell in ("-", "–") for cell in row.cells):
            break
        last += 1
    return list(above[first : last + 1])


def _is_upper_row(row: Row, lower: Row, shape: _Shape) -> bool:
    """Tell an upper row of a header from a title."""
    given = [cell for cell in row.cells if cell]
    if row.line + 1 != lower.line or is_comment(row.cells[0]) or any(map(is_value, given)):
        return False
    aligned = len(row.cells) == len(lower.cells) or (len(row.cells) == shape.width)
    return aligned and (len(given) > 1 or not row.cells[0]) and not given[0].endswith(":")


def _merge(labels: Sequence[Row], shape: _Shape, request: Request, unit: str) -> list[str]:
    """Make one name per column out of one or more rows."""

    def is_complete(cells: Sequence[str]) -> bool:
        given = [cell for cell in cells if cell]
        covered = all(at < len(cells) and cells[at] for at in shape.numeric if at > 0)
        return covered and len(set(given)) == len(given)

    rows = list(labels)
    while len(rows) > 1 and _is_units(rows[-1].cells):
        upper, lower = rows[-2].cells, rows[-1].cells
        if is_complete(lower) and _filled(upper) < _filled(lower) - 1:
            break  # Short names, such as m and g, under titles that span several columns.
        rows.pop()
    if len(rows) == 1:
        words, values = shape.count(rows[0])
        if values >= words:
            _doubt_names(rows[0], request, unit)
        return rows[0].cells
    if is_complete(rows[-1].cells) and not any(is_complete(row.cells) for row in rows[:-1]):
        upper = rows[-2].cells + [""] * len(rows[-1].cells)
        return [name or above for name, above in zip(rows[-1].cells, upper, strict=False)]
    width = max(len(row.cells) for row in rows)
    levels = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    used = [any(parts) for parts in zip(*levels, strict=True)]
    levels[:-1] = [_spread(level) for level in levels[:-1]]
    names = [" ".join(filter(None, parts)) for parts in zip(*levels, strict=True)]
    names = [name if is_used else "" for name, is_used in zip(names, used, strict=True)]
    request.doubt(
        f"{unit}s {rows[0].line} to {rows[-1].line} all look like names, so they were joined, as in "
        f"{shown(max(names, key=bool))}; pass header_line= to use one of them"
    )
    return names


def _spread(titles: list[str]) -> list[str]:
    """Carry each title over the blanks to its right, as a merged cell does."""
    spread = titles[:1]
    for title in titles[1:]:
        spread.append(title or spread[-1])
    return spread


def _doubt_names(row: Row, request: Request, unit: str) -> None:
    request.doubt(
        f"{unit} {row.line} ({shown(' '.join(row.cells))}) was taken for the names; pass "
        f"header_line={row.line} to confirm it, or header_line=0 if it is data"
    )


def _is_numbered_header(rows: Sequence[Row], shape: _Shape, request: Request, unit: str) -> bool:
    """Recognise names such as years or pandas' 0, 1, 2: rising integers unlike the values below."""
    first = rows[0]
    named = [at for at in shape.numeric if at < len(first.cells) and first.cells[at]]
    if len(rows) < 3 or len(named) < 2 or not all(re.fullmatch("[0-9]{1,9}", first.cells[at]) for at in named):
        return False
    numbers = [int(first.cells[at]) for at in named]
    if any(left >= right for left, right in pairwise(numbers)):
        return False
    counted = numbers == list(range(len(numbers)))
    if counted and first.cells[0] == "" and 0 in shape.numeric:
        return True

    def is_unlike(at: int) -> bool:
        below = [row.cells[at] for row in rows[1:] if at < len(row.cells) and is_number(row.cells[at])]
        return not any(cell.isdecimal() and abs(len(cell) - len(first.cells[at])) < 2 for cell in below)

    if not all(map(is_unlike, named)):
        return False
    if counted or len(named) < _filled(first.cells):
        _doubt_names(first, request, unit)
        return True
    request.doubt(
        f"{unit} {first.line} ({shown(' '.join(first.cells))}) was read as data; pass "
        f"header_line={first.line} if it holds the names, or header_line=0 to confirm that there are none"
    )
    return False


def _no_header(above: Sequence[Row], first: Row, shape: _Shape, request: Request, unit: str) -> Header:
    """Start at the first row that may be data, though it has gaps or a stray word."""
    rows = [row for row in above if not _is_remark(row, shape)]
    while rows:
        words, values = shape.count(rows[-1])
        if len(rows[-1].cells) != shape.width or (words and not (values and shape.is_wide(rows[-1]))):
            break
        first = rows.pop()
    if rows:
        request.doubt(
            f"{unit} {rows[-1].line} ({shown(' '.join(rows[-1].cells).strip())}) does not give a name to "
            "each column, so it was taken for a title and the columns are called x1, x2, ...; if it holds "
            "the names, give one to each column, and quote any name or number that holds the delimiter"
        )
    return Header([], first.line, shape.width)


def _header_of_labels(rows: Sequence[Row], shape: _Shape, request: Request, unit: str) -> Header:
    """With no clean numbers to go by, the first full row holds the names."""
    full = [row for row in rows if not is_comment(row.cells[0]) and shape.is_wide(row)] or rows
    first = full[0]
    below = [row for row in rows if row.line > first.line]
    if not below:
        raise request.error("it has no rows of data")
    if any(cell and cell == other for row in below for cell, other in zip(first.cells, row.cells, strict=False)):
        _doubt_names(first, request, unit)
    return Header(first.cells, below[0].line, shape.width)


def _stated_header(rows: Sequence[Row], request: Request, spaced: bool, unit: str) -> Header:
    stated = next((row for row in rows if row.line == request.header_line), None)
    if stated is None:
        raise request.error(f"header_line={request.header_line} points to an empty {unit}")
    below = [row for row in rows if row.line > stated.line and not _is_rule(row)]
    if not below:
        raise request.error(f"it has no rows of data after {unit} {stated.line}")
    shape = _Shape(below, request)
    while len(below) > 1 and _is_names(below[0], shape) and not shape.is_failed_run(below[0]):
        skipped = below.pop(0)
        if not _is_units(skipped.cells):
            request.doubt(
                f"{unit} {skipped.line} ({shown(' '.join(skipped.cells))}) has no numbers, so it was "
                "left out as part of the header"
            )
    return Header(_uncommented(_fitted(stated, shape, spaced), shape).cells, below[0].line, shape.width)
