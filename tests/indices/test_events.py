"""What drives an event, from ordinary rows and from an importance sample."""

import numpy as np
import pytest

import gsadata as gsa
from benchmarks.cases import GAUSSIAN_3, LinearGaussian, frame

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def importance_sample(threshold, n=10_000):
    drawn = GAUSSIAN_3.law_given(threshold)
    return *drawn(n, 0), {"event": f"> {threshold}", "law": GAUSSIAN_3.law, "sampling_law": drawn.law}


@pytest.mark.parametrize("threshold", [4, 7])
def test_default_on_an_importance_sample(threshold):
    X, y, options = importance_sample(threshold)
    known = GAUSSIAN_3.known_for_event(threshold)
    np.testing.assert_allclose(gsa.ShapleyEffects(**options).fit(X, y).indices_["shapley"], known.shapley, atol=0.004)
    sobol = gsa.SobolIndices(**options).fit(X, y).indices_
    np.testing.assert_allclose(sobol, np.transpose([known.first, known.total]), atol=0.006)


@pytest.mark.parametrize("method", ["model", "neighbors"])
@pytest.mark.parametrize("estimator", ["double_mc", "pick_freeze"])
def test_the_published_estimators(method, estimator):
    X, y, options = importance_sample(4)
    table = gsa.ShapleyEffects(method, estimator=estimator, **options).fit(X, y).indices_
    np.testing.assert_allclose(table["shapley"], GAUSSIAN_3.known_for_event(4).shapley, atol=0.012)


@pytest.mark.parametrize("method", ["auto", "neighbors"])
def test_ordinary_effects_from_an_importance_sample(method):
    drawn = LinearGaussian(GAUSSIAN_3.beta, np.array([0.5, 0, 0]), 1.4 * np.eye(3))
    fit = gsa.ShapleyEffects(method, law=GAUSSIAN_3.law, sampling_law=drawn.law).fit(*drawn(10_000, 0))
    np.testing.assert_allclose(fit.indices_["shapley"], GAUSSIAN_3.known().shapley, atol=0.03)


@pytest.mark.parametrize(("event", "threshold"), [("> 4", 4), ("<= 4", 4), ("< -4", 4), ("> 1", 1)])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_ordinary_rows_with_and_without_noise(event, threshold, noise):
    fit = gsa.ShapleyEffects(event=event).fit(*GAUSSIAN_3(20_000, 0, noise))
    known = GAUSSIAN_3.known_for_event(threshold, noise).shapley
    np.testing.assert_allclose([*fit.indices_["shapley"], fit.unexplained_], [*known, 1 - known.sum()], atol=0.03)


def test_a_law_makes_up_for_few_rows_in_the_event():
    with pytest.warns(gsa.DataWarning, match=r"Only \d+ of 2,000 rows are in the event.*designs.importance"):
        fit = gsa.ShapleyEffects(event="> 4", law=GAUSSIAN_3.law).fit(*GAUSSIAN_3(2000, 0))
    np.testing.assert_allclose(fit.indices_["shapley"], GAUSSIAN_3.known_for_event(4).shapley, atol=0.01)


def test_an_output_that_sticks_at_the_threshold():
    X, y = GAUSSIAN_3(4000, 0)
    fit = gsa.ShapleyEffects(event="> 0").fit(X, np.maximum(y - 1, 0))
    np.testing.assert_allclose(fit.indices_["shapley"], GAUSSIAN_3.known_for_event(1).shapley, atol=0.04)


@pytest.mark.parametrize("event", ["> 14", ">= 15", "<= 14", "< 15"])
def test_a_count_that_is_predicted_exactly_leaves_nothing_of_its_event_unexplained(event):
    X = np.random.default_rng(0).poisson(4, (600, 3))
    assert gsa.SobolIndices(event=event).fit(X, X.sum(axis=1)).unexplained_ == pytest.approx(0, abs=1e-6)


def test_the_interval_of_a_rare_event_doubts_probabilities_that_fail_on_the_rows():
    rng = np.random.default_rng(0)
    X = frame(rng.uniform(size=(3000, 2)))
    y = 30 * np.minimum(X["x1"], 0.5) + rng.normal(size=3000)  # A line would put the events at the far end of x1.
    found = gsa.SobolIndices(event="> 95%", model="linear", confidence=0.95).fit(X, y).indices_.loc["x1"]
    assert found["first_low"] < 0.05 / 0.95 < found["first_high"]


def test_an_input_that_widens_the_noise_drives_the_event():
    rng = np.random.default_rng(0)
    X = frame(rng.random((8000, 3)))
    study = gsa.analyze(X, X.x1 + 2 * X.x2 * rng.normal(size=8000), event="> 95%")
    assert study.summary.index[0] == "x2"
    assert "x2" in study.keep


def test_the_verdict_is_about_the_event():
    X = frame(np.random.default_rng(0).random((4000, 4)))
    study = gsa.analyze(X, X.x1 + X.x2 + X.x3 * np.minimum(X.x1 + X.x2 - 1, 0), event="> 1.6")
    assert study.drop == ["x3", "x4"]
    assert study.summary["verdict"].tolist()[:2] == ["keep", "keep"]


def test_a_handful_of_events_clears_no_input_that_moves_the_output():
    X = frame(np.random.default_rng(0).random((150, 3)))
    y = X.x1 + 2 * X.x2**2
    assert "x1" not in gsa.analyze(X, y, event=f">= {y.max()}").drop


def test_analyze_an_importance_sample():
    X, y, options = importance_sample(4, 4000)
    study = gsa.analyze(X, y, **options)
    np.testing.assert_allclose(study.summary["shapley"].sort_index(), GAUSSIAN_3.known_for_event(4).shapley, atol=0.01)
    assert study.summary["verdict"].tolist() == ["keep"] * 3


def test_rows_that_do_not_follow_the_law_get_a_warning():
    X, y, options = importance_sample(4, 500)
    with pytest.warns(gsa.DataWarning, match="do not follow law.*sampling_law"):
        gsa.SobolIndices(law=options["law"]).fit(X, y)


def test_dominating_weights_get_a_warning():
    drawn = LinearGaussian(GAUSSIAN_3.beta, np.full(3, 3.0), np.eye(3))
    with pytest.warns(gsa.DataWarning, match="effective sample size"):
        gsa.SobolIndices(event="> 6", law=GAUSSIAN_3.law, sampling_law=drawn.law).fit(*drawn(1000, 0))


def test_a_large_table_keeps_the_rows_of_a_rare_event():
    study = gsa.analyze(*GAUSSIAN_3(200_000, 0), event="> 4")
    np.testing.assert_allclose(study.summary["shapley"].sort_index(), GAUSSIAN_3.known_for_event(4).shapley, atol=0.015)
    assert any("seeded sample of 50,000 of its 200,000 rows" in note for note in study.notes)
