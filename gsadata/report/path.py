"""The chart of what the best one, two, three... inputs explain together."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from gsadata._text import count, rough_percent, tolerated
from gsadata.report.axes import Axis
from gsadata.results.findings import OutputFindings


@dataclass(frozen=True)
class Step:
    """An input, with what the inputs up to it explain: without it, and with it."""

    name: Hashable
    before: float
    after: float


@dataclass(frozen=True)
class PathChart:
    """The steps, and their curve in percent of the chart's size."""

    sentence: str
    steps: list[Step]
    x: Axis
    y: Axis
    line: list[tuple[float, float]]


def path_chart(output: OutputFindings, tolerance: float) -> PathChart | None:
    """Return an output's chart; None where there is no choice among inputs to make."""
    path = [(name, share) for name, share in output.path if math.isfinite(share)]
    if not output.is_explained or math.isnan(tolerance) or len(path) < 2:
        return None
    shares = [0.0, *(share for _, share in path)]
    steps = [Step(name, before, after) for (name, after), before in zip(path, shares, strict=False)]
    x, y = Axis.around([0, len(path)], "count"), Axis.around(shares, "percent")
    line = list(zip(x.place(range(len(shares))).tolist(), y.place(shares).tolist(), strict=True))
    return PathChart(_sentence(shares, tolerance), steps, x, y, line)


def _sentence(shares: list[float], tolerance: float) -> str:
    size = next(size for size in range(1, len(shares)) if shares[size] >= max(shares[1:]) - tolerance)
    if size == len(shares) - 1:
        return f"It takes all {size:,} to reach {rough_percent(shares[size])}."
    best = "The first input reaches" if size == 1 else f"The first {count(size, 'input')} reach"
    return f"{best} {rough_percent(shares[size])}; the rest of the list adds at most {tolerated(tolerance)}."
