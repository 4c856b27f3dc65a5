"""Least squares of several targets, to which blocks of features are added or from which they are removed.

Both directions are Gaussian elimination: on the features' covariance to add a block, and on its inverse to remove one.
"""

from dataclasses import dataclass

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.compiled import compiled, inner_loop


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
        return self.explained + self.sign * _changes(self.matrix, self.sides, self.starts)

    def after(self, block: int) -> "Stepwise":
        """The regression after a step with this block."""
        start, stop = self.starts[block], self.starts[block + 1]
        change, matrix, sides = _eliminate_block(self.matrix, self.sides, start, stop)
        held, starts = self.held.copy(), self.starts.copy()
        held[block] = not held[block]
        starts[block + 1 :] -= stop - start
        return Stepwise(held, self.explained + self.sign * change, self.sign, starts, matrix, sides)


def _starts(sizes: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)])


def _eliminate(matrix: Floats, sides: Floats, pivots: Bools) -> tuple[Floats, Floats, Floats]:
    """The quadratic form of each right-hand side on the `pivots`, and Schur's complement of the others."""
    others, rows = ~pivots, matrix[pivots]
    inverse = np.linalg.inv(rows[:, pivots])
    across, solved = rows.compress(others, axis=1), inverse @ sides[pivots]
    complement = matrix[others].compress(others, axis=1) - across.T @ (inverse @ across)
    return np.sum(sides[pivots] * solved, axis=0), complement, sides[others] - across.T @ solved


@compiled
def _eliminate_block(matrix: Floats, sides: Floats, start: int, stop: int) -> tuple[Floats, Floats, Floats]:
    """The same for the few pivots from `start` to `stop`."""
    size, left = stop - start, len(matrix) - (stop - start)
    rows, own_sides, change = matrix[start:stop].copy(), sides[start:stop].copy(), np.zeros(sides.shape[1])
    _triangulate(rows, start, own_sides, change)
    complement, other_sides = np.empty((left, left)), np.empty((left, sides.shape[1]))
    for i in range(left):
        source = i if i < start else i + size
        row = matrix[source].copy()
        for target in range(len(change)):
            other_sides[i, target] = sides[source, target]
        for pivot in range(size):
            if rows[pivot, start + pivot] > 0:
                factor = rows[pivot, source] / rows[pivot, start + pivot]
                _subtract(row, factor, rows[pivot])
                _subtract(other_sides[i], factor, own_sides[pivot])
        for j in range(start):
            complement[i, j] = row[j]
        for j in range(start, left):
            complement[i, j] = row[j + size]
    return change, complement, other_sides


@compiled
def _changes(matrix: Floats, sides: Floats, starts: Ints) -> Floats:
    """That quadratic form for each block in turn."""
    changes = np.zeros((len(starts) - 1, sides.shape[1]))
    for block in range(len(starts) - 1):
        start, stop = starts[block], starts[block + 1]
        _triangulate(matrix[start:stop, start:stop].copy(), 0, sides[start:stop].copy(), changes[block])
    return changes


@inner_loop
def _triangulate(rows: Floats, start: int, sides: Floats, change: Floats) -> None:
    """Eliminate within a block's rows, whose diagonal begins in column `start`. The quadratic forms add to `change`."""
    for pivot in range(len(rows)):
        diagonal = rows[pivot, start + pivot]
        if diagonal <= 0:  # Rounding has left nothing of this feature.
            continue
        for target in range(len(change)):
            change[target] += sides[pivot, target] ** 2 / diagonal
        for row in range(pivot + 1, len(rows)):
            factor = rows[row, start + pivot] / diagonal
            _subtract(rows[row], factor, rows[pivot])
            _subtract(sides[row], factor, sides[pivot])


@inner_loop
def _subtract(values: Floats, factor: float, others: Floats) -> None:
    for i in range(len(values)):
        values[i] -= factor * others[i]
