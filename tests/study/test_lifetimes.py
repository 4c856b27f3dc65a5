"""Lifetimes that were cut short, through `analyze` and `InputSelector`."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import gamma, gammainc
from sklearn.linear_model import Ridge
from sklearn.model_selection import ShuffleSplit

import gsadata as gsa
from gsadata.cli import main
from gsadata.report.html import render_html
from tests.lives import life_test

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
TABLE, LIFE = life_test(1000)
SMALL, INPUTS, HORIZON = TABLE[:300], ["heat", "voltage", "rig"], 1100


def analyze(table=SMALL, **options):
    return gsa.analyze(table, **{"y": "hours", "observed": "failed", "model": "linear"} | options)


def codes(study):
    return {note.code for note in study.notes}


def scale(heat, voltage):
    return 900 * np.exp(-1.2 * (heat - 0.5) - 0.7 * (voltage - 0.5))


def moment(scales, order):
    """That of min(life, horizon), for Weibull lives of shape 3."""
    return scales**order * gamma(1 + order / 3) * gammainc(order / 3, (HORIZON / scales) ** 3)


@pytest.fixture(scope="module")
def study():
    return analyze(TABLE, model="auto", horizon=HORIZON)


def test_the_shares_are_those_of_the_whole_lives(study):
    scales = scale(*np.meshgrid(*[np.linspace(0.005, 0.995, 100)] * 2, indexing="ij"))
    means = moment(scales, 1)
    variance = moment(scales, 2).mean() - means.mean() ** 2
    exact = np.array([means.mean(axis=1).var(), means.mean(axis=0).var(), 0]) / variance
    found = study.summary.loc[INPUTS]
    np.testing.assert_allclose(found["first"], exact, atol=0.04)
    assert (found.first_low <= exact).all() and (exact <= found.first_high).all()
    assert study.explained["hours"] == pytest.approx(means.var() / variance, abs=0.04)


def test_the_rig_that_only_stops_the_test_is_idle(study):
    assert (study.keep, study.drop, study.relevant) == (["heat", "voltage"], ["rig"], ["heat", "voltage"])
    assert study.summary.role["rig"] == "idle"
    assert "censored" not in codes(study)
    (borrowed,) = [note for note in study.notes if note.code == "borrowed_hazard"]
    assert "Where 'rig' is 'A', no row of 'hours' was followed past 500" in borrowed


def test_a_range_of_an_input_that_stops_early_is_named():
    stop = np.where(SMALL.heat < 0.5, 500, 1500)
    study = analyze(SMALL.assign(hours=np.minimum(LIFE[:300], stop), failed=LIFE[:300] <= stop))
    assert any(note.startswith("Where 'heat' is in its lowest quarter, no row") for note in study.notes)


def test_predictions_are_mean_lives_and_survival_is_weibulls(study):
    rows, times = TABLE[:200], np.array([0, 400, 800, HORIZON])
    scales = scale(rows.heat, rows.voltage).to_numpy()
    assert np.abs(study.predict(rows) - moment(scales, 1)).mean() < 20
    assert np.abs(study.held_out[:200] - moment(scales, 1)).mean() < 25
    curves = study.survival(rows, times)
    assert list(curves.columns) == list(times) and (curves[0] == 1).all()
    assert np.abs(curves - np.exp(-((times / scales[:, None]) ** 3))).mean().max() < 0.04
    area = study.survival(rows.iloc[0], np.linspace(0, HORIZON, 2000)).mean(axis=None) * HORIZON
    assert area == pytest.approx(study.predict(rows[:1]).item(), rel=0.002)


def test_effects_are_in_hours_of_life(study):
    effects = study.effects.query("input == 'heat'")
    voltages = np.linspace(0, 1, 50)
    exact = moment(scale(effects.value.to_numpy(float)[:, None], voltages), 1).mean(axis=1)
    np.testing.assert_allclose(effects.effect, exact - moment(scale(TABLE.heat, TABLE.voltage), 1).mean(), atol=35)


@pytest.mark.parametrize(("event", "inside"), [("< 800", LIFE < 800), (">= 800", LIFE >= 800)])
def test_an_event_counts_the_lives_that_were_cut_short_before_it(event, inside):
    study = analyze(TABLE, event=event)
    assert study._findings.outputs[0].probability == pytest.approx(inside.mean(), abs=0.025)
    assert study.predict(TABLE).mean() == pytest.approx(inside.mean(), abs=0.025)
    assert (study.horizon, study.drop) == (800, ["rig"])
    assert "How long they last" in render_html(study).decode()


def test_hazards_that_cross_keep_an_input_that_leaves_the_mean_alone():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"wears": rng.random(600) < 0.5, "idle": rng.random(600)})
    shape = np.where(table.wears, 4, 1)
    life, stop = rng.weibull(shape) / gamma(1 + 1 / shape), rng.exponential(3, 600)
    study = gsa.analyze(table, np.minimum(life, stop), observed=life <= stop)
    assert study.summary.verdict.to_dict() == {"wears": "keep", "idle": "drop"}
    assert study.summary.p_adjusted["wears"] < 1e-6
    curves = study.survival(table.drop_duplicates("wears").sort_values("wears"), [0.5, 1.4])
    assert list(np.sign(curves.diff().iloc[1])) == [1, -1]


def test_mere_ageing_is_no_skill():
    study = analyze(SMALL.assign(heat=SMALL.heat.to_numpy()[::-1]).drop(columns="voltage"))
    assert abs(study.promise.skill.item()) < 0.02
    assert "unexplained" in codes(study)


def test_every_way_to_give_the_lives_agrees():
    usual = analyze()
    lives = np.rec.fromarrays([SMALL.failed, SMALL.hours], names="failed,hours")
    coded = analyze(SMALL.assign(failed=SMALL.failed + 1))
    shuffled = SMALL.assign(hours=pd.to_timedelta(SMALL.hours, "h"), failed=np.where(SMALL.failed, "Yes", "no"))[::-1]
    for other in gsa.analyze(SMALL[INPUTS], lives, model="linear"), coded, analyze(shuffled):
        pd.testing.assert_frame_equal(other.summary, usual.summary, atol=1e-6)
    assert "observed" in codes(coded) - codes(usual)
    assert np.sum(SMALL.hours >= usual.horizon) == len(SMALL) / 10
    assert list(gsa.InputSelector(model="linear").fit_transform(SMALL[INPUTS], lives)) == usual.keep
    selector = gsa.InputSelector(observed="failed", model="linear")
    assert list(selector.fit_transform(SMALL.drop(columns="hours"), SMALL.hours)) == usual.keep


def test_concordance_is_harrells_on_the_held_out_rows():
    study = analyze(scoring="concordance")
    times, ended = np.minimum(SMALL.hours, study.horizon), SMALL.failed & (SMALL.hours <= study.horizon)
    times, ended, predicted = (values.to_numpy()[:, None] for values in (times, ended, study.held_out))
    is_known = ended & ((times < times.T) | ((times == times.T) & ~ended.T))
    expected = np.mean((np.sign(predicted.T - predicted)[is_known] + 1) / 2)
    assert study.scores.concordance.item() == pytest.approx(expected)
    assert study.promise.skill.item() == pytest.approx(2 * expected - 1)


@pytest.mark.parametrize(
    "options",
    [
        {"clusters": np.arange(300) // 10},
        {"cv": ShuffleSplit(2, test_size=0.4, random_state=0)},
        {"sample_weight": np.arange(300) % 3 + 1},
        {"model": "boosting"},
    ],
    ids=lambda options: next(iter(options)),
)
def test_other_arguments_go_with_lives(options):
    study = analyze(**options)
    assert study.summary.index[0] == "heat"
    assert study.summary.shapley["rig"] < 0.02


def test_a_table_sorted_by_time_gives_nothing_away():
    study = analyze(SMALL.sort_values("hours").assign(run=np.arange(300)))
    assert study.summary.shapley["run"] == 0
    assert "time_order" not in codes(study)


def test_a_blank_status_loses_its_row_with_a_note():
    table = SMALL.assign(failed=SMALL.failed.astype("boolean").mask(SMALL.index < 7))
    study = analyze(table)
    assert study.rows.item() == 293 and "observed" in codes(study)
    with pytest.raises(ValueError, match="observed is blank in 7 rows"):
        analyze(table, nan_policy="raise")


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"hours": SMALL.hours - 400}, {}, "cannot be negative, but 'hours' is in"),
        ({"hours": SMALL.rig}, {}, "length of time, but 'hours' holds labels"),
        ({"failed": np.arange(300) % 3}, {}, "must have two values.*holds '0', '1' and '2'"),
        ({"failed": SMALL.rig}, {}, "must have two values.*holds 'A' and 'B'"),
        ({"failed": False}, {}, "No life of 'hours' was seen to end"),
        ({}, {"horizon": 1501}, "past all follow-up.*longer than 1500"),
        ({}, {"event": "< 2000"}, "The event < 2000 lies past all follow-up"),
        ({}, {"event": "> 99.9%"}, "past all follow-up"),
        ({}, {"event": "< 800", "horizon": 500}, "lies past horizon"),
        ({}, {"horizon": 1}, "No life of 'hours' is seen to end before 1,"),
        ({}, {"horizon": -1}, "horizon must be 'auto' or a time above 0"),
        ({}, {"observed": None, "horizon": 500}, "horizon is for lifetimes"),
        ({}, {"observed": None, "scoring": "concordance"}, "is for lifetimes"),
        ({}, {"observed": [True, False]}, "observed has 2 rows"),
        ({}, {"y": ["hours", "heat"]}, "observed describes one time"),
        ({}, {"scoring": "gamma"}, "cannot score lives"),
        ({}, {"model": "gp"}, "model cannot be 'gp'"),
        ({}, {"model": Ridge()}, "model cannot be the given Ridge"),
        ({}, {"curve": True}, "curve cannot be combined"),
        ({}, {"exposure": "heat"}, "exposure cannot be combined"),
    ],
)
def test_errors_name_their_cause(changes, options, message):
    with pytest.raises(ValueError, match=message):
        analyze(SMALL.assign(**changes), **options)


def test_what_cannot_use_lives_says_so(study):
    lives = np.rec.fromarrays([SMALL.failed, SMALL.hours])
    for ask in (
        lambda: study.what_if(shift={"heat": 0.1}),
        study.levers,
        lambda: study.within("heat > 0.5"),
        lambda: gsa.ShapleyEffects().fit(SMALL[INPUTS], lives),
        lambda: gsa.HSIC().fit(SMALL[INPUTS], lives),
    ):
        with pytest.raises(ValueError, match="cut short"):
            ask()
    with pytest.raises(ValueError, match="the model ends at the horizon, 1100"):
        study.survival(SMALL, 1200)


def test_rows_are_explained_and_a_pickle_predicts_the_same(study):
    rows, again = TABLE[:3], pickle.loads(pickle.dumps(study))
    np.testing.assert_allclose(
        study.explain(rows).sum(axis=1), study.predict(rows) - study.predict(TABLE).mean(), atol=1
    )
    pd.testing.assert_frame_equal(again.survival(rows, [500]), study.survival(rows, [500]))


def test_the_command_writes_curves_that_the_json_keeps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SMALL.assign(heat=np.where(SMALL.heat > 0.5, "<b>hot", "cold")).to_csv("lives.csv", index=False)
    flags = "-y hours --observed failed --horizon 900 --model linear --n-jobs 1 --json a.json --report a.html"
    with pytest.raises(SystemExit, match="0"):
        main(["analyze", "lives.csv", *flags.split()])
    lives = json.loads((tmp_path / "a.json").read_text())["outputs"]["hours"]["lives"]
    heat = lives["by_input"][0]
    assert (lives["horizon"], heat["input"], heat["labels"]) == (900, "heat", ["<b>hot", "cold"])
    assert heat["survival"][0][-1] < lives["survival"][-1] < heat["survival"][1][-1]
    gsa.read_study("a.json").to_html("b.html")
    first, second = (
        (tmp_path / name).read_text().partition('<section class="survival">')[2] for name in ("a.html", "b.html")
    )
    assert "&lt;b&gt;hot" in first and "<b>hot" not in first
    assert first.partition("</section>")[0] == second.partition("</section>")[0]
