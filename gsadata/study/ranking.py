"""Are there enough rows to trust the order of the inputs?"""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from gsadata._warnings import listing
from gsadata.numerics.arrays import Floats
from gsadata.numerics.replicates import normal_quantile, standard_error


def ranking_note(
    output: Hashable, names: list[Hashable], shapley: Floats, extra_variance: Floats, rows: int,
    tolerance: float, confidence: float, unmeasured: Sequence[Hashable] = (), slack: Floats | None = None,
) -> tuple[bool, str]:  # fmt: skip
    """Whether the order of the Shapley effects is settled, and a note that says how many rows would settle it.

    Two neighbours in the order are settled when their gap exceeds its margin of error, or when that margin is
    within `tolerance`, which makes them a tie. Inputs below `tolerance` are not ranked among themselves,
    but each may hold its `slack`: what the model can miss for lack of rows.
    """
    if unmeasured:
        return False, f"The ranking for '{output}' is not settled: {listing(unmeasured)} may matter more."
    worst, doubtful, tied = 1.0, None, None
    slack = np.zeros(len(names)) if slack is None else slack
    for upper, lower in pairwise(np.lexsort((-slack, -shapley[:, 0])).tolist()):
        if shapley[upper, 0] <= tolerance:
            break
        gap = shapley[upper] - shapley[lower]
        error = np.sqrt(standard_error(gap) ** 2 + extra_variance[upper] + extra_variance[lower])
        margin = normal_quantile(confidence) * float(error)
        pair = f"'{names[upper]}' and '{names[lower]}'"
        factor = (margin / max(gap[0], tolerance)) ** 2
        if shapley[lower, 0] <= tolerance:
            factor = max(factor, slack[lower] / max(gap[0], tolerance))
        if factor > worst:
            worst, doubtful = factor, pair
        tied = tied or (pair if gap[0] < margin else None)
    if doubtful is None:
        tie = f", with {tied} tied to within {tolerance:.1%}" if tied else ""
        return True, f"The ranking for '{output}' is settled: {rows:,} rows are enough{tie}."
    needed = int(float(f"{rows * max(worst, 1.2):.2g}"))
    return False, (
        f"The ranking for '{output}' is not settled: with {rows:,} rows, {doubtful} could swap places. "
        f"Roughly {needed:,} rows would settle it."
    )
