"""What is doubtful in a table, whatever the method."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsadata as gsa
from benchmarks import cases
from gsadata.tables.screening import dominating_row
from gsadata.tables.table import prepare
from tests.methods import METHODS, WITH_MODEL, each_method, each_variance_method, fit, noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_a_law_that_reaches_beyond_the_rows_is_named():
    X, drawn = uniform(200), dict.fromkeys(["x1", "x2", "x3"], stats.uniform())
    options = {"law": drawn | {"x1": stats.uniform(0, 2)}, "sampling_law": drawn}
    assert "50% of the law of 'x1'" in said("SobolIndices", X, X.x1 + X.x2, **options)[1]


def normal_rows(law_of_x1):
    X, drawn = cases.frame(noise((500, 3))), dict.fromkeys(["x1", "x2", "x3"], stats.norm())
    return X, X.x1 + X.x2**2, drawn | {"x1": law_of_x1}, drawn


def test_a_sampling_law_much_narrower_than_the_law_is_named():
    X, y, law, drawn = normal_rows(stats.norm(0, 30))
    assert "'x1' lies beyond the rows" in said("ShapleyEffects", X, y, event="> 2", law=law, sampling_law=drawn)[1]
    X, y, law, drawn = normal_rows(stats.norm(-3))
    assert "beyond the rows" not in said("ShapleyEffects", X, y, event="> 2", law=law, sampling_law=drawn)[1]


@pytest.mark.parametrize("method", WITH_MODEL)
@pytest.mark.parametrize("event", [None, "> 2", "> 90%"])
@pytest.mark.parametrize("far", [stats.norm(100), stats.norm(30), stats.uniform(10)])
def test_a_law_that_gives_the_rows_no_weight_is_refused(method, event, far):
    X, y, law, drawn = normal_rows(far)
    with pytest.raises(ValueError, match="law gives no weight"):
        fit(method, X, y, event=event, law=law, sampling_law=drawn)


def test_counts_as_weights_and_many_labels_get_a_word():
    X = uniform(200)
    assert any("repeat the rows" in note for note in gsa.analyze(X, X.x1 + X.x2, sample_weight=[5] * 200).notes)
    assert (
        "by chance" in said("Correlations", X.assign(x3=(40 * X.x3 // 1).astype("category")), X.x1 + noise(200) / 4)[1]
    )


@each_variance_method
def test_a_penalty_value_in_a_few_rows_is_named(method):
    X = uniform(1000)
    assert "as far out as 10000" in said(method, X, X.x1.mask(X.x3 > 0.99, 1e4))[1]


@each_method
def test_a_constant_output_is_an_error_but_a_tiny_one_is_not(method):
    X = uniform(500)
    with pytest.raises(ValueError, match="constant"):
        fit(method, X, np.full(500, 0.1))
    pd.testing.assert_series_equal(fit(method, X, 1e-15 * X.x1).score, fit(method, X, X.x1 + 0).score, atol=1e-6)


@each_method
def test_one_constant_output_of_several(method):
    X = uniform(500)
    both, warned = said(method, X, pd.DataFrame({"y1": X.x1 + X.x2, "y2": 3.0}))
    assert "'y2' is constant" in warned
    assert both.score["y2"].isna().all()
    pd.testing.assert_series_equal(both.score["y1"], fit(method, X, X.x1 + X.x2).score)


@each_method
def test_a_constant_input_stays_with_zero(method):
    X = uniform(500).assign(x2=7)
    result, warned = said(method, X, X.x1 + X.x3)
    assert result.score["x2"] == 0
    assert "constant" in warned
    assert "'x2'" in warned


@each_method
def test_an_outlier_moves_ranks_little_and_warns_elsewhere(method):
    X = uniform(1000)
    y = X.x1 + 2 * X.x2
    result, warned = said(method, X, y.mask(y.index == 5, 1e12))
    if METHODS[method].by_ranks:
        pd.testing.assert_series_equal(result.score, fit(method, X, y).score, atol=0.03)
    else:
        assert ("An outlier" if method == "HSIC" else "One row dominates") in warned


@pytest.mark.parametrize("seed", range(5))
def test_a_tail_without_a_fourth_moment_gets_a_note_and_an_exponential_one_none(seed):
    X, rng = uniform(5000, 1), np.random.default_rng(seed)
    for errors, codes in ((rng.pareto(2.5, 5000), ["outlier"]), (rng.exponential(size=5000), [])):
        assert [found.code for found in dominating_row(prepare(X, X.x1 + errors).sample(0))] == codes
