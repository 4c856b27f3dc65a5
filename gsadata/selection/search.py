"""The search for the cheapest set of inputs that the rule allows: backward elimination, checked by refits."""

from dataclasses import dataclass, field
from itertools import islice, takewhile

import numpy as np

from gsadata.numerics.arrays import Bools
from gsadata.selection.cost import Refits
from gsadata.selection.proposals import Proposals
from gsadata.selection.rule import Rule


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

        Leaving out the inputs that look useless on these rows raises the skill on them, but hardly on new rows. So
        the loss is counted from the best skill on the way.
        """
        refits = self.refits
        best = max(refits.skill(players) for players in [*self.steps, kept])
        return refits.cost(kept).high + best - refits.skill(refits.everything)

    def allows(self, kept: Bools) -> bool:
        """Whether all the other inputs can go."""
        return self.rule.allows(self.refits.cost(kept).loss, self.bound(kept))

    def restore(self, players: Bools) -> Bools:
        """The answer with these players back in; and with others too, if by chance the rule refuses it then."""
        kept = next(
            step | players for step in reversed(self.steps) if step is self.steps[0] or self.allows(step | players)
        )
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
