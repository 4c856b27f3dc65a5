"""Shares within a region, and the explanation of single rows."""

from itertools import permutations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, truncnorm

import gsadata as gsa

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@pytest.fixture(scope="module")
def table():
    return pd.DataFrame(np.random.default_rng(0).random((600, 3)), columns=list("abc"))


@pytest.fixture(scope="module")
def study(table):
    return gsa.analyze(table, 3 * table.a + table.b + 8 * table.a * table.b * table.c, model="chaos")


@pytest.fixture(scope="module")
def of_sum(table):
    return gsa.analyze(table.assign(y=2 * table.a + table.b), "y", model="linear")


@pytest.fixture(scope="module")
def of_classes(table):
    rows = table.assign(kind=np.resize(["p", "q"], 600), b=table.b.mask(table.c < 0.1))
    outputs = pd.DataFrame({"size": table.a + (rows.kind == "p"), "side": np.where(table.a > table.b, "left", "right")})
    return rows, gsa.analyze(rows, outputs, groups={"bc": ["b", "c"]}, model="linear")


def test_a_narrow_region_takes_an_inputs_share_away(of_sum):
    shares = of_sum.within("a < 0.25")
    assert list(shares.columns) == list(of_sum.summary.columns[1:10])
    np.testing.assert_allclose(shares.loc[list("abc"), "shapley"], [0.2, 0.8, 0], atol=0.04)
    assert shares.loc["a", "total_low"] < 0.2 < shares.loc["a", "total_high"] < 0.3
    assert [found.code for found in shares.attrs["notes"]] == ["region", "no_cause"]


def test_a_condition_on_two_inputs_makes_them_dependent(of_sum):
    # On the triangle a > b, each has variance 1/18 and their correlation is 1/2.
    shares = of_sum.within("a > b")
    np.testing.assert_allclose(shares.loc[["a", "b"], "first"], [25 / 28, 16 / 28], atol=0.06)


def errors_within(draw, formula, condition, truth, samples, **arguments):
    """The errors of the first-order indices, a row for each sample of 400 rows."""
    found = []
    for seed in range(samples):
        rows = pd.DataFrame(draw(np.random.default_rng(seed)), columns=list("abc"))
        study = gsa.analyze(rows, rows.eval(formula), model="linear", **arguments)
        found.append(study.within(condition).loc[list("abc"), "first"] - truth)
    return np.array(found)


def test_uniform_inputs_leave_a_region_little_noise():
    truth = np.array([1, 1, 1]) / 3
    errors = errors_within(lambda rng: rng.random((400, 3)), "5 * a + b + c", "a > 0.8", truth, 5)
    assert np.sqrt(np.mean(errors**2)) < 0.015  # The rows' own variances and chance correlations leave 0.03.


def test_a_triangular_tail_is_not_taken_for_a_normal_one():
    edge = 1 - np.sqrt(0.4)
    variances = np.array([9 * 0.4 / 18, 1 / 6, 0])

    def draw(rng):
        return rng.triangular(-1, 0, 1, (400, 3))

    errors = errors_within(draw, "3 * a + b", f"a > {edge}", variances / variances.sum(), 5)
    assert np.abs(errors.mean(axis=0)).max() < 0.04  # A fitted normal law would add 0.12 to a.


def test_a_normal_tail_borrows_from_the_rest_of_its_column():
    variances = np.array([4 * truncnorm(0.84, np.inf).var(), 1, 0])

    def draw(rng):
        return np.column_stack([rng.standard_normal(400), np.sqrt(12) * rng.random((400, 2))])

    errors = errors_within(draw, "2 * a + b", "a > 0.84", variances / variances.sum(), 8)
    assert np.sqrt(np.mean(errors**2)) < 0.035  # The region's rows alone leave 0.041.


def test_the_whole_table_gives_the_law_of_inputs_that_follow_the_named_one():
    # b = 0.6 a + 0.8 e, and c is independent. Above its 80% quantile, a has the variance 0.219.

    def draw(rng):
        a, e = rng.standard_normal((2, 400))
        return np.column_stack([a, 0.6 * a + 0.8 * e, np.sqrt(12) * rng.random(400)])

    of_a = 0.36 * truncnorm(0.84, np.inf).var()
    errors = errors_within(draw, "b + c", "a > 0.84", np.array([of_a, of_a + 0.64, 1]) / (of_a + 1.64), 6)
    assert np.sqrt(np.mean(errors**2)) < 0.025


def test_a_spread_that_grows_in_the_region_is_taken_from_its_rows():
    rng = np.random.default_rng(0)
    a, e, c = rng.standard_normal((3, 400))
    rows = pd.DataFrame({"a": a, "b": 0.6 * a + e * np.exp(a / 4), "c": c})
    spread = rows.b[a > 0.84].var()
    share = gsa.analyze(rows, rows.b + c, model="linear").within("a > 0.84").loc["c", "first"]
    assert share == pytest.approx(c.var() / (c.var() + spread), abs=0.03)


@pytest.mark.parametrize("scale", [1, 3])
def test_the_shares_add_up_to_what_is_explained_in_a_region_however_noisy(table, scale):
    noise = np.random.default_rng(1).choice([-0.3, 0.3], len(table)) * np.where(table.c > 0.8, scale, 1)
    study = gsa.analyze(table, table.a + noise, model="linear")
    explained = (1 / 12) / (1 / 12 + (0.3 * scale) ** 2)
    assert study.within("c > 0.8")["shapley"].sum() == pytest.approx(explained, abs=0.04)


def test_a_given_law_leaves_a_region_no_noise_of_the_rows():
    variances = np.array([4 * truncnorm(0.84, np.inf).var(), 1, 1])
    law = gsa.JointLaw(dict.fromkeys("abc", norm()))

    def draw(rng):
        return rng.standard_normal((400, 3))

    errors = errors_within(draw, "2 * a + b + c", "a > 0.84", variances / variances.sum(), 1, law=law)
    assert np.abs(errors).max() < 0.01


def test_regions_of_several_outputs_with_labels_and_blanks(of_classes):
    shares = of_classes[1].within("kind == 'p' and b > 0.2")
    assert shares.loc["size", "shapley"].to_dict() == pytest.approx({"a": 1, "bc": 0, "kind": 0}, abs=0.02)
    assert shares.loc["side", "shapley"]["bc"] > 0.2
    assert any("undecided" in found for found in shares.attrs["notes"])


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("a > 2", "holds in none of the 600 rows"),
        ("a > 0.99", "need at least 20"),
        ("z > 0", "condition names 'z', which is not a column"),
        ("y > 1", "names the output 'y'"),
        ("a >", "condition ends too early"),
        (3, "must be text"),
    ],
)
def test_a_bad_region_is_named(of_sum, condition, message):
    with pytest.raises((ValueError, TypeError), match=message):
        of_sum.within(condition)


def test_a_row_is_explained_as_by_every_order_and_every_background_row(table, study):
    row, exact = table.iloc[7], pd.Series(0.0, list("abc"))
    for order in permutations("abc"):
        means = [study.predict(table.assign(**row[list(order[:k])])).mean() for k in range(4)]
        exact[list(order)] += np.diff(means) / 6
    np.testing.assert_allclose(study.explain(row).iloc[0], exact, atol=0.02)
    np.testing.assert_allclose(study.explain(table).iloc[7], exact, atol=0.1)


def test_a_sum_is_explained_by_its_terms(table, of_sum):
    np.testing.assert_allclose(of_sum.explain(table), (table - table.mean()) * [2, 1, 0], atol=0.005)


def test_the_values_add_up_exactly(table, study, of_classes):
    predictions = study.predict(table)
    np.testing.assert_allclose(study.explain(table[:50]).sum(axis=1), predictions[:50] - predictions.mean(), atol=1e-12)
    rows, several = of_classes
    values, predictions = several.explain(rows[:20]), several.predict(rows)
    assert values.columns.names == ["output", "class", "input"]
    sums = values.T.groupby(level=["output", "class"]).sum().T[predictions.columns]
    np.testing.assert_allclose(sums, predictions[:20] - predictions.mean(), atol=1e-12)


def test_rows_that_cannot_be_explained_are_named(of_classes):
    rows, study = of_classes
    with pytest.raises(ValueError, match="rows lacks 'a'"):
        study.explain(rows.drop(columns="a"))
    with pytest.raises(ValueError, match="Row 0 has 'z' in 'kind'"):
        study.explain(rows.assign(kind="z"))


def test_the_waterfall_ends_at_the_prediction(table, study):
    ax = study.plot(kind="waterfall", row=table.iloc[7])
    last = ax.patches[-1]
    assert last.get_x() + last.get_width() == pytest.approx(study.predict(table[7:8]).item())
    plt.close(ax.figure)
    for arguments in ({"kind": "waterfall"}, {"row": table.iloc[7]}, {"kind": "waterfall", "row": table}):
        with pytest.raises(ValueError, match="row"):
            study.plot(**arguments)


def test_a_curve_has_regions_and_says_what_it_lacks(table):
    curves = pd.DataFrame({f"t{k}": table.a + k * table.b for k in range(3)})
    study = gsa.analyze(table, curves, curve=True, model="linear")
    assert study.within("b < 0.2")["shapley"].idxmax() == "a"
    assert study.freeze.index.tolist() == ["c"]
    with pytest.raises(ValueError, match="this study is of a curve"):
        study.levers()
