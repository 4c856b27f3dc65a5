"""Poisson's deviance, for counts and rates."""

from dataclasses import dataclass

from scipy.special import xlogy

from gsadata.losses.base import LogLinkLoss
from gsadata.numerics.arrays import Floats


@dataclass(frozen=True)
class Poisson(LogLinkLoss):
    """The variance is taken to grow as the mean."""

    name = "poisson"
    aliases = ("neg_mean_poisson_deviance",)
    label = "Poisson deviance"

    def values(self, Y: Floats, predictions: Floats) -> Floats:
        return 2 * (xlogy(Y, Y / predictions) - Y + predictions)[:, 0]

    def gradient(self, Y: Floats, predictions: Floats) -> Floats:
        return predictions - Y

    def curvature(self, Y: Floats, predictions: Floats) -> Floats:
        return predictions[:, 0]


MEASURE = Poisson()
