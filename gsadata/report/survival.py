"""The charts of lifetimes: the chance of lasting, at the values of each leading input."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from gsadata.report.axes import Axis
from gsadata.report.effects import Floats, Points
from gsadata.results.findings import LifeFindings


@dataclass(frozen=True)
class SurvivalCharts:
    """All on the same axes, in percent of their size."""

    x: Axis
    y: Axis
    overall: Points
    #: Each column, with the label and the line of each group of its rows.
    by_column: list[tuple[Hashable, list[str], list[Points]]]


def survival_charts(lives: LifeFindings) -> SurvivalCharts:
    """Lay out the findings on lifetimes."""
    lowest = np.min([lives.overall.min(), *(found.curves.min() for found in lives.by_column)])
    x, y = Axis.around(lives.times), Axis.around([lowest, 1], "percent")

    def line(values: Floats) -> Points:
        return list(zip(x.place(lives.times).tolist(), y.place(values).tolist(), strict=True))

    by_column = [(found.column, found.labels, list(map(line, found.curves))) for found in lives.by_column]
    return SurvivalCharts(x, y, line(lives.overall), by_column)
