"""The works that `benchmarks.speed` times.

Each side of a work is a function of a size that does the untimed preparation and returns the job to time. The job
returns its error, or None where the work has no exact answer. Peers are imported only by the sides that use them.
"""

import contextlib
import io
from functools import partial

import numpy as np

import gsadata as gsa
from benchmarks import cases
from benchmarks.cases import ISHIGAMI, ishigami, rmse


def chaos(solver, d, degree, n):
    """Fit three samples on the full basis of this degree; the error is 1 − Q² on fresh rows."""
    samples, (fresh, truth) = [ishigami(n, seed, d) for seed in range(3)], ishigami(2000, 9, d)

    def job():
        return np.mean([np.mean((solver(X, y, degree)(fresh) - truth) ** 2) / truth.var() for X, y in samples])

    return job


def our_chaos(X, y, degree):
    return gsa.ChaosRegressor(degree, 1, gsa.JointLaw(cases.ishigami_marginals(X.shape[1]))).fit(X, y).predict


def openturns_chaos(solver, X, y, degree):
    import openturns as ot
    from openturns.experimental import SparseExpansion

    data = X.to_numpy().copy(), y[:, None], ot.JointDistribution([ot.Uniform(-np.pi, np.pi)] * X.shape[1])
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * X.shape[1])
    size = basis.getEnumerateFunction().getBasisSizeFromTotalDegree(degree)
    if solver == "lars":
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        algorithm = ot.FunctionalChaosAlgorithm(
            *data, ot.FixedStrategy(basis, size), ot.LeastSquaresStrategy(selection)
        )
    else:
        algorithm = SparseExpansion(*data, basis, size)
    algorithm.run()
    return lambda X: np.ravel(algorithm.getResult().getMetaModel()(ot.Sample(X.to_numpy().copy())))


def chaos_sides(d, degree):
    solvers = {
        "gsadata": our_chaos,
        "OpenTURNS LARS": partial(openturns_chaos, "lars"),
        "OpenTURNS SparseExpansion": partial(openturns_chaos, "sparse"),
    }
    return {name: partial(chaos, solver, d, degree) for name, solver in solvers.items()}


def our_shapley(n):
    X, y = ishigami(n, 0, 8)
    return lambda: rmse(gsa.ShapleyEffects(n_jobs=2).fit(X, y).indices_["shapley"], ISHIGAMI.padded(8).shapley)


def pyfirst_shapley(n):
    from pyfirst import ShapleySobolKNN

    X, y = ishigami(n, 0, 8)
    return lambda: rmse(ShapleySobolKNN(X, y, noise=False, n_jobs=2), ISHIGAMI.padded(8).shapley)


def our_hsic(n, d=10, **options):
    X, y = ishigami(n, 0, d)
    return lambda: gsa.HSIC(n_jobs=2, **options).fit(X, y) and None


def openturns_hsic(n):
    import openturns as ot

    X, y = ishigami(n, 0, 10)

    def job():
        models = [ot.SquaredExponential([width]) for width in (*X.std(), y.std(ddof=1))]
        peer = ot.HSICEstimatorGlobalSensitivity(models, X.to_numpy().tolist(), y[:, None].tolist(), ot.HSICVStat())
        peer.getHSICIndices()
        peer.getPValuesAsymptotic()

    return job


def sorting(sort, n):
    values = np.ascontiguousarray(ishigami(n, 0, 10)[0])
    return lambda: sort(values, axis=0) is None or None


def our_divergences(n):
    """The error is the largest total variation of an unused input."""
    X, y = ishigami(n, 0, 10)
    return lambda: gsa.CsiszarIndices(test=None).fit(X, y).indices_["tv"].iloc[3:].max()


def salib_delta(n):
    from SALib.analyze import delta

    X, y = ishigami(n, 0, 10)
    problem = {"num_vars": 10, "names": list(X), "bounds": [[-np.pi, np.pi]] * 10}

    def job():
        with contextlib.redirect_stderr(io.StringIO()):  # SALib warns that one resample has no spread.
            result = delta.analyze(problem, X.to_numpy(), y, num_resamples=1, method="delta", seed=1)
        return max(next(values for name, values in result.items() if name.startswith("delta"))[3:])

    return job


def blind(n):
    return cases.blind_database(0, n)


def noisy(d, n):
    X, y = ishigami(n, 0, d, noise=0.1)
    return X, cases.frame(y[:, None]).set_axis(["y"], axis=1)


def our_analysis(table, n):
    X, Y = table(n)
    return lambda: gsa.analyze(X, Y, n_jobs=2) and None


def habit(table, n):
    """A default forest, or boosting on a large table, then permutation importance, for each output."""
    from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
    from sklearn.inspection import permutation_importance

    X, Y = table(n)

    def job():
        for name in Y:
            model = HistGradientBoostingRegressor() if n > 100_000 else RandomForestRegressor(n_jobs=2)
            permutation_importance(model.fit(X, Y[name]), X, Y[name])

    return job


def analysis_sides(table):
    return {"gsadata": partial(our_analysis, table), "The habit": partial(habit, table)}


_RAW_GAUSSIAN = {"kernel": "gaussian", "to_uniform": False}

#: By key: the title, the number of rows, and the sides. Ratios are taken against the first side.
WORKS = {
    "chaos1": ("Chaos, 1,000 × 3, degree 12", 1000, chaos_sides(3, 12)),
    "chaos2": ("Chaos, 377 × 24, degree 3", 377, chaos_sides(24, 3)),
    "chaos3": ("Chaos, 5,000 × 10, degree 5", 5000, chaos_sides(10, 5)),
    "shapley": ("Shapley, 10,000 × 8", 10_000, {"gsadata": our_shapley, "pyfirst": pyfirst_shapley}),
    "hsic": (
        "HSIC, 5,000 × 10",
        5000,
        {
            "gsadata, Gaussian, p-values": partial(our_hsic, **_RAW_GAUSSIAN),
            "gsadata, Sobolev ANOVA": partial(our_hsic, test=None),
            "OpenTURNS, Gaussian, p-values": openturns_hsic,
        },
    ),
    "hsic-long": ("HSIC with the ANOVA, 50,000 × 10", 50_000, {"gsadata": our_hsic}),
    "hsic-wide": ("HSIC with the ANOVA, 3,000 × 200", 3000, {"gsadata": partial(our_hsic, d=200)}),
    "hsic-event": (
        "HSIC of an event, 1,000,000 × 10",
        1_000_000,
        {
            "gsadata": partial(our_hsic, event="> 10", anova=False, test=None),
            "numpy.sort": partial(sorting, np.sort),
            "numpy.argsort": partial(sorting, np.argsort),
        },
    ),
    "divergences": ("Divergences, 10,000 × 10", 10_000, {"gsadata": our_divergences, "SALib delta": salib_delta}),
    "blind": ("analyze, 377 × 24, 12 outputs", 377, analysis_sides(blind)),
    "wide": ("analyze, 2,000 × 200", 2000, analysis_sides(partial(noisy, 200))),
    "long": ("analyze, 1,000,000 × 20", 1_000_000, analysis_sides(partial(noisy, 20))),
    "scaling": (
        "analyze, 20 inputs",
        10_000,
        {
            "10,000 rows": partial(our_analysis, partial(noisy, 20)),
            "100,000 rows": lambda n: our_analysis(partial(noisy, 20), 10 * n),
        },
    ),
}
