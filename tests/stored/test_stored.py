"""What an earlier release pickled still loads, and gives the same numbers."""

import gzip
import importlib
import inspect
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from gsadata._moved import MOVED

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
STORED = pickle.loads(gzip.decompress(Path(__file__).with_name("pipelines-ae70059.pkl.gz").read_bytes()))
LATER = pickle.loads(gzip.decompress(Path(__file__).with_name("studies-48c40bf.pkl.gz").read_bytes()))


@pytest.mark.parametrize("name", STORED["pickles"])
def test_a_pipeline_predicts_the_same(name):
    pipeline = pickle.loads(STORED["pickles"][name])
    np.testing.assert_allclose(pipeline.predict(pd.DataFrame(STORED["X"])), STORED["predictions"][name], atol=1e-12)


@pytest.mark.parametrize("name", STORED["closed"])
def test_sobol_indices_still_value_any_set(name):
    assert pickle.loads(STORED["pickles"][name])[0].closed(["a"]) == pytest.approx(STORED["closed"][name], abs=1e-9)


@pytest.mark.parametrize("name", ["chaos", "chaos of a law"])
def test_a_chaos_still_scores_itself(name):
    chaos = pickle.loads(STORED["pickles"][name])[0]
    assert chaos.q2_ > 0.98
    assert chaos.sobol_["total"].idxmax() == "b"
    assert chaos.freeze({"a": 0.5}).sobol_.loc["b", "first"] > 0.95


def test_other_estimators_still_answer():
    hsic, csiszar = (pickle.loads(STORED["pickles"][name])[0] for name in ("hsic", "csiszar"))
    assert hsic.decomposition().sum() == pytest.approx(1)
    assert csiszar.independence_band("b").rejected
    assert set(csiszar.copulas_) == set("abc")


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
@pytest.mark.parametrize("name", ["shapley", "sobol by chaos", "chaos of a law", "mean point"])
def test_a_pipeline_can_be_fitted_again(name):
    X = pd.DataFrame(STORED["X"])
    assert pickle.loads(STORED["pickles"][name]).fit(X, X.a + X.b).score(X, X.a + X.b) > 0.9


@pytest.mark.parametrize("name", LATER["pipelines"])
def test_a_later_pipeline_predicts_the_same(name):
    stored = LATER["pipelines"][name]
    pipeline = pickle.loads(stored["pickle"])
    np.testing.assert_allclose(pipeline.predict(pd.DataFrame(LATER["X"])), stored["predictions"], atol=1e-12)
    if "closed" in stored:
        assert pipeline[0].closed(["a", "c"]) == pytest.approx(stored["closed"], abs=1e-9)


def write_reports(study, folder):
    """The page and the JSON, after every report has been written."""
    study.to_html(folder / "report.html")
    study.to_excel(folder / "report.xlsx")
    study.to_json(folder / "again.json")
    assert str(study) and study._repr_html_()
    return (folder / "report.html").read_text(), json.loads((folder / "again.json").read_text())


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
@pytest.mark.parametrize("name", LATER["studies"])
def test_a_pickled_study_predicts_the_same_and_writes_its_reports(name, tmp_path):
    stored = LATER["studies"][name]
    study = pickle.loads(stored["pickle"])
    predictions = np.asarray(study.predict(pd.DataFrame(stored["X"])))
    np.testing.assert_allclose(predictions, stored["predictions"], atol=1e-12)
    assert (study.keep, study.best(2)) == (stored["keep"], stored["best"])
    page, document = write_reports(study, tmp_path)
    assert "What drives" in page
    assert {key: document[key] for key in json.loads(stored["json"])} == json.loads(stored["json"])


@pytest.mark.parametrize("name", LATER["studies"])
def test_a_study_stored_as_json_opens_whole(name, tmp_path):
    stored = LATER["studies"][name]
    (tmp_path / "study.json").write_text(stored["json"])
    study = gsa.read_study(tmp_path / "study.json")
    assert (study.keep, study.best(2)) == (stored["keep"], stored["best"])
    document = write_reports(study, tmp_path)[1]
    assert {key: document[key] for key in json.loads(stored["json"])} == json.loads(stored["json"])


def test_a_stored_study_claims_nothing_that_it_did_not_measure():
    study = pickle.loads(LATER["studies"]["number"]["pickle"])
    assert study.promise.isna().all(axis=None)
    assert study.substitutes.empty and study.frontier.empty and not study.relevant
    with pytest.raises(ValueError, match="stored without its rows' predictions"):
        _ = study.held_out


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_module_that_moved_still_gives_its_classes(old, new):
    classes = inspect.getmembers(importlib.import_module(new), inspect.isclass)
    assert classes
    assert all(getattr(importlib.import_module(old), name) is found for name, found in classes)
