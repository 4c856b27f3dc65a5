"""``closed`` for many dependent inputs."""

import numpy as np
import pytest

import gsadata as gsa
from benchmarks.cases import LinearGaussian, frame
from tests.methods import noise

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_a_linear_gaussian_case_matches_its_closed_form():
    lags = np.abs(np.subtract.outer(range(10), range(10)))
    case = LinearGaussian(np.array([2.0, 0, 0, 1, 0, 0, -1, 0, 0, 0]), np.zeros(10), 0.7**lags)
    X, y = case(3000, 0, noise=0.2)
    summary, known = gsa.analyze(X, y).summary.loc[X.columns], case.known(0.2)
    for column in ("shapley", "first", "total"):
        np.testing.assert_allclose(summary[column], getattr(known, column), atol=0.035)


def test_a_hundred_and_fifty_inputs_in_blocks_share_what_their_block_explains():
    rng = np.random.default_rng(0)
    causes = rng.normal(size=(1000, 10))
    X = frame(np.repeat(causes, 15, axis=1) + rng.normal(size=(1000, 150)) / 2)
    effects = gsa.ShapleyEffects().fit(X, 2 * causes[:, 0] + causes[:, 1]).indices_["shapley"]
    np.testing.assert_allclose(effects.to_numpy().reshape(10, 15).sum(axis=1), [0.79, 0.2] + [0] * 8, atol=0.04)


def test_a_spectrum_whose_small_differences_matter_gets_possible_shares():
    rng, waves = np.random.default_rng(0), np.linspace(0, 1, 40)
    level, slope, peak = rng.normal(size=(3, 150, 1))
    X = frame(
        level + 0.2 * slope * waves + 0.02 * peak * np.exp(-50 * (waves - 0.5) ** 2) + rng.normal(size=(150, 40)) / 2000
    )
    fitted = gsa.SobolIndices().fit(X, peak[:, 0] + noise(150) / 10)
    assert fitted.unexplained_ < 0.1
    assert fitted.indices_.abs().max(axis=None) < 0.15


def test_columns_that_follow_one_cycle_count_as_dependent_however_few_the_stretches():
    day = np.arange(700)
    X = frame(1.0 * (day % 7 < 5)[:, None] + np.random.default_rng(0).normal(size=(700, 8)) / 8)
    first = gsa.SobolIndices().fit(X, X.x1 + noise(700) / 10, time=day).indices_["first"]
    assert first.min() > 0.75
