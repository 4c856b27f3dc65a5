"""Outputs whose names place them on an axis, as times do."""

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

#: Fewer outputs than this make no line.
_FEWEST_POINTS = 3
#: Names such as y1, y2 and y3 only count the outputs, unless their word is one of these.
_TIME_WORDS = ("t", "time", "step", "cycle", "second", "minute", "hour", "day", "week", "month", "year")
_NUMBER_IN_A_NAME = re.compile(r"(.*?)(-?\d+\.?\d*(?:[eE][-+]?\d+)?)(\D*)")
_UNITS = {"days": "1D", "hours": "1h", "minutes": "1min", "seconds": "1s"}


class Scale(NamedTuple):
    """Where each output lies on an axis, and what the axis is called."""

    positions: np.ndarray
    label: str


def as_scale(outputs: list[Hashable], fewest: int = _FEWEST_POINTS) -> Scale | None:
    """The axis of outputs that are named in order by dates, durations or numbers, such as 0.2 or "t_0.2"; or None."""
    if len(outputs) < fewest or (scale := _read(pd.Index(outputs, tupleize_cols=False))) is None:
        return None
    positions = pd.Index(scale.positions)
    is_in_order = positions.is_monotonic_increasing or positions.is_monotonic_decreasing
    return scale if is_in_order and positions.is_unique and not positions.hasnans else None


def _read(names: pd.Index) -> Scale | None:
    if isinstance(names, pd.PeriodIndex):
        names = names.to_timestamp()
    if names.inferred_type in ("datetime64", "datetime", "date"):
        return Scale(pd.to_datetime(names).to_numpy(), "Output")
    if isinstance(names, pd.TimedeltaIndex):
        longest = abs(names).max()
        unit = next((unit for unit, length in _UNITS.items() if longest >= 2 * pd.Timedelta(length)), "seconds")
        return Scale((names / pd.Timedelta(_UNITS[unit])).to_numpy(), f"Time ({unit})")
    texts = names.map(str)  # A file's header gives numbers and dates as text.
    if not (numbers := pd.to_numeric(texts, errors="coerce")).hasnans:
        return Scale(numbers.to_numpy(), "Output")
    if not (dates := pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)).hasnans:
        return Scale(dates.tz_localize(None).to_numpy(), "Output")
    return _among_words(list(texts))


def _among_words(names: list[str]) -> Scale | None:
    """The number that alone differs between the names."""
    parts = [found for name in names if (found := _NUMBER_IN_A_NAME.fullmatch(name))]
    words = {(part[1], part[3]) for part in parts}
    if len(parts) < len(names) or len(words) > 1:
        return None
    before, after = words.pop()
    numbers = np.array([float(part[2]) for part in parts])
    if before and all(part[2].startswith("-") for part in parts):  # The sign was a hyphen.
        numbers = -numbers
    label = f"{before.strip('_ =.:(')} {after.strip('_ )')}".strip()
    is_a_count = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    if is_a_count and label.lower().removesuffix("s") not in _TIME_WORDS:
        return None
    return Scale(numbers, label or "Output")
