"""Cut the header of a whitespace table into one name for each column, though the names have spaces of their own."""

import re
from io import BytesIO
from itertools import islice, pairwise

from gsadata.files.rows import Row, is_rule
from gsadata.files.spelling import is_comment, is_number

_COMMENT_SIGN = re.compile(r"\s*(?:#+|%+|!+|//+)(?=\s)")


def at_gaps(line: str) -> list[str]:
    """Cut `line` at tabs and at runs of spaces."""
    return re.split(r"\s{2,}|\t", line.strip())


def with_aligned_names(rows: list[Row], data: bytes) -> list[Row]:
    """Cut the lines above the data in another way than at every space, where that gives one name per column."""
    body = [row for row in rows if not is_comment(row.cells[0])] or rows
    width = len(body[len(body) // 2].cells)
    first = next((row for row in body if len(row.cells) == width and any(map(is_number, row.cells))), None)
    leading = rows if first is None else rows[: rows.index(first)]
    if not leading:
        return rows
    lines = [line.decode().rstrip() for line in islice(BytesIO(data), (first or leading[-1]).line)]
    has_signs = any("," in cell or ";" in cell for row in rows[len(leading) :] for cell in row.cells)
    last = next((row for row in reversed(leading) if not is_rule(row)), None)
    for position, row in enumerate(leading):
        line = lines[row.line - 1]
        if '"' in line:
            continue
        sign = _COMMENT_SIGN.match(line)
        text = " " * sign.end() + line[sign.end() :] if sign else line
        ways = [at_gaps(text)] if len(text.split()) > width else []
        if row is leading[-1] and not has_signs and width > 1:
            ways.append(_at_signs(text))
        is_sentence = not re.search(r"[)\]]|\s\s\S", line)  # Neither a unit nor padding shows a header.
        if row is last and first is not None and len(text.split()) > width and not is_sentence:
            ways += [_in_fields(text, lines[first.line - 1]), _outside_brackets(text), _after_units(text)]
        names = next((names for names in ways if len(names) == width), None)
        if names is not None and not (sign and names[0].endswith(":")):  # A comment "Table:  runs" is a setting.
            rows[position] = Row(row.line, ["#", *names] if sign else names)
    return rows


def _at_signs(line: str) -> list[str]:
    """Cut at commas or semicolons, as in the header that a user gave to NumPy's savetxt."""
    names = re.split(r"\s*[,;]\s*", line.strip())
    return [] if any(" " in name for name in names[1:]) else names


def _in_fields(line: str, row: str) -> list[str]:
    """Cut where the cells of a padded `row` start, or else where they end, if that falls between words."""
    if "  " not in row.strip():
        return []
    cells, words = list(re.finditer(r"\S+", row)), list(re.finditer(r"\S+", line))
    starts, ends = [cell.start() for cell in cells[1:]], [cell.end() for cell in cells]
    if set(starts) <= {word.start() for word in words}:
        cuts = starts
    elif set(ends) <= {word.end() for word in words} and len(line) == len(row):
        cuts = ends[:-1]
    else:
        return []
    names = [line[start:end].strip() for start, end in pairwise([0, *cuts, len(line)])]
    return names if all(names) and not any(name.startswith(("(", "[", "@")) for name in names) else []


def _outside_brackets(line: str) -> list[str]:
    """Cut at the spaces that no brackets enclose, as in ``Time forces(pressure viscous)``."""
    names = re.findall(r"(?:\([^()]*\)|\[[^\[\]]*\]|\S)+", line)
    return names if any(" " in name for name in names) else []


def _after_units(line: str) -> list[str]:
    """Cut at gaps and between names that have units, as in ``sound level (dB) heat flux (W) @ t=0``."""
    end_of_name = r"[)\]]|=\S*[^\s,]"
    name_with_unit = r"[^\s@(\[](?:\S| (?! ))*[(\[]"
    return at_gaps(re.sub(f"({end_of_name}) (?={name_with_unit})", r"\1  ", line))
