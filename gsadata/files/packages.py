"""Read the files of Stata, SPSS and SAS."""

from collections.abc import Callable, Iterator, Mapping
from io import BytesIO
from typing import Any

import pandas as pd
from pandas.api import types

from gsadata.files import unpacking
from gsadata.files.request import Request
from gsadata.files.typed import selected, without_codes
from gsadata.files.unpacking import check_size, within_limit

_CHUNK_ROWS = 2**14


def read_stata(data: bytes, request: Request) -> pd.DataFrame:
    """Read a .dta file."""
    frame = _in_chunks(lambda: pd.read_stata(BytesIO(data), convert_categoricals=False, chunksize=_CHUNK_ROWS), request)
    with pd.read_stata(BytesIO(data), iterator=True) as reader:
        sets = reader.value_labels()
        # No public name tells which set a column uses. pandas' own conversion makes levels of any labelled number.
        labels = {name: sets[used] for name, used in zip(frame, reader._lbllist, strict=False) if used in sets}
    return _finished(frame, labels, request)


def read_sas(data: bytes, request: Request) -> pd.DataFrame:
    """Read a .sas7bdat file."""
    options = {"format": "sas7bdat", "encoding": request.encoding or "infer", "chunksize": _CHUNK_ROWS}
    return _finished(_in_chunks(lambda: pd.read_sas(BytesIO(data), **options), request), {}, request)


def read_spss(data: bytes, request: Request) -> pd.DataFrame:
    """Read a .sav or .zsav file. The values that it declares missing are missing."""
    return _by_readstat(request.library("pyreadstat", "readstat").read_sav, data, request)


def read_xport(data: bytes, request: Request) -> pd.DataFrame:
    """Read a .xpt file. pandas' reader would give 5.4e-79 for 0, and lose a last row that ends in blank text."""
    if len(data) % 80:
        raise request.error("the SAS transport file is incomplete, as it ends in the middle of a record")
    if data.count(b"HEADER RECORD*******MEMB") > 1:
        raise request.error("it holds several tables; export one")
    return _by_readstat(request.library("pyreadstat", "readstat").read_xport, data, request)


def _in_chunks(opened: Callable[[], Any], request: Request) -> pd.DataFrame:
    def chunks() -> Iterator[pd.DataFrame]:
        with opened() as reader:
            yield from reader

    found = within_limit(chunks, lambda chunk: max(8 * chunk.size, chunk.memory_usage(deep=True).sum()), request)
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()


def _by_readstat(read: Callable[..., Any], data: bytes, request: Request) -> pd.DataFrame:
    _, about = read(BytesIO(data), metadataonly=True, encoding=request.encoding)
    width = sum(max(8, size) for size in about.variable_storage_width.values())
    check_size(width * (about.number_rows or 0), request)
    most = unpacking.MAX_BYTES // width + 1  # Not every file states its rows.
    frame, about = read(BytesIO(data), dates_as_pandas_datetime=True, encoding=request.encoding, row_limit=most)
    check_size(width * len(frame), request)
    # pyreadstat makes a time of day of any duration, which wraps at 24 hours. The file itself holds seconds.
    if durations := [name for name, column in frame.items() if types.infer_dtype(column) == "time"]:
        seconds, _ = read(BytesIO(data), disable_datetime_conversion=True, encoding=request.encoding, usecols=durations)
        frame[durations] = seconds[durations]
    return _finished(frame, about.variable_value_labels, request)


def _finished(frame: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]], request: Request) -> pd.DataFrame:
    """Make blank text missing, as these programs do, and apply the labels of values."""
    for name, column in frame.items():
        if types.infer_dtype(column) == "string":
            frame[name] = column = column.mask(column == "")
        if name in labels and name in (request.columns or frame):
            frame[name] = _labelled(column, labels[name], request)
    return selected(frame, request)


def _labelled(column: pd.Series, labels: Mapping[Any, str], request: Request) -> pd.Series:
    """A category if every value has a label of its own. `na` may name a value by its code or by its label."""
    codes = without_codes(pd.Series(list(labels)), request).dropna()
    kept = {code: labels[code] for code in codes if labels[code] not in request.na}
    column = without_codes(column, request)
    column = column.mask(column.isin([code for code in labels if code not in kept]))
    given = column.dropna()
    is_labelled = given.isin(list(kept))
    if is_labelled.all() and len(set(kept.values())) == len(kept):
        return column.map(kept).astype(pd.CategoricalDtype(list(kept.values())))
    if is_labelled.any() and types.is_numeric_dtype(column):
        code = given[is_labelled].max()
        request.doubt(
            f"column '{column.name}' was read as numbers, as not every value has a label of its own; if one such as "
            f"{code:g} ('{kept[code]}') stands for a missing value, pass na={code:g} (--na)"
        )
    return column
