"""What an earlier release pickled still loads, and gives the same numbers."""

import gzip
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
STORED = pickle.loads(gzip.decompress(Path(__file__).with_name("pipelines-ae70059.pkl.gz").read_bytes()))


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
