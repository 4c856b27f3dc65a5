"""Csiszár's indices against closed forms, and on awkward tables."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from benchmarks import cases
from benchmarks.csiszar import NAMES, gaussian, gaussian_divergences, linear_truth, spread


def indices(X, y, weights=None, **options):
    return gsa.CsiszarIndices(**{"test": None} | options).fit(X, y, weights).indices_


@pytest.fixture
def X():
    return cases.frame(np.random.default_rng(0).random((2000, 3)))


@pytest.fixture
def noise():
    return np.random.default_rng(1).normal(size=2000)


@pytest.mark.parametrize(("rho", "known"), [(0.5, [0.1846, 0.1438, 0.0778]), (0.8, [0.3856, 0.5108, 0.3097])])
def test_gaussian_copulas(rho, known):
    assert list(gaussian_divergences(rho)[:3]) == pytest.approx(known, abs=2e-4)
    for seed in range(3):
        found = indices(*gaussian(10_000, seed, rho)).iloc[0]
        assert list(found[NAMES[:3]]) == pytest.approx(known, abs=0.03)
        assert found.chi2 == pytest.approx(rho**2 / (1 - rho**2), rel=0.25)


def test_ishigami_is_ranked_and_unused_inputs_get_nothing():
    tv = indices(*cases.ishigami(10_000, 0, d=8)).tv
    assert list(tv[:3]) == pytest.approx([0.27, 0.42, 0.21], abs=0.025)
    assert tv[3:].max() <= 0.02


def test_an_input_that_changes_only_the_spread_is_kept():
    X, y = spread(1000, 0)
    X["unused"] = np.random.default_rng(5).random(1000)
    for test in ("auto", None):
        assert list(gsa.CsiszarIndices(test=test).fit_transform(X, y)) == ["x1", "x2"]


def test_fixed_bins_leave_no_bias_under_independence():
    rng = np.random.default_rng(0)
    found = indices(rng.random((500, 200)), rng.random(500), bins=20)
    # The plug-in chi2 would average about 0.006.
    assert found[["kl", "hellinger", "chi2"]].mean().abs().max() < 0.001


@pytest.mark.parametrize(
    ("name", "generator"),
    [
        ("tv", lambda u: np.abs(u - 1) / 2),
        ("kl", lambda u: -np.log(u)),
        ("kl", lambda u: u - 1 - np.log(u)),
        ("hellinger", lambda u: (np.sqrt(u) - 1) ** 2),
        ("chi2", lambda u: (u - 1) ** 2 / u),
    ],
)
def test_a_generator_reproduces_its_divergence(name, generator):
    found = indices(*cases.ishigami(500, 0), generator=generator, confidence=0.9)
    for end in ("", "_low", "_high"):
        assert list(found["custom" + end]) == pytest.approx(list(found[name + end]), abs=1e-6)


def test_groups_ignore_the_dependence_within_them():
    players = {"pair": [0, 2], "triple": [1, 3, 6]}
    groups = {name: [f"x{j + 1}" for j in held] for name, held in players.items()}
    X, y = cases.GAUSSIAN_7(10_000, 0, noise=0.3)
    found, true = indices(X, y, groups=groups), linear_truth(cases.GAUSSIAN_7, 0.3, players)
    assert found.loc[list(players), NAMES[:3]].to_numpy() == pytest.approx(true[NAMES[:3]].to_numpy(), abs=0.03)
    unrelated = indices(X, np.random.default_rng(1).random(10_000), groups=groups, test="auto")
    assert (unrelated.tv[list(players)] == 0).all()
    assert unrelated.p_adjusted.min() > 0.05


def test_a_group_sees_a_pure_interaction(X):
    y = (X.x1 > 0.5) ^ (X.x2 > 0.5)
    assert indices(X, y).tv.max() < 0.03
    found = indices(X, y, groups={"both": ["x1", "x2"]}, test="auto").loc["both"]
    assert found.tv == pytest.approx(0.5, abs=0.03)
    assert found.p_value < 1e-10


def test_weights_undo_a_biased_sampling():
    X, y = gaussian(20_000, 0, 0.8)
    x, given = X.x1.to_numpy(), lambda rho: -((y - rho * X.x1) ** 2) / (2 - 2 * rho**2)
    kept = np.random.default_rng(1).random(len(x)) < (chance := np.where(x * y > 0, 0.25, 1))
    assert indices(X[kept], y[kept], 1 / chance[kept]).tv.item() == pytest.approx(0.3856, abs=0.02)
    assert indices(X, y, np.exp(given(0.85) - given(0.8))).tv.item() == pytest.approx(
        gaussian_divergences(0.85).tv, abs=0.02
    )


def test_a_switch_with_a_point_mass_has_its_exact_values(X):
    X["x1"] = np.arange(2000) % 2
    found = indices(X, X.x1 * X.x2)
    assert list(found.loc["x1", NAMES]) == pytest.approx([0.5, np.log(2), 2 - np.sqrt(2), 1], abs=0.005)
    assert np.isfinite(found[NAMES]).all(axis=None)
    assert found.tv["x3"] < 0.02


def test_uneven_levels_have_their_entropy(X):
    shares = np.array([0.7, 0.15, 0.05, 0.05, 0.05])
    X["x1"] = np.repeat(np.arange(5), (shares * 2000).round().astype(int))
    found = indices(X, X.x1).loc["x1"]
    assert [found.tv, found.kl] == pytest.approx([1 - shares @ shares, -shares @ np.log(shares)], abs=0.005)


def test_an_event_is_its_indicator(X, noise):
    y = X.x1 + noise / 4
    pd.testing.assert_frame_equal(indices(X, y, event="> 0.9"), indices(X, y > 0.9))
    assert indices(X, X.x1, event="> 80%").tv["x1"] == pytest.approx(2 * 0.8 * 0.2, abs=0.01)


def test_labels_as_input_and_output_do_not_depend_on_their_names(X, noise):
    third = (3 * X.x1).astype(int)
    found = [
        indices(X.assign(x1=np.array(names)[third]), np.array(names)[(third + (noise > 1)) % 3], test="auto")
        for names in (["a", "b", "c"], ["z", "m", "q"])
    ]
    pd.testing.assert_frame_equal(*found)
    assert found[0].tv["x1"] == pytest.approx(0.8413 - 1 / 3, abs=0.02)


def test_unique_labels_explain_nothing_and_say_so(X):
    with pytest.warns(gsa.GsaWarning, match="2,000 rarest labels of 'run'"):
        found = indices(X.assign(run=[f"r{k}" for k in range(2000)]), X.x1, test="auto", confidence=0.95).loc["run"]
    assert list(found[["tv", "tv_high", "p_value"]]) == [0, 1, 1]


def test_ties_rounding_and_constants_give_nothing(X):
    X = X.assign(x2=X.x2.round(), x3=X.x3.round(3), seven=7).sort_values("x1")
    with pytest.warns(gsa.GsaWarning, match="'seven'"):
        found = indices(X, X.x1, test="auto")
    assert found.tv["x1"] > 0.85
    assert found.tv[1:].max() < 0.02
    assert found.p_adjusted[1:].min() > 0.05


def test_order_units_and_workers_change_nothing(X, noise):
    X["x2"] = X.x2.round(1)
    y, options = X.x1 + X.x2 + noise / 2, {"test": "auto", "confidence": 0.95}
    expected = indices(X, y, **options)
    moved = X.assign(x1=X.x1 * 1e8, x3=np.exp(X.x3) * 1e-9).iloc[::-1, ::-1]
    pd.testing.assert_frame_equal(indices(moved, (y + 1e6)[::-1], n_jobs=2, **options)[::-1], expected)
    pd.testing.assert_frame_equal(indices(X, y, np.full(2000, 3.0), **options), expected)
    assert list(indices(X, y.mask(y.index == 0, 1e12)).tv) == pytest.approx(list(expected.tv), abs=0.005)


def test_several_outputs_each_equal_their_own_fit(X, noise):
    Y = pd.DataFrame({"x1": X.x1 + noise / 3, "flat": 3.0})
    with pytest.warns(gsa.GsaWarning, match="'flat'"):
        fitted = gsa.CsiszarIndices().fit(X, Y)
    pd.testing.assert_frame_equal(fitted.indices_.loc["x1"], indices(X, Y.x1, test="auto"))
    assert fitted.indices_.loc["flat"].isna().all(axis=None)
    assert list(fitted.copulas_["x1", "x1"].sample(1)) == ["x1", "x1 (output)"]
    assert fitted.independence_band("x1", "x1").rejected
    for output, message in ((None, "several outputs"), ("flat", "does not vary"), ("x9", "not there")):
        with pytest.raises(ValueError, match=message):
            fitted.independence_band("x1", output)


def test_copulas_are_those_of_each_input_with_the_output(X, noise):
    y, points = X.x1**2 + noise / 5, np.random.default_rng(0).random((10, 2))
    fitted = gsa.CsiszarIndices(test=None).fit(X, y)
    direct = gsa.BernsteinCopula(int(fitted.bins_["x1"])).fit(np.column_stack([X.x1, y]))
    assert fitted.copulas_["x1"].pdf(points) == pytest.approx(direct.pdf(points))
    assert fitted.fit(X, noise).copulas_["x1"].pdf(points) == pytest.approx(1)


@pytest.mark.parametrize("rho", [0, 0.3, 0.8])
def test_intervals_hold_the_true_value(rho):
    found = pd.concat(indices(*gaussian(200, seed, rho), confidence=0.95) for seed in range(60))
    for name, true in gaussian_divergences(rho)[["tv", "hellinger"]].round(6).items():
        assert np.mean((found[f"{name}_low"] <= true) & (true <= found[f"{name}_high"])) >= 0.9
        assert (found[f"{name}_high"] > found[name]).all()
        if rho:
            width = np.median(found[f"{name}_high"] - found[f"{name}_low"])
            assert width < 2 * 2 * 1.96 * cases.rmse(found[name], true)


@pytest.mark.parametrize("rows", [60, 200, 2000])
def test_intervals_reach_the_top_when_the_input_decides_the_output(X, rows):
    found = indices(X[:rows], X.x1[:rows], confidence=0.95).loc["x1"]
    assert [found[f"{name}_high"] for name in NAMES] == [1, np.inf, 2, np.inf]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"bins": 0}, ValueError, "bins must be"),
        ({"test": "band"}, ValueError, "test must be"),
        ({"rank_by": "p_value"}, ValueError, "needs a test"),
        ({"generator": "kl"}, TypeError, "generator must be a function"),
        ({"generator": lambda u: max(u - 1, 0)}, TypeError, "must take an array"),
        ({"generator": lambda u: u**2}, ValueError, "0 at 1"),
        ({"generator": np.log}, ValueError, "convex"),
        ({"generator": lambda u: np.log(u - 1)}, ValueError, "finite"),
        ({"groups": {"all": ["x1", "x2", "x3", "x4"]}}, ValueError, "at most 3 columns, but 'all'"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        indices(*cases.ishigami(50, 0, d=4), **options)


def test_a_blank_is_a_cell_of_its_own():
    x, other, idle = np.random.default_rng(0).random((3, 4000))
    X = pd.DataFrame({"x": np.where(other < 0.1, np.nan, x), "idle": np.where(x < 0.3, np.nan, idle)})
    fitted = gsa.CsiszarIndices().fit(X, other < 0.1)
    assert fitted.indices_.kl["x"] == pytest.approx(-0.1 * np.log(0.1) - 0.9 * np.log(0.9), abs=0.02)
    assert fitted.indices_.kl["idle"] == 0
    assert fitted.get_support().tolist() == [True, False]
    band = fitted.independence_band("x")
    assert np.isnan(band.density.index[-1])
    assert band.density.iloc[-1, -1] == pytest.approx(1 / np.mean(other < 0.1))
    assert not fitted.independence_band("idle").rejected
    assert fitted.copulas_["idle"].pdf([[0.99, 0.5]]) == pytest.approx(1)
