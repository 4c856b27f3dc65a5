"""The law of HSIC under independence, from its moments.

Over all permutations of the rows, the U-statistic has mean 0, and its variance and skewness depend on each
kernel only through Σ A², Σ A³ and tr A³, where A is the kernel centred off its diagonal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import perm

import numpy as np
from scipy.special import gammaincc, ndtr

from gsadata.indices.hsic.kernels import Kernel, level_sums, unsort
from gsadata.numerics.arrays import Floats, Ints, effective_size

#: A column with more distinct values than this is binned, to get its `Shape`.
_BINS = 64
#: A group or a category cannot be binned, and is cut down to this many rows instead.
_ROWS = 600
#: The ways in which three pairs of rows can overlap: their number of rows, their number of arrangements, and
#: their sum over a kernel as a multiple of tr A³ and of Σ A³.
_OVERLAPS = (
    (2, 4, 0, 1), (3, 8, 1, 0), (3, 24, 0, -1), (4, 14, 0, 2), (4, 24, -1, 1), (5, 12, 2, -4), (6, 1, -8, 16),
)  # fmt: skip


@dataclass(frozen=True)
class Shape:
    """What a kernel contributes to the null law, apart from its size."""

    #: tr A³ and Σ A³, over (Σ A²)^(3/2).
    triangles: float
    cubes: float
    #: The mean of A² under the squared weights, over its mean under the weights; 1 if they are equal.
    inflation: float


def _shape(matrix: Floats, weights: Floats, starts: Ints) -> Shape:
    """The shape of a kernel that is constant within the runs of rows that begin at `starts`."""
    square = weights**2
    p1, p2, p3, p4, p6 = (level_sums(w, starts) for w in (weights, square, square * weights, square**2, square**3))
    own = np.minimum(p2 / p1, 0.49)
    row_sums, scale = matrix @ p1 - own * np.diag(matrix), 1 / (1 - 2 * own)
    offsets = (row_sums - (p1 * scale) @ row_sums / (1 + p1 @ scale)) * scale
    centred = matrix - offsets - offsets[:, None]
    diagonal, squares = np.diag(centred), centred**2
    size, plain = p2 @ squares @ p2 - p4 @ diagonal**2, p1 @ squares @ p1 - p2 @ diagonal**2
    if size <= 0 or plain <= 0:
        return Shape(1.0, 0.0, 1.0)
    scaled = centred * p2
    triangles = np.sum((scaled @ scaled) * scaled.T) - 3 * (p4 * diagonal) @ squares @ p2 + 2 * p6 @ diagonal**3
    cubes = p3 @ (squares * centred) @ p3 - p6 @ diagonal**3
    inflation = size / (p2.sum() ** 2 - p4.sum()) / (plain / (1 - p2.sum()))
    return Shape(triangles / size**1.5, cubes / size**1.5, inflation)


def column_shape(kernel: Kernel) -> Shape:
    """The shape of one column's kernel: exact for few distinct values, and otherwise from narrow bins."""
    count, n = len(kernel.starts), len(kernel.weights)
    if count <= (_ROWS if kernel.kind == "equality" else 2 * _BINS):
        first = np.arange(count)
    elif kernel.kind == "equality":
        return group_shape([(kernel, np.random.default_rng(0).permutation(n))])
    else:  # Cut by rows, by distinct values, and across the widest gaps, which set outliers apart.
        by_rows = np.searchsorted(kernel.starts, np.arange(_BINS) * n // _BINS, side="right") - 1
        gaps = np.diff(kernel.position)
        wide = np.flatnonzero(gaps > (kernel.position[-1] - kernel.position[0]) / _BINS) + 1
        apart = np.concatenate([kernel.leaves, kernel.leaves + 1])
        first = np.unique(np.concatenate([by_rows, np.arange(_BINS) * count // _BINS, wide, apart[apart < count]]))
    rows = kernel.starts[first]
    middle = np.searchsorted(kernel.starts, (rows + np.append(rows[1:], n) - 1) // 2, side="right") - 1
    return _shape(kernel.between(middle[:, None], middle), kernel.weights, rows)


def group_shape(columns: Sequence[tuple[Kernel, Ints]]) -> Shape:
    """The shape of a product of kernels, each with its sorting order, from the first of the shuffled rows."""
    matrix = np.ones(())
    for kernel, order in columns:
        levels = unsort(kernel.spread(np.arange(len(kernel.starts))), order)[:_ROWS]
        matrix = matrix * kernel.between(levels[:, None], levels)
    np.fill_diagonal(matrix, 1.0)
    weights = unsort(kernel.weights, order)
    kept = weights[:_ROWS] / weights[:_ROWS].sum()
    shape = _shape(matrix, kept, np.arange(len(kept)))
    return Shape(shape.triangles, shape.cubes * effective_size(kept) / effective_size(weights), shape.inflation)


def skewness(x: Shape, y: Shape, rows: int) -> float:
    """The skewness of the U-statistic over all permutations of the rows."""
    third = sum(
        count * (t * x.triangles + s * x.cubes) * (t * y.triangles + s * y.cubes) / perm(rows, size)
        for size, count, t, s in _OVERLAPS
        if size <= rows
    )
    return float(third / (2 / (rows * (rows - 3))) ** 1.5)


def three_moment_p_value(r2: float, x: Shape, y: Shape, rows: float) -> float:
    """The tail beyond a normalised U-statistic of the shifted gamma law with its first three null moments."""
    z = r2 * np.sqrt(rows * (rows - 3) / (2 * x.inflation * y.inflation))
    skew = skewness(x, y, round(rows))
    if skew < 1e-3:
        return float(ndtr(-z))
    shape = 4 / skew**2
    return float(gammaincc(shape, max(shape + z * np.sqrt(shape), 0)))


def gamma_p_values(statistics: Floats, traces: Floats, fourth: Floats, n: int, is_unbiased: bool = False) -> Floats:
    """The test of Gretton et al. (2008): a gamma law with the null mean and variance of the V-statistic.

    `traces` is the product of the means of the two centred diagonals, and `fourth` the mean of K²L² off the
    diagonal, for centred K and L. U-statistics get that mean added back.
    """
    mean = traces * n / (n - 1) ** 2
    variance = 2 * (n - 4) * (n - 5) / perm(n, 4) * fourth
    return gammaincc(mean**2 / variance, np.maximum(statistics + is_unbiased * mean, 0) * mean / variance)
