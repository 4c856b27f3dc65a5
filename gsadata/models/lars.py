"""Sparse least squares: LARS orders the columns, corrected leave-one-out says how many to keep."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from sklearn import config_context
from sklearn.linear_model import lars_path_gram

from gsadata.numerics.arrays import Bools, Floats, Ints, effective_size
from gsadata.numerics.compiled import compiled

#: Added to the Gram matrix, so that collinear columns stop neither LARS nor Cholesky.
_RIDGE = 1e-11
#: `lars_path` stops at an absolute correlation of 1e-7, so it is given a magnified target.
_MAGNIFY = 1e4
#: Once this many inputs have earned their place, another pays less for its own.
_MANY_INPUTS = 8


@dataclass(frozen=True)
class SparseFit:
    """A least-squares fit on some rows of a design matrix."""

    chosen: Ints
    intercept: float
    coefficients: Floats
    residuals: Floats
    #: The corrected leave-one-out mean squared error.
    error: float


def sparse_fit(
    design: Floats, y: Floats, weights: Floats, cost: Floats, uses: Bools, most: int, first: int = 0
) -> SparseFit:
    """Choose at most `most` of the functions in `design`, of shape (functions, rows), for a standardised `y`.

    A function stays only if its squared t statistic exceeds its `cost`. `uses` (functions, inputs) says
    which inputs each involves: an input must also earn its place against the number of inputs searched.
    The `first` functions enter together, before LARS orders the others.
    """
    root = np.sqrt(weights)
    means = design @ weights
    columns = design - means[:, None]
    columns *= root
    norms = np.sqrt(np.einsum("ij,ij->i", columns, columns))
    norms[norms < 1e-8] = np.inf
    columns /= norms[:, None]
    target = (y - weights @ y) * root
    gram = columns @ columns.T
    gram[np.diag_indices_from(gram)] = 1 + _RIDGE
    products = columns @ target

    left = products - gram[:, :first] @ np.linalg.solve(gram[:first, :first], products[:first])
    with config_context(skip_parameter_validation=True):  # On few rows, those checks are a fair part of the time.
        path = lars_path_gram(left * _MAGNIFY, gram, n_samples=1, max_iter=most, return_path=False)
    order = np.array([*range(first), *(k for k in path[1] if k >= first)], dtype=np.intp)
    order = order[np.diag(cholesky(gram[np.ix_(order, order)], lower=True)) > 1e-4]
    errors = _prefix_errors(columns[order], gram[np.ix_(order, order)], target, weights, order < first)
    # Pruning can free a longer prefix of its passengers, so it starts from the longest near the minimum.
    order = order[: np.flatnonzero(errors <= 1.05 * errors.min())[-1]]
    # A function that lives on a few extreme rows fits their noise easily, and explodes on the next such row.
    cost = cost.copy()
    cost[order] *= 1 + 10 * np.sum(np.square(np.square(columns[order])), axis=1)
    noise, rows = max(errors.min(), 1e-16), effective_size(weights)
    order = order[_prune(gram[np.ix_(order, order)], products[order], noise, rows, cost[order], uses[order])]

    inner = gram[np.ix_(order, order)]
    error = _prefix_errors(columns[order], inner, target, weights, order < first)[-1]
    coefficients = np.linalg.solve(inner - _RIDGE * np.eye(len(order)), products[order]) / norms[order]
    intercept = float(weights @ y - coefficients @ means[order])
    return SparseFit(order, intercept, coefficients, y - intercept - coefficients @ design[order], error)


def _prefix_errors(columns: Floats, gram: Floats, target: Floats, weights: Floats, together: Bools) -> Floats:
    """The corrected leave-one-out error of the first 0, 1, ... columns, from one QR factorisation.

    The correction is Chapelle's: n / (n − k) × (1 + trace(Gram⁻¹) / n). Columns that enter `together` are
    meant to be nearly collinear, and count in the trace as if they were orthogonal.
    """
    inverse = solve_triangular(cholesky(gram, lower=True), np.eye(len(gram)), lower=True)
    basis = inverse @ columns
    errors = _left_out_errors(basis, basis @ target, target.copy(), 1 - weights)
    n, terms = len(weights), np.arange(1, len(errors) + 1)
    traces = 1 + np.concatenate([[0], np.cumsum(np.where(together, 1, np.sum(inverse**2, axis=1)))])
    return errors * n / np.maximum(n - terms, 1e-9) * (1 + traces / n)


@partial(compiled, fastmath={"reassoc", "contract"})
def _left_out_errors(basis: Floats, projections: Floats, residuals: Floats, slack: Floats) -> Floats:
    """The sum of the squared left-out residuals as each orthonormal vector joins. `slack` is 1 less the leverage."""
    errors = np.zeros(len(basis) + 1)
    for k in range(len(basis) + 1):
        total = 0.0
        for i in range(len(residuals)):
            if k:
                residuals[i] -= projections[k - 1] * basis[k - 1, i]
                slack[i] -= basis[k - 1, i] ** 2
            total += (residuals[i] / max(slack[i], 1e-9)) ** 2
        errors[k] = total
    return errors


def _prune(gram: Floats, products: Floats, noise: float, rows: float, cost: Floats, uses: Bools) -> Bools:
    """Remove, one at a time, the function whose t² falls furthest short of what it must pay."""
    entry = 2 * np.log(uses.shape[1]) + 2 * np.minimum(uses.sum(axis=1), 2) - 1
    inputs, uses = uses.shape[1], uses[:, uses.any(axis=0)]
    inverse = np.linalg.inv(gram)
    coefficients = inverse @ products
    kept = np.ones(len(gram), dtype=bool)
    while kept.any():
        gains = coefficients**2 / np.where(kept, np.diag(inverse), 1)
        squared_t = rows * gains / noise
        established = uses[kept & (squared_t > cost + entry)].any(axis=0)
        # Where many of the inputs matter, one more is no surprise, and must only stand out among the others.
        rebate = 2 * np.log(count) if (count := established.sum()) >= max(_MANY_INPUTS, inputs / 3) else 0
        t2_over_cost = np.where(kept, squared_t / (cost + (entry - rebate) * (uses @ ~established)), np.inf)
        worst = int(np.argmin(t2_over_cost))
        if t2_over_cost[worst] >= 1:
            break
        pivot = inverse[worst] / inverse[worst, worst]
        coefficients -= coefficients[worst] * pivot
        inverse -= np.outer(inverse[worst], pivot)
        kept[worst] = False
        # Terms that fit noise made the error look small; what they gained beyond chance goes back into it.
        noise += min(max(gains[worst] - 2 * noise / rows, 0), 10 * noise / rows)
    return kept
