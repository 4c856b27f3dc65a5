"""The tests and intervals of the estimators that fit no model, on rows in batches and in time.

python -m benchmarks.units level power coverage links order
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import gsadata as gsa

#: A table, its output, and the arguments of `fit`.
Case = tuple[pd.DataFrame, np.ndarray, dict]
TESTS = {
    "RankTest": gsa.RankTest,
    "HSIC": partial(gsa.HSIC, anova=False),
    "CsiszarIndices": partial(gsa.CsiszarIndices, bins=4),
}


def table(**kinds: np.ndarray) -> pd.DataFrame:
    """Columns named by their kind and a number."""
    return pd.DataFrame({f"{kind} {k}": x for kind, block in kinds.items() for k, x in enumerate(block.T)})


def series(rng: np.random.Generator, lag_one: float, rows: int, columns: int) -> np.ndarray:
    """Independent autoregressions of variance 1; random walks if `lag_one` is 1."""
    shocks = rng.normal(size=(rows, columns))
    shocks[1:] *= np.sqrt(1 - lag_one**2) if lag_one < 1 else 1
    return lfilter([1], [1, -lag_one], shocks, axis=0)


def batches(count: int, seed: int, width: int = 5, effect: float = 0.0) -> Case:
    """Batches of 5 to 25 rows. Their luck is half of the noise, and only the first column may act."""
    rng = np.random.default_rng(seed)
    batch = np.repeat(np.arange(count), rng.integers(5, 26, count))
    shared, own = rng.normal(size=(count, width + 1))[batch], rng.normal(size=(len(batch), width + 1))
    y = effect * shared[:, 0] + shared[:, -1] + own[:, -1]
    return table(shared=shared[:, :-1], own=own[:, :-1]), y, {"clusters": batch}


def in_time(lag_one: float, seed: int, width: int = 5, effect: float = 0.0) -> Case:
    """1,000 rows of series, and of white noise."""
    rng = np.random.default_rng(seed)
    shared = series(rng, lag_one, 1000, width + 1)
    X = table(shared=shared[:, :-1], own=rng.normal(size=(1000, width)))
    return X, effect * shared[:, 0] + shared[:, -1], {"time": np.arange(1000)}


def panel(count: int, seed: int, width: int = 5, effect: float = 0.0) -> Case:
    """States by 20 years. A column adds a state's luck, a common series and a series of the state's own."""
    rng = np.random.default_rng(seed)
    year, state = np.divmod(np.arange(20 * count), count)
    shared = rng.normal(size=(count, width + 1))[state] + series(rng, 0.8, 20, width + 1)[year]
    shared += series(rng, 0.8, 20, count * (width + 1)).reshape(-1, width + 1)
    X = table(shared=shared[:, :-1], own=rng.normal(size=(len(year), width)))
    return X, effect * shared[:, 0] + shared[:, -1], {"clusters": state, "time": year}


def replicates(seed: int, width: int = 5, effect: float = 0.0) -> Case:
    """100 runs of a deterministic model, each four times."""
    runs = np.random.default_rng(seed).normal(size=(100, width + 1)).repeat(4, axis=0)
    return table(shared=runs[:, :-1]), effect * runs[:, 0] + runs[:, -1], {"clusters": None}


CASES: dict[str, Callable[..., Case]] = {
    "8 batches": partial(batches, 8),
    "30 batches": partial(batches, 30),
    "100 batches": partial(batches, 100),
    "Series, 0.9": partial(in_time, 0.9),
    "Series, 0.99": partial(in_time, 0.99),
    "Random walks": partial(in_time, 1),
    "Panel of 4 × 20": partial(panel, 4),
    "Panel of 30 × 20": partial(panel, 30),
    "100 runs × 4": replicates,
}


def fitted(make: Callable, case: Case) -> pd.DataFrame:
    """The indices of a case."""
    X, y, arguments = case
    return make().fit(X, y, **arguments).indices_


def rejections(make: Callable, case: Callable[..., Case], samples: int) -> pd.Series:
    """The share of idle inputs of each kind with a p-value of at most 5%."""
    found = pd.concat([fitted(make, case(seed)).p_value for seed in range(samples)])
    return (found <= 0.05).groupby(found.index.str.split().str[0], sort=False).mean()


def level(samples: int = 200) -> None:
    """Idle inputs rejected at 5%: those that share the rows' luck, and those that do not."""
    for name, case in CASES.items():
        cells = (", ".join(f"{share:.1%}" for share in rejections(make, case, samples)) for make in TESTS.values())
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def power(samples: int = 50) -> None:
    """How often an input as strong as 1.5 times the luck passes Holm's adjustment among 6."""
    for name, case in CASES.items():
        found = [[fitted(make, case(s, 3, 1.5)).p_adjusted.iloc[0] for s in range(samples)] for make in TESTS.values()]
        print(f"| {name} | {' | '.join(f'{np.mean(np.less_equal(p, 0.05)):.0%}' for p in found)} |", flush=True)


def coverage(samples: int = 200) -> None:
    """95% intervals that hold the value of a large independent sample: for an input that acts, and an idle one."""
    methods = {"pearson": gsa.Correlations, "r2": TESTS["HSIC"], "hellinger": gsa.CsiszarIndices}
    methods["mean_point"] = gsa.MeanPoint
    large = np.random.default_rng(0).normal(size=(200_000, 3))
    for name, noise in (("30 batches", 2), ("Series, 0.9", 1)):
        cells = []
        for column, make in methods.items():
            truth = make().fit(large[:, :2], large[:, 0] + np.sqrt(noise) * large[:, 2]).indices_[column].to_numpy()
            held = []
            for X, y, arguments in (CASES[name](seed, 2, 1.0) for seed in range(samples)):
                found = fitted(partial(make, confidence=0.95), (X.iloc[:, :2], y, arguments))
                held.append((found[f"{column}_low"] <= truth) & (truth <= found[f"{column}_high"]))
            cells.append(", ".join(f"{share:.0%}" for share in np.mean(held, axis=0)))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def links(samples: int = 200) -> None:
    """Tables of unrelated inputs in which some pair has an adjusted p-value below 1%."""
    for name, case in CASES.items():
        found = [gsa.input_dependence(X, **given).p_adjusted.min() for X, _, given in map(case, range(samples))]
        print(f"| {name} | {np.mean(np.less(found, 0.01)):.1%} |", flush=True)


def warns_of_time(X: pd.DataFrame, y: np.ndarray) -> bool:
    """Whether a test that is told nothing of the rows suspects an order in time."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gsa.RankTest("spearman").fit(X, y)
    return any("time=" in str(found.message) for found in caught)


def order(samples: int = 200) -> None:
    """Warnings of time order: on independent rows of correlated inputs, sorted or not, and on series."""
    for rows in (30, 1000):
        for key in (None, "y", "own 0"):
            count = 0
            for rng in map(np.random.default_rng, range(samples)):
                X = table(own=rng.normal(size=(rows, 5)) + 2 * rng.normal(size=(rows, 1)))
                X["y"] = X["own 0"] + X["own 1"]
                X = X if key is None else X.sort_values(key)
                count += warns_of_time(X.drop(columns="y"), X.y.to_numpy())
            print(f"| {rows} independent rows, sorted by {key} | {count / samples:.1%} |")
    for lag_one in (0.5, 0.9, 1):
        print(
            f"| Series, {lag_one} | {np.mean([warns_of_time(*in_time(lag_one, s)[:2]) for s in range(samples)]):.0%} |"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gsa.GsaWarning)
    for part in sys.argv[1:]:
        {run.__name__: run for run in (level, power, coverage, links, order)}[part]()
