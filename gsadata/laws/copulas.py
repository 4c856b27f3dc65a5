"""Copulas other than the Gaussian, as maps between normal scores and a spherical standard space.

statsmodels supplies the parameters. It has no conditional laws, its densities stop at four dimensions for
Frank and Gumbel, and it works on uniform values, which round to 1 in the upper tail; hence the formulas here.
Columns follow the order of the copula's arguments.
"""

from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy import stats
from scipy.optimize.elementwise import find_root
from scipy.special import log_ndtr, ndtr, ndtri_exp

from gsadata.laws.marginals import EDGE, quantiles, score_of, scores
from gsadata.numerics.arrays import Bools, Floats


class Copula:
    """A statsmodels copula of which only draws and the full density are known."""

    def __init__(self, given: Any) -> None:
        self.given = given

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        """Normal scores of `n` rows."""
        uniform = np.reshape(self.given.rvs(n, (), rng), (n, -1))
        return score_of(uniform, 1 - uniform)

    def log_density(self, Z: Floats, subset: Bools) -> Floats:
        """The log density of the copula of the columns in `subset`."""
        if not subset.all():
            raise ValueError(f"The law of a subset of inputs is needed, and unknown for a {self._name}.")
        return self.given.logpdf(np.clip(ndtr(Z), 1e-300, 1 - 1e-16))

    def to_standard(self, Z: Floats) -> Floats:
        """Points of the standard space, from normal scores."""
        raise self._no_standard_space()

    def from_standard(self, U: Floats) -> Floats:
        """The inverse of `to_standard`."""
        raise self._no_standard_space()

    @property
    def _name(self) -> str:
        return type(self.given).__name__

    def _no_standard_space(self) -> ValueError:
        return ValueError(
            f"law has a {self._name}, whose conditional laws are unknown; use a Gaussian, Student, Clayton, "
            "Frank, Gumbel or extreme-value copula."
        )


class Student(Copula):
    """The generalised Nataf transform, to a spherical Student law."""

    def __init__(self, given: Any) -> None:
        super().__init__(given)
        self.df, self.correlation = float(given.df), np.asarray(given.corr, dtype=float)
        self.axis, self.root = stats.t(self.df), np.linalg.cholesky(self.correlation)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        normal = rng.standard_normal((n, len(self.root)))
        return self.from_standard(normal / np.sqrt(rng.chisquare(self.df, (n, 1)) / self.df))

    def log_density(self, Z: Floats, subset: Bools) -> Floats:
        T = quantiles(self.axis, Z[:, subset])
        joint = stats.multivariate_t(shape=self.correlation[np.ix_(subset, subset)], df=self.df)
        return joint.logpdf(T) - self.axis.logpdf(T).sum(axis=1)

    def to_standard(self, Z: Floats) -> Floats:
        return np.linalg.solve(self.root, quantiles(self.axis, Z).T).T

    def from_standard(self, U: Floats) -> Floats:
        return scores(self.axis, U @ self.root.T)


class Rosenblatt(Copula):
    """The Rosenblatt transform: each column's normal score under its law given the columns before it."""

    def _log_conditional(self, log_u: Floats, past: Floats, k: int) -> Floats:
        """The log distribution function of column `k`, given the `_summary` of those before it."""
        raise NotImplementedError

    def _summary(self, log_u: Floats) -> Floats:
        """One number a row that holds all that these columns say about the next."""
        raise NotImplementedError

    def _standard(self, z: Floats, past: Floats, k: int) -> Floats:
        with np.errstate(all="ignore"):
            return np.clip(ndtri_exp(np.minimum(self._log_conditional(log_ndtr(z), past, k), 0)), -EDGE, EDGE)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self.from_standard(rng.standard_normal((n, self.given.k_dim)))

    def to_standard(self, Z: Floats) -> Floats:
        U = Z.copy()
        for k in range(1, Z.shape[1]):
            U[:, k] = self._standard(Z[:, k], self._summary(log_ndtr(Z[:, :k])), k)
        return U

    def from_standard(self, U: Floats) -> Floats:
        Z = U.copy()
        for k in range(1, U.shape[1]):
            Z[:, k] = find_root(
                lambda z, past, u, k=k: self._standard(z, past, k) - u,
                (-EDGE, EDGE),
                args=(self._summary(log_ndtr(Z[:, :k])), U[:, k]),
                tolerances={"xatol": 1e-15},
            ).x
        return Z


class Archimedean(Rosenblatt):
    """C(u) = ψ(Σ φ(uⱼ)). Sums of φ are held as logarithms, since they overflow under strong dependence."""

    def __init__(self, given: Any) -> None:
        super().__init__(given)
        self.theta = float(given.args[0])

    def _log_generator(self, log_u: Floats) -> Floats:
        """log φ(u)."""
        raise NotImplementedError

    def _log_derivative(self, log_s: Floats, k: int) -> Floats:
        """The logarithm of the absolute `k`-th derivative of ψ at s."""
        raise NotImplementedError

    def _summary(self, log_u: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.logaddexp.reduce(self._log_generator(log_u), axis=1)

    def _log_conditional(self, log_u: Floats, past: Floats, k: int) -> Floats:
        return self._log_derivative(np.logaddexp(past, self._log_generator(log_u)), k) - self._log_derivative(past, k)

    def log_density(self, Z: Floats, subset: Bools) -> Floats:
        log_u = log_ndtr(Z[:, subset])
        with np.errstate(all="ignore"):
            slopes = self._log_derivative(self._log_generator(log_u), 1).sum(axis=1)
            return self._log_derivative(self._summary(log_u), log_u.shape[1]) - slopes


class Clayton(Archimedean):
    """ψ(s) = (1 + θs)^(−1/θ), which ends at s = −1/θ for a negative θ."""

    def _log_generator(self, log_u: Floats) -> Floats:
        power = -self.theta * log_u
        return np.maximum(power, 0) + np.log(-np.expm1(-np.abs(power)) / abs(self.theta))

    def _log_derivative(self, log_s: Floats, k: int) -> Floats:
        theta, scaled = self.theta, log_s + np.log(abs(self.theta))
        base = np.logaddexp(0, scaled) if theta > 0 else np.log(-np.expm1(scaled))
        return np.where(np.isfinite(base), np.log1p(theta * np.arange(k)).sum() - (1 / theta + k) * base, -np.inf)


class Gumbel(Archimedean):
    """ψ(s) = exp(−s^(1/θ)), whose k-th derivative is ψ(s) (−s)^(−k) times a polynomial in s^(1/θ)."""

    def _log_generator(self, log_u: Floats) -> Floats:
        return self.theta * np.log(-log_u)

    def _log_derivative(self, log_s: Floats, k: int) -> Floats:
        terms, root = np.ones(1), np.exp(log_s / self.theta)
        for order in range(k):
            terms = np.r_[0, terms] / self.theta + np.r_[terms * (order - np.arange(order + 1) / self.theta), 0]
        return np.log(polynomial.polyval(root, terms)) - root - k * log_s


class Frank(Archimedean):
    """ψ(s) = −log(1 − w) / θ with w = (1 − e^(−θ)) e^(−s); its derivatives hold Eulerian polynomials of w."""

    def _log_generator(self, log_u: Floats) -> Floats:
        theta, u = self.theta, np.exp(log_u)
        return np.log(np.log1p(-np.expm1(theta * np.expm1(log_u)) / np.expm1(theta * u)))

    def _log_derivative(self, log_s: Floats, k: int) -> Floats:
        s, top, terms = np.exp(log_s), -np.expm1(-self.theta), np.ones(1)
        for order in range(2, k):
            terms = np.r_[terms, 0] * np.arange(1, order + 1) + np.r_[0, terms] * np.arange(order, 0, -1)
        rest = np.exp(-self.theta - s) - np.expm1(-s)  # 1 − w, without cancellation.
        return np.log(top / self.theta * polynomial.polyval(top * np.exp(-s), terms)) - s - k * np.log(rest)


class ExtremeValue(Rosenblatt):
    """C(u, v) = (uv)^A(t) with t = log u / log uv, for a Pickands function A."""

    def _summary(self, log_u: Floats) -> Floats:
        return log_u[:, 0]

    def _log_conditional(self, log_u: Floats, past: Floats, k: int) -> Floats:
        pickands, options = self.given.transform, self.given._handle_args(())
        t = np.clip(past / (past + log_u), 1e-15, 1 - 1e-15)
        height, slope = pickands(t, *options), pickands.deriv(t, *options)
        return (past + log_u) * height - past + np.log(np.maximum(height + (1 - t) * slope, 0))


_ARCHIMEDEAN = {"TransfClayton": Clayton, "TransfFrank": Frank, "TransfGumbel": Gumbel}


def adapt(given: Any) -> Copula:
    """Wrap a statsmodels copula, and refuse parameters that are missing or make no law."""
    name = type(given).__name__
    if name == "StudentTCopula":
        if given.df is None or not 0 < given.df < np.inf:
            raise ValueError(f"The StudentTCopula needs a positive, finite df, not {given.df}.")
        return Student(given)
    if family := _ARCHIMEDEAN.get(type(getattr(given, "transform", None)).__name__):
        if not len(given.args) or not np.isfinite(given.args[0]):
            raise ValueError(f"The {name} has no parameter; give it a finite theta.")
        if given.args[0] < 0 and given.k_dim > 2:
            raise ValueError(f"A {name} with a negative theta can tie two inputs only, not {given.k_dim}.")
        return family(given)
    return ExtremeValue(given) if name == "ExtremeValueCopula" else Copula(given)
