"""Why a row's prediction differs from the table's mean: interventional Shapley values."""

from functools import partial

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.questions.model import AskedModel
from gsadata.questions.walks import drawn_rows, gains, random_turns

#: The evaluations of a chaos that the rows may cost together, within these bounds on the background rows.
_BUDGET, _BACKGROUND = 1_000_000, (10, 1000)
#: The table's rows that are explained as a control: about this many, and all of them if there are no more.
_CONTROLS = 4000


def explain_rows(asked: AskedModel, X: Floats) -> tuple[Floats, Floats]:
    """The Shapley values, shaped (rows, players, outputs), and the mean prediction that they start from.

    Each row is reached from the same draws of the table's rows, each by one fold's model. Over the table itself the
    true values average 0, so what they average with these draws serves as a control variate, and is subtracted. That
    leaves sampling error only where inputs interact.
    """
    sample = asked.sample
    baseline = asked.weights @ asked.mean_prediction(sample.X)
    values = np.zeros((len(X), len(sample.players), len(baseline)))
    is_active = sample.membership @ asked.used
    if not is_active.any() or not len(X):
        return values, baseline
    membership = sample.membership[is_active]
    rng = np.random.default_rng([sample.seed, 28])
    cost = 2 * len(X) * (len(membership) + 1) * asked.model.learner.cost
    per_fold = int(np.ceil(np.clip(_BUDGET / cost, *_BACKGROUND) / asked.n_folds))
    controls_a_draw = int(np.ceil(_CONTROLS / (per_fold * asked.n_folds)))
    background = drawn_rows(asked.weights, per_fold * asked.n_folds, rng).reshape(asked.n_folds, per_fold)
    controls = drawn_rows(asked.weights, background.size * controls_a_draw, rng).reshape(*background.shape, -1)

    found = np.zeros((len(X), len(membership), len(baseline)))
    for fold in range(asked.n_folds):
        starts, turns = sample.X[background[fold]], random_turns(per_fold, len(membership), rng)
        walked = partial(_mean_gains, asked, fold, starts, turns, membership)
        control = walked(sample.X[controls[fold].T]).mean(axis=0)
        found += (walked(X[:, None]) - control) / asked.n_folds

    # The controls are a sample, so the sum misses by a little. That is shared in proportion to the values.
    left = asked.mean_prediction(X) - baseline - found.sum(axis=1)
    sizes = np.abs(found) + np.finfo(float).tiny
    values[:, is_active] = found + left[:, None] * (sizes / sizes.sum(axis=1, keepdims=True))
    return values, baseline


def _mean_gains(asked: AskedModel, fold: int, starts: Floats, turns: Ints, membership: Bools, ends: Floats) -> Floats:
    """The mean gains over the `starts`. `ends` is shaped (rows, starts or 1, columns)."""
    shape = (len(ends), *starts.shape)
    start, end = (np.broadcast_to(points, shape).reshape(-1, shape[2]) for points in (starts, ends))
    found = gains(partial(asked.predict, fold=fold), start, end, membership, np.tile(turns, (len(ends), 1)))
    return found.reshape(*shape[:2], *found.shape[1:]).mean(axis=1)
