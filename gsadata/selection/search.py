"""The search for the cheapest set of inputs that the rule allows: backward elimination, checked by refits."""

from dataclasses import dataclass, field
from itertools import islice, takewhile

import numpy as np
from scipy.special import ndtri

from gsadata.numerics.arrays import Bools
from gsadata.selection.cost import Refits
from gsadata.selection.proposals import Proposals
from gsadata.selection.rule import Rule

#: Dropping a useless input if its t statistic is below t looks cheaper than it is, by 4 t φ(t) times the unexplained
#: part over the number of rows (Stein's formula). This is that factor at t = 2.
_OPTIMISM = 0.43
#: The promise has only an upper bound, which is one-sided.
_CONFIDENCE = 0.95


@dataclass
class Search:
    """Removes inputs for as long as the rule allows."""

    refits: Refits
    proposals: Proposals
    rule: Rule
    #: The sets that the rule allowed, in the order in which they were reached. The last is the answer.
    steps: list[Bools] = field(default_factory=list)

    def run(self) -> Bools:
        """The cheapest set found."""
        self.steps = [self.proposals.offered]
        self._eliminate()
        # Elimination cannot trade two inputs for one that does their work, so cheaper sets of any make are tried.
        for players, guessed_loss in self.proposals.frontier(self.steps[-1]):
            if guessed_loss <= self.rule.tolerance and self.allows(players):
                self.steps.append(players)
                self._eliminate()
                break
        return self.steps[-1]

    def bound(self, kept: Bools) -> float:
        """The upper bound on a set's loss, allowing for its having been chosen on the same rows.

        Each dropped input went partly because the noise made it look cheap, which gets an allowance as in Mallows's
        Cp. Our models shrink idle inputs away, and gain nothing by losing them: what they seem to gain on the way is
        that same luck, as it fell on these rows, and counts if it is more.
        """
        refits, sample = self.refits, self.refits.sample
        skill = refits.skill(refits.everything)
        dropped = np.sum(~kept & (sample.membership @ refits.model.used))
        optimism = _OPTIMISM * dropped * np.clip(1 - skill, 0, 1) / sample.effective_rows
        if not refits.model.learner.is_users:
            optimism = max(optimism, *(refits.skill(players) - skill for players in [*self.steps, kept]))
        cost = refits.cost(kept)
        return max(cost.loss + float(ndtri(_CONFIDENCE)) * cost.error + optimism, 0.0)

    def allows(self, kept: Bools) -> bool:
        """Whether all the other inputs can go."""
        return self.rule.allows(self.refits.cost(kept).loss, self.bound(kept))

    def restore(self, players: Bools) -> Bools:
        """The answer with these players back in; and with others too, if by chance the rule refuses it then."""
        allowed = (step | players for step in reversed(self.steps) if self.allows(step | players))
        kept = next(allowed, self.steps[0])
        self.steps = [step for step in self.steps if (step >= kept).all()] + [kept]
        return kept

    def _eliminate(self) -> None:
        """Go through the inputs until none can go. One that had to stay is tried again once others have gone."""
        while True:
            before = len(self.steps)
            self._one_pass()
            if len(self.steps) == before:
                return

    def _one_pass(self) -> None:
        """Try each input, the least useful first: many at once while that succeeds."""
        waiting, most = self.steps[-1] & ~self.proposals.fixed, len(self.steps[-1])
        while waiting.any():
            batch = self._next_batch(waiting, most)
            if self.allows(self.steps[-1] & ~batch):
                self.steps.append(self.steps[-1] & ~batch)
                waiting, most = waiting & ~batch, max(most, 2 * batch.sum())
            elif batch.sum() > 1:
                most = batch.sum() // 2
            else:
                waiting = waiting & ~batch

    def _next_batch(self, waiting: Bools, most: int) -> Bools:
        """At least one player, and as many as are guessed to use half of what is left of the tolerance."""
        room = (self.rule.tolerance - max(self.refits.cost(self.steps[-1]).loss, 0)) / 2
        removals = self.proposals.removals(self.steps[-1], waiting)
        first = next(removals)
        cheap = takewhile(lambda removal: removal[1] <= room, islice(removals, most - 1))
        return np.isin(np.arange(len(waiting)), [player for player, _ in (first, *cheap)])
