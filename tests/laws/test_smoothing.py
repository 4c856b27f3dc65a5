import numpy as np
import pytest
from scipy import stats

from gsadata.laws.smoothing import smoothed_weights

EQUAL = np.full(400, 1 / 400)


def tail_errors(law):
    """The mean error in the variance of a law's highest fifth: by the rows, and once smoothed."""
    edge, exact = law.ppf(0.8), law.ppf(0.8 + 0.2 * (np.arange(20_000) + 0.5) / 20_000).var()
    found = [
        [np.cov(x[x > edge], aweights=w[x > edge], ddof=0) for w in (EQUAL, smoothed_weights(x, EQUAL))]
        for x in law.rvs((30, 400), random_state=0)
    ]
    return np.mean(np.abs(np.array(found) / exact - 1), axis=0)


@pytest.mark.parametrize("law", [stats.norm(), stats.gamma(6), stats.truncnorm(-2, 2)])
def test_the_whole_column_tells_of_its_tail(law):
    own, smoothed = tail_errors(law)
    assert smoothed < 0.8 * own


def test_the_last_row_takes_the_mass_beyond_it():
    x = np.sort(np.random.default_rng(0).standard_normal(400))
    x[-2:] = 0.1, -0.1  # The rows now end early.
    assert smoothed_weights(x, EQUAL)[x.argmax()] > 0.5 * stats.norm.sf(x.max()) > 1 / 400


def test_a_value_that_nearly_all_rows_share_keeps_its_mass():
    x = np.append(np.zeros(99_990), np.arange(1.0, 11))
    assert smoothed_weights(x, np.full(100_000, 1e-5))[x == 0].sum() == pytest.approx(0.9999, abs=1e-4)


def test_a_stratified_design_keeps_its_precision():
    x = stats.triang(0.7).ppf((np.arange(400) + 0.5) / 400)
    assert np.abs(np.cumsum(smoothed_weights(x, EQUAL) - EQUAL)).max() < 0.003


def test_uneven_weights_stay_as_they_are():
    x = np.random.default_rng(0).normal(0, 3, 400)
    weights = stats.norm.pdf(x) / stats.norm.pdf(x).sum()
    np.testing.assert_array_equal(smoothed_weights(x, weights), weights)


def test_many_rows_of_a_wild_law_speak_for_themselves():
    x, weights = np.sort(np.random.default_rng(5).lognormal(0, 10, 200_000)), np.full(200_000, 1 / 200_000)
    assert np.abs(np.cumsum(smoothed_weights(x, weights) - weights)).max() < 0.005


@pytest.mark.parametrize("value", [0, 8, 1e30, np.nan])
def test_an_atom_or_the_blanks_keep_their_mass(value):
    x = np.append(np.full(100, value), np.random.default_rng(0).exponential(size=300))
    smoothed = smoothed_weights(x, EQUAL)
    assert (smoothed[:100].sum(), smoothed.sum()) == pytest.approx((0.25, 1), abs=0.02)
