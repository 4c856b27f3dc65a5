import numpy as np
import pytest
from scipy import stats

from gsadata.laws.smoothing import smoothed_weights

EQUAL = np.full(400, 1 / 400)


def tail_errors(samples):
    """The root mean square error in a standard normal's variance above 0.84: by the rows, and once smoothed."""
    found = [
        [np.cov(x[x > 0.84], aweights=w[x > 0.84], ddof=0) for w in (EQUAL, smoothed_weights(x, EQUAL))]
        for x in samples
    ]
    return np.sqrt(np.mean((np.array(found) / stats.truncnorm(0.84, np.inf).var() - 1) ** 2, axis=0))


def test_the_whole_column_tells_of_its_tail():
    own, smoothed = tail_errors(np.random.default_rng(0).standard_normal((20, 400)))
    assert smoothed < 0.8 * own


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
