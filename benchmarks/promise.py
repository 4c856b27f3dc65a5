"""Whether `loss_high` bounds what dropping really costs: ``python -m benchmarks.promise [--other] [--seed N]``.

`analyze` gets 800 rows of a table and two decoy columns, three times over. Each time it runs again on `study.keep`
alone, and both studies predict up to 10,000 other rows. The bound holds unless the real loss exceeds it by two standard
errors. The tables are those of promise.csv, or with ``--other`` the long ones of other_tables.csv.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import gsadata as gsa
from benchmarks.measure import header, row
from benchmarks.real_tables import DECOYS, FRESH_ROWS, fetch

ROWS, SAMPLES = 800, 3
COLUMNS = ["Loss", "Its bound", "Real loss", "Bound held", "Kept"]


def check(given, fresh, y):
    study = gsa.analyze(given, y, clusters=None, n_jobs=1)
    reduced = gsa.analyze(given[[*study.keep, y]], y, clusters=None, n_jobs=1) if study.drop else study
    full_errors, errors = (
        (fresh[y] - s.predict(fresh).clip(given[y].min(), given[y].max())) ** 2 for s in (study, reduced)
    )
    losses, promise = (errors - full_errors) / fresh[y].var(), study.promise.iloc[0]
    holds = losses.mean() - 2 * losses.sem() <= promise.loss_high
    return promise.loss, promise.loss_high, losses.mean(), holds, len(study.keep) / (given.shape[1] - 1)


def examine(table, y, rng):
    """The means over the samples, in the order of `COLUMNS`. Two classes are taken as the numbers 0 and 1."""
    table = table.sample(min(len(table), SAMPLES * ROWS + FRESH_ROWS), random_state=rng).reset_index(drop=True)
    table[DECOYS] = rng.normal(size=(2, len(table))).T
    values = table[y] if pd.api.types.is_numeric_dtype(table[y]) else pd.factorize(table[y], sort=True)[0]
    table[y] = values + rng.normal(0, 1e-6, len(table))
    part = table.index // ROWS
    return np.mean([check(table[part == k], table[part != k], y) for k in range(SAMPLES)], axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", action="store_true")
    parser.add_argument("--seed", type=int, default=0, help="of the samples and the decoys")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    listed = pd.read_csv(
        Path(__file__).with_name("other_tables.csv" if options.other else "promise.csv"), keep_default_na=False
    )
    header("Table", *COLUMNS)
    results = []
    with threadpool_limits(1):
        for case in listed.itertuples():
            table = fetch(case.table).drop(columns=["rownames", *case.leave_out.split()]).dropna(subset=case.y)
            has_many_classes = not pd.api.types.is_numeric_dtype(table[case.y]) and table[case.y].nunique() > 2
            if len(table) >= (SAMPLES - 0.5) * ROWS and not has_many_classes and not getattr(case, "clusters", ""):
                results.append(examine(table, case.y, np.random.default_rng(options.seed)))
                row(case.table, *results[-1])
    row("Mean", *np.mean(results, axis=0))


if __name__ == "__main__":
    main()
