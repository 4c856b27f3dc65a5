"""How each input acts."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from benchmarks.cases import ishigami
from gsadata.report.html import render_html
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def effect_of(study, name):
    return study.effects.query("input == @name").set_index("value")


def correlated(n=1500, seed=0):
    x1, own = np.random.default_rng(seed).normal(size=(2, n))
    return pd.DataFrame({"x1": x1, "x2": 0.9 * x1 + np.sqrt(0.19) * own})


@pytest.mark.parametrize("model", ["auto", "boosting"])
def test_an_effect_holds_the_other_inputs_as_they_are(model):
    X = correlated()
    study = gsa.analyze(X, 3 * X.x1 - X.x2 + noise(1500, 5) / 2, model=model)
    assert list(study.effects) == ["output", "input", "value", "effect", "effect_low", "effect_high"]
    effect = effect_of(study, "x2")
    assert np.polyfit(effect.index, effect.effect, 1)[0] == pytest.approx(-1, abs=0.1)
    assert pd.Series(-effect.index, effect.index).between(effect.effect_low, effect.effect_high).mean() > 0.8
    assert (effect.effect_high - effect.effect_low).median() < 0.3


def test_labels_and_blanks_have_effects_of_their_own():
    X = uniform(1200)
    kind, is_blank = pd.Series(["a", "b", None] * 400), X.x3 < 0.25
    y = X.x1.mask(is_blank, 2.5) + kind.map({"a": 0, "b": 3}).fillna(6) + noise(1200) / 20
    study = gsa.analyze(pd.DataFrame({"x1": X.x1.mask(is_blank), "kind": kind}), y)
    np.testing.assert_allclose(effect_of(study, "kind").effect, [-3, 0, 3], atol=0.03)
    assert effect_of(study, "kind").index.fillna("blank").tolist() == ["a", "b", "blank"]
    effect = effect_of(study, "x1").effect
    np.testing.assert_allclose(effect, [*(effect.index[:-1].astype(float) - 1), 1.5], atol=0.07)


def test_effects_on_an_event_and_on_classes_are_changes_of_probability():
    X = uniform(1500)
    of_event = effect_of(gsa.analyze(X, X.x1, event="> 0.75"), "x1").effect
    np.testing.assert_allclose(of_event.iloc[[0, -1]], [-0.25, 0.75], atol=0.05)
    of_classes = effect_of(gsa.analyze(X, pd.cut(X.x1, 3, labels=list("abc"), ordered=False)), "x1")
    np.testing.assert_allclose(of_classes.groupby("value").effect.sum(), 0, atol=1e-9)
    first = of_classes.groupby("class").effect.first()
    np.testing.assert_allclose(first[["a", "b", "c"]], [2 / 3, -1 / 3, -1 / 3], atol=0.06)


def test_effects_are_centred_by_the_weights():
    X = uniform(1000)
    effect = effect_of(gsa.analyze(X, X.x1, sample_weight=X.x1), "x1").effect
    np.testing.assert_allclose(effect, effect.index - 2 / 3, atol=0.02)


@pytest.mark.parametrize("has_blanks", [False, True])
@pytest.mark.parametrize(
    ("convert", "expected"),
    [
        (lambda x: (x > 0.5).astype("boolean"), "highest for <b><bdi>True"),
        (lambda x: (x > 0.5).map({True: "big", False: "small"}), "highest for <b><bdi>big"),
        (lambda x: (30 * x).astype(int).astype("category"), "30 values that were measured, the highest and lowest"),
        (lambda x: pd.cut(x, 4), "highest for <b><bdi>(0.7"),
        (lambda x: (50 * x).astype(int).astype("Int64"), "from 0 to 49"),
        (lambda x: pd.Timestamp("2020", tz="UTC") + pd.to_timedelta(300 * x, unit="D"), "from 2020-01-"),
        (lambda x: pd.to_timedelta(x, unit="h"), "rises by"),
        (lambda x: x + 1e9, "from 1,000,000,000"),
    ],
)
def test_every_kind_of_column_is_drawn_and_stored(convert, expected, has_blanks, tmp_path):
    X = uniform(400, 2)
    study = gsa.analyze(
        X.assign(x1=convert(X.x1).mask(has_blanks & (X.index % 5 == 0))), 3 * X.x1 + X.x2, model="linear"
    )
    assert expected in render_html(study).decode()
    assert effect_of(study, "x1").index.hasnans == has_blanks
    assert study.plot(kind="effects").get_xlabel() == "x1"
    study.to_json(tmp_path / "study.json", include_rows=True)
    assert render_html(gsa.read_study(tmp_path / "study.json")) == render_html(study)


def test_the_only_pair_of_ishigami_is_x1_with_x3():
    study = gsa.analyze(*ishigami(2000, 0, 5))
    assert list(study.interactions) == ["output", "a", "b", "share", "share_low", "share_high"]
    (pair,) = study.interactions.itertuples()
    assert (pair.a, pair.b, pair.share) == ("x1", "x3", pytest.approx(0.2437, abs=0.03))
    assert pair.share_low < 0.2437 < pair.share_high


@pytest.mark.parametrize("model", ["auto", "boosting"])
def test_a_sum_of_single_effects_has_no_pair_however_dependent_its_inputs(model):
    X = correlated()
    assert gsa.analyze(X, np.sin(2 * X.x1) + X.x2**2 + (X.x1 > 1) + noise(1500, 5) / 5, model=model).interactions.empty


def test_pairs_come_largest_first_and_a_proxy_makes_no_second_pair():
    X = uniform(2000, 4) - 0.5
    table = X.assign(x4=np.where(X.x4 > 0, "u", "v"), proxy=X.x1 + noise() / 20)
    pairs = gsa.analyze(table, 6 * X.x1 * X.x2 + X.x3 * np.sign(X.x4)).interactions
    assert pairs[["a", "b"]].to_numpy().tolist() == [["x1", "x2"], ["x3", "x4"]]
    np.testing.assert_allclose(pairs["share"], [0.75, 0.25], atol=0.04)


@pytest.mark.parametrize(("blanks", "is_shown"), [(1, False), (8, True)])
def test_a_blank_needs_a_few_rows_to_have_an_effect(blanks, is_shown):
    X = uniform(300)
    effect = effect_of(gsa.analyze(X.assign(x1=X.x1.mask(X.index < blanks)), X.x1 + X.x2 > 1), "x1")
    assert effect.index.isna().any() == is_shown
    assert effect[["effect_low", "effect_high"]].abs().max(axis=None) <= 1


@pytest.mark.parametrize("rare", ["bad", "worn"])
def test_of_two_classes_the_rarer_is_followed_whatever_its_name(rare):
    X = uniform(800)
    study = gsa.analyze(X, pd.Series(np.where(X.x1 + X.x2 / 5 > 1, rare, "good"), name="state"))
    effect = effect_of(study, "x1")
    assert set(effect["class"]) == {rare} == {study.rules["class"][0]}
    assert effect.effect_low.iloc[-1] <= effect.effect.iloc[-1] > 0.5
    assert f"against {np.mean(X.x1 + X.x2 / 5 > 1):.0%} overall" in " ".join(str(study).split())


def test_the_band_of_an_input_that_another_determines_holds_all_that_goes_with_it():
    quit_after = np.random.default_rng(0).choice(["never", "1 year", "5 years", "not yet"], 1000)
    X = pd.DataFrame({"quit": quit_after, "smokes": np.where(quit_after == "not yet", "yes", "no")})
    study = gsa.analyze(X, noise(1000) - 2 * (X["smokes"] == "yes"))
    true = -2 * np.mean(X["smokes"] == "no")
    for row in (effect_of(study, "smokes").loc["yes"], effect_of(study, "quit").loc["not yet"]):
        assert row["effect_low"] < 0.9 * true < -0.01 < row["effect_high"]
    assert b"does not clearly move" not in render_html(study)


def test_the_highest_of_many_labels_is_named_although_it_is_the_rarest():
    town = pd.Series(np.repeat([f"t{k}" for k in range(46)], [8] + [20] * 45))
    study = gsa.analyze(town.to_frame("town"), 9.0 * (town == "t0") + noise(len(town)) / 3)
    assert len(study.effects) == 46
    assert effect_of(study, "town")["effect"].idxmax() == "t0"
