"""Rows that come in batches."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsadata as gsa
from benchmarks.cases import TRIANGLE, triangle
from tests.methods import METHODS, fit, noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_specimens_under_two_sweeps_are_held_out_whole():
    grid = pd.DataFrame(list(product(range(5), repeat=2)), columns=["heat", "speed"])
    X = uniform(15).merge(grid, how="cross")
    assert any("repeat 15 configurations" in note for note in gsa.analyze(X, X.heat + X.speed + X.x1).notes)


BY_ROWS = {"test": "permutation", "n_permutations": 99, "anova": False}


def replicates():
    return pd.concat([uniform(100)] * 4, ignore_index=True)


def pick_freeze():
    return gsa.designs.pick_freeze(gsa.JointLaw(dict.fromkeys(["x1", "x2", "x3"], stats.uniform())), 80)


def sweep():
    return pd.concat([uniform(40).assign(x2=k / 10) for k in range(10)], ignore_index=True)


@pytest.mark.parametrize("design", [replicates, pick_freeze, sweep])
def test_a_test_by_rows_says_when_they_are_no_independent_draws(design):
    X = design()
    assert "come in sets" in said("HSIC", X, X.x1 + X.x2, **BY_ROWS)[1]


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
    assert "come in sets" not in said("HSIC", X, X.x1 + noise(len(X)), **BY_ROWS)[1]


@pytest.mark.parametrize("method", ["SobolIndices", "ShapleyEffects"])
def test_replicated_runs_are_not_each_others_neighbours(method):
    X, y = triangle(500, 0)
    rows = np.repeat(np.arange(500), 8)
    score = fit(method, X.iloc[rows], y.iloc[rows]).score
    np.testing.assert_allclose(score, getattr(TRIANGLE, METHODS[method].column), atol=0.05)
