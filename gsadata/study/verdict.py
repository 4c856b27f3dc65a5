"""Which inputs can go, all at once, at a cost of at most the tolerance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsadata._warnings import listing
from gsadata.indices.closed.choice import ModelledGame
from gsadata.models.choice import paired_difference
from gsadata.models.events import EventModel
from gsadata.models.learners import BoostingLearner
from gsadata.models.surrogate import Surrogate, cross_fit
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.replicates import standard_error
from gsadata.study.residuals import missed_signal, spread_drivers
from gsadata.tables.layouts import is_one_at_a_time
from gsadata.tables.sample import Sample
from gsadata.tables.screening import FEW_EVENTS

#: One-sided bounds on a cost lie this many standard errors from it.
_ERRORS = 2.1
_MOST_REFITS = 16


@dataclass
class Verdict:
    """A decision and its reason for each player."""

    decisions: list[str]
    reasons: list[str]
    #: The share of variance lost without all the dropped players.
    cost: float = 0.0

    def set(self, player: int, decision: str, reason: str) -> None:
        """Record the decision on one player."""
        self.decisions[player], self.reasons[player] = decision, reason

    @property
    def dropped(self) -> Bools:
        """The players to drop."""
        return np.array(self.decisions) == "drop"


def decide(
    sample: Sample, modelled: ModelledGame, total: Floats, shapley: Floats, tolerance: float, settings: Ints | None
) -> Verdict:
    """Grow the set to drop from the least useful player up.

    A set is dropped when its estimated cost is at most `tolerance`, and the rows rule out twice as much. A
    player is kept when they show that dropping it as well costs more than `tolerance`. `settings` numbers each
    row's configuration, if the rows repeat some.
    """
    count = len(sample.players)
    verdict = Verdict(["unsure"] * count, [""] * count)
    judge = _Judge(sample, modelled, tolerance, verdict, settings)
    used = sample.membership @ (modelled.event_model or modelled.surrogate).used
    is_linked = sample.membership @ sample.links.any(axis=1)
    # Neighbours can overstate what a dependent input adds, so a refit gets the last word on close calls.
    is_needed = total[:, 0] - _ERRORS * standard_error(total) > tolerance * np.where(is_linked, 3, 1)
    hidden = missed_signal(sample, modelled, shapley[:, 0], ~is_needed, tolerance)

    # Coarse keys order twin inputs by name, so that several outputs drop the same twin.
    gaps = np.diff(np.sort(shapley[:, 0]), prepend=-np.inf) > tolerance / 5
    tiers = np.cumsum(gaps)[np.argsort(np.argsort(shapley[:, 0]))]
    order = np.lexsort((np.where(is_linked, 0, total[:, 0]), tiers, np.maximum(total[:, 0], tolerance / 2)))
    candidates, events = [], np.count_nonzero(sample.target)
    for player in order.tolist():
        if sample.constant[sample.membership[player]].all():
            verdict.set(player, "drop", "It is constant.")
        elif is_needed[player]:
            verdict.set(player, "keep", f"Without it, {total[player, 0]:.1%} of the variance goes unexplained.")
        elif (overlooked := modelled.game.overlooked[player]) > tolerance:
            verdict.set(player, "unsure", f"It explains about {min(overlooked, 1):.0%} more than the model can learn.")
        elif hidden[player]:
            verdict.set(player, "unsure", hidden[player])
        elif not used[player]:
            verdict.set(player, "drop", _why_droppable(shapley[player, 0], tolerance))
        elif sample.event is not None and sample.law is None and min(events, len(sample.y) - events) < FEW_EVENTS:
            verdict.set(player, "unsure", "It moves the output, and the event has too few rows to clear it.")
        else:
            candidates.append(player)

    cheap = int(np.sum(np.cumsum(np.maximum(total[candidates, 0], 0)) <= tolerance / 2))
    batches = [candidates[:cheap]] if cheap > 4 else [[player] for player in candidates[:cheap]]
    for batch in [*batches, *([player] for player in candidates[cheap:])]:
        judge.try_dropping(batch, shapley)

    if 1 - modelled.surrogate.q2 > tolerance and sample.event is None:
        for player, what in spread_drivers(sample, modelled.surrogate, verdict.dropped):
            verdict.set(
                player, "keep", f"It barely moves the output's mean, but it changes the {what} of its distribution."
            )
    if is_one_at_a_time(sample):
        for player in np.flatnonzero(verdict.dropped & (sample.membership @ ~sample.constant)).tolist():
            verdict.set(player, "unsure", "It does little alone, but was never varied together with another input.")
    return verdict


def _why_droppable(shapley: float, tolerance: float) -> str:
    if shapley > tolerance:
        return "The inputs that stay carry the same information."
    return "It adds nothing that matters to the inputs that stay."


class _Judge:
    """Prices sets of players, and records the decisions."""

    def __init__(
        self, sample: Sample, modelled: ModelledGame, tolerance: float, verdict: Verdict, settings: Ints | None
    ) -> None:
        self.sample, self.modelled, self.tolerance, self.verdict = sample, modelled, tolerance, verdict
        self.settings, self.refits = settings, 0

    def try_dropping(self, batch: list[int], shapley: Floats) -> None:
        """Drop these players too if that is cheap; otherwise try each half."""
        dropped = self.verdict.dropped
        dropped[batch] = True
        cost, error, is_checked = self._price(dropped)
        is_cheap = is_checked and cost <= self.tolerance and cost + _ERRORS * error <= 2 * self.tolerance
        objection = self._objection(batch, dropped) if is_cheap else ""
        others = [name for name, gone in zip(self.sample.players, self.verdict.dropped, strict=True) if gone]
        also, amount = f" as well as {listing(others, 4)}" if others else "", "all" if cost > 1 else f"{cost:.1%}"
        if is_cheap and not objection:
            self.verdict.cost = cost
            for player in batch:
                self.verdict.set(player, "drop", _why_droppable(shapley[player, 0], self.tolerance))
        elif len(batch) > 1:
            self.try_dropping(batch[: len(batch) // 2], shapley)
            self.try_dropping(batch[len(batch) // 2 :], shapley)
        elif objection:
            self.verdict.set(batch[0], "unsure", objection)
        elif cost - _ERRORS * error > self.tolerance:
            self.verdict.set(batch[0], "keep", f"Dropping it{also} would cost {amount} of the variance.")
        else:
            reason = (
                f"Dropping it{also} would cost {cost:.1%} ± {_ERRORS * error:.1%} of the variance: the rows "
                f"cannot tell whether that is within the tolerance of {self.tolerance:.1%}."
            )
            unchecked = f"Dropping it was not checked: the limit of {_MOST_REFITS} refits was reached."
            self.verdict.set(batch[0], "unsure", reason if is_checked else unchecked)

    @cached_property
    def _second_model(self) -> Surrogate | None:
        """Plain boosting, validated on unseen configurations if the rows repeat some; None if it fits far worse."""
        full = self.modelled.surrogate
        if self.sample.event is not None or (self.settings is None and full.learner == BoostingLearner()):
            return None
        second = cross_fit(self.sample, BoostingLearner(), units=self.settings)
        return second if second.q2 > full.q2 - (0.05 if self.settings is None else 0.15) else None

    def _objection(self, batch: list[int], dropped: Bools) -> str:
        """Why a second model cannot do without these players; empty if it can.

        One model may rebuild a dependent input from the others, or learn the configurations by heart, in a way
        that will not carry over to the user's own model and rows.
        """
        sample = self.sample
        if not sample.links[sample.membership[batch].any(axis=0)].any() or (second := self._second_model) is None:
            return ""
        reduced = cross_fit(sample, second.learner, self._columns_without(dropped), self.settings)
        cost, error = paired_difference(reduced.losses, second.losses, sample.mass)
        if cost - error / 2 <= self.tolerance:
            return ""
        where = "" if self.settings is None else " on unseen configurations"
        return f"The chosen model can do without it, but plain boosting would then lose {cost:.1%}{where}."

    def _columns_without(self, dropped: Bools) -> Ints:
        return np.flatnonzero(~(dropped @ self.sample.membership) & ~self.sample.constant)

    def _price(self, dropped: Bools) -> tuple[float, float, bool]:
        """The cost of a set, its standard error, and whether it can be relied on to drop the set."""
        game, sample = self.modelled.game, self.sample
        by_rows = sample.event is None and sample.law is None
        # A chaos on independent inputs is refitted by deleting terms, which the game has done already. For an
        # event or a law the rows price a set only roughly, and are asked only about dependent inputs.
        needs_refit = game.is_costly and (by_rows or sample.links[dropped @ sample.membership].any())
        refit = None
        if needs_refit and self.refits < _MOST_REFITS:
            self.refits += 1
            refit = self._refit(self._columns_without(dropped))
            if by_rows:
                return *refit, True
        estimate = game.explained - game.value(~dropped)
        if refit is not None and refit[0] - _ERRORS * refit[1] > max(estimate[0], self.tolerance):
            return *refit, True
        return float(estimate[0]), float(standard_error(estimate)), refit is not None or not needs_refit

    def _refit(self, columns: Ints) -> tuple[float, float]:
        full, event_model, sample = self.modelled.surrogate, self.modelled.event_model, self.sample
        if event_model is None:
            reduced = _refitted(full, columns).predictions
            before = full.predictions
        else:
            spread = event_model.spread and _refitted(event_model.spread, columns)
            reduced = EventModel(_refitted(event_model.surrogate, columns), spread, event_model.is_direct).held_out()
            before = event_model.held_out()
        mean, error = paired_difference((sample.target - reduced) ** 2, (sample.target - before) ** 2, sample.mass)
        scale = sample.mass.sum() / sample.target_variance
        return mean * scale, error * scale


def _refitted(surrogate: Surrogate, columns: Ints) -> Surrogate:
    return cross_fit(surrogate.sample, surrogate.learner, columns)


def promise(sample: Sample, verdict: Verdict, tolerance: float) -> list[str]:
    """Say what the verdict promises."""
    if not verdict.dropped.any():
        return []
    names = listing(name for name, dropped in zip(sample.players, verdict.dropped, strict=True) if dropped)
    return [
        f"Without {names}, the model of '{sample.output.name}' loses {max(verdict.cost, 0):.1%} of the variance; "
        f"the tolerance is {tolerance:.1%}."
    ]
