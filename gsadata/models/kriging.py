"""Gaussian-process regression on standardised features, with its parameters set by their evidence.

The covariance is Matérn's 7/2 with a length for each feature, plus a constant, a slope and a parabola in each feature,
plus noise. scikit-learn's regressor builds a matrix for each parameter's gradient, which is far too slow to try on
every small table; here the gradient costs about as much as the value.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.optimize import minimize

from gsadata.numerics.arrays import Floats
from gsadata.numerics.compiled import compiled
from gsadata.numerics.linear import inverse_from_cholesky

#: Parameters are logarithms: of each feature's inverse length, then of the variances of the noise, the slopes and the
#: parabolas, over that of the Matérn term. Each has a start, and bounds.
_LENGTH, _NOISE, _TREND = (-0.7, -9.0, 2.5), (-4.0, -20.0, 5.0), (-3.0, -16.0, 3.0)
#: A short length must earn this much log-likelihood for each unit of its inverse, or noise would pass for wiggles.
_ROUGHNESS = 1.0
#: The optimiser's first step is as long as the gradient, so the objective is divided by this.
_DAMPING = 20
_MOST_STEPS, _TOLERANCE = 80, 2e-5
_NOISE_FACTORS = 10 ** np.arange(-2, 14, 0.5)
_NUMBERS_AT_ONCE = 30_000


@compiled
def _matern(products: Floats, left: Floats, right: Floats, is_slope: bool) -> Floats:
    """The Matérn term, or minus twice its slope in the squared distance, from the points' products and norms."""
    a, b, c, d = (1.4, 1.4, 7 / 15, 0.0) if is_slope else (1.0, 1.0, 0.4, 1 / 15)
    values = np.empty_like(products)
    for i in range(len(left)):
        for j in range(len(right)):
            r = np.sqrt(7 * max(left[i] + right[j] - 2 * products[i, j], 0.0))
            x = r / 32  # exp(r) as a power of its series, which unlike `exp` compiles to vector instructions.
            e = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040)))))))
            for _ in range(5):
                e *= e
            values[i, j] = (a + r * (b + r * (c + r * d))) / e
    return values


def _wiggles(A: Floats, B: Floats, parameters: Floats, is_slope: bool = False) -> Floats:
    A, B = A * np.exp(parameters[:-3]), B * np.exp(parameters[:-3])
    return _matern(A @ B.T, np.sum(A**2, axis=1), np.sum(B**2, axis=1), is_slope)


def _trend(A: Floats, parameters: Floats) -> Floats:
    slope, bend = np.exp(parameters[-2:] / 2)
    return np.hstack([slope * A, bend * (A**2 - 1) / 2, np.ones((len(A), 1))])


def covariance(A: Floats, B: Floats, parameters: Floats) -> Floats:
    """The prior covariance between two sets of points, without the noise."""
    return _wiggles(A, B, parameters) + _trend(A, parameters) @ _trend(B, parameters).T


def misfit(parameters: Floats, F: Floats, Z: Floats, noisiness: Floats) -> tuple[float, Floats]:
    """Minus the log-evidence of the centred outputs `Z`, up to a constant, and its gradient.

    Each output has the amplitude that suits it best, and counts in proportion to its variance. `noisiness` is each
    row's factor on the variance of the noise.
    """
    (n, d), noise = F.shape, np.exp(parameters[-3]) * noisiness
    prior = covariance(F, F, parameters)
    prior.flat[:: n + 1] += noise
    factor, failed = lapack.dpotrf(prior, lower=True, overwrite_a=True)
    if failed:
        return 1e6, np.zeros_like(parameters)
    inverse, counts = inverse_from_cholesky(factor), np.sum(Z**2, axis=0) / np.sum(Z**2)
    solved = inverse @ Z
    sizes = np.maximum(np.sum(Z * solved, axis=0) / n, 1e-300)
    pulls = (inverse - (solved * counts / sizes) @ solved.T) / 2
    scaled, trend = F * np.exp(parameters[:-3]), _trend(F, parameters)[:, :-1]
    slopes = pulls * _wiggles(F, F, parameters, is_slope=True)
    of_lengths = 2 * (np.sum(scaled * (slopes @ scaled), axis=0) - slopes.sum(axis=1) @ scaled**2)
    of_trend = np.sum(trend * (pulls @ trend), axis=0).reshape(2, d).sum(axis=1)
    value = n / 2 * counts @ np.log(sizes) + np.log(np.diag(factor)).sum()
    return float(value), np.concatenate([of_lengths, [np.diag(pulls) @ noise], of_trend])


def tune(F: Floats, Z: Floats, noisiness: Floats, lengths: Floats | None = None) -> tuple[float, Floats]:
    """The least penalised `misfit` and its parameters; the search may start from the `lengths` of an earlier one."""
    start, *bounds = np.array([*[_LENGTH] * F.shape[1], _NOISE, _TREND, _TREND]).T
    if lengths is not None:
        start[:-3] = lengths

    def objective(parameters: Floats) -> tuple[float, Floats]:
        value, gradient = misfit(parameters, F, Z, noisiness)
        penalties = np.append(_ROUGHNESS * np.exp(parameters[:-3]), np.zeros(3))
        return (value + penalties.sum()) / _DAMPING, (gradient + penalties) / _DAMPING

    options = {"maxiter": _MOST_STEPS, "ftol": _TOLERANCE, "gtol": 1e-3}
    found = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=np.transpose(bounds), options=options)
    return float(found.fun) * _DAMPING, found.x


@dataclass(frozen=True)
class Posterior:
    """The process, given the outputs at the rows of `F`."""

    F: Floats
    parameters: Floats
    #: The lower Cholesky factor of the rows' covariance, and that covariance's inverse times the outputs.
    factor: Floats
    solved: Floats
    #: Each output's prior standard deviation.
    amplitudes: Floats

    @classmethod
    def of(cls, F: Floats, Z: Floats, noisiness: Floats, parameters: Floats) -> "Posterior":
        """Condition on the centred outputs `Z`."""
        prior, noise = covariance(F, F, parameters), np.exp(parameters[-3]) * noisiness
        factor = _factor(prior, noise)
        solved = lapack.dpotrs(factor, Z, lower=True)[0] if Z.shape[1] == 1 else _with_own_noise(prior, noise, Z)
        return cls(F, parameters, factor, solved, np.sqrt(np.abs(np.sum(Z * solved, axis=0)) / len(F)))

    @property
    def noise(self) -> Floats:
        """The variance of each output's noise."""
        return np.exp(self.parameters[-3]) * self.amplitudes**2

    def mean(self, A: Floats) -> Floats:
        """The outputs expected at the rows of `A`."""
        parts = np.array_split(A, len(A) * len(self.F) // _NUMBERS_AT_ONCE + 1)
        wiggles = np.concatenate([_wiggles(part, self.F, self.parameters) @ self.solved for part in parts])
        return wiggles + _trend(A, self.parameters) @ (_trend(self.F, self.parameters).T @ self.solved)

    def errors(self, A: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Draws of the function less `mean` at the rows of `A`; the shape is (points, outputs, `count`)."""
        known = solve_triangular(self.factor, covariance(self.F, A, self.parameters), lower=True)
        factor = _factor(covariance(A, A, self.parameters) - known.T @ known, np.full(len(A), 1e-11))
        draws = factor @ rng.standard_normal((len(A), len(self.amplitudes) * count))
        return draws.reshape(len(A), -1, count) * self.amplitudes[:, None]


def _with_own_noise(prior: Floats, noise: Floats, Z: Floats) -> Floats:
    """`Posterior.solved` with each output's noise multiplied by what suits it, as the small ones are often rougher."""
    root = np.sqrt(noise)[:, None]
    values, vectors = np.linalg.eigh(prior / root / root.T)
    rotated, sizes = vectors.T @ (Z / root), np.maximum(values, 0) + _NOISE_FACTORS[:, None]
    misfits = len(Z) * np.log(1 / sizes @ rotated**2 + 1e-300) + np.log(sizes).sum(axis=1, keepdims=True)
    return vectors @ (rotated / sizes[misfits.argmin(axis=0)].T) / root


def _factor(matrix: Floats, diagonal: Floats) -> Floats:
    """The Cholesky factor of `matrix` plus `diagonal`, which grows if rounding leaves the sum indefinite."""
    for growth in 10.0 ** np.arange(12):
        factor, failed = lapack.dpotrf(matrix + np.diag(growth * diagonal), lower=True, overwrite_a=True)
        if not failed:
            return factor
    raise np.linalg.LinAlgError("The Gaussian process's covariance is not positive; use another model.")
