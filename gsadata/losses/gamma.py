"""The gamma deviance, for positive amounts whose errors are relative."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import LogLinkLoss
from gsadata.numerics.arrays import Floats


@dataclass(frozen=True)
class Gamma(LogLinkLoss):
    """The variance is taken to grow as the square of the mean."""

    name = "gamma"
    aliases = ("neg_mean_gamma_deviance",)
    label = "gamma deviance"
    takes_zeros = False

    def values(self, Y: Floats, predictions: Floats) -> Floats:
        relative = Y[:, 0] / predictions[:, 0]
        return 2 * (relative - np.log(relative) - 1)

    def gradient(self, Y: Floats, predictions: Floats) -> Floats:
        return 1 - Y / predictions

    def curvature(self, Y: Floats, predictions: Floats) -> Floats:
        return np.ones(len(Y))


MEASURE = Gamma()
