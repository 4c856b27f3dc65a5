"""Least squares of several targets, to which blocks of features are added or from which they are removed.

Both directions are Gaussian elimination: on the features' covariance to add a block, and on its inverse to remove one.
"""

from dataclasses import dataclass, replace

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.compiled import compiled


@dataclass(frozen=True)
class Stepwise:
    """A regression that can take steps in one direction."""

    #: Which blocks are in the regression.
    held: Bools
    #: The variance that they explain of each target.
    explained: Floats
    #: 1 if a step adds a block, and −1 if it removes one.
    sign: float
    #: Of the blocks that can still take a step: the first feature of each, the matrix, and its right-hand sides.
    starts: Ints
    matrix: Floats
    sides: Floats

    @classmethod
    def forward(cls, gram: Floats, products: Floats, sizes: Ints, held: Bools) -> "Stepwise":
        """From the features' covariance, their covariance with the targets, and the size of each block."""
        inside = np.repeat(held, sizes)
        explained, matrix, sides = _eliminate(gram, products, inside)
        return cls(held, explained, 1.0, _starts(sizes * ~held), matrix, sides)

    @classmethod
    def backward(cls, gram: Floats, products: Floats, sizes: Ints, held: Bools) -> "Stepwise":
        """From the same."""
        inside = np.repeat(held, sizes)
        inverse = np.linalg.inv(gram[np.ix_(inside, inside)])
        slopes = inverse @ products[inside]
        return cls(held, np.sum(slopes * products[inside], axis=0), -1.0, _starts(sizes * held), inverse, slopes)

    def explained_after_each(self) -> Floats:
        """`explained` after a step with each block, a row each. A block that can take none changes nothing."""
        return self.explained + self.sign * _changes(np.ascontiguousarray(self.matrix), self.sides.copy(), self.starts)

    def after(self, block: int) -> "Stepwise":
        """The regression after a step with this block."""
        is_block, sizes = np.arange(len(self.held)) == block, np.diff(self.starts)
        change, matrix, sides = _eliminate(self.matrix, self.sides, np.repeat(is_block, sizes))
        explained, starts = self.explained + self.sign * change, _starts(sizes * ~is_block)
        return replace(self, held=self.held ^ is_block, explained=explained, starts=starts, matrix=matrix, sides=sides)


def _starts(sizes: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)])


def _eliminate(matrix: Floats, sides: Floats, pivots: Bools) -> tuple[Floats, Floats, Floats]:
    """The quadratic form of each right-hand side on the `pivots`, and Schur's complement of the others."""
    others, rows = ~pivots, matrix[pivots]
    inverse = np.linalg.inv(rows[:, pivots])
    across, solved = rows[:, others], inverse @ sides[pivots]
    complement = matrix[others][:, others] - across.T @ (inverse @ across)
    return np.sum(sides[pivots] * solved, axis=0), complement, sides[others] - across.T @ solved


@compiled
def _changes(matrix: Floats, sides: Floats, starts: Ints) -> Floats:
    """That quadratic form for each block in turn. It overwrites `sides`."""
    changes = np.zeros((len(starts) - 1, sides.shape[1]))
    for block in range(len(starts) - 1):
        start, stop = starts[block], starts[block + 1]
        own = matrix[start:stop, start:stop].copy()
        for pivot in range(stop - start):
            if own[pivot, pivot] <= 0:  # Rounding has left nothing of this feature.
                continue
            for target in range(sides.shape[1]):
                changes[block, target] += sides[start + pivot, target] ** 2 / own[pivot, pivot]
            for row in range(pivot + 1, stop - start):
                factor = own[row, pivot] / own[pivot, pivot]
                for column in range(pivot + 1, stop - start):
                    own[row, column] -= factor * own[pivot, column]
                for target in range(sides.shape[1]):
                    sides[start + row, target] -= factor * sides[start + pivot, target]
    return changes
