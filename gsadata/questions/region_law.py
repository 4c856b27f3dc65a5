"""The law of the inputs within a region, each part of it estimated from as many rows as tell of it.

A condition changes the law of the inputs that it names. The law of the others given those is the same inside the region
as outside, so the whole table gives it wherever its form is known: under independence, and under a Gaussian copula.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr
from scipy.stats import qmc

from gsadata.indices.closed.conditional import NeighborSampler, Sampler
from gsadata.laws.familiar import fills_a_box, marginals_of
from gsadata.laws.smoothing import smoothed_weights
from gsadata.numerics.arrays import Bools, Floats, Ints, centre, effective_size, standardise
from gsadata.numerics.dependence.independence import blocks_of, has_gaussian_copula
from gsadata.numerics.ranks import normal_scores, rows_at_levels, uniform_scores
from gsadata.questions.walks import drawn_rows
from gsadata.tables.sample import Sample

#: The conditional draws for each point.
DRAWS = 4
#: Rows in one of these slices of an input have about the same influence. The slices are finer in the tails.
_EDGES = ndtr(np.linspace(-2.5, 2.5, 21))
#: The copula is tested on this many rows. The level of the region's test is high, as doubting it costs only precision.
_TESTED_ROWS, _LEVEL = 10_000, 0.1


@dataclass(frozen=True)
class _Rows:
    """Some of the table's rows, and their positions in it."""

    sample: Sample
    positions: Ints


@dataclass(frozen=True)
class _Origin:
    """The rows from which the points took some of their values."""

    rows: _Rows
    #: Each row's chance of being drawn, and the row behind each point.
    chances: Floats
    drawn: Ints
    #: A number for each row. Rows that share one share their influence, which averages out the points' own noise.
    cells: Ints
    factor: float = 1.0

    def influence(self, terms: Floats) -> Floats:
        """Each row's part of the points' terms in an error."""
        weights = self.rows.sample.weights
        mass = np.bincount(self.cells, self.chances)
        sums = np.bincount(self.cells[self.drawn], terms, minlength=len(mass))
        parts = np.divide(weights, mass[self.cells], out=np.zeros(len(weights)), where=self.chances > 0)
        return self.factor * parts * sums[self.cells]


class RegionSampler(Sampler):
    """Draws `count` points of the region, a power of 2. Its blocks of dependent columns are independent of each other.

    `is_named` marks the columns of the condition, or is None if any column may be tied to it.
    """

    def __init__(
        self, table: Sample, region: Sample, inside: Bools, is_named: Bools | None, used: Bools, count: int
    ) -> None:
        super().__init__(np.tile(region.X[0], (count, 1)), blocks_of(region.links), used, DRAWS)
        self.table, self.links = _Rows(table, np.arange(len(inside))), region.links
        self.region = _Rows(region, np.flatnonzero(inside))
        self.is_named = is_named
        #: The table's weights. A condition on one number is often a tail, of which a smooth density tells more.
        self._smoothed = table.weights
        if is_named is not None and is_named.sum() == 1 and not table.categorical[is_named].any():
            self._smoothed = smoothed_weights(table.X[:, is_named.argmax()], table.weights)
        self._origins: list[_Origin] = []
        #: By column, the draws of an independent one. By block, the sampler of dependent ones.
        self._alone: dict[int, Floats] = {}
        self._together: dict[int, Sampler] = {}

        rng, blocks = np.random.default_rng([table.seed, 27]), np.unique(self.blocks[used]).tolist()
        sobol = qmc.Sobol(max(len(blocks), 1) * (1 + DRAWS), bits=52, rng=rng).random(count)
        for k, block in enumerate(blocks):
            columns = self.blocks == block
            if columns.sum() == 1:
                self._add_column(int(columns.argmax()), sobol[:, k :: len(blocks)])
            else:
                self._add_block(block, rng)

    def influence_of_rows(self, terms: Floats) -> Floats:
        """Each of the table's rows' term in an error, from each point's."""
        influence = np.zeros(len(self.table.positions))
        for origin in self._origins:
            influence[origin.rows.positions] += origin.influence(terms)
        return influence

    def is_approximate(self, known: Bools, outer: Ints) -> Bools:
        approximate = np.zeros(len(outer), dtype=bool)
        for sampler in self._together.values():
            approximate |= sampler.is_approximate(known, outer)
        return approximate

    def _draw_block(self, given: Ints, wanted: Ints, outer: Ints, draws: int) -> tuple[Floats, Ints | int]:
        if wanted[0] in self._alone:
            return self._alone[wanted[0]][None, outer], draws
        return self._together[self.blocks[wanted[0]]]._draw_block(given, wanted, outer, draws)

    def _rows_for(self, columns: Bools | int) -> _Rows:
        """The whole table if these columns are independent of the condition, and otherwise the region."""
        if self.is_named is None or self.is_named[columns].any():
            return self.region
        return self.table

    def _chances_of(self, rows: _Rows) -> Floats:
        """The chance of drawing each of these rows."""
        weights = (self._smoothed if rows is self.region else self.table.sample.weights)[rows.positions]
        return weights / weights.sum()

    def _add_block(self, block: int, rng: np.random.Generator) -> None:
        """Draw a block of dependent columns."""
        columns = self.blocks == block
        rows = self._rows_for(columns)
        sampler = None
        if self.is_named is not None and 0 < self.is_named[columns].sum() < columns.sum():
            chances = self._chances_of(rows)
            outer = drawn_rows(chances, len(self.points), rng)
            sampler = self._by_copula(columns, self.is_named, rows.positions[outer], rng)
        if sampler is None:
            chances = rows.sample.weights
            outer = drawn_rows(chances, len(self.points), rng)
            sampler = self._neighbours(rows.sample, columns, outer, rng)
        self._origins.append(_Origin(rows, chances, outer, rows.positions))
        self._together[block] = sampler
        self.points[:, columns] = sampler.points[:, columns]

    def _add_column(self, j: int, levels: Floats) -> None:
        """Draw an independent column at these quantiles: the first for the points, and the others for their draws.

        A uniform law is known far better from its two ends. The whole column must follow it, as the few rows of many a
        tail would pass for uniform.
        """
        rows = self._rows_for(j)
        sample, chances = rows.sample, self._chances_of(rows)
        drawn = rows_at_levels(sample.X[:, j], chances, levels)
        marginal = marginals_of(sample, np.array([j]))[j]
        is_flat = marginal.is_flat and fills_a_box(self.table.sample, np.array([j]))
        values = marginal.quantile(levels) if is_flat else sample.X[drawn, j]
        self.points[:, j], self._alone[j] = values[:, 0], values[:, 1:]
        if sample.categorical[j]:
            cells = sample.X[:, j].astype(np.intp)
        else:
            ranks = np.argsort(np.argsort(sample.X[:, j], kind="stable"))
            cells = np.searchsorted(_EDGES, uniform_scores(ranks, sample.weights))
        self._origins.append(_Origin(rows, chances, drawn[:, 0], cells))

    def _by_copula(self, columns: Bools, is_named: Bools, outer: Ints, rng: np.random.Generator) -> Sampler | None:
        """A sampler whose named columns are those of the table's `outer` rows, and whose others follow its copula.

        The others' normal scores are their regression on the named ones plus the residuals of any row. There is no
        such sampler unless the copula is Gaussian, and the residuals are alike inside the region and outside.
        """
        X, weights, categorical = self.table.sample.X, self.table.sample.weights, self.table.sample.categorical
        tested = weights[:_TESTED_ROWS] / weights[:_TESTED_ROWS].sum()
        if categorical[columns].any() or not has_gaussian_copula(X[:_TESTED_ROWS, columns], tested):
            return None
        named, others = np.flatnonzero(columns & is_named), np.flatnonzero(columns & ~is_named)
        given = np.column_stack([normal_scores(X[:, j], self._smoothed) for j in named])
        wanted = np.column_stack([normal_scores(X[:, j], weights) for j in others])
        root = np.sqrt(weights)[:, None]
        trend = given @ np.linalg.lstsq(root * given, root * wanted)[0]
        residuals = wanted - trend
        if _differ(residuals, weights, np.isin(self.table.positions, self.region.positions)):
            return None

        donors = drawn_rows(weights, len(outer), rng)
        # The tests miss a mild departure from the copula, so the intervals stay as wide as with the region's rows.
        doubt = np.sqrt(self.table.sample.effective_rows / self.region.sample.effective_rows)
        self._origins.append(_Origin(self.table, weights, donors, self.table.positions, doubt))
        points = X[outer]
        for j, scores in zip(others, (trend[outer] + residuals[donors]).T, strict=True):
            points[:, j] = X[rows_at_levels(X[:, j], weights, ndtr(scores)), j]
        equal, every = np.full(len(outer), 1 / len(outer)), np.arange(len(outer))
        return NeighborSampler(points, equal, categorical, self.links, self.used & columns, every, DRAWS, _seed(rng))

    def _neighbours(self, sample: Sample, columns: Bools, outer: Ints, rng: np.random.Generator) -> Sampler:
        """Conditional draws of one block from the rows of a sample. With batches, they come from other batches."""
        X, weights, source = sample.draws
        groups = None
        if sample.structure.is_grouped:
            groups = sample.structure.take(np.unique(source, return_index=True)[1]).groups
            groups = groups if groups.max(axis=0).min() > 0 else None
        used = self.used & columns
        return NeighborSampler(
            X, weights, sample.categorical, self.links, used, source[outer], DRAWS, _seed(rng), None, groups
        )


def _differ(residuals: Floats, weights: Floats, inside: Bools) -> bool:
    """Whether the residuals' means or covariances differ between the rows inside and the others, by a score test."""
    first, second = np.triu_indices(residuals.shape[1])
    moments = np.column_stack([residuals, residuals[:, first] * residuals[:, second]])
    root = np.sqrt(weights)
    design, target = root[:, None] * centre(moments, weights), root * standardise(inside * 1.0, weights)
    explained = np.sum((design @ np.linalg.lstsq(design, target)[0]) ** 2)
    return bool(chdtrc(moments.shape[1], effective_size(weights) * explained) < _LEVEL)


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))
