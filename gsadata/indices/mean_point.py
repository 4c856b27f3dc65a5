"""Importance factors from the mean of the rows in an event."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from gsadata._notes import note, raise_warnings
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.counting import jackknife_groups, shared_units
from gsadata.numerics.arrays import Bools, Floats, effective_size
from gsadata.numerics.dependence.independence import adjust
from gsadata.numerics.replicates import from_influence, standard_error
from gsadata.reliability.coordinates import Coordinates, coordinate_notes
from gsadata.tables.events import Event
from gsadata.tables.labels import labels, stack_outputs
from gsadata.tables.sample import Sample
from gsadata.tables.screening import FEW_EVENTS

#: The jackknife leaves out each of this many groups of rows in turn.
_GROUPS = 30
_LEVEL = 0.05
_THRESHOLDS = 20


class MeanPoint(IndexEstimator):
    """Which inputs drive an event, from where its rows lie on average.

    With U the inputs in the standard space, the mean point is m = E[U | event], and the importance of input i
    is mᵢ² / ‖m‖². These are FORM's factors when the event is a half-space there, but need no model.
    An input that leads to the event at both of its ends has a mean near 0 and is missed: `HSIC` sees it.

    Without `law`, U comes from the inputs' ranks and a Gaussian copula. Correlated inputs are decorrelated by
    the symmetric root of their correlation matrix, so that their order does not matter. The cost is one sort
    of each column, and 30 times that for the jackknife intervals. These and the test count whole batches or stretches
    of time. A row with a blank input is left out.

    Parameters
    ----------
    event : str
        By default, the top tenth of the output.
    law, sampling_law, groups, categorical, confidence, keep, rank_by, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual. ``keep="auto"`` keeps the inputs whose mean point differs from 0
        at the 5% level, after Holm's adjustment.

    Attributes
    ----------
    indices_ : DataFrame
        ``mean_point`` and ``importance``. A group's mean point is the length of its part of m. A category's is
        taken along its levels in order of risk.
    probability_, threshold_ : float, or Series by output
        The event's estimated probability, and its threshold in the output's units.

    Notes
    -----
    In `form` and OpenTURNS the order of correlated inputs does matter, so their axes differ from these. A category's
    order of risk is learnt on other rows. The fitted estimator keeps a copy of the rows, for `over_thresholds`.

    References
    ----------
    Lebrun (2020), Analyses de sensibilité, Airbus Central Research & Technology: equations 26 and 27.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> MeanPoint("> 3").fit(X, X[:, 0] - 2 * X[:, 1]).indices_.importance.round(1).tolist()
    [0.2, 0.8]
    """

    _scores = ("importance",)

    def __init__(
        self,
        event: str = ">= 90%",
        *,
        law: Any = None,
        sampling_law: Any = None,
        groups: Any = None,
        categorical: Any = None,
        confidence: float | None = None,
        keep: int | float | str = "auto",
        rank_by: str | None = None,
        nan_policy: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = False,
    ) -> None:
        self.event = event
        self.law = law
        self.sampling_law = sampling_law
        self.groups = groups
        self.categorical = categorical
        self.confidence = confidence
        self.keep = keep
        self.rank_by = rank_by
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _check_options(self) -> None:
        Event.parse(self.event)

    def _magnitudes(self, scores: pd.DataFrame) -> pd.DataFrame:
        return scores.abs()

    def _estimate(self, sample: Sample) -> Estimate:
        assert sample.event is not None
        coordinates, inside = Coordinates(sample), sample.target > 0
        if not sample.mass[inside].any():
            raise ValueError(f"Every row in the event {sample.event} is impossible under law.")
        rows = _Rows(sample, coordinates, coordinates.numeric(sample.weights))
        terms = rows.terms(inside, sample.weights)
        mean_point, cosines = rows.summary(terms)

        p_values = rows.p_values(inside, terms)
        by_player = np.array([min(p_values[held].min() * len(held), 1) for held in sample.players.values()])
        influential, notes = adjust(by_player) <= _LEVEL, coordinate_notes(sample)
        if not influential.any():
            notes.append(note("noisy_shares.mean_point", (), sample.output.name, event=sample.event))
        scalars = {"probability": float(sample.mass @ sample.target), "threshold": sample.event.threshold}
        bounds = {} if self.confidence is None else rows.bounds(Event.parse(self.event), self.confidence)
        return Estimate({"mean_point": mean_point, "importance": cosines**2}, influential, bounds, scalars, rows, notes)

    def over_thresholds(self, thresholds: Any = None) -> pd.DataFrame:
        """The importance factors as the threshold moves, on the side that `event` gives.

        Parameters
        ----------
        thresholds : sequence of float, optional
            In the output's units. By default up to 20, from the one that half of the rows pass to the one that
            30 do.

        Returns
        -------
        DataFrame
            One row per threshold and one column per input; NaN where no row, or every row, is in the event.
            `plot_table` draws it.
        """
        if thresholds is not None:
            try:
                thresholds = np.atleast_1d(np.asarray(thresholds, dtype=float))
            except (TypeError, ValueError):
                thresholds = np.empty(0)
            if thresholds.ndim != 1 or not thresholds.size or not np.isfinite(thresholds).all():
                raise ValueError("thresholds must be a sequence of finite numbers, in the output's units.")
        tables = {name: estimate.state.sweep(thresholds) for name, estimate in self._fitted().items()}
        blank = pd.DataFrame(np.nan, pd.Index([np.nan], name="threshold"), labels(self._players))
        ordered = {name: tables.get(name, blank).reindex(columns=labels(self._members)) for name in self._estimates}
        return stack_outputs(ordered, self._is_multiple)


@dataclass(frozen=True)
class _Rows:
    """A sample in the standard space, ready for any threshold."""

    sample: Sample
    coordinates: Coordinates
    U: Floats

    def _mass(self, weights: Floats) -> Floats:
        return weights if self.sample.ratio is None else weights * self.sample.ratio

    def terms(self, inside: Bools, weights: Floats) -> Floats:
        """What each row in the event adds to the mean point."""
        mass, U = self._mass(weights)[inside], self.U[inside]
        for j in np.flatnonzero(self.sample.categorical):
            U[:, j] = self.coordinates.category(int(j), inside, weights)[inside]
        with np.errstate(invalid="ignore"):
            return U * (mass / mass.sum())[:, None]

    def summary(self, terms: Floats) -> Floats:
        """Each player's mean point, and its direction cosine; NaN if there is no direction."""
        point = terms.sum(axis=0) if len(terms) else np.full(terms.shape[1], np.nan)
        point[np.abs(point) < 1e-12] = 0
        parts = [point[j[0]] if len(j) == 1 else np.linalg.norm(point[j]) for j in self.sample.players.values()]
        with np.errstate(invalid="ignore"):
            return np.array([parts, np.divide(parts, np.linalg.norm(point))])

    def p_values(self, inside: Bools, terms: Floats) -> Floats:
        """Test whether each coordinate of the mean point is 0, given the `terms` of the rows `inside` the event."""
        sample, units = self.sample, shared_units(self.sample)
        if units is not None and sample.ratio is None:
            axes = [
                self.coordinates.category(j, inside, sample.weights) if is_label else self.U[:, j]
                for j, is_label in enumerate(sample.categorical)
            ]
            return np.array([units.p_value(u[None], sample.target[None]) for u in axes])
        # Under no effect, a coordinate's terms have mean 0, so the root of their squares is its standard error.
        spread = np.linalg.norm(terms, axis=0)
        if units is not None:
            spread = standard_error(np.array([from_influence(0, t, sample.structure.groups[inside]) for t in terms.T]))
        return 2 * ndtr(-np.abs(terms.sum(axis=0)) / np.where(spread > 0, spread, 1))

    def _without(self, rows: Bools, event: Event) -> Floats:
        weights = np.where(rows, 0, self.sample.weights)
        weights /= weights.sum()
        rest = replace(self, U=self.coordinates.numeric(weights))
        inside = event.resolve(self.sample.y, self._mass(weights)).contains(self.sample.y)
        return rest.summary(rest.terms(inside, weights))

    def bounds(self, event: Event, confidence: float) -> dict[str, tuple[Floats, Floats]]:
        """Intervals by a delete-a-group jackknife, which redoes the ranks and any quantile too."""
        sample, inside = self.sample, self.sample.target > 0
        estimate = self.summary(self.terms(inside, sample.weights))
        variance, freedom = np.zeros_like(estimate), min(sample.freedom, effective_size(sample.mass[inside]) - 1)
        for group in jackknife_groups(sample, np.arange(len(inside)), _GROUPS):  # Crossed groupings' errors add up.
            count = int(group.max()) + 1
            variance += (count - 1) * np.var([self._without(group == k, event) for k in range(count)], axis=0)
            freedom = min(freedom, count - 1)
        half = stdtrit(max(freedom, 1), (1 + confidence) / 2) * np.sqrt(variance)
        half[np.isnan(half)] = np.inf  # One group holds the whole event.
        # Noise in the other inputs lengthens m, which shrinks every cosine: reach the corrected value too.
        point, noise = (np.where(np.isfinite(half[0]), values[0], 0) for values in (estimate, variance))
        others = np.maximum(point @ point - point**2 - (noise.sum() - noise), 0)
        corrected = np.abs(point) / np.sqrt(np.maximum(point**2 + others, 1e-300))
        least = np.maximum(np.abs(estimate[1]) - half[1], 0)
        most = np.minimum(np.maximum(np.abs(estimate[1]), corrected) + half[1], 1)
        return {"mean_point": (estimate[0] - half[0], estimate[0] + half[0]), "importance": (least**2, most**2)}

    def sweep(self, thresholds: Floats | None) -> pd.DataFrame:
        """The importance factors at each threshold."""
        sample, event = self.sample, self.sample.event
        assert event is not None
        if thresholds is None:
            ordered = np.sort(sample.y)[:: -1 if event.is_upper else 1]
            counts = np.geomspace(len(ordered) // 2, min(FEW_EVENTS, len(ordered) // 2), _THRESHOLDS)
            candidates = np.unique(ordered[np.round(counts).astype(int)])
            splitting = [t for t in candidates if 0 < Event(event.operator, t).contains(sample.y).mean() < 1]
            thresholds = np.array(splitting or [event.threshold])
        table, scarce = np.full((len(thresholds), len(sample.players)), np.nan), []
        for k, threshold in enumerate(thresholds):
            inside = Event(event.operator, threshold).contains(sample.y)
            if min(inside.sum(), (~inside).sum()) < FEW_EVENTS:
                scarce.append(threshold)
            if not inside.all():
                table[k] = self.summary(self.terms(inside, sample.weights))[1] ** 2
        if scarce:
            facts = {"needed": FEW_EVENTS, "count": len(scarce), "example": scarce[0]}
            raise_warnings([note("few_events.thresholds", (), sample.output.name, **facts)])
        return pd.DataFrame(table, pd.Index(thresholds, name="threshold"), labels(sample.players))
