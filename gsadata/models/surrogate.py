"""A model fitted fold by fold, so that every row is predicted by a fit that never saw it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gsadata._parallel import run_tasks
from gsadata.models.learners import Learner, Model
from gsadata.numerics.arrays import Bools, Floats, Ints, centre
from gsadata.tables.sample import Sample

_ROWS_LEFT_OUT_SINGLY = 32


@dataclass(eq=False)
class Surrogate:
    """The fits of the folds done so far, and their held-out predictions."""

    sample: Sample
    learner: Learner
    #: The columns offered to the learner.
    columns: Ints
    #: The fold of each row.
    folds: Ints
    models: list[Model] = field(default_factory=list)
    #: The name and held-out Q² of each kind of model tried, in order.
    steps: list[tuple[str, float]] = field(default_factory=list)
    predictions: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.predictions = np.full(len(self.folds), np.nan)

    @property
    def n_folds(self) -> int:
        """The number of folds, done or not."""
        return int(self.folds.max()) + 1

    def split(self, fold: int) -> tuple[Sample, Sample]:
        """The training and held-out rows of a fold."""
        held = self.folds == fold
        return self.sample.take(~held if not held.all() else held), self.sample.take(held)

    def add(self, model: Model) -> None:
        """Record the fit of the next fold."""
        held = self.folds == len(self.models)
        self.predictions[held] = model.predict(self.sample.X[held])
        self.models.append(model)

    @property
    def residuals(self) -> Floats:
        """Each row's output less its held-out prediction."""
        return self.sample.y - self.predictions

    @property
    def losses(self) -> Floats:
        """Each row's squared residual over the output's variance."""
        return self.residuals**2 / self.variance

    @cached_property
    def variance(self) -> float:
        """The variance of the output."""
        return float(self.sample.weights @ centre(self.sample.y, self.sample.weights) ** 2)

    @property
    def q2(self) -> float:
        """The share of variance explained on the held-out rows of the folds done."""
        done = self.folds < len(self.models)
        return 1 - float(np.average(self.losses[done], weights=self.sample.weights[done]))

    @property
    def used(self) -> Bools:
        """The columns that any fold's model reads."""
        return np.isin(np.arange(len(self.sample.columns)), np.concatenate([m.used for m in self.models]))

    def predict(self, X: Floats, fold: int) -> Floats:
        """Evaluate the model that did not see `fold`."""
        return self.models[fold].predict(X)

    def instability(self) -> float:
        """The share of the output's variance that the model misses for lack of rows.

        It is the jackknife variance of the fit, from how much the folds' models differ at the same points.
        """
        X, weights, k = self.sample.X[:2000], self.sample.weights[:2000], len(self.models)
        spread = np.var([model.predict(X) for model in self.models], axis=0)
        return min((k - 1) * float(np.average(spread, weights=weights)) / self.variance, max(1 - self.q2, 0))


def assign_folds(units: Ints) -> Ints:
    """Deal out rows in random order, keeping each unit whole. A large table needs fewer folds, a tiny one more."""
    if len(units) <= _ROWS_LEFT_OUT_SINGLY:
        return units
    return units % (5 if len(units) < 5_000 else 3 if len(units) < 30_000 else 2)


def cross_fit(
    sample: Sample, learner: Learner, columns: Ints | None = None, units: Ints | None = None, n_jobs: int | None = 1
) -> Surrogate:
    """Fit `learner` on every fold; by default on all columns that vary, with identical inputs in one fold."""
    columns = np.flatnonzero(~sample.constant) if columns is None else columns
    surrogate = Surrogate(sample, learner, columns, assign_folds(sample.units if units is None else units))
    for model in list(run_tasks(_fit_fold, surrogate, range(surrogate.n_folds), n_jobs, threads=True)):
        surrogate.add(model)
    return surrogate


def _fit_fold(surrogate: Surrogate, fold: int) -> Model:
    return surrogate.learner.fit(*surrogate.split(fold), surrogate.columns)
