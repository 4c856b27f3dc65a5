"""What a Latin hypercube or a low-discrepancy sequence takes out of the error of a mean."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.stats import rankdata

from gsadata.numerics.arrays import Bools, Floats

_STEP = 4
#: The variance of Beta(_STEP, _STEP), which one gap's share of two follows in an independent sample.
_RANDOM_SPREAD = 1 / (8 * _STEP + 4)
_MOST_TERMS = 300


def stratified_columns(values: Floats) -> Bools:
    """Which columns are spaced far more evenly than independent draws from any smooth law would be."""
    gaps = np.diff(np.sort(values, axis=0)[::_STEP], axis=0)
    continuous = (gaps > 0).all(axis=0) & np.array([len(np.unique(x)) > 0.9 * len(x) for x in values.T])
    gaps, stratified = gaps[:, continuous], np.zeros_like(continuous)
    if gaps[1:].size >= 40:
        spread = np.mean((gaps[1:] / (gaps[1:] + gaps[:-1]) - 0.5) ** 2, axis=0) / _RANDOM_SPREAD
        stratified[continuous] = (spread < 0.8) & (spread.mean() < max(0.4, min(0.7, 1 - 7 / np.sqrt(gaps.size))))
    return stratified


def balanced_basis(A: Floats, B: Floats, symmetric: bool) -> Floats:
    """Orthonormal functions of the rows of two samples whose means their stratification makes all but exact.

    They are polynomials of the ranks of single columns (Stein, 1987); there is none for independent draws. With
    `symmetric`, it is not known which of two values belongs to which sample.
    """
    n, pooled = len(A), np.concatenate([A, B])
    pooled = pooled[:, stratified_columns(pooled)]
    degree = min(8, min(n // 5, _MOST_TERMS) // max(pooled.shape[1] * (2 - symmetric), 1))
    if degree == 0 or pooled.shape[1] == 0:
        return np.empty((n, 0))
    of_a, of_b = legvander((rankdata(pooled, axis=0) - 0.5) / n - 1, degree)[..., 1:].reshape(2, n, -1)
    terms = of_a + of_b if symmetric else np.hstack([of_a, of_b])
    return np.linalg.qr(terms - terms.mean(axis=0))[0]


def unbalanced_part(influence: Floats, basis: Floats) -> Floats:
    """What `basis` leaves of each row's influence, when fitted on the other rows."""
    return (influence - basis @ (influence @ basis)) / (1 - np.sum(basis**2, axis=1))
