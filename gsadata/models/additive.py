"""A sum of single effects, by ridge regression with a penalty for each column.

A number has a slope, bends and an effect of being blank, and a label has an effect for each level. Each such group
of coefficients has a normal prior, whose variance is set by MacKay's updates of the evidence. A column that does
nothing is thus shrunk away, and a label with hundreds of levels is shrunk as far as its rows call for.

The effects add up on the scale of the loss's link. Any loss but the squared error is minimised by iteratively
reweighted least squares, as in a generalised additive model.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from gsadata.losses.base import Loss
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.models.fold import Fold, Learner, within_reach
from gsadata.numerics.arrays import Floats, Ints, centre
from gsadata.numerics.hats import Hats, Located
from gsadata.numerics.linear import inverse_from_cholesky
from gsadata.tables.sample import Sample

#: About the most functions for all numbers together, and for all labels. An update costs the cube of their sum.
_NUMBER_FUNCTIONS, _LABEL_FUNCTIONS = 400, 700
#: The updates of the priors.
_UPDATES = 7
#: The luck that rows share is measured again after this many updates. It is slow to measure, and changes little.
_UPDATES_AN_INFLATION = 4
#: The most reweightings, and the updates of the priors at each.
_REWEIGHTINGS, _UPDATES_A_REWEIGHTING = 10, 3
#: They end with a step that moves the predictions by less than this part of the working residuals' variance.
_CONVERGED = 0.003
#: A step is halved while it raises the loss by more than this part. The penalties account for a smaller rise.
_OVERSHOT = 0.05
#: The first penalties, of slopes and of the rest. A slope starts nearly free, or the updates would not find the large
#: ones that cancel among close columns.
_START, _START_OTHERS = 0.01, 0.1
#: Each group's prior is drawn towards that of its kind, with the weight of this many coefficients. Without it, one
#: of several close columns would take all the effect, and another one in the next fold.
_POOLING = 0.5
#: The k-th bend of a column is expected to be k to this power times smaller than the first.
_SMOOTHNESS = 1.5
#: Penalties stay between these, per row: the lower lets a fit be exact, and the upper lets a group come back.
_LIGHTEST, _HEAVIEST = 1e-9, 30.0
#: A prior's variance is at most this many times that of its group's effect over the rows, and a slope's unit is at
#: least the column's range over `_WIDEST`. Otherwise a few odd rows would let a rare label or value do anything.
_CAP, _WIDEST = 5.0, 8.0
_SLOPE, _BENDS, _LEVELS = range(3)


@dataclass(frozen=True)
class Basis:
    """The features of a sample's columns, as combinations of hat functions."""

    hats: Hats
    located: Located
    #: From the coefficients of the features to those of the hat functions.
    to_hats: sparse.csc_array
    #: For each feature, three times its column plus its kind.
    groups: Ints
    #: The last result of `select`, which the other folds are about to ask for.
    _last: dict[bytes, "_Selected"] = field(default_factory=dict)

    @classmethod
    def of(cls, sample: Sample, bends: bool) -> "Basis":
        """The basis of all columns; without `bends`, a number has only its slope."""
        n, numbers = len(sample.y), max(int(np.sum(~sample.categorical & ~sample.constant)), 1)
        knots = int(np.clip(min(np.sqrt(n) / 2.5, _NUMBER_FUNCTIONS / numbers), 3, 20)) if bends else 2
        hats = Hats.fit(sample.X, sample.categorical, knots, _LABEL_FUNCTIONS)
        located = hats.locate(sample.X, np.arange(len(sample.columns)))
        mass = sample.weights @ located.matrix(hats.size)
        blocks, groups = [], []
        for j, (start, stop) in enumerate(zip(hats.starts, hats.starts[1:], strict=False)):
            kinds, block = _features(hats.knots[start : stop - 1], mass[start:stop], sample.categorical[j], bends)
            blocks.append(block)
            groups.append(3 * j + kinds)
        return cls(
            hats, located, sparse.csc_array(sparse.block_diag([*blocks, np.zeros((1, 0))])), np.concatenate(groups)
        )

    def select(self, columns: Ints) -> "_Selected":
        """The part that belongs to some columns, with their hat functions numbered from 0."""
        if (known := self._last.get(columns.tobytes())) is not None:
            return known
        starts = self.hats.starts
        sizes = np.diff(starts)[columns]
        shifts = starts[columns] - (np.cumsum(sizes) - sizes)
        functions = np.append(np.arange(sizes.sum()) + np.repeat(shifts, sizes), self.hats.size - 1)
        features = np.flatnonzero(np.isin(self.groups // 3, columns))
        located = Located(self.located.spots[:, columns] - shifts, self.located.fractions[:, columns])
        selected = _Selected(functions, located, self.to_hats[:, features].tocsr()[functions], self.groups[features])
        self._last.clear()
        self._last[columns.tobytes()] = selected
        return selected


class _Selected(NamedTuple):
    """As `Basis`, for some columns. `functions` are their positions among all hat functions, and last the spare one."""

    functions: Ints
    located: Located
    to_hats: sparse.csr_array
    groups: Ints


def _features(knots: Floats, mass: Floats, is_label: bool, bends: bool) -> tuple[Ints, Any]:
    """The kind of each feature of one column, and its values at the column's hat functions."""
    if is_label:
        return np.full(len(mass), _LEVELS), sparse.eye_array(len(mass))
    present, count = mass[:-1] / max(mass[:-1].sum(), 1e-300), len(knots)
    orders = np.arange(1, count if bends and count > 2 else 1)
    waves = np.cos(np.pi * np.outer(np.linspace(0, 1, count), orders)) / orders**_SMOOTHNESS
    values = centre(np.column_stack([(knots - knots[0]) / (np.ptp(knots) or 1), waves]), present)
    values[:, 0] /= max(np.sqrt(present @ values[:, 0] ** 2), 1 / _WIDEST)
    block = np.zeros((count + 1, len(orders) + 2))
    block[:-1, :-1], block[-1, -1] = values, 2
    kinds = np.array([_SLOPE, *[_BENDS] * len(orders), _SLOPE])
    is_there = np.array([count > 1, *[True] * len(orders), mass[-1] > 0])
    return kinds[is_there], block[:, is_there]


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
        predictions = self.loss.inverse_link(self.intercept + self.effects(X, self.used))
        return predictions if self.reach is None else within_reach(predictions, *self.reach)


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
        predictions = np.tile(constant, (len(Y), 1))
        if not len(selected.groups) or not np.ptp(Y, axis=0).any():
            return SumOfEffects(basis.hats, columns[:0], coefficients, loss.link(constant), predictions, loss, reach)

        def predicted(linked: Floats) -> Floats:
            values = loss.inverse_link(linked)
            return values if reach is None else within_reach(values, *reach)

        def mean_loss(linked: Floats) -> float:
            return float(train.weights @ loss.values(Y, predicted(linked)))

        ridge = _Ridge(selected, fold)
        penalties = np.tile([_START, _START_OTHERS, _START_OTHERS], len(train.columns))
        own, intercept, linked = coefficients[selected.functions], loss.link(constant), loss.link(predictions)
        if earlier is not None and not loss.is_quadratic:
            predictions = earlier.predict(train.X)
        for _ in range(_REWEIGHTINGS):
            ridge.aim(loss, predictions)
            penalties = ridge.tuned(penalties, _UPDATES if loss.is_quadratic else _UPDATES_A_REWEIGHTING)
            new_own, new_intercept = ridge.coefficients(penalties)
            step = new_intercept + ridge.design @ new_own - linked
            length = 1.0
            allowed = np.inf if loss.is_quadratic else (1 + _OVERSHOT) * mean_loss(linked)
            while length > 1e-3 and mean_loss(linked + length * step) > allowed:
                length /= 2
            own, intercept = own + length * (new_own - own), intercept + length * (new_intercept - intercept)
            linked = linked + length * step
            before, predictions = predictions, predicted(linked)
            if loss.is_quadratic or ridge.size_of(loss.link(predictions) - loss.link(before)) < _CONVERGED:
                break
        coefficients[selected.functions] = own
        left_out = None
        if leaves_out:
            leverage = ridge.leverage()[:, None]
            left_out = predicted(linked - (ridge.working - linked) * leverage / (1 - leverage))
        return SumOfEffects(basis.hats, columns, coefficients, intercept, left_out, loss, reach)


class _Ridge:
    """The penalised regression of a working output on some features, over the rows of a fold."""

    def __init__(self, selected: _Selected, fold: Fold) -> None:
        self.train, self.groups, self.located = fold.train, selected.groups, selected.located.take(fold.rows)
        self.to_hats, self.from_hats = selected.to_hats, selected.to_hats.T
        self.design = self.located.matrix(len(selected.functions))
        self.transposed = self.design.T
        self.is_same_group = self.groups[:, None] == self.groups
        self.weights = np.zeros(0)

    def aim(self, loss: Loss, predictions: Floats) -> None:
        """Take as the output and the weights those of the loss's quadratic approximation at `predictions`."""
        Y = self.train.Y
        curvature = loss.curvature(Y, predictions)
        self.working = loss.link(predictions) - loss.gradient(Y, predictions) / curvature[:, None]
        mean_curvature = self.train.weights @ curvature
        self.least_error = loss.dispersion / mean_curvature
        weights = self.train.weights * curvature / mean_curvature
        if len(weights) != len(self.weights) or np.any(np.abs(weights - self.weights) > 1e-9 * weights):
            self.weights, self.means = weights, self.from_hats @ (self.transposed @ weights)
            of_hats = self.located.gram(weights, self.design.shape[1])
            self.gram = self.from_hats @ (self.from_hats @ of_hats).T - np.outer(self.means, self.means)
            self.within = self.gram * self.is_same_group
        self.centred = centre(self.working, weights)
        self.variance = float(np.sum(weights @ self.centred**2))
        self.products = self.from_hats @ (self.transposed @ (weights[:, None] * self.centred))

    def size_of(self, step: Floats) -> float:
        """The mean square of a change of the predictions, over the working output's variance."""
        return float(np.sum(self.weights @ step**2)) / self.variance

    def tuned(self, penalties: Floats, updates: int) -> Floats:
        """The penalties after some updates."""
        for update in range(updates):
            if update % _UPDATES_AN_INFLATION == 0:
                inflation = self._inflation(penalties)
            penalties = self._updated(penalties, inflation)
        return penalties

    def coefficients(self, penalties: Floats) -> tuple[Floats, Floats]:
        """Those of the hat functions, and the intercept."""
        slopes = self._solve(penalties)
        return self.to_hats @ slopes, self.working[0] - self.centred[0] - self.means @ slopes

    def leverage(self) -> Floats:
        """Each row's, in the last fit: its weight times (φ − mean)ᵀ inverse (φ − mean), plus the intercept's part."""
        to_hats, inverse = self.to_hats, inverse_from_cholesky(self.factor)
        pull = inverse @ self.means
        distances = self.located.quadratic(to_hats @ (to_hats @ inverse).T) - 2 * (self.design @ (to_hats @ pull))
        return np.minimum(self.weights * (distances + self.means @ pull + 1), 0.99)

    def _solve(self, penalties: Floats) -> Floats:
        """The features' coefficients. It keeps the Cholesky factor of the penalised covariance."""
        penalised = self.gram.copy()
        penalised.flat[:: len(penalised) + 1] += penalties[self.groups]
        self.factor = lapack.dpotrf(penalised.T, lower=True, overwrite_a=True)[0]
        return lapack.dpotrs(self.factor, self.products, lower=True)[0]

    def _updated(self, penalties: Floats, inflation: Floats | float) -> Floats:
        """The penalties after one update: the noise per row, over each group's prior variance."""
        slopes, rows = self._solve(penalties), self.train.effective_rows
        by_group = partial(np.bincount, self.groups, minlength=len(penalties))
        inverse_factor = lapack.dtrtri(self.factor, lower=True)[0]
        spent = by_group(1 - penalties[self.groups] * np.einsum("ij,ij->j", inverse_factor, inverse_factor))
        size = by_group(np.sum(slopes**2, axis=1))
        error = max(self.variance - np.sum(slopes * self.products) - penalties @ size, self.least_error)
        noise = (error + 1e-12 * self.variance) / max(rows - spent.sum() - 1, 1)
        kinds = np.arange(len(penalties)) % 3
        typical = (np.bincount(kinds, size) / np.maximum(np.bincount(kinds, spent), 1e-12))[kinds]
        pooling = np.where(kinds == _SLOPE, _POOLING, _POOLING / 10)
        own = np.minimum(size, _CAP * spent * by_group(np.sum(slopes * (self.within @ slopes), axis=1)))
        prior = (np.maximum(own, 0) + pooling * typical) / (np.maximum(spent, 0) + pooling)
        return np.clip(noise * inflation / (prior + 1e-12 * noise), _LIGHTEST, _HEAVIEST)

    def _inflation(self, penalties: Floats) -> Floats | float:
        """How many times noisier each group's estimate is for the luck that rows share within their units."""
        if not self.train.structure.is_grouped:
            return 1.0
        slopes, count = self._solve(penalties), len(penalties)
        residuals = self.centred - self.design @ (self.to_hats @ slopes) + self.means @ slopes
        terms, n = self.weights[:, None] * residuals[:, :5], len(residuals)
        together = np.zeros(len(self.groups))
        for codes in self.train.structure.groups.T:
            for column in terms.T:
                by_unit = sparse.csr_array((column, (codes, np.arange(n))))
                sums = (by_unit @ self.design @ self.to_hats).toarray() - np.outer(by_unit.sum(axis=1), self.means)
                together += np.sum(sums**2, axis=0)
        apart = np.diag(self.gram) * np.sum(terms**2)
        return np.maximum(
            np.bincount(self.groups, together, count) / (np.bincount(self.groups, apart, count) + 1e-300), 1
        )
