"""Respell a whitespace table so that splitting at its spaces gives one cell for each column."""

import re
from io import BytesIO
from itertools import pairwise, takewhile

from gsadata.files.delimiter import first_lines
from gsadata.files.spelling import DAY, TIME, is_comment, is_missing, is_number, is_value, vector_parts

WORD = re.compile(r'"((?:\\"(?=.*")|""|[^"])*)"(?!\S)|\'([^\']*)\'(?!\S)|(\S+)', re.ASCII)
"""A cell: in double quotes, in single quotes or bare."""

_STAMP = re.compile(rf'"[^"]*"|(?<!\S)((?:{DAY}) +{TIME}(?:Z|[+-][0-9:]+)?)(?!\S)')
_BRACKETED = re.compile(r'"[^"]*"|(?<!\S)([(\[](?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*[)\]])(?!\S)')
_TOUCHING = re.compile(rb"(\.[0-9]+[EeDd][+-][0-9]{2,3})(?=-[0-9]*\.[0-9]+[EeDd])")
_NUMERIC_LINE = re.compile(rb"[-+0-9.EeDd* ]*[0-9][-+0-9.EeDd* ]*")


def with_fields_parted(data: bytes, skipped: int) -> bytes:
    """Part the numbers that touch in fields of fixed width, as Fortran writes them, and mark blank fields."""
    head = first_lines(data, skipped).encode().split(b"\n")
    numeric = [line.rstrip() for line in head if _NUMERIC_LINE.fullmatch(line)]
    if 2 * len(numeric) < len(head) - 1 or len({len(line) for line in numeric[1:]}) != 1:
        return data
    cuts = _field_ends(numeric)
    width = max(len(cuts), *(len(_TOUCHING.sub(rb"\1 ", line).split()) for line in numeric))

    def is_short(line: bytes) -> bool:
        return len(line.split()) < width and _NUMERIC_LINE.fullmatch(line.rstrip()) is not None

    def parted(line: bytes) -> bytes:
        if len(cuts) == width and len(line) >= cuts[-1] and set(_ends(line)) <= set(cuts):
            fields = [line[start:end].strip() or b"NA" for start, end in pairwise((0, *cuts))]
            if all(field == b"NA" or not field.strip(b"*") or is_number(field.decode()) for field in fields):
                return b" ".join(fields)
        return _TOUCHING.sub(rb"\1 ", line)

    if not any(map(is_short, BytesIO(data))):
        return data
    return b"\n".join(parted(line) if is_short(line) else line for line in data.split(b"\n"))


def _field_ends(lines: list[bytes]) -> tuple[int, ...]:
    """Return where each field ends, or nothing if the numbers are not aligned on the right."""
    layouts = set(map(_ends, lines))
    ends = tuple(sorted({end for layout in layouts for end in layout}))
    if all(re.fullmatch(rb"[0-9][ -]?", line[end - 1 : end + 1]) for line in lines for end in ends):
        return ends
    most = max(map(len, layouts))
    fullest = [layout for layout in layouts if len(layout) == most]
    return fullest[0] if len(fullest) == 1 else ()


def _ends(line: bytes) -> tuple[int, ...]:
    return tuple(word.end() for word in re.finditer(rb"\S+", line))


def with_even_rows(data: bytes, skipped: int) -> bytes:
    """Quote vectors, time stamps, blank cells and phrases, where the table shows that each is one cell."""
    for respell in (_with_vectors_quoted, _with_stamps_quoted, _with_blanks_quoted, _with_phrases_quoted):
        data = respell(data, skipped)
    return data


def _with_vectors_quoted(data: bytes, skipped: int) -> bytes:
    """Keep numbers in brackets together, as in OpenFOAM's ``(0.1 0.2 0.3)``."""

    def quoted(line: str) -> str:
        if is_comment(line.lstrip()):
            return line
        return _BRACKETED.sub(lambda found: f'"{found[1]}"' if vector_parts(found[1] or "") else found[0], line)

    head = [line for line in first_lines(data, skipped).split("\n") if line.strip()]
    if 4 * sum(quoted(line) != line for line in head) <= len(head):
        return data
    return "\n".join(map(quoted, data.decode().split("\n"))).encode()


def _with_stamps_quoted(data: bytes, skipped: int) -> bytes:
    """Keep a date and its time together, unless the header names them apart."""

    def quoted(line: str) -> str:
        return _STAMP.sub(lambda found: f'"{found[1]}"' if found[1] else found[0], line)

    head = [line for line in first_lines(data, skipped, comments=True).split("\n") if line.strip()]
    stamped = [line for line in head if ":" in line and quoted(line) != line]
    if not stamped or 4 * len(stamped) < len(head):
        return data
    cells, stamps = len(WORD.findall(stamped[-1])), (quoted(stamped[-1]).count('"') - stamped[-1].count('"')) // 2
    names = [line.lstrip("# ") for line in head[: head.index(stamped[0])] if not any(map(is_value, line.split()))]
    names = [line for line in names if len(WORD.findall(line)) >= cells - 2 * stamps - 1 and re.search(r"\w", line)]
    if not names or len(WORD.findall(names[-1])) == cells:
        return data
    if re.search(r'(?i)\b(?:date|day)"?\s+"?(?:time|hour)\b', names[-1]):
        return data
    return "\n".join(map(quoted, data.decode().split("\n"))).encode()


def _with_blanks_quoted(data: bytes, skipped: int) -> bytes:
    """Mark the empty cells of a table that has exactly one space between cells, as pandas writes it."""

    def cells(line: str) -> list[str]:
        return re.findall(r'((?:"[^"]*")+|[^ ]*) ', line + " ")

    head = [cells(line) for line in first_lines(data, skipped).split("\n") if line]
    width = len(head[-1]) if head else 0
    rows = list(takewhile(lambda row: len(row) == width, reversed(head)))
    # Padding for alignment never leaves one row full and another of the same width with blanks.
    if 2 * len(rows) < len(head) or not any(map(all, rows[:-1])):
        return data
    if b"\t" in data or not any(gap in data for gap in (b"  ", b" \n", b"\n ")):
        return data

    def quoted(line: str) -> str:
        row = cells(line)
        return " ".join(cell or '""' for cell in row) if len(row) == width else line

    return "\n".join(map(quoted, data.decode().split("\n"))).encode()


def _with_phrases_quoted(data: bytes, skipped: int) -> bytes:
    """Quote the words between wide gaps or tabs, if only that gives even rows."""

    def quoted(line: str) -> str:
        if '"' in line or is_comment(line.lstrip()):
            return line
        parts = re.split(r"\s{2,}|\t", line.strip(), flags=re.ASCII)
        are_values = (all(is_value(cell) or is_missing(cell) for cell in part.split()) for part in parts)
        return " ".join(part if plain else f'"{part}"' for part, plain in zip(parts, are_values, strict=True))

    def widths(lines: list[str]) -> set[int]:
        return {len(WORD.findall(line)) for line in lines}

    head = [line for line in first_lines(data, skipped).split("\n") if any(map(is_number, line.split()))]
    head = [line for line in head[len(head) // 4 :] if not is_comment(line.lstrip())]
    if len(widths(head)) < 2:
        return data
    even = widths([quoted(line) for line in head])
    if len(even) > 1 or even == {1}:
        return data
    return "\n".join(map(quoted, data.decode().split("\n"))).encode()
