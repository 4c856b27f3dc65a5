"""What the output's statistics become when the rows are moved and the noise stays."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsadata.losses.gamma import Gamma
from gsadata.models.additive import AdditiveLearner
from gsadata.models.surrogate import Surrogate, cross_fit, mean_with_error
from gsadata.numerics.arrays import Bools, Floats, Ints, centre, effective_size
from gsadata.questions.coverage import uncovered
from gsadata.questions.errors import Variance, probability_bounds, variance_of_rows
from gsadata.questions.model import AskedModel
from gsadata.questions.moves import Move, mean_and_std

#: The slope of a statistic in an input's mean is taken over this many standard deviations on each side.
_STEP = 0.1
#: A model that leaves less than this share of the variance has no noise to speak of.
_NOISELESS = 1e-4
#: An answer rests on the rows that carry more than this part of the weight, or of the change.
_MOST = 0.5


@dataclass(frozen=True)
class Estimate:
    """Some statistics, and their influence function times each row's weight, shaped (rows, statistics)."""

    value: Floats
    influence: Floats


@dataclass(frozen=True)
class Departure:
    """The moved rows that lie outside what the table covers."""

    count: int
    rows: int
    #: Whether they carry most of the weight, or most of the change in the predictions.
    is_decisive: bool


class Outcome(ABC):
    """Statistics of one output over at most `most_rows` rows. Each row is predicted by the fold that did not see it."""

    #: The name of each statistic, and the class that it concerns, if classes have names.
    statistics: list[tuple[str, object]]

    def __init__(self, asked: AskedModel, most_rows: int | None = None) -> None:
        self.asked = asked
        self.sample, self.rows = asked.sample.thinned(most_rows or len(asked.sample.y))
        self.folds = asked.folds[self.rows]
        self.mass = self.sample.weights * asked.likelihood_ratio[self.rows]
        self.weights = self.mass / self.mass.sum()

    @property
    def used(self) -> Bools:
        """The columns that the statistics depend on."""
        return self.asked.used

    @abstractmethod
    def at(self, X: Floats, folds: Ints) -> Floats:
        """What each row gives when its inputs are `X`, by the model of its entry in `folds`."""

    @abstractmethod
    def summarise(self, values: Floats) -> Estimate:
        """The statistics of what `at` gave."""

    @abstractmethod
    def bounds(self, value: Floats, variance: Variance, confidence: float) -> tuple[Floats, Floats]:
        """An interval for each statistic."""

    @cached_property
    def unmoved(self) -> Floats:
        """What the rows give as they are."""
        return self.at(self.sample.X, self.folds)

    @cached_property
    def before(self) -> Estimate:
        """The statistics of the table itself."""
        return self.summarise(self.unmoved)

    def after(self, move: Move) -> Floats:
        """The statistics after a move."""
        return self._statistics(move.applied(self.sample.X, self.weights), self.folds)

    def after_with_error(self, move: Move, less: float = 0.0) -> tuple[Floats, Variance]:
        """The statistics after a move, minus `less` times those before it; and the variance of that."""
        X = move.applied(self.sample.X, self.weights)
        after = self.summarise(self.at(X, self.folds))
        influence = after.influence - less * self.before.influence
        for j, factor in move.scale.items():
            influence = influence + (1 - factor) * self._influence_of_mean(X, j)
        of_rows = variance_of_rows(influence, self.sample.structure.groups, self.sample.freedom)
        changes = self._by_each_fold(X) - self._unmoved_by_each_fold
        of_model = Variance(self.asked.jackknife_variance(changes), self.asked.n_folds - 1)
        return after.value - less * self.before.value, of_rows + of_model

    def departure(self, move: Move) -> Departure:
        """How far a move takes the rows from what the table covers."""
        X = move.applied(self.sample.X, self.weights)
        columns = self.used.copy()
        columns[move.columns] = True
        is_outside = uncovered(self.asked.sample, columns, X).any(axis=1)
        changes = self.weights * np.abs(self.at(X, self.folds) - self.unmoved).sum(axis=1)
        has_most_weight = self.weights @ is_outside > _MOST
        has_most_change = changes @ is_outside > _MOST * changes.sum()
        return Departure(int(np.sum(is_outside)), len(X), bool(has_most_weight or has_most_change))

    def _statistics(self, X: Floats, folds: Ints) -> Floats:
        return self.summarise(self.at(X, folds)).value

    def _by_each_fold(self, X: Floats) -> Floats:
        return np.array([self._statistics(X, np.full(len(X), fold)) for fold in range(self.asked.n_folds)])

    @cached_property
    def _unmoved_by_each_fold(self) -> Floats:
        return self._by_each_fold(self.sample.X)

    def _influence_of_mean(self, X: Floats, j: int) -> Floats:
        """A scale draws column `j` towards the rows' mean, whose own error thus reaches the statistics."""
        x = self.sample.X[:, j]
        mean, std = mean_and_std(x, self.weights)
        step = _STEP * std
        up = self._statistics(Move(shift={j: step}).applied(X, self.weights), self.folds)
        down = self._statistics(Move(shift={j: -step}).applied(X, self.weights), self.folds)
        terms = self.weights * np.nan_to_num(x - mean) / (self.weights @ ~np.isnan(x))
        return np.outer(terms, (up - down) / (2 * step))


class Probabilities(Outcome):
    """The probability of an event, of a flag, or of each class.

    The model gives the factor by which the odds change. It is applied to the observed odds, so that a move of nothing
    gives the table's own frequency.
    """

    def __init__(self, asked: AskedModel, most_rows: int | None = None) -> None:
        super().__init__(asked, most_rows)
        self.statistics = [("probability", label) for label in asked.classes or [None]]
        self.observed = self._mean(asked.sample.goal.values[self.rows])
        self.modelled = self._mean(self.unmoved)
        if np.any((self.modelled.value <= 0) & (self.observed.value > 0)):
            raise ValueError(f"The model of '{asked.name}' gives no chance to an outcome that occurs.")

    def at(self, X: Floats, folds: Ints) -> Floats:
        return np.clip(self.asked.predict_by(X, folds), 0, 1)

    def _mean(self, values: Floats) -> Estimate:
        """The mean of each column; a single one gets its complement before it. Likelihood ratios are not normalised."""
        mean = self.mass @ values
        influence = self.mass[:, None] * values - np.outer(self.sample.weights, mean)
        if values.shape[1] > 1:
            return Estimate(mean, influence)
        return Estimate(np.array([max(1 - mean[0], 0), mean[0]]), np.hstack([-influence, influence]))

    def summarise(self, values: Floats) -> Estimate:
        """Each class's frequency times the model's ratio of after to before, normalised; errors by the delta method."""
        moved, observed, modelled = self._mean(values), self.observed, self.modelled
        divisor = np.maximum(modelled.value, 1e-100)  # It is 0 only for a class that these rows lack.
        factor, calibration = moved.value / divisor, observed.value / divisor
        unnormalised = factor * observed.value
        terms = factor * observed.influence + calibration * (moved.influence - factor * modelled.influence)
        value = unnormalised / unnormalised.sum()
        influence = (terms - np.outer(terms.sum(axis=1), value)) / unnormalised.sum()
        shown = slice(-len(self.statistics), None)  # An event's complement is left out.
        return Estimate(value[shown], influence[:, shown])

    def bounds(self, value: Floats, variance: Variance, confidence: float) -> tuple[Floats, Floats]:
        rows = effective_size(self.asked.sample.weights)
        if self.sample.sampling_law is not None:  # Importance sampling is worth more trials than it has rows.
            p = self.before.value[-1]
            rows = max(rows, p * (1 - p) / np.sum(self.before.influence[:, -1] ** 2))
        return probability_bounds(value, variance.margin(confidence), rows, confidence)


class Moments(Outcome):
    """The mean and the standard deviation of a number. Each row keeps its held-out residual.

    Where the inputs set the size of the noise, the residual is stretched to its size at the moved row.
    """

    def __init__(self, asked: AskedModel, most_rows: int | None = None) -> None:
        super().__init__(asked, most_rows)
        self.statistics = [("mean", None), ("std", None)]
        surrogate = asked.model.surrogate
        spread = _spread_model(surrogate)
        self.spread = None if spread is None else AskedModel(spread)
        self.residuals = surrogate.residuals[self.rows]
        if spread is not None:
            self.residuals = self.residuals / spread.predictions[self.rows]

    @property
    def used(self) -> Bools:
        return self.asked.used if self.spread is None else self.asked.used | self.spread.used

    def at(self, X: Floats, folds: Ints) -> Floats:
        size = 1.0 if self.spread is None else self.spread.predict_by(X, folds)
        return self.asked.predict_by(X, folds) + size * self.residuals

    def summarise(self, values: Floats) -> Estimate:
        y = values[:, 0]
        centred = centre(y, self.weights)
        std = float(np.sqrt(self.weights @ centred**2))
        on_std = (centred**2 - std**2) / (2 * std or 1)
        return Estimate(np.array([self.weights @ y, std]), self.weights[:, None] * np.column_stack([centred, on_std]))

    def bounds(self, value: Floats, variance: Variance, confidence: float) -> tuple[Floats, Floats]:
        mean, std = value
        below, above = variance.margins(confidence)
        low, high = mean - below[0], mean + above[0]
        if std == 0:
            return np.array([low, 0.0]), np.array([high, 0.0])
        # On the scale of the logarithm, the bounds of a standard deviation stay above 0.
        with np.errstate(over="ignore"):
            return np.array([low, std / np.exp(below[1] / std)]), np.array([high, std * np.exp(above[1] / std)])


def outcome_of(asked: AskedModel, most_rows: int | None = None) -> Outcome:
    """The statistics that suit the output."""
    kind = Probabilities if asked.sample.goal.is_indicator else Moments
    return kind(asked, most_rows)


def _spread_model(surrogate: Surrogate) -> Surrogate | None:
    """A product of single effects for the size of the residuals, if it clearly beats a constant on held-out rows."""
    size = np.abs(surrogate.residuals[:, 0])
    if surrogate.sample.weights @ size**2 < _NOISELESS * surrogate.variance:
        return None
    # The gamma deviance needs sizes above 0.
    sample = surrogate.sample.with_output(np.maximum(size / size.mean(), 1e-3))
    loss = Gamma()
    spread = cross_fit(sample, AdditiveLearner(loss=loss), criterion=loss)
    constant = loss.values_of_constant(sample.Y, sample.weights) / spread.unit
    gain, error = mean_with_error(constant - spread.losses, sample)
    return spread if gain > 2 * error else None
