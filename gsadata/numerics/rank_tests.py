"""Rank tests between two columns that vary. Each returns its statistic and an asymptotic p-value."""

import numpy as np
from scipy import stats
from scipy.special import chdtrc, stdtr

from gsadata.numerics.arrays import Floats, effective_size, is_uniform, standardise
from gsadata.numerics.independence import any_of, rank_features
from gsadata.numerics.ranks import uniform_scores


def _standard_ranks(x: Floats, weights: Floats) -> Floats:
    return standardise(uniform_scores(x, weights), weights)


def spearman(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """The correlation of the ranks, with Student's approximation."""
    rho = float(weights @ (_standard_ranks(x, weights) * _standard_ranks(y, weights)))
    freedom = max(effective_size(weights) - 2, 1e-9)
    return rho, float(2 * stdtr(freedom, -abs(rho) * np.sqrt(freedom / max(1 - rho**2, 1e-300))))


def kendall(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """Kendall's τ-b, for equal weights."""
    result = stats.kendalltau(x, y)
    return float(result.statistic), float(result.pvalue)


def chatterjee(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """Chatterjee's ξ, for equal weights. The rows must be in random order, which breaks the ties in `x`."""
    order = np.argsort(x, kind="stable")
    result = stats.chatterjeexi(np.arange(len(x), dtype=float), y[order].astype(float))
    return float(result.statistic), float(result.pvalue)


def kruskal_wallis(codes: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """The correlation ratio η of the ranks, less its value by chance; (n − 1) η² is Kruskal and Wallis's H."""
    levels = np.unique(codes, return_inverse=True)[1]
    between = np.sum(np.bincount(levels, weights * _standard_ranks(y, weights)) ** 2 / np.bincount(levels, weights))
    rows, freedom = effective_size(weights) - 1, levels.max()
    if freedom >= rows - 1e-6:
        return 0.0, 1.0  # With a label for each row, nothing is left to compare.
    beyond_chance = (between - freedom / rows) / (1 - freedom / rows)
    return float(np.sqrt(max(beyond_chance, 0))), float(chdtrc(freedom, rows * between))


def omnibus(x: Floats, y: Floats, weights: Floats, oscillations: bool = True) -> tuple[float, float]:
    """Combine tests that are asymptotically independent when the columns are: trend, shape and oscillation.

    The shape test correlates polynomials of the ranks: up to degree 4 in `x`, and degree 2 in `y`, which sees
    changes of spread. The statistic is the largest multiple correlation, or √ξ if that is larger and significant.
    Testing for `oscillations` needs rows that are near in `x` to be random in all else.
    """
    squares = ((rank_features(y, weights, False, 2) * weights) @ rank_features(x, weights, False, 4).T) ** 2
    strength, p_values = squares.sum(axis=1).max(), [spearman(x, y, weights)[1]]
    if squares.size > 1:
        p_values.append(chdtrc(squares.size - 1, (effective_size(weights) - 1) * squares.ravel()[1:].sum()))
    if oscillations and len(np.unique(x)) > 5:
        # Which rows are near in x does not depend on the weights, so unequal ones leave this test valid.
        xi, p_value = chatterjee(x, y, weights)
        if is_uniform(weights) or effective_size(weights) > len(x) / 4:
            p_values.append(p_value)
            strength = max(strength, xi) if p_value < 0.001 else strength
    return float(np.sqrt(min(strength, 1))), float(any_of(np.array(p_values)))
