"""The estimators that fit no model count batches, time and replicates, and not rows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsadata as gsa
from benchmarks.units import CASES, TESTS, batches, fitted, in_time, rejections, series, table, warns_of_time
from gsadata.numerics.dependence.serial import serial_correlation
from gsadata.numerics.dependence.sign_flips import Units
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
each_test = pytest.mark.parametrize("make", TESTS.values(), ids=list(TESTS))


def test_three_moments_follow_the_law_of_all_signs():
    rng = np.random.default_rng(0)
    batch, signs = np.arange(400) // 4, rng.choice([-1, 1], (50_000, 100))
    f, h = (values - values.mean(axis=1, keepdims=True) for values in rng.normal(size=(2, 2, 400)))
    for slope in (0.08, 0.12, 0.16):
        sums = (f[:, None] * (h + slope * f)).reshape(4, 100, 4).sum(axis=2).T
        exact = np.mean(np.sum((signs @ sums) ** 2, axis=1) >= np.sum(sums.sum(axis=0) ** 2))
        assert Units(np.full(400, 1 / 400), (batch,)).p_value(f, h + slope * f) == pytest.approx(exact, 0.2, 1e-3)


@each_test
@pytest.mark.parametrize("name", ["30 batches", "Series, 0.99", "Panel of 30 × 20", "100 runs × 4"])
def test_idle_inputs_are_rejected_at_the_level_and_an_effect_is_found(make, name):
    assert rejections(make, CASES[name], 8).mean() < 0.13
    assert fitted(make, CASES[name](0, 2, 3.0)).p_adjusted.iloc[0] < 0.05


@each_test
@pytest.mark.parametrize("case", [batches(4, 0), in_time(1, 0)], ids=["four batches", "a walk"])
def test_few_units_do_not_hide_an_input_that_varies_by_row(make, case):
    X, y, arguments = case
    assert fitted(make, (X, y + 3 * y.std() * X["own 0"], arguments)).p_adjusted["own 0"] < 0.01


@each_test
def test_a_label_that_names_the_batches_cannot_be_told_from_their_luck(make):
    _, y, arguments = batches(25, 0, 1)
    X = pd.DataFrame({"site": [f"site {k}" for k in arguments["clusters"]]})
    assert fitted(make, (X, y, arguments)).p_value["site"] > 0.3


@each_test
def test_the_order_of_the_rows_changes_nothing(make):
    X, y, arguments = CASES["Panel of 30 × 20"](0, 2)
    rows = np.random.default_rng(0).permutation(len(y))
    shuffled = X.iloc[rows], y[rows], {name: values[rows] for name, values in arguments.items()}
    pd.testing.assert_frame_equal(fitted(make, shuffled), fitted(make, (X, y, arguments)))


@each_test
def test_the_blocks_of_a_design_are_units(make):
    law = gsa.JointLaw({f"x{j}": stats.uniform() for j in range(12)})
    designs = [gsa.designs.pick_freeze(law, 40, sampling="random", random_state=seed) for seed in range(3)]
    p_values = np.array([make().fit(X, X.x0).indices_.p_value for X in designs])
    assert p_values[:, 0].max() < 0.001
    assert np.mean(p_values[:, 1:] < 0.05) < 0.15


@pytest.mark.parametrize(
    "change",
    [
        lambda X: (X * 5).round(),
        lambda X: X.mask(X.x1 < 0.6, 0, axis=0),
        lambda X: X[["x1"]].round(2),
        lambda X: X[["x1", "x2"]].round({"x1": 3, "x2": 0}),
    ],
    ids=["grid", "zeros together", "one rounded input", "a rounded input and a flag"],
)
def test_rows_that_meet_by_chance_are_draws_of_their_own(change):
    X = change(uniform(600, 4))
    y = X.x1 / 10 + noise(600)
    expected = [stats.spearmanr(X[name], y).pvalue for name in X]
    np.testing.assert_allclose(gsa.RankTest("spearman").fit(X, y).indices_.p_value, expected)


def test_chance_meetings_of_bursts_are_no_dependence():
    flags = series(np.random.default_rng(0), 0.97, 1000, 101) > 1.6
    found = gsa.RankTest().fit(table(flag=flags[:, 1:]), flags[:, 0], time=np.arange(1000)).indices_
    assert np.mean(found.p_value < 0.05) < 0.08


@pytest.mark.parametrize("test", ["auto", "chatterjee"])
def test_an_oscillation_is_found_in_batches(test):
    X, y, arguments = batches(40, 0, 1)
    wave = y + 2 * np.cos(40 * stats.norm.cdf(X["own 0"]))
    assert gsa.RankTest(test).fit(X, wave, **arguments).get_support().tolist() == [False, True]


@pytest.mark.parametrize(
    ("make", "column"),
    [(gsa.Correlations, "pearson"), (TESTS["HSIC"], "r2"), (gsa.CsiszarIndices, "tv"), (gsa.MeanPoint, "mean_point")],
)
def test_copies_within_a_batch_do_not_narrow_an_interval(make, column):
    X, batch = uniform(150, 2), np.arange(150).repeat(6)
    y = X.x1 + noise(150) / 5
    once = make(confidence=0.95).fit(X, y).indices_.loc["x1"]
    jitter = uniform(900, 2, 1).to_numpy() / 1e4
    often = make(confidence=0.95).fit(X.iloc[batch] + jitter, y.iloc[batch], clusters=batch).indices_.loc["x1"]
    widths = [row[f"{column}_high"] - row[f"{column}_low"] for row in (once, often)]
    assert 0.7 < widths[1] / widths[0] < 1.5
    assert once[f"{column}_low"] < often[column] < once[f"{column}_high"]


def test_a_batchs_luck_is_no_divergence():
    X, y, arguments = batches(30, 1, 20)
    assert gsa.CsiszarIndices(test=None).fit(X, y, **arguments).indices_.hellinger.mean() < 0.01


def test_the_mean_point_of_unrelated_walks_is_noise():
    X, y, arguments = in_time(1, 0)
    with pytest.warns(gsa.DataWarning, match="cannot be told from the centre"):
        gsa.MeanPoint().fit(X, y, **arguments)


@pytest.mark.parametrize(
    "run",
    [
        lambda *rows, **given: gsa.HSIC(test="permutation", n_permutations=99, anova=False).fit(*rows, **given),
        lambda *rows, **given: gsa.CsiszarIndices(4).fit(*rows, **given).independence_band("shared 0"),
    ],
    ids=["permutations", "band"],
)
def test_what_counts_rows_refuses_declared_units_and_warns_of_found_ones(run):
    for X, y, arguments in (batches(20, 0, 1), in_time(0.5, 0, 1)):
        with pytest.raises(ValueError, match="cannot honour clusters or time"):
            run(X, y, **arguments)
    with pytest.warns(gsa.DataWarning, match="come in sets"):
        run(*CASES["100 runs × 4"](0, 2)[:2])


def test_serial_correlation_is_that_of_consecutive_ranks():
    x, rows = series(np.random.default_rng(0), 0.6, 2000, 1)[:, 0], np.random.default_rng(1).permutation(2000)
    correlation, p_value = serial_correlation(np.exp(x[rows]), np.argsort(rows))
    assert correlation == pytest.approx(stats.spearmanr(x[1:], x[:-1]).statistic, abs=0.002)
    assert p_value < 1e-50
    assert serial_correlation(x, np.arange(2000), np.zeros(2000, dtype=int)) == (0, 1)


@each_test
def test_undeclared_time_order_is_an_alarm(make, recwarn):
    X, y, arguments = in_time(0.9, 0, 1)
    make().fit(X, y, **arguments)
    assert not [found for found in recwarn if "time=" in str(found.message)]
    with pytest.warns(gsa.DataWarning, match="'y' and 'shared 0' each resemble .* time="):
        make().fit(X.assign(day=np.arange(1000)), y)


@pytest.mark.parametrize("keys", [[], ["y"], ["x1"], ["kind"], ["kind", "x1"]])
def test_a_sorted_table_is_no_time_order(keys):
    X = uniform(1000).assign(x2=lambda X: X.x1 + X.x2 / 3, kind=lambda X: (4 * X.x3 // 1).astype("category"))
    X = X.assign(y=X.x2 + X.x3).sort_values(keys)
    assert not warns_of_time(X.drop(columns="y"), X.y.to_numpy())


@pytest.mark.parametrize("levels", [5, 12, 20])
def test_a_grid_is_no_time_order(levels):
    X = table(axis=np.indices([levels] * 3).reshape(3, -1).T)
    assert not warns_of_time(X, np.sin(X.prod(axis=1) / levels**2).to_numpy())
