"""Choosing a model out of sample: the simple one first, then its improvements."""

from typing import Any

import numpy as np

from gsadata._parallel import run_tasks
from gsadata.models.learners import BoostingLearner, ChaosLearner, Learner, Model, UserLearner
from gsadata.models.search import Truncation
from gsadata.models.surrogate import Surrogate, assign_folds, cross_fit
from gsadata.numerics.arrays import Floats, Ints
from gsadata.tables.sample import Sample

#: A chaos with this Q² leaves too little for any other model to gain.
_SUFFICIENT = 0.999
#: What another model must gain over the chaos, as a share of variance.
_WORTHWHILE = 0.001
_FEWEST_ROWS_FOR_TREES = 40


def default_chaos(sample: Sample, truncation: Truncation | None = None) -> ChaosLearner:
    """A chaos whose basis is orthonormal to the sample's law, if the rows come from it."""
    return ChaosLearner(truncation or Truncation(), sample.law if sample.sampling_law is None else None)


def as_learner(model: Any, sample: Sample) -> Learner | None:
    """The learner for a `model` argument; None for "auto"."""
    from gsadata.models.chaos import ChaosRegressor

    if isinstance(model, str) and model == "auto":
        return None
    if isinstance(model, ChaosRegressor) and model.law is None and model.categorical is None:
        return default_chaos(sample, model._truncation())
    if isinstance(model, type) or not (callable(model) or (hasattr(model, "fit") and hasattr(model, "predict"))):
        raise TypeError(f"model must be 'auto', a scikit-learn regressor or a function of a DataFrame, not {model!r}.")
    return UserLearner(model)


def fit_surrogate(
    sample: Sample, learner: Learner | None = None, columns: Ints | None = None, n_jobs: int | None = None
) -> Surrogate:
    """Cross-fit `learner`, or else the best of a chaos and three kinds of boosting.

    The kinds race fold by fold, and one that falls clearly behind is given up. The chaos is kept unless
    another is clearly better, because its indices need no sampling.
    """
    columns = np.flatnonzero(~sample.constant) if columns is None else columns
    folds = assign_folds(sample.units)
    if learner is not None:
        given = cross_fit(sample, learner, columns, n_jobs=n_jobs)
        given.steps = [(learner.name, given.q2)]
        return given

    smooth = default_chaos(sample)
    chaos = Surrogate(sample, smooth, columns, folds)
    boosters = [
        BoostingLearner("sparse polynomial chaos with boosting on its residuals", smooth, adds_to_guide=True),
        BoostingLearner(),
        BoostingLearner("gradient boosting with a linear trend", ChaosLearner(Truncation(1, 1.0))),
    ]
    rivals = [Surrogate(sample, booster, columns, folds) for booster in boosters]
    racing = [chaos, *rivals] if len(sample.y) >= _FEWEST_ROWS_FOR_TREES else [chaos]
    for fold in range(chaos.n_folds):
        if any(s is chaos or s is rivals[0] for s in racing):
            chaos.add(smooth.fit(*chaos.split(fold), columns))
            if racing[0] is chaos and chaos.q2 > _SUFFICIENT:
                continue
        _catch_up(chaos, [s for s in racing if s is not chaos], fold, n_jobs)
        leader = max(racing, key=lambda s: s.q2)
        racing = [s for s in racing if not _is_beaten(s, leader, 3 if s is chaos else 2, fold)]

    # The leader may have stumbled on a late fold, after the others were given up.
    reserve = max(rivals, key=lambda s: s.q2 if s.models else -np.inf)
    if reserve.models and reserve not in racing and reserve.q2 > max(s.q2 for s in racing) + 0.02:
        _catch_up(chaos, [reserve], chaos.n_folds - 1, n_jobs)
    finished = [s for s in (chaos, *rivals) if len(s.models) == chaos.n_folds]
    steps = [(s.learner.name, s.q2) for s in (chaos, *rivals) if s.models]
    best = max(finished, key=lambda s: s.q2)
    if best is not chaos and finished[0] is chaos:
        gain, error = paired_difference(chaos.losses, best.losses, sample.weights)
        # One row where the chaos explodes makes the error as large as the gain, so a large gain always counts.
        best = best if gain > np.clip(error, _WORTHWHILE, 0.02) else chaos
    if best is not chaos and (pruned := _without_idle_columns(best, n_jobs)) is not best:
        best = pruned
        steps.append((f"{best.learner.name}, on the {len(best.columns)} inputs that help it", best.q2))
    best.steps = steps
    return best


def _catch_up(chaos: Surrogate, rivals: list[Surrogate], fold: int, n_jobs: int | None) -> None:
    """Fit the rivals on every fold up to `fold` that they lack."""
    lacking = [(rival, k) for rival in rivals for k in range(len(rival.models), fold + 1)]
    fits = run_tasks(_fit_booster, chaos, [(rival.learner, k) for rival, k in lacking], n_jobs, threads=True)
    for (rival, _), model in zip(lacking, list(fits), strict=True):
        rival.add(model)


def _fit_booster(chaos: Surrogate, task: tuple[BoostingLearner, int]) -> Model:
    learner, fold = task
    guide = chaos.models[fold] if learner.adds_to_guide and fold < len(chaos.models) else None
    return learner.fit(*chaos.split(fold), chaos.columns, guide)


def paired_difference(a: Floats, b: Floats, weights: Floats) -> tuple[float, float]:
    """The weighted mean of a − b, and its standard error."""
    weights = weights / weights.sum()
    mean = float(weights @ (a - b))
    return mean, float(np.linalg.norm(weights * (a - b - mean)))


def _is_beaten(surrogate: Surrogate, leader: Surrogate, errors: float, fold: int) -> bool:
    done = surrogate.folds <= fold
    gap, error = paired_difference(surrogate.losses[done], leader.losses[done], surrogate.sample.weights[done])
    return gap > errors * error and done.sum() >= 50


def _without_idle_columns(surrogate: Surrogate, n_jobs: int | None) -> Surrogate:
    """Refit without the columns whose shuffling costs nothing: trees give every column a little credit."""
    sample, rng = surrogate.sample, np.random.default_rng(surrogate.sample.seed)
    rows = np.arange(min(len(sample.y), 5000))
    losses = np.empty((len(surrogate.columns), len(rows)))
    for fold, model in enumerate(surrogate.models):
        held = rows[surrogate.folds[rows] == fold]
        X, donors = sample.X[held], rng.integers(len(sample.y), size=len(held))
        for start in range(0, len(surrogate.columns), 16):
            some = surrogate.columns[start : start + 16]
            shuffled = np.repeat(X[None], len(some), axis=0)
            shuffled[np.arange(len(some)), :, some] = sample.X[np.ix_(donors, some)].T
            predicted = model.predict(shuffled.reshape(-1, X.shape[1])).reshape(len(some), -1)
            losses[start : start + 16, held] = (sample.y[held] - predicted) ** 2 / surrogate.variance
    costs = np.array([paired_difference(row, surrogate.losses[rows], sample.weights[rows]) for row in losses])
    helpful = costs[:, 0] > np.sqrt(2 * np.log(len(costs) + 1)) * costs[:, 1]
    if helpful.all() or not helpful.any():
        return surrogate
    pruned = cross_fit(sample, surrogate.learner, surrogate.columns[helpful], n_jobs=n_jobs)
    loss, error = paired_difference(pruned.losses, surrogate.losses, sample.weights)
    return pruned if loss < max(error, _WORTHWHILE / 2) else surrogate
