"""PAWN, optimal transport, quantile indices and robustness: accuracy, tests, intervals and speed.

``python -m benchmarks.distribution [part ...]``, with the parts accuracy, salib, tests, coverage, units and growth.
Each takes at most a few minutes on one core.
"""

import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri
from scipy.stats import norm

import gsadata as gsa
from benchmarks import cases
from benchmarks.measure import header, row, summarise

#: The correlations of four independent normal inputs with the output. A sixth of its variance is noise.
CORRELATIONS = np.array([0.8, 0.4, 0.2, 0.0])
#: The output of `gaussian` has this mean and variance 1, so that its quantiles are clear of 0.
MEAN = 3.0


def gaussian(n, seed, correlations=CORRELATIONS):
    rng, rho = np.random.default_rng(seed), np.asarray(correlations)
    X = cases.frame(rng.normal(size=(n, len(rho))))
    return X, MEAN + X.to_numpy() @ rho + np.sqrt(max(1 - rho @ rho, 0)) * rng.normal(size=n)


def exact_pawn(rho, slices=10):
    """By quadrature over each slice."""
    x, y = ndtri((np.arange(200 * slices) + 0.5) / (200 * slices)), np.linspace(-4, 4, 801)[:, None]
    laws = [ndtr((y - r * x) / np.sqrt(1 - r**2)).reshape(len(y), slices, -1).mean(axis=2) for r in rho]
    distances = np.abs(np.array(laws) - ndtr(y)).max(axis=1)
    return {"median": np.median(distances, axis=1), "mean": distances.mean(axis=1), "maximum": distances.max(axis=1)}


def exact_transport(rho):
    whole = 1 - np.sqrt(1 - rho**2)
    return {"transport": whole, "location": rho**2 / 2, "spread": whole - rho**2 / 2, "shape": 0 * rho}


def exact_quantile(rho):
    return {"first": 1 - np.sqrt(1 - rho**2)}


def exact_probability(rho, level=0.9):
    return {name: norm.sf(ndtri(level) - s * rho) / (1 - level) - 1 for name, s in (("down", -0.5), ("up", 0.5))}


def exact_shifted_quantile(rho, level=0.9):
    return {name: s * rho / (MEAN + ndtri(level)) for name, s in (("down", -0.5), ("up", 0.5))}


#: Each estimator, and its exact indices on `gaussian` from the correlations.
WORKS = {
    "PAWN": (gsa.PAWN, exact_pawn),
    "OptimalTransport": (gsa.OptimalTransport, exact_transport),
    "QuantileIndices": (gsa.QuantileIndices, exact_quantile),
    "Robustness": (gsa.Robustness, exact_probability),
    "Robustness, quantile": (partial(gsa.Robustness, quantile=0.9), exact_shifted_quantile),
}


def curves(n, seed, points=40):
    """Gaussian curves from three of four inputs, with a rough noise; and the exact index of each input."""
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, points)
    X, shapes = cases.frame(rng.normal(size=(n, 4))), np.array([2 * t, np.sin(2 * np.pi * t), 0.4 + 0 * t, 0 * t])
    noise = 0.25 * np.exp(-np.abs(t - t[:, None]) / 0.2)
    total = shapes.T @ shapes + noise
    root = np.linalg.cholesky(total)
    kept = [np.sqrt(np.abs(np.linalg.eigvalsh(root.T @ (total - np.outer(s, s)) @ root))).sum() for s in shapes]
    Y = X.to_numpy() @ shapes + rng.normal(size=(n, points)) @ np.linalg.cholesky(noise).T
    return X, Y, 1 - np.array(kept) / np.trace(total)


def exact_lognormal(rho, level=0.95):
    """The transport and the quantile index of the exponential of `gaussian`'s output."""
    left, z = np.sqrt(1 - rho**2), ndtri(level)
    return 1 - np.expm1(left) / np.expm1(1), 1 - (ndtr(left - z) - 1 + level) / (ndtr(1 - z) - 1 + level)


def accuracy(samples=50, n=10_000):
    def report(label, found, truth):
        errors = np.array(found) - truth
        worst = errors[:, truth > 1e-9]
        bias = worst.mean(axis=0)[np.abs(worst.mean(axis=0)).argmax()]
        within = np.mean(np.abs(worst).max(axis=1) <= 0.02)
        row(label, f"{bias:+.3f}", f"{np.abs(worst).max():.3f}", f"{within:.0%}", f"{errors[:, -1].max():.4f}")

    header("Case, 10,000 rows", "Largest bias", "Largest error", "Samples within 0.02", "Unused input, at most")
    makers = {"transport": gsa.OptimalTransport}
    makers |= {f"quantile {level}": partial(gsa.QuantileIndices, level) for level in (0.5, 0.95, 0.99)}
    for label, make in makers.items():
        for rho in (CORRELATIONS, np.array([0.95, 0]), np.array([0.99, 0])):
            found = [make().fit(*gaussian(n, seed, rho)).indices_.iloc[:, 0] for seed in range(samples)]
            report(f"{label}, ρ up to {rho[0]}", found, exact_quantile(rho)["first"])
    tables = [curves(n, seed) for seed in range(samples)]
    found = [gsa.OptimalTransport(curve=True).fit(X, Y).indices_["transport"] for X, Y, _ in tables]
    report("transport, curves of 40 points", found, tables[0][2])
    for label, truth in zip(("transport", "quantile 0.95"), exact_lognormal(CORRELATIONS), strict=True):
        tables = [gaussian(n, seed) for seed in range(samples)]
        report(f"{label}, lognormal", [makers[label]().fit(X, np.exp(y)).indices_.iloc[:, 0] for X, y in tables], truth)


def salib_pawn(X, y):
    from SALib.analyze import pawn

    found = pawn.analyze({"num_vars": X.shape[1], "names": list(X.columns)}, X.to_numpy(), np.asarray(y))
    return pd.DataFrame({name: found[name] for name in ("median", "mean", "maximum")}, X.columns)


def _seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def salib():
    header("Ishigami, rows", "Inputs", "Largest difference from SALib", "Time over SALib's")
    for n, d in ((200, 3), (1000, 3), (1000, 20), (10_000, 10), (20_000, 3), (100_000, 10), (1_000_000, 3)):
        tables = [cases.ishigami(n, seed, d) for seed in range(10 if n <= 1000 else 1)]
        gap = max((gsa.PAWN().fit(X, y).indices_ - salib_pawn(X, y)).abs().max().max() for X, y in tables)
        ratio = _seconds(partial(gsa.PAWN().fit, *tables[0])) / _seconds(partial(salib_pawn, *tables[0]))
        row(f"{n:,}", d, f"{gap:.4f}", f"{ratio:.2f}")


def in_units(kind, n, seed):
    """`gaussian`'s law, in 40 batches or along a series; and the arguments of `fit` that say so.

    x1 differs from row to row. The other inputs and the noise are those of the batch, or drift.
    """
    rng = np.random.default_rng(seed)
    if kind == "batches":
        by = {"clusters": np.arange(n) % 40}
        shared = rng.normal(size=(40, 4))[by["clusters"]]
    else:
        by = {"time": np.arange(n)}
        shared = lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], rng.normal(size=(n + 200, 4)), axis=0)[200:]
    X = cases.frame(np.column_stack([rng.normal(size=n), shared[:, :3]]))
    return X, MEAN + X.to_numpy() @ CORRELATIONS + np.sqrt(1 - CORRELATIONS @ CORRELATIONS) * shared[:, 3], by


def tests(samples=300):
    def idle(kind, n, seed):
        if kind in ("batches", "time"):
            X, y, by = in_units(kind, n, seed)
            return X[["x4"]], y, by
        X, y = gaussian(n, seed)
        if kind == "weights":
            return X[["x4"]], y, {"sample_weight": np.exp(0.5 * X.x4 + 0.5 * X.x1)}
        return (X[["x4"]].round().astype(str) if kind == "labels" else X[["x4"]]), y, {}

    names = list(WORKS)[:4]
    header("An unused input is kept, at alpha=0.05", *names)
    kinds = ("rows", 100), ("rows", 2000), ("labels", 500), ("weights", 2000), ("batches", 1000), ("time", 1000)
    for kind, n in kinds:
        tables = [idle(kind, n, seed) for seed in range(samples)]
        rates = [np.mean([WORKS[name][0]().fit(X, y, **by).get_support() for X, y, by in tables]) for name in names]
        row(f"{kind}, {n:,}", *(f"{rate:.1%}" for rate in rates))


def _coverage(make, exact, tables):
    return summarise([make(confidence=0.95).fit(X, y, **by).indices_ for X, y, by in tables], exact)


def coverage(samples=100):
    header("Estimator", "Rows", "Coverage", "Of the worst index", "Width over needed, at most")
    for n in (200, 2000):
        for name, (make, exact) in WORKS.items():
            tables = ((*gaussian(n, seed), {}) for seed in range(samples))
            row(name, f"{n:,}", *_coverage(make, exact(CORRELATIONS), tables))
    for name, truth in zip(("OptimalTransport", "QuantileIndices"), exact_lognormal(CORRELATIONS), strict=True):
        make, exact = WORKS[name]
        tables = ((X, np.exp(y), {}) for X, y in (gaussian(2000, seed) for seed in range(samples)))
        row(f"{name}, lognormal", "2,000", *_coverage(make, {next(iter(exact(CORRELATIONS))): truth}, tables))
    tables = [curves(1000, seed, 8) for seed in range(samples)]
    make = partial(gsa.OptimalTransport, curve=True)
    row(
        "OptimalTransport, curves",
        "1,000",
        *_coverage(make, {"transport": tables[0][2]}, [(X, Y, {}) for X, Y, _ in tables]),
    )


def units(samples=60):
    header("Estimator, 2,000 rows", "In", "Coverage", "Of the worst index", "Width over needed, at most")
    for kind in ("batches", "time"):
        for name, (make, exact) in WORKS.items():
            row(name, kind, *_coverage(make, exact(CORRELATIONS), (in_units(kind, 2000, s) for s in range(samples))))


def growth():
    sizes = 10_000, 100_000, 1_000_000
    header("Seconds, 4 inputs", *(f"{n:,} rows" for n in sizes), "Last step over n log n")
    for name, (make, _) in WORKS.items():
        seconds = [_seconds(partial(make().fit, *gaussian(n, 0)), 2) for n in sizes]
        row(name, *seconds, f"{seconds[2] / seconds[1] / 12:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gsa.GsaWarning)
    parts = {part.__name__: part for part in (accuracy, salib, tests, coverage, units, growth)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
        print()
