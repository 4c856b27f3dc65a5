"""The cost of a set of inputs: the skill that the model loses when it is fitted again on that set alone.

A set is a mask over the sample's players, which are its inputs or groups.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gsadata.losses.base import Loss, Measure
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.models.anova import Anova
from gsadata.models.events import EventModel
from gsadata.models.surrogate import Surrogate, mean_with_error
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.replicates import exact, normal_quantile, standard_error, widening
from gsadata.tables.sample import Sample

#: The level of the interval of a loss. The verdict rests on it, so the argument `confidence` does not change it.
CONFIDENCE = 0.95


class Cost(NamedTuple):
    """A loss of skill, with its standard error and its interval."""

    loss: float
    error: float

    @property
    def low(self) -> float:
        return self.loss - normal_quantile(CONFIDENCE) * self.error

    @property
    def high(self) -> float:
        return self.loss + normal_quantile(CONFIDENCE) * self.error

    @property
    def p_value(self) -> float:
        """That of the hypothesis that nothing is lost."""
        return float(ndtr(-self.loss / self.error)) if self.error else float(self.loss <= 0)


@dataclass(frozen=True)
class Refit:
    """The model on one set."""

    kept: Bools
    model: Surrogate | EventModel
    #: As an estimate of `numerics.replicates`, so that a difference of two has its paired error.
    skill: Floats


class Refits:
    """Fits a model again on any set, in every fold, and scores its pooled held-out predictions; each set only once."""

    def __init__(self, model: Surrogate | EventModel, sample: Sample, measure: Measure, n_jobs: int | None) -> None:
        """`sample` holds the rows that `model` predicts, with the target that it is scored on."""
        self.model, self.sample, self.measure, self.n_jobs = model, sample, measure, n_jobs
        self.everything = np.ones(len(sample.players), dtype=bool)
        self._offered = model.used.copy()
        self._offered[model.surrogate.columns] = True
        self._refits: dict[tuple[int, ...], tuple[Surrogate | EventModel, Floats]] = {}
        #: It is told how many refits have been made, to show the progress.
        self.on_refit: Callable[[int], None] | None = None
        #: Every set that was asked about.
        self.tried: dict[bytes, Refit] = {}

    def of(self, kept: Bools) -> Refit:
        """The model on a set."""
        if kept.tobytes() not in self.tried:
            columns = np.flatnonzero((kept @ self.sample.membership) & self._offered)
            if (key := tuple(columns.tolist())) not in self._refits:
                self._refits[key] = self._refit(columns)
            self.tried[kept.tobytes()] = Refit(kept.copy(), *self._refits[key])
        return self.tried[kept.tobytes()]

    def skill(self, kept: Bools) -> float:
        """The skill of the model on a set."""
        return float(self.of(kept).skill[0])

    def score(self, kept: Bools) -> float:
        """The same in the measure's own units."""
        return self.measure.score(self.sample.goal.values, self.predictions(self.of(kept).model), self.sample.mass)

    def cost(self, kept: Bools, beside: Bools | None = None) -> Cost:
        """What a set loses beside a larger one, by default all the inputs."""
        small, large = self.of(kept), self.of(self.everything if beside is None else beside)
        cost, sample, measure = self.with_error(large.skill - small.skill), self.sample, self.measure
        if not (sample.structure.is_grouped and isinstance(measure, Loss)):
            return cost
        # A cost is a difference of losses over the constant's loss. A few batches leave that divisor in doubt, which
        # can make the ratio's error huge although its sign is clear. So the error is at most that of the difference.
        Y = sample.goal.values
        lost = measure.values(Y, self.predictions(small.model)) - measure.values(Y, self.predictions(large.model))
        unit = np.average(measure.values_of_constant(Y, sample.mass), weights=sample.mass)
        return Cost(cost.loss, min(cost.error, mean_with_error(lost / unit, sample)[1]))

    def with_error(self, estimate: Floats) -> Cost:
        """An estimate with its standard error, which is widened where few batches stand behind it."""
        return Cost(float(estimate[0]), float(standard_error(estimate)) * widening(self.sample.freedom))

    def predictions(self, model: Surrogate | EventModel) -> Floats:
        """The held-out predictions of the target."""
        if isinstance(model, EventModel) and not model.is_direct and self.measure != SQUARED_ERROR:
            # A share of n residuals can be 0 or 1, which no probability is: half a residual is added on each side.
            return (len(self.sample.y) * model.predictions + 0.5) / (len(self.sample.y) + 1)
        return model.predictions

    def _refit(self, columns: Ints) -> tuple[Surrogate | EventModel, Floats]:
        sample, is_whole = self.sample, len(columns) == self._offered.sum()
        if isinstance(self.model, Anova):  # A design can spare no run. Its effects are orthogonal, and add up.
            left = [share for effect, share in self.model.shares.items() if np.isin(effect, columns).all()]
            return self.model, sum(left, exact(0.0))
        model = self.model if is_whole else self._nearest_above(columns).refit(columns, self.n_jobs)
        predictions = self.predictions(model)
        with np.errstate(divide="ignore", invalid="ignore"):
            skill = self.measure.skill(sample.goal.values, predictions, sample.mass, sample.structure.groups)
        if not np.isfinite(skill[0]):
            raise ValueError(
                f"scoring='{self.measure.name}' cannot score the predictions of {model.learner.name} for "
                f"{sample.subject}, which run from {predictions.min():.3g} to {predictions.max():.3g}; use a model "
                "that keeps within the measure's range, such as model='auto'."
            )
        if self.on_refit is not None:
            self.on_refit(len(self._refits))
        return (_without_fits(model) if model.learner.is_users and not is_whole else model), skill

    def _nearest_above(self, columns: Ints) -> Surrogate | EventModel:
        """The fit to start from: that on the fewest columns, among those that hold these."""
        if self.model.learner.is_users:
            return self.model
        wanted, fits = set(columns.tolist()), self._refits
        larger = (offered for offered in fits if wanted.issubset(offered))
        nearest = min(larger, key=len, default=None)
        return self.model if nearest is None else fits[nearest][0]


def _without_fits(model: Surrogate | EventModel) -> Surrogate | EventModel:
    """The held-out predictions alone. Hundreds of the user's forests would fill the memory."""
    if isinstance(model, EventModel):
        return replace(model, surrogate=replace(model.surrogate, models=[]))
    return replace(model, models=[])


def only(player: int, among: Bools) -> Bools:
    """The set of one player, shaped as `among`."""
    return np.arange(len(among)) == player
