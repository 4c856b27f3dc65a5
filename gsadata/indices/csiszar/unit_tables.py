"""A table of ranks whose rows share units: its density is held out, and its errors are summed, by whole units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsadata.indices.csiszar.rank_tables import Axis, RankTable, Smoothed, apply, smoother
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.replicates import from_influence, standard_error

#: Where the other units have less of a margin's density than this, they say nothing, which is a density of 1.
_UNSEEN = 1e-9


@dataclass(frozen=True)
class UnitTable(RankTable):
    """Each row is an entry of `occupied`, as the rows of one cell belong to different units."""

    cells: Ints
    weights: Floats
    #: Each row's unit in each grouping, and its fold.
    groups: Ints
    held: Ints
    #: For each fold, the table of the rows that share no unit with it.
    others: Floats
    #: How many rows count as one.
    design_effect: float

    @classmethod
    def of(
        cls, variables: Sequence[tuple[Axis, Ints]], weights: Floats, groups: Ints, held: Ints, train: Bools,
        design_effect: float,
    ) -> "UnitTable":  # fmt: skip
        """The table of some results of `cut`. `train` marks, for each fold, the rows that predict it."""
        table = RankTable.count(variables, weights)
        cells = np.ravel_multi_index([cell for _, cell in variables], table.mass.shape)
        others = np.array([np.bincount(cells, weights * rows, table.mass.size) for rows in train])
        others = (others / others.sum(axis=1, keepdims=True)).reshape(-1, *table.mass.shape)
        return cls(table.axes, table.mass, table.squares, cells, weights, groups, held, others, design_effect)

    @cached_property
    def occupied(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Each row's positions in both `margins`, its weight and the square of that."""
        i, j = np.divmod(self.cells, self.mass.shape[-1])
        return i, j, self.weights, self.weights**2

    @cached_property
    def rows(self) -> float:
        """The number of independent rows that would be as informative."""
        return max(float(1 / self.squares.sum()) / self.design_effect, 2.0)

    def smooth(self, bins: int) -> Smoothed:
        """The density with so many bins on each axis, and at each row that of the other folds."""
        matrices, (i, j, _, _), q = [smoother(axis, bins) for axis in self.axes], self.occupied, self.margins[1]
        whole = super().smooth(bins)
        joint = apply(matrices, self.others).reshape(len(self.others), -1, len(q))
        of_outputs = self.others.reshape(joint.shape).sum(axis=1) @ matrices[-1].T
        margins = (joint @ q)[self.held, i] * of_outputs[self.held, j]
        held_out = np.where(margins > _UNSEEN, joint[self.held, i, j] / np.maximum(margins, _UNSEEN), 1)
        return Smoothed(whole.density, held_out, whole.own * self.design_effect)

    def error(self, influence: Floats) -> float:
        """The standard error of the weighted mean of one value for each row."""
        terms = self.weights * (influence - self.weights @ influence)
        return float(standard_error(from_influence(0, terms, self.groups)))
