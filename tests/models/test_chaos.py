import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score

import gsadata as gsa
from benchmarks.cases import ISHIGAMI, ishigami, ishigami_marginals
from gsadata.models.lars import sparse_fit
from gsadata.numerics.bases.polynomials import Polynomials


def test_polynomials_are_orthonormal_and_stop_at_the_number_of_values():
    rng = np.random.default_rng(0)
    weights = rng.dirichlet(np.ones(500))
    for x, size in ((rng.gamma(2, size=500), 10), (rng.integers(4, size=500).astype(float), 3)):
        basis = Polynomials.fit(x, weights, 10)
        values = basis(x, basis.size)
        np.testing.assert_allclose((values * weights) @ values.T, np.eye(size + 1), atol=1e-8)


def test_corrected_leave_one_out_equals_refitting_without_each_row():
    rng = np.random.default_rng(1)
    design = rng.normal(size=(6, 40))
    y = design[0] - design[3] + rng.normal(size=40) / 5
    fit = sparse_fit(design, y, np.full(40, 1 / 40), np.full(6, 8.0), np.eye(6, dtype=bool), 6)
    X = design[[0, 3]].T
    errors = [y[i] - LinearRegression().fit(np.delete(X, i, 0), np.delete(y, i)).predict(X[[i]])[0] for i in range(40)]
    correction = 40 / 37 * (1 + (1 + np.trace(np.linalg.inv(np.corrcoef(X.T)))) / 40)
    assert sorted(fit.chosen) == [0, 3]
    assert fit.error == pytest.approx(np.mean(np.square(errors)) * correction)


def test_adapts_to_ishigami_among_24_inputs():
    model = gsa.ChaosRegressor().fit(*ishigami(377, 0, 24))
    X, y = ishigami(2000, 1, 24)
    assert r2_score(y, model.predict(X)) > 0.999
    assert model.q2_ > 0.99


def test_with_a_law_the_coefficients_give_exact_indices():
    model = gsa.ChaosRegressor(law=gsa.JointLaw(ishigami_marginals())).fit(*ishigami(500, 0))
    np.testing.assert_allclose(model.sobol_, np.transpose([ISHIGAMI.first, ISHIGAMI.total]), atol=1e-3)


@pytest.mark.parametrize(("degree", "q"), [(3, 1), (8, 0.5), (4, "auto")])
def test_terms_stay_within_the_truncation(degree, q):
    terms = gsa.ChaosRegressor(degree, q).fit(*ishigami(300, 0)).terms_
    degrees = [[int(part[1 : part.index("(")]) for part in label.split(" × ")] for label in terms.index[1:]]
    power = 1 if q == "auto" else q
    assert max(sum(d**power for d in term) ** (1 / power) for term in degrees) == pytest.approx(degree)


def test_an_oversized_basis_is_refused():
    with pytest.raises(ValueError, match="lower degree or q"):
        gsa.ChaosRegressor(degree=10, q=1).fit(*ishigami(100, 0, 20))


@pytest.mark.parametrize("scale", [1e-15, 1e9])
def test_the_output_s_units_change_nothing(scale):
    X, y = ishigami(300, 0)
    expected = gsa.ChaosRegressor().fit(X, y).predict(X)
    np.testing.assert_allclose(gsa.ChaosRegressor().fit(X, y * scale).predict(X) / scale, expected, atol=1e-6)


def test_heavy_tails_do_not_explode():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"a": rng.lognormal(0, 3, 1500), "b": rng.standard_cauchy(1500)})
    y = np.log(X["a"]) + np.arctan(X["b"])
    assert r2_score(y[500:], gsa.ChaosRegressor().fit(X[:500], y[:500]).predict(X[500:])) > 0.97


def test_q2_of_noise_is_not_flattered_by_the_selection():
    rng = np.random.default_rng(0)
    assert gsa.ChaosRegressor().fit(rng.random((100, 30)), rng.normal(size=100)).q2_ < 0.02


def test_freeze_gives_the_model_and_indices_of_the_other_inputs():
    X, y = ishigami(600, 0)
    model = gsa.ChaosRegressor(law=gsa.JointLaw(ishigami_marginals())).fit(X, y)
    frozen = model.freeze({"x3": 2.0})
    np.testing.assert_allclose(frozen.predict(X[["x1", "x2"]]), model.predict(X.assign(x3=2.0)), atol=1e-9)
    parts = np.array([2.6**2 / 2, 49 / 8])
    np.testing.assert_allclose(frozen.sobol_["first"], parts / parts.sum(), atol=1e-3)
    assert list(model.sobol_.index) == ["x1", "x2", "x3"]
    with pytest.warns(gsa.DataWarning, match="extrapolates"):
        model.freeze({"x3": 9})


def test_categories_unseen_labels_and_missing_values():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"kind": rng.choice(list("abc"), 200), "x": rng.random(200)})
    model = gsa.ChaosRegressor().fit(X, X["kind"].map({"a": 1, "b": 5, "c": -2}) * X["x"])
    new = pd.DataFrame({"kind": ["b", "c", "z"], "x": [0.5, np.nan, 0.5]})
    with pytest.warns(gsa.DataWarning, match="never saw.*'z'"):
        np.testing.assert_allclose(model.predict(new)[:2], [2.5, np.nan])


def test_validate_model_says_what_a_simple_model_misses():
    X = pd.DataFrame(stats.uniform(-1, 2).rvs((500, 3), random_state=0), columns=list("abc"))
    y = X["a"] + 2 * X["b"] ** 2
    result = gsa.validate_model(LinearRegression(), X, y)
    assert not result.valid
    assert result.q2_low < (1 / 3) / (1 / 3 + 16 / 45) < result.q2_high
    assert list(result.residual_dependence.query("p_adjusted < 0.01").index) == ["b"]
    assert result.steps["q2"].tolist()[:2] == pytest.approx([result.q2, 1], abs=0.005)
    assert gsa.validate_model(gsa.ChaosRegressor(), X, y).valid
    assert gsa.validate_model(lambda X: X["a"] + 2 * X["b"] ** 2 + 0.1, X, y).tests.loc["bias", "p_value"] < 1e-6
