"""Boosted trees, alone or on what a smooth model leaves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from gsadata.losses.base import Loss
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.models.additive import AdditiveLearner
from gsadata.models.fold import Fold, Learner, within_reach
from gsadata.models.pairs import Scores, clear_pairs
from gsadata.models.tree_loops import fill_by_column
from gsadata.models.trees import Forest, Grower, Growth, bin_edges, to_bins
from gsadata.numerics.arrays import Floats, Ints, centre, main_direction, row_maxima
from gsadata.tables.sample import Sample

_MOST_ROUNDS, _PATIENCE = 400, 15
#: This many trees are fitted to one quadratic approximation of the loss, and checked together.
_TREES_A_STEP = 5
#: A step counts if it lowers the checked rows' loss by this part of it, and by this part of a constant's loss.
_LEAST_GAIN, _LEAST_SKILL = 2e-3, 5e-6
#: A refit keeps the number of trees, unless its loss on the training rows is this many times what it was.
_MUCH_WORSE = 1.5
#: One part in this many of the training rows decides when to stop.
_STOPPING_PARTS = 3
#: Fewer rows leave too few to decide that.
_FEWEST_ROWS = 30
#: About the most bins of all columns together. Searching them costs as much as counting so many rows.
_BINS = 700
#: Up to this many columns, every tree may use all of them.
_FEW_COLUMNS = 8
#: The guide's predictions of at most this many classes or components, the widest, are offered as columns.
_MOST_GUIDES = 10
#: Labels are ordered by their mean output, shrunk by this many rows so that a rare label's own row cannot place it.
_LABEL_PRIOR = 10


@dataclass(frozen=True)
class Trees:
    """Fitted trees, added on the link's scale to a guide's prediction or to a constant."""

    columns: Ints
    #: For each column of labels, the number that the trees see for each code.
    orders: dict[int, Floats]
    guide: Any
    #: The columns of the guide's prediction that the trees see too, so that they can cut across the axes.
    guiding: Ints
    origin: Floats
    unit: float
    reach: tuple[Floats, Floats]
    forest: Forest
    loss: Loss = SQUARED_ERROR
    #: False if the guide was fitted to another loss. The trees then see it, but start from `origin`.
    adds_to_guide: bool = True
    #: The mean loss on the training rows.
    misfit: float = np.inf
    #: The trees also see the product of each of these.
    pairs: Sequence[Scores] = ()

    @property
    def used(self) -> Ints:
        return self.columns

    def predict(self, X: Floats) -> Floats:
        derived, start = [], self.origin
        if self.guide is not None:
            guided = self.guide.predict(X).reshape(len(X), -1)
            derived = list(guided.T[self.guiding])
            start = self.loss.link(np.clip(guided, *self.reach)) if self.adds_to_guide else start
        derived += [pair.product(X) for pair in self.pairs]
        features = np.empty((len(self.columns) + len(derived), len(X)))
        fill_by_column(features, np.require(X, float, ["C", "W"]), *self._lookup)
        for k, values in enumerate(derived, start=len(self.columns)):
            features[k] = values
        return within_reach(self.loss.inverse_link(start + self.unit * self.forest.predict(features.T)), *self.reach)

    @cached_property
    def _lookup(self) -> tuple[Ints, Ints, Floats]:
        """The columns, where each one's `orders` start, and all those in a row."""
        orders = [self.orders.get(j, ()) for j in self.columns.tolist()]
        sizes = np.array([len(order) for order in orders], dtype=np.intp)
        offsets = np.where(sizes > 0, np.cumsum(sizes) - sizes, -1)
        return np.array(self.columns, dtype=np.intp), offsets, np.concatenate([np.zeros(0), *orders])


@dataclass(frozen=True)
class TreeLearner(Learner):
    """Gradient boosting. The number of trees is set on a part of the training rows."""

    name: str = "gradient boosting"
    guide: Learner | None = None
    leaves: int = 16
    cost: float = 4.0
    loss: Loss = SQUARED_ERROR
    #: False if the guide has products of its own.
    seeks_pairs: bool = True

    @property
    def is_stable(self) -> bool:  # type: ignore[override]
        return self.guide is None or self.guide.is_stable

    def refusal(self, sample: Sample) -> str:
        if len(sample.y) < _FEWEST_ROWS:
            return f"it needs {_FEWEST_ROWS} rows"
        return "" if self.guide is None else self.guide.refusal(sample)

    def fit(self, fold: Fold, columns: Ints, earlier: Trees | None = None) -> Trees:
        if earlier is None:
            return fold.once((self, columns.tobytes()), partial(self._fit, fold, columns, None))
        return self._fit(fold, columns, earlier)

    def _fit(self, fold: Fold, columns: Ints, earlier: Trees | None) -> Trees:
        train, loss = fold.train, self.loss
        Y, weights, n = train.Y, train.weights, len(train.y)
        orders, all_edges, all_bins = fold.once("bins", partial(_binned, train))
        edges, bins = [all_edges[j] for j in columns], [all_bins[columns]]
        variances, origin, reach = fold.once(("output", loss), partial(_described, train, loss))
        # On the identity link, the trees work in units of the output's spread.
        unit = 1.0 if loss.has_link else float(np.sqrt(variances.sum())) or 1.0
        start = np.broadcast_to(origin, Y.shape)

        growth, derived = self._growth(train), list[Floats]()
        guide, guided, guiding = None, None, columns[:0]
        adds_to_guide = self.guide is not None and self.guide.loss == loss
        if self.guide is not None:
            guide = self.guide.fit(fold, columns, earlier and earlier.guide)
            # Not its leave-one-out values: among like rows, those would tell the trees each row's own output.
            guided = guide.predict(train.X).reshape(n, -1)
            guiding = np.argsort(-variances, kind="stable")[:_MOST_GUIDES]
            derived = list(guided.T[guiding])
            start = loss.link(np.clip(guided, *reach)) if adds_to_guide else start
        pairs = self._pairs(fold, columns, guided) if earlier is None or earlier.pairs else []
        for values in [*derived, *(pair.product(train.X) for pair in pairs)]:
            edges.append(bin_edges(values, _most_bins(train)))
            bins.append(to_bins(values, edges[-1])[None])
        if not edges:
            edges, bins = [np.zeros(0)], [np.zeros((1, n), np.uint8)]
        binned, keys = np.vstack(bins), np.append(columns, -1 - np.arange(len(edges) - len(columns)))

        def boosting(rows: Ints | slice, fitted: int) -> _Boosting:
            grower = Grower(binned[:, rows], edges, keys, growth, train.seed)
            # Sums and maxima over a few classes are several times quicker on arrays that are stored by column.
            outputs, linked = np.asfortranarray(Y[rows]), np.array(start[rows], order="F")
            return _Boosting(grower, loss, outputs, weights[rows], linked, unit, fitted)

        def best_number_of_trees(most: int) -> int:
            inner, checks = fold.once("stopping", partial(_stopping_rows, train))
            return boosting(np.concatenate([inner, checks]), len(inner)).best_number_of_trees(most)

        rounds = best_number_of_trees(_MOST_ROUNDS) if earlier is None else len(earlier.forest.depths)
        whole = boosting(slice(None), n)
        forest = whole.forest(rounds if len(columns) else 0)
        misfit = float(weights @ loss.values(Y, loss.inverse_link(whole.linked)))
        if earlier is not None and misfit > _MUCH_WORSE * earlier.misfit:  # So many trees would now fit noise.
            rounds = best_number_of_trees(len(forest.depths))
            forest = Forest(*(part[:rounds] for part in forest))
        return Trees(columns, orders, guide, guiding, origin, unit, reach, forest, loss, adds_to_guide, misfit, pairs)

    def _pairs(self, fold: Fold, columns: Ints, guided: Floats | None) -> list[Scores]:
        """Among many columns, the pairs that act together. Single effects go first, or a bend would pass for one."""
        train, loss = fold.train, self.loss
        if not self.seeks_pairs or np.sum(~train.constant) <= _FEW_COLUMNS:
            return []
        smooth = AdditiveLearner(loss=loss).fit(fold, columns).predict(train.X) if guided is None else guided
        predictions = np.clip(smooth, *loss.reach(train.Y))
        return clear_pairs(fold, columns, main_direction(loss.gradient(train.Y, predictions), train.weights))

    def _growth(self, train: Sample) -> Growth:
        n, width = len(train.y), int(np.sum(~train.constant))
        leaves = min(self.leaves * (1 if n < 5000 else 2), max(n // 20, 4))
        return Growth(
            leaves, max(min(n // 40, 8), n // 2000, 2), 0.15 if n < 5000 else 0.2, 1.0 if width <= _FEW_COLUMNS else 0.5
        )


@dataclass
class _Boosting:
    """Newton's method, in which some trees take each step. The first rows are fitted, and the others check the fit."""

    grower: Grower
    loss: Loss
    Y: Floats
    weights: Floats
    #: The predictions so far, on the link's scale.
    linked: Floats
    unit: float
    fitted: int

    def step(self, count: int) -> Forest:
        """Fit `count` trees to the working residuals, and add them to the predictions."""
        loss, Y, weights = self.loss, self.Y[: self.fitted], self.weights[: self.fitted]
        predictions = loss.inverse_link(self.linked[: self.fitted])
        gradient = loss.gradient(Y, predictions)
        curvature = loss.curvature(Y, predictions)
        if loss.longest_step < np.inf:
            curvature = np.maximum(curvature, row_maxima(np.abs(gradient)) / loss.longest_step)
        working_weights = weights * curvature
        residuals = gradient / (-self.unit * curvature)[:, None]
        trees, sums = self.grower.grow(count, residuals, working_weights * (len(Y) / working_weights.sum()))
        self.linked += self.unit * sums
        return trees

    def forest(self, rounds: int) -> Forest:
        """That many trees."""
        if self.loss.is_quadratic or not rounds:
            return self.step(rounds)
        return Forest.joined([self.step(_TREES_A_STEP) for _ in range(0, rounds, _TREES_A_STEP)])

    def best_number_of_trees(self, most: int) -> int:
        """Grow trees until the checked rows have gained nothing for a while."""
        checked = slice(self.fitted, None)
        Y, weights = self.Y[checked], self.weights[checked]

        def checked_loss() -> float:
            return float(weights @ self.loss.values(Y, self.loss.inverse_link(self.linked[checked])))

        least_gain = _LEAST_SKILL * weights @ self.loss.values_of_constant(Y, weights)
        best, lowest = 0, checked_loss()
        while self.grower.grown < min(best + _PATIENCE, most):
            self.step(_TREES_A_STEP)
            if (now := checked_loss()) < lowest * (1 - _LEAST_GAIN) - least_gain:
                best, lowest = self.grower.grown, now
        return best


def _described(train: Sample, loss: Loss) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
    """The variance of each column of the output, its best constant on the link's scale, and the predictions' reach."""
    Y, weights = train.Y, train.weights
    return weights @ centre(Y, weights) ** 2, loss.link(loss.constant(Y, weights)), loss.reach(Y)


def _stopping_rows(train: Sample) -> tuple[Ints, Ints]:
    """The rows to fit while the number of trees is sought, and those that check the fit."""
    split = train.structure.split(_STOPPING_PARTS)
    return np.flatnonzero(split.train[0]), np.flatnonzero(split.held == 0)


def _most_bins(train: Sample) -> int:
    return int(np.clip(max(_BINS, len(train.y) / 2) / max(int(np.sum(~train.constant)), 1), 32, 255))


def _binned(train: Sample) -> tuple[dict[int, Floats], list[Floats], Ints]:
    """The order of each column's labels, the edges of each column's bins, and its values' bins."""
    centred = centre(train.Y, train.weights) * (len(train.y) * train.weights)[:, None]
    orders, edges, bins, most = {}, [], np.empty(train.X.T.shape, np.uint8), _most_bins(train)
    for j, (column, x) in enumerate(zip(train.columns, train.X.T, strict=True)):
        if column.categorical and column.levels is not None:
            codes, size = x.astype(np.intp), len(column.levels)
            counts = np.bincount(codes, len(x) * train.weights, size)
            means = np.column_stack([np.bincount(codes, y, size) for y in centred.T]) / (counts + _LABEL_PRIOR)[:, None]
            means[np.bincount(codes, minlength=size) < min(_LABEL_PRIOR, len(x) / 30)] = 0
            axis = np.linalg.eigh(means.T @ (means * counts[:, None]))[1][:, -1]
            orders[j] = means @ (axis * np.sign(axis[np.argmax(np.abs(axis))]))
            x = orders[j][codes]
        edges.append(bin_edges(x, most))
        bins[j] = to_bins(x, edges[-1])
    return orders, edges, bins
