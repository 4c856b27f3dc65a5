"""PAWN, optimal transport, quantile indices and robustness."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsadata as gsa
from benchmarks import cases
from benchmarks import distribution as known
from benchmarks.distribution import CORRELATIONS, WORKS, gaussian, in_units
from gsadata.indices.kolmogorov import slice_distances
from gsadata.indices.pinball import loss_left
from gsadata.indices.tilting import tilted
from gsadata.indices.transport_costs import variance_kept
from tests.methods import METHODS, fit, near_zero, noise, said, uniform

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::gsadata.GsaWarning")
each = pytest.mark.parametrize("method", ["PAWN", "OptimalTransport", "QuantileIndices", "Robustness"])


@pytest.fixture
def counted():
    """Sorted values with ties, their slices and their weights; and the same as repeated rows."""
    rng = np.random.default_rng(0)
    y, codes, counts = np.sort(rng.normal(size=60).round(1)), rng.integers(3, size=60), rng.integers(4, size=60)
    whole = np.repeat(y, counts)
    return (y, codes, counts / counts.sum()), whole, [whole[np.repeat(codes, counts) == s] for s in range(3)]


def test_distances_are_scipys(counted):
    arrays, whole, parts = counted
    np.testing.assert_allclose(slice_distances(*arrays), [stats.ks_2samp(part, whole).statistic for part in parts])


def test_transport_is_that_between_quantile_functions(counted):
    arrays, whole, parts = counted
    costs = [len(p) * np.mean((np.repeat(p, len(whole)) - np.repeat(whole, len(p))) ** 2) for p in parts]
    assert 1 - variance_kept(*arrays)[2] == pytest.approx(sum(costs) / len(whole) / (2 * whole.var()))


def test_pinball_loss_is_the_least_over_all_values(counted):
    def least(y):
        errors = y - y[:, None]
        return np.sum(errors * (0.8 - (errors < 0)), axis=1).min()

    arrays, whole, parts = counted
    assert loss_left(*arrays, 0.8).item() == pytest.approx(sum(map(least, parts)) / least(whole))


@pytest.mark.parametrize("shift", [-0.5, 0.01, 3])
def test_a_tilt_moves_the_mean_of_a_skewed_column(shift):
    x = np.exp(noise())
    assert tilted(x, np.full(len(x), 1 / len(x)), shift) @ x == pytest.approx(x.mean() + shift * x.std())


@pytest.mark.parametrize(("rows", "within"), [(1000, 0.01), (2345, 0.005)])
def test_pawn_agrees_with_salib(rows, within):
    X, y = cases.ishigami(rows, 0, d=4)
    fitted = gsa.PAWN().fit(X, y)
    np.testing.assert_allclose(fitted.indices_.iloc[:, :3], known.salib_pawn(X, y), atol=within)
    assert (fitted.indices_["p_adjusted"] < 0.05).tolist() == [True, True, True, False]


@pytest.mark.parametrize("name", ["OptimalTransport", "QuantileIndices"])
@pytest.mark.parametrize("rho", [CORRELATIONS, np.array([0.97, 0])])
def test_gaussian_closed_forms(name, rho):
    make, exact = WORKS[name]
    table = make().fit(*gaussian(10_000, 0, rho)).indices_
    np.testing.assert_allclose(table, pd.DataFrame(exact(rho)), atol=0.02)
    assert table.iloc[-1].abs().max() <= 0.005


def test_transport_tells_a_spread_from_a_shape_and_its_parts_add_up():
    X, z = uniform(10_000, 1) > 0.5, noise(10_000)
    spread = gsa.OptimalTransport().fit(X, z * (1 + 2 * X.x1)).indices_.iloc[0]
    shape = gsa.OptimalTransport().fit(X, np.where(X.x1, z, np.sign(z))).indices_.iloc[0]
    assert spread["spread"] == pytest.approx(1 - 2 / np.sqrt(5), abs=0.01)
    assert shape["shape"] > 0.05 > 10 * abs(shape["location"] + shape["spread"])
    assert spread["transport"] == pytest.approx(spread.iloc[1:].sum())


def test_a_curve_gets_one_index_by_the_gaussian_form():
    X, Y, exact = known.curves(10_000, 0)
    fitted = gsa.OptimalTransport(curve=True).fit(X, Y)
    np.testing.assert_allclose(fitted.indices_["transport"], exact, atol=0.02)
    assert fitted.indices_["transport"]["x4"] <= 0.005
    assert (fitted.indices_["shape"] == 0).all()
    assert fitted.get_feature_names_out().tolist() == ["x1", "x2", "x3"]


def test_a_curve_ignores_order_and_units_and_counts_its_incomplete_rows():
    X, Y, _ = known.curves(300, 0, 6)
    table = gsa.OptimalTransport(curve=True).fit(X[5:], Y[5:]).indices_
    Y[:5, 2] = np.nan
    with pytest.warns(gsa.DataWarning, match="5 of 300 rows"):
        other = gsa.OptimalTransport(curve=True).fit(X[::-1], 1e-9 * Y[::-1, ::-1]).indices_
    pd.testing.assert_frame_equal(other, table, atol=1e-9)
    with pytest.raises(ValueError, match="every point of the curve"):
        gsa.OptimalTransport(curve=True).fit(X, np.where(np.arange(300)[:, None] % 6 == np.arange(6), np.nan, Y))


def test_a_low_quantile_is_the_high_one_of_the_opposite_output():
    X = uniform(4000, 2)
    y = np.where(noise(4000) > 0, X.x1, -X.x2)
    high, low = (gsa.QuantileIndices(level).fit(X, y).indices_["first"] for level in (0.9, 0.1))
    assert min(high["x1"], low["x2"]) > 0.3 > 10 * max(high["x2"], low["x1"])
    np.testing.assert_allclose(gsa.QuantileIndices(0.9).fit(X, -y).indices_["first"], low, atol=0.01)


@pytest.mark.parametrize("name", WORKS)
@pytest.mark.parametrize("kind", ["rows", "batches", "time"])
def test_intervals_hold_the_closed_forms(name, kind):
    (make, exact), held = WORKS[name], []
    for seed in range(4):
        X, y, by = (*gaussian(1000, seed), {}) if kind == "rows" else in_units(kind, 1000, seed)
        table = make(confidence=0.95).fit(X, y, **by).indices_
        held += [(table[f"{c}_low"] <= v) & (v <= table[f"{c}_high"]) for c, v in exact(CORRELATIONS).items()]
    assert np.mean(held) >= 0.85


@each
@pytest.mark.parametrize("kind", ["batches", "time"])
def test_an_idle_input_gets_no_credit_for_the_luck_of_units(method, kind):
    tables = [in_units(kind, 1000, seed) for seed in range(20)]
    fits = [METHODS[method].make().fit(X[["x4"]], X.x2 + X.x1 / 5, **by) for X, _, by in tables]
    assert sum(fitted.get_support().item() for fitted in fits) <= 4  # By rows, nearly all would be.
    if method in ("OptimalTransport", "QuantileIndices"):
        assert abs(np.mean([fitted.indices_.iloc[0, 0] for fitted in fits])) < 0.04


@each
def test_weights_act_like_repeated_rows(method):
    X, y = gaussian(6000, 0)
    weights = 1 + 2 * (X.x1 > 0) * (X.x2 > 0)
    rows = np.repeat(np.arange(6000), weights)
    np.testing.assert_allclose(fit(method, X, y, weights).score, fit(method, X.iloc[rows], y[rows]).score, atol=0.02)


@pytest.mark.parametrize("method", ["PAWN", "OptimalTransport", "QuantileIndices"])
def test_a_blank_is_a_slice(method):
    X = uniform()
    result, warned = said(method, X.assign(x2=X.x2.mask(X.x3 > 0.5)).drop(columns="x3"), X.x1 + 2 * (X.x3 > 0.5))
    assert result.score["x2"] > 0.3
    assert "left out" not in warned


@each
def test_a_group_outweighs_its_columns_and_an_idle_one_is_near_zero(method):
    X = uniform(4000, 4)
    y = X.x1 - X.x2 + noise(4000) / 10
    grouped = fit(method, X, y, groups={"a": ["x1", "x2"], "b": ["x3", "x4"]}, confidence=0.95)
    assert grouped.score["a"] > fit(method, X, y).score.max()
    assert abs(grouped.score["b"]) < near_zero(method)
    assert grouped.table.loc["b", f"{METHODS[method].column}_low"] <= 0


def test_robustness_over_shifts_follows_the_closed_form():
    X, y = gaussian(40_000, 0)
    fitted = gsa.Robustness("> 4").fit(X, y)
    table = fitted.over_shifts()
    exact = stats.norm.sf(1 - np.outer(table.index, CORRELATIONS)) / stats.norm.sf(1) - 1
    np.testing.assert_allclose(table, exact, atol=0.025)
    np.testing.assert_allclose(table.loc[[-0.5, 0.5]].T, fitted.indices_)
    assert (table.loc[0] == 0).all()
    assert fitted.baseline_ == pytest.approx(np.mean(y > 4))
    several = gsa.Robustness(quantile=0.9).fit(X[:500], pd.DataFrame({"a": y[:500], "b": 1.0})).over_shifts([0.1])
    assert several.isna().all(axis=1).to_dict() == {("a", 0.1): False, ("b", 0.1): True}


def test_robustness_shifts_only_the_rows_that_have_a_value():
    X, y = gaussian(20_000, 0)
    whole, half = (gsa.Robustness().fit(x, y).indices_.loc["x1"] for x in (X, X.assign(x1=X.x1.mask(X.x4 > 0))))
    np.testing.assert_allclose(half, whole / 2, atol=0.04)


def test_robustness_warns_of_too_few_effective_rows():
    X, y = gaussian(2000, 0)
    assert said("Robustness", X, y)[1] == ""
    assert "'x1' by -2.5 standard deviations leaves about" in said("Robustness", X, y, shifts=(-2.5, 0.5))[1]
    result, warned = said("Robustness", X.assign(x4=1.0 * (X.x4 > 1.5)), y)
    assert result.table.loc["x4"].isna().tolist() == [True, False]
    assert "past the last row" in warned
    with pytest.warns(gsa.DataWarning, match="effective rows"):
        gsa.Robustness().fit(X, y).over_shifts([2.5])


def test_doubtful_quantiles_and_rare_labels_get_a_word():
    X, y = gaussian(1000, 0)
    assert "cannot be told from 0" in said("Robustness", X, y - known.MEAN, quantile=0.5)[1]
    assert "about 10 rows" in said("QuantileIndices", X, y, quantile=0.99)[1]
    assert "that of their extremes" in said("QuantileIndices", X.assign(x4=X.index % 100), y, categorical="x4")[1]
    assert "count as one" in said("PAWN", X.assign(x4=X.index % 400), y, categorical="x4")[1]


@pytest.mark.parametrize(
    ("estimator", "cause"),
    [
        (gsa.PAWN(1), "slices must be an integer"),
        (gsa.PAWN(groups={"all": ["x1", "x2", "x3", "x4"]}), "at most 3 columns"),
        (gsa.OptimalTransport("many"), "slices"),
        (gsa.OptimalTransport(curve="yes"), "curve must be"),
        (gsa.OptimalTransport(curve=True, event="> 0"), "cannot be combined"),
        (gsa.QuantileIndices(95), "quantile must be"),
        (gsa.Robustness("> 0", quantile=0.9), "only one"),
        (gsa.Robustness(shifts=(0.5, -0.5)), "a shift down and a shift up"),
        (gsa.Robustness(shifts="far"), "finite numbers"),
    ],
)
def test_bad_options_are_named(estimator, cause):
    with pytest.raises(ValueError, match=cause):
        estimator.fit(*gaussian(100, 0))
