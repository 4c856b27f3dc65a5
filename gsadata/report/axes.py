"""Scales for the charts of the HTML report, which place everything in percent of the chart's size."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gsadata._text import number

#: The characters of tick labels that fit along the narrowest chart.
_ROOM = 26


@dataclass(frozen=True)
class Axis:
    """A range of values, with how to label them: ``linear``, ``log``, ``count`` or ``date`` (seconds).

    A share is labelled as a ``percent``, and a change of one in ``points``.
    """

    low: float
    high: float
    kind: str = "linear"

    @classmethod
    def around(cls, values: ArrayLike, kind: str = "linear") -> "Axis":
        """Return an axis that holds all the values, with a margin."""
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        if kind == "log":
            factor = (high / low) ** 0.04
            return cls(low / factor, high * factor, kind)
        margin = 0.04 * (high - low) or 0.04 * abs(high) or 1
        return cls(low - margin, high + margin, kind)

    def place(self, values: ArrayLike) -> NDArray[np.float64]:
        """Return positions along the axis, from 0 to 100."""
        scale = np.log if self.kind == "log" else np.asarray
        low, high = scale(self.low), scale(self.high)
        return np.round(100 * (scale(np.asarray(values, dtype=float)) - low) / (high - low), 2)

    def label(self, value: float, step: float | None = None) -> str:
        """Format a value to the precision of `step`, by default a hundredth of the axis."""
        if self.kind == "date":
            day, clock = str(np.datetime64(round(value), "s")).split("T")  # A margin may reach past the year 9999.
            return day if self.high - self.low > 4 * 86400 else f"{day} {clock}"
        if step is None:
            step = (value if self.kind == "log" else self.high - self.low) / 50
        if self.kind in ("percent", "points"):
            return number(100 * value, 100 * step) + ("%" if self.kind == "percent" else "")
        return number(value, step)

    def amount(self, value: float) -> str:
        """Format a change to two or three digits, with its unit if it is in points."""
        return self.label(value, abs(value) / 20) + (" points" if self.kind == "points" else "")

    def signed(self, value: float) -> str:
        """Format a change with its sign."""
        return ("+" if value > 0 and self.label(value) != "0" else "") + self.label(value)

    def ticks(self, crowded: bool = False) -> list[tuple[float, str]]:
        """Return positions and labels at round values; with `crowded`, only as many as fit side by side."""
        if self.kind == "log":
            powers = range(math.ceil(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
            marks = [(10.0**power, 10.0**power) for power in powers]
        else:
            least = max((self.high - self.low) / 6, 1 if self.kind == "count" else 0)
            unit = 10.0 ** math.floor(math.log10(least))
            step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
            multiples = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
            marks = [(multiple * step, step) for multiple in multiples]
        ticks = [(float(self.place(value)), self.label(value, step)) for value, step in marks]
        most = max(1, _ROOM // max(len(label) for _, label in ticks)) if crowded else 7
        return ticks[:: math.ceil(len(ticks) / most)]


def dots(x: Axis, y: Axis, xs: NDArray[np.float64], ys: NDArray[np.float64], most: int) -> list[tuple[float, float]]:
    """Return the positions of at most `most` rows, drawn with a fixed seed."""
    rows = np.random.default_rng(0).permutation(len(xs))[:most]
    return list(zip(x.place(xs[rows]).tolist(), y.place(ys[rows]).tolist(), strict=True))
