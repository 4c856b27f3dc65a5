"""Noticing rows that come in sets: replicates, the blocks of a design, or a sweep over each specimen."""

from itertools import combinations

import numpy as np

from gsadata._warnings import listing
from gsadata.numerics.arrays import Ints
from gsadata.tables.sample import Sample

#: Columns are screened for repeated values on at most this many rows.
_SCREENED_ROWS = 20_000
#: Fewer sets than this are the levels of a factor.
_FEWEST_SETS = 10
#: Pairs are tried among this many columns, those with the most values.
_TRIED_COLUMNS = 4


def clustered_rows(sample: Sample) -> list[str]:
    """Say if the rows are plainly no independent draws, for a method whose tests take them as such."""
    head, n = sample.X[:_SCREENED_ROWS], len(sample.y)
    levels = np.array([len(np.unique(x)) for x in head.T])
    repeats = (1 - levels / len(head)) * n / len(head) >= 0.2
    order = np.argsort(-levels, kind="stable")
    tried = order[(repeats & (levels >= _FEWEST_SETS))[order]][:_TRIED_COLUMNS]
    codes = {j: np.unique(sample.X[:, j], return_inverse=True)[1] for j in tried}
    for j, k in combinations(tried, 2):
        if _repeat_together(codes[j], codes[k]):
            return [
                f"The rows come in sets that share their values of {listing([sample.names[j], sample.names[k]])}, "
                "as replicates, designs and sweeps do. Tests count each row as a draw of its own, so an idle input can "
                "look significant; keep one row of each set to test an input."
            ]
    return []


def _repeat_together(a: Ints, b: Ints) -> bool:
    """Whether many rows share both values with others, far beyond chance, though neither column follows the other."""
    width = b.max() + 1
    cells, counts = np.unique(a * width + b, return_counts=True)
    of_a, of_b = np.divmod(cells, width)
    by_chance = np.bincount(a)[of_a] * np.bincount(b)[of_b] / len(a)
    shared = counts - 1 > 4 * by_chance
    if shared.sum() < _FEWEST_SETS or counts[shared].sum() < 0.4 * len(a):
        return False
    return min(_roughness(of_a[shared], of_b[shared]), _roughness(of_b[shared], of_a[shared])) > 0.3


def _roughness(x: Ints, y: Ints) -> float:
    """About 1 if `y` is unrelated to `x`, and near 0 if it is a smooth function of it."""
    in_order = y[np.argsort(x, kind="stable")].astype(float)
    return float(np.mean(np.diff(in_order) ** 2) / max(2 * in_order.var(), 1e-12))
