"""Smooth tests of independence: correlations between orthonormal functions of the ranks."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc, stdtr

from gsadata.numerics.arrays import Bools, Floats, Ints, effective_size, is_constant, standardise
from gsadata.numerics.bases.polynomials import Contrasts, Polynomials
from gsadata.numerics.dependence.coincidences import rarity, tempered, tempered_p_values
from gsadata.numerics.dependence.cycles import cyclic_dependence
from gsadata.numerics.designs.composite import composite_columns
from gsadata.numerics.designs.stripes import striped_pairs
from gsadata.numerics.ranks import normal_scores, pool_rare_levels, uniform_scores

#: The chance of finding any dependence among inputs that have none.
LEVEL = 0.01
#: Cycles are rare, so their test gets this small a part of the chance of a false alarm.
_PART_FOR_CYCLES = 0.01
#: That test holds if either column is free of the units, and chance alone seldom gives such a pair a larger factor.
_FREE_OF_UNITS = 2


def rank_features(x: Floats, weights: Floats, categorical: bool, degree: int = 3, levels: int = 30) -> Floats:
    """Centred orthonormal functions of one column, a row each.

    They are polynomials of the ranks up to `degree`, or contrasts of a category's commonest `levels`. Where some
    numbers are blank, the polynomials are those of the values present, and 0 elsewhere; the last marks the blanks.
    """
    basis: Polynomials | Contrasts
    if categorical:
        x = pool_rare_levels(x, levels, 3)
        basis = Contrasts.fit(x, x, weights)
    elif (blank := np.isnan(x)).any():
        if blank.all():
            return np.empty((0, len(x)))
        mass = weights[~blank].sum()
        of_values = rank_features(x[~blank], weights[~blank] / mass, False, degree)
        features = np.zeros((len(of_values) + 1, len(x)))
        features[:-1, ~blank], features[-1] = of_values / np.sqrt(mass), standardise(blank.astype(float), weights)
        return features
    else:
        x = uniform_scores(x, weights)
        basis = Polynomials.fit(x, weights, degree)
    return basis(x, basis.size)[1:]


def any_of(p_values: Floats) -> Floats:
    """Šidák's p-value for the smallest of independent p-values, along the first axis."""
    with np.errstate(divide="ignore"):
        return -np.expm1(len(p_values) * np.log1p(-p_values.min(axis=0)))


def pairwise_dependence(
    X: Floats, weights: Floats, categorical: Bools, effects: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """The strength (0 to 1) and the p-value of the dependence within each pair of columns.

    The strength is the larger of |Spearman's ρ| and Cramér's V over the functions of `rank_features`. Where these
    miss most of a cycle, it is the cycle's. The stripes of Sobol' points and the factors of a central composite
    design get a p-value of 1. The rows must be in random order. Where they share units, `effects` holds each pair's
    `design_effects`.
    """
    strength, p_values = _smooth_dependence(X, weights, categorical, effects)
    levels = np.array([len(np.unique(x)) for x in X[:1000].T])
    pairs = np.triu(np.outer(*[~is_constant(X)] * 2), 1)
    # Two rare flags that never meet have a large p-value without any design.
    is_designed = _are_too_balanced(p_values[pairs & (np.maximum.outer(levels, levels) > 5)])
    candidates = (p_values * pairs.sum() < 1) & np.outer(~categorical, ~categorical)
    p_values[striped_pairs(X, strength, candidates)] = 1
    p_values[np.outer(*[composite_columns(X, categorical)] * 2)] = 1
    if is_designed:  # Thin slices of a low-discrepancy sequence show stripes even where polynomials do not.
        return strength, p_values
    of_cycles, p_cycles = cyclic_dependence(X, categorical)
    p_cycles = np.where(effects > _FREE_OF_UNITS, 1, p_cycles) / _PART_FOR_CYCLES
    is_missed = (p_cycles < LEVEL) & (of_cycles > 2 * strength)
    return np.where(is_missed, of_cycles, strength), np.minimum(p_values, p_cycles)


def _are_too_balanced(p_values: Floats) -> bool:
    """Whether the pairs are closer to independence than draws would be, as in a design or a random part of one."""
    return len(p_values) > 3 and bool(np.median(p_values) > min(0.5 + 1.5 / np.sqrt(len(p_values)), 0.9))


def _smooth_dependence(
    X: Floats, weights: Floats, categorical: Bools, effects: Floats | float
) -> tuple[Floats, Floats]:
    features = [rank_features(x, weights, kind) for x, kind in zip(X.T, categorical, strict=True)]
    sizes = np.array([len(f) for f in features])
    owner = np.repeat(np.eye(len(sizes)), sizes, axis=1)
    stacked = np.concatenate(features)
    rare = np.concatenate([rarity(f, weights) for f in features])
    del features
    stacked *= np.sqrt(weights)
    squares = (stacked @ stacked.T) ** 2
    ordered = (sizes > 0) & ~categorical
    starts = (np.cumsum(sizes) - sizes)[ordered]

    def by_pair(terms: Floats) -> tuple[Floats, Floats]:
        monotone = np.zeros((len(sizes), len(sizes)))
        monotone[np.ix_(ordered, ordered)] = terms[np.ix_(starts, starts)]
        return monotone, owner @ terms @ owner.T

    freedom = np.outer(sizes, sizes)
    n = np.broadcast_to(np.maximum(effective_size(weights) / effects - 1, 1e-9), freedom.shape)
    monotone, overall = by_pair(squares)
    strength = np.sqrt(np.maximum(monotone, overall / np.maximum(np.minimum.outer(sizes, sizes), 1)))
    if rare.any():
        rows = n.repeat(sizes, axis=0).repeat(sizes, axis=1)
        monotone, overall = by_pair(tempered(rows * squares, rare, rare, rows) / rows)
    has_monotone = np.outer(ordered, ordered)
    others = freedom - has_monotone
    p_monotone = chdtrc(1, n * monotone)
    p_others = np.where(others > 0, chdtrc(np.maximum(others, 1), n * np.maximum(overall - monotone, 0)), 1)
    both = np.stack([p_monotone, p_others])
    p_values = np.where(has_monotone & (others > 0), any_of(both), both.min(axis=0))
    return np.minimum(strength, 1), p_values


def _partial_p_values(X: Floats, weights: Floats, effects: Floats) -> Floats:
    """Test each pair given all other columns: many shares that sum to 1 are barely correlated two by two."""
    freedom = effective_size(weights) / effects - X.shape[1]
    if X.shape[1] < 3 or (is_short := freedom < X.shape[1]).all():
        return np.ones((X.shape[1], X.shape[1]))
    freedom = np.maximum(freedom, X.shape[1])
    scores = standardise(np.column_stack([normal_scores(x, weights) for x in X.T]), weights)
    precision = np.linalg.inv(scores.T @ (scores * weights[:, None]) + 1e-8 * np.eye(X.shape[1]))
    squares = precision**2 / np.outer(np.diag(precision), np.diag(precision))
    p_values = 2 * stdtr(freedom, -np.sqrt(freedom * squares / np.maximum(1 - squares, 1e-12)))
    rare = rarity(scores.T, weights)
    # Dummies of one category are each rare, yet they determine each other.
    p_values = np.where(squares > 0.99, p_values, tempered_p_values(p_values, rare, rare, freedom))
    return np.where(is_short, 1, p_values)


def dependent_pairs(
    X: Floats, weights: Floats, categorical: Bools, strength: Floats, p_values: Floats, effects: Floats | float,
    in_use: Bools,
) -> Floats:  # fmt: skip
    """The strength of each dependence that is significant at `LEVEL` over all pairs, and 0 elsewhere.

    Only columns `in_use` are held fixed: given a run number, the factors of a sorted table would be dependent.
    """
    p_values = p_values.copy()
    ordered = in_use & [not is_label or len(np.unique(x)) == 2 for x, is_label in zip(X.T, categorical, strict=True)]
    pairs = np.ix_(ordered, ordered)
    partial = _partial_p_values(X[:, ordered], weights, np.broadcast_to(effects, p_values.shape)[pairs])
    p_values[pairs] = np.minimum(p_values[pairs], partial)
    linked = p_values * X.shape[1] * (X.shape[1] - 1) < LEVEL
    np.fill_diagonal(linked, False)
    return np.where(linked, np.maximum(strength, 1e-9), 0)


def suspected_pairs(strength: Floats, p_values: Floats, is_lenient: bool = False) -> Floats:
    """The strength of each dependence that is not proven, but would distort the indices if it were real."""
    level = 0.3 if is_lenient else 10 * LEVEL / (len(strength) * (len(strength) - 1) / 2)
    suspected = (p_values < level) & (strength > 0.15)
    np.fill_diagonal(suspected, False)
    return strength * suspected


def are_many_hints(p_values: Floats) -> bool:
    """Whether the pairs' p-values are too small together for chance, by Fisher's rule. No single pair can decide it."""
    each = p_values[np.triu_indices(len(p_values), 1)]
    return bool(len(each) and chdtrc(2 * len(each), -2 * np.log(np.maximum(each, len(each) ** -2.0)).sum()) < LEVEL)


def blocks_of(links: Floats) -> Ints:
    """Number the connected sets of a matrix of links; different sets are independent of each other."""
    return connected_components(links != 0, directed=False)[1]


def has_gaussian_copula(X: Floats, weights: Floats) -> bool:
    """Whether the columns are continuous and whole, and no dependence is left once their normal scores are whitened."""
    if np.isnan(X).any() or any(len(np.unique(x)) < len(x) / 2 for x in X.T):
        return False
    scores = standardise(np.column_stack([normal_scores(x, weights) for x in X.T]), weights)
    values, vectors = np.linalg.eigh(scores.T @ (scores * weights[:, None]))
    if values[0] < 1e-8:
        return False
    # Whitening blurs a cycle along one column with the others, so cycles are sought before it.
    of_cycles, p_cycles = cyclic_dependence(X, np.zeros(X.shape[1], dtype=bool))
    if np.any((p_cycles * p_cycles.size < LEVEL) & (of_cycles**2 > np.corrcoef(scores.T) ** 2 + 0.15)):
        return False
    whitened = scores @ (vectors / np.sqrt(values)) @ vectors.T
    p_values = pairwise_dependence(whitened, weights, np.zeros(X.shape[1], dtype=bool))[1]
    pairs = p_values[np.triu_indices(X.shape[1], 1)]
    return bool(pairs.min() * len(pairs) > LEVEL)


def adjust(p_values: Floats) -> Floats:
    """Holm's adjustment for multiple tests; NaN stays NaN and is not counted.

    statsmodels' version runs a full garbage collection at each call, which costs more than most tests here.

    Examples
    --------
    >>> adjust(np.array([0.04, 0.01, np.nan]))
    array([0.04, 0.02,  nan])
    """
    order = np.argsort(p_values)[: np.sum(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
