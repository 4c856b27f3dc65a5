import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

from gsadata.models.kriging import Posterior, misfit, tune

LENGTHS, NOISE = np.array([0.8, 2.0, 5.0]), 0.01
#: Without slopes or parabolas, which scikit-learn's kernels lack.
PLAIN = np.array([*-np.log(LENGTHS), np.log(NOISE), -60, -60])


def rows(n, seed=0):
    F = np.random.default_rng(seed).normal(size=(n, 3))
    return F, np.column_stack([np.sin(2 * F[:, 0]) + F[:, 1], F[:, 0] * F[:, 1]])


def test_the_mean_and_the_errors_are_those_of_scikit_learn():
    (F, Z), new = rows(40), rows(15, 1)[0]
    kernel = Matern(LENGTHS, nu=3.5) + ConstantKernel(1.0)
    peer = GaussianProcessRegressor(kernel, alpha=NOISE, optimizer=None).fit(F, Z[:, 0])
    mean, spread = peer.predict(new, return_std=True)
    ours = Posterior.of(F, Z[:, :1], np.ones(40), PLAIN)
    assert ours.mean(new)[:, 0] == pytest.approx(mean, abs=1e-5)
    draws = ours.errors(new, 20_000, np.random.default_rng(0))
    assert draws[:, 0].std(axis=1) == pytest.approx(spread * ours.amplitudes[0], rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_is_the_slope_of_the_misfit(seed):
    rng, (F, Z) = np.random.default_rng(seed), rows(30, seed)
    parameters, noisiness = rng.uniform(-2, 0, 6), rng.uniform(0.5, 2, 30)
    slopes = approx_fprime(parameters, lambda p: misfit(p, F, Z, noisiness)[0], 1e-6)
    assert misfit(parameters, F, Z, noisiness)[1] == pytest.approx(slopes, abs=2e-3)


def test_tuning_finds_the_idle_feature_and_the_noise():
    F, Z = rows(150)
    noisy = Z[:, :1] + np.random.default_rng(1).normal(0, 0.1, (150, 1))
    parameters = tune(F, noisy, np.ones(150))[1]
    assert parameters[2] < parameters[0] - 3
    assert np.sqrt(Posterior.of(F, noisy, np.ones(150), parameters).noise) == pytest.approx(0.1, rel=0.25)


def test_rows_that_coincide_still_give_a_mean():
    F, Z = (np.tile(values, (2, 1)) for values in rows(20))
    assert Posterior.of(F, Z, np.ones(40), np.append(PLAIN[:3], [-40, 0, 0])).mean(F) == pytest.approx(Z, abs=1e-3)
