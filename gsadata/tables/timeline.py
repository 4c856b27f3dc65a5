"""The time up to a horizon, cut into intervals, and the law of a life that has a hazard in each.

Throughout, `hazards` has a row for each life and a column for each interval: the chance of ending in it, for a life
that reaches it. Within an interval, all lives follow the shape of the table's own cumulative hazard.
"""

from dataclasses import dataclass

import numpy as np

from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.survival import KaplanMeier
from gsadata.tables.events import Event

#: An interval holds at least this many endings. With ten intervals, grouping the times loses about 1% of what they
#: tell, and each more slows every fit.
_FEWEST_ENDINGS, _MOST_INTERVALS = 30, 10
#: Means are summed over this many steps of each interval.
_STEPS = 5
#: A stop takes at least this share of the rows still at risk, between one ending and the next.
_STOP = 0.1


@dataclass(frozen=True)
class Timeline:
    """Intervals that hold about equally many endings, each cut into steps."""

    horizon: float
    #: What is explained, if not min(life, horizon). Its threshold is the horizon.
    event: Event | None
    #: The distinct times at which lives end; and the clock, in intervals passed, at the start and after each of them.
    endings: Floats
    clock: Floats
    #: The step of each of those times, and each step's mean time of ending.
    steps: Ints
    step_times: Floats
    #: The part of each interval (a row) that has passed at the start, and after each step.
    passed: Floats

    @classmethod
    def of(cls, curve: KaplanMeier, count: int, horizon: float, event: Event | None) -> "Timeline":
        """From the curve of lives that were stopped at the horizon, of which `count` ended."""
        n_intervals = int(np.clip(count // _FEWEST_ENDINGS, 2, _MOST_INTERVALS))
        slots = (_places(curve, n_intervals) * _STEPS - 1e-6).astype(np.intp)  # Rounding must not decide a border.
        steps, intervals = (np.unique(codes, return_inverse=True)[1] for codes in (slots, slots // _STEPS))

        cumulative = np.cumsum(curve.ending / curve.at_risk)  # Nelson and Aalen's estimate.
        borders = np.append(0, cumulative[_last_of_each(intervals)])
        clock = np.interp(cumulative, borders, np.arange(len(borders)))
        chances = -np.diff(curve.survival, prepend=1.0)
        step_times = np.bincount(steps, chances * curve.times) / np.bincount(steps, chances)
        passed = _parts_passed(np.append(0, clock[_last_of_each(steps)]), len(borders) - 1).T
        return cls(horizon, event, curve.times, np.append(0, clock), steps, step_times, passed)

    @property
    def n_intervals(self) -> int:
        """The number of intervals."""
        return len(self.passed)

    def exposure(self, times: Floats) -> Floats:
        """For each time, the part of each interval that has passed."""
        return _parts_passed(self.clock[np.searchsorted(self.endings, times, side="right")], self.n_intervals)

    def survival(self, hazards: Floats, times: Floats) -> Floats:
        """Each life's chance of lasting past each time."""
        return np.exp(np.log1p(-hazards) @ self.exposure(times).T)

    def survival_by_step(self, hazards: Floats) -> Floats:
        """Each life's chance of reaching each step, and last of passing them all."""
        return np.exp(np.log1p(-hazards) @ self.passed)

    def outcomes(self, times: Floats) -> Floats:
        """What is explained, for lives that end at these times, and last for one that lasts past the horizon."""
        if self.event is None:
            return np.append(times, self.horizon)
        return np.append(np.full(len(times), float(not self.event.is_upper)), float(self.event.is_upper))

    def mean(self, hazards: Floats) -> Floats:
        """Each life's mean up to the horizon, or its chance of the event."""
        outcomes = self.outcomes(self.step_times)
        return self.survival_by_step(hazards) @ np.diff(outcomes, prepend=0)


def _places(curve: KaplanMeier, n_intervals: int) -> Floats:
    """Where each time of ending lies, in intervals: by its rank, but with the nearest border moved onto each stop.

    The rows that a stop leaves may be of another kind, and the table's own hazard then jumps for no reason of time.
    """
    after = n_intervals * np.cumsum(curve.ending) / curve.ending.sum()
    stopped = 1 - curve.at_risk[1:] / (curve.at_risk - curve.ending)[:-1]
    borders = {0: 0.0, n_intervals: float(n_intervals)}
    for ending in np.argsort(-stopped, kind="stable")[: np.sum(stopped > _STOP + 1e-9)]:
        borders.setdefault(int(np.clip(np.round(after[ending] + 1e-6), 1, n_intervals - 1)), after[ending])
    numbers = sorted(borders)
    return np.interp(after - np.diff(after, prepend=0) / 2, [borders[number] for number in numbers], numbers)


def _last_of_each(codes: Ints) -> Ints:
    """The last position of each run of equal codes."""
    return np.flatnonzero(np.diff(codes, append=-1))


def _parts_passed(clock: Floats, n_intervals: int) -> Floats:
    return np.clip(clock[:, None] - np.arange(n_intervals), 0, 1)
