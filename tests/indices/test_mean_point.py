"""The mean point against known answers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.distributions.copula.api import ClaytonCopula, StudentTCopula

import gsadata as gsa
from benchmarks.reliability import lebrun, normals
from gsadata.laws.importance import importance

pytestmark = pytest.mark.filterwarnings("error::gsadata.GsaWarning", "error::RuntimeWarning")


@pytest.fixture
def X():
    return gsa.JointLaw(normals(3)).sample(4000, random_state=0)


@pytest.mark.parametrize("has_law", [True, False])
def test_lebruns_case_in_the_standard_space_whatever_the_marginals(has_law):
    Z = gsa.JointLaw(normals(2)).sample(100_000, random_state=0)
    law = gsa.JointLaw({"x2": stats.lognorm(1), "x1": stats.norm(1e6, 3)}) if has_law else None
    found = gsa.MeanPoint("> 4", law=law).fit(Z.assign(x1=1e6 + 3 * Z.x1, x2=np.exp(Z.x2)), lebrun(Z))
    np.testing.assert_allclose(found.indices_, [[1.364, 0.588], [1.142, 0.412]], atol=0.015)
    assert found.probability_ == pytest.approx(0.0727, abs=0.002)


def test_an_importance_sample_reaches_a_rare_event():
    def function(X):
        return X.x1 - 2 * X.x2

    X, drawn = importance(function, normals(3), "< -10", 10_000)
    found = gsa.MeanPoint("< -10", law=normals(3), sampling_law=drawn, confidence=0.99).fit(X, function(X))
    beta, table = 10 / np.sqrt(5), found.indices_
    truth = np.array([-1, 2, 0]) / np.sqrt(5) * stats.norm.pdf(beta) / stats.norm.sf(beta)
    assert ((table.mean_point_low < truth) & (truth < table.mean_point_high)).all()
    assert table.importance.tolist() == pytest.approx([0.2, 0.8, 0], abs=0.015)
    assert found.probability_ == pytest.approx(stats.norm.sf(beta), rel=0.1)
    assert found.get_support().tolist() == [True, True, False]


@pytest.mark.parametrize("copula", [None, [[1, 0.8], [0.8, 1]], StudentTCopula(0.8, 6)])
def test_correlated_inputs_are_treated_alike_in_any_order(copula):
    law = gsa.JointLaw(normals(2), [[1, 0.8], [0.8, 1]] if copula is None else copula)
    X = law.sample(20_000, random_state=0)
    for name, expected in (("x1", [0.8, 0.2]), ("x2", [0.2, 0.8])):
        found = gsa.MeanPoint(law=None if copula is None else law).fit(X, X[name])
        assert found.indices_.importance.tolist() == pytest.approx(expected, abs=0.025)


def test_rosenblatt_follows_the_order_of_the_copula():
    law = gsa.JointLaw({"b": stats.norm(), "a": stats.expon()}, ClaytonCopula(3))
    X = law.sample(5000, random_state=0)
    assert gsa.MeanPoint(law=law).fit(X[["a", "b"]], X.b).indices_.importance["b"] > 0.99


def test_integer_weights_act_like_repeated_rows(X):
    X, counts = X[["x1"]].assign(x2=X.x1 + X.x2).round(1), np.random.default_rng(1).integers(0, 3, len(X))
    repeated = X.loc[X.index.repeat(counts)]
    weighted = gsa.MeanPoint().fit(X, X.x1 + X.x2, sample_weight=counts)
    pd.testing.assert_frame_equal(weighted.indices_, gsa.MeanPoint().fit(repeated, repeated.x1 + repeated.x2).indices_)


def test_ties_constants_groups_and_categories(X):
    rng = np.random.default_rng(1)
    X = X.assign(switch=rng.integers(0, 2, len(X)), seven=7, kind=rng.choice(list("abc"), len(X)))
    X["lot"] = pd.Categorical(rng.integers(0, 300, len(X)))
    y = X.x1 + X.x2 + X.kind.map({"a": 0, "b": 2, "c": 1})
    order = y.sort_values().index
    renamed = X.assign(kind=X.kind.map({"a": "z", "b": "y", "c": "x"})).loc[order]
    with pytest.warns(gsa.DataWarning, match="seven"):
        first, second = (
            gsa.MeanPoint(groups={"pair": ["x2", "x1"]}).fit(*table) for table in ((X, y), (renamed, y[order]))
        )
    pd.testing.assert_frame_equal(first.indices_, second.indices_)
    shares = first.indices_.importance
    assert shares[["pair", "kind"]].tolist() == pytest.approx([0.79, 0.21], abs=0.05)
    assert shares[["switch", "lot", "x3"]].max() < 0.01
    assert shares["seven"] == 0
    assert list(first.get_feature_names_out()) == ["x1", "x2", "kind"]


def test_over_thresholds_equals_a_fit_at_each(X):
    X = X[["x3", "x1", "x2"]]
    y = pd.DataFrame({"kinked": np.maximum(X.x1, 3 * X.x2 - 3), "plain": X.x3})
    fitted = gsa.MeanPoint("> 1").fit(X, y)
    table = fitted.over_thresholds([0, 2])
    assert table.index.names == ["output", "threshold"]
    for threshold in (0, 2):
        expected = gsa.MeanPoint(f"> {threshold}").fit(X, y.kinked).indices_.importance
        pd.testing.assert_series_equal(table.loc["kinked", threshold], expected, check_names=False)
    sweep = fitted.over_thresholds().loc["kinked"]
    assert sweep.x1.iloc[0] > 0.8 > 0.2 > sweep.x1.iloc[-1]
    with pytest.warns(gsa.DataWarning, match="Fewer than 30"):
        assert fitted.over_thresholds([-99, 99]).isna().all(axis=None)
    with pytest.raises(ValueError, match="finite numbers"):
        fitted.over_thresholds(["> 1"])


def test_doubtful_mean_points_are_reported(X):
    with pytest.warns(gsa.DataWarning, match="opposite sides"):
        gsa.MeanPoint().fit(X, X.x1**2)
    with pytest.warns(gsa.DataWarning, match="Only 1 of|cannot be told"):
        table = gsa.MeanPoint(f">= {X.x1.max()}", confidence=0.95).fit(X, X.x1).indices_
    assert (table.importance_low == 0).all()
    assert (table.importance_high == 1).all()
    with pytest.raises(ValueError, match="beyond the edge of law in 'x1'"):
        gsa.MeanPoint(law={**normals(3), "x1": stats.expon()}).fit(X, X.x1)
    with pytest.raises(TypeError, match="event must be text"):
        gsa.MeanPoint(None).fit(X, X.x1)
