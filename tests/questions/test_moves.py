"""What if, levers and freezing, against closed forms."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm, norm

import gsadata as gsa
from gsadata.models.fitting import fit_model
from gsadata.questions.model import AskedModel
from gsadata.questions.outcomes import outcome_of
from gsadata.questions.what_if import what_if
from gsadata.tables.table import prepare

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def normal_table(n, names="abc", seed=0):
    return pd.DataFrame(np.random.default_rng(seed).standard_normal((n, len(names))), columns=list(names))


def codes(answer):
    return [found.code for found in answer.attrs["notes"]]


@pytest.fixture(scope="module")
def table():
    table = normal_table(1000, "abce")
    noise = table.pop("e") / 2
    return table.assign(y=2 * table.a + table.b + noise)


@pytest.fixture(scope="module")
def study(table):
    return gsa.analyze(table, "y", model="linear")


@pytest.fixture(scope="module")
def event_study(table):
    return gsa.analyze(table, "y", event="> 2.4", model="linear")


@pytest.fixture(scope="module")
def messy():
    table, rng = normal_table(400, "abcde"), np.random.default_rng(1)
    table["kind"] = rng.choice(["p", "q", "r"], 400)
    table["y"] = table.a + table.b + 3 * (table.kind == "q") + table.pop("e") / 10
    table.loc[:39, "b"] = np.nan
    table["w"] = np.where(table.a > 0, 3.0, 1.0)
    return table, gsa.analyze(table, "y", sample_weight="w", groups={"cd": ["c", "d"]}, model="linear")


def test_a_shift_and_a_scale_of_a_sum(table, study):
    answer = study.what_if(shift={"b": 0.3}, scale={"a": 0.5})
    assert list(answer.columns) == ["output", "statistic", "before", "after", "after_low", "after_high"]
    assert answer["statistic"].tolist() == ["mean", "std"]
    np.testing.assert_allclose(answer["before"], [table.y.mean(), table.y.std(ddof=0)])
    truth = table.y + 0.3 - (table.a - table.a.mean())
    np.testing.assert_allclose(answer["after"], [truth.mean(), truth.std(ddof=0)], atol=0.02)
    assert codes(answer).count("no_cause") == 1


def test_the_error_of_a_scaled_mean_counts_that_of_the_centre(table, study):
    mean = study.what_if(scale={"a": 0}).iloc[0]
    assert (mean.after_high - mean.after_low) / 2 == pytest.approx(1.96 * table.y.sem(), rel=0.05)


def test_no_change_gives_the_table_back(table, study, event_study):
    for answer in (study.what_if(shift={"a": 0}), event_study.what_if(scale={"a": 1})):
        np.testing.assert_allclose(answer["after"], answer["before"])
    assert answer["before"].item() == pytest.approx((table.y > 2.4).mean())


def test_a_probability_keeps_the_noise(table, event_study):
    answer = event_study.what_if(fix={"a": 1.0, "b": 0.0}).iloc[0]
    assert answer.statistic == "probability"
    assert answer.after_low < norm.sf(0.4 / 0.5) < answer.after_high < 0.32


def test_a_probability_that_no_row_shows_is_not_called_impossible(event_study):
    answer = event_study.what_if(fix={"a": -1.5, "b": -1.0}).iloc[0]
    assert answer.after == answer.after_low == 0 < answer.after_high < 0.01


def test_an_input_that_sets_the_noise_moves_the_spread():
    table = normal_table(1500, "abe")
    study = gsa.analyze(table[["a", "b"]], table.a + np.exp(table.b / 2) * table.e, model="linear")
    assert study.what_if(fix={"b": -1})["after"][1] == pytest.approx(np.sqrt(1 + np.exp(-1)), rel=0.07)


def test_a_far_shift_raises_the_alarm(study):
    with pytest.warns(gsa.ModelWarning, match="of 1,000 rows outside what the table covers, and the answer rests"):
        assert codes(study.what_if(shift={"a": 6}))[0] == "extrapolation"
    assert "extrapolation" not in codes(study.what_if(shift={"a": 0.5}))


def test_parting_two_close_inputs_raises_the_alarm_within_their_ranges():
    table = normal_table(300, "ab")
    table["b"] = table.a + table.b / 20
    study = gsa.analyze(table, table.a + table.b, model="linear")
    assert "extrapolation" in codes(study.what_if(shift={"a": 0.5}))
    assert "extrapolation" not in codes(study.what_if(shift={"a": 0.5, "b": 0.5}))


def test_levers_of_the_variance(study):
    levers = study.levers(0.5).set_index(["input", "change"])
    lever = levers.loc["a", "scale"]
    assert lever.amount_low < np.sqrt((5.25 / 2 - 1.25) / 4) < lever.amount_high < lever.amount_low + 0.1
    assert levers["amount"].drop(("a", "scale")).isna().all()
    assert study.levers(2).set_index(["input", "change"]).loc["b", "scale"].amount == pytest.approx(2.5, abs=0.15)


def test_levers_of_an_event_reach_the_target(event_study):
    levers = event_study.levers()
    assert list(levers.columns) == ["output", "input", "change", "amount", "amount_low", "amount_high"]
    spread = np.sqrt(5.25)
    half = norm.isf(norm.sf(2.4 / spread) / 2)
    truths = {("a", "shift"): (2.4 - half * spread) / 2, ("a", "scale"): np.sqrt(((2.4 / half) ** 2 - 1.25) / 4)}
    for (name, change), truth in truths.items():
        lever = levers.set_index(["input", "change"]).loc[name, change]
        assert lever.amount_low < truth < lever.amount_high
        answer = event_study.what_if(**{change: {name: lever.amount}}).iloc[0]
        assert answer.after == pytest.approx(answer.before / 2, rel=0.01)


def test_blanks_labels_weights_and_groups(messy):
    table, study = messy
    others = np.average(table.kind != "q", weights=table.w)
    answer = study.what_if(fix={"kind": "q"}).iloc[0]
    assert answer.before == pytest.approx(np.average(table.y, weights=table.w))
    assert answer.after - answer.before == pytest.approx(3 * others, rel=0.03)
    answer = study.what_if(shift={"b": 0.5}).iloc[0]
    assert answer.after - answer.before == pytest.approx(0.5 * np.average(table.b.notna(), weights=table.w), rel=0.06)
    assert set(study.levers()["input"]) == set("abcd")
    frozen = study.freeze
    assert ((table.c == frozen["c"]) & (table.d == frozen["d"])).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a change"),
        ({"shift": {"aa": 1}}, "shift names 'aa', which is not there"),
        ({"shift": {"kind": 1}}, "'kind' holds labels; use fix"),
        ({"scale": {"cd": 2}}, "the group 'cd'"),
        ({"scale": {"a": -1}}, "0 or more"),
        ({"shift": {"a": np.nan}}, "a finite number"),
        ({"shift": 1}, "must map inputs"),
        ({"fix": {"kind": "z"}}, "cannot set 'kind' to 'z'"),
        ({"fix": {"a": None}}, "cannot set 'a' to None"),
        ({"fix": {"a": "high"}}, "cannot set 'a' to 'high'"),
        ({"fix": {"a": 0}, "shift": {"a": 1}}, "in both shift and fix"),
    ],
)
def test_a_bad_change_is_named(messy, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        messy[1].what_if(**arguments)


@pytest.mark.parametrize("target", [0, 1, -1, "half", np.inf])
def test_a_bad_target_is_refused(study, target):
    with pytest.raises(ValueError, match="target must be"):
        study.levers(target)


def test_classes_keep_a_sum_of_one():
    table = normal_table(400, "abe")
    grade = pd.cut(table.a + table.e / 2, [-9, -0.5, 0.5, 9], labels=False).map({0: "low", 1: "mid", 2: "top"})
    study = gsa.analyze(table[["a", "b"]], grade, model="linear")
    answer = study.what_if(shift={"a": 0.5}).set_index("class")
    assert answer["after"].sum() == pytest.approx(1)
    on_these_rows = norm.cdf(2 * table.a).mean()
    assert answer.loc["top", "after_low"] < on_these_rows < answer.loc["top", "after_high"]
    shifts = study.levers().query("input == 'a' and change == 'shift'").set_index("class")["amount"]
    assert shifts["top"] < 0 < shifts["low"]


def test_a_rate_moves_on_its_link_and_a_median_gives_way_to_the_mean():
    table, rng = normal_table(1500, "ab"), np.random.default_rng(2)
    years = rng.uniform(1, 3, 1500)
    claims = rng.poisson(years * np.exp(table.a / 2))
    rate = gsa.analyze(table, claims, exposure=years, model="linear").what_if(shift={"a": -0.5}).iloc[0]
    assert rate.before == pytest.approx(claims.sum() / years.sum())
    assert rate.after / rate.before == pytest.approx(np.exp(-0.25), rel=0.03)
    skewed = (4 + table.a) * rng.exponential(size=1500)
    mean = gsa.analyze(table, skewed, scoring="absolute_error", model="linear").what_if(shift={"a": 0.5}).iloc[0]
    assert mean.after - mean.before == pytest.approx(0.5, abs=0.1)


def test_batches_widen_the_interval():
    table = normal_table(400, "ab").assign(site=np.arange(400) // 20)
    table["y"] = 3 * table.a + np.random.default_rng(3).standard_normal(20)[table.site] * 2
    mean = gsa.analyze(table, "y", clusters="site", model="linear").what_if(shift={"a": 0.1}).iloc[0]
    assert mean.after - mean.after_low == pytest.approx(2.1 * table.groupby("site").y.mean().sem(), rel=0.1)


def test_the_intervals_of_a_skewed_output_cover_its_mean_and_spread():
    truth, covered = np.array(lognorm(0.6).stats()) ** [1, 0.5], []
    for seed in range(100):
        table = normal_table(200, "ab", seed).assign(a=lambda rows: np.exp(0.6 * rows.a))
        model = fit_model(prepare(table, table.a.rename("y")).sample(0), "linear", 1)
        answers = what_if(outcome_of(AskedModel(model)), {"shift": {"b": 1}}, 0.95)[0]
        covered.append([low < value < high for (*_, low, high, _), value in zip(answers, truth, strict=True)])
    assert np.mean(covered, axis=0).min() >= 0.9  # A symmetric interval covers the spread in 8 samples of 10.


def test_an_effect_keeps_its_direction_below_zero():
    table = normal_table(100, "ab").assign(a=lambda rows: np.exp(rows.a / 2))
    study = gsa.analyze(table, table.a**0.6 + table.b / 5, model="gp")
    means = [study.what_if(shift={"a": amount})["after"][0] for amount in (0, -0.5, -1, -2)]
    assert means == sorted(means, reverse=True) and means[-1] > -0.2


def test_importance_sampling_answers_for_the_true_law():
    law, drawn = gsa.JointLaw({"a": norm(), "b": norm()}), gsa.JointLaw({"a": norm(2.5, 1.2), "b": norm()})
    table = normal_table(1000, "ab").assign(a=lambda rows: 2.5 + 1.2 * rows.a)
    study = gsa.analyze(table, table.a + table.b / 5, event="> 3", law=law, sampling_law=drawn, model="linear")
    answer = study.what_if(shift={"a": -0.5}).iloc[0]
    assert answer.after_low < norm.sf(3.5 / np.sqrt(1.04)) < answer.after_high < 2 * answer.after


def test_freezing_picks_the_value_that_changes_least():
    table = pd.DataFrame(np.random.default_rng(0).uniform(-1, 1, (400, 3)), columns=list("abc"))
    study = gsa.analyze(table, table.a + table.b**2 / 10, model="chaos")
    frozen = study.freeze
    assert frozen.index.tolist() == study.drop == ["b", "c"]
    assert frozen["b"] ** 2 == pytest.approx((table.b**2).mean(), abs=0.02)  # The median would be the worst choice.
    assert frozen["c"] == pytest.approx(table.c.median(), abs=0.02)


def test_columns_that_a_screen_left_out_have_no_effect():
    table = normal_table(200, [f"x{j}" for j in range(130)])
    study = gsa.analyze(table, 2 * table.x0 + table.x1, model="linear")
    assert study.freeze.index.tolist() == study.drop
    answer = study.what_if(shift=dict.fromkeys(study.drop, 0.1))
    assert "unused_input" in codes(answer)
    np.testing.assert_allclose(answer["after"], answer["before"], atol=0.01)
    assert study.explain(table[:2]).shape == (2, 130)
    assert study.within("x77 > 0")["shapley"].idxmax() == "x0"


def test_the_reports_of_an_event_show_its_levers_also_when_reopened(event_study, tmp_path):
    event_study.to_json(tmp_path / "study.json")
    actions = json.loads((tmp_path / "study.json").read_text())["actions"]["y"]
    assert [lever["amount"] for lever in actions["levers"][:2]] == event_study.levers()["amount"][:2].tolist()
    assert actions["when_frozen"][0] == event_study.what_if(fix=event_study.freeze)["after"].item()
    pages = []
    for study in (event_study, reopened := gsa.read_study(tmp_path / "study.json")):
        study.to_html(tmp_path / "report.html")
        pages.append((tmp_path / "report.html").read_text().partition('class="levers"')[2].partition("</section>")[0])
    assert pages[0] == pages[1] and "Holding the inputs" in pages[0] and pages[0].count("proves no cause") == 1
    questions = (reopened.levers, lambda: reopened.freeze, lambda: reopened.within("a > 0"), reopened.what_if)
    for ask in (*questions, lambda: reopened.explain({"a": [0]})):
        with pytest.raises(ValueError, match="stored without its model"):
            ask()


def test_a_pickled_study_answers_the_same(study):
    again = pickle.loads(pickle.dumps(study))
    pd.testing.assert_frame_equal(again.what_if(scale={"a": 0.5}), study.what_if(scale={"a": 0.5}))
