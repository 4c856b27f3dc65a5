"""Perturbed-law indices: how far a probability or a quantile moves if an input's law is a little wrong."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gsadata._notes import Note, note, raise_warnings
from gsadata._options import check_fraction
from gsadata._parallel import run_tasks
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.counting import jackknife_margins, shared_units, shuffles
from gsadata.indices.slices import TESTED_SLICES, Cutter, Found, excess_by_chance, gather
from gsadata.indices.tilting import smooth_quantile, tilted
from gsadata.numerics.arrays import Bools, Floats, Ints, centre, effective_size, standardise
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.dependence.slicing import SliceTest
from gsadata.tables.events import Event, above_quantile
from gsadata.tables.labels import labels, stack_outputs
from gsadata.tables.sample import Sample
from gsadata.tables.screening import FEW_EVENTS, thin_tail
from gsadata.tables.table import Table

#: The event if neither one nor a quantile is given.
_TOP_TENTH = ">= 90%"
#: The number of shifts that `over_shifts` takes by default.
_SWEEP = 11
#: A quantile within so many of its standard errors of 0 may have the other sign.
_CLEAR_OF_ZERO = 3


class Robustness(IndexEstimator):
    """How far an event's probability, or a quantile, moves if the mean of an input is a little wrong.

    The rows are reweighted by exp(θx), which is the least change of the input's law that shifts its mean by the given
    number of standard deviations. The index is (new − old) / old, so 0.4 means 40% more; for a negative quantile, that
    is 40% further below 0. No model is fitted, and no new run is needed. Inputs that depend on the shifted one move
    with it, and rows in which it is blank keep their weight.

    Labels and groups have no mean of their own. They are shifted along the sum of their columns' effects that best
    predicts the event, or an output above the quantile: ``up`` is towards it, and ``down`` away from it.

    A warning says when a shift leaves fewer than 30 effective rows in the event or beyond the quantile. A shift that
    would take the mean past the last row gives NaN. The cost is one sort of each column. Where rows come in batches or
    in time order, the test and the intervals count those.

    Parameters
    ----------
    event : str, optional
        The event whose probability is followed, such as ``"> 1.05"``. A threshold given as ``"> 95%"`` is found once,
        before any shift. Without `quantile`, the default is the top tenth of the output.
    quantile : float, optional
        The level of the quantile to follow instead, strictly between 0 and 1.
    shifts : pair of float
        The shifts for ``down`` and for ``up``, in standard deviations of the input.
    alpha : float
        ``keep="auto"`` keeps the inputs on which the event, or passing the quantile, depends at this level, after
        Holm's adjustment. Any other `keep` ranks by the larger change, whatever its sign.
    confidence : float, optional
        Adds intervals, from a jackknife that finds θ and any threshold again.
    groups, categorical, keep, rank_by, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        ``down`` and ``up``.
    baseline_ : float, or Series by output
        The probability or the quantile before any shift. A quantile is the mean of the quantile function within one
        standard error of the level.

    Notes
    -----
    For a Gaussian pair with correlation ρ, the output's mean shifts by ρ times as many standard deviations as the
    input's. A warning also says when a quantile is too near 0 to divide by. The test reads only which rows are past
    the threshold.

    References
    ----------
    Lemaître, Sergienko, Arnaud, Bousquet, Gamboa and Iooss (2012), Density modification based reliability
    sensitivity analysis, hal-00737978.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(50_000, 2))
    >>> Robustness("> 1").fit(X, X @ [0.8, -0.6]).indices_.round(1).to_dict("index")
    {'x0': {'down': -0.5, 'up': 0.7}, 'x1': {'down': 0.5, 'up': -0.4}}
    """

    _scores = ("down", "up")
    _takes_blanks = True

    def __init__(
        self,
        event: str | None = None,
        *,
        quantile: float | None = None,
        shifts: Any = (-0.5, 0.5),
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
        self.event = event
        self.quantile = quantile
        self.shifts = shifts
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
        check_fraction("alpha", self.alpha)
        if self.quantile is not None:
            check_fraction("quantile", self.quantile)
            if self.event is not None:
                raise ValueError("Robustness follows either an event or a quantile; give only one of them.")
        shifts = _read_shifts(self.shifts)
        if len(shifts) != 2 or not (shifts[0] <= 0 <= shifts[1] and shifts.any()):
            raise ValueError(
                f"shifts must be a shift down and a shift up, such as (-0.5, 0.5), not {self.shifts!r}; over_shifts "
                "takes any others."
            )

    @property
    def _event(self) -> str | None:
        return _TOP_TENTH if self.event is None and self.quantile is None else self.event

    def _prepare(self, X: Any, y: Any, **arguments: Any) -> Table:
        return super()._prepare(X, y, event=self._event, **arguments)

    def _magnitudes(self, scores: pd.DataFrame) -> pd.DataFrame:
        return scores.abs()

    def _estimate(self, sample: Sample) -> Estimate:
        event = None if self._event is None else Event.parse(self._event)
        rows = _Rows(sample, event, float(self.quantile or 0), _read_shifts(self.shifts))
        found = list(run_tasks(_judge, (rows, self.confidence), list(sample.players), self.n_jobs, threads=True))
        estimate = gather(sample, ("down", "up"), found, self.alpha)
        scalars = {"baseline": rows.quantities(sample.weights, [sample.weights]).item()}
        return replace(estimate, scalars=scalars, state=rows, notes=rows.doubts() + estimate.notes)

    def over_shifts(self, shifts: Any = None) -> pd.DataFrame:
        """The relative change at each of several shifts.

        Parameters
        ----------
        shifts : sequence of float, optional
            In standard deviations. By default 11, evenly spaced between the estimator's own two.

        Returns
        -------
        DataFrame
            One row per shift and one column per input; NaN where the rows cannot reach the shifted mean.
        """
        fitted = {name: estimate.state for name, estimate in self._fitted().items()}
        down, up = next(iter(fitted.values())).shifts
        shifts = np.linspace(down, up, _SWEEP).round(12) if shifts is None else _read_shifts(shifts)
        blank = pd.DataFrame(np.nan, pd.Index(shifts, name="shift"), labels(self._players))
        tables, notes = dict.fromkeys(self._estimates, blank), []
        for name, rows in fitted.items():
            found = [_judge((replace(rows, shifts=shifts), None), player) for player in self._players]
            tables[name] = pd.DataFrame(np.array([player.values for player in found]).T, blank.index, blank.columns)
            notes += [said for player in found for said in player.notes]
        raise_warnings(notes)
        ordered = {name: table.reindex(columns=labels(self._members)) for name, table in tables.items()}
        return stack_outputs(ordered, self._is_multiple)


def _read_shifts(given: Any) -> Floats:
    try:
        shifts = np.atleast_1d(np.array(given, dtype=float))
    except (TypeError, ValueError):
        shifts = np.empty(0)
    if shifts.ndim != 1 or not shifts.size or not np.isfinite(shifts).all():
        raise ValueError(f"shifts must be finite numbers of standard deviations, not {given!r}.")
    return shifts


@dataclass(frozen=True)
class _Rows:
    """A sample, and what is followed in it: the `event` as it was written, or else the quantile at `level`."""

    sample: Sample
    event: Event | None
    level: float
    shifts: Floats

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(self.sample.y, kind="stable")

    @cached_property
    def outcome(self) -> Floats:
        """Whether each row is in the event, or above the quantile."""
        return self._inside(self.sample.weights).astype(float)

    @cached_property
    def test(self) -> SliceTest:
        """The test of whether the outcome depends on an input."""
        weights = self.sample.weights
        return SliceTest(rank_features(self.outcome, weights, False, 1), weights, shared_units(self.sample))

    def _inside(self, weights: Floats) -> Bools:
        if self.event is None:
            return above_quantile(self.sample.y, weights, self.level)
        return self.sample.target > 0

    def _quantile(self, weights: Floats, errors: float = 0.0) -> float:
        """The quantile, at a level that is moved by so many of its standard errors."""
        error = np.sqrt(self.level * (1 - self.level) / self.sample.effective_rows)
        reach = min(error, self.level / 2, (1 - self.level) / 2)
        level = float(np.clip(self.level + errors * error, reach, 1 - reach))
        return smooth_quantile(self.sample.y[self._order], weights[self._order], level, reach)

    def quantities(self, weights: Floats, moved: list[Floats | None]) -> Floats:
        """The probability or the quantile under each of the `moved` weights. `weights` settle an event's threshold."""
        if self.event is None:
            return np.array([np.nan if each is None else self._quantile(each) for each in moved])
        y = self.sample.y
        inside = self.event.resolve(y[self._order], weights[self._order]).contains(y)
        return np.array([np.nan if each is None else each @ inside for each in moved])

    def changes(self, x: Floats, weights: Floats) -> Floats:
        """The relative change at each shift of `x`."""
        old, *new = self.quantities(weights, [weights, *(tilted(x, weights, shift) for shift in self.shifts)])
        return (np.array(new) - old) / old + 0.0 if old else np.full(len(new), np.nan)

    def direction(self, columns: list[tuple[Floats, bool]]) -> Floats:
        """The least-squares prediction of the outcome from numbers and, where a column's flag is set, from labels."""
        weights, scores = self.sample.weights, []
        for x, is_label in columns:
            if is_label:
                codes = x.astype(np.intp)
                scores.append(np.bincount(codes, weights * self.outcome)[codes] / np.bincount(codes, weights)[codes])
            else:
                has, score = ~np.isnan(x), np.zeros(len(x))
                score[has] = centre(x[has], weights[has] / weights[has].sum()) if has.any() else 0
                scores += [score, has.astype(float)]
        basis, root = standardise(np.column_stack(scores), weights), np.sqrt(weights)
        return basis @ np.linalg.lstsq(basis * root[:, None], centre(self.outcome, weights) * root, rcond=1e-9)[0]

    def shift_doubts(self, name: Hashable, x: Floats) -> list[Note]:
        """Name the mildest shift of `x` that the rows cannot reach, and the mildest that leaves too few of them."""
        notes, output = {}, self.sample.output.name
        for shift in sorted(self.shifts, key=abs, reverse=True):
            if (moved := tilted(x, self.sample.weights, shift)) is None:
                notes["far"] = note("far_shift", [name], output, shift=shift)
            elif moved is not self.sample.weights:
                inside = self._inside(moved)
                size = min(effective_size(side) if side.any() else 0 for side in (moved[inside], moved[~inside]))
                if size < FEW_EVENTS:
                    notes["few"] = note("few_effective_rows", [name], output, shift=shift, size=size, needed=FEW_EVENTS)
        return list(notes.values())

    def doubts(self) -> list[Note]:
        """Say if the quantile rests on few rows, or is too near 0 to divide by."""
        if self.event is not None:
            return []
        low, high = (self._quantile(self.sample.weights, side * _CLEAR_OF_ZERO) for side in (-1, 1))
        near_zero = (
            [note("quantile_near_zero", (), self.sample.output.name, level=self.level)] if low <= 0 <= high else []
        )
        return near_zero + thin_tail(self.sample, self.level)


def _judge(shared: tuple[_Rows, float | None], name: Hashable) -> Found:
    rows, confidence = shared
    sample, held = rows.sample, rows.sample.players[name]
    cutters = [Cutter(sample, sample.names[j], np.array([j])) for j in held]
    cuts = [cutter.cut(TESTED_SLICES) for cutter in cutters]
    p_value = min(rows.test.p_value(codes, c.is_ordered) for c, (codes, _) in zip(cutters, cuts, strict=True))
    columns = [
        (codes, True) if sample.categorical[j] else (sample.X[:, j], False)
        for j, (codes, _) in zip(held, cuts, strict=True)
    ]
    has_own_mean = len(held) == 1 and not sample.categorical[held[0]]
    x = columns[0][0] if has_own_mean else rows.direction(columns)
    values, bounds = rows.changes(x, sample.weights), None
    if confidence is not None:
        below, above = jackknife_margins(sample, partial(rows.changes, x), confidence)
        if not has_own_mean:  # A direction that was chosen on the same rows finds some effect even in noise.
            noise = [rows.direction([(c[taken], is_label) for c, is_label in columns]) for taken in shuffles(sample)]
            chance = np.nan_to_num([rows.changes(each, sample.weights) for each in noise]).mean(axis=0)
            excess = excess_by_chance(values, chance)
            below, above = below + excess * (values > 0), above + excess * (values < 0)
        bounds = values - below, values + above
    notes = [said for _, pooling in cuts for said in pooling] + rows.shift_doubts(name, x)
    return Found(values, min(p_value * len(held), 1), bounds, notes)
