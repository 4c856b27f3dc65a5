from itertools import combinations

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import gsadata as gsa
from benchmarks.ancova import Steps, indices
from benchmarks.cases import GAUSSIAN_7, frame, ishigami


@pytest.mark.parametrize("model", ["auto", LinearRegression()])
def test_linear_gaussian_closed_form(model):
    case = GAUSSIAN_7
    table = gsa.Ancova(model=model, confidence=0.999).fit(*case(5000, 0)).indices_
    whole = case.beta * (case.covariance @ case.beta) / case.variance
    own = case.beta**2 * np.diag(case.covariance) / case.variance
    for name, exact in {"ancova": whole, "uncorrelated": own, "correlated": whole - own}.items():
        np.testing.assert_allclose(table[name], exact, atol=0.035)
        assert ((table[f"{name}_low"] <= exact) & (exact <= table[f"{name}_high"])).all()


def test_agrees_with_openturns():
    def function(x):
        return 4 * x[:, 0] + 5 * x[:, 1] + x[:, 0] * x[:, 2] + x[:, 2] ** 2

    rng = np.random.default_rng(0)
    free = rng.normal(size=(500, 3))
    tied = rng.multivariate_normal(np.zeros(3), [[1, 0.3, 0.5], [0.3, 1, 0], [0.5, 0, 1]], 3000)
    basis = ot.FixedStrategy(ot.OrthogonalProductPolynomialFactory([ot.HermiteFactory()] * 3), 10)
    chaos = ot.FunctionalChaosAlgorithm(free, function(free)[:, None], ot.Normal(3), basis)
    chaos.run()
    peer = ot.ANCOVA(chaos.getResult(), ot.Sample(tied))
    expected = np.transpose([peer.getIndices(), peer.getUncorrelatedIndices()])
    table = gsa.Ancova().fit(tied, function(tied)).indices_
    np.testing.assert_allclose(table[["ancova", "uncorrelated"]], expected, atol=0.005)


def test_an_input_that_acts_only_through_an_interaction_is_kept():
    fit = gsa.Ancova().fit(*ishigami(1000, 0, 4))
    assert abs(fit.indices_.loc["x3", "ancova"]) < 0.02
    assert fit.get_support().tolist() == [True, True, True, False]


def test_steps_in_dependent_inputs():
    X = tied_pair(1500)
    y = np.sign(X.x1) + np.sign(X.x2)
    # The two signs have a covariance of 2 arcsin(ρ) / π = 1/3.
    np.testing.assert_allclose(gsa.Ancova().fit(X, y).indices_[:2], [[0.5, 0.375, 0.125]] * 2, atol=0.02)
    X = tied_pair(150, rho=0.95)
    with pytest.warns(gsa.ModelWarning, match="'x1' and 'x2' .* change from one fold's model"):
        gsa.Ancova(model="chaos").fit(X, np.sign(X.x1) + np.sign(X.x2))


def test_sum_of_models_equals_the_analysis_of_the_sum():
    X = frame(np.random.default_rng(0).uniform(-1, 1, (4000, 4)))
    left = pd.DataFrame({"p": X.x1 * (1 + X.x2), "q": X.x1})
    right = pd.DataFrame({"q": X.x3, "p": X.x3 + 2 * X.x4**2})
    a, b = gsa.SobolIndices().fit(X[["x1", "x2"]], left), gsa.SobolIndices().fit(X[["x3", "x4"]], right)
    anew = gsa.SobolIndices().fit(X, left + right)
    pd.testing.assert_frame_equal(gsa.sum_of_models(a, b), anew.indices_, atol=0.01)
    pd.testing.assert_frame_equal(gsa.sum_of_models(a, b, second_order=True), anew.second_order_, atol=0.01)
    with pytest.raises(ValueError, match="both have 'x1' and 'x2'"):
        gsa.sum_of_models(a, a)


def tied_pair(rows, rho=0.5):
    return frame(np.random.default_rng(0).multivariate_normal([0, 0, 0], [[1, rho, 0], [rho, 1, 0], [0, 0, 1]], rows))


def with_a_product(X):
    return X.x1 + X.x2 + X.x1 * X.x2 + X.x3


@pytest.mark.parametrize("model", ["auto", with_a_product])
def test_any_subset_has_its_closed_form(model):
    X = tied_pair(6000)
    fit = gsa.Ancova(model=model, confidence=0.999).fit(X, with_a_product(X))
    # Var(x1 + x2) = 3 and Var(x1 x2) = 1 + ρ², and odd moments vanish.
    for found, exact in [(fit.interaction(["x1", "x2"]), [1.25, 1.25, 0]), (fit.closed(["x1", "x3"]), [2.5, 2, 0.5])]:
        for name, share in zip(["ancova", "uncorrelated", "correlated"], np.divide(exact, 5.25), strict=True):
            assert found[name] == pytest.approx(share, abs=0.035)
            assert found[f"{name}_low"] <= share <= found[f"{name}_high"]
    assert fit.interaction(["x1", "x3"])["uncorrelated"] == pytest.approx(0, abs=1e-9)
    np.testing.assert_allclose(fit.interaction("x2"), fit.indices_.loc["x2"])


def test_the_terms_of_all_subsets_sum_to_what_is_explained():
    X = tied_pair(500)
    Y = pd.DataFrame({"u": with_a_product(X) + X.prod(axis=1), "flat": 1.0, "v": X.x1 * X.x3})
    with pytest.warns(gsa.GsaWarning, match="flat"):
        fit = gsa.Ancova().fit(X, Y)
    terms = sum(fit.interaction(list(u))["ancova"] for size in (1, 2, 3) for u in combinations(X, size))
    np.testing.assert_allclose(terms, [1, np.nan, 1], atol=1e-6)
    np.testing.assert_allclose(fit.closed(list(X))["ancova"], terms, atol=1e-6)
    grouped = gsa.Ancova(groups={"pair": ["x1", "x2"]}).fit(X, Y.u)
    np.testing.assert_allclose(grouped.indices_.loc["pair"], fit.closed(["x1", "x2"]).loc["u"], atol=1e-6)
    with pytest.raises(ValueError, match="at least one"):
        fit.interaction([])


def test_sum_of_models_carries_the_pairs():
    X = frame(np.random.default_rng(0).uniform(-1, 1, (4000, 4)))
    a, b = (
        gsa.SobolIndices().fit(X[["x1", "x2"]], X.x1 * X.x2),
        gsa.SobolIndices().fit(X[["x3", "x4"]], X.x3 * (1 + X.x4)),
    )
    nan = np.nan  # The variances are 1/9 for each product, and 1/3 for x3.
    exact = [[nan, 0.2, 0, 0], [0.2, nan, 0, 0], [0, 0, nan, 0.2], [0, 0, 0.2, nan]]
    pairs = gsa.sum_of_models(a, b, second_order=True)
    np.testing.assert_allclose(pairs, exact, atol=0.015)
    assert list(pairs) == list(pairs.index) == list(X)


@pytest.mark.parametrize("model", ["boosting", Steps.function])
def test_an_interaction_of_three_leaks_into_no_other_term(model):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(2000, 3)), columns=[*"abc"])
    fit = gsa.Ancova(model=model, confidence=0.99).fit(X, Steps.function(X))
    for names, exact in {"a": 0.5, "ab": 0, "abc": 0.5}.items():
        found = fit.interaction(list(names))
        assert found["uncorrelated"] == pytest.approx(exact, abs=0.04)
        assert found["uncorrelated_low"] <= exact <= found["uncorrelated_high"] < exact + 0.2


def test_intervals_allow_for_the_error_of_the_other_inputs_means():
    def function(X):
        return X.x1 * (1 + 3 * X.x2)

    # The main effect of x1 is x1 (1 + 3 E x2), so most of its error comes from the mean of x2.
    samples = (frame(np.random.default_rng(seed).uniform(-1, 1, (300, 2))) for seed in range(30))
    rows = pd.DataFrame(
        gsa.Ancova(model=function, confidence=0.95).fit(X, function(X)).indices_.iloc[0] for X in samples
    )
    assert ((rows.uncorrelated_low <= 0.25) & (rows.uncorrelated_high >= 0.25)).sum() >= 26


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_a_chaos_that_explodes_between_its_rows_gives_the_terms_of_the_bounded_model():
    for seed in range(3):
        assert indices(Steps, "chaos", seed)["uncorrelated"].max() < 0.7
