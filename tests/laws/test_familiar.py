import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gsadata.laws.familiar import marginals_of
from gsadata.tables.table import prepare_inputs

LEVELS = np.array([0.05, 0.3, 0.5, 0.7, 0.95])


def marginal(x, **options):
    return marginals_of(prepare_inputs(pd.DataFrame({"x": x}), **options)[0], np.array([0]))[0]


@pytest.mark.parametrize("law", [stats.uniform(-1, 5), stats.norm(3, 2), stats.loguniform(1, 100), stats.lognorm(0.8)])
def test_a_familiar_law_is_nearer_the_truth_than_the_rows_are(law):
    samples = [law.rvs(60, random_state=seed) for seed in range(30)]
    fitted = [law.cdf(marginal(x).quantile(LEVELS)) - LEVELS for x in samples]
    own = [law.cdf(np.quantile(x, LEVELS)) - LEVELS for x in samples]
    assert np.mean(np.square(fitted)) < 0.8 * np.mean(np.square(own))


def test_any_other_column_keeps_its_own_values():
    rng = np.random.default_rng(0)
    two_humps, few_levels = rng.normal(size=80) + rng.choice([-5, 5], 80), rng.integers(4, size=80).astype(float)
    for x in (two_humps, few_levels):
        assert np.isin(marginal(x).quantile(LEVELS), x).all()
    x = rng.random(80)
    assert marginal(x, sample_weight=np.where(x > 0.5, 9, 1)).quantile(np.array([0.3]))[0] > 0.5


def test_a_triangular_law_is_not_taken_for_a_normal_one():
    law, levels = stats.triang(0.5, 49, 2), np.array([0.0001, 0.3, 0.9, 0.9999])
    fitted = marginal(law.rvs(400, random_state=0)).quantile(levels)
    np.testing.assert_allclose(fitted, law.ppf(levels), atol=0.08)  # A normal law would pass each end by 0.5.
