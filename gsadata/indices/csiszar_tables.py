"""From a sample to the tables of ranks on which Csiszár's indices and their tests work."""

from dataclasses import dataclass, field

import numpy as np

from gsadata._warnings import DataWarning
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.rank_tables import Axis, RankTable, cut
from gsadata.numerics.ranks import pool_rare_levels
from gsadata.tables.columns import Column
from gsadata.tables.sample import Sample

#: By the number of inputs in a table: the cells of an axis for indices, for indices of many rows, and for tests.
_CELLS = {1: (64, 128, 32), 2: (24, 40, 12), 3: (12, 18, 6)}
_MANY_ROWS = 20_000
#: By the same number: the most levels that a category keeps. Levels with fewer than `_LEVEL_ROWS` are pooled too.
_LEVELS = {1: 100, 2: 24, 3: 12}
_LEVEL_ROWS = 3
LARGEST_GROUP = max(_CELLS)
#: Stands for the output among the positions of columns.
OUTPUT = -1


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

    def table(self, columns: list[int], for_test: bool = False) -> RankTable:
        """The table of some columns against the output."""
        return RankTable.count(self.cuts(columns, for_test), self.sample.weights)

    def cuts(self, columns: list[int], for_test: bool) -> list[tuple[Axis, Ints]]:
        """The axis of each column and then of the output, with each row's cell."""
        key = len(columns), self.cells(len(columns), for_test)
        if key not in self._outputs:
            self._outputs[key] = self._cut(OUTPUT, *key)
        return [*(self._cut(j, *key) for j in columns), self._outputs[key]]

    def pooling(self, columns: list[int]) -> tuple[list[DataWarning], float]:
        """Say which categories of a table had levels pooled, and give the largest weight so pooled."""
        doubts, largest = [], 0.0
        for column, values in map(self.variable, [*columns, OUTPUT]):
            if column.categorical:
                codes = pool_rare_levels(values, _LEVELS[len(columns)], _LEVEL_ROWS)
                last = codes == codes.max()
                if (levels := len(np.unique(values[last]))) > 1:
                    share = float(self.sample.weights @ last)
                    largest = max(largest, share)
                    message = (
                        f"The {levels:,} rarest labels of '{column.name}' ({share:.1%} of the rows) count as one "
                        "in Csiszár's indices, which therefore miss any difference among them."
                    )
                    doubts.append(DataWarning(message))
        return doubts, largest

    def variable(self, j: int) -> tuple[Column, Floats]:
        """The description and the values of a column, or of the output."""
        sample = self.sample
        return (sample.output, sample.target) if j == OUTPUT else (sample.columns[j], sample.X[:, j])

    def _cut(self, j: int, size: int, cells: int) -> tuple[Axis, Ints]:
        column, values = self.variable(j)
        if column.categorical:
            values = pool_rare_levels(values, _LEVELS[size], _LEVEL_ROWS)
        return cut(values, self.sample.weights, column.categorical, cells)
