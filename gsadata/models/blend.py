"""A weighted mean of two models."""

from dataclasses import dataclass

import numpy as np

from gsadata.models.fold import Fold, Learner, Model
from gsadata.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Blend:
    """Two fitted models; `weight` is that of the second."""

    parts: tuple[Model, Model]
    weight: float

    @property
    def used(self) -> Ints:
        return np.union1d(*(part.used for part in self.parts))

    def predict(self, X: Floats) -> Floats:
        first, second = (part.predict(X).reshape(len(X), -1) for part in self.parts)
        return first + self.weight * (second - first)


@dataclass(frozen=True)
class BlendLearner(Learner):
    """Two learners, with a fixed `weight` on the second."""

    first: Learner
    second: Learner
    weight: float
    cost = 6.0

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"a blend of {self.first.name} and of {self.second.name}"

    def fit(self, fold: Fold, columns: Ints, earlier: Blend | None = None) -> Blend:
        first, second = (None, None) if earlier is None else earlier.parts
        return Blend((self.first.fit(fold, columns, first), self.second.fit(fold, columns, second)), self.weight)
