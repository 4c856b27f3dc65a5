"""Array types, and weighted moments. Weights sum to 1 throughout `numerics`."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[Any]  # Of floats; NumPy's stubs cannot follow their width through arithmetic.
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def effective_size(weights: Floats) -> float:
    """Kish's effective number of rows, (Σw)² / Σw²."""
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))


def centre(values: Floats, weights: Floats) -> Floats:
    """Subtract the weighted mean of each column; a constant column becomes exactly 0."""
    shifted = values - values[0]
    return shifted - weights @ shifted


def row_sums(values: Floats) -> Floats:
    """As ``values.sum(axis=-1)``, which is several times slower on a few columns."""
    return values[..., 0].copy() if values.shape[-1] == 1 else np.einsum("...k->...", values)


def row_maxima(values: Floats) -> Floats:
    """The same for ``values.max(axis=-1)``."""
    return values[..., 0].copy() if values.shape[-1] == 1 else np.ascontiguousarray(values.T).max(axis=0).T


def variance(values: Floats, weights: Floats) -> float:
    """The weighted variance of a vector, with no correction for degrees of freedom."""
    return float(weights @ centre(values, weights) ** 2)


def standardise(values: Floats, weights: Floats) -> Floats:
    """Give each column mean 0 and variance 1; a constant column becomes 0."""
    centred = centre(values, weights)
    size = np.abs(centred).max(axis=0)
    centred = centred / np.where(size > 0, size, 1)  # Squares of extreme units would overflow or vanish.
    spread = np.sqrt(weights @ centred**2)
    return centred / np.where(spread > 0, spread, 1)


def is_uniform(weights: Floats) -> bool:
    """Whether all rows weigh the same."""
    return bool(weights.min() == weights.max())


def never_repeats(x: Floats) -> bool:
    """Whether all values differ, and none is NaN."""
    ordered = np.sort(x)
    return bool((ordered[1:] > ordered[:-1]).all())


def row_codes(X: Floats) -> Ints:
    """Number the distinct rows of `X` from 0, in order of first appearance."""
    if X.size and never_repeats(X[:, 0]):
        return np.arange(len(X))
    codes = np.zeros(len(X), dtype=np.intp)
    for column in X.T:
        inverse, levels = pd.factorize(column, use_na_sentinel=False)
        codes, distinct = pd.factorize(codes * len(levels) + inverse)
        if len(distinct) == len(X):
            break
    return codes


def is_constant(X: Floats) -> Bools:
    """Which columns hold a single value; NaN is a value."""
    return np.asarray(((X[:1] == X) | (np.isnan(X) & np.isnan(X[:1]))).all(axis=0))


def main_direction(values: Floats, weights: Floats) -> Floats:
    """The centred rows of a matrix along its first principal axis. A single column keeps its sign."""
    centred = centre(values, weights)
    axis = np.linalg.eigh(centred.T @ (centred * weights[:, None]))[1][:, -1]
    return centred @ (axis * np.sign(axis[np.argmax(np.abs(axis))]))
