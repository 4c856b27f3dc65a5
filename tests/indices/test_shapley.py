import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

import gsadata as gsa
from benchmarks import cases
from benchmarks.cases import GAUSSIAN_3, GAUSSIAN_7, ISHIGAMI, ishigami, rmse
from tests.r_reference import X, r_values, y


@pytest.mark.parametrize(
    ("case", "known"),
    [
        (GAUSSIAN_7, GAUSSIAN_7.known()),
        (cases.ring, cases.RING),
        (cases.triangle, cases.TRIANGLE),
        (cases.shares, cases.SHARES),
        (cases.step, cases.STEP),
        (cases.category, cases.CATEGORY),
    ],
    ids=["gaussian", "ring", "triangle", "shares", "step", "category"],
)
def test_default_matches_closed_forms(case, known):
    fit = gsa.ShapleyEffects().fit(*case(4000, 0))
    assert rmse(fit.indices_["shapley"], known.shapley) < 0.02
    assert fit.indices_[["shapley", "pme"]].sum().tolist() == pytest.approx([1 - fit.unexplained_] * 2)


def test_the_closed_forms_are_the_published_ones():
    np.testing.assert_allclose(ISHIGAMI.shapley, [0.4357, 0.4424, 0.1218], atol=1e-4)
    np.testing.assert_allclose(GAUSSIAN_7.known().shapley[:3], [0.0842, 0.3190, 0.1305], atol=1e-4)
    np.testing.assert_allclose(GAUSSIAN_3.known_for_event(4).shapley, [0.3566, 0.3217, 0.3217], atol=1e-4)


def test_unused_inputs_get_nothing_and_noise_is_unexplained():
    fit = gsa.ShapleyEffects(confidence=0.95).fit(*ishigami(2000, 0, 8, noise=0.3))
    assert rmse(fit.indices_["shapley"], ISHIGAMI.padded(8, 0.7).shapley) < 0.01
    assert fit.indices_["shapley"].iloc[3:].abs().max() < 0.003
    assert (fit.indices_["shapley_high"] > 0).all()
    assert fit.unexplained_ == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize("estimator", ["double_mc", "pick_freeze"])
@pytest.mark.parametrize("aggregation", ["subsets", "permutations"])
@pytest.mark.parametrize(
    "options",
    [{}, {"model": LinearRegression()}, {"model": lambda X: X.sum(axis=1), "law": GAUSSIAN_3.law}, {"n_neighbors": 8}],
    ids=["auto", "regressor", "function and law", "neighbours"],
)
def test_every_estimator_and_aggregation_converges(estimator, aggregation, options):
    fit = gsa.ShapleyEffects("model", estimator=estimator, aggregation=aggregation, **options).fit(*GAUSSIAN_3(3000, 0))
    np.testing.assert_allclose(fit.indices_["shapley"], GAUSSIAN_3.known().shapley, atol=0.03)
    assert ("pme" in fit.indices_) == (aggregation == "subsets")
    assert (fit.sampling_error_ > 0).all() == (aggregation == "permutations")


@pytest.mark.parametrize(
    ("options", "call"),
    [
        ({"n_neighbors": 2}, "tell(shapleysobol_knn(NULL, X), y)"),
        ({}, "tell(shapleysobol_knn(NULL, X, n.knn = 3), y)"),
        ({"n_neighbors": 2, "event": "> 3"}, "tell(shapleysobol_knn(NULL, X), as.numeric(y > 3))"),
    ],
)
def test_neighbours_reproduce_r(options, call):
    table = gsa.ShapleyEffects("neighbors", scale=False, **options).fit(X, y).indices_
    np.testing.assert_allclose(table["shapley"], r_values(call, "Shap"), atol=1e-9)


def test_proportional_marginal_effects_reproduce_r():
    table = gsa.ShapleyEffects("neighbors", scale=False, n_neighbors=2).fit(X, y).indices_
    np.testing.assert_allclose(table["pme"], r_values("tell(pme_knn(NULL, X), y)", "PME"), atol=1e-9)


def test_pick_freeze_from_neighbours_converges():
    table = gsa.ShapleyEffects("neighbors", estimator="pick_freeze").fit(*GAUSSIAN_3(20_000, 0)).indices_
    np.testing.assert_allclose(table["shapley"], GAUSSIAN_3.known().shapley, atol=0.02)


def test_a_proxy_gets_a_shapley_effect_but_no_proportional_effect():
    case = cases.LinearGaussian(np.array([1.0, 0]), np.zeros(2), np.array([[1, 0.8], [0.8, 1]]))
    table = gsa.ShapleyEffects().fit(*case(4000, 0, noise=0.1)).indices_
    np.testing.assert_allclose(table, 0.9 * np.array([[0.68, 1], [0.32, 0]]), atol=0.02)


def test_five_active_inputs_among_fifty():
    table = gsa.ShapleyEffects().fit(*cases.sparse(2000, 0)).indices_
    np.testing.assert_allclose(table["shapley"], cases.SPARSE.padded(50).shapley, atol=0.025)


def test_many_dependent_inputs_sample_orders_and_report_the_error():
    case = cases.LinearGaussian(np.ones(16), np.zeros(16), 0.4 + 0.6 * np.eye(16))
    fit = gsa.ShapleyEffects(confidence=0.95).fit(*case(1500, 0))
    assert ((fit.indices_["shapley_low"] < 1 / 16) & (fit.indices_["shapley_high"] > 1 / 16)).mean() > 0.8
    assert rmse(fit.indices_["shapley"], 1 / 16) < 0.02
    assert (fit.sampling_error_ > 0).all()


def test_weights_change_the_law_of_the_inputs():
    frame, output = GAUSSIAN_3(6000, 0)
    tilted = GAUSSIAN_3.covariance.copy()
    tilted[0, 0] = 0.5
    case = cases.LinearGaussian(GAUSSIAN_3.beta, GAUSSIAN_3.mean, tilted)
    table = gsa.ShapleyEffects().fit(frame, output, sample_weight=np.exp(-(frame.x1**2) / 2)).indices_
    np.testing.assert_allclose(table["shapley"], case.known().shapley, atol=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "neighbors", "model": LinearRegression()}, "cannot honour 'model'"),
        ({"scale": False}, "cannot honour 'scale=False'"),
        ({"n_neighbors": 1}, "n_neighbors must be"),
        ({"aggregation": "all"}, "aggregation must be one of"),
        ({"sampling_law": GAUSSIAN_3.law}, "sampling_law needs law"),
        ({"law": GAUSSIAN_7.law}, "7 dimensions"),
        ({"model": lambda X: X.to_numpy()}, "one value per row"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        gsa.ShapleyEffects(**options).fit(*GAUSSIAN_3(100, 0))
