"""Parse a column of text as correctly rounded numbers, and settle its decimal mark."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsadata.files.spelling import CURRENCY, FULL_WIDTH, NUMBER, SPACES


def matches(cells: pa.ChunkedArray, pattern: str) -> NDArray[np.bool_]:
    """Tell which cells match `pattern` from end to end. Null cells do not."""
    return pc.match_substring_regex(cells, f"^(?:{pattern})$").fill_null(False).to_numpy()


def among(cells: pa.ChunkedArray, words: Iterable[str]) -> NDArray[np.bool_]:
    """Tell which cells are one of `words`."""
    return pc.is_in(cells, pa.array(list(words), cells.type)).to_numpy()


def blanked(cells: pa.ChunkedArray, mask: NDArray[np.bool_]) -> pa.ChunkedArray:
    """Return `cells` with nulls where `mask` is true."""
    return pc.if_else(mask, None, cells) if mask.any() else cells


def narrowed(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Respell full-width digits and signs in ASCII."""
    if pc.all(pc.string_is_ascii(cells)).as_py() or not matches(cells, f".*[{''.join(FULL_WIDTH)}].*").any():
        return cells
    for wide, narrow in FULL_WIDTH.items():
        cells = pc.replace_substring(cells, wide, narrow)
    return cells


def plain_digits(cells: pa.ChunkedArray, mark: str) -> pa.ChunkedArray:
    """Respell numbers as Python would. What is not a number with this decimal `mark` becomes null.

    Examples
    --------
    >>> plain_digits(pa.chunked_array([["1.234,5", "2,5D+03", "12 %", "n.d."]]), ",").to_pylist()
    ['1234.5', '2.5e+03', '12e-2', None]
    """
    cells = blanked(cells, ~matches(cells, NUMBER[mark]))
    other = "," if mark == "." else "."
    if not matches(cells, rf".*[^0-9eE+{mark}-].*|.*[0-9][+-].*").any():
        return pc.replace_substring(cells, ",", ".")
    for pattern, replacement in (
        (f"{CURRENCY}|[{other}{SPACES}'’]", ""),
        (",", "."),
        ("[−–]", "-"),
        (r"^\((.*)\)$|^(.*)-$", r"-\1\2"),
        (r"^[+-]-", "-"),
        ("[dD]", "e"),
        (r"([0-9])([+-])", r"\1e\2"),
        ("%", "e-2"),
        ("∞", "inf"),
    ):
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def to_floats(cells: pa.ChunkedArray, mark: str) -> NDArray[np.float64]:
    """Parse `cells`, with NaN for those that are not numbers."""
    if mark == ".":
        with suppress(pa.ArrowInvalid):  # Most columns need no respelling.
            return pc.cast(cells, pa.float64()).to_numpy().copy()
    return pc.cast(plain_digits(cells, mark), pa.float64()).to_numpy().copy()


def proven_mark(cells: pa.ChunkedArray) -> str | None:
    """Return the decimal mark that the cells prove, as "0,25" does and "1,250" does not."""
    point, comma = matches(cells, NUMBER["."]), matches(cells, NUMBER[","])
    only_point, only_comma = np.sum(point & ~comma), np.sum(comma & ~point)
    if only_point == only_comma == 0:
        return None
    return "." if only_point >= only_comma else ","


def two_readings(cells: pa.ChunkedArray) -> NDArray[np.bool_]:
    """Tell which cells, like "1,250", are different numbers under the two decimal marks."""
    return matches(cells, r".*[.,].*") & matches(cells, NUMBER["."]) & matches(cells, NUMBER[","])


def numeric_codes(codes: Sequence[str]) -> NDArray[np.float64]:
    """Return the values of the missing codes that are numbers.

    Examples
    --------
    >>> numeric_codes(["-999", "failed", "-9,9"]).tolist()
    [-999.0, -9.9]
    """
    cells = pa.chunked_array([codes], pa.string())
    point, comma = to_floats(cells, "."), to_floats(cells, ",")
    values = np.where(np.isnan(point), comma, point)
    return values[~np.isnan(values)]
