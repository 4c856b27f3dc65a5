"""Drawing the other inputs of a point, given some of them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from gsadata import _row_limits
from gsadata.indices.closed.trends import MOST_COLUMNS, curved_trend
from gsadata.laws.law import Law
from gsadata.laws.marginals import quantiles
from gsadata.numerics.arrays import Bools, Floats, Ints, effective_size, is_uniform, row_codes, standardise
from gsadata.numerics.dependence.independence import blocks_of, has_gaussian_copula
from gsadata.numerics.neighbors import nearest, nearest_elsewhere, spread_over_pool
from gsadata.numerics.ranks import normal_scores, pool_rare_levels

_CACHED_NUMBERS = 20_000_000
#: In more dimensions no row is near another, and a k-d tree is no quicker than trying them all.
_MOST_DIMENSIONS = 8
#: The draws for a coalition of one input, on up to so many rows. Its value is the noisiest, and there are few such.
_DRAWS_FOR_ONE_INPUT, _FEW_ROWS = 20, 5000
#: A label enters the regression by its commonest levels, each with a few rows; the others count as one.
_MOST_LEVELS, _LEVEL_ROWS = 30, 3
#: Scores lie within a few units of 0, so this much between labels keeps neighbours within one; and this little noise
#: only breaks ties.
_APART, _JITTER = 1000, 1e-7
#: The share of a wanted column that a known one explains is held between these, so that no column's distance counts
#: for nothing, or for everything. It is measured on this many slices.
_RELEVANCE, _SLICES = (0.05, 0.95), 20
#: The bounds on a pool of neighbours. A wider one is slow to find and barely quieter; a narrower one is all noise.
_WIDEST_POOL, _NARROWEST_POOL = 64, 6
#: A pool may always take one row in this many, if that gives each draw a row of its own.
_ROWS_A_NEIGHBOUR = 300
#: Under uneven weights a pool is widened to hold as many effective rows, by at most this factor.
_MOST_WIDENING = 8
#: With batches, each draw comes from another part of them. More parts would push the neighbours further away.
_MOST_PARTS = 6
#: Known columns form a grid if this many rows share their values, on average.
_ROWS_A_CELL = 5


class Sampler(ABC):
    """Draws `draws` variants of each outer point. The same random numbers serve every coalition."""

    def __init__(self, points: Floats, blocks: Ints, used: Bools, draws: int) -> None:
        self.points, self.blocks, self.used, self.draws = points, blocks, used, draws

    def informative(self, known: Bools) -> Bools:
        """The known columns that the model reads, or that tell of an unknown one that it reads."""
        return known & (self.used | np.isin(self.blocks, self.blocks[self.used & ~known]))

    def draws_for(self, known: Bools) -> int:
        """How many variants each point gets when these columns are known."""
        return self.draws

    def is_approximate(self, known: Bools, outer: Ints) -> Bools:
        """Which `outer` points get their draws from neighbours, nearest first, whose distance biases them."""
        return np.zeros(len(outer), dtype=bool)

    def draw(self, known: Bools, outer: Ints) -> tuple[Floats, Ints]:
        """Variants of the `outer` points, in which only the used columns are filled, and how many are distinct.

        The variants of a point are consecutive rows, and the distinct ones come first.
        """
        draws = self.draws_for(known)
        variants, counts = np.empty((len(known), len(outer), draws)), np.full(len(outer), draws)
        for j in np.flatnonzero(known & self.used):
            variants[j] = self.points[:, j][outer, None]
        for block in np.unique(self.blocks[self.used & ~known]):
            inside = self.blocks == block
            wanted = np.flatnonzero(inside & self.used & ~known)
            variants[wanted], distinct = self._draw_block(np.flatnonzero(inside & known), wanted, outer, draws)
            counts = np.minimum(counts, distinct)
        return variants.reshape(len(known), -1).T, counts

    @abstractmethod
    def _draw_block(self, given: Ints, wanted: Ints, outer: Ints, draws: int) -> tuple[Floats, Ints | int]:
        """Values of shape (wanted, outer, draws) within one block, and how many draws are distinct."""


class NeighborSampler(Sampler):
    """Takes the other inputs from rows of the table.

    For a block of which nothing is known, any row is a donor. Otherwise the donors are neighbours in the
    known columns' normal scores, and their values are shifted by the linear regression on those scores, which
    makes up for the distance. Under a Gaussian copula that shift is exact, so again any row is a donor.
    Where the dependence is clearly curved, a curve along the columns themselves gives the shift. A blank is matched
    as a label is, and is never shifted.
    """

    #: Each row's units, if rows come in batches or in time. Neighbours then come from other units.
    groups: Ints | None = None

    def __init__(
        self, X: Floats, weights: Floats, categorical: Bools, links: Floats, used: Bools, outer: Ints,
        draws: int, seed: int, pool: int | None = None, groups: Ints | None = None,
    ) -> None:  # fmt: skip
        super().__init__(X if np.array_equal(outer, np.arange(len(X))) else X[outer], blocks_of(links), used, draws)
        self.X, self.weights, self.categorical, self.outer, self.pool = X, weights, categorical, outer, pool
        rng, self.groups = np.random.default_rng([seed, 1]), groups
        self.scores: dict[int, Floats] = {}
        self.steps: dict[int, tuple[Floats, Floats]] = {}
        self.jitter = rng.random((len(X), 2)) * _JITTER
        self.gaussian, self.most_draws = set(), draws
        for block in np.unique(self.blocks[used]):
            columns = np.flatnonzero(self.blocks == block)
            if len(columns) == 1:
                continue
            for j in columns.tolist():
                self._prepare_column(j)
            some = weights[: _row_limits.COPULA] / weights[: _row_limits.COPULA].sum()
            is_numeric = not categorical[columns].any() and not np.isnan(X[:, columns]).any()
            if pool is None and is_numeric and has_gaussian_copula(X[: _row_limits.COPULA, columns], some):
                self.gaussian.add(block)
            elif pool is None and groups is None and len(outer) <= _FEW_ROWS:
                self.most_draws = max(draws, _DRAWS_FOR_ONE_INPUT)
        # Systematic resampling uses each row in proportion to its weight, with the least noise.
        spots = (np.arange(len(outer) * self.most_draws) + 0.5) / (len(outer) * self.most_draws)
        self.donors = rng.permutation(np.searchsorted(np.cumsum(weights), spots)).reshape(len(outer), -1)
        self._gram, self._first_score = None, {}
        if self.scores:
            stacked = np.concatenate(list(self.scores.values()))
            self._gram = (stacked * weights) @ stacked.T
            starts = np.cumsum([0, *map(len, self.scores.values())])
            self._first_score = dict(zip(self.scores, starts.tolist(), strict=False))
        self.links, self._ratios = links, dict[int, Floats]()
        self._straight: set[Hashable] = set()
        self._cache: dict[Hashable, tuple[Ints, Ints]] = {}

    def draws_for(self, known: Bools) -> int:
        """Neighbours share no draws between coalitions, so the noisiest, those that know least, get more."""
        return self.most_draws if self.informative(known).sum() <= 1 else self.draws

    def is_approximate(self, known: Bools, outer: Ints) -> Bools:
        approximate = np.zeros(len(outer), dtype=bool)
        for block in (
            set(self.blocks[known & ~self.categorical]) & set(self.blocks[self.used & ~known])
        ) - self.gaussian:
            cells = row_codes(self.X[:, known & (self.blocks == block)])
            is_grid = cells.max() < len(cells) / _ROWS_A_CELL
            approximate |= ~(is_grid & (np.bincount(cells)[cells[self.outer[outer]]] > 2))
        return approximate

    def _relevance(self, j: int, wanted: Ints) -> float:
        """How far the wanted columns move, in their own conditional spread, per unit of column `j`."""
        if j not in self._ratios:
            scores = self.scores[j][0]
            cells = np.unique(scores, return_inverse=True)[1]
            cells = cells if cells.max() < len(cells) / 10 else cells * _SLICES // (cells.max() + 1)
            mass, chance = np.maximum(np.bincount(cells, self.weights), 1e-300), cells.max() / len(cells)
            ratios = self.links[j] ** 2
            for k, rows in self.scores.items():
                if self.blocks[k] == self.blocks[j]:
                    between = max(np.sum(np.bincount(cells, self.weights * row) ** 2 / mass) for row in rows)
                    ratios[k] = max(ratios[k], (between - chance) / (1 - chance))
            self._ratios[j] = np.clip(ratios, *_RELEVANCE)
        share = self._ratios[j][wanted].max()
        return float(np.sqrt(share / (1 - share)))

    def _prepare_column(self, j: int) -> None:
        x = self.X[:, j]
        if self.categorical[j]:
            levels = pool_rare_levels(x, _MOST_LEVELS, _LEVEL_ROWS)
            self.scores[j] = standardise(np.eye(levels.max() + 1)[levels], self.weights).T.copy()
            return
        self.scores[j] = standardise(normal_scores(x, self.weights), self.weights)[None]
        present = np.flatnonzero(~np.isnan(x))
        values, first = np.unique(x[present], return_index=True)
        ordered = self.scores[j][0, present[first]]
        if len(present) < len(x):
            self.scores[j] = np.vstack([self.scores[j], standardise(np.isnan(x) * 1.0, self.weights)])
        self.steps[j] = (ordered[1:] + ordered[:-1]) / 2, values

    def _positions(self, columns: Ints) -> Ints:
        return np.concatenate([self._first_score[j] + np.arange(len(self.scores[j])) for j in columns.tolist()])

    def _draw_block(self, given: Ints, wanted: Ints, outer: Ints, draws: int) -> tuple[Floats, Ints | int]:
        donors, counts = self.donors[outer, :draws], draws
        if not len(given):
            return np.array([self.X[:, j][donors] for j in wanted]), counts
        assert self._gram is not None
        known, missing = self._positions(given), self._positions(wanted)
        inner = self._gram[np.ix_(known, known)] + 1e-9 * np.eye(len(known))
        scores = np.concatenate([self.scores[j] for j in given.tolist()])
        trends = np.linalg.solve(inner, self._gram[np.ix_(known, missing)]).T @ scores
        distinct: Ints | int = counts
        if self.blocks[given[0]] not in self.gaussian:
            donors, distinct = self._neighbours(given, wanted, scores, trends, outer, draws)

        values = np.empty((len(wanted), *donors.shape))
        for k, j in enumerate(wanted.tolist()):
            if self.categorical[j]:
                values[k] = self.X[:, j][donors]
                continue
            trend = trends[np.searchsorted(missing, self._first_score[j])]
            (edges, levels), rows = self.steps[j], self.outer[outer][:, None]
            if (curve := self._curve(given, j, trend)) is None:
                shifted = (self.scores[j][0] - trend)[donors] + trend[rows]
            else:
                shifted, edges = (self.X[:, j] - curve[0])[donors] + curve[1][rows], (levels[1:] + levels[:-1]) / 2
            values[k] = np.where(np.isnan(self.X[:, j][donors]), np.nan, levels[np.searchsorted(edges, shifted)])
        return values, distinct

    def _curve(self, given: Ints, j: int, trend: Floats) -> tuple[Floats, Floats] | None:
        """A curve along the `given` columns, if it predicts column `j` far better than the scores' `trend` does."""
        numbers, key = given[~self.categorical[given]], (given.tobytes(), j)
        if self.blocks[j] in self.gaussian or not 0 < len(numbers) <= MOST_COLUMNS or key in self._straight:
            return None
        if any(len(self.scores[k]) > 1 for k in [*numbers.tolist(), j]):  # No curve runs through blanks.
            return None
        edges, levels = self.steps[j]
        curve = curved_trend(self.X[:, numbers], self.X[:, j], self.weights, levels[np.searchsorted(edges, trend)])
        if curve is None:
            self._straight.add(key)
        return curve

    def _neighbours(
        self, given: Ints, wanted: Ints, scores: Floats, trends: Floats, outer: Ints, draws: int
    ) -> tuple[Ints, Ints]:
        """Donors near each outer point in the `given` columns, and how many of them are distinct."""
        key = (given.tobytes(), outer.tobytes(), draws)
        if key in self._cache:
            return self._cache[key]
        n, rows = len(self.X), self.outer[outer]
        labels, numbers = given[self.categorical[given]], given[~self.categorical[given]]
        coordinates = [self.scores[j][0] * self._relevance(j, wanted) for j in numbers.tolist()]
        if reduced := len(numbers) > _MOST_DIMENSIONS:
            # No row is near in so many dimensions: keep those that predict best, and those that vary most.
            coordinates = [*_leading_components(trends), *_leading_components(scores)]
        strata = [pool_rare_levels(self.X[:, j], n, _LEVEL_ROWS).astype(float) for j in labels]
        strata += [np.isnan(self.X[:, j]) * 1.0 for j in numbers.tolist() if len(self.scores[j]) > 1]
        space = np.column_stack([*coordinates, *(_APART * codes for codes in strata)])
        if self.groups is not None:
            space[:, :2] += self.jitter[:, : space.shape[1]]
            return nearest_elsewhere(space, rows, self.groups, min(draws + 1, _MOST_PARTS), draws)

        # A wide pool is quieter, and in few dimensions it is still narrow enough.
        pool = self.pool or max(
            min(round(n ** (2 / (3 + space.shape[1]))), _WIDEST_POOL),
            min(self.draws, max(n // _ROWS_A_NEIGHBOUR, _NARROWEST_POOL)),
        )
        pool = min(
            round(
                pool * (1 if is_uniform(self.weights) else min(2 * n / effective_size(self.weights), _MOST_WIDENING))
            ),
            n - 1,
        )
        # On a grid, or within a category, rows that tie exactly are the only true neighbours.
        cells = row_codes(space)
        if cells.max() >= n / _ROWS_A_CELL:
            cells = row_codes(np.column_stack(strata)) if strata else np.zeros(n, dtype=np.intp)
        ties = np.bincount(cells)[cells[rows]] - 1
        sizes = np.where(ties >= 2, np.minimum(ties, pool), pool)

        space[:, :2] += self.jitter[:, : space.shape[1]]
        near = nearest(space, rows, pool + 1)[:, 1:]
        found = spread_over_pool(near, sizes, self.weights, draws), np.minimum(sizes, draws)
        if not reduced and len(self._cache) * found[0].size < _CACHED_NUMBERS // 4:
            self._cache[key] = found
        return found

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_cache": {}}


def _leading_components(rows: Floats) -> Floats:
    vectors = np.linalg.eigh(rows @ rows.T)[1]
    return vectors[:, -_MOST_DIMENSIONS // 2 :].T @ rows


class LawSampler(Sampler):
    """Draws from the conditional laws of a Gaussian copula."""

    _GRID = np.linspace(-8, 8, 4001)

    def __init__(self, law: Law, points: Floats, used: Bools, noise: Floats) -> None:
        """`noise` holds independent standard normal numbers, of shape (columns, points, draws)."""
        super().__init__(points, blocks_of(law.links()), used, noise.shape[2])
        self.correlation, self.scores, self.noise = law.gaussian(), law.to_scores(points), noise
        self.marginals = list(law.marginals.values())
        self.tables = [quantiles(marginal, self._GRID) for marginal in self.marginals]

    @staticmethod
    def suits(law: Law) -> bool:
        """Whether a point's values determine its normal scores wherever those are needed."""
        discrete = np.array([not hasattr(marginal, "logpdf") for marginal in law.marginals.values()])
        return law.gaussian() is not None and not law.links()[discrete].any()

    def _draw_block(self, given: Ints, wanted: Ints, outer: Ints, draws: int) -> tuple[Floats, int]:
        assert self.correlation is not None
        across = self.correlation[np.ix_(given, wanted)]
        slopes = np.linalg.solve(self.correlation[np.ix_(given, given)], across)
        factor = np.linalg.cholesky(self.correlation[np.ix_(wanted, wanted)] - across.T @ slopes)
        scores = np.tensordot(factor, self.noise[np.ix_(wanted, outer)], 1)
        scores += (self.scores[np.ix_(outer, given)] @ slopes).T[:, :, None]
        for z, j in zip(scores, wanted, strict=True):
            # Interpolating in a table is far quicker than scipy's quantile functions, but would blur steps.
            continuous = hasattr(self.marginals[j], "logpdf")
            z[:] = self._interpolate(z, self.tables[j]) if continuous else quantiles(self.marginals[j], z)
        return scores, draws

    def _interpolate(self, scores: Floats, table: Floats) -> Floats:
        position = (scores - self._GRID[0]) / (self._GRID[1] - self._GRID[0])
        cell = np.clip(position.astype(np.intp), 0, len(table) - 2)
        return table[cell] + (position - cell) * np.diff(table)[cell]


def normal_points(n: int, dimension: int, seed: int) -> Floats:
    """Standard normal points, spread evenly by a scrambled Sobol' sequence; `n` is a power of 2."""
    return ndtri(qmc.Sobol(dimension, bits=52, rng=seed).random(n))
