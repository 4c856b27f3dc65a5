"""A model fitted fold by fold, so that every row is predicted by a fit that never saw it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata._parallel import run_tasks
from gsadata.losses.base import Loss
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.models.fold import Fold, Learner, Model, folds_of
from gsadata.numerics.arrays import Bools, Floats, Ints, centre
from gsadata.numerics.replicates import ratio, standard_error, widening
from gsadata.tables.folds import GivenFolds
from gsadata.tables.sample import Sample

_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Surrogate:
    """The fit of each fold, and the held-out predictions."""

    sample: Sample
    learner: Learner
    #: The columns offered to the learner.
    columns: Ints
    #: The fold in which each row is held out.
    folds: Ints
    models: list[Model]
    #: Shaped as ``sample.Y``.
    predictions: Floats
    splits: Sequence[Fold] = ()
    #: The name and held-out Q² of each kind of model tried, in order.
    steps: list[tuple[str, float]] = field(default_factory=list)
    #: The loss that `losses` and `q2` are in.
    criterion: Loss = SQUARED_ERROR

    @classmethod
    def of(
        cls, splits: Sequence[Fold], learner: Learner, columns: Ints, models: list[Model],
        criterion: Loss = SQUARED_ERROR,
    ) -> "Surrogate":  # fmt: skip
        """From one fitted model for each fold."""
        sample = splits[0].sample
        folds = sample.structure.folds.held
        return cls(sample, learner, columns, folds, models, _held_out(sample, folds, models), splits, [], criterion)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle holds the predictions as a vector."""
        self.__dict__.update(state, predictions=state["predictions"].reshape(len(state["folds"]), -1))

    @property
    def surrogate(self) -> "Surrogate":
        """Itself. With `cost`, this lets it stand where an `EventModel` may."""
        return self

    def cost(self, share: float, mass: Floats) -> float:
        """The share of the target's variance lost by missing this `share` of the output's: the same."""
        return share

    @property
    def n_folds(self) -> int:
        """The number of folds."""
        return len(self.models)

    @property
    def residuals(self) -> Floats:
        """Each row's output less its held-out prediction."""
        return self.sample.Y - self.predictions

    @cached_property
    def losses(self) -> Floats:
        """Each row's loss over a constant's mean loss: by default, its squared residual over the variance."""
        return self.criterion.values(self.sample.Y, self.predictions) / self.unit

    @cached_property
    def unit(self) -> float:
        """The mean loss of the best constant."""
        return float(self.sample.weights @ self.criterion.values_of_constant(self.sample.Y, self.sample.weights))

    @cached_property
    def variance(self) -> float:
        """The variance of the output."""
        return float(np.sum(self.sample.weights @ centre(self.sample.Y, self.sample.weights) ** 2))

    @cached_property
    def _spread(self) -> Floats:
        return to_beat(self.sample, self.criterion) / self.unit

    @property
    def q2(self) -> float:
        """The share of variance explained on held-out rows."""
        return 1 - float(self.sample.weights @ self.losses / (self.sample.weights @ self._spread))

    @property
    def scope(self) -> str:
        """What a note must add to `q2`, lest it be taken for that of an event."""
        return ", for the output itself and not the event" if self.sample.event is not None else ""

    @property
    def scored_on(self) -> str | None:
        """What was held out for `q2`, as `OutputFindings.held_out` names it."""
        kinds = {grouping.kind for grouping in self.sample.structure.groupings}
        return None if not self.sample.structure.is_grouped else "panel" if len(kinds) > 1 else kinds.pop()

    def described(self, how: str) -> Note:
        """Which model this is and why, and `how` the indices come from it."""
        model, units = self.learner.name, self.sample.structure.units
        had_rivals = any(name != model and not name.startswith(f"{model}, on") for name, _ in self.steps)
        why = "no other kind of model predicted clearly better" if had_rivals else "no other kind of model was tried"
        facts = {"model": model, "q2": self.q2, "units": units, "of": self.scope, "why": why, "how": how}
        return note("method", (), self.sample.output.name, **facts)

    @property
    def explained(self) -> Floats:
        """`q2` as an estimate with its error."""
        sample, weights = self.sample, self.sample.weights
        return 1 - ratio(weights * self.losses, weights * self._spread, sample.structure.groups)

    @cached_property
    def used(self) -> Bools:
        """The columns that any fold's model reads."""
        return np.isin(np.arange(len(self.sample.columns)), np.concatenate([m.used for m in self.models]))

    def predict(self, X: Floats, fold: int) -> Floats:
        """Evaluate the model that did not see `fold`."""
        return predict(self.models[fold], X)

    def refit(self, columns: Ints, n_jobs: int | None = 1) -> "Surrogate":
        """The same kind of model, with the same settings, on fewer columns."""
        tasks = list(enumerate(self.models))
        models = list(run_tasks(_fit_fold, (self.splits, self.learner, columns), tasks, n_jobs, threads=True))
        return replace(self, columns=columns, models=models, predictions=_held_out(self.sample, self.folds, models))

    def on_folds(self, given: GivenFolds, n_jobs: int | None) -> "Surrogate":
        """The same kind of model on folds that need not hold each row out once. Its rows are ``given.scored``."""
        splits = folds_of(self.sample, given)
        tasks = [(fold, None) for fold in range(len(splits))]
        models = list(run_tasks(_fit_fold, (splits, self.learner, self.columns), tasks, n_jobs, threads=True))
        scored = self.sample.take(given.scored)
        predictions = _held_out(scored, given.folds, models)
        return replace(self, sample=scored, folds=given.folds, models=models, predictions=predictions, splits=splits)

    def on_all_rows(self) -> Any:
        """The same kind of model, with the settings of the fold that predicted best, fitted to every row."""
        best = np.argmin(np.bincount(self.folds, self.losses) / np.bincount(self.folds))
        whole = Fold(self.sample, np.ones(len(self.folds), dtype=bool), {})
        return self.learner.fit(whole, self.columns, self.models[best])

    def instability(self) -> float:
        """The share of the output's variance that the model misses for lack of rows.

        It is the jackknife variance of the fit, from how much the folds' models differ at the same points.
        """
        X, weights = self.sample.X[: _row_limits.INSTABILITY], self.sample.weights[: _row_limits.INSTABILITY]
        spread = np.var([predict(model, X) for model in self.models], axis=0).sum(axis=1)
        seen = self.sample.structure.folds.train.mean()
        jackknife = seen / max(1 - seen, 1e-9) * float(np.average(spread, weights=weights)) / self.variance
        return min(jackknife, max(1 - self.q2, 0))


def to_beat(sample: Sample, loss: Loss) -> Floats:
    """Each row's loss under a constant. For the squared error, see `Structure.spread`."""
    if loss == SQUARED_ERROR:
        return sample.structure.spread(sample.weights, sample.Y)
    return loss.values_of_constant(sample.Y, sample.weights)


def donors_of(sample: Sample, count: int) -> Ints:
    """Rows drawn at random, whose values `shuffled` gives to the first rows."""
    return np.random.default_rng(sample.seed).choice(len(sample.y), count, p=sample.weights)


def shuffled(model: Any, groups: Sequence[Ints], donors: Ints) -> Floats:
    """A `Surrogate`'s or an `EventModel`'s held-out predictions, with each group of columns in turn from the `donors`.

    The shape is (groups, donors, outputs).
    """
    sample, folds = model.surrogate.sample, model.surrogate.folds[: len(donors)]
    result = np.empty((len(groups), len(donors), model.predictions.shape[1]))
    for fold in np.unique(folds).tolist():
        held = np.flatnonzero(folds == fold)
        X, others = np.ascontiguousarray(sample.X[held]), sample.X[donors[held]]
        step = max(_NUMBERS_AT_ONCE // X.size, 1)
        for start in range(0, len(groups), step):
            some = groups[start : start + step]
            points = np.repeat(X[None], len(some), axis=0)
            for variant, columns in zip(points, some, strict=True):
                variant[:, columns] = others[:, columns]
            values = model.predict(points.reshape(-1, X.shape[1]), fold)
            result[start : start + step, held] = values.reshape(len(some), len(held), -1)
    return result


def _held_out(sample: Sample, folds: Ints, models: list[Model]) -> Floats:
    predictions = np.empty(sample.Y.shape)
    for fold, model in enumerate(models):
        if (held := folds == fold).any():
            predictions[held] = predict(model, sample.X[held])
    return predictions


def predict(model: Model, X: Floats) -> Floats:
    """A model's predictions as a matrix."""
    values = model.predict(X)
    return values if values.ndim == 2 else values[:, None]


def cross_fit(
    sample: Sample, learner: Learner, columns: Ints | None = None, n_jobs: int | None = 1,
    splits: Sequence[Fold] = (), criterion: Loss = SQUARED_ERROR,
) -> Surrogate:  # fmt: skip
    """Fit `learner` on every fold, by default on all columns that vary. `splits` reuses those of an earlier fit."""
    columns, splits = np.flatnonzero(~sample.constant) if columns is None else columns, splits or folds_of(sample)
    tasks = [(fold, None) for fold in range(len(splits))]
    models = list(run_tasks(_fit_fold, (splits, learner, columns), tasks, n_jobs, threads=True))
    return Surrogate.of(splits, learner, columns, models, criterion)


def _fit_fold(shared: tuple[Sequence[Fold], Learner, Ints], task: tuple[int, Model | None]) -> Model:
    splits, learner, columns = shared
    return splits[task[0]].fit(learner, columns, task[1])


def mean_with_error(values: Floats, sample: Sample, rows: Ints | Bools | slice = slice(None)) -> tuple[float, float]:
    """The mean of one value for each of these rows, and its standard error with whole units as draws."""
    weights = sample.mass[rows]
    estimate = ratio(weights * values, weights, sample.structure.groups[rows])
    return float(estimate[0]), float(standard_error(estimate)) * widening(sample.freedom)
