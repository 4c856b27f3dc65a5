"""The model behind the shares. They are shares of the variance, so it must predict the mean, whatever the `scoring`."""

from dataclasses import replace

import numpy as np

from gsadata._notes import Note, note
from gsadata.indices.closed.choice import ModelledGame, Settings, make_game
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.models.events import EventModel
from gsadata.models.surrogate import Surrogate
from gsadata.selection.fitting import Models

#: Predictions are not means if a straight line through them gains this share of the variance, and this much per row.
#: By chance, it gains about 2 per row.
_MISCALIBRATED, _BEYOND_CHANCE = 0.02, 10


def game_for_shares(models: Models) -> tuple[ModelledGame, list[Note]]:
    """The game on the verdict's model if that predicts the mean; otherwise on another, with a note that says so."""
    request, surrogate = models.request, replace(models.surrogate, criterion=SQUARED_ERROR)
    settings = Settings(model=request.model, all_subsets=True, n_jobs=request.n_jobs)
    if not request.has_scoring or models.sample.lives is not None or _predicts_the_mean(surrogate):
        event_model = models.model if isinstance(models.model, EventModel) else None
        return make_game(models.sample, settings, surrogate, event_model), []
    if surrogate.learner.is_users:
        settings = replace(settings, model="auto")
    remark = note("method.two_models", (), models.sample.output.name, model=surrogate.learner.name)
    return make_game(models.sample, settings, settings.fit(models.sample)), [remark]


def _predicts_the_mean(surrogate: Surrogate) -> bool:
    """False for a median, and for predictions that are not calibrated, as those of a classifier with class weights."""
    if not surrogate.learner.loss.predicts_mean:
        return False
    root, gain = np.sqrt(surrogate.sample.weights), 0.0
    for predictions, residuals in zip(surrogate.predictions.T, surrogate.residuals.T, strict=True):
        design = np.column_stack([root, root * predictions])
        line = design @ np.linalg.lstsq(design, root * residuals)[0]
        gain += line @ line / surrogate.variance
    return gain <= max(_MISCALIBRATED, _BEYOND_CHANCE / surrogate.sample.effective_rows)
