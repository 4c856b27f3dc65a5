"""The order of the players in which the first few explain most together."""

import numpy as np

from gsadata.indices.closed.aggregation import subsets_of
from gsadata.indices.closed.game import Game
from gsadata.numerics.arrays import Floats, Ints


def best_path(game: Game, totals: Floats, by_subsets: bool, n_jobs: int | None) -> tuple[Ints, Floats]:
    """All players in order, and what each explains with those before it. `by_subsets` tries every order."""
    idle = np.flatnonzero(~game.active)
    if not game.active.any():
        return idle, np.zeros(len(idle))
    order: Ints
    if by_subsets:
        order = np.flatnonzero(game.active)[_steepest(game.closed(subsets_of(game.active), n_jobs)[:, 0])]
    else:
        order = game.promising(totals)
    return np.concatenate([order, idle]), np.pad(game.chain(order, n_jobs), (0, len(idle)), mode="edge")


def _steepest(values: Floats) -> list[int]:
    """The order whose successive sets have the largest sum of values, by dynamic programming over the subsets.

    Examples
    --------
    The first two players are worth nothing apart, and more together than the third.

    >>> _steepest(np.array([0, 0, 0, 0.8, 0.2, 0.2, 0.2, 1]))
    [0, 1, 2]
    """
    players, area, last = len(values).bit_length() - 1, values.copy(), [0] * len(values)
    for subset in range(1, len(values)):
        before, last[subset] = max((area[subset ^ 1 << j], j) for j in range(players) if subset >> j & 1)
        area[subset] += before
    order, subset = [], len(values) - 1
    while subset:
        order.append(last[subset])
        subset ^= 1 << last[subset]
    return order[::-1]


def joint_scores(paths: list[tuple[Ints, Floats]]) -> Floats:
    """A score that ranks the players as the paths do: the most that it or a later player adds, summed over them."""
    scores = np.zeros(len(paths[0][0]))
    for order, values in paths:
        gains = np.maximum.accumulate(np.diff(values, prepend=0)[::-1])[::-1]
        scores[order] += gains - 1e-12 * np.arange(len(order))
    return scores
