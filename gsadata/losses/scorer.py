"""Any scorer of scikit-learn, applied to predictions that were already made."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.exceptions import UndefinedMetricWarning
from sklearn.metrics import get_scorer

from gsadata.losses.base import Measure
from gsadata.numerics.arrays import Floats, Ints, is_uniform
from gsadata.numerics.replicates import from_influence
from gsadata.tables.sample import Sample
from gsadata.tables.target import class_labels

#: A score need not be a mean over the rows, so its error comes from leaving out each of this many parts of them.
_PARTS = 20
#: The best constant number is sought among the mean and these quantiles.
_QUANTILES = np.linspace(0, 1, 41)


class _GivenNumbers(RegressorMixin, BaseEstimator):
    """A regressor whose predictions are its inputs."""

    def predict(self, X: Floats) -> Floats:
        return X[:, 0] if X.shape[1] == 1 else X


class _GivenProbabilities(ClassifierMixin, BaseEstimator):
    """A classifier whose probabilities are its inputs."""

    def __init__(self, classes: Any) -> None:
        self.classes = self.classes_ = classes

    def predict_proba(self, X: Floats) -> Floats:
        return X

    def predict(self, X: Floats) -> Any:
        return self.classes_[X.argmax(axis=1)]


@dataclass(frozen=True)
class Scorer(Measure):
    """Its skill is (score − the best constant's) / (the true values' score − the best constant's)."""

    #: The scorer, or its name.
    given: Any
    #: The label of each class, in the order of the output's codes; None for a number.
    classes: Any = None
    #: The two reference scores on each part of the rows. They are the same for every set of inputs.
    _references: dict[bytes, Floats] = field(default_factory=dict, compare=False)

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.given if isinstance(self.given, str) else getattr(self.given, "__name__", repr(self.given))

    @property
    def label(self) -> str:  # type: ignore[override]
        return self.name if isinstance(self.given, str) else "score"

    def for_output(self, sample: Sample) -> Measure:
        labels = [0, 1] if sample.event is not None else class_labels(sample.output, sample.y)
        classes = None if labels is None or sample.curve is not None else np.array(labels)
        if classes is not None and isinstance(self.given, str):  # Named scorers take 1 for the positive class.
            classes = np.argsort(np.argsort(classes))
        ready = replace(self, classes=classes, _references={})
        try:
            constant, exact = ready._reference_scores(sample.goal.values, sample.mass)
        except (AttributeError, TypeError, ValueError) as error:
            kind = "a number" if classes is None else "classes"
            cause = str(error).strip().partition("\n")[0].rstrip(".")
            hint = " If its values are labels, list it in categorical." if classes is None else ""
            raise ValueError(
                f"scoring={self.name} cannot score {sample.subject}, which is {kind}: {cause}.{hint}"
            ) from error
        if not exact > constant or not np.isfinite(exact - constant):
            raise ValueError(
                f"scoring={self.name} gives {constant:.3g} to a constant and {exact:.3g} to the true values of "
                f"{sample.subject}, so it cannot measure skill; the true values must score higher."
            )
        return ready

    def score(self, Y: Floats, predictions: Floats, weights: Floats) -> float:
        weighting = {} if is_uniform(weights) else {"sample_weight": weights / weights.mean()}
        scorer = get_scorer(self.given)
        if self.classes is None:
            return float(scorer(_GivenNumbers(), predictions, _GivenNumbers().predict(Y), **weighting))
        order = np.argsort(self.classes)
        model = _GivenProbabilities(self.classes[order])
        labels = model.predict(_by_class(Y)[:, order])
        with warnings.catch_warnings(action="ignore", category=UndefinedMetricWarning):  # A constant picks one class.
            return float(scorer(model, _by_class(predictions)[:, order], labels, **weighting))

    def skill(self, Y: Floats, predictions: Floats, weights: Floats, units: Ints) -> Floats:
        def skill_on(rows: Any) -> float:
            constant, exact = self._reference_scores(Y[rows], weights[rows])
            return (self.score(Y[rows], predictions[rows], weights[rows]) - constant) / (exact - constant)

        whole = skill_on(slice(None))
        parts = np.unique(units[:, 0] % _PARTS, return_inverse=True)[1]
        count = parts.max() + 1
        without = np.array([skill_on(parts != part) for part in range(count)])
        influence = (without.mean() - without) * np.sqrt((count - 1) / count)
        return from_influence(whole, influence, np.arange(count))

    def _reference_scores(self, Y: Floats, weights: Floats) -> Floats:
        """The score of the best constant, and that of the true values."""
        key = Y.tobytes()
        if key not in self._references:
            mean = np.average(Y, axis=0, weights=weights)
            if self.classes is None:
                others = np.quantile(Y, _QUANTILES, axis=0, weights=weights, method="inverted_cdf")
            else:
                others = np.eye(len(self.classes))[:, -Y.shape[1] :]
            scores = [self.score(Y, np.tile(constant, (len(Y), 1)), weights) for constant in (mean, *others)]
            self._references[key] = np.array([np.nanmax(scores), self.score(Y, Y, weights)])
        return self._references[key]


def _by_class(probabilities: Floats) -> Floats:
    return np.hstack([1 - probabilities, probabilities]) if probabilities.shape[1] == 1 else probabilities
