"""Respell what some programs write around a table or inside its quotes. Every line keeps its number."""

import csv
import re

_HEAD_BYTES = 2**16
_TECPLOT = re.compile(
    rb'(?:(?: *(?:TITLE|FILETYPE) *=.*|#.*)?\n)* *VARIABLES *=( *["a-z].*(?:\n *".*)*)\n'
    rb"(?:(?: *(?:ZONE\b|(?!ZONE\b)\w+ *=).*)?\n)*",
    re.IGNORECASE,
)


def with_plain_preamble(data: bytes) -> bytes:
    """Turn the opening lines of Tecplot, Fluent, COMSOL and Grace files into names and blanks."""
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
    elif old.startswith(b"% Model") and b"COMSOL" in old:
        new = re.sub(rb"(?m)^%", b"#", old)
    elif re.search(rb"(?m)^@ ?(?:TYPE|   |title)", old):
        new = re.sub(rb"(?m)^[@#].*", b"", old)
    elif listed := re.search(rb'(?m)^\((".*")\)[ \t]*\n\Z', old):
        new = b"\n" * (old.count(b"\n") - 1) + listed[1] + b"\n"
    return data if new == old else new + data[start.start() :]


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
