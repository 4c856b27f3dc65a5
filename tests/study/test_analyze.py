import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.model_selection import KFold, cross_val_predict

import gsadata as gsa
from benchmarks.cases import BLIND_ACTIVE, ISHIGAMI, blind_database, frame, ishigami_function, ishigami_marginals
from gsadata.datasets import _OUTPUTS

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@cache
def study_of(name, clusters="auto"):
    return gsa.analyze(gsa.datasets.load(name), _OUTPUTS[name], clusters=clusters)


def notes(study):
    return "\n".join(study.notes)


def uniform(n=600, d=3, seed=0):
    rng = np.random.default_rng(seed)
    return frame(rng.random((n, d))), rng.normal(size=n)


def test_airfoil():
    study = study_of("airfoil")
    refitted = {"frequency": 0.54, "angle": 0.13, "chord": 0.06, "velocity": 0.025, "thickness": 0.19}
    assert study.summary.loc["sound_level", "shapley"].to_dict() == pytest.approx(refitted, abs=0.07)
    assert 0.8 < study.explained.item() < study.scores["explained_rows"].item()
    assert study.scores["explained_rows"].item() > 0.9
    assert study.summary["shapley"].sum() == pytest.approx(study.explained.item())
    assert study.notes[0].code == "batches"
    assert "106 batches" in study.notes[0]


def test_energy():
    study = study_of("energy")
    assert study.summary["verdict"].xs("orientation", level="input").to_dict() == {"heating": "drop", "cooling": "keep"}
    assert study.drop[1:] == ["wall_area", "roof_area", "height"]
    assert study.drop[0] in ("compactness", "surface_area")  # Either one names the building's shape.
    assert study.summary.loc[("heating", "wall_area"), "shapley"] == pytest.approx(0.096, abs=0.01)
    assert not any(note.code == "batches" for note in study.notes)
    assert "'surface_area' = 'wall_area' + 2 × 'roof_area'" in notes(study)


def test_yacht_stays_within_bounds():
    assert study_of("yacht").summary[["shapley", "first", "total"]].stack().between(-0.01, 1.01).all()


@pytest.mark.parametrize("name", _OUTPUTS)
def test_another_model_refitted_without_the_dropped_inputs_loses_at_most_the_tolerance(name):
    table = gsa.datasets.load(name).drop(columns="name", errors="ignore").dropna()
    study = study_of(name, None) if name == "airfoil" else study_of(name)  # Its batches are too few to drop anything.
    assert study.drop
    X, model = table.drop(columns=_OUTPUTS[name]), ExtraTreesRegressor(60, min_samples_leaf=2, random_state=0)
    for y in (table[output] for output in _OUTPUTS[name]):
        full, reduced = (
            (y - cross_val_predict(model, pd.get_dummies(x), y, cv=KFold(5, shuffle=True, random_state=0))) ** 2
            for x in (X, X[study.keep])
        )
        loss = (reduced - full) / y.var()
        assert loss.mean() <= 0.01 + 2 * loss.sem()


def test_blind_database():
    X, Y = blind_database(0)
    study = gsa.analyze(X.join(Y), list(Y))
    assert not set(BLIND_ACTIVE) & set(study.drop)
    assert len(study.drop) >= 16
    assert study.summary.index.names == ["output", "input"]


def test_noise_is_unexplained_and_every_input_unsure():
    X, noise = uniform()
    with pytest.warns(gsa.ModelWarning, match="Nothing explains"):
        study = gsa.analyze(X, noise)
    assert study.notes[0].startswith("Nothing explains")
    assert (study.drop, study.unsure, study.keep) == ([], list(X), list(X))
    assert study.explained.item() < 0.02


def test_only_one_of_two_copies_goes():
    X, noise = uniform()
    study = gsa.analyze(X.assign(copy=X.x1), X.x1 + X.x2 + noise / 10)
    assert len({"x1", "copy"} & set(study.drop)) == 1
    assert study.summary.loc["x1", "shapley"] == pytest.approx(study.summary.loc["copy", "shapley"], abs=0.02)


def test_an_input_that_changes_only_the_spread_stays():
    X, noise = uniform(2000)
    study = gsa.analyze(X, X.x1 + X.x2 * noise)
    assert study.summary["verdict"].to_dict() == {"x1": "keep", "x2": "keep", "x3": "drop"}
    assert "spread" in study.summary.loc["x2", "note"]


def test_an_input_that_changes_only_the_shape_stays():
    X, noise = uniform(3000)
    # Both kinds of noise have the same mean, the same typical size and no far tail; one has two modes.
    two_modes = np.sign(noise) * np.random.default_rng(1).choice([0.15, 0.85], 3000)
    flat = np.random.default_rng(2).uniform(-1, 1, 3000)
    study = gsa.analyze(X, 2 * X.x1 + np.where(X.x2 > 0.5, two_modes, flat))
    assert study.drop == ["x3"]
    assert study.summary.loc["x1", ["hsic", "hellinger"]].min() > 0.1


def test_a_proxy_of_a_kept_input_does_not_stay_for_its_spread():
    X, noise = uniform(2000)
    study = gsa.analyze(X.assign(x2=X.x1 + X.x2 / 2), 3 * X.x1 + X.x1 * noise)
    assert study.drop == ["x2", "x3"]


def test_few_noisy_rows_leave_inputs_unsure():
    X, noise = uniform(60, 6)
    study = gsa.analyze(X, X.x1 + noise * X.x1.std())
    assert study.drop == []
    assert study.summary["verdict"].iloc[0] == "keep"
    assert "too few" in study.summary["note"].iloc[-1]


def test_says_how_many_rows_would_settle_the_ranking():
    def note(n):
        X, noise = uniform(n)
        return notes(gsa.analyze(X, 1.05 * X.x1 + X.x2 + noise / 4))

    needed = re.search(r"not settled.* Roughly ([\d,]+) rows", note(100))
    assert int(needed[1].replace(",", "")) > 100
    assert "is settled" in note(30_000)


def test_identifiers_are_named_and_explain_nothing():
    X, noise = uniform()
    table = X.assign(y=X.x1 + noise / 5).sort_values("y", ignore_index=True)
    stamps = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.random.default_rng(1).permutation(600), unit="h")
    study = gsa.analyze(table.assign(run=np.arange(600), label=[f"r{k}" for k in range(600)], when=stamps), "y")
    for name in ("run", "label", "when"):
        assert f"'{name}'" in notes(study)
        assert study.summary.loc[name, "shapley"] == 0
    assert study.summary.index[0] == "x1"


def test_a_run_number_that_reveals_a_drift_is_kept():
    X, _ = uniform()
    study = gsa.analyze(X.assign(run=np.arange(600)), X.x1 + np.arange(600) / 600)
    assert study.keep == ["x1", "run"]
    assert "drift" in notes(study)


def test_a_missing_value_code_gets_a_note():
    X, _ = uniform()
    assert "--na -999" in notes(gsa.analyze(X.assign(x2=X.x2.mask(X.index < 5, -999)), X.x1))


def test_weights_never_become_an_input_and_an_output_left_in_the_table_is_named():
    X, _ = uniform()
    table = X.assign(y=X.x1 + X.x2, w=1 + X.x3)
    by_name = gsa.analyze(table, "y", sample_weight="w")
    pd.testing.assert_frame_equal(gsa.analyze(table, "y", sample_weight=table["w"]).summary, by_name.summary)
    assert sorted(by_name.summary.index) == list(X)
    assert gsa.analyze(table, table["y"]).notes[0].startswith("Input 'y' has the same values as the output")


def test_a_pick_freeze_table_is_not_taken_for_dependent_inputs():
    X = gsa.designs.pick_freeze(gsa.JointLaw(ishigami_marginals(6)), 400, random_state=0)
    y = ishigami_function(X)
    study = gsa.analyze(X, y)
    assert study.drop == ["x4", "x5", "x6"]
    assert "no dependence" in notes(study)
    for shapley in (study.summary["shapley"].sort_index(), gsa.ShapleyEffects().fit(X, y).indices_["shapley"]):
        np.testing.assert_allclose(shapley, ISHIGAMI.padded(6).shapley, atol=0.04)


def test_groups_are_judged_whole_and_listed_by_column():
    X, _ = uniform(d=5)
    study = gsa.analyze(X, X.x1 + X.x5, groups={"used": ["x2", "x1"], "idle": ["x3", "x4"]})
    assert study.summary["verdict"].to_dict() == {"used": "keep", "x5": "keep", "idle": "drop"}
    assert (study.keep, study.drop) == (["x1", "x2", "x5"], ["x3", "x4"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": "x11"}, "did you mean 'x1'"),
        ({"y": ["x1", "nope"]}, "'nope'"),
        ({"y": ["x1", "x2", "x3"]}, "no input"),
        ({"y": "x1", "tolerance": 2}, "tolerance"),
        ({"y": "x1", "confidence": 95}, "confidence"),
        ({"y": "x1", "event": "big"}, "event must be"),
        ({"y": "x1", "event": "> 5"}, "0 of 600 rows are in the event"),
        ({"y": "x1", "groups": {"g": ["x9"]}}, "'x9'"),
        ({"y": "x1", "categorical": "x9"}, "categorical names 'x9'"),
        ({"y": "x1", "sample_weight": -np.ones(600)}, "sample_weight"),
        ({"y": "x1", "n_jobs": 0}, "n_jobs"),
        ({"y": np.arange(600) * 1e-170}, "change its units"),
        ({"y": np.ones(5)}, "5 rows"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        gsa.analyze(uniform()[0], **arguments)
