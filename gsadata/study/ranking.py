"""Are there enough rows to trust the order of the inputs?"""

from collections.abc import Hashable, Sequence

import numpy as np

from gsadata._notes import Note, note
from gsadata.numerics.arrays import Floats


def ranking_note(
    output: Hashable, names: Sequence[Hashable], shares: Floats, low: Floats, high: Floats, tolerance: float,
    count: int, units: str,
) -> tuple[bool, Note]:  # fmt: skip
    """Whether the order of `shares` is settled, and a note that says how many draws would settle it.

    It is settled when no interval reaches more than `tolerance` into that of an input above it. Inputs below
    `tolerance` are not ranked among themselves. There are `count` draws, called `units`.
    """
    order = np.argsort(-shares, kind="stable")
    upper, lower = (order[side] for side in np.triu_indices(len(order), 1))
    upper, lower = upper[is_ranked := shares[upper] > tolerance], lower[is_ranked]
    gaps, overlaps = shares[upper] - shares[lower], high[lower] - low[upper]
    if not (overlaps > 0).any():
        return True, note("ranking", (), output, count=count, units=units)
    # Margins fall as the square root of the draws.
    factors = ((gaps + overlaps) / (gaps + tolerance)) ** 2 * (overlaps > 0)
    pair = names[upper[worst := np.argmax(factors)]], names[lower[worst]]
    if factors[worst] <= 1:
        return True, note(
            "ranking.tie" if gaps[worst] <= tolerance else "ranking",
            pair,
            output,
            count=count,
            units=units,
            tolerance=tolerance,
        )
    needed = int(float(f"{count * max(factors[worst], 1.2):.2g}"))
    key = "ranking.batches" if units == "batches" else "ranking.unsettled"
    return False, note(key, pair, output, count=count, units=units, needed=needed)
