"""Any learner of probabilities as a model of lifetimes.

Each life gives a row for each interval that it reached, which says whether it ended there. The interval is an input
too, so hazards need not be proportional. Censoring only stops the rows, and needs no model.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from gsadata.losses.grouped_hazard import GROUPED_HAZARD
from gsadata.losses.hazard_deviance import HAZARD_DEVIANCE
from gsadata.losses.log_loss import LOG_LOSS
from gsadata.models.additive import AdditiveLearner, SumOfEffects
from gsadata.models.boosting import TreeLearner
from gsadata.models.fold import Fold, Learner, Model
from gsadata.models.products import ProductLearner
from gsadata.numerics.arrays import Floats, Ints
from gsadata.tables.columns import Column
from gsadata.tables.lives import trials
from gsadata.tables.sample import Sample

_NUMBERS_AT_ONCE = 2_000_000
_AS_NUMBER, _AS_LABEL = ("interval", "number"), ("interval", "label")


@dataclass(frozen=True)
class Hazards:
    """A fitted model of the rows of intervals. It predicts a hazard for each interval."""

    model: Model
    #: The number of inputs. The interval follows them twice: as a number, and as a label.
    width: int
    n_intervals: int

    @property
    def used(self) -> Ints:
        return self.model.used[self.model.used < self.width]

    def predict(self, X: Floats) -> Floats:
        if isinstance(self.model, SumOfEffects):
            return self._summed(self.model, X)
        parts = np.array_split(X, X.size * self.n_intervals // _NUMBERS_AT_ONCE + 1)
        return np.concatenate([self._in_each_interval(part) for part in parts])

    def _in_each_interval(self, X: Floats) -> Floats:
        intervals = np.tile(np.arange(self.n_intervals), len(X))
        points = _with_intervals(np.repeat(X, self.n_intervals, axis=0), intervals)
        return self.model.predict(points).reshape(len(X), self.n_intervals)

    def _summed(self, model: SumOfEffects, X: Floats) -> Floats:
        """The same for a sum, whose inputs' effects serve every interval."""
        intervals = _with_intervals(np.zeros((self.n_intervals, self.width)), np.arange(self.n_intervals))
        baseline = model.intercept + model.effects(intervals, model.used[model.used >= self.width])
        linked = model.effects(X, self.used) + baseline.T
        hazards = model.loss.inverse_link(linked.reshape(-1, 1)).reshape(linked.shape)
        return np.clip(hazards, *HAZARD_DEVIANCE.reach(hazards))


@dataclass(frozen=True)
class HazardLearner(Learner):
    """Fits `learner`, which gives probabilities, to a sample whose output is `Lives.history`."""

    learner: Learner
    loss = HAZARD_DEVIANCE

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"hazards from {self.learner.name}"

    @property
    def cost(self) -> float:  # type: ignore[override]
        return 10 * self.learner.cost

    def refusal(self, sample: Sample) -> str:
        return self.learner.refusal(sample)

    def fit(self, fold: Fold, columns: Ints, earlier: Hazards | None = None) -> Hazards:
        width = len(fold.sample.columns)
        by_interval = fold.once("by interval", partial(_fold_by_interval, fold))
        model = self.learner.fit(by_interval, np.append(columns, [width, width + 1]), earlier and earlier.model)
        return Hazards(model, width, fold.sample.Y.shape[1])


#: It comes first, and so wins a tie. But one life that defies it costs much, and the logit then does better.
_PROPORTIONAL = AdditiveLearner("a product of single effects", loss=GROUPED_HAZARD)
_SUM, _PRODUCTS = AdditiveLearner(loss=LOG_LOSS), ProductLearner(loss=LOG_LOSS, alone=(_AS_LABEL,))
_TREES = TreeLearner(
    f"{_PRODUCTS.name} with boosting on its residuals", _PRODUCTS, leaves=8, loss=LOG_LOSS, seeks_pairs=False
)
#: The candidates that each value of the argument `model` allows.
HAZARD_MODELS = {
    "auto": [HazardLearner(_PROPORTIONAL), HazardLearner(_SUM), HazardLearner(_PRODUCTS), HazardLearner(_TREES)],
    "boosting": [HazardLearner(_TREES)],
    "linear": [HazardLearner(AdditiveLearner("a linear model", bends=False, loss=LOG_LOSS))],
}


def _fold_by_interval(fold: Fold) -> Fold:
    sample, lives = fold.once("sample by interval", partial(_sample_by_interval, fold.sample), for_all_folds=True)
    return Fold(sample, fold.rows[lives], fold.once("shared by interval", dict, for_all_folds=True))


def _sample_by_interval(sample: Sample) -> tuple[Sample, Ints]:
    """A row for each interval that a life reached, and the life behind each. The rows of one life are one unit."""
    endings, counts = trials(sample.Y)
    lives, intervals = np.nonzero(counts)
    rows = sample.with_output(np.zeros(len(counts))).take(lives)
    weights = rows.weights * counts[lives, intervals]
    as_label = Column(_AS_LABEL, np.dtype(object), True, pd.RangeIndex(counts.shape[1]))
    by_interval = replace(
        rows,
        columns=[*sample.columns, Column(_AS_NUMBER, np.dtype(float)), as_label],
        X=_with_intervals(rows.X, intervals),
        y=endings[lives, intervals],
        weights=weights / weights.sum(),
        picks=None,
    )
    return by_interval, lives


def _with_intervals(X: Floats, intervals: Ints) -> Floats:
    return np.column_stack([X, intervals, intervals])
