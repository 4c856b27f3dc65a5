"""The area under the ROC curve."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import Measure
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.replicates import from_influence


@dataclass(frozen=True)
class Auc(Measure):
    """Its skill is 2 AUC − 1. Of several classes, each is ranked against the others and counts by its rows."""

    name = "auc"
    aliases = ("roc_auc", "roc_auc_ovr_weighted")
    label = "AUC"
    needs_classes = True

    def score(self, Y: Floats, predictions: Floats, weights: Floats) -> float:
        return _mean_area(Y, predictions, weights)[0]

    def skill(self, Y: Floats, predictions: Floats, weights: Floats, units: Ints) -> Floats:
        return 2 * from_influence(*_mean_area(Y, predictions, weights), units) - 1


def _mean_area(Y: Floats, predictions: Floats, weights: Floats) -> tuple[float, Floats]:
    """The AUC, and each row's part in its error (DeLong, DeLong and Clarke-Pearson, 1988)."""
    parts = weights @ Y / np.sum(weights @ Y)
    area, influence = 0.0, np.zeros(len(Y))
    for k in np.flatnonzero(parts):
        inside, outside = weights * Y[:, k], weights * (1 - Y[:, k])
        inside, outside = inside / inside.sum(), outside / outside.sum()
        levels = np.unique(predictions[:, k], return_inverse=True)[1]
        outranks = _weight_below(levels, outside)
        is_outranked = 1 - _weight_below(levels, inside)
        own_area = float(inside @ outranks)
        area += parts[k] * own_area
        influence += parts[k] * (inside * (outranks - own_area) + outside * (is_outranked - own_area))
    return float(area), influence


def _weight_below(levels: Ints, weights: Floats) -> Floats:
    """For each row, the weight of the rows at a lower level, plus half of that at its own."""
    at_level = np.bincount(levels, weights)
    return (np.cumsum(at_level) - at_level / 2)[levels]


MEASURE = Auc()
