"""Which inputs can go, all at once, at a cost of at most the tolerance."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.special import ndtri

from gsadata._notes import Note, Ruling, note, ruling
from gsadata._warnings import listing
from gsadata.indices.closed.choice import ModelledGame
from gsadata.indices.identifiers import Fitted
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.replicates import exact, standard_error, widening
from gsadata.study.pricing import ERRORS, Judge, Objector
from gsadata.study.residuals import missed_signal
from gsadata.study.shares import Shares
from gsadata.study.spread import spread_drivers
from gsadata.tables.layouts import is_one_at_a_time
from gsadata.tables.sample import Sample
from gsadata.tables.screening import FEW_EVENTS

#: Conditional draws can overstate what a dependent input adds, so below this many tolerances it is priced anyway.
_BEYOND_DOUBT = 10
#: An input that adds less than this part of the tolerance to the cost goes at once.
_CHEAP = 0.25
#: The chance that any of the players seems to add to the cost, if none does.
_FALSE_KEEP = 0.05
#: An input that depends on another less strongly than this does not carry much of its information.
_ALIKE = 0.5


@dataclass(frozen=True)
class Verdict:
    """The ruling on each player, and the promise that goes with them."""

    rulings: dict[Hashable, Ruling]
    notes: list[Note]


def decide(
    fitted: Fitted, modelled: ModelledGame, shares: Shares, given: dict[Hashable, Ruling],
    judge: Judge, objectors: list[Objector], tolerance: float,
) -> Verdict:  # fmt: skip
    """Rule on the players that `given` does not: first on the plain cases, then by growing the set to drop."""
    sample, names = fitted.sample, list(fitted.sample.players)
    used = np.any([sample.membership @ j.used for j in (judge, *(objector.judge for objector in objectors))], axis=0)
    rulings = dict(_plain_cases(sample, modelled, shares, used, tolerance)) | given
    waiting = [player for player in _weakest_first(sample, shares, tolerance).tolist() if names[player] not in rulings]
    shapley, total = shares.values["shapley"], shares.values["total"]
    search = _Search(sample, judge, objectors, shapley, total, tolerance, 1 - modelled.game.explained[0])
    found, cost = search.run(waiting, _dropped(sample, rulings))
    rulings |= found
    # The rows may be too few to clear an input, and still show that it is needed.
    for player in np.flatnonzero(total > tolerance / 2).tolist():
        if names[player] not in found | given and rulings[names[player]].decision == "unsure":
            rulings[names[player]] = search.need(player, cost, _dropped(sample, rulings)) or rulings[names[player]]

    varies = sample.membership @ ~sample.constant
    if 1 - modelled.surrogate.q2 > tolerance and not sample.goal.is_indicator:
        for player, what in spread_drivers(sample, modelled.surrogate, _dropped(sample, rulings) & varies).items():
            rulings[names[player]] = ruling("spread", what=what)
    if is_one_at_a_time(sample):
        rulings |= dict.fromkeys(compress(names, _dropped(sample, rulings) & varies), ruling("one_at_a_time"))
    for name in fitted.restored:
        if name in rulings and rulings[name].decision != "keep":
            rulings[name] = ruling("identifier.unlearnt")
    rulings |= {name: rulings[name]._replace(may_matter=True) for name in fitted.unlearnt if name in rulings}
    gone = list(compress(names, dropped := _dropped(sample, rulings)))
    for player in np.flatnonzero(shapley > tolerance).tolist():
        if rulings[names[player]] == ruling("idle"):
            likeness = _likeness(sample, player) * ~dropped
            closest = f"; the closest to it is '{names[np.argmax(likeness)]}'" * bool(likeness.max() > _ALIKE)
            rulings[names[player]] = ruling("redundant", closest=closest)
    promise = note("promise", gone, sample.output.name, what=sample.subject, cost=max(cost[0], 0), tolerance=tolerance)
    return Verdict(rulings, [promise] * bool(gone))


def _dropped(sample: Sample, rulings: dict[Hashable, Ruling]) -> Bools:
    return np.array([name in rulings and rulings[name].decision == "drop" for name in sample.players])


def _likeness(sample: Sample, player: int) -> Floats:
    """The strength of its dependence with each player."""
    return np.max(sample.membership * sample.links[sample.membership[player]].max(axis=0), axis=1)


def _plain_cases(
    sample: Sample, modelled: ModelledGame, shares: Shares, used: Bools, tolerance: float
) -> Iterator[tuple[Hashable, Ruling]]:
    """The players that are clearly needed, that the rows cannot clear, or that no model reads."""
    total, shapley = shares.estimates["total"], shares.values["shapley"]
    is_linked, events = sample.linked_players, np.count_nonzero(sample.target)
    least = total[:, 0] - ERRORS * standard_error(total) * widening(sample.freedom)
    is_needed = least > tolerance * np.where(is_linked, _BEYOND_DOUBT, 1)
    overlooked = np.broadcast_to(modelled.margins.overlooked, len(used))
    # A dependent input that clearly adds something is left to the refits, which may show that it is needed.
    hidden = missed_signal(sample, modelled, shapley, ~is_needed & (least <= 0), tolerance)
    has_few_events = (
        sample.event is not None and sample.law is None and min(events, len(sample.y) - events) < FEW_EVENTS
    )
    for player, name in enumerate(sample.players):
        if is_needed[player]:
            yield name, ruling("needed", total=shares.values["total"][player])
        elif overlooked[player] > tolerance:
            yield name, ruling("overlooked", share=min(overlooked[player], 1))
        elif player in hidden:
            yield name, hidden[player]
        elif not used[player]:
            yield name, ruling("idle")
        elif has_few_events:
            yield name, ruling("few_events")


def _weakest_first(sample: Sample, shares: Shares, tolerance: float) -> Ints:
    """By total index, then by Shapley effect. Coarse keys order twins by name, so several outputs drop the same one."""
    shapley, total = shares.values["shapley"], shares.values["total"]
    is_linked = sample.linked_players
    gaps = np.diff(np.sort(shapley), prepend=-np.inf) > tolerance / 5
    tiers = np.cumsum(gaps)[np.argsort(np.argsort(shapley))]
    return np.lexsort(
        (np.where(is_linked, 0, total), np.round(shapley / tolerance), tiers, np.maximum(total, tolerance / 2))
    )


@dataclass(frozen=True)
class _Search:
    """Backward elimination, several players at a time while that succeeds."""

    sample: Sample
    judge: Judge
    objectors: list[Objector]
    shapley: Floats
    total: Floats
    tolerance: float
    unexplained: float

    def run(self, waiting: list[int], dropped: Bools) -> tuple[dict[Hashable, Ruling], Floats]:
        """The ruling on each of the `waiting` players, and the cost of all that are then dropped."""
        rulings: dict[Hashable, Ruling] = {}
        names, cost, lowest, chosen = list(self.sample.players), exact(0.0), 0.0, 0
        size, deferred, refused = -(-len(waiting) // 3), set[int](), dict[int, Bools]()
        while waiting:
            batch = np.isin(np.arange(len(names)), waiting[:size])
            price = self.judge.cost(dropped | batch)
            refusal = self._refusal(batch, dropped, cost, lowest, chosen + size)
            # The tolerance is spent last, lest one input use up what several cheaper ones could share.
            waits = refusal is None and price[0] - cost[0] > _CHEAP * self.tolerance and waiting[0] not in deferred
            if not (waits or (refusal := refusal or self._objection(batch, dropped | batch))):
                rulings |= {names[p]: ruling("idle") for p in waiting[:size]}
                dropped, cost, chosen, waiting = dropped | batch, price, chosen + size, waiting[size:]
                size, lowest = min(size, -(-len(waiting) // 3)), min(lowest, cost[0])
            elif size > 1:
                size //= 2
            elif refusal is None:
                deferred.add(waiting[0])
                waiting = [*waiting[1:], waiting[0]]
            else:
                rulings[names[waiting[0]]], refused[waiting[0]], waiting = refusal, dropped, waiting[1:]
        for player, gone in refused.items():  # It may be needed, now that a player like it has gone.
            if rulings[names[player]].decision == "unsure" and _likeness(self.sample, player)[dropped & ~gone].any():
                rulings[names[player]] = self.need(player, cost, dropped) or rulings[names[player]]
        return rulings, cost

    def need(self, player: int, cost: Floats, dropped: Bools) -> Ruling | None:
        """Why a player is needed beside those that stay, if it is."""
        refusal = self._refusal(np.arange(len(dropped)) == player, dropped, cost, 0, 0)
        return refusal if refusal is not None and refusal.decision == "keep" else None

    def _margin(self, estimate: Floats, errors: float = ERRORS) -> float:
        return errors * float(standard_error(estimate)) * widening(self.sample.freedom)

    def _refusal(self, batch: Bools, dropped: Bools, before: Floats, lowest: float, chosen: int) -> Ruling | None:
        """Why a `batch` cannot join the `dropped` players, who cost `before`; None if it can.

        `chosen` counts those that the search picked, the batch among them. What the model gained by losing idle inputs,
        down to the `lowest` cost so far, does not pay for useful ones.
        """
        price = self.judge.cost(dropped | batch)
        cost, margin, tolerance = float(price[0]), self._margin(price), self.tolerance
        # A set that was chosen on these rows looks cheaper on them than it is: as in Mallows's Cp, by about twice the
        # noise of one row for each choice.
        optimism = min(2 * self.unexplained * chosen / self.sample.effective_rows, tolerance / 2)
        doubt = optimism + margin
        if cost - lowest + min(doubt, tolerance / 2) <= tolerance and cost + doubt <= 2 * tolerance:
            return None
        others = list(compress(self.sample.players, dropped))
        named = listing(others) if len(others) < 4 else "other inputs that can go"
        also = f" as well as {named}" if others else ""
        amount = "all" if cost > 1 else f"{cost:.1%}"
        why = self._stands_in(int(np.argmax(batch)), dropped, cost - before[0])
        if cost - margin > tolerance:
            return ruling("costly", also=also, amount=amount, why=why)
        errors = max(ERRORS, -ndtri(_FALSE_KEEP / len(batch)))
        if cost > tolerance and cost - before[0] > self._margin(price - before, errors):
            return ruling("costly.narrowly", also=also, amount=amount, why=why)
        ends = {"low": max(cost - margin, 0), "high": max(cost + doubt, tolerance)}
        return ruling("close_call", also=also, units=self.sample.structure.units, tolerance=tolerance, **ends)

    def _stands_in(self, player: int, dropped: Bools, cost: float) -> str:
        """Name the dropped player that it replaces most, if it costs far more than its total index."""
        replaced = _likeness(self.sample, player) * self.shapley * dropped
        if replaced.max() < min(self.tolerance, cost / 10) or cost <= 2 * self.total[player]:
            return ""
        return f" It stands in for those that go, most of all '{list(self.sample.players)[np.argmax(replaced)]}'."

    def _objection(self, batch: Bools, dropped: Bools) -> Ruling | None:
        for judge, name, asked, errors in self.objectors:
            if (batch & asked).any() and (price := judge.cost(dropped))[0] - self._margin(
                price, errors
            ) > self.tolerance:
                return ruling("objection", other=name, cost=price[0])
        return None
