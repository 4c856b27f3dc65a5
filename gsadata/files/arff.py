"""Read ARFF, the format of Weka and OpenML.

SciPy's reader takes neither strings, sparse rows nor letters outside ASCII, all of which OpenML's files have.
"""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gsadata.files.integers import from_digits
from gsadata.files.names import unique_names
from gsadata.files.numbers import matches, to_floats
from gsadata.files.request import Request, shown
from gsadata.files.spelling import MISSING
from gsadata.files.unpacking import check_size

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\{{.*\}}|\w+)\s*(.*)", re.IGNORECASE)
_CELL = re.compile(rf"\s*({_QUOTED}|[^,]*?)\s*,")
_WORD = re.compile(rf"{_QUOTED}|[^\s,]+")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
#: The fields of Java's dates, as Python spells them.
_DATE_FIELDS = {
    "yyyy": "%Y", "yy": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "M": "%m", "dd": "%d", "d": "%d", "EEE": "%a",
    "HH": "%H", "H": "%H", "hh": "%I", "h": "%I", "a": "%p", "mm": "%M", "ss": "%S", "SSS": "%f",
    "Z": "%z", "X": "%z", "XXX": "%z",
}  # fmt: skip


class _Attribute(NamedTuple):
    name: str
    #: "numeric", "string", "date" or "nominal".
    kind: str
    levels: list[str]
    date_format: str


def read_arff(data: bytes, request: Request) -> pd.DataFrame:
    """Read the table, with the names, the types and the labels that its header declares."""
    lines = _lines(data)
    attributes = _header(lines, request)
    names = unique_names([attribute.name for attribute in attributes], request)
    if request.names_only:
        return pd.DataFrame(columns=names)
    position = {name: at for at, name in enumerate(names)}
    cells: dict[str, list[str | None]] = {name: [] for name in request.chosen(names)}
    # What a sparse row leaves out is 0, which for labels means the first.
    zeros: list[str | None] = [_zero(attribute) for attribute in attributes]
    numbers = []
    for number, line in lines:
        row = _row(number, line, zeros, request)
        numbers.append(number)
        check_size(8 * len(numbers) * len(cells), request)
        for name, column in cells.items():
            column.append(row[position[name]])
    return pd.DataFrame({name: _typed(cells[name], attributes[position[name]], numbers, request) for name in cells})


def _lines(data: bytes) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, with their numbers and without their comments."""
    for number, raw in enumerate(BytesIO(data), 1):
        line = raw.decode().strip()
        if "%" in line:
            line = re.sub(rf"({_QUOTED})|(?<![^\s}}'\"])%.*", r"\1", line).rstrip()
        if line:
            yield number, line


def _header(lines: Iterator[tuple[int, str]], request: Request) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    for number, line in lines:
        if line.lower() == "@data" and attributes:
            return attributes
        if found := _ATTRIBUTE.fullmatch(line):
            attributes.append(_attribute(found[1], found[2], found[3], request))
        elif not line.lower().startswith(("@relation", "@input", "@output")):  # KEEL adds the last two.
            raise request.error(f"line {number} ({shown(line)}) of its ARFF header declares no attribute")
    raise request.error("its ARFF header has no line '@data'")


def _attribute(name: str, kind: str, rest: str, request: Request) -> _Attribute:
    name = _unquoted(name)
    if kind.startswith("{"):
        words = _CELL.findall(kind[1:-1] + ",") if "," in kind else _WORD.findall(kind[1:-1])
        levels = [_unquoted(word) for word in words if word not in ("", "?")]
        return _Attribute(name, "nominal", list(dict.fromkeys(levels)), "")
    kind = "numeric" if kind.lower() in ("real", "integer") else kind.lower()
    if kind not in ("numeric", "string", "date"):
        raise request.error(f"its attribute '{name}' is {kind}, and only numbers, labels, strings and dates are read")
    return _Attribute(name, kind, [], _unquoted(rest))


def _zero(attribute: _Attribute) -> str | None:
    if attribute.kind == "numeric":
        return "0"
    return attribute.levels[0] if attribute.levels else None


def _unquoted(word: str) -> str:
    if not word.startswith(("'", '"')) or not re.fullmatch(_QUOTED, word):
        return word
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), word[1:-1])


def _value(word: str) -> str | None:
    """Only a bare question mark is a blank; in quotes it is a label."""
    return None if word in ("?", "") else _unquoted(word)


def _row(number: int, line: str, zeros: list[str | None], request: Request) -> list[str | None]:
    if line.endswith("}") and re.search(r"[,\s]\{[-+.\deE\s]+\}$", line):
        raise request.error(f"line {number} ends with a weight in braces; make the weights an attribute")
    if line.startswith("{") and line.endswith("}"):
        row, words = list(zeros), _WORD.findall(line[1:-1])
        if len(words) % 2 or not all(index.isdecimal() and int(index) < len(row) for index in words[::2]):
            raise request.error(f"line {number} ({shown(line)}) is no list of attributes' positions and values")
        for index, word in zip(words[::2], words[1::2], strict=True):
            row[int(index)] = _value(word)
        return row
    words = _CELL.findall(line + ",") if "'" in line or '"' in line else [word.strip() for word in line.split(",")]
    if len(words) != len(zeros):  # To Weka, any run of commas and spaces parts two values.
        words = _WORD.findall(line)
    if len(words) != len(zeros):
        raise request.error(f"line {number} ({shown(line)}) has {len(words)} values for {len(zeros)} attributes")
    return list(map(_value, words))


def _typed(cells: list[str | None], attribute: _Attribute, numbers: list[int], request: Request) -> pd.Series:
    """Convert one column. A cell that does not suit its declaration is an error, unless `na` names it."""
    text = pa.chunked_array([[None if cell in request.na else cell for cell in cells]], pa.string())
    written = text.to_pandas()
    if attribute.kind == "string" or attribute.name in request.text:
        return written
    if attribute.kind == "nominal":
        values = written.where(written.isin(attribute.levels)).astype(pd.CategoricalDtype(attribute.levels))
        expected = "one of its declared labels"
    elif attribute.kind == "date":
        spelling = _date_format(attribute, request)
        values = pd.to_datetime(written, format=spelling, errors="coerce", utc="%z" in spelling)
        expected = "a date in its declared format"
    else:
        are_whole = text.null_count < len(text) and matches(text.drop_null(), "-?[0-9]+").all()
        values = from_digits(text) if are_whole else pd.Series(to_floats(text, "."))
        expected = "a number"
    for row in np.flatnonzero(values.isna() & written.notna()):
        if written[row] not in MISSING:
            raise request.error(
                f"line {numbers[row]} has {shown(written[row])} in column '{attribute.name}', which is not "
                f"{expected}; correct it, or list it in na= (--na)"
            )
    return values


def _date_format(attribute: _Attribute, request: Request) -> str:
    def spelt(field: re.Match[str]) -> str:
        if field[0].startswith("'"):
            return field[0].strip("'")
        if field[0] not in _DATE_FIELDS:
            raise request.error(
                f"the dates of '{attribute.name}' have the field '{field[0]}', which is not read; name the column in "
                "text= (--text)"
            )
        return _DATE_FIELDS[field[0]]

    return re.sub(r"'[^']*'|([A-Za-z])\1*", spelt, attribute.date_format) or "ISO8601"
