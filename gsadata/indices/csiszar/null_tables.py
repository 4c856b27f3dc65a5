"""Dutfoy's two tests of independence, on random tables with the margins of the observed one.

With equal weights such a table is that of a random permutation of the output, so both tests are exact, with
ties too. With other weights, its cells have a little more than the variances that the weights imply.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gammaln
from scipy.stats import random_table

from gsadata.indices.csiszar.divergences import Divergence
from gsadata.indices.csiszar.rank_tables import Axis, RankTable, apply, smoother
from gsadata.numerics.arrays import Floats, Ints

#: The index is tested at these numbers of bins. They are fixed, since a choice from the rows would change its law.
_TESTED_BINS = (4, 16, 64)
#: Tables are drawn in batches, each with its own seed, so that inputs with the same margins share them.
_BATCH, _BATCHES = 250, 16
#: The batches that give the band its shape; `_BATCHES` others give it its width.
_SHAPE_BATCHES = 4
#: With fewer simulated values than this beyond the observed one, the tail is extrapolated.
_FEW = 10
#: The extrapolated tail is made this much longer than fitted, to err towards large p-values.
_TAIL_MARGIN = 1.3
#: One heavy row shows in both margins and would count as several, so variances are raised by up to this factor.
_WEIGHT_MARGIN = 1.3
#: Values this close, in units of their spread, are equal but for rounding.
_ROUNDING = 1e-6
#: Generators are not evaluated at a smaller density.
_TINY = 1e-12
#: The cells' masses are rounded, which alone gives divergences up to this.
_LEAST_DIVERGENCE = 1e-11


@dataclass(frozen=True)
class _Margins:
    """All that the null law depends on: the masses and numbers of rows of both margins' cells."""

    axes: tuple[Axis, ...]
    masses: tuple[tuple[float, ...], ...]
    counts: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, table: RankTable) -> "_Margins":
        squares = table.squares.reshape(-1, table.squares.shape[-1])
        sizes = [
            np.where(mass > 0, np.maximum(mass**2 / np.maximum(squares.sum(axis=1 - k), 1e-300), 1), 0)
            for k, mass in enumerate(table.margins)
        ]
        larger = max(size.sum() for size in sizes)
        # If weights are products of one factor a margin, a cell counts as size × size / effective rows.
        total = round(float(np.clip(sizes[0].sum() * sizes[1].sum() / table.rows / _WEIGHT_MARGIN, larger, 4 * larger)))
        masses = [np.where(mass > 0, np.maximum(mass.round(13), 1e-13), 0) for mass in table.margins]
        return cls(
            table.axes,
            tuple(tuple(mass.tolist()) for mass in masses),
            tuple(tuple(_apportion(size, total).tolist()) for size in sizes),
        )

    def draw(self, seed: int, batch: int) -> Floats:
        """One batch of tables of masses, with the inputs' axes flattened."""
        (p, q), (rows, columns) = map(np.array, self.masses), map(np.array, self.counts)
        held = rows > 0
        if held.sum() == 1 or len(columns) == 1:  # Only one table is possible, and SciPy would draw a wrong one.
            return np.tile(np.outer(p, q), (_BATCH, 1, 1))
        law = random_table(rows[held], columns)
        drawn = law.rvs(_BATCH, random_state=np.random.default_rng([seed, batch])) / rows.sum()
        if not (np.allclose(rows / rows.sum(), p, 1e-6, 0) and np.allclose(columns / rows.sum(), q, 1e-6, 0)):
            for _ in range(3):
                drawn *= q / drawn.sum(axis=1, keepdims=True)
                drawn *= p[held, None] / drawn.sum(axis=2, keepdims=True)
        if held.all():
            return drawn
        tables = np.zeros((_BATCH, len(p), len(q)))
        tables[:, held] = drawn
        return tables

    def densities(self, tables: Floats, bins: int) -> Floats:
        """Bernstein's density of each table."""
        shape = [len(axis.mass) for axis in self.axes]
        joint = apply([smoother(axis, bins) for axis in self.axes], tables.reshape(-1, *shape))
        joint = joint.reshape(len(joint), -1, shape[-1])
        if len(shape) > 2:
            joint /= np.maximum(joint @ np.array(self.masses[1]), 1e-100)[..., None]
        return joint

    def divergences(self, tables: Floats, bins: int, divergences: tuple[Divergence, ...]) -> Floats:
        """Each plug-in divergence (columns) of each table (rows)."""
        reference = np.outer(self.masses[0], self.masses[1]).ravel()
        densities = np.maximum(self.densities(tables, bins).reshape(-1, len(reference)), _TINY)
        values = np.column_stack([divergence.integrand(densities) @ reference for divergence in divergences])
        return np.where(values > _LEAST_DIVERGENCE, values, 0)

    def hellinger(self, tables: Floats) -> Floats:
        """The plug-in index of each table (rows) at each tested number of bins (columns)."""
        reference = np.outer(self.masses[0], self.masses[1]).ravel()
        tested = _TESTED_BINS if any(axis.is_smoothed for axis in self.axes) else _TESTED_BINS[:1]
        roots = (np.sqrt(self.densities(tables, bins)).reshape(-1, len(reference)) for bins in tested)
        return np.column_stack([(root - 1) ** 2 @ reference for root in roots])

    def probability(self, table: RankTable) -> float:
        """The chance of this very table, below which no p-value can lie."""
        rows, columns = map(np.array, self.counts)
        (i, j, mass, _), (p, q), total = table.occupied, table.margins, rows.sum()
        cells = (mass / p[i]) * rows[i] * columns[j] / (q[j] * total)
        ways = gammaln(rows + 1).sum() + gammaln(columns + 1).sum() - gammaln(total + 1) - gammaln(cells + 1).sum()
        return float(np.exp(min(ways, 0)))


def _apportion(sizes: Floats, total: int) -> Ints:
    """Integers near the proportions of `sizes` that sum to `total`, with at least 1 where a size is not 0."""
    held = sizes > 0
    spare = np.maximum(sizes * total / sizes.sum() - 1, 0)
    running = np.cumsum(spare) / max(spare.sum(), 1e-300) * (total - held.sum())
    return held + np.diff(np.rint(running), prepend=0).astype(np.intp)


@lru_cache(maxsize=8 * _BATCHES)
def _null_indices(margins: _Margins, seed: int, batch: int) -> Floats:
    return margins.hellinger(margins.draw(seed, batch))


def index_p_value(table: RankTable, seed: int) -> float:
    """The p-value of the largest standardised Hellinger index over `_TESTED_BINS`.

    Simulation stops early once the p-value is clearly large, or minute.
    """
    margins = _Margins.of(table)
    observed, batches = margins.hellinger(table.mass), []
    for batch in range(_BATCHES):
        batches.append(_null_indices(margins, seed, batch))
        indices = np.concatenate([observed, *batches])
        scores = np.max((indices - indices.mean(axis=0)) / (indices.std(axis=0) + 1e-9), axis=1)
        beyond = int(np.sum(scores[1:] >= scores[0] - _ROUNDING))
        p_value = (1 + beyond) / len(scores)
        if beyond < _FEW:
            tail = max(_tail(observed[0], indices[1:]), margins.probability(table), beyond / len(scores))
            p_value = min(tail, (1 + _FEW) / len(scores)) if np.isfinite(tail) else p_value
        if (beyond >= 50 and p_value > 0.1) or p_value < 1e-10:
            break
    return p_value


def _tail(observed: Floats, simulated: Floats) -> float:
    """Extrapolate the top 5% of the simulated scores by an exponential law; infinite if they are all equal."""
    centre, spread = simulated.mean(axis=0), simulated.std(axis=0) + 1e-9
    top = np.sort(np.max((simulated - centre) / spread, axis=1))[-(len(simulated) // 20) - 1 :]
    scale = _TAIL_MARGIN * np.mean(top[1:] - top[0])
    excess = max(np.max((observed - centre) / spread) - top[0], 0)
    return float(0.05 * np.exp(-excess / scale)) if scale > _ROUNDING else np.inf


@lru_cache(maxsize=8)
def _null_divergences(margins: _Margins, bins: int, divergences: tuple[Divergence, ...], seed: int) -> Floats:
    return np.concatenate([margins.divergences(margins.draw(seed, k), bins, divergences) for k in range(_BATCHES)])


def null_divergences(
    table: RankTable, bins: int, divergences: tuple[Divergence, ...], seed: int
) -> tuple[Floats, Floats]:
    """The plug-in divergences of a table, and those of random tables, a row each."""
    margins = _Margins.of(table)
    return margins.divergences(table.mass, bins, divergences)[0], _null_divergences(margins, bins, divergences, seed)


@dataclass(frozen=True)
class Band:
    """A density and the limits of the independent one, in each cell."""

    density: Floats
    pointwise: tuple[Floats, Floats]
    simultaneous: tuple[Floats, Floats]
    p_value: float


@lru_cache(maxsize=8)
def _null_band(margins: _Margins, bins: int, level: float, seed: int) -> tuple[Floats, Floats, Floats]:
    """The pointwise quantiles; the mean and the units below and above it; each table's largest deviation."""
    batches = (margins.densities(margins.draw(seed, batch), bins) for batch in range(_SHAPE_BATCHES + _BATCHES))
    first = np.concatenate([next(batches) for _ in range(_SHAPE_BATCHES)])
    low, high, lower, upper = np.quantile(first, [(1 - level) / 2, (1 + level) / 2, 0.01, 0.99], axis=0)
    # About the median, cells of tied values would share their few possible deviations, and the level would drop.
    mean = first.mean(axis=0)
    # Near the corners the law is skewed, so each side has its own unit.
    least = first.std(axis=0) + _ROUNDING
    # One row in a cell of two rare values is many standard deviations, and would use up the whole level.
    one_row = np.outer(*(np.diag(smoother(axis, bins)) for axis in margins.axes)) / sum(margins.counts[0])
    shape = np.stack([mean, np.maximum(mean - lower, least), np.max([upper - mean, least, one_row], axis=0)])
    return np.stack([low, high]), shape, np.sort(np.concatenate([_deviation(batch, shape) for batch in batches]))


def _deviation(densities: Floats, shape: Floats) -> Floats:
    mean, below, above = shape
    return np.maximum((mean - densities) / below, (densities - mean) / above).max(axis=(1, 2))


def independence_band(table: RankTable, bins: int, level: float, seed: int) -> Band:
    """The bands that hold the density of one independent input with probability `level`: in one cell, and in all."""
    margins = _Margins.of(table)
    (low, high), shape, deviations = _null_band(margins, bins, level, seed)
    density = margins.densities(table.mass, bins)
    beyond = np.sum(deviations >= _deviation(density, shape)[0] - _ROUNDING)
    width = deviations[-max(int((1 - level) * (1 + len(deviations))), 1)] + _ROUNDING
    limits = np.maximum(shape[0] - width * shape[1], 0), shape[0] + width * shape[2]
    pointwise = np.maximum(low - 1e-9, 0), high + 1e-9
    return Band(density[0], pointwise, limits, float((1 + beyond) / (1 + len(deviations))))
