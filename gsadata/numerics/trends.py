"""A curved trend of one column along others."""

from itertools import combinations_with_replacement

import numpy as np

from gsadata.numerics.arrays import Floats, standardise

#: The most columns that a curve runs along.
MOST_COLUMNS = 6
#: A curve must leave at most this share of the error of a straight trend.
_WORTHWHILE = 0.7
_FITTED_ROWS = 5000


def curved_trend(given: Floats, x: Floats, weights: Floats, rival: Floats) -> tuple[Floats, Floats] | None:
    """A polynomial of `given` fitted to `x`: its values at the rows, and the same with each row left out of the fit.

    None unless it predicts clearly better than a plane, and than `rival` does. The rows must be in random order.
    """
    z, (n, d) = standardise(given, weights), given.shape
    powers = [held for k in range(4 if d <= 2 else 3) for held in combinations_with_replacement(range(d), k)]
    if n < 10 * len(powers):
        return None
    some = slice(_FITTED_ROWS)
    design, w = np.column_stack([z[some, held].prod(axis=1) for held in powers]), weights[some]
    offset = x[0]
    errors = []
    for columns in (design[:, : d + 1], design):
        inverse = np.linalg.pinv(columns.T @ (columns * w[:, None]), rtol=1e-10, hermitian=True)
        slopes = inverse @ ((x[some] - offset) * w @ columns)
        slack = np.maximum(1 - w * np.sum(columns @ inverse * columns, axis=1), 1e-9)
        misses = (x[some] - offset - columns @ slopes) / slack
        errors.append(w @ misses**2)
    if errors[1] >= _WORTHWHILE * min(errors[0], w @ (x - rival)[some] ** 2):
        return None
    fitted = offset + sum(slope * z[:, held].prod(axis=1) for slope, held in zip(slopes, powers, strict=True))
    return fitted, np.concatenate([x[some] - misses, fitted[_FITTED_ROWS:]])
