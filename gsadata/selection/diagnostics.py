"""Findings that hold back an input which the rule would drop. None ever drops one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsadata._notes import Note, note
from gsadata.models.anova import Anova
from gsadata.models.boosting import TreeLearner
from gsadata.models.surrogate import Surrogate, cross_fit
from gsadata.numerics.arrays import Bools
from gsadata.selection.approximation import Approximation
from gsadata.selection.cost import Refits, only
from gsadata.selection.fitting import Models
from gsadata.selection.reasons import Reason, Ruling
from gsadata.selection.residuals import hinted_effects
from gsadata.selection.rule import Rule
from gsadata.selection.search import Search
from gsadata.selection.spread import spread_drivers
from gsadata.tables.layouts import is_one_at_a_time
from gsadata.tables.screening import FEW_EVENTS

Findings = Iterator[tuple[int, Ruling]]
#: An input is tried in products with this many of the most useful ones.
_LEADERS = 3
#: Plain boosting is heard if it has this part of the chosen model's skill.
_COMPARABLE = 0.5


def held_back(models: Models, search: Search) -> dict[int, Ruling]:
    """The dropped players that must stay, each with the first reason found."""
    sample, found = models.sample, dict[int, Ruling]()
    for diagnostic in DIAGNOSTICS:
        dropped = ~search.steps[-1] & (sample.membership @ ~sample.constant)
        dropped[list(found)] = False
        if dropped.any():
            found |= {player: ruling for player, ruling in diagnostic(models, search, dropped) if dropped[player]}
    return found


def _each(players: Bools, ruling: Ruling) -> Findings:
    return ((player, ruling) for player in np.flatnonzero(players).tolist())


def _overlooked(models: Models, search: Search, dropped: Bools) -> Findings:
    """The residuals clearly follow the input, in a way that this kind of model cannot learn."""
    sample = models.sample
    for oversight in models.oversights:
        if oversight.share > search.rule.tolerance:
            players = np.asarray(sample.membership[:, oversight.columns].any(axis=1))
            yield from _each(players, Reason.OVERLOOKED.given(share=min(oversight.share, 1)))
    yield from _each(np.array([name in models.fitted.restored for name in sample.players]), Reason.UNLEARNT.given())


def _design(models: Models, search: Search, dropped: Bools) -> Findings:
    """The runs were laid out so that they cannot show the input's whole effect."""
    if is_one_at_a_time(models.sample):
        yield from _each(dropped, Reason.ONE_AT_A_TIME.given())
    elif isinstance(anova := models.model, Anova):
        for player in np.flatnonzero(anova.hidden > search.rule.limit).tolist():
            yield player, Reason.POOLED.given(share=anova.hidden[player])
        yield from _each(anova.contested > search.rule.tolerance, Reason.ALIASED.given())


def _few_events(models: Models, search: Search, dropped: Bools) -> Findings:
    """A handful of rows in the event can all be predicted without an input that moves others into it."""
    sample, events = models.sample, np.count_nonzero(models.sample.target)
    if sample.event is not None and sample.law is None and min(events, len(sample.y) - events) < FEW_EVENTS:
        yield from _each(sample.membership @ models.model.used, Reason.FEW_EVENTS.given())


def _spread(models: Models, search: Search, dropped: Bools) -> Findings:
    """Without a `scoring`, an input that changes only the spread or the tails stays."""
    if not models.request.has_scoring:
        for player, what in _spread_drivers(models, search, dropped).items():
            yield player, Reason.SPREAD.given(what=what)


def spread_notes(models: Models, search: Search) -> list[Note]:
    """With a `scoring`, such an input goes, and a note names it."""
    sample = models.sample
    dropped = ~search.steps[-1] & (sample.membership @ ~sample.constant)
    drivers = _spread_drivers(models, search, dropped) if models.request.has_scoring and dropped.any() else {}
    if not drivers:
        return []
    return [note("spread", [list(sample.players)[player] for player in drivers], sample.output.name)]


def _spread_drivers(models: Models, search: Search, dropped: Bools) -> dict[int, str]:
    if models.sample.goal.is_indicator or 1 - models.surrogate.q2 <= search.rule.tolerance:
        return {}
    return spread_drivers(search.refits.sample, search.refits.model.surrogate, dropped)


def _in_residuals(models: Models, search: Search, dropped: Bools) -> Findings:
    """The residuals hint at a sizeable effect of an independent input, for which no other can stand in."""
    refits, kept = search.refits, search.steps[-1]
    if models.request.has_scoring or isinstance(models.model, Anova):
        return
    losses = {player: refits.cost(kept & ~only(player, kept), kept).loss for player in np.flatnonzero(kept).tolist()}
    leaders = sorted(losses, key=lambda player: -losses[player])[:_LEADERS]
    asked = dropped & ~models.sample.linked_players
    n_dropped = dropped.sum() + len(models.unscreened.players) - len(models.sample.players)
    for player, share in hinted_effects(refits.of(kept).model, asked, leaders, n_dropped, search.rule).items():
        yield player, Reason.IN_RESIDUALS.given(share=share, units=models.sample.structure.units)


def _for_boosting(models: Models, search: Search, dropped: Bools) -> Findings:
    """A sum of effects can rebuild an input from others in a way that trees, which many users fit next, cannot."""
    surrogate, trees = search.refits.model, TreeLearner(loss=models.loss)
    if models.sample.lives is not None:
        return
    if not isinstance(surrogate, Surrogate) or not models.request.is_auto or models.partial_folds is not None:
        return
    is_chosen = trees in (surrogate.learner, getattr(surrogate.learner, "second", None))
    asked = dropped & models.sample.linked_players
    if is_chosen or not asked.any() or not surrogate.splits or trees.refusal(surrogate.sample):
        return
    n_jobs, offered = models.request.n_jobs, search.proposals.offered
    boosted = cross_fit(surrogate.sample, trees, np.flatnonzero(~surrogate.sample.constant), n_jobs, surrogate.splits)
    refits = Refits(boosted, models.sample, models.measure, n_jobs)
    cost = refits.cost(offered & ~asked)
    if cost.low > search.rule.limit and refits.skill(offered) > _COMPARABLE * search.refits.skill(offered):
        proposals = replace(search.proposals, approximation=Approximation(boosted, models.loss, refits.skill(offered)))
        for_trees = Search(refits, replace(proposals, fixed=offered & ~asked), Rule(search.rule.limit, np.inf))
        yield from _each(for_trees.run() & asked, Reason.FOR_BOOSTING.given(loss=cost.loss))


def _known_batches(models: Models, search: Search, dropped: Bools) -> Findings:
    """Batches that were found, and not declared, may be all that the user will ever meet."""
    sample = models.sample
    is_declared = any(grouping.is_declared for grouping in sample.structure.groupings)
    if not sample.structure.is_grouped or is_declared or models.request.cv is not None:
        return
    assert models.by_rows is not None
    refits = Refits(models.by_rows, sample.by_rows().as_scored(), models.measure, models.request.n_jobs)
    on_rows = Search(refits, replace(search.proposals, fixed=search.proposals.offered & ~dropped), search.rule)
    yield from _each(on_rows.run(), Reason.KNOWN_BATCHES.given())


DIAGNOSTICS = (_overlooked, _design, _few_events, _spread, _in_residuals, _for_boosting, _known_batches)
