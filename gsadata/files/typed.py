"""What the formats that store their columns' types share: names, numbers held as text, `na` and `text`."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api import types

from gsadata.files.columns import Parser
from gsadata.files.grid import Column, Grid
from gsadata.files.integers import EXACT
from gsadata.files.names import unique_names
from gsadata.files.numbers import numeric_codes, to_floats
from gsadata.files.request import Request, shown


def selected(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Return the columns that `request` asks for, each under a name of its own."""
    names = unique_names(list(map(str, frame.columns)), request)
    return frame.set_axis(names, axis=1)[request.chosen(names)].copy()


def parse_text(frame: pd.DataFrame, names: Iterable[str], request: Request) -> pd.DataFrame:
    """Read the text in `names` as a CSV file's cells, for a format that may hold numbers and dates as text.

    Labels stay as they were stored: such a format has a null of its own, so "NA" is a label.
    """
    texts = [name for name in names if name not in request.text and types.infer_dtype(frame[name]) == "string"]
    cells = (pa.chunked_array([pa.array(frame[name].fillna("").tolist(), pa.string())]) for name in texts)
    columns = [Column(name, pc.utf8_trim_whitespace(text)) for name, text in zip(texts, cells, strict=True)]
    parser = Parser(Grid(columns, np.arange(1, len(frame) + 1)), replace(request, doubts=[]))
    for column in columns:
        parsed = parser.parse(column)
        is_text = types.infer_dtype(parsed) == "string"
        frame[column.name] = frame[column.name].mask(~column.filled()) if is_text else parsed.array
    request.doubts += [doubt for doubt in parser.request.doubts if "'NA' in column" not in doubt]
    return frame


def apply_options(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Return `frame` with the missing codes removed and the `text` columns as text."""
    if frame.empty:
        raise request.error("it has no rows of data")
    for name in frame.columns:
        column = frame[name]
        if request.na:
            frame[name] = column = without_codes(column, request)
        if name in request.text:
            frame[name] = column.astype(str).where(column.notna())
        elif not isinstance(column.dtype, pd.CategoricalDtype) and types.infer_dtype(column) == "string":
            frame[name] = _measurements(column, request)
        elif column.dtype == object and any(map(_is_vector, column.dropna().iloc[:20])):
            request.doubt(
                f"column '{name}' has several numbers in one cell, and an analysis takes such cells for labels; give "
                "each number a column, or name the column in text= (--text) to confirm"
            )
    return frame


def _is_vector(cell: object) -> bool:
    """Arrow's lists arrive as arrays. Those of whole numbers more often spell a setting."""
    return isinstance(cell, np.ndarray) and cell.dtype.kind == "f"


def without_codes(column: pd.Series, request: Request) -> pd.Series:
    """Return `column` with missing values for the codes in `na`."""
    numbers = numeric_codes(request.na)
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = pd.Series(column.cat.categories)
        return column.cat.set_categories(levels[without_codes(levels, request).notna()])
    if types.infer_dtype(column) == "integer":
        return _without_whole_codes(column, request)
    if types.is_float_dtype(column):
        if column.dtype.itemsize == 4:
            numbers = numbers.astype(np.float32)  # Single precision rounds -999.9 differently.
        return column.mask(column.isin(numbers))
    if types.infer_dtype(column) == "string":
        return column.mask(column.isin(request.na))
    return column


def _without_whole_codes(column: pd.Series, request: Request) -> pd.Series:
    """Long whole numbers must not pass through floats, either to be compared or to make room for a blank."""
    codes = [int(number) for number in numeric_codes(request.na) if number.is_integer() and abs(number) < EXACT]
    codes += [int(code) for code in request.na if re.fullmatch("-?[0-9]+", code)]
    is_code = column.astype(object).isin(codes)
    if is_code.any() and (column[~is_code].dropna().abs() >= EXACT).any():
        column = column if column.dtype == object else column.convert_dtypes()
    return column.mask(is_code)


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
            f"missing{more}; correct the file, confirm with na={cell} (--na), or name the column in text= (--text)"
        )
    values[np.isin(values, numeric_codes(request.na))] = np.nan
    return pd.Series(values, index=column.index)
