"""Dutfoy's two tests of independence, and the plot of the band."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import gsadata as gsa
from benchmarks.csiszar import KINDS, gaussian, independent_fit


@pytest.mark.parametrize("kind", list(KINDS)[:2])
@pytest.mark.parametrize("rows", [50, 1000])
def test_both_tests_hold_their_level(kind, rows):
    fitted = independent_fit(kind, rows, 0, 400)
    bands = [fitted.independence_band(name) for name in fitted.indices_.index]
    assert 0.02 <= np.mean(fitted.indices_.p_value <= 0.05) <= 0.08
    assert 0.02 <= np.mean([band.rejected for band in bands]) <= 0.08
    assert all(band.rejected == (band.p_value <= 0.05) for band in bands)
    crossed = [(band.density < band.pointwise_low) | (band.density > band.pointwise_high) for band in bands]
    assert 0.01 < np.mean(crossed) < 0.065  # Cells of rare tied values are crossed less often.


def test_uneven_weights_do_not_pass_for_dependence():
    samples = np.random.default_rng(0).normal(size=(60, 2, 200))
    p_values = np.array([gsa.CsiszarIndices().fit(x[:, None], y, np.exp(y)).indices_.p_value for x, y in samples])
    assert np.mean(p_values <= 0.05) <= 0.05
    X, y = gaussian(500, 0, 0.6)  # The test is conservative under weights, but must keep its power.
    assert gsa.CsiszarIndices().fit(X, y, np.exp(y)).indices_.p_value.item() < 0.001


def test_one_input_among_a_thousand_passes_holm():
    rng = np.random.default_rng(0)
    X = rng.random((200, 1000))
    fitted = gsa.CsiszarIndices().fit(X, X[:, 7] + rng.normal(0, 0.4, 200))
    assert list(fitted.get_support(indices=True)) == [7]


def test_one_coincidence_of_rare_values_is_no_less_likely_than_it_is():
    first = np.arange(5000) == 0
    found = gsa.CsiszarIndices().fit(pd.DataFrame({"flag": first}), first).indices_
    assert 1 / 5000 * 0.999 <= found.p_value.item() < 0.003


def test_the_band_is_left_along_the_diagonal():
    band = gsa.CsiszarIndices(test=None).fit(*gaussian(1000, 0, 0.5)).independence_band("x1")
    above, below = (band.density > band.high).to_numpy(), (band.density < band.low).to_numpy()
    assert above[4, 4] and above[-5, -5] and below[4, -5] and below[-5, 4]
    assert (band.high >= band.pointwise_high).all(axis=None)
    assert band.p_value < 0.001


def test_the_plot_shows_names_as_typed_and_credits_the_right_label():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"$x_{": rng.choice(["$a_{", "<b>", "=1+1"], 600), "other": rng.random(600)})
    y = pd.Series(rng.random(600) + (X["$x_{"] == "<b>"), name="$y^")
    band = gsa.CsiszarIndices().fit(X, y).independence_band("$x_{")
    assert band.density.iloc[:, -1].idxmax() == "<b>"
    ax = band.plot(Figure().subplots())
    ax.figure.savefig(io.BytesIO(), format="png")
    assert [label.get_text() for label in ax.get_xticklabels()] == list(band.density.index)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$x_{", "$y^ (rank)")
    assert all(len(outline.get_segments()) >= 4 for outline in ax.collections[1:])


def test_the_band_refuses_what_it_cannot_draw():
    X = np.random.default_rng(0).random((50, 3))
    fitted = gsa.CsiszarIndices(test=None, groups={"pair": ["x0", "x1"]}).fit(X, X[:, 0])
    for name, level, message in (("pair", 0.95, "is a group"), ("x9", 0.95, "not there"), ("x2", 0.9999, "0.999")):
        with pytest.raises(ValueError, match=message):
            fitted.independence_band(name, level=level)


@pytest.mark.parametrize("kind", list(KINDS)[:2])
def test_each_divergence_holds_its_level_and_its_interval(kind):
    fitted = independent_fit(kind, 50, 0, 400)
    tests = pd.concat(fitted.independence_test(name, level=0.8).tests for name in fitted.indices_.index)
    margin = 3 * np.sqrt(0.16 / len(fitted.indices_))
    assert (tests.rejected == (tests.p_value <= 0.2)).all()
    np.testing.assert_allclose(tests.rejected.groupby("divergence").mean(), [0.2] * 4, atol=margin)
    inside = tests.statistic.between(tests.low, tests.high)
    np.testing.assert_allclose(inside.groupby("divergence").mean(), [0.8] * 4, atol=margin)


def test_on_labels_the_laws_are_those_of_pearson_and_of_the_g_test():
    rng = np.random.default_rng(0)
    X, y = pd.DataFrame({"x": rng.choice(list("abcd"), 2000)}), rng.choice(list("uvw"), 2000)
    test = gsa.CsiszarIndices(generator=lambda u: -np.log(u)).fit(X, y).independence_test("x")
    counts = pd.crosstab(X.x, y)
    for name, factor, power in (("chi2", 2000, 1), ("kl", 4000, 0), ("custom", 4000, 0), ("hellinger", 8000, -0.5)):
        peer, row = stats.chi2_contingency(counts, lambda_=power), test.tests.loc[name]
        assert factor * row.statistic == pytest.approx(peer.statistic)
        assert row.p_value == pytest.approx(peer.pvalue, abs=0.025)
        limits = factor * row[["low", "critical", "high"]].to_numpy(float)
        np.testing.assert_allclose(limits, stats.chi2.ppf([0.025, 0.95, 0.975], 6), rtol=0.1)
    gaps = counts - stats.contingency.expected_freq(counts)
    assert test.tests.statistic["tv"] == pytest.approx(gaps.abs().sum().sum() / 4000)


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_the_laws_of_a_group_and_of_a_constant_are_drawn():
    X = pd.DataFrame(np.random.default_rng(0).uniform(-1, 1, (300, 2)), columns=["a", "b"]).assign(flat=1.0)
    fitted = gsa.CsiszarIndices(test=None, groups={"$x_{": ["a", "b"]}).fit(X, X.a * X.b)
    for name, p_value in (("$x_{", 1 / 4001), ("flat", 1)):
        test = fitted.independence_test(name)
        assert (test.tests.p_value == p_value).all() and (test.tests.rejected == (p_value < 1)).all()
        ax = test.plot(Figure().subplots())
        ax.figure.savefig(io.BytesIO(), dpi=40)
        assert [line.get_xdata()[0] for line in ax.lines] == list(test.tests.statistic)
    with pytest.raises(ValueError, match="cannot honour clusters"):
        fitted.fit(X, X.a, clusters=np.arange(300) // 5).independence_test("flat")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_label_that_differs_in_every_row_is_not_called_dependent():
    X, y = pd.DataFrame({"name": [f"row {k}" for k in range(435)]}), np.arange(435) < 220
    fitted = gsa.CsiszarIndices().fit(X, y)
    assert fitted.indices_.p_value["name"] == 1
    assert not fitted.independence_test("name").tests.rejected.any()
