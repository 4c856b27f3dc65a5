"""Compiled loops over the pairs (i, j) of rows with start ≤ i < stop and j > i, in memory linear in the rows.

Importing this module imports numba. Every loop takes the same description of its kernels:

- ``columns[c]`` holds the position, lift and tie of each row, as in `kernels.Kernel`, and ``kinds[c]`` its code;
- kernel p is the product of the columns from ``bounds[p]`` to ``bounds[p + 1]``, less
  ``offsets[p, i] + offsets[p, j]``;
- the last kernel is the output's.
"""

from functools import partial

import numpy as np

from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.compiled import compiled

#: The pairs handled at once: enough for vector instructions, few enough for the processor's cache.
_TILE = 256
_compiled = partial(compiled, fastmath={"reassoc", "contract", "nsz", "nnan"})


@_compiled
def _decay(x: float) -> float:
    """exp(−x) for x ≥ 0, within 1e-14; unlike the library's, it compiles to vector instructions."""
    t = min(x, 48.0) * (-1 / 64)
    p = 1 / 479001600 + t * (1 / 6227020800 + t * (1 / 87178291200))
    p = 1 / 40320 + t * (1 / 362880 + t * (1 / 3628800 + t * (1 / 39916800 + t * p)))
    p = 1 / 24 + t * (1 / 120 + t * (1 / 720 + t * (1 / 5040 + t * p)))
    p = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * p)))
    for _ in range(6):
        p *= p
    return p


@_compiled
def _fill(columns: Floats, kinds: Ints, bounds: Ints, offsets: Floats, i: int, j: int, size: int, out: Floats) -> None:
    """Write every kernel between row `i` and the `size` rows from `j` into `out`."""
    first = np.uint64(j)  # Unsigned indices spare the checks for negative ones, which prevent vectorising.
    count = np.uint64(size)
    for p in range(len(bounds) - 1):
        own, c, row = offsets[p, i], bounds[p], out[p]
        if kinds[c] == 0 and bounds[p + 1] == c + 1:  # The commonest case takes one sweep instead of three.
            u, lift, tie = columns[c, 0, i], columns[c, 1, i] - own, columns[c, 2, i]
            for t in range(count):
                v = columns[c, 0, first + t]
                other = columns[c, 1, first + t] - offsets[p, first + t]
                row[t] = lift + other - (v if v > u else u) - tie * (u == v)
            continue
        for t in range(count):
            row[t] = 1.0
        for c in range(bounds[p], bounds[p + 1]):
            kind, u, lift, tie = kinds[c], columns[c, 0, i], columns[c, 1, i], columns[c, 2, i]
            if kind == 0:
                for t in range(count):
                    v = columns[c, 0, first + t]
                    row[t] *= lift + columns[c, 1, first + t] - (v if v > u else u) - tie * (u == v)
            elif kind == 1:
                for t in range(count):
                    row[t] *= tie if u == columns[c, 0, first + t] else 0.0
            else:
                linear, square = 1.0 if kind > 3 else 0.0, 1 / 3 if kind == 5 else 0.0
                for t in range(count):
                    r = min(abs(u - columns[c, 0, first + t]), 48.0)
                    row[t] *= _decay(r * r if kind == 2 else r) * (1 + r * (linear + r * square))
        for t in range(count):
            row[t] -= own + offsets[p, first + t]


@_compiled
def moments(
    columns: Floats, kinds: Ints, bounds: Ints, offsets: Floats, weights: Floats, start: int, stop: int,
    work: Floats, rows: Floats, sums: Floats,
) -> None:  # fmt: skip
    """Add Σⱼ wⱼKᵢⱼ to both rows of each pair in ``rows[p]``, and Σ wᵢwⱼ (K², KL, K²L²) to ``sums[p]``."""
    n, last = len(weights), len(bounds) - 2
    for tile in range(start, n, _TILE):
        end = min(tile + _TILE, n)
        for i in range(start, min(stop, end - 1)):
            j = max(tile, i + 1)
            _fill(columns, kinds, bounds, offsets, i, j, end - j, work)
            first, own = np.uint64(j), weights[i]
            for p in range(last + 1):
                total = square = cross = fourth = 0.0
                for t in range(np.uint64(end - j)):
                    k, other = work[p, t], work[last, t]
                    weighed = weights[first + t] * k
                    rows[p, first + t] += own * k
                    total += weighed
                    square += weighed * k
                    cross += weighed * other
                    fourth += weighed * k * other * other
                rows[p, i] += total
                sums[p, 0] += own * square
                sums[p, 1] += own * cross
                sums[p, 2] += own * fourth


@_compiled
def totals(
    columns: Floats, kinds: Ints, bounds: Ints, offsets: Floats, weights: Floats, start: int, stop: int,
    diagonal: bool, work: Floats, before: Floats, sums: Floats,
) -> None:  # fmt: skip
    """Add Σ wᵢwⱼ L (Kₚ − 1) Π K over the other inputs to ``sums[p]``, for each input p.

    The two entries after those get Σ wᵢwⱼ L (Π K − 1) and the sum of its squared terms. With `diagonal`, the
    pairs (i, i) count too, for one half.
    """
    n, last = len(weights), len(bounds) - 2
    after = work[last]
    for tile in range(start, n, _TILE):
        end = min(tile + _TILE, n)
        for i in range(start, min(stop, end)):
            j = max(tile, i if diagonal else i + 1)
            _fill(columns, kinds, bounds, offsets, i, j, end - j, work)
            first, count, own = np.uint64(j), np.uint64(end - j), weights[i]
            for t in range(count):
                before[0, t] = own * weights[first + t] * work[last, t]
                work[last, t] = 1.0  # From here on, the product of the kernels after p.
            if j == i:
                before[0, 0] /= 2
            for p in range(last - 1):
                source, factor, target = before[p], work[p], before[p + 1]
                for t in range(count):
                    target[t] = source[t] * factor[t]
            for p in range(last - 1, -1, -1):
                total, source, factor = 0.0, before[p], work[p]
                for t in range(count):
                    total += source[t] * (factor[t] - 1) * after[t]
                    after[t] *= factor[t]
                sums[p] += total
            total = square = 0.0
            for t in range(count):
                term = before[0, t] * (work[last, t] - 1)
                total += term
                square += term * term
            sums[last] += total
            sums[last + 1] += square


@_compiled
def values(columns: Floats, kinds: Ints, bounds: Ints, offsets: Floats, i: int, j: int, out: Floats) -> None:
    """Write every kernel between row `i` and the rows from `j` into `out`, which sets their number."""
    _fill(columns, kinds, bounds, offsets, i, j, out.shape[1], out)


def workspace(bounds: Ints) -> Floats:
    """Room for one tile of every kernel."""
    return np.empty((len(bounds) - 1, _TILE + 8))  # The padding keeps rows off the same cache lines.
