"""The verdict as a scikit-learn selector."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import gsadata as gsa
from benchmarks.cases import frame
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def standard_checks():
    """Without that of the array API, and those that take a weight of 2 for two rows: folds and errors do not."""
    for estimator, check in estimator_checks.estimator_checks_generator(gsa.InputSelector(model="linear")):
        name = getattr(check, "func", check).__name__
        if not name.startswith(("check_array_api_input", "check_sample_weight_equivalence")):
            yield pytest.param(estimator, check, id=name)


@pytest.mark.parametrize(("estimator", "check"), list(standard_checks()))
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("options", [{}, {"scoring": "absolute_error", "cv": 3}, {"event": "> 70%"}, {"n_jobs": 2}])
def test_it_keeps_what_the_study_keeps(options):
    rng = np.random.default_rng(0)
    X = frame(rng.normal(size=(400, 6)) + rng.normal(size=(400, 1)))
    y = X.x1 + X.x2 / 2 + X.x3 / 4 + noise(400, 3)
    assert list(gsa.InputSelector(**options).fit_transform(X, y)) == gsa.analyze(X, y, **options | {"n_jobs": 1}).keep


def test_the_exposure_is_no_input_and_may_come_as_values():
    X, rng = uniform(800).assign(years=np.linspace(0.1, 2, 800)), np.random.default_rng(0)
    claims = rng.poisson(X.years * np.exp(2 * X.x1))
    assert list(gsa.InputSelector(exposure="years").fit_transform(X, claims)) == ["x1"]
    assert gsa.InputSelector().fit(X.iloc[:, :3], claims, exposure=X.years).support_.tolist() == [True, False, False]


def test_a_sparse_matrix_is_analysed_and_stays_sparse():
    X = sparse.random_array((300, 4), density=0.5, rng=0, format="csr")
    y = X @ np.array([1.0, 0, 2, 0]) + noise(300) / 20
    kept = gsa.InputSelector().fit_transform(X, y)
    assert sparse.issparse(kept) and (kept != X[:, [0, 2]]).nnz == 0
    assert gsa.analyze(X, y).keep == ["x0", "x2"]
    with pytest.raises(ValueError, match="zeros included"):
        gsa.analyze(sparse.csr_array((10**6, 4000)), np.zeros(10**6))


def test_it_works_in_a_cross_validated_pipeline():
    X = uniform(300)
    scores = cross_val_score(make_pipeline(gsa.InputSelector(), LinearRegression()), X, X.x1 + noise(300) / 30, cv=2)
    assert scores.min() > 0.97


@pytest.mark.parametrize("drop_first", [False, True])
def test_one_hot_columns_are_judged_as_their_label(drop_first):
    rng = np.random.default_rng(0)
    labels = pd.DataFrame({"home_type": rng.choice(list("abcd"), 500), "home_age": rng.choice(list("xyz"), 500)})
    X = pd.get_dummies(labels, drop_first=drop_first).assign(flag=rng.integers(2, size=500))
    y = (labels.home_type == "b") + noise(500) / 5
    study = gsa.analyze(X, y, groups="one_hot")
    assert study.summary.verdict.to_dict() == {"home_type": "keep", "home_age": "drop", "flag": "drop"}
    assert "one_hot" in [note.code for note in gsa.analyze(X, y).notes]
    assert len(gsa.analyze(X.to_numpy(float), y.to_numpy(), groups="one_hot").summary) == 3


def test_flags_that_merely_never_meet_are_no_label():
    X = uniform(200).assign(rare=np.arange(200) < 3, other=np.arange(200) > 196)
    assert "one_hot" not in [note.code for note in gsa.analyze(X, X.x1).notes]
