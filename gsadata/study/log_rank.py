"""Whether an input is related to lifetimes, with no model. An input that only drives the censoring is not."""

import numpy as np
from scipy.special import chdtrc

from gsadata.numerics.arrays import Floats
from gsadata.numerics.dependence.independence import rank_features
from gsadata.tables.lives import Lives
from gsadata.tables.sample import Sample


def log_rank_tests(sample: Sample, lives: Lives) -> Floats:
    """Each player's p-value: Bonferroni's over its columns, and over the two tests of each."""
    p_values = np.ones(len(sample.columns))
    for j in np.flatnonzero(~sample.constant):
        features = rank_features(sample.X[:, j], sample.weights, sample.categorical[j]).T
        p_values[j] = min(_p_values(features, sample, lives))
    return np.array([min(2 * len(held) * p_values[held].min(), 1) for held in sample.players.values()])


def _p_values(features: Floats, sample: Sample, lives: Lives) -> list[float]:
    """The log-rank test of some features; and the same with early endings against late ones, for hazards that cross."""
    weights, exposure, endings = sample.weights[:, None], np.abs(lives.history), lives.history < 0
    at_risk = np.maximum(np.sum(weights * exposure, axis=0), 1e-300)
    expected = exposure * np.sum(weights * endings, axis=0) / at_risk
    means = (weights * exposure).T @ features / at_risk[:, None]
    intervals, p_values = np.arange(len(at_risk)), []
    for emphasis in (np.ones(len(intervals)), intervals - intervals.mean()):
        surprises, spreads = weights * emphasis * (endings - expected), (weights * emphasis) ** 2 * expected
        terms = features * surprises.sum(axis=1, keepdims=True) - surprises @ means
        variances = [np.sum([(features - m).T * s @ (features - m) for m, s in zip(means, spreads.T, strict=True)], 0)]
        if sample.units.max() + 1 < len(terms):  # The rows of one unit may share a frailty.
            by_unit = [np.array([np.bincount(codes, t) for t in terms.T]) for codes in sample.structure.groups.T]
            variances.append(np.sum([sums @ sums.T for sums in by_unit], 0))
        p_values.append(max(_chi_squared(terms.sum(axis=0), variance) for variance in variances))
    return p_values


def _chi_squared(scores: Floats, variance: Floats) -> float:
    if not len(scores) or not np.any(variance):
        return 1.0
    solved, _, rank, _ = np.linalg.lstsq(variance, scores, rcond=1e-9)
    return float(chdtrc(rank, scores @ solved))
