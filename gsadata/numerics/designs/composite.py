"""Recognising a central composite design."""

import numpy as np

from gsadata.numerics.arrays import Bools, Floats


def composite_columns(X: Floats, categorical: Bools) -> Bools:
    """The factors of a central composite design, if the rows are one: corners, points on the axes, and the centre.

    The factors leave the centre together, so tests find them dependent. But they were set freely, and their
    effects are uncorrelated.
    """
    held = np.array([len(np.unique(x[:200])) in (3, 5) for x in X.T]) & ~categorical & ~np.isnan(X).any(axis=0)
    if held.sum() < 2:
        return np.zeros_like(held)
    sides = np.column_stack([np.sign(x - np.median(np.unique(x))) for x in X.T[held]])
    moved = np.abs(sides).sum(axis=1)
    on_axis, at_corner = moved == 1, moved == held.sum()
    is_composite = np.all(on_axis | at_corner | (moved == 0)) and np.abs(sides[on_axis]).any(axis=0).all()
    if not is_composite or at_corner.sum() <= held.sum():
        return np.zeros_like(held)
    products = sides[at_corner].T @ sides[at_corner] / at_corner.sum()
    return held & (np.abs(products - np.eye(len(products))).max() < 0.35)
