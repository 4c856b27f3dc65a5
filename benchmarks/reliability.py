"""The methods for events against known answers and OpenTURNS: ``python -m benchmarks.reliability [part ...]``."""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import gsadata as gsa
from benchmarks import beam
from benchmarks.measure import header, row
from gsadata.laws.importance import importance


def normals(d):
    return {f"x{j + 1}": stats.norm() for j in range(d)}


def total(X):
    return X.sum(axis=1)


def lebrun(X):
    """Lebrun's example, for two standard normal inputs and the event y > 4."""
    return 1 / (np.exp(-2 * X.x1) + np.exp(-4 * X.x2))


def beam_laws(kind):
    """The beam's marginals under a "gaussian", "student" or "clayton" copula, for gsadata and for OpenTURNS."""
    import openturns as ot
    from statsmodels.distributions.copula.api import ClaytonCopula, StudentTCopula

    correlation = ot.CorrelationMatrix(beam.LAW.copula.tolist())
    ours, theirs = {
        "gaussian": (beam.LAW.copula, ot.NormalCopula(correlation)),
        "student": (StudentTCopula(beam.LAW.copula, 5, 6), ot.StudentCopula(5, correlation)),
        "clayton": (ClaytonCopula(1.5), ot.ClaytonCopula(1.5)),
    }[kind]
    # OpenTURNS' Clayton copula ties two inputs only: the width and the length vary, and the rest stay at their means.
    marginals = {name: beam.LAW.marginals[name] for name in (["w", "L"] if kind == "clayton" else beam.LAW.names)}
    peers = [
        ot.Normal(*m.args) if m.dist.name == "norm" else ot.LogNormal(np.log(m.kwds["scale"]), m.args[0])
        for m in marginals.values()
    ]
    return gsa.JointLaw(marginals, ours), ot.JointDistribution(peers, theirs)


def beam_function(X):
    """The beam, with any input that `X` lacks at its mean."""
    return beam.function(X.assign(**{name: m.mean() for name, m in beam.LAW.marginals.items() if name not in X}))


def peer_output(law, peer_law):
    import openturns as ot

    formula = "4 * L^3 / (E * w * t) * sqrt((Fx / w^2)^2 + (Fy / t^2)^2)"
    function = ot.SymbolicFunction(beam.LAW.names, [formula])
    if fixed := [j for j, name in enumerate(beam.LAW.names) if name not in law.names]:
        function = ot.ParametricFunction(function, fixed, [beam.LAW.marginals[beam.LAW.names[j]].mean() for j in fixed])
    return ot.CompositeRandomVector(function, ot.RandomVector(peer_law))


def peer_form(law, peer_law):
    import openturns as ot

    solver = ot.AbdoRackwitz()
    solver.setMaximumIterationNumber(1000)
    solver.setMaximumCallsNumber(100_000)
    for error in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(solver, f"setMaximum{error}Error")(1e-8)
    solver.setStartingPoint(peer_law.getMean())
    algorithm = ot.SORM(solver, ot.ThresholdEvent(peer_output(law, peer_law), ot.Greater(), 0.066))
    algorithm.run()
    return algorithm.getResult()


def form_gaps(kind):
    """The largest gaps to OpenTURNS on the beam: absolute for importance factors, relative for the rest."""
    import openturns as ot

    law, peer_law = beam_laws(kind)
    peer, ours = peer_form(law, peer_law), gsa.form(beam_function, law, beam.EVENT)
    beta = peer.getHasoferReliabilityIndex()
    factors = [peer.getImportanceFactors(k) for k in (ot.AnalyticalResult.CLASSICAL, ot.AnalyticalResult.ELLIPTICAL)]
    second = [peer.getEventProbabilityBreitung()]
    if kind != "student":
        second += [peer.getEventProbabilityHohenbichler(), peer.getEventProbabilityTvedt()]
    tail = peer_law.getStandardDistribution().getMarginal(0).computeCDF(-beta)
    return {
        "beta": abs(ours.beta / beta - 1),
        "probability": abs(ours.probability / tail - 1),
        "design point": np.abs(ours.design_point / np.array(peer.getPhysicalSpaceDesignPoint()) - 1).max(),
        "importance": np.abs(ours.importance.to_numpy().T - np.array(factors)).max(),
        "SORM": np.abs(ours.sorm.to_numpy()[: len(second)] / second - 1).max(),
    }


def taylor_gap(kind):
    """The largest gap between our importance factors and OpenTURNS' on the beam."""
    import openturns as ot

    law, peer_law = beam_laws(kind)
    peer = ot.TaylorExpansionMoments(peer_output(law, peer_law)).getImportanceFactors()
    return np.abs(gsa.taylor(beam_function, law).importance - np.array(peer)).max()


def peers():
    header("Beam, gap to OpenTURNS", "beta", "probability", "design point", "importance", "SORM", "Taylor")
    for kind in ("gaussian", "student", "clayton"):
        row(kind, *form_gaps(kind).values(), taylor_gap(kind) if kind != "student" else "")


def draw_exceedance(kind, n, p, rng):
    """The arguments of `exceedance` for `n` rows of a standard normal output, and an event of probability `p`."""
    threshold, z = stats.norm.isf(p), rng.standard_normal(n)
    event = f"> {threshold}"
    if kind == "plain":
        return z, event
    if kind == "random weights":
        return z, event, rng.lognormal(0, 1, n)
    if kind == "weights tied to y":
        return z + 0.7, event, np.exp(-0.7 * z)
    if kind == "two strata":  # A fiftieth of the population makes up to half of the event, and gets half of the rows.
        is_risky = rng.random(n) < 0.5
        shift = np.where(is_risky, stats.norm.ppf(min(25 * p, 0.9)), stats.norm.ppf((p - min(p / 2, 0.018)) / 0.98))
        return z + threshold + shift, event, np.where(is_risky, 1, 49)
    shift = threshold * {"ratios": 1, "ratios, half the shift": 0.5, "ratios, 1.5 times the shift": 1.5}[kind]
    return z + shift, event, None, np.exp(-shift * z - shift**2 / 2)


def coverage(samples=1000):
    """Width is the median over the 3.92 root mean square errors that a normal interval would span."""
    sizes = (200, 600, 2000)
    header("exceedance", "p", *(f"{n:,} rows: coverage (width)" for n in sizes))
    kinds = ("plain", "random weights", "weights tied to y", "two strata")
    cases = [(kind, p) for kind in kinds for p in (0.1, 0.01, 0.001)]
    cases += [("ratios", 0.01), ("ratios", 3e-6), ("ratios, half the shift", 3e-6)]
    for kind, p in [*cases, ("ratios, 1.5 times the shift", 3e-6)]:
        cells, rng = [], np.random.default_rng(0)
        for n in sizes:
            found = np.array([gsa.exceedance(*draw_exceedance(kind, n, p, rng)).iloc[0] for _ in range(samples)])
            estimate, low, high = found.T
            error = np.sqrt(np.mean((estimate - p) ** 2))
            cells.append(f"{np.mean((low <= p) & (p <= high)):.0%} ({np.median(high - low) / (3.92 * error):.1f})")
        row(kind, p, *cells)


def mean_point(samples=200):
    header("MeanPoint, Lebrun's case, 10,000 rows", "RMSE of the mean point", "RMSE of the importance")
    law = gsa.JointLaw(normals(2))
    for name, given in (("law given", law), ("ranks", None)):
        tables = [law.sample(10_000, random_state=seed) for seed in range(10)]
        found = np.array([gsa.MeanPoint("> 4", law=given).fit(X, lebrun(X)).indices_ for X in tables])
        row(name, *np.sqrt(np.mean((found - [[1.364, 0.588], [1.142, 0.412]]) ** 2, axis=(0, 1))))
    print()
    header("MeanPoint, worst input's coverage", "rows", "mean_point", "importance")
    slopes = np.array([3, 2, 1, 0, 0]) / np.sqrt(14)
    for name, rho, noise in (("independent", 0, 0), ("correlated and noisy", 0.6, 0.5)):
        correlation = np.eye(5)
        correlation[0, 1] = correlation[1, 0] = rho
        values, vectors = np.linalg.eigh(correlation)
        direction = (vectors * np.sqrt(values)) @ vectors.T @ slopes
        point = direction / np.hypot(np.linalg.norm(direction), noise) * stats.norm.pdf(stats.norm.isf(0.1)) / 0.1
        truth = pd.DataFrame({"mean_point": point, "importance": point**2 / (point @ point)}, list(normals(5)))
        for n in (200, 2000):
            held = []
            for seed in range(samples):
                X = gsa.JointLaw(normals(5), correlation).sample(n, random_state=seed)
                y = X @ slopes + np.random.default_rng([seed, 1]).normal(0, noise, n)
                found = gsa.MeanPoint(confidence=0.95).fit(X, y).indices_
                held.append([truth[c].between(found[f"{c}_low"], found[f"{c}_high"]) for c in truth])
            row(name, n, *np.mean(held, axis=0).min(axis=1))


def design(seeds=20, n=5000):
    header("designs.importance, 5,000 rows", "p", "relative RMSE", "rows in the event", "intervals that hold")
    three = gsa.JointLaw(normals(3), [[1, 0, 0], [0, 1, -0.3], [0, -0.3, 1]])
    cases = {
        "3 correlated normals": (total, three, 7, stats.norm.sf(7 / np.sqrt(2.4))),
        "the same, further": (total, three, 12, stats.norm.sf(12 / np.sqrt(2.4))),
        "30 normals": (total, gsa.JointLaw(normals(30)), 25, stats.norm.sf(25 / np.sqrt(30))),
        "3 exponentials": (total, gsa.JointLaw(dict.fromkeys("abc", stats.expon())), 20, stats.gamma(3).sf(20)),
        "both tails": (lambda X: X.x1.abs(), three, 4.5, 2 * stats.norm.sf(4.5)),
    }
    for name, (function, law, threshold, p) in cases.items():
        found = []
        for seed in range(seeds):
            X, drawn = importance(function, law, f"> {threshold}", n, random_state=seed)
            y, ratio = function(X), np.exp(law.logpdf(X) - drawn.logpdf(X))
            found.append([*gsa.exceedance(y, f"> {threshold}", None, ratio).iloc[0], np.mean(y > threshold)])
        estimate, low, high, share = np.transpose(found)
        held = f"{np.sum((low <= p) & (p <= high))} of {seeds}"
        row(name, p, np.sqrt(np.mean((estimate / p - 1) ** 2)), share.mean(), held)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gsa.GsaWarning)
    parts = {part.__name__: part for part in (peers, coverage, mean_point, design)}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print()
