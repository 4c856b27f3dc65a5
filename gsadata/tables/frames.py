"""Frames of Polars, Arrow and whatever else narwhals knows, and pandas columns that Arrow holds."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from gsadata._warnings import DataWarning, warn
from gsadata.files import arrow_types
from gsadata.files.integers import EXACT
from gsadata.tables.distributed import is_distributed

MAX_CELLS = 500_000_000


def _wrapped(data: Any) -> Any:
    """narwhals' view of a frame or a series that is neither pandas' nor Dask's; None for anything else."""
    if data is None or isinstance(data, pd.DataFrame | pd.Series | np.ndarray) or is_distributed(data):
        return None
    if isinstance(data, pa.RecordBatch | pa.Array):
        data = pa.table(data) if isinstance(data, pa.RecordBatch) else pa.chunked_array([data])
    found = nw.from_native(data, pass_through=True, allow_series=True)
    return found if isinstance(found, nw.DataFrame | nw.LazyFrame | nw.Series) else None


def _is_dask_frame(data: Any) -> bool:
    """narwhals is giving up Dask, whose frames follow pandas' interface anyway."""
    return is_distributed(data) and getattr(data, "ndim", None) == 2


def collected(data: Any) -> Any:
    """A lazy frame's rows, so that its query runs once; anything else as it is."""
    if _is_dask_frame(data):
        most = MAX_CELLS // max(len(data.columns), 1)
        frame = data.head(most + 1, npartitions=-1, compute=False).compute()
    elif isinstance(lazy := _wrapped(data), nw.LazyFrame):
        most = MAX_CELLS // max(len(lazy.collect_schema()), 1)
        frame = lazy.head(most + 1).collect().to_native()
    else:
        return data
    if len(frame) > most:
        raise ValueError(
            f"The lazy frame is past the limit of {MAX_CELLS:,} cells; select columns or sample rows first."
        )
    return frame


def from_other_frame(data: Any) -> Any:
    """Another library's frame or series as pandas'; anything else as it is."""
    if (found := _wrapped(data := collected(data))) is None:
        return data
    if isinstance(found, nw.Series):
        return _to_pandas(found.to_frame()).iloc[:, 0].rename(found.name or None)
    return _to_pandas(found)


def _to_pandas(frame: nw.DataFrame[Any]) -> pd.DataFrame:
    if isinstance(native := frame.to_native(), pa.Table):
        return arrow_types.from_arrow(native, lambda doubt: warn(DataWarning(f"In the table, {doubt}.")))
    # Neither Arrow nor pandas has integers of 128 bits, and those of 64 become floats beside a null.
    kinds = frame.schema.dtypes()
    wide = [at for at, kind in enumerate(kinds) if kind in (nw.Int128, nw.UInt128)]
    holed = [at for at, kind in enumerate(kinds) if kind in (nw.Int64, nw.UInt64) and frame[:, at].null_count()]
    converted = (frame.with_columns(nw.nth(wide).cast(nw.Float64)) if wide else frame).to_pandas()
    for at in wide + holed:
        if (converted.iloc[:, at].abs() >= EXACT).any():
            converted.isetitem(at, pd.Series(frame[:, at].to_list(), converted.index, dtype=object))
    return converted


def heading(data: Any) -> pd.DataFrame | None:
    """The columns of another library's frame, without a row; None for anything else."""
    if _is_dask_frame(data):
        return pd.DataFrame(columns=data.columns)
    found = _wrapped(data)
    if isinstance(found, nw.LazyFrame):
        return pd.DataFrame(columns=found.collect_schema().names())
    return _to_pandas(found.head(0)) if isinstance(found, nw.DataFrame) else None


def with_columns(data: Any, old: Sequence[Hashable], new: Sequence[Hashable], container: str) -> Any:
    """The columns `old` of another library's frame, called `new`, in scikit-learn's `container` or as they came."""
    if _is_dask_frame(data):
        kept = data[list(old)].rename(columns=dict(zip(old, new, strict=True)))
        return kept if container == "default" else _in_container(kept, container)
    frame = _wrapped(data)
    # By position, since Polars takes names such as "*" and "^x$" for patterns.
    positions = list(map(frame.collect_schema().names().index, map(str, old)))
    frame = frame.select(nw.nth(positions) if positions else [])
    if changed := {str(a): str(b) for a, b in zip(old, new, strict=True) if a != b}:
        frame = frame.rename(changed)
    if container != "default":
        return _in_container(frame.to_native(), container)
    if isinstance(data, pa.RecordBatch):
        return data.select(positions).rename_columns(frame.columns)
    return frame if isinstance(data, nw.DataFrame | nw.LazyFrame) else frame.to_native()


def _in_container(data: Any, container: str) -> Any:
    return getattr(nw.from_native(collected(data)), f"to_{container}")()


def without_views(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with plain columns for those in a layout of Arrow's that pandas cannot compare or count."""
    for at, dtype in enumerate(frame.dtypes):
        kind = getattr(dtype, "pyarrow_dtype", None)
        if kind is not None and (pa.types.is_nested(kind) or pa.types.is_dictionary(kind) or "_view" in str(kind)):
            frame = frame.copy(deep=False)
            cells = pa.array(frame.iloc[:, at]).cast(arrow_types.without_views(kind))
            frame.isetitem(at, cells.to_pandas().array)
    return frame


def densified(data: Any) -> Any:
    """A sparse matrix as an array, if that is within the limit on cells; anything else as it is."""
    if not sparse.issparse(data):
        return data
    if math.prod(data.shape) > MAX_CELLS:
        raise ValueError(
            f"The sparse matrix has {data.shape[0]:,} rows and {data.shape[1]:,} columns, past the limit of "
            f"{MAX_CELLS:,} cells, zeros included; select columns or sample rows first."
        )
    return data.toarray()
