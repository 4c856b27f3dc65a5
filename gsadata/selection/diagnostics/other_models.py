"""The same search with another model, which the user may well fit next, and which may need more inputs."""

from dataclasses import replace

import numpy as np

from gsadata.models.boosting import TreeLearner
from gsadata.models.surrogate import Surrogate, cross_fit
from gsadata.numerics.arrays import Bools
from gsadata.selection.approximation import Approximation
from gsadata.selection.cost import Refits
from gsadata.selection.fitting import Models
from gsadata.selection.reasons import Reason, Rulings, for_each
from gsadata.selection.rule import Rule
from gsadata.selection.search import Search

#: Plain boosting is consulted if it has this part of the chosen model's skill.
_COMPARABLE = 0.5


def needed_by_boosting(models: Models, search: Search, dropped: Bools) -> Rulings:
    """A sum of effects can rebuild an input from others, as trees cannot."""
    chosen, trees, n_jobs = search.refits.model, TreeLearner(loss=models.loss), models.request.n_jobs
    if not models.request.is_auto or models.partial_folds is not None or models.sample.lives is not None:
        return
    if not isinstance(chosen, Surrogate) or not chosen.splits or trees.refusal(chosen.sample):
        return
    has_plain_trees = trees in (chosen.learner, getattr(chosen.learner, "second", None))
    dependent, offered = dropped & models.sample.linked_players, search.proposals.offered
    if has_plain_trees or not dependent.any():
        return

    boosted = cross_fit(chosen.sample, trees, None, n_jobs, chosen.splits)
    refits = Refits(boosted, models.sample, models.measure, n_jobs)
    skill, cost = refits.skill(offered), refits.cost(offered & ~dependent)
    if cost.low > search.rule.limit and skill > _COMPARABLE * search.refits.skill(offered):
        approximation = Approximation(boosted, models.loss, skill)
        proposals = replace(search.proposals, approximation=approximation, fixed=offered & ~dependent)
        needed = Search(refits, proposals, Rule(search.rule.limit, np.inf)).run()
        yield from for_each(needed & dependent, Reason.FOR_BOOSTING.given(loss=cost.loss))


def needed_in_known_batches(models: Models, search: Search, dropped: Bools) -> Rulings:
    """Batches that were found, and not declared, may be all that the user will ever meet."""
    sample = models.sample
    is_declared = any(grouping.is_declared for grouping in sample.structure.groupings)
    if is_declared or models.request.cv is not None or models.by_rows is None:
        return
    refits = Refits(models.by_rows, sample.by_rows().as_scored(), models.measure, models.request.n_jobs)
    proposals = replace(search.proposals, fixed=search.proposals.offered & ~dropped)
    yield from for_each(Search(refits, proposals, search.rule).run(), Reason.KNOWN_BATCHES.given())
