"""Fitting several learners fold by fold, and giving up those that fall behind."""

import numpy as np

from gsadata._parallel import run_tasks
from gsadata.losses.base import Loss
from gsadata.models.fold import Fold, Learner, Model
from gsadata.models.surrogate import Surrogate, mean_with_error, predict, to_beat
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.tables.sample import Sample

#: A model with this Q² leaves too little for any other to gain.
SUFFICIENT = 0.999
#: No learner is given up on fewer held-out rows.
FEWEST_HELD_OUT = 50
#: Beyond this many dependent inputs, a chaos is slow to find and seldom wins.
_FEW_INPUTS = 8


def allowed_lag(sample: Sample) -> float:
    """How many standard errors an unstable learner, such as a chaos, may fall behind before it is given up.

    With independent inputs a chaos needs no sampling, which is worth a wait. Among many dependent ones it must lead.
    """
    if not sample.links.any():
        return 3.0
    return 1.0 if np.sum(~sample.constant) <= _FEW_INPUTS else -0.5


def losses_on(rows: Bools, model: Model, sample: Sample, loss: Loss) -> Floats:
    """A model's loss on each of these rows."""
    return loss.values(sample.Y[rows], predict(model, sample.X[rows])) if rows.any() else np.zeros(0)


class Race:
    """The fits of each learner so far, and its losses on the rows that they held out."""

    def __init__(self, splits: list[Fold], learners: list[Learner], loss: Loss, n_jobs: int | None) -> None:
        self.splits, self.learners, self.loss, self.n_jobs = splits, learners, loss, n_jobs
        self.sample = sample = splits[0].sample
        self.columns, self.folds = np.flatnonzero(~sample.constant), sample.structure.folds.held
        self.unit = sample.weights @ to_beat(sample, loss)
        self.models: dict[Learner, list[Model]] = {learner: [] for learner in learners}
        self.losses = {learner: np.zeros(len(self.folds)) for learner in learners}

    def run(self) -> list[Surrogate]:
        """The models that finish."""
        racing, last = self.learners, len(self.splits) - 1
        for fold in range(last + 1):
            self._fit_up_to(fold, racing[:1])
            if self.q2(racing[0]) > SUFFICIENT:
                continue
            self._fit_up_to(fold, racing)
            if fold < last and np.sum(self.folds <= fold) >= FEWEST_HELD_OUT:
                racing = self._keeping_up(racing, self.folds <= fold)
        # A chaos that led can still explode in a later fold. The stable learners that were given up for it go on then.
        reached = max(self.q2(learner) for learner in self._finished())
        given_up = [learner for learner in self.learners if learner.is_stable and self.models[learner]]
        self._fit_up_to(last, [learner for learner in given_up if self.q2(learner) > reached])
        return [
            Surrogate.of(self.splits, each, self.columns, self.models[each], self.loss) for each in self._finished()
        ]

    def q2(self, learner: Learner) -> float:
        """Its skill on the folds that it has been through."""
        done = self.folds < len(self.models[learner])
        return 1 - float(np.average(self.losses[learner][done], weights=self.sample.weights[done]))

    def scores(self) -> list[tuple[str, float]]:
        """The name and `q2` of each learner that was fitted at all."""
        return [(learner.name, self.q2(learner)) for learner in self.learners if self.models[learner]]

    def _finished(self) -> list[Learner]:
        return [learner for learner in self.learners if len(self.models[learner]) == len(self.splits)]

    def _keeping_up(self, racing: list[Learner], done: Bools) -> list[Learner]:
        """Stable learners all go on while one of them leads, as they may improve a blend.

        With dependent inputs or batches, the refits will need a stable one, so only those count as leaders.
        """
        sample = self.sample
        needs_stable = sample.links.any() or sample.structure.is_grouped
        eligible = [learner for learner in racing if learner.is_stable or not needs_stable]
        leader, staying = max(eligible, key=self.q2, default=racing[0]), []
        for learner in racing:
            lag, error = mean_with_error((self.losses[learner] - self.losses[leader])[done], sample, done)
            if (learner.is_stable and leader.is_stable) or lag <= allowed_lag(sample) * error:
                staying.append(learner)
        return staying

    def _fit_up_to(self, fold: int, learners: list[Learner]) -> None:
        tasks = [(learner, k) for learner in learners for k in range(len(self.models[learner]), fold + 1)]
        fits = list(run_tasks(_fit, (self.splits, self.columns), tasks, self.n_jobs, threads=True))
        for (learner, k), model in zip(tasks, fits, strict=True):
            held = self.folds == k
            self.models[learner].append(model)
            self.losses[learner][held] = losses_on(held, model, self.sample, self.loss) / self.unit


def _fit(shared: tuple[list[Fold], Ints], task: tuple[Learner, int]) -> Model:
    (splits, columns), (learner, fold) = shared, task
    return splits[fold].fit(learner, columns)
