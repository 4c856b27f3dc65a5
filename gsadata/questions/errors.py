"""Intervals that allow for the error of the rows and for that of the fitted model."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import beta, t

from gsadata.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Variance:
    """The variance of each of several estimates, with its degrees of freedom."""

    value: Floats
    freedom: Floats | float
    #: The skewness of each estimate, and the squared relative error of its variance, which grows with the kurtosis.
    skewness: Floats | float = 0.0
    uncertainty: Floats | float = 0.0

    def __add__(self, other: "Variance") -> "Variance":
        """The sum of two independent errors, with Satterthwaite's degrees of freedom."""
        total = self.value + other.value
        part = np.divide(self.value, total, out=np.ones_like(total), where=total > 0)
        inverse = part**2 / self.freedom + (1 - part) ** 2 / other.freedom
        skewness = part**1.5 * self.skewness + (1 - part) ** 1.5 * other.skewness
        uncertainty = part**2 * self.uncertainty + (1 - part) ** 2 * other.uncertainty
        return Variance(total, 1 / np.maximum(inverse, 1e-9), skewness, uncertainty)

    def margin(self, confidence: float) -> Floats:
        """The half-width of Student's interval."""
        return t.ppf((1 + confidence) / 2, self.freedom) * np.sqrt(self.value)

    def margins(self, confidence: float) -> tuple[Floats, Floats]:
        """How far an interval reaches below and above each estimate, allowing for a heavy tail.

        A sample that lacks the tail's rare rows gives both a low estimate and a low variance. So the degrees of
        freedom fall with the kurtosis, and the tail's side is lengthened by the first term of Edgeworth's expansion.
        """
        freedom = np.minimum(self.freedom, 2 / np.maximum(self.uncertainty, 1e-9))
        quantile = t.ppf((1 + confidence) / 2, freedom)
        lean = self.skewness * (2 * quantile**2 + 1) / 6
        error = np.sqrt(self.value)
        return error * (quantile + np.maximum(-lean, 0)), error * (quantile + np.maximum(lean, 0))


def sums_by_unit(influence: Floats, units: Ints) -> Floats:
    """Each column's sum over the rows of each unit. `units` has a column for each grouping, whose sums are stacked."""
    return np.vstack([np.column_stack([np.bincount(codes, terms) for terms in influence.T]) for codes in units.T])


def variance_of_sums(influence: Floats, units: Ints) -> Floats:
    """The cluster-robust variance of each column's sum."""
    return np.sum(sums_by_unit(influence, units) ** 2, axis=0)


def variance_of_rows(influence: Floats, units: Ints, freedom: float) -> Variance:
    """The same, with the correction for few units, and with the higher moments."""
    terms = sums_by_unit(influence, units)
    variance = np.sum(terms**2, axis=0)
    standardised = terms / np.sqrt(np.where(variance > 0, variance, 1))
    skewness = np.sum(standardised**3, axis=0)
    uncertainty = len(terms) * np.var(standardised**2, axis=0)
    return Variance(variance * (1 + 1 / freedom), freedom, skewness, uncertainty)


def probability_bounds(p: Floats, margin: Floats, rows: float, confidence: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's interval, for as many trials as give this `margin` (Korn and Graubard's method).

    The trials are at most the `rows`, so a probability that no moved row shows still has an upper bound above 0.
    """
    tail = (1 - confidence) / 2
    error = margin / t.ppf(1 - tail, np.inf)
    trials = np.full(len(p), rows)
    is_measured = (error > 0) & (p * (1 - p) > 0)
    trials[is_measured] = np.minimum((p * (1 - p))[is_measured] / error[is_measured] ** 2, rows)
    events, others = p * trials, (1 - p) * trials
    low = np.where(p > 0, beta.ppf(tail, np.maximum(events, 1e-12), others + 1), 0)
    high = np.where(p < 1, beta.ppf(1 - tail, events + 1, np.maximum(others, 1e-12)), 1)
    return low, high
