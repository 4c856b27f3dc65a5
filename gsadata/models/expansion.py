"""A polynomial chaos expansion: its basis, its terms and their evaluation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gsadata.laws.marginals import quantiles
from gsadata.numerics.arrays import Floats, Ints, standardise
from gsadata.numerics.bases.polynomials import Contrasts, Polynomials
from gsadata.numerics.ranks import pool_rare_levels, uniform_scores

#: A product of functions, as (column, degree) pairs in the order of the columns.
Term = tuple[tuple[int, int], ...]

_MOST_LEVELS = 100
_CHUNK = 16_384
_LARGEST_VALUE = 1e8


@dataclass(frozen=True)
class Factor:
    """The orthonormal functions of one input, after an increasing map that tames a heavy tail."""

    functions: Polynomials | Contrasts
    #: "raw", "log" (a signed logarithm about `knots[0]`, linear within `knots[1]`) or "ranks".
    #: Both warps level off beyond the values seen, where a heavy tail would carry a polynomial far away.
    warp: str = "raw"
    knots: Any = None
    #: The weight of the blanks. If there are any, they get a function of their own, after the first polynomial.
    blank: float = 0.0

    @classmethod
    def fit(cls, x: Floats, weights: Floats, categorical: bool, degree: int, warp: str) -> "Factor":
        """Make the functions orthonormal under the measure that puts `weights` on `x`."""
        if categorical:
            return cls(Contrasts.fit(x.astype(np.intp), pool_rare_levels(x, _MOST_LEVELS, 3), weights))
        if (is_blank := np.isnan(x)).any():
            if is_blank.all():
                return cls(Polynomials(0.0, 1.0, x[:0], x[:0]))
            present = weights[~is_blank] / weights[~is_blank].sum()
            return replace(cls.fit(x[~is_blank], present, False, degree, warp), blank=float(weights @ is_blank))
        knots: Any = None
        if warp == "raw" or not has_heavy_tail(x, weights):
            warp = "raw"
        elif warp == "ranks":
            values, first = np.unique(x, return_index=True)
            levels = uniform_scores(x, weights)[first]
            some = np.unique(np.searchsorted(levels, np.linspace(levels[0], levels[-1], 33)))
            knots = values[some], levels[some]
        else:
            low, middle, high = np.quantile(x, [0.1, 0.5, 0.9], weights=weights, method="inverted_cdf")
            is_scale = x.min() > 0 and high > 2 * low
            knots = (0.0, x.min() / 100) if is_scale else (middle, (high - low) / 4 or np.ptp(x) / 100)
            knots = (*knots, x.min(), x.max())
        nodes = _warped(x, warp, knots)
        return cls(Polynomials.fit(nodes, weights, degree).tame_between(nodes), warp, knots)

    def safe_on(self, x: Floats) -> "Factor":
        """Without the degrees whose products could overflow on `x`, which may lie far outside the measure."""
        if isinstance(self.functions, Contrasts):
            return self
        with np.errstate(over="ignore", invalid="ignore"):
            peaks = np.abs(self(np.array([x.min(), x.max()]), self.functions.size)).max(axis=1)
        degree = max(int(np.cumprod(peaks < _LARGEST_VALUE).sum()) - 1, 1)
        return replace(self, functions=self.functions.up_to(degree))

    def __call__(self, x: Floats, count: int) -> Floats:
        """Evaluate the constant and the first `count` functions, a row each."""
        if isinstance(self.functions, Contrasts):
            return self.functions(x, count)
        values = self.functions(_warped(x, self.warp, self.knots), min(count, self.functions.size))
        if (is_blank := np.isnan(x)).any():
            values[1:, is_blank] = 0
        if not self.blank:
            return values
        values[1:] /= np.sqrt(1 - self.blank)
        contrast = (is_blank - self.blank) / np.sqrt(self.blank * (1 - self.blank))
        return np.insert(values, min(2, len(values)), contrast, axis=0)[: count + 1]

    @property
    def size(self) -> int:
        """The number of functions besides the constant."""
        return self.functions.size + bool(self.blank)

    def degree(self, function: int) -> int:
        """The polynomial degree of a function, or 0 for that of the blanks."""
        place = min(2, self.size) if self.blank else np.inf
        return function if function < place else 0 if function == place else function - 1


def _warped(x: Floats, warp: str, knots: Any) -> Floats:
    if warp == "raw":
        return x
    return np.interp(x, *knots) if warp == "ranks" else np.arcsinh((np.clip(x, *knots[2:]) - knots[0]) / knots[1])


def has_heavy_tail(x: Floats, weights: Floats) -> bool:
    """Whether a column is so skewed or heavy-tailed that raw polynomials may explode."""
    if (is_blank := np.isnan(x)).any():
        return not is_blank.all() and has_heavy_tail(x[~is_blank], weights[~is_blank] / weights[~is_blank].sum())
    z = standardise(x, weights)
    cubes = z * z * z
    return bool(abs(weights @ cubes) > 1 or weights @ (cubes * z) > 4.5) and len(np.unique(x)) > 5


def quadrature(marginal: Any) -> tuple[Floats, Floats]:
    """Nodes and weights that stand for a marginal law."""
    scores = np.linspace(-8, 8, 1601)
    nodes, weights = quantiles(marginal, scores), np.exp(-(scores**2) / 2)
    if hasattr(marginal, "pmf"):
        nodes = np.unique(nodes)
        weights = marginal.pmf(nodes)
    return nodes, weights / weights.sum()


def highest_degrees(terms: Iterable[Term]) -> dict[int, int]:
    """The highest degree of each column in `terms`."""
    highest: dict[int, int] = {}
    for term in terms:
        for j, degree in term:
            highest[j] = max(highest.get(j, 0), degree)
    return highest


def design_matrix(terms: Sequence[Term], values: Mapping[int, Floats], n: int) -> Floats:
    """The terms at `n` points, a row each, from the `values` of each column's functions."""
    design = np.empty((len(terms), n))
    for row, ((j, degree), *others) in zip(design, terms, strict=True):
        row[:] = values[j][degree]
        for j, degree in others:
            row *= values[j][degree]
    return design


@dataclass(frozen=True)
class Expansion:
    """``intercept + Σ coefficient × term``, in the output's own units."""

    factors: dict[int, Factor]
    terms: list[Term]
    coefficients: Floats
    intercept: float
    #: The corrected leave-one-out mean squared error.
    error: float

    @cached_property
    def used(self) -> Ints:
        """The columns that the terms involve."""
        return np.array(sorted(highest_degrees(self.terms)), dtype=np.intp)

    def values(self, X: Floats) -> dict[int, Floats]:
        """The functions of each used column at the rows of `X`."""
        return {j: self.factors[j](X[:, j], count) for j, count in highest_degrees(self.terms).items()}

    def predict(self, X: Floats) -> Floats:
        """Evaluate the expansion; only the used columns of `X` are read."""
        predictions = np.empty(len(X))
        for start in range(0, len(X), _CHUNK):
            chunk = X[start : start + _CHUNK]
            design = design_matrix(self.terms, self.values(chunk), len(chunk))
            predictions[start : start + _CHUNK] = self.intercept + self.coefficients @ design
        return predictions

    def keeping(self, kept: Iterable[bool]) -> "Expansion":
        """The sum of some terms alone, with no intercept."""
        positions = np.flatnonzero(list(kept))
        terms = [self.terms[k] for k in positions]
        return replace(self, terms=terms, coefficients=self.coefficients[positions], intercept=0.0)

    def frozen(self, values: Mapping[int, float]) -> "Expansion":
        """The expansion in the other columns, with these held at fixed values."""
        merged: dict[Term, float] = {(): self.intercept}
        for term, coefficient in zip(self.terms, self.coefficients, strict=True):
            for j, degree in term:
                if j in values:
                    coefficient = coefficient * self.factors[j](np.array([values[j]]), degree)[degree, 0]
            rest = tuple(pair for pair in term if pair[0] not in values)
            merged[rest] = merged.get(rest, 0.0) + coefficient
        intercept = merged.pop(())
        return replace(self, terms=list(merged), coefficients=np.array(list(merged.values())), intercept=intercept)
