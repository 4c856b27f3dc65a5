"""Csiszár's divergences ∫φ(c) of a table of ranks, without the first-order bias of smoothing.

For a convex φ and any g, ∫φ(c) ≥ ∫φ(g) + ∫φ′(g)(c − g), with a gap of the second order in c − g. Here g is
Bernstein's density and ∫φ′(g)c is a mean over the rows. Since g is constant on each cell, every integral is
an exact sum. Noise in g lowers that mean on held-out rows and raises it on the rows that made g, by amounts
whose ratio is known; the estimate is the mixture of the two in which they cancel.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from gsadata.numerics.arrays import Floats
from gsadata.numerics.bernstein import candidate_bins, least_gain
from gsadata.numerics.rank_tables import RankTable

#: Generators are not evaluated at a smaller density.
_TINY = 1e-12


@dataclass(frozen=True)
class Divergence:
    """The integrand φ(c), its derivative, and the largest value that the divergence can take."""

    integrand: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    most: float = np.inf

    @classmethod
    def from_generator(cls, generator: Callable[[Floats], Floats]) -> "Divergence":
        """The divergence ∫f(1/c)c of a generator f."""

        def integrand(c: Floats) -> Floats:
            return c * generator(1 / c)

        return cls(integrand, lambda c: (integrand(c * (1 + 1e-6)) - integrand(c * (1 - 1e-6))) / (2e-6 * c))


DIVERGENCES = {
    "tv": Divergence(lambda c: np.abs(c - 1) / 2, lambda c: np.clip((c - 1) / (2e-6 * c), -0.5, 0.5), 1),
    "kl": Divergence(lambda c: c * np.log(c), lambda c: np.log(c) + 1),
    "hellinger": Divergence(lambda c: (np.sqrt(c) - 1) ** 2, lambda c: 1 - 1 / np.sqrt(c), 2),
    "chi2": Divergence(lambda c: (c - 1) ** 2, lambda c: 2 * (c - 1)),
}


@dataclass(frozen=True)
class Choice:
    """The outcome of cross-validation."""

    #: The best number of bins above 1.
    bins: int
    #: Whether that density beats independence.
    is_dependent: bool
    #: Whether the rows ask for a finer density than the table can hold, as when the output has no noise.
    is_unresolved: bool


def choose_bins(table: RankTable, most: float) -> Choice:
    """Choose the number of bins, up to `most`, by leave-one-out likelihood."""
    smoothed = [axis.is_smoothed for axis in table.axes]
    candidates = candidate_bins(min(most, table.rows) if any(smoothed) else 2)
    # A little of the independent copula is mixed in, or one stray row would decide.
    gains = [table.occupied[2] @ np.log(0.99 * table.smooth(bins).held_out + 0.01) for bins in candidates]
    best = int(np.argmax(gains))
    is_dependent = bool(gains[best] > least_gain(table.rows))
    is_last = best == len(candidates) - 1
    return Choice(candidates[best], is_dependent, is_dependent and is_last and smoothed[-1] and any(smoothed[:-1]))


@dataclass(frozen=True)
class Measured:
    """One divergence of one table."""

    value: float
    #: The same on held-out rows alone, whose mean is below the truth, and on the fitted rows alone.
    held_out: float
    fitted: float
    standard_error: float


def measure(table: RankTable, bins: int, divergences: Mapping[str, Divergence]) -> dict[str, Measured]:
    """Estimate each divergence from the density with so many bins."""
    smoothed, share = table.smooth(bins), table.noise_ratio(bins) / 2
    (p, q), (i, j, mass, squares) = table.margins, table.occupied
    density = np.maximum(smoothed.density, _TINY)
    # A row with no neighbour would have a density of 0, where slopes are infinite.
    held_out = np.maximum(smoothed.held_out, np.clip(smoothed.own / 4, _TINY, 1))
    results = {}
    for name, divergence in divergences.items():
        slope = divergence.slope(density)
        conjugate = slope * density - divergence.integrand(density)
        by_input, by_output = conjugate @ q, p @ conjugate
        inside, outside, offset = slope[i, j], divergence.slope(held_out), p @ by_input
        terms = share * inside + (1 - share) * outside
        influence = terms - by_input[i] - by_output[j]
        error = np.sqrt(squares @ (influence - mass @ influence) ** 2)
        value, low, high = (float(mass @ values - offset) for values in (terms, outside, inside))
        results[name] = Measured(value, low, high, float(error))
    return results
