"""A few values that stand for a column, between which effects are drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsadata.numerics.arrays import Floats
from gsadata.tables.columns import Column
from gsadata.tables.sample import Sample

#: A number with up to this many values keeps them all, as the months do.
_FEW_VALUES = 12
#: This share of the rows lies beyond each end of a grid, so that a stray value does not stretch it.
_TAIL = 0.01
#: A row beyond the grid is placed at most this many steps past its end.
_REACH = 3.0
#: A label or a blank with fewer rows has no place: its effect would be that of single rows.
_FEWEST_ROWS = 5
_DAY = 86_400


@dataclass(frozen=True)
class Grid:
    """Values as ``Sample.X`` holds them. For a number they rise, and end with NaN if it has enough blanks."""

    column: Column
    points: Floats

    @classmethod
    def of(cls, sample: Sample, j: int, numbers: int, labels: int) -> "Grid":
        """About `numbers` rounded quantiles, or the commonest `labels`."""
        column, x = sample.columns[j], sample.X[:, j]
        values, counts = np.unique(x[~np.isnan(x)], return_counts=True)
        least = min(_FEWEST_ROWS, len(x) / 10)
        if column.categorical:
            common = np.argsort(-counts, kind="stable")[:labels]
            return cls(column, values[common[counts[common] >= least]])
        if len(values) > max(numbers, _FEW_VALUES):
            mass = np.cumsum(np.bincount(np.searchsorted(values, x[~np.isnan(x)]), sample.mass[~np.isnan(x)]))
            values = np.unique(values[np.searchsorted(mass, np.linspace(_TAIL, 1 - _TAIL, numbers) * mass[-1])])
            values = values if column.levels is not None or len(values) < 2 else _rounded(values, column.is_time)
        return cls(column, np.append(values, ([np.nan] if np.isnan(x).sum() >= least else [])))

    @property
    def kind(self) -> str:
        """How its values are drawn: as a "number", a "date", a "duration", a "label" or a "level" of an order."""
        if self.column.levels is not None:
            return "label" if self.column.categorical else "level"
        return "date" if self.column.is_date else "duration" if self.column.is_time else "number"

    @property
    def values(self) -> list[Any]:
        """The points in the user's own terms, with None for a blank."""
        levels = self.column.levels
        values = pd.Series(self.column.decode(self.points)).tolist()
        if levels is not None:  # As a column, whole numbers beside a blank would become floats.
            values = [np.nan if np.isnan(code) else levels.tolist()[int(code)] for code in self.points]
        return [None if not isinstance(value, tuple) and pd.isna(value) else value for value in values]

    def basis(self, x: Floats) -> Floats:
        """How much of each point each value is: all of its label's or the blank's, or parts of two neighbours."""
        if self.column.categorical:
            return (x[:, None] == self.points).astype(float)
        knots, basis = self.points[~np.isnan(self.points)], np.zeros((len(x), len(self.points)))
        rows = np.flatnonzero(~np.isnan(x))
        if len(knots) > 1:
            left = np.clip(np.searchsorted(knots, x[rows]) - 1, 0, len(knots) - 2)
            part = np.clip((x[rows] - knots[left]) / np.diff(knots)[left], -_REACH, 1 + _REACH)
            basis[rows, left], basis[rows, left + 1] = 1 - part, part
        else:
            basis[rows, : len(knots)] = 1
        basis[np.isnan(x), len(knots) :] = 1
        return basis


def _rounded(values: Floats, is_time: bool) -> Floats:
    """Each value to a tenth or so of the gap to its neighbours: short to read, and no longer a cell of the table."""
    gaps = np.minimum(np.diff(values, prepend=-np.inf), np.diff(values, append=np.inf))
    if is_time:
        steps = np.where(gaps > 4 * _DAY, _DAY, np.where(gaps > 240, 60, 0))
        return np.where(steps > 0, np.round(values / np.maximum(steps, 1)) * steps, values)
    return np.array([round(float(v), -int(np.floor(np.log10(gap / 4)))) for v, gap in zip(values, gaps, strict=True)])
