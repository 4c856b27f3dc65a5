"""Weights under which a column's rows follow a smooth density.

A tail holds few rows, and its spread hangs on the last of them. A smooth density lets the other rows tell of it.
No one family is trusted: many log-densities are fitted to a histogram, from a parabola to one that follows every slice,
and averaged by their marginal likelihoods. Only the weights change, so no value arises that the table lacks: the
outermost rows take the mass that lies beyond them.
"""

from itertools import product

import numpy as np
from scipy.special import boxcox, erfcx, exprel, softmax

from gsadata.numerics.arrays import Floats, is_uniform
from gsadata.numerics.ranks import normal_scores

#: The width of a slice, in normal scores.
_SLICE = 0.25
#: The powers under which a lognormal law is normal, and a gamma law nearly so.
_POWERS = (0, 1 / 3)
#: How far a law's bound may lie beyond either end of the rows, over their range.
_BOUNDS = (0.003, 0.02, 0.1, 0.5, 100)
#: The standard deviations of a log-density about its parabola: of a smooth curve, and of each slice on its own.
_DEPARTURES = np.array([(0, 0), (0.25, 0), (1, 0), (4, 0), (1, 1), (0, 10)])
#: The prior chance of each. With no departure, the law is exactly normal on its scale, as a simulator's often is.
_CHANCES = np.array([0.5, 0.1, 0.1, 0.1, 0.1, 0.1])
#: Whether the law goes on beyond the rows, or is cut off at their ends; and the prior chance of each.
_ENDS = {True: 0.95, False: 0.05}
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
    ends = values[[0, -1]] + (values[[0, -1]] - values[[2, -3]]) / 2
    edges = np.concatenate([ends[:1], (values[firsts[1:] - 1] + values[firsts[1:]]) / 2, ends[1:]])

    log_posteriors, fitted = [], []
    for (scale, scale_chance), (has_tails, ends_chance) in product(_scales(edges, masses), _ENDS.items()):
        middles, widths = _middles_and_widths(_standard(scale, masses), has_tails)
        for precision in _PRECISIONS:
            evidence, own = _fits(middles, widths, masses, counts * precision)
            log_posteriors.append(evidence + np.log(scale_chance * ends_chance * _CHANCES))
            fitted.append(own)
    averaged = softmax(np.concatenate(log_posteriors)) @ np.concatenate(fitted)
    smoothed = weights.copy()
    smoothed[rows] *= (averaged / masses)[slices[inverse]]
    return smoothed


def _scales(edges: Floats, masses: Floats) -> list[tuple[Floats, float]]:
    """The slices' edges on each scale, with its prior chance: as they are, by Box and Cox, and by Johnson."""
    powers = [(boxcox(edges / edges[-1], power), 0.15) for power in _POWERS if edges[0] > 0]
    edges = (edges - edges[0]) / np.ptp(edges)
    bounded = [np.log(edges + below) - np.log(1 - edges + above) for below, above in product(_BOUNDS, repeat=2)]
    standard = _standard(edges, masses)
    median = np.interp(0.5, np.append(0, np.cumsum(masses)), standard)
    heavy = [np.arcsinh((standard - median) / spread) for spread in (0.5, 1, 2)]
    johnson = [*bounded, *heavy]
    return [(edges, 0.5), *powers, *((scale, 0.2 / len(johnson)) for scale in johnson)]


def _standard(edges: Floats, masses: Floats) -> Floats:
    middles = (edges[1:] + edges[:-1]) / 2
    mean = masses @ middles
    return (edges - mean) / np.sqrt(masses @ (middles - mean) ** 2)


def _middles_and_widths(edges: Floats, has_tails: bool) -> tuple[Floats, Floats]:
    """Those of each slice. With tails, an outermost slice stands for a normal law's whole tail.

    Its middle is that tail's mean, and its width is the tail's mass over the density there.
    """
    middles = np.clip((edges[1:] + edges[:-1]) / 2, -_FARTHEST, _FARTHEST)
    widths = np.maximum(np.diff(edges), 1e-12)
    if not has_tails:
        return middles, widths
    starts = np.clip([-edges[1], edges[-2]], -_FARTHEST, _FARTHEST)
    means = np.sqrt(2 / np.pi) / erfcx(starts / np.sqrt(2))
    middles[[0, -1]] = -means[0], means[1]
    widths[[0, -1]] = np.exp((means**2 - starts**2) / 2) / means
    return middles, widths


def _fits(t: Floats, widths: Floats, masses: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """For each of `_DEPARTURES`, the log marginal likelihood and the fitted masses of slices with middles `t`.

    The log-density is a parabola plus a Matérn process, and the likelihood is Poisson's, in Laplace's approximation.
    """
    observed, identity = np.log(masses / widths), np.eye(len(masses))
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
