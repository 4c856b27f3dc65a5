"""Ridge regression on a basis, with a penalty for each group of features.

Each group has a normal prior, whose variance is set by MacKay's updates of the evidence. A column that does nothing is
thus shrunk away, and a label with hundreds of levels is shrunk as far as its rows call for.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from gsadata.losses.base import Loss
from gsadata.models.basis import SLOPE, Selected
from gsadata.models.fold import Fold
from gsadata.numerics.arrays import Floats, Ints, centre
from gsadata.numerics.bases.hats import Located
from gsadata.numerics.compiled import compiled
from gsadata.numerics.linear import diagonal_of_inverse, inverse_from_cholesky

#: The design effect of batches or time is slow to measure and changes little, so it serves for this many updates.
_UPDATES_AN_INFLATION = 4
#: The first penalties, of slopes and of the rest. A slope starts nearly free, or the updates would not find the large
#: ones that cancel among close columns.
_START, _START_OTHERS = 0.01, 0.1
#: Each group's prior is drawn towards that of its kind, with the weight of this many coefficients. Without it, one
#: of several close columns would take all the effect, and another one in the next fold.
_POOLING = 0.5
#: Penalties stay between these, per row: the lower lets a fit be exact, and the upper lets a group come back.
_LIGHTEST, _HEAVIEST = 1e-9, 30.0
#: A prior's variance is at most this many times that of its group's effect over the rows. Otherwise a few odd rows
#: would let a rare label do anything.
_CAP = 5.0


class _Moments(NamedTuple):
    """Some features' weighted means, their covariance, and their covariance with the working output."""

    features: Ints
    means: Floats
    gram: Floats
    products: Floats

    def of(self, features: Ints) -> "_Moments":
        """The same for a part of the features."""
        at = np.searchsorted(self.features, features)
        return _Moments(features, self.means[at], self.gram.take(at, axis=0).take(at, axis=1), self.products[at])


class Ridge:
    """The penalised regression of a working output on some features, over the rows of a fold."""

    def __init__(self, selected: Selected, fold: Fold) -> None:
        self.selected, self.fold, self.train, self.groups = selected, fold, fold.train, selected.groups
        self.Y = np.asfortranarray(self.train.Y)  # Sums over a few classes are then several times quicker.
        self.penalties = np.tile([_START, _START_OTHERS, _START_OTHERS], len(self.train.columns))

    @cached_property
    def located(self) -> Located:
        """The fold's rows among the hat functions."""
        return self.selected.located.take(self.fold.rows)

    def aim(self, loss: Loss, predictions: Floats) -> None:
        """Take as the output and the weights those of the loss's quadratic approximation at `predictions`."""
        Y = self.Y
        curvature = loss.curvature(Y, predictions)
        self.working = loss.link(predictions) - loss.gradient(Y, predictions) / curvature[:, None]
        mean_curvature = self.train.weights @ curvature
        self.least_error = loss.dispersion / mean_curvature
        self.weights = self.train.weights * curvature / mean_curvature
        self.centred = centre(self.working, self.weights)
        self.variance = float(np.sum(self.weights @ self.centred**2))
        _, self.means, self.gram, self.products = self._known_moments(loss) or self._moments()

    def _known_moments(self, loss: Loss) -> _Moments | None:
        """Least squares never changes its weights, so the fold's first fit has the moments for its refits."""
        if not loss.is_quadratic:
            return None
        first = self.fold.once(("moments", loss, self.selected.basis.bends), self._moments)
        features = self.selected.features
        return first.of(features) if set(features.tolist()).issubset(first.features.tolist()) else None

    def _moments(self) -> _Moments:
        from_hats, size, weights = self.selected.from_hats, len(self.selected.functions), self.weights
        sums = from_hats @ self.located.sums(np.column_stack([weights, weights[:, None] * self.centred]), size)
        means, products = sums[:, 0], np.ascontiguousarray(sums[:, 1:])
        squares = from_hats @ (from_hats @ self.located.gram(weights, size)).T
        return _Moments(self.selected.features, means, squares - np.outer(means, means), products)

    def size_of(self, step: Floats) -> float:
        """The mean square of a change of the predictions, over the working output's variance."""
        return float(np.sum(self.weights @ step**2)) / self.variance

    def tune(self, updates: int) -> None:
        """Update the penalties so many times."""
        for update in range(updates):
            slopes = self._solve()
            if update % _UPDATES_AN_INFLATION == 0:
                inflation = self._inflation(slopes)
            self.penalties = _updated(
                self.penalties, self.groups, np.ascontiguousarray(slopes), diagonal_of_inverse(self.factor), self.gram,
                max(self.variance - np.vdot(slopes, self.products), 0), self.least_error, self.variance,
                self.train.effective_rows, inflation,
            )  # fmt: skip

    def coefficients(self) -> tuple[Floats, Floats]:
        """Those of the hat functions, and the intercept."""
        slopes = self._solve()
        return self.selected.to_hats @ slopes, self.working[0] - self.centred[0] - self.means @ slopes

    def leverage(self) -> Floats:
        """Each row's, in the last fit: its weight times (φ − mean)ᵀ inverse (φ − mean), plus the intercept's part."""
        to_hats, inverse = self.selected.to_hats, inverse_from_cholesky(np.triu(self.factor).T)
        pull = inverse @ self.means
        squares = self.located.quadratic(to_hats @ (to_hats @ inverse).T)
        across = self.located.combine((to_hats @ pull)[:, None])[:, 0]
        return np.minimum(self.weights * (squares - 2 * across + self.means @ pull + 1), 0.99)

    def _solve(self) -> Floats:
        """The features' coefficients. It keeps the upper Cholesky factor of the penalised covariance."""
        penalised = self.gram.copy()
        penalised.flat[:: len(penalised) + 1] += self.penalties[self.groups]
        self.factor = lapack.dpotrf(penalised.T, overwrite_a=True, clean=False)[0]
        return lapack.dpotrs(self.factor, self.products)[0]

    def _inflation(self, slopes: Floats) -> Floats:
        """How many times noisier each group's estimate is for the correlation of the errors within units."""
        count, to_hats = len(self.penalties), self.selected.to_hats
        if not self.train.structure.is_grouped:
            return np.ones(count)
        residuals = self.centred - self.located.combine(to_hats @ slopes) + self.means @ slopes
        terms = self.weights[:, None] * residuals[:, :5]
        together = np.zeros(len(self.groups))
        for codes in self.train.structure.groups.T:
            for column in terms.T:
                of_hats = self.located.sums_by_unit(column, codes, len(self.selected.functions))
                sums = self.selected.from_hats @ of_hats - np.outer(self.means, np.bincount(codes, column))
                together += np.einsum("ij,ij->i", sums, sums)
        apart = np.diag(self.gram) * np.sum(terms**2)
        return np.maximum(
            np.bincount(self.groups, together, count) / (np.bincount(self.groups, apart, count) + 1e-300), 1
        )


@compiled
def _updated(
    penalties: Floats, groups: Ints, slopes: Floats, variances: Floats, gram: Floats, left: float, least_error: float,
    variance: float, rows: float, inflation: Floats,
) -> Floats:  # fmt: skip
    """The penalties after one update: the noise per row, over each group's prior variance.

    `variances` is the diagonal of the penalised covariance's inverse, and `left` the penalised mean squared error.
    """
    # For each group: its degrees of freedom, its squared coefficients, and the variance of its effect.
    freedom, size, effect = np.zeros(len(penalties)), np.zeros(len(penalties)), np.zeros(len(penalties))
    for i, group in enumerate(groups):
        freedom[group] += 1 - penalties[group] * variances[i]
        for k in range(slopes.shape[1]):
            size[group] += slopes[i, k] ** 2
            effect[group] += slopes[i, k] ** 2 * gram[i, i]
        for j in range(i - 1, -1, -1):
            if groups[j] // 3 != group // 3:  # A column's features stand together.
                break
            if groups[j] == group:
                for k in range(slopes.shape[1]):
                    effect[group] += 2 * slopes[i, k] * slopes[j, k] * gram[i, j]
    error, size_of_kind, freedom_of_kind = left, np.zeros(3), np.zeros(3)
    for group in range(len(penalties)):
        error -= penalties[group] * size[group]
        size_of_kind[group % 3] += size[group]
        freedom_of_kind[group % 3] += freedom[group]
    noise = (max(error, least_error) + 1e-12 * variance) / max(rows - freedom_of_kind.sum() - 1, 1)

    updated = np.empty(len(penalties))
    for group in range(len(penalties)):
        kind = group % 3
        typical = size_of_kind[kind] / max(freedom_of_kind[kind], 1e-12)
        pooling = _POOLING if kind == SLOPE else _POOLING / 10
        own = max(min(size[group], _CAP * freedom[group] * effect[group]), 0)
        prior = (own + pooling * typical) / (max(freedom[group], 0) + pooling)
        updated[group] = min(max(noise * inflation[group] / (prior + 1e-12 * noise), _LIGHTEST), _HEAVIEST)
    return updated
