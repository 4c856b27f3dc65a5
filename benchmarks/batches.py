"""Intervals, tests and verdicts on rows that come in batches or in time order, and false alarms on rows that do not.

``python -m benchmarks.batches [samples] [part ...]``; 200 samples by default. The parts are "intervals", "tests" and
"alarms".

The output is slow + quick + luck + noise, with variances 1, 1, 0.5 and 0.25. `slow`, `idle_slow` and the luck are
constant in a batch, or autoregressive in time; `quick`, `idle_quick` and the noise are drawn for each row. All are
independent, so `slow` and `quick` each have a true share of 1 / 2.75.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

import gsadata as gsa
from benchmarks.measure import header, row

ROWS = 900
LUCK, NOISE = 0.5, 0.25
TRUTH = pd.Series({"slow": 1, "quick": 1, "idle_slow": 0, "idle_quick": 0}) / (2 + LUCK + NOISE)
IDLE = ["idle_slow", "idle_quick"]
TESTS = ["RankTest", "HSIC", "CsiszarIndices"]


def assemble(shared, rng):
    """The inputs and the output, from the three columns that rows share."""
    (slow, idle_slow, luck), (quick, idle_quick, noise) = shared.T, rng.normal(size=(3, ROWS))
    X = pd.DataFrame({"slow": slow, "quick": quick, "idle_slow": idle_slow, "idle_quick": idle_quick})
    return X, slow + quick + np.sqrt(LUCK) * luck + np.sqrt(NOISE) * noise


def in_batches(count, is_declared, rng):
    batch = rng.permutation(ROWS) % count
    return *assemble(rng.normal(size=(count, 3))[batch], rng), {"clusters": batch} if is_declared else {}


def in_time(correlation, rng):
    shocks = rng.normal(size=(ROWS, 3))
    shocks[1:] *= np.sqrt(1 - correlation**2)  # The series then have variance 1 from their first row on.
    return *assemble(lfilter([1], [1, -correlation], shocks, axis=0), rng), {"time": np.arange(ROWS)}


CASES = {
    "30 batches, declared": partial(in_batches, 30, True),
    "30 batches, found": partial(in_batches, 30, False),
    "100 batches, declared": partial(in_batches, 100, True),
    "100 batches, found": partial(in_batches, 100, False),
    "Series, lag-one correlation 0.9": partial(in_time, 0.9),
    "Series, lag-one correlation 0.99": partial(in_time, 0.99),
}
#: Ways to record independent rows, whose inputs are standard normal with correlation 0.8.
RECORDINGS = {
    "Continuous": lambda X, rng: X,
    "Rounded": lambda X, rng: X.round(1),
    "Five-point items": lambda X, rng: X.round().clip(-2, 2),
    "Zero together": lambda X, rng: X.round(1).mask(pd.Series(rng.random(ROWS) < 0.5), 0, axis=0),
    "A label, a number and its class": lambda X, rng: X.assign(
        b=[f"s{k}" for k in rng.integers(40, size=ROWS)], c=(10 * X.c).round(), d=(10 * X.c).round() // 10
    ),
    "Sorted by an input": lambda X, rng: X.sort_values("a"),
}


def intervals(make, rng):
    X, y, declared = make(rng)
    summary = gsa.analyze(X, y, n_jobs=1, **declared).summary.loc[TRUTH.index]
    covered = TRUTH.between(summary.shapley_low - 1e-9, summary.shapley_high + 1e-9)
    is_kept = summary.verdict == "keep"
    return *covered, (summary.shapley_high - summary.shapley_low).slow, *is_kept[["slow", *IDLE]]


def rejections(make, rng):
    X, y, declared = make(rng)
    return np.concatenate([getattr(gsa, name)().fit(X, y, **declared).indices_.p_value[IDLE] <= 0.05 for name in TESTS])


def alarms(record, rng):
    values = np.sqrt(0.2) * rng.normal(size=(ROWS, 4)) + np.sqrt(0.8) * rng.normal(size=(ROWS, 1))
    X = record(pd.DataFrame(values, columns=list("abcd")), rng)
    codes = {note.code for note in gsa.analyze(X, X.a + np.sin(2 * X.a) + rng.normal(size=ROWS), n_jobs=1).notes}
    return "batches" in codes, "time_order" in codes


PARTS = {
    "intervals": (
        intervals,
        CASES,
        [*(f"Covers {name}" for name in TRUTH.index), "Width for slow", *(f"Keeps {name}" for name in ["slow", *IDLE])],
    ),
    "tests": (rejections, CASES, [f"{test} rejects {name}" for test in TESTS for name in IDLE]),
    "alarms": (alarms, RECORDINGS, ["Claims batches", "Claims time order"]),
}


def one_sample(measure, case, seed):
    warnings.simplefilter("ignore")
    return measure(case, np.random.default_rng(seed))


def main(arguments):
    samples = next((int(word) for word in arguments if word.isdigit()), 200)
    for part in [word for word in arguments if not word.isdigit()] or PARTS:
        measure, cases, columns = PARTS[part]
        header("Rows", *columns)
        for name, case in cases.items():
            results = Parallel(-1)(delayed(one_sample)(measure, case, seed) for seed in range(samples))
            row(name, *np.mean(results, axis=0))
        print()


if __name__ == "__main__":
    main(sys.argv[1:])
