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

    def __add__(self, other: "Variance") -> "Variance":
        """The sum of two independent errors, with Satterthwaite's degrees of freedom."""
        total = self.value + other.value
        part = np.divide(self.value, total, out=np.ones_like(total), where=total > 0)
        inverse = part**2 / self.freedom + (1 - part) ** 2 / other.freedom
        return Variance(total, 1 / np.maximum(inverse, 1e-9))

    def margin(self, confidence: float) -> Floats:
        """The half-width of Student's interval."""
        return t.ppf((1 + confidence) / 2, self.freedom) * np.sqrt(self.value)


def variance_of_sums(influence: Floats, units: Ints) -> Floats:
    """The variance of each column's sum. Rows in one unit move together; `units` has a column for each grouping."""
    return np.array([sum(np.sum(np.bincount(codes, terms) ** 2) for codes in units.T) for terms in influence.T])


def variance_of_rows(influence: Floats, units: Ints, freedom: float) -> Variance:
    """The same, with the correction for few units."""
    return Variance(variance_of_sums(influence, units) * (1 + 1 / freedom), freedom)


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
