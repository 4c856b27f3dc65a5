"""The coverage of `Ancova`'s 95% intervals where three inputs interact: ``python -m benchmarks.ancova``.

Its arguments, both optional, are the number of samples and the kinds of model to try.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

import gsadata as gsa
from benchmarks.measure import header, row

ROWS, NOISE = 500, 0.3
COLUMNS = ["ancova", "uncorrelated", "correlated"]


class Steps:
    """Independent normal inputs. The term of a and that of all three each have a variance of 1."""

    name = "sign(a) (1 + sign(b) sign(c))"
    correlation = 0.0
    variance = 2.0
    with_output, with_itself = (1, 0, 0), (1, 0, 0)

    @staticmethod
    def function(X):
        return np.sign(X.a) * (1 + np.sign(X.b) * np.sign(X.c))


class Product:
    """Normal inputs, of which a and b have a correlation of 0.5. The main effects are a, b and 0.

    The mean of c moves both of them. Var(a + b) = 3, E(a + a b)² = 1 + 1.5, and the two parts are uncorrelated.
    """

    name = "a + b + a c + a b c"
    correlation = 0.5
    variance = 5.5
    with_output, with_itself = (1.5, 1.5, 0), (1, 1, 0)

    @staticmethod
    def function(X):
        return X.a + X.b + X.a * X.c + X.a * X.b * X.c


def models(case):
    named = {name: name for name in ("auto", "chaos", "boosting", "gp", "linear")}
    return named | {"scikit-learn": make_pipeline(PolynomialFeatures(3), LinearRegression()), "function": case.function}


def indices(case, model, seed):
    rng, rho = np.random.default_rng(seed), case.correlation
    X = pd.DataFrame(rng.multivariate_normal([0, 0, 0], [[1, rho, 0], [rho, 1, 0], [0, 0, 1]], ROWS), columns=[*"abc"])
    y = case.function(X) + NOISE * rng.normal(size=ROWS)
    return gsa.Ancova(model=model, confidence=0.95).fit(X, y).indices_


def measure(case, model, samples):
    """The coverage over the nine indices and at the worst one; and the mean and width of a's own part."""
    whole, own = np.array([case.with_output, case.with_itself]) / (case.variance + NOISE**2)
    exact = np.column_stack([whole, own, whole - own])
    tables = [indices(case, model, seed) for seed in range(samples)]
    value, low, high = (np.array([t[[c + end for c in COLUMNS]] for t in tables]) for end in ("", "_low", "_high"))
    coverage = np.mean((low <= exact) & (exact <= high), axis=0)
    width = np.median(high - low, axis=0)
    return f"{coverage.mean():.0%}", f"{coverage.min():.0%}", own[0], value[:, 0, 1].mean(), width[0, 1]


if __name__ == "__main__":
    warnings.simplefilter("ignore", gsa.GsaWarning)
    samples = int(sys.argv[1]) if sys.argv[1:] else 100
    header("Output", "Model", "Coverage", "At the worst index", "a's `uncorrelated`", "Its mean estimate", "Width")
    for kind in sys.argv[2:] or models(Steps):
        for case in (Steps, Product):
            row(case.name, kind, *measure(case, models(case)[kind], samples))
