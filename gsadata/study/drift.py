"""Whether the order or the date of the rows predicts what a model leaves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gsadata.models.choice import paired_difference
from gsadata.models.learners import BoostingLearner
from gsadata.models.surrogate import Surrogate, cross_fit
from gsadata.numerics import rank_tests
from gsadata.numerics.arrays import Floats
from gsadata.tables.columns import Column

_MOST_ROWS = 10_000
#: Trees find no burst or weekday on fewer rows.
_FEWEST_ROWS = 100


def predicts_residuals(x: Floats, is_date: bool, surrogate: Surrogate, tolerance: float, n_jobs: int | None) -> bool:
    """By a rank test, or else by trees, which also see a burst, the calendar and a slope that changes.

    Dates are in seconds since 1970.
    """
    if rank_tests.omnibus(x, surrogate.residuals, surrogate.sample.weights)[1] < 0.001:
        return True
    if len(x) < _FEWEST_ROWS:
        return False
    sample, x = surrogate.sample.with_output(surrogate.residuals).take(slice(_MOST_ROWS)), x[:_MOST_ROWS]
    extra = np.column_stack([x, *(_calendar(x) if is_date else [])])
    columns = [*sample.columns, *(Column(k, np.dtype(float)) for k in range(extra.shape[1]))]
    wider, used = replace(sample, X=np.hstack([sample.X, extra]), columns=columns), np.flatnonzero(surrogate.used)

    def losses(offered: list[int]) -> Floats:
        trees = cross_fit(wider, BoostingLearner(), np.array(offered, dtype=np.intp), sample.units, n_jobs)
        return trees.residuals**2

    def is_gain(before: Floats, after: Floats) -> bool:
        gain, error = paired_difference(before, after, sample.weights)
        return gain > max(2 * error, tolerance * surrogate.variance / 2)

    with_it = losses([*used, *range(len(sample.columns), len(columns))])
    return is_gain(sample.y**2, with_it) and is_gain(losses(list(used)), with_it)


def _calendar(seconds: Floats) -> list[Floats]:
    dates = pd.DatetimeIndex(seconds.astype(np.int64).astype("datetime64[s]"))
    return [np.asarray(part, dtype=float) for part in (dates.hour, dates.day_of_week, dates.day, dates.day_of_year)]
