"""Apply `na` and `text` to a table whose file stored the columns' types."""

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api import types

from gsadata.files.numbers import numeric_codes, to_floats
from gsadata.files.request import Request, shown


def apply_options(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Return `frame` with the missing codes removed and the `text` columns as text."""
    if frame.empty:
        raise request.error("it has no rows of data")
    for name in frame.columns:
        column = frame[name]
        if request.na:
            frame[name] = column = _without_codes(column, request)
        if name in request.text:
            frame[name] = column.astype(str).where(column.notna())
        elif not isinstance(column.dtype, pd.CategoricalDtype) and types.infer_dtype(column) == "string":
            frame[name] = _measurements(column, request)
    return frame


def _without_codes(column: pd.Series, request: Request) -> pd.Series:
    numbers = numeric_codes(request.na)
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = pd.Series(column.cat.categories)
        return column.cat.set_categories(levels[_without_codes(levels, request).notna()])
    if types.is_float_dtype(column) or types.is_integer_dtype(column):
        if column.dtype.itemsize == 4 and types.is_float_dtype(column):
            numbers = numbers.astype(np.float32)  # Single precision rounds -999.9 differently.
        return column.mask(column.isin(numbers))
    if types.infer_dtype(column) == "string":
        return column.mask(column.isin(request.na))
    return column


def _measurements(column: pd.Series, request: Request) -> pd.Series:
    """Recover decimals that the program which wrote the file had turned to text over a stray word."""
    cells = pa.chunked_array([pa.array(column, pa.large_string(), from_pandas=True)])
    values = to_floats(cells, request.decimal or ".")
    given = column.notna().to_numpy()
    words = given & np.isnan(values)
    numbers = values[given & ~words]
    if len(numbers) <= words.sum() or np.all(numbers == np.round(numbers)) or len(np.unique(numbers)) <= 10:
        return column
    if words.any():
        row = int(words.argmax())
        cell = shown(column.iloc[row])
        more = f", like {words.sum() - 1} more of its cells" if words.sum() > 1 else ""
        request.doubt(
            f"column '{column.name}' holds numbers, but row {row + 1} has {cell}, which was read as "
            f"missing{more}; correct the file, confirm with na={cell} (--na), or name the column in text="
        )
    values[np.isin(values, numeric_codes(request.na))] = np.nan
    return pd.Series(values, index=column.index)
