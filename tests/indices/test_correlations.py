import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsadata as gsa
from benchmarks.calibration import labelled, labelled_correlations
from benchmarks.cases import GAUSSIAN_7, LinearGaussian
from tests.r_reference import X, r_values, y


@pytest.mark.parametrize(
    ("column", "call", "field"),
    [
        ("src", "src(X, y)", "SRC"),
        ("srrc", "src(X, y, rank = TRUE)", "SRRC"),
        ("pcc", "pcc(X, y)", "PCC"),
        ("prcc", "pcc(X, y, rank = TRUE)", "PRCC"),
        ("lmg", "lmg(X, y)", "lmg"),
        ("johnson", "johnson(X, y)", "johnson"),
    ],
)
def test_matches_r(column, call, field):
    np.testing.assert_allclose(gsa.Correlations().fit(X, y).indices_[column], r_values(call, field), atol=1e-10)


def test_matches_scipy_with_ties():
    rounded = X.round(0)
    table = gsa.Correlations().fit(rounded, y).indices_
    np.testing.assert_allclose(table["pearson"], [stats.pearsonr(rounded[c], y)[0] for c in X])
    np.testing.assert_allclose(table["spearman"], [stats.spearmanr(rounded[c], y)[0] for c in X])


def test_lmg_is_the_shapley_effect_of_a_linear_output():
    fit = gsa.Correlations().fit(*GAUSSIAN_7(20_000, 0, noise=0.3))
    np.testing.assert_allclose(fit.indices_["lmg"], GAUSSIAN_7.known(0.3).shapley, atol=0.01)
    assert fit.indices_[["lmg", "johnson"]].sum().tolist() == pytest.approx([fit.r2_] * 2)


def test_lmg_of_many_inputs_samples_orders_and_reports_the_error():
    case = LinearGaussian(np.ones(20), np.zeros(20), 0.5 + 0.5 * np.eye(20))
    fit = gsa.Correlations().fit(*case(5000, 0))
    assert (np.abs(fit.indices_["lmg"] - 0.05) < 4 * fit.sampling_error_ + 0.003).all()
    assert (fit.sampling_error_ > 0).all()


def test_a_category_gets_its_correlation_ratio():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"label": rng.choice(list("abc"), 900), "x": rng.normal(size=900)})
    output = frame["label"].map({"a": 1.0, "b": -2.0, "c": 1.0}) + frame["x"]
    ratio = output.groupby(frame["label"]).transform("mean").var() / output.var()
    assert gsa.Correlations().fit(frame, output).indices_.loc["label", "pearson"] == pytest.approx(np.sqrt(ratio))


def test_interval_matches_fishers():
    frame, output = GAUSSIAN_7(1000, 1)
    row = gsa.Correlations(confidence=0.95).fit(frame, output).indices_.loc["x2"]
    expected = stats.pearsonr(frame["x2"], output).confidence_interval()
    np.testing.assert_allclose(row[["pearson_low", "pearson_high"]], expected, atol=0.005)


def test_intervals_of_a_category_allow_for_its_many_coefficients():
    tables = [gsa.Correlations(confidence=0.95).fit(*labelled(200, seed, 0.3)).indices_ for seed in range(12)]
    for column, exact in labelled_correlations(0.3).items():
        assert np.mean([(t[f"{column}_low"] <= exact + 1e-9) & (exact <= t[f"{column}_high"]) for t in tables]) > 0.85


def test_copies_of_the_rows_do_not_narrow_an_interval():
    frame, output = GAUSSIAN_7(150, 1, 0.3)
    once = gsa.Correlations(confidence=0.95).fit(frame, output).indices_
    thrice = gsa.Correlations(confidence=0.95).fit(pd.concat([frame] * 3), np.tile(output, 3)).indices_
    pd.testing.assert_frame_equal(thrice, once)


def test_a_row_with_a_blank_is_left_out():
    with pytest.warns(gsa.DataWarning, match="1 of 300 rows"):
        found = gsa.Correlations().fit(X.mask(np.eye(*X.shape, k=X.shape[1] - 1, dtype=bool)), y).indices_
    pd.testing.assert_frame_equal(found, gsa.Correlations().fit(X[1:], y[1:]).indices_)


def test_an_idle_label_is_not_kept_for_what_its_many_coefficients_fit_by_chance():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"dose": rng.normal(size=500), "shift": rng.choice(list("abcdefghijklmnop"), 500)})
    assert list(gsa.Correlations().fit(X, X.dose + 2 * rng.normal(size=500)).get_feature_names_out()) == ["dose"]
