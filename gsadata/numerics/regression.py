"""Linear-regression measures of importance, all from one correlation matrix whose last variable is the output.

A player owns one or several columns, given as lists of positions.
"""

from collections.abc import Sequence

import numpy as np

from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.coalitions import all_subsets
from gsadata.numerics.linear import EXACT


def r_squared(correlation: Floats, columns: Ints) -> float:
    """The share of the output's variance that a linear fit on `columns` explains."""
    inner, across = correlation[np.ix_(columns, columns)], correlation[columns, -1]
    return float(across @ np.linalg.pinv(inner, rtol=EXACT, hermitian=True) @ across) if len(columns) else 0.0


def marginal_correlations(correlation: Floats, players: Sequence[Ints], signed: Sequence[bool]) -> Floats:
    """Each player's correlation with the output; the multiple correlation where it has no sign."""
    return np.array(
        [
            correlation[held[0], -1] if sign else np.sqrt(max(r_squared(correlation, held), 0))
            for held, sign in zip(players, signed, strict=True)
        ]
    )


def regression_coefficients(
    correlation: Floats, players: Sequence[Ints], signed: Sequence[bool]
) -> tuple[Floats, Floats]:
    """Standardised regression coefficients and partial correlations; NaN for a player that others determine.

    For a player with several columns they are the spread of its part of the fit, and the root of its partial R².
    """
    inner, across = correlation[:-1, :-1], correlation[:-1, -1]
    values, vectors = np.linalg.eigh(inner)
    solid = values > EXACT * len(values)
    inverse = (vectors[:, solid] / values[solid]) @ vectors[:, solid].T
    null = vectors[:, ~solid] @ vectors[:, ~solid].T
    slopes = inverse @ across
    left = max(1 - across @ slopes, 0)
    standardised, partial = np.zeros(len(players)), np.zeros(len(players))
    for k, (held, sign) in enumerate(zip(players, signed, strict=True)):
        block = np.ix_(held, held)
        if not len(held):
            continue
        if np.abs(null[held]).sum() - np.abs(null[block]).sum() > 1e-6:
            standardised[k] = partial[k] = np.nan
            continue
        direction = np.sign(slopes[held[0]]) if sign else 1
        gain = slopes[held] @ np.linalg.pinv(inverse[block], hermitian=True) @ slopes[held]
        standardised[k] = direction * np.sqrt(max(slopes[held] @ inner[block] @ slopes[held], 0))
        partial[k] = direction * np.sqrt(gain / (gain + left)) if gain + left > EXACT else np.nan
    return standardised, partial


def johnson_weights(correlation: Floats, players: Sequence[Ints]) -> Floats:
    """Johnson's (2000) relative weights: R² shared through the orthogonal variables nearest to the inputs."""
    values, vectors = np.linalg.eigh(correlation[:-1, :-1])
    solid = values > EXACT * len(values)
    values, vectors = values[solid], vectors[:, solid]
    loadings = ((vectors * np.sqrt(values)) @ vectors.T) ** 2
    slopes = (vectors / np.sqrt(values)) @ vectors.T @ correlation[:-1, -1]
    owner = np.array([np.isin(np.arange(len(slopes)), held) for held in players])
    # Whole players are summed first, so that the choice of a category's contrasts changes nothing.
    return owner @ loadings @ owner.T @ (owner @ slopes**2 / np.maximum(owner.sum(axis=1), 1))


def r_squared_of_subsets(correlation: Floats, players: Sequence[Ints]) -> Floats:
    """R² for every subset of the players, in the order of `coalitions.all_subsets`, by doubling sweeps."""
    widest = np.argsort([-len(held) for held in players], kind="stable")  # They are swept while the copies are few.
    order = np.concatenate([*(players[k] for k in widest), [len(correlation) - 1]]).astype(np.intp)
    remainders = correlation[np.ix_(order, order)][None]
    for held in (players[k] for k in widest):
        swept = remainders
        for _ in held:
            pivot = swept[:, :1, :1]
            swept = swept[:, 1:, 1:] - swept[:, 1:, :1] * swept[:, :1, 1:] / np.where(pivot > EXACT, pivot, np.inf)
        remainders = np.concatenate([remainders[:, len(held) :, len(held) :], swept])
    return 1 - remainders[all_subsets(len(players))[:, widest] @ 2 ** np.arange(len(players)), 0, 0]


def sequential_gains(correlation: Floats, players: Sequence[Ints], order: Ints) -> Floats:
    """What each player adds to R² when they enter in `order`."""
    columns = np.concatenate([*(players[k] for k in order), [len(correlation) - 1]]).astype(np.intp)
    factor = np.linalg.cholesky(correlation[np.ix_(columns, columns)] + 1e-10 * np.eye(len(columns)))
    owners = np.repeat(order, [len(players[k]) for k in order])
    return np.bincount(owners, factor[-1, :-1] ** 2, len(players)).astype(float)
