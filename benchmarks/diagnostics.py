"""What each diagnostic changes in the verdict: ``python -m benchmarks.diagnostics [real | simulated]``.

Each runs alone on the inputs that the rule would drop. On real tables, the judge of `benchmarks.real_tables` says what
holding its inputs back is worth on fresh rows. On simulated ones, the inputs that act are known.
"""

import sys
import warnings
from itertools import compress, product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import gsadata as gsa
from benchmarks import cases
from benchmarks.calibration import small_effects
from benchmarks.measure import header, row
from benchmarks.real_tables import as_matrix, fetch, judge_errors, margin, split
from gsadata.selection import verdict
from gsadata.selection.diagnostics import DIAGNOSTICS
from gsadata.selection.fitting import Models
from gsadata.selection.request import read_request

SAMPLES = 50


def findings(X, y, seed=0, **options):
    """The inputs that the rule keeps, and those that each diagnostic holds back."""
    arguments = gsa.InputSelector(n_jobs=1, **options).get_params()
    del arguments["progress"], arguments["random_state"]
    request = read_request(X, y, sample_weight=None, seed=seed, **arguments)
    whole = request.table.sample(0)
    models = Models.fit(request, whole, 0)
    by_rule = verdict.by_rule(models, whole)
    names, held = list(models.sample.players), {}
    dropped = by_rule.search.dropped
    for diagnostic in DIAGNOSTICS if dropped.any() and by_rule.is_explained else ():
        for player, ruling in diagnostic(models, by_rule.search, dropped):
            if dropped[player]:
                held.setdefault(ruling.reason.name, set()).add(names[player])
    return set(compress(names, by_rule.kept)), held


def real_tables():
    """Each table with its case. One with batches comes again without their being declared."""
    for listed in ("real_tables.csv", "other_tables.csv"):
        for case in pd.read_csv(Path(__file__).with_name(listed), keep_default_na=False).itertuples():
            left_out = {"rownames", *case.leave_out.split()} - {case.time}
            table = fetch(case.table).drop(columns=list(left_out), errors="ignore")
            yield table, case
            if case.clusters:
                yield table, SimpleNamespace(table=f"{case.table}, undeclared", y=case.y, clusters="", time="")


def real():
    header("Table", "Diagnostic", "Held back", "Judge's loss without it", "With it", "±")
    for table, case in real_tables():
        declared = {name: getattr(case, name) for name in ("clusters", "time") if getattr(case, name)}
        table, units, given = split(table, case, np.random.default_rng(0))
        y = table.pop(case.y)
        kept, held = findings(table[given], y[given], **declared)
        X = table.drop(columns=list(declared.values()))
        Y = as_matrix(y, not pd.api.types.is_numeric_dtype(y) or y.nunique() == 2)
        for reason, names in held.items():
            sets = X, X.loc[:, X.columns.isin(kept)], X.loc[:, X.columns.isin(kept | names)]
            full, without, with_it = (judge_errors(inputs, Y, given) for inputs in sets)
            doubt = margin(without - with_it, units[~given])
            row(case.table, reason, len(names), np.mean(without - full), np.mean(with_it - full), doubt)


def uniform(rng, rows):
    return cases.frame(rng.uniform(-1, 1, (rows, 6)))


def two_small_effects(rng):
    return *small_effects(200, int(rng.integers(2**31)), 0.3), {}, 4


def changing_spread(rng):
    X = uniform(rng, 1000)
    return X, X.x1 + np.exp(X.x2) * rng.normal(0, 0.3, 1000), {}, 2


def fast_cycle(rng):
    X = uniform(rng, 1000)
    return X, X.x1 + np.sin(150 * X.x2) / 2 + rng.normal(0, 0.2, 1000), {}, 2


def found_batches(rng):
    """x2 and x3 are set once for each of 40 batches, and x2 acts too roughly to be learnt for a new one."""
    X, batch = uniform(rng, 800), np.arange(800) // 20
    X = X.assign(x2=X.x2[batch].to_numpy(), x3=X.x3[batch].to_numpy())
    return X, X.x1 + np.sin(150 * X.x2) / 3 + rng.normal(0, 0.2, 800), {}, 2


def start_and_end(rng):
    """x2 ends what x1 starts, and x3 is the short time between them. A slope can take that difference; trees cannot."""
    X = uniform(rng, 600)
    X = X.assign(x2=X.x1 + X.x3 / 20, x3=X.x3 / 20)
    return X, 1.5 * X.x1 + 20 * X.x3 + rng.normal(0, 0.3, 600), {}, 3


def one_at_a_time(rng):
    X = cases.frame(np.vstack([np.zeros((1, 6)), np.kron(np.eye(6), rng.uniform(-1, 1, (8, 1)))]))
    return X, X.x1 + X.x2 * X.x3, {}, 3


def simulated():
    header("Case", "Diagnostic", "Acting inputs dropped without it", "With it", "Idle inputs that it holds back")
    for case in (two_small_effects, changing_spread, fast_cycle, found_batches, start_and_end, one_at_a_time):
        runs = []
        for seed in range(SAMPLES):
            X, y, options, count = case(np.random.default_rng(seed))
            runs.append(findings(X, y, seed, **options))
        acting, idle = X.columns[:count], X.columns[count:]
        for reason in sorted({reason for _, held in runs for reason in held}):
            without = [name not in kept for (kept, _), name in product(runs, acting)]
            with_it = [name not in kept | held.get(reason, set()) for (kept, held), name in product(runs, acting)]
            wasted = [name in held.get(reason, ()) for (_, held), name in product(runs, idle)]
            row(case.__name__, reason, *(f"{np.mean(rate):.1%}" for rate in (without, with_it, wasted)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for part in sys.argv[1:] or ("real", "simulated"):
            {"real": real, "simulated": simulated}[part]()
            print()
