"""Convert an Arrow table to pandas, with the types that Arrow's own conversion refuses or distorts."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api import types

from gsadata.files.integers import WIDE, are_large, from_digits, from_integers

Doubt = Callable[[str], None]
"""Takes a clause that the user must be told."""

_DAY = 86_400
_INTERVAL = np.dtype([("months", "i4"), ("days", "i4"), ("nanoseconds", "i8")])


def from_arrow(table: pa.Table, doubt: Doubt) -> pd.DataFrame:
    """Convert to pandas. Decimals become floats and intervals seconds; long whole numbers keep every digit."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    stored = [cells for name, cells in zip(table.column_names, table.columns, strict=True) if name not in index]
    for at, name in enumerate(table.column_names):
        table = table.set_column(at, name, _convertible(name, table.column(at), doubt))
    frame = table.to_pandas(date_as_object=False)
    for at, cells in enumerate(stored):
        if (exact := _long_integers(cells)) is not None:
            frame.isetitem(at, exact.set_axis(frame.index))
        elif pa.types.is_boolean(cells.type) and types.is_object_dtype(frame.iloc[:, at]):
            frame.isetitem(at, frame.iloc[:, at].astype("boolean"))
    return frame


def without_views(kind: pa.DataType) -> pa.DataType:
    """Return the type that holds the same values with plain text for views of text, at any depth."""
    if pa.types.is_string_view(kind):
        return pa.large_string()
    if pa.types.is_binary_view(kind):
        return pa.large_binary()
    if "string_view" not in str(kind) and "binary_view" not in str(kind):
        return kind
    if pa.types.is_dictionary(kind):
        return pa.dictionary(kind.index_type, without_views(kind.value_type), kind.ordered)
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(without_views(field.type)) for field in kind])
    if pa.types.is_map(kind):
        return pa.map_(without_views(kind.key_type), without_views(kind.item_type))
    if pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        return pa.large_list(without_views(kind.value_type))
    return kind


def _convertible(name: str, cells: pa.ChunkedArray, doubt: Doubt) -> pa.ChunkedArray:
    kind = cells.type
    if pa.types.is_decimal(kind):  # Through text, which rounds correctly.
        return cells.cast(pa.string()).cast(pa.float64())
    if pa.types.is_null(kind):
        return cells.cast(pa.float64())
    if pa.types.is_interval(kind):
        return _seconds(name, cells, doubt)
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return _finite_dates(name, cells, doubt)
    return cells.cast(without_views(kind))


def _long_integers(cells: pa.ChunkedArray) -> pd.Series | None:
    """The column, if it holds whole numbers that floats would merge."""
    if pa.types.is_integer(cells.type) and cells.null_count and are_large(cells):
        return from_integers(cells)
    if pa.types.is_decimal(cells.type) and are_large(cells):
        with suppress(pa.ArrowInvalid):  # Some have a fraction.
            return from_digits(cells.cast(WIDE).cast(pa.string()))
    return None


def _seconds(name: str, cells: pa.ChunkedArray, doubt: Doubt) -> pa.ChunkedArray:
    """The lengths of SQL's intervals, with the years and months of its function ``epoch``."""
    parts = np.array([tuple(cell or (0, 0, 0)) for cell in cells.to_pylist()], dtype=_INTERVAL)
    if parts["months"].any():
        doubt(f"column '{name}' counts months, and is given in seconds, at 30 days a month and 365.25 a year")
    years = np.trunc(parts["months"] / 12)
    days = 365.25 * years + 30 * (parts["months"] - 12 * years) + parts["days"]
    seconds = _DAY * days + parts["nanoseconds"] / 1e9
    return pa.chunked_array([pa.array(seconds, mask=cells.is_null().to_numpy())])


def _finite_dates(name: str, cells: pa.ChunkedArray, doubt: Doubt) -> pa.ChunkedArray:
    """Databases store an infinite date as the largest number of its type."""
    bits = cells.type.bit_width
    counts = cells.cast(pa.int32() if bits == 32 else pa.int64())
    largest = 2 ** (bits - 1) - 1
    is_infinite = pc.is_in(counts, pa.array([largest, -largest], counts.type))
    if not pc.any(is_infinite).as_py():
        return cells
    doubt(f"some dates of column '{name}' are infinite, and were read as missing")
    return pc.if_else(is_infinite, None, cells)
