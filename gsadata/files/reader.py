"""Read a table from a file or a database, whatever ordinary form it was saved in."""

import os
import re
from collections.abc import Iterable
from contextlib import closing, nullcontext
from importlib import import_module
from numbers import Integral, Real
from typing import Any

import pandas as pd
import pyarrow as pa

from gsadata._warnings import DataWarning, warn
from gsadata.files.columns import to_frame
from gsadata.files.dates import doubt_serial_days
from gsadata.files.decoding import to_utf8
from gsadata.files.delimited import read_text
from gsadata.files.grid import Grid, name_columns, tidy
from gsadata.files.packed import split_packed
from gsadata.files.request import FileError, Request, reason
from gsadata.files.source import Source, locate
from gsadata.files.typed import apply_options
from gsadata.files.unpacking import unpack

__all__ = ["read_table"]

_OPTIONS = ("table", "query", "sheet", "header_line", "delimiter", "encoding")
#: What messages call each format, the module of its function ``read_<format>``, and the options that apply to it.
_FORMATS = {
    "text": ("a text file", "delimited", "header_line delimiter encoding"),
    "workbook": ("a workbook", "workbook", "sheet header_line"),
    "json_lines": ("JSON Lines", "records", "encoding"),
    "arff": ("an ARFF file", "arff", "encoding"),
    "parquet": ("Parquet data", "arrow", ""),
    "feather": ("a Feather file", "arrow", ""),
    "sqlite": ("an SQLite database", "database_files", "table query"),
    "duckdb": ("a DuckDB database", "database_files", "table query"),
    "server": ("a database", "servers", "table query"),
    "r": ("an R file", "rfiles", "table sheet encoding"),
    "stata": ("a Stata file", "packages", ""),
    "spss": ("an SPSS file", "packages", "encoding"),
    "sas": ("a SAS file", "packages", "encoding"),
    "xport": ("a SAS transport file", "packages", "encoding"),
    "matlab": ("a MATLAB file", "arrays", "table"),
    "numpy": ("a NumPy file", "arrays", "table"),
}


def read_table(
    path: str | os.PathLike[str],
    *,
    table: str | None = None,
    query: str | None = None,
    sheet: str | int | None = None,
    na: str | float | Iterable[str | float] | None = None,
    columns: str | Iterable[str] | None = None,
    text: str | Iterable[str] | None = None,
    header_line: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table from a file, a database or standard input.

    It reads delimited text, workbooks, JSON Lines, ARFF, Parquet, Feather, SQLite, DuckDB, and the files of R, Stata,
    SPSS, SAS, MATLAB and NumPy. It never writes to its source, and never unpickles.

    The format, compression, encoding, delimiter, decimal mark and header are found from the content.
    Where it can be read in two ways, a `DataWarning` names the line, the value and the option to pass.

    Parameters
    ----------
    path : str or path-like
        A local file, perhaps compressed with gzip, bzip2, xz or zip; a folder of Parquet files; a database's URL,
        such as "postgresql://user:password@host/name"; or "-" for standard input. The table may take up to 4 GiB.
    table : str, optional
        A database's table or view, or a variable of an R, MATLAB or NumPy file. Not needed if there is only one.
    query : str, optional
        One SQL ``SELECT`` statement, instead of `table`.
    sheet : str or int, optional
        A workbook's sheet or an R workspace's table, by name or by position from 0.
    na : str, float or list of them, optional
        Further codes for a missing value. A number matches however it is spelt: -999 matches "-999.0".
    columns : str or list of str, optional
        The columns to return, in this order. Of Parquet, Feather and a database's table, no others are read.
    text : str or list of str, optional
        Columns to keep as written. Only blanks and the codes in `na` are missing in them.
    header_line : int, optional
        The line, or the sheet's row, that holds the names, counted from 1; 0 if there is none. It also chooses among
        tables that stand one under the other.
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

    Notes
    -----
    The layout of a text file or a sheet is found by these rules.

    1. The rows of data set the shape: how many columns there are, and which hold numbers.
    2. The names are the last full row of words above them. They may stand in the last comment, as NumPy and COMSOL
       write them, or in Tecplot's or Fluent's header. In a whitespace table, names with spaces are parted by wider
       gaps, by the columns' positions or by their units. A row of units is skipped. Spanning titles are skipped too
       if the names are distinct without them; any other two rows of names are joined, with a warning.
    3. What lies above is skipped: titles, comments, and settings, even those as wide as the table. If the rows above
       a second row of names could be data, they are kept, and a warning gives the `header_line` to pass.
    4. Every column gets a name of its own. A blank one becomes `x1`, `x2`, ... by position, and a repeat `load.1`,
       with a warning. An unnamed first column of row names becomes the index, and is dropped if it only counts the
       rows. Before a comma, a semicolon or a bar, `#` is a name.
    5. No row of data is lost without a word. Blank rows and comments are skipped. A closing remark, a labelled total
       and a repeated header are left out with a warning. An unlabelled total, or a first row of numbers that may be
       names, stays with a warning.
    6. Cells never shift. A short line is padded with a warning. A long line, an open quote, or a short line of a
       whitespace table is an error.
    7. A record packed into one cell is unpacked: a line that is quoted whole, or a column with several measurements
       in each cell, such as `1.5 2.5 3.5`. Unless doubled quotes inside prove it, there is a warning, and `delimiter`
       keeps the cell whole.
    8. Each part of a vector or a complex number gets a column, with a warning: `U.1`, `U.2` and `U.3` for
       `(0.1 0.2 0.3)`, and `z.real` and `z.imag` for `1.5-2i`. `text` keeps the cell whole. Ten different tuples with
       commas or fewer, such as `(64, 32)`, stay labels.
    9. Tables that stand one under the other are never merged. A table starts at a header that a title or a blank line
       sets apart. The largest is read, or the first one as long as it, and a warning gives the `header_line` of the
       others. The same header again, without a new title, goes on with the same table.

    A legacy code page is a guess, so a warning shows a word in each likely one. Short names often get a wrong guess:
    pass `encoding`.

    A column gets the type that its cells agree on. A stray word among numbers or dates is missing, and a warning
    gives its line.

    - Missing: a blank, `?`, `NA`, `N/A`, `#N/A`, `NaN` or `NULL`; among numbers and dates, also `-`, `.`, `None` and
      spreadsheet errors. `NA` among codes such as `EU` gets a warning.
    - Numbers, correctly rounded: `1.5`, `1,5`, `1 234,5`, `1,234.5`, `1.5D+03`, `$12`, `(1.5)` or `１２`; `12%` is
      0.12. `1,250` takes the decimal mark that other columns prove, or else gets a warning. So do numbers near 44,000
      in a column named as dates: they may be a spreadsheet's days. Different whole numbers stay different, even past
      2⁵³ and beside a blank, as long identifiers must.
    - Numbers with one unit: `39.1 mm`, `12.5°C` or `3.2min`. They stay in that unit, which a warning names. Ten
      different whole numbers or fewer that repeat, such as `36 months` and `60 months`, stay text. So do mixed units.
    - Booleans: `true` and `false`.
    - Dates, up to the year 9999: `2020-12-31`, `2020/12/31`, `2020年12月31日`, `31-Dec-2020`, `December 31, 2020`,
      `31/12/2020`, `12/31/2020` or `31.12.2020`. Months are named in English. A time may follow; an ISO offset is
      converted to UTC. A day above 12, in any column, settles the order of day and month. Without one, or with mixed
      spellings or an impossible day, the column stays text, with a warning. Years of two digits are 1969 to 2068,
      with a warning. An infinite date is missing, with a warning.
    - Seconds: `1:02:03` or `02:03.5`; `850ms`, `3.2min` and `1h 30m` in one column; a workbook's times and durations;
      R's `difftime`. `14:05` is read as hours and minutes, with a warning, but ten different such values or fewer may
      be ratios, and stay text.
    - Durations: `0 days 01:30:00`, as pandas writes them.
    - Text: anything else, including digits padded with zeros, such as `01`, and a few whole numbers among labels,
      such as `2`, `4` and `5+`. There is a warning if at least half the cells are numbers. Labels keep their
      spelling.

    Text in SQLite, which has no dates, and in JSON Lines is typed in the same way, except that "NA" among labels
    stays a label.

    `encoding` applies to text, JSON Lines, ARFF, and the files of R, SPSS and SAS.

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
    # The command reads twice, the names first, so it locates the source itself and keeps it open.
    source = path if isinstance(path, Source) else locate(path, table, query)
    request = Request(
        source=source,
        sheet=sheet,
        na=_codes(na),
        columns=None if columns is None else _names(columns, "columns"),
        text=() if text is None else _names(text, "text"),
        header_line=header_line,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
    )
    with nullcontext() if source is path else closing(source):
        found = _read(request)
    frame = to_frame(found, request) if isinstance(found, Grid) else apply_options(found, request)
    doubt_serial_days(frame, request)
    for doubt in request.doubts:
        warn(DataWarning(doubt))
    return frame


def column_names(
    path: str | os.PathLike[str] | Source,
    sheet: str | int | None = None,
    *,
    text: Iterable[str] | None = None,
    header_line: int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> list[str]:
    """Return the names that `read_table` gives with the same arguments, without its warnings.

    Parquet, Feather and databases give their names without their rows. Any other file is read in full.
    """
    source = path if isinstance(path, Source) else locate(path)
    request = Request(source, sheet, header_line=header_line, delimiter=delimiter, encoding=encoding, names_only=True)
    request.text = tuple(text or ())  # A column of text is never split into several.
    with nullcontext() if source is path else closing(source):
        found = _read(request)
    return [column.name for column in found.columns] if isinstance(found, Grid) else list(found.columns)


def _read(request: Request) -> Grid | pd.DataFrame:
    """Return the cells of a text file or a sheet, or the table of a format that stores types."""
    _check(request)
    content: Any
    kind, content = ("server", request.source.url) if request.source.url else unpack(request)
    if kind == "text":
        content = to_utf8(content, request)
        if re.match(rb'(?:\s*(?:#|//|```).*\n)*\s*\{\s*".*\}\s*\n\s*\{', content):
            kind = "json_lines"
        elif re.match(rb"(?:\s*%.*\n)*\s*@(?:relation|attribute)\s", content, re.IGNORECASE):
            kind = "arff"
    noun, module, options = _FORMATS[kind]
    request.refuse(noun, *(option for option in _OPTIONS if option not in options.split()))
    if kind == "text":
        found = read_text(content, request)
    else:
        read = getattr(import_module(f"gsadata.files.{module}"), f"read_{kind}")
        try:
            found = read(content, request)
        except (FileError, KeyboardInterrupt, MemoryError, SystemExit):
            raise
        except pa.ArrowNotImplementedError as error:
            raise request.error(
                f"it holds a type that pyarrow does not read ({reason(error)}); cast that column to a plain number "
                "or to text, and save it again"
            ) from None
        except BaseException as error:  # Parsers signal bad bytes with any exception, or with a panic of Rust.
            raise request.error(f"it looks like {noun}, but is damaged or incomplete ({reason(error)})") from None
    if isinstance(found, Grid):
        tidy(found, request)
        split_packed(found, request)
        name_columns(found, request)
    return found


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
