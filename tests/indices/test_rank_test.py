import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import gsadata as gsa
from tests.r_reference import X, y


@pytest.mark.parametrize(
    ("test", "peer"), [("spearman", stats.spearmanr), ("kendall", stats.kendalltau), ("chatterjee", stats.chatterjeexi)]
)
def test_named_tests_match_scipy(test, peer):
    table = gsa.RankTest(test).fit(X, y).indices_
    expected = [(result.statistic, result.pvalue) for result in (peer(X[c], y) for c in X)]
    np.testing.assert_allclose(table[["statistic", "p_value"]], expected, rtol=1e-8)
    np.testing.assert_allclose(table["p_adjusted"], multipletests(table["p_value"], method="holm")[1])


def test_a_category_gets_kruskal_wallis():
    labels = pd.DataFrame({"label": np.random.default_rng(0).choice(list("abcd"), len(y))})
    expected = stats.kruskal(*(group for _, group in y.round(0).groupby(labels["label"]))).pvalue
    assert gsa.RankTest().fit(labels, y.round(0)).indices_["p_value"].item() == pytest.approx(expected)


@pytest.mark.parametrize("effect", [lambda x, e: x**2 + e / 5, lambda x, e: np.cos(40 * x) + e / 5, lambda x, e: x * e])
def test_default_finds_effects_that_spearman_misses(effect):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.uniform(-1, 1, (500, 3)), columns=list("abc"))
    output = effect(frame["a"], rng.normal(size=500))
    assert gsa.RankTest().fit(frame, output).get_support().tolist() == [True, False, False]
    assert not gsa.RankTest("spearman", alpha=0.01).fit(frame, output).get_support().any()


@pytest.mark.parametrize("decimals", [0, 8])
def test_default_holds_its_level(decimals):
    rng = np.random.default_rng(2)
    fits = (gsa.RankTest().fit(rng.normal(size=(60, 100)).round(decimals), rng.normal(size=60)) for _ in range(15))
    assert 0.03 < np.mean([fit.indices_["p_value"] < 0.05 for fit in fits]) < 0.07


def test_a_test_that_takes_no_weights_says_so():
    with pytest.raises(ValueError, match="'kendall' cannot honour sample_weight"):
        gsa.RankTest("kendall").fit(X, y, sample_weight=np.arange(len(y)) + 1)


def test_input_dependence_sees_a_ring_and_a_tied_category():
    rng = np.random.default_rng(3)
    angle, free = rng.uniform(0, 2 * np.pi, (2, 400))
    frame = pd.DataFrame({"z": np.cos(angle), "a": np.sin(angle), "m": free, "k": np.where(free > 2, "hi", "lo")})
    table = gsa.input_dependence(frame)
    assert list(table.columns) == ["statistic", "p_value", "p_adjusted"]
    assert len(table) == 6
    assert list(table.index[table["p_adjusted"] < 0.01]) == [("z", "a"), ("m", "k")]


TESTS = ["auto", "spearman", "kendall", "chatterjee"]


@pytest.mark.parametrize(("test", "peer"), [("spearman", stats.spearmanr), ("kendall", stats.kendalltau)])
def test_the_sign_comes_from_the_rows_that_have_a_value(test, peer):
    x, other = np.random.default_rng(0).random((2, 300))
    has = other < 0.6
    for shift in (-9, 9):
        row = gsa.RankTest(test).fit(np.where(has, x, np.nan)[:, None], other - x + shift * ~has).indices_.iloc[0]
        assert row.statistic == pytest.approx(peer(x[has], (other - x)[has]).statistic)


@pytest.mark.parametrize("test", TESTS)
def test_being_blank_is_an_effect_only_if_it_moves_the_output(test):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.random((200, 300))).mask(rng.random((200, 300)) < np.linspace(0.3, 0.95, 300))
    p_values = gsa.RankTest(test).fit(frame, 1.5 * frame[0].isna() + rng.normal(size=200)).indices_.p_value
    assert p_values.iloc[0] < 1e-8
    assert 0.02 < np.mean(p_values.iloc[1:] < 0.05) < 0.08


def test_classes_get_kruskal_wallis_and_pearson():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.random(3000), "label": rng.choice(list("abc"), 3000)})
    classes = pd.Series(rng.choice(list("uvw"), 3000))
    found = gsa.RankTest("spearman").fit(frame, classes).indices_.p_value
    assert found["x"] == pytest.approx(stats.kruskal(*(x for _, x in frame.x.groupby(classes))).pvalue)
    assert found["label"] == pytest.approx(stats.chi2_contingency(pd.crosstab(frame.label, classes)).pvalue, abs=0.002)


@pytest.mark.filterwarnings("ignore:.*fewer than 5 rows")
@pytest.mark.parametrize(
    "effect", [lambda x: x, lambda x: abs(x - 0.5) * 2, lambda x: 12 * x % 1, lambda x: x.isna() / 2]
)
def test_default_finds_what_sets_classes_apart_and_holds_its_level(effect):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.random((600, 150))).mask(rng.random((600, 150)) < 0.1)
    codes = (3 * effect(frame[0]).fillna(0) + rng.random(600)).astype(int).mask(frame.index < 3, 9)
    p_values = gsa.RankTest().fit(frame, codes.astype("category").cat.rename_categories("c{}".format)).indices_.p_value
    assert p_values.iloc[0] < 1e-8
    assert np.mean(p_values.iloc[1:] < 0.05) < 0.08
