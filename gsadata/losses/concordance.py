"""Harrell's concordance of lifetimes. `Y` and the predictions are those of `hazard_deviance`."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import Measure
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.replicates import from_influence
from gsadata.numerics.survival import concordance
from gsadata.tables.sample import Sample
from gsadata.tables.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Concordance(Measure):
    """Its skill is 2 C − 1. Lives are ranked by their mean up to the horizon, or their chance of lasting past it."""

    name = label = "concordance"
    timeline: Timeline | None = None

    def for_output(self, sample: Sample) -> Measure:
        assert sample.lives is not None
        return Concordance(sample.lives.timeline)

    def score(self, Y: Floats, predictions: Floats, weights: Floats) -> float:
        return self._with_influence(Y, predictions, weights)[0]

    def skill(self, Y: Floats, predictions: Floats, weights: Floats, units: Ints) -> Floats:
        return 2 * from_influence(*self._with_influence(Y, predictions, weights), units) - 1

    def _with_influence(self, Y: Floats, hazards: Floats, weights: Floats) -> tuple[float, Floats]:
        timeline = self.timeline
        assert timeline is not None
        # Equal hazards must tie, whatever the rounding of a matrix product.
        distinct, rows = np.unique(hazards, axis=0, return_inverse=True)
        lengths = timeline.mean(distinct) * (1 if timeline.event is None or timeline.event.is_upper else -1)
        return concordance(np.abs(Y).sum(axis=1), Y.min(axis=1) < 0, lengths[rows.ravel()], weights)


CONCORDANCE = Concordance()
