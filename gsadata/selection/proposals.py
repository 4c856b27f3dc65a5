"""The sets that are worth a refit, by the approximation's guesses."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints, main_direction
from gsadata.numerics.independence import rank_features
from gsadata.selection.approximation import Approximation
from gsadata.tables.sample import Sample

#: Guesses that differ by less than this part of the tolerance are tied.
_TIE = 0.2
#: Up to this many players, the approximation looks at every set.
_FEW_PLAYERS = 10
_MOST_ROWS = 20_000


def preference_of(sample: Sample) -> Ints:
    """Each player's rank among copies, from the first to go: by more blanks, then less explained alone, then name.

    None of these depends on the seed.
    """
    sample = sample.take(np.sort(np.argsort(sample.rows)[:: -(-len(sample.y) // _MOST_ROWS)]))
    weights = sample.weights
    target = weights * main_direction(sample.goal.values, weights) / np.sqrt(sample.target_variance or 1)
    alone = [
        np.sum((rank_features(x, weights, is_label, 3, 8) @ target) ** 2)
        for x, is_label in zip(sample.X.T, sample.categorical, strict=True)
    ]
    strength = np.round(np.max(sample.membership * alone, axis=1), 4)
    blanks = sample.membership @ sample.blanks.sum(axis=0)
    return np.argsort(np.lexsort((-np.arange(len(blanks)), strength, -blanks)))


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

    def frontier(self, kept: Bools) -> list[tuple[Bools, float]]:
        """The best guesses among the sets that are cheaper than `kept`, by rising price, each with its guessed loss."""
        free, price = self.offered & ~self.fixed, self.prices @ kept
        guesses = list(self._subsets(kept))
        if free.sum() <= _FEW_PLAYERS:
            guesses += self._every_set
        else:
            growing = self.fixed.copy()
            for player, skill in self.additions(self.fixed, free):
                growing[player] = True
                if self.prices @ growing >= price:
                    break
                guesses.append((growing.copy(), skill))
        found: list[tuple[Bools, float]] = []
        # Among sets of one price and tied guesses, the preferred copies come first.
        tie = _TIE * self.tolerance / len(kept) ** 2
        for players, skill in sorted(
            guesses, key=lambda g: (self._price(g[0]), -g[1] - tie * (self.preference @ g[0]))
        ):
            is_cheaper = self._price(players) < self._price(kept)
            is_dearer = not found or self._price(players) > self._price(found[-1][0])
            if (
                is_cheaper
                and is_dearer
                and (not found or self.guessed_skill - skill < found[-1][1] - _TIE * self.tolerance)
            ):
                found.append((players, self.guessed_skill - skill))
        return found

    def _price(self, players: Bools) -> float:
        return float(f"{self.prices @ players:.12g}")

    def _subsets(self, kept: Bools) -> Iterator[tuple[Bools, float]]:
        shrinking, skill = kept.copy(), self.approximation.skill(self.approximation.shrinking(kept))
        for player, loss in self.removals(kept, kept & ~self.fixed):
            shrinking[player] = False
            if shrinking.any():
                yield shrinking.copy(), skill - loss

    @cached_property
    def _every_set(self) -> list[tuple[Bools, float]]:
        return list(self.approximation.every_set(self.fixed, np.flatnonzero(self.offered & ~self.fixed)))
