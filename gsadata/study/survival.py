"""The survival curves of a study: that of the whole table, and those at the values of the leading inputs."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gsadata.models.mean_life import LifeSurrogate
from gsadata.numerics.arrays import Bools, Floats
from gsadata.results.findings import LifeFindings, SurvivalCurves
from gsadata.study.grids import Grid
from gsadata.tables.sample import Sample

#: The curves have this many points, and this many columns get some.
_TIMES, _COLUMNS = 61, 4
#: A column with at most this many values gets a curve for each. Any other is cut in thirds.
_MOST_VALUES = 5
_FEWEST_ROWS = 10


def survival_curves(model: LifeSurrogate, matters: Floats) -> LifeFindings:
    """The mean of the rows' held-out curves, in groups. `matters` ranks the players, and is 0 for one to leave out.

    Unlike a group's Kaplan-Meier curve, that allows for censoring that follows the other inputs.
    """
    sample, lives = model.sample, model.sample.lives
    assert lives is not None
    times = np.linspace(0, lives.timeline.horizon, _TIMES)
    curves = lives.timeline.survival(model.hazards.predictions, times)
    by_column = (matters @ sample.membership) * ~sample.constant
    found = []
    for j in np.argsort(-by_column, kind="stable")[: min(_COLUMNS, np.count_nonzero(by_column))].tolist():
        groups = [(label, rows) for label, rows in _groups(sample, j) if rows.sum() >= _FEWEST_ROWS]
        if len(groups) > 1:
            means = [np.average(curves[rows], axis=0, weights=sample.weights[rows]) for _, rows in groups]
            found.append(SurvivalCurves(sample.names[j], [label for label, _ in groups], np.array(means)))
    return LifeFindings(lives.timeline.horizon, int(lives.ended.sum()), times, sample.weights @ curves, found)


def _groups(sample: Sample, j: int) -> Iterator[tuple[str, Bools]]:
    """The rows at each value of a column, or in each third of it, under the words that describe them."""
    x, grid = sample.X[:, j], Grid.of(sample, j, 4, _MOST_VALUES)
    words = ["blank" if v is None else f"{v:g}" if isinstance(v, float) else str(v) for v in grid.values]
    count = int(np.sum(~np.isnan(grid.points)))
    if sample.categorical[j] or len(np.unique(x[~np.isnan(x)])) <= _MOST_VALUES:
        yield from ((words[k], x == grid.points[k]) for k in sorted(range(count), key=lambda k: _key(grid, words, k)))
    else:
        cuts = sorted({(count - 1) // 3, 2 * (count - 1) // 3})
        yield f"up to {words[cuts[0]]}", x <= grid.points[cuts[0]]
        for low, high in pairwise(cuts):
            yield f"{words[low]} to {words[high]}", (grid.points[low] < x) & (x <= grid.points[high])
        yield f"over {words[cuts[-1]]}", x > grid.points[cuts[-1]]
    yield "blank", np.isnan(x)


def _key(grid: Grid, words: list[str], k: int) -> tuple[str, int]:
    """Labels are listed by name, and anything else in its own order."""
    return (words[k] if grid.column.categorical else "", k)
