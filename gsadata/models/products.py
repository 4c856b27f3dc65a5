"""A sum of single effects, and of the few products of two columns that its residuals call for.

In a model of hazards, a product with the interval is an effect that grows, fades or turns round with time. Trees can
find that too, but need far more endings for it.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsadata.losses.base import Loss
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.models.additive import AdditiveLearner, SumOfEffects
from gsadata.models.fold import Fold, Learner
from gsadata.numerics.arrays import Floats, Ints
from gsadata.tables.columns import Column
from gsadata.tables.sample import Sample

_MOST_PRODUCTS = 8
#: A label enters products by its commonest levels.
_MOST_LEVELS = 4
#: A number is held between these quantiles, so that a stray value does not make a product of its own.
_TAILS = 0.01, 0.99


@dataclass(frozen=True)
class Factor:
    """A centred function of one column: a number, 0 where it is blank; or the indicator of one level."""

    column: int
    #: The level, or the bounds on the number.
    level: float | None
    bounds: tuple[float, float]
    mean: float

    def __call__(self, X: Floats) -> Floats:
        x = X[:, self.column]
        return (
            np.nan_to_num(np.clip(x, *self.bounds) - self.mean) if self.level is None else (x == self.level) - self.mean
        )


@dataclass(frozen=True)
class SumWithProducts:
    """A fitted sum, whose columns are `used` and then the products."""

    #: The sum without products, which stands alone if there are none.
    plain: SumOfEffects
    pairs: list[tuple[Factor, Factor]]
    extended: SumOfEffects | None = None

    @property
    def used(self) -> Ints:
        return self.plain.used

    def predict(self, X: Floats) -> Floats:
        if self.extended is None:
            return self.plain.predict(X)
        return self.extended.predict(_with_products(X, self.used, self.pairs))


@dataclass(frozen=True)
class ProductLearner(Learner):
    """For an output of one column."""

    name: str = "a sum of single effects and products"
    loss: Loss = SQUARED_ERROR
    #: The names of columns that enter no product.
    alone: tuple[Hashable, ...] = ()

    def fit(self, fold: Fold, columns: Ints, earlier: SumWithProducts | None = None) -> SumWithProducts:
        return fold.once((self, columns.tobytes()), partial(self._fit, fold, columns, earlier))

    def _fit(self, fold: Fold, columns: Ints, earlier: SumWithProducts | None) -> SumWithProducts:
        train, sums = fold.train, AdditiveLearner(loss=self.loss)
        plain = sums.fit(fold, columns, None if earlier is None else earlier.plain)
        offered = [j for j in plain.used.tolist() if train.names[j] not in self.alone]
        factors = [factor for j in offered for factor in fold.once(("factors", j), partial(_factors, train, j))]
        if not (pairs := self._clear_pairs(train, factors, plain.predict(train.X))):
            return SumWithProducts(plain, pairs)
        products = [Column(("product", k), np.dtype(float)) for k in range(len(pairs))]
        described = [*(train.columns[j] for j in plain.used), *products]
        extended = replace(train, X=_with_products(train.X, plain.used, pairs), columns=described)
        every_row = Fold(extended, np.ones(len(train.y), dtype=bool), {})
        return SumWithProducts(plain, pairs, sums.fit(every_row, np.arange(len(described))))

    def _clear_pairs(self, train: Sample, factors: list[Factor], predictions: Floats) -> list[tuple[Factor, Factor]]:
        """The pairs whose score test stands out from what the best of so many would show by chance."""
        owners = np.array([factor.column for factor in factors])
        first, second = np.nonzero(np.triu(owners[:, None] != owners))
        if not len(first):
            return []
        values = np.array([factor(train.X) for factor in factors])
        slopes = train.weights * self.loss.gradient(train.Y, predictions)[:, 0]
        noise = train.weights * self.loss.curvature(train.Y, predictions)
        noise *= np.sum(slopes**2) / noise.sum()
        scores, variances = values * slopes @ values.T, values**2 * noise @ values.T**2
        statistics = (scores**2 / np.maximum(variances, 1e-300))[first, second]
        best = np.argsort(-statistics, kind="stable")[:_MOST_PRODUCTS]
        return [(factors[first[k]], factors[second[k]]) for k in best if statistics[k] > 2 * np.log(len(first)) + 2]


def _factors(sample: Sample, j: int) -> list[Factor]:
    x, weights = sample.X[:, j], sample.weights
    if sample.categorical[j]:
        shares = np.bincount(x.astype(np.intp), weights)
        levels = np.argsort(-shares, kind="stable")[: 1 if np.count_nonzero(shares) == 2 else _MOST_LEVELS]
        return [Factor(j, float(level), (0, 1), shares[level]) for level in levels if 0 < shares[level] < 1 - 1e-9]
    if not (present := ~np.isnan(x)).any():
        return []
    low, high = np.quantile(x[present], _TAILS)
    mean = float(np.average(np.clip(x[present], low, high), weights=weights[present]))
    return [Factor(j, None, (low, high), mean)] if low < high else []


def _with_products(X: Floats, columns: Ints, pairs: list[tuple[Factor, Factor]]) -> Floats:
    return np.column_stack([X[:, columns], *(a(X) * b(X) for a, b in pairs)])
