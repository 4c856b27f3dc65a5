"""From the user's columns to one array of floats, and back."""

import difflib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse

from gsadata._warnings import listing
from gsadata.numerics.arrays import Floats
from gsadata.tables.frames import MAX_CELLS, from_other_frame, without_views
from gsadata.tables.r_session import from_r

MAX_COLUMNS = 5_000
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
#: How Python and experiment trackers spell a blank when they turn every parameter into text.
_BLANK_WORDS = ("", "none", "nan", "null")
#: Whole numbers in text pass for codes if there are at most this many, or each has this many rows.
_MOST_CODES, _ROWS_A_CODE = 20, 4
_YEAR_10000 = 253_402_300_800


@dataclass(frozen=True)
class Column:
    """How one column maps to floats."""

    name: Hashable
    dtype: Any
    #: True for unordered labels, whose codes have no meaning as numbers.
    categorical: bool = False
    #: The label of each code, for a category, ordered or not.
    levels: pd.Index | None = None
    #: The type of a column of numbers in the user's table, which the user's own model gets back.
    given_dtype: Any = None

    @property
    def is_time(self) -> bool:
        """Whether the values are dates or durations, held as seconds."""
        return self.levels is None and self.dtype.kind in "mM"

    @property
    def is_date(self) -> bool:
        """Whether the values are dates."""
        return self.is_time and self.dtype.kind == "M"

    @property
    def blank(self) -> float:
        """The float that stands for a blank: the code of its level, where it has one, or else NaN."""
        return np.nan if self.levels is None or not self.levels.hasnans else float(np.argmax(self.levels.isna()))

    def encode(self, values: pd.Series) -> Floats:
        """Floats, with NaN for a blank that is no level; a label that is not in `levels` gets the next code."""
        if self.levels is not None:
            rows, labels = pd.factorize(as_hashable(values))
            codes = self.levels.get_indexer(pd.Index(labels, dtype=object)).astype(float)
            codes[codes < 0] = len(self.levels)
            return np.append(codes, self.blank)[rows]
        if self.is_time:
            values = (values.astype(self.dtype) - self._origin).dt.total_seconds()
        try:
            return values.to_numpy(dtype=float, na_value=np.nan, copy=True)
        except (TypeError, ValueError) as error:
            raise ValueError(f"Column '{self.name}' must hold numbers: {error}.") from None

    def decode(self, values: Floats) -> Any:
        """The user's own kind of values for these floats."""
        if self.levels is not None:
            codes = np.nan_to_num(values, nan=-1).astype(np.intp)
            return pd.Series(self.levels.take(codes, fill_value=np.nan)).astype(self.dtype)
        return self._origin + _durations(values) if self.is_time else values

    def reorder(self, order: Any) -> "Column":
        """The same column with the levels at `order` as its codes 0, 1, ..."""
        assert self.levels is not None
        return replace(self, levels=self.levels.take(order))

    @property
    def _origin(self) -> Any:
        zero = pd.Timedelta(0) if self.dtype.kind == "m" else pd.Timestamp(0, tz=getattr(self.dtype, "tz", None))
        return zero.as_unit("s")  # It would force its own unit on the column, and nanoseconds end in 2262.


def _durations(seconds: Floats) -> pd.TimedeltaIndex:
    """In microseconds, as fine as a float holds a date, unless all are short enough to keep nanoseconds."""
    seconds = np.where(seconds == _YEAR_10000, _YEAR_10000 - 1, seconds)  # The last instant of 9999 was rounded up.
    unit, scale = ("us", 1e6) if np.any(np.abs(seconds) > 1e6) else ("ns", 1e9)
    return pd.TimedeltaIndex(np.round(seconds * scale).astype(f"m8[{unit}]"))


def from_foreign(data: Any) -> Any:
    """An object of rpy2, Polars or Arrow as its pandas equivalent; anything else as it is. rpy2 is not imported."""
    if not any(base.__module__.startswith("rpy2.") for base in type(data).__mro__):
        return from_other_frame(data)
    return from_r(data)


def as_frame(data: Any, argument: str = "X") -> pd.DataFrame:
    """View a table of any usual kind as a DataFrame; an array's columns are named x0, x1, ..."""
    data = from_foreign(data)
    if sparse.issparse(data):
        raise TypeError(f"{argument} is sparse, which is not supported; pass {argument}.toarray().")
    if isinstance(data, dict):
        data = pd.DataFrame(data)
    elif not isinstance(data, pd.DataFrame) and hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if not isinstance(data, pd.DataFrame):
        array = np.asarray(data)
        if array.ndim != 2:
            raise ValueError(
                f"{argument} must be a table of rows and columns, such as a DataFrame, not a "
                f"{array.ndim}-D {type(data).__name__}. Reshape your data to one column if it is one input."
            )
        if array.dtype.kind in "US" and not isinstance(data, np.ndarray):
            array = np.asarray(data, dtype=object)  # NumPy turns the numbers of mixed lists into text.
        data = pd.DataFrame(array, columns=[f"x{j}" for j in range(array.shape[1])], copy=False)
    if data.columns.has_duplicates:
        repeated = data.columns[data.columns.duplicated()].unique()
        raise ValueError(f"{argument} has more than one column named {listing(repeated)}; rename them.")
    if data.shape[1] == 0:
        raise ValueError(
            f"{argument} has no column: 0 feature(s) (shape={data.shape}) while a minimum of 1 is required."
        )
    if data.shape[1] > MAX_COLUMNS or data.size > MAX_CELLS:
        raise ValueError(
            f"{argument} has {data.shape[0]:,} rows and {data.shape[1]:,} columns, past the limit of "
            f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; select columns or sample rows first."
        )
    return without_views(data)


def as_names(names: Any) -> list[Hashable]:
    """One name or several, as a list."""
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str | bytes) else [names]


def check_names(names: Iterable[Any], known: Iterable[Hashable], argument: str) -> None:
    """Refuse a name that is not `known`, and suggest the nearest."""
    known = list(known)
    for name in names:
        if not isinstance(name, Hashable) or name not in known:
            near = difflib.get_close_matches(str(name), [str(k) for k in known], n=1)
            hint = f"did you mean '{near[0]}'?" if near else f"choose among {listing(known)}."
            raise ValueError(f"{argument} names {name!r}, which is not there; {hint}")


def check_positions(X: Any, names: list[Hashable]) -> None:
    """Refuse a DataFrame whose columns have moved since `fit`. scikit-learn checks only names that are text."""
    if isinstance(X, pd.DataFrame) and not all(isinstance(name, str) for name in names):
        known = set(names)
        if moved := [given for given, name in zip(X.columns, names, strict=True) if given != name and given in known]:
            raise ValueError(f"The columns must be in the same order as in fit, but {listing(moved)} moved.")


def as_decimals(values: Floats) -> Floats:
    """Single-precision numbers as the short decimals that they print as, so that 0.7 meets a threshold of 0.7."""
    wide = values.astype(float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (6 - np.floor(np.log10(np.abs(wide))))
        short = np.round(wide * scale) / scale
        return np.where((scale > 1) & (short.astype(np.float32) == values), short, wide)


def as_hashable(values: pd.Series) -> pd.Series:
    """The column with each tuple, list, set or mapping as its text, which makes it a label."""
    if values.dtype != object or not types.infer_dtype(values, skipna=True).startswith(("mixed", "unknown")):
        return values
    return values.map(lambda value: str(value) if types.is_list_like(value) else value).astype(object)


def numbers_from_text(frame: pd.DataFrame, labels: Iterable[Hashable]) -> dict[Hashable, pd.Series]:
    """The columns of text that hold nothing but numbers, as numbers; those named in `labels` stay.

    Whole numbers may be codes. They count as numbers if most differ, or if the table holds fractions as text too.
    Those with a leading zero never do.
    """
    found, is_sure, kept = {}, False, set(labels)
    for name, values in frame.items():
        if name in kept or types.infer_dtype(values, skipna=True) != "string":
            continue
        codes, texts = pd.factorize(values)
        texts = pd.Series(texts, dtype=object).str.strip()
        is_blank = texts.str.lower().isin(_BLANK_WORDS)
        numbers = pd.to_numeric(texts.mask(is_blank), errors="coerce").astype(float)
        present = numbers[~is_blank]
        if present.empty or not np.isfinite(present).all() or not present.is_unique or texts.str.match(r"0\d").any():
            continue
        is_sure |= _are_measures(present, len(values))
        found[name] = pd.Series(np.append(numbers, np.nan)[codes], values.index, name=name)
    return found if is_sure else {}


def _are_measures(distinct: pd.Series | pd.Index, rows: int) -> bool:
    """Whether these numbers, written as text in so many rows, cannot be codes."""
    return bool((distinct % 1).any() or len(distinct) > max(_MOST_CODES, rows / _ROWS_A_CODE))


def describe(values: pd.Series, categorical: bool = False) -> Column:
    """Decide whether a column holds numbers, ordered levels or unordered labels."""
    name, dtype, values = values.name, values.dtype, as_hashable(values)
    if isinstance(dtype, pd.CategoricalDtype):
        return Column(name, dtype, categorical or not dtype.ordered, pd.Index(dtype.categories, dtype=object))
    kind = types.infer_dtype(values, skipna=True)
    if kind == "complex":
        raise ValueError(f"Complex data not supported: column '{name}' holds complex numbers.")
    if not categorical and dtype.kind in "mM":
        return Column(name, _without_arrow(dtype))
    if not categorical and kind in ("date", "datetime"):
        return Column(name, pd.to_datetime(values).dtype)
    if not categorical and kind in _NUMBERS:
        return Column(name, np.dtype(float), given_dtype=dtype)
    if not categorical and kind in ("period", "time", "timedelta"):
        return Column(name, dtype, False, pd.Index(sorted(values.dropna().unique()), dtype=object))
    levels = pd.Index(sorted(values.dropna().unique(), key=str), dtype=object)
    if not categorical and kind != "boolean":
        _refuse_stray_word(values, levels)
    return Column(name, dtype, True, levels)


def _without_arrow(dtype: Any) -> Any:
    """pandas' own type for Arrow's dates and durations, whose arithmetic differs."""
    if not isinstance(dtype, pd.ArrowDtype):
        return dtype
    unit, zone = getattr(dtype.pyarrow_dtype, "unit", "s"), getattr(dtype.pyarrow_dtype, "tz", None)
    return np.dtype(f"{dtype.kind}8[{unit}]") if zone is None else pd.DatetimeTZDtype(unit, zone)


def _refuse_stray_word(values: pd.Series, levels: pd.Index) -> None:
    """A measurement with a stray word must not pass for a category with hundreds of levels."""
    numbers = pd.to_numeric(levels, errors="coerce")
    is_number = np.asarray(numbers.notna())
    if levels.inferred_type == "string" and not _are_measures(numbers[is_number], 0):
        return  # Such as "1", "2", "3" and "4 or more".
    is_word = values.isin(levels[~is_number]).to_numpy()
    remedy = "or list it in `categorical` if its values are labels"
    if is_word.any() and is_number.sum() >= 3 and is_number.mean() > 0.5 and is_word.mean() <= 0.1:
        row = int(np.argmax(is_word))
        raise ValueError(
            f"Column '{values.name}' holds numbers, but row {values.index[row]} holds {values.iloc[row]!r}; "
            f"correct it or mark it as missing, {remedy}."
        )


def encode(frame: pd.DataFrame, columns: list[Column]) -> Floats:
    """The named columns of `frame` as one new array, stored column by column."""
    array = np.empty((len(frame), len(columns)), order="F")
    for j, column in enumerate(columns):
        array[:, j] = column.encode(frame[column.name])
    return array


def decode(X: Floats, columns: list[Column]) -> pd.DataFrame:
    """The inverse of `encode`."""
    return pd.DataFrame({column.name: column.decode(x) for column, x in zip(columns, X.T, strict=True)})


def check_rows(values: Any, length: int, index: pd.Index | None, argument: str) -> None:
    """Refuse values whose rows do not match those of the table."""
    if index is None:
        return
    if length != len(index):
        raise ValueError(
            f"Found inconsistent numbers of samples: {argument} has {length} rows for a table of {len(index)}."
        )
    labelled = isinstance(values, pd.Series | pd.DataFrame) and index.name is not UNLABELLED
    if labelled and not values.index.equals(index):
        raise ValueError(
            f"The index of {argument} differs from the table's, so their rows may not match; align it with "
            f"{argument}.loc[X.index], or pass {argument}.to_numpy() to match by position."
        )


#: The name of the index made up for a table that came without one.
UNLABELLED = "unlabelled rows"


def row_index(X: Any, frame: pd.DataFrame) -> pd.Index:
    """The index against which outputs and weights are checked."""
    return frame.index if isinstance(X, pd.DataFrame) else pd.RangeIndex(len(frame), name=UNLABELLED)
