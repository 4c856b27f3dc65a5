"""Models with known answers, shared by the benchmarks and the tests.

Each case is a function of the number of rows and a seed that returns the inputs and the output. Its exact
indices are in a `Known` beside it.
"""

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd
from scipy import integrate, stats


def frame(values):
    return pd.DataFrame(values, columns=[f"x{j + 1}" for j in range(values.shape[1])])


def rmse(estimates, truth):
    return float(np.sqrt(np.mean((np.asarray(estimates, dtype=float) - truth) ** 2)))


@dataclass
class Known:
    first: np.ndarray
    total: np.ndarray
    shapley: np.ndarray

    @classmethod
    def from_closed(cls, closed, d):
        """The indices of `d` inputs, from the closed index of each set of positions."""
        sets = [frozenset(u) for size in range(1, d + 1) for u in combinations(range(d), size)]
        value = {frozenset(): 0.0} | {u: closed(sorted(u)) for u in sets}
        every = frozenset(range(d))
        return cls(
            np.array([value[frozenset([j])] for j in range(d)]),
            np.array([value[every] - value[every - {j}] for j in range(d)]),
            np.array(
                [
                    sum((value[u | {j}] - value[u]) / (d * comb(d - 1, len(u))) for u in value if j not in u)
                    for j in range(d)
                ]
            ),
        )

    def padded(self, d, scale=1.0):
        """With unused inputs up to `d`, and only `scale` of the variance explained."""
        return Known(*(scale * np.pad(v, (0, d - len(v))) for v in (self.first, self.total, self.shapley)))


def with_noise(y, variance, share, seed):
    """Add noise that makes up `share` of the variance, to an output of known `variance`."""
    return y + np.random.default_rng([seed, 99]).normal(0, np.sqrt(variance * share / (1 - share)), len(y))


def ishigami_function(X):
    x = np.asarray(X, dtype=float)
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


_PARTS = {(0,): (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, (1,): 49 / 8, (0, 2): 0.01 * np.pi**8 * 8 / 225}
ISHIGAMI_VARIANCE = sum(_PARTS.values())
ISHIGAMI = Known.from_closed(lambda u: sum(v for s, v in _PARTS.items() if set(s) <= set(u)) / ISHIGAMI_VARIANCE, 3)


def ishigami(n, seed, d=3, noise=0.0):
    X = frame(np.random.default_rng(seed).uniform(-np.pi, np.pi, (n, d)))
    return X, with_noise(ishigami_function(X), ISHIGAMI_VARIANCE, noise, seed)


def ishigami_marginals(d=3):
    return {f"x{j + 1}": stats.uniform(-np.pi, 2 * np.pi) for j in range(d)}


@dataclass
class LinearGaussian:
    """y = βᵀx for a normal x."""

    beta: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray

    @property
    def variance(self):
        return self.beta @ self.covariance @ self.beta

    @property
    def law(self):
        return stats.multivariate_normal(self.mean, self.covariance)

    def __call__(self, n, seed, noise=0.0):
        X = frame(np.random.default_rng(seed).multivariate_normal(self.mean, self.covariance, n))
        return X, with_noise(X.to_numpy() @ self.beta, self.variance, noise, seed)

    def closed(self, u):
        across = (self.covariance @ self.beta)[u]
        return across @ np.linalg.solve(self.covariance[np.ix_(u, u)], across) / self.variance

    def known(self, noise=0.0):
        return Known.from_closed(lambda u: (1 - noise) * self.closed(u), len(self.beta))

    def known_for_event(self, threshold, noise=0.0):
        """The indices of the indicator of y > `threshold`."""
        z = (threshold - self.beta @ self.mean) / np.sqrt(self.variance / (1 - noise))
        p = stats.norm.sf(z)

        def closed(u):
            top = np.arcsin(min((1 - noise) * self.closed(u), 1))
            return integrate.quad(lambda a: np.exp(-(z**2) / (1 + np.sin(a))), 0, top)[0] / (2 * np.pi * p * (1 - p))

        return Known.from_closed(closed, len(self.beta))

    def law_given(self, threshold):
        """The normal law with the mean and covariance of the inputs given y > `threshold`."""
        spread = np.sqrt(self.variance)
        tail = stats.truncnorm((threshold - self.beta @ self.mean) / spread, np.inf)
        direction = self.covariance @ self.beta / spread
        covariance = self.covariance + (tail.var() - 1) * np.outer(direction, direction)
        return LinearGaussian(self.beta, self.mean + tail.mean() * direction, covariance)


GAUSSIAN_3 = LinearGaussian(np.ones(3), np.zeros(3), np.array([[1, 0, 0], [0, 1, -0.3], [0, -0.3, 1]]))
GAUSSIAN_7 = LinearGaussian(
    np.array([1.0, 4, 3, 2, 4, 0, 3]),
    np.array([0.14, -0.77, 0.13, -0.80, -0.24, 0.80, 0.72]),
    np.array(
        [
            [0.73, 0.00, 0.84, 0.13, -0.31, -0.48, 0.16],
            [0.00, 0.87, 0.14, -0.17, 0.10, -0.18, 0.59],
            [0.84, 0.14, 1.39, -0.08, -0.59, -0.50, 0.62],
            [0.13, -0.17, -0.08, 0.72, -0.31, -0.41, 0.18],
            [-0.31, 0.10, -0.59, -0.31, 0.90, 0.34, -0.42],
            [-0.48, -0.18, -0.50, -0.41, 0.34, 0.98, -0.33],
            [0.16, 0.59, 0.62, 0.18, -0.42, -0.33, 1.14],
        ]
    ),
)


def _with_third(pair, third_variance):
    """The indices of y = f(x1, x2) + g(x3), from the variances that x1, x2 and both explain."""
    parts = {(): 0, (0,): pair[0], (1,): pair[1], (0, 1): pair[2]}
    total = pair[2] + third_variance
    return Known.from_closed(lambda u: (parts[tuple(j for j in u if j < 2)] + (2 in u) * third_variance) / total, 3)


def ring(n, seed):
    """(x1, x2) on the unit circle; y = x1 + 2 x2² + x3. Since x2² = 1 − x1², x1 tells all of the first two terms."""
    rng = np.random.default_rng(seed)
    angle = rng.uniform(0, 2 * np.pi, n)
    X = frame(np.column_stack([np.cos(angle), np.sin(angle), rng.uniform(-1, 1, n)]))
    return X, X.x1 + 2 * X.x2**2 + X.x3


RING = _with_third((1, 1 / 2, 1), 1 / 3)


def triangle(n, seed):
    """(x1, x2) uniform where 0 < x1 < x2 < 1; y = x1 + 2 x2 + x3."""
    values = np.random.default_rng(seed).random((n, 3))
    X = frame(np.column_stack([np.sort(values[:, :2]), values[:, 2]]))
    return X, X.x1 + 2 * X.x2 + X.x3


TRIANGLE = _with_third((4 / 18, 6.25 / 18, 7 / 18), 1 / 12)


def parabola(n, seed, noise=0.0):
    """x2 is x1² plus a normal error, which makes a ninth of its variance; y = x2 + x3."""
    X = frame(np.random.default_rng(seed).normal(size=(n, 3)))
    X["x2"] = X.x1**2 + X.x2 / 2
    return X, with_noise(X.x2 + X.x3, 3.25, noise, seed)


PARABOLA = _with_third((2, 2.25, 2.25), 1)


def wave(n, seed, noise=0.0):
    """x2 goes through three cycles along x1, with a normal error that makes a fifth of its variance; y = x2 + x3."""
    rng = np.random.default_rng(seed)
    X = frame(np.column_stack([rng.random(n), rng.normal(size=(n, 2))]))
    X["x2"] = np.sqrt(2) * np.sin(6 * np.pi * X.x1) + X.x2 / 2
    return X, with_noise(X.x2 + X.x3, 2.25, noise, seed)


WAVE = _with_third((1, 1.25, 1.25), 1)


def derived(n, seed, noise=0.0):
    """x3 = x1 x2, so that any two inputs give the third, by a ratio that no polynomial follows; y = x1 + x3."""
    X = frame(np.random.default_rng(seed).normal(size=(n, 3)))
    X["x3"] = X.x1 * X.x2
    return X, with_noise(X.x1 + X.x3, 2, noise, seed)


DERIVED = Known.from_closed(lambda u: 1.0 if len(u) > 1 else 0.5 * (u != [1]), 3)


def shares(n, seed):
    """Four shares that sum to 1, uniformly; y = 3 x1 + x2."""
    X = frame(np.random.default_rng(seed).dirichlet(np.ones(4), n))
    return X, 3 * X.x1 + X.x2


# A Dirichlet law has linear regressions, so its covariance gives the closed indices.
_SHARES = LinearGaussian(np.array([3.0, 1, 0, 0]), np.zeros(4), np.eye(4) - 1 / 4)
SHARES = Known.from_closed(lambda u: _SHARES.closed(u[:3]), 4)


def step(n, seed):
    """y jumps by 1 across the diagonal x1 + x2 = 1, plus x3; x4 is unused."""
    X = frame(np.random.default_rng(seed).random((n, 4)))
    return X, (X.x1 + X.x2 > 1) + X.x3


STEP = _with_third((1 / 12, 1 / 12, 1 / 4), 1 / 12).padded(4)


def category(n, seed):
    """x1 is a label that tells in which third x2 lies; y = an effect of the label + 3 x2 + 3 x3."""
    X = frame(np.random.default_rng(seed).random((n, 3)))
    third = (3 * X.x2).astype(int)
    X["x1"] = np.array(["steel", "glass", "wood"])[third]
    return X, np.array([1.0, -2.0, 1.0])[third] + 3 * X.x2 + 3 * X.x3


CATEGORY = _with_third((2 + 2 / 3, 2 + 3 / 4, 2 + 3 / 4), 3 / 4)


def sparse(n, seed, d=50):
    """Ishigami's function plus 3 x4 x5 / π, among `d` inputs."""
    X, y = ishigami(n, seed, d)
    return X, y + 3 * X.x4 * X.x5 / np.pi


_SPARSE = _PARTS | {(3, 4): np.pi**2}
SPARSE = Known.from_closed(lambda u: sum(v for s, v in _SPARSE.items() if set(s) <= set(u)) / sum(_SPARSE.values()), 5)

BLIND_ACTIVE = ["x6", "x7", "x8", "x11", "x21", "x23"]


def blind_database(seed, n=377):
    """A generated stand-in for Lebrun's database: 24 inputs and 12 outputs with 2% of noise.

    x7 acts only through an even function, and x21 and x23 only through their product.
    """
    rng = np.random.default_rng(seed)
    X = frame(rng.uniform(-1, 1, (n, 24)))
    effects = np.column_stack(
        [X.x6, np.cos(np.pi * X.x7), np.exp(X.x8), np.sin(2 * X.x11) * (1 + X.x6), 2 * X.x21 * X.x23]
    )
    Y = effects @ (rng.uniform(0.5, 1.5, (5, 12)) * rng.choice([-1, 1], (5, 12)))
    Y += rng.normal(size=Y.shape) * Y.std(axis=0) * np.sqrt(0.02)
    return X, pd.DataFrame(Y, columns=[f"y{k + 1}" for k in range(12)])
