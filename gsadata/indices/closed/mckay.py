"""First-order indices from a replicated Latin hypercube (McKay, 1995)."""

import numpy as np

from gsadata.indices.closed.design import DesignGame, refusal
from gsadata.indices.closed.game import Part
from gsadata.numerics.arrays import Bools, Floats, Ints, standardise
from gsadata.numerics.designs.blocks import MIN_BLOCKS, value_codes
from gsadata.numerics.replicates import exact, from_influence
from gsadata.tables.sample import Sample

#: Each player is checked for independence against this many others.
_PARTNERS = 10


class McKayGame(DesignGame):
    """One less the variance among rows that share a player's value, over the whole variance.

    Both have their degrees of freedom, which removes the bias (1 − S) / replicates of McKay's plain ratio.
    """

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        codes = value_codes(sample.X, sample.membership)
        if (detail := _what_is_amiss(codes[:, self.active])) is not None:
            raise refusal(sample, "mckay", "a replicated Latin hypercube (see designs.replicated_lhs)", detail)
        y = standardise(sample.target, sample.weights)
        self.first = np.array([_first(c, y) if c.any() else exact(0.0) for c in codes.T])
        self.resolution = (1 if sample.event is None else 1.5 / sample.target_variance) / len(y)

    def first_and_total(self) -> tuple[Floats, Floats]:
        return self.first, np.full_like(self.first, np.nan)

    def _closed(self, coalition: Bools, part: Part) -> Floats:
        players = np.flatnonzero(coalition & self.active)
        return self.first[players[0]] if len(players) == 1 else exact(np.nan if len(players) else 0.0)


def _first(codes: Ints, y: Floats) -> Floats:
    counts = np.bincount(codes)
    size, means = counts[codes], np.bincount(codes, y) / counts
    within = (y - means[codes]) ** 2 * size / np.maximum(size - 1, 1) / np.sum(size > 1)
    whole = y**2 / (len(y) - 1)
    share = within.sum() / whole.sum()
    influence = (share * whole - within) / whole.sum()
    by_value = np.bincount(codes, influence)
    if counts.min() >= 20:
        return from_influence(1 - share, influence - (by_value / counts)[codes], np.arange(len(y)))
    if len(counts) < 4 * MIN_BLOCKS:
        return from_influence(1 - share, influence, np.arange(len(y)))
    # The values are stratified, so only the differences between neighbours are error. Signs that alternate at
    # random keep those differences from cancelling when they are summed.
    steps = np.diff(by_value) * np.sqrt(len(counts) / (2 * len(counts) - 2))
    return from_influence(
        1 - share, steps * np.random.default_rng(0).choice([-1, 1], len(steps)), np.arange(len(steps))
    )


def _what_is_amiss(codes: Ints) -> str | None:
    """Why the values of these players are not those of a replicated Latin hypercube, if they are not."""
    n, players = codes.shape
    if players < 2:
        return "fewer than two inputs or groups vary"
    counts = [np.bincount(c) for c in codes.T]
    richest = max(counts, key=len)
    if len(richest) < MIN_BLOCKS:
        return f"no input has {MIN_BLOCKS} values or more"
    if np.gcd.reduce(np.concatenate(counts)) == 1:
        # Failed runs leave some values short of the full count, which rounded independent draws seldom reach.
        full = np.quantile(richest, 0.95, method="lower")
        if full < 2 or len(richest) < 4 * MIN_BLOCKS or np.mean(richest == full) < (0.5 if full == 2 else 0.25):
            return "the values of its inputs are not each run the same number of times, twice or more"
    for j in range(players):
        for k in range(j + 1, min(j + 1 + _PARTNERS, players)):
            cells, together = np.unique(codes[:, j] * len(counts[k]) + codes[:, k], return_counts=True)
            margins = counts[j][cells // len(counts[k])] * counts[k][cells % len(counts[k])]
            chi2 = n * (np.sum(together**2 / margins) - 1)
            expected = (len(counts[j]) - 1) * (len(counts[k]) - 1) * n / (n - 1)
            is_grid = chi2 < 1e-9 * n and expected > 8
            if is_grid or abs(chi2 - expected) > 7 * np.sqrt(2 * expected) + 20:
                return "the values of its inputs are not combined at random"
    return None
