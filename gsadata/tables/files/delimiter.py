"""Tell what separates the cells of a text file."""

import re
from collections import Counter

from gsadata.tables.files.spelling import is_comment, is_missing, is_number

SPACES = " "
"""As a delimiter: any run of spaces and tabs."""

NONE = "\x00"
"""The delimiter of a single column. No accepted text holds it."""

_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*"')


def find_delimiter(head: str) -> str:
    """Choose the delimiter that gives the most even rows and leaves the fewest numbers stuck together.

    Examples
    --------
    >>> find_delimiter("1,5;2,5\\n3,5;4,5"), find_delimiter("1,5 2,5\\n3,5 4,5")
    (';', ' ')
    """
    lines = [line for line in _QUOTED.sub("q", head).split("\n") if line.strip()]
    lines = [line for line in lines if not is_comment(line.split()[0].split(",")[0].split(";")[0])] or lines
    lines = lines[-200:]
    if len(lines) > 1 and not re.search(r"[,;|\t]", lines[0]) and " " not in lines[1].strip():
        below = [line.strip() for line in lines[1:]]
        if not is_number(lines[0].strip()) and all(is_number(cell) or is_missing(cell) for cell in below):
            return NONE  # One name over numbers, whose commas are then not delimiters.
    scores = {delimiter: _score(lines, delimiter) for delimiter in ("\t", ";", "|", ",", SPACES)}
    best = max(scores, key=scores.__getitem__)  # The first of equals is the least likely inside a cell.
    return best if scores[best] > 0 else NONE


def _score(lines: list[str], delimiter: str) -> float:
    rows = [line.split() if delimiter == SPACES else line.split(delimiter) for line in lines]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    split = widths.total()
    later = rows[len(rows) // 2 :]
    if not split or 2 * sum(len(row) > 1 for row in later) < len(later):
        return 0.0
    width = max(widths, key=lambda size: widths[size] * size)
    cells = [cell.strip() for row in rows if len(row) == width for cell in row][-2000:]
    even = (widths[width] + split) / (2 * len(rows))
    if delimiter == SPACES:
        if widths[width] < len(rows) and not any(map(is_number, cells)):
            return 0.0  # One column of phrases.
        stuck = sum(not is_number(cell) and re.search("[,;|]", cell) is not None for cell in cells)
        # A title has spaces whatever the delimiter, so spaces must do clearly better than a sign.
        even = 0.9 * widths[width] / len(rows) if split == widths[width] else 0.5 * widths[width] / len(rows)
    else:
        stuck = sum(map(_is_stuck, cells))
    return max(even * (1 - stuck / len(cells)) ** 2, 1e-6)


def _is_stuck(cell: str) -> bool:
    """Tell whether `cell` looks like several cells that another delimiter would part."""
    if is_number(cell):
        return False
    pieces = re.split(r"[\s;|]+", cell)
    if len(pieces) == 1:
        pieces = cell.split(",")
    return sum(map(is_number, pieces)) >= max(2, len(pieces) / 2)
