"""The error of the default variance indices on cases with exact answers: ``python -m benchmarks.accuracy``."""

import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from sklearn.base import clone

import gsadata as gsa
from benchmarks import cases
from benchmarks.cases import ISHIGAMI, ishigami, rmse
from benchmarks.measure import header, row

SEEDS = range(10)
SHAPLEY_CASES = {
    "Ishigami with 5 unused inputs": (partial(ishigami, d=8), ISHIGAMI.padded(8)),
    "The same with 30% noise": (partial(ishigami, d=8, noise=0.3), ISHIGAMI.padded(8, 0.7)),
    "Linear Gaussian, 7 dependent inputs": (cases.GAUSSIAN_7, cases.GAUSSIAN_7.known()),
    "Inputs on a ring": (cases.ring, cases.RING),
    "Inputs in a triangle": (cases.triangle, cases.TRIANGLE),
    "Shares that sum to 1": (cases.shares, cases.SHARES),
    "A jump across a diagonal": (cases.step, cases.STEP),
    "A category tied to a number": (cases.category, cases.CATEGORY),
    "5 active inputs of 50 (error on those 5)": (cases.sparse, cases.SPARSE),
}


def _fit(estimator, case, n, seed):
    warnings.simplefilter("ignore", gsa.GsaWarning)
    return clone(estimator).fit(*case(n, seed))


def fits(estimator, case, n):
    return Parallel(n_jobs=-1)(delayed(_fit)(estimator, case, n, seed) for seed in SEEDS)


def column(fitted, name):
    return np.array([fit.indices_[name] for fit in fitted])


def blind(seed):
    X, Y = cases.blind_database(seed)
    dropped = set(gsa.analyze(X, Y).drop)
    return len(dropped & set(cases.BLIND_ACTIVE)), len(dropped - set(cases.BLIND_ACTIVE))


if __name__ == "__main__":
    header("Sobol' indices, Ishigami, 1,000 rows", "RMSE of first", "RMSE of total")
    for name, law in (("Rows alone", None), ("With the law", gsa.JointLaw(cases.ishigami_marginals()))):
        fitted = fits(gsa.SobolIndices(law=law), ishigami, 1000)
        row(name, rmse(column(fitted, "first"), ISHIGAMI.first), rmse(column(fitted, "total"), ISHIGAMI.total))
    print()
    header("Shapley effects, 2,000 rows", "RMSE", "RMSE by plain neighbours", "Mean unexplained")
    for name, (case, known) in SHAPLEY_CASES.items():
        d, fitted = len(known.shapley), fits(gsa.ShapleyEffects(), case, 2000)
        plain = (
            ""
            if case is cases.sparse
            else rmse(column(fits(gsa.ShapleyEffects("neighbors"), case, 2000), "shapley"), known.shapley)
        )
        row(
            name,
            rmse(column(fitted, "shapley")[:, :d], known.shapley),
            plain,
            np.mean([f.unexplained_ for f in fitted]).round(3),
        )
    unused = partial(ishigami, d=8)
    for estimator, name in ((gsa.ShapleyEffects(), "shapley"), (gsa.SobolIndices(), "total")):
        print(f"\nLargest {name} of an unused input: {column(fits(estimator, unused, 2000), name)[:, 3:].max():.1g}")
    active, idle = np.transpose(Parallel(n_jobs=-1)(delayed(blind)(seed) for seed in SEEDS))
    print(f"\nBlind database: dropped at most {active.max()} of 6 active inputs, at least {idle.min()} of 18 others")
