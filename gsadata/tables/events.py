"""Events on an output, such as "> 1.05" or "> 95%"."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsadata.numerics.arrays import Bools, Floats

_SYNTAX = re.compile(r"\s*(<=|>=|<|>)\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(%?)\s*", re.ASCII)
_COMPARE = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


@dataclass(frozen=True)
class Event:
    """A comparison of the output with a threshold, or with one of its quantiles."""

    operator: str
    #: A value of the output or, if `is_quantile`, a level between 0 and 1.
    threshold: float
    is_quantile: bool = False
    #: How many digits of the threshold are shown: fewer for one that came from a quantile.
    digits: int = field(default=12, repr=False, compare=False)

    @classmethod
    def parse(cls, text: Any, argument: str = "event") -> "Event":
        """Read an event as users write it; errors name `argument`.

        Examples
        --------
        >>> Event.parse("> 95%")
        Event(operator='>', threshold=0.95, is_quantile=True)
        """
        form = f"{argument} must be text such as '> 1.05', '<= 0' or '> 95%', not {text!r}."
        form += " It compares numbers; an output of labels needs no event." if argument == "event" else ""
        if not isinstance(text, str):
            raise TypeError(form)
        match = _SYNTAX.fullmatch(text.replace("≥", ">=").replace("≤", "<=").replace("−", "-"))
        if match is None or not np.isfinite(value := float(match[2])):
            raise ValueError(form)
        if match[3] and not 0 < value < 100:
            raise ValueError(f"The quantile in {argument}={text!r} must lie strictly between 0% and 100%.")
        return cls(match[1], value / 100 if match[3] else value, bool(match[3]))

    @property
    def is_upper(self) -> bool:
        """Whether the event holds the large values."""
        return self.operator.startswith(">")

    @property
    def ties_fall_below(self) -> bool:
        """Whether a value on the threshold counts with the smaller ones."""
        return self.operator in (">", "<=")

    def resolve(self, y: Floats, mass: Floats) -> "Event":
        """Replace a quantile by its value.

        The `mass` of the rows is summed from the event's own tail, so likelihood ratios need no normalising.
        """
        if not self.is_quantile:
            return self
        order = np.argsort(y)
        if self.is_upper:
            order, tail = order[::-1], (1 - self.threshold) * (1 + 1e-9)
        else:
            tail = self.threshold * (1 - 1e-9)
        position = min(int(np.searchsorted(np.cumsum(mass[order]), tail)), len(y) - 1)
        return Event(self.operator, float(y[order[position]]), digits=6)

    def contains(self, y: Floats) -> Bools:
        """Which values are in a resolved event."""
        return _COMPARE[self.operator](y, self.threshold)

    def __str__(self) -> str:
        value = f"{100 * self.threshold:.12g}%" if self.is_quantile else f"{self.threshold:.{self.digits}g}"
        return f"{self.operator} {value}"


def above_quantile(y: Floats, weights: Floats, level: float) -> Bools:
    """Which values exceed the quantile at `level`; or equal it, if it is the largest."""
    threshold = Event(">", level, is_quantile=True).resolve(y, weights).threshold
    return y > threshold if threshold < y.max() else y == threshold
