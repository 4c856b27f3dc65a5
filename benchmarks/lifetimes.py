"""Lifetimes that were cut short.

``python -m benchmarks.lifetimes simulated [--samples N] [word ...]``
    2,000 lives, half of them cut short, against the exact shares of the whole lives up to the same horizon.
``python -m benchmarks.lifetimes trials [--splits N] [word ...]``
    Four public trials with decoys, beside Cox's model and a random survival forest from scikit-survival.
``python -m benchmarks.lifetimes alarms``
    The outputs of the other benchmarks' tables that raise the alarm `censored`.
"""

import argparse
import warnings
from itertools import combinations
from math import comb
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.inspection import permutation_importance
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from threadpoolctl import threadpool_limits

import gsadata as gsa
from benchmarks.measure import cpu_time, header, row
from benchmarks.real_tables import fetch
from gsadata.tables.ceilings import censored
from gsadata.tables.table import prepare

ROWS, POINTS = 2000, 40
INPUTS = ["a", "b", "kind"]
SHARES = ["shapley", "first", "total"]


def crossing(a, b, kind):
    """Weibull's scale and shape. One kind fails early and the other wears out, so their hazards cross."""
    return np.exp(-1.6 * (a - 0.5) - 0.9 * (b - 0.5)), np.where(kind, 3.0, 1.0)


def ageing(a, b, kind):
    """Proportional hazards, which rise steeply with age."""
    return np.exp(-1.2 * (a - 0.5) - 0.7 * (b - 0.5) + 0.2 * kind), np.full(np.shape(a), 3.0)


def joint(a, b, kind):
    """Hazards that cross along a number, and two inputs that act together."""
    return np.exp(-1.5 * (a - 0.5) * (0.3 + 1.4 * kind) - 0.4 * (b - 0.5)), 1 + 3 * b


def by_rig(table, rng):
    """One rig stops three times as early as the other."""
    return np.where(table.rig == "A", 1.0, 3.0)


def by_rig_and_input(table, rng):
    """Lives are lost at random, sooner on one rig, and sooner where they are short."""
    return rng.exponential(np.where(table.rig == "A", 1.0, 2.5) * np.exp(-1.5 * (table.a - 0.5)))


def by_input(table, rng):
    """Half of the range of the strongest input is stopped early, so its later hazard is never seen."""
    return np.where(table.a > 0.5, 1.0, 3.0)


CASES = {
    "Crossing hazards; a rig stops early": (crossing, by_rig),
    "Crossing hazards; losses by rig and input": (crossing, by_rig_and_input),
    "Proportional hazards; a rig stops early": (ageing, by_rig),
    "Interaction, crossing; losses by rig and input": (joint, by_rig_and_input),
    "Proportional hazards; half of an input stops early": (ageing, by_input),
}


def simulate(law, stops, seed):
    """A table in which half of the lives are cut short, and the whole lives."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.random((ROWS, 3)), columns=["a", "b", "idle"])
    table = table.assign(kind=rng.random(ROWS) < 0.5, rig=rng.choice(["A", "B"], ROWS))
    scale, shape = law(table.a, table.b, table.kind)
    life, stop = scale * rng.weibull(shape), stops(table, rng)
    stop = stop * np.median(life / stop)
    return table.assign(time=np.minimum(life, stop), ended=life <= stop), life


def exact_shares(law, horizon):
    """The shares of min(life, horizon), by quadrature over the inputs and over time."""
    middles = (np.arange(POINTS) + 0.5) / POINTS
    scale, shape = law(*np.meshgrid(middles, middles, [False, True], indexing="ij"))
    times = horizon * (np.arange(500) + 0.5) / 500
    survival = np.exp(-((times / scale[..., None]) ** shape[..., None]))
    means = horizon * survival.mean(axis=-1)
    variance = horizon * np.mean(2 * times * survival) - means.mean() ** 2

    def closed(known):
        return np.var(means.mean(axis=tuple({0, 1, 2} - set(known)))) / variance

    shares = pd.DataFrame(0.0, [*INPUTS, "idle", "rig"], SHARES)
    for j, name in enumerate(INPUTS):
        others = [k for k in range(3) if k != j]
        sets = [known for size in range(3) for known in combinations(others, size)]
        shapley = sum((closed([*known, j]) - closed(known)) / (3 * comb(2, len(known))) for known in sets)
        shares.loc[name] = shapley, closed([j]), closed(range(3)) - closed(others)
    return shares


def simulated(options):
    header(
        "Lives", "Bias", "Error", "Error, uncut", "Within 0.03", "Within 0.03, uncut", "Within 0.03 of uncut",
        "Coverage", "Worst coverage", "Rig kept", "Rig dropped", "Seconds",
    )  # fmt: skip
    for name, (law, stops) in chosen(CASES, options):
        errors, uncut_errors, covered, verdicts, seconds = [], [], [], [], []
        for seed in range(options.samples):
            table, life = simulate(law, stops, seed)
            horizon = float(np.quantile(table.time, 0.9, method="higher"))
            study, taken = cpu_time(gsa.analyze, table, "time", observed="ended", horizon=horizon)
            exact = exact_shares(law, horizon)
            found = study.summary.loc[exact.index]
            low, high = (found[[share + end for share in SHARES]].to_numpy() for end in ("_low", "_high"))
            errors.append((found.shapley - exact.shapley)[INPUTS])
            covered.append(((low <= exact + 1e-9) & (exact <= high + 1e-9)).loc[INPUTS])
            verdicts.append(found.verdict["rig"])
            seconds.append(taken)
            uncut = gsa.ShapleyEffects().fit(table.drop(columns=["time", "ended"]), np.minimum(life, horizon))
            uncut_errors.append((uncut.indices_.shapley - exact.shapley)[INPUTS])
        both = np.array([errors, uncut_errors])
        row(
            name, f"{np.abs(both[0].mean(axis=0)).max():.3f}",
            *(f"{error:.3f}" for error in np.sqrt(np.mean(both**2, axis=1)).max(axis=1)),
            *(f"{share:.0%}" for share in np.mean(np.abs([*both, both[0] - both[1]]) <= 0.03, axis=(1, 2))),
            f"{np.mean(covered):.0%}", f"{np.mean(covered, axis=0).min():.0%}",
            verdicts.count("keep"), verdicts.count("drop"), f"{np.median(seconds):.1f}",
        )  # fmt: skip


#: Each trial's rows, its time, which lives ended, and the columns that are no inputs.
TRIALS = {
    "flchain": ("futime >= 0", "futime", "death == 1", ["death", "chapter"]),
    "pbc": ("time > 0", "time", "status == 2", ["id", "status"]),
    "gbsg": ("rfstime > 0", "rfstime", "status == 1", ["pid", "status"]),
    "colon": ("etype == 2", "time", "status == 1", ["id", "study", "status", "etype"]),
}
DECOYS = ["decoy_a", "decoy_b", "decoy_c"]


def trial(name, rng):
    """The inputs, with two numbers and a label as decoys, and the lives as scikit-survival takes them."""
    rows, time, ended, others = TRIALS[name]
    frame = fetch(f"survival/{name}").query(rows).reset_index(drop=True)
    y = np.array(list(zip(frame.eval(ended), frame[time], strict=True)), dtype=[("ended", bool), (time, float)])
    decoys = [*rng.normal(size=(2, len(frame))), rng.choice(list("pqrs"), len(frame))]
    return frame.drop(columns=["rownames", time, *others]).assign(**dict(zip(DECOYS, decoys, strict=True))), y


def peer(model):
    """The usual pipeline: blanks get the median, and labels their indicators."""
    numbers = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    labels = OneHotEncoder(drop="first", handle_unknown="ignore", sparse_output=False)
    by_kind = make_column_transformer((numbers, make_column_selector(dtype_include="number")), remainder=labels)
    return make_pipeline(by_kind, model)


def trials(options):
    from sksurv.ensemble import RandomSurvivalForest
    from sksurv.linear_model import CoxPHSurvivalAnalysis
    from sksurv.metrics import concordance_index_censored

    def cox():
        return peer(CoxPHSurvivalAnalysis(alpha=0.01))

    def forest():
        return peer(RandomSurvivalForest(min_samples_leaf=15, low_memory=True, random_state=0))

    header("Trial", "Rows", "gsadata", "Cox", "Forest", "Cox on `keep`", "Kept", "Decoys kept", "Seconds", "Forest's")
    for name, _ in chosen(TRIALS, options):
        scores, kept, decoys, seconds = [], [], 0, []
        for seed in range(options.splits):
            X, y = trial(name, np.random.default_rng(seed))
            for train, held in StratifiedKFold(5, shuffle=True, random_state=seed).split(X, y["ended"]):
                (study, ours), new = cpu_time(gsa.analyze, X.iloc[train], y[train]), X.iloc[held]
                trees, theirs = cpu_time(forest().fit, X.iloc[train], y[train])
                theirs += cpu_time(permutation_importance, trees, new, y[held], random_state=0)[1]
                seconds.append((ours, theirs))
                risks = (
                    -study.predict(new),
                    cox().fit(X.iloc[train], y[train]).predict(new),
                    trees.predict(new),
                    cox().fit(X.iloc[train][study.keep], y[train]).predict(new[study.keep]),
                )
                lives = [y[field][held] for field in y.dtype.names]
                scores.append([concordance_index_censored(*lives, risk)[0] for risk in risks])
                kept.append(len(study.keep))
                decoys += np.sum(study.summary.verdict[DECOYS] == "keep")
        row(
            name, len(X), *(f"{score:.3f}" for score in np.mean(scores, axis=0)),
            f"{np.mean(kept):.1f} of {X.shape[1]}", f"{decoys} of {len(DECOYS) * len(kept)}",
            *(f"{taken:.1f}" for taken in np.median(seconds, axis=0)),
        )  # fmt: skip


def alarms(options):
    lists = [
        Path(__file__).with_name(f"{name}.csv") for name in ("real_tables", "other_tables", "decisions", "promise")
    ]
    cases = pd.concat(map(pd.read_csv, lists))[["table", "y"]].drop_duplicates()
    for name, y in cases.to_numpy():
        frame = fetch(name).drop(columns="rownames", errors="ignore")
        table = prepare(frame.drop(columns=y), frame[y], nan_policy="auto", takes_classes=True, takes_blanks=True)
        for alarm in censored(table.sample(0)):
            print(f"{name}: {alarm.partition('. ')[0]}")
    print(f"{len(cases)} outputs were checked.")


def chosen(cases, options):
    return [(name, case) for name, case in cases.items() if any(word in name for word in options.words or [""])]


def main():
    parts = {part.__name__: part for part in (simulated, trials, alarms)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--splits", type=int, default=4, help="how often each trial is split in five folds")
    options = parser.parse_intermixed_args()
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        gsa.analyze(simulate(ageing, by_rig, 0)[0][:300], "time", observed="ended")  # Compiling is not timed.
        parts[options.part](options)


if __name__ == "__main__":
    main()
