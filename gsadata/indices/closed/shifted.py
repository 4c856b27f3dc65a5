"""Rough conditional draws for many columns: another row, shifted as a Gaussian copula would have it."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from gsadata.numerics.arrays import Bools, Floats, Ints, centre, main_direction, standardise
from gsadata.numerics.compiled import compiled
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
        factor = cholesky(self.correlation[np.ix_(order, order)], lower=True)
        gaps = (self.scores[rows, None] - self.scores[self.donors[rows]])[..., order]
        innovations = solve_triangular(factor, gaps.reshape(-1, len(order)).T, lower=True).T.reshape(gaps.shape)
        arrays = rows, self.donors, order, self.columns, steps, factor.T, innovations
        return _shift(self.X, self.scores, self.tables, *(np.ascontiguousarray(array) for array in arrays))

    def given(self, known: Bools, rows: Ints) -> Floats:
        """Points given the `known` columns, shaped as those of `along` with one step."""
        given, wanted = np.flatnonzero(known), np.flatnonzero(~known)
        slopes = np.linalg.solve(self.correlation[np.ix_(given, given)], self.correlation[np.ix_(given, wanted)])
        trend, donors = self.scores[:, given] @ slopes, self.donors[rows]
        shifts = trend[rows, None] - trend[donors]
        cells = np.clip(
            (self.scores[:, wanted][donors] + shifts + _REACH) / (2 * _REACH) * (_CELLS - 1) + 0.5, 0, _CELLS - 1
        )
        points = np.repeat(self.X[rows, None], 2, axis=1)
        unmoved = self.X[:, self.columns[wanted]][donors]
        points[..., self.columns[wanted]] = np.where(shifts == 0, unmoved, self.tables[wanted, cells.astype(np.intp)])
        return points[:, None]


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
                for learnt in range(known, step):
                    for place in range(learnt, len(order)):
                        shifts[place] += loadings[learnt, place] * innovations[r, side, learnt]
                known, point = step, points[r, s, side]
                for j in range(X.shape[1]):
                    point[j] = X[row, j]
                for place in range(known, len(order)):
                    k = order[place]
                    cell = (scores[donor, k] + shifts[place] + _REACH) * ((_CELLS - 1) / (2 * _REACH)) + 0.5
                    moved = tables[k, min(max(int(cell), 0), _CELLS - 1)]
                    point[columns[k]] = moved if shifts[place] else X[donor, columns[k]]
    return points
