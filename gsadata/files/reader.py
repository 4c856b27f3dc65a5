"""Read a table from a file, whatever ordinary form it was saved in."""

import os
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from gsadata._warnings import DataWarning, warn
from gsadata.files.columns import to_frame
from gsadata.files.delimited import read_text
from gsadata.files.grid import Grid, name_columns, tidy
from gsadata.files.packed import split_packed
from gsadata.files.request import Request
from gsadata.files.typed import apply_options
from gsadata.files.unpacking import unpack

__all__ = ["read_table"]


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    na: str | float | Iterable[str | float] | None = None,
    columns: str | Iterable[str] | None = None,
    text: str | Iterable[str] | None = None,
    header_line: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read delimited text, a whitespace table, a workbook, a Parquet file or an R file.

    The format, compression, encoding, delimiter, decimal mark and header are found from the content.
    Where it can be read in two ways, a `DataWarning` names the line, the value and the option to pass.

    Parameters
    ----------
    path : str or path-like
        A local file. It may be compressed with gzip, bzip2, xz or zip, and expand to at most 4 GiB.
    sheet : str or int, optional
        A workbook's sheet or an R workspace's table, by name or by position from 0.
    na : str, float or list of them, optional
        Further codes for a missing value. A number matches however it is spelt: -999 matches "-999.0".
    columns : str or list of str, optional
        The columns to return, in this order. Of a Parquet file, no others are read.
    text : str or list of str, optional
        Columns to keep as written. Only blanks and the codes in `na` are missing in them.
    header_line : int, optional
        The line, or the sheet's row, that holds the names, counted from 1; 0 if there is none.
    delimiter : str, optional
        The character between cells. A space stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. The other sign may then group thousands.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".

    Returns
    -------
    DataFrame
        Names are unique strings; a column without one is called x1, x2, ... by its position.

    Raises
    ------
    ValueError
        If the file is absent, damaged, too large or not a table, or an option does not suit it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "runs.csv")
    ...     _ = path.write_text("speed;lift\\nm/s;N\\n10,5;1.200,5\\n12;-999\\n")
    ...     read_table(path, na=-999)
       speed    lift
    0   10.5  1200.5
    1   12.0     NaN
    """
    request = Request(
        path=_path(path),
        sheet=sheet,
        na=_codes(na),
        columns=None if columns is None else _names(columns, "columns"),
        text=() if text is None else _names(text, "text"),
        header_line=header_line,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
    )
    _check(request)
    kind, data = unpack(request)
    if kind == "parquet" or data is None:
        from gsadata.files.parquet import read_parquet

        frame = apply_options(read_parquet(data, request), request)
    elif kind == "r":
        from gsadata.files.rfiles import read_r

        frame = apply_options(read_r(data, request), request)
    else:
        grid = _grid(kind, data, request)
        del data
        frame = to_frame(grid, request)
    for doubt in request.doubts:
        warn(DataWarning(doubt))
    return frame


def column_names(
    path: str | os.PathLike[str],
    sheet: str | int | None = None,
    *,
    header_line: int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> list[str]:
    """Return the names that `read_table` gives with the same arguments, without its warnings.

    Of a Parquet file only the footer is read. Any other file is read in full.
    """
    request = Request(_path(path), sheet, header_line=header_line, delimiter=delimiter, encoding=encoding)
    _check(request)
    kind, data = unpack(request)
    if kind == "parquet" or data is None:
        from gsadata.files.parquet import parquet_names

        return parquet_names(data, request)
    if kind == "r":
        from gsadata.files.rfiles import r_names

        return r_names(data, request)
    return [column.name for column in _grid(kind, data, request).columns]


def _grid(kind: str, data: bytes, request: Request) -> Grid:
    if kind == "workbook":
        from gsadata.files.workbook import read_workbook

        grid = read_workbook(data, request)
    else:
        grid = read_text(data, request)
    tidy(grid, request)
    split_packed(grid, request)
    name_columns(grid, request)
    return grid


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name, not a {type(path).__name__}.")
    if "://" in str(path):
        raise ValueError(f"Cannot read '{path}': only local files are read; download it first.")
    return Path(os.path.expanduser(path))


def _several(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str | bytes) else [values]


def _codes(na: Any) -> tuple[str, ...]:
    codes = [] if na is None else _several(na)
    if isinstance(na, dict) or not all(isinstance(code, str | Real) for code in codes):
        raise TypeError(f"na must be a word, a number or a list of them, not {na!r}.")
    return tuple(str(code).strip() for code in codes)


def _names(names: Any, option: str) -> tuple[str, ...]:
    listed = _several(names)
    if not all(isinstance(name, str) for name in listed):
        raise TypeError(f"{option} must be a column's name or a list of names, not {names!r}.")
    return tuple(dict.fromkeys(listed))


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


def _check(request: Request) -> None:
    if request.columns == ():
        raise ValueError("columns must name at least one column.")
    if not (request.sheet is None or isinstance(request.sheet, str) or _is_count(request.sheet)):
        raise ValueError(f"sheet must be a name or a position from 0, not {request.sheet!r}.")
    if not (request.header_line is None or _is_count(request.header_line)):
        raise ValueError(f"header_line must be a line from 1, or 0 for none, not {request.header_line!r}.")
    if request.decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {request.decimal!r}.")
    sign = request.delimiter
    if sign is not None and not (isinstance(sign, str) and len(sign) == 1 and sign.isascii()):
        raise ValueError(f"delimiter must be one ASCII character, not {sign!r}.")
    if sign in ('"', "\n", "\r"):
        raise ValueError(f"delimiter cannot be {sign!r}.")
    if request.encoding is not None:
        try:
            "a".encode(request.encoding)
        except (LookupError, TypeError, UnicodeError):
            raise ValueError(f"encoding must be a name such as 'cp1252', not {request.encoding!r}.") from None
