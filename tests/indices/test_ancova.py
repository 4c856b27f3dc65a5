import numpy as np
import openturns as ot
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import gsadata as gsa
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


def test_sum_of_models_equals_the_analysis_of_the_sum():
    X = frame(np.random.default_rng(0).uniform(-1, 1, (4000, 4)))
    left = pd.DataFrame({"p": X.x1 * (1 + X.x2), "q": X.x1})
    right = pd.DataFrame({"q": X.x3, "p": X.x3 + 2 * X.x4**2})
    a, b = gsa.SobolIndices().fit(X[["x1", "x2"]], left), gsa.SobolIndices().fit(X[["x3", "x4"]], right)
    expected = gsa.SobolIndices().fit(X, left + right).indices_
    pd.testing.assert_frame_equal(gsa.sum_of_models(a, b), expected, atol=0.01)
    with pytest.raises(ValueError, match="both have 'x1' and 'x2'"):
        gsa.sum_of_models(a, a)
