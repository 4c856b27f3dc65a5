"""Are there enough rows to trust the order of the inputs?"""

from collections.abc import Hashable, Sequence

import numpy as np

from gsadata._notes import Note, note
from gsadata.numerics.arrays import Floats


def ranking_note(
    output: Hashable, names: Sequence[Hashable], shares: Floats, low: Floats, high: Floats, tolerance: float,
    count: int, units: str,
) -> tuple[int, Note]:  # fmt: skip
    """How many places at the top of `shares` are settled, and a note that says how many draws would settle all.

    A place is settled when no interval below it reaches more than `tolerance` into its own. Inputs below
    `tolerance` are not ranked among themselves. There are `count` draws, called `units`.
    """
    order = np.argsort(-shares, kind="stable")
    upper, lower = (order[side] for side in np.triu_indices(len(order), 1))
    upper, lower = upper[is_ranked := shares[upper] > tolerance], lower[is_ranked]
    gaps, overlaps = shares[upper] - shares[lower], high[lower] - low[upper]
    # Margins fall as the square root of the draws.
    factors = ((gaps + overlaps) / (gaps + tolerance)) ** 2 * (overlaps > 0)
    facts = {"count": count, "units": units, "tolerance": tolerance}
    if not factors.any():
        return len(names), note("ranking", (), output, **facts)
    if (most := factors.max()) <= 1:
        closest = np.argmax(factors)
        key = "ranking.tie" if gaps[closest] <= tolerance else "ranking"
        return len(names), note(key, (names[upper[closest]], names[lower[closest]]), output, **facts)
    highest = np.argmax(factors > 1)
    pair, places = (names[upper[highest]], names[lower[highest]]), order.tolist().index(upper[highest])
    needed, below = int(float(f"{count * max(most, 1.2):.2g}")), f" below place {places}" if places else ""
    key = "ranking.batches" if units == "batches" else "ranking.unsettled"
    return places, note(key, pair, output, needed=needed, below=below, **facts)
