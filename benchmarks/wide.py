"""Indices of 9 dependent groups of 185 inputs on 100,000 rows: ``python -m benchmarks.wide``."""

import resource
import time

import numpy as np
from scipy.linalg import block_diag

import gsadata as gsa
from benchmarks.cases import LinearGaussian
from benchmarks.measure import header, row

SIZES = [30] * 6 + [2, 2, 1]

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    covariance = block_diag(*(0.7 ** np.abs(np.subtract.outer(range(size), range(size))) for size in SIZES))
    owner = np.repeat(np.arange(len(SIZES)), SIZES)
    beta = rng.uniform(0, 1, 185) * np.array([1, 0.3, 0.2, 0.6, 0.1, 0.3, 5, 2, 3])[owner]
    X, y = LinearGaussian(beta, np.zeros(185), covariance)(100_000, 0)
    # The first and the seventh group also interact.
    strength, parts = 5, np.bincount(owner, beta * (covariance @ beta))
    y = y + strength * X.x1 * X.x181
    variance, pair = parts.sum() + strength**2, np.isin(range(len(SIZES)), [0, 6]) * strength**2
    exact = {"first": parts / variance, "total": (parts + pair) / variance, "shapley": (parts + pair / 2) / variance}
    groups = {f"g{k}": list(X.columns[owner == k]) for k in range(len(SIZES))}
    header("Estimator", "Largest error", "Seconds", "Peak MB so far")
    for estimator in (gsa.SobolIndices(groups=groups), gsa.ShapleyEffects(groups="auto")):
        start = time.perf_counter()
        table = estimator.set_params(n_jobs=-1).fit(X, y).indices_
        error = max(np.abs(table[name].to_numpy() - exact[name]).max() for name in exact if name in table)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        row(type(estimator).__name__, error, time.perf_counter() - start, peak)
