"""Tell what separates the cells of a text file."""

import re
from collections import Counter
from io import BytesIO
from itertools import islice

from gsadata.files.spelling import is_comment, is_missing, is_number, is_packed, is_value, vector_parts

SPACES = " "
"""As a delimiter: any run of spaces and tabs."""

NONE = "\x00"
"""The delimiter of a single column. No accepted text holds it."""

HEAD_ROWS = 400
"""How many rows show a file's layout."""

_MASK = "\x01"  # Stands for a quoted cell.
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*"')


def first_lines(data: bytes, skipped: int, *, comments: bool = False) -> str:
    """Return the start of the file after `skipped` lines, by default without those that open with "# "."""
    lines = (line for line in islice(BytesIO(data), skipped, None) if comments or not line.startswith(b"# "))
    kept, size = [], 0
    for line in islice(lines, HEAD_ROWS):
        kept.append(line)
        size += len(line)
        if size > 2**19 and len(kept) >= 40:
            break
    return b"".join(kept).decode()


def find_delimiter(head: str) -> str:
    """Choose the delimiter that gives the most even rows and leaves the fewest numbers stuck together.

    Examples
    --------
    >>> find_delimiter("1,5;2,5\\n3,5;4,5"), find_delimiter("1,5 2,5\\n3,5 4,5")
    (';', ' ')
    """
    lines = [line for line in _QUOTED.sub(_MASK, head).split("\n") if line.strip()]
    lines = [line for line in lines if not is_comment(line.split()[0].split(",")[0].split(";")[0])] or lines
    lines = lines[-200:]
    if len(lines) > 1 and not re.search(r"[,;|\t]", lines[0]) and " " not in lines[1].strip():
        below = [line.strip() for line in lines[1:]]
        if not is_number(lines[0].strip()) and all(is_number(cell) or is_missing(cell) for cell in below):
            return NONE  # One name over numbers, whose commas are then not delimiters.
    scores = {delimiter: _score(lines, delimiter) for delimiter in ("\t", ";", "|", ",", SPACES)}
    best = max(scores, key=scores.__getitem__)  # The first of equals is the least likely inside a cell.
    if best == SPACES and _commas_part_names(lines):
        return ","
    if best == SPACES:
        best = next((sign for sign in ";|," if _follows_spaced_numbers(lines[len(lines) // 2 :], sign)), best)
    return best if scores[best] > 0 else NONE


def _commas_part_names(lines: list[str]) -> bool:
    """Tell that commas are no decimal marks, as the names have as many as each row."""
    between_words = len(re.findall(r"[^\W\d],[^\W\d]", lines[0]))
    return (
        between_words > 0
        and not any(map(is_number, lines[0].split()))
        and all(line.count(",") == between_words for line in lines)
    )


def _follows_spaced_numbers(lines: list[str], sign: str) -> bool:
    """Recognise lines such as "1.5 2.5;" and "1.5 2.5,ok", where spaces would leave `sign` stuck to a number."""

    def does(line: str) -> bool:
        stuck = any(sign in word and not is_number(word) for word in line.split())
        return stuck and any(is_packed(cell) and is_value(cell) for cell in map(str.strip, line.split(sign)))

    return all(map(does, lines))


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
        if widths[width] < len(rows) and _MASK not in cells and not any(map(is_number, cells)):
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
    if vector_parts(cell):  # One pair of brackets around it all makes it one cell.
        return re.search(r"^\([^()]*\) +\(|\)\) +\(\(", cell) is not None
    pieces = re.split(r"[\s;|]+", cell)
    if len(pieces) == 1:
        pieces = cell.split(",")
    return sum(map(is_number, pieces)) >= max(2, len(pieces) / 2)
