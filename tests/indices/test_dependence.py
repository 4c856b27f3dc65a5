"""The test of the inputs' dependence: it sees cycles, and takes no design's pattern for a dependence."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsadata as gsa
from benchmarks import cases, units
from gsadata.numerics.dependence.independence import has_gaussian_copula, rank_features
from tests.methods import fit, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
LAW = {f"x{j}": stats.uniform() for j in range(1, 9)}


def linked(X, **options):
    table = gsa.input_dependence(X, **options)
    return list(table.index[table.p_adjusted < 0.01])


def sobol_points(n, d, seed=0):
    return cases.frame(stats.qmc.Sobol(d, rng=seed).random(n))


def seasons(n=2000, years=12):
    rng = np.random.default_rng(0)
    day = rng.uniform(0, 365 * years, n)
    heat = np.sqrt(2) * np.cos(2 * np.pi * day / 365) + rng.normal(size=n) / 2
    return pd.DataFrame({"day": day, "heat": heat, "load": rng.normal(size=n)})


@pytest.mark.parametrize(("n", "years"), [(200, 4), (2000, 12), (2000, 25)])
def test_a_cycle_is_a_dependence(n, years):
    X = seasons(n, years)
    assert linked(X) == [("day", "heat")]
    assert gsa.input_dependence(X).statistic.max() > 0.6


def test_a_category_can_cycle():
    X = seasons()
    assert linked(X.assign(heat=np.where(X.heat > 0, "warm", "cold"))) == [("day", "heat")]


@pytest.mark.parametrize("method", ["ShapleyEffects", "analyze"])
def test_an_input_gets_its_share_of_the_cycle_that_it_drives(method):
    X = seasons(years=6)
    score = fit(method, X, X.heat + X.load).score
    np.testing.assert_allclose(score[["day", "heat", "load"]], cases.WAVE.shapley, atol=0.04)


def test_a_cycle_shorter_than_the_reach_of_neighbours_is_followed():
    X = seasons(years=25)
    row = gsa.SobolIndices(confidence=0.95).fit(X, X.heat + X.load).indices_.loc["day"]
    assert row["first"] == pytest.approx(cases.WAVE.first[0], abs=0.04)
    assert row.first_high - row.first_low < 0.12


@pytest.mark.parametrize("seed", [0, 7, 19])
def test_a_cycle_with_a_slope_is_no_gaussian_copula(seed):
    first = gsa.SobolIndices().fit(*cases.wave(200, seed)).indices_["first"]
    np.testing.assert_allclose(first, cases.WAVE.first, atol=0.13)


def test_replicates_and_uneven_weights_feign_no_cycle():
    rng = np.random.default_rng(0)
    assert not linked(cases.frame(np.repeat(rng.random((100, 4)), 10, axis=0)))
    X = cases.frame(rng.normal(size=(2000, 4)) + np.array([2, 1, 0, 0]))
    assert not linked(X, sample_weight=np.exp(-2 * X.x1 - X.x2))


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X,
        lambda X: X.apply(stats.norm.ppf),
        lambda X: X.round(3),
        lambda X: X.sample(frac=0.8, random_state=0),
    ],
    ids=["as they are", "normal", "rounded", "most of them"],
)
@pytest.mark.parametrize(("n", "d"), [(256, 24), (1024, 40)])
def test_sobol_points_are_independent(n, d, change):
    assert not linked(change(sobol_points(n, d)))


def test_the_pair_of_sobol_points_with_the_strongest_stripes_gets_its_indices():
    X = sobol_points(256, 24, 1)
    table = gsa.input_dependence(X)
    a, b = table.statistic.idxmax()
    assert table.statistic.max() > 0.4
    indices = gsa.SobolIndices().fit(X, X[a] + 2 * X[b]).indices_
    exact = pd.Series({a: 0.2, b: 0.8}).reindex(indices.index, fill_value=0)
    np.testing.assert_allclose(indices["first"], exact, atol=0.01)
    np.testing.assert_allclose(indices["total"], exact, atol=0.01)


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X[np.hypot(X.x1 - 0.5, X.x2 - 0.5) < 0.5],
        lambda X: X[X.x1 + X.x2 < 1.5],
        lambda X: X.assign(x2=(X.x1 - 0.5) ** 2),
        lambda X: X.assign(x1=np.cos(2 * np.pi * X.x1), x2=np.sin(2 * np.pi * X.x1)),
        lambda X: X.assign(x2=0.4 * stats.norm.ppf(X.x1) + stats.norm.ppf(X.x2)),
    ],
    ids=["disc", "cut corner", "parabola", "ring", "copula"],
)
def test_a_real_dependence_made_from_sobol_points_is_seen(change):
    assert linked(change(sobol_points(1024, 20))) == [("x1", "x2")]


@pytest.mark.parametrize("make", [lambda: gsa.designs.pick_freeze(LAW, 128), lambda: gsa.designs.fast(LAW, 129)])
def test_the_inputs_of_a_design_are_independent_everywhere(make, recwarn):
    X = make()
    y = X.x1 + 2 * X.x2
    assert not linked(X)
    assert set(gsa.ShapleyEffects(groups="auto").fit(X, y).indices_.index) == set(LAW)
    assert "first" in gsa.HSIC(anova=True).fit(X, y).indices_
    assert gsa.ChaosRegressor().fit(X, y).sobol_.loc["x2", "first"] == pytest.approx(0.8, abs=0.05)
    assert not [doubt for doubt in recwarn if doubt.category is gsa.DependenceWarning]


def test_a_design_keeps_the_dependence_within_its_groups():
    law = gsa.JointLaw(dict.fromkeys("abc", stats.norm()), np.array([[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]]))
    assert linked(gsa.designs.pick_freeze(law, 128, groups="auto")) == [("a", "b")]


def test_no_test_applies_to_the_curves_of_a_fast_design():
    X = gsa.designs.fast(LAW, 129)
    with pytest.warns(gsa.DataWarning, match="FAST design"):
        assert gsa.input_dependence(X).p_value.isna().all()
    assert gsa.analyze(X, X.x1 + 2 * X.x2).keep == ["x1", "x2"]


@pytest.mark.parametrize("reach", [1, 2])
@pytest.mark.parametrize("d", [3, 6])
def test_the_factors_of_a_central_composite_design_are_independent(d, reach):
    axes = reach * np.eye(d)
    X = cases.frame(np.vstack([list(product([-1, 1], repeat=d)), axes, -axes, np.zeros((6, d))]))
    assert not linked(X)
    total = gsa.SobolIndices().fit(X, 2 * X.x1 + X.x2).indices_["total"]
    np.testing.assert_allclose(total, [0.8, 0.2, *[0] * (d - 2)], atol=0.01)


def flags(n, d, share, seed):
    X = cases.frame(np.random.default_rng(seed).random((n, d))) < share
    return X.loc[:, X.any()].astype(int)


def test_a_cycle_is_seen_among_many_rare_flags():
    assert linked(seasons(600, 8).join(flags(600, 20, 0.01, 3))) == [("day", "heat")]


def test_chance_coincidences_of_rare_flags_are_no_dependence():
    assert sum(bool(linked(flags(300, 15, 0.02, seed))) for seed in range(20)) <= 1


def test_rare_flags_that_go_together_or_exclude_each_other_are_dependent():
    X = flags(1000, 5, 0.02, 0)
    assert linked(X.assign(x2=X.x1 * (np.arange(1000) % 2))) == [("x1", "x2")]
    dummies = pd.get_dummies(np.random.default_rng(0).integers(12, size=600), prefix="is", drop_first=True)
    y = dummies.is_1 + np.random.default_rng(1).normal(size=600) / 10
    assert len(gsa.SobolIndices(groups="auto").fit(dummies, y).indices_) == 1


@pytest.mark.parametrize(
    ("test", "kind"),
    # A category gets the same test whichever is named.
    [("auto", "categories"), *product(["auto", "spearman", "kendall", "chatterjee"], ["flags", "numbers"])],
)
def test_rank_tests_keep_their_level_on_an_output_that_is_mostly_zero(test, kind):
    alarms = 0
    for seed in range(40):
        rng = np.random.default_rng(100 + seed)
        X = cases.frame(rng.random((300, 12))) if kind == "numbers" else flags(300, 12, 0.02, seed)
        X = (X * rng.integers(1, 4, X.shape)).astype("category") if kind == "categories" else X
        y = (np.arange(300) < 6) * rng.lognormal(size=300)
        alarms += gsa.RankTest(test).fit(X, y).indices_.p_adjusted.min() < 0.05
    assert alarms <= 5


@pytest.mark.parametrize("test", ["auto", "spearman", "kendall"])
def test_a_rare_flag_behind_half_of_the_events_is_found(test):
    X = flags(1000, 10, 0.015, 0)
    assert list(gsa.RankTest(test).fit(X, X.x1 | flags(1000, 1, 0.015, 1).x1).get_feature_names_out()) == ["x1"]


def holed(X, share=0.3, seed=5):
    return X.mask(np.random.default_rng(seed).random(X.shape) < share)


@pytest.mark.parametrize(("levels", "size"), [(1, 1), (2, 2), (1000, 4)])
def test_the_functions_of_a_column_with_blanks_are_orthonormal(levels, size):
    x, weights = holed(uniform(300).x1 * levels // 1).to_numpy(), uniform(300).x2.to_numpy()
    weights = weights / weights.sum()
    functions = np.vstack([np.ones(300), rank_features(x, weights, False)])
    np.testing.assert_allclose((functions * weights) @ functions.T, np.eye(1 + size), atol=1e-12)


@pytest.mark.parametrize("share", [0.01, 0.3, 0.9])
def test_blanks_at_random_are_no_dependence(share):
    X = holed(uniform(500, 40), share).assign(empty=np.nan)
    assert not linked(X)
    assert 0.01 < np.mean(gsa.input_dependence(X).p_value < 0.05) < 0.07


def test_blanks_hide_no_dependence_and_can_be_one():
    X = uniform(500, 6)
    X = X.assign(x2=X.x2.mask(X.x1 > 0.7), x3=X.x3.mask(X.x6 < 0.3), x4=X.x4.mask(X.x6 < 0.3)).drop(columns="x6")
    assert linked(X) == [("x1", "x2"), ("x3", "x4")]
    assert linked(holed(seasons())) == [("day", "heat")]
    assert not linked(holed(sobol_points(1024, 40), 0.1))
    assert not has_gaussian_copula(holed(uniform(), 0.01).to_numpy(), np.full(2000, 1 / 2000))


@pytest.mark.parametrize("name", ["30 batches", "Series, 0.9", "Random walks", "Panel of 30 × 20"])
def test_columns_that_only_share_their_units_are_not_linked(name):
    tables = [units.CASES[name](seed) for seed in range(10)]
    assert sum(bool(linked(X, **arguments)) for X, _, arguments in tables) <= 1
    assert sum(bool(linked(X, clusters=None)) for X, _, _ in tables) >= 8


@pytest.mark.parametrize("name", ["30 batches", "Series, 0.9", "Panel of 30 × 20"])
def test_links_are_found_across_units(name):
    X, y, arguments = units.CASES[name](0, 2, 5.0)
    X = X.assign(twin=y, close=X["own 1"] + 2 * X["own 0"].to_numpy()[::-1])
    assert linked(X, **arguments) == [("shared 0", "twin"), ("own 1", "close")]


def test_the_airfoils_configurations_are_linked():
    X = gsa.datasets.load("airfoil").drop(columns="sound_level")
    assert {("angle", "chord"), ("angle", "thickness")} <= set(linked(X, clusters=X.groupby("thickness").ngroup()))
