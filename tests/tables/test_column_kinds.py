"""Dates, tick boxes and numbers held as labels: none is dropped for the way that it is held."""

from functools import cache
from itertools import cycle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gsadata as gsa
from tests.methods import METHODS, each_selector, fit, noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
NOISE = np.random.default_rng(1).normal(size=730) / 10
DAYS = pd.Series(pd.date_range("2020-01-01", periods=730))


def as_days(x):
    return pd.Timestamp("2000-01-01") + pd.to_timedelta((9000 * x).round(), "D")


DISGUISES = {
    "ISO text": (lambda x: as_days(x).astype(str), "pd.to_datetime"),
    "day first": (lambda x: as_days(x).dt.strftime("%d/%m/%Y"), "pd.to_datetime"),
    "category of dates": (lambda x: as_days(x).astype("category"), "pd.to_datetime"),
    "category of numbers": (lambda x: x.round(4).astype("category"), "astype(float)"),
}


@pytest.mark.parametrize(("disguise", "remedy"), DISGUISES.values(), ids=DISGUISES)
def test_an_input_held_as_labels_is_named_and_not_dropped(disguise, remedy):
    X = uniform(730)
    y, X = X.x1 + 2 * X.x2 + NOISE, X.assign(x1=disguise(X.x1))
    assert remedy in said("RankTest", X, y)[1]
    study = gsa.analyze(X, y)
    assert (study.unsure, study.drop) == (["x1"], ["x3"])
    assert any("not settled" in note for note in study.notes)


@pytest.mark.parametrize("days", [DAYS, DAYS.astype(str)], ids=["dates", "text"])
@pytest.mark.parametrize("seed", [0, 2])
def test_an_idle_date_is_dropped(days, seed):
    X = uniform(730, 2, seed)
    assert gsa.analyze(X.assign(day=days), X.x1 + X.x2 + NOISE).drop == ["day"]


@pytest.mark.parametrize(
    "effect",
    [
        lambda x: 1.0 * (DAYS.dt.day == 1),
        lambda x: (x - 0.5) * np.where(DAYS.dt.day_of_week > 4, 1.5, -0.6),
        lambda x: 1.2 * ((DAYS.dt.month == 8) & (DAYS.dt.day <= 7)),
    ],
    ids=["first of the month", "slope at weekends", "shutdown"],
)
def test_a_date_that_acts_through_the_calendar_stays_and_gets_no_false_bound(effect):
    X = uniform(730, 2)
    y = X.x1 + X.x2 + effect(X.x1) + NOISE
    with pytest.warns(gsa.DataWarning, match="add the weekday"):
        row = gsa.analyze(X.assign(day=DAYS), y).summary.loc["day"]
    assert row.verdict != "drop"
    assert np.isnan(row.total_high) or row.total_high > effect(X.x1).var() / y.var()


def tick_box():
    X = uniform(730)
    return X.assign(x3=np.where(X.x3 > 0.5, "yes", None)), X.x1 + np.sign(X.x3 - 0.5) * (X.x2 - 0.5) + NOISE


def test_a_column_of_yes_or_blank_is_not_called_constant():
    with pytest.warns(gsa.DataWarning, match="If a gap there means 'no'"):
        assert gsa.analyze(*tick_box(), nan_policy="omit").unsure == ["x3"]
    assert gsa.analyze(*tick_box()).summary.loc["x3", "verdict"] == "keep"


@each_selector
def test_a_column_of_yes_or_blank_stays_selected(make):
    assert "x3" in make(nan_policy="omit").fit(*tick_box()).get_feature_names_out()


def test_a_blank_row_does_not_save_a_constant_column():
    X = uniform(730, 2).assign(x3=7.0)
    X.loc[5] = np.nan
    assert gsa.analyze(X, X.x1 + X.x2 + NOISE).drop == ["x3"]


ARROW_TIMES = [pa.timestamp("ns"), pa.timestamp("us", "Europe/Paris"), pa.date32(), pa.date64(), pa.duration("ms")]
DAILY = uniform(120).assign(x1=np.arange(120) % 30)


def score_with_a_blank(method, x1):
    return fit(method, DAILY.assign(x1=x1), DAILY.x1 / 30 + DAILY.x2).score


@cache
def score_as_numbers(method):
    return score_with_a_blank(method, DAILY.x1.mask(DAILY.index == 3))


# One function converts the times, so each method takes one kind, and each kind is taken several times.
@pytest.mark.parametrize(("method", "kind"), list(zip(METHODS, cycle(ARROW_TIMES))), ids=str)
def test_arrow_times_count_as_their_seconds(method, kind):
    origin = pd.Timedelta(0) if pa.types.is_duration(kind) else pd.Timestamp("2024-01-01")
    times = (origin + pd.to_timedelta(DAILY.x1, "D")).mask(DAILY.index == 3)
    held = pd.Series(pd.arrays.ArrowExtensionArray(pa.array(times).cast(kind)))
    np.testing.assert_allclose(score_with_a_blank(method, held), score_as_numbers(method), atol=1e-6)


@pytest.mark.parametrize("kind", [tuple, list])
def test_tuples_and_lists_are_labels(kind):
    X, layers = uniform(300), [kind(sizes) for sizes in [(10,), (10, 10), (50, 20)] * 100]
    study = gsa.analyze(X.assign(x3=layers), X.x1 + np.array([sum(sizes) for sizes in layers]) / 50)
    assert study.keep == ["x1", "x3"]


def test_digits_in_text_are_numbers_and_a_note_says_so():
    X = uniform(300).round(3)
    study = gsa.analyze(X.astype(str), X.x1 + X.x2)
    assert study.notes[0].code == "numbers_as_text"
    pd.testing.assert_frame_equal(study.summary, gsa.analyze(X, X.x1 + X.x2).summary)


def test_a_label_of_many_levels_with_few_rows_each_is_learnt():
    level = np.random.default_rng(2).integers(200, size=1600)
    X = uniform(1600).assign(x3=level.astype(str).astype(object) + "a")
    study = gsa.analyze(X, noise(200)[level] + noise(1600, 3) / 10)
    assert study.explained.item() > 0.97
    assert study.drop == ["x1", "x2"]


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
@pytest.mark.parametrize("far", ["0001-01-01", "9999-12-31", "9999-12-31 23:59:59.999999"])
def test_a_date_that_stands_for_never(far, tmp_path):
    rng = np.random.default_rng(0)
    is_far, x = rng.random(200) < 0.3, rng.random(200)
    end = np.where(is_far, np.datetime64(far, "us"), DAYS[:200].to_numpy("M8[us]"))
    table = pd.DataFrame({"end": rng.permutation(end), "x": x})
    y = 3 * (table["end"].dt.year != 2020) + rng.normal(0, 0.1, 200)
    gsa.analyze(table, y, model="linear", confidence=None).to_json(tmp_path / "study.json")
    study = gsa.read_study(tmp_path / "study.json")
    study.to_html(tmp_path / "study.html")
    assert study.keep == ["end"] and far[:10] in (tmp_path / "study.html").read_text(encoding="utf-8")
    assert gsa.RankTest(keep=1).fit(table.astype({"end": str}), y).get_feature_names_out().tolist() == ["end"]
