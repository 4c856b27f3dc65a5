"""PAWN: how far the output's distribution function moves between slices of an input."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gsadata._options import check_fraction, check_integer
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.counting import jackknife_margins
from gsadata.indices.kolmogorov import slice_distances
from gsadata.indices.slices import Cutter, Found, Slices, excess_by_chance, gather
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.dependence.independence import adjust, rank_features
from gsadata.tables.sample import Sample

#: Noise of size ε raises the top of a smooth peak by about ε^(4/3), since it is as rough as a random walk.
_PEAK_POWER = 1 / 3


class PAWN(IndexEstimator):
    """How far the output's whole law moves when an input is held within a slice of its range.

    The rows are cut into slices of equal weight along the input. In each, the Kolmogorov-Smirnov distance is the
    largest gap between the output's distribution function there and in all rows. The distances depend on ranks alone.
    They are not corrected for noise, so that they agree with other programs': an unused input gets about
    0.8 / √(rows in a slice). The p-value tells such values from real ones, by testing whether the level, spread, skew
    and tails of the output's ranks are the same in all slices.

    Each label is a slice, and so are the blanks. The cost is one sort of each column. Where rows come in batches or
    in time order, the test and the intervals count those.

    Parameters
    ----------
    slices : int
        The number of slices. A column with no more values has one for each, and a group of two or three columns is
        cut into a grid of about so many cells.
    alpha : float
        ``keep="auto"`` keeps the inputs whose p-value, adjusted by Holm's method, is at most this.
    confidence : float, optional
        Adds intervals for the distances that these slices would have with endless rows.
    groups, event, categorical, keep, rank_by, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        The ``median``, ``mean`` and ``maximum`` of the distances, which lie between 0 and 1; ``p_value`` and
        ``p_adjusted``.

    Notes
    -----
    SALib leaves the row with an input's largest value out of every slice, and this class keeps it. So on continuous
    inputs the two differ by up to 1 / (rows in a slice). On a discrete input they differ more, as SALib loses the top
    level.

    References
    ----------
    SALib's documentation of ``SALib.analyze.pawn``, which follows Pianosi and Wagener (2018),
    doi:10.1016/j.envsoft.2018.07.019.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((1000, 2))
    >>> fitted = PAWN().fit(X, X[:, 0])
    >>> fitted.indices_["median"].round(1).tolist(), fitted.get_support().tolist()
    ([0.7, 0.1], [True, False])
    """

    _scores = ("median",)
    _plotted = ("median", "maximum")
    _takes_blanks = True

    def __init__(
        self,
        slices: int = 10,
        *,
        alpha: float = 0.05,
        confidence: float | None = None,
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
        self.slices = slices
        self.alpha = alpha
        self.confidence = confidence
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
        check_integer("slices", self.slices, 2)
        check_fraction("alpha", self.alpha)

    def _estimate(self, sample: Sample) -> Estimate:
        order = np.argsort(sample.target, kind="stable")
        features = rank_features(sample.target, sample.weights, False, 4)
        slices = Slices(sample, order, partial(_summary, sample.target[order]), features, self.confidence)
        found = slices.each_player("PAWN", self._judge, self.n_jobs)
        estimate = gather(sample, ("median", "mean", "maximum"), found, self.alpha)
        p_values = np.array([player.p_value for player in found])
        return replace(estimate, columns=estimate.columns | {"p_value": p_values, "p_adjusted": adjust(p_values)})

    def _judge(self, slices: Slices, cutter: Cutter) -> Found:
        codes, notes = cutter.cut(cutter.steps(self.slices))
        values, bounds = slices.of(codes), None
        if self.confidence is not None:
            below, above = jackknife_margins(slices.sample, partial(slices.of, codes), self.confidence)
            excess = excess_by_chance(values, slices.by_chance(codes).mean(axis=0), _PEAK_POWER)
            bounds = values - below - excess, values + above
        return Found(values, slices.p_value(cutter, self.slices), bounds, notes)


def _summary(y: Floats, codes: Ints, weights: Floats) -> Floats:
    distances = slice_distances(y, codes, weights) if codes.any() else np.zeros(1)
    return np.array([np.median(distances), distances.mean(), distances.max()])
