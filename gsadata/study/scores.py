"""How well one output is predicted out of sample."""

from dataclasses import dataclass

import numpy as np

from gsadata.indices.closed.choice import ModelledGame
from gsadata.losses.auc import Auc
from gsadata.losses.concordance import CONCORDANCE
from gsadata.models.events import EventModel
from gsadata.models.mean_life import LifeSurrogate
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Floats
from gsadata.tables.sample import Sample
from gsadata.tables.target import class_labels


@dataclass(frozen=True)
class Scores:
    """What the held-out predictions of an output are worth."""

    #: The columns of `Study.scores` besides ``explained``.
    figures: dict[str, float]
    classes: list[object] | None = None
    confusion: Floats | None = None


def score(sample: Sample, modelled: ModelledGame, by_rows: Surrogate | EventModel | None) -> Scores:
    """Score the held-out predictions: by their root mean square error, or for classes and events by how they sort."""
    weights, predictions = sample.mass / sample.mass.sum(), modelled.model.predictions
    explained = modelled.game.explained[0]
    if isinstance(modelled.surrogate, LifeSurrogate):
        return _of_lives(modelled.surrogate, float(explained), by_rows)
    if by_rows is not None:
        explained = 1 - sample.mass @ sample.goal.losses(by_rows.predictions)
    figures, classes = {"explained_rows": float(explained)}, class_labels(sample.output, sample.y)
    if classes is None and sample.event is None:
        points = 1 if sample.curve is None else len(sample.curve.names)
        return Scores(figures | {"rmse": float(np.sqrt(np.sum(weights @ modelled.surrogate.residuals**2) / points))})
    chances = np.clip(predictions if predictions.shape[1] > 1 else np.hstack([1 - predictions, predictions]), 0, 1)
    codes, count = sample.target.astype(np.intp), chances.shape[1]
    confusion = np.bincount(codes * count + chances.argmax(axis=1), weights, count**2).reshape(count, count)
    auc = Auc().score(np.eye(count)[codes], chances, weights) if modelled.model.used.any() else 0.5
    figures |= {"accuracy": float(np.trace(confusion)), "auc": float(auc)}
    if sample.event is not None:
        return Scores(figures)
    return Scores(figures, classes, confusion)


def _of_lives(model: LifeSurrogate, explained: float, by_rows: Surrogate | EventModel | None) -> Scores:
    hazards, sample = model.hazards, model.sample
    concordance = CONCORDANCE.for_output(sample).score(hazards.sample.Y, hazards.predictions, sample.weights)
    explained = explained if by_rows is None else LifeSurrogate.of_hazards(by_rows.surrogate).q2
    return Scores({"explained_rows": explained, "concordance": concordance if model.used.any() else 0.5})
