import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from benchmarks import cases
from benchmarks.cases import GAUSSIAN_7, ISHIGAMI, ishigami, ishigami_marginals
from tests.r_reference import X, r_values, y

EXACT = np.transpose([ISHIGAMI.first, ISHIGAMI.total])


@pytest.mark.parametrize("method", ["auto", "chaos", "model"])
def test_ishigami(method):
    np.testing.assert_allclose(gsa.SobolIndices(method).fit(*ishigami(4000, 0)).indices_, EXACT, atol=0.03)


@pytest.mark.parametrize("method", ["auto", "model"])
def test_a_law_removes_the_noise_of_the_marginals(method):
    fit = gsa.SobolIndices(method, law=gsa.JointLaw(ishigami_marginals())).fit(*ishigami(1000, 0))
    np.testing.assert_allclose(fit.indices_, EXACT, atol=0.005)


@pytest.mark.parametrize(("case", "known"), [(GAUSSIAN_7, GAUSSIAN_7.known()), (cases.triangle, cases.TRIANGLE)])
def test_dependent_inputs(case, known):
    table = gsa.SobolIndices().fit(*case(5000, 0)).indices_
    np.testing.assert_allclose(table, np.transpose([known.first, known.total]), atol=0.03)


def test_indices_of_any_set():
    fit = gsa.SobolIndices(law=gsa.JointLaw(ishigami_marginals())).fit(*ishigami(1000, 0))
    assert fit.closed(["x1", "x3"]) == pytest.approx(0.5576, abs=1e-3)
    assert fit.total(["x2", "x3"]) == pytest.approx(0.6861, abs=1e-3)
    assert fit.interaction(["x3", "x1"]) == pytest.approx(0.2437, abs=1e-3)
    assert fit.interaction(["x1", "x2", "x3"]) == pytest.approx(0, abs=1e-3)
    assert fit.closed("x2") == fit.indices_.loc["x2", "first"]
    expected = [[np.nan, 0, 0.2437], [0, np.nan, 0], [0.2437, 0, np.nan]]
    np.testing.assert_allclose(fit.second_order_, expected, atol=1e-3)
    with pytest.raises(ValueError, match="'x9'"):
        fit.closed(["x9"])


def test_neighbours_and_ranks_reproduce_r():
    table = gsa.SobolIndices("neighbors", scale=False, n_neighbors=2).fit(X, y).indices_
    for column, U in (("first", 1), ("total", 0)):
        expected = r_values(f"tell(shapleysobol_knn(NULL, X, U = {U}), y)", "Sobol")
        np.testing.assert_allclose(table[column], expected, atol=1e-9)
    ranks = gsa.SobolIndices("rank").fit(X, y)
    np.testing.assert_allclose(ranks.indices_["first"], r_values("tell(sobolrank(NULL, X), y)", "S"), atol=1e-9)
    with pytest.raises(ValueError, match="method='rank' cannot estimate"):
        ranks.closed(["x1", "x2"])


def test_outputs_are_aggregated_by_their_variance():
    frame = cases.frame(np.random.default_rng(0).normal(size=(3000, 2)))
    fit = gsa.SobolIndices().fit(frame, pd.DataFrame({"a": frame.x1, "b": 2 * frame.x2}))
    np.testing.assert_allclose(fit.aggregated_["first"], [0.2, 0.8], atol=0.02)
    assert fit.closed("x1").to_dict() == pytest.approx({"a": 1, "b": 0}, abs=1e-6)
    assert fit.second_order_.index.names == ["output", "input"]


def test_auto_groups_are_the_independent_blocks():
    frame, output = cases.GAUSSIAN_3(3000, 0)
    table = gsa.SobolIndices(groups="auto").fit(frame, output).indices_
    assert list(table.index) == ["x1", "x2+x3"]
    np.testing.assert_allclose(table, np.array([[1, 1], [1.4, 1.4]]) / 2.4, atol=0.025)


def test_repeated_configurations_get_a_warning():
    yacht = gsa.datasets.load("yacht")
    with pytest.warns(gsa.DataWarning, match="batches, within each of which .*length_beam"):
        gsa.SobolIndices().fit(yacht.drop(columns="resistance"), yacht["resistance"])


def test_a_model_that_fails_is_improved_step_by_step():
    steps = gsa.SobolIndices().fit(*cases.step(1000, 0)).steps_["q2"]
    assert steps.index[0] == "sparse polynomial chaos"
    assert "residuals" in steps.index[1]
    assert steps.iloc[1] > steps.iloc[0]


def test_groups_of_dependent_inputs_that_interact():
    case = cases.LinearGaussian(np.ones(3), np.array([1.0, 0, 0]), np.array([[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]]))
    X, _ = case(20_000, 0)
    fit = gsa.SobolIndices(groups={"pair": ["x1", "x2"]}, confidence=0.999).fit(X, X.x1 * X.x2 * (1 + X.x3))
    # x1·x2 has mean 0.6 and variance 2.36; x3 multiplies both.
    expected = np.array([[2.36, 4.72], [0.36, 2.72]]) / 5.08
    np.testing.assert_allclose(fit.indices_[["first", "total"]], expected, atol=0.02)
    assert (fit.indices_[["first_low", "total_low"]].to_numpy() < expected).all()
    assert (fit.indices_[["first_high", "total_high"]].to_numpy() > expected).all()
