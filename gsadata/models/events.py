"""The probability of an event at a point, from a model of the continuous output and its residuals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsadata.models.choice import fit_surrogate
from gsadata.models.fold import Learner
from gsadata.models.surrogate import Surrogate, mean_with_error
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.tables.folds import GivenFolds
from gsadata.tables.sample import Sample

#: A model that leaves less than this share of the indicator's variance needs no rival.
_LITTLE = 0.01
#: The fewest and the most draws that a probability is averaged over, within this many evaluations in all.
_DRAWS, _EVALUATIONS = (8, 50), 60_000


@dataclass(frozen=True)
class EventModel:
    """P(event | x): the share of held-out residuals that would carry the prediction at x into the event."""

    surrogate: Surrogate
    #: A model of the residuals' size, where it depends on the inputs.
    spread: Surrogate | None = None
    #: Set if `surrogate` models the event's indicator itself.
    is_direct: bool = False
    #: How far from the event's threshold the predictions are cut.
    offset: float = 0.0
    #: After a refit, the columns that `predictions` are averaged over.
    averaged: tuple[int, ...] = ()

    @property
    def used(self) -> Bools:
        """The columns that the probability depends on."""
        return self.surrogate.used if self.spread is None else self.surrogate.used | self.spread.used

    def _size(self, predicted: Floats) -> Floats:
        assert self.spread is not None
        return np.maximum(predicted, 0.05 * np.mean(self.spread.sample.y))

    @cached_property
    def _residual_law(self) -> tuple[Floats, Floats]:
        residuals = self.surrogate.residuals[:, 0]
        if self.spread is not None:
            residuals = residuals / self._size(self.spread.predictions[:, 0])
        order = np.argsort(residuals)
        below = np.concatenate([[0], np.cumsum(self.surrogate.sample.weights[order])])
        return residuals[order], below / below[-1]

    def _probability(self, predicted: Floats, size: Floats | None) -> Floats:
        if self.is_direct:
            return np.clip(predicted, 0, 1)
        event, (residuals, below) = self.surrogate.sample.event, self._residual_law
        assert event is not None
        gap = (event.threshold + self.offset - predicted) / (1 if size is None else self._size(size))
        share = below[np.searchsorted(residuals, gap, side="right" if event.ties_fall_below else "left")]
        return 1 - share if event.is_upper else share

    @property
    def learner(self) -> Learner:
        """The kind of the output's model."""
        return self.surrogate.learner

    def refit(self, columns: Ints, n_jobs: int | None = 1) -> "EventModel":
        """The same on fewer columns.

        A column may move the output only far from the threshold. A fit without it would have larger residuals near
        the threshold too, and blame the column for that. So our own models keep a column for which none can stand
        in, and the probability is averaged over it.
        """
        surrogate, spread = self.surrogate, self.spread
        lost = np.setdiff1d(np.flatnonzero(self.used), columns)
        is_free = ~surrogate.sample.links[np.ix_(lost, columns)].any(axis=1)
        averaged = lost[:0] if self.is_direct or surrogate.learner.is_users else lost[is_free]
        if len(averaged) < len(lost):
            offered = np.intersect1d(np.union1d(columns, averaged), surrogate.columns)
            surrogate = surrogate.refit(offered, n_jobs)
            spread = spread and spread.refit(np.intersect1d(np.union1d(columns, averaged), spread.columns), n_jobs)
        return replace(self, surrogate=surrogate, spread=spread, averaged=tuple(averaged.tolist()))

    def on_folds(self, given: GivenFolds, n_jobs: int | None) -> "EventModel":
        """The same on the user's folds."""
        spread = self.spread and self.spread.on_folds(given, n_jobs)
        return replace(self, surrogate=self.surrogate.on_folds(given, n_jobs), spread=spread)

    @cached_property
    def predictions(self) -> Floats:
        """The held-out probabilities, as a column."""
        if not self.averaged:
            return self.held_out()[:, None]
        sample, folds, columns = self.surrogate.sample, self.surrogate.folds, np.array(self.averaged)
        count, rng = int(np.clip(_EVALUATIONS // len(folds), *_DRAWS)), np.random.default_rng([sample.seed, 8])
        values = np.empty((len(folds), 1))
        for fold in np.unique(folds).tolist():
            points = np.repeat(sample.X[folds == fold], count, axis=0)
            if sample.law is None:
                points[:, columns] = sample.X[np.ix_(rng.choice(len(folds), len(points), p=sample.weights), columns)]
            else:
                points[:, columns] = sample.law.draw(len(points), rng)[:, columns]
            values[folds == fold, 0] = self.predict(points, fold).reshape(-1, count).mean(axis=1)
        return values

    def predict(self, X: Floats, fold: int) -> Floats:
        """The probability at each point, as a column, by the models that did not see `fold`."""
        size = None if self.spread is None else self.spread.predict(X, fold)
        return self._probability(self.surrogate.predict(X, fold), size)

    def held_out(self, shift: float = 0.0) -> Floats:
        """The probability at each row, with the prediction moved by `shift`."""
        size = None if self.spread is None else self.spread.predictions
        return self._probability(self.surrogate.predictions + shift, size)[:, 0]

    def cost(self, share: float, mass: Floats) -> float:
        """The share of the indicator's variance lost by missing this `share` of the output's variance."""
        if self.is_direct:
            return share
        step, p = np.sqrt(share * self.surrogate.variance), float(mass @ self.held_out())
        return float(mass @ (self.held_out(step) - self.held_out(-step)) ** 2) / (4 * max(p * (1 - p), 1e-300))


def fit_event_model(surrogate: Surrogate, n_jobs: int | None, may_replace: bool = True) -> EventModel:
    """Turn a model of the output into one of the event, and check it on the held-out indicator.

    If `may_replace`, two rivals are tried. The logarithm of a positive output defines the same event, and is
    often far smoother. A model of the indicator itself helps where additive residuals are wrong, for example
    where the output sticks at the threshold, or an input changes the shape of the noise. It also helps where the
    output is much harder to predict far from the threshold than near it.
    """
    sample, event = surrogate.sample, surrogate.sample.event
    if event is None:  # A classifier was fitted to the indicator.
        return EventModel(surrogate, is_direct=True)
    if may_replace and surrogate.q2 < 1 - 1e-6 and sample.y.min() > 0 and event.threshold > 0:
        logged = replace(sample, y=np.log(sample.y), event=replace(event, threshold=float(np.log(event.threshold))))
        rival = fit_surrogate(logged, n_jobs=n_jobs)
        surrogate = rival if 1 - rival.q2 < (1 - surrogate.q2) / 2 else surrogate
    model = EventModel(surrogate, _spread_model(surrogate, n_jobs), offset=_offset(surrogate.sample))

    losses = sample.goal.losses(model.predictions)
    if not may_replace or sample.weights @ losses < _LITTLE:
        return model
    direct = EventModel(fit_surrogate(sample.with_output(sample.target), n_jobs=n_jobs), is_direct=True)
    gain, error = mean_with_error(losses - sample.goal.losses(direct.predictions), sample)
    return direct if gain > error else model


def _offset(sample: Sample) -> float:
    """Half the way to the next value if rows lie on the threshold, as a prediction is never quite a count; else 0."""
    assert sample.event is not None
    gaps = sample.y - sample.event.threshold
    across = gaps[gaps > 0 if sample.event.ties_fall_below else gaps < 0]
    return float(across[np.argmin(np.abs(across))]) / 2 if len(across) and not gaps.all() else 0.0


def _spread_model(surrogate: Surrogate, n_jobs: int | None) -> Surrogate | None:
    """A model of the size of the residuals, if they matter and one predicts it."""
    sample, size = surrogate.sample, np.abs(surrogate.residuals[:, 0])
    if surrogate.q2 >= 0.9999 or np.ptp(size) == 0:
        return None
    spread = fit_surrogate(sample.with_output(size), n_jobs=n_jobs)
    flat = (size - sample.weights @ size) ** 2 / spread.variance
    gain, error = mean_with_error(flat - spread.losses, sample)
    return spread if gain > max(3 * error, 0.01) else None
