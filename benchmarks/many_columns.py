"""Choosing among many inputs: ``python -m benchmarks.many_columns [part ...]``, about an hour in all.

tables     six tables of 200 to 1,652 columns, beside the habit and the judge of `benchmarks.real_tables`
boruta     `study.relevant` beside Boruta, on the three simulated ones
noise      how often `study.relevant` is empty on pure noise
seeds      how much the kept sets of five seeds overlap, here and on the tables of real_tables.csv
frontier   `study.frontier` beside a search of every set
scaling    the time and the memory at 200 and at 2,000 columns
"""

import resource
import sys
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn.datasets import make_classification
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_predict
from threadpoolctl import threadpool_limits

import gsadata as gsa
from benchmarks.cases import frame
from benchmarks.measure import cpu_time, header, row
from benchmarks.real_tables import as_matrix, fetch, geometric_mean, habit, judge_errors, margin, split
from gsadata.selection.fitting import Models
from gsadata.selection.request import read_request

ROWS = 3000


def with_names(X, y, count):
    """The first `count` columns carry information, and the others are decoys."""
    names = [f"x{j}" if j < count else f"decoy_{j}" for j in range(X.shape[1])]
    return pd.DataFrame(X, columns=names).sample(frac=1, axis=1, random_state=0), pd.Series(y), names[:count]


def hypercube(rng):
    """Guyon's Madelon: classes on the corners of a cube, seen through 20 of 500 columns."""
    shape = {"n_informative": 5, "n_redundant": 15, "n_clusters_per_class": 16, "class_sep": 2}
    X, y = make_classification(ROWS, 500, **shape, shuffle=False, random_state=0)
    order = rng.permutation(ROWS)
    return with_names(X[order], y[order], 20)


def sensors(rng):
    """Three noisy sensors for each of ten quantities, among 300 columns."""
    z = rng.normal(size=(ROWS, 10))
    X = np.hstack([z.repeat(3, axis=1) + rng.normal(0, 0.1, (ROWS, 30)), rng.normal(size=(ROWS, 270))])
    y = z[:, :6].sum(axis=1) + 2 * np.abs(z[:, 6]) + 1.5 * z[:, 7] * z[:, 8] + 2 * (z[:, 9] > 0)
    return with_names(X, y + rng.normal(size=ROWS), 30)


def xor(rng):
    """Two of 200 columns act only together, and one acts alone."""
    X = rng.normal(size=(ROWS, 200))
    return with_names(X, np.sign(X[:, 0] * X[:, 1]) + X[:, 2] + rng.normal(0, 0.5, ROWS), 3)


def public(name, y, rng):
    """A public table, with shuffled copies of a tenth of its columns as decoys."""
    table = fetch(name).drop(columns="rownames").dropna(subset=y)
    table = table.sample(min(len(table), ROWS), random_state=rng).reset_index(drop=True)
    X = table.drop(columns=y)
    copied = rng.choice(X.columns, X.shape[1] // 10)
    return (
        X.join(pd.DataFrame({f"decoy_{k}": rng.permutation(X[name]) for k, name in enumerate(copied)})),
        table[y],
        None,
    )


SIMULATED = {"hypercube": hypercube, "sensors": sensors, "xor": xor}
TABLES = SIMULATED | {
    "speech": lambda rng: public("modeldata/pd_speech", "class", rng),
    "permeability": lambda rng: public("modeldata/permeability_qsar", "permeability", rng),
    "grants": lambda rng: public("modeldata/grants_other", "class", rng),
}


def each(tables):
    """Each table's name, inputs, output, informative columns, and the two thirds of its rows that are given."""
    for name, make in tables.items():
        X, y, informative = make(np.random.default_rng(0))
        yield name, X, y, informative, np.arange(len(y)) < 2 * len(y) / 3


def decoys_in(names):
    return sum(str(name).startswith("decoy_") for name in names)


def tables():
    header(
        "Table",
        "Columns",
        "Kept",
        "Unsure",
        "Judge's loss",
        "±",
        "Decoys kept",
        "Decoys named",
        "Seconds",
        "Over the habit's",
    )
    ratios = []
    for name, X, y, informative, given in each(TABLES):
        study, seconds = cpu_time(gsa.analyze, X[given], y[given], n_jobs=1)
        ratios.append(seconds / cpu_time(habit, X[given], y[given], y.nunique() == 2)[1])
        Y = as_matrix(y, y.nunique() == 2)
        lost = judge_errors(X[study.keep], Y, given) - judge_errors(X[informative or X.columns], Y, given)
        counts, decoys = (X.shape[1], len(study.keep), len(study.unsure)), map(decoys_in, (study.keep, study.relevant))
        row(name, *counts, lost.mean(), margin(lost, np.arange(len(lost))), *decoys, seconds, ratios[-1])
        if name == "sensors":
            assert len({int(column[1:]) // 3 for column in study.keep if column in informative}) == 10
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.2f}")


def boruta():
    from boruta import BorutaPy

    header("Table", "Informative", "Found", "By Boruta", "Decoys named", "By Boruta", "Time over Boruta's")
    for name, X, y, informative, given in each(SIMULATED):
        study, ours = cpu_time(gsa.analyze, X[given], y[given], n_jobs=1)
        forest = (RandomForestClassifier if y.nunique() == 2 else RandomForestRegressor)(
            max_depth=5, max_features="sqrt"
        )
        peer, theirs = cpu_time(
            BorutaPy(forest, n_estimators="auto", random_state=0).fit, X[given].to_numpy(), y[given]
        )
        named = study.relevant, list(X.columns[peer.support_])
        row(name, len(informative), *(len(n) - decoys_in(n) for n in named), *map(decoys_in, named), ours / theirs)


def noise():
    empty = []
    for seed in range(200):
        rng = np.random.default_rng(seed)
        empty.append(not gsa.analyze(frame(rng.normal(size=(300, 20))), rng.normal(size=300), n_jobs=1).relevant)
    print(f"On 200 samples of 300 rows of 20 inputs, relevant is empty in {np.mean(empty):.1%}.")


def every_table():
    for name, X, y, _, given in each(TABLES):
        yield name, X[given], y[given], {}
    for case in pd.read_csv(Path(__file__).with_name("real_tables.csv"), keep_default_na=False).itertuples():
        table = fetch(case.table).drop(columns=["rownames", *case.leave_out.split()])
        table, _, given = split(table, case, np.random.default_rng(0))
        declared = {name: getattr(case, name) for name in ("clusters", "time") if getattr(case, name)}
        yield case.table, table[given].drop(columns=case.y), table[case.y][given], declared


def seeds():
    """Also what a study says of the inputs that it keeps and another seed drops.

    A substitute is "missed" if a refit finds one among the other seeds' inputs. Where the kept input is not clearly
    worth anything, one of many does as well by chance, so those whose verdict is "keep" are also counted apart.
    """
    said = ["Not kept by all", "Needed", "Replaceable", "Has a substitute", "One is missed", 'of a "keep"']
    header("Table", "Mean of Jaccard's index", "Kept", *said)
    overlaps, counts = [], []
    for name, X, y, declared in every_table():
        studies = [gsa.analyze(X, y, random_state=seed, n_jobs=1, **declared) for seed in range(5)]
        kept = [set(study.keep) for study in studies]
        overlaps.append(np.mean([len(a & b) / len(a | b) for a, b in combinations(kept, 2)]))
        found = np.zeros(len(said), dtype=int)
        for seed, study in enumerate(studies):
            varying, others = kept[seed] - set.intersection(*kept), set.union(*kept) - kept[seed]
            unnamed = varying - set(study.substitutes.input)
            skill = every_refit(X, y, seed, **declared) if unnamed and others else None
            missed = [column for column in unnamed if skill and can_be_replaced(study, column, others, skill)]
            roles, verdicts = study.summary.role[list(varying)], study.summary.verdict[missed]
            by_role = len(varying), sum(roles == "needed"), sum(roles == "replaceable")
            found += *by_role, len(varying - unnamed), len(missed), sum(verdicts == "keep")
        counts.append(found.tolist())
        row(name, overlaps[-1], " ".join(str(len(names)) for names in kept), *counts[-1])
    row("All", np.mean(overlaps), "", *np.sum(counts, axis=0).tolist())


def can_be_replaced(study, column, others, skill):
    """Whether refits show one of the `others` to keep the promise in its place, and to win back half its worth."""
    promise, rest = study.promise.iloc[0], [name for name in study.keep if name != column]
    with_it, without = skill(study.keep), skill(rest)
    least = max(promise.skill - promise.tolerance, (with_it + without) / 2)
    return with_it > without and any(skill([*rest, other]) > least for other in sorted(others))


def every_refit(X, y, seed=0, **options):
    """The skill of the default model on each set, by the same refits as in a study."""
    defaults = gsa.InputSelector(**options).get_params()
    options = {name: value for name, value in defaults.items() if name not in ("progress", "random_state")}
    request = read_request(X, y, sample_weight=None, seed=seed, **options)
    refits = Models.fit(request, request.table.sample(0), 0).refits()
    return lambda columns: refits.skill(np.isin(list(refits.sample.players), columns))


def frontier_cases():
    for seed in range(3):
        rng = np.random.default_rng(seed)
        X = frame(rng.normal(size=(1000, 4)) @ rng.normal(size=(4, 10)) + rng.normal(size=(1000, 10)))
        yield (
            f"Ten dependent inputs, linear, {seed}",
            X,
            X @ rng.normal(size=10) + 2 * rng.normal(size=1000),
            LinearRegression(),
        )
    rng = np.random.default_rng(0)
    X = frame(rng.normal(size=(1000, 7))).assign(x7=lambda X: X.x1 + X.x7 / 3)
    yield (
        "A product, a bend and a proxy",
        X,
        X.x1 * X.x2 + X.x3**2 / 2 + X.x4 / 2 + X.x5 / 4 + rng.normal(size=1000) / 2,
        "auto",
    )
    for name in ("auto_mpg", "concrete"):
        table, y = gsa.datasets.load(name), gsa.datasets._OUTPUTS[name][0]
        yield name, table.drop(columns=y).loc[:, lambda X: [c for c in X if c != "name"]], table[y], "auto"


def frontier():
    header("Table", "Inputs", "Largest shortfall at any price", "Prices within the tolerance")
    for name, X, y, model in frontier_cases():
        prices, cv = pd.Series(np.random.default_rng(1).integers(1, 10, X.shape[1]), X.columns), KFold(5)
        if model == "auto":
            study, skill = gsa.analyze(X, y, prices=prices, clusters=None), every_refit(X, y, clusters=None)
        else:
            study = gsa.analyze(X, y, prices=prices, model=model, cv=cv)

            def skill(columns, X=X, y=y, model=model, cv=cv):
                return r2_score(y, cross_val_predict(model, X[columns].to_numpy(), y, cv=cv))

        sets = [list(chosen) for size in range(X.shape[1], 0, -1) for chosen in combinations(X, size)]
        best = (
            pd.Series([skill(columns) for columns in sets]).groupby([prices[columns].sum() for columns in sets]).max()
        )
        found = study.frontier
        shortfalls = np.array([value - max([0, *found.skill[found.price <= price]]) for price, value in best.items()])
        row(name, X.shape[1], shortfalls.max(), f"{np.mean(shortfalls <= study.promise.tolerance.item()):.0%}")


def scaling():
    header("Columns", "Seconds", "Peak MB so far", "Kept")
    for width in (200, 2000):
        rng = np.random.default_rng(0)
        X = frame(lfilter([0.8], [1, -0.6], rng.normal(size=(2000, width)), axis=1))
        y = X.x10 + 0.7 * X.x50**2 + X.x90 * X.x130 + X.x170 + rng.normal(size=2000)
        study, seconds = cpu_time(gsa.analyze, X, y, n_jobs=1)
        row(width, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024, len(study.keep))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (scaling, tables, boruta, noise, seeds, frontier)}
    with threadpool_limits(1):
        gsa.analyze(gsa.datasets.load("yacht"), y="resistance", n_jobs=1)  # Imports and compiling are not timed.
        for word in sys.argv[1:] or parts:
            parts[word]()
            print()
