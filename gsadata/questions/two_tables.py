"""How much of a change in the output's mean each input's own change accounts for."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd

from gsadata._notes import Note, note
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.questions.coverage import beyond_range, uncovered
from gsadata.questions.errors import Variance, variance_of_sums
from gsadata.questions.model import AskedModel, encoded, is_known
from gsadata.questions.walks import drawn_rows, gains, random_turns
from gsadata.tables.sample import Sample

#: The evaluations of a chaos that pairing the rows more than once may cost, and the most pairings.
_BUDGET, _MOST_PAIRINGS = 3_000_000, 10
#: The tables hardly overlap if more than this part of one lies outside the other.
_MOST = 0.5
#: Up to this part of the rows outside the other table is a remark, and no warning.
_FEW_OUTSIDE = 0.05


@dataclass(frozen=True)
class Side:
    """One of two tables, with its model."""

    #: "before" or "after".
    name: str
    #: The model's rows, with every column as it was given.
    whole: Sample
    asked: AskedModel

    def frame(self, names: list[Hashable]) -> pd.DataFrame:
        """These columns, with the user's labels."""
        positions = [self.whole.names.index(name) for name in names]
        return pd.DataFrame(
            {self.whole.names[j]: self.whole.columns[j].decode(self.whole.X[:, j]) for j in positions},
            pd.RangeIndex(len(self.whole.y)),
        )

    def taking(self, other: "Side") -> Floats:
        """The other table's rows as this model takes them. A value that it never saw becomes that of a random row."""
        sample, used = self.asked.sample, self.asked.used
        X, is_new = encoded(sample, used, other.frame(list(compress(sample.names, used))), other.name)
        donors = drawn_rows(sample.weights, len(X), np.random.default_rng([sample.seed, 29]))
        return np.where(is_new, sample.X[donors], X)


def contributions(start: Side, end: Side) -> tuple[list[Hashable], Floats, Variance]:
    """The players that either model uses, what each contributes to the change, and the variance of that.

    Rows of the two tables are paired at random, and the players move from one row to the other in a random order.
    Every row gets exactly its weight, so a sum of single effects has no error from the pairing.
    """
    sides = (start, end)
    used = {name for side in sides for name in compress(side.asked.sample.players, _active(side.asked))}
    players = [name for name in start.whole.players if name in used]
    if not players:
        return [], np.zeros(0), Variance(np.zeros(0), np.inf)
    rng = np.random.default_rng([start.whole.seed, 30])
    cost = sum(side.asked.n_folds * side.asked.model.learner.cost for side in sides) * 2 * (len(players) + 1)
    pairings = int(np.clip(_BUDGET // (cost * sum(len(side.whole.y) for side in sides)), 1, _MOST_PAIRINGS))
    paired = [_pairs(start.asked.weights, end.asked.weights, rng) for _ in range(pairings)]
    first, second, weights = (np.concatenate(part) for part in zip(*paired, strict=True))
    weights = weights / weights.sum()
    turns = random_turns(len(weights), len(players), rng)

    by_pair = np.zeros((len(weights), len(players)))
    of_models = []
    for side in sides:
        asked, sample = side.asked, side.asked.sample
        before, after = (sample.X if rows is side else side.taking(rows) for rows in sides)
        membership = np.array([np.isin(np.arange(len(sample.names)), sample.players.get(p, [])) for p in players])
        by_fold = []
        for fold in range(asked.n_folds):
            found = gains(partial(asked.predict, fold=fold), before[first], after[second], membership, turns)[..., 0]
            by_pair += found / (2 * asked.n_folds)
            by_fold.append(weights @ found / 2)
        of_models.append(Variance(asked.jackknife_variance(np.array(by_fold)), asked.n_folds - 1))

    values = weights @ by_pair
    of_rows = _variance_of_pairs(weights[:, None] * (by_pair - values), start.whole, end.whole, first, second)
    return players, values, of_rows + of_models[0] + of_models[1]


def _variance_of_pairs(terms: Floats, start: Sample, end: Sample, first: Ints, second: Ints) -> Variance:
    """The variance of sums over pairs of rows, clustered two ways: by the unit of each row of a pair."""
    of_start = variance_of_sums(terms, start.structure.groups[first])
    of_end = variance_of_sums(terms, end.structure.groups[second])
    in_both = np.sum(terms**2, axis=0)
    variance = np.maximum(of_start + of_end - in_both, np.maximum(of_start, of_end))
    freedom = min(start.freedom, end.freedom)
    return Variance(variance * (1 + 1 / freedom), freedom)


def _active(asked: AskedModel) -> Bools:
    return asked.sample.membership @ asked.used


def _pairs(first: Floats, second: Floats, rng: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    """Pairs of rows and their weights, such that the pairs of each row have its weight (the north-west corner rule)."""
    orders = [rng.permutation(len(weights)) for weights in (first, second)]
    ends = [np.cumsum(weights[order]) for weights, order in zip((first, second), orders, strict=True)]
    edges = np.unique(np.concatenate([[0], *ends]))
    is_real = np.diff(edges) > 1e-12  # Rounding parts ends that coincide.
    middles = ((edges[1:] + edges[:-1]) / 2)[is_real]
    rows = [order[np.searchsorted(end[:-1], middles)] for order, end in zip(orders, ends, strict=True)]
    return rows[0], rows[1], np.diff(edges)[is_real]


def overlap_notes(start: Side, end: Side) -> list[Note]:
    """Say where the rows of one table lie outside the other, and raise an alarm if most do."""
    apart: list[Hashable] = []
    notes = []
    for side, other in ((start, end), (end, start)):
        whole, weights = side.whole, other.asked.weights
        X, is_new = _in_codes_of(whole, other)
        # Any quantity that parts the tables may be what changed the output, whether or not a model uses it.
        is_beyond = beyond_range(whole, np.ones(len(whole.names), dtype=bool), X)
        is_parted = is_beyond | (is_new & whole.constant)
        apart += compress(whole.names, weights @ is_parted > _MOST)

        read = set(compress(side.asked.sample.names, side.asked.used))
        used = np.array([name in read for name in whole.names])
        cells = uncovered(whole, used, X) | (is_new & used)
        is_outside = np.asarray(cells.any(axis=1))
        if weights @ is_outside > _MOST:
            by_column = weights @ cells
            apart += compress(whole.names, by_column >= by_column.max() / 2)
        elif is_outside.any():
            key = "outside.tables" if is_outside.mean() > _FEW_OUTSIDE else "outside.few_in_tables"
            names = compress(whole.names, np.asarray(cells.any(axis=0)))
            notes.append(note(key, names, count=is_outside.sum(), rows=len(X), table=f"'{other.name}'"))
    if apart:
        notes.insert(0, note("no_overlap", dict.fromkeys(apart)))
    return notes


def _in_codes_of(sample: Sample, other: Side) -> tuple[Floats, Bools]:
    """The other table's rows laid out as ``sample.X``, and the cells, left blank, whose value the sample lacks."""
    frame = other.frame(sample.names)
    X = np.column_stack([column.encode(frame[column.name]) for column in sample.columns])
    is_new = ~np.column_stack([is_known(*parts) for parts in zip(sample.columns, sample.X.T, X.T, strict=True)])
    return np.where(is_new, np.nan, X), is_new
