"""The choice among the default models."""

import numpy as np
import pytest

from gsadata.models.additive import AdditiveLearner
from gsadata.models.boosting import TreeLearner
from gsadata.models.choice import default_chaos, fit_surrogate, guided_trees
from gsadata.models.fold import folds_of
from gsadata.models.surrogate import cross_fit
from gsadata.tables.table import prepare
from tests.methods import noise, uniform


def sample_of(X, y):
    return prepare(X, y).sample(0)


@pytest.mark.parametrize(
    "learner", [AdditiveLearner(), TreeLearner(), guided_trees()], ids=lambda learner: learner.name
)
def test_no_fit_reads_the_output_of_the_rows_that_score_it(learner):
    X = uniform(400).assign(x3=list("abcde") * 80)
    sample = sample_of(X, X.x1 * X.x2 + noise(400) / 9)
    held = sample.structure.folds.held == 0
    spoilt = sample.with_output(np.where(held, noise(400, 2), sample.y))
    fits = [learner.fit(folds_of(rows)[0], np.arange(3)).predict(sample.X) for rows in (sample, spoilt)]
    np.testing.assert_array_equal(*fits)


def test_a_sum_of_single_effects_is_learnt_among_many_idle_columns():
    X = uniform(600, 60)
    signal = np.sin(6 * X.x1) + 2 * X.x2
    sample = sample_of(X, y := signal + noise(600) / 2)
    assert cross_fit(sample, AdditiveLearner()).q2 > signal.var() / y.var() - 0.04


def test_losing_an_idle_column_barely_changes_the_stable_model():
    X = uniform(1000, 8)
    full = cross_fit(sample_of(X, X.x1 * X.x2 + X.x3 + noise(1000) / 3), guided_trees())
    assert max(abs(full.refit(np.delete(np.arange(8), j)).q2 - full.q2) for j in range(3, 8)) < 0.005


def test_the_chaos_stays_where_it_wins():
    X = uniform(600)
    assert fit_surrogate(sample_of(X, np.exp(X.x1 * X.x2) + noise(600) / 50)).learner.name == "sparse polynomial chaos"
    assert "boosting" in fit_surrogate(sample_of(X, (X.x1 > 0.3) * (X.x2 > 0.6) + noise(600) / 50)).learner.name


def test_a_chaos_refitted_twice_never_reads_a_column_that_went_before():
    X = uniform(600, 4).assign(x4=lambda X: X.x1 + X.x4 / 3)
    sample = sample_of(X, X.x1 + X.x2 + X.x3 + noise(600) / 20)
    chaos = cross_fit(sample, default_chaos(sample)).refit(np.array([0, 2, 3])).refit(np.array([2, 3]))
    assert chaos.used.tolist() == [False, False, True, True]


@pytest.mark.parametrize(("rows", "is_blended"), [(300, False), (3000, True)])
def test_a_blend_that_scores_best_is_chosen_only_if_its_gain_is_clear(rows, is_blended):
    X = uniform(rows)
    sample = sample_of(X, X.x1 + (X.x2 > 0.5) * (X.x3 > 0.5) / 2 + noise(rows, 0) / 2)
    chosen = fit_surrogate(sample, [AdditiveLearner(), TreeLearner()])
    assert max(chosen.steps, key=lambda step: step[1])[0].startswith("an average")
    assert chosen.learner.name.startswith("an average") == is_blended
