"""Rank tests of independence between each input and the output."""

from functools import partial
from typing import Any

import numpy as np

from gsadata._options import check_choice, check_fraction
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.counting import shared_units, time_order
from gsadata.indices.unit_rank_tests import unit_p_value
from gsadata.numerics.arrays import is_uniform
from gsadata.numerics.dependence import rank_tests
from gsadata.numerics.dependence.independence import adjust, rank_features
from gsadata.tables.layouts import neighbours_mislead
from gsadata.tables.sample import Sample

_TESTS: dict[str, rank_tests.Test] = {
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

    With an output of several classes, a category gets the χ² test, and a number the Kruskal-Wallis test across the
    classes, to which "auto" adds bends and oscillations. Where an input has blanks, a named coefficient is that of
    the rows with a value, and the p-value also sees an effect of being blank. Where rows come in batches, in time
    order, in replicates or in the blocks of a design, the p-values count those units and not the rows.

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

    References
    ----------
    Chatterjee (2021), A new coefficient of correlation, arXiv:1909.10140, doi:10.1080/01621459.2020.1758115.

    SciPy's documentation of ``scipy.stats.kruskal``: the test for categories.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(-1, 1, (200, 2))
    >>> RankTest().fit(X, X[:, 0] ** 2).get_support()
    array([ True, False])
    """

    _scores = ("p_value",)
    _takes_classes = True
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
        for_numbers, for_labels = self._tests(sample)
        results, y, units = np.tile([0.0, 1.0], (len(sample.columns), 1)), sample.target, shared_units(sample)
        tested = np.flatnonzero(~sample.constant & sample.membership.any(axis=0))
        for j in tested:
            results[j] = (for_labels if sample.categorical[j] else for_numbers)(sample.X[:, j], y, sample.weights)
        if units is not None:
            of_shape = rank_features(y, sample.weights, sample.output.categorical, 2)
            of_y = of_shape if sample.output.categorical else of_shape[:1]
            for j in tested:
                results[j, 1] = unit_p_value(self.test, sample.X[:, j], sample.categorical[j], of_y, of_shape, units)
        best = [held[np.lexsort((-np.abs(results[held, 0]), results[held, 1]))[0]] for held in sample.players.values()]
        p_values = np.minimum(results[best, 1] * sample.membership.sum(axis=1), 1)
        adjusted = adjust(p_values)
        notes = neighbours_mislead(sample, "test='auto'") if self.test == "chatterjee" else []
        columns = {"statistic": results[best, 0], "p_value": p_values, "p_adjusted": adjusted}
        return Estimate(columns, adjusted <= self.alpha, notes=notes + time_order(sample))

    def _tests(self, sample: Sample) -> tuple[rank_tests.Test, rank_tests.Test]:
        """The test of a number, and that of a category."""
        has_classes = sample.output.categorical
        for_labels = rank_tests.contingency if has_classes else rank_tests.kruskal_wallis
        if self.test != "auto":
            return rank_tests.across_classes if has_classes else _TESTS[self.test], for_labels
        omnibus = rank_tests.omnibus_of_classes if has_classes else rank_tests.omnibus
        return partial(omnibus, oscillations=not sample.is_low_discrepancy), for_labels
