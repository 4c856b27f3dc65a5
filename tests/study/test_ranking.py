"""Whether the order of the inputs is settled."""

import numpy as np
import pytest

import gsadata as gsa
from gsadata.study.ranking import ranking_note
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_a_ranking_is_not_settled_while_the_model_may_miss_more_than_its_last_share():
    shares = np.array([0.3, 0.0, 0.0])
    for slack, settled in ((0.1, 3), (0.5, 0)):
        assert ranking_note("y", "abc", shares, shares, shares + slack, 0.01, 16, "rows")[0] == settled


@pytest.mark.parametrize("rows", [100, 400, 3000])
def test_the_ranking_is_settled_exactly_when_the_intervals_shown_are_apart(rows):
    X = uniform(rows)
    study = gsa.analyze(X, 3 * X.x1 + 2 * X.x2 + X.x3 + noise(rows) / 3)
    overlap = (study.summary["shapley_high"].shift(-1) - study.summary["shapley_low"]).max()
    assert any("is settled" in note for note in study.notes) == (overlap <= 0.01)


def test_few_batches_call_for_more_batches_and_not_more_rows():
    site = np.arange(2000) % 20
    X = uniform(20).iloc[site].reset_index(drop=True).assign(x3=uniform().x3)
    study = gsa.analyze(X, X.x1 + X.x2 + X.x3 + noise(20)[site] / 5, clusters=site)
    assert "needs more batches" in next(note for note in study.notes if note.code == "ranking")


def test_the_note_names_the_highest_pair_that_could_swap():
    shares = np.array([0.6, 0.2, 0.15, 0.03, 0.029])
    places, note = ranking_note("y", "abcde", shares, shares - 0.04, shares + 0.04, 0.01, 500, "rows")
    assert (places, note.inputs) == (1, ["b", "c"])
    assert "below place 1" in note


def test_a_record_that_is_too_short_settles_nothing_however_many_the_batches(tmp_path):
    unit, week = np.indices((40, 12)).reshape(2, -1)
    X = uniform(480).assign(x1=week + uniform(480, 1, 3).x1)
    study = gsa.analyze(X, X.x1 + noise(40)[unit] / 5, clusters=unit, time=week)
    assert study.notes[0].code == "few_batches"
    assert "stretches of time are too few" in next(note for note in study.notes if note.code == "ranking")
    study.to_json(tmp_path / "study.json")
    assert "on unseen batches at unseen times" in " ".join(str(gsa.read_study(tmp_path / "study.json")).split())
