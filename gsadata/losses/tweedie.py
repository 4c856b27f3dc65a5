"""Tweedie's deviance of power 1.5, for amounts that are often 0."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import LogLinkLoss
from gsadata.numerics.arrays import Floats


@dataclass(frozen=True)
class Tweedie(LogLinkLoss):
    """The variance is taken to grow as the mean to the power 1.5."""

    name = "tweedie"
    label = "Tweedie deviance"

    def values(self, Y: Floats, predictions: Floats) -> Floats:
        root = np.sqrt(predictions)
        return (4 * (np.sqrt(Y) - root) ** 2 / root)[:, 0]

    def gradient(self, Y: Floats, predictions: Floats) -> Floats:
        return (predictions - Y) / np.sqrt(predictions)

    def curvature(self, Y: Floats, predictions: Floats) -> Floats:
        return np.sqrt(predictions[:, 0])


MEASURE = Tweedie()
