"""The sets that are worth a refit, by the approximation's guesses."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsadata import _row_limits
from gsadata.losses.log_loss import LOG_LOSS
from gsadata.numerics.arrays import Bools, Floats, Ints, main_direction
from gsadata.numerics.dependence.independence import rank_features
from gsadata.selection.approximation import Approximation
from gsadata.selection.cost import Refits, only
from gsadata.selection.fitting import Models
from gsadata.selection.reasons import Ruling
from gsadata.tables.sample import Sample

#: Guesses that differ by less than this part of the tolerance are tied.
_TIE = 0.2
#: Up to this many players, the approximation looks at every set.
_FEW_PLAYERS = 10


def preference_of(sample: Sample) -> Ints:
    """Each player's rank among copies, from the first to go: by more blanks, then less explained alone, then name.

    None of these depends on the seed.
    """
    sample = sample.take(np.sort(np.argsort(sample.rows)[:: -(-len(sample.y) // _row_limits.TIES)]))
    weights = sample.weights
    target = weights * main_direction(sample.goal.values, weights) / np.sqrt(sample.target_variance or 1)
    alone = [
        np.sum((rank_features(x, weights, is_label, 3, 8) @ target) ** 2)
        for x, is_label in zip(sample.X.T, sample.categorical, strict=True)
    ]
    strength = np.round(np.max(sample.membership * alone, axis=1), 4)
    blanks = sample.membership @ sample.blanks.sum(axis=0)
    return np.argsort(np.lexsort((-np.arange(len(blanks)), strength, -blanks)))


def rounded(prices: Floats) -> Floats:
    """Sums of prices to 12 digits, so that 0.1 + 0.2 is as dear as 0.3."""
    return np.vectorize(lambda price: float(f"{price:.12g}"), otypes=[float])(prices)


@dataclass(frozen=True)
class Proposals:
    """Orders the players by what they give for their price."""

    approximation: Approximation
    #: Every price is above 0.
    prices: Floats
    preference: Ints
    tolerance: float
    #: The players that are in every set, and those that may be in one.
    fixed: Bools
    offered: Bools

    @classmethod
    def of(cls, models: Models, refits: Refits, tolerance: float, known: dict[int, Ruling]) -> "Proposals":
        """Sets without the players that are `known` to go, and with those known to stay."""
        fixed, offered = ~refits.everything, refits.everything.copy()
        for player, ruling in known.items():
            fixed[player] = offered[player] = ruling.decision != "drop"
        link = LOG_LOSS if refits.sample.goal.is_indicator else models.loss
        approximation = Approximation(refits.model, link, refits.skill(refits.everything))
        prices = models.request.prices_for_search(list(models.sample.players))
        return cls(approximation, prices, preference_of(models.sample), tolerance, fixed, offered)

    def starts(self) -> Iterator[Bools]:
        """Sets for the search to start from, by rising price.

        First come the cheapest ones that are guessed to be within the tolerance. In case the guesses are too
        hopeful, the last of them then grows by one player, by two more, by four more, and so on.
        """
        players = self.fixed
        for players, guessed_loss in self.frontier(self.offered):
            if guessed_loss <= self.tolerance:
                yield players
        grown, next_count = players.copy(), 1
        for count, (player, _) in enumerate(self.additions(players, self.offered & ~players), start=1):
            grown[player] = True
            if count == next_count and (self.offered & ~grown).sum() > count:
                yield grown.copy()
                next_count = 2 * count + 1

    def removals(self, kept: Bools, waiting: Bools) -> Iterator[tuple[int, float]]:
        """The `waiting` players, the least useful to `kept` first, each with the guessed loss so far."""
        regression, waiting = self.approximation.shrinking(kept), waiting.copy()
        start = self.approximation.skill(regression)
        while waiting.any():
            skills = self.approximation.next_skills(regression)
            losses = np.maximum(self.approximation.skill(regression) - skills, 0)
            least = np.min((losses / self.prices)[waiting])
            tied = np.flatnonzero(waiting & (losses <= least * self.prices + _TIE * self.tolerance))
            player = int(min(tied, key=lambda player: (-self.prices[player], self.preference[player])))
            yield player, start - float(skills[player])
            regression, waiting[player] = regression.after(player), False

    def additions(self, kept: Bools, waiting: Bools) -> Iterator[tuple[int, float]]:
        """The `waiting` players, the most useful to `kept` first, each with the guessed skill so far."""
        regression, waiting = self.approximation.growing(kept), waiting.copy()
        while waiting.any():
            skills = self.approximation.next_skills(regression)
            gains = np.maximum(skills - self.approximation.skill(regression), 0)
            most = np.max((gains / self.prices)[waiting])
            close = np.minimum(_TIE * self.tolerance, _TIE * gains)
            tied = np.flatnonzero(waiting & (gains + close >= most * self.prices * (1 - 1e-9)))
            player = int(max(tied, key=lambda player: (-self.prices[player], self.preference[player])))
            yield player, float(skills[player])
            regression, waiting[player] = regression.after(player), False

    @cached_property
    def guessed_skill(self) -> float:
        """The guess with every player."""
        return self.approximation.skill(self.approximation.shrinking(self.offered))

    def guesses(self, kept: Bools) -> tuple[Bools, Floats, Floats]:
        """Many sets that are cheaper than `kept`, a row each, with their prices and their guessed losses."""
        has_few_players = np.sum(self.offered & ~self.fixed) <= _FEW_PLAYERS
        guesses = [*self._subsets(kept), *(self._every_set if has_few_players else self._growing_sets(kept))]
        sets = np.array([players for players, _ in guesses], dtype=bool).reshape(-1, len(kept))
        prices, losses = rounded(sets @ self.prices), self.guessed_skill - np.array([skill for _, skill in guesses])
        is_cheaper = prices < rounded(self.prices @ kept)
        return sets[is_cheaper], prices[is_cheaper], losses[is_cheaper]

    def frontier(self, kept: Bools) -> list[tuple[Bools, float]]:
        """The best of those sets by rising price, each with its guessed loss."""
        sets, prices, losses = self.guesses(kept)
        preferences, tie = sets @ self.preference, _TIE * self.tolerance
        found, to_beat = [], np.inf
        for price in np.unique(prices):
            least = losses[prices == price].min()
            if least < to_beat - tie:
                # Where the guesses are tied, the set of the preferred copies is taken.
                tied = np.flatnonzero((prices == price) & (losses <= least + tie))
                best = tied[np.argmax(preferences[tied])]
                found.append((sets[best], float(losses[best])))
                to_beat = least
        return found

    def rivals(self, width: int) -> Iterator[list[Bools]]:
        """For each size from the smallest on, the `width` best sets of a beam search on the guesses."""
        beam = [self.approximation.growing(self.fixed)]
        for _ in range(np.count_nonzero(self.offered & ~self.fixed)):
            steps = {}
            for regression in beam:
                skills = self.approximation.next_skills(regression)
                for player in np.flatnonzero(self.offered & ~regression.held).tolist():
                    players = regression.held | only(player, self.fixed)
                    steps[players.tobytes()] = skills[player], regression, player
            best = sorted(steps.values(), key=lambda step: -step[0])[:width]
            beam = [regression.after(player) for _, regression, player in best]
            yield [regression.held for regression in beam]

    def _growing_sets(self, kept: Bools) -> Iterator[tuple[Bools, float]]:
        growing = self.fixed.copy()
        for player, skill in self.additions(self.fixed, self.offered & ~self.fixed):
            growing[player] = True
            if self.prices @ growing >= self.prices @ kept:
                return
            yield growing.copy(), skill

    def _subsets(self, kept: Bools) -> Iterator[tuple[Bools, float]]:
        shrinking, skill = kept.copy(), self.approximation.skill(self.approximation.shrinking(kept))
        for player, loss in self.removals(kept, kept & ~self.fixed):
            shrinking[player] = False
            if shrinking.any():
                yield shrinking.copy(), skill - loss

    @cached_property
    def _every_set(self) -> list[tuple[Bools, float]]:
        return list(self.approximation.every_set(self.fixed, np.flatnonzero(self.offered & ~self.fixed)))
