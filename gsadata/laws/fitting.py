"""Estimating marginals and a Gaussian copula from rows."""

from collections.abc import Hashable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy import stats
from scipy.optimize import brentq

from gsadata._notes import raise_warnings
from gsadata._warnings import DataWarning, DependenceWarning, listing, warn
from gsadata.laws.marginals import hermite_terms, is_discrete, quantiles, scores
from gsadata.numerics.arrays import Floats
from gsadata.numerics.dependence.independence import blocks_of, has_gaussian_copula
from gsadata.numerics.ranks import normal_scores
from gsadata.tables.table import prepare_inputs


def fit_law(X: Any) -> tuple[dict[Hashable, Any], Floats | None]:
    """The marginals, in the order of the columns, and the correlation matrix or None."""
    sample, notes = prepare_inputs(X)
    raise_warnings(notes)
    if coded := [column.name for column in sample.columns if column.levels is not None]:
        raise ValueError(f"A law describes numbers, but {listing(coded)} holds categories.")
    fitted = [_fit_marginal(x, name) for x, name in zip(sample.X.T, sample.names, strict=True)]
    blocks = blocks_of(sample.links)
    correlation = np.eye(len(blocks))
    for block in np.flatnonzero(np.bincount(blocks) > 1):
        held = np.flatnonzero(blocks == block)
        names = listing(sample.names[j] for j in held)
        inner = np.corrcoef([normal_scores(x, sample.weights) for x in sample.X.T[held]])
        if np.linalg.eigvalsh(inner)[0] < 1e-10:
            raise ValueError(f"Among {names}, one input is determined by the others; leave it out.")
        correlation[np.ix_(held, held)] = _before_ties(inner, [fitted[j] for j in held])
        if not has_gaussian_copula(sample.X[:, held], sample.weights):
            warn(DependenceWarning(f"A Gaussian copula describes the dependence between {names} only roughly."))
    order = [sample.names.index(name) for name in sample.given_order]
    marginals = {sample.names[j]: fitted[j] for j in order}
    return marginals, correlation[np.ix_(order, order)] if sample.links.any() else None


def _before_ties(observed: Floats, marginals: list[Any]) -> Floats:
    """The copula that gives these correlations of normal scores, which a discrete input's ties weaken."""
    if not any(map(is_discrete, marginals)):
        return observed
    terms = [hermite_terms(lambda z, m=m: scores(m, quantiles(m, z)) if is_discrete(m) else z) for m in marginals]  # type: ignore[misc]
    latent = np.eye(len(terms))
    for i, j in combinations(range(len(terms)), 2):
        gap = polynomial.Polynomial(np.r_[-observed[i, j], terms[i] * terms[j]])
        reachable = gap(-0.999) < 0 < gap(0.999)
        latent[i, j] = latent[j, i] = brentq(gap, -0.999, 0.999) if reachable else 0.999 * np.sign(observed[i, j])
    values, vectors = np.linalg.eigh(latent)  # Pairs solved apart may contradict each other slightly.
    latent = (vectors * np.maximum(values, 1e-4)) @ vectors.T
    return latent / np.sqrt(np.outer(np.diag(latent), np.diag(latent)))


def _fit_marginal(x: Floats, name: Hashable) -> Any:
    values, counts = np.unique(x, return_counts=True)
    if len(values) <= min(20, len(x) / 5):
        return stats.rv_discrete(values=(values, counts / len(x)))()
    if counts.max() > max(5, len(x) / 5):
        warn(
            DataWarning(
                f"'{name}' equals {values[counts.argmax()]:.6g} in {counts.max() / len(x):.0%} of the rows, and "
                "its fitted law is continuous, so that mass is spread over nearby values."
            )
        )
    margin = np.ptp(x) / (len(x) - 1)  # The ends of a uniform sample fall short of the law's by about this.
    mean, spread = x.mean(), x.std()
    candidates = [stats.norm(mean, spread), stats.uniform(x.min() - margin, np.ptp(x) + 2 * margin)]
    # scipy's searches depend on the units, so they get none.
    for family in (stats.gumbel_r, stats.gumbel_l, stats.logistic, stats.laplace):
        loc, scale = family.fit((x - mean) / spread)
        candidates.append(family(mean + spread * loc, spread * scale))
    if x.min() > 0 and spread > 1e-3 * mean:
        for family in (stats.lognorm, stats.gamma, stats.weibull_min):
            shape, _, scale = family.fit(x / mean, floc=0)
            candidates.append(family(shape, scale=mean * scale))
    # Each family has two free parameters, so the likelihood ranks them; a rival must beat the first clearly.
    likelihoods = np.array([np.sum(candidate.logpdf(x)) for candidate in candidates])
    likelihoods[0] += 2
    best = candidates[int(np.nanargmax(likelihoods))]
    if stats.kstest(x, best.cdf).pvalue > 0.01:
        return best
    # Bins hold fewer rows towards the ends, where one wide bin would inflate the tail.
    levels = (1 - np.cos(np.linspace(0, np.pi, int(np.sqrt(len(x))) + 2))) / 2
    borders = np.r_[1.5 * values[0] - values[1] / 2, (values[1:] + values[:-1]) / 2, 1.5 * values[-1] - values[-2] / 2]
    edges = np.unique(borders[np.searchsorted(np.r_[0, np.cumsum(counts)], levels * len(x))])
    return stats.rv_histogram(np.histogram(x, edges), density=False)()
