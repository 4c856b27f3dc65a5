"""Where an event or a class occurs."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from gsadata.tables.where import parse_where
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def picked(rule, table):
    return pd.Series(table.index.isin(parse_where(rule, table.columns).apply(table)[0].index), table.index)


def overlap(a, b):
    return (a & b).sum() / (a | b).sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_first_rule_of_a_box_names_its_two_inputs_alone(seed):
    X = uniform(2000, 8, seed)
    box = X.x3.between(0.35, 0.65) & (X.x6 > 0.7)
    rules = gsa.analyze(X, box ^ (noise(2000, 7) > 2.4)).rules
    assert list(rules) == ["output", "rule", "coverage", "density"]
    assert sorted(parse_where(rules.rule[0], X.columns).columns) == ["x3", "x6"]
    assert overlap(X.eval(rules.rule[0]), box) > 0.9
    assert rules.coverage[0] > 0.8 < rules.density[0]


def test_pure_noise_and_a_number_have_no_rule():
    X = uniform(1000, 8)
    assert gsa.analyze(X, noise(1000), event="> 1").rules.empty
    assert gsa.analyze(X, X.x1).rules.empty


def test_two_regions_give_two_rules_the_larger_first():
    X = uniform(2000)
    rules = gsa.analyze(X, np.maximum(X.x1 - 0.8, X.x2 - 0.9), event="> 0").rules
    assert rules.rule.tolist() == ["x1 > 0.8", "x2 > 0.9"]


def test_each_class_gets_its_rules():
    X = uniform(1500)
    rules = gsa.analyze(X, np.where(X.x1 < 0.5, "a", np.where(X.x2 < 0.5, "b", "c"))).rules
    expected = {"a": "x1 <= 0.5", "b": "x1 > 0.5 and x2 <= 0.5", "c": "x1 > 0.5 and x2 > 0.5"}
    assert dict(zip(rules["class"], rules.rule, strict=True)) == expected


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("alloy", ["steel", "iron", "zinc"]),
        ("flow (m/s)", ["a & b", "@c", "d"]),
        ("class", [True, False, False]),
        ("missing", [3, 1, 2]),
        ("a`b", ["it's", "b", "c"]),
        ("température", ["C:\\new", "b", "c"]),
        ("x", ['3" pipe', "b", "c"]),
    ],
)
def test_awkward_names_and_labels_are_quoted_for_both_kinds_of_filter(name, labels):
    table = uniform(600, 1).assign(**{name: labels * 200})
    box = (table[name] == labels[0]) & (table.x1 > 0.4)
    rule = gsa.analyze(table, box.rename("y"), categorical=[name]).rules.rule[0]
    assert overlap(picked(rule, table), box) > 0.95
    pd.testing.assert_series_equal(table.eval(rule), picked(rule, table), check_names=False)


@pytest.mark.parametrize(
    ("column", "event"),
    [
        (lambda x: x.mask(x > 0.7), lambda c: c.isna()),
        (lambda x: x.mask(x > 0.7), lambda c: c > 0.4),
        (lambda x: (6 * x).astype(int).astype(str).add("a").mask(x > 0.8), lambda c: c.isna() | (c == "1a")),
        (lambda x: (9 * x).astype(int).astype(str).add("a").mask(x > 0.9), lambda c: c.notna() & (c != "1a")),
        (lambda x: pd.Timestamp("2020") + pd.to_timedelta((40 * x).astype(int), "D"), lambda c: c > "2020-01-25"),
    ],
)
def test_rules_on_blanks_labels_and_dates_pick_their_rows(column, event):
    table = uniform(900, 2).assign(x2=lambda X: column(X.x2))
    rule = gsa.analyze(table, event(table.x2).rename("y")).rules.rule[0]
    assert overlap(picked(rule, table), event(table.x2)) > 0.95
