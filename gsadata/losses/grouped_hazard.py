"""The log loss of ending within an interval, on the scale of the log hazard."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.log_loss import LEAST_PROBABILITY, LogLoss
from gsadata.numerics.arrays import Floats

_REACH = LEAST_PROBABILITY, 1 - LEAST_PROBABILITY


@dataclass(frozen=True)
class GroupedHazard(LogLoss):
    """The link is the complementary log-log, so effects that add up are proportional hazards, as in Cox's model.

    Rows that stop early then keep their hazard ratio in the intervals that they never reach. On the logit it fades.
    """

    def gradient(self, Y: Floats, predictions: Floats) -> Floats:
        return -np.log1p(-predictions) * (1 - Y / predictions)

    def curvature(self, Y: Floats, predictions: Floats) -> Floats:
        """The expected one for an ending. A survivor has its own, lest one that seemed doomed blow a step up."""
        chances, hazards = predictions[:, 0], -np.log1p(-predictions[:, 0])
        return np.where(Y[:, 0] > 0, hazards**2 * (1 - chances) / chances, hazards)

    def link(self, predictions: Floats) -> Floats:
        return np.log(-np.log1p(-np.clip(predictions, *_REACH)))

    def inverse_link(self, linked: Floats) -> Floats:
        return np.clip(-np.expm1(-np.exp(np.minimum(linked, 10))), *_REACH)

    def constant(self, Y: Floats, weights: Floats) -> Floats:
        return np.clip(super().constant(Y, weights), *_REACH)


GROUPED_HAZARD = GroupedHazard()
