"""A sum of single effects, by ridge regression with a penalty for each column.

A number has a slope, bends and an effect of being blank, and a label has an effect for each level. Each such group
of coefficients has a normal prior, whose variance is set by MacKay's updates of the evidence. A column that does
nothing is thus shrunk away, and a label with hundreds of levels is shrunk as far as its rows call for.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from gsadata.models.fold import Fold, Learner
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
    #: The prediction at each training row, had that row been left out.
    left_out: Floats

    def predict(self, X: Floats) -> Floats:
        return self.intercept + self.hats.evaluate(X, self.used, self.coefficients)


@dataclass(frozen=True)
class AdditiveLearner(Learner):
    """A sum of single effects; without `bends`, a linear model."""

    name: str = "a sum of single effects"
    bends: bool = True

    def fit(self, fold: Fold, columns: Ints, earlier: SumOfEffects | None = None) -> SumOfEffects:
        """A refit starts afresh: a column that its twin had shrunk away would never come back."""
        if earlier is None:  # Several candidates start from this fit.
            return fold.once((self, columns.tobytes()), partial(self._fit, fold, columns))
        return self._fit(fold, columns)

    def _fit(self, fold: Fold, columns: Ints) -> SumOfEffects:
        basis = fold.once(("sums", self.bends), partial(Basis.of, fold.sample, self.bends), for_all_folds=True)
        moments = fold.once(("sums", self.bends), partial(_Moments, basis, fold))
        features = np.flatnonzero(np.isin(basis.groups // 3, columns))
        Y, hats = fold.train.Y, basis.hats
        if not len(features) or moments.variance == 0:
            mean = np.tile(moments.mean, (len(Y), 1))
            return SumOfEffects(hats, columns[:0], np.zeros((hats.size, Y.shape[1])), moments.mean, mean)

        ridge = _Ridge(moments, basis, features)
        penalties = np.tile([_START, _START_OTHERS, _START_OTHERS], len(fold.sample.columns))
        for update in range(_UPDATES):
            if update % _UPDATES_AN_INFLATION == 0:
                inflation = ridge.inflation(penalties)
            penalties = ridge.updated(penalties, inflation)
        inverse, slopes = ridge.solve(penalties)
        to_hats, means, located = ridge.to_hats, moments.means[features], moments.located.take(slice(None), columns)
        coefficients, intercept = to_hats @ slopes, moments.mean - means @ slopes
        fitted = intercept + moments.design @ coefficients
        # Each row's leverage is (φ − mean)ᵀ inverse (φ − mean), plus the intercept's part.
        pull = inverse @ means
        leverage = located.quadratic(to_hats @ (to_hats @ inverse).T) - 2 * moments.design @ (to_hats @ pull)
        leverage = np.minimum(fold.train.weights * (leverage + means @ pull + 1), 0.99)
        return SumOfEffects(hats, columns, coefficients, intercept, Y - (Y - fitted) / (1 - leverage[:, None]))


class _Moments:
    """The means and covariances of all features and the output on a fold, from which any columns are fitted."""

    def __init__(self, basis: Basis, fold: Fold) -> None:
        self.train, self.located = fold.train, basis.located.take(fold.rows)
        weights, size, to_hats = self.train.weights, basis.hats.size, basis.to_hats
        self.design, self.centred = self.located.matrix(size), centre(self.train.Y, weights)
        self.mean, self.variance = self.train.Y[0] - self.centred[0], float(np.sum(weights @ self.centred**2))
        self.means = weights @ self.design @ to_hats
        self.gram = to_hats.T @ (to_hats.T @ self.located.gram(weights, size)).T - np.outer(self.means, self.means)
        self.products = to_hats.T @ (self.design.T @ (weights[:, None] * self.centred))


class _Ridge:
    """The regression on some features."""

    def __init__(self, moments: _Moments, basis: Basis, features: Ints) -> None:
        self.moments, self.groups, self.to_hats = moments, basis.groups[features], basis.to_hats[:, features].tocsr()
        self.gram, self.products = moments.gram[np.ix_(features, features)], moments.products[features]
        self.means = moments.means[features]
        self.within = self.gram * (self.groups[:, None] == self.groups)

    def solve(self, penalties: Floats) -> tuple[Floats, Floats]:
        """The inverse of the penalised covariance, and the coefficients."""
        factor = lapack.dpotrf(self.gram + np.diag(penalties[self.groups]), lower=True, overwrite_a=True)[0]
        inverse = inverse_from_cholesky(factor)
        return inverse, inverse @ self.products

    def updated(self, penalties: Floats, inflation: Floats | float) -> Floats:
        """The penalties after one update: the noise per row, over each group's prior variance."""
        (inverse, slopes), rows = self.solve(penalties), self.moments.train.effective_rows
        by_group = partial(np.bincount, self.groups, minlength=len(penalties))
        spent, size = by_group(1 - penalties[self.groups] * np.diag(inverse)), by_group(np.sum(slopes**2, axis=1))
        error = max(self.moments.variance - np.sum(slopes * self.products) - penalties @ size, 0)
        noise = (error + 1e-12 * self.moments.variance) / max(rows - spent.sum() - 1, 1)
        kinds = np.arange(len(penalties)) % 3
        typical = (np.bincount(kinds, size) / np.maximum(np.bincount(kinds, spent), 1e-12))[kinds]
        pooling = np.where(kinds == _SLOPE, _POOLING, _POOLING / 10)
        own = np.minimum(size, _CAP * spent * by_group(np.sum(slopes * (self.within @ slopes), axis=1)))
        prior = (np.maximum(own, 0) + pooling * typical) / (np.maximum(spent, 0) + pooling)
        return np.clip(noise * inflation / (prior + 1e-12 * noise), _LIGHTEST, _HEAVIEST)

    def inflation(self, penalties: Floats) -> Floats | float:
        """How many times noisier each group's estimate is for the luck that rows share within their units."""
        moments, train = self.moments, self.moments.train
        if not train.structure.is_grouped:
            return 1.0
        slopes, count = self.solve(penalties)[1], len(penalties)
        residuals = moments.centred - moments.design @ (self.to_hats @ slopes) + self.means @ slopes
        together, n = np.zeros(len(self.groups)), len(residuals)
        for codes in train.structure.groups.T:
            for terms in (train.weights[:, None] * residuals).T[:5]:
                by_unit = sparse.csr_array((terms, (codes, np.arange(n))))
                sums = (by_unit @ moments.design @ self.to_hats).toarray() - np.outer(by_unit.sum(axis=1), self.means)
                together += np.sum(sums**2, axis=0)
        apart = np.diag(self.gram) * np.sum((train.weights[:, None] * residuals[:, :5]) ** 2)
        return np.maximum(
            np.bincount(self.groups, together, count) / (np.bincount(self.groups, apart, count) + 1e-300), 1
        )
