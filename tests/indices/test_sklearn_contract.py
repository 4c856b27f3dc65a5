"""Every estimator is a scikit-learn estimator."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import gsadata as gsa
from tests.methods import SELECTORS, each_selector

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")

COUNT_ROWS = (
    "ChaosRegressor", "CsiszarIndices", "HSIC", "OptimalTransport", "PAWN", "QuantileIndices", "RankTest", "Robustness",
)  # fmt: skip
_WEIGHTS = "Tests, folds and intervals use the effective number of rows, which repeated rows would inflate."


def standard_checks():
    for estimator in [*(make() for make in SELECTORS.values()), gsa.ChaosRegressor()]:
        for instance, check in estimator_checks.estimator_checks_generator(estimator):
            name, marks = getattr(check, "func", check).__name__, []
            if name == "check_sample_weight_equivalence_on_dense_data" and type(estimator).__name__ in COUNT_ROWS:
                marks = [pytest.mark.xfail(reason=_WEIGHTS, strict=True)]
            # That check runs only in a process started for the array API, which gsadata does not claim to support.
            if name != "check_array_api_input":
                yield pytest.param(instance, check, marks=marks, id=f"{type(estimator).__name__}-{name}")


@pytest.mark.parametrize(("estimator", "check"), list(standard_checks()))
def test_estimator_checks(estimator, check):
    check(estimator)


@each_selector
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
    ],
)
def test_dataframe_checks(make, check):
    getattr(estimator_checks, check)("estimator", make(keep=2))


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.random((300, 4)), columns=list("dcba"), index=np.arange(300) * 2)
    return X, 3 * X.c + 2 * X.a


@each_selector
def test_grid_search_over_a_pipeline_finds_the_two_inputs(make, table):
    pipeline = make_pipeline(make(), LinearRegression())
    search = GridSearchCV(pipeline, {f"{pipeline.steps[0][0]}__keep": [1, 2]}, cv=2).fit(*table)
    assert search.best_score_ == pytest.approx(1)
    assert list(search.best_estimator_[0].get_feature_names_out()) == ["c", "a"]


@each_selector
def test_pipe_keeps_the_frame_and_pickle_keeps_the_result(make, table):
    X, y = table
    selector = make(keep=2)
    pd.testing.assert_frame_equal(X.pipe(selector.fit_transform, y), X[["c", "a"]])
    copy = pickle.loads(pickle.dumps(selector))
    pd.testing.assert_frame_equal(copy.indices_, selector.indices_)
    pd.testing.assert_frame_equal(copy.transform(X), X[["c", "a"]])


@each_selector
def test_auto_keeps_the_influential_inputs(make, table):
    assert list(make().fit_transform(*table).columns) == ["c", "a"]


def test_keep_takes_a_least_score_and_rank_by_a_column(table):
    X, y = table
    assert list(gsa.ShapleyEffects(keep=0.5).fit_transform(X, y)) == ["c"]
    assert list(gsa.Correlations(keep=1, rank_by="pearson").fit_transform(X, -y)) == ["c"]
    assert list(gsa.RankTest(keep=1e-6).fit_transform(X, y)) == ["c", "a"]
    with pytest.raises(ValueError, match="rank_by must be one of"):
        gsa.RankTest(rank_by="shapley").fit(X, y)


@each_selector
def test_plot_names_every_input(make, table):
    from matplotlib.figure import Figure

    ax = make().fit(*table).plot(Figure().subplots())
    assert {label.get_text() for label in ax.get_yticklabels()} == set("abcd")
