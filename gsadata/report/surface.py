"""The picture of the two inputs that act most together."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsadata.report.axes import Axis
from gsadata.report.effects import moved
from gsadata.results.findings import OutputFindings, Surface


@dataclass(frozen=True)
class Picture:
    """A table of colours, with the first input across and the second upwards."""

    surface: Surface
    what: str
    across: list[str]
    #: For each row, its label and its cells: the height from −1 to 1 and in print, or None where no rows are.
    rows: list[tuple[str, list[tuple[float, str] | None]]]
    #: The height that the strongest colour stands for, in print.
    extreme: str


def picture_of(output: OutputFindings) -> Picture | None:
    """Return the picture of an output's strongest pair, if it has one."""
    if output.explanation is None or (surface := output.explanation.surface) is None:
        return None
    extreme = float(np.nanmax(np.abs(surface.heights), initial=0)) or 1.0
    scale = Axis(-extreme, extreme, "linear" if output.classes is None and output.event is None else "points")
    rows = [
        (_label(value), [None if np.isnan(h) else (round(h / extreme, 2), scale.signed(h)) for h in heights.tolist()])
        for value, heights in zip(surface.b_values, surface.heights.T, strict=True)
    ]
    across = list(map(_label, surface.a_values))
    return Picture(surface, moved(output, surface.of_class), across, rows[::-1], scale.amount(extreme))


def _label(value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return str(value.tz_localize(None)).removesuffix(" 00:00:00")
    return "blank" if value is None else f"{value:z,.6g}" if isinstance(value, float) else str(value)
