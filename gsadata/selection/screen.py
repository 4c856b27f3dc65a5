"""A quick first cut among hundreds of columns, so that the idle ones cost no model anything.

It is a part of the model: each fold screens on its own training rows, or the held-out scores would flatter it.
A column passes in a fold in any of four ways.

1. Forward selection on smooth functions of the columns takes it.
2. Its product with another column predicts what that selection leaves.
3. It predicts the output, or the size of what is left of it, alone.
4. It is strongly correlated with a column that passed in one of the first two ways, and so may stand in for it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from gsadata import _row_limits
from gsadata.numerics.arrays import Bools, Floats, Ints, standardise
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.ranks import uniform_scores
from gsadata.tables.sample import Sample

#: Up to this many columns that vary, there is no screen.
FEW_COLUMNS = 120
#: Where many faint effects add up, the screen is given up on at most this many columns.
_AFFORDABLE_COLUMNS = 600
#: The screen reads fewer rows where they would hold more cells than this.
_MOST_CELLS = 6_000_000
#: The expected share of false picks, in each of the first three ways.
_FALSE_PICKS = 0.2
#: The most columns that pass in pairs; and in the last two ways together, also as a part of the rows.
_MOST_IN_PAIRS, _MOST_OTHERS, _OTHERS_A_ROW = 30, 40, 0.2
_STRONG_CORRELATION, _COPY = 0.5, 0.9
_DIRECTIONS = 3
#: The columns left out clearly predict the residuals together from this many standard errors.
_CLEAR = 4.0


@dataclass(frozen=True)
class Screen:
    """What passed."""

    #: For each set of training rows, the columns that its model is given.
    picks: Bools
    #: Whether the columns that were left out predict the output together, although none does alone.
    misses_faint_effects: bool


def screen(sample: Sample, trains: Bools, spared: Bools) -> Screen | None:
    """Screen each set of training rows; None if no screen is called for. The `spared` columns always pass."""
    width = np.sum(~sample.constant)
    if width <= FEW_COLUMNS:
        return None
    part, rows = sample.thinned(_rows_read(sample))
    features = _Features(part)
    picks = np.array([features.passing(train[rows]) | spared for train in trains])
    picks = picks @ sample.membership.T @ sample.membership  # A group passes whole.
    misses = features.has_faint_effects(np.asarray(picks.any(axis=0)))
    return None if misses and width <= _AFFORDABLE_COLUMNS else Screen(picks, misses)


def _rows_read(sample: Sample) -> int:
    return min(_row_limits.SCREEN, max(_MOST_CELLS // int(np.sum(~sample.constant)), 1000))


def narrowed(sample: Sample, columns: Bools, picks: Bools) -> Sample:
    """The sample of these columns alone, which make whole players. `picks` are those of its folds."""
    position, names = np.cumsum(columns) - 1, {name for name, kept in zip(sample.names, columns, strict=True) if kept}
    return replace(
        sample,
        columns=[column for column in sample.columns if column.name in names],
        players={name: position[held] for name, held in sample.players.items() if columns[held[0]]},
        X=np.asfortranarray(sample.X[:, columns]),
        given_order=[name for name in sample.given_order if name in names],
        dependence=None,
        picks=picks[:, columns],
    )


class _Features:
    """Orthonormal functions of each column, and of the output. Each row is scaled by the root of its weight."""

    def __init__(self, sample: Sample) -> None:
        weights, self.width = sample.weights, len(sample.columns)
        self.root, self.effective_rows = np.sqrt(weights).astype(np.float32), sample.effective_rows
        blocks = [
            rank_features(x, weights, is_label).astype(np.float32)
            for x, is_label in zip(sample.X.T, sample.categorical, strict=True)
        ]
        self.sizes = np.array([len(block) for block in blocks])
        self.owners = np.repeat(np.arange(self.width), self.sizes)
        self.values = np.concatenate(blocks) * self.root
        self.varying = np.flatnonzero(self.sizes)
        #: The first function of each column that varies, without the weights: for a number, its rank.
        self.ranks = np.array([blocks[j][0] for j in self.varying])
        self.targets = _targets(sample).astype(np.float32) * self.root[:, None]

    def passing(self, rows: Bools) -> Bools:
        """The columns that pass on these rows."""
        values, targets = self.values[:, rows], _centred(self.targets[rows], self.root[rows])
        selected, residuals = self._forward(values, targets, self.root[rows])
        passed = selected | self._in_pairs(rows, residuals[:, 0])

        sizes = _centred(np.abs(residuals[:, :1]), self.root[rows])
        squares = np.einsum("ij,ij->i", values, values)
        p_values = np.minimum(*(self._p_values(values @ each, squares, each) for each in (targets, sizes)))
        is_significant = 2 * p_values * self.width < _FALSE_PICKS * (1 + np.argsort(np.argsort(p_values)))
        likeness = np.zeros(self.width)
        likeness[self.varying] = self._likeness(passed[self.varying])
        # Copies come first, then the columns that tell most alone: a model averages over their different errors.
        order = np.lexsort((p_values, likeness < _COPY))
        others = order[((is_significant | (likeness > _STRONG_CORRELATION)) & ~passed)[order]]
        passed[others[: min(_MOST_OTHERS, int(_OTHERS_A_ROW * rows.sum()) + 1)]] = True
        passed[np.argmin(p_values)] = True  # A model needs a column.
        return passed

    def _p_values(self, products: Floats, squares: Floats, targets: Floats) -> Floats:
        """Each column's χ² test, from its features' products with the targets and their own sums of squares."""
        noise = np.sum(targets**2, axis=0) / (self.effective_rows * len(targets) / len(self.root))
        is_left = squares > 1e-5
        terms = np.sum(products**2 / np.maximum(noise, 1e-30), axis=1) / np.where(is_left, squares, np.inf)
        freedom = np.bincount(self.owners, is_left, self.width) * targets.shape[1]
        statistics = np.bincount(self.owners, terms, self.width)
        # Far in the tail every p-value rounds to 0, so the statistic breaks those ties.
        return np.where(freedom > 0, chdtrc(np.maximum(freedom, 1), statistics) - 1e-300 * statistics, 1.0)

    def _forward(self, values: Floats, targets: Floats, root: Floats) -> tuple[Bools, Floats]:
        """Forward selection, stopped by Benjamini and Gavrilov's rule (2009). Also returns what it leaves."""
        selected, basis = np.zeros(self.width, dtype=bool), (root / np.linalg.norm(root))[None]
        squares = np.einsum("ij,ij->i", values, values) - (values @ basis[0]) ** 2
        products, residuals = values @ targets, targets
        while len(basis) < len(root) / 3 and np.sum(residuals**2) > 1e-6 * np.sum(targets**2):
            # The fitted features have taken their part of the noise with them.
            p_values = self._p_values(products, squares, residuals * np.sqrt(len(root) / (len(root) - len(basis))))
            best = int(np.argmin(np.where(selected, 1, p_values)))
            if selected[best] or p_values[best] * (self.width - selected.sum()) > _FALSE_PICKS * (selected.sum() + 1):
                break
            selected[best], new = True, _beyond(values[self.owners == best], basis)
            along, taken = values @ new.T, new @ residuals
            basis, residuals = np.vstack([basis, new]), residuals - new.T @ taken
            squares, products = squares - np.sum(along**2, axis=1), products - along @ taken
        return selected, residuals

    def _in_pairs(self, rows: Bools, residuals: Floats) -> Bools:
        """The columns of the pairs whose product of ranks clearly goes with the residuals."""
        ranks, terms = self.ranks[:, rows], residuals * self.root[rows]
        scaled = ranks**2 * np.abs(terms)
        statistics = ((ranks * terms) @ ranks.T) ** 2 / np.maximum(scaled @ scaled.T, 1e-30)
        first, second = np.nonzero(np.triu(statistics > _pair_threshold(len(ranks)), 1))
        strongest = np.argsort(-statistics[first, second], kind="stable")
        found = list(dict.fromkeys(np.column_stack([first, second])[strongest].ravel().tolist()))[:_MOST_IN_PAIRS]
        return np.isin(np.arange(self.width), self.varying[found])

    def _likeness(self, passed: Bools) -> Floats:
        """Each varying column's strongest rank correlation with one that passed."""
        return np.abs(self._weighted_ranks[passed] @ self._weighted_ranks.T).max(axis=0, initial=0)

    @cached_property
    def _weighted_ranks(self) -> Floats:
        return self.ranks * self.root

    def has_faint_effects(self, passed: Bools) -> bool:
        """Whether the other columns' slopes together predict what those that `passed` leave (Goeman's global test)."""
        own = self.values[passed[self.owners]]
        if len(own) > len(self.root) / 2:
            return False
        basis = np.vstack([self.root, _beyond(own, self.root[None])])
        residuals = self.targets[:, 0] - self.targets[:, 0] @ basis.T @ basis
        others = self._weighted_ranks[~passed[self.varying]]
        parts = (others - others @ basis.T @ basis) * residuals
        together = parts @ parts.T if len(parts) < len(residuals) else parts.T @ parts
        by_row = np.sum(parts**2, axis=0)
        # A sum over pairs of different rows, and its variance if the residuals are noise.
        statistic = np.sum(parts.sum(axis=1) ** 2) - by_row.sum()
        variance = 2 * (np.sum(together.astype(float) ** 2) - np.sum(by_row.astype(float) ** 2))
        return bool(statistic > _CLEAR * np.sqrt(max(variance, 1e-300)))


def _targets(sample: Sample) -> Floats:
    """The ranks of a number, which heavy tails cannot sway; otherwise the main directions of the output."""
    weights = sample.weights
    if sample.Y.shape[1] == 1:
        ranks = uniform_scores(sample.Y[:, 0], weights)
        return standardise(np.column_stack([ranks] if sample.event is None else [ranks, sample.target]), weights)
    centred = sample.Y - weights @ sample.Y
    sizes, axes = np.linalg.eigh(centred.T @ (centred * weights[:, None]))
    return standardise(centred @ axes[:, sizes > 0.01 * sizes[-1]][:, ::-1][:, :_DIRECTIONS], weights)


def _pair_threshold(width: int) -> float:
    """The χ² statistic that about none of the pairs reaches by chance."""
    return 2 * np.log(width**2 / 2)


def _centred(values: Floats, root: Floats) -> Floats:
    return values - np.outer(root, root @ values) / (root @ root)


def _beyond(vectors: Floats, basis: Floats) -> Floats:
    """An orthonormal basis, a row each, of what an orthonormal `basis` leaves of some vectors."""
    left = vectors - vectors @ basis.T @ basis
    _, sizes, directions = np.linalg.svd(left, full_matrices=False)
    return directions[sizes > 3e-3]


def faintest_pair(sample: Sample) -> float:
    """The part of the unexplained variance from which the product of two columns all but surely passes."""
    rows = min(sample.effective_rows, _rows_read(sample))
    return min((np.sqrt(_pair_threshold(len(sample.columns))) + 2) ** 2 / rows, 1.0)


def shares_alone(sample: Sample, players: Ints) -> Floats:
    """An upper bound, at about 97.5%, on the share of the variance that each of these players explains alone."""
    sample = sample.thinned(_row_limits.SCREEN)[0]
    weights, values = sample.weights, sample.goal.values
    terms = (values - weights @ values) * weights[:, None] / np.sqrt(sample.target_variance)
    bounds = []
    for columns in sample.membership[players]:
        features = [rank_features(sample.X[:, j], weights, sample.categorical[j]) for j in np.flatnonzero(columns)]
        seen = np.sqrt(np.sum((np.concatenate(features) @ terms) ** 2))
        bounds.append((seen + 2 / np.sqrt(sample.effective_rows)) ** 2)
    return np.minimum(bounds, 1)
