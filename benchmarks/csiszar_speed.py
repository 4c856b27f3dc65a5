"""The time of Csiszár's indices beside SALib's delta: ``python -m benchmarks.csiszar_speed``."""

import contextlib
import io
import time

import numpy as np
from SALib.analyze import delta

import gsadata as gsa
from benchmarks.cases import ishigami
from benchmarks.measure import header, row

ROWS, INPUTS = 10_000, 10


def salib(X, y):
    problem = {"num_vars": INPUTS, "names": list(X), "bounds": [[-np.pi, np.pi]] * INPUTS}
    with contextlib.redirect_stderr(io.StringIO()):  # SALib warns that one resample has no spread.
        return delta.analyze(problem, X.to_numpy(), y, num_resamples=1, method="delta", seed=1)


def seconds(work):
    """The least wall and CPU time of three runs, each on a number of rows that no earlier run has cached."""
    times = []
    for k in range(4):
        X, y = ishigami(ROWS + k, k, INPUTS)
        start = time.perf_counter(), time.process_time()
        work(X, y)
        times.append((time.perf_counter() - start[0], time.process_time() - start[1]))
    return np.min(times[1:], axis=0)


if __name__ == "__main__":
    header(f"{ROWS:,} × {INPUTS}, warm", "Seconds", "CPU seconds", "Times faster than SALib", "The same in CPU time")
    peer = seconds(salib)
    row("SALib's delta, one resample", *peer, 1, 1)
    for name, test in (("Four divergences", None), ("The same with tests", "auto")):
        own = seconds(gsa.CsiszarIndices(test=test).fit)
        row(name, *own, *(peer / own))
