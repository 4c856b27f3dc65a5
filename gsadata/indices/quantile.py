"""Quantile-oriented indices: which inputs drive a quantile of the output."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gsadata._notes import note
from gsadata._options import check_fraction
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.pinball import loss_left
from gsadata.indices.slices import Cutter, Found, Slices, gather
from gsadata.numerics.dependence.independence import rank_features
from gsadata.tables.events import above_quantile
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dominating_row, thin_tail

#: A slice has about so many rows beyond its quantile. With one, that quantile would be the slice's extreme, whatever
#: level was asked for.
_ROWS_BEYOND = 2


class QuantileIndices(IndexEstimator):
    """Which inputs drive a quantile of the output, such as its worst twentieth.

    The index is the share of the pinball loss that knowing the input saves: 1 − E ψ(Y − its quantile given the input)
    / E ψ(Y − its quantile), with ψ(e) = e (quantile − [e < 0]). It is 0 if the input leaves that quantile where it is,
    and 1 if it fixes the output. It assumes nothing of the inputs' joint law. For a Gaussian pair with correlation ρ it
    is 1 − √(1 − ρ²), at any level.

    The conditional quantiles are those of about √rows slices of equal weight along the input, or fewer if a slice
    would have under two rows beyond its quantile or the index is lost in their noise. Each label is a slice, and so are
    the blanks; a group of two or three columns is cut into a grid. What slices save by chance is measured on shuffled
    rows and removed, so an unused input gets about 0, on either side. The cost is one sort of each column. Where rows
    come in batches or in time order, the shuffles, the test and the intervals move whole units.

    Parameters
    ----------
    quantile : float
        The level, strictly between 0 and 1.
    alpha : float
        ``keep="auto"`` keeps the inputs whose slices differ in their share of rows beyond the quantile, at this level
        and after Holm's adjustment.
    confidence : float, optional
        Adds intervals, which also allow for what varies within a slice.
    groups, categorical, keep, rank_by, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        ``first``.

    References
    ----------
    The help page ``qosa`` of R's package sensitivity, which estimates the same index by kernels and follows Fort,
    Klein and Rachdi (2016).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((10_000, 1))
    >>> y = X[:, 0] * rng.normal(size=10_000)  # The input sets the spread, and not the median.
    >>> [bool(QuantileIndices(level).fit(X, y).indices_["first"].item() > 0.1) for level in (0.5, 0.95)]
    [False, True]
    """

    _scores = ("first",)
    _takes_blanks = True

    def __init__(
        self,
        quantile: float = 0.95,
        *,
        alpha: float = 0.05,
        confidence: float | None = None,
        groups: Any = None,
        categorical: Any = None,
        keep: int | float | str = "auto",
        rank_by: str | None = None,
        nan_policy: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = False,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.confidence = confidence
        self.groups = groups
        self.categorical = categorical
        self.keep = keep
        self.rank_by = rank_by
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _check_options(self) -> None:
        check_fraction("quantile", self.quantile)
        check_fraction("alpha", self.alpha)

    def _estimate(self, sample: Sample) -> Estimate:
        y, order, level = sample.y, np.argsort(sample.y, kind="stable"), float(self.quantile)
        features = rank_features(above_quantile(y, sample.weights, level).astype(float), sample.weights, False, 1)
        slices = Slices(sample, order, partial(loss_left, y[order], level=level), features, self.confidence)
        estimate = gather(
            sample, ("first",), slices.each_player("QuantileIndices", self._judge, self.n_jobs), self.alpha
        )
        return replace(estimate, notes=estimate.notes + thin_tail(sample, level) + dominating_row(sample))

    def _judge(self, slices: Slices, cutter: Cutter) -> Found:
        draws, tail, sample = slices.draws(cutter), min(self.quantile, 1 - self.quantile), slices.sample
        count = min(np.sqrt(draws), draws * tail / _ROWS_BEYOND)
        found = slices.saving(cutter, count)
        if not cutter.is_ordered:
            codes = cutter.cut(cutter.steps(count))[0]
            if sample.weights @ (np.bincount(codes)[codes] * tail < 1) > 0.5:
                found.notes.append(note("thin_tail.slices", [cutter.name], sample.output.name, level=self.quantile))
        return found
