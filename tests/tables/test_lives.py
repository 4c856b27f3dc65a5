"""Lives on a timeline, and how they are completed."""

import numpy as np
import pytest
from scipy.stats import binomtest
from statsmodels.duration.survfunc import SurvfuncRight

import gsadata as gsa
from gsadata.losses.concordance import Concordance
from gsadata.losses.nagelkerke import NAGELKERKE
from gsadata.numerics.replicates import standard_error
from gsadata.tables.lives import Lives, baseline_hazards


def exponential(rows, seed=0, rates=1.0):
    """Times, whether each ended, and equal weights."""
    rng = np.random.default_rng(seed)
    life, stop = rng.exponential(1, rows) / rates, rng.exponential(1.5, rows)
    return np.minimum(life, stop), life <= stop, np.full(rows, 1 / rows)


def test_whole_lives_are_completed_to_themselves_whatever_the_hazards():
    times, _, weights = exponential(400)
    lives = Lives.of(times.round(1), np.ones(400, dtype=bool), weights, 1.0, None)
    hazards = np.random.default_rng(1).uniform(0.01, 0.9, lives.history.shape)
    values, excess = lives.completed(hazards, weights)
    np.testing.assert_allclose(values, np.minimum(times.round(1), 1), atol=1e-12)
    np.testing.assert_allclose(excess, 0, atol=1e-12)


def test_completed_lives_have_the_true_mean_and_variance_even_from_wrong_hazards():
    times, ended, weights = exponential(40_000)
    lives = Lives.of(times, ended, weights, 1.0, None)
    values, excess = lives.completed(np.full(lives.history.shape, 0.03), weights)
    mean = 1 - np.exp(-1)
    assert values.mean() == pytest.approx(mean, abs=0.005)
    assert values.var() - excess.mean() == pytest.approx(2 - 4 * np.exp(-1) - mean**2, abs=0.002)


def test_baseline_hazards_give_the_kaplan_meier_curve():
    times, ended, weights = exponential(2000)
    lives, curve = Lives.of(times, ended, weights, 1.0, None), SurvfuncRight(times, ended)
    is_shown = curve.surv_times <= 1
    found = lives.timeline.survival(baseline_hazards(lives.history, weights)[None], curve.surv_times[is_shown])
    np.testing.assert_allclose(found[0], curve.surv_prob[is_shown], atol=0.003)


@pytest.mark.parametrize("name", ["deviance", "concordance"])
def test_a_skill_errs_as_much_as_it_says(name):
    skills = []
    for seed in range(150):
        rates = np.exp(np.random.default_rng([1, seed]).normal(size=300))
        times, ended, weights = exponential(300, seed, rates)
        lives = Lives.of(times, ended, weights, 1.0, None)
        hazards = 1 - (1 - baseline_hazards(lives.history, weights)) ** np.minimum(rates, 10)[:, None]
        measure = NAGELKERKE if name == "deviance" else Concordance(lives.timeline)
        skills.append(measure.skill(lives.history, hazards, weights, np.arange(300)))
    skills = np.array(skills)
    assert standard_error(skills).mean() == pytest.approx(skills[:, 0].std(), rel=0.2)


def test_exceedance_is_kaplan_meiers_with_greenwoods_error():
    times, ended, _ = exponential(5000)
    curve = SurvfuncRight(times, ended)
    last = np.searchsorted(curve.surv_times, 1) - 1
    probability, low, high = gsa.exceedance(times, "> 1", observed=ended).iloc[0]
    assert probability == pytest.approx(curve.surv_prob[last])
    assert high - low == pytest.approx(2 * 1.96 * curve.surv_prob_se[last], rel=0.02)
    assert gsa.exceedance(times, "< 30%", observed=ended).probability.item() == pytest.approx(0.3, abs=0.001)


@pytest.mark.parametrize(
    ("event", "count"), [("< 4", 3), ("<= 4", 4), ("> 4", 6), (">= 4", 7), ("< 1", 0), ("< 99", 10)]
)
def test_without_censoring_exceedance_is_clopper_and_pearsons(event, count):
    found = gsa.exceedance(np.arange(1, 11), event, observed=np.ones(10))
    np.testing.assert_allclose(found.iloc[0], [count / 10, *binomtest(count, 10).proportion_ci()], atol=1e-9)


def test_exceedance_weighs_rows_and_stops_with_the_follow_up():
    times, ended, counts = np.arange(1.0, 7), np.array([1, 0, 1, 0, 1, 0]), np.array([1, 2, 3, 1, 2, 1])
    weighted = gsa.exceedance(times, "< 5.5", counts, observed=ended)
    repeated = gsa.exceedance(times.repeat(counts), "< 5.5", observed=ended.repeat(counts))
    assert weighted.probability.item() == pytest.approx(repeated.probability.item())
    with pytest.raises(ValueError, match="past all follow-up"):
        gsa.exceedance(times, "< 7", observed=ended)
    with pytest.warns(gsa.DataWarning, match="as R's Surv reads it"):
        assert gsa.exceedance(times, "< 5.5", counts, observed=ended + 1).equals(weighted)
