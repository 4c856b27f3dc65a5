"""A curved trend of one column along others."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from gsadata import _row_limits
from gsadata.numerics.arrays import Floats, standardise

#: The most columns that a curve runs along.
MOST_COLUMNS = 6
#: A curve must leave at most this share of the error of a simpler trend.
_WORTHWHILE = 0.7
_ROWS_A_TERM = 10


class _Fit(NamedTuple):
    """Least squares. `misses` and their weighted sum of squares, `error`, leave each row out of its own fit."""

    error: float
    slopes: Floats
    misses: Floats


def curved_trend(given: Floats, x: Floats, weights: Floats, rival: Floats) -> tuple[Floats, Floats] | None:
    """A curve along `given` fitted to `x`: its values at the rows, and the same with each row left out of the fit.

    It is a polynomial, or along one column a spline if that does clearly better. None unless it predicts clearly
    better than a plane, and than `rival` does. The rows must be in random order.
    """
    z, (n, d) = standardise(given, weights), given.shape
    powers = [held for k in range(4 if d <= 2 else 3) for held in combinations_with_replacement(range(d), k)]
    if n < _ROWS_A_TERM * len(powers):
        return None
    some, offset = slice(_row_limits.TRENDS), x[0]
    design = np.column_stack([z[some, held].prod(axis=1) for held in powers])
    target, w = x[some] - offset, weights[some]
    straight = min(_fit(design[:, : d + 1], target, w).error, w @ (x - rival)[some] ** 2)
    fit = _fit(design, target, w)
    if d == 1 and (found := _spline(z[:, 0], target, w, _WORTHWHILE * min(fit.error, straight))) is not None:
        fit, fitted = found
    elif fit.error < _WORTHWHILE * straight:
        fitted = np.sum([slope * z[:, held].prod(axis=1) for slope, held in zip(fit.slopes, powers, strict=True)], 0)
    else:
        return None
    return offset + fitted, np.concatenate([x[some] - fit.misses, offset + fitted[_row_limits.TRENDS :]])


def _fit(columns: Floats, target: Floats, weights: Floats) -> _Fit:
    inverse = np.linalg.pinv(columns.T @ (columns * weights[:, None]), rtol=1e-10, hermitian=True)
    slopes = inverse @ (target * weights @ columns)
    slack = np.maximum(1 - weights * np.sum(columns @ inverse * columns, axis=1), 1e-9)
    misses = (target - columns @ slopes) / slack
    return _Fit(float(weights @ misses**2), slopes, misses)


def _spline(z: Floats, target: Floats, weights: Floats, to_beat: float) -> tuple[_Fit, Floats] | None:
    """The best cubic spline on the rows of `target`, with its values at all of `z`; None unless it errs less."""
    head = z[: len(target)]
    values, order = np.unique(head), np.argsort(head, kind="stable")
    # Differences between neighbours show, without a fit, about the least error that any curve can leave.
    floor = weights[order[1:]] @ np.diff(target[order]) ** 2 / 2
    if len(values) < len(head) / 2 or floor >= to_beat:
        return None
    best = None
    for pieces in (8, 12, 16, 24, 32, 48, 64, 96):
        if len(head) < _ROWS_A_TERM * pieces:
            break
        knots = np.pad(np.quantile(values, np.linspace(0, 1, pieces + 1)), 3, mode="edge")
        fit = _fit(BSpline.design_matrix(head, knots, 3, extrapolate=True).toarray(), target, weights)
        if fit.error < to_beat:
            to_beat, best = fit.error, (fit, BSpline(knots, fit.slopes, 3))
        elif best is not None:
            break
    return None if best is None else (best[0], best[1](np.clip(z, values[0], values[-1])))
