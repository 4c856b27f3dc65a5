"""Rank tests between two columns that vary. Each returns its statistic and an asymptotic p-value.

Where both columns are nearly constant, the p-value is that of a count of `coincidences`. The first column may
have blanks: the test is then made on the rows that have a value, and combined with a test of being blank.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats
from scipy.special import chdtrc, stdtr

from gsadata.numerics.arrays import Floats, effective_size, is_constant, is_uniform, standardise
from gsadata.numerics.dependence.coincidences import rarity, tempered, tempered_p_values
from gsadata.numerics.dependence.independence import any_of, rank_features
from gsadata.numerics.ranks import slices, uniform_scores

Test = Callable[[Floats, Floats, Floats], tuple[float, float]]
#: With fewer values than this, a column is only blank or not: the tests' approximations need a few rows.
_FEWEST_VALUES = 5
#: An oscillation's strength is noisy, so it enters the statistic only below this p-value.
_CLEAR_CYCLE = 0.001


def _around_blanks(of_values: Test, of_blanks: Test, x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """The statistic of the rows that have a value, and a p-value that also sees an effect of being blank."""
    has = ~np.isnan(x)
    statistic, p_values = 0.0, [of_blanks(has.astype(float), y, weights)[1]]
    if has.sum() >= _FEWEST_VALUES and not is_constant(np.column_stack([x[has], y[has]])).any():
        statistic, p_value = of_values(x[has], y[has], weights[has] / weights[has].sum())
        p_values.append(p_value)
    return statistic, float(any_of(np.array(p_values)))


def _standard_ranks(x: Floats, weights: Floats) -> Floats:
    return standardise(uniform_scores(x, weights), weights)


def _tempered(p_value: float, a: Floats, b: Floats, weights: Floats, sides: int = 2) -> float:
    """The p-value of the correlation between the standardised `a` and `b`, should both be nearly constant."""
    of_a, of_b = rarity(a[None], weights), rarity(b[None], weights)
    return tempered_p_values(np.array([[p_value]]), of_a, of_b, effective_size(weights), sides).item()


def spearman(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """The correlation of the ranks, with Student's approximation."""
    if np.isnan(x).any():
        return _around_blanks(spearman, spearman, x, y, weights)
    a, b = _standard_ranks(x, weights), _standard_ranks(y, weights)
    rho = float(weights @ (a * b))
    freedom = max(effective_size(weights) - 2, 1e-9)
    p_value = float(2 * stdtr(freedom, -abs(rho) * np.sqrt(freedom / max(1 - rho**2, 1e-300))))
    by_normal = float(chdtrc(1, freedom * rho**2))
    by_count = _tempered(by_normal, a, b, weights)
    return rho, max(by_count, p_value) if by_count > by_normal else p_value


def kendall(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """Kendall's τ-b, for equal weights."""
    if np.isnan(x).any():
        return _around_blanks(kendall, spearman, x, y, weights)
    result, ranks = stats.kendalltau(x, y), (_standard_ranks(x, weights), _standard_ranks(y, weights))
    return float(result.statistic), _tempered(result.pvalue, *ranks, weights)


def chatterjee(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """Chatterjee's ξ, for equal weights. The rows must be in random order, which breaks the ties in `x`."""
    if np.isnan(x).any():
        return _around_blanks(chatterjee, omnibus, x, y, weights)
    order = np.argsort(x, kind="stable")
    result = stats.chatterjeexi(np.arange(len(x), dtype=float), y[order].astype(float))
    equal = np.full(len(y), 1 / len(y))
    ranks = _standard_ranks(y, equal)  # ξ compares each row's y with the next one's.
    return float(result.statistic), _tempered(result.pvalue, ranks, ranks, equal, sides=1)


def kruskal_wallis(codes: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """The correlation ratio η of the ranks, less its value by chance; (n − 1) η² is Kruskal and Wallis's H."""
    levels = np.unique(codes, return_inverse=True)[1]
    ranks, mass = _standard_ranks(y, weights), np.bincount(levels, weights)
    squares = np.bincount(levels, weights * ranks) ** 2 / mass
    between, rows, freedom = squares.sum(), effective_size(weights) - 1, levels.max()
    if freedom >= rows - 1e-6:
        return 0.0, 1.0  # With a label for each row, nothing is left to compare.
    beyond_chance = (between - freedom / rows) / (1 - freedom / rows)
    rare = np.where(mass < 0.2, (1 - 2 * mass) ** 2 / (mass * (1 - mass)), 0)  # The `rarity` of a level's indicator.
    statistic = tempered(rows * squares[:, None], rare, rarity(ranks[None], weights), rows).sum()
    return float(np.sqrt(max(beyond_chance, 0))), float(chdtrc(freedom, statistic))


def omnibus(x: Floats, y: Floats, weights: Floats, oscillations: bool = True) -> tuple[float, float]:
    """Combine tests that are asymptotically independent when the columns are: trend, shape and oscillation.

    The shape test correlates polynomials of the ranks: up to degree 4 in `x`, and degree 2 in `y`, which sees
    changes of spread. The statistic is the largest multiple correlation, or √ξ if that is larger and significant.
    Testing for `oscillations` needs rows that are near in `x` to be random in all else.
    """
    of_y, of_x = rank_features(y, weights, False, 2), rank_features(x, weights, False, 4)
    squares, rows = ((of_y * weights) @ of_x.T) ** 2, effective_size(weights) - 1
    strength = squares.sum(axis=1).max()
    if np.isnan(x).any():
        among_values, p_value = _around_blanks(partial(omnibus, oscillations=oscillations), omnibus, x, y, weights)
        return float(np.sqrt(min(max(strength, among_values**2 * (weights @ ~np.isnan(x))), 1))), p_value
    p_values = [spearman(x, y, weights)[1]]
    if squares.size > 1:
        # The bends of any x are skewed, and their mean over a handful of events stays so.
        skewed = np.maximum(rarity(of_x, weights), ((of_x * of_x * of_x) @ weights) ** 2)
        terms = tempered(rows * squares, rarity(of_y, weights), skewed, rows)
        p_values.append(chdtrc(squares.size - 1, terms.ravel()[1:].sum()))
    if oscillations and len(np.unique(x)) > 5:
        # Which rows are near in x does not depend on the weights, so unequal ones leave this test valid.
        xi, p_value = chatterjee(x, y, weights)
        if is_uniform(weights) or effective_size(weights) > len(x) / 4:
            p_values.append(p_value)
            strength = max(strength, xi) if p_value < _CLEAR_CYCLE else strength
    return float(np.sqrt(min(strength, 1))), float(any_of(np.array(p_values)))


def _association(of_x: Floats, of_y: Floats, weights: Floats) -> tuple[float, float]:
    """Cramér's V between two sets of `rank_features`, less its value by chance, and the p-value of their χ²."""
    squares, rows = ((of_x * weights) @ of_y.T) ** 2, effective_size(weights) - 1
    if not squares.size or rows <= max(squares.shape):
        return 0.0, 1.0
    statistic = tempered(rows * squares, rarity(of_x, weights), rarity(of_y, weights), rows).sum()
    by_chance = max(squares.shape) / rows
    beyond_chance = (squares.sum() / min(squares.shape) - by_chance) / (1 - by_chance)
    return float(np.sqrt(np.clip(beyond_chance, 0, 1))), float(chdtrc(squares.size, statistic))


def contingency(codes: Floats, classes: Floats, weights: Floats) -> tuple[float, float]:
    """Pearson's χ² test between two categories, with Cramér's V."""
    return _association(rank_features(codes, weights, True), rank_features(classes, weights, True), weights)


def across_classes(x: Floats, classes: Floats, weights: Floats) -> tuple[float, float]:
    """Kruskal and Wallis's test of whether `x` is larger in some classes."""
    if np.isnan(x).any():
        return _around_blanks(across_classes, contingency, x, classes, weights)
    return kruskal_wallis(classes, x, weights)


def omnibus_of_classes(x: Floats, classes: Floats, weights: Floats, oscillations: bool = True) -> tuple[float, float]:
    """As `omnibus`: the classes against the ranks of `x`, against their bends, and against thin slices of `x`.

    The statistic is the largest correlation ratio of a polynomial of the ranks, or of being blank, on the classes.
    """
    of_y, of_x = rank_features(classes, weights, True), rank_features(x, weights, False, 4)
    strength = max(_association(feature[None], of_y, weights)[0] for feature in of_x)
    p_values = [_association(part, of_y, weights)[1] for part in (of_x[:1], of_x[1:]) if len(part)]
    if oscillations and len(of_slices := rank_features(slices(x), weights, True)) > len(of_x):
        of_cycle, p_value = _association(of_slices, of_y, weights)
        strength = max(strength, of_cycle) if p_value < _CLEAR_CYCLE else strength
        p_values.append(p_value)
    return strength, float(any_of(np.array(p_values)))
