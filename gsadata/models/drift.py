"""Whether the number, the date or the batch of the rows predicts what a model leaves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata.models.boosting import TreeLearner
from gsadata.models.oversights import along
from gsadata.models.surrogate import Surrogate, cross_fit, mean_with_error
from gsadata.numerics.arrays import Floats, centre, main_direction
from gsadata.numerics.dependence.independence import rank_features
from gsadata.tables.columns import Column
from gsadata.tables.sample import Sample

#: Trees find no burst or weekday on fewer rows.
_FEWEST_ROWS = 100
_LEVEL = 0.001


def follows(x: Floats, sample: Sample, values: Floats, least: float) -> bool:
    """Whether a smooth trend along `x` clearly explains more than `least` of the variance of `values`."""
    terms = sample.weights * main_direction(values, sample.weights)
    share, p_value = along(rank_features(x, sample.weights, False), terms, sample.units)
    return bool(share > least and p_value < _LEVEL)


def predicts_residuals(x: Floats, is_date: bool, surrogate: Surrogate, tolerance: float, n_jobs: int | None) -> bool:
    """By a smooth trend, or else by trees, which also see a burst, the calendar and a slope that changes.

    Only the residuals' mean counts, and only if half the tolerance is at stake. Dates are in seconds since 1970.
    """
    whole, residuals = surrogate.sample, surrogate.residuals / np.sqrt(surrogate.variance)
    if follows(x, whole, residuals, tolerance / 2):
        return True
    if len(x) < _FEWEST_ROWS:
        return False
    sample, x = whole.with_output(residuals).take(slice(_row_limits.RESIDUALS)), x[: _row_limits.RESIDUALS]
    extra = np.column_stack([x, *(_calendar(x) if is_date else [])])
    columns = [*sample.columns, *(Column(k, np.dtype(float)) for k in range(extra.shape[1]))]
    wider, used = (
        replace(sample, X=np.hstack([sample.X, extra]), columns=columns, picks=None),
        np.flatnonzero(surrogate.used),
    )

    def losses(offered: list[int]) -> Floats:
        return np.sum(cross_fit(wider, TreeLearner(), np.array(offered, dtype=np.intp), n_jobs).residuals ** 2, axis=1)

    def is_gain(before: Floats, after: Floats) -> bool:
        gain, error = mean_with_error(before - after, sample)
        return gain > max(2 * error, tolerance / 2)

    with_it = losses([*used, *range(len(sample.columns), len(columns))])
    return is_gain(np.sum(sample.Y**2, axis=1), with_it) and is_gain(losses(list(used)), with_it)


def _calendar(seconds: Floats) -> list[Floats]:
    dates = pd.DatetimeIndex(np.nan_to_num(seconds).astype(np.int64).astype("datetime64[s]"))
    parts = dates.hour, dates.day_of_week, dates.day, dates.day_of_year
    return [np.where(np.isnan(seconds), np.nan, part) for part in parts]


def share_of_batches(surrogate: Surrogate, marker: Floats) -> float:
    """The share of the output's variance that the model leaves, and that rows with the same `marker` have in common."""
    weights, codes = surrogate.sample.weights, np.unique(marker, return_inverse=True)[1]
    terms = centre(surrogate.residuals, weights) * weights[:, None]
    products = sum(np.bincount(codes, column) ** 2 - np.bincount(codes, column**2) for column in terms.T)
    return float(np.sum(products / np.bincount(codes, weights))) / surrogate.variance
