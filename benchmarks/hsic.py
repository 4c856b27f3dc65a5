"""The accuracy of `HSIC`: ``python -m benchmarks.hsic [mesh] [level] [coverage]``; by default, all three."""

import sys
import warnings

import numpy as np
import pandas as pd

import gsadata as gsa
from benchmarks import cases, mesh_toy
from benchmarks.measure import header, row

INDICES = ["hsic", "r2", "first", "total"]


def mesh_shares(t, meshes, n, seed):
    """The first-order shares of the four inputs, of x1 and x2 together, of λ, and of λ on Gauss points."""

    def first(X, weights=None, **options):
        fitted = gsa.HSIC(event=mesh_toy.EVENT, test=None, **options).fit(X, mesh_toy.output(X, t), weights)
        return fitted.indices_["first"]

    X = mesh_toy.inputs(n, seed, meshes)
    together = first(X, groups={"both": ["x1", "x2"]})["both"]
    return [*first(X), together, first(mesh_toy.with_rate(X))["rate"], first(*mesh_toy.on_gauss_points(X))["rate"]]


def mesh():
    header("Mesh toy, 20,000 rows, 5 seeds", "x0", "x1", "x2", "x3", "x1 and x2", "λ", "λ, 36 points", "Largest gap")
    for (t, meshes), (alone, together, rate) in mesh_toy.KNOWN.items():
        shares = np.mean([mesh_shares(t, meshes, 20_000, seed) for seed in range(5)], axis=0)
        gap = np.abs(shares - [*alone, together, rate, rate]).max()
        row(f"t = {t:g}, {meshes} meshes", *(f"{value:.3f}" for value in (*shares, gap)))


def null_p_values(options, n, ties, samples, inputs=10, weighted=False):
    """The p-values of `samples` unused inputs; the output is drawn anew for every `inputs` of them."""
    p_values = []
    for seed in range(samples // inputs):
        rng = np.random.default_rng([seed, n])
        X, y = rng.random((n, inputs)), rng.normal(size=n)
        if ties:  # Inputs with 2 to 6 values, and a rounded output.
            X, y = np.floor(X * (2 + np.arange(inputs) % 5)), np.round(y)
        weights = rng.uniform(0.2, 1, n) * (1 + (y > 0)) if weighted else None
        fitted = gsa.HSIC(anova=False, random_state=seed, **options).fit(X, y, weights)
        p_values.extend(fitted.indices_["p_value"])
    return np.array(p_values)


TESTS = {
    "Default": {},
    "Gaussian kernel": {"kernel": "gaussian"},
    "Event of 10%": {"event": ">= 90%"},
    "Weights": {},
    "Gamma test, Sobolev kernel": {"statistic": "v", "test": "asymptotic"},
    "Gamma test, Gaussian kernel": {"kernel": "gaussian", "statistic": "v", "test": "asymptotic"},
    "99 permutations": {"test": "permutation", "n_permutations": 99},
}


def level():
    settings = [(n, ties) for n in (50, 1000) for ties in (False, True)]
    header("Rejected at 5%, of 2,000", *(f"{n:,} rows{', ties' * ties}" for n, ties in settings))
    for name, options in TESTS.items():
        found = [null_p_values(options, *setting, 2000, weighted=name == "Weights") for setting in settings]
        row(name, *(f"{np.mean(p <= 0.05):.1%}" for p in found))
    found = [null_p_values({}, *setting, 20_000, 100) for setting in settings]
    row("Default, at 0.1%, of 20,000", *(f"{np.mean(p <= 0.001):.2%}" for p in found))


COVERAGE_CASES = {
    "Ishigami with an unused input": lambda n, seed: cases.ishigami(n, seed, 4),
    "The same with 30% noise": lambda n, seed: cases.ishigami(n, seed, 4, 0.3),
    "Linear Gaussian, dependent": cases.GAUSSIAN_3,
    "Linear Gaussian with 30% noise": lambda n, seed: cases.GAUSSIAN_3(n, seed, 0.3),
}


def intervals(case, n, truth, samples=200):
    """For each index: the least coverage over the inputs, and the widest interval of an influential input.

    A width is the median over the samples, divided by the width that would just hold 95% of the real errors.
    """
    fits = pd.concat(gsa.HSIC(confidence=0.95, test=None).fit(*case(n, seed)).indices_ for seed in range(samples))
    for name in INDICES:
        value, low, high = (fits[name + end].to_numpy().reshape(samples, -1) for end in ("", "_low", "_high"))
        true = truth[name].to_numpy()
        width = np.nanmedian(high - low, axis=0) / (2 * np.nanquantile(np.abs(value - true), 0.95, axis=0))
        yield ((low <= true) & (true <= high)).mean(axis=0).min(), width[truth["first"] > 0.05].max()


def coverage():
    header("Coverage (width), 200 samples", "Rows", *INDICES)
    for name, case in COVERAGE_CASES.items():
        # No closed form is known: the truth is the mean of large samples, whose error is a tenth of that measured.
        truth = sum(gsa.HSIC(test=None).fit(*case(20_000, 1000 + seed)).indices_ for seed in range(10)) / 10
        for n in (200, 2000):
            row(name, n, *(f"{held:.1%} ({width:.2f})" for held, width in intervals(case, n, truth)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", gsa.GsaWarning)
    parts = {"mesh": mesh, "level": level, "coverage": coverage}
    for part in sys.argv[1:] or parts:
        parts[part]()
        print()
