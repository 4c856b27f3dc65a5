"""A validated model with the rows that it was fitted to: what every question is put to."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from gsadata._warnings import listing
from gsadata.models.events import EventModel
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.tables.columns import Column
from gsadata.tables.law import likelihood_ratio
from gsadata.tables.sample import Sample

#: A study keeps at most this many cells of the columns that its model was not given.
_CELLS_ASIDE = 1_000_000


@dataclass(frozen=True)
class Aside:
    """The columns that a screen left out or that only name the rows, at the first rows of a sample."""

    columns: list[Column]
    X: Floats

    @classmethod
    def of(cls, whole: Sample, modelled: Sample) -> "Aside":
        """The columns of `whole` that `modelled`, which has the same rows, lacks or holds constant."""
        varying = set(compress(modelled.names, ~modelled.constant))
        positions = [j for j, name in enumerate(whole.names) if name not in varying]
        rows = _CELLS_ASIDE // max(len(positions), 1)
        return cls([whole.columns[j] for j in positions], whole.X[:rows, positions])


@dataclass(frozen=True, eq=False)
class AskedModel:
    """The folds' models of one output. They predict a number, or the probability of an event or of each class."""

    model: Surrogate | EventModel
    #: The labels of named classes; None for a number, an event, a flag or a curve.
    classes: list[object] | None = None
    aside: Aside | None = None

    @property
    def sample(self) -> Sample:
        """The rows. Their output may have been transformed, but ``sample.goal`` is what is predicted."""
        return self.model.surrogate.sample

    @property
    def name(self) -> Hashable:
        """The output's name."""
        return self.sample.output.name

    @property
    def folds(self) -> Ints:
        """The fold that holds each row out."""
        return self.model.surrogate.folds

    @property
    def n_folds(self) -> int:
        """The number of models."""
        return self.model.surrogate.n_folds

    @cached_property
    def used(self) -> Bools:
        """The columns that the predictions depend on."""
        return self.model.used & ~self.sample.constant

    @cached_property
    def likelihood_ratio(self) -> Floats:
        """Each row's density under the true law over that under the law that it was drawn from; 1 without those."""
        sample = self.sample
        if sample.law is None or sample.sampling_law is None:
            return np.ones(len(sample.y))
        return likelihood_ratio(sample.law, sample.sampling_law, sample.X)

    @cached_property
    def weights(self) -> Floats:
        """The rows' weights under the true law, which sum to 1."""
        mass = self.sample.weights * self.likelihood_ratio
        return mass / mass.sum()

    @cached_property
    def columns(self) -> dict[Hashable, tuple[Column, Floats]]:
        """Every input with its values. One that was set aside may have those of the first rows only."""
        found = {column.name: (column, x) for column, x in zip(self.sample.columns, self.sample.X.T, strict=True)}
        if self.aside is not None:
            found |= {column.name: (column, x) for column, x in zip(self.aside.columns, self.aside.X.T, strict=True)}
        return found

    def column(self, name: Hashable) -> tuple[Column, Floats]:
        """One input with its values."""
        if name not in self.columns:
            raise ValueError(f"This study was stored without the values of '{name}'; run analyze again.")
        return self.columns[name]

    def predict(self, X: Floats, fold: int) -> Floats:
        """The predictions of one fold's model, shaped as ``sample.goal.values``."""
        values = self.model.predict(X, fold)
        if not np.isfinite(values).all():
            raise ValueError(f"The model of '{self.name}' gives no finite prediction at some of the moved rows.")
        return values

    def predict_by(self, X: Floats, folds: Ints) -> Floats:
        """Each point's prediction by the model of its own entry in `folds`."""
        values = np.empty((len(X), self.sample.goal.values.shape[1]))
        for fold in np.unique(folds).tolist():
            values[folds == fold] = self.predict(X[folds == fold], fold)
        return values

    def mean_prediction(self, X: Floats) -> Floats:
        """The mean of the folds' predictions."""
        return np.mean([self.predict(X, fold) for fold in range(self.n_folds)], axis=0)

    def jackknife_variance(self, by_fold: Floats) -> Floats:
        """The variance that the model's fit gives to an estimate, from its value by each fold's model (first axis)."""
        seen = float(self.sample.structure.folds.train.mean())
        return seen / max(1 - seen, 1e-9) * np.var(by_fold, axis=0)


def encoded(sample: Sample, used: Bools, frame: pd.DataFrame, argument: str) -> tuple[Floats, Bools]:
    """New rows laid out as ``sample.X``, and which cells hold a label, a blank or an infinity that the sample lacks."""
    if absent := [name for name in compress(sample.names, used) if name not in frame.columns]:
        raise ValueError(f"{argument} lacks {listing(absent)}, which the model of '{sample.output.name}' uses.")
    X = np.repeat(sample.X[:1], len(frame), axis=0)
    is_new = np.zeros(X.shape, dtype=bool)
    for j in np.flatnonzero(used):
        column = sample.columns[j]
        X[:, j] = column.encode(frame[column.name])
        is_new[:, j] = ~is_known(column, sample.X[:, j], X[:, j])
    return X, is_new


def is_known(column: Column, seen: Floats, values: Floats) -> Bools:
    """Which codes a model of the `seen` ones can take: finite numbers, its labels, and blanks if it saw any."""
    is_value = np.isfinite(values) if column.levels is None else values < len(column.levels)
    return is_value | (np.isnan(values) & np.isnan(seen).any())
