"""The absolute error, whose best prediction is the median."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import Loss, Measure
from gsadata.numerics.arrays import Floats
from gsadata.tables.sample import Sample

#: The gradient's jump at 0 is spread over this part of a typical error, so that a fit can come to rest.
_ROUNDED = 0.2


@dataclass(frozen=True)
class AbsoluteError(Loss):
    """Its expected curvature is twice the density of the errors at 0. We approximate that by 1 / (a typical error)."""

    name = "absolute_error"
    aliases = ("neg_mean_absolute_error", "d2_absolute_error_score")
    label = "mean absolute error"
    predicts_mean = False

    def for_output(self, sample: Sample) -> Measure:
        if sample.goal.is_indicator or sample.curve is not None:
            raise ValueError(f"scoring='{self.name}' needs one number, which {sample.subject} is not.")
        return self

    def values(self, Y: Floats, predictions: Floats) -> Floats:
        return np.abs(Y - predictions)[:, 0]

    def gradient(self, Y: Floats, predictions: Floats) -> Floats:
        return np.clip((predictions - Y) / (_ROUNDED * self._typical_error(Y, predictions)), -1, 1)

    def curvature(self, Y: Floats, predictions: Floats) -> Floats:
        return np.full(len(Y), 1 / self._typical_error(Y, predictions))

    def constant(self, Y: Floats, weights: Floats) -> Floats:
        return np.quantile(Y, 0.5, axis=0, weights=weights, method="inverted_cdf")

    def _typical_error(self, Y: Floats, predictions: Floats) -> float:
        """The square of the mean root error: close to the median, and above 0 even if most errors are 0."""
        return float(np.mean(np.sqrt(self.values(Y, predictions))) ** 2) or 1.0


MEASURE = AbsoluteError()
