"""The default measure for lifetimes: the hazards' deviance, with Nagelkerke's R² as its skill."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import Measure
from gsadata.losses.hazard_deviance import HAZARD_DEVIANCE
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.replicates import from_influence


@dataclass(frozen=True)
class Nagelkerke(Measure):
    """With D the mean deviance and D₀ that of the baseline hazard, its skill is (1 − exp(D − D₀)) / (1 − exp(−D₀)).

    1 − D / D₀ would not do. Most of D₀ is the doubt about which interval a life ends in, so it grows with their number,
    and a tolerance of 0.01 would give away several times what it does in R². The difference D₀ − D is free of that.
    """

    name = HAZARD_DEVIANCE.name
    label = HAZARD_DEVIANCE.label

    def score(self, Y: Floats, predictions: Floats, weights: Floats) -> float:
        return HAZARD_DEVIANCE.score(Y, predictions, weights)

    def skill(self, Y: Floats, predictions: Floats, weights: Floats, units: Ints) -> Floats:
        weights, of_baseline = weights / weights.sum(), HAZARD_DEVIANCE.values_of_constant(Y, weights)
        saved = of_baseline - HAZARD_DEVIANCE.values(Y, predictions)
        (gain, by_gain), (most, by_most) = _cox_snell(saved, weights), _cox_snell(of_baseline, weights)
        return from_influence(gain / most, (by_gain - gain / most * by_most) / most, units)


def _cox_snell(saved: Floats, weights: Floats) -> tuple[float, Floats]:
    """Cox and Snell's R² from the deviance that each row saves, and each row's part in its error."""
    mean = float(weights @ saved)
    return float(-np.expm1(-mean)), np.exp(-mean) * weights * (saved - mean)


NAGELKERKE = Nagelkerke()
