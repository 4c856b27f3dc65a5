"""The promise, in the user's own measure, model and folds."""

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor, Ridge
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    RepeatedKFold,
    StratifiedKFold,
    TimeSeriesSplit,
    cross_val_predict,
)
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import gsadata as gsa
from benchmarks.cases import frame
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def codes(study):
    return [note.code for note in study.notes]


def churn(n=600):
    X = uniform(n, 5).set_axis(list("edcba"), axis=1).set_axis(np.arange(n)[::-1] * 2)
    return X, pd.Series(np.where(4 * X.e + 3 * X.b + noise(n) > 3.5, "yes", "no"), X.index)


def test_scikit_learn_alone_reproduces_the_skill_and_every_loss():
    (X, y), cv = churn(), StratifiedKFold(3, shuffle=True, random_state=1)
    model = RandomForestClassifier(12, min_samples_leaf=15, random_state=0)
    study = gsa.analyze(X, y, model=model, cv=cv, scoring="auc")

    def probabilities(columns):
        return cross_val_predict(model, X[columns], y, cv=cv, method="predict_proba")[:, 1]

    def skill(columns):
        return 2 * metrics.roc_auc_score(y, probabilities(columns)) - 1

    promise, full, kept = study.promise.iloc[0], skill(list(X)), skill(study.keep)
    assert study.drop and promise.scoring == "auc"
    assert (promise.skill, promise.loss) == pytest.approx((full, full - kept), abs=1e-12)
    for name in study.keep:
        assert study.summary.loss[name] == pytest.approx(kept - skill([c for c in study.keep if c != name]), abs=1e-12)
    assert study.summary.loss[study.drop].isna().all()
    pd.testing.assert_series_equal(study.held_out["yes"], pd.Series(probabilities(list(X)), X.index, name="yes"))
    assert f"AUC {(1 + full) / 2:.3f}, then {(1 + kept) / 2:.3f}" in " ".join(str(study).split())[:60]


def test_a_pipeline_that_names_its_columns_has_the_dropped_ones_held_constant():
    X, y = churn()
    X = X.assign(kind=np.array(list("pq"))[np.arange(len(X)) % 2])
    columns = make_column_transformer((OneHotEncoder(), ["kind"]), (StandardScaler(), [0, 1, 2, 3, 4]))
    model = make_pipeline(columns, LogisticRegression(tol=1e-8))
    study = gsa.analyze(X, y, model=model, cv=4, scoring="neg_log_loss")
    constant = X.assign(**X.iloc[0][study.drop])
    full, kept = (
        metrics.d2_log_loss_score(y, cross_val_predict(model, table, y, cv=4, method="predict_proba"))
        for table in (X, constant)
    )
    assert study.keep == ["e", "b"]
    assert study.promise.iloc[0].tolist()[:3] == [
        "neg_log_loss",
        pytest.approx(full),
        pytest.approx(full - kept, abs=1e-5),
    ]


@pytest.mark.parametrize("cv", [TimeSeriesSplit(3), RepeatedKFold(n_splits=3, n_repeats=2, random_state=0)])
def test_folds_that_are_no_partition_are_pooled_as_they_come(cv):
    X = uniform(300)
    y = X.x1 + noise(300) / 12
    study = gsa.analyze(X, y, model=Ridge(), cv=list(cv.split(X)))
    rows = np.concatenate([held for _, held in cv.split(X)])
    pooled = np.concatenate([Ridge().fit(X.iloc[fit], y[fit]).predict(X.iloc[held]) for fit, held in cv.split(X)])
    assert study.promise.skill.item() == pytest.approx(metrics.r2_score(y[rows], pooled))
    np.testing.assert_allclose(study.held_out, pd.Series(pooled).groupby(rows).mean().reindex(X.index))
    assert study.keep == ["x1"] and "partial_folds" in codes(study)


def test_clusters_are_the_groups_of_a_splitter():
    X, site = uniform(300), np.arange(300) // 10
    y = X.x1 + noise(30)[site] / 9
    study = gsa.analyze(X, y, model=Ridge(), cv=GroupKFold(3), clusters=site)
    np.testing.assert_allclose(study.held_out, cross_val_predict(Ridge(), X, y, cv=GroupKFold(3), groups=site))
    with pytest.raises(ValueError, match="Its groups are those that clusters names"):
        gsa.analyze(X, y, cv=GroupKFold(3))


@pytest.mark.parametrize(
    ("cv", "message"),
    [
        (1, "from 2"),
        (51, "only 50 rows"),
        ([([0, 1, 2], [2, 3])], "both fits on and holds out the row at position 2"),
        ([([0, 1], [50])], "positions from 0 to 49"),
        ([], "no fold"),
    ],
)
def test_bad_folds_are_refused(cv, message):
    with pytest.raises(ValueError, match=message):
        gsa.analyze(uniform(50), noise(50), cv=cv)


@pytest.mark.parametrize("scoring", ["accuracy", metrics.make_scorer(metrics.f1_score, pos_label="yes")])
def test_any_scorer_has_its_skill_measured_from_the_best_constant(scoring):
    X, y = churn(400)
    study = gsa.analyze(X[["e", "b", "a"]], y, scoring=scoring)
    metric = metrics.accuracy_score if scoring == "accuracy" else lambda *both: metrics.f1_score(*both, pos_label="yes")
    constant = max(metric(y, [label] * 400) for label in ("yes", "no"))
    skill = (metric(y, study.held_out.idxmax(axis=1)) - constant) / (1 - constant)
    assert study.promise.skill.item() == pytest.approx(skill)
    assert {"e", "b"} <= set(study.keep)


def test_an_exposure_makes_a_rate_that_scikit_learn_scores_alike():
    X, rng = uniform(1500), np.random.default_rng(0)
    years = rng.uniform(0.1, 3, 1500)
    claims = rng.poisson(years * np.exp(2 * X.x1 - 1))
    model, cv = PoissonRegressor(alpha=1e-4), KFold(3)
    study = gsa.analyze(X.assign(claims=claims, years=years), "claims", exposure="years", model=model, cv=cv)
    rates = cross_val_predict(model, X, claims / years, cv=cv, params={"sample_weight": years})
    skill = metrics.d2_tweedie_score(claims / years, rates, sample_weight=years, power=1)
    assert study.promise.iloc[0].tolist()[:2] == ["poisson", pytest.approx(skill)]
    assert (study.keep, study.drop) == (["x1"], ["x2", "x3"])


def test_a_pipeline_gets_the_users_own_dtypes():
    X = uniform(200).assign(x1=np.arange(200, dtype="int32") % 13, x2=lambda X: X.x2.astype("float32"))
    whole_numbers = make_column_transformer(("passthrough", make_column_selector(dtype_include="int32")))
    study = gsa.analyze(X, X.x1 + X.x3 / 2, model=make_pipeline(whole_numbers, LinearRegression()))
    assert study.explained.item() > 0.99 and study.keep == ["x1"]


def test_a_calibration_cannot_hide_a_model_that_takes_no_weights():
    X, y = churn(100)
    with pytest.raises(ValueError, match="sample_weight cannot be honoured: the KNeighborsClassifier"):
        gsa.analyze(X, y, model=CalibratedClassifierCV(KNeighborsClassifier()), sample_weight=np.arange(1, 101))


def test_the_users_model_is_refitted_for_an_event_too():
    X = uniform(500)
    y, cv = X.x1 + X.x2 / 2 + noise(500) / 9, KFold(3)
    study = gsa.analyze(X, y, event="> 1", model=LogisticRegression(), cv=cv, scoring="auc")
    areas = [
        metrics.roc_auc_score(
            y > 1, cross_val_predict(LogisticRegression(), X[c], y > 1, cv=cv, method="predict_proba")[:, 1]
        )
        for c in (list(X), study.keep)
    ]
    assert study.promise.loss.item() == pytest.approx(2 * (areas[0] - areas[1]))


def test_total_and_loss_stand_side_by_side():
    a = noise(1000)
    X = pd.DataFrame({"a": a, "b": a**2 + noise(1000, 3) / 10})
    row = gsa.analyze(X, X.a + X.b, model=LinearRegression()).summary.loc["b"]
    assert row.total < 0.03 and row.loss == pytest.approx(2 / 3, abs=0.1) and row.verdict == "keep"


def test_the_automatic_tolerance_spares_small_effects_where_little_is_explained():
    X = frame(np.random.default_rng(0).normal(size=(20_000, 8)))
    y = X.iloc[:, :6].sum(axis=1) * 0.058 + noise(20_000, 5)
    study = gsa.analyze(X, y)
    assert study.drop == ["x7", "x8"]
    assert study.promise.tolerance.item() == pytest.approx(study.promise.skill.item() / 20)


def test_a_heavy_tail_gets_a_note_and_keeps_its_small_input_by_the_gamma_deviance():
    X = frame(np.random.default_rng(3).normal(size=(2000, 4)))
    y = np.exp(X.x1 + 0.7 * X.x2 + 0.5 * X.x3 + 2 * noise(2000, 7))
    assert any("scoring='gamma'" in note for note in gsa.analyze(X, y).notes if note.code == "scoring")
    study = gsa.analyze(X, y, scoring="gamma")
    assert {"x1", "x2", "x3"} <= set(study.keep) and "scoring" not in codes(study)


def test_counts_get_a_note_and_a_plain_number_none():
    X = uniform(300)
    counts = np.random.default_rng(0).poisson(np.exp(3 * X.x1 - 2))
    assert any("scoring='poisson'" in note for note in gsa.analyze(X, counts).notes)
    assert "scoring" not in codes(gsa.analyze(X, X.x1 + 5))


def test_with_a_scoring_a_change_of_spread_is_only_a_note():
    X = uniform(1500)
    y = 3 * X.x1 + noise(1500) * X.x2
    assert gsa.analyze(X, y).drop == ["x3"]
    study = gsa.analyze(X, y, scoring="squared_error")
    assert study.drop == ["x2", "x3"]
    assert [note.inputs for note in study.notes if note.code == "spread"] == [["x2"]]


@pytest.mark.parametrize("seed", range(4))
def test_the_verdict_can_be_read_off_the_losses(seed):
    rng = np.random.default_rng(seed)
    X = frame(rng.normal(size=(700, 7)) + rng.normal(size=(700, 1)))
    study = gsa.analyze(X, X @ rng.exponential(size=7) ** 2 + 3 * noise(700, seed), scoring="r2", tolerance=0.02)
    promise, kept = study.promise.iloc[0], study.summary.loc[study.keep]
    assert promise.loss <= 0.02 and max(promise.loss, 0) <= promise.loss_high <= 0.04
    assert ((kept.loss_low > 0) == (kept.verdict == "keep")).all()


def test_several_outputs_are_each_promised_for_all_that_stays():
    X, cv = uniform(300, 4), KFold(3)
    Y = pd.DataFrame({"u": X.x1 + X.x2 / 15 + noise(300) / 9, "v": X.x2 + noise(300, 4) / 9})
    study = gsa.analyze(X, Y, model=Ridge(), cv=cv)
    assert set(study.best(2)) == set(study.keep) == {"x1", "x2"}
    for name, y in Y.items():
        full, kept = (metrics.r2_score(y, cross_val_predict(Ridge(), X[c], y, cv=cv)) for c in (list(X), study.keep))
        assert study.promise.loss[name] == pytest.approx(full - kept)


def test_a_refit_on_one_weak_column_is_no_worse_than_a_constant():
    X = uniform(1000)
    study = gsa.analyze(X, (X.x1 > 0.5) ^ (X.x2 > 0.3), model="boosting")
    assert study.summary.loss.max() < study.promise.skill.item() + 0.03


def test_a_tolerance_beyond_the_skill_does_not_drop_everything():
    X = uniform(1000)
    assert gsa.analyze(X, X.x1 + noise(1000), tolerance=0.2).unsure == list(X)


def test_class_weights_in_the_users_model_do_not_shrink_the_shares():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(3000, 3)), columns=list("abc"))
    chance = 1 / (1 + np.exp(1.5 - 1.5 * X.a - X.b))
    y = rng.random(3000) < chance
    plain, weighted = (
        gsa.analyze(X, y, model=LogisticRegression(class_weight=weights), scoring="auc")
        for weights in (None, "balanced")
    )
    assert weighted.explained.item() == pytest.approx(chance.var() / y.var(), abs=0.03)
    pd.testing.assert_series_equal(weighted.summary.shapley, plain.summary.shapley, atol=0.02)
    assert ["another model" in " ".join(study.notes) for study in (plain, weighted)] == [False, True]
    assert weighted.held_out.mean().item() > y.mean() + 0.1


def test_a_model_of_the_mean_that_is_scored_as_a_quantile_is_told_so():
    X = uniform(600)
    scorer = metrics.make_scorer(metrics.mean_pinball_loss, alpha=0.9, greater_is_better=False)
    notes = gsa.analyze(X, X.x1 + noise(600), scoring=scorer, model=LinearRegression()).notes
    assert any("clearly worse than a constant" in note and "quantile" in note for note in notes)


def test_by_the_absolute_error_an_input_that_leaves_the_median_alone_goes():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x1": rng.random(3000), "x2": rng.choice(["even", "skewed"], 3000)})
    errors = rng.normal(size=3000) / 3
    y = X.x1 + np.where((X.x2 == "skewed") & (errors > 0), 4 * errors, errors)
    assert gsa.analyze(X, y, scoring="absolute_error").keep == ["x1"]
