"""Each measure against scikit-learn's, and each loss against its own derivatives."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import gsadata as gsa
from gsadata.losses.base import Loss
from gsadata.losses.lookup import built_in, measure_of
from gsadata.models.additive import AdditiveLearner
from gsadata.models.boosting import TreeLearner
from gsadata.models.choice import guided_trees
from gsadata.models.surrogate import cross_fit
from gsadata.numerics.replicates import standard_error
from gsadata.tables.table import prepare
from tests.methods import noise, uniform

ROWS = 300
UNITS = np.arange(ROWS)[:, None]
SKILLS = {
    "squared_error": metrics.r2_score,
    "poisson": partial(metrics.d2_tweedie_score, power=1),
    "tweedie": partial(metrics.d2_tweedie_score, power=1.5),
    "gamma": partial(metrics.d2_tweedie_score, power=2),
    "absolute_error": metrics.d2_absolute_error_score,
    "log_loss": metrics.d2_log_loss_score,
    "auc": lambda *both, **weights: 2 * metrics.roc_auc_score(*both, **weights) - 1,
}
SCORES = {
    "squared_error": metrics.mean_squared_error,
    "poisson": metrics.mean_poisson_deviance,
    "tweedie": partial(metrics.mean_tweedie_deviance, power=1.5),
    "gamma": metrics.mean_gamma_deviance,
    "absolute_error": metrics.mean_absolute_error,
    "log_loss": metrics.log_loss,
    "auc": metrics.roc_auc_score,
}


def case(name, seed=0):
    """An output that suits the measure, predictions with ties, and weights."""
    rng = np.random.default_rng(seed)
    predictions = rng.uniform(0.05, 0.95, ROWS).round(2)
    if measure_of(name).needs_classes:
        y = (rng.random(ROWS) < predictions) * 1.0
    else:
        y = rng.gamma(2, predictions / 2) * (1 if name == "gamma" else rng.random(ROWS) < 0.8)
    return y, predictions, rng.uniform(0.2, 3, ROWS)


@pytest.mark.parametrize("name", [measure.name for measure in built_in()])
def test_skill_and_score_are_those_of_scikit_learn(name):
    (y, predictions, weights), measure = case(name), measure_of(name)
    arrays = y[:, None], predictions[:, None], weights
    assert measure.skill(*arrays, UNITS)[0] == pytest.approx(SKILLS[name](y, predictions, sample_weight=weights))
    assert measure.score(*arrays) == pytest.approx(SCORES[name](y, predictions, sample_weight=weights))


def test_several_classes_are_scored_as_by_scikit_learn():
    rng = np.random.default_rng(0)
    probabilities = rng.dirichlet([1, 2, 3], ROWS)
    y = np.array([rng.choice(3, p=row) for row in probabilities])
    arrays = np.eye(3)[y], probabilities, np.ones(ROWS)
    assert measure_of("log_loss").skill(*arrays, UNITS)[0] == pytest.approx(metrics.d2_log_loss_score(y, probabilities))
    area = metrics.roc_auc_score(y, probabilities, multi_class="ovr", average="weighted")
    assert measure_of("auc").score(*arrays) == pytest.approx(area)


@pytest.mark.parametrize("name", ["squared_error", "log_loss", "poisson", "tweedie", "gamma"])
def test_gradient_and_curvature_are_the_derivatives_along_the_link(name):
    loss, (y, predictions, _) = measure_of(name), case(name)
    Y, mean = y[:, None], predictions[:, None]
    below, above = (loss.inverse_link(loss.link(mean) + step) for step in (-1e-5, 1e-5))
    factor = 1 if name == "log_loss" else 2
    slope = (loss.values(Y, above) - loss.values(Y, below)) / 2e-5
    np.testing.assert_allclose(factor * loss.gradient(Y, mean)[:, 0], slope, atol=1e-6)
    expected = (loss.gradient(mean, above) - loss.gradient(mean, below))[:, 0] / 2e-5
    np.testing.assert_allclose(loss.curvature(Y, mean), expected, rtol=1e-6)


@pytest.mark.parametrize("name", ["auc", "gamma", "average_precision"])
def test_the_error_of_a_skill_is_its_spread_over_samples(name):
    skills = []
    for seed in range(40):
        y, predictions, _ = case("gamma" if name == "gamma" else "auc", seed)
        measure = measure_of(name).for_output(prepare(uniform(ROWS), y).sample(0))
        skills.append(measure.skill(y[:, None], predictions[:, None], np.ones(ROWS), UNITS))
    assert np.mean(standard_error(np.array(skills))) == pytest.approx(np.std(np.array(skills)[:, 0]), rel=0.3)


@pytest.mark.parametrize("loss", [m for m in built_in() if isinstance(m, Loss)], ids=lambda loss: loss.name)
def test_every_learner_comes_close_to_the_best_prediction(loss):
    X, rng = uniform(3000, 2), np.random.default_rng(0)
    linked = 3 * X.x1.to_numpy() + np.sin(6 * X.x2.to_numpy()) - 2
    best = loss.inverse_link(linked[:, None])[:, 0]
    if loss.needs_classes:
        y = 1.0 * (rng.random(3000) < best)
    elif loss.has_link:
        y = rng.gamma(2, best / 2)
    else:  # By this loss, the best prediction of the noise is 0.
        noise = rng.exponential(size=3000)
        y = best + noise - loss.constant(noise[:, None], np.ones(3000))
    sample, arrays = prepare(X, y).sample(0), (np.ones(3000), np.arange(3000)[:, None])
    attainable = loss.skill(y[:, None], best[:, None], *arrays)[0]
    for learner in (AdditiveLearner(loss=loss), guided_trees(loss), TreeLearner(loss=loss)):
        assert loss.skill(sample.Y, cross_fit(sample, learner).predictions, *arrays)[0] > attainable - 0.06


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_class_probabilities_are_real_probabilities():
    X = uniform(400)
    for y in (np.where(X.x1 > 0.5, "yes", "no"), pd.cut(X.x1 + X.x2 / 9, 3, labels=list("abc")).astype(str)):
        study = gsa.analyze(X, y)
        for probabilities in (study.held_out, study.predict(5 * X - 2)):
            assert ((probabilities > 0) & (probabilities < 1)).all(axis=None)
            np.testing.assert_allclose(probabilities.sum(axis=1), 1)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ("count", {"scoring": "gamma"}, "needs values above 0, but 'count' is 0 in"),
        ("signed", {"scoring": "poisson"}, "'signed' is negative in"),
        ("signed", {"scoring": "auc"}, "needs classes, but 'signed' is a number"),
        ("signed", {"scoring": "f1"}, "cannot score 'signed', which is a number"),
        ("label", {"scoring": "tweedie"}, "needs one count or amount"),
        ("label", {"scoring": "absolute_error"}, "needs one number"),
        ("signed", {"scoring": "acu"}, "did you mean 'auc'"),
        ("signed", {"scoring": metrics.r2_score}, "make_scorer"),
        ("signed", {"scoring": metrics.make_scorer(metrics.mean_squared_error)}, "must score higher"),
        ("count", {"exposure": np.arange(100.0)}, "exposure must be above 0, but it is 0 in 1 rows, first in row 0"),
        ("label", {"exposure": "x1"}, "'label' holds labels"),
        ("count", {"scoring": "poisson", "model": lambda X: X.x1 - 1}, "cannot score the predictions of the given"),
    ],
)
def test_a_measure_that_does_not_fit_is_refused_by_its_cause(y, options, message):
    outputs = {"count": np.arange(100) % 7, "signed": noise(100), "label": np.array(list("abcd") * 25)}
    with pytest.raises((TypeError, ValueError), match=message):
        gsa.analyze(uniform(100).assign(**{y: outputs[y]}), y, **options)
