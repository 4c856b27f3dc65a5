"""Weights under which a column's rows follow a smooth density.

A tail holds few rows, and its spread hangs on the last of them. A smooth density lets the other rows tell of it.
No one family is trusted: many log-densities are fitted to a histogram, from a parabola to one that follows every slice,
and averaged by their marginal likelihoods. Only the weights change, so no value arises that the table lacks.
"""

from itertools import product

import numpy as np
from scipy.special import exprel, softmax

from gsadata.numerics.arrays import Floats, is_uniform
from gsadata.numerics.ranks import normal_scores

#: The width of a slice, in normal scores.
_SLICE = 0.25
#: How far a law's bound may lie beyond either end of the rows, over their range.
_BOUNDS = (0.003, 0.02, 0.1, 0.5, 100)
#: The standard deviations of a log-density about its parabola: of a smooth curve, and of each slice on its own.
_DEPARTURES = np.array([(0, 0), (0.25, 0), (1, 0), (4, 0), (1, 1), (0, 10)])
#: The precision of a slice's count over that of a Poisson count: for random draws, and for a stratified design.
_PRECISIONS = (1, 30)
_ITERATIONS = 6
#: Standard scores, and the logarithms of fitted over observed masses, are held below this to keep the algebra finite.
_FARTHEST = 20


def smoothed_weights(x: Floats, weights: Floats) -> Floats:
    """The rows' weights, with each slice of `x` given its mass under a smooth density.

    Blanks keep theirs. So do all rows if the weights are uneven, as they are then no sample of the column's law.
    """
    rows = np.isfinite(x)
    values, inverse, ties = np.unique(x[rows], return_inverse=True, return_counts=True)
    if len(values) < 3 or not is_uniform(weights):
        return weights
    scores = normal_scores(values, ties / ties.sum())
    _, firsts, slices = np.unique(scores // _SLICE, return_index=True, return_inverse=True)
    counts = np.bincount(slices, ties)
    masses = counts / counts.sum()
    values = (values - values[0]) / np.ptp(values)
    ends = values[[0, -1]] + (values[[0, -1]] - values[[2, -3]]) / 2
    edges = np.concatenate([ends[:1], (values[firsts[1:] - 1] + values[firsts[1:]]) / 2, ends[1:]])

    scales = _scales((edges - edges[0]) / np.ptp(edges), masses)
    fits = [_fits(scale, masses, counts * precision) for scale in scales for precision in _PRECISIONS]
    evidence, fitted = (np.concatenate(part) for part in zip(*fits, strict=True))
    evidence[: len(evidence) // len(scales)] += np.log(len(scales) - 1)  # The column's own scale has half the prior.
    smoothed = weights.copy()
    smoothed[rows] *= (softmax(evidence) @ fitted / masses)[slices[inverse]]
    return smoothed


def _scales(edges: Floats, masses: Floats) -> list[Floats]:
    """The slices' edges, which run from 0 to 1, as they are and under Johnson's transformations."""
    bounded = [np.log(edges + below) - np.log(1 - edges + above) for below, above in product(_BOUNDS, repeat=2)]
    standard = _standard(edges, masses)
    median = np.interp(0.5, np.append(0, np.cumsum(masses)), standard)
    heavy = [np.arcsinh((standard - median) / spread) for spread in (0.5, 1, 2)]
    return [_standard(scale, masses) for scale in (edges, *bounded, *heavy)]


def _standard(edges: Floats, masses: Floats) -> Floats:
    middles = (edges[1:] + edges[:-1]) / 2
    mean = masses @ middles
    return (edges - mean) / np.sqrt(masses @ (middles - mean) ** 2)


def _fits(edges: Floats, masses: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """For each of `_DEPARTURES`, the log marginal likelihood of a histogram and its fitted masses.

    The log-density is a parabola plus a Matérn process, and the likelihood is Poisson's, in Laplace's approximation.
    """
    t, identity = np.clip((edges[1:] + edges[:-1]) / 2, -_FARTHEST, _FARTHEST), np.eye(len(masses))
    observed = np.log(masses / np.maximum(np.diff(edges), 1e-12))
    distances = 2 * np.sqrt(3) * np.abs(np.subtract.outer(*[np.arcsinh(t / 2)] * 2))
    parabola = 100 + np.outer(t, t) + np.outer(t**2, t**2) / 2
    priors = parabola + np.tensordot(_DEPARTURES**2, [(1 + distances) * np.exp(-distances), identity], 1)

    gaps = np.zeros(priors.shape[:2])
    for _ in range(_ITERATIONS):
        # With these variances, least squares on the observed log-densities solve Poisson's score equations.
        variances = 1 / (counts * exprel(gaps))
        covariances = priors + variances[:, None] * identity
        duals = np.linalg.solve(covariances, observed[:, None])[..., 0]
        gaps = np.minimum(-variances * duals, _FARTHEST)
    deviances = 2 * (np.expm1(gaps) - gaps) @ counts
    # In a hopeless fit, rounding can make this sum of squares negative.
    penalties = np.abs(np.sum(duals * (observed - variances * duals), axis=1))
    return -(deviances + penalties + np.linalg.slogdet(covariances)[1]) / 2, softmax(np.log(masses) + gaps, axis=1)
