"""A weighted mean of two models."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import Loss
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

    def errors(self, X: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Those of the second part, which stand for the blend's as it was chosen for erring less."""
        return self.parts[1].errors(X, count, rng)  # type: ignore[attr-defined]


@dataclass(frozen=True)
class BlendLearner(Learner):
    """Two learners, with a fixed `weight` on the second."""

    first: Learner
    second: Learner
    weight: float
    cost = 6.0

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"an average of two models ({self.first.name}; {self.second.name})"

    @property
    def loss(self) -> Loss:  # type: ignore[override]
        return self.first.loss

    @property
    def is_stable(self) -> bool:  # type: ignore[override]
        return self.first.is_stable and self.second.is_stable

    @property
    def knows_errors(self) -> bool:  # type: ignore[override]
        return self.second.knows_errors

    def fit(self, fold: Fold, columns: Ints, earlier: Blend | None = None) -> Blend:
        first, second = (None, None) if earlier is None else earlier.parts
        return Blend((self.first.fit(fold, columns, first), self.second.fit(fold, columns, second)), self.weight)
