"""Optimal-transport indices: how far knowing an input moves the output's law, in the output's own units."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gsadata._options import check_choice, check_fraction, check_integer
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.slices import Cutter, Found, Slices, gather
from gsadata.indices.transport_costs import principal_components, variance_kept
from gsadata.numerics.arrays import Floats, standardise
from gsadata.numerics.dependence.independence import rank_features
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dominating_row
from gsadata.tables.table import Table

#: A curve's test reads so many principal components. Each more costs power, and holds less of the variance.
_TESTED_COMPONENTS = 5


class OptimalTransport(IndexEstimator):
    """How far knowing an input moves the output's law, and whether by its mean, its spread or its shape.

    The index is E W₂²(law of Y given the input, law of Y) / (2 Var Y), where W₂ is Wasserstein's distance. It is 0
    only if the two are independent, and 1 only if the input fixes the output. It assumes nothing of the inputs' joint
    law. For a Gaussian pair with correlation ρ it is 1 − √(1 − ρ²).

    The conditional laws are those of slices of equal weight along the input; each label is a slice, and so are the
    blanks. The bias from the slices' own noise is measured on shuffled rows and removed, so an unused input gets about
    0, on either side. The cost is n log n for each column. Where rows come in batches or in time order, the shuffles,
    the test and the intervals move whole units.

    Parameters
    ----------
    slices : "auto" or int
        The number of slices; "auto" is the root of the effective number of rows, or a quarter of that for an input
        whose index is lost in the noise of so many. A group of two or three columns is cut into a grid of about so
        many cells. Too few slices understate a strong input.
    curve : bool
        Whether the columns of `y` are the points of one curve, in the same units, with one index for them all. The
        distance is then that between Gaussian laws with the same means and covariances (Bures's form), which is a
        lower bound. A row that lacks a point is left out.
    alpha : float
        ``keep="auto"`` keeps the inputs whose slices differ at this level, after Holm's adjustment.
    confidence : float, optional
        Adds intervals, which also allow for what varies within a slice.
    groups, event, categorical, keep, rank_by, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        ``transport``, and the three parts that add up to it: ``location``, from the means, which is half of Sobol's
        first-order index; ``spread``, from the standard deviations or covariances; and ``shape``, the rest. The
        Gaussian form of a curve has no such rest, so its ``shape`` is 0.

    Notes
    -----
    For a curve, the first 16 principal components are compared jointly, and any others one by one. For a Gaussian
    pair, ``location`` is ρ²/2.

    References
    ----------
    The documentation of R's package gsaot, which follows Borgonovo et al. (2024), doi:10.1287/mnsc.2023.01796.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(10_000, 2))
    >>> OptimalTransport().fit(X, X @ [0.8, 0.6]).indices_["transport"].round(1).tolist()
    [0.4, 0.2]
    """

    _scores = ("transport",)
    _plotted = ("transport", "location")
    _takes_blanks = True

    def __init__(
        self,
        slices: int | str = "auto",
        *,
        curve: bool = False,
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
        self.curve = curve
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
        if not (isinstance(self.slices, str) and self.slices == "auto"):
            check_integer("slices, unless it is 'auto',", self.slices, 2)
        check_choice("curve", self.curve, (True, False))
        check_fraction("alpha", self.alpha)

    def _prepare(self, X: Any, y: Any, **arguments: Any) -> Table:
        table = super()._prepare(X, y, **arguments)
        return table.as_curve() if self.curve else table

    def _estimate(self, sample: Sample) -> Estimate:
        weights, order = sample.weights, np.argsort(sample.target, kind="stable")
        if sample.points is None:
            Y, features = standardise(sample.target, weights), rank_features(sample.target, weights, False, 4)
        else:
            Y = principal_components(sample.points, weights)
            features = _curve_features(Y, weights)
        slices = Slices(sample, order, partial(variance_kept, Y[order]), features, self.confidence)
        found = slices.each_player("OptimalTransport", self._judge, self.n_jobs)
        estimate = gather(sample, ("transport", "location", "spread", "shape"), found, self.alpha)
        return replace(estimate, notes=estimate.notes + dominating_row(sample))

    def _judge(self, slices: Slices, cutter: Cutter) -> Found:
        if not isinstance(self.slices, str):
            return slices.saving(cutter, self.slices, _parts, adapts=False)
        # With √rows slices of √rows rows, the detail that is lost and the noise that is removed shrink alike.
        return slices.saving(cutter, np.sqrt(slices.draws(cutter)), _parts)


def _parts(saved: Floats) -> Floats:
    """The index and its parts, from the complements of `variance_kept`."""
    between, gaussian, whole = saved
    return np.array([whole, between / 2, gaussian - between / 2, whole - gaussian])


def _curve_features(components: Floats, weights: Floats) -> Floats:
    """Orthonormal features for the level and the spread of the leading components, the first one's level first."""
    stacked = np.concatenate([rank_features(c, weights, False, 2) for c in components.T[:_TESTED_COMPONENTS]])
    basis, triangle = np.linalg.qr((stacked * np.sqrt(weights)).T)
    return basis.T[np.abs(np.diag(triangle)) > 1e-6] / np.sqrt(weights)
