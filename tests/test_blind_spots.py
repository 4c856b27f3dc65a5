"""Tables on which a model or a test is easily fooled: the answer is right, or comes with the reason why not."""

from datetime import time
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import hadamard

import gsadata as gsa
from benchmarks import cases
from gsadata.numerics.replicates import exact as replicates_of
from gsadata.study.ranking import ranking_note
from tests.methods import each_method, each_selector, each_variance_method, fit, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
WITH_MODEL = ["SobolIndices", "ShapleyEffects", "analyze"]
WITH_TESTS = ["RankTest", "HSIC", "CsiszarIndices", "MeanPoint"]


def noise(n, seed=1):
    return np.random.default_rng(seed).normal(size=n)


@each_variance_method
@pytest.mark.parametrize("spread", [0, 0.2])
@pytest.mark.parametrize("slopes", [[1, 0.5], [1, 0.7, 0.3]])
def test_a_small_factorial_with_many_replicates(method, slopes, spread):
    X = pd.DataFrame(list(product([-1, 1], repeat=len(slopes))) * 100).add_prefix("x")
    exact = np.square(slopes) / (np.sum(np.square(slopes)) + spread**2)
    np.testing.assert_allclose(fit(method, X, X @ slopes + spread * noise(len(X))).score, exact, atol=0.02)


@each_variance_method
@pytest.mark.parametrize("labels", [6, 40])
def test_one_category_alone(method, labels):
    level = np.arange(480) % labels
    y = np.sin(level) + 0.3 * noise(480)
    exact = 1 / (1 + 0.3**2 / np.sin(level).var())
    assert fit(method, pd.DataFrame({"kind": level}).astype("category"), y).score["kind"] == pytest.approx(
        exact, abs=0.04
    )


@pytest.mark.parametrize("method", WITH_MODEL)
def test_copied_rows_of_a_grid_do_not_let_a_model_learn_noise(method):
    X = pd.DataFrame(list(product(range(6), repeat=3))).add_prefix("x")
    y = np.tile(X.x0 / X.x0.std() + noise(216), 3)
    assert fit(method, pd.concat([X] * 3, ignore_index=True), y).score[["x1", "x2"]].max() < 0.03


L9 = pd.DataFrame([[a, b, (a + b) % 3, (2 * a + b) % 3] for a in range(3) for b in range(3)], columns=list("ABCD"))


@pytest.mark.parametrize("method", WITH_MODEL)
@pytest.mark.parametrize("copies", [3, 10])
def test_an_orthogonal_array_is_read_by_main_effects_and_called_aliased(method, copies):
    X = pd.concat([L9] * copies, ignore_index=True)
    result, warned = said(method, X, 2 * X.A + 2 * (X.B - 1) ** 2 + X.C + noise(len(X)) / 10)
    np.testing.assert_allclose(result.score, np.array([24, 8, 6, 0]) / 38, atol=0.03)
    assert "fraction of a factorial" in warned


@pytest.mark.parametrize(("factors", "is_aliased"), [(4, True), (5, False)])
def test_half_a_factorial_is_aliased_only_below_five_factors(factors, is_aliased):
    X = pd.DataFrame(list(product([-1, 1], repeat=factors - 1))).add_prefix("x")
    assert ("fraction of a factorial" in said("RankTest", X.assign(last=X.prod(axis=1)), X.x0 + X.x1)[1]) == is_aliased


@pytest.mark.parametrize("seed", range(3))
def test_eight_runs_of_an_exact_factorial_are_enough(seed):
    X = pd.DataFrame(list(product([-1, 1], repeat=3)), columns=list("abc"))
    found = fit("SobolIndices", X, X @ [3, 2, 1], random_state=seed).score
    np.testing.assert_allclose(found, np.array([9, 4, 1]) / 14, atol=1e-6)


@pytest.mark.parametrize("rows", [256, 1000])
def test_sobol_points_do_not_make_an_idle_input_significant(rows):
    X = cases.frame(stats.qmc.Sobol(8, rng=0).random_base2(10)[:rows])
    y = np.sin(6 * X.x1) + 2 * X.x2 * X.x3
    assert gsa.RankTest().fit(X, y).get_feature_names_out().tolist() == ["x1", "x2", "x3"]
    assert "low-discrepancy" in said("rank", X, y)[1]
    assert "low-discrepancy" in said("RankTest", X, y, test="chatterjee")[1]
    assert "low-discrepancy" not in said("rank", cases.frame(stats.qmc.LatinHypercube(8, rng=0).random(rows)), y)[1]


def test_inputs_that_depend_on_each_other_along_a_curve():
    found = gsa.SobolIndices().fit(*cases.parabola(2000, 0)).indices_
    np.testing.assert_allclose(found["total"], cases.PARABOLA.total, atol=0.03)
    assert found.loc["x2", "total"] == pytest.approx(cases.PARABOLA.total[1], abs=0.012)


def test_intervals_allow_for_the_distance_to_the_neighbours():
    tables = [gsa.SobolIndices(confidence=0.95).fit(*cases.derived(1000, seed)).indices_ for seed in range(5)]
    assert np.median([table.loc["x1", "total_low"] for table in tables]) <= 0
    assert max(table.loc["x3", "total"] for table in tables) < 0.002


def test_specimens_under_two_sweeps_are_held_out_whole():
    grid = pd.DataFrame(list(product(range(5), repeat=2)), columns=["heat", "speed"])
    X = uniform(15).merge(grid, how="cross")
    assert any("repeat 15 configurations" in note for note in gsa.analyze(X, X.heat + X.speed + X.x1).notes)


@pytest.mark.parametrize("day", [pd.date_range("2024-01-01", periods=500), np.arange(500)], ids=["date", "number"])
def test_a_weekly_cycle_keeps_its_date(day):
    X = uniform(500).assign(day=day)
    study = gsa.analyze(X, X.x1 + 0.8 * (np.arange(500) % 7 > 4))
    assert "day" in study.keep
    assert any("cycle" in note for note in study.notes)


@each_method
def test_the_switch_of_a_conditional_input_is_not_called_idle(method):
    X = uniform(400)
    X = X.assign(x2=X.x2.mask(X.x3 > 0.5), x3=X.x3 > 0.5)
    result, warned = said(method, X, X.x1 + X.x3)
    assert "single value of 'x3'" in warned
    assert result.table.get("verdict", {}).get("x3") != "drop"


def test_a_law_that_reaches_beyond_the_rows_is_named():
    X, drawn = uniform(200), dict.fromkeys(["x1", "x2", "x3"], stats.uniform())
    options = {"law": drawn | {"x1": stats.uniform(0, 2)}, "sampling_law": drawn}
    assert "50% of the law of 'x1'" in said("SobolIndices", X, X.x1 + X.x2, **options)[1]


def test_many_small_slopes_are_fitted_together():
    X = uniform(300, 30)
    assert gsa.SobolIndices().fit(X, X.sum(axis=1) + noise(300)).unexplained_ < 0.45  # The noise makes 0.29.


def test_a_screening_design_in_which_most_factors_act():
    X, slopes = cases.frame(hadamard(16)[:, 1:13]), np.array([3, 2, 1, 1, 1, 0.7, 0.7, 0, 0, 0, 0, 0])
    first = gsa.SobolIndices().fit(X, X @ slopes + 0.1 * noise(16)).indices_["first"]
    np.testing.assert_allclose(first[X.columns], slopes**2 / (slopes @ slopes), atol=0.04)


def test_a_ranking_is_not_settled_while_the_model_may_miss_more_than_its_last_share():
    shares = np.array([replicates_of(0.3), replicates_of(0.0), replicates_of(0.0)])
    for slack, settled in ((0.1, True), (0.5, False)):
        assert ranking_note("y", list("abc"), shares, np.zeros(3), 16, 0.01, 0.95, (), np.full(3, slack))[0] == settled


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


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("far", [stats.norm(100), stats.uniform(10), stats.norm(0, 1e-3)])
def test_polynomials_of_a_law_far_from_the_rows_do_not_overflow(far):
    X, y, law, _ = normal_rows(far)
    with pytest.warns(gsa.DataWarning, match="do not follow law in 'x1'"):
        first = gsa.SobolIndices(law=law).fit(X, y).indices_["first"]
    assert first["x1"] == pytest.approx(far.var() / (far.var() + 2), abs=0.01)


def test_counts_as_weights_and_many_labels_get_a_word():
    X = uniform(200)
    assert any("repeat the rows" in note for note in gsa.analyze(X, X.x1 + X.x2, sample_weight=[5] * 200).notes)
    assert (
        "by chance" in said("Correlations", X.assign(x3=(40 * X.x3 // 1).astype("category")), X.x1 + noise(200) / 4)[1]
    )


def replicates():
    return pd.concat([uniform(100)] * 4, ignore_index=True)


def pick_freeze():
    return gsa.designs.pick_freeze(gsa.JointLaw(dict.fromkeys(["x1", "x2", "x3"], stats.uniform())), 80)


def sweep():
    return pd.concat([uniform(40).assign(x2=k / 10) for k in range(10)], ignore_index=True)


@pytest.mark.parametrize("method", WITH_TESTS)
@pytest.mark.parametrize("design", [replicates, pick_freeze, sweep])
def test_tests_say_when_rows_are_no_independent_draws(method, design):
    X = design()
    assert "come in sets" in said(method, X, X.x1 + X.x2)[1]


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X.round(1),
        lambda X: X.round(2).assign(x2=lambda X: (X.x1 - 0.5) ** 2),
        lambda X: X.mask(X.x1 < 0.6, 0, axis=0),
        lambda X: pd.DataFrame(list(product(range(12), repeat=3)), columns=X.columns),
    ],
    ids=["rounded", "one follows another", "zeros together", "grid"],
)
def test_ties_alone_are_no_sets_of_rows(change):
    X = change(uniform())
    assert "come in sets" not in said("RankTest", X, X.x1 + noise(len(X)))[1]


def close_pair(effect):
    X, z = uniform(1000), noise(1000)
    return X.assign(x4=X.x1 + 0.002 * z), X.x2 * np.sqrt(12) + effect(z)


@pytest.mark.parametrize("method", ["ShapleyEffects", "analyze"])
def test_the_difference_of_two_close_inputs_is_found(method):
    np.testing.assert_allclose(fit(method, *close_pair(lambda z: z)).score, [0.25, 0.5, 0, 0.25], atol=0.05)


def many_labels():
    X, batch = uniform(1200, 2), np.arange(1200) // 2
    return X.assign(x4=[f"batch {k}" for k in batch]), X.x2 * np.sqrt(12) + noise(600)[batch]


def parity():
    X, number = uniform(1500, 2), np.random.default_rng(2).integers(400, size=1500)
    return X.assign(x4=number), X.x2 * np.sqrt(12) + 2 * (number % 2)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (many_labels, "merge labels"),
        (parity, "categorical"),
        (lambda: close_pair(lambda z: z**2 / 2**0.5), "collinear"),
    ],
)
def test_half_of_the_variance_that_no_model_learns_is_named_and_never_dropped(case, cause):
    X, y = case()
    with pytest.warns(gsa.ModelWarning, match=f"'x4'.*{cause}"):
        sobol = gsa.SobolIndices(confidence=0.95).fit(X, y)
    assert "x4" in sobol.get_feature_names_out()
    assert sobol.indices_.loc["x4", "total_high"] > 0.45
    study = gsa.analyze(X, y)
    assert "x4" in study.keep
    assert any("not settled" in note for note in study.notes)


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_not_taken_for_an_overlooked_effect(seed):
    X = uniform(1000, 4, seed).round(2)
    X = X.assign(x3=(X.x3 * 100).astype(int).astype(str), x5=X.x4 + noise(1000, seed + 5) / 100)
    y = X.x1 + np.random.default_rng(seed + 9).lognormal(0, 0.5, 1000)
    assert "too low" not in said("SobolIndices", X, y)[1]


def test_an_input_that_drives_the_event_through_the_shape_of_the_noise():
    X = uniform()
    y = 0.3 * X.x1 + np.sign(X.x2 - 0.5) * (np.random.default_rng(1).exponential(size=2000) - 1)
    inside = y > 1.3
    exact = inside.groupby(X.x2 > 0.5).transform("mean").var() / inside.var()
    row = gsa.analyze(X, y, event="> 1.3").summary.loc["x2"]
    assert row.verdict != "drop"
    assert row.total_low < exact < row.total_high


def test_two_inputs_that_set_the_spread_only_together_stay():
    X = uniform(2000, 4)
    study = gsa.analyze(X, X.x1 + noise(2000) * np.where((X.x2 > 0.5) ^ (X.x3 > 0.5), 0.4, 0.05))
    assert study.drop == ["x4"]


def one_at_a_time():
    rows = [np.where(np.arange(4) == j, value, 0.5) for j in range(4) for value in np.linspace(0, 1, 31)]
    X = pd.DataFrame(rows, columns=list("abcd"))
    return X, X.a + X.b / 2 + 10 * (X.c - 0.5) * (X.d - 0.5)


@each_method
def test_one_input_at_a_time_is_recognised(method):
    assert "one input at a time" in said(method, *one_at_a_time())[1]


def test_one_input_at_a_time_clears_no_input_and_dummies_are_no_such_design():
    assert gsa.analyze(*one_at_a_time()).drop == []
    X = pd.get_dummies(np.arange(300) % 5, prefix="is", drop_first=True, dtype=float)
    assert "one input at a time" not in said("RankTest", X, X.is_1 + noise(300))[1]


@each_method
def test_a_gap_that_tells_of_the_output_is_named(method):
    X = uniform(600)
    holed = X.assign(x2=X.x2.mask(X.x3 < 0.3))
    assert "rows that lack 'x2'" in said(method, holed, X.x1 + (X.x3 < 0.3))[1]
    assert "rows that lack" not in said(method, holed, X.x1 + noise(600) / 9)[1]


@each_variance_method
def test_a_penalty_value_in_a_few_rows_is_named(method):
    X = uniform(1000)
    assert "as far out as 10000" in said(method, X, X.x1.mask(X.x3 > 0.99, 1e4))[1]


@pytest.mark.parametrize("leak", [lambda y: 1.8 * y + 32, lambda y: np.exp(-y), lambda y: y.round(2)])
def test_the_output_in_other_units_among_the_inputs_is_named(leak):
    X = uniform(300)
    y = X.x1 + X.x2
    assert "'copy' ranks the rows exactly as" in said("analyze", X.assign(copy=leak(y)), y)[1]


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: pd.PeriodIndex([pd.Period("2000-01-01", "D") + int(365 * value) for value in x]),
        lambda x: [time(*divmod(int(1440 * value), 60)) for value in x],
    ],
    ids=["period", "time of day"],
)
@each_variance_method
def test_periods_and_times_of_day_keep_their_order(method, convert):
    X = uniform(400)
    np.testing.assert_allclose(fit(method, X.assign(x1=convert(X.x1)), 2 * X.x1 + X.x2).score, [0.8, 0.2, 0], atol=0.05)


@pytest.mark.parametrize("form", ["{:.1f} mm", "{:.2f}%", "${:,.1f}"])
def test_numbers_with_a_unit_are_never_dropped_as_an_identifier(form):
    X = uniform(300)
    result, warned = said("analyze", X.assign(x1=(100 * X.x1).map(form.format)), X.x1 + X.x2)
    assert "remove the unit" in warned
    assert result.table.loc["x1", "verdict"] == "unsure"
    assert np.isnan(result.table.loc["x1", "total_high"])


def test_reports_hold_an_input_that_has_no_upper_bound(tmp_path):
    X = uniform(200)
    study = gsa.analyze(X.assign(x1=(100 * X.x1).map("{:.1f} mm".format)), X.x1 + 2 * X.x2)
    study.to_html(tmp_path / "study.html")
    study.to_excel(tmp_path / "study.xlsx")
    assert "with a unit" in (tmp_path / "study.html").read_text(encoding="utf-8")
    study.to_json(tmp_path / "study.json")
    assert "NaN" not in (tmp_path / "study.json").read_text(encoding="utf-8")
    assert "unsure" in str(study)


def test_a_sweep_over_whole_numbers_is_no_run_number():
    X = uniform(200).assign(heat=np.arange(20, 220))
    assert gsa.analyze(X, np.exp(X.heat / 80) + X.x1 / 1000).keep == ["heat"]


def test_time_stamps_that_matter_by_their_difference_stay():
    X = uniform(600)
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(30 * X.x1, "D")
    table = pd.DataFrame({"start": start, "end": start + pd.to_timedelta(X.x2, "h"), "x3": X.x3})
    assert gsa.analyze(table, X.x2 + X.x3).drop == []


def test_repeated_dates_are_named():
    X = uniform(300).assign(day=pd.date_range("2020-01-01", periods=50).repeat(6))
    assert any("'day' holds dates" in note for note in gsa.analyze(X, X.x1 + X.x2).notes)


@each_selector
def test_columns_named_by_numbers_cannot_move_after_fit(make):
    X = uniform(300).set_axis([2, 0, 1], axis=1)
    fitted = make(keep=1).fit(X, X[2])
    pd.testing.assert_frame_equal(fitted.transform(X), X[[2]])
    with pytest.raises(ValueError, match="same order"):
        fitted.transform(X[[0, 1, 2]])


def test_a_chaos_refuses_moved_columns_too():
    X = uniform(100).set_axis([2, 0, 1], axis=1)
    with pytest.raises(ValueError, match="same order"):
        gsa.ChaosRegressor().fit(X, X[2]).predict(X[[0, 1, 2]])


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]", "category"])
def test_a_threshold_is_met_by_the_value_that_prints_like_it(dtype):
    y = pd.Series([0.7, 0.1, 0.0, 0.0] * 50, dtype=dtype)
    assert [gsa.exceedance(y, event).probability.item() for event in (">= 0.7", "> 0.1")] == pytest.approx([0.25] * 2)
    assert gsa.MeanPoint(">= 0.7").fit(uniform(200), y).probability_ == pytest.approx(0.25)


@pytest.mark.parametrize(
    "names", [pd.MultiIndex.from_product([["in", "out"], ["a", "b"]]), pd.date_range("2020-01-01", periods=4)]
)
def test_an_output_is_named_by_any_column_label(names):
    X = uniform(200)
    assert gsa.analyze(X.assign(y=X.x1 + X.x2).set_axis(names, axis=1), names[3]).drop == [names[2]]
