"""The form in which values cross between Python and R. ``r/package/R/wire.R`` is the other half.

The converters of reticulate and rpy2 corrupt missing values, so a message holds only text, bytes and further
messages. Every vector travels as the bytes of its doubles, with NaN where it is missing; text travels as codes
into its distinct labels. Messages are dicts with a ``kind``.
"""

import pickle
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from gsadata._warnings import DataWarning, GsaWarning, warn
from gsadata.numerics.arrays import Floats

Message = dict[str, Any]
_DAY = 86_400
_NUMBERS = ("floating", "mixed-integer-float", "decimal")


@dataclass
class Classed:
    """A list with an S3 class and other attributes."""

    items: dict[str, Any]
    attributes: dict[str, Any] = field(default_factory=dict)


class RModel:
    """An R function or fitted model, as a function from a DataFrame to one float per row."""

    def __init__(self, call: Callable[[Message], Message]) -> None:
        self._call = call

    def __call__(self, X: Any) -> Floats:
        from gsadata.tables.columns import as_frame

        reply = self._call(pack(as_frame(X).reset_index(drop=True)))
        for text in reply["warnings"]:
            warn(GsaWarning(f"The R model warned: {text}"))
        if "error" in reply:
            raise ValueError(f"The R model failed: {reply['error']}")
        return np.array(unpack(reply["value"]), dtype=float)

    def __deepcopy__(self, memo: Any) -> "RModel":
        return self  # scikit-learn copies arguments, and R's objects cannot be copied from here.

    def __repr__(self) -> str:
        return "<R model>"


def pack(value: Any) -> Message:
    """The message for a table, an array, a scalar, or a list or mapping of them."""
    if value is None:
        return {"kind": "null"}
    if isinstance(value, Classed):
        return pack(value.items) | {"attributes": pack(value.attributes)}
    if isinstance(value, bytes):
        return {"kind": "raw", "bytes": bytearray(value)}
    if isinstance(value, pd.DataFrame):
        return _pack_frame(value)
    if isinstance(value, pd.Series):
        if isinstance(value.index, pd.MultiIndex):
            return _pack_frame(value.to_frame())
        return _pack_vector(value) | ({} if _is_counter(value.index) else {"names": _texts(value.index)})
    if isinstance(value, Mapping):
        return {"kind": "list", "names": _texts(value), "items": [pack(item) for item in value.values()]}
    if isinstance(value, np.ndarray) and value.ndim > 1:
        return _pack_vector(pd.Series(value.ravel(order="F"))) | {"dim": _bytes(value.shape)}
    if types.is_scalar(value):
        return _pack_vector(pd.Series([value]))
    if isinstance(value, list | tuple) and not all(map(types.is_scalar, value)):
        return {"kind": "list", "items": [pack(item) for item in value]}
    if isinstance(value, list | tuple | np.ndarray | pd.Index | pd.api.extensions.ExtensionArray):
        return _pack_vector(pd.Series(value))
    raise TypeError(f"A {type(value).__name__} cannot be sent to R; give a table, an array or a fitted result.")


def _bytes(values: Any) -> bytearray:
    return bytearray(np.asarray(values, dtype=float).tobytes())


def _texts(labels: Any) -> list[str]:
    texts = [str(label) for label in labels]
    if any("\0" in text for text in texts):
        raise ValueError("R's text cannot hold the null character; remove it first.")
    return texts


def _is_counter(index: pd.Index) -> bool:
    return index.name is None and index.equals(pd.RangeIndex(len(index)))


def _pack_frame(frame: pd.DataFrame) -> Message:
    if frame.index.nlevels > 1 or frame.index.name is not None:
        frame = frame.reset_index(allow_duplicates=True)
    message: Message = {
        "kind": "frame",
        "rows": _bytes([len(frame)]),
        "names": _texts(frame.columns),
        "items": [_pack_vector(values) for _, values in frame.items()],
    }
    if frame.index.has_duplicates or frame.index.hasnans:
        warn(DataWarning("The index has repeated or missing labels, which R's row names cannot; rows are renumbered."))
    elif not _is_counter(frame.index):
        is_small = frame.index.dtype.kind in "iu" and np.abs(frame.index.to_numpy()).max(initial=0) < 2**31
        message["row_names"] = pack(frame.index if is_small else _texts(frame.index))
    return message


def _pack_vector(values: pd.Series) -> Message:
    kind, numbers, details = _as_numbers(values)
    return {"kind": kind, "values": _bytes(numbers), **details}


def _as_numbers(values: pd.Series) -> tuple[str, Any, Message]:
    """The kind of R vector, its doubles, and what else R needs to rebuild it."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        labels = _texts(values.cat.categories)
        if len(set(labels)) < len(labels):
            raise ValueError(f"Column '{values.name}' has levels that read the same as text; rename them.")
        codes = values.cat.codes.to_numpy()
        return "ordered" if values.cat.ordered else "factor", np.where(codes < 0, np.nan, codes), {"labels": labels}
    found = types.infer_dtype(values.dropna() if values.dtype == object else values)
    if found in ("string", "empty"):
        codes, distinct = pd.factorize(values)
        return "character", np.where(codes < 0, np.nan, codes), {"labels": _texts(distinct)}
    if found in ("timedelta", "timedelta64"):
        return "difftime", pd.to_timedelta(values).dt.total_seconds(), {}
    if found in ("date", "datetime", "datetime64"):
        times = pd.to_datetime(values).dt.as_unit("us")
        seconds = (times - pd.Timestamp(0, unit="s", tz=times.dt.tz)) / pd.Timedelta(1, "s")
        if times.dt.tz is None and (seconds.dropna() % _DAY == 0).all():
            return "Date", seconds / _DAY, {}
        return "POSIXct", seconds, {"zone": getattr(times.dt.tz, "key", getattr(times.dt.tz, "zone", "UTC"))}
    if found not in ("boolean", "integer", *_NUMBERS):
        raise TypeError(f"Column '{values.name}' holds {found} values, which no R vector can; convert it first.")
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    if found in _NUMBERS:
        return "double", numbers, {}
    largest = np.nanmax(np.abs(numbers), initial=0)
    if largest >= 2**53:
        raise ValueError(f"Column '{values.name}' holds integers too large for R to keep; convert it to text or float.")
    return "logical" if found == "boolean" else "integer" if largest < 2**31 else "double", numbers, {}


def unpack(message: Message) -> Any:
    """A DataFrame for a data frame, a Series for a vector of any length, a dict or a list for a list."""
    kind = message["kind"]
    if kind == "null":
        return None
    if kind == "python":
        return message["object"]
    if kind == "stored":
        return _unpickled(message["bytes"])
    if kind == "model":
        return RModel(message["call"])
    names: list[Hashable] | None = message.get("names")
    if kind == "list":
        items = [unpack(item) for item in message["items"]]
        is_named = names is not None and all(names) and len(set(names)) == len(names)
        return dict(zip(names or (), items, strict=True)) if is_named else items
    if kind == "lives":  # As scikit-survival holds them. A life of unknown status has no time.
        times, ended = (_doubles(message[part]) for part in ("time", "ended"))
        return np.rec.fromarrays(
            [ended == 1, np.where(np.isnan(ended), np.nan, times)], [("ended", bool), ("time", float)]
        )
    if kind == "frame":
        columns = dict(enumerate(map(_unpack_vector, message["items"])))
        frame = pd.DataFrame(columns, pd.RangeIndex(int(_doubles(message["rows"])[0]))).set_axis(names or [], axis=1)
        return frame.set_axis(pd.Index(unpack(message["row_names"]))) if "row_names" in message else frame
    values = _unpack_vector(message)
    if "dim" in message:
        array = values.to_numpy(dtype=float, na_value=np.nan) if values.dtype.name in ("Int64", "boolean") else values
        return np.array(array).reshape(_doubles(message["dim"]).astype(int), order="F")
    return values if names is None else values.set_axis(names)


def _unpickled(data: bytes) -> Any:
    """A law, or a part of one, that R kept as bytes."""
    try:
        return pickle.loads(data)
    except Exception as error:  # Unpickling raises whatever the classes of other versions do.
        raise ValueError(f"The law does not load with these Python packages ({error}); make it again.") from error


def _doubles(data: bytes) -> Floats:
    values = np.frombuffer(data, dtype=float)
    return np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN with a payload that NumPy warns about.


def _unpack_vector(message: Message) -> pd.Series:
    kind, values = message["kind"], _doubles(message["values"])
    missing = np.isnan(values)
    if kind == "double":
        return pd.Series(values)
    if kind in ("logical", "integer"):
        plain, nullable = ("bool", "boolean") if kind == "logical" else ("int64", "Int64")
        return pd.Series(values).astype(nullable if missing.any() else plain)
    if kind in ("character", "factor", "ordered"):
        codes = np.where(missing, -1, values).astype(np.intp)
        if kind == "character":
            return pd.Series(np.array([*message["labels"], None], dtype=object)[codes])
        return pd.Series(pd.Categorical.from_codes(codes, message["labels"], ordered=kind == "ordered"))
    microseconds = np.round(values * (_DAY if kind == "Date" else 1) * 1e6)
    if (np.abs(microseconds) >= 2**63).any():
        raise ValueError("A date or a duration from R is infinite or out of range; mark it as missing.")
    times = pd.Series(microseconds.astype("timedelta64[us]" if kind == "difftime" else "datetime64[us]"))
    if kind != "POSIXct":
        return times
    try:
        return times.dt.tz_localize("UTC").dt.tz_convert(message["zone"])
    except (KeyError, ValueError):
        raise ValueError(f"The time zone '{message['zone']}' is unknown; use a name from OlsonNames().") from None
