"""The verdict on the inputs of one output."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from gsadata.losses.base import Loss
from gsadata.numerics.arrays import Bools
from gsadata.selection.cost import Cost, Refits, only
from gsadata.selection.diagnostics import held_back
from gsadata.selection.fitting import Models
from gsadata.selection.proposals import Proposals
from gsadata.selection.reasons import Reason, Ruling
from gsadata.selection.rule import Rule
from gsadata.selection.search import Search
from gsadata.tables.sample import Sample

#: A skill is shown to exceed 0 from this many standard errors. The model was the best of several.
_CLEAR = 2.0
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Verdict:
    """Which players stay, and why."""

    search: Search
    #: False if the model has no clear skill. Every player then stays.
    is_explained: bool
    #: The rulings that the rule did not make, by player.
    exceptions: dict[int, Ruling]
    #: The rulings on the players that did not pass the screen, by name. They are none of the search's.
    screened_out: dict[Hashable, Ruling]

    @property
    def kept(self) -> Bools:
        """The players that stay."""
        return self.search.kept

    @property
    def kept_names(self) -> set[Hashable]:
        """The names of all the inputs or groups that stay."""
        unsure = {name for name, ruling in self.screened_out.items() if ruling.decision != "drop"}
        return unsure | set(compress(self.search.refits.sample.players, self.kept))

    def own_cost(self, player: int) -> Cost:
        """The further skill lost by dropping this kept player as well."""
        return self.search.refits.cost(self.kept & ~only(player, self.kept), beside=self.kept)

    def ruling(self, player: int) -> Ruling:
        """A player that stays is ``keep`` if dropping it clearly loses something, and otherwise ``unsure``."""
        exception = self.exceptions.get(player)
        if not self.kept[player]:
            return exception or Reason.NOT_NEEDED.given()
        if not self.is_explained:
            return exception or Reason.UNEXPLAINED.given()
        if exception is not None and exception.decision == "keep":
            return exception
        cost = self.own_cost(player)
        also = " as well" if self.screened_out or not self.kept.all() else ""
        # Once a diagnostic has put players back, the rule may no longer need this one.
        could_go = self.search.allows(self.kept & ~only(player, self.kept))
        if cost.low > 0:
            breach = "" if could_go else ", and break the promise"
            finding = "" if exception is None else f" {exception.sentence}"
            return Reason.COSTLY.given(also=also, loss=cost.loss, breach=breach, finding=finding)
        breach = "" if could_go else ", which would break the promise"
        return exception or Reason.CLOSE_CALL.given(also=also, high=cost.high, breach=breach)


def decide(models: Models, whole: Sample, on_refit: Callable[[int], None] | None = None) -> Verdict:
    """Search for the cheapest set that the rule allows, then let the diagnostics hold inputs back."""
    verdict = by_rule(models, whole, on_refit)
    if not verdict.is_explained:
        return verdict
    found = held_back(models, verdict.search)
    verdict.search.restore(np.isin(np.arange(len(verdict.kept)), list(found)))
    return replace(verdict, exceptions=verdict.exceptions | found)


def by_rule(models: Models, whole: Sample, on_refit: Callable[[int], None] | None = None) -> Verdict:
    """The verdict before any diagnostic."""
    refits = models.refits()
    refits.on_refit = on_refit
    skill = refits.skill(refits.everything)
    rule = Rule.of(models.request.tolerance, skill)
    # A tolerance beyond the whole skill would let every input go, which is no answer.
    is_explained = _has_skill(refits) and not 0 < skill <= rule.tolerance

    known = _known_beforehand(models, whole)
    if not is_explained:
        known = {name: ruling for name, ruling in known.items() if ruling.decision != "drop"}
    searched = models.sample.players
    exceptions = {player: known[name] for player, name in enumerate(searched) if name in known}
    usual = Reason.SCREENED_OUT if is_explained else Reason.UNEXPLAINED
    screened_out = {name: known.get(name, usual.given()) for name in whole.players if name not in searched}

    search = Search(refits, Proposals.of(models, refits, rule.tolerance, exceptions), rule)
    if is_explained:
        search.run()
    return Verdict(search, is_explained, exceptions, screened_out)


def _has_skill(refits: Refits) -> bool:
    """Whether the model clearly beats a constant."""
    skill = refits.with_error(refits.of(refits.everything).skill)
    if refits.model.surrogate.scored_on == "design":  # It holds only effects that passed its own test.
        return skill.loss > 0
    if _is_clear(skill):
        return True
    # The best constant knows the means of a few batches, and no model of new ones can. So a constant is held out too.
    has_batches = refits.sample.structure.is_grouped and isinstance(refits.measure, Loss)
    return has_batches and _is_clear(refits.cost(~refits.everything))


def _is_clear(gain: Cost) -> bool:
    return gain.loss > _CLEAR * gain.error + _ROUNDING


def _known_beforehand(models: Models, whole: Sample) -> dict[Hashable, Ruling]:
    """The rulings that need no refit: on constants, identifiers and the players that the user keeps anyway."""
    varies = whole.membership @ ~whole.constant
    has_values = whole.membership @ ~whole.blanks.all(axis=0)
    varied_in_lost_rows = whole.membership @ models.request.table.fixed_by_gaps(whole)
    known: dict[Hashable, Ruling] = {}
    for player, name in enumerate(whole.players):
        if varies[player]:
            continue
        if varied_in_lost_rows[player]:
            known[name] = Reason.FIXED_BY_GAPS.given()
        else:
            known[name] = Reason.CONSTANT.given() if has_values[player] else Reason.BLANK.given()
    return known | models.fitted.left_out | dict.fromkeys(models.request.always_keep, Reason.ALWAYS.given())
