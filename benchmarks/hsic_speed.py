"""The speed and memory of `HSIC` beside OpenTURNS: ``python -m benchmarks.hsic_speed [rows]``.

OpenTURNS can take many minutes on the default 5,000 rows; try 1,000 first.
"""

import sys
import time
import warnings

import numpy as np

import gsadata as gsa
from benchmarks.cases import ishigami
from benchmarks.measure import header, row, whole_process


def seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def openturns(X, y):
    import openturns as ot

    models = [ot.SquaredExponential([width]) for width in (*X.std(), y.std(ddof=1))]
    peer = ot.HSICEstimatorGlobalSensitivity(models, X.to_numpy().tolist(), y[:, None].tolist(), ot.HSICVStat())
    return peer.getHSICIndices(), peer.getPValuesAsymptotic()


if __name__ == "__main__":
    warnings.simplefilter("ignore", gsa.GsaWarning)
    rows = int(sys.argv[1]) if sys.argv[1:] else 5000
    # First, while this process is small: a child's peak memory starts from its parent's.
    header("Whole process, with the ANOVA", "Seconds", "Peak MB")
    for n, d in ((50_000, 10), (3000, 200)):
        imports = "import gsadata; from benchmarks.cases import ishigami"
        fit = f"gsadata.HSIC(n_jobs=-1).fit(*ishigami({n}, 0, {d}))"
        row(f"{n:,} × {d}", *whole_process("-W", "ignore", "-c", f"{imports}; {fit}"))
    print()
    X, y = ishigami(rows, 0, 10)
    peer = seconds(lambda: openturns(X, y), 1)
    header(f"{rows:,} × 10, warm; OpenTURNS takes {peer:.3g} s", "Seconds", "Times faster")
    raw = {"kernel": "gaussian", "to_uniform": False}
    for name, options in {
        "Gaussian, default test": raw,
        "Gaussian, gamma test": raw | {"statistic": "v", "test": "asymptotic"},
        "Sobolev ANOVA, no test": {"test": None},
    }.items():
        own = seconds(lambda options=options: gsa.HSIC(n_jobs=-1, **options).fit(X, y))
        row(name, own, peer / own)
    print()
    X, y = ishigami(1_000_000, 0, 10)
    values = np.ascontiguousarray(X)
    own = seconds(lambda: gsa.HSIC(event="> 10", anova=False, test=None, n_jobs=-1).fit(X, y))
    header("An event on 1,000,000 × 10", "Seconds", "Over numpy.sort", "Over numpy.argsort")
    row("First-order HSIC", own, *(own / seconds(lambda f=f: f(values, axis=0)) for f in (np.sort, np.argsort)))
