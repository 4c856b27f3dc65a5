"""Rows that come in batches."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

import gsadata as gsa
from benchmarks.cases import TRIANGLE, frame, triangle
from tests.methods import METHODS, WITH_MODEL, fit, noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_specimens_under_two_sweeps_are_held_out_whole():
    grid = pd.DataFrame(list(product(range(5), repeat=2)), columns=["heat", "speed"])
    X = uniform(15).merge(grid, how="cross")
    assert any("come in 15 batches" in note for note in gsa.analyze(X, X.heat + X.speed + X.x1).notes)


def scenarios_and_policies():
    scenarios = uniform(100, 2).set_axis(["u1", "u2"], axis=1).assign(scenario=range(100))
    return scenarios.merge(pd.DataFrame({"lever": uniform(8, 1, 5).x1, "policy": range(8)}), how="cross")


@pytest.mark.parametrize("method", WITH_MODEL)
def test_scenarios_crossed_with_policies_share_the_variance_as_their_causes_do(method):
    X = scenarios_and_policies()
    y = 2 * X.u1 + X.lever
    expected = {"u1": 4 * X.u1.var() / y.var(), "lever": X.lever.var() / y.var(), "u2": 0, "scenario": 0, "policy": 0}
    assert fit(method, X, y).score.to_dict() == pytest.approx(expected, abs=0.03)


def sites(seed):
    site = np.random.default_rng(seed).permutation(1500) % 60
    X = uniform(60, 3, seed).iloc[site].reset_index(drop=True).assign(x4=uniform(1500, 1, seed + 9).x1)
    return X.assign(site=[f"s{k}" for k in site], y=3 * X.x1 + X.x4 + 0.5 * noise(60, seed + 1)[site] + noise(1500) / 5)


@pytest.mark.parametrize("how", ["declared", "found", "unnamed"])
@pytest.mark.parametrize("seed", range(2))
def test_the_luck_of_a_site_is_unexplained_and_the_input_that_acts_is_kept(how, seed):
    table = sites(seed).drop(columns=["site"] * (how == "unnamed"))
    study = gsa.analyze(table, "y", clusters="site" if how == "declared" else "auto")
    verdicts, scores = study.summary["verdict"], study.scores.loc["y"]
    assert set(verdicts.index[verdicts == "keep"]) == {"x1", "x4"}
    by_the_true_effects = table.y.corr(3 * table.x1 + table.x4) ** 2
    assert scores["explained"] < by_the_true_effects < 0.9 < scores["explained_rows"]
    assert study.summary.loc[["x2", "x3"], "shapley"].max() < 0.03
    assert verdicts.get("site") == ("unsure" if how == "found" else None)
    assert ("site" in study.keep, study.notes[0].code == "batches") == (how == "found", how != "declared")


def test_without_clusters_the_rows_are_independent():
    study = gsa.analyze(sites(0), "y", clusters=None)
    assert study.explained.item() == study.scores["explained_rows"].item() > 0.9


def test_a_label_alone_stays_an_input():
    study = gsa.analyze(sites(0)[["site", "x4", "y"]], "y")
    assert (study.keep, study.unsure) == (["site", "x4"], [])
    assert not any(note.code == "batches" for note in study.notes)


def test_too_few_batches_are_counted_first():
    X = uniform(400).assign(lot=np.arange(400) % 4)
    first = gsa.analyze(X, X.x1 + noise(400) / 9, clusters="lot").notes[0]
    assert (first.code, first.inputs) == ("few_batches", ["lot"])
    assert "only 4 batches" in first


def test_nested_batches_are_held_out_by_the_largest():
    table = sites(0).assign(ward=lambda X: X.site + (X.index % 3).astype(str))
    nested = gsa.analyze(table, "y", clusters=["ward", "site"])
    pd.testing.assert_frame_equal(nested.summary, gsa.analyze(table.drop(columns="ward"), "y", clusters="site").summary)


def test_the_luck_of_both_of_two_crossed_batches_is_unexplained():
    a, b = np.divmod(np.arange(1600), 40)
    X = pd.DataFrame({"of_a": noise(40, 2)[a], "of_b": noise(40, 3)[b], "x": noise(1600, 4), "a": a, "b": b})
    study = gsa.analyze(X, X.x + noise(40, 5)[a] + noise(40, 6)[b], clusters=["a", "b"])
    assert study.explained.item() < 0.45
    assert set(study.keep) - set(study.unsure) == {"x"}


@pytest.mark.parametrize("seed", range(3))
def test_random_walks_do_not_explain_each_other(seed):
    walks = frame(np.random.default_rng(seed).normal(size=(1000, 4)).cumsum(axis=0))
    study = gsa.analyze(walks.assign(t=range(1000)), "x4", time="t")
    assert study.unsure == study.keep == ["x1", "x2", "x3"]
    assert "unexplained" in [note.code for note in study.notes[:2]]
    undeclared = gsa.analyze(walks.assign(t=range(1000)) if seed else walks, "x4")
    assert undeclared.notes[0].code == "time_order"
    assert ("such as 't'" in undeclared.notes[0]) == bool(seed)
    assert not any("is settled" in note for note in undeclared.notes)


def test_a_panel_holds_out_both_its_units_and_its_times():
    firm, year = np.divmod(np.arange(1800), 60)
    X = pd.DataFrame({"of_firm": noise(30, 2)[firm], "trend": noise(60, 3).cumsum()[year], "x": noise(1800, 4)})
    y = 2 * X.x + noise(30, 5)[firm] + noise(60, 6).cumsum()[year] / 3
    study = gsa.analyze(X, y, clusters=firm, time=year)
    assert set(study.keep) - set(study.unsure) == {"x"}
    assert study.explained.item() < 4 / y.var() + 0.05


def test_a_pipeline_routes_the_batches_to_its_selector():
    table = sites(0)
    X, y = table[["x1", "x2", "x3", "x4"]], table["y"]
    with sklearn.config_context(enable_metadata_routing=True):
        steps = gsa.SobolIndices().set_fit_request(clusters=True), LinearRegression()
        routed = make_pipeline(*steps).fit(X, y, clusters=table["site"])[0]
    pd.testing.assert_frame_equal(routed.indices_, gsa.SobolIndices().fit(X, y, clusters=table["site"]).indices_)


BY_ROWS = {"test": "permutation", "n_permutations": 99, "anova": False}


def replicates():
    return pd.concat([uniform(100)] * 4, ignore_index=True)


def pick_freeze():
    return gsa.designs.pick_freeze(gsa.JointLaw(dict.fromkeys(["x1", "x2", "x3"], stats.uniform())), 80)


def sweep():
    return pd.concat([uniform(40).assign(x2=k / 10) for k in range(10)], ignore_index=True)


@pytest.mark.parametrize("design", [replicates, pick_freeze, sweep])
def test_a_test_by_rows_says_when_they_are_no_independent_draws(design):
    X = design()
    assert "come in sets" in said("HSIC", X, X.x1 + X.x2, **BY_ROWS)[1]


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X.round(1),
        lambda X: X.round(2).assign(x2=lambda X: (X.x1 - 0.5) ** 2),
        lambda X: X.mask(X.x1 < 0.6, 0, axis=0),
        lambda X: pd.DataFrame(list(product(range(12), repeat=3)), columns=X.columns),
    ],
    ids=["rounded", "one follows another", "zeros together", "grid"],
)
def test_ties_alone_are_no_sets_of_rows(change):
    X = change(uniform())
    assert "come in sets" not in said("HSIC", X, X.x1 + noise(len(X)), **BY_ROWS)[1]


@pytest.mark.parametrize("method", ["SobolIndices", "ShapleyEffects"])
def test_replicated_runs_are_not_each_others_neighbours(method):
    X, y = triangle(500, 0)
    rows = np.repeat(np.arange(500), 8)
    score = fit(method, X.iloc[rows], y.iloc[rows]).score
    np.testing.assert_allclose(score, getattr(TRIANGLE, METHODS[method].column), atol=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_large_luck_of_the_batches_hides_no_effect_within_them(seed):
    X, lot = frame(np.random.default_rng(seed).normal(size=(1200, 3))), np.arange(1200) % 12
    y = 2 * X.x1 + 4 * noise(12, seed + 5)[lot] + noise(1200, 9) / 3
    row = gsa.analyze(X, y, clusters=lot).summary.loc["x1"]
    assert row.verdict == "keep"
    assert row.shapley_low < 4 / 20.1 < row.shapley_high


def test_a_panel_of_two_dates_says_so_and_still_decides():
    X = frame(np.random.default_rng(0).normal(size=(400, 3)))
    person, wave = np.divmod(np.arange(400), 2)
    study = gsa.analyze(X, 2 * X.x1 + noise(200)[person], clusters=person, time=wave)
    assert "only 2 different times" in study.notes[0]
    assert study.summary.loc["x1", "verdict"] == "keep"


def test_batches_are_counted_among_the_rows_that_have_an_output():
    X, lot = uniform(300), np.arange(300) % 15
    with pytest.raises(ValueError, match="all 20 usable rows in 1 batch"):
        gsa.analyze(X, X.x1.where(lot == 0), clusters=lot)


def test_a_short_record_is_explained_by_what_predicts_its_changes():
    season = np.sin(np.arange(200) / 60)
    X = pd.DataFrame({"heat": 3 * season + noise(200), "idle": noise(200, 2)})
    study = gsa.analyze(X, X.heat + 2 * season + noise(200, 3) / 3, time=np.arange(200))
    assert study.summary.loc["heat", "verdict"] == "keep"


def test_the_alarm_offers_a_column_that_may_name_the_batches():
    table = sites(0)
    y = table.pop("y")
    numbers = table.site.str[1:].astype(int) ** 2 + 1000
    assert "if 'site' only names the batches" in said("RankTest", table.assign(site=numbers), y)[1]
    assert "if 'site' only" in said("RankTest", table.assign(east=numbers, site=pd.factorize(numbers)[0]), y)[1]
    assert "name the batches yourself" in said("RankTest", table.drop(columns="site"), y)[1]
