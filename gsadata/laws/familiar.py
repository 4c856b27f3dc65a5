"""Recognising the laws that a simulator's inputs are usually drawn from.

On few rows, an index errs mostly because the rows stand badly for each input's law: sixty uniform draws miss its
variance by 12%, where their two ends give it within 5%.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy.special import chdtrc, ndtr, ndtri

from gsadata.numerics.arrays import Floats, Ints, is_uniform
from gsadata.tables.sample import Sample

#: Neyman's smooth test looks at this many moments of the values' levels under the fitted law.
_MOMENTS = 4
#: A column keeps its own values below this p-value; and so do all, if those that pass fail together at the second.
_LEVEL, _JOINT_LEVEL = 0.02, 0.02
#: A logarithm must gain one unit of log-likelihood, as it changes little in a narrow range. A uniform law is seldom
#: put on the logarithm of such a range, so that one must gain this many.
_RARELY_LOGGED = 3
#: A triangular law is rarer than the normal one that it resembles, and must gain this many.
_RARELY_TRIANGULAR = 2


@dataclass(frozen=True)
class Marginal:
    """One input's law."""

    #: From levels between 0 and 1 to values.
    quantile: Callable[[Floats], Floats]
    #: The level of each row, if the law is a fitted one.
    levels: Floats | None = None
    #: Whether that law is uniform, on the values or on their logarithms.
    is_flat: bool = False


def marginals_of(sample: Sample, columns: Ints) -> dict[int, Marginal]:
    """For each column, the uniform, normal or triangular law that fits it, or else its own values."""
    (X, weights, _), found, statistics = sample.draws, {}, []
    for j in columns.tolist() if is_uniform(weights) else ():
        x = X[:, j]
        if not sample.categorical[j] and not np.isnan(x).any() and len(np.unique(x)) > 0.8 * len(x):
            marginal, statistic, freedom = _likeliest(x)
            if chdtrc(freedom, statistic) > _LEVEL:
                found[j] = marginal
                statistics.append((freedom, statistic))
    if statistics and chdtrc(*np.sum(statistics, axis=0)) < _JOINT_LEVEL:
        found = {}
    return {j: found.get(j) or _own_values(X[:, j], weights) for j in columns.tolist()}


def fills_a_box(sample: Sample, columns: Ints) -> bool:
    """Whether each column is spread evenly over a range. Runs are drawn so, and nearly always independently."""
    return all(marginal.is_flat for marginal in marginals_of(sample, columns).values())


def _own_values(x: Floats, weights: Floats) -> Marginal:
    order = np.argsort(x)
    return Marginal(lambda u: x[order][np.searchsorted(np.cumsum(weights[order])[:-1], u)])


def _likeliest(x: Floats) -> tuple[Marginal, float, int]:
    """The likeliest law, of `x` or of its logarithm, with Neyman's statistic and its degrees of freedom."""
    fits = [
        _fit(x, is_logged, is_flat) for is_logged in (False, True)[: 1 + (x.min() > 0)] for is_flat in (True, False)
    ]
    _, marginal, freedom = max([*fits, _triangular(x)], key=lambda fit: fit[0])
    assert marginal.levels is not None
    moments = legendre.legvander(2 * marginal.levels - 1, _MOMENTS).mean(axis=0)[1:]
    return marginal, float(len(x) * (2 * np.arange(1, _MOMENTS + 1) + 1) @ moments**2), freedom


def _fit(x: Floats, is_logged: bool, is_flat: bool) -> tuple[float, Marginal, int]:
    """A law's log-likelihood for each row, the law, and the moments that fitting it leaves free."""
    z, undo = (np.log(x), np.exp) if is_logged else (x, np.asarray)
    base = -z.mean() - (_RARELY_LOGGED if is_flat else 1) / len(x) if is_logged else 0.0
    if is_flat:
        gap = np.ptp(z) / (len(z) - 1)  # The ends of a uniform sample fall short of the law's by about this.
        low, width = z.min() - gap, np.ptp(z) + 2 * gap
        return base - np.log(width), Marginal(lambda u: undo(low + width * u), (z - low) / width, True), _MOMENTS
    mean, spread = z.mean(), np.ptp(z) * np.std(z / np.ptp(z), ddof=1)
    marginal = Marginal(lambda u: undo(mean + spread * ndtri(u)), ndtr((z - mean) / spread))
    return base - np.log(spread * np.sqrt(2 * np.pi * np.exp(1))), marginal, _MOMENTS - 2


def _triangular(x: Floats) -> tuple[float, Marginal, int]:
    """As `_fit`, for the symmetric triangular law whose samples have, on average, the ends of `x`."""
    middle, half = x.min() + np.ptp(x) / 2, np.ptp(x) / 2 / (1 - np.sqrt(np.pi / (2 * len(x) + 1.5)))
    heights = 1 - np.abs(x - middle) / half
    marginal = Marginal(
        lambda u: middle + half * np.sign(u - 0.5) * (1 - np.sqrt(2 * np.minimum(u, 1 - u))),
        0.5 + np.sign(x - middle) * (1 - heights**2) / 2,
    )
    return np.log(heights / half).mean() - _RARELY_TRIANGULAR / len(x), marginal, _MOMENTS
