"""Rank tests of independence between each input and the output."""

from functools import partial
from typing import Any

import numpy as np

from gsadata._options import check_choice, check_fraction
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.numerics import rank_tests
from gsadata.numerics.arrays import is_uniform
from gsadata.numerics.independence import adjust
from gsadata.tables.layouts import neighbours_mislead
from gsadata.tables.sample import Sample

_TESTS = {
    "auto": rank_tests.omnibus,
    "spearman": rank_tests.spearman,
    "kendall": rank_tests.kendall,
    "chatterjee": rank_tests.chatterjee,
}


class RankTest(IndexEstimator):
    """Tests, by ranks, whether the output depends on each input taken alone.

    A category always gets the Kruskal-Wallis test. A group gets the smallest p-value of its columns, times
    their number. The p-values are asymptotic, by Poisson's law where an input and the output are both nearly
    constant, and are adjusted over the inputs of each output by Holm's method.

    Parameters
    ----------
    test : {"auto", "spearman", "kendall", "chatterjee"}
        "auto" combines Spearman's test with tests for bends, for changes of spread and, by Chatterjee's
        coefficient, for oscillations (but not on Sobol' points, which mislead it). "spearman" and "kendall" see
        monotone effects only.
    alpha : float
        ``keep="auto"`` keeps the inputs whose adjusted p-value is at most this.
    groups, event, categorical, keep, rank_by, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        ``statistic``, ``p_value`` and ``p_adjusted``. The statistic is the named coefficient. For "auto", and
        for a category, it is a rank correlation ratio between 0 and 1.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(-1, 1, (200, 2))
    >>> RankTest().fit(X, X[:, 0] ** 2).get_support()
    array([ True, False])
    """

    _scores = ("p_value",)
    _counts_rows = True
    _takes_blanks = True
    _plotted = ("statistic",)

    def __init__(
        self,
        test: str = "auto",
        *,
        alpha: float = 0.05,
        groups: Any = None,
        event: str | None = None,
        categorical: Any = None,
        keep: int | float | str = "auto",
        rank_by: str | None = None,
        nan_policy: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = False,
    ) -> None:
        self.test = test
        self.alpha = alpha
        self.groups = groups
        self.event = event
        self.categorical = categorical
        self.keep = keep
        self.rank_by = rank_by
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _check_options(self) -> None:
        check_choice("test", self.test, _TESTS)
        check_fraction("alpha", self.alpha)

    def _magnitudes(self, scores: Any) -> Any:
        return scores.abs() if self.test in ("spearman", "kendall") else scores

    def _estimate(self, sample: Sample) -> Estimate:
        if self.test in ("kendall", "chatterjee") and not is_uniform(sample.weights):
            raise ValueError(f"test={self.test!r} cannot honour sample_weight; use 'auto' or 'spearman'.")
        for_numbers: Any = _TESTS[self.test]
        if self.test == "auto":
            for_numbers = partial(for_numbers, oscillations=not sample.is_low_discrepancy)
        elif self.test == "chatterjee":
            sample.doubts.extend(neighbours_mislead(sample, "test='auto'"))
        results = np.tile([0.0, 1.0], (len(sample.columns), 1))
        for j in np.flatnonzero(~sample.constant):
            test = rank_tests.kruskal_wallis if sample.categorical[j] else for_numbers
            results[j] = test(sample.X[:, j], sample.target, sample.weights)
        best = [held[np.lexsort((-np.abs(results[held, 0]), results[held, 1]))[0]] for held in sample.players.values()]
        p_values = np.minimum(results[best, 1] * sample.membership.sum(axis=1), 1)
        adjusted = adjust(p_values)
        return Estimate(
            {"statistic": results[best, 0], "p_value": p_values, "p_adjusted": adjusted},
            adjusted <= self.alpha,
        )
