"""From the user's columns to one array of floats, and back."""

import difflib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse

from gsadata._warnings import listing
from gsadata.numerics.arrays import Floats

MAX_COLUMNS = 5_000
MAX_CELLS = 500_000_000
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


@dataclass(frozen=True)
class Column:
    """How one column maps to floats."""

    name: Hashable
    dtype: Any
    #: True for unordered labels, whose codes have no meaning as numbers.
    categorical: bool = False
    #: The label of each code, for a category, ordered or not.
    levels: pd.Index | None = None

    @property
    def is_time(self) -> bool:
        """Whether the values are dates or durations, held as seconds."""
        return self.levels is None and self.dtype.kind in "mM"

    def encode(self, values: pd.Series) -> Floats:
        """Floats, with NaN for a missing value; a label that is not in `levels` gets the next code."""
        if self.levels is not None:
            codes = self.levels.get_indexer(values.astype(object)).astype(float)
            codes[codes < 0] = len(self.levels)
            codes[values.isna().to_numpy()] = np.nan
            return codes
        if self.is_time:
            values = (values.astype(self.dtype) - self._origin).dt.total_seconds()
        try:
            return values.to_numpy(dtype=float, na_value=np.nan, copy=True)
        except (TypeError, ValueError) as error:
            raise ValueError(f"Column '{self.name}' must hold numbers: {error}.") from None

    def decode(self, values: Floats) -> Any:
        """The user's own kind of values for these floats."""
        if self.levels is not None:
            return pd.Series(self.levels.take(values.astype(np.intp))).astype(self.dtype)
        return self._origin + pd.to_timedelta(values, unit="s") if self.is_time else values

    def reorder(self, order: Any) -> "Column":
        """The same column with the levels at `order` as its codes 0, 1, ..."""
        assert self.levels is not None
        return replace(self, levels=self.levels.take(order))

    @property
    def _origin(self) -> Any:
        return pd.Timedelta(0) if self.dtype.kind == "m" else pd.Timestamp(0, tz=getattr(self.dtype, "tz", None))


def without_r(data: Any) -> Any:
    """An object of rpy2 as its pandas equivalent; anything else as it is, and without importing rpy2."""
    if not any(base.__module__.startswith("rpy2.") for base in type(data).__mro__):
        return data
    return import_module("gsadata.r").from_r(data)  # The bridge is an optional plug-in, so it is looked up by name.


def as_frame(data: Any, argument: str = "X") -> pd.DataFrame:
    """View a table of any usual kind as a DataFrame; an array's columns are named x0, x1, ..."""
    data = without_r(data)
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
    return data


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


def describe(values: pd.Series, categorical: bool = False) -> Column:
    """Decide whether a column holds numbers, ordered levels or unordered labels."""
    name, dtype = values.name, values.dtype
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
        return Column(name, np.dtype(float))
    if not categorical and kind in ("period", "time", "timedelta"):
        return Column(name, dtype, False, pd.Index(sorted(values.dropna().unique()), dtype=object))
    try:
        levels = pd.Index(sorted(values.dropna().unique(), key=str), dtype=object)
    except TypeError as error:
        raise TypeError(f"Column '{name}' holds an {error}; each argument must be a string or a number.") from None
    if not categorical and kind != "boolean":
        _refuse_numbers_as_text(values, levels)
    return Column(name, dtype, True, levels)


def _without_arrow(dtype: Any) -> Any:
    """pandas' own type for Arrow's dates and durations, whose arithmetic differs."""
    if not isinstance(dtype, pd.ArrowDtype):
        return dtype
    unit, zone = getattr(dtype.pyarrow_dtype, "unit", "s"), getattr(dtype.pyarrow_dtype, "tz", None)
    return np.dtype(f"{dtype.kind}8[{unit}]") if zone is None else pd.DatetimeTZDtype(unit, zone)


def _refuse_numbers_as_text(values: pd.Series, levels: pd.Index) -> None:
    """A measurement with a stray word must not pass for a category with hundreds of levels."""
    is_number = np.asarray(pd.to_numeric(levels, errors="coerce").notna())
    is_word = values.isin(levels[~is_number]).to_numpy()
    remedy = "or list it in `categorical` if its values are labels"
    if is_word.any() and is_number.sum() >= 3 and is_number.mean() > 0.5 and is_word.mean() <= 0.1:
        row = int(np.argmax(is_word))
        raise ValueError(
            f"Column '{values.name}' holds numbers, but row {values.index[row]} holds {values.iloc[row]!r}; "
            f"correct it or mark it as missing, {remedy}."
        )
    if is_number.sum() > 20 and is_number.mean() > 0.9 and not levels.astype(str).str.fullmatch(r"\d+").all():
        raise ValueError(f"Column '{values.name}' holds numbers as text; convert it with pd.to_numeric, {remedy}.")


def encode(frame: pd.DataFrame, columns: list[Column]) -> Floats:
    """The named columns of `frame` as one new array, stored column by column."""
    array = np.empty((len(frame), len(columns)), order="F")
    for j, column in enumerate(columns):
        array[:, j] = column.encode(frame[column.name])
    return array


def decode(X: Floats, columns: list[Column]) -> pd.DataFrame:
    """The inverse of `encode`."""
    return pd.DataFrame({column.name: column.decode(x) for column, x in zip(columns, X.T, strict=True)})
