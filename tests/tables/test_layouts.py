"""Tables laid out as classical designs."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import hadamard

import gsadata as gsa
from benchmarks import cases
from tests.methods import WITH_MODEL, each_method, each_variance_method, fit, noise, said

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@each_variance_method
@pytest.mark.parametrize("spread", [0, 0.2])
@pytest.mark.parametrize("slopes", [[1, 0.5], [1, 0.7, 0.3]])
def test_a_small_factorial_with_many_replicates(method, slopes, spread):
    X = pd.DataFrame(list(product([-1, 1], repeat=len(slopes))) * 100).add_prefix("x")
    exact = np.square(slopes) / (np.sum(np.square(slopes)) + spread**2)
    np.testing.assert_allclose(fit(method, X, X @ slopes + spread * noise(len(X))).score, exact, atol=0.02)


@each_variance_method
@pytest.mark.parametrize("labels", [6, 40])
def test_one_category_alone(method, labels):
    level = np.arange(480) % labels
    y = np.sin(level) + 0.3 * noise(480)
    exact = 1 / (1 + 0.3**2 / np.sin(level).var())
    assert fit(method, pd.DataFrame({"kind": level}).astype("category"), y).score["kind"] == pytest.approx(
        exact, abs=0.04
    )


@pytest.mark.parametrize("method", WITH_MODEL)
def test_copied_rows_of_a_grid_do_not_let_a_model_learn_noise(method):
    X = pd.DataFrame(list(product(range(6), repeat=3))).add_prefix("x")
    y = np.tile(X.x0 / X.x0.std() + noise(216), 3)
    assert fit(method, pd.concat([X] * 3, ignore_index=True), y).score[["x1", "x2"]].max() < 0.03


L9 = pd.DataFrame([[a, b, (a + b) % 3, (2 * a + b) % 3] for a in range(3) for b in range(3)], columns=list("ABCD"))


@pytest.mark.parametrize("method", WITH_MODEL)
@pytest.mark.parametrize("copies", [3, 10])
def test_an_orthogonal_array_is_read_by_main_effects_and_called_aliased(method, copies):
    X = pd.concat([L9] * copies, ignore_index=True)
    result, warned = said(method, X, 2 * X.A + 2 * (X.B - 1) ** 2 + X.C + noise(len(X)) / 10)
    np.testing.assert_allclose(result.score, np.array([24, 8, 6, 0]) / 38, atol=0.03)
    assert "fraction of a factorial" in warned


@pytest.mark.parametrize(("factors", "is_aliased"), [(4, True), (5, False)])
def test_half_a_factorial_is_aliased_only_below_five_factors(factors, is_aliased):
    X = pd.DataFrame(list(product([-1, 1], repeat=factors - 1))).add_prefix("x")
    assert ("fraction of a factorial" in said("RankTest", X.assign(last=X.prod(axis=1)), X.x0 + X.x1)[1]) == is_aliased


@pytest.mark.parametrize("seed", range(3))
def test_eight_runs_of_an_exact_factorial_are_enough(seed):
    X = pd.DataFrame(list(product([-1, 1], repeat=3)), columns=list("abc"))
    found = fit("SobolIndices", X, X @ [3, 2, 1], random_state=seed).score
    np.testing.assert_allclose(found, np.array([9, 4, 1]) / 14, atol=1e-6)


@pytest.mark.parametrize("rows", [256, 1000])
def test_sobol_points_do_not_make_an_idle_input_significant(rows):
    X = cases.frame(stats.qmc.Sobol(8, rng=0).random_base2(10)[:rows])
    y = np.sin(6 * X.x1) + 2 * X.x2 * X.x3
    assert gsa.RankTest().fit(X, y).get_feature_names_out().tolist() == ["x1", "x2", "x3"]
    assert "low-discrepancy" in said("rank", X, y)[1]
    assert "low-discrepancy" in said("RankTest", X, y, test="chatterjee")[1]
    assert "low-discrepancy" not in said("rank", cases.frame(stats.qmc.LatinHypercube(8, rng=0).random(rows)), y)[1]


def test_a_screening_design_in_which_most_factors_act():
    X, slopes = cases.frame(hadamard(16)[:, 1:13]), np.array([3, 2, 1, 1, 1, 0.7, 0.7, 0, 0, 0, 0, 0])
    first = gsa.SobolIndices().fit(X, X @ slopes + 0.1 * noise(16)).indices_["first"]
    np.testing.assert_allclose(first[X.columns], slopes**2 / (slopes @ slopes), atol=0.04)


def one_at_a_time():
    rows = [np.where(np.arange(4) == j, value, 0.5) for j in range(4) for value in np.linspace(0, 1, 31)]
    X = pd.DataFrame(rows, columns=list("abcd"))
    return X, X.a + X.b / 2 + 10 * (X.c - 0.5) * (X.d - 0.5)


@each_method
def test_one_input_at_a_time_is_recognised(method):
    assert "one input at a time" in said(method, *one_at_a_time())[1]


def test_one_input_at_a_time_clears_no_input_and_dummies_are_no_such_design():
    assert gsa.analyze(*one_at_a_time()).drop == []
    X = pd.get_dummies(np.arange(300) % 5, prefix="is", drop_first=True, dtype=float)
    assert "one input at a time" not in said("RankTest", X, X.is_1 + noise(300))[1]
