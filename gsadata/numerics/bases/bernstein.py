"""Bernstein's smoothing of the unit interval: the mass of bin k of m becomes a Beta(k + 1, m − k) law."""

import numpy as np
from scipy.special import gammaln

from gsadata.numerics.arrays import Floats

#: The largest number of bins.
MAX_BINS = 1024


def candidate_bins(most: float) -> list[int]:
    """The powers of two from 2 up to `most`, and to `MAX_BINS`."""
    return [2**k for k in range(1, int(np.log2(np.clip(most, 2, MAX_BINS))) + 1)]


def least_gain(rows: float) -> float:
    """The held-out log-likelihood per row by which a density must beat independence.

    It grows like Schwarz's penalty, so that chance reaches it ever more rarely.
    """
    return float(0.4 * np.log(rows) / rows)


def _binomial(u: Floats, trials: int) -> Floats:
    k, u = np.arange(trials + 1), u[:, None]
    ways = gammaln(trials + 1) - gammaln(k + 1) - gammaln(trials - k + 1)
    logs = ways + k * np.log(np.maximum(u, 1e-300)) + (trials - k) * np.log(np.maximum(1 - u, 1e-300))
    return np.exp(logs, out=np.zeros_like(logs), where=logs > -80)  # Subnormal numbers would slow every product.


def beta_densities(u: Floats, bins: int) -> Floats:
    """The density of each bin's law at each point; the shape is (points, bins).

    Examples
    --------
    >>> beta_densities(np.array([0.25]), 2)
    array([[1.5, 0.5]])
    """
    return bins * _binomial(u, bins - 1)


def beta_distributions(u: Floats, bins: int) -> Floats:
    """The distribution function of each bin's law at each point; the shape is (points, bins)."""
    return np.cumsum(_binomial(u, bins)[:, :0:-1], axis=1)[:, ::-1]


def cell_smoother(edges: Floats, bins: int) -> Floats:
    """The share of cell j's mass that smoothing moves to cell i, for the cells between `edges`, from 0 to 1."""
    below = np.clip(edges[:, None] * bins - np.arange(bins), 0, 1)
    overlap = np.diff(below, axis=0)
    overlap /= overlap.sum(axis=1, keepdims=True)
    return np.maximum(np.diff(beta_distributions(edges, bins), axis=0), 0) @ overlap.T
