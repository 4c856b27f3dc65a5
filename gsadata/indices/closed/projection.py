"""The part of a model that is a sum of single effects, and its mean given some columns, which needs no draws.

That mean is a regression on the known columns' features. A regression flatters the rows that it was fitted on as
much as it fails the others, so both predictions are made: the product of their errors is unbiased.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky

from gsadata.indices.closed.sampled import Predict
from gsadata.numerics.arrays import Bools, Floats, Ints, centre
from gsadata.numerics.bases.hats import Hats, Located
from gsadata.numerics.linear import cholesky_in_order, inverse_from_cholesky, solve_lower
from gsadata.tables.sample import Sample

#: About the most features of all numbers together, and of all labels. Each order costs the cube of their sum.
_NUMBER_FEATURES, _LABEL_FEATURES = 300, 250
#: The penalty on a column's slope and on its other features, in units of features per row. Slopes get little, since
#: close columns tell of each other through small differences.
_SLOPE_PENALTY, _OTHER_PENALTY = 1e-4, 0.3
#: The weight of drawn points beside the rows, in the projection. They pin it down where the rows are too few to.
_DRAWN_WEIGHT = 0.05
#: The projection itself gets this part of the other features' penalty, lest close columns' bends be huge and cancel.
_FIT_PENALTY = 0.01


class Projection:
    """Each fold's model, projected on orthonormal features of each of `columns`.

    Methods take positions in `columns`, and return the prediction of two regressions along their second last axis:
    the one on all rows, and the one without the row's own fold.
    """

    def __init__(
        self, sample: Sample, columns: Ints, blocks: Ints, predict: Predict, folds: Ints, drawn: Floats
    ) -> None:
        n, weights, numbers = len(sample.y), sample.weights, max(int(np.sum(~sample.categorical[columns])), 1)
        knots = int(np.clip(min(np.sqrt(n) / 4, _NUMBER_FEATURES / numbers + 1), 3, 12))
        self.hats = hats = Hats.fit(sample.X, sample.categorical, knots, min(_LABEL_FEATURES, n // 4))
        self.columns, self.folds = columns, folds
        located = hats.locate(sample.X, columns)
        design = located.matrix(hats.size)
        parts = [
            _orthonormal(hats, j, Located(located.spots[:, [k]] - hats.starts[j], located.fractions[:, [k]]), weights)
            for k, j in enumerate(columns)
        ]
        self.owner = np.repeat(np.arange(len(columns)), [part.shape[1] for part in parts])
        to_hats = np.zeros((hats.size, len(self.owner)))
        for k, (j, part) in enumerate(zip(columns, parts, strict=True)):
            to_hats[hats.starts[j] : hats.starts[j + 1], self.owner == k] = part
        self.features = design @ to_hats

        is_slope = (np.diff(self.owner, prepend=-1) > 0) & ~sample.categorical[columns][self.owner]
        penalty = np.diag(
            np.where(is_slope, _SLOPE_PENALTY, _OTHER_PENALTY) * len(self.owner) / sample.effective_rows + 1e-9
        )
        related = blocks[columns][self.owner][:, None] == blocks[columns][self.owner]
        scaled = self.features * np.sqrt(weights)[:, None]
        in_folds = [held.T @ held for held in (scaled[folds == fold] for fold in range(folds.max() + 1))]
        gram = np.sum(in_folds, axis=0)
        #: The penalised covariance of the features on all rows, and then on those outside each fold.
        self.grams = [gram * related + penalty]
        for fold, held in enumerate(in_folds):
            self.grams.append((gram - held) / max(1 - weights[folds == fold].sum(), 1e-9) * related + penalty)

        at_draws = hats.locate(drawn, columns).matrix(hats.size) @ to_hats
        share = _DRAWN_WEIGHT / len(drawn)
        factor = cholesky(
            gram + share * at_draws.T @ at_draws + _FIT_PENALTY * penalty * ~is_slope + 1e-8 * np.eye(len(gram)),
            lower=True,
        )
        #: For each fold: the coefficients of the features, and those of the hat functions.
        self.slopes, self.coefficients = [], []
        for fold in range(folds.max() + 1):
            values = predict(sample.X, fold)
            mean = weights @ values
            products = self.features.T @ (weights[:, None] * (values - mean)) + share * at_draws.T @ (
                predict(drawn, fold) - mean
            )
            self.slopes.append(cho_solve((factor, True), products))
            self.coefficients.append(to_hats @ self.slopes[-1])

    def predict(self, X: Floats, fold: int) -> Floats:
        """The projection itself, at any points."""
        return self.hats.evaluate(X, self.columns, self.coefficients[fold])

    def given(self, known: Bools) -> Floats:
        """Its mean given the `known` columns, at every row; the shape is (rows, 2, outputs)."""
        inside, n_folds = known[self.owner], len(self.slopes)
        means = np.empty((len(self.folds), 2, self.slopes[0].shape[1]))
        on_all_rows = np.hsplit(self._regressed(0, inside, np.hstack(self.slopes)), n_folds)
        for fold, (rows, features) in enumerate(self._by_fold):
            on_others = self._regressed(1 + fold, inside, self.slopes[fold])
            fitted = features @ np.hstack([on_all_rows[fold], on_others])
            means[rows] = fitted.reshape(len(rows), *means.shape[1:])
        return means

    def _regressed(self, k: int, inside: Bools, slopes: Floats) -> Floats:
        """The slopes of a sum's regression on the features `inside`, by the `k`-th covariance; 0 for the others."""
        if 2 * np.count_nonzero(inside) > len(inside):  # It is quicker from the few features that are not known.
            rest = self._precisions[k][~inside]
            return slopes - rest.T @ np.linalg.solve(rest[:, ~inside], slopes[~inside])
        own, fitted = self.grams[k][inside], np.zeros(slopes.shape)
        fitted[inside] = np.linalg.solve(own[:, inside], own @ slopes)
        return fitted

    @cached_property
    def _by_fold(self) -> list[tuple[Ints, Floats]]:
        """The rows of each fold, and their features."""
        held = [np.flatnonzero(self.folds == fold) for fold in range(len(self.slopes))]
        return [(rows, self.features[rows]) for rows in held]

    @cached_property
    def _precisions(self) -> list[Floats]:
        return [inverse_from_cholesky(cholesky(gram, lower=True)) for gram in self.grams]

    def along(self, order: Ints, steps: Ints, rows: Ints, fold: int) -> Floats:
        """Its mean at some rows of a fold, given the first `steps` columns of `order`: (rows, steps, 2, outputs)."""
        place = np.argsort(order)[self.owner]
        features = np.argsort(place, kind="stable")
        joined = (place[features] < steps[:, None]).astype(float)
        values, slopes, sides = self.features[rows].take(features, axis=1), self.slopes[fold][features], []
        for gram in (self.grams[0], self.grams[1 + fold]):
            factor = cholesky_in_order(gram, features)
            innovations, loadings = solve_lower(factor, values.T), factor.T @ slopes
            sides.append(np.stack([(joined * column) @ innovations for column in loadings.T], axis=-1))
        return np.transpose(sides, (2, 1, 0, 3))

    def forward(self, players: Bools, credit: Floats) -> Iterator[int]:
        """The players, each a mask of columns, by what they add to those before; each adds at least its `credit`."""
        left, slopes = self.grams[0].copy(), np.mean(self.slopes, axis=0)
        waiting = {player: np.flatnonzero(held[self.owner]) for player, held in enumerate(players)}
        while waiting:
            products = left @ slopes
            gains = {
                player: max(np.sum(products[own] * np.linalg.solve(left[own][:, own], products[own])), credit[player])
                for player, own in waiting.items()
            }
            yield (player := max(gains, key=gains.__getitem__))
            own = waiting.pop(player)
            left -= left[:, own] @ np.linalg.solve(left[own][:, own], left[own])


def _orthonormal(hats: Hats, j: int, located: Located, weights: Floats) -> Floats:
    """Centred orthonormal functions of column `j`, as values at its hat functions. A number's slope comes first.

    `located` places the rows among that column's functions alone.
    """
    knots = hats.knots[hats.starts[j] : hats.starts[j + 1]]
    gram = located.gram(weights, len(knots) + 1)[:-1, :-1]
    mass = gram.sum(axis=1)  # A column's functions add up to 1.
    functions = centre(np.eye(len(knots)), mass)
    values, vectors = np.linalg.eigh(functions.T @ gram @ functions)
    functions = functions @ (vectors[:, values > 1e-10] / np.sqrt(values[values > 1e-10]))
    if len(knots) > 2 and hats.offsets[j] < 0:
        slope = np.append((knots[:-1] - knots[0]) / np.ptp(knots[:-1]), 0.0)
        slope[-1] = mass[:-1] @ slope[:-1] / mass[:-1].sum()
        functions = functions @ np.linalg.qr(functions.T @ gram @ slope[:, None], mode="complete")[0]
    return functions
