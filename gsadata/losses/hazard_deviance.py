"""The deviance of lifetimes, from the hazard in each interval of time.

`Y` is `Lives.history`, and the predictions are the hazards of `tables.timeline`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from gsadata.losses.base import Loss
from gsadata.losses.log_loss import LOG_LOSS
from gsadata.numerics.arrays import Floats
from gsadata.tables.lives import baseline_hazards, trials


@dataclass(frozen=True)
class HazardDeviance(Loss):
    """Twice the log loss of each interval that a life reached: a proper score, whatever inputs the censoring follows.

    Models minimise it through the log loss of those intervals, so it needs no gradient of its own.
    """

    name = "hazard_deviance"
    label = "hazard deviance"
    has_link = True

    def values(self, Y: Floats, predictions: Floats) -> Floats:
        endings, counts = trials(Y)
        return -2 * np.sum(counts * np.log(np.where(endings > 0, predictions, 1 - predictions)), axis=1)

    def link(self, predictions: Floats) -> Floats:
        return logit(predictions)

    def inverse_link(self, linked: Floats) -> Floats:
        return expit(linked)

    def constant(self, Y: Floats, weights: Floats) -> Floats:
        """The baseline hazard. Against one hazard for all times, mere ageing would count as skill."""
        return baseline_hazards(Y, weights)

    def reach(self, Y: Floats) -> tuple[Floats, Floats]:
        return LOG_LOSS.reach(Y)


HAZARD_DEVIANCE = HazardDeviance()
