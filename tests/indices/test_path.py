"""The inputs that explain most together."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def three_measures_of_size(measures=3):
    X = uniform(1000)
    sizes = {f"size{k}": X.x1 + noise(1000, k + 1) / 50 for k in range(measures)}
    return X.drop(columns="x1").assign(**sizes), 4 * X.x1 + 1.5 * X.x2 + X.x3


@pytest.mark.parametrize("measures", [3, 8])
def test_the_best_three_are_no_three_measures_of_one_thing(measures):
    study = gsa.analyze(*three_measures_of_size(measures))
    assert study.best(3)[0].startswith("size")
    assert study.best(3)[1:] == ["x2", "x3"]
    assert study.path["input"].tolist()[:3] == study.best(3)
    np.testing.assert_allclose(study.path["explained"][:3], np.cumsum([16, 2.25, 1]) / 19.25, atol=0.03)
    assert study.path["explained"].iloc[-1] == pytest.approx(study.explained.item())


@pytest.mark.parametrize("make", [gsa.ShapleyEffects, gsa.SobolIndices])
def test_keep_warns_of_an_overlap_that_ranking_jointly_avoids(make):
    X, y = three_measures_of_size()
    with pytest.warns(gsa.DependenceWarning, match="overlap.*rank_by='joint'"):
        make(keep=3).fit(X, y)
    assert {"x2", "x3"} < set(make(keep=3, rank_by="joint").fit(X, y).get_feature_names_out())


def test_two_inputs_that_act_only_together_come_first():
    X = uniform(1000) - 0.5
    assert set(gsa.analyze(X, 8 * X.x1 * X.x2 + X.x3).best(2)) == {"x1", "x2"}


def test_best_serves_all_outputs_or_one_and_gives_the_columns_of_a_group():
    X = uniform(400, 4)
    Y = pd.DataFrame({"a": X.x1 + X.x2, "b": X.x3 + X.x4 / 2})
    study = gsa.analyze(X, Y, groups={"pair": ["x1", "x2"]})
    assert (study.best(2), study.best(1, "b"), study.best(0)) == (["x1", "x2", "x3"], ["x3"], [])
    for arguments, message in (((4,), "only 3 inputs"), ((-1,), "k must"), ((1, "c"), "output names 'c'")):
        with pytest.raises(ValueError, match=message):
            study.best(*arguments)
