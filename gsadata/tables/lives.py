"""A sample's lifetimes, and how those that were cut short are completed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.survival import KaplanMeier
from gsadata.tables.events import Event
from gsadata.tables.timeline import Timeline


@dataclass(frozen=True)
class Lives:
    """How long each row was followed, up to the horizon, and whether its life was seen to end by then."""

    times: Floats
    ended: Bools
    timeline: Timeline

    @classmethod
    def of(cls, times: Floats, ended: Bools, weights: Floats, horizon: float, event: Event | None) -> "Lives":
        """Stop the lives at the horizon, by which one must have ended."""
        ended, times = ended_by(times, ended, horizon, event), np.minimum(times, horizon)
        return cls(times, ended, Timeline.of(KaplanMeier.of(times, ended, weights), int(ended.sum()), horizon, event))

    def take(self, rows: Ints | Bools | slice) -> "Lives":
        """Some of the rows, on the same timeline."""
        return replace(self, times=self.times[rows], ended=self.ended[rows])

    @cached_property
    def history(self) -> Floats:
        """The part of each interval (a column) that each life was seen to last: negative in the one where it ended."""
        history, rows = self.timeline.exposure(self.times), np.flatnonzero(self.ended)
        history[rows, np.count_nonzero(history[rows], axis=1) - 1] *= -1
        return history

    def completed(self, hazards: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """For each row, a number whose mean, given the inputs, is that of its whole life up to the horizon.

        It is the life that `hazards` predict, plus each surprise that was seen since: the change in the expected life
        at each step that the row passed or ended in. Without censoring, that adds up to the life itself. With it, the
        rows that are still followed stand for those that are not, so that errors of the hazards mostly cancel.

        Also returns the excess of each number's square over the same estimate of the life's square. That much of any
        squared error is due to the censoring.
        """
        timeline, rows = self.timeline, np.flatnonzero(self.ended)
        reached = np.searchsorted(timeline.step_times, self.times, side="right")
        reached[rows] = timeline.steps[np.searchsorted(timeline.endings, self.times[rows])]
        has_passed = np.arange(len(timeline.step_times)) < reached[:, None]
        stand_ins = _stand_ins(weights @ has_passed, np.bincount(reached[rows], weights[rows], has_passed.shape[1]))
        lasting = np.exp(np.log1p(-hazards) @ np.diff(timeline.passed, axis=1))

        def estimate(by_step: Floats, seen: Floats) -> Floats:
            expected = _expected(by_step, lasting)
            values = expected[:, 0] + (np.diff(expected, axis=1) * has_passed) @ stand_ins
            values[rows] += stand_ins[reached[rows]] * (seen - expected[rows, reached[rows]])
            return values

        by_step, seen = timeline.outcomes(timeline.step_times), timeline.outcomes(self.times[rows])[:-1]
        origin = by_step[0]  # Squares of long lives that hardly differ would cancel.
        values = estimate(by_step - origin, seen - origin)
        return origin + values, values**2 - estimate((by_step - origin) ** 2, (seen - origin) ** 2)


def ended_by(times: Floats, ended: Bools, horizon: float, event: Event | None) -> Bools:
    """Which lives were seen to end by the horizon. An `event` says on which side the horizon itself lies."""
    return ended & (times <= horizon if event is None or event.ties_fall_below else times < horizon)


def trials(history: Floats) -> tuple[Floats, Floats]:
    """Whether each life ended in each interval, and how much that interval counts: in part, if it was cut short."""
    return (history < 0).astype(float), np.where(history < 0, 1.0, history)


def baseline_hazards(history: Floats, weights: Floats) -> Floats:
    """Each interval's hazard without inputs, as in an actuary's life table."""
    endings, counts = trials(history)
    return np.clip(weights @ endings / np.maximum(weights @ counts, 1e-300), 1e-6, 1 - 1e-6)


def _expected(outcomes: Floats, lasting: Floats) -> Floats:
    """Each life's expected outcome once it has reached each step, from its chance of `lasting` through each."""
    expected = np.full((len(lasting), len(outcomes)), outcomes[-1], order="F")
    for step in reversed(range(lasting.shape[1])):
        expected[:, step] = outcomes[step] + lasting[:, step] * (expected[:, step + 1] - outcomes[step])
    return expected


def _stand_ins(passing: Floats, ending: Floats) -> Floats:
    """At each step, how many rows would be at risk without censoring, for each one that is. The weights sum to 1."""
    at_risk = np.maximum(passing + ending, 1e-300)
    return np.cumprod(np.append(1, passing / at_risk))[:-1] / at_risk
