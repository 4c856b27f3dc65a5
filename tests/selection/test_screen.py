"""Tables of hundreds of columns."""

import numpy as np
import pytest

import gsadata as gsa
from benchmarks.cases import frame
from tests.methods import noise

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@pytest.fixture(scope="module")
def table():
    """x1 and x2 act only together, x4 is a copy of x3, and x5 sets the spread."""
    X = frame(np.random.default_rng(0).normal(size=(1000, 150)))
    X["x4"] = X.x3 + X.x4 / 30
    return X, np.sign(X.x1 * X.x2) + X.x3 + noise(1000, 7) * np.where(X.x5 > 0, 1.6, 0.1)


@pytest.fixture(scope="module")
def study(table):
    return gsa.analyze(*table, prices={"x3": 9}, always_keep="x150")


def test_the_screen_passes_pairs_copies_and_causes_of_spread(study):
    assert study.keep == ["x1", "x2", "x4", "x5", "x150"]
    assert {"x1", "x2", "x3", "x4"} <= set(study.relevant) and len(study.relevant) <= 6
    assert [note.code for note in study.notes].count("screened") == 1


def test_a_screened_out_input_keeps_its_row_with_a_bound(study, table, tmp_path):
    rows = study.summary[study.summary.note.str.contains("screen")]
    assert len(rows) > 120 and len(study.summary) == len(study.path) == len(study.best(150)) == 150
    assert (rows.verdict == "drop").all() and (rows.shapley == 0).all() and rows.hsic.notna().all()
    assert rows.shapley_high.between(0.005, 0.06).all()
    assert study.predict(table[0].drop(columns=rows.index)).notna().all()
    study.to_json(tmp_path / "wide.json")
    gsa.read_study(tmp_path / "wide.json").to_html(tmp_path / "wide.html")


def test_the_selector_screens_alike(study, table):
    assert list(gsa.InputSelector(prices={"x3": 9}, always_keep="x150").fit_transform(*table)) == study.keep


def test_the_screen_cannot_make_noise_look_explained():
    X = frame(np.random.default_rng(1).normal(size=(60, 300)))
    study = gsa.analyze(X, noise(60, 4))
    assert study.promise.skill.item() < 0.05 and study.unsure == list(X) and not study.relevant


def test_many_faint_effects_are_not_screened_out():
    X = frame(np.random.default_rng(2).normal(size=(500, 130)))
    y = X.sum(axis=1) + 5 * noise(500, 4)
    assert gsa.InputSelector(model="linear", tolerance=0.2).fit(X, y).support_.sum() > 50  # A screen passes 40 such.


@pytest.mark.parametrize("shape", [lambda product: np.sqrt(27) * product, np.sign])
def test_three_inputs_that_act_only_together_are_found_among_twenty(shape):
    X = frame(np.random.default_rng(1).uniform(-1, 1, (2000, 20)))
    y = shape(X.x1 * X.x2 * X.x3) + np.sqrt(3) * X.x4 + 0.3 * noise(2000, 5)
    assert list(gsa.InputSelector().fit_transform(X, y)) == ["x1", "x2", "x3", "x4"]
