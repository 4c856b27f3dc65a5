"""A few features of the rows whose products come close to a kernel, by Nyström's method."""

from collections.abc import Sequence

import numpy as np

from gsadata.indices.hsic.kernels import Kernel, unsort
from gsadata.numerics.arrays import Floats, Ints

#: The rows against which all others are compared.
_LANDMARKS = 64
#: The features that a kernel on numbers keeps. Sobolev's leaves out 0.02% of its squared norm, and the Gaussian less.
_RANK = 12
_BLOCK = 2**14


def kernel_features(columns: Sequence[tuple[Kernel, Ints]]) -> Floats:
    """The leading features, one a row, of a product of kernels, each given with the order that sorts its rows."""
    levels, landmarks = [], []
    for kernel, order in columns:
        count = len(kernel.starts)
        levels.append(unsort(kernel.spread(np.arange(count)), order))
        spaced = np.linspace(0, count - 1, max(_LANDMARKS // len(columns), 2)).round().astype(np.intp)
        if kernel.kind == "equality":
            spaced = np.argsort(-kernel.mass, kind="stable")[: len(spaced)]
        landmarks.append(order[kernel.starts[np.union1d(spaced, kernel.leaves)]])
    chosen = np.unique(np.concatenate(landmarks))

    def against(rows: Ints | slice) -> Floats:
        matrix = np.ones(())
        for (kernel, _), level in zip(columns, levels, strict=True):
            matrix = matrix * kernel.between(level[chosen, None], level[rows])
        return matrix

    values, vectors = np.linalg.eigh(against(chosen))
    is_smooth = len(columns) == 1 and columns[0][0].kind != "equality"
    kept = np.flatnonzero(values > 1e-10 * values[-1])[-_RANK if is_smooth else 0 :]
    projection = (vectors[:, kept] / np.sqrt(values[kept])).T
    return np.hstack([projection @ against(slice(i, i + _BLOCK)) for i in range(0, len(levels[0]), _BLOCK)])
