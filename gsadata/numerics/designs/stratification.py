"""What a Latin hypercube or a low-discrepancy sequence takes out of the error of a mean."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.stats import rankdata

from gsadata.numerics.arrays import Bools, Floats, Ints, standardise

_STEP = 4
#: The variance of Beta(_STEP, _STEP), which one gap's share of two follows in an independent sample.
_RANDOM_SPREAD = 1 / (8 * _STEP + 4)
_MOST_TERMS = 300
#: How many times products of two terms are searched for.
_ROUNDS = 4


def stratified_columns(values: Floats) -> Bools:
    """Which columns are spaced far more evenly than independent draws from any smooth law would be."""
    gaps = np.diff(np.sort(values, axis=0)[::_STEP], axis=0)
    continuous = (gaps > 0).all(axis=0) & np.array([len(np.unique(x)) > 0.9 * len(x) for x in values.T])
    gaps, stratified = gaps[:, continuous], np.zeros_like(continuous)
    if gaps[1:].size >= 40:
        spread = np.mean((gaps[1:] / (gaps[1:] + gaps[:-1]) - 0.5) ** 2, axis=0) / _RANDOM_SPREAD
        stratified[continuous] = (spread < 0.8) & (spread.mean() < max(0.4, min(0.7, 1 - 7 / np.sqrt(gaps.size))))
    return stratified


def is_low_discrepancy(X: Floats) -> bool:
    """Whether neighbours in one evenly spaced column are far apart in another: Sobol' points, not a Latin hypercube."""
    head = X[:2000, :100]
    continuous = np.flatnonzero([len(np.unique(x)) > 0.9 * len(x) for x in head.T])[:12]
    if len(continuous) < 2 or not stratified_columns(X[:, continuous[:2]]).all():
        return False
    ranks = standardise(rankdata(X[:, continuous], axis=0), np.full(len(X), 1 / len(X)))
    for order in np.argsort(ranks, axis=0).T:
        serial = np.mean(ranks[order[1:]] * ranks[order[:-1]], axis=0)
        if serial.min() * np.sqrt(len(X)) < -4.5:
            return True
    return False


class Balance:
    """The functions of the rows of two samples whose means their stratification makes all but exact.

    They are polynomials of the ranks of single columns (Stein, 1987); there is none for independent draws. A
    low-discrepancy sequence also balances most products of two. Columns with the same number in `owners` may depend
    on each other. With `symmetric`, it is not known which of two values belongs to which sample.
    """

    def __init__(self, A: Floats, B: Floats, owners: Ints, symmetric: bool) -> None:
        n, pooled = len(A), np.concatenate([A, B])
        held = np.flatnonzero(stratified_columns(pooled))
        degree = min(8, min(n // 5, _MOST_TERMS) // max(len(held) * (2 - symmetric), 1))
        self.basis = self.terms = np.empty((n, 0))
        self.pairs = np.empty((2, 0), dtype=np.intp)
        if degree == 0 or len(held) == 0:
            return
        polynomials = legvander((rankdata(pooled[:, held], axis=0) - 0.5) / n - 1, degree)[..., 1:]
        of_a, of_b = polynomials.reshape(2, n, -1)
        terms = of_a + of_b if symmetric else np.hstack([of_a, of_b])
        self.terms = standardise(terms, np.full(n, 1 / n))
        self.basis = np.linalg.qr(self.terms)[0]
        source = np.repeat(owners[held], degree)
        source = source if symmetric else np.concatenate([source, ~source])
        pairs = np.array(np.nonzero(source[:, None] < source))
        imbalance = (self.terms.T @ self.terms)[*pairs] ** 2 / n  # Each follows χ²(1) if the pairing is random.
        if len(imbalance) >= 100 and np.median(imbalance) < 0.3:
            self.pairs = pairs

    def unbalanced_part(self, influence: Floats) -> Floats:
        """What the balanced functions leave of each row's influence, when fitted on the other rows.

        Products are too many to fit at once, so those that stand clear of noise are taken, round by round.
        """
        n, (left, right) = len(influence), self.pairs
        residual, products = influence - self.basis @ (influence @ self.basis), np.empty((n, 0))
        left_out = residual / (1 - np.sum(self.basis**2, axis=1))
        for _ in range(min(_ROUNDS, len(left))):
            fit = ((self.terms.T * residual) @ self.terms)[left, right]
            noise = ((self.terms.T**2 * residual**2) @ self.terms**2)[left, right]
            scores = np.abs(fit) / np.sqrt(np.where(noise > 0, noise, 1))
            chosen = np.argsort(-scores, kind="stable")[: max(min(n // 50, 25), 1)]
            chosen = chosen[scores[chosen] > np.sqrt(2 * np.log(len(left)))]
            if not len(chosen):
                break
            products = np.hstack([products, self.terms[:, left[chosen]] * self.terms[:, right[chosen]]])
            added, triangle = np.linalg.qr(products - products.mean(axis=0) - self.basis @ (self.basis.T @ products))
            basis = np.hstack([self.basis, added])
            residual = influence - basis @ (influence @ basis)
            # A product has mean 0 under the law, so its mean on these points is an error that is known.
            known = n * products.mean(axis=0) @ np.linalg.lstsq(triangle, influence @ added)[0]
            left_out = residual / (1 - np.sum(basis**2, axis=1))
            left_out *= np.hypot(1, known / np.linalg.norm(left_out))
        return left_out
