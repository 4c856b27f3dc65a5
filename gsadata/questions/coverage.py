"""The one check for points that leave the region which the table's rows cover."""

from itertools import compress

import numpy as np

from gsadata._notes import Note, note
from gsadata.numerics.arrays import Bools, Floats
from gsadata.tables.sample import Sample

#: A row is unlike the table if its squared Mahalanobis distance is this many times that of the farthest row.
_FAR = 2.0


def beyond_range(sample: Sample, columns: Bools, X: Floats) -> Bools:
    """Which cells of these columns hold a number outside the sample's range."""
    low, high = np.fmin.reduce(sample.X), np.fmax.reduce(sample.X)
    # Some new rows of the same table lie just beyond it: allow for the typical gap at its edge.
    slack = (high - low) * min(5 / len(sample.X), 0.05)
    return columns & ~sample.categorical & ((low - slack > X) | (high + slack < X))


def never_combined(sample: Sample, columns: Bools, X: Floats) -> Bools:
    """Which cells, in rows that lie within every range, make a combination far from any that the sample holds."""
    is_unlike = np.zeros(X.shape, dtype=bool)
    complete = columns & ~sample.categorical & ~sample.constant & ~np.isnan(sample.X).any(axis=0)
    if not 1 < complete.sum() < len(sample.X) / 5:
        return is_unlike
    centre, scale = sample.X[:, complete].mean(axis=0), np.ptp(sample.X[:, complete], axis=0)
    seen, given = (sample.X[:, complete] - centre) / scale, (X[:, complete] - centre) / scale
    precision = np.linalg.inv(np.cov(seen.T) + 1e-6 * np.eye(seen.shape[1]))
    parts = given @ precision * given
    is_far = parts.sum(axis=1) > _FAR * np.sum(seen @ precision * seen, axis=1).max()
    is_far &= ~beyond_range(sample, columns, X).any(axis=1)
    is_unlike[:, complete] = is_far[:, None] & (parts > parts.sum(axis=1, keepdims=True) / 10)
    return is_unlike


def uncovered(sample: Sample, columns: Bools, X: Floats) -> Bools:
    """Which cells put their rows outside what the sample covers, in either way."""
    return beyond_range(sample, columns, X) | never_combined(sample, columns, X)


def notes_on_new_rows(sample: Sample, used: Bools, X: Floats, is_new: Bools) -> list[Note]:
    """Name the columns with values that the table lacks, that lie beyond its ranges, or that it never combines so."""
    X = np.where(is_new, np.nan, X)
    found = {
        "outside.new": is_new,
        "outside": beyond_range(sample, used, X),
        "outside.unlike": never_combined(sample, used, X),
    }
    notes = []
    for key, cells in found.items():
        if cells.any():
            rows, names = cells.any(axis=1), compress(sample.names, np.asarray(cells.any(axis=0)))
            notes.append(note(key, names, count=rows.sum(), rows=len(X), first=np.argmax(rows)))
    return notes
