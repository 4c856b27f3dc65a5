"""The user's own model: a scikit-learn regressor or classifier, or a function of a DataFrame."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier
from sklearn.compose import ColumnTransformer

from gsadata._warnings import listing
from gsadata.laws.response import evaluate
from gsadata.models.additive import AdditiveLearner
from gsadata.models.fold import Fold, Learner, Model
from gsadata.models.weighting import fit_weighted, unweighted_part
from gsadata.numerics.arrays import Floats, Ints, is_uniform
from gsadata.tables.sample import Sample

#: A model is tried on this many rows with blanks, and as many others, to see whether it takes them.
_TRIAL_ROWS = 100
#: A function is averaged over this many rows, fewer if that would take more than this many evaluations.
_DONORS, _FEWEST_DONORS, _EVALUATIONS = 100, 16, 200_000
#: The packages whose estimators are known to treat all columns alike, unless a parameter says otherwise.
_KNOWN_PACKAGES = ("sklearn", "lightgbm", "xgboost")
#: The parameters, by a part of their names, that can point at columns.
_ABOUT_COLUMNS = ("categor", "constrain", "_cst", "feature", "func", "length_scale")


def will_have(model: Any, method: str) -> bool:
    """Whether `model` has this method once fitted. A stack with the default final estimator hides it until then."""
    if hasattr(model, method) or not hasattr(type(model), method) or not hasattr(model, "get_params"):
        return hasattr(model, method)
    return any(key.endswith("final_estimator") and part is None for key, part in model.get_params().items())


@dataclass(frozen=True)
class UserModel:
    """A function of DataFrames that hold the user's own names and labels."""

    function: Any
    #: A row that fills the columns which the model may not see.
    template: Sample
    used: Ints
    #: Whether it takes the `used` columns alone. Otherwise it takes all, with the others constant.
    takes_used_only: bool = False
    #: Whether numbers get their types in the user's table back, where their values allow.
    restores_dtypes: bool = False

    def frame(self, X: Floats) -> pd.DataFrame:
        """The points as the function takes them."""
        filled = np.repeat(self.template.X, len(X), axis=0)
        filled[:, self.used] = X[:, self.used]
        frame = self.template.frame(filled)
        for column, values in zip(self.template.columns, filled.T, strict=True):
            if self.restores_dtypes and _can_hold(column.given_dtype, values):
                frame[column.name] = frame[column.name].astype(column.given_dtype)
        used = {self.template.names[j] for j in self.used}
        return frame.loc[:, [name in used for name in frame.columns]] if self.takes_used_only else frame

    def predict(self, X: Floats) -> Floats:
        output, frame = self.template.output, self.frame(X)
        if output.levels is None or not (output.categorical or isinstance(self.function, _Probabilities)):
            return evaluate(self.function, frame)
        given = self.function(frame)
        labels = (
            sorted(output.levels, key=str) if output.levels.inferred_type.startswith("mixed") else sorted(output.levels)
        )
        if np.ndim(given) == 2 and not isinstance(given, pd.DataFrame) and np.shape(given)[1] == len(labels):
            given = pd.DataFrame(given, columns=labels)
        if not isinstance(given, pd.DataFrame) or not given.columns.isin(labels).all() or given.isna().any(axis=None):
            raise ValueError(
                f"model must return a probability for each of the {len(labels)} classes of '{output.name}': a "
                "DataFrame with a column for each label, or an array with the labels in sorted order."
            )
        probabilities = given.reindex(columns=output.levels, fill_value=0).to_numpy(float)
        return probabilities if output.categorical else probabilities @ np.arange(len(labels))


def _can_hold(dtype: Any, values: Floats) -> bool:
    """Whether a type other than float64 holds these values. Draws between two whole numbers stay floats."""
    if dtype is None or dtype == np.float64 or dtype.kind not in "iuf":
        return False
    if dtype.kind == "f":
        return True
    limits = np.iinfo(getattr(dtype, "numpy_dtype", dtype))
    present = values if isinstance(dtype, np.dtype) else values[~np.isnan(values)]
    return bool(np.all((present == np.round(present)) & (limits.min <= present) & (present < limits.max + 1.0)))


@dataclass(frozen=True)
class Averaged:
    """A function, averaged over some columns. As it cannot be fitted again, that stands for leaving them out."""

    function: Model
    used: Ints
    #: The rows whose values those columns take in turn.
    donors: Floats

    def predict(self, X: Floats) -> Floats:
        points = np.repeat(self.donors[:, None], len(X), axis=1)
        points[:, :, self.used] = X[:, self.used]
        return self.function.predict(points.reshape(-1, X.shape[1])).reshape(len(self.donors), len(X), -1).mean(axis=0)


@dataclass(frozen=True)
class _Probabilities:
    """A fitted classifier, read through its probabilities: by label, or as the mean of classes that are numbers."""

    classifier: Any
    by_label: bool

    def __call__(self, frame: pd.DataFrame) -> Any:
        probabilities, classes = self.classifier.predict_proba(frame), self.classifier.classes_
        return pd.DataFrame(probabilities, columns=classes) if self.by_label else probabilities @ classes


@dataclass(frozen=True)
class UserLearner(Learner):
    """A scikit-learn estimator, cloned for each fold; or a callable, used as it is."""

    model: Any
    cost = 6.0
    is_users = True

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"the given {type(self.model).__name__ if self.refits else 'function'}"

    @property
    def refits(self) -> bool:  # type: ignore[override]
        return hasattr(self.model, "fit")

    @property
    def classifies(self) -> bool:  # type: ignore[override]
        return (
            hasattr(self.model, "__sklearn_tags__") and not isinstance(self.model, type) and is_classifier(self.model)
        )

    def refusal(self, sample: Sample) -> str:
        if self.classifies and not will_have(self.model, "predict_proba"):
            return "it has no predict_proba; wrap it in CalibratedClassifierCV"
        if self.refits and not self.classifies and sample.output.categorical:
            return f"it is no classifier, and '{sample.output.name}' has {sample.Y.shape[1]} classes"
        return ""

    def takes_blanks(self, sample: Sample) -> bool:
        has_blank = np.asarray(sample.blanks.any(axis=1))
        firsts = np.unique(sample.y, return_index=True)[1][:_TRIAL_ROWS], np.argmax(sample.blanks, axis=0)
        rows = np.concatenate([*firsts, *(np.flatnonzero(side)[:_TRIAL_ROWS] for side in (has_blank, ~has_blank))])
        trial = sample.take(np.unique(rows))
        trial = trial.with_output(trial.target) if self.classifies and trial.event is not None else trial
        try:
            self.fit(Fold(trial, np.ones(len(trial.y), dtype=bool), {}), np.arange(len(trial.columns))).predict(trial.X)
        except (TypeError, ValueError):  # Any other cause is raised again by the fit on the complete rows.
            return False
        return True

    def fit(self, fold: Fold, columns: Ints, earlier: Any = None) -> Model:
        """Leave the other columns out where the model allows it, and otherwise hold them constant."""
        train = fold.train
        template = train.take(np.argmin(train.blanks.sum(axis=1), keepdims=True))
        if not self.refits:
            whole = UserModel(self.model, template, np.arange(len(train.columns)))
            return whole if earlier is None else averaged(whole, fold, columns)
        if not len(columns) and earlier is not None:
            return AdditiveLearner().fit(fold, columns)
        offered = UserModel(None, template, columns, restores_dtypes=True)
        if earlier is not None and not _points_at_columns(self.model):
            with suppress(ValueError):  # As when it asks for more components than there are columns left.
                return self._fit(fold, replace(offered, takes_used_only=True))
        return self._fit(fold, offered)

    def _fit(self, fold: Fold, offered: UserModel) -> UserModel:
        train, estimator, weights = fold.train, clone(self.model), fold.train.weights * len(fold.train.y)
        if fold.is_users:  # The rows come as scikit-learn would hand them over.
            order = np.argsort(train.rows)
            weights = (fold.sample.weights[fold.rows] * (train.total_weight or len(fold.rows)))[order]
            train = train.take(order)
        unseeded = [k for k, v in estimator.get_params().items() if k.endswith("random_state") and v is None]
        if unseeded:
            estimator.set_params(**dict.fromkeys(unseeded, train.seed))
        if (is_weighted := not is_uniform(weights)) and (unweighted := unweighted_part(estimator)) is not None:
            part = self.name if unweighted is estimator else f"the {type(unweighted).__name__} in {self.name}"
            raise ValueError(f"sample_weight cannot be honoured: {part} takes none; use model='auto'.")
        by_label = self.classifies and train.output.levels is not None
        y = np.array(train.output.decode(train.y).tolist()) if by_label else train.y
        frame = offered.frame(train.X)
        try:
            if is_weighted:
                fit_weighted(estimator, frame, y, weights)
            else:
                estimator.fit(frame, y)
        except Exception as error:
            if not isinstance(error, ValueError) and type(error).__name__ != "LightGBMError":
                raise
            cause = str(error).strip().partition("\n")[0].rstrip(".")
            raise ValueError(
                f"model, {self.name}, could not be fitted to '{train.output.name}': {cause}.{_hint(train, cause)}"
            ) from error
        return replace(offered, function=_Probabilities(estimator, by_label) if self.classifies else estimator.predict)


def averaged(whole: Model, fold: Fold, columns: Ints) -> Model:
    """A function that reads only these columns, as it is averaged over the others."""
    sample = fold.sample
    if np.isin(np.flatnonzero(~sample.constant), columns).all():
        return whole
    count = int(np.clip(_EVALUATIONS // len(sample.y), _FEWEST_DONORS, _DONORS))
    spots = (np.arange(count) + 0.5) / count
    return Averaged(whole, columns, fold.train.X[np.searchsorted(np.cumsum(fold.train.weights), spots)])


def _points_at_columns(model: Any) -> bool:
    """Whether a part of `model` may name columns or count on their positions, so that none can be removed."""
    parameters = model.get_params() if hasattr(model, "get_params") else {}
    for part in [model, *(value for value in parameters.values() if hasattr(value, "fit"))]:
        if type(part).__module__.partition(".")[0] not in _KNOWN_PACKAGES:
            return True
        if isinstance(part, ColumnTransformer) and not all(callable(selector) for *_, selector in part.transformers):
            return True
    return any(
        any(word in key.rpartition("__")[2] for word in _ABOUT_COLUMNS) and not (value is None or np.isscalar(value))
        for key, value in parameters.items()
    )


def _hint(train: Sample, cause: str) -> str:
    """What about the columns may have stopped a fit."""
    if "special JSON characters" in cause:
        refused = [name for name in train.given_order if set(str(name)) & set('[]{}":,')]
        return f" Rename {listing(refused)}."
    labels = [column.name for column in train.columns if column.levels is not None]
    return f" It gets the labels of {listing(labels)} as they are, so it may need an encoder." if labels else ""
