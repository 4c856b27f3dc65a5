"""A model with a second one fitted to its residuals, as a scikit-learn regressor."""

from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from gsadata._parallel import single_threaded
from gsadata._warnings import DataWarning, listing, warn
from gsadata.models.fold import Fold, Learner, Model
from gsadata.models.surrogate import Surrogate, cross_fit
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.ranks import rows_at_levels
from gsadata.tables.columns import as_frame, encode
from gsadata.tables.frames import collected, heading
from gsadata.tables.sample import Sample
from gsadata.tables.table import prepare

#: A value that the fit never saw is replaced by this many in turn.
_DONORS = 64


class Stage(NamedTuple):
    """A kind of model, and the inputs that it was found not to need."""

    learner: Learner
    idle: frozenset[Hashable]

    @classmethod
    def of(cls, surrogate: Surrogate) -> "Stage":
        """The choices behind a cross-fitted model."""
        sample = surrogate.sample
        left_out = np.setdiff1d(np.flatnonzero(~sample.constant), surrogate.columns)
        return cls(surrogate.learner, frozenset(sample.names[j] for j in left_out))

    def columns(self, sample: Sample) -> Ints:
        """The columns that the learner is offered."""
        return np.flatnonzero(~sample.constant & [name not in self.idle for name in sample.names])


class ImprovedModel(RegressorMixin, BaseEstimator):
    """The model that `validate_model` returns as ``improved``, fitted on all its rows.

    It is a regressor and not a function so that, as `model`, it is fitted again on each fold. A function would be
    scored on the very rows that made it.
    """

    def __init__(self, first: Stage, correction: Stage | None, categorical: list[Hashable], random_state: int) -> None:
        self.first = first
        self.correction = correction
        self.categorical = categorical
        self.random_state = random_state

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:
        added = "" if self.correction is None else f", plus {self.correction.learner.name}"
        return f"ImprovedModel({self.first.learner.name}{added})"

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the same kinds of model to the inputs `X` and one output `y`, with an optional `sample_weight`."""
        X = collected(X)
        labelled = [name for name in as_frame(X).columns if name in self.categorical]
        options: dict[str, Any] = {"nan_policy": "auto", "takes_blanks": True, "seed": self.random_state}
        table = prepare(X, y, sample_weight=sample_weight, categorical=labelled, **options)
        if len(table.outputs) > 1:
            raise ValueError(f"The improved model takes one output, but y has {len(table.outputs)}.")
        sample, residuals = table.sample(0), None
        with single_threaded():
            if self.correction is not None:  # Held out, as a flexible model leaves almost nothing on its own rows.
                residuals = cross_fit(sample, self.first.learner, self.first.columns(sample)).residuals
            return self._fit_sample(sample, residuals, is_named(X))

    def _fit_sample(self, sample: Sample, residuals: Floats | None, has_names: bool) -> Self:
        def fitted(stage: Stage, rows: Sample) -> Model:
            return stage.learner.fit(Fold(rows, np.ones(len(rows.y), dtype=bool), {}), stage.columns(rows))

        self._models = [fitted(self.first, sample)]
        if self.correction is not None and residuals is not None:
            self._models.append(fitted(self.correction, sample.with_output(residuals)))
        self._columns, self._donors = sample.columns, _donors(sample)
        self._has_blanks = np.isnan(sample.X).any(axis=0)
        self.n_features_in_ = len(sample.columns)
        self.__dict__.pop("feature_names_in_", None)
        if has_names:
            self.feature_names_in_ = pd.Index(sample.given_order, dtype=object, tupleize_cols=False).to_numpy()
        return self

    def predict(self, X: Any) -> Floats:
        """Predict the rows `X`. For a label or a blank that the fit never saw, average over values that it did see."""
        check_is_fitted(self)
        frame = self._with_fitted_names(X)
        if absent := [column.name for column in self._columns if column.name not in frame.columns]:
            raise ValueError(f"X lacks {listing(absent)}, which the model was fitted on.")
        points = encode(frame, self._columns)
        if np.isinf(points).any():
            raise ValueError(f"Column '{self._columns[np.argmax(np.isinf(points).any(axis=0))].name}' is infinite.")
        levels = [np.inf if column.levels is None else len(column.levels) for column in self._columns]
        is_new = (points >= levels) | (np.isnan(points) & ~self._has_blanks)
        values, odd = np.empty(len(points)), is_new.any(axis=1)
        if not odd.all():
            values[~odd] = self._sum(points[~odd])
        if odd.any():
            values[odd] = np.mean([self._sum(np.where(is_new[odd], row, points[odd])) for row in self._donors], axis=0)
        return values

    def _with_fitted_names(self, X: Any) -> pd.DataFrame:
        """Columns are matched by name if both tables have names, and otherwise by position, as in scikit-learn."""
        X = collected(X)
        frame, has_names = as_frame(X), is_named(X)
        had_names = hasattr(self, "feature_names_in_")
        names = list(self.feature_names_in_) if had_names else [f"x{j}" for j in range(self.n_features_in_)]
        if has_names and (had_names or set(names) <= set(frame.columns)):
            return frame
        if frame.shape[1] != len(names):
            raise ValueError(
                f"X has {frame.shape[1]} features, but ImprovedModel is expecting {len(names)} features as input."
            )
        if had_names:
            warn(DataWarning("X does not have valid feature names, but ImprovedModel was fitted with feature names"))
        elif has_names:
            warn(DataWarning("X has feature names, but ImprovedModel was fitted without feature names"))
        return frame.set_axis(pd.Index(names, tupleize_cols=False), axis=1)

    def _sum(self, points: Floats) -> Floats:
        return np.sum([model.predict(points).ravel() for model in self._models], axis=0)


def is_named(X: Any) -> bool:
    """Whether `X` is a table whose columns have names."""
    return isinstance(X, pd.DataFrame) or heading(X) is not None


def _donors(sample: Sample) -> Floats:
    """Even quantiles of each column, paired at random. A few rows would give each label a wrong part of the mean."""
    levels = (np.arange(_DONORS) + 0.5) / _DONORS
    quantiles = np.column_stack([x[rows_at_levels(x, sample.weights, levels)] for x in sample.X.T])
    return np.random.default_rng(sample.seed).permuted(quantiles, axis=0)
