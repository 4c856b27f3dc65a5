"""Which inputs can go."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import gsadata as gsa
from benchmarks.cases import frame
from benchmarks.diagnostics import found_batches, start_and_end
from gsadata.numerics.arrays import standardise
from gsadata.numerics.dependence.independence import rank_features
from gsadata.selection.diagnostics.spread import _covariance_test
from gsadata.tables.table import prepare
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_two_inputs_that_set_the_spread_only_together_stay():
    X = uniform(2000, 4)
    study = gsa.analyze(X, X.x1 + noise(2000) * np.where((X.x2 > 0.5) ^ (X.x3 > 0.5), 0.4, 0.05))
    assert study.drop == ["x4"]


def test_the_others_are_judged_given_an_input_that_stays_anyway():
    X = uniform(600)
    X = X.assign(x2=np.exp(X.x1))
    for stays, goes in (("x1", "x2"), ("x2", "x1")):
        study = gsa.analyze(X, X.x1 + noise(600) / 20, always_keep=stays)
        assert (study.keep, study.drop) == ([stays], [goes, "x3"])
    assert gsa.analyze(X, X.x1, always_keep=["x3"]).summary.loc["x3", "verdict"] == "keep"
    with pytest.raises(ValueError, match="always_keep names 'x9'"):
        gsa.analyze(X, X.x1, always_keep="x9")


def test_every_one_of_many_dependent_inputs_is_checked():
    rng = np.random.default_rng(0)
    causes = rng.normal(size=(1000, 4))
    X = frame(np.hstack([causes, np.tile(causes, 9) + rng.normal(size=(1000, 36))]))
    study = gsa.analyze(X, causes.sum(axis=1) + noise(1000) / 2)
    assert (study.keep, study.unsure) == (["x1", "x2", "x3", "x4"], [])


def test_p_conditional_clears_a_proxy_that_p_adjusted_does_not():
    X = uniform(1000)
    summary = gsa.analyze(X.assign(x2=X.x1 + X.x2 / 3), X.x1 + X.x3 + noise(1000) / 5).summary
    assert (summary["p_adjusted"] < 0.001).all()
    assert (summary["p_conditional"] < 0.05).to_dict() == {"x1": True, "x2": False, "x3": True}


@pytest.mark.parametrize("model", ["chaos", "boosting", "gp", "linear", Ridge(0.01), lambda X: X.x1 + 2 * X.x2])
def test_each_kind_of_model_gives_the_verdict(model):
    X = uniform(200)
    study = gsa.analyze(X, X.x1 + 2 * X.x2 + noise(200) / 30, model=model)
    assert (study.keep, study.drop) == (["x1", "x2"], ["x3"])


def test_p_conditional_clears_a_curved_function_of_one_of_many_inputs():
    rng = np.random.default_rng(1)
    X = frame(0.9 * rng.normal(size=(600, 1)) + 0.44 * rng.normal(size=(600, 9)))
    X = X.assign(x3=X.x1**2 + 0.3 * rng.normal(size=600), x4=X.x2.abs() + 0.2 * rng.normal(size=600))
    p_values = gsa.analyze(X, 2 * (X.x1 > 0) + X.x1**2 / 2 + np.sin(2 * X.x2)).summary["p_conditional"]
    assert set(p_values.index[p_values < 0.05]) == {"x1", "x2"}


def test_total_is_no_more_than_a_refit_loses_where_an_input_follows_from_several_others():
    a, b, c = np.indices((4, 4, 4)).reshape(3, -1)
    X = pd.DataFrame({"a": a, "b": b, "c": c, "size": np.exp(0.6 * (a + b - c))})
    study = gsa.analyze(X, X["size"] + np.random.default_rng(0).normal(0, 0.1, 64))
    lost = study.explained.item() - gsa.analyze(X[["a", "b", "c"]], X["size"]).explained.item()
    assert study.summary.total_low["size"] < max(lost, 0) + 0.02


@pytest.mark.parametrize("seed", [3, 4])
def test_a_few_draws_far_from_the_rows_do_not_hide_that_an_input_is_needed(seed):
    rng = np.random.default_rng(seed)
    parts = [48, 40, 6, 4] * np.exp(rng.standard_t(3, (500, 4)) * [0.15, 0.15, 0.2, 0.6])
    X = frame(parts / parts.sum(axis=1, keepdims=True)).iloc[:, :3]
    found = gsa.analyze(X, X.x1 + rng.normal(size=500) / 50).summary.loc["x1"]
    assert found.total > 0.2
    assert (found.verdict, found.role) == ("keep", "needed")


def test_an_input_that_is_kept_for_its_twin_names_it():
    X = uniform(600)
    study = gsa.analyze(X.assign(x2=X.x1 + X.x2 / 100), X.x1 + X.x3 + noise(600) / 20)
    (kept,), (gone,) = {"x1", "x2"} - set(study.drop), study.drop
    assert study.summary.note[kept].endswith(f"'{gone}' can take its place.")
    assert study.summary.note[gone].endswith(f"It can take the place of '{kept}'.")
    assert "place" not in study.summary.note["x3"]


def test_many_weak_hints_of_dependence_on_few_rows_are_taken_together():
    rng, firsts = np.random.default_rng(0), []
    for _ in range(6):
        X = rng.normal(size=(40, 6)) + rng.normal(size=(40, 1))
        firsts.append(gsa.SobolIndices().fit(X, X.sum(axis=1)).indices_["first"].mean())
    assert np.mean(firsts) == pytest.approx(7 / 12, abs=0.15)  # Independent inputs would each have 1/6.


@pytest.mark.parametrize("seed", [7, 11])
def test_no_input_explains_more_than_all_of_them(seed):
    X = frame(np.random.default_rng(seed).lognormal(size=(150, 3)))
    study = gsa.analyze(X.assign(x2=X.x2 + X.x1 / 5), X.x1 * np.exp(noise(150, seed + 5) / 3))
    assert study.summary[["first", "total"]].max(axis=None) == pytest.approx(study.explained.item(), abs=0.2)
    assert study.summary[["first", "total"]].max(axis=None) <= study.explained.item()


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_the_errors_of_a_model_of_a_skewed_output_are_no_change_of_spread(seed):
    X = uniform(1500, 5, seed)
    study = gsa.analyze(X.assign(x4=X.x4 + X.x3 / 2), np.exp(6 * X.x1 + noise(1500, seed + 50)))
    assert list(study.summary.query("verdict == 'keep'").index) == ["x1"]


def test_rare_labels_without_a_row_in_a_tail_do_not_change_it():
    X, rng, alarms = uniform(1500, 1), np.random.default_rng(0), 0
    sample = prepare(X, X.x1).sample(0)
    tail = standardise((np.arange(1500) < 75)[:, None] * 1.0, sample.weights)
    for _ in range(300):
        codes = rng.choice(25, 1500, p=np.arange(5, 30) / 425)
        alarms += _covariance_test(tail, rank_features(codes * 1.0, sample.weights, True).T, sample)[0] < 0.001
    assert alarms <= 2


def test_a_label_takes_over_from_the_number_that_had_shrunk_it_away():
    X = uniform(4000, 1)
    X["grade"] = (X.x1 * 30).astype(int).map("g{}".format)
    study = gsa.analyze(X, X.x1 + noise(4000), always_keep="grade", model="linear", tolerance=0.02)
    assert study.drop == ["x1"]


def test_an_input_that_is_held_back_keeps_its_finding_and_claims_no_broken_promise():
    X = frame(np.random.default_rng(3).random((6000, 3)))
    y = 3 * X.x1 + 0.25 * X.x2 + 0.8 * np.cos(2 * np.pi * X.x2) + noise(6000) / 10
    row = gsa.analyze(X, y, model=Ridge()).summary.loc["x2"]
    assert row.verdict == "keep" and 0 < row.loss_low < row.loss_high < 0.01
    assert "more than the model can learn" in row.note and "promise" not in row.note


def test_a_difference_that_trees_cannot_rebuild_stays_and_the_idle_inputs_still_go():
    X, y, _, _ = start_and_end(np.random.default_rng(0))
    study = gsa.analyze(X, y)
    assert "plain boosting would lose" in study.summary.note["x3"]
    assert study.drop == ["x4", "x5", "x6"]


def test_an_input_that_only_tells_of_the_batches_that_were_found_stays():
    X, y, _, _ = found_batches(np.random.default_rng(4))
    study = gsa.analyze(X, y)
    assert "new rows of the batches that were found" in study.summary.note["x2"]
    assert study.drop == ["x4", "x5", "x6"]
