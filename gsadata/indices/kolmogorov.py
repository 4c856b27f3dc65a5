"""Kolmogorov-Smirnov distances between the law of a column in each slice of the rows and in them all."""

import numpy as np

from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.compiled import compiled


def slice_distances(y: Floats, codes: Ints, weights: Floats) -> Floats:
    """The largest gap between the distribution function of the sorted `y` and that of each slice that has weight.

    Examples
    --------
    >>> slice_distances(np.array([1.0, 2.0, 3.0, 4.0]), np.array([0, 1, 1, 1]), np.full(4, 0.25))
    array([0.75, 0.25])
    """
    mass = np.bincount(codes, weights)
    return _largest_gaps(y, codes, weights, mass)[mass > 0]


@compiled
def _largest_gaps(y: Floats, codes: Ints, weights: Floats, mass: Floats) -> Floats:
    """A gap is largest just before or just after one of the slice's own steps, so one pass serves all slices."""
    gaps, reached = np.zeros(len(mass)), np.zeros(len(mass))
    below, through, end = 0.0, 0.0, 0
    for i in range(len(y)):
        if i == end:
            below = through
            while end < len(y) and y[end] == y[i]:
                through += weights[end]
                end += 1
        if weights[i] > 0:
            s = codes[i]
            before = reached[s]
            reached[s] += weights[i] / mass[s]
            gaps[s] = max(gaps[s], below - before, reached[s] - through)
    return gaps
