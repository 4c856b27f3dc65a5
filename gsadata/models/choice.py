"""Choosing a model out of sample, among a list of candidates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from gsadata import _row_limits
from gsadata.losses.base import Loss
from gsadata.losses.log_loss import LOG_LOSS
from gsadata.losses.lookup import loss_to_fit
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.models.additive import AdditiveLearner
from gsadata.models.blend import Blend, BlendLearner
from gsadata.models.boosting import TreeLearner
from gsadata.models.components import ByComponent
from gsadata.models.fold import Fold, Learner, Model, folds_of
from gsadata.models.given import UserLearner, will_have
from gsadata.models.learners import ChaosLearner
from gsadata.models.process import ProcessLearner
from gsadata.models.race import FEWEST_HELD_OUT, SUFFICIENT, Race, allowed_lag, losses_on
from gsadata.models.search import Truncation
from gsadata.models.surrogate import Surrogate, cross_fit, donors_of, mean_with_error, shuffled
from gsadata.tables.sample import Sample
from gsadata.tables.table import Table

#: From this Q², a model is the function itself.
_EXACT = 1 - 1e-6
_ROUNDING = 1e-12
#: What a model must gain over a simpler one, as a share of variance.
_WORTHWHILE = 0.001
#: One row where a polynomial explodes makes the error as large as the gain, so a gain this large always counts.
_DECISIVE = 0.02
#: A part of a blend with less weight gains too little for doubling the time of every refit.
_LEAST_WEIGHT = 0.2
#: A slow model is blended if that leaves at most this part of its error.
_BLEND_LEAVES = 0.9
#: Above this Q², the inputs explain most of the output.
_MOST = 0.5
#: A chaos is sought for each of at most this many components of a curve.
_CHAOS_COMPONENTS = 6


def guided_trees(loss: Loss = SQUARED_ERROR) -> Learner:
    """The quick model that follows any smooth trend, and whatever that leaves."""
    name = "a sum of single effects with boosting on its residuals"
    return TreeLearner(name, AdditiveLearner(loss=loss), leaves=8, loss=loss)


def default_chaos(sample: Sample, truncation: Truncation | None = None) -> Learner:
    """A chaos whose basis is orthonormal to the sample's law, if the rows come from it."""
    chaos = ChaosLearner(truncation or Truncation(), sample.law if sample.sampling_law is None else None)
    return chaos if sample.curve is None else ByComponent(chaos, min(sample.curve.size, _CHAOS_COMPONENTS))


def candidates(sample: Sample, loss: Loss) -> list[Learner]:
    """The learners of ``model="auto"``, in the order in which they are tried."""
    any_loss = [AdditiveLearner(loss=loss), guided_trees(loss), TreeLearner(loss=loss)]
    chaos = default_chaos(sample)
    if loss == LOG_LOSS and not sample.links.any():  # A chaos finds independent inputs that act only together.
        return [*any_loss, TreeLearner("boosting guided by a sparse polynomial chaos", chaos, leaves=8, loss=loss)]
    if loss != SQUARED_ERROR:
        return any_loss
    on_chaos = TreeLearner("sparse polynomial chaos with boosting on its residuals", chaos, leaves=8)
    if not ProcessLearner().suits(sample):
        return [chaos, on_chaos, *any_loss]
    if _has_many_components(sample):
        return [*any_loss, ProcessLearner()]
    return [chaos, on_chaos, *any_loss, ProcessLearner()]


def _has_many_components(sample: Sample) -> bool:
    """Whether the output is a curve that is no sum of a few shapes.

    One Gaussian process then serves all its components, where a chaos or trees would take each in turn.
    """
    return sample.curve is not None and not sample.Y.shape[1] == sample.curve.size <= _CHAOS_COMPONENTS


def as_learners(model: Any, sample: Sample, loss: Loss | None = None) -> list[Learner] | None:
    """The candidates that a `model` argument allows; None for "auto". Those that can are fitted to `loss`."""
    from gsadata.models.chaos import ChaosRegressor

    loss = loss or loss_to_fit(SQUARED_ERROR, sample)
    named: dict[str, list[Learner] | None] = {
        "auto": None,
        "chaos": [default_chaos(sample)],
        "boosting": [guided_trees(loss), TreeLearner(loss=loss)],
        "gp": [ProcessLearner()],
        "linear": [AdditiveLearner("a linear model", bends=False, loss=loss)],
    }
    if isinstance(model, ChaosRegressor) and model.law is None and model.categorical is None:
        return [default_chaos(sample, model._truncation())]
    if isinstance(model, str) and model in named:
        return named[model]
    if isinstance(model, type) or not (callable(model) or (hasattr(model, "fit") and will_have(model, "predict"))):
        raise (ValueError if isinstance(model, str) else TypeError)(
            f"model must be one of {', '.join(map(repr, named))}, a scikit-learn regressor or classifier, or a "
            f"function of a DataFrame, not {model!r}."
        )
    return [UserLearner(model) if sample.curve is None else ByComponent(UserLearner(model), sample.curve.size)]


def suited_to(model: Any, table: Table) -> Table:
    """The table, without the rows that have a blank if `model` cannot take one."""
    if isinstance(model, str) or not table.keeps_blanks or not np.isnan(table.X).any():
        return table
    sample = table.sample(0)
    if sample.is_degenerate or all(learner.takes_blanks(sample) for learner in as_learners(model, sample) or []):
        return table
    return table.without_blanks()


def fit_surrogate(
    sample: Sample, learners: Sequence[Learner] | None = None, n_jobs: int | None = None, loss: Loss | None = None
) -> Surrogate:
    """Cross-fit the best of `learners`, which are by default the `candidates` for `loss`.

    They are compared by that loss; but probabilities by their squared error, on which the shares rest.
    """
    loss = loss or loss_to_fit(SQUARED_ERROR, sample)
    criterion = SQUARED_ERROR if loss == LOG_LOSS else loss
    if sample.ratio is not None:  # A model serves the rows as they were drawn.
        sample = replace(sample, ratio=None)
    offered = learners or candidates(sample, loss)
    if not (able := [learner for learner in offered if not learner.refusal(sample)]):
        raise ValueError(f"model cannot be {offered[0].name}: {offered[0].refusal(sample)}. Use model='auto'.")
    if learners is not None and len(learners) == 1:
        given = cross_fit(sample, able[0], n_jobs=n_jobs)
        return replace(given, steps=[(given.learner.name, given.q2)])

    best = _best_of(folds_of(sample), able, criterion, n_jobs)
    if best.q2 <= _ROUNDING:
        constant = AdditiveLearner("its mean alone", loss=loss)
        return replace(cross_fit(sample, constant, best.columns[:0], 1, best.splits, criterion), steps=best.steps)
    pruned = _without_idle_columns(best, n_jobs)
    if pruned is best:
        return best
    step = f"{best.learner.name}, on the {len(pruned.columns)} inputs that help it", pruned.q2
    return replace(pruned, steps=[*best.steps, step])


def _best_of(splits: list[Fold], learners: list[Learner], criterion: Loss, n_jobs: int | None) -> Surrogate:
    """Race the quick learners, and then let each slow one challenge the winner."""
    sample = splits[0].sample
    quick, slow = ([learner for learner in learners if learner.is_slow == kind] for kind in (False, True))
    if slow and _has_many_components(sample):  # The others would take each component in turn.
        first = cross_fit(sample, slow[0], None, n_jobs, splits)
        if first.q2 > SUFFICIENT:
            return replace(first, steps=[(first.learner.name, first.q2)])

    race = Race(splits, quick, criterion, n_jobs)
    finished, steps = race.run(), race.scores()
    finalists = [model for model in finished if not model.learner.is_stable]
    singles = [model for model in finished if model.learner.is_stable]
    if (stable := _best_stable(singles) if singles else None) is not None:
        finalists.append(stable)
        if stable not in finished:  # It is a blend.
            steps.append((stable.learner.name, stable.q2))
    best = finalists[0]
    for challenger in finalists[1:]:
        gain, error = mean_with_error(best.losses - challenger.losses, sample)
        if gain > _required_gain(challenger.learner, error, sample):
            best = challenger
    for learner in slow:
        if best.q2 < _EXACT:
            best = _challenged(best, learner, steps)
    if best is stable:  # Only now, or a rival could win without beating the blend.
        best = _unless_needless(best, reduce(_better, singles))
    return replace(best, steps=steps)


def _clear_gain(error: float) -> float:
    """The gain in Q² that counts as clear, given its standard error."""
    return float(np.clip(error, _WORTHWHILE, _DECISIVE))


def _required_gain(challenger: Learner, error: float, sample: Sample) -> float:
    """A chaos has exact indices to offer if the inputs are independent, and stays unless it is clearly beaten.

    A near tie goes to a stable model among a few dependent inputs. Among many, the chaos must clearly lead.
    """
    if not challenger.is_stable or not sample.links.any():
        return _clear_gain(error)
    return -_WORTHWHILE if allowed_lag(sample) > 0 else -_clear_gain(error)


def _challenged(best: Surrogate, learner: Learner, steps: list[tuple[str, float]]) -> Surrogate:
    """The best of `best`, a slow learner and their blend. The Q² of those tried are added to `steps`.

    Where the inputs are independent and explain most of the output, a model that knows its errors gives the quietest
    indices, so it need only keep up. Elsewhere it must lead clearly.
    """
    sample, models, losses = best.sample, [], best.losses.copy()
    is_independent = not sample.links.any() and not sample.structure.is_grouped
    is_favoured = learner.knows_errors and is_independent and best.q2 > _MOST
    for fold, split in enumerate(best.splits):
        held, done = best.folds == fold, best.folds <= fold
        models.append(split.fit(learner, best.columns))
        losses[held] = losses_on(held, models[-1], sample, best.criterion) / best.unit
        if done.sum() >= FEWEST_HELD_OUT and not done.all():
            gain, error = mean_with_error((best.losses - losses)[done], sample, done)
            if gain < (-2 * error if is_favoured else 0):
                steps.append((learner.name, best.q2 + gain))
                return best
    challenger = Surrogate.of(best.splits, learner, best.columns, models)
    steps.append((learner.name, challenger.q2))
    blend = _blend(best, challenger)
    if blend is not None and 1 - blend.q2 < _BLEND_LEAVES * (1 - challenger.q2):
        steps.append((blend.learner.name, blend.q2))
        challenger = blend
    gain, error = mean_with_error(best.losses - challenger.losses, sample)
    required = -error if is_favoured else _clear_gain(error)
    return challenger if gain > required else best


def _best_stable(finished: list[Surrogate]) -> Surrogate:
    """The best of these models and of their blends."""
    blends = [blend for pair in combinations(finished, 2) if (blend := _blend(*pair)) is not None]
    return reduce(_better, [*finished, *blends])


def _better(simple: Surrogate, other: Surrogate) -> Surrogate:
    """The more complex model must gain `_WORTHWHILE`; less near Q² = 1."""
    return other if other.q2 > simple.q2 + _WORTHWHILE * min(10 * (1 - simple.q2), 1) else simple


def _unless_needless(blend: Surrogate, single: Surrogate) -> Surrogate:
    """A blend doubles the time of every refit, so it must gain a standard error over the best single model."""
    gain, error = mean_with_error(single.losses - blend.losses, single.sample)
    return blend if gain > min(error, _DECISIVE) else single


def _blend(a: Surrogate, b: Surrogate) -> Surrogate | None:
    gap, sample = b.predictions - a.predictions, a.sample
    weight = min(
        (tenths / 10 for tenths in range(11)),
        key=lambda weight: a.criterion.score(sample.Y, a.predictions + weight * gap, sample.weights),
    )
    if not _LEAST_WEIGHT <= weight <= 1 - _LEAST_WEIGHT:
        return None
    models: list[Model] = [Blend(pair, weight) for pair in zip(a.models, b.models, strict=True)]
    return replace(
        a, learner=BlendLearner(a.learner, b.learner, weight), models=models, predictions=a.predictions + weight * gap
    )


def _without_idle_columns(surrogate: Surrogate, n_jobs: int | None) -> Surrogate:
    """Refit without the independent columns whose shuffling costs nothing: trees give every column a little credit.

    A dependent column stays, as its shuffling says little and it would get a share through the others anyway.
    """
    sample, rows = surrogate.sample, slice(_row_limits.IDLE_COLUMNS)
    free = surrogate.columns[~sample.links[surrogate.columns].any(axis=1)]
    # Lifetimes tell so little of each column that this test would take faint effects for idle, and lose them.
    if surrogate.learner.is_sparse or sample.lives is not None or not len(free):
        return surrogate
    variants = shuffled(surrogate, list(free[:, None]), donors_of(sample, min(len(sample.y), _row_limits.IDLE_COLUMNS)))
    losses = [surrogate.criterion.values(sample.Y[rows], predictions) / surrogate.unit for predictions in variants]
    costs = np.array([mean_with_error(row - surrogate.losses[rows], sample, rows) for row in losses])
    idle = free[costs[:, 0] <= np.sqrt(2 * np.log(len(surrogate.columns) + 1)) * costs[:, 1]]
    if not 0 < len(idle) < len(surrogate.columns):
        return surrogate
    useful = np.setdiff1d(surrogate.columns, idle)
    pruned = cross_fit(sample, surrogate.learner, useful, n_jobs, surrogate.splits, surrogate.criterion)
    loss, error = mean_with_error(pruned.losses - surrogate.losses, sample)
    return pruned if loss < max(error, _WORTHWHILE / 2) else surrogate
