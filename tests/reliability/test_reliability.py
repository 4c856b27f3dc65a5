"""Exceedance, FORM, SORM and Taylor against closed forms and OpenTURNS."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor
from statsmodels.distributions.copula.api import ClaytonCopula, StudentTCopula

import gsadata as gsa
from benchmarks import beam, reliability
from benchmarks.reliability import lebrun, normals, total

pytestmark = pytest.mark.filterwarnings("error::gsadata.GsaWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("count", [0, 1, 7, 49, 50])
def test_plain_rows_get_the_exact_binomial_interval(count):
    y, exact = np.arange(50) < count, stats.binomtest(count, 50).proportion_ci(0.9)
    for options in [{}, {"sample_weight": np.full(50, 1e200)}, {"likelihood_ratio": np.ones(50)}][: 3 if count else 2]:
        found = gsa.exceedance(y, "> 0.5", confidence=0.9, **options)
        assert found.loc["y"].tolist() == pytest.approx([count / 50, *exact])


@pytest.mark.parametrize(
    ("kind", "p"),
    [
        ("random weights", 0.02),
        ("weights tied to y", 0.01),
        ("two strata", 0.01),
        ("ratios", 3e-6),
        ("ratios, 1.5 times the shift", 3e-6),
    ],
)
def test_weighted_intervals_hold(kind, p):
    rng = np.random.default_rng(0)
    warnings.filterwarnings("ignore", "A few likelihood ratios")
    found = pd.concat(gsa.exceedance(*reliability.draw_exceedance(kind, 500, p, rng)) for _ in range(200))
    assert ((found.probability_low <= p) & (p <= found.probability_high)).mean() >= 0.9
    assert found.probability.mean() == pytest.approx(p, rel=0.15)


def test_rows_that_are_light_in_the_event_give_a_narrow_interval_in_any_order_and_units():
    y, event, weights = reliability.draw_exceedance("weights tied to y", 2000, 0.001, np.random.default_rng(0))
    found = gsa.exceedance(y, event, weights)
    without_trend = gsa.exceedance(y > float(event[1:]), "> 0.5", weights)
    assert found.probability_high.item() < without_trend.probability_high.item() / 1.5
    mirrored = gsa.exceedance(np.exp(-y)[::-1], f"< {np.exp(-float(event[1:]))}", weights[::-1])
    pd.testing.assert_frame_equal(mirrored, found)


def test_exceedance_names_outputs_and_counts_failed_runs():
    y = pd.DataFrame({"b": [1, 2, 3, 4.0], "a": [4, np.nan, 0, np.inf]}, index=[9, 7, 5, 3])
    with pytest.warns(gsa.DataWarning, match="'a' is missing or infinite in 2 of 4"):
        found = gsa.exceedance(y, ">= 3", [1, 1, 3, 3])
    assert found.probability.to_dict() == pytest.approx({"b": 0.75, "a": 0.25})
    with pytest.raises(ValueError, match="nan_policy"):
        gsa.exceedance(y, "> 3", nan_policy="raise")
    with pytest.raises(ValueError, match="index of likelihood_ratio"):
        gsa.exceedance(y.b, "> 3", likelihood_ratio=y.b.sort_index())
    with pytest.raises(ValueError, match="holds labels"):
        gsa.exceedance(["a", "b"], "> 3")
    assert gsa.exceedance(np.arange(200), "> 95%").probability.item() == pytest.approx(0.05)


def test_doubtful_likelihood_ratios_are_reported():
    z = np.random.default_rng(0).normal(size=200)
    with pytest.warns(gsa.DataWarning, match="No row"):
        assert gsa.exceedance(z - 7, "> 2", None, np.exp(7 * z - 24.5)).probability_high.item() > stats.norm.sf(2)
    with pytest.warns(gsa.DataWarning, match="dominate"):
        gsa.exceedance(z + 7, "> 4", None, np.exp(-7 * z - 24.5))
    with pytest.warns(gsa.DataWarning, match="sums to 1"):
        gsa.exceedance(z, "> 0", None, np.full(200, 1 / 200))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-15, 0), (1e12, 0), (1, 1e7)])
def test_form_and_sorm_match_lebruns_case_in_any_units(scale, offset):
    result = gsa.form(lambda X: scale * lebrun(X) + offset, normals(2), f"> {4 * scale + offset}")
    assert [result.beta, result.probability] == pytest.approx([1.08495, 0.13897], abs=2e-5)
    assert result.design_point.tolist() == pytest.approx([0.8571, 0.6652], abs=2e-4)
    assert result.importance.classical.tolist() == pytest.approx([0.6241, 0.3759], abs=2e-4)
    assert result.sorm.tolist() == pytest.approx([0.07644, 0.06636, 0.05817], abs=2e-5)
    assert "beta 1.08" in repr(pickle.loads(pickle.dumps(result)))


@pytest.mark.parametrize("kind", ["gaussian", "student", "clayton"])
def test_form_matches_openturns_on_the_beam(kind):
    assert max(reliability.form_gaps(kind).values()) < 1e-3


def test_the_opposite_event_has_the_other_probability():
    above, below = (gsa.form(lebrun, normals(2), event) for event in ("> 4", "<= 4"))
    assert below.beta == pytest.approx(-above.beta)
    assert [below.probability, *below.sorm] == pytest.approx(1 - np.r_[above.probability, above.sorm])
    np.testing.assert_allclose(below.sensitivities.probability, -above.sensitivities.probability, atol=1e-6)


def test_form_is_exact_for_half_spaces():
    centre = gsa.form(lambda X: X.x1 + 2 * X.x2, normals(2), "> 0")
    assert centre.probability == pytest.approx(0.5)
    np.testing.assert_allclose(centre.importance, [[0.2, 0.2], [0.8, 0.8]], atol=1e-6)
    steep = gsa.form(lambda X: np.exp(5 * total(X)), normals(4), f"> {np.exp(70)}")
    assert [steep.probability, *steep.sorm] == pytest.approx([stats.norm.sf(7)] * 4, rel=1e-3, abs=0)
    edge = gsa.form(lambda X: X.a, {"a": stats.uniform(0, 2)}, "> 1.99999")
    assert edge.probability == pytest.approx(5e-6, rel=1e-3)
    assert edge.sensitivities.probability.tolist() == pytest.approx([0.5, 0.5], rel=1e-3)
    student = gsa.JointLaw(dict.fromkeys("ab", stats.t(3)), StudentTCopula(0.5, 3))
    assert gsa.form(total, student, "> 100").probability == pytest.approx(stats.t(3).sf(100 / np.sqrt(3)), rel=1e-4)


@pytest.mark.parametrize("copula", [[[1, 0.5], [0.5, 1]], StudentTCopula(0.5, 5), ClaytonCopula(2)])
def test_sensitivities_match_a_rerun_with_moved_parameters(copula):
    def run(a=3.0, scale=2.0, loc=1.0):
        law = gsa.JointLaw({"g": stats.gamma(a, scale=scale), "n": stats.norm(loc=loc)}, copula)
        return gsa.form(lambda X: X.g + 3 * X.n, law, "> 25", n_starts=1)

    table = run().sensitivities
    for name, key, value in (("g", "a", 3), ("g", "scale", 2), ("n", "loc", 1)):
        ahead, behind = run(**{key: value + 0.005}), run(**{key: value - 0.005})
        expected = [value, (ahead.beta - behind.beta) / 0.01, (ahead.probability - behind.probability) / 0.01]
        assert table.loc[name, key].tolist() == pytest.approx(expected, rel=1e-3)


def test_form_says_when_one_design_point_is_not_enough():
    with pytest.warns(gsa.GsaWarning, match="several design points"):
        assert gsa.form(lambda X: X.x1 * X.x2, normals(2), "> 4.5").beta == pytest.approx(3)
    with pytest.warns(gsa.GsaWarning, match="several design points"):
        assert gsa.form(lambda X: X.x1 + X.x2**2, normals(2), "> 4").beta == pytest.approx(np.sqrt(3.75))
    with pytest.raises(ValueError, match="saddle"):
        gsa.form(lambda X: X.x1 + X.x2**2, normals(2), "> 4", n_starts=1)
    with pytest.warns(gsa.GsaWarning, match="corner"):
        assert gsa.form(lambda X: X.min(axis=1), normals(2), "> 2").sorm.isna().all()


@pytest.mark.parametrize(
    ("model", "event", "options", "message"),
    [
        (lambda X: np.sin(X.x1), "> 2", {}, "did not converge"),
        (lambda X: np.round(X.x1), "> 2", {}, "did not converge.*flat"),
        (lebrun, "> 400", {"max_iter": 1}, "did not converge"),
        (total, "> 95%", {}, "not the quantile"),
        (lambda X: X.x1 * np.nan, "> 1", {}, "missing or infinite"),
        (LinearRegression(), "> 1", {}, "not fitted"),
        (LinearRegression().fit(np.eye(3), range(3)), "> 1", {}, "3 columns"),
        ("auto", "> 1", {}, "function of a DataFrame"),
    ],
)
def test_form_refuses(model, event, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gsa.form(model, normals(2), event, **options)


def test_form_refuses_a_discrete_input():
    with pytest.raises(ValueError, match="unlike 'k'"):
        gsa.form(total, {"x": stats.norm(), "k": stats.poisson(2)}, "> 7")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make", [LinearRegression, gsa.ChaosRegressor])
def test_a_fitted_regressor_serves_as_the_model(make):
    X = gsa.JointLaw(normals(2)).sample(100, random_state=0)
    y, normal = 3 * X.x1 + 4 * X.x2, stats.multivariate_normal([0, 0])
    named, unnamed = make().fit(X[["x2", "x1"]], y), make().fit(X.to_numpy(), y)
    for model, law in ((named, normals(2)), (unnamed, normals(2)), (named, normal)):
        assert gsa.form(model, law, "> 10").design_point.to_dict() == pytest.approx({"x1": 1.2, "x2": 1.6})
        assert gsa.taylor(model, law).importance.to_dict() == pytest.approx({"x1": 0.36, "x2": 0.64})


@pytest.mark.parametrize("kind", ["gaussian", "clayton"])
def test_taylor_matches_openturns_on_the_beam(kind):
    assert reliability.taylor_gap(kind) < 1e-4


def test_taylor_uses_the_covariance_of_the_inputs_and_not_of_their_scores():
    law = gsa.JointLaw({"a": stats.lognorm(1), "b": stats.lognorm(0.5)}, [[1, -0.8], [-0.8, 1]])
    covariance = np.exp(0.625) * np.expm1(-0.4)
    terms = np.array([m.var() for m in law.marginals.values()]) + covariance
    table = gsa.taylor(total, law)
    assert table.importance.tolist() == pytest.approx(terms / terms.sum(), rel=1e-6)
    assert table.attrs == pytest.approx({"mean": np.exp(0.5) + np.exp(0.125), "variance": terms.sum()}, rel=1e-6)
    switched = gsa.JointLaw({"s": stats.bernoulli(0.5), "x": stats.norm()}, [[1, 0.6], [0.6, 1]])
    assert gsa.taylor(total, switched).attrs["variance"] == pytest.approx(1.25 + 1.2 * stats.norm.pdf(0), rel=1e-4)
    student = gsa.JointLaw(dict.fromkeys("ab", stats.t(8)), StudentTCopula(0.5, 8))
    assert gsa.taylor(total, student).attrs["variance"] == pytest.approx(4, rel=1e-3)


def test_taylor_says_when_a_tangent_will_not_do():
    with pytest.warns(gsa.ModelWarning, match="tangent"):
        gsa.taylor(lambda X: X.x1 + X.x2**2, normals(2))
    X = beam.LAW.sample(50, random_state=0)
    with pytest.raises(ValueError, match="flat"):
        gsa.taylor(DecisionTreeRegressor(max_depth=2, random_state=0).fit(X, beam.function(X)), beam.LAW)
    with pytest.raises(ValueError, match="no finite ones for 'a'"):
        gsa.taylor(total, {"a": stats.cauchy()})
