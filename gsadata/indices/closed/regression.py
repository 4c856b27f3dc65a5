"""``closed`` for many inputs: a regression for the model's sum of single effects, and draws for the rest."""

import numpy as np

from gsadata._parallel import run_tasks
from gsadata.indices.closed.game import Game, Part
from gsadata.indices.closed.projection import Projection
from gsadata.indices.closed.sampled import Predict, matching
from gsadata.indices.closed.shifted import ShiftedDraws
from gsadata.numerics.arrays import Bools, Floats, Ints, centre
from gsadata.numerics.dependence.independence import blocks_of
from gsadata.numerics.replicates import REPLICATES, ratio
from gsadata.tables.curves import at_points
from gsadata.tables.sample import Sample

#: At least this many orders are sampled, each with its reverse, and each on at least this many rows.
_PAIRS, _ROWS_A_PAIR = 40, 20
#: With a remainder below this share of the variance, the model is its projection, and nothing is drawn.
_NEGLIGIBLE = 1e-4
#: The orders' part in the noise of the pairs is measured to about this, so it is never taken to be less.
_LEAST_FROM_ORDERS = 0.1
_NUMBERS_AT_ONCE = 2_000_000


class RegressionGame(Game):
    """A coalition is worth the squared error that knowing it saves, as in `LossGame`.

    Each row gets two predictions given the coalition, whose errors are multiplied so that their own noise cancels.
    """

    def __init__(self, sample: Sample, predict: Predict, used: Bools, folds: Ints) -> None:
        blocks = blocks_of(sample.links)
        columns = np.flatnonzero(np.isin(blocks, blocks[used]) & ~sample.constant)
        super().__init__(np.asarray(sample.membership[:, columns].any(axis=1)))
        self.players, self.predict, self.folds = sample.membership[:, columns], predict, folds
        self.y, self.weights, self.groups, self.seed = (
            sample.goal.values,
            sample.weights,
            sample.structure.groups,
            sample.seed,
        )
        self.is_label = sample.categorical
        self.held = [np.flatnonzero(folds == fold) for fold in range(folds.max() + 1)]
        predictions = np.empty(self.y.shape)
        for fold, rows in enumerate(self.held):
            predictions[rows] = predict(sample.X[rows], fold)
        self.draws = ShiftedDraws(sample, columns, blocks, predictions)
        some = np.arange(min(len(folds), 500))
        drawn = self.draws.given(np.arange(len(columns)) % 2 == 0, some).reshape(2 * len(some), -1)
        # Among nearly collinear columns, a draw can land where the model has seen nothing like it.
        at_drawn, (low, high) = predict(drawn, 0), _reach(predictions)
        drawn = np.vstack([sample.X[:1], drawn[((low <= at_drawn) & (at_drawn <= high)).all(axis=1)]])
        self.projection = Projection(sample, columns, blocks, predict, folds, drawn)

        self.rest, spread = predictions - self.projection.given(np.ones(len(columns), dtype=bool))[:, 0], 0.0
        for rows in self.held:
            spread += np.sum((self.rest[rows] - self.rest[rows].mean(axis=0)) ** 2) / len(folds)
        self.reach = _reach(self.rest)
        self.is_additive = spread < _NEGLIGIBLE * sample.target_variance
        self.residuals = self.y - predictions
        self.full = np.sum(self.residuals**2, axis=1)
        self.baseline = self._losses(np.zeros(len(columns), dtype=bool))
        self.denominators = matching(
            self.baseline, self.full, sample.structure.spread(self.weights, self.y), self.weights
        )

    def _closed(self, coalition: Bools, part: Part) -> Floats:
        known = coalition @ self.players
        if known.sum() == 1:
            return self._share(self._gains_alone(known))
        return self._share(self.baseline - (self.full if known.all() else self._losses(known)))

    def _share(self, gains: Floats) -> Floats:
        return ratio(self.weights * gains, self.denominators, self.groups)

    def _errors(self, known: Bools) -> Floats:
        """The errors of each row's two predictions: (rows, 2, outputs)."""
        means = self.projection.given(known)
        for fold, held in enumerate(self.held):
            for rows in self._in_parts(held, 1):
                means[rows] += self._rest(rows, fold, known)[:, 0]
        return self.y[:, None] - means

    def _losses(self, known: Bools) -> Floats:
        return np.sum(np.prod(self._errors(known), axis=1), axis=1)

    def at_points(self, coalition: Bools, axes: Floats) -> Floats:
        known = coalition @ self.players
        a, b = (self.residuals,) * 2 if known.all() else np.moveaxis(self._errors(known), 1, 0)
        return -at_points(a * self.weights[:, None], b, axes)

    def _gains_alone(self, known: Bools) -> Floats:
        """One column needs no draws: the rest is averaged over each slice of it, in two halves of the other folds."""
        column, n, n_folds = self.projection.columns[known][0], len(self.folds), len(self.held)
        x, weights = self.draws.X[:, column], self.weights
        slices = x if self.is_label[column] else np.searchsorted(np.sort(x), x) // int(np.sqrt(n))
        cells = np.unique(slices, return_inverse=True)[1]
        centred, shape = centre(self.rest, weights), (n_folds, 2, cells.max() + 1)
        spots = np.ravel_multi_index((self.folds, np.random.default_rng(self.seed).integers(2, size=n), cells), shape)
        terms = weights * np.vstack([np.ones(n), centred.T])
        sums = np.stack([np.bincount(spots, row, np.prod(shape)).reshape(shape) for row in terms], axis=-1)
        others = (sums.sum(axis=0) - sums)[self.folds, :, cells]
        means = self.projection.given(known) + others[..., 1:] / np.maximum(others[..., :1], 0.5 / n)
        errors = centre(self.y, weights)[:, None]
        return np.sum(errors[:, 0] ** 2 - np.prod(errors - means, axis=1), axis=1)

    def _in_parts(self, rows: Ints, steps: int) -> list[Ints]:
        return np.array_split(rows, len(rows) * steps * 2 * self.draws.X.shape[1] // _NUMBERS_AT_ONCE + 1)

    def _rest(self, rows: Ints, fold: int, known: Bools | tuple[Ints, Ints]) -> Floats:
        """What the projection leaves of the model, at the draws given some columns, or along an order of them."""
        if self.is_additive:
            return self.rest[self.held[fold]].mean(axis=0).reshape(1, 1, 1, -1)
        points = self.draws.along(*known, rows) if isinstance(known, tuple) else self.draws.given(known, rows)
        flat = points.reshape(-1, points.shape[-1])
        return np.clip(self.predict(flat, fold) - self.projection.predict(flat, fold), *self.reach).reshape(
            *points.shape[:-1], -1
        )

    def _gains(self, order: Ints, held: Ints, fold: int) -> Floats:
        """What each of the active players gains on some rows of a fold as they join in `order`: (rows, players)."""
        columns = np.nonzero(self.players[order])[1]
        steps = np.cumsum(self.players[order].sum(axis=1))[:-1]
        means, start = self.projection.along(columns, steps, held, fold), 0
        for rows in self._in_parts(held, len(steps)):
            means[start : start + len(rows)] += self._rest(rows, fold, (columns, steps))
            start += len(rows)
        losses = np.sum(np.prod(self.y[held, None, None] - means, axis=2), axis=2)
        return -np.diff(np.column_stack([self.baseline[held], losses, self.full[held]]), axis=1)

    def chain(self, order: Ints, n_jobs: int | None = 1) -> Floats:
        tasks = [(order, rows, fold) for fold, rows in enumerate(self.held)]
        gains = run_tasks(_gains, self, tasks, n_jobs, threads=True)
        sums = sum(self.weights[rows] @ part for rows, part in zip(self.held, gains, strict=True))
        return np.cumsum(sums) / self.denominators.sum()

    def promising(self, totals: Floats) -> Ints:
        active = np.flatnonzero(self.active)
        return active[list(self.projection.forward(self.players[active], totals[active] * self.denominators.sum() / 2))]

    def shapley(self, n_jobs: int | None) -> tuple[Floats, Floats]:
        """The effects from many orders, each on a few rows, and the standard error that sampling orders adds."""
        orders, n_folds = self._orders(), len(self.held)
        parts, uses = [], np.zeros(len(self.folds))
        for k in range(len(orders)):
            held = self.held[fold := k % n_folds]
            size = min(max(-(-len(held) // len(orders[fold::n_folds])), _ROWS_A_PAIR), len(held))
            parts.append(held[(k // n_folds * size + np.arange(size)) % len(held)])
            uses[parts[-1]] += 2
        tasks = [(way, rows, k % n_folds) for k, rows in enumerate(parts) for way in (orders[k], orders[k][::-1])]
        gains, by_pair = np.zeros((len(self.folds), len(self.active))), np.zeros((2, len(orders), len(self.active)))
        for k, ((order, rows, _), found) in enumerate(
            zip(tasks, run_tasks(_gains, self, tasks, n_jobs, threads=True), strict=True)
        ):
            gains[np.ix_(rows, order)] += found / uses[rows, None]
            for half in range(2):
                by_pair[half, k // 2, order] += (self.weights[rows] / uses[rows])[half::2] @ found[half::2]
        effects = np.zeros((len(self.active), 1 + REPLICATES))
        effects[self.active] = [self._share(column) for column in gains.T[self.active]]
        # The rows' own noise is in the replicates already. Two halves of a pair's rows share only its order.
        a, b = (by_pair - by_pair.mean(axis=1, keepdims=True)) / self.denominators.sum()
        return effects, np.sqrt(np.maximum(2 * np.sum(a * b, axis=0), _LEAST_FROM_ORDERS * np.sum(a**2 + b**2, axis=0)))

    def _orders(self) -> Ints:
        """Orders that, with their reverses, put every player in every place equally often: Latin squares."""
        players, rng, squares = np.flatnonzero(self.active), np.random.default_rng([self.seed, 3]), []
        half = -(-len(players) // 2)
        for _ in range(-(-max(_PAIRS, len(self.held)) // half)):
            start = rng.permutation(half) + half * rng.integers(2, size=half)
            places = (np.concatenate([start, start[::-1] + half]) + np.arange(half)[:, None]) % (2 * half)
            square = rng.permutation(2 * half)[places]
            squares.append(players[square[square < len(players)].reshape(half, -1)])
        return np.concatenate(squares)


def _reach(values: Floats) -> tuple[Floats, Floats]:
    """The range of each column. A draw that is like the rows hardly ever gives a value beyond it."""
    return values.min(axis=0), values.max(axis=0)


def _gains(game: RegressionGame, task: tuple[Ints, Ints, int]) -> Floats:
    return game._gains(*task)
