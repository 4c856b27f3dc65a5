"""How often 95% intervals hold the true value, and how often the verdict errs.

``python -m benchmarks.calibration [samples] [estimator ...]``; 200 samples take about an hour on two cores.
"""

import sys
import warnings
from functools import partial
from itertools import product

import numpy as np
from joblib import Parallel, delayed

import gsadata as gsa
from benchmarks import cases, distribution
from benchmarks.cases import GAUSSIAN_3, LinearGaussian
from benchmarks.measure import header, row, summarise

INDEPENDENT = LinearGaussian(np.array([1.0, 2, 0.5, 0]), np.zeros(4), np.eye(4))


def triangle(n, seed, noise):
    X, y = cases.triangle(n, seed)
    return X, cases.with_noise(y, 7 / 18 + 1 / 12, noise, seed)


VARIANCE_CASES = {
    "Ishigami, 1 unused": (partial(cases.ishigami, d=4), lambda noise: cases.ISHIGAMI.padded(4, 1 - noise)),
    "Gaussian, ρ = −0.3": (GAUSSIAN_3, GAUSSIAN_3.known),
    "Triangle": (triangle, lambda noise: cases.TRIANGLE.padded(3, 1 - noise)),
    "Parabola": (cases.parabola, lambda noise: cases.PARABOLA.padded(3, 1 - noise)),
    "Wave": (cases.wave, lambda noise: cases.WAVE.padded(3, 1 - noise)),
    "A column that is a product": (cases.derived, lambda noise: cases.DERIVED.padded(3, 1 - noise)),
}
#: The estimators whose exact values, in a Gaussian case, follow from each input's correlation with the output.
OF_THE_LAW = ("PAWN", "OptimalTransport", "QuantileIndices", "Robustness")


def exact_correlations(case, noise):
    """Every column of `Correlations` for a linear Gaussian case. Ranks have correlation (6/π) asin(ρ/2)."""
    across = case.covariance @ case.beta
    joint = np.block([[case.covariance, across[:, None]], [across, case.variance / (1 - noise)]])
    linear = joint / np.sqrt(np.outer(np.diag(joint), np.diag(joint)))
    exact = {"lmg": case.known(noise).shapley}
    for names, matrix in (
        (("pearson", "src", "pcc"), linear),
        (("spearman", "srrc", "prcc"), 6 / np.pi * np.arcsin(linear / 2)),
    ):
        exact[names[0]], exact[names[1]] = matrix[:-1, -1], np.linalg.solve(matrix[:-1, :-1], matrix[:-1, -1])
        if noise or matrix is not linear:  # Without noise, a partial correlation is 1 or undefined.
            precision = np.linalg.inv(matrix)
            exact[names[2]] = -precision[:-1, -1] / np.sqrt(np.diag(precision)[:-1] * precision[-1, -1])
    values, vectors = np.linalg.eigh(linear[:-1, :-1])
    root = vectors * np.sqrt(values) @ vectors.T
    return exact | {"johnson": root**2 @ np.linalg.solve(root, linear[:-1, -1]) ** 2}


def exact_of_the_law(name, case, noise):
    return distribution.WORKS[name][1](exact_correlations(case, noise)["pearson"])


def labelled(n, seed, noise):
    """Two numbers and two categories of eight labels; x1 makes 80% of the signal, and x3 the rest."""
    rng = np.random.default_rng(seed)
    X, codes = cases.frame(rng.normal(size=(n, 2))), rng.integers(8, size=(2, n))
    y = 2 * X.x1 + np.sign(codes[0] - 3.5)
    return X.assign(x3=codes[0].astype(str), x4=codes[1].astype(str)), cases.with_noise(y, 5, noise, seed)


def labelled_correlations(noise):
    shares = (1 - noise) * np.array([0.8, 0, 0.2, 0])
    exact = {"pearson": np.sqrt(shares), "src": np.sqrt(shares), "lmg": shares, "johnson": shares}
    return exact | ({"pcc": np.sqrt(shares / (shares + noise))} if noise else {})


def _fit(name, case, n, seed, noise):
    warnings.simplefilter("ignore", gsa.GsaWarning)
    return getattr(gsa, name)(confidence=0.95, random_state=seed).fit(*case(n, 1000 + seed, noise=noise)).indices_


def calibrate(name, case, exact, n, noise, samples):
    """Fit so many samples of a case, and `summarise` their intervals."""
    return summarise(Parallel(n_jobs=-1)(delayed(_fit)(name, case, n, seed, noise) for seed in range(samples)), exact)


def small_effects(n, seed, noise):
    """x3 is worth 2.1% through a bend, and x4 as much through an interaction; x5 and x6 do nothing."""
    X = cases.frame(np.random.default_rng(seed).uniform(-1, 1, (n, 6)))
    small = 0.021 / (1 - noise)
    signal = np.sqrt(1.5 * (1 - 2 * small)) * (X.x1 + X.x2)
    signal += np.sqrt(small) * (np.sqrt(2) * np.cos(np.pi * X.x3) + 3 * X.x1 * X.x4)
    return X, cases.with_noise(signal, 1, noise, seed).to_numpy()


def _verdict(n, seed, noise):
    warnings.simplefilter("ignore", gsa.GsaWarning)
    dropped = gsa.analyze(*small_effects(n, seed, noise), random_state=seed).drop
    return [name in dropped for name in ("x3", "x4", "x5", "x6")]


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 200
    chosen = sys.argv[2:] or ["Correlations", "SobolIndices", "ShapleyEffects", *OF_THE_LAW, "analyze"]
    settings = list(product((200, 2000), (0.0, 0.3)))
    header("Estimator", "Case", "Rows", "Noise", "Coverage", "Of the worst index", "Width over needed, at most")
    for name in (name for name in chosen if name != "analyze"):
        named = {"Independent": INDEPENDENT, "Gaussian, ρ = −0.3": GAUSSIAN_3}
        if name in OF_THE_LAW:
            works = {label: (case, partial(exact_of_the_law, name, case)) for label, case in named.items()}
        elif name == "Correlations":
            works = {label: (case, partial(exact_correlations, case)) for label, case in named.items()}
            works["Two categories"] = labelled, labelled_correlations
        else:
            works = VARIANCE_CASES
        for (label, (case, known)), (n, noise) in product(works.items(), settings):
            exact = known(noise)
            if works is VARIANCE_CASES:
                exact = {c: getattr(exact, c) for c in (("first", "total") if name == "SobolIndices" else ("shapley",))}
            row(name, label, n, f"{noise:.0%}", *calibrate(name, case, exact, n, noise, samples))
    if "analyze" in chosen:
        print()
        header("Rows", "Noise", "Bend worth 2.1% dropped", "Interaction worth 2.1% dropped", "Unused input dropped")
        for n, noise in settings:
            rates = np.mean(Parallel(n_jobs=-1)(delayed(_verdict)(n, seed, noise) for seed in range(samples)), axis=0)
            row(n, f"{noise:.0%}", *(f"{rate:.1%}" for rate in (rates[0], rates[1], rates[2:].mean())))
