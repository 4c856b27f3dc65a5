"""From a sample to the tables of ranks on which Csiszár's indices and their tests work."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gsadata._notes import Note, note
from gsadata.indices.counting import shared_units
from gsadata.indices.csiszar.null_tables import index_p_value
from gsadata.indices.csiszar.rank_tables import Axis, RankTable, cut
from gsadata.indices.csiszar.unit_tables import UnitTable
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.dependence.design_effects import design_effects
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.dependence.sign_flips import Units
from gsadata.numerics.ranks import pool_rare_levels
from gsadata.tables.columns import Column
from gsadata.tables.sample import Sample
from gsadata.tables.structure import Folds

#: By the number of inputs in a table: the cells of an axis for indices, for indices of many rows, and for tests.
_CELLS = {1: (64, 128, 32), 2: (24, 40, 12), 3: (12, 18, 6)}
_MANY_ROWS = 20_000
#: By the same number: the most levels that a category keeps. Levels with fewer than `_LEVEL_ROWS` are pooled too.
_LEVELS = {1: 100, 2: 24, 3: 12}
_LEVEL_ROWS = 3
LARGEST_GROUP = max(_CELLS)
#: Stands for the output among the positions of columns.
OUTPUT = -1
#: By the number of groupings: the parts of each that are held out in turn. Folds are their product.
_PARTS = {1: 10, 2: 4}
#: By the number of inputs: the degree of each one's polynomials in the test by units, and the levels that it keeps.
_DEGREES = {1: (6, 30), 2: (3, 6), 3: (2, 3)}


@dataclass
class Tables:
    """The tables of one sample. The output is cut once for all of them."""

    sample: Sample
    _outputs: dict[tuple[int, int], tuple[Axis, Ints]] = field(default_factory=dict)

    def varying(self, held: Ints) -> list[int]:
        """The columns of a player that are not constant."""
        return [int(j) for j in held if not self.sample.constant[j]]

    def cells(self, size: int, for_test: bool = False) -> int:
        """The number of cells on each axis of a table of `size` inputs."""
        return _CELLS[size][2 if for_test else self.sample.effective_rows > _MANY_ROWS]

    @cached_property
    def units(self) -> Units | None:
        """What the rows share, if anything."""
        return shared_units(self.sample)

    @cached_property
    def _folds(self) -> Folds:
        return self.sample.structure.split(_PARTS.get(len(self.sample.structure.groupings), 2))

    def table(self, columns: list[int]) -> RankTable:
        """The table of some columns against the output."""
        cuts, weights = self.cuts(columns, for_test=False), self.sample.weights
        if self.units is None:
            return RankTable.count(cuts, weights)
        effect = design_effects([self._features(j, 1) for j in (*columns, OUTPUT)], self.units)[-1, :-1].max()
        return UnitTable.of(cuts, weights, self.sample.structure.groups, self._folds.held, self._folds.train, effect)

    def p_value(self, columns: list[int]) -> float:
        """Test some columns against the output.

        Random tables stand for shuffled rows. Where rows share units, the test is on the coefficients of the density
        in polynomials of the ranks, which weigh less as their degree rises, as they do in Bernstein's smoothing.
        """
        if self.units is None:
            table = RankTable.count(self.cuts(columns, for_test=True), self.sample.weights)
            return index_p_value(table, self.sample.seed)
        of_x = constant = np.ones((1, len(self.sample.y)))
        for j in columns:
            of_x = (of_x[:, None] * np.vstack([constant, self._damped(j, len(columns))])).reshape(-1, constant.size)
        return self.units.p_value(of_x[1:], self._damped(OUTPUT, 1))

    def _features(self, j: int, size: int) -> Floats:
        column, values = self.variable(j)
        return rank_features(values, self.sample.weights, column.categorical, *_DEGREES[size])

    def _damped(self, j: int, size: int) -> Floats:
        (column, values), features = self.variable(j), self._features(j, size)
        degrees = np.ones(len(features)) if column.categorical else 1.0 + np.arange(len(features))
        if np.isnan(values).any():
            degrees[-1] = 1
        return features / np.sqrt(degrees)[:, None]

    def cuts(self, columns: list[int], for_test: bool) -> list[tuple[Axis, Ints]]:
        """The axis of each column and then of the output, with each row's cell."""
        key = len(columns), self.cells(len(columns), for_test)
        if key not in self._outputs:
            self._outputs[key] = self._cut(OUTPUT, *key)
        return [*(self._cut(j, *key) for j in columns), self._outputs[key]]

    def pooling(self, columns: list[int]) -> tuple[list[Note], float]:
        """Say which categories of a table had levels pooled, and give the largest weight so pooled."""
        notes, largest = [], 0.0
        for column, values in map(self.variable, [*columns, OUTPUT]):
            if column.categorical:
                codes = pool_rare_levels(values, _LEVELS[len(columns)], _LEVEL_ROWS)
                last = codes == codes.max()
                if (levels := len(np.unique(values[last]))) > 1:
                    share = float(self.sample.weights @ last)
                    largest = max(largest, share)
                    inputs, output = ((), column.name) if column is self.sample.output else ([column.name], None)
                    facts = {"count": levels, "column": column.name, "share": share}
                    notes.append(note("rare_labels.pooled", inputs, output, **facts))
        return notes, largest

    def variable(self, j: int) -> tuple[Column, Floats]:
        """The description and the values of a column, or of the output."""
        sample = self.sample
        return (sample.output, sample.target) if j == OUTPUT else (sample.columns[j], sample.X[:, j])

    def _cut(self, j: int, size: int, cells: int) -> tuple[Axis, Ints]:
        column, values = self.variable(j)
        if column.categorical:
            values = pool_rare_levels(values, _LEVELS[size], _LEVEL_ROWS)
        return cut(values, self.sample.weights, column.categorical, cells)
