"""A model of hazards as one of the mean life up to the horizon, or of an event's chance. The shares need that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsadata.losses.hazard_deviance import HAZARD_DEVIANCE
from gsadata.models.choice import fit_surrogate
from gsadata.models.fold import Model
from gsadata.models.hazards import HAZARD_MODELS
from gsadata.models.surrogate import Surrogate, predict, to_beat
from gsadata.numerics.arrays import Floats, Ints
from gsadata.tables.sample import Sample
from gsadata.tables.timeline import Timeline


@dataclass(frozen=True)
class MeanLife:
    """One fold's model."""

    hazards: Model
    timeline: Timeline

    @property
    def used(self) -> Ints:
        return self.hazards.used

    def predict(self, X: Floats) -> Floats:
        return self.timeline.mean(predict(self.hazards, X))


@dataclass(frozen=True, eq=False)
class LifeSurrogate(Surrogate):
    """Its sample holds the lives as its own held-out hazards complete them. Its errors are those on whole lives."""

    @classmethod
    def of_hazards(cls, hazards: Surrogate) -> "LifeSurrogate":
        """From the model of a sample's histories."""
        assert hazards.sample.lives is not None
        timeline = hazards.sample.lives.timeline
        models: list[Model] = [MeanLife(model, timeline) for model in hazards.models]
        return cls(
            hazards.sample.completed(hazards.predictions), hazards.learner, hazards.columns, hazards.folds, models,
            timeline.mean(hazards.predictions)[:, None], hazards.splits, hazards.steps,
        )  # fmt: skip

    @cached_property
    def hazards(self) -> Surrogate:
        """The model of the histories, which is the one to refit."""
        models = [model.hazards for model in self.models]  # type: ignore[attr-defined]
        return Surrogate.of(self.splits, self.learner, self.columns, models, HAZARD_DEVIANCE)

    def survival(self, X: Floats, fold: int, times: Floats) -> Floats:
        """The chance of lasting past each time, by the model that did not see `fold`."""
        model = self.models[fold]
        assert isinstance(model, MeanLife)
        return model.timeline.survival(predict(model.hazards, X), times)

    @property
    def scope(self) -> str:
        return "" if self.sample.asked_event is None else ", for the event"

    @cached_property
    def variance(self) -> float:
        return self.sample.target_variance

    @cached_property
    def unit(self) -> float:
        return self.variance

    @cached_property
    def losses(self) -> Floats:
        return (np.sum(self.residuals**2, axis=1) - self.sample.excess) / self.unit

    @cached_property
    def _spread(self) -> Floats:
        return (to_beat(self.sample, self.criterion) - self.sample.excess) / self.unit


def fit_lives(sample: Sample, model: str, n_jobs: int | None) -> LifeSurrogate:
    """Choose a model of the hazards by its held-out deviance."""
    return LifeSurrogate.of_hazards(fit_surrogate(sample.as_scored(), HAZARD_MODELS[model], n_jobs, HAZARD_DEVIANCE))
