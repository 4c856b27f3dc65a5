"""What a measure must offer, and what a loss offers besides so that models can be fitted to it.

Throughout, `Y` and the predictions have a row for each row of the table. They have one column for a number or for
two classes, and otherwise one for each class, or for each component of a curve.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gsadata.numerics.arrays import Floats, Ints, centre
from gsadata.numerics.replicates import ratio
from gsadata.tables.sample import Sample


class Measure:
    """A way to score predictions."""

    #: The value of `scoring` that asks for it, and scikit-learn's scorers that give the same skill.
    name: str
    aliases: ClassVar[tuple[str, ...]] = ()
    #: What reports call its score.
    label: str
    #: Whether it needs an output of classes.
    needs_classes: ClassVar[bool] = False

    def for_output(self, sample: Sample) -> "Measure":
        """This measure, ready for the output of `sample`. It raises a ValueError if it does not fit that output."""
        if self.needs_classes and not sample.goal.is_indicator:
            raise ValueError(
                f"scoring='{self.name}' needs classes, but {sample.subject} is a number. If its values are labels, "
                "list it in categorical; to ask about a threshold, give an event."
            )
        return self

    def score(self, Y: Floats, predictions: Floats, weights: Floats) -> float:
        """The score in the measure's own units."""
        raise NotImplementedError

    def skill(self, Y: Floats, predictions: Floats, weights: Floats, units: Ints) -> Floats:
        """0 for the best constant and 1 for exact predictions; the value, and then its jackknife copies.

        Build that vector with `ratio` or `from_influence` of `numerics.replicates`. `units` numbers each row's
        sampling unit, such as its batch, with a column for each way of grouping the rows.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Loss(Measure):
    """A measure that is a mean over the rows, and that models minimise on the scale of its link.

    A new one gives `values`, `gradient` and `curvature`; models take Newton steps of −gradient / curvature. By default
    the link is the identity. If the best prediction is not the mean, also override `constant` and set `predicts_mean`
    to False. Where the loss has a kink, round the gradient's jump and keep the curvature constant:
    see `AbsoluteError`.
    """

    #: Whether the link is another one than the identity.
    has_link: ClassVar[bool] = False
    #: Whether the prediction with the least loss is the mean.
    predicts_mean: ClassVar[bool] = True
    #: Whether one step of least squares reaches its minimum.
    is_quadratic: ClassVar[bool] = False
    #: The variance of the gradient over the curvature, where theory fixes it. Otherwise the rows estimate it.
    dispersion: ClassVar[float] = 0.0
    #: How far the curvature can be trusted, on the link's scale.
    longest_step: ClassVar[float] = np.inf

    def values(self, Y: Floats, predictions: Floats) -> Floats:
        """The loss of each row."""
        raise NotImplementedError

    def gradient(self, Y: Floats, predictions: Floats) -> Floats:
        """The derivative of the loss along the link, shaped as `Y`. It may share any factor with `curvature`."""
        raise NotImplementedError

    def curvature(self, Y: Floats, predictions: Floats) -> Floats:
        """The expected second derivative along the link: one positive number for each row."""
        raise NotImplementedError

    def link(self, predictions: Floats) -> Floats:
        """The scale on which effects add up."""
        return predictions

    def inverse_link(self, linked: Floats) -> Floats:
        """The predictions that have these values on the link's scale."""
        return linked

    def constant(self, Y: Floats, weights: Floats) -> Floats:
        """The one prediction with the least loss."""
        return Y[0] - centre(Y, weights / weights.sum())[0]

    def reach(self, Y: Floats) -> tuple[Floats, Floats]:
        """The bounds on a model's predictions: half the outputs' range beyond them."""
        margin = np.ptp(Y, axis=0) / 2
        return Y.min(axis=0) - margin, Y.max(axis=0) + margin

    def score(self, Y: Floats, predictions: Floats, weights: Floats) -> float:
        return float(np.average(self.values(Y, predictions), weights=weights))

    def values_of_constant(self, Y: Floats, weights: Floats) -> Floats:
        """The loss of each row under the best constant."""
        return self.values(Y, np.broadcast_to(self.constant(Y, weights), Y.shape))

    def skill(self, Y: Floats, predictions: Floats, weights: Floats, units: Ints) -> Floats:
        return 1 - ratio(weights * self.values(Y, predictions), weights * self.values_of_constant(Y, weights), units)


@dataclass(frozen=True)
class LogLinkLoss(Loss):
    """A loss for counts or amounts, whose effects multiply."""

    has_link = True
    longest_step = 4.0
    takes_zeros: ClassVar[bool] = True

    def for_output(self, sample: Sample) -> Measure:
        if sample.Y.shape[1] > 1 or sample.curve is not None or sample.event is not None:
            raise ValueError(f"scoring='{self.name}' needs one count or amount, which {sample.subject} is not.")
        if count := np.sum(sample.y < 0):
            raise ValueError(
                f"scoring='{self.name}' needs values of 0 or more, but {sample.subject} is negative in {count:,} rows."
            )
        if not self.takes_zeros and (count := np.sum(sample.y == 0)):
            raise ValueError(
                f"scoring='{self.name}' needs values above 0, but {sample.subject} is 0 in {count:,} rows; "
                "scoring='tweedie' takes zeros."
            )
        return self

    def link(self, predictions: Floats) -> Floats:
        return np.log(predictions)

    def inverse_link(self, linked: Floats) -> Floats:
        return np.exp(np.clip(linked, -300, 300))

    def constant(self, Y: Floats, weights: Floats) -> Floats:
        """The mean. Rows that are all 0, as a fold's may be, get the least that a logarithm can take."""
        return np.maximum(super().constant(Y, weights), 1e-100)

    def reach(self, Y: Floats) -> tuple[Floats, Floats]:
        """From a thousandth of the mean, or any smaller value seen, to the largest value seen."""
        low = max(min(Y.mean() / 1000, Y[Y > 0].min(initial=np.inf)), 1e-100)
        return np.array([low]), np.array([max(Y.max(), low)])
