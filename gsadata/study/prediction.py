"""A study's validated model, asked about new rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gsadata._notes import Note
from gsadata.models.events import EventModel
from gsadata.models.mean_life import LifeSurrogate
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Floats
from gsadata.questions.coverage import notes_on_new_rows
from gsadata.questions.model import Aside, encoded

#: A value that the model never saw is replaced by those of this many rows in turn.
_DONORS = 16


@dataclass(frozen=True)
class Predictor:
    """The mean of the folds' models of one output."""

    model: Surrogate | EventModel
    #: The labels of the columns that it predicts; None for one number, or the probability of an event or a flag.
    classes: list[object] | None
    #: The columns that no model was given; None in a study of an earlier release.
    aside: Aside | None = None

    @classmethod
    def of(cls, model: Surrogate | EventModel, classes: list[object] | None, aside: Aside) -> "Predictor":
        """Keep the model, without what only its refits need."""
        if isinstance(model, EventModel):
            bare = replace(model, surrogate=_bare(model.surrogate), spread=model.spread and _bare(model.spread))
            return cls(bare, None, aside)
        return cls(_bare(model), classes if model.sample.curve is None else list(model.sample.curve.names), aside)

    def __call__(self, frame: pd.DataFrame) -> tuple[Floats, list[Note]]:
        """A row of predictions for each row of `frame`, and the notes on those that the table did not cover."""
        values, notes = self._averaged(frame, self.model.predict, self.model.surrogate.sample.goal.values.shape[1])
        return self.for_users(values), notes

    def survival(self, frame: pd.DataFrame, times: Floats) -> tuple[Floats, list[Note]]:
        """The same for the chance of lasting past each time."""
        model = self.model
        assert isinstance(model, LifeSurrogate)
        return self._averaged(frame, lambda X, fold: model.survival(X, fold, times), len(times), "rows")

    def _averaged(
        self, frame: pd.DataFrame, predict: Callable[[Floats, int], Floats], width: int, argument: str = "frame"
    ) -> tuple[Floats, list[Note]]:
        """The mean over the folds of what `predict` gives, which has `width` columns."""
        surrogate = self.model.surrogate
        sample, used = surrogate.sample, self.model.used & ~surrogate.sample.constant
        X, is_new = encoded(sample, used, frame, argument)

        def mean(points: Floats) -> Floats:
            return np.mean([predict(points, fold) for fold in range(surrogate.n_folds)], axis=0)

        values, odd = np.zeros((len(X), width)), is_new.any(axis=1)
        if not odd.all():
            values[~odd] = mean(X[~odd])
        for donor in sample.X[:_DONORS] if odd.any() else ():
            values[odd] += mean(np.where(is_new[odd], donor, X[odd])) / min(_DONORS, len(sample.X))
        return values, notes_on_new_rows(sample, used, X, is_new)

    def for_users(self, values: Floats) -> Floats:
        """The model's predictions with a column for each named class, or for each point of a curve."""
        sample = self.model.surrogate.sample
        if sample.goal.is_indicator:
            is_one_of_two = self.classes is not None and values.shape[1] == 1
            values = np.clip(np.hstack([1 - values, values]) if is_one_of_two else values, 0, 1)
        return values if sample.curve is None else sample.curve.points(values)


def _bare(surrogate: Surrogate) -> Surrogate:
    return replace(surrogate, splits=(), sample=replace(surrogate.sample, dependence=None))
