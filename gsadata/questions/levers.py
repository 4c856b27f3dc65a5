"""The smallest shift or scale of one input that brings a probability, or the variance, to a target."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import brentq

from gsadata._notes import Note, note
from gsadata._text import joined
from gsadata.numerics.arrays import Floats
from gsadata.questions.errors import Variance
from gsadata.questions.moves import Move, mean_and_std
from gsadata.questions.outcomes import Moments, Outcome

COLUMNS = ["output", "input", "change", "amount", "amount_low", "amount_high", "class"]
#: A search evaluates the model some fifty times for each input, on at most this many rows.
MOST_ROWS = 5000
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
                if function(amount) <= 0:
                    return amount if step == 0 else float(brentq(function, way[step - 1], amount, xtol=_PRECISION))
        except ValueError:  # A model need not be defined three standard deviations away.
            self.has_failed = True
        return np.nan

    def solve(self, k: int, confidence: float | None) -> tuple[float, float, float]:
        """The smallest amount that reaches the target, and its bounds. Those enclose the amounts that plausibly do."""
        ways = _WAYS[self.change]
        roots = np.array([self.first_root(lambda amount: self.gap(amount, k), way) for way in ways])
        if np.isnan(roots).all():
            return np.nan, np.nan, np.nan
        side = int(np.nanargmin(np.abs(roots - ways[0][0])))
        root, way = float(roots[side]), ways[side]
        if confidence is None:
            return root, np.nan, np.nan
        is_nearer = np.abs(way - way[0]) < abs(root - way[0])
        to_root, past_root = np.append(way[is_nearer], root), np.append(root, way[~is_nearer])
        near = self.first_root(lambda amount: self.gap_bounds(amount, k, confidence)[0], to_root)
        far = self.first_root(lambda amount: self.gap_bounds(amount, k, confidence)[1], past_root)
        near = root if np.isnan(near) else near  # An exact model leaves no margin.
        return (root, near, far) if way[1] > way[0] else (root, far, near)


def levers(
    outcome: Outcome, names: Sequence[Hashable], target: float, confidence: float | None
) -> tuple[list[tuple[Any, ...]], list[Note]]:
    """A record of `COLUMNS` for each change to each of these columns that is a quantity, and the notes on them."""
    asked, sample = outcome.asked, outcome.sample
    statistics = list(enumerate(outcome.statistics))
    factor = target
    if isinstance(outcome, Moments):
        statistics, factor = statistics[1:], float(np.sqrt(target))
    records: list[tuple[Any, ...]] = []
    failed: list[Hashable] = []
    departures: dict[str, dict[str, Hashable]] = {"extrapolation.levers": {}, "outside.levers": {}}
    for name in names:
        column, x = asked.column(name)
        if column.levels is not None or len(np.unique(x[~np.isnan(x)])) <= 2:
            continue
        j = sample.names.index(name) if name in sample.names else None
        for change in _WAYS:
            if j is None or not outcome.used[j] or np.isnan(sample.X[:, j]).all():
                records += [(asked.name, name, change, np.nan, np.nan, np.nan, label) for _, (_, label) in statistics]
                continue
            unit = mean_and_std(sample.X[:, j], outcome.weights)[1] if change == "shift" else 1.0
            lever = _Lever(outcome, j, change, unit, factor)
            for k, (_, label) in statistics:
                amounts = lever.solve(k, confidence)
                records.append((asked.name, name, change, *(unit * amount for amount in amounts), label))
                if not np.isnan(amounts[0]) and (departure := outcome.departure(lever.move(amounts[0]))).count:
                    key = "extrapolation.levers" if departure.is_decisive else "outside.levers"
                    departures[key][f"the {change} of '{name}' ({departure.count:,} of {departure.rows:,})"] = name
            if lever.has_failed:
                failed.append(name)
    notes = [
        note(key, dict.fromkeys(found.values()), asked.name, levers=joined(list(found)))
        for key, found in departures.items()
        if found
    ]
    if failed:
        notes.append(note("undefined_model", dict.fromkeys(failed), asked.name))
    return records, notes
