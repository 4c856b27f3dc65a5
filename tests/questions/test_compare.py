"""Two tables compared, against closed forms and statsmodels."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.oaxaca import OaxacaBlinder

import gsadata as gsa
from gsadata.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def rows(n, formula, seed, means=0, scales=1, noise=0.3):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.standard_normal((n, 3)) * scales + means, columns=list("abc"))
    return table.assign(y=table.eval(formula) + noise * rng.standard_normal(n))


def codes(found):
    return [note.code for note in found.notes]


@pytest.fixture(scope="module")
def tables():
    return rows(500, "a + 2 * b - c", 0), rows(400, "2 * a + 2 * b - c + 1", 1, means=[0.5, -0.3, 0])


@pytest.fixture(scope="module")
def found(tables):
    return gsa.compare(*tables, "y", model="linear")


def test_linear_models_give_oaxaca_and_blinder(tables, found):
    both = pd.concat([table.assign(one=1.0, later=k) for k, table in enumerate(tables)], ignore_index=True)
    peer = OaxacaBlinder(both.pop("y").to_numpy(), both.to_numpy(), 4, hasconst=True)
    unexplained, explained, gap = peer.two_fold(two_fold_type="reimers").params
    ours = [found.remainder, found.summary["contribution"].sum(), found.change]
    np.testing.assert_allclose(ours, [unexplained, explained, gap], atol=0.002)
    assert found.change == pytest.approx(tables[1].y.mean() - tables[0].y.mean())


def test_only_the_changed_slope_is_found(found):
    assert list(found.summary.columns) == ["contribution", "contribution_low", "contribution_high", "p_changed"]
    assert found.summary.index[found.summary["p_changed"] < 0.05].tolist() == ["a"]
    margin = (found.summary["contribution_high"] - found.summary["contribution"])["b"]
    assert margin == pytest.approx(1.96 * 2 * np.sqrt(1 / 500 + 1 / 400), rel=0.15)
    assert codes(found).count("no_cause") == 1


def test_swapping_the_tables_flips_the_signs(tables, found):
    swapped = gsa.compare(tables[1], tables[0][["y", "c", "b", "a"]], "y", model="linear")
    assert (swapped.change, swapped.remainder) == (-found.change, -found.remainder)
    np.testing.assert_array_equal(-swapped.summary.iloc[:, [0, 2, 1]], found.summary.iloc[:, :3])
    np.testing.assert_array_equal(swapped.summary["p_changed"], found.summary["p_changed"])


def test_a_wider_spread_under_a_curve_and_an_interaction():
    formula = "a ** 2 + b * c"
    before, after = rows(600, formula, 2, noise=0), rows(600, formula, 3, [0, 1, 0.5], [1.3, 1, 1], noise=0)
    found = gsa.compare(before, after, "y", model="chaos")
    step, middle = after.mean() - before.mean(), (after.mean() + before.mean()) / 2
    shared = (after.b.cov(after.c) - before.b.cov(before.c)) / 2  # A change of covariance is shared equally.
    truth = [(after.a**2).mean() - (before.a**2).mean(), step.b * middle.c + shared, step.c * middle.b + shared]
    np.testing.assert_allclose(found.summary.loc[list("abc"), "contribution"], truth, atol=0.03)
    assert abs(found.remainder) < 1e-3
    assert found.summary["p_changed"].min() > 0.05


def test_weights_labels_blanks_and_groups():
    tables = []
    for seed, share in ((4, 0.2), (5, 0.6)):
        table, rng = rows(400, "a", seed, noise=0.05), np.random.default_rng(seed)
        table["kind"] = np.where(rng.random(400) < share, "q", "p")
        table["w"] = rng.uniform(0.5, 2, 400)
        tables.append(table.assign(y=table.y + 2 * (table.kind == "q"), b=table.b.mask(table.c > 1)))
    tables[1].loc[:29, "kind"] = "new"
    found = gsa.compare(*tables, "y", sample_weight="w", groups={"bc": ["b", "c"]}, model="linear")
    before, after = (np.average(table[["a", "y"]], axis=0, weights=table.w) for table in tables)
    assert found.change == pytest.approx((after - before)[1])
    assert found.summary.loc["a", "contribution"] == pytest.approx((after - before)[0], abs=0.005)
    assert found.summary.loc["kind", "contribution"] == pytest.approx(np.diff(after - before)[0], abs=0.05)
    assert sorted(found.summary.index) == ["a", "bc", "kind"]
    assert any("of 'after' lie outside" in note and "kind" in note.inputs for note in found.notes)


def test_a_quantile_is_that_of_both_tables_and_two_classes_are_a_probability(tables):
    threshold = pd.concat(tables).y.quantile(0.8, interpolation="lower")
    change = (tables[1].y > threshold).mean() - (tables[0].y > threshold).mean()
    assert gsa.compare(*tables, "y", event="> 80%", model="linear").change == pytest.approx(change)
    found = gsa.compare(*(t.assign(y=np.where(t.y > threshold, "up", "down")) for t in tables), "y", model="linear")
    assert found.change == pytest.approx(change)
    assert str(found).startswith("The probability of 'y' = 'up' went from")


@pytest.mark.parametrize("column", [lambda k, n: k + np.linspace(0, 1, n), lambda k, n: 2023 + k, lambda k, n: "xy"[k]])
def test_tables_that_an_input_parts_get_no_intervals(tables, column):
    dated = [table.assign(when=column(k, len(table))) for k, table in enumerate(tables)]
    with pytest.warns(gsa.DataWarning, match="hardly overlap in 'when'"):
        found = gsa.compare(*dated, "y", model="linear")
    assert found.summary["contribution_low"].isna().all()
    assert "account for" not in str(found)


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda t: t.drop(columns="c"), {}, "only before has 'c'"),
        (lambda t: t.assign(d=1), {}, "only after has 'd'"),
        (lambda t: t.assign(c=np.where(t.c > 0, "p", "q")), {}, "'c' holds numbers in 'before', but labels in"),
        (lambda t: t[:3], {}, "In 'after': At least 5"),
        (lambda t: t, {"y": ["y", "c"]}, "y must be the name of one column"),
        (lambda t: t, {"y": "z"}, "y names 'z'"),
        (lambda t: t, {"sample_weight": np.ones(500)}, "sample_weight must be the name"),
        (lambda t: t, {"scoring": "absolute_error"}, "does not fit the mean"),
    ],
)
def test_what_cannot_be_compared_is_named(tables, change, arguments, message):
    with pytest.raises(ValueError, match=message):
        gsa.compare(tables[0], change(tables[1]), **{"y": "y"} | arguments)


def test_three_classes_are_refused(tables):
    with pytest.raises(ValueError, match="true for the label that you ask about"):
        gsa.compare(*(table.assign(y=np.resize(list("pqr"), len(table))) for table in tables), "y")


def test_the_reports(tables, tmp_path):
    name = "<b>$a"
    found = gsa.compare(*(table.rename(columns={"a": name, "y": "<i>"}) for table in tables), "<i>", model="linear")
    found.to_html(tmp_path / "change.html", source="<u>")
    for page in ((tmp_path / "change.html").read_text(), found._repr_html_()):
        assert "&lt;b&gt;$a" in page and not any(tag in page for tag in (name, "<i>", "<u>"))
    found.to_json(tmp_path / "change.json")
    document = json.loads((tmp_path / "change.json").read_text(), parse_constant=pytest.fail)
    pd.testing.assert_frame_equal(pd.DataFrame(document["summary"]).set_index("input"), found.summary)
    with pytest.raises(ValueError, match="holds a comparison"):
        gsa.read_study(tmp_path / "change.json")
    ax = found.plot()
    ax.figure.canvas.draw()
    assert ax.patches[-1].get_x() + ax.patches[-1].get_width() == pytest.approx(document["after"])
    plt.close(ax.figure)


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["compare", *arguments, "-y", "y", "--model", "linear", "--n-jobs", "1"])
    return stop.value.code, *capsys.readouterr()


def test_the_command_takes_two_files_or_one(tables, found, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, table in zip(("old.csv", "new.csv"), tables, strict=True):
        table.to_csv(name, index=False)
    pd.concat([tables[1].assign(year=2024, w=2), tables[0].assign(year=2023, w=1)]).to_csv("all.csv", index=False)
    code, out, _ = command(capsys, "old.csv", "new.csv", "--report", "change.html")
    assert code == 0 and out.startswith(str(found)) and (tmp_path / "change.html").exists()
    code, out, _ = command(capsys, "all.csv", "--by", "year", "--sample-weight", "w", "--json", "-")
    assert json.loads(out)["remainder"] == pytest.approx(found.remainder)
    mistakes = {
        "two files, or one": ["old.csv"],
        "--by needs two values": ["all.csv", "--by", "a"],
        "--by names 'yr'": ["all.csv", "--by", "yr"],
        "only after has": ["old.csv", "all.csv"],
        "would overwrite the input": ["old.csv", "new.csv", "--report", "new.csv"],
    }
    for message, arguments in mistakes.items():
        code, _, error = command(capsys, *arguments)
        assert code == 2 and message in error
