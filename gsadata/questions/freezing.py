"""The values at which to hold the inputs that are dropped."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet
from scipy.stats import rankdata

from gsadata.numerics.arrays import Bools, Floats
from gsadata.questions.model import AskedModel, encoded

#: The rows whose values are tried, and those on which the predictions are compared.
_CANDIDATES, _COMPARED_ROWS = 100, 500
_ROUNDS = 2


def frozen_values(
    models: Sequence[AskedModel], dropped: Sequence[Hashable], linked: Iterable[tuple[Hashable, Hashable]]
) -> tuple[dict[Hashable, Any], list[float]]:
    """The value of each dropped column, and for each model the share of variance by which its predictions then change.

    Columns that are `linked` take their values from one row. Each such block starts at its most typical row, and in
    turn moves to the row that changes the predictions least, given the other blocks.
    """
    options = [_candidates(models[0], block) for block in _blocks(dropped, linked)]
    trials = [_Trial(asked, options) for asked in models]
    chosen = [0] * len(options)
    used_blocks = sorted({block for trial in trials for block in trial.blocks})
    for _ in range(_ROUNDS if len(used_blocks) > 1 else 1):
        for block in used_blocks:
            chosen[block] = int(np.argmin(sum(trial.changes(chosen, block) for trial in trials)))
    values = {name: rows[name].iloc[row] for rows, row in zip(options, chosen, strict=True) for name in rows}
    return {name: values[name] for name in dropped}, [trial.change(chosen) for trial in trials]


def _blocks(names: Sequence[Hashable], linked: Iterable[tuple[Hashable, Hashable]]) -> list[list[Hashable]]:
    """The connected sets of these columns, in the order of their names."""
    connected = DisjointSet(names)
    for a, b in linked:
        if a in connected and b in connected:
            connected.merge(a, b)
    blocks = [sorted(block, key=str) for block in connected.subsets()]
    return sorted(blocks, key=lambda block: str(block[0]))


def _candidates(asked: AskedModel, names: list[Hashable]) -> pd.DataFrame:
    """Distinct values that these columns take together, the most typical first. Blanks are avoided if they can be."""
    columns = [asked.column(name) for name in names]
    count = min(len(x) for _, x in columns)
    X = np.column_stack([x[:count] for _, x in columns])
    weights = asked.weights[:count] / asked.weights[:count].sum()
    is_blank = np.isnan(X) | (np.array([column.blank for column, _ in columns]) == X)
    oddness = sum(_oddness(x, weights, column.categorical) for (column, _), x in zip(columns, X.T, strict=True))
    blanks = is_blank.sum(axis=1)
    rows = np.flatnonzero(blanks == blanks.min())
    rows = rows[np.argsort(np.asarray(oddness)[rows], kind="stable")]
    rows = rows[~pd.DataFrame(X[rows]).duplicated().to_numpy()]
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _CANDIDATES)).astype(np.intp)]
    return pd.DataFrame({column.name: column.decode(x[rows]) for column, x in columns})


def _oddness(x: Floats, weights: Floats, is_label: bool) -> Floats:
    """For a number, its squared distance from the median, in ranks. For a label, how rare it is."""
    codes = rankdata(np.nan_to_num(x, nan=np.inf), method="dense").astype(np.intp) - 1
    mass = np.bincount(codes, weights * ~np.isnan(x))
    mass = mass / (mass.sum() or 1)
    if is_label:
        return (1 - mass[codes]) / 4  # As for a number, at most a quarter.
    mid_ranks = np.cumsum(mass) - mass / 2
    return (mid_ranks[codes] - 0.5) ** 2


class _Trial:
    """One model's predictions with the dropped columns held."""

    def __init__(self, asked: AskedModel, options: list[pd.DataFrame]) -> None:
        sample, rows = asked.sample.thinned(_COMPARED_ROWS)
        self.asked, self.X, self.folds = asked, sample.X, asked.folds[rows]
        self.weights = sample.weights * asked.likelihood_ratio[rows]
        self.predictions = asked.predict_by(self.X, self.folds)
        self.sizes = [len(candidates) for candidates in options]
        #: For each block that the model reads: its columns, its candidates, and those with a value new to the model.
        self.blocks: dict[int, tuple[Bools, Floats, Bools]] = {}
        used = set(compress(sample.names, asked.used))
        for b, candidates in enumerate(options):
            if read := used & set(candidates.columns):
                columns = np.array([name in read for name in sample.names])
                values, is_new = encoded(asked.sample, columns, candidates, "The table")
                values = np.where(is_new, self.X[0], values)[:, columns]
                self.blocks[b] = columns, values, np.asarray(is_new.any(axis=1))

    def _held(self, chosen: list[int]) -> Floats:
        """The rows, with each block at its chosen candidate."""
        X = self.X.copy()
        for block, (columns, values, _) in self.blocks.items():
            X[:, columns] = values[chosen[block]]
        return X

    def change(self, chosen: list[int]) -> float:
        """The mean squared change in the predictions, as a share of the variance."""
        if not self.blocks:
            return 0.0
        if any(is_new[chosen[block]] for block, (_, _, is_new) in self.blocks.items()):
            return np.inf
        return float(self._change(self._held(chosen)[None])[0])

    def changes(self, chosen: list[int], block: int) -> Floats:
        """The same for each candidate of one block. It is infinite for a value that the model never saw."""
        X = self._held(chosen)
        if block not in self.blocks:
            return np.full(self.sizes[block], self._change(X[None])[0])
        columns, values, is_new = self.blocks[block]
        points = np.repeat(X[None], len(values), axis=0)
        points[:, :, columns] = values[:, None]
        return np.where(is_new, np.inf, self._change(points))

    def _change(self, points: Floats) -> Floats:
        held = self.asked.predict_by(points.reshape(-1, points.shape[2]), np.tile(self.folds, len(points)))
        squares = np.sum((held.reshape(*points.shape[:2], -1) - self.predictions) ** 2, axis=2)
        return squares @ self.weights / self.asked.sample.goal.variance
