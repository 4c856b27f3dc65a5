"""The best sets of each size and price, from the verdict's own search and refits."""

from dataclasses import replace
from itertools import chain, islice

import numpy as np

from gsadata.numerics.arrays import Bools, Floats
from gsadata.selection.cost import Refits
from gsadata.selection.proposals import rounded
from gsadata.selection.search import Search

#: Every size up to this one gets a refit. Beyond it, the sizes with a refit grow by this factor.
_EVERY_SIZE, _GROWTH = 10, 1.3
#: With a `scoring`, this many sets are refitted at each of so many sizes.
_RIVALS, _SMALL_SIZES = 4, 3
#: The approximation misses some of what a set can do, but seldom more than a third of what it guesses to be lost.
_SURELY_LOST = 2 / 3


def without_prices(search: Search) -> Search:
    """The same search if all players cost the same. Otherwise it runs again, with the refits made so far."""
    if np.ptp(search.proposals.prices) == 0:
        return search
    by_size = Search(search.refits, replace(search.proposals, prices=np.ones(len(search.kept))), search.rule)
    by_size.run()
    return by_size


def path_of(search: Search) -> tuple[list[int], Floats]:
    """All players in one order that passes through the kept set, and the skill of each with those before it.

    Between the sizes that were refitted, the skill is interpolated.
    """
    proposals, kept, refits = search.proposals, search.kept, search.refits
    is_idle = ~(refits.sample.membership @ ~refits.sample.constant)
    fixed = proposals.fixed & ~is_idle
    first = [player for player, _ in proposals.removals(fixed, fixed)][::-1]
    chosen = [player for player, _ in proposals.removals(kept, kept & ~fixed & ~is_idle)][::-1]
    others = [player for player, _ in proposals.additions(kept, ~kept & ~is_idle)]
    order = [
        *first,
        *chosen,
        *np.flatnonzero(is_idle & kept).tolist(),
        *others,
        *np.flatnonzero(is_idle & ~kept).tolist(),
    ]
    sizes = [*_sizes_to_refit(kept.sum()), len(order)]
    skills = [refits.skill(np.isin(np.arange(len(order)), order[:size])) for size in sizes]
    return order, np.interp(np.arange(1, len(order) + 1), sizes, skills)


def _sizes_to_refit(largest: int) -> list[int]:
    sizes = list(range(1, min(largest, _EVERY_SIZE) + 1))
    while sizes and sizes[-1] < largest:
        sizes.append(min(round(sizes[-1] * _GROWTH), largest))
    return sizes


def try_each_size(search: Search) -> None:
    """Refit the approximation's best guess at each size below that of the kept set."""
    guesses = search.proposals.frontier(search.kept)
    for size in _sizes_to_refit(len(guesses)):
        search.refits.of(guesses[size - 1][0])


def try_rivals(search: Search) -> None:
    """Refit several guesses at each of the smallest sizes. There, a measure such as the AUC departs most from them."""
    for sets in islice(search.proposals.rivals(_RIVALS), _SMALL_SIZES):
        for players in sets:
            if players.sum() < search.kept.sum():
                search.refits.of(players)


def try_each_price(search: Search) -> None:
    """Refit each cheaper set that could beat all those refitted at its price or less, by half the tolerance.

    A set has no more skill than one that holds it, and is taken to lose at least a part of its guessed loss. The
    other half of the tolerance is for the noise that makes the first untrue.
    """
    refits, proposals = search.refits, search.proposals
    for players, _ in proposals.frontier(search.kept):
        refits.of(players)
    sets, prices, guessed_losses = proposals.guesses(search.kept)
    for k in np.lexsort((guessed_losses, prices)):
        tried = np.array([refit.kept for refit in refits.tried.values()])
        skills = np.array([refit.skill[0] for refit in refits.tried.values()])
        hoped = refits.skill(refits.everything) - _SURELY_LOST * guessed_losses[k]
        at_most = skills[(tried >= sets[k]).all(axis=1)].min(initial=hoped)
        is_rival = (tried @ proposals.prices <= prices[k] * (1 + 1e-9)) & (tried >= proposals.fixed).all(axis=1)
        if at_most > skills[is_rival].max(initial=0) + search.rule.tolerance / 2:
            refits.of(sets[k])


def best_sets(search: Search, largest: int) -> dict[int, Bools]:
    """For each size up to `largest` or that of the kept set, the best set that was refitted."""
    kept, best = search.kept, dict[int, Bools]()
    for players in _by_skill(search.refits, search.proposals.fixed):
        if 0 < players.sum() <= max(largest, kept.sum()):
            best.setdefault(int(players.sum()), players)
    return best | {int(kept.sum()): kept}


def frontier_of(search: Search, prices: Floats) -> list[Bools]:
    """By rising price, each refitted set that has more skill than all cheaper ones. The kept set has its price."""
    refits, kept = search.refits, search.kept

    def price(players: Bools) -> float:
        return float(rounded(prices @ players))

    others = (players for players in _by_skill(refits, search.proposals.fixed) if players.any())
    frontier: list[Bools] = []
    for players in sorted(chain([kept], others), key=price):
        is_better = not frontier or (
            price(players) > price(frontier[-1]) and refits.skill(players) > refits.skill(frontier[-1])
        )
        if is_better or players is kept:
            frontier.append(players)
    return frontier


def _by_skill(refits: Refits, fixed: Bools) -> list[Bools]:
    """The refitted sets that hold `fixed`, the best first; among equals, the smallest."""
    tried = [refit for refit in refits.tried.values() if (refit.kept >= fixed).all()]
    return [refit.kept for refit in sorted(tried, key=lambda refit: (-round(refit.skill[0], 9), refit.kept.sum()))]
