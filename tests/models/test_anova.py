from itertools import product

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from gsadata.models.pooling import standing_out

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")

L9 = 1 + pd.DataFrame([[a, b, (a + b) % 3, (2 * a + b) % 3] for a, b in product(range(3), repeat=2)], columns=[*"ABCD"])
_ROW = [1, 1, -1, 1, 1, 1, -1, -1, -1, 1, -1]
PLACKETT_BURMAN = pd.DataFrame([*(np.roll(_ROW, k) for k in range(11)), [-1] * 11], columns=[*"ABCDEFGHIJK"])


def fraction(base, **generators):
    X = pd.DataFrame(list(product([-1, 1], repeat=len(base))), columns=[*base])
    return X.assign(**{name: X[[*word]].prod(axis=1) for name, word in generators.items()})


def noise(n, size, seed=0):
    return np.random.default_rng(seed).normal(0, size, n)


def said(study, code):
    return " ".join(note for note in study.notes if note.code == code)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", ["numbers", "labels", "numbered", "lost run"])
def test_taguchis_l9_is_shared_out_without_a_spare_run(layout, seed):
    X = {"labels": L9.astype(str).add("mm"), "numbered": L9.assign(run=range(1, 10)), "lost run": L9[["A", "B", "C"]]}
    table = X.get(layout, L9).assign(y=3 * L9.A + 3 * (L9.B == 2) + noise(9, 0.1, seed))
    study = gsa.analyze(table.drop(index=4) if layout == "lost run" else table, "y")
    shares = study.summary.loc[["A", "B"]]
    truth = [0.8, 0.2] if layout == "lost run" else [0.75, 0.25]  # The shares are those of the runs that are left.
    assert shares.shapley.tolist() == pytest.approx(truth, abs=0.025)
    assert study.keep == ["A", "B"]
    assert "analysis of variance" in said(study, "method")
    assert "aliased" in said(study, "aliased")
    if layout == "numbers":
        assert ((shares.shapley_low < [0.75, 0.25]) & (shares.shapley_high > [0.75, 0.25])).all()
        assert "'A' in part with 'B' × 'C'" in said(study, "aliased")
        assert study.scores.rmse.item() == pytest.approx(0.1, abs=0.07)
        assert np.diff(study.effects.query("input == 'A'").effect) == pytest.approx(3, abs=0.25)
        assert study.predict(pd.DataFrame({"A": [2.5], "B": [2]})).item() == pytest.approx(10.5, abs=0.25)
        assert study.interactions.empty


def test_plackett_burman_finds_the_few_that_act_and_its_intervals_hold_them():
    slopes, X, covered = np.array([4, 2, 1.5, *[0] * 8]), PLACKETT_BURMAN, []
    truth = slopes**2 / (slopes @ slopes + 0.5**2)
    for seed in range(40):
        indices = gsa.ShapleyEffects(confidence=0.95).fit(X, X @ slopes + noise(12, 0.5, seed)).indices_
        assert indices.shapley.to_numpy() == pytest.approx(truth, abs=0.12)
        covered.append((indices.shapley_low <= truth) & (truth <= indices.shapley_high))
    assert np.mean(covered, axis=0).min() >= 0.85
    assert np.mean(covered) >= 0.95


def test_noise_seldom_stands_out():
    design, rng = PLACKETT_BURMAN.to_numpy(float), np.random.default_rng(1)
    assert np.mean([standing_out(design, np.arange(11), rng.normal(size=(12, 1))).any() for _ in range(200)]) < 0.05


def test_effects_of_one_size_cannot_be_told_from_noise_and_the_note_gives_them_anyway():
    study = gsa.analyze(L9, L9 @ [1.2, 1.1, 1, 0.9])
    assert study.unsure == [*"ABCD"]
    assert study.notes[0].code == "unexplained"
    assert "'A' 32%, 'B' 27%" in study.notes[0]


def test_an_interaction_goes_to_the_factors_that_act_alone_too():
    X = fraction("ABC", D="ABC")
    study = gsa.analyze(X, 3 * X.A + 2 * X.B + X.A * X.B)
    assert study.summary.total[[*"ABCD"]].tolist() == pytest.approx([10 / 14, 5 / 14, 0, 0])
    assert study.interactions[["a", "b", "share"]].to_numpy().tolist() == [["A", "B", pytest.approx(1 / 14)]]
    assert "'A' × 'B' with 'C' × 'D'" in said(study, "aliased")
    assert study.drop == ["C", "D"]


def test_a_factor_that_may_be_the_interaction_of_two_stronger_ones_is_unsure():
    X = fraction("ABC", D="AB", E="AC", F="BC", G="ABC")
    study = gsa.analyze(X, 3 * X.A + 2 * X.B + 1.5 * X.A * X.B + noise(8, 0.02))
    assert "to 'D', 15%, may belong to 'A' × 'B'" in said(study, "aliased")
    assert (study.unsure, study.summary.total_low["D"]) == (["D"], 0)
    assert (study.summary.p_conditional[["A", "B"]] < 0.001).all()
    assert study.summary.total_high["A"] > (9 + 2.25) / 15.25 - 0.005


def test_two_pairs_that_are_equally_likely_both_stay():
    X = fraction("ABC", D="ABC")
    assert gsa.analyze(X, X.C * X.D + noise(8, 0.01)).drop == []


def test_the_bend_that_centre_points_show_is_credited_to_no_factor():
    X = pd.concat([fraction("ABC", D="ABC"), pd.DataFrame(0, range(3), [*"ABCD"])], ignore_index=True)
    study = gsa.analyze(X, 3 * X.B + 2 * X.C + X.D**2 + noise(11, 0.05))
    assert study.summary.shapley[[*"ABC"]].tolist() == pytest.approx([0, 0.68, 0.3], abs=0.03)
    assert "D" not in study.drop


def test_the_report_and_the_stored_result_claim_no_unseen_rows(tmp_path):
    gsa.analyze(L9, 3 * L9.A + L9.B + noise(9, 0.1)).to_json(tmp_path / "study.json")
    gsa.read_study(tmp_path / "study.json").to_html(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "on repeats of these runs" in page
    assert "unseen rows" not in page
