"""Outputs that are classes."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.tree import DecisionTreeClassifier

import gsadata as gsa
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
X = uniform()
CLASSES = pd.Series(np.where(X.x1 < 0.5, "a", np.where(X.x2 < 0.5, "b", "c")), name="y")


def test_three_classes_have_the_shares_of_their_indicators():
    np.testing.assert_allclose(gsa.SobolIndices().fit(X, CLASSES).indices_["first"], [0.6, 0.2, 0], atol=0.03)
    np.testing.assert_allclose(gsa.ShapleyEffects().fit(X, CLASSES).indices_["shapley"], [0.7, 0.3, 0], atol=0.03)


def test_text_categories_and_codes_give_one_study():
    table = X.assign(y=CLASSES)
    study = gsa.analyze(table, "y")
    assert (study.keep, study.drop, study.unsure) == (["x1", "x2"], ["x3"], [])
    assert study.scores.loc["y", ["accuracy", "auc"]].min() > 0.98
    as_category = gsa.analyze(table.astype({"y": "category"}), "y")
    as_codes = gsa.analyze(table.assign(y=CLASSES.map({"a": 7, "b": 1, "c": 30})), "y", categorical="y")
    for other in (as_category, as_codes):
        pd.testing.assert_frame_equal(other.summary, study.summary)


def test_classes_of_one_or_two_rows_are_named_and_break_nothing():
    study = gsa.analyze(X, CLASSES.mask(X.index == 0, "odd").mask(X.index.isin([1, 2]), "rare"))
    assert study.drop == ["x3"]
    assert any(note.code == "rare_classes" and "'odd'" in note for note in study.notes)


def test_a_classifier_is_read_through_its_probabilities():
    chance = 1 / (1 + np.exp(-6 * (X.x1 - 0.5)))
    y = np.random.default_rng(2).random(2000) < chance
    fitted = gsa.SobolIndices(model=LogisticRegression(C=100)).fit(X, y)
    assert fitted.indices_.loc["x1", "first"] == pytest.approx(chance.var() / 0.25, abs=0.04)


def test_a_classifier_can_be_the_model_of_a_study_and_a_regressor_cannot():
    study = gsa.analyze(X, CLASSES, model=DecisionTreeClassifier(max_depth=3))
    np.testing.assert_allclose(study.summary["shapley"], [0.7, 0.3, 0], atol=0.03)
    with pytest.raises(ValueError, match="no classifier, and 'y' has 3 classes"):
        gsa.analyze(X, CLASSES, model=LinearRegression())


def test_scores_suit_each_output():
    Y = pd.DataFrame({"number": X.x1 + noise() / 10, "flag": X.x1 + noise() / 10 > 0.5})
    scores = gsa.analyze(X, Y).scores
    assert scores.loc["number", "rmse"] == pytest.approx(0.1, abs=0.005)
    assert scores.loc["flag", "accuracy"] == pytest.approx(1 - 0.2 / np.sqrt(2 * np.pi), abs=0.015)
    assert scores.isna().to_numpy().tolist() == [[False] * 3 + [True] * 2, [False, False, True, False, False]]
    pd.testing.assert_series_equal(scores["explained_rows"], scores["explained"], check_names=False)


def test_ordered_levels_are_numbers_unless_declared_classes():
    table = X.assign(y=pd.cut(X.x1, 3, labels=["low", "mid", "high"]))
    assert any(note.code == "ordered_output" for note in gsa.analyze(table, "y").notes)
    assert "accuracy" in gsa.analyze(table, "y", categorical="y").scores
