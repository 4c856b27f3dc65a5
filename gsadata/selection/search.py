"""The search for the cheapest set of inputs that the rule allows. Every step is checked by a refit."""

from dataclasses import dataclass, field
from itertools import islice, takewhile

import numpy as np
from scipy.special import ndtri

from gsadata.numerics.arrays import Bools
from gsadata.selection.cost import CONFIDENCE, Refits
from gsadata.selection.proposals import Proposals
from gsadata.selection.rule import Rule

#: Dropping a useless input if its t statistic is below t looks cheaper than it is, by 4 t φ(t) times the unexplained
#: part over the number of rows (Stein's formula). This is that factor at t = 2.
_OPTIMISM = 0.43


@dataclass
class Search:
    """Starts from a small set that the rule allows, and removes inputs from it for as long as the rule allows."""

    refits: Refits
    proposals: Proposals
    rule: Rule
    #: The sets that the rule allowed, in the order in which they were reached. The first holds every player on offer.
    steps: list[Bools] = field(init=False)

    def __post_init__(self) -> None:
        self.steps = [self.proposals.offered]

    @property
    def kept(self) -> Bools:
        """The answer so far."""
        return self.steps[-1]

    @property
    def dropped(self) -> Bools:
        """The other players, but for the constant ones."""
        sample = self.refits.sample
        return ~self.kept & (sample.membership @ ~sample.constant)

    def run(self) -> Bools:
        """The cheapest set found."""
        for players in self.proposals.starts():
            if self.allows(players):
                self.steps.append(players)
                break
        while self._eliminate():  # An input that had to stay is tried again once others have gone.
            pass
        return self.kept

    def allows(self, kept: Bools) -> bool:
        """Whether all the other inputs can go."""
        return self.rule.allows(self.refits.cost(kept).loss, self.bound(kept))

    def bound(self, kept: Bools) -> float:
        """The one-sided upper bound on a set's loss."""
        cost = self.refits.cost(kept)
        return max(cost.loss + float(ndtri(CONFIDENCE)) * cost.error + self._optimism(kept), 0.0)

    def restore(self, players: Bools) -> None:
        """Put these players back; and others too, if by chance the rule refuses the set then."""
        allowed = (step | players for step in reversed(self.steps) if self.allows(step | players))
        kept = next(allowed, self.steps[0])
        self.steps = [step for step in self.steps if (step >= kept).all()] + [kept]

    def _optimism(self, kept: Bools) -> float:
        """How much too cheap a set looks for having been chosen on these rows, as in Mallows's Cp."""
        refits, sample = self.refits, self.refits.sample
        skill = refits.skill(refits.everything)
        n_dropped = np.sum(~kept & (sample.membership @ refits.model.used))
        expected = float(_OPTIMISM * n_dropped * np.clip(1 - skill, 0, 1) / sample.effective_rows)
        if refits.model.learner.is_users:
            return expected
        # Our models shrink idle inputs away, and gain nothing by losing them. What they seem to gain is that optimism.
        seen = max(refits.skill(players) for players in [*self.steps, kept]) - skill
        return max(expected, seen)

    def _eliminate(self) -> bool:
        """Try each input once, the least useful first, and many at once while that succeeds. True if any went."""
        size_before, waiting = self.kept.sum(), self.kept & ~self.proposals.fixed
        most_at_once = len(waiting)
        while waiting.any():
            tried = self._next_to_try(waiting, most_at_once)
            if self.allows(self.kept & ~tried):
                self.steps.append(self.kept & ~tried)
                waiting &= ~tried
                most_at_once = max(most_at_once, 2 * tried.sum())
            elif tried.sum() > 1:
                most_at_once = tried.sum() // 2
            else:
                waiting &= ~tried
        return bool(self.kept.sum() < size_before)

    def _next_to_try(self, waiting: Bools, most: int) -> Bools:
        """At least one player, and as many as are guessed to use half of what is left of the tolerance."""
        room = (self.rule.tolerance - max(self.refits.cost(self.kept).loss, 0)) / 2
        removals = self.proposals.removals(self.kept, waiting)
        first = next(removals)
        cheap = takewhile(lambda removal: removal[1] <= room, islice(removals, most - 1))
        return np.isin(np.arange(len(waiting)), [player for player, _ in (first, *cheap)])
