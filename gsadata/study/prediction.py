"""A study's validated model, asked about new rows."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from gsadata._notes import Note, note
from gsadata._warnings import listing
from gsadata.models.events import EventModel
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats
from gsadata.tables.sample import Sample

#: A value that the model never saw is replaced by those of this many rows in turn.
_DONORS = 16
#: A row is unlike the table if its squared Mahalanobis distance is this many times that of the farthest row.
_FAR = 2.0


@dataclass(frozen=True)
class Predictor:
    """The mean of the folds' models of one output."""

    model: Surrogate | EventModel
    #: The labels of the columns that it predicts; None for one number, or the probability of an event or a flag.
    classes: list[object] | None

    @classmethod
    def of(cls, model: Surrogate | EventModel, classes: list[object] | None) -> "Predictor":
        """Keep the model, without what only its refits need."""
        if isinstance(model, EventModel):
            return cls(
                replace(model, surrogate=_bare(model.surrogate), spread=model.spread and _bare(model.spread)), None
            )
        return cls(_bare(model), classes if model.sample.curve is None else list(model.sample.curve.names))

    def __call__(self, frame: pd.DataFrame) -> tuple[Floats, list[Note]]:
        """A row of predictions for each row of `frame`, and the notes on those that the table did not cover."""
        surrogate = self.model.surrogate
        sample, used = surrogate.sample, self.model.used & ~surrogate.sample.constant
        if absent := [name for name in compress(sample.names, used) if name not in frame.columns]:
            raise ValueError(f"frame lacks {listing(absent)}, which the model of '{sample.output.name}' uses.")
        X, is_new = np.repeat(sample.X[:1], len(frame), axis=0), np.zeros((len(frame), len(used)), dtype=bool)
        for j in np.flatnonzero(used):
            column, seen = sample.columns[j], sample.X[:, j]
            X[:, j] = x = column.encode(frame[column.name])
            is_known = np.isfinite(x) if column.levels is None else x < len(column.levels)
            is_new[:, j] = ~(is_known | (np.isnan(x) & np.isnan(seen).any()))

        def mean(points: Floats) -> Floats:
            return np.mean([self.model.predict(points, fold) for fold in range(surrogate.n_folds)], axis=0)

        values, odd = np.zeros((len(X), sample.goal.values.shape[1])), is_new.any(axis=1)
        if not odd.all():
            values[~odd] = mean(X[~odd])
        for donor in sample.X[:_DONORS] if odd.any() else ():
            values[odd] += mean(np.where(is_new[odd], donor, X[odd])) / min(_DONORS, len(sample.X))
        return self.for_users(values), _outside(sample, used, np.where(is_new, np.nan, X), is_new)

    def for_users(self, values: Floats) -> Floats:
        """The model's predictions with a column for each named class, or for each point of a curve."""
        sample = self.model.surrogate.sample
        if sample.goal.is_indicator:
            is_one_of_two = self.classes is not None and values.shape[1] == 1
            values = np.clip(np.hstack([1 - values, values]) if is_one_of_two else values, 0, 1)
        return values if sample.curve is None else sample.curve.points(values)


def _bare(surrogate: Surrogate) -> Surrogate:
    return replace(surrogate, splits=(), sample=replace(surrogate.sample, dependence=None))


def _outside(sample: Sample, used: Bools, X: Floats, is_new: Bools) -> list[Note]:
    """Name the columns with values that the table lacks, that lie beyond its ranges, or that it never combines so."""
    is_number = used & ~sample.categorical
    low, high = np.fmin.reduce(sample.X), np.fmax.reduce(sample.X)
    # Some new rows of the same table lie just beyond it: allow for the typical gap at its edge.
    slack = (high - low) * min(5 / len(sample.X), 0.05)
    is_beyond = is_number & ((low - slack > X) | (high + slack < X))
    is_unlike, complete = np.zeros_like(is_new), is_number & ~np.isnan(sample.X).any(axis=0)
    if 1 < complete.sum() < len(sample.X) / 5:
        scale = (high - low)[complete]
        seen, given = ((values[:, complete] - sample.X[:, complete].mean(axis=0)) / scale for values in (sample.X, X))
        precision = np.linalg.inv(np.cov(seen.T) + 1e-6 * np.eye(seen.shape[1]))
        parts = given @ precision * given
        is_far = (parts.sum(axis=1) > _FAR * np.sum(seen @ precision * seen, axis=1).max()) & ~is_beyond.any(axis=1)
        is_unlike[:, complete] = is_far[:, None] & (parts > parts.sum(axis=1, keepdims=True) / 10)
    found: dict[str, Bools] = {"outside.new": is_new, "outside": is_beyond, "outside.unlike": is_unlike}
    names: list[Hashable] = sample.names
    return [
        note(
            key,
            compress(names, np.asarray(cells.any(axis=0))),
            count=cells.any(axis=1).sum(),
            rows=len(X),
            first=np.argmax(cells.any(axis=1)),
        )
        for key, cells in found.items()
        if cells.any()
    ]
