"""Respell what some programs write around a table or inside its quotes. Every line keeps its number."""

import csv
import re

from gsadata.files.delimiter import NONE, SPACES, find_delimiter, first_lines
from gsadata.files.request import Request
from gsadata.files.spelling import is_number, is_value

_WRAPPED = re.compile(r'^"([^"\n]*(?:""[^"\n]*)*)"[,;\t]*$', re.MULTILINE)
_HEAD_BYTES = 2**16
_TECPLOT = re.compile(
    rb'(?:(?: *(?:TITLE|FILETYPE) *=.*|#.*)?\n)* *VARIABLES *=( *["a-z].*(?:\n *".*)*)\n'
    rb"(?:(?: *(?:ZONE\b|(?!ZONE\b)\w+ *=).*)?\n)*",
    re.IGNORECASE,
)


def with_plain_preamble(data: bytes) -> bytes:
    """Turn the opening lines of Tecplot, Fluent, COMSOL and Grace files into names, comments and blanks."""
    if data.startswith(b"```"):  # Copied from Markdown with its fence.
        data = re.sub(rb"(?m)^```\w*$", b"", data)
    start = re.search(rb"(?m)^[ \t]*[-+.]?[0-9]", data[:_HEAD_BYTES])
    if start is None:
        return data
    old = new = data[: start.start()]
    if variables := _TECPLOT.fullmatch(old):
        names = [quoted or bare for quoted, bare in re.findall(rb'"([^"\n]*)"|([^\s,"]+)', variables[1])]
        sign = b"," if b"," in data[start.start() : start.start() + 100].split(b"\n")[0] else b" "
        line = old.count(b"\n", 0, variables.start(1))
        new = b"\n" * line + sign.join(b'"%s"' % name for name in names) + b"\n" * (old.count(b"\n") - line)
    elif comments := re.match(rb"(?:\s*%.*\n){2,}", old):  # A single line may start with a name, such as "% fat".
        new = re.sub(rb"(?m)^%+", b"#", comments[0]) + old[comments.end() :]
    elif re.search(rb"(?m)^@ ?(?:TYPE|   |title)", old):
        new = re.sub(rb"(?m)^[@#].*", b"", old)
    elif listed := re.search(rb'(?m)^\((".*")\)[ \t]*\n\Z', old):
        new = b"\n" * (old.count(b"\n") - 1) + listed[1] + b"\n"
    return data if new == old else new + data[start.start() :]


def without_outer_quotes(data: bytes, skipped: int, request: Request) -> bytes:
    """Free the records that a spreadsheet took for one cell each, and quoted as such when it saved them."""
    lines = [line for line in first_lines(data, skipped).split("\n") if line.strip()]
    cells = [found[1] for found in map(_WRAPPED.fullmatch, lines) if found]
    is_proven = any('""' in cell for cell in cells)
    are_all = len(cells) == len(lines) and not all(map(is_number, cells))
    if not is_proven and (request.delimiter or not are_all):
        return data

    inner = [_WRAPPED.sub(r"\1", line).replace('""', '"') if _WRAPPED.match(line) else line for line in lines]
    sign = find_delimiter("\n".join(inner))
    if sign == NONE or (sign == SPACES and not is_proven):
        return data

    def split(line: str) -> list[str]:
        return next(csv.reader([line[: csv.field_size_limit()]], delimiter=sign, skipinitialspace=True))

    def freed(found: re.Match[str]) -> str:
        # Among plain lines, a record differs from a title by its quotes and its width.
        line = found[1].replace('""', '"')
        return line if are_all or ('"' in line and len(split(line)) == width) else found[0]

    rows = list(map(split, inner))
    width = len(rows[len(rows) // 2])
    full = [any(map(is_value, row)) for row in rows if len(row) == width]
    # A single column of labels such as "Lee, Bo" has a name of another width, and no names above numbers.
    if width < 2 or not (len(rows[0]) == width or full[0] < full[-1]):
        return data
    if not is_proven:
        request.doubt(f"each line is one quoted cell, which was split into {width}; pass delimiter= to keep it whole")
    return _WRAPPED.sub(freed, data.decode()).encode()


def with_doubled_quotes(data: bytes, delimiter: str) -> bytes:
    """Double the quotes that R's write.table sets off with a backslash, in the lines that need it."""
    if b"\\" not in data or b'\\"' not in data:
        return data

    def is_sound(line: str) -> bool:
        try:
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return False
        return True

    def mended(line: str) -> str:
        doubled = line.replace('\\"', '""')
        return doubled if doubled != line and not is_sound(line) and is_sound(doubled) else line

    return "\n".join(map(mended, data.decode().split("\n"))).encode()
