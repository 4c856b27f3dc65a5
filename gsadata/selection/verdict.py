"""The verdict on the inputs of one output."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from gsadata.losses.base import Loss
from gsadata.losses.log_loss import LOG_LOSS
from gsadata.numerics.arrays import Bools
from gsadata.selection.approximation import Approximation
from gsadata.selection.cost import Cost, Refits, only
from gsadata.selection.diagnostics import held_back
from gsadata.selection.fitting import Models
from gsadata.selection.proposals import Proposals, preference_of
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
        return self.search.steps[-1]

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
        cost, also = self.own_cost(player), "" if self.kept.all() and not self.screened_out else " as well"
        if cost.low > 0:
            return Reason.COSTLY.given(also=also, loss=cost.loss)
        return exception or Reason.CLOSE_CALL.given(also=also, high=cost.high)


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
    request, refits = models.request, models.refits()
    refits.on_refit = on_refit
    skill = refits.with_error(refits.of(refits.everything).skill)
    rule = Rule.of(request.tolerance, skill.loss)
    # A tolerance beyond the whole skill would let every input go, which is no answer.
    is_explained = _has_skill(refits, skill) and not 0 < skill.loss <= rule.tolerance

    by_name = _known_beforehand(models, whole)
    if not is_explained:
        by_name = {name: ruling for name, ruling in by_name.items() if ruling.decision != "drop"}
    known = {player: by_name[name] for player, name in enumerate(models.sample.players) if name in by_name}
    usual = Reason.SCREENED_OUT if is_explained else Reason.UNEXPLAINED
    screened_out = {
        name: by_name.get(name, usual.given()) for name in whole.players if name not in models.sample.players
    }

    search = _search(models, refits, rule, known)
    if is_explained:
        search.run()
    return Verdict(search, is_explained, known, screened_out)


def _search(models: Models, refits: Refits, rule: Rule, known: dict[int, Ruling]) -> Search:
    """A search that starts from all the players but those `known` to go, and never removes those known to stay."""
    fixed, offered = ~refits.everything, refits.everything.copy()
    for player, ruling in known.items():
        fixed[player] = offered[player] = ruling.decision != "drop"
    link = LOG_LOSS if refits.sample.goal.is_indicator else models.loss
    approximation = Approximation(refits.model, link, refits.skill(refits.everything))
    prices = models.request.prices_for_search(list(models.sample.players))
    proposals = Proposals(approximation, prices, preference_of(models.sample), rule.tolerance, fixed, offered)
    return Search(refits, proposals, rule, [offered])


def _has_skill(refits: Refits, skill: Cost) -> bool:
    """Whether the model clearly beats a constant."""
    if refits.model.surrogate.scored_on == "design":  # It holds only effects that passed its own test.
        return skill.loss > 0
    if skill.loss > _CLEAR * skill.error + _ROUNDING:
        return True
    if not refits.sample.structure.is_grouped or not isinstance(refits.measure, Loss):
        return False
    # The best constant knows the luck of a few batches, and no model of new ones can. So a constant is held out too.
    gain = refits.cost(~refits.everything)
    return gain.loss > _CLEAR * gain.error + _ROUNDING


def _known_beforehand(models: Models, whole: Sample) -> dict[Hashable, Ruling]:
    """The rulings on the players that no refit need judge."""
    is_constant = ~(whole.membership @ ~whole.constant)
    is_blank = ~(whole.membership @ ~whole.blanks.all(axis=0))
    is_fixed_by_gaps = is_constant & (whole.membership @ models.request.table.fixed_by_gaps(whole))
    by_name: dict[Hashable, Ruling] = {}
    for player, name in enumerate(whole.players):
        if is_fixed_by_gaps[player]:
            by_name[name] = Reason.FIXED_BY_GAPS.given()
        elif is_constant[player]:
            by_name[name] = Reason.BLANK.given() if is_blank[player] else Reason.CONSTANT.given()
    return by_name | models.fitted.left_out | dict.fromkeys(models.request.always_keep, Reason.ALWAYS.given())
