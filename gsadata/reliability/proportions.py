"""Intervals for the probability of an event, from weighted rows.

Each bound is that of Clopper and Pearson on effective counts, with one more row on its side. With uneven weights,
all lies in the weight given to that row. `depth` orders the rows from the safest to the furthest into the event.
"""

import numpy as np
from scipy.special import betainccinv, betaincinv

from gsadata.numerics.arrays import Bools, Floats, effective_size, is_uniform


def weighted_bounds(depth: Floats, inside: Bools, weights: Floats, tail: float) -> tuple[float, float]:
    """Bounds for the share of `weights` that is `inside`, each with a chance `tail` to fail."""
    held, others, extra = weights[inside], weights[~inside], float(weights @ weights)
    low = _upper_gap(others, held, extra, tail)[1]
    if inside.any() and not inside.all() and not is_uniform(weights):
        extra = min(extra, _weight_in_event(depth, inside, weights))
    return low, _upper_gap(held, others, extra, tail)[0]


def _upper_gap(inside: Floats, outside: Floats, extra: float, tail: float) -> tuple[float, float]:
    """The upper bound of the share of `inside`, and 1 minus it, each computed without cancellation.

    One more row, of weight `extra`, is put inside, and a beta law is matched to the share and its variance.
    """
    if not len(outside):
        return 1.0, 0.0
    a, b = inside.sum() + extra, outside.sum()
    size = a * b * (a + b) / (b**2 * (inside @ inside + extra**2) + a**2 * (outside @ outside))
    return float(betainccinv(a * size, b * size, tail)), float(betaincinv(b * size, a * size, tail))


def _weight_in_event(depth: Floats, inside: Bools, weights: Floats) -> float:
    """The most that a row would weigh had it fallen in the event.

    It is the highest level that the trend of the log-weights along `depth` has in the event or at its edge, plus
    twice the largest excess over that trend: where strata overlap, the trend itself lies halfway between them.
    """
    level, counts = np.unique(depth, return_inverse=True, return_counts=True)[1:]
    ends, n = np.concatenate([[0], np.cumsum(counts)]), len(depth)
    sums = np.concatenate([[0], np.cumsum(np.bincount(level, np.log(weights)))])
    start, stop = np.maximum(ends[:-1] - np.sqrt(n) / 2, 0), np.minimum(ends[1:] + np.sqrt(n) / 2, n)
    trend = (np.interp(stop, ends, sums) - np.interp(start, ends, sums)) / (stop - start)
    excess = np.max(np.log(weights) - trend[level])
    return float(np.exp(min(trend[level[~inside].max() :].max() + 2 * excess, 0)))


def importance_bounds(depth: Floats, inside: Bools, mass: Floats, n: float, tail: float) -> tuple[float, float]:
    """Bounds for the sum of `mass` over the rows `inside`, of `n` effective rows in all.

    That sum has the mean and variance of a multiple of a binomial count, whose interval is scaled. The added row
    weighs as much as the heaviest in the event (Fay and Feuer, 1997), or as one on the threshold if that is more.
    """
    held = mass[inside]
    extra = held.max()
    if not inside.all():
        edges = depth[inside].min(), depth[~inside].max()
        extra = max(extra, np.prod([np.sqrt(np.median(mass[depth == edge])) for edge in edges]))
    count, more = min(effective_size(held), n), min(effective_size(np.append(held, extra)), n + 1)
    low = held.sum() * n / count * betaincinv(count, n - count + 1, tail)
    share = betainccinv(more, n - more + 1, tail) if more < (n + 1) * (1 - 1e-12) else 1
    return float(min(low, 1)), float(min((held.sum() + extra) * n / more * share, 1))
