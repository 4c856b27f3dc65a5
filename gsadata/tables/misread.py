"""Columns of many labels that are plainly measurements or dates."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gsadata.files.dates import read_dates
from gsadata.files.quantities import TIME_WITH_UNITS
from gsadata.numerics.arrays import Floats
from gsadata.tables.columns import Column

_NUMBER = re.compile(r"[-+−]?\d[\d,]*(\.\d+)?")
_WITH_UNIT = re.compile(r"[$€£¥] ?0|0 ?[^\d\s]\S{0,7}")


class Misread(NamedTuple):
    """What the labels hold, and how to have them read as that."""

    content: str
    remedy: str
    #: For dates, the seconds since 1970 that each code stands for.
    seconds: Floats | None = None


def misread(column: Column, rows: int) -> Misread | None:
    """Whether a column's many labels are dates, lengths of time, fractions, or numbers with one unit."""
    if not column.categorical or column.levels is None or len(column.levels) <= max(20, rows / 10):
        return None
    labels = column.levels.dropna()
    shapes = {_NUMBER.sub("0", str(label), count=1).strip() for label in labels[:200]}
    if len(shapes) == 1 and _WITH_UNIT.fullmatch(shapes.pop()):
        return Misread("numbers with a unit", "remove the unit to have it read as a number")
    if all(re.fullmatch(TIME_WITH_UNITS, str(label)) for label in labels[:200]):
        return Misread("lengths of time", "convert it with pd.to_timedelta to have it read as a duration")
    if all(isinstance(label, float) for label in labels) and np.any(labels.to_numpy(float) % 1):
        return Misread("fractional numbers", "convert it with astype(float) to have it read as a number")
    if readings := read_dates(pa.chunked_array([[str(label) for label in labels]])).by_order:
        dates = pd.to_datetime(next(iter(readings.values())), utc=True)
        seconds = (dates - pd.Timestamp(0, unit="s", tz="UTC")).dt.total_seconds().to_numpy()
        seconds = np.insert(seconds, np.flatnonzero(column.levels.isna()), np.nan)
        return Misread("dates", "convert it with pd.to_datetime to have it read as dates", seconds)
    return None
