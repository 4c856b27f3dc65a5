"""Keep whole numbers distinct where floats would merge them, as with long identifiers beside a blank."""

from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

EXACT = 2**53
"""Floats hold every whole number below this."""

WIDE = pa.decimal256(76, 0)
"""Arrow's widest type for whole numbers."""


def are_large(numbers: pa.ChunkedArray) -> bool:
    """Tell whether any of `numbers` is too large for floats to tell it from the next whole number."""
    ends = pc.min_max(numbers).as_py().values()
    return any(end is not None and not -EXACT < end < EXACT for end in ends)


def from_integers(integers: pa.ChunkedArray) -> pd.Series:
    """Convert Arrow's integers. Beside a null they become floats, unless they are too large for that."""
    if integers.null_count and are_large(integers):
        nullable = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
        return integers.to_pandas(types_mapper=nullable.get)
    return integers.to_pandas().copy()


def from_digits(digits: pa.ChunkedArray) -> pd.Series:
    """Parse whole numbers. Past 64 bits they are floats, or Python's own integers if floats would merge some.

    Examples
    --------
    >>> from_digits(pa.chunked_array([["9007199254740993", None]])).tolist()
    [9007199254740993, <NA>]
    """
    for kind in (pa.int64(), pa.uint64()):
        with suppress(pa.ArrowInvalid):
            return from_integers(pc.cast(digits, kind))
    floats = pc.cast(digits, pa.float64())
    if len(pc.unique(floats)) == len(pc.unique(digits)):
        return floats.to_pandas().copy()
    return pd.Series([None if cell is None else int(cell) for cell in digits.to_pylist()], dtype=object)
