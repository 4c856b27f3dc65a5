"""Cutting the tie between an input and the output, while each keeps its likeness within batches and over time."""

import numpy as np

from gsadata.numerics.arrays import Ints
from gsadata.numerics.dependence.sign_flips import Units


def donors(units: Units, rng: np.random.Generator) -> Ints:
    """For each row, the row whose input it takes.

    Each batch of the first grouping takes the rows of a random batch, over again if those are fewer. Within it, the
    batches of other groupings change places too, and time is rotated.

    Examples
    --------
    >>> batch = np.arange(12) // 3
    >>> taken = batch[donors(Units(np.full(12, 1 / 12), (batch,)), np.random.default_rng(0))]
    >>> np.ptp(taken.reshape(4, 3), axis=1)
    array([0, 0, 0, 0])
    """
    n = len(units.weights)
    own: list[Ints] = list(units.batches) or [np.zeros(n, dtype=np.intp)]
    moved: list[Ints] = [rng.permutation(int(codes.max()) + 1)[codes] for codes in own]
    if units.time is not None:
        length = int(units.time.max()) + 1
        turn = int(rng.integers(length // 4, length - length // 4))  # A slight turn would leave a slow input in place.
        own, moved = [*own, units.time], [*moved, (units.time + turn) % length]
    takers, givers = (np.lexsort([rng.permutation(n), *keys[::-1]]) for keys in (own, moved))
    wanted, held, batch = np.bincount(own[0]), np.bincount(moved[0]), own[0][takers]
    place = np.arange(n) - (np.cumsum(wanted) - wanted)[batch]
    found = np.empty(n, dtype=np.intp)
    found[takers] = givers[(np.cumsum(held) - held)[batch] + place % held[batch]]
    return found
