"""The smallest shift or scale of one input that brings a probability, or the variance, to a target."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq

from gsadata._notes import Note, note
from gsadata._text import joined
from gsadata.numerics.arrays import Floats
from gsadata.questions.errors import Variance
from gsadata.questions.moves import Move, mean_and_std
from gsadata.questions.outcomes import Departure, Moments, Outcome
from gsadata.tables.columns import Column

COLUMNS = ["output", "input", "change", "amount", "amount_low", "amount_high", "class"]
#: The two ways to search from no change. Shifts are in standard deviations, and scales are factors.
_WAYS = {
    "shift": (np.linspace(0, -3, 13), np.linspace(0, 3, 13)),
    "scale": (np.linspace(1, 0, 9), np.linspace(1, 3, 9)),
}
_PRECISION = 1e-3


@dataclass
class _Lever:
    """One kind of change to one column. It remembers the statistics at each amount."""

    outcome: Outcome
    column: int
    change: str
    #: What an amount is multiplied by, to be in the input's units.
    unit: float
    #: The statistics must reach this many times their present values.
    factor: float
    #: Set if the model failed at some amount, past which nothing was tried.
    has_failed: bool = False
    _gaps: dict[float, Floats] = field(default_factory=dict)
    _errors: dict[float, Variance] = field(default_factory=dict)

    def move(self, amount: float) -> Move:
        return Move(**{self.change: {self.column: amount * self.unit}})

    def gap(self, amount: float, k: int) -> float:
        """How far statistic `k` still is from its target: above 0 until it is reached."""
        if amount not in self._gaps:
            self._gaps[amount] = self.outcome.after(self.move(amount)) - self.factor * self.outcome.before.value
        return float(np.sign(1 - self.factor) * self._gaps[amount][k])

    def gap_bounds(self, amount: float, k: int, confidence: float) -> tuple[float, float]:
        """The interval of `gap`."""
        if amount not in self._errors:
            self._errors[amount] = self.outcome.after_with_error(self.move(amount), less=self.factor)[1]
        below, above = (float(margin[k]) for margin in self._errors[amount].margins(confidence))
        if self.factor > 1:  # The gap then falls as the statistic rises.
            below, above = above, below
        gap = self.gap(amount, k)
        return gap - below, gap + above

    def first_root(self, function: Callable[[float], float], way: Floats) -> float:
        """The first amount along `way` at which the function falls to 0; NaN if there is none."""
        try:
            for step, amount in enumerate(way.tolist()):
                if function(amount) > 0:
                    continue
                if step == 0:
                    return amount
                return float(brentq(function, way[step - 1], amount, xtol=_PRECISION))
        except ValueError:  # A model need not be defined three standard deviations away.
            self.has_failed = True
        return np.nan

    def solve(self, k: int, confidence: float | None) -> tuple[float, float, float]:
        """The smallest amount that reaches the target, and its bounds. Those enclose the amounts that plausibly do."""
        ways = _WAYS[self.change]
        roots = np.array([self.first_root(lambda amount: self.gap(amount, k), way) for way in ways])
        if np.isnan(roots).all():
            return np.nan, np.nan, np.nan
        no_change = ways[0][0]
        side = int(np.nanargmin(np.abs(roots - no_change)))
        root, way = float(roots[side]), ways[side]
        if confidence is None:
            return root, np.nan, np.nan
        nearest, farthest = self._plausible_amounts(root, way, k, confidence)
        return (root, nearest, farthest) if way[1] > way[0] else (root, farthest, nearest)

    def _plausible_amounts(self, root: float, way: Floats, k: int, confidence: float) -> tuple[float, float]:
        """Where along `way` the target enters the statistic's interval, and where it leaves it: an inverted test."""
        is_nearer = np.abs(way - way[0]) < abs(root - way[0])
        to_root, past_root = np.append(way[is_nearer], root), np.append(root, way[~is_nearer])
        nearest = self.first_root(lambda amount: self.gap_bounds(amount, k, confidence)[0], to_root)
        farthest = self.first_root(lambda amount: self.gap_bounds(amount, k, confidence)[1], past_root)
        if np.isnan(nearest):  # An exact model leaves no margin.
            nearest = root
        return nearest, farthest


def levers(
    outcome: Outcome, names: Sequence[Hashable], target: float, confidence: float | None
) -> tuple[list[tuple[Any, ...]], list[Note]]:
    """A record of `COLUMNS` for each change to each of these columns that is a quantity, and the notes on them."""
    asked = outcome.asked
    labels = {k: label for k, (_, label) in enumerate(outcome.statistics)}
    factor = target
    if isinstance(outcome, Moments):  # The target is for the variance, and the second statistic is its root.
        labels, factor = {1: None}, float(np.sqrt(target))
    records: list[tuple[Any, ...]] = []
    failed: list[Hashable] = []
    departures: list[tuple[Hashable, str, Departure]] = []
    for name, change in product(names, _WAYS):
        if not _is_quantity(*asked.column(name)):
            continue
        lever = _lever_of(outcome, name, change, factor)
        if lever is None:
            records += [(asked.name, name, change, np.nan, np.nan, np.nan, label) for label in labels.values()]
            continue
        for k, label in labels.items():
            amount, low, high = lever.solve(k, confidence)
            records.append((asked.name, name, change, lever.unit * amount, lever.unit * low, lever.unit * high, label))
            if not np.isnan(amount):
                departures.append((name, change, outcome.departure(lever.move(amount))))
        if lever.has_failed:
            failed.append(name)
    notes = _on_departures(departures, asked.name)
    if failed:
        notes.append(note("undefined_model", dict.fromkeys(failed), asked.name))
    return records, notes


def _is_quantity(column: Column, x: Floats) -> bool:
    """Whether a column holds numbers, with more than two values."""
    return column.levels is None and len(np.unique(x[~np.isnan(x)])) > 2


def _lever_of(outcome: Outcome, name: Hashable, change: str, factor: float) -> _Lever | None:
    """None if changing this column cannot move the statistics."""
    sample = outcome.sample
    if name not in sample.names:
        return None
    j = sample.names.index(name)
    if not outcome.used[j] or np.isnan(sample.X[:, j]).all():
        return None
    unit = mean_and_std(sample.X[:, j], outcome.weights)[1] if change == "shift" else 1.0
    return _Lever(outcome, j, change, unit, factor)


def _on_departures(departures: list[tuple[Hashable, str, Departure]], output: Hashable) -> list[Note]:
    """An alarm for the levers that rest on rows outside the table, and a remark for those that only take some there."""
    notes = []
    for key, is_decisive in (("extrapolation.levers", True), ("outside.levers", False)):
        described = {
            f"the {change} of '{name}' ({departure.count:,} of {departure.rows:,})": name
            for name, change, departure in departures
            if departure.count and departure.is_decisive == is_decisive
        }
        if described:
            notes.append(note(key, dict.fromkeys(described.values()), output, levers=joined(list(described))))
    return notes
