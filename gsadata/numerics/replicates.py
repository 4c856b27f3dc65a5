"""Estimates that carry their sampling error with them.

An estimate is a vector along the last axis: the value, then `REPLICATES` perturbed copies whose root mean
square deviation from it is its standard error. Any smooth function of estimates from the same rows is again
such a vector, so sums over coalitions need no error formula of their own. The copies come from a linearised
delete-a-group jackknife; no row is ever duplicated.
"""

import numpy as np
from scipy.special import ndtri

from gsadata.numerics.arrays import Floats, Ints

REPLICATES = 200


def exact(value: float) -> Floats:
    """An estimate with no error."""
    return np.full(1 + REPLICATES, value)


def from_influence(value: float, influence: Floats, units: Ints) -> Floats:
    """The estimate whose error is the sum of `influence` over the rows.

    Rows that share a number in `units` are not independent, and move together.
    """
    sums = np.bincount(units % REPLICATES, influence, minlength=REPLICATES)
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
