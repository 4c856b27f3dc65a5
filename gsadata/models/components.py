"""Models of a curve, from those that know nothing of its components."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gsadata.models.fold import Fold, Learner, Model
from gsadata.models.given import UserModel, averaged
from gsadata.numerics.arrays import Floats, Ints
from gsadata.tables.curves import Curve
from gsadata.tables.sample import Sample


@dataclass(frozen=True)
class Stack:
    """A model of each of the first components; the others are predicted by their mean, 0."""

    parts: list[Model]
    width: int

    @property
    def used(self) -> Ints:
        return np.unique(np.concatenate([part.used for part in self.parts]))

    def predict(self, X: Floats) -> Floats:
        values = np.zeros((len(X), self.width))
        for k, part in enumerate(self.parts):
            values[:, k] = part.predict(X).ravel()
        return values


@dataclass(frozen=True)
class Projected:
    """A user's function that returns whole curves, read along their components."""

    given: UserModel
    curve: Curve

    @property
    def used(self) -> Ints:
        return self.given.used

    def predict(self, X: Floats) -> Floats:
        points = np.asarray(self.given.function(self.given.frame(X)), dtype=float)
        if points.shape != (len(X), len(self.curve.names)) or not np.isfinite(points).all():
            raise ValueError(
                f"With curve=True, model must return a finite number for each row and each of the "
                f"{len(self.curve.names):,} points, in their order; it returned the shape {points.shape}."
            )
        return self.curve.scores(points)


class ByComponent(Learner):
    """A learner of one number, fitted to each of the `most` first components of a curve."""

    def __init__(self, learner: Learner, most: int) -> None:
        self.learner, self.most, self.name, self.cost = learner, most, learner.name, learner.cost * most
        self.is_stable, self.is_sparse, self.refits = learner.is_stable, learner.is_sparse, learner.refits
        self.is_users = learner.is_users

    def refusal(self, sample: Sample) -> str:
        return "a curve has no classes" if self.learner.classifies else ""

    def takes_blanks(self, sample: Sample) -> bool:
        return self.learner.takes_blanks(sample.with_output(sample.y)) if self.refits else True

    def fit(self, fold: Fold, columns: Ints, earlier: Any = None) -> Model:
        sample = fold.sample
        if not self.refits:
            assert sample.curve is not None
            whole = Projected(self.learner.fit(fold, columns), sample.curve)  # type: ignore[arg-type]
            return whole if earlier is None else averaged(whole, fold, columns)
        folds = fold.once(self, lambda: [Fold(sample.with_output(y), fold.rows, {}) for y in sample.Y.T[: self.most]])
        parts = [self.learner.fit(own, columns, earlier and earlier.parts[k]) for k, own in enumerate(folds)]
        return Stack(parts, sample.Y.shape[1])
