"""The designs against Ishigami's exact indices and the peers: ``python -m benchmarks.designs [part ...]``.

The parts are ``convergence``, ``peers``, ``coverage``, ``variants`` and ``auto``; all run by default.
"""

import sys
import warnings
from functools import partial

import numpy as np

import gsadata as gsa
from benchmarks.cases import (
    GAUSSIAN_3,
    ISHIGAMI,
    ISHIGAMI_VARIANCE,
    LinearGaussian,
    frame,
    ishigami_function,
    ishigami_marginals,
    rmse,
    with_noise,
)
from benchmarks.measure import header, row
from gsadata import designs

LAW = gsa.JointLaw(ishigami_marginals())
EXACT = np.transpose([ISHIGAMI.first, ISHIGAMI.total])
METHODS = ("saltelli", "jansen", "mauntz_kucherenko", "martinez")
SAMPLINGS = ("random", "lhs", "sobol")
SAMPLES = 200
PROBLEM = {"num_vars": 3, "names": LAW.names, "bounds": [[-np.pi, np.pi]] * 3}


def indices(method, X):
    return gsa.SobolIndices(method).fit(X, ishigami_function(X)).indices_.to_numpy()


def openturns_design(n, second_order=False, d=3):
    import openturns as ot

    ot.RandomGenerator.SetSeed(0)
    law = ot.JointDistribution([ot.Uniform(-np.pi, np.pi)] * d)
    return frame(np.array(ot.SobolIndicesExperiment(law, n, second_order).generate()))


def openturns_indices(method, X, y, n):
    import openturns as ot

    algorithm = getattr(ot, method.title().replace("_", "") + "SensitivityAlgorithm")
    peer = algorithm(ot.Sample(X.to_numpy()), ot.Sample(np.asarray(y)[:, None]), n)
    return np.transpose([peer.getFirstOrderIndices(), peer.getTotalOrderIndices()])


def convergence():
    sizes = (2560, 40_960)
    header("RMSE over ten seeds", *(f"{rows:,} rows" for rows in sizes))
    makers = {
        (method, f", {sampling}"): lambda rows, s=sampling, **seed: designs.pick_freeze(LAW, rows // 5, s, **seed)
        for sampling in SAMPLINGS
        for method in METHODS
    }
    makers["fast", ""] = lambda rows, **seed: designs.fast(LAW, rows // 3, **seed)
    makers["fast", ", 10 harmonics"] = lambda rows, **seed: designs.fast(LAW, rows // 3, 10, **seed)
    makers["mckay", " (first only)"] = lambda rows, **seed: designs.replicated_lhs(LAW, rows // 10, **seed)
    for (method, variant), make in makers.items():
        columns = slice(1 if method == "mckay" else 2)
        found = [[indices(method, make(rows, random_state=s))[:, columns] for s in range(10)] for rows in sizes]
        row(method + variant, *(f"{rmse(estimates, EXACT[:, columns]):.4f}" for estimates in found))


def peers():
    from SALib.analyze import fast, sobol
    from SALib.sample import fast_sampler
    from SALib.sample import sobol as sobol_sampler

    header("Same table, Ishigami", "Largest difference")
    X = openturns_design(1024)
    for method in METHODS:
        peer = openturns_indices(method, X, ishigami_function(X), 1024)
        row(f"{method}, OpenTURNS", float(np.abs(indices(method, X.sample(frac=1, random_state=0)) - peer).max()))
    X = frame(sobol_sampler.sample(PROBLEM, 1024, calc_second_order=False, seed=1))
    peer = sobol.analyze(PROBLEM, ishigami_function(X), calc_second_order=False, seed=1)
    row("mauntz_kucherenko, SALib's S1", float(np.abs(indices("mauntz_kucherenko", X)[:, 0] - peer["S1"]).max()))
    row("jansen, SALib's ST", float(np.abs(indices("jansen", X)[:, 1] - peer["ST"]).max()))
    X = frame(fast_sampler.sample(PROBLEM, 1000, seed=1))
    peer = fast.analyze(PROBLEM, ishigami_function(X), seed=1)
    row("fast, SALib", float(np.abs(indices("fast", X) - np.transpose([peer["S1"], peer["ST"]])).max()))


def calibration(estimator, case, exact, samples=SAMPLES):
    """The mean and the least coverage over the indices, the greatest width over that called for, and the RMSE."""
    tables = np.array([estimator.fit(*case(seed)).indices_.to_numpy() for seed in range(samples)])
    values, low, high = (tables[..., k::3][..., : exact.shape[1]] for k in range(3))
    covered = np.mean((low <= exact + 1e-12) & (exact - 1e-12 <= high), axis=0)
    needed = 2 * 1.96 * np.sqrt(np.mean((values - exact) ** 2, axis=0))
    influential = exact > 0.05
    width = np.max(np.median(high - low, axis=0)[influential] / needed[influential])
    return f"{covered.mean():.0%} ({covered.min():.0%})", f"{width:.2f}", f"{rmse(values, exact):.3f}"


def on_ishigami(make, noise=0.0):
    def case(seed):
        X = make(random_state=seed)
        return X, with_noise(ishigami_function(X), ISHIGAMI_VARIANCE, noise, seed)

    return case


def coverage():
    header("Ishigami, 95% intervals", "200 rows: coverage (least)", "Width", "2,000 rows: coverage (least)", "Width")
    for sampling in SAMPLINGS:
        for method in METHODS:
            estimator = gsa.SobolIndices(method, confidence=0.95)
            cases = [on_ishigami(partial(designs.pick_freeze, LAW, n, sampling)) for n in (40, 400)]
            row(f"{method}, {sampling}", *(cell for case in cases for cell in calibration(estimator, case, EXACT)[:2]))
    estimator = gsa.SobolIndices("mckay", confidence=0.95)
    cases = [on_ishigami(partial(designs.replicated_lhs, LAW, n, 5)) for n in (40, 400)]
    row("mckay, 5 replicates", *(cell for case in cases for cell in calibration(estimator, case, EXACT[:, :1])[:2]))


def linear(model, n, seed, **options):
    X = designs.pick_freeze(model.law, n, random_state=seed, **options)
    return X, X.to_numpy() @ model.beta


def variants():
    """Noise, dependence within a group, an event and a second-order design."""
    plain = LinearGaussian(np.array([1.0, 2, 3]), np.zeros(3), np.eye(3))
    tail, pair = plain.known_for_event(3), {"pair": ["x1", "x2"]}
    settings = {
        "Ishigami, 30% noise (counted in total)": (
            lambda rows: on_ishigami(partial(designs.pick_freeze, LAW, rows // 5), 0.3), {}, 0.7 * EXACT + [0, 0.3],
        ),
        "Ishigami, second order": (
            lambda rows: on_ishigami(partial(designs.pick_freeze, LAW, rows // 8, second_order=True)), {}, EXACT,
        ),
        "Linear, a dependent group": (
            lambda rows: partial(linear, GAUSSIAN_3, rows // 4, groups=pair), {"groups": pair},
            np.array([[1, 1], [1.4, 1.4]]) / 2.4,
        ),
        "Linear, an event of 21%": (
            lambda rows: partial(linear, plain, rows // 5), {"event": "> 3"}, np.transpose([tail.first, tail.total]),
        ),
    }  # fmt: skip
    header(
        "Random points, 95% intervals", "200 rows: coverage (least)", "Width", "2,000 rows: coverage (least)", "Width"
    )
    for name, (case, options, exact) in settings.items():
        for method in ("jansen", "martinez"):
            estimator = gsa.SobolIndices(method, confidence=0.95, **options)
            row(
                f"{name}: {method}", *(c for rows in (200, 2000) for c in calibration(estimator, case(rows), exact)[:2])
            )


def auto():
    header("method='auto', Ishigami, 2,000 rows, 30 samples", "Coverage (least)", "Width", "RMSE")
    makers = {
        "pick-freeze": partial(designs.pick_freeze, LAW, 400),
        "FAST": partial(designs.fast, LAW, 667),
        "replicated LHS": partial(designs.replicated_lhs, LAW, 200),
    }
    for name, make in makers.items():
        row(name, *calibration(gsa.SobolIndices(confidence=0.95), on_ishigami(make), EXACT, 30))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (convergence, peers, coverage, variants, auto)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
        print()
