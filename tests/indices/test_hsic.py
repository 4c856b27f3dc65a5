"""HSIC against R, OpenTURNS, dense formulas and its invariances."""

from itertools import permutations

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gsadata as gsa
from benchmarks import cases, mesh_toy
from benchmarks import hsic as benchmark
from gsadata.indices.hsic import kernels, pairs
from gsadata.indices.hsic import null as kernel_null
from tests import r_reference as r

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")

AS_R = {"kernel": "gaussian", "statistic": "v", "to_uniform": False}


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.random((300, 3)), columns=["a", "b", "c"]).round({"b": 1})
    X["kind"] = rng.choice(["p", "q", "r"], 300)
    return X, X.a + X.b * rng.normal(size=300) / 2 + (X.kind == "q") / 2


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ("", {}),
        (', estimator.type = "U-stat"', {"statistic": "u"}),
        (', kernelX = "matern3", kernelY = "laplace"', {"kernel": "matern32", "output_kernel": "laplace"}),
        (', target = list(c = 3, type = "indicTh"), kernelY = "categ"', {"event": "> 3"}),
        (', cond = list(c = 1, type = "indicTh")', {"given": "> 1"}),
    ],
)
def test_indices_are_those_of_r(arguments, options):
    found, call = gsa.HSIC(**AS_R | options).fit(r.X, r.y).indices_, f"tell(sensiHSIC(NULL, X{arguments}), y)"
    assert_allclose(found.hsic, r.r_values(call, "HSICXY"), rtol=1e-9)
    assert_allclose(found.r2, r.r_values(call, "S"), rtol=1e-9)


def test_gamma_p_values_are_those_of_r():
    found = gsa.HSIC(**AS_R, test="asymptotic").fit(r.X, r.y).indices_.p_value
    assert_allclose(found, r.r_values("testHSIC(tell(sensiHSIC(NULL, X), y))", "pval"), rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize(("statistic", "argument"), [("v", ""), ("u", 'estimator.type = "U-stat", ')])
def test_anova_is_that_of_r(statistic, argument):
    found = gsa.HSIC(statistic=statistic, to_uniform=False).fit(r.UNIFORM[["u1", "u2", "u3"]], r.UNIFORM.y).indices_
    call = f'tell(sensiHSIC(NULL, U, kernelX = "sobolev1", {argument}anova = list(obj = "both", is.uniform = TRUE)), z)'
    for column, field in (("hsic", "HSICXY"), ("first", "FO"), ("total", "TO")):
        assert_allclose(found[column], r.r_values(call, field), rtol=1e-9)


@pytest.mark.parametrize(("statistic", "peer"), [("u", ot.HSICUStat), ("v", ot.HSICVStat)])
def test_indices_are_those_of_openturns(statistic, peer):
    X, y = r.X[:80], r.y[:80]
    models = [ot.SquaredExponential([width]) for width in (*X.std(), y.std())]
    other = ot.HSICEstimatorGlobalSensitivity(models, X.to_numpy().tolist(), y.to_frame().to_numpy().tolist(), peer())
    found = gsa.HSIC(**AS_R | {"statistic": statistic}).fit(X, y).indices_
    assert_allclose(found.hsic, other.getHSICIndices(), rtol=1e-9)
    assert_allclose(found.r2, other.getR2HSICIndices(), rtol=1e-9)


def dense(kind, x, width):
    d = np.abs(x - x[:, None]) / width
    return {
        "sobolev": 4 / 3 + (x**2 + x[:, None] ** 2) / 2 - np.maximum(x, x[:, None]),
        "equality": 1.0 * (d == 0),
        "gaussian": np.exp(-(d**2) / 2),
        "laplace": np.exp(-d),
        "matern32": (1 + 3**0.5 * d) * np.exp(-(3**0.5) * d),
        "matern52": (1 + 5**0.5 * d + 5 * d**2 / 3) * np.exp(-(5**0.5) * d),
    }[kind]


@pytest.mark.parametrize("output_kind", kernels.KINDS)
@pytest.mark.parametrize("kind", kernels.KINDS)
def test_weighted_columns_and_groups_match_dense_matrices(kind, output_kind):
    rng = np.random.default_rng(1)
    X, w = rng.random((300, 3)).round(2), rng.dirichlet(np.full(300, 3))
    y = (X[:, 0] * X[:, 1]).round(2)
    options = {"bandwidth": 0.2} if kind in kernels.RATES else {}
    options |= {"output_bandwidth": 0.3} if output_kind in kernels.RATES else {}
    frame = pd.DataFrame(X, columns=list("abc"))
    estimator = gsa.HSIC(**AS_R | {"kernel": kind}, output_kernel=output_kind, groups={"g": ["b", "c"]}, **options)
    a, b, c = (dense(kind, x, 0.2) for x in X.T)
    centring = np.eye(300) - w
    output = centring @ dense(output_kind, y, 0.3) @ centring.T
    assert_allclose(estimator.fit(frame, y, w).indices_.hsic, [w @ (k * output) @ w for k in (a, b * c)], rtol=1e-9)


def test_null_skewness_is_that_of_all_permutations():
    w, x, y = np.full(7, 1 / 7), np.array([0, 1, 2, 4, 7, 8, 15.0]), np.array([0, 0.1, 0.3, 1, 2, 2.1, 6])
    both = [kernels.stationary("laplace", w, np.arange(7), values, 2.0) for values in (x, y)]
    a, b = (dense("laplace", values, 2.0) - np.eye(7) for values in (x, y))
    offsets = kernels.u_offsets(a @ w, w)
    null = np.array([np.sum((a - offsets - offsets[:, None]) * b[np.ix_(p, p)]) for p in permutations(range(7))])
    found = kernel_null.skewness(*map(kernel_null.column_shape, both), 7)
    assert found == pytest.approx(np.mean(null**3) / np.mean(null**2) ** 1.5)


def test_sorting_separates_neighbouring_floats():
    x = np.random.default_rng(0).choice([-0.0, 0.0, 1.0, np.nextafter(1, 2), -1.0, np.nextafter(-1, -2), 5e-324], 500)
    order, starts = kernels.sort_levels(x)
    assert np.array_equal(x[order], np.sort(x))
    assert np.array_equal(x[order][starts], np.unique(x))


@pytest.mark.parametrize("statistic", ["u", "v"])
def test_decomposition_sums_to_one_and_gives_first_and_total(table, statistic):
    X, y = table
    fitted = gsa.HSIC(statistic=statistic).fit(X, y, 1 + X.a)
    parts = fitted.decomposition().to_dict()
    assert sum(parts.values()) == pytest.approx(1)
    assert_allclose([parts[(name,)] for name in X], fitted.indices_["first"], atol=1e-10)
    assert_allclose([sum(v for u, v in parts.items() if name in u) for name in X], fitted.indices_.total, atol=1e-10)
    assert fitted.interaction(["kind", "a"]) == pytest.approx(parts["a", "kind"])


def test_order_units_and_labels_change_nothing(table):
    X, y = table
    other = X.assign(a=np.exp(X.a) * 1e8, kind=X.kind.map({"p": "z", "q": "y", "r": "x"})).iloc[::-1, ::-1]
    found = gsa.HSIC().fit(other, 1e-15 * y[::-1]).indices_
    assert_allclose(found.loc[X.columns], gsa.HSIC().fit(X, y).indices_, rtol=1e-7)


def test_integer_weights_are_repeated_rows_for_the_v_statistic(table):
    X, y = table
    counts, estimator = np.arange(300) % 3, gsa.HSIC(statistic="v", event="> 1", test=None)
    rows = np.repeat(np.arange(300), counts)
    weighed = estimator.fit(X, y, counts).indices_
    assert_allclose(weighed, estimator.fit(X.iloc[rows], y.iloc[rows]).indices_, rtol=1e-9)


@pytest.mark.parametrize("statistic", ["u", "v"])
def test_intervals_hold_the_value_of_a_large_sample(statistic):
    truth = gsa.HSIC(anova=False).fit(*cases.GAUSSIAN_3(100_000, 99, 0.3)).indices_
    estimator = gsa.HSIC(statistic=statistic, anova=False, confidence=0.95)
    found = pd.concat(estimator.fit(*cases.GAUSSIAN_3(200, seed, 0.3)).indices_ for seed in range(15))
    for name in ("hsic", "r2"):
        true, low, high = truth[name][found.index], found[f"{name}_low"], found[f"{name}_high"]
        assert true.between(low, high).mean() > 0.85
        assert (high - low).median() < 1.5 * 3.92 * np.sqrt(np.mean((found[name] - true) ** 2))


def test_workers_change_nothing(table, monkeypatch):
    monkeypatch.setattr(pairs, "_BLOCK_WORK", 2e4)
    one, two = (gsa.HSIC(groups={"g": ["b", "c"]}, confidence=0.9, n_jobs=k).fit(*table).indices_ for k in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_permutations_agree_between_sorting_and_pairs(table, monkeypatch):
    estimator = gsa.HSIC(test="permutation", n_permutations=99)
    by_sorting = estimator.fit(*table).indices_
    monkeypatch.setattr(kernels.Kernel, "features", None)
    assert_allclose(estimator.fit(*table).indices_, by_sorting, rtol=1e-8)
    assert by_sorting.p_value["a"] == 0.01


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("name", ["Default", "Gamma test, Gaussian kernel"])
def test_level(name, ties):
    assert 0.03 < np.mean(benchmark.null_p_values(benchmark.TESTS[name], 50, ties, 1000, 20) <= 0.05) < 0.07


def test_mesh_toy():
    alone, together, rate = mesh_toy.KNOWN[0.3, "all"]
    shares = np.mean([benchmark.mesh_shares(0.3, "all", 4000, seed) for seed in range(3)], axis=0)
    assert_allclose(shares, [*alone, together, rate, rate], atol=0.04)


def test_awkward_columns_and_outputs(table):
    X, y = table
    X = X.assign(seven=7.0, run=[f"run {k}" for k in range(300)])
    outputs = pd.DataFrame({"y": y, "flat": 3.0, "label": np.array(list("uvw"))[(3 * X.a).astype(int)]})
    with pytest.warns(gsa.DataWarning, match="'run' occur once"):
        found = gsa.HSIC().fit(X, outputs).indices_
    assert (found.loc["y"].loc[["seven", "run"], ["hsic", "r2", "first", "total"]] == 0).all(axis=None)
    assert found.loc["flat"].isna().all(axis=None)
    assert found.loc["label", "r2"].idxmax() == "a"
    assert_allclose(found.loc["y"], gsa.HSIC().fit(X, y).indices_)


def test_an_outlier_barely_moves_the_indices(table):
    X, y = table
    with pytest.warns(gsa.DataWarning, match="outlier"):
        found = gsa.HSIC().fit(X, y.mask(y.index == 0, 1e12)).indices_
    assert_allclose(found.r2, gsa.HSIC().fit(X, y).indices_.r2, atol=0.01)


def test_doubtful_shares_are_announced(table):
    with pytest.warns(gsa.DependenceWarning, match="HSIC-ANOVA assumes independent"):
        gsa.HSIC().fit(r.X, r.y)
    with pytest.warns(gsa.DataWarning, match="cannot be told from 0"):
        gsa.HSIC().fit(table[0], np.random.default_rng(5).normal(size=300))


def test_an_unused_group_of_dependent_columns_has_no_total():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"a": rng.random(4000), "kind": rng.choice(list("pqr"), 4000)})
    fitted = gsa.HSIC(groups={"g": ["kind", "twin"]}).fit(X.assign(twin=X.kind), X.a)
    assert fitted.indices_.total["g"] == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernel": "rbf"}, "kernel must be one of"),
        ({"kernel": {"z": "gaussian"}}, "'z'"),
        ({"bandwidth": 0.5}, "bandwidth cannot be honoured"),
        ({"kernel": "gaussian", "anova": True}, "anova=True needs"),
        ({"to_uniform": False}, "values from 0 to 1"),
        ({"test": "permutation"}, "cannot honour sample_weight"),
        ({"given": "> 100"}, "0 of 300 rows"),
    ],
)
def test_refusals(table, options, message):
    X, y = table
    with pytest.raises(ValueError, match=message):
        gsa.HSIC(**options).fit(X.assign(a=2 * X.a), y, 1 + X.a)


@pytest.mark.parametrize("levels", [1, 2, 3, 1000])
def test_the_kernel_of_a_column_with_blanks_is_positive_with_mean_one(levels):
    rng = np.random.default_rng(0)
    x, w = np.where(rng.random(80) < 0.3, np.nan, rng.integers(levels, size=80)), rng.dirichlet(np.ones(80))
    order, starts = kernels.sort_levels(x[x == x])
    kernel = kernels.sobolev(w[x == x][order] / w[x == x].sum(), starts)
    kernel = kernels.with_blank(kernel, order, x != x, w, True)[0]
    matrix = kernel.between(np.arange(len(kernel.starts))[:, None], np.arange(len(kernel.starts)))
    assert_allclose(matrix @ kernel.mass, 1)
    assert np.linalg.eigvalsh(matrix - 1)[0] > -1e-12


def test_a_column_that_is_only_blank_or_not_is_a_flag(table):
    X, y = table
    as_flag, as_blank = (gsa.HSIC().fit(X.assign(a=np.where(X.a < 0.3, v, 1)), y).indices_ for v in (0, np.nan))
    assert_allclose(as_blank, as_flag, rtol=1e-7)


@pytest.mark.parametrize("to_uniform", [True, False])
@pytest.mark.parametrize("kind", kernels.KINDS)
def test_a_blank_is_a_value_under_every_kernel(table, kind, to_uniform, monkeypatch):
    X, y = table
    gone = np.random.default_rng(3).random((2, 300)) < 0.3
    X, estimator = X.assign(b=X.b.mask(gone[0]), c=X.c.mask(gone[1])), gsa.HSIC(kind, to_uniform=to_uniform)
    found = estimator.fit(X, y + gone[1]).indices_
    assert found.p_value["c"] < 1e-6
    assert_allclose(estimator.fit(X.assign(c=1 - X.c), y + gone[1]).indices_.r2, found.r2, atol=0.003)
    monkeypatch.setattr(kernels.Kernel, "features", None)
    assert_allclose(estimator.fit(X, y + gone[1]).indices_.r2, found.r2, rtol=1e-7)


def test_rare_blanks_barely_move_the_indices_and_idle_ones_keep_the_level(table):
    X, y = table
    columns, fitted = ["r2", "first", "total"], gsa.HSIC().fit(X.mask(np.eye(300, 4, dtype=bool)), y)
    assert_allclose(fitted.indices_[columns], gsa.HSIC().fit(X, y).indices_[columns], atol=0.02)
    assert fitted.decomposition().sum() == pytest.approx(1)
    idle = np.where(
        np.random.default_rng(1).random((300, 400)) < 0.4, np.nan, np.random.default_rng(2).random((300, 400))
    )
    assert 0.025 < np.mean(gsa.HSIC(anova=False).fit(idle, y).indices_.p_value < 0.05) < 0.08
