"""The designs, and SobolIndices on them."""

import io
import itertools
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from SALib.analyze import fast as salib_fast
from SALib.analyze import sobol as salib_sobol
from SALib.sample import fast_sampler
from SALib.sample import sobol as sobol_sampler
from scipy import stats

import gsadata as gsa
from benchmarks import designs as benchmark
from benchmarks.cases import GAUSSIAN_3, LinearGaussian, frame, ishigami, ishigami_function
from benchmarks.designs import EXACT, LAW, METHODS, PROBLEM, indices
from gsadata import designs
from gsadata.tables.table import prepare

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Some estimates for:gsadata.DataWarning")
each_method = pytest.mark.parametrize("method", METHODS)


def normal_law(d):
    return gsa.JointLaw({f"x{j + 1}": stats.norm() for j in range(d)})


def shuffled(X):
    return X.sample(frac=1, random_state=1).reset_index(drop=True)


def fit(method, X, model=ishigami_function, **options):
    return gsa.SobolIndices(method, **options).fit(X, model(X))


def total_of(X):
    return X.sum(axis=1)


def test_the_module_shows_only_its_designs():
    assert sorted(name for name in vars(designs) if not name.startswith("_")) == designs.__all__


@each_method
@pytest.mark.parametrize(("sampling", "error"), [("random", 0.04), ("lhs", 0.04), ("sobol", 0.01)])
def test_pick_freeze_converges(method, sampling, error):
    np.testing.assert_allclose(indices(method, designs.pick_freeze(LAW, 8192, sampling)), EXACT, atol=error)


def test_fast_and_mckay_converge():
    np.testing.assert_allclose(indices("fast", designs.fast(LAW, 4000)), EXACT, atol=0.015)
    np.testing.assert_allclose(indices("fast", designs.fast(LAW, 20_000, harmonics=10)), EXACT, atol=0.003)
    for replicates in (2, 40):  # McKay's plain ratio would give x3 an index of 1 / replicates.
        found = indices("mckay", designs.replicated_lhs(LAW, 40_000 // replicates, replicates))
        np.testing.assert_allclose(found[:, 0], EXACT[:, 0], atol=0.02)
        assert np.isnan(found[:, 1]).all()


@each_method
def test_a_shuffled_table_of_openturns_gives_its_indices(method):
    X = benchmark.openturns_design(200)
    expected = benchmark.openturns_indices(method, X, ishigami_function(X), 200)
    np.testing.assert_allclose(indices(method, shuffled(X)), expected, atol=1e-12)


@pytest.mark.parametrize("scramble", [True, False])
@pytest.mark.filterwarnings("ignore:.*no complete block")  # Unscrambled points start with the same few values.
def test_tables_of_salib_give_its_indices(scramble):
    X = frame(sobol_sampler.sample(PROBLEM, 1024, calc_second_order=False, scramble=scramble, seed=1))
    peer = salib_sobol.analyze(PROBLEM, ishigami_function(X), calc_second_order=False, num_resamples=2, seed=1)
    np.testing.assert_allclose(indices("mauntz_kucherenko", shuffled(X))[:, 0], peer["S1"], atol=0.005)
    np.testing.assert_allclose(indices("jansen", shuffled(X))[:, 1], peer["ST"], atol=0.005)


@pytest.mark.filterwarnings("ignore:FAST confidence")
def test_fast_agrees_with_salib_on_both_tables():
    for X in (frame(fast_sampler.sample(PROBLEM, 500, seed=1)), designs.fast(LAW, 500)):
        peer = salib_fast.analyze(PROBLEM, ishigami_function(X), num_resamples=2, seed=1)
        np.testing.assert_allclose(indices("fast", X), np.transpose([peer["S1"], peer["ST"]]), atol=1e-12)


@pytest.mark.parametrize(("d", "second_order"), list(itertools.product([2, 3, 4, 6], [False, True])))
def test_every_layout_is_recognised_in_any_order(d, second_order):
    problem = {"num_vars": d, "names": list("abcdef"[:d]), "bounds": [[-np.pi, np.pi]] * d}
    shares = np.arange(1, d + 1) ** 2 / np.sum(np.arange(1, d + 1) ** 2)
    for X in (
        designs.pick_freeze(normal_law(d), 1024, second_order=second_order),
        benchmark.openturns_design(1024, second_order, d),
        frame(sobol_sampler.sample(problem, 1024, calc_second_order=second_order, seed=1)),
    ):
        with warnings.catch_warnings():
            warnings.filterwarnings("error", ".*(block|correlated)")
            given, other = (
                fit("martinez", table, lambda X: X @ np.arange(1, d + 1), confidence=0.9).indices_
                for table in (X, shuffled(X))
            )
        pd.testing.assert_frame_equal(given, other)
        np.testing.assert_allclose(given[["first", "total"]].T, [shares, shares], atol=0.1)


def test_both_roles_are_averaged_where_they_look_alike():
    X = designs.pick_freeze(normal_law(4), 100, second_order=True)
    A, B, E, C = X[:100], X[100:200], X[200:600], X[600:]
    halves = [fit("saltelli", pd.concat(half, ignore_index=True)).indices_ for half in ([A, B, E], [B, A, C])]
    # The whole pools the moments of the halves, which is not quite the mean of their ratios.
    np.testing.assert_allclose(fit("saltelli", X).indices_, (halves[0] + halves[1]) / 2, atol=0.025)
    assert np.abs(halves[0] - halves[1]).max(axis=None) > 0.05


@pytest.mark.parametrize("float_format", [None, "%.6g", "%.3f"])
def test_designs_survive_a_csv_file(float_format):
    for method, X in (
        ("jansen", shuffled(designs.pick_freeze(LAW, 1000))),
        ("mckay", shuffled(designs.replicated_lhs(LAW, 500))),
        ("fast", designs.fast(LAW, 500)),
    ):
        read = pd.read_csv(io.StringIO(X.to_csv(index=False, float_format=float_format)))
        np.testing.assert_allclose(
            indices(method, read[::-1] if method != "fast" else read), indices(method, X), atol=2e-3
        )


@each_method
def test_units_and_column_order_change_nothing(method):
    X = designs.pick_freeze(LAW, 200)
    y = ishigami_function(X)
    expected = gsa.SobolIndices(method).fit(X, y).indices_
    for other in (y + 1e9, y * 1e-15):
        found = gsa.SobolIndices(method).fit((X * [1e8, 1e-9, -1]).iloc[:, ::-1], other).indices_
        pd.testing.assert_frame_equal(found, expected[::-1], atol=1e-6)


@each_method
def test_sets_and_pairs(method):
    def model(X):
        return X.x1 + X.x2 * X.x3 + X.x4 * X.x5 + X.x1 * X.x6

    X = designs.pick_freeze(normal_law(6), 4096, "sobol", second_order=True)
    fitted = fit(method, X, model)
    expected = np.where(np.eye(6), np.nan, 0)
    expected[[1, 2, 3, 4, 0, 5], [2, 1, 4, 3, 5, 0]] = 0.25
    np.testing.assert_allclose(fitted.second_order_, expected, atol=0.05)
    assert fitted.interaction(["x1", "x6"]) == pytest.approx(fitted.second_order_.loc["x1", "x6"])
    assert fitted.closed(["x1", "x6"]) == pytest.approx(0.5, abs=0.04)
    assert fitted.total(["x1", "x2"]) == pytest.approx(0.75, abs=0.04)
    assert fitted.total("x1") == fitted.indices_.loc["x1", "total"]
    with pytest.raises(ValueError, match="cannot estimate closed"):
        fitted.closed(["x1", "x2", "x3"])
    with pytest.raises(ValueError, match="second_order=True"):
        _ = fit(method, X[: 8 * 4096], model).second_order_


def test_what_fast_and_mckay_cannot_estimate_is_refused():
    X = designs.fast(LAW, 2000)
    assert fit("fast", X).interaction(["x1", "x3"]) == pytest.approx(0.244, abs=0.02)
    with pytest.raises(ValueError, match="cannot estimate closed"):
        fit("fast", designs.fast(normal_law(4), 500)).closed(["x1", "x2"])
    with pytest.raises(ValueError, match="cannot estimate total"):
        fit("mckay", designs.replicated_lhs(LAW, 100)).total("x1")


@pytest.mark.parametrize(("method", "make"), [("jansen", designs.pick_freeze), ("mckay", designs.replicated_lhs)])
def test_groups(method, make):
    with pytest.raises(ValueError, match="'x1' and 'x2' are dependent"):
        make(GAUSSIAN_3.law, 100)
    X = shuffled(make(GAUSSIAN_3.law, 10_000, groups="auto"))
    named = fit(method, X, total_of, groups={"pair": ["x2", "x1"]}).indices_
    np.testing.assert_allclose(named["first"], np.array([1, 1.4]) / 2.4, atol=0.03)
    found = fit(method, X, total_of, groups="auto")
    assert found.groups == "auto"
    assert list(found.indices_.index) == ["x0", "x1+x2"]
    np.testing.assert_allclose(found.indices_, named)
    with pytest.raises(ValueError, match="'x1' and 'x2' only change together"):
        fit(method, X, total_of)


def test_groups_that_the_design_lacks_are_refused():
    with pytest.raises(ValueError, match="groups must be those"):
        fit("jansen", designs.pick_freeze(normal_law(5), 100), groups={"g": ["x1", "x2"]})


DISCRETE = {"a": stats.bernoulli(0.3), "b": stats.randint(0, 3), "c": stats.poisson(1)}


@pytest.mark.parametrize("second_order", [False, True])
@pytest.mark.parametrize("continuous", [0, 1, 2])
def test_discrete_marginals(continuous, second_order):
    marginals = DISCRETE | normal_law(2).marginals
    law = gsa.JointLaw(dict(list(marginals.items())[: 3 + continuous]))
    variances = np.array([marginal.var() for marginal in law.marginals.values()])
    X = designs.pick_freeze(law, 4096, "sobol", second_order=second_order)
    table = fit("jansen", X, total_of).indices_
    np.testing.assert_allclose(table.T, [variances / variances.sum()] * 2, atol=0.02)
    labelled = gsa.SobolIndices("jansen").fit(X.assign(b=X.b.map({0: "u", 1: "w", 2: "v"})), total_of(X))
    pd.testing.assert_frame_equal(labelled.indices_, table)
    if continuous == 2:
        pd.testing.assert_frame_equal(fit("jansen", shuffled(X), total_of).indices_, table)
    else:
        with pytest.raises(ValueError, match="only in the order in which it was made"):
            fit("jansen", shuffled(X), total_of)


@pytest.mark.parametrize(("method", "make"), [("fast", designs.fast), ("mckay", designs.replicated_lhs)])
def test_discrete_marginals_in_the_other_designs(method, make):
    law = gsa.JointLaw(DISCRETE | normal_law(1).marginals)
    variances = np.array([marginal.var() for marginal in law.marginals.values()])
    X = make(law, 5000, 12)
    np.testing.assert_allclose(fit(method, X, total_of).indices_["first"], variances / variances.sum(), atol=0.03)


@pytest.mark.parametrize("method", [*METHODS, "fast", "mckay"])
def test_other_tables_are_refused(method):
    rng = np.random.default_rng(0)
    cube = np.array(list(itertools.product([0.0, 1], repeat=3)))
    others = {"jansen": designs.pick_freeze(LAW, 100), "fast": designs.fast(LAW, 200)}
    others |= {"mckay": designs.replicated_lhs(LAW, 100)}
    del others[method if method in others else "jansen"]
    tables = [
        ishigami(2000, 0)[0],
        ishigami(2000, 0)[0].round(1),
        ishigami(2000, 0)[0].round(2),
        frame(rng.integers(2, size=(40, 3))),
        frame(np.repeat(cube, 5, axis=0)),
        frame(np.array(list(itertools.product(range(6), repeat=3)))),
        shuffled(designs.fast(LAW, 200)),
        *others.values(),
    ]
    for X in tables:
        with pytest.raises(ValueError, match=r"needs .* use method='auto'"):
            fit(method, X, total_of)


def failing(X):
    return np.where(X.x1 > 2.8, np.nan, ishigami_function(X))


@pytest.mark.parametrize("second_order", [False, True])
def test_failed_runs_leave_the_complete_blocks(second_order):
    X = designs.pick_freeze(LAW, 500, second_order=second_order)
    complete = np.isfinite(failing(X)).reshape(-1, 500).all(axis=0)
    with pytest.warns(gsa.DataWarning) as caught:
        table = fit("jansen", shuffled(X), failing).indices_
    assert any(f"the {complete.sum()} complete blocks" in str(w.message) for w in caught)
    assert any("depend on 'x1'" in str(w.message) for w in caught)
    np.testing.assert_allclose(table, indices("jansen", X[np.resize(complete, len(X))]))


@pytest.mark.filterwarnings("ignore::gsadata.DataWarning")
def test_failed_runs_that_break_a_design_are_named():
    with pytest.raises(ValueError, match="rows with missing values"):
        fit("fast", designs.fast(LAW, 300), failing)
    X = designs.pick_freeze(LAW, 200)
    with pytest.raises(ValueError, match="rows with missing values"):
        gsa.SobolIndices("jansen").fit(X, X.x1.mask(np.random.default_rng(0).random(len(X)) < 0.4))
    X = designs.replicated_lhs(LAW, 1000)
    y = np.where(np.random.default_rng(0).random(len(X)) < 0.1, np.nan, ishigami_function(X))
    np.testing.assert_allclose(gsa.SobolIndices("mckay").fit(X, y).indices_["first"], EXACT[:, 0], atol=0.03)


@pytest.mark.parametrize(("method", "make"), [("martinez", designs.pick_freeze), ("mckay", designs.replicated_lhs)])
def test_events_and_several_outputs(method, make):
    X = make(normal_law(3), 8000)
    known = LinearGaussian(np.ones(3), np.zeros(3), np.eye(3)).known_for_event(1)
    np.testing.assert_allclose(fit(method, X, total_of, event="> 1").indices_["first"], known.first, atol=0.03)
    fitted = gsa.SobolIndices(method).fit(X, pd.DataFrame({"u": X.x1, "v": 2 * X.x2}))
    np.testing.assert_allclose(fitted.aggregated_["first"], [0.2, 0.8, 0], atol=0.03)
    assert fitted.closed("x1").to_dict() == pytest.approx({"u": 1, "v": 0}, abs=0.03)


@pytest.mark.filterwarnings("ignore::gsadata.DataWarning")
def test_an_event_that_a_sample_misses_is_refused():
    with pytest.raises(ValueError, match="to vary within each"):
        fit("martinez", designs.pick_freeze(LAW, 40), event="> 99%")


@pytest.mark.parametrize("method", ["saltelli", "fast", "mckay"])
def test_constant_inputs_get_zero(method):
    X = {"fast": designs.fast, "mckay": designs.replicated_lhs}.get(method, designs.pick_freeze)(LAW, 300)
    with pytest.warns(gsa.DataWarning, match="constant.*'k'"):
        table = fit(method, X.assign(k=7)).indices_
    np.testing.assert_allclose(table[:3], indices(method, X))
    assert table.loc["k", "first"] == 0


def test_only_inputs_that_the_totals_clear_are_dropped():
    X = designs.pick_freeze(normal_law(6), 2000)
    y = X.x1 * X.x2 + 0.085 * (X.x3 + X.x4)  # Each small input may go, but not both.
    for method in METHODS:
        kept = set(gsa.SobolIndices(method).fit_transform(X, y))
        assert kept in ({"x1", "x2", "x3"}, {"x1", "x2", "x4"})
    X = designs.replicated_lhs(normal_law(3), 200)
    for method in ("mckay", "rank"):
        assert gsa.SobolIndices(method).fit(X, X.x1 * X.x2).get_support().all()


def test_noise_and_a_copied_sample_are_noticed():
    X = designs.pick_freeze(gsa.JointLaw(DISCRETE | normal_law(2).marginals), 200)
    with pytest.warns(gsa.DataWarning, match="noisy"):
        gsa.SobolIndices("jansen").fit(X, total_of(X) + np.random.default_rng(0).normal(size=len(X)))
    A = normal_law(3).sample(200, random_state=0).to_numpy()
    B = A + np.random.default_rng(1).normal(size=A.shape)
    with pytest.warns(gsa.DependenceWarning, match="A independent of B"):
        fit("jansen", frame(np.concatenate([A, B, *(np.where(e, B, A) for e in np.eye(3))])))


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("jansen", {"law": LAW}),
        ("jansen", {"sampling_law": LAW}),
        ("jansen", {"model": ishigami_function}),
        ("mckay", {"n_neighbors": 3}),
        ("fast", {"groups": "auto"}),
        ("fast", {"event": "> 1"}),
        ("fast", {"confidence": 0.9}),
    ],
)
def test_arguments_are_refused_by_name(method, options):
    X = designs.pick_freeze(LAW, 50)
    with pytest.raises(ValueError, match=f"cannot honour '?{next(iter(options))}"):
        gsa.SobolIndices(method, **options).fit(X, X.x1)
    with pytest.raises(ValueError, match="cannot honour sample_weight"):
        gsa.SobolIndices(method).fit(X, X.x1, sample_weight=X.x1 > -3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: designs.pick_freeze(LAW, 2.5), "n must be an integer"),
        (lambda: designs.pick_freeze(LAW, 10, "halton"), "sampling must be one of"),
        (lambda: designs.pick_freeze(LAW, 10**10), "past the limit"),
        (lambda: designs.pick_freeze(normal_law(1), 10), "at least two"),
        (lambda: designs.pick_freeze(LAW, 10, groups={"g": ["x9"]}), "'x9'"),
        (lambda: designs.fast(LAW, 64), "at least 65"),
        (lambda: designs.fast(GAUSSIAN_3.law, 500), "dependent"),
        (lambda: designs.replicated_lhs(LAW, 10, 1), "replicates must be"),
    ],
)
def test_bad_designs_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_interfering_frequencies_are_warned_of():
    with pytest.warns(gsa.GsaWarning, match="at least 577"):
        X = designs.fast(normal_law(6), 100)
    with pytest.warns(gsa.DataWarning, match="share frequencies"):
        fit("fast", X)


@pytest.mark.parametrize("make", [designs.pick_freeze, designs.fast, designs.replicated_lhs])
def test_a_fit_can_be_pickled(make):
    method = {designs.fast: "fast", designs.replicated_lhs: "mckay"}.get(make, "jansen")
    fitted = fit(method, make(LAW, 200))
    assert pickle.loads(pickle.dumps(fitted)).closed("x1") == fitted.indices_.loc["x1", "first"]


@pytest.mark.parametrize("make", [designs.pick_freeze, designs.fast, designs.replicated_lhs])
def test_seeds(make):
    pd.testing.assert_frame_equal(make(LAW, 200, random_state=3), make(LAW, 200, random_state=3))
    assert not make(LAW, 200, random_state=3).equals(make(LAW, 200, random_state=4))


def test_a_and_b_are_one_latin_hypercube():
    X = designs.pick_freeze(gsa.JointLaw({"a": stats.uniform(), "b": stats.uniform()}), 64, "lhs").to_numpy()
    assert (np.arange(64) == np.sort(np.hstack([X[:64], X[64:128]]) * 64 // 1, axis=0).T).all()


@pytest.mark.parametrize(("sampling", "widest"), [("random", 1.6), ("lhs", 1.6), ("sobol", 2)])
def test_intervals_hold_and_are_no_wider_than_needed(sampling, widest):
    case = benchmark.on_ishigami(lambda **seed: designs.pick_freeze(LAW, 300, sampling, **seed))
    tables = np.array([gsa.SobolIndices("jansen", confidence=0.95).fit(*case(seed)).indices_ for seed in range(60)])
    values, low, high = (tables[..., k::3] for k in range(3))
    assert np.mean((low < EXACT) & (high > EXACT)) > 0.9
    assert np.all(np.median(high - low, axis=0) < widest * 2 * 1.96 * values.std(axis=0))


def test_a_pickle_finds_the_designed_sample_under_its_released_name():
    found = pickle.loads(b"cgsadata.indices.closed.repeats\nDesignedSample\n.")
    X = designs.pick_freeze(LAW, 60)
    assert type(prepare(X, X.x1).sample(0)) is found


def test_a_model_keeps_blocks_whole_and_sees_no_false_dependence():
    X = shuffled(designs.pick_freeze(normal_law(10), 60))
    designed = prepare(X, X.x1).sample(0)
    assert designed.by_rows().own_dependence().links(~designed.constant).any()
    assert not designed.links.any()
    assert (pd.Series(designed.units).groupby(designed.X[:, 0]).nunique() == 1).all()
    ordinary = prepare(*ishigami(100, 0)).sample(0)
    assert ordinary.structure.design is None


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_a_model_is_not_flattered_by_shared_values():
    X = designs.pick_freeze(normal_law(10), 60)
    assert gsa.SobolIndices().fit(X, np.sin(1e4 * X.x1)).unexplained_ > 0.9


@pytest.mark.parametrize("make", [designs.pick_freeze, designs.fast, designs.replicated_lhs])
def test_auto_is_right_on_designs(make):
    np.testing.assert_allclose(indices("auto", make(LAW, 800)), EXACT, atol=0.04)
