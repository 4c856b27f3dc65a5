"""Estimates that carry their sampling error with them.

An estimate is a vector along the last axis: the value, then `REPLICATES` perturbed copies whose root mean
square deviation from it is its standard error. Any smooth function of estimates from the same rows is again
such a vector, so sums over coalitions need no error formula of their own. The copies come from a linearised
delete-a-group jackknife; no row is ever duplicated.
"""

import numpy as np
from scipy.special import ndtri, stdtrit

from gsadata.numerics.arrays import Floats, Ints

REPLICATES = 200


def exact(value: float) -> Floats:
    """An estimate with no error."""
    return np.full(1 + REPLICATES, value)


def unknown_error(size: float, source: list[int]) -> Floats:
    """An estimate of 0 with this standard error, which no row causes. Errors of one `source` move together."""
    signs = np.random.default_rng([len(source), *source]).choice([-1.0, 1.0], REPLICATES)
    return np.concatenate([[0], size * signs])


def from_influence(value: float, influence: Floats, units: Ints) -> Floats:
    """The estimate whose error is the sum of `influence` over the rows.

    Rows that share a number in `units` are not independent, and move together. Where `units` has a column for each
    of several groupings that cross, their variances are added.
    """
    ways = units.reshape(len(influence), -1).T
    sums, width = np.zeros(REPLICATES), REPLICATES // len(ways)
    for k, codes in enumerate(ways):
        sums[k * width : (k + 1) * width] = np.bincount(codes % width, influence, minlength=width)
    return np.concatenate([[value], value + np.sqrt(REPLICATES) * sums])


def ratio(numerator: Floats, denominator: Floats, units: Ints) -> Floats:
    """Estimate Σ numerator / Σ denominator from each row's terms. It is linear in `numerator`."""
    total = denominator.sum()
    value = float(numerator.sum() / total)
    return from_influence(value, (numerator - value * denominator) / total, units)


def standard_error(estimates: Floats) -> Floats:
    """The standard error of each estimate."""
    return np.sqrt(np.mean((estimates[..., 1:] - estimates[..., :1]) ** 2, axis=-1))


def normal_quantile(confidence: float) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    return float(ndtri((1 + confidence) / 2))


def widening(freedom: float, confidence: float = 0.95) -> float:
    """The factor on a standard error that rests on few units: Student's quantile, and the error's own bias."""
    if np.isinf(freedom):
        return 1.0
    return float(np.sqrt(1 + 1 / freedom) * stdtrit(freedom, (1 + confidence) / 2) / normal_quantile(confidence))


def student_margins(terms: Floats, confidence: float) -> tuple[Floats, Floats]:
    """How far an interval reaches below and above an estimate whose error is the sum of `terms`, on the last axis.

    Where a few terms make most of the error, Student's law has fewer degrees of freedom, and one side is longer.
    """
    error = np.linalg.norm(terms, axis=-1)
    terms = terms / np.where(error > 0, error, 1)[..., None]
    freedom = 2 / np.maximum(np.sum(terms**4, axis=-1), 1e-9)  # Satterthwaite's, from the kurtosis.
    quantile = stdtrit(freedom, (1 + confidence) / 2)
    skew = np.sum(terms**3, axis=-1) * (2 * quantile**2 + 1) / 6  # The first term of Edgeworth's expansion.
    return error * (quantile + np.maximum(-skew, 0)), error * (quantile + np.maximum(skew, 0))


def jackknife(value: Floats, without: Floats, left_out: Floats) -> tuple[Floats, Floats]:
    """The bias of `value` and the terms of its error, from its values without each group of rows, on the last axis.

    `left_out` is each group's share of the weight.
    """
    changes = (value[..., None] - without) * (1 - left_out)
    bias = -changes.sum(axis=-1)
    return bias, (changes + bias[..., None] * left_out) / np.sqrt(1 - left_out)


def share_bounds(shares: Floats, margins: Floats) -> tuple[Floats, Floats]:
    """Bounds for shares of variance, from the margins of a normal interval.

    The error of an estimated share shrinks towards 0 and 1, so an estimate that errs towards either end also
    understates its margin. Each side is widened, by at most half, as on the scales √s and log(1 − s).
    """
    below = np.minimum(margins / (2 * np.maximum(1 - shares, 1e-12)), 0.5)
    above = np.minimum(margins / (4 * np.maximum(shares, 1e-12)), 0.5)
    return shares - margins * (1 + below), shares + margins * (1 + above)
