"""Rows that were made from other rows, to balance the classes."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import gsadata as gsa
from gsadata.tables.resampling import resampled
from gsadata.tables.table import prepare

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def noise(rows=1000, columns=5, positives=0.05):
    rng = np.random.default_rng(0)
    return rng.normal(size=(rows, columns)), np.arange(rows) < positives * rows


def balanced(X, y, copies=False):
    """The table with as many positives as negatives: copies, or points towards one of the five nearest."""
    rng, rare, count = np.random.default_rng(1), X[y], len(y) - 2 * y.sum()
    starts = rng.integers(len(rare), size=count)
    ends = KDTree(rare).query(rare, 6)[1][starts, rng.integers(1, 6, count)]
    steps = np.zeros((count, 1)) if copies else rng.random((count, 1))
    return np.vstack([X, rare[starts] + steps * (rare[ends] - rare[starts])]), np.append(y, [True] * count)


def alarms(X, y, **options):
    return resampled(prepare(X, y, takes_classes=True, **options).sample(0))


@pytest.mark.parametrize(("copies", "words"), [(False, "SMOTE"), (True, "exact copies")])
def test_balanced_noise_raises_the_alarm(copies, words):
    with pytest.warns(gsa.DataWarning, match=f"{words}.*Analyse the rows from before"):
        study = gsa.analyze(*balanced(*noise(300, 3), copies), model="linear")
    assert study.notes[0].code == "resampled"


@pytest.mark.parametrize("copies", [False, True])
@pytest.mark.parametrize(("columns", "positives"), [(2, 0.05), (5, 0.01), (5, 0.3), (40, 0.1)])
def test_it_holds_for_any_width_and_rarity(columns, positives, copies):
    X, y = noise(columns=columns, positives=positives)
    assert not alarms(X, y)
    assert alarms(*balanced(X, y, copies))


def test_it_survives_what_is_done_to_a_table_afterwards():
    X, y = balanced(*noise())
    table = pd.DataFrame(X).add_prefix("x")
    assert alarms(table.round(3), y)
    assert alarms(table * [1, 10, 100, 1e4, 1e-4] + 7, y)
    assert alarms(table.assign(x0=table.x0.round(), kind=table.x1 > 0, row=np.arange(len(y))), y)
    assert alarms(table, np.where(y, "fraud", np.where(table.x0 > 0, "card", "cash")))
    assert alarms(table, y + np.random.default_rng(0).random(len(y)), event="> 1")


def test_designs_and_discrete_inputs_raise_none():
    X, y = noise()
    grid = np.indices((30, 30)).reshape(2, -1).T
    # Each unit ages along a line, and only its last row is a failure.
    age = np.tile(np.arange(1.0, 11), 100)[:, None]
    for table, classes in [
        (np.repeat(X, 3, axis=0), np.repeat(y, 3)),
        (grid, np.abs(grid[:, 0] - grid[:, 1]) < 2),
        (np.where(y[:, None], X > 0, np.round(3 * X)), y),
        (np.round(60 * X[:, :2]), y),
        (X[:, :2], X[:, 0] * (1 + X[:, 1])),
        (X[:, :2] @ np.random.default_rng(0).random((2, 6)), y),
        (np.repeat(X[:100], 10, axis=0) + 0.1 * age * np.repeat(X[100:200], 10, axis=0), age[:, 0] == 10),
    ]:
        assert not alarms(table, classes)
