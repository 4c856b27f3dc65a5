"""Find the names and the first row of data among a file's first rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from gsadata.files.names import doubt_names, fitted, merged, uncommented
from gsadata.files.request import Request, shown
from gsadata.files.rows import Row, Shape, filled, is_names, is_remark, is_rule, is_setting, is_units
from gsadata.files.spelling import is_comment, is_number, is_value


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


def find_header(rows: Sequence[Row], request: Request, delimiter: str | None = None) -> Header:
    """Tell titles, comments, names and units from data.

    Parameters
    ----------
    rows : sequence of Row
        The first rows of the file.
    request : Request
        Its `header_line`, if given, is obeyed.
    delimiter : str, optional
        None for a workbook.
    """
    if request.header_line:
        return _stated_header(rows, request, delimiter)
    if not rows:
        raise request.error("it is empty")
    shape = Shape(rows, request, delimiter)
    if request.header_line == 0:
        return Header([], next((row for row in rows if not is_remark(row, shape)), rows[0]).line, shape.width)
    rows = _below_settings(rows, shape, request)
    first = next((index for index, row in enumerate(rows) if shape.is_data(row)), None)
    if first is None:
        return _header_of_labels(rows, shape, request)
    if shape.spaced and first + 1 < len(rows) and _is_size(rows[first], shape):
        first += 1
    above = [fitted(row, shape) for row in rows[:first] if not is_rule(row)]
    labels = _label_rows(above, shape)
    if labels:
        names = merged(labels, shape, request)
        written = next(row.cells for row in above if row.line == labels[-1].line)
        if is_comment(written[0]) and not shape.spaced and all(name.count(" ") > 2 for name in names):
            doubt_names(labels[-1], shape, request)  # Perhaps a sentence with commas.
        elif shape.spaced and names[0] in ("#", "%") and not rows[first].cells[0].isdecimal():
            doubt_names(labels[-1], shape, request)  # The sign names no column of counts, so it may open a remark.
        elif delimiter == "\t" and len(written) > len(labels[-1].cells):
            request.doubt(
                f"line {labels[-1].line} has one name more than the rows have cells, so {shown(written[0])} was "
                "taken for the sign of a comment; if it names the first column, rename it"
            )
        below = [row for row in [*above, rows[first]] if row.line > labels[-1].line]
        if len(labels) > 1 and not names[0] and below[0].cells[0] and filled(below[0].cells) == 1 < len(below):
            names = [below.pop(0).cells[0], *names[1:]]  # pandas gives the name of the index a row of its own.
        return Header(names, below[0].line, shape.width)
    if _is_numbered_header(rows[first:], shape, request):
        return Header(rows[first].cells, rows[first + 1].line, shape.width)
    return _no_header(above, rows[first], shape, request)


def _below_settings(rows: Sequence[Row], shape: Shape, request: Request) -> Sequence[Row]:
    """Leave out settings that pass for data, such as "Runs, 100" or a row of values under a row of their names."""
    data = [at for at, row in enumerate(rows) if shape.is_data(row)]
    start = 0
    for at in range(data[0] + 1, min(data[0] + 30, data[-1])) if data else ():
        row, size = rows[at], filled(rows[at].cells)
        if not is_names(row, shape) or shape.is_failed_run(row) or not shape.is_wide(row):
            continue
        earlier = [other for other in rows[:at] if not is_comment(other.cells[0])]
        if any(other.cells == row.cells for other in earlier):
            continue  # The header again.
        values = [place for place in data if place < at]
        full = [place for place in values if filled(rows[place].cells) >= size]
        has_run = any(below == above + 1 for above, below in pairwise(full))
        # One row under the header and then a run that failed would look the same, but for the lines around them.
        is_block = rows[at - 1].line + 1 < row.line or sum(filled(other.cells) != size for other in earlier) > 1
        are_narrower = all(filled(other.cells) < size for other in earlier) and at < len(rows) // 2
        if are_narrower or (is_block and not has_run and shape.filled <= size and _are_named(rows, values, shape)):
            start = values[-1] + 1
        elif len(set(row.cells)) == len(row.cells) >= shape.width and not is_units(row.cells):
            request.doubt(
                f"{shape.unit} {row.line} ({shown(' '.join(row.cells))}) looks like another row of names, but was "
                f"read as data; pass header_line={row.line} if the table starts there"
            )
            break
    return rows[start:]


def _are_named(rows: Sequence[Row], values: Sequence[int], shape: Shape) -> bool:
    """Tell whether each of the rows at `values` has its own names, above it or in its first cell."""
    return all(not is_value(rows[at].cells[0]) or (at > 0 and is_names(rows[at - 1], shape)) for at in values)


def _is_size(row: Row, shape: Shape) -> bool:
    """Recognise the counts of rows and columns that a program writes above a matrix."""
    are_counts = len(row.cells) == 2 < shape.width and all(cell.isdecimal() for cell in row.cells)
    return are_counts and str(shape.width) in row.cells


def _label_rows(above: Sequence[Row], shape: Shape) -> list[Row]:
    """Return the rows of names and units among those above the first clean row of data."""

    def fits(row: Row) -> bool:
        words, values = shape.count(row)
        if not shape.is_wide(row) or words == 0 or (shape.spaced and not 0 <= shape.width - len(row.cells) <= 1):
            return False
        if is_setting(row):
            return False
        named = [(at, row.cells[at]) for at in shape.numeric if at < len(row.cells)]
        if values and any(not is_value(cell) and cell in shape.column(at) for at, cell in named if cell):
            return False  # A word such as "failed" that comes again lower down.
        return words > values or not is_value(named[0][1])

    candidates = [row for row in above if not is_comment(row.cells[0]) and fits(row)]
    for upper, lower in pairwise(candidates):
        is_header = filled(upper.cells) >= filled(lower.cells) and len(set(upper.cells)) == len(upper.cells)
        if is_header and _is_upper_row(upper, lower, shape) and shape.is_failed_run(lower):
            above = above[: above.index(lower)]
            candidates = candidates[: candidates.index(lower)]
            break
    fullest = max((filled(row.cells) for row in candidates), default=0)
    if fullest < shape.filled - 1 or not candidates:
        # NumPy and gnuplot write the names as the last comment. Unless a space follows its sign, it may be no comment.
        set_apart = [row.line for row in above[-2:] if shape.spaced or " " in row.cells[0]]
        remarks = [uncommented(row, shape) for row in above[-2:] if is_comment(row.cells[0])]
        remarks = [row for row in remarks if len(row.cells) >= shape.width and fits(row)]
        remarks = [row for row in remarks if not (shape.spaced and _is_labelled(row))]
        remarks = [row for row in remarks if len(row.cells) == shape.width or row.line not in set_apart]
        if remarks:
            return remarks if is_units(remarks[-1].cells) else remarks[-1:]
    if not candidates:
        return []
    # Names are the last row that has few values and is about as full as any.
    clean = [row for row in candidates if not shape.count(row)[1]] or candidates[:1]
    fullest = max(filled(row.cells) for row in clean)
    last = above.index([row for row in clean if filled(row.cells) == fullest][-1])
    first = last
    while first > 0 and last - first < 2 and _is_upper_row(above[first - 1], above[first], shape):
        first -= 1
    for row in above[last + 1 :]:
        words, values = shape.count(row)
        if words and shape.is_failed_run(row):
            break
        if is_comment(row.cells[0]) or (values and not (words >= values and is_units(row.cells))):
            break
        if not words and not any(cell in ("-", "–") for cell in row.cells):
            break
        last += 1
    return list(above[first : last + 1])


def _is_labelled(row: Row) -> bool:
    """Recognise a remark such as "Table: second sweep", whatever its number of words."""
    words = " ".join(row.cells).lstrip("#%! ").split()
    return len(words) > 1 and words[0].endswith(":") and not words[1].endswith(":")


def _is_upper_row(row: Row, lower: Row, shape: Shape) -> bool:
    """Tell an upper row of a header from a title."""
    given = [cell for cell in row.cells if cell]
    if row.line + 1 != lower.line or is_comment(row.cells[0]) or any(map(is_value, given)):
        return False
    if is_setting(row):
        return False
    aligned = len(row.cells) == len(lower.cells) or (len(row.cells) == shape.width)
    return aligned and (len(given) > 1 or not row.cells[0]) and not given[0].endswith(":")


def _is_numbered_header(rows: Sequence[Row], shape: Shape, request: Request) -> bool:
    """Recognise names such as years or pandas' 0, 1, 2: rising integers unlike the values below."""
    first = rows[0]
    named = [at for at in shape.numeric if at < len(first.cells) and first.cells[at]]
    if len(rows) < 3 or len(named) < 2:
        return False
    if not all(re.fullmatch("[0-9]{1,9}", first.cells[at]) for at in named):
        if _is_axis(rows, named):
            _doubt_data(first, shape, request)
        return False
    numbers = [int(first.cells[at]) for at in named]
    if any(left >= right for left, right in pairwise(numbers)):
        if _is_axis(rows, named):
            _doubt_data(first, shape, request)
        return False
    counted = numbers == list(range(len(numbers)))
    if counted and first.cells[0] == "" and 0 in shape.numeric:
        return True

    def is_unlike(at: int) -> bool:
        below = [row.cells[at] for row in rows[1:] if at < len(row.cells) and is_number(row.cells[at])]
        return not any(cell.isdecimal() and abs(len(cell) - len(first.cells[at])) < 2 for cell in below)

    if not all(map(is_unlike, named)):
        return False
    if counted or len(named) < filled(first.cells):
        doubt_names(first, shape, request)
        return True
    _doubt_data(first, shape, request)
    return False


def _is_axis(rows: Sequence[Row], named: Sequence[int]) -> bool:
    """Recognise a first row such as wavelengths: numbers in order, each far from those below it."""

    def numbers(at: int) -> list[float]:
        cells = (row.cells[at].replace(",", ".") for row in rows if at < len(row.cells))
        return [float(cell) for cell in cells if re.fullmatch(r"-?[0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?", cell)]

    columns = [numbers(at) for at in named[-20:]]
    if len(columns) < 3 or min(map(len, columns)) < 4:
        return False
    axis = [column[0] for column in columns]
    in_order = len(set(axis)) == len(axis) and axis in (sorted(axis), sorted(axis, reverse=True))
    return in_order and all(
        min(abs(top - value) for value in below) > 3 * (max(below) - min(below)) for top, *below in columns
    )


def _doubt_data(row: Row, shape: Shape, request: Request) -> None:
    request.doubt(
        f"{shape.unit} {row.line} ({shown(' '.join(row.cells))}) was read as data; pass "
        f"header_line={row.line} if it holds the names, or header_line=0 to confirm that there are none"
    )


def _no_header(above: Sequence[Row], first: Row, shape: Shape, request: Request) -> Header:
    """Start at the first row that may be data, though it has gaps or a stray word."""
    rows = [row for row in above if not is_remark(row, shape)]
    while rows:
        words, values = shape.count(rows[-1])
        if is_setting(rows[-1]) or len(rows[-1].cells) != shape.width:
            break
        if words and not (values and shape.is_wide(rows[-1])):
            break
        first = rows.pop()
    if not rows and above and _has_names_with_units(above[-1], shape):
        rows = [above[-1]]
    if rows:
        request.doubt(
            f"{shape.unit} {rows[-1].line} ({shown(' '.join(rows[-1].cells).strip())}) does not give a name to "
            "each column, so it was taken for a title and the columns are called x1, x2, ...; if it holds "
            "the names, give one to each column, and quote any name or number that holds the delimiter"
        )
    return Header([], first.line, shape.width)


def _has_names_with_units(comment: Row, shape: Shape) -> bool:
    """Tell a comment that was meant as a header, though it cannot be cut into one name for each column."""
    has_unit = re.search(r"[(\[][^()\[\]]*[^\W\d][^()\[\]]*[)\]]", " ".join(comment.cells)) is not None
    return is_remark(comment, shape) and has_unit and not _is_labelled(comment)


def _header_of_labels(rows: Sequence[Row], shape: Shape, request: Request) -> Header:
    """With no clean numbers to go by, the first full row holds the names."""
    full = [row for row in rows if not is_comment(row.cells[0]) and shape.is_wide(row)] or rows
    first = full[0]
    below = [row for row in rows if row.line > first.line]
    if not below:
        raise request.error("it has no rows of data")
    if any(cell and cell == other for row in below for cell, other in zip(first.cells, row.cells, strict=False)):
        doubt_names(first, shape, request)
    return Header(first.cells, below[0].line, shape.width)


def _stated_header(rows: Sequence[Row], request: Request, delimiter: str | None) -> Header:
    unit = "row" if delimiter is None else "line"
    stated = next((row for row in rows if row.line == request.header_line), None)
    if stated is None:
        raise request.error(f"header_line={request.header_line} points to an empty {unit}")
    below = [row for row in rows if row.line > stated.line and not is_rule(row)]
    if not below:
        raise request.error(f"it has no rows of data after {unit} {stated.line}")
    shape = Shape(below, request, delimiter)
    while len(below) > 1 and is_names(below[0], shape) and not shape.is_failed_run(below[0]):
        skipped = below.pop(0)
        if not is_units(skipped.cells):
            request.doubt(
                f"{shape.unit} {skipped.line} ({shown(' '.join(skipped.cells))}) has no numbers, so it was "
                "left out as part of the header"
            )
    return Header(uncommented(fitted(stated, shape), shape).cells, below[0].line, shape.width)
