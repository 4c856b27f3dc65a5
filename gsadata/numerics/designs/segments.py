"""Finding points that lie on the segment between two others, as those that SMOTE makes do."""

import numpy as np

from gsadata.numerics.arrays import Floats

#: This many points are tried, unless none of the first few lies on a segment.
_TRIED, _TRIED_FIRST = 60, 15
#: One end of a point's segment is sought among this many of its nearest neighbours, and the other among all points.
_NEIGHBOURS = 3
#: An angle counts as straight if the other points would come as close to it by chance this rarely.
_CHANCE = 0.003
#: Rounding the values bends a segment, but by no more than this, in radians.
_MOST_BEND = 0.02
#: The ends of a segment are equally far if their distances differ by less than this part.
_EVEN = 0.01


def share_between(points: Floats) -> float:
    """The share of the first `points` that lie between two others. They must be distinct, and in random order."""
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    spreads = np.linalg.svd(points, compute_uv=False)
    dimensions = int(np.sum(spreads > _MOST_BEND * spreads[0]))
    if dimensions < 2:
        return 0.0
    found = [_lies_between(points, row, dimensions) for row in range(_TRIED_FIRST)]
    if any(found):
        found += [_lies_between(points, row, dimensions) for row in range(_TRIED_FIRST, min(_TRIED, len(points)))]
    return float(np.mean(found))


def _lies_between(points: Floats, row: int, dimensions: int) -> bool:
    """Whether this row of `points` lies between two others.

    The steps of a sweep do not count: they move few of the columns, or are evenly spaced.
    """
    offsets = points - points[row]
    offsets = offsets[np.count_nonzero(offsets, axis=1) > points.shape[1] / 2]
    if len(offsets) < len(points) / 2:
        return False
    distances = np.linalg.norm(offsets, axis=1)
    directions = offsets / distances[:, None]
    neighbours = np.argpartition(distances, _NEIGHBOURS)[:_NEIGHBOURS]
    # How far each point is from lying straight across from each neighbour.
    all_bends = np.arccos(np.clip(-directions[neighbours] @ directions.T, -1, 1))
    for near, bends in zip(neighbours, all_bends, strict=True):
        straight = _straight(bends, dimensions)
        across = distances[bends <= straight]
        step = distances[bends >= np.pi - straight].min(initial=distances[near])
        if len(across) and abs(across.min() / step - 1) > _EVEN:
            return True
    return False


def _straight(bends: Floats, dimensions: int) -> float:
    """The bend below which chance hardly ever puts a point.

    The number of points within a bend grows as a power of it, which is at most one less than the number of
    `dimensions` that they spread in. Two quantiles give that power.
    """
    small, large = np.sort(bends)[[len(bends) // 20, len(bends) // 5]]
    if not 0 < small < large:
        return -1.0
    power = np.clip(np.log(0.2 / 0.05) / np.log(large / small), 1, dimensions - 1)
    return float(min(small * (_CHANCE / (0.05 * len(bends))) ** (1 / power), _MOST_BEND))
