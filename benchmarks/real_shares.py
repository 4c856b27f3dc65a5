"""The Shapley effects that `analyze` finds in 1,000 rows of a real table, against those of the whole table.

``python -m benchmarks.real_shares [word ...]``; a word picks the tables of real_shares.json whose name holds it.
``--truth`` computes that file's figures again, in some minutes: LightGBM is fitted to every subset of the inputs, on up
to 30,000 rows in two folds. Each table is tried on three samples.

    RMSE        of our effects, and of the same refits when they get only those 1,000 rows, in five folds
    Covered     how often a 95% interval holds the truth, give or take 0.005
    Too wide    the mean width of the intervals, over the 3.92 × RMSE that would do
"""

import json
import sys
import warnings
from itertools import product
from math import comb
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype
from threadpoolctl import threadpool_limits

import gsadata as gsa
from benchmarks.measure import header, row
from benchmarks.real_tables import as_matrix, fetch, geometric_mean

LISTED = Path(__file__).with_suffix(".json")
ROWS, SAMPLES, WHOLE_ROWS = 1000, 3, 30_000
#: The recorded truths err by about this much themselves.
SLACK = 0.005


def load(case):
    frame = fetch(case["table"]).dropna(subset=case["y"])
    frame = frame.sample(min(len(frame), WHOLE_ROWS), random_state=0)
    X, y = frame[case["inputs"].split()], frame[case["y"]]
    labels = [name for name in X if not is_numeric_dtype(X[name])]
    return X.astype(dict.fromkeys(labels, "category")), np.log(y) if case.get("log") else y


def samples(X, y):
    for start in range(0, SAMPLES * ROWS, ROWS):
        yield X.iloc[start : start + ROWS], y.iloc[start : start + ROWS]


def explained(X, Y, folds):
    """The share of variance that LightGBM explains on held-out rows."""
    import lightgbm

    options = {"num_leaves": 24 if len(X) > 5000 else 6, "learning_rate": 0.12, "num_threads": 1, "verbose": -1}
    squares = 0.0
    for fold, target in product(range(folds), Y.T):
        is_held = np.arange(len(X)) % folds == fold
        train = lightgbm.Dataset(X[~is_held], target[~is_held])
        held = train.create_valid(X[is_held], target[is_held])
        model = lightgbm.train(options, train, 300, [held], callbacks=[lightgbm.early_stopping(10, verbose=False)])
        squares += model.best_score["valid_0"]["l2"] * is_held.sum()
    return 1 - squares / (len(X) * Y.var(axis=0).sum())


def shapley_by_refits(X, y, folds):
    Y, d = as_matrix(y, not is_numeric_dtype(y)), X.shape[1]
    effects = np.zeros(d)
    for is_known in np.array(list(product([False, True], repeat=d)))[1:]:
        size = is_known.sum()
        gain, loss = 1 / (size * comb(d, size)), 1 / (max(d - size, 1) * comb(d, size))
        effects += np.where(is_known, gain, -loss) * explained(X.loc[:, is_known], Y, folds)
    return effects


def rmse(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def with_truth(case):
    X, y = load(case)
    truth = shapley_by_refits(X, y, 2)
    refit = rmse([shapley_by_refits(*sample, 5) - truth for sample in samples(X, y)])
    return case | {"truth": truth.round(4).tolist(), "refit": round(refit, 4)}


def examine(case):
    """Our RMSE, the refits', their ratio, the coverage and the excess of width; None if rows are refused or lost."""
    summaries = []
    for X, y in samples(*load(case)):
        try:
            study = gsa.analyze(X, y, n_jobs=1)
        except (ValueError, TypeError):
            return None
        if study.rows.iloc[0] < 0.9 * len(X):
            return None
        summaries.append(study.summary.loc[X.columns].assign(truth=case["truth"]))
    found = pd.concat(summaries)
    error = rmse(found.shapley - found.truth)
    covered = found.truth.between(found.shapley_low - SLACK, found.shapley_high + SLACK).mean()
    width = (found.shapley_high - found.shapley_low).mean()
    return error, case["refit"], error / case["refit"], covered, width / (3.92 * error)


def main(words):
    cases, results = json.loads(LISTED.read_text()), []
    if words == ["--truth"]:
        LISTED.write_text("[\n" + ",\n".join(json.dumps(with_truth(case)) for case in cases) + "\n]\n")
        return
    cases = [case for case in cases if any(word in case["table"] for word in words or [""])]
    header("Table", "RMSE", "RMSE of refits", "Ratio", "Covered", "Too wide")
    for case in cases:
        figures = examine(case)
        row(case["table"], *(figures or ["refused", "", "", "", ""]))
        results += [figures] if figures else []
    if results:
        *errors, covered, too_wide = np.transpose(results)
        title = f"{len(results)} of {len(cases)} (geometric means, but for coverage)"
        row(title, *map(geometric_mean, errors), covered.mean(), geometric_mean(too_wide))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        main(sys.argv[1:])
