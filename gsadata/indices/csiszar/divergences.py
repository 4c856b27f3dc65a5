"""Csiszár's divergences ∫φ(c) of a table of ranks, without the first-order bias of smoothing.

For a convex φ and any g, ∫φ(c) ≥ ∫φ(g) + ∫φ′(g)(c − g), with a gap of the second order in c − g. Here g is
Bernstein's density and ∫φ′(g)c is a mean over the rows. Since g is constant on each cell, every integral is
an exact sum. Noise in g lowers that mean on held-out rows and raises it on the rows that made g, by amounts
whose ratio is known; the estimate is the mixture of the two in which they cancel.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gsadata.indices.csiszar.rank_tables import RankTable
from gsadata.numerics.arrays import Floats
from gsadata.numerics.bases.bernstein import least_gain

#: Generators are not evaluated at a smaller density.
_TINY = 1e-12
#: Twice the bins add log √2 = 0.35 to the likelihood of rows on a curve, and ever less to that of a density.
_STILL_RISING = 0.1
#: An interval's factor on the standard error, and the shares of the optimism that it adds on each side.
_ERROR_MARGIN, _BELOW, _ABOVE = 1.15, 0.15, 0.25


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

    #: The best of the candidates.
    bins: int
    #: Whether that density beats independence.
    is_dependent: bool
    #: Whether the finest candidate won, so that the rows may ask for more bins than the table can hold.
    is_finest: bool
    #: Whether it won by so much that the density may not exist, as when the input decides the output.
    is_unresolved: bool


def choose_bins(table: RankTable, candidates: Sequence[int]) -> Choice:
    """Choose the number of bins by leave-one-out likelihood: among every other candidate, then beside the best."""
    smoothed = [axis.is_smoothed for axis in table.axes]
    candidates = candidates if any(smoothed) else candidates[:1]
    finest = len(candidates) - 1

    @cache
    def gain(k: int) -> float:
        # A little of the independent copula is mixed in, or one stray row would decide.
        return float(table.occupied[2] @ np.log(0.99 * table.smooth(candidates[k]).held_out + 0.01))

    rough = max(range(finest % 2, finest + 1, 2), key=gain)
    best = max(range(max(rough - 1, 0), min(rough + 1, finest) + 1), key=gain)
    is_dependent = gain(best) > least_gain(table.rows)
    is_finest = is_dependent and 0 < best == finest
    return Choice(candidates[best], is_dependent, is_finest, is_finest and gain(best) - gain(best - 1) > _STILL_RISING)


@dataclass(frozen=True)
class Measured:
    """One divergence of one table."""

    value: float
    #: How much larger it is on the fitted rows than on held-out ones.
    optimism: float
    standard_error: float
    #: The size of a weak dependence that is one standard error from none: φ″(1) / rows.
    resolution: float

    def interval(self, z: float) -> tuple[float, float]:
        """Bounds at `z` standard errors, widened for what the density misses.

        At a cross-validated number of bins, squared bias is of the order of the variance, which `optimism`
        measures. It can only lower the estimate, so the upper bound gets more. The factors come from
        simulation; ``benchmarks/csiszar.py`` checks them, also on models that played no part in setting them.
        """
        reach = _ERROR_MARGIN * z * self.standard_error
        gap = abs(self.optimism)
        # As in Wilson's interval, the last term allows for the error of a value larger than the estimate.
        high = max(self.value, 0) + reach + _ABOVE * gap + (_ERROR_MARGIN * z) ** 2 * self.resolution
        return self.value - reach - _BELOW * gap, high


def measure(table: RankTable, bins: int, divergences: Mapping[str, Divergence]) -> dict[str, Measured]:
    """Estimate each divergence from the density with so many bins."""
    smoothed, share = table.smooth(bins), table.noise_ratio(bins) / 2
    (p, q), (i, j, mass, _) = table.margins, table.occupied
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
        error = table.error(terms - by_input[i] - by_output[j])
        curvature = np.diff(divergence.slope(np.array([0.5, 1.5])))[0]
        results[name] = Measured(mass @ terms - offset, mass @ (inside - outside), error, curvature / table.rows)
    return results


def estimate(
    table: RankTable, choice: Choice, bins: int, divergences: Mapping[str, Divergence], z: float | None
) -> dict[str, tuple[float, float, float]]:
    """Each divergence at so many bins, then its bounds at `z` standard errors; without `z` they equal it."""
    results = {}
    coarser = measure(table, max(bins // 4, 1), divergences) if choice.is_finest and z is not None else None
    for name, measured in measure(table, bins, divergences).items():
        value, most = measured.value, divergences[name].most
        low, high = (value, value) if z is None else measured.interval(z)
        if coarser is not None:
            # The slowest bias, of order m^(-1/4), leaves 2.4 times what the last two doublings gained.
            high = most if choice.is_unresolved else high + 2.4 * max(value - coarser[name].value, 0)
        results[name] = value, min(max(low, 0), value), max(min(high, most), value)
    return results
