"""The models of one output, before any input is dropped."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata.losses.base import Loss, Measure
from gsadata.losses.lookup import loss_to_fit
from gsadata.models.choice import as_learners, fit_surrogate
from gsadata.models.events import EventModel, fit_event_model
from gsadata.models.fitting import fit_model
from gsadata.models.mean_life import LifeSurrogate, fit_lives
from gsadata.models.oversights import Oversight, find_oversights
from gsadata.models.surrogate import Surrogate
from gsadata.selection.cost import Refits
from gsadata.selection.identifiers import Fitted, fit_without_identifiers
from gsadata.selection.request import Request
from gsadata.selection.screen import Screen, narrowed, screen
from gsadata.tables.folds import GivenFolds, with_folds
from gsadata.tables.sample import Sample


@dataclass(frozen=True)
class Models:
    """The validated model of one output, and what it was fitted to."""

    request: Request
    #: The rows that are analysed, with every column; and with those that passed the screen, if there was one.
    unscreened: Sample
    rows: Sample
    screened: Screen | None
    measure: Measure
    loss: Loss
    fitted: Fitted
    #: The model of the target: that of the event if there is one, that of the hazards for lifetimes, or `surrogate`.
    model: Surrogate | EventModel
    #: The user's folds, if they do not hold each row out once. The model was then chosen on gsadata's own.
    partial_folds: GivenFolds | None

    @classmethod
    def fit(cls, request: Request, whole: Sample, k: int) -> "Models":
        """Choose and fit the model of output `k`, whose sample is `whole`."""
        measure = request.measure.for_output(whole)
        unscreened, partial_folds = with_folds(
            whole.thinned(_row_limits.MODEL)[0], None if request.cv is None else request.cv[k]
        )
        rows, partial_folds, screened = _screened(request, unscreened, partial_folds)
        loss, is_plain = loss_to_fit(measure, rows), not request.has_scoring and request.cv is None
        fit = partial(fit_model, model=request.model, n_jobs=request.n_jobs, loss=loss, may_be_design=is_plain)
        fitted = fit_without_identifiers(rows, request.model, fit, request.share_tolerance, request.always_keep)
        model: Surrogate | EventModel = fitted.surrogate
        if isinstance(model, LifeSurrogate):
            fitted, model = replace(fitted, sample=model.sample), model.hazards
        elif rows.event is not None:
            is_given = as_learners(request.model, rows) is not None
            model = fit_event_model(fitted.surrogate, request.n_jobs, may_replace=not is_given)
        return cls(request, unscreened, rows, screened, measure, loss, fitted, model, partial_folds)

    @property
    def sample(self) -> Sample:
        """`rows`, with the columns that no model is given made constant."""
        return self.fitted.sample

    @property
    def surrogate(self) -> Surrogate:
        """The model of the output itself."""
        return self.fitted.surrogate

    @property
    def notes(self) -> list[Note]:
        """What became of the columns before any refit."""
        if self.screened is None:
            return self.fitted.notes
        name, counts = self.rows.output.name, {"passed": len(self.rows.columns), "all": len(self.unscreened.columns)}
        key = "screened.faint" if self.screened.misses_faint_effects else "screened"
        return [note(key, (), name, **counts), *self.fitted.notes]

    def refits(self) -> Refits:
        """The costs of sets, on the user's folds if there are any."""
        n_jobs, folds = self.request.n_jobs, self.partial_folds
        sample = self.sample.as_scored()
        if folds is None:
            return Refits(self.model, sample, self.measure, n_jobs)
        return Refits(self.model.on_folds(folds, n_jobs), sample.take(folds.scored), self.measure, n_jobs)

    @cached_property
    def oversights(self) -> list[Oversight]:
        """The effects that the residuals show, and the model cannot learn."""
        if self.surrogate.scored_on == "design":
            return []
        predictions = (self.model if self.sample.lives is None else self.surrogate).predictions
        if not self.loss.predicts_mean:  # Residuals from a median need not average 0, but the working residuals do.
            Y = self.sample.Y
            predictions = Y + self.loss.gradient(Y, predictions) / self.loss.curvature(Y, predictions)[:, None]
        return find_oversights(self.sample, predictions)

    @cached_property
    def by_rows(self) -> Surrogate | EventModel | None:
        """A model validated on single rows, which may learn each batch's own effect; None without batches or time."""
        if not self.sample.structure.is_grouped:
            return None
        chosen, rows, n_jobs = self.surrogate, self.sample.by_rows(), self.request.n_jobs
        if rows.lives is not None:
            return fit_lives(rows, self.request.model, n_jobs).hazards
        rows = rows if chosen.sample.event == rows.event else rows.with_output(rows.target)
        quick = as_learners("boosting", rows, self.loss) or []
        quick = quick if chosen.learner.is_stable else [chosen.learner, *quick]
        learners = as_learners(self.request.model, rows, self.loss) or [
            each for each in quick if not each.refusal(rows)
        ]
        surrogate = fit_surrogate(rows, learners or None, n_jobs, self.loss)
        return surrogate if self.sample.event is None else fit_event_model(surrogate, n_jobs, may_replace=False)


def _screened(
    request: Request, sample: Sample, partial_folds: GivenFolds | None
) -> tuple[Sample, GivenFolds | None, Screen | None]:
    """A wide table after its screen. The user's own model takes every column, and so does a law."""
    if not isinstance(request.model, str) or sample.law is not None:
        return sample, partial_folds, None
    own = sample.structure.folds.train
    spared = np.array([name in request.always_keep for name in sample.players]) @ sample.membership
    trains = own if partial_folds is None else np.vstack([own, partial_folds.train])
    screened = screen(sample, trains, spared | request.table.fixed_by_gaps(sample))
    if screened is None:
        return sample, partial_folds, None
    columns = np.asarray(screened.picks.any(axis=0))
    if partial_folds is not None:
        partial_folds = replace(partial_folds, picks=screened.picks[len(own) :, columns])
    return narrowed(sample, columns, screened.picks[: len(own)]), partial_folds, screened
