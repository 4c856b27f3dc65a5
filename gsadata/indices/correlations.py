"""Correlation and linear-regression measures."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from gsadata._notes import Note, note
from gsadata._options import check_fraction
from gsadata._parallel import run_tasks
from gsadata._warnings import listing
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.counting import jackknife_groups
from gsadata.models.quality import POOR_Q2
from gsadata.numerics import regression
from gsadata.numerics.arrays import Bools, Floats, Ints, standardise
from gsadata.numerics.coalitions import shapley_values
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.replicates import REPLICATES, jackknife, normal_quantile, share_bounds, student_margins
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dominating_row

_COLUMNS = ("pearson", "spearman", "src", "srrc", "pcc", "prcc", "lmg", "johnson")
_SHARES = ("lmg", "johnson")
_EXACT_LMG_PLAYERS = 15
_ORDERS = 200
_JACKKNIFE_ORDERS = 4


class Correlations(IndexEstimator):
    """Measures that are exact for a linear output or, on ranks, for a monotone one. Check `r2_` first.

    ``src`` is the standardised regression coefficient, and ``pcc`` the correlation between what the other
    inputs leave of the input and of the output; ``spearman``, ``srrc`` and ``prcc`` are the same on ranks.
    ``lmg`` (the Shapley value of R²) and ``johnson`` (its quick approximation) share out `r2_`, also among
    correlated inputs. A category or a group has no sign: it gets multiple correlations. Intervals come from a
    jackknife, which leaves out whole batches or stretches of time. A row with a blank input is left out.

    Parameters
    ----------
    groups, event, categorical, confidence, keep, rank_by, tolerance, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual. Signed columns rank by their size.

    Attributes
    ----------
    indices_ : DataFrame
        ``pearson``, ``spearman``, ``src``, ``srrc``, ``pcc``, ``prcc``, ``lmg`` and ``johnson``.
    r2_ : float or Series
        The share of variance that a linear fit explains, on the rows it was fitted to.
    sampling_error_ : Series
        The standard error of ``lmg``, which samples orders beyond 15 inputs; otherwise 0.

    References
    ----------
    Lebrun (2020), Analyses de sensibilité, Airbus Central Research & Technology: Pearson, Spearman, SRC and SRRC.

    The help pages ``lmg`` and ``johnson`` of R's package sensitivity: the two shares of R².

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(5000, 2))
    >>> Correlations().fit(X, X[:, 0] - 2 * X[:, 1]).indices_["lmg"].round(1).tolist()
    [0.2, 0.8]
    """

    _scores = ("johnson",)
    _plotted = ("pearson", "spearman", "src")

    def __init__(
        self,
        *,
        groups: Any = None,
        event: str | None = None,
        categorical: Any = None,
        confidence: float | None = None,
        keep: int | float | str = "auto",
        rank_by: str | None = None,
        tolerance: float = 0.01,
        nan_policy: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = False,
    ) -> None:
        self.groups = groups
        self.event = event
        self.categorical = categorical
        self.confidence = confidence
        self.keep = keep
        self.rank_by = rank_by
        self.tolerance = tolerance
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _check_options(self) -> None:
        check_fraction("tolerance", self.tolerance)

    def _magnitudes(self, scores: pd.DataFrame) -> pd.DataFrame:
        return scores.abs()

    def _estimate(self, sample: Sample) -> Estimate:
        design = _Design(sample)
        values, error = design.measures(sample.weights, _ORDERS)
        correlation = design.correlation(design.raw, sample.weights)
        r2 = regression.r_squared(correlation, np.arange(len(correlation) - 1))
        bounds = {} if self.confidence is None else _bounds(design, values, error, self.confidence, self.n_jobs)
        columns = dict(zip(_COLUMNS, values, strict=True))
        notes = [*dominating_row(sample), *_doubts(sample, design, columns["src"], r2)]
        if lost := [name for name, (low, _) in bounds.items() if (np.isnan(low) > np.isnan(columns[name])).any()]:
            notes.append(note("no_interval.jackknife", (), sample.output.name, columns=listing(lost)))
        influential = design.needed(correlation, columns["johnson"], self.tolerance)
        return Estimate(columns, influential, bounds, {"r2": r2}, error, notes)

    def _finish(self) -> None:
        self.sampling_error_ = self._by_player("sampling_error", lambda estimate: estimate.state)


class _Design:
    """The regressors of a sample, with contrasts for each category, followed by the output."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        blocks = [
            rank_features(x, sample.weights, True, levels=100) if is_label else x[None][: int(np.ptp(x) > 0)]
            for x, is_label in zip(sample.X.T, sample.categorical, strict=True)
        ]
        self.raw = np.concatenate([*blocks, sample.target[None]]).T
        source = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
        self.players = [np.flatnonzero(np.isin(source, held)) for held in sample.players.values()]
        self.signed = [len(held) == 1 and not sample.categorical[source[held[0]]] for held in self.players]
        ordered = np.flatnonzero(np.append(~sample.categorical[source], True))
        self.ties = {j: np.unique(self.raw[:, j], return_inverse=True)[1] for j in ordered}
        self.is_saturated = len(source) >= len(sample.y) - 1

    @staticmethod
    def correlation(values: Floats, weights: Floats) -> Floats:
        scaled = standardise(values, weights) * np.sqrt(weights)[:, None]
        return scaled.T @ scaled

    def measures(self, weights: Floats, orders: int) -> tuple[Floats, Floats]:
        """The values of `_COLUMNS` under these weights, and the sampling error of ``lmg``."""
        ranks = self.raw.copy(order="F")
        for j, ties in self.ties.items():
            mass = np.bincount(ties, weights)
            ranks[:, j] = (np.cumsum(mass) - mass / 2)[ties]
        linear, ranked = self.correlation(self.raw, weights), self.correlation(ranks, weights)
        pearson, spearman = (regression.marginal_correlations(c, self.players, self.signed) for c in (linear, ranked))
        error = np.zeros(len(self.players))
        if self.is_saturated:
            return np.array([pearson, spearman, *np.full((6, len(error)), np.nan)]), error
        (src, pcc), (srrc, prcc) = (
            regression.regression_coefficients(c, self.players, self.signed) for c in (linear, ranked)
        )
        if len(self.players) <= _EXACT_LMG_PLAYERS:
            lmg = shapley_values(regression.r_squared_of_subsets(linear, self.players))
        else:
            rng = np.random.default_rng(self.sample.seed)
            gains = np.array(
                [
                    np.mean(
                        [regression.sequential_gains(linear, self.players, o) for o in (order, order[::-1])],
                        0,
                    )
                    for order in (rng.permutation(len(self.players)) for _ in range(orders))
                ]
            )
            lmg, error = gains.mean(axis=0), gains.std(axis=0, ddof=1) / np.sqrt(orders)
        johnson = regression.johnson_weights(linear, self.players)
        return np.array([pearson, spearman, src, srrc, pcc, prcc, lmg, johnson]), error

    def needed(self, correlation: Floats, ranking: Floats, tolerance: float) -> Bools:
        """All players but a set whose removal costs at most `tolerance` of R²; all, if R² is no more than chance.

        What each regressor adds to R² by chance is not counted, or a label with many levels would always stay.
        """
        sizes = np.array([len(held) for held in self.players])
        kept = sizes > 0
        full = regression.r_squared(correlation, np.arange(len(correlation) - 1))
        regressors = len(correlation) - 1
        if self.is_saturated or full <= max(
            tolerance, (regressors + 3 * np.sqrt(2 * regressors)) / self.sample.effective_rows
        ):
            return np.ones_like(kept)
        by_chance = sizes * (1 - full) / max(self.sample.effective_rows - regressors - 1, 1)
        for player in np.argsort(ranking - by_chance, kind="stable"):
            kept[player] = False
            order = np.argsort(~kept, kind="stable")
            costs = np.maximum(regression.sequential_gains(correlation, self.players, order) - by_chance, 0)
            kept[player] = costs[~kept].sum() > tolerance
        return kept


def _without(shared: tuple[_Design, Ints], k: int) -> Floats:
    design, group = shared
    weights = design.sample.weights * (group != k)
    return design.measures(weights / weights.sum(), _JACKKNIFE_ORDERS)[0]


def _bounds(
    design: _Design, estimates: Floats, order_error: Floats, confidence: float, n_jobs: int | None
) -> dict[str, tuple[Floats, Floats]]:
    """Jackknife intervals. They stretch to allow for the bias of a fit with many coefficients."""
    sample = design.sample
    values = design.measures(sample.weights, _JACKKNIFE_ORDERS)[0]
    bias, square_bias, terms = np.zeros_like(values), np.zeros_like(values), []
    for group in jackknife_groups(sample, sample.draws[2], REPLICATES):  # The errors of crossed groupings add up.
        left_out = np.bincount(group, sample.weights)
        without = np.stack(list(run_tasks(_without, (design, group), range(len(left_out)), n_jobs, threads=True)), -1)
        own_bias, own_terms = jackknife(values, without, left_out)
        bias += own_bias
        square_bias += np.maximum(jackknife(values**2, without**2, left_out)[0], 0)
        terms.append(own_terms)
    errors = np.concatenate(terms, axis=-1)
    least = stdtrit(sample.freedom, (1 + confidence) / 2) * np.linalg.norm(errors, axis=-1)
    below, above = np.maximum(student_margins(errors, confidence), least)
    bounds = {}
    for k, name in enumerate(_COLUMNS):
        value, margins = estimates[k], (below[k], above[k])
        if name in _SHARES:
            extra = normal_quantile(confidence) * order_error * (name == "lmg")
            low, high = (share_bounds(value, np.hypot(margin, extra))[side] for side, margin in enumerate(margins))
        else:
            low, high = value - below[k], value + above[k]
        # A measure with no sign is the root of a sum of squares, to which every coefficient adds its own noise.
        unsigned = ~np.array(design.signed) & (name not in _SHARES)
        root = np.sqrt(np.maximum(np.maximum(low, 0) ** 2 - square_bias[k], 0))
        bounds[name] = np.where(unsigned, root, low - np.maximum(bias[k], 0)), high + np.maximum(-bias[k], 0)
    return bounds


def _doubts(sample: Sample, design: _Design, src: Floats, r2: float) -> list[Note]:
    if design.is_saturated:
        return [note("no_regression", rows=len(sample.y))]
    notes = []
    if collinear := [name for name, value in zip(sample.players, src, strict=True) if np.isnan(value)]:
        notes.append(note("collinear.regression", collinear))
    by_chance = np.array([len(held) for held in design.players]) * (1 - r2) / sample.effective_rows
    if inflated := [
        n for n, share, sign in zip(sample.players, by_chance, design.signed, strict=True) if share > 0.02 and not sign
    ]:
        notes.append(note("many_coefficients", inflated, share=by_chance.max()))
    if r2 < POOR_Q2:
        notes.append(note("not_linear", (), sample.output.name, r2=r2))
    return notes
