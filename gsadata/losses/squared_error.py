"""The squared error. For classes, it is Brier's score."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import Loss
from gsadata.numerics.arrays import Floats, row_sums


@dataclass(frozen=True)
class SquaredError(Loss):
    """Its skill is R²."""

    name = "squared_error"
    aliases = ("r2", "neg_mean_squared_error")
    label = "mean squared error"
    is_quadratic = True

    def values(self, Y: Floats, predictions: Floats) -> Floats:
        return row_sums((Y - predictions) ** 2)

    def gradient(self, Y: Floats, predictions: Floats) -> Floats:
        return predictions - Y

    def curvature(self, Y: Floats, predictions: Floats) -> Floats:
        return np.ones(len(Y))


MEASURE = SQUARED_ERROR = SquaredError()
