"""The search for the terms of a chaos."""

import numpy as np
import pytest
from scipy import stats

import gsadata as gsa
from benchmarks import cases
from tests.methods import fit, noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_many_small_slopes_are_fitted_together():
    X = uniform(300, 30)
    assert gsa.SobolIndices().fit(X, X.sum(axis=1) + noise(300)).unexplained_ < 0.45  # The noise makes 0.29.


def normal_rows(law_of_x1):
    X, drawn = cases.frame(noise((500, 3))), dict.fromkeys(["x1", "x2", "x3"], stats.norm())
    return X, X.x1 + X.x2**2, drawn | {"x1": law_of_x1}, drawn


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("far", [stats.norm(100), stats.uniform(10), stats.norm(0, 1e-3)])
def test_polynomials_of_a_law_far_from_the_rows_do_not_overflow(far):
    X, y, law, _ = normal_rows(far)
    with pytest.warns(gsa.DataWarning, match="do not follow law in 'x1'"):
        first = gsa.SobolIndices(law=law).fit(X, y).indices_["first"]
    assert first["x1"] == pytest.approx(far.var() / (far.var() + 2), abs=0.01)


def close_pair(effect):
    X, z = uniform(1000), noise(1000)
    return X.assign(x4=X.x1 + 0.002 * z), X.x2 * np.sqrt(12) + effect(z)


@pytest.mark.parametrize("method", ["ShapleyEffects", "analyze"])
def test_the_difference_of_two_close_inputs_is_found(method):
    np.testing.assert_allclose(fit(method, *close_pair(lambda z: z)).score, [0.25, 0.5, 0, 0.25], atol=0.05)


def test_products_that_help_only_together_are_found():
    correlation = [[1, -0.55, 0.45], [-0.55, 1, 0.45], [0.45, 0.45, 1]]
    X = np.random.default_rng(0).multivariate_normal(np.zeros(3), correlation, 400)
    slopes, moved = np.array([0.2, 0.2, -0.3]), X + np.array([0.5, 0, 0])
    chaos = gsa.ChaosRegressor().fit(X, (1 + X @ slopes) ** 2 + noise(400) / 100)
    assert np.std(chaos.predict(moved) - (1 + moved @ slopes) ** 2) < 0.006


def test_a_chaos_refuses_moved_columns_too():
    X = uniform(100).set_axis([2, 0, 1], axis=1)
    with pytest.raises(ValueError, match="same order"):
        gsa.ChaosRegressor().fit(X, X[2]).predict(X[[0, 1, 2]])
