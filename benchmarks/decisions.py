"""The verdict in the measure that a table's users go by, beside scikit-learn's RFECV around LightGBM.

``python -m benchmarks.decisions [word ...]``; a word picks the tables of decisions.csv whose name holds it.

`analyze` gets at most 5,000 rows and two decoy columns. A judge, the mean of a penalised linear model and two
LightGBM models, is fitted on the same rows and scored on up to 20,000 others.

    Skill, Judge   `study.promise`'s skill, and the judge's with all inputs
    Kept, Lost     the part of the inputs that stay, and the part of its skill that the judge loses with those alone
    Study, Selector   the CPU time of `analyze` and of `InputSelector`, over RFECV's
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import lightgbm
import numpy as np
import pandas as pd
import sklearn
from sklearn import metrics
from sklearn.feature_selection import RFECV
from sklearn.linear_model import LogisticRegression, Ridge, TweedieRegressor
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.preprocessing import QuantileTransformer
from threadpoolctl import threadpool_limits

import gsadata as gsa
from benchmarks.measure import cpu_time, header, row
from benchmarks.real_tables import DECOYS, fetch, for_boosting, geometric_mean

GIVEN_ROWS, FRESH_ROWS = 5000, 20_000
POWERS = {"poisson": 1, "tweedie": 1.5, "gamma": 2}
OBJECTIVES = {"auc": "binary", "log_loss": "binary", "absolute_error": "l1"}
COLUMNS = ["Skill", "Judge", "Kept", "Lost", "RFECV kept", "RFECV lost", "Study", "Selector", "Fault"]


def error_of(metric, y, predicted, weights):
    if metric in POWERS:
        return metrics.mean_tweedie_deviance(y, predicted, sample_weight=weights, power=POWERS[metric])
    if metric == "auc":
        return 1 - metrics.roc_auc_score(y, predicted)
    return (metrics.log_loss if metric == "log_loss" else metrics.mean_absolute_error)(y, predicted)


class Case:
    """One table, split into the rows that are given and the fresh ones."""

    def __init__(self, listed):
        rng, self.metric, self.exposure = np.random.default_rng(0), listed.metric, listed.exposure or None
        table = fetch(listed.table).drop(columns=["rownames", *listed.leave_out.split()]).dropna(subset=listed.y)
        table = table[table[self.exposure] > 0] if self.exposure else table
        table = table[table[listed.y] > 0] if self.metric == "gamma" else table
        table = table.sample(min(len(table), GIVEN_ROWS + FRESH_ROWS), random_state=rng).reset_index(drop=True)
        table[DECOYS] = rng.normal(size=(2, len(table))).T
        self.rng, self.is_given = rng, table.index < min(GIVEN_ROWS, 0.6 * len(table))
        self.arguments = table[self.is_given].drop(columns=listed.y), table[listed.y][self.is_given]
        self.X = table.drop(columns=[name for name in (listed.y, self.exposure) if name])
        self.weights = table[self.exposure].to_numpy(float) if self.exposure else np.ones(len(table))
        self.objective = OBJECTIVES.get(self.metric, self.metric)
        if self.objective == "binary":
            self.y = pd.factorize(table[listed.y], sort=True)[0].astype(float)
        else:
            self.y = table[listed.y].to_numpy(float) / self.weights

    def by_linear_model(self, X):
        given, y, weights = self.is_given, self.y[self.is_given], self.weights[self.is_given]
        dummies = pd.get_dummies(X, dummy_na=True).astype(float)
        ranks = np.nan_to_num(QuantileTransformer(n_quantiles=200).fit(dummies[given]).transform(dummies), nan=0.5)
        if self.objective == "binary":
            grid = GridSearchCV(
                LogisticRegression(max_iter=300), {"C": [0.03, 0.3, 3]}, scoring="neg_log_loss", cv=KFold(3)
            )
            return grid.fit(ranks[given], y).predict_proba(ranks[~given])[:, 1]
        if self.objective == "l1":
            levels = Ridge().fit(ranks[given], pd.Series(y).rank(pct=True)).predict(ranks[~given])
            return np.quantile(y, levels.clip(0.01, 0.99))
        mean, model = np.average(y, weights=weights), TweedieRegressor(power=POWERS[self.metric], max_iter=300)
        grid = GridSearchCV(model, {"alpha": [0.001, 0.01, 0.1]}, cv=KFold(3))
        return mean * grid.fit(ranks[given], y / mean, sample_weight=weights).predict(ranks[~given])

    def by_trees(self, X, leaves):
        given = self.is_given
        options = {"objective": self.objective, "num_leaves": leaves, "learning_rate": 0.06, "min_data_in_leaf": 30}
        options |= {"cat_l2": 30, "lambda_l2": 3, "feature_fraction": 0.7, "num_threads": 1, "verbose": -1}
        rows = lightgbm.Dataset(X[given], self.y[given], weight=self.weights[given], free_raw_data=False)
        curves = lightgbm.cv(options, rows, 500, KFold(3), callbacks=[lightgbm.early_stopping(20, verbose=False)])
        return lightgbm.train(options, rows, max(map(len, curves.values()))).predict(X[~given], num_threads=1)

    def judge(self, columns):
        """The predictions for the fresh rows, from these columns."""
        y, weights = self.y[self.is_given], self.weights[self.is_given]
        if not len(columns):
            return np.full(
                np.sum(~self.is_given), np.median(y) if self.objective == "l1" else np.average(y, weights=weights)
            )
        X = for_boosting(self.X[list(columns)])
        return (self.by_linear_model(X) + self.by_trees(X, 4) + self.by_trees(X, 16)) / 3

    def skills(self, *sets):
        """The judge's skill with each set, on the fresh rows and then on 30 resamples of them."""
        y, weights = self.y[~self.is_given], self.weights[~self.is_given]
        resamples = [np.arange(len(y)), *self.rng.integers(len(y), size=(30, len(y)))]
        predictions = [self.judge(columns) for columns in ([], *sets)]
        errors = np.array([[error_of(self.metric, y[r], p[r], weights[r]) for r in resamples] for p in predictions])
        return 1 - errors[1:] / errors[0]

    def rfecv(self):
        X = for_boosting(self.X[self.is_given]).apply(lambda x: x.cat.codes if x.dtype == "category" else x)
        model = lightgbm.LGBMRegressor(
            objective=self.objective, num_leaves=8, learning_rate=0.06, importance_type="gain", n_jobs=1, verbose=-1
        )
        with sklearn.config_context(enable_metadata_routing=True):
            scorer = metrics.make_scorer(partial(error_of, self.metric), greater_is_better=False)
            scorer.set_score_request(weights="sample_weight")
            search = RFECV(
                model.set_fit_request(sample_weight=True), step=max(X.shape[1] // 20, 1), cv=KFold(5), scoring=scorer
            )
            search.fit(X.to_numpy(float), self.y[self.is_given], sample_weight=self.weights[self.is_given])
        return self.X.columns[search.support_]


def examine(case):
    """The figures of one table, in the order of `COLUMNS`."""
    options = {"scoring": case.metric, "exposure": case.exposure, "clusters": None, "n_jobs": 1}
    study, of_study = cpu_time(gsa.analyze, *case.arguments, **options)
    selector, of_selector = cpu_time(gsa.InputSelector(**options).fit, *case.arguments)
    chosen, of_peer = cpu_time(case.rfecv)
    full, ours, theirs = case.skills(case.X.columns, study.keep, chosen)
    promise, surely_lost = study.promise.iloc[0], full[0] - ours[0] - 2 * np.std(full - ours)
    faults = {
        "skill lost": surely_lost > 0.05 * full[0],
        "promise too low": surely_lost > promise.loss_high + 0.005,  # The judge is another model.
        "weak model": promise.skill < 0.9 * full[0] - 2 * np.std(full) / np.sqrt(case.is_given.mean()),
        "decoy kept": (study.summary.verdict[DECOYS] == "keep").any(),
        "selector differs": list(selector.get_feature_names_out()) != study.keep,
    }
    count, fault = case.X.shape[1], ", ".join(filter(faults.get, faults))
    ours_row, theirs_row = (
        (len(study.keep) / count, 1 - ours[0] / full[0]),
        (len(chosen) / count, 1 - theirs[0] / full[0]),
    )
    return [promise.skill, full[0], *ours_row, *theirs_row, of_study / of_peer, of_selector / of_peer, fault]


def main(words):
    warnings.simplefilter("ignore")
    results = []
    with threadpool_limits(1):
        gsa.analyze(gsa.datasets.load("yacht"), y="resistance", n_jobs=1)  # Imports and compiling are not timed.
        header("Table", "Measure", *COLUMNS)
        for listed in pd.read_csv(Path(__file__).with_suffix(".csv"), keep_default_na=False).itertuples():
            if any(word in listed.table for word in words or [""]):
                results.append(examine(Case(listed)))
                row(listed.table, listed.metric, *results[-1])
    table = pd.DataFrame(results, columns=COLUMNS)
    means, times = table[COLUMNS[:6]].mean(), geometric_mean(table["Study"])
    row("Mean", "", *means, times, geometric_mean(table["Selector"]), f"{np.sum(table.Fault != '')} faults")
    print(f"\nAt the median, the judge loses {(table.Lost - table['RFECV lost']).median():.1%} more than with RFECV.")


if __name__ == "__main__":
    main(sys.argv[1:])
