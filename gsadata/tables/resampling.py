"""Noticing rows that were made from other rows, to balance the classes of an output.

Such rows make a class look like a few tight clusters, which a model finds again in its held-out rows. The sign is that
one class has a pattern that another lacks: repeats and straight lines that all classes share come from the design.
"""

import numpy as np

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata.numerics.arrays import Bools, Floats, Ints, row_codes
from gsadata.numerics.designs.segments import share_between
from gsadata.tables.sample import Sample

#: A class with fewer rows shows no pattern.
_FEWEST_ROWS = 50
#: An output with more values than this is cut in thirds, which stand for its classes.
_MOST_CLASSES = 20
#: A pattern must hold this share of a class's rows, and this many times what chance or another class shows.
_LEAST_SHARE, _CONTRAST = 0.2, 5
#: So many different rows must have copies. A few that recur are common cases, such as a form left blank.
_FEWEST_COPIED = 8
#: A column is continuous if it takes this many values in its first so many rows.
_FEWEST_VALUES, _COUNTED_ROWS = 40, 1000
#: Segments are sought in at most this many columns.
_MOST_COLUMNS = 12


def resampled(sample: Sample) -> list[Note]:
    """The alarm, if many rows of one class lie between its other rows, or are copies of them."""
    classes = {words: rows for words, rows in _classes(sample).items() if len(rows) >= _FEWEST_ROWS}
    if len(classes) < 2 or sample.structure.design is not None:
        return []
    # The search for segments takes as long as a whole HSIC, and only classes are commonly balanced in that way.
    has_classes = sample.event is not None or len(np.unique(sample.y)) <= _MOST_CLASSES or sample.output.categorical
    for columns in _continuous(sample) if has_classes else ():
        if found := _interpolated(sample, classes, columns):
            return found
    return _copied(sample, classes)


def _classes(sample: Sample) -> dict[str, Ints]:
    """The rows of each class, under the words that describe them."""
    name, y, levels = f"'{sample.output.name}'", sample.y, sample.output.levels
    classes: dict[str, Bools]
    if sample.event is not None:
        classes = {f"in {sample.subject}": sample.target > 0, f"outside {sample.subject}": sample.target == 0}
    elif levels is not None:
        classes = {f"where {name} is '{level}'": y == code for code, level in enumerate(levels)}
    elif len(values := np.unique(y)) <= _MOST_CLASSES:
        classes = {f"where {name} is {value:g}": y == value for value in values}
    else:
        low, high = np.quantile(y, [1 / 3, 2 / 3])
        classes = {
            f"where {name} is low": y <= low,
            f"where {name} is middling": (low < y) & (y <= high),
            f"where {name} is high": high < y,
        }
    return {words: np.flatnonzero(rows) for words, rows in classes.items()}


def _standing_out(shares: dict[str, float]) -> str | None:
    """The class with the largest share, if that is large, and another class's is much smaller."""
    if len(shares) < 2 or max(shares.values()) < max(_LEAST_SHARE, _CONTRAST * min(shares.values())):
        return None
    return max(shares, key=shares.__getitem__)


def _shuffled(values: Floats, sample: Sample) -> Floats:
    """Each column in an order of its own. A pattern that survives this only comes from columns with few values."""
    return np.random.default_rng(sample.seed).permuted(values, axis=0)


def _copied(sample: Sample, classes: dict[str, Ints]) -> list[Note]:
    """The alarm on rows that repeat another in every input and in the output."""
    if sample.cells.max() + 1 == len(sample.y):
        return []
    runs = row_codes(np.column_stack([sample.cells, sample.y]))
    counts = {words: np.unique(runs[rows], return_counts=True)[1] for words, rows in classes.items()}
    shares = {words: 1 - len(counts[words]) / len(rows) for words, rows in classes.items()}
    if (which := _standing_out(shares)) is None:
        return []
    if np.sum(counts[which] > 1) < max(_FEWEST_COPIED, _LEAST_SHARE * len(counts[which])):
        return []
    rows = classes[which]
    by_chance = 1 - len(np.unique(row_codes(_shuffled(sample.X[rows], sample)))) / len(rows)
    if shares[which] < _CONTRAST * by_chance:
        return []
    return [note("resampled.copies", (), sample.output.name, share=shares[which], which=which)]


def _interpolated(sample: Sample, classes: dict[str, Ints], columns: list[int]) -> list[Note]:
    """The alarm on rows that lie between two others in these columns."""
    values = sample.X[:, columns]
    points = {words: _distinct(values[rows]) for words, rows in classes.items()}
    points = {words: found for words, found in points.items() if len(found) >= _FEWEST_ROWS}
    shares = {words: share_between(found) for words, found in points.items()}
    if (which := _standing_out(shares)) is None:
        return []
    if shares[which] < _CONTRAST * share_between(_shuffled(points[which], sample)):
        return []
    return [note("resampled", (), sample.output.name, share=shares[which], which=which)]


def _continuous(sample: Sample) -> list[list[int]]:
    """The sets of columns in which to seek segments.

    The more columns, the fewer rows line up by chance. But if the new rows were rounded, only the finest still show it.
    """
    counts = {}
    for j in np.flatnonzero(~sample.categorical).tolist():
        x = sample.X[:, j]
        count = len(np.unique(x[:_COUNTED_ROWS]))
        if count >= _FEWEST_VALUES and not np.isnan(x).any() and not _numbers_the_rows(x, sample):
            counts[j] = count
    columns = sorted(counts, key=counts.__getitem__, reverse=True)[:_MOST_COLUMNS]
    finest = [j for j in columns if counts[j] >= counts[columns[0]] / 2]
    choices = [columns] if finest == columns else [columns, finest]
    return [choice for choice in choices if len(choice) > 1]


def _distinct(points: Floats) -> Floats:
    """Each point once, in the same order, and without the columns that do not vary."""
    if len(points) > _row_limits.RESAMPLING:  # A slab keeps the neighbours together, which a random part would not.
        points = points[np.sort(np.argsort(points[:, 0], kind="stable")[: _row_limits.RESAMPLING])]
    first = np.sort(np.unique(row_codes(points), return_index=True)[1])
    return points[first][:, np.ptp(points, axis=0) > 0]


def _numbers_the_rows(x: Floats, sample: Sample) -> bool:
    """Whether `x` is the rows' position in the table, which is often added after the new rows were made."""
    return bool(np.ptp(x) <= np.ptp(sample.rows) and not (x % 1).any() and len(np.unique(x)) == len(x))
