"""Products of two columns, for trees to cut along.

Where two columns act only together, neither gives a tree a reason for its first split. Among many columns, trees then
find the pair by luck, sooner in one refit than in the next, and that luck would pass for the cost of a column.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gsadata.models.fold import Fold
from gsadata.models.surrogate import mean_with_error
from gsadata.numerics.arrays import Floats, Ints, centre
from gsadata.tables.sample import Sample

_MOST_PAIRS = 3
#: A pair is taken if its χ² statistic is this much above the largest that chance gives among all pairs.
_CLEAR = 10
#: A standard score is held within this, so that a few rows cannot make a product.
_REACH = 2.5
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Scores:
    """The standard scores of some columns. A blank scores 0, and so does a label that has more than two levels."""

    columns: Ints
    means: Floats
    spreads: Floats

    @classmethod
    def of(cls, sample: Sample) -> "Scores":
        """Those of every column."""
        weights = sample.weights[:, None] * ~np.isnan(sample.X)
        weights /= np.maximum(weights.sum(axis=0), 1e-300)
        X = np.nan_to_num(sample.X)
        means = np.sum(weights * X, axis=0)
        spreads = np.hypot.reduce(np.sqrt(weights) * (X - means), axis=0)  # Squares of extreme units would overflow.
        has_order = ~sample.categorical | (X.max(axis=0) == 1)
        is_usable = has_order & (spreads > 1e-12 * np.abs(means))
        return cls(np.arange(len(means)), means, np.where(is_usable, spreads, np.inf))

    def take(self, positions: Ints) -> "Scores":
        """Those of some of the columns."""
        return Scores(self.columns[positions], self.means[positions], self.spreads[positions])

    def at(self, X: Floats) -> Floats:
        """The scores of some points."""
        scores = (X[:, self.columns] - self.means) / self.spreads
        return np.where(np.isnan(scores), 0, scores.clip(-_REACH, _REACH))

    def product(self, X: Floats) -> Floats:
        """Their product, for a pair of columns."""
        first, second = self.at(X).T
        return first * second


def clear_pairs(fold: Fold, columns: Ints, residuals: Floats) -> list[Scores]:
    """The pairs whose product clearly goes with the training rows' residuals, each given the pairs before it."""
    every_column, all_scores = fold.once("scores", partial(_scored, fold.train))
    scores, weights, pairs = all_scores[:, columns], fold.train.weights, list[Scores]()
    while len(pairs) < _MOST_PAIRS and len(columns) > 1:
        terms = scores * (weights * residuals)[:, None]
        statistics = np.triu((terms.T @ scores) ** 2 / np.maximum((terms**2).T @ scores**2, 1e-300), 1)
        a, b = divmod(int(np.argmax(statistics)), len(columns))
        product = centre(scores[:, a] * scores[:, b], weights)
        covariance, error = mean_with_error(product * residuals, fold.train)  # With batches, this counts those.
        if covariance**2 <= (2 * np.log(statistics.size) + _CLEAR) * error**2 + _ROUNDING * (weights @ residuals**2):
            break
        pairs.append(every_column.take(columns[[a, b]]))
        residuals = residuals - product * ((weights * product) @ residuals) / (weights @ product**2)
    return pairs


def _scored(train: Sample) -> tuple[Scores, Floats]:
    every_column = Scores.of(train)
    return every_column, every_column.at(train.X)
