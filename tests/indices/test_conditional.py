"""Conditional draws of dependent inputs."""

import numpy as np
import pytest

import gsadata as gsa
from benchmarks import cases
from benchmarks.cases import LinearGaussian

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_inputs_that_depend_on_each_other_along_a_curve():
    found = gsa.SobolIndices().fit(*cases.parabola(2000, 0)).indices_
    np.testing.assert_allclose(found["total"], cases.PARABOLA.total, atol=0.03)
    assert found.loc["x2", "total"] == pytest.approx(cases.PARABOLA.total[1], abs=0.012)


def test_intervals_allow_for_the_distance_to_the_neighbours():
    tables = [gsa.SobolIndices(confidence=0.95).fit(*cases.derived(1000, seed)).indices_ for seed in range(5)]
    assert np.median([table.loc["x1", "total_low"] for table in tables]) <= 0
    assert max(table.loc["x3", "total"] for table in tables) < 0.002


def test_dependence_is_not_ignored():
    X, y = LinearGaussian(np.array([1.0, 0]), np.zeros(2), np.array([[1, 0.8], [0.8, 1]]))(2000, 0)
    with pytest.warns(gsa.DependenceWarning, match="'x1' and 'x2'"):
        gsa.SobolIndices("chaos").fit(X, y)
    summary = gsa.analyze(X, y).summary
    np.testing.assert_allclose(summary[["first", "shapley"]], [[1, 0.68], [0.64, 0.32]], atol=0.025)
