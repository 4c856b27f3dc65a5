"""Shapley values by walking from one row to another, an input at a time."""

from collections.abc import Callable

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints

_NUMBERS_AT_ONCE = 2_000_000


def drawn_rows(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Rows in random order, each as often as its weight asks, to within one (systematic resampling)."""
    spots = (np.arange(count) + 0.5) / count * weights.sum()
    return rng.permutation(np.searchsorted(np.cumsum(weights), spots))


def random_turns(count: int, players: int, rng: np.random.Generator) -> Ints:
    """For each of `count` walks, the step at which each player moves."""
    return rng.permuted(np.tile(np.arange(players), (count, 1)), axis=1)


def gains(predict: Callable[[Floats], Floats], start: Floats, end: Floats, membership: Bools, turns: Ints) -> Floats:
    """What each player's move adds to the prediction, on the way from each row of `start` to that of `end`.

    It is the mean over the order in `turns` and its reverse, which shares any interaction of two players exactly.
    `membership` has the columns of each player. The shape of the result is (rows, players, outputs).

    Examples
    --------
    >>> product = lambda X: X.prod(axis=1, keepdims=True)
    >>> gains(product, np.zeros((1, 2)), np.array([[2.0, 3.0]]), np.eye(2, dtype=bool), np.array([[0, 1]])).ravel()
    array([3., 3.])
    """
    players, width = membership.shape
    steps = np.arange(players + 1)[None, :, None]
    size = max(_NUMBERS_AT_ONCE // ((players + 1) * width), 1)
    parts = []
    for first in range(0, len(start), size):
        rows = slice(first, first + size)
        both = []
        for order in (turns[rows], players - 1 - turns[rows]):
            has_moved = order[:, membership.argmax(axis=0)][:, None] < steps
            points = np.where(has_moved & membership.any(axis=0), end[rows, None], start[rows, None])
            values = predict(points.reshape(-1, width)).reshape(len(order), players + 1, -1)
            both.append(np.take_along_axis(np.diff(values, axis=1), order[:, :, None], axis=1))
        parts.append(np.mean(both, axis=0))
    return np.concatenate(parts)
