"""A sum of single effects, by ridge regression with a penalty for each column.

The effects add up on the scale of the loss's link. Any loss but the squared error is minimised by iteratively
reweighted least squares, as in a generalised additive model.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gsadata.losses.base import Loss
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.models.basis import Basis
from gsadata.models.fold import Fold, Learner, within_reach
from gsadata.models.ridge import Ridge
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.bases.hats import Hats
from gsadata.tables.sample import Sample

#: The updates of the priors.
_UPDATES = 5
#: The most reweightings, and the updates of the priors at each.
_REWEIGHTINGS, _UPDATES_A_REWEIGHTING = 10, 3
#: They end with a step that moves the predictions by less than this part of the working residuals' variance.
_CONVERGED = 0.01
#: A step is halved while it raises the loss by more than this part. The penalties account for a smaller rise.
_OVERSHOT = 0.05
_LENGTHS = 0.5 ** np.arange(11)


@dataclass(frozen=True)
class SumOfEffects:
    """A fitted sum of single effects."""

    hats: Hats
    used: Ints
    #: One column for each output.
    coefficients: Floats
    intercept: Floats
    #: If it was asked for, the prediction at each training row, had that row been left out.
    left_out: Floats | None
    loss: Loss = SQUARED_ERROR
    #: The bounds on predictions, where the link could turn a long slope into an absurd value.
    reach: tuple[Floats, Floats] | None = None

    def effects(self, X: Floats, columns: Ints) -> Floats:
        """The sum of these columns' effects, on the link's scale."""
        return self.hats.evaluate(X, columns, self.coefficients)

    def predict(self, X: Floats) -> Floats:
        return _predicted(self.intercept + self.effects(X, self.used), self.loss, self.reach)


@dataclass(frozen=True)
class AdditiveLearner(Learner):
    """A sum of single effects; without `bends`, a linear model."""

    name: str = "a sum of single effects"
    bends: bool = True
    loss: Loss = SQUARED_ERROR

    def fit(self, fold: Fold, columns: Ints, earlier: SumOfEffects | None = None) -> SumOfEffects:
        """A refit's priors start afresh: a column that its twin had shrunk away would never come back."""
        # Several candidates start from this fit, and so may both parts of a blend.
        return fold.once((self, columns.tobytes()), partial(self._fit, fold, columns, earlier))

    def leave_one_out(self, sample: Sample, columns: Ints) -> Floats:
        """Each row's prediction by a fit to all the other rows."""
        left_out = self._fit(Fold(sample, np.ones(len(sample.y), dtype=bool), {}), columns, None, True).left_out
        assert left_out is not None
        return left_out

    def _fit(self, fold: Fold, columns: Ints, earlier: SumOfEffects | None, leaves_out: bool = False) -> SumOfEffects:
        basis = fold.once(("sums", self.bends), partial(Basis.of, fold.sample, self.bends), for_all_folds=True)
        train, loss, selected = fold.train, self.loss, basis.select(columns)
        Y, constant = train.Y, loss.constant(train.Y, train.weights)
        coefficients = np.zeros((basis.hats.size, Y.shape[1]))
        reach = loss.reach(Y) if loss.has_link else None
        predictions = constant + np.zeros(Y.shape, order="F")
        if not len(selected.groups) or not np.ptp(Y, axis=0).any():
            return SumOfEffects(basis.hats, columns[:0], coefficients, loss.link(constant), predictions, loss, reach)

        ridge = Ridge(selected, fold)
        if loss.is_quadratic:
            ridge.aim(loss, predictions)
            ridge.tune(_UPDATES)
            own, intercept = ridge.coefficients()
        elif earlier is not None:
            own, intercept = _reweighted(ridge, loss, earlier.predict(train.X))
        else:
            # A refit starts from a fitted model's weights. So does this fit, after a pilot: otherwise the two would
            # differ in their penalties, and that would pass for noise in the cost of every column.
            own, intercept = _reweighted(Ridge(selected, fold), loss, predictions)
            own, intercept = _reweighted(ridge, loss, _predicted(intercept + ridge.located.combine(own), loss, reach))
        coefficients[selected.functions] = own
        left_out = None
        if leaves_out:
            linked, leverage = intercept + ridge.located.combine(own), ridge.leverage()[:, None]
            left_out = _predicted(linked - (ridge.working - linked) * leverage / (1 - leverage), loss, reach)
        return SumOfEffects(basis.hats, columns, coefficients, intercept, left_out, loss, reach)


def _reweighted(ridge: Ridge, loss: Loss, predictions: Floats) -> tuple[Floats, Floats]:
    """The coefficients and the intercept that minimise `loss`. The first weights are those at `predictions`."""
    Y, weights = ridge.Y, ridge.train.weights
    reach = loss.reach(Y) if loss.has_link else None
    coefficients = np.zeros((len(ridge.selected.functions), Y.shape[1]))
    intercept = loss.link(loss.constant(Y, weights))
    linked = intercept + np.zeros_like(Y)
    mean_loss = weights @ loss.values(Y, _predicted(linked, loss, reach))
    for _ in range(_REWEIGHTINGS):
        ridge.aim(loss, predictions)
        ridge.tune(_UPDATES_A_REWEIGHTING)
        new_coefficients, new_intercept = ridge.coefficients()
        step = new_intercept + ridge.located.combine(new_coefficients) - linked
        before, allowed = predictions, (1 + _OVERSHOT) * mean_loss
        for length in _LENGTHS:
            predictions = _predicted(linked + length * step, loss, reach)
            mean_loss = weights @ loss.values(Y, predictions)
            if mean_loss <= allowed:
                break
        coefficients = coefficients + length * (new_coefficients - coefficients)
        intercept = intercept + length * (new_intercept - intercept)
        linked = linked + length * step
        if ridge.size_of(loss.link(predictions) - loss.link(before)) < _CONVERGED:
            break
    return coefficients, intercept


def _predicted(linked: Floats, loss: Loss, reach: tuple[Floats, Floats] | None) -> Floats:
    predictions = loss.inverse_link(linked)
    return predictions if reach is None else within_reach(predictions, *reach)
