"""Nearest neighbours."""

import numpy as np
from scipy.spatial import KDTree

from gsadata.numerics.arrays import Floats, Ints, is_uniform


def nearest(points: Floats, rows: Ints, count: int) -> Ints:
    """The `count` nearest of the `points`, which must be distinct, to each of `rows`; the row itself is first."""
    return KDTree(points, balanced_tree=False, compact_nodes=False).query(points[rows], count)[1].reshape(-1, count)


def nearest_elsewhere(points: Floats, rows: Ints, groups: Ints, parts: int, count: int) -> tuple[Ints, Ints]:
    """For each of `rows`, its nearest point in each other part of the units, nearest first, and how many those are.

    No two come from one unit, whose rows would not be separate draws. They are repeated to make `count`.
    """
    dealt = groups[:, np.argmin(groups.max(axis=0))] % parts
    parts = int(dealt.max()) + 1
    found, distances = np.empty((len(rows), parts), dtype=np.intp), np.empty((len(rows), parts))
    for part in range(parts):
        members = np.flatnonzero(dealt == part)
        distances[:, part], nearest = KDTree(points[members], balanced_tree=False).query(points[rows])
        found[:, part] = members[nearest]
    distances[np.arange(len(rows)), dealt[rows]] = np.inf
    distinct = min(max(parts - 1, 2), count)  # Two units leave a single other, so the row's own must serve too.
    order = np.argsort(distances, axis=1, kind="stable")[:, np.arange(count) % distinct]
    return np.take_along_axis(found, order, axis=1), np.full(len(rows), distinct)


def spread_over_pool(pools: Ints, sizes: Ints, weights: Floats, count: int) -> Ints:
    """Pick `count` of the first `sizes` rows of each pool, evenly by weight.

    A pool with fewer rows gives each of them once, and is then gone through again.
    """
    spots = (np.arange(count) + 0.5) / count
    if is_uniform(weights):
        positions = (spots * sizes[:, None]).astype(np.intp)
    else:
        mass = np.cumsum(weights[pools] * (np.arange(pools.shape[1]) < sizes[:, None]), axis=1)
        positions = np.column_stack([np.sum(mass < spot * mass[:, -1:], axis=1) for spot in spots])
    positions = np.where(sizes[:, None] >= count, positions, np.arange(count) % sizes[:, None])
    return np.take_along_axis(pools, positions, axis=1)


def mean_product_of_pairs(values: Floats, weights: Floats) -> Floats:
    """For each row, the weighted mean of a·b over pairs of different entries: the squared mean, without bias."""
    weighted = values * weights
    pairs = weights.sum(axis=1) ** 2 - np.sum(weights**2, axis=1)
    return (weighted.sum(axis=1) ** 2 - np.sum(weighted**2, axis=1)) / np.maximum(pairs, 1e-300)


def mean_product_of_distinct(values: Floats, periods: Ints) -> Floats:
    """As `mean_product_of_pairs` with equal weights, where entries a row's period apart are one draw repeated."""
    n, count = values.shape
    if periods.min(initial=count) >= count:
        return (values.sum(axis=1) ** 2 - np.sum(values**2, axis=1)) / (count * (count - 1))
    draw = (np.arange(n)[:, None] * count + np.arange(count) % periods[:, None]).ravel()
    sums, sizes = (np.bincount(draw, w, n * count).reshape(n, count) for w in (values.ravel(), None))
    return (values.sum(axis=1) ** 2 - np.sum(sums**2, axis=1)) / (count**2 - np.sum(sizes**2, axis=1))
