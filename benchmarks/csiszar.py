"""Csiszár's indices against known values: ``python -m benchmarks.csiszar [part ...]``.

The parts are accuracy, level, weighted, tail and coverage.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import gsadata as gsa
from benchmarks import cases
from benchmarks.measure import header, row

NAMES = ["tv", "kl", "hellinger", "chi2"]


def gaussian_divergences(rho):
    """The four divergences of a Gaussian copula, or of a Gaussian group with that multiple correlation."""
    z = np.linspace(-7, 7, 1401)
    mass = stats.norm.pdf(z) * (z[1] - z[0])
    given = stats.norm.pdf(z, rho * z[:, None], np.sqrt(1 - rho**2)) * (z[1] - z[0])
    affinity = (1 - rho**2) ** 0.25 / np.sqrt(1 - rho**2 / 4)
    tv = mass @ np.abs(given - mass).sum(axis=1) / 2
    return pd.Series([tv, -np.log(1 - rho**2) / 2, 2 - 2 * affinity, rho**2 / (1 - rho**2)], NAMES)


def gaussian(n, seed, rho):
    x, noise = np.random.default_rng(seed).normal(size=(2, n))
    return cases.frame(x[:, None]), rho * x + np.sqrt(1 - rho**2) * noise


def spread(n, seed):
    """y = x1 + x2·ε; x2 changes only the spread."""
    rng = np.random.default_rng(seed)
    X = cases.frame(rng.uniform(0.1, 1, (n, 2)))
    return X, X.x1 + X.x2 * rng.normal(size=n)


def noisy(case, deviation):
    def draw(n, seed):
        X, y = case(n, seed)
        return X, y + np.random.default_rng([seed, 99]).normal(0, deviation, n)

    return draw


def noisy_event(n, seed):
    X, y = cases.GAUSSIAN_3(n, seed, noise=0.3)
    return X, 1.0 * (y > 2)


def by_histogram(case, rows=2_000_000, bins=60):
    """``tv`` and ``hellinger`` of each input from a fine histogram of very many rows, with none of gsadata's code."""

    def cells(values):
        if values.dtype.kind != "f" or values.head(1000).nunique() <= bins:
            return pd.factorize(values)[0]
        return np.searchsorted(np.quantile(values, np.sin(np.linspace(0, np.pi / 2, bins + 1)[1:-1]) ** 2), values)

    X, y = case(rows, 10**6)
    output, found = cells(pd.Series(np.asarray(y))), {}
    for name in X:
        joint = np.bincount(cells(X[name]) * bins + output, minlength=bins**2).reshape(bins, bins) / rows
        product = np.outer(joint.sum(axis=1), joint.sum(axis=0))
        found[name] = np.abs(joint - product).sum() / 2, np.sum((np.sqrt(joint) - np.sqrt(product)) ** 2)
    return pd.DataFrame(found, ["tv", "hellinger"]).T


def linear_truth(model, noise, players):
    """The divergences of a linear Gaussian model, given each player's positions."""
    shares = {name: (1 - noise) * model.closed(held) for name, held in players.items()}
    return pd.DataFrame({name: gaussian_divergences(np.sqrt(share)) for name, share in shares.items()}).T


def accuracy():
    header("10,000 rows, 20 samples", *(f"{name}: true, mean, largest error" for name in NAMES))
    for rho in (0.5, 0.8):
        fits = (gsa.CsiszarIndices(test=None).fit(*gaussian(10_000, seed, rho)) for seed in range(20))
        found, true = pd.concat(fit.indices_ for fit in fits), gaussian_divergences(rho)
        cells = (f"{true[k]:.3f}, {found[k].mean():.3f}, {(found[k] - true[k]).abs().max():.3f}" for k in NAMES)
        row(f"Gaussian copula, ρ = {rho}", *cells)
    print()
    header("tv, Ishigami with 5 unused inputs", "x1", "x2", "x3", "Unused: mean", "Unused: largest", "Right order")
    row("Histogram of 2,000,000 rows", *by_histogram(cases.ishigami)["tv"], "", "", "")
    for n in (200, 2000, 10_000):
        tv = np.array([gsa.CsiszarIndices(test=None).fit(*cases.ishigami(n, s, 8)).indices_.tv for s in range(20)])
        right = np.sum((tv[:, 1] > tv[:, 0]) & (tv[:, 0] > tv[:, 2]))
        row(f"{n:,} rows", *tv[:, :3].mean(axis=0), tv[:, 3:].mean(), tv[:, 3:].max(), f"{right} of 20")


#: How the input and the output are made from normal values.
KINDS = {
    "No ties": (lambda x: x, lambda y: y),
    "Both rounded to about 6 values": (np.round, np.round),
    "4 labels against a 20% event": (lambda x: np.array(list("abcd"))[np.digitize(x, [-1, 0, 1])], lambda y: y > 0.84),
}


def independent_fit(kind, n, seed, inputs):
    """A fit on shuffles of one column, each independent of the output and of the others; they share a simulation."""
    rng = np.random.default_rng([seed, n])
    x, y = (make(rng.normal(size=n)) for make in KINDS[kind])
    X = pd.DataFrame({f"x{j}": rng.permutation(x) for j in range(inputs)})
    return gsa.CsiszarIndices(random_state=seed).fit(X, y)


def level():
    header("Rejections at 5%", "Rows", "Samples", "Law of the index", "Simultaneous band")
    for kind in ("Both rounded to about 6 values", "No ties"):
        for n in (50, 1000):
            fits = [independent_fit(kind, n, seed, 200) for seed in range(10)]
            index = np.mean([fit.indices_.p_value <= 0.05 for fit in fits])
            band = np.mean([fit.independence_band(name).rejected for fit in fits for name in fit.indices_.index])
            row(kind, n, 2000, f"{index:.1%}", f"{band:.1%}")


def weighted():
    header("Rejections at 5%", "Rows", "Samples", "Law of the index")
    for kind in ("Weights exp(y)", "Weights exp((x + y) / 2)", "A group of two dependent inputs"):
        p_values = []
        for seed in range(400):
            x, y, other = np.random.default_rng(seed).normal(size=(3, 200))
            X, weights = cases.frame(x[:, None]), np.exp(y if "exp(y)" in kind else (x + y) / 2)
            estimator = gsa.CsiszarIndices(random_state=seed)
            if "group" in kind:
                X, weights = X.assign(x2=x + other / 2), None
                estimator.set_params(groups={"both": ["x1", "x2"]})
            p_values.append(estimator.fit(X, y, weights).indices_.p_value.iloc[0])
        row(kind, 200, len(p_values), f"{np.mean(np.array(p_values) <= 0.05):.1%}")


def tail():
    limits = (1e-2, 1e-3, 1e-4, 1e-5)
    header("Of 10,000 independent inputs, 100 rows", *(f"p ≤ {limit:g}" for limit in limits))
    row("Expected", *(limit * 10_000 for limit in limits))
    for kind in ("No ties", "4 labels against a 20% event"):
        p_values = np.concatenate([independent_fit(kind, 100, seed, 1000).indices_.p_value for seed in range(10)])
        row(kind, *(int(np.sum(p_values <= limit)) for limit in limits))


def coverage():
    """The models marked * played no part in setting the intervals' factors."""
    seven, groups = partial(cases.GAUSSIAN_7, noise=0.3), {"a": [0, 2], "b": [1, 3, 6], "x5": [4], "x6": [5]}
    named = {name: [f"x{j + 1}" for j in held] for name, held in groups.items() if len(held) > 1}
    models = {
        "Ishigami and an unused input, 30% noise": (partial(cases.ishigami, d=4, noise=0.3), None, None),
        "The same, 10% noise": (partial(cases.ishigami, d=4, noise=0.1), None, None),
        "7 dependent Gaussian inputs, 30% noise *": (
            seven, linear_truth(cases.GAUSSIAN_7, 0.3, {f"x{j + 1}": [j] for j in range(7)}), None,
        ),
        "The same with groups of 2 and 3 *": (seven, linear_truth(cases.GAUSSIAN_7, 0.3, groups), named),
        "Inputs on a ring, with noise *": (noisy(cases.ring, 0.5), None, None),
        "A category tied to a number, with noise *": (noisy(cases.category, 1), None, None),
        "x1 + x2·ε *": (spread, None, None),
        "An event of a noisy output *": (noisy_event, None, None),
    }  # fmt: skip
    header("95% intervals, 200 samples", "Rows", *(f"{k}: {m}" for k in ("tv", "hellinger") for m in ("held", "width")))
    for name, (case, true, grouped) in models.items():
        if true is None:
            true = by_histogram(case)
            true[true.tv < 0.02] = 0  # The histogram's own noise.
        for n in (200, 2000):
            estimator = gsa.CsiszarIndices(test=None, confidence=0.95, groups=grouped)
            tables = [estimator.fit(*case(n, seed)).indices_.loc[true.index] for seed in range(200)]
            cells = []
            for column in ("tv", "hellinger"):
                value, low, high = (np.array([t[column + end] for t in tables]) for end in ("", "_low", "_high"))
                exact = true[column].to_numpy()
                held = np.mean((low <= exact + 1e-9) & (exact - 1e-9 <= high), axis=0)
                needed = 2 * 1.96 * np.sqrt(np.mean((value - exact) ** 2, axis=0))
                matters = true.tv.to_numpy() > 0.05
                cells += [
                    f"{held.min():.1%}",
                    f"{np.max(np.median(high - low, axis=0)[matters] / needed[matters]):.2f}",
                ]
            row(name, n, *cells)
    print("\nheld: the worst input's coverage. width: the largest median width over 2 × 1.96 × RMSE, where tv > 0.05.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, level, weighted, tail, coverage)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
        print()
