"""The products of two columns that trees are given."""

import numpy as np
import pytest

import gsadata as gsa
from benchmarks.cases import frame
from gsadata.models.boosting import TreeLearner
from gsadata.models.choice import guided_trees
from gsadata.models.fold import folds_of
from gsadata.models.pairs import clear_pairs
from gsadata.models.surrogate import cross_fit
from gsadata.tables.table import prepare
from tests.methods import noise

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def pairs_in(X, y, clusters=None):
    fold = folds_of(prepare(X, y, takes_blanks=True, nan_policy="auto", clusters=clusters).sample(0))[0]
    train = fold.train
    found = clear_pairs(fold, np.arange(X.shape[1]), train.y - train.y.mean())
    return [sorted(train.names[j] for j in pair.columns) for pair in found]


@pytest.mark.parametrize("unit", [1e-170, 1, 1e170])
def test_each_pair_is_found_once_whatever_its_units_blanks_and_copies(unit):
    X = frame(np.random.default_rng(0).normal(size=(1000, 10)))
    y = 2 * X.x1 * X.x2 + np.sign(X.x3) * X.x4 + noise(1000, 3) / 2
    X = X.assign(x1=(X.x1.mask(X.index % 20 == 0) + 50) * unit, x3=np.where(X.x3 > 0, "a", "b"), x5=X.x4 + X.x5 / 2)
    assert sorted(pairs_in(X, y)) == [["x1", "x2"], ["x3", "x4"]]


@pytest.mark.parametrize("seed", range(5))
def test_heavy_tailed_noise_shows_no_pair(seed):
    rng = np.random.default_rng(seed)
    assert pairs_in(frame(rng.lognormal(size=(400, 30))), rng.standard_t(2, size=400)) == []


def test_the_random_effects_of_batches_show_no_pair():
    rng, batch = np.random.default_rng(0), np.arange(900) // 30
    X, y = frame(rng.normal(size=(30, 10))[batch] + rng.normal(size=(900, 10)) / 9), rng.normal(size=30)[batch]
    assert pairs_in(X, y + noise(900) / 9, batch) == [] != pairs_in(X, y + noise(900) / 9)


@pytest.mark.parametrize("learner", [TreeLearner(), guided_trees()], ids=lambda learner: learner.name)
def test_trees_learn_a_pure_product_among_many_columns(learner):
    X = frame(np.random.default_rng(0).normal(size=(600, 30)))
    y = X.x1 * X.x2 + noise(600, 3) / 2
    assert cross_fit(prepare(X, y).sample(0), learner).q2 > 1 - 0.25 / y.var() - 0.12


@pytest.mark.parametrize("seed", range(2))
def test_one_copy_of_each_input_of_a_product_stays_and_the_others_can_replace_it(seed):
    rng = np.random.default_rng(0)
    causes = rng.normal(size=(1000, 4))
    X = frame(causes.repeat(3, axis=1) + rng.normal(0, 0.03, (1000, 12)))
    y = causes[:, 0] * causes[:, 1] + causes[:, 2] + 2 * (causes[:, 3] > 0) + noise(1000, 3) / 2
    study = gsa.analyze(X, y, model="boosting", random_state=seed)
    assert [(int(name[1:]) - 1) // 3 for name in study.keep] == [0, 1, 2, 3]
    assert set(study.summary.role) == {"replaceable"} and set(study.substitutes.input) == set(study.keep)
