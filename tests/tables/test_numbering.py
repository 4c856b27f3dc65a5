"""Columns that only number or name the cells of a design."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from gsadata.tables.numbering import cell_numbers
from gsadata.tables.table import prepare_inputs

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def factorial(repeats, levels=(-1, 1)):
    cells = pd.DataFrame(product(levels, repeat=3), columns=["C", "B", "A"])[["A", "B", "C"]]
    return pd.concat([cells.assign(order=np.arange(len(cells)) + 1)] * repeats, ignore_index=True)


def output(X):
    return X.A + 2 * X.B + 3 * X.C + np.random.default_rng(0).normal(0, 0.5, len(X))


def found(X):
    return cell_numbers(prepare_inputs(X)[0])


@pytest.mark.parametrize("X", [factorial(4), factorial(2), factorial(6, (-1, 0, 1))], ids=["32", "16", "162"])
def test_the_standard_order_takes_no_share(X):
    study = gsa.analyze(X.assign(run=np.random.default_rng(1).permutation(len(X))), output(X))
    np.testing.assert_allclose(study.summary.shapley[["A", "B", "C"]], np.array([1, 4, 9]) / 14.3, atol=0.06)
    assert study.summary.shapley["order"] == 0
    assert study.keep == ["A", "B", "C"]
    assert sum("'order' only numbers or names the combinations of 'A', 'B' and 'C'" in n for n in study.notes) == 1


@pytest.mark.parametrize(("method", "column"), [("ShapleyEffects", "shapley"), ("Ancova", "ancova")])
def test_the_estimators_leave_it_out_too(method, column):
    X = factorial(4)
    with pytest.warns(gsa.DataWarning, match="'order' only numbers"):
        shares = getattr(gsa, method)().fit(X, output(X)).indices_[column]
    np.testing.assert_allclose(shares, np.array([1, 4, 9, 0]) / 14.3, atol=0.06)


def test_other_forms_of_the_order_are_found():
    X, rng = factorial(3), np.random.default_rng(0)
    centre = pd.DataFrame({"A": 0, "B": 0, "C": 0, "order": [9, 10, 11]})
    for table in [
        X.assign(order=X.order.map(dict(enumerate(["(1)", "a", "b", "ab", "c", "ac", "bc", "abc"], 1)))),
        X.assign(order=rng.permutation(8)[X.order - 1] + 101),
        X.assign(humidity=rng.random(24), block=np.arange(24) // 8),
        X.assign(A=X.A.map({-1: "steel", 1: "brass"}), heat=150 + 20 * X.B),
        X.assign(D=X.A * X.B * X.C),
        X[X.order != 3],
        pd.concat([X, centre], ignore_index=True),
    ]:
        assert list(found(table)) == ["order"]
    assert list(found(X.assign(treatment=X.order.map("T{}".format)))) == ["order", "treatment"]


def test_real_inputs_are_not_taken_for_it():
    X = factorial(4)
    label = pd.Series([*"pqrst"] * 8, name="label")
    for table in [
        X.assign(order=(3 + X.A) * (7 + X.B) * (11 + X.C)),  # A volume.
        X.assign(order=(X.A + X.B + X.C + 3) // 2),  # A count.
        X.drop(columns="C"),  # It then says more than the factors.
        pd.concat([label, pd.get_dummies(label)], axis=1),
    ]:
        assert not found(table)


def test_always_keep_spares_it():
    X = factorial(4)
    assert gsa.analyze(X, output(X), always_keep="order").summary.shapley["order"] > 0.2
