"""Bernstein's copula against closed forms and OpenTURNS."""

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from scipy import stats
from sklearn.exceptions import NotFittedError

import gsadata as gsa


def correlated(n, d, seed=0):
    values = np.random.default_rng(seed).multivariate_normal(np.zeros(d), 0.4 * np.eye(d) + 0.6, n)
    return pd.DataFrame(values, columns=list("zyxwvutsrqpo")[:d])


@pytest.mark.parametrize("d", [2, 3])
def test_matches_openturns_when_the_bins_divide_the_rows(d):
    X, points = correlated(120, d) * np.arange(1, d + 1), np.random.default_rng(1).random((30, d))
    ours, theirs = gsa.BernsteinCopula(6).fit(X), ot.EmpiricalBernsteinCopula(ot.Sample(X.to_numpy()), 6)
    assert ours.pdf(points) == pytest.approx(np.ravel(theirs.computePDF(ot.Sample(points))), rel=1e-9)
    assert ours.cdf(points) == pytest.approx(np.ravel(theirs.computeCDF(ot.Sample(points))), rel=1e-9)


@pytest.mark.parametrize("d", [2, 4])
def test_margins_are_uniform_with_ties_weights_and_leftover_rows(d):
    X = correlated(101, d).round()
    copula = gsa.BernsteinCopula(7).fit(X, sample_weight=np.random.default_rng(0).exponential(size=101))
    u = np.linspace(0, 1, 11)
    for j in range(d):
        assert copula.cdf(np.where(np.arange(d) == j, u[:, None], 1)) == pytest.approx(u, abs=1e-10)


def test_the_density_integrates_to_the_distribution_function():
    copula = gsa.BernsteinCopula(9).fit(correlated(50, 2).round(1))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    grid = np.stack(np.meshgrid(0.15 * (nodes + 1), 0.4 * (nodes + 1)), axis=-1).reshape(-1, 2)
    assert 0.15 * 0.4 * np.outer(weights, weights).ravel() @ copula.pdf(grid) == pytest.approx(
        copula.cdf([0.3, 0.8])[0]
    )


def test_samples_follow_the_distribution_function_and_the_seed():
    copula = gsa.BernsteinCopula(10).fit(correlated(203, 3).round())
    drawn, points = copula.sample(40_000, random_state=1), np.random.default_rng(0).random((20, 3))
    assert list(drawn) == ["z", "y", "x"]
    assert (drawn.to_numpy()[:, None] <= points).all(axis=2).mean(axis=0) == pytest.approx(copula.cdf(points), abs=0.01)
    pd.testing.assert_frame_equal(copula.sample(5, random_state=2), copula.sample(5, random_state=2))


@pytest.mark.parametrize("d", [2, 3])
def test_auto_finds_a_gaussian_copula_and_independence(d):
    points = np.random.default_rng(0).uniform(0.1, 0.9, (20, d))
    exact = stats.multivariate_normal(cov=0.4 * np.eye(d) + 0.6).cdf(stats.norm.ppf(points))
    assert gsa.BernsteinCopula().fit(correlated(2000, d)).cdf(points) == pytest.approx(exact, abs=0.02)
    independent = gsa.BernsteinCopula().fit(np.random.default_rng(0).random((500, d)))
    assert independent.bins_ == 1
    assert independent.pdf(points) == pytest.approx(1)


def test_twelve_dimensions_need_no_full_grid():
    copula = gsa.BernsteinCopula(50).fit(correlated(300, 12))
    assert copula.cdf(np.ones(12)) == pytest.approx(1)
    assert copula.sample(3000, random_state=0).corr().iloc[0, 1] == pytest.approx(0.56, abs=0.1)


def test_order_monotone_maps_and_repeats_change_nothing():
    X, points = correlated(90, 3).round(1), correlated(10, 3, seed=1).rank() / 11
    expected = gsa.BernsteinCopula().fit(X).pdf(points)
    assert gsa.BernsteinCopula().fit(np.exp(X.iloc[::-1, ::-1])).pdf(points) == pytest.approx(expected)
    counts = np.random.default_rng(0).integers(0, 4, 90)
    repeated = gsa.BernsteinCopula(8).fit(X.loc[X.index.repeat(counts)]).pdf(points)
    assert gsa.BernsteinCopula(8).fit(X, sample_weight=counts).pdf(points) == pytest.approx(repeated)


@pytest.mark.parametrize("threshold", [-0.5, 0.5])
def test_a_boolean_counts_as_zero_and_one(threshold):
    X = correlated(100, 2).assign(y=lambda X: X.y > threshold)
    expected = gsa.BernsteinCopula(5).fit(X.astype(float)).pdf([0.9, 0.9])
    assert gsa.BernsteinCopula(5).fit(X).pdf([0.9, 0.9]) == pytest.approx(expected)


def test_bad_input_is_named():
    X = correlated(30, 2)
    for bins in (0, 2.5, True, "many", 10**6):
        with pytest.raises(ValueError, match="bins must be"):
            gsa.BernsteinCopula(bins).fit(X)
    with pytest.raises(ValueError, match="'kind' holds unordered labels"):
        gsa.BernsteinCopula().fit(X.assign(kind=list("abc") * 10))
    with pytest.warns(gsa.GsaWarning, match="1 of 30 rows"):
        copula = gsa.BernsteinCopula().fit(X.assign(z=X.z.mask(X.index == 0)))
    for points, message in ((X, "between 0 and 1"), ([0.5] * 3, "2 columns"), (X.add_prefix("_"), "the columns")):
        with pytest.raises(ValueError, match=message):
            copula.pdf(points)
    with pytest.raises(NotFittedError):
        gsa.BernsteinCopula().cdf([0.5, 0.5])
