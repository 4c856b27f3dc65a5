"""Estimating marginals and a Gaussian copula from rows."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import stats

from gsadata._warnings import DependenceWarning, listing, warn
from gsadata.numerics.arrays import Floats
from gsadata.numerics.independence import blocks_of, has_gaussian_copula
from gsadata.numerics.ranks import normal_scores
from gsadata.tables.table import prepare_inputs


def fit_law(X: Any) -> tuple[dict[Hashable, Any], Floats | None]:
    """The marginals, in the order of the columns, and the correlation matrix or None."""
    sample = prepare_inputs(X)
    for doubt in sample.doubts:
        warn(doubt)
    if coded := [column.name for column in sample.columns if column.levels is not None]:
        raise ValueError(f"A law describes numbers, but {listing(coded)} holds categories.")
    blocks = blocks_of(sample.links)
    correlation = np.eye(len(blocks))
    for block in np.flatnonzero(np.bincount(blocks) > 1):
        held = np.flatnonzero(blocks == block)
        names = listing(sample.names[j] for j in held)
        inner = np.corrcoef([normal_scores(x, sample.weights) for x in sample.X.T[held]])
        if np.linalg.eigvalsh(inner)[0] < 1e-10:
            raise ValueError(f"Among {names}, one input is determined by the others; leave it out.")
        correlation[np.ix_(held, held)] = inner
        if not has_gaussian_copula(sample.X[:, held], sample.weights):
            warn(DependenceWarning(f"A Gaussian copula describes the dependence between {names} only roughly."))
    order = [sample.names.index(name) for name in sample.given_order]
    marginals = {sample.names[j]: _fit_marginal(sample.X[:, j]) for j in order}
    return marginals, correlation[np.ix_(order, order)] if sample.links.any() else None


def _fit_marginal(x: Floats) -> Any:
    values, counts = np.unique(x, return_counts=True)
    if len(values) <= min(20, len(x) / 5):
        return stats.rv_discrete(values=(values, counts / len(x)))()
    margin = np.ptp(x) / (len(x) - 1)  # The ends of a uniform sample fall short of the law's by about this.
    candidates = [stats.norm(x.mean(), x.std()), stats.uniform(x.min() - margin, np.ptp(x) + 2 * margin)]
    candidates += [family(*family.fit(x)) for family in (stats.gumbel_r, stats.logistic, stats.laplace)]
    if x.min() > 0:
        candidates += [family(*family.fit(x, floc=0)) for family in (stats.lognorm, stats.gamma, stats.weibull_min)]
    # Each family has two free parameters, so the likelihood ranks them; a rival must beat the first clearly.
    likelihoods = np.array([np.sum(candidate.logpdf(x)) for candidate in candidates])
    likelihoods[0] += 2
    best = candidates[int(np.nanargmax(likelihoods))]
    if stats.kstest(x, best.cdf).pvalue > 0.01:
        return best
    edges = np.unique(np.quantile(x, np.linspace(0, 1, int(np.sqrt(len(x))) + 1)))
    return stats.rv_histogram(np.histogram(x, edges), density=False)()
