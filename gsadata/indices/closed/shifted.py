"""Rough conditional draws for many columns: another row, shifted as a Gaussian copula would have it."""

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints, centre, main_direction, standardise
from gsadata.numerics.compiled import compiled
from gsadata.numerics.linear import cholesky_in_order, solve_lower
from gsadata.numerics.ranks import normal_scores
from gsadata.tables.sample import Sample

#: A shifted score finds its value in a table of this many cells, which reaches this far on both sides of 0.
_CELLS, _REACH = 2048, 4.0


class ShiftedDraws:
    """Two draws for each row. Labels are ordered by the mean of the predictions, and blanks by theirs."""

    def __init__(self, sample: Sample, columns: Ints, blocks: Ints, predictions: Floats) -> None:
        n, weights, self.columns = len(sample.y), sample.weights, columns
        self.X, level = np.ascontiguousarray(sample.X), main_direction(predictions, weights)
        self.scores, self.tables = np.empty((n, len(columns))), np.empty((len(columns), _CELLS))
        for k, j in enumerate(columns):
            ordered = _in_order(self.X[:, j], sample.categorical[j], level, weights)
            self.scores[:, k] = standardise(normal_scores(ordered, weights), weights)
            steps, first = np.unique(self.scores[:, k], return_index=True)
            cells = np.searchsorted((steps[1:] + steps[:-1]) / 2, np.linspace(-_REACH, _REACH, _CELLS))
            self.tables[k] = self.X[first, j][cells]
        related = blocks[columns][:, None] == blocks[columns]
        # With few rows for the columns, a regression on the scores would find each row's own values by chance.
        ridge = (len(columns) / sample.effective_rows) ** 2 / 10 + 1e-6
        self.correlation = self.scores.T @ (self.scores * weights[:, None]) * related + ridge * np.eye(len(columns))
        spots, rng = (np.arange(n) + 0.5) / n, np.random.default_rng([sample.seed, 8])
        self.donors = np.column_stack([rng.permutation(np.searchsorted(np.cumsum(weights), spots)) for _ in range(2)])

    def along(self, order: Ints, steps: Ints, rows: Ints) -> Floats:
        """Points given the first `steps` columns of `order`; the shape is (rows, steps, 2, columns of the sample)."""
        factor = cholesky_in_order(self.correlation, order)
        gaps = (self.scores[rows, None] - self.scores[self.donors[rows]])[..., order]
        innovations = solve_lower(factor, gaps.reshape(-1, len(order)).T).T.reshape(gaps.shape)
        arrays = rows, self.donors, order, self.columns, steps, factor.T, innovations
        return _shift(self.X, self.scores, self.tables, *(np.ascontiguousarray(array) for array in arrays))

    def given(self, known: Bools, rows: Ints) -> Floats:
        """Points given the `known` columns, shaped as those of `along` with one step."""
        return self.along(np.argsort(~known, kind="stable"), np.array([known.sum()]), rows)


def _in_order(x: Floats, is_label: bool, level: Floats, weights: Floats) -> Floats:
    """Numbers that order a column's values. Blanks go to the end whose `level` is more like theirs."""
    if is_label:
        codes = np.unique(x, return_inverse=True)[1]
        means = np.bincount(codes, weights * level) / np.bincount(codes, weights)
        return np.argsort(np.argsort(means, kind="stable"))[codes].astype(float)
    if not (is_blank := np.isnan(x)).any():
        return x
    rises = (weights * level) @ centre(normal_scores(x, weights), weights) > 0
    return np.where(is_blank, np.inf if rises == ((weights * level) @ is_blank > 0) else -np.inf, x)


@compiled
def _shift(
    X: Floats, scores: Floats, tables: Floats, rows: Ints, donors: Ints, order: Ints, columns: Ints, steps: Ints,
    loadings: Floats, innovations: Floats,
) -> Floats:  # fmt: skip
    points, shifts = np.empty((len(rows), len(steps), 2, X.shape[1])), np.zeros(len(order))
    for r, row in enumerate(rows):
        for side in range(2):
            donor, known = donors[row, side], 0
            for place in range(len(order)):
                shifts[place] = 0.0
            for s, step in enumerate(steps):
                unknown = range(np.uint64(step), np.uint64(len(order)))  # Unsigned positions need no test of sign.
                for learnt in range(known, step):
                    innovation = innovations[r, side, learnt]
                    for place in unknown:
                        shifts[place] += loadings[learnt, place] * innovation
                known = step
                for column in range(X.shape[1]):
                    points[r, s, side, column] = X[row, column]
                for place in unknown:
                    k = np.uint64(order[place])
                    j = np.uint64(columns[k])
                    cell = (scores[donor, k] + shifts[place] + _REACH) * ((_CELLS - 1) / (2 * _REACH)) + 0.5
                    moved = tables[k, np.uint64(min(max(cell, 0.0), _CELLS - 1.0))]
                    points[r, s, side, j] = moved if shifts[place] else X[donor, j]
    return points
