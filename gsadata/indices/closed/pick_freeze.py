"""``closed`` from a pick-freeze design, by the estimators of Saltelli, Jansen, Mauntz-Kucherenko and Martinez."""

from collections.abc import Callable

import numpy as np
from scipy.stats import rankdata

from gsadata._notes import Note, note
from gsadata.indices.closed.design import DesignGame, refusal
from gsadata.indices.closed.game import Part
from gsadata.numerics.arrays import Bools, Floats, Ints, standardise
from gsadata.numerics.designs.blocks import MIN_BLOCKS
from gsadata.numerics.designs.stratification import Balance
from gsadata.numerics.replicates import exact, from_influence
from gsadata.tables.designs import recognise
from gsadata.tables.sample import Sample

#: With fewer blocks than this, the intervals have not been shown to hold.
_FEW_BLOCKS = 30


def _mean(values: Floats) -> Floats:
    """The mean over all blocks, then without each in turn. A block's row holds each way to read it."""
    by_block, n = values.mean(axis=1), len(values)
    return np.concatenate([[by_block.mean()], (by_block.sum() - by_block) / (n - 1)])


def _product(a: Floats, b: Floats) -> Floats:
    return _mean(a * b) * len(a) / (len(a) - 1)


def _covariance(a: Floats, b: Floats) -> Floats:
    return _product(a, b) - _mean(a) * _mean(b) * len(a) / (len(a) - 1)


def _correlation(a: Floats, b: Floats) -> Floats:
    return _covariance(a, b) / np.sqrt(_covariance(a, a) * _covariance(b, b))


def _half_square(a: Floats, b: Floats) -> Floats:
    return _mean((a - b) ** 2) * len(a) / (2 * len(a) - 1)


#: An index from the centred outputs of A, B and E. The divisors are those of OpenTURNS.
Formula = Callable[[Floats, Floats, Floats], Floats]
#: The first-order and the total index of the players that E takes from B.
ESTIMATORS: dict[str, tuple[Formula, Formula]] = {
    "saltelli": (
        lambda a, b, e: (_product(b, e) - _mean(a) * _mean(b)) / _covariance(a, a),
        lambda a, b, e: 1 - (_product(a, e) - _mean(a) ** 2) / _covariance(a, a),
    ),
    "jansen": (
        lambda a, b, e: 1 - _half_square(b, e) / _covariance(a, a),
        lambda a, b, e: _half_square(a, e) / _covariance(a, a),
    ),
    "mauntz_kucherenko": (
        lambda a, b, e: _product(b, e - a) / _covariance(a, a),
        lambda a, b, e: _product(a, a - e) / _covariance(a, a),
    ),
    "martinez": (lambda a, b, e: _correlation(b, e), lambda a, b, e: 1 - _correlation(a, e)),
}


class PickFreezeGame(DesignGame):
    """Two rows of a block that share just the players of a coalition have ``closed`` as their correlation.

    Errors are those of a jackknife over the blocks, less what stratified points remove.
    """

    def __init__(self, sample: Sample, method: str, needs_errors: bool) -> None:
        super().__init__(sample)
        if (found := recognise(sample, sample.membership)) is None:
            raise refusal(sample, method, "a pick-freeze design (see designs.pick_freeze)", _what_is_amiss(sample))
        self.blocks, self.swapped = found
        rows, self.flips, self.method = self.blocks.rows, self.blocks.flips, method
        y = sample.target[rows]
        if np.any(np.sum(y != np.median(y, axis=0), axis=0) < 2):
            what = f"'{sample.output.name}'" + ("" if sample.event is None else f" {sample.event}")
            raise ValueError(
                f"method={method!r} needs {what} to vary within each of the design's samples of {len(y):,} rows, "
                "but it barely does; take a larger design, or use method='auto'."
            )
        centred = standardise(y.ravel(), np.full(y.size, 1 / y.size)).reshape(y.shape)
        self.outputs = dict(zip(self.blocks.corners, centred.T, strict=True))
        self.resolution = (1 if sample.event is None else 1.5 / sample.target_variance) / len(y)
        A, B, is_symmetric = sample.X[rows[:, 0]], sample.X[rows[:, 1]], len(self.flips) > 1
        is_balanced = needs_errors and rows.size == len(sample.y)
        self.balance = Balance(A, B, sample.membership.argmax(axis=0), is_symmetric) if is_balanced else None
        self.notes = [*_doubts(sample, rows), *_dependence(sample, A, B, len(self.flips))]

    def _index(self, formula: Formula, a: int, e: int) -> Floats:
        """Apply `formula` with the corner `a` as A and `e` as E, pooling the ways to read a block."""
        b = a ^ self.blocks.corners[1]
        b = b if b in self.outputs else a  # Only a total index, which does not read B, is asked of such a corner.
        roles = (np.column_stack([self.outputs[corner ^ flip] for flip in self.flips]) for corner in (a, b, e))
        value, without = np.split(formula(*roles), [1])
        influence = without.mean() - without
        if self.balance is not None:
            influence = self.balance.unbalanced_part(influence)
        return from_influence(value[0], influence, np.arange(len(without)))

    def _each(self, formula: Formula) -> Floats:
        indices = np.array([exact(0.0)] * len(self.active))
        for bit, player in enumerate(self.swapped):
            if self.active[player]:
                indices[player] = self._index(formula, 0, 2**bit)
        return indices

    def first_and_total(self) -> tuple[Floats, Floats]:
        return self._each(ESTIMATORS[self.method][0]), self._each(ESTIMATORS[self.method][1])

    def costs(self) -> Floats:
        # Jansen's total is never negative, and is precise where it is small.
        return self._each(ESTIMATORS["jansen"][1])[:, 0]

    def _closed(self, coalition: Bools, part: Part) -> Floats:
        first, total = ESTIMATORS[self.method]
        inside, outside = (
            [2 ** int(bit) for bit in np.flatnonzero((side & self.active)[self.swapped])]
            for side in (coalition, ~coalition)
        )
        if not inside or not outside:
            return exact(float(bool(inside)))
        if len(inside) == 1:
            return self._index(first, 0, inside[0])
        if len(outside) == 1:
            return 1 - self._index(total, 0, outside[0])
        if len(inside) == 2 and self.blocks.second_order:
            return (self._index(first, *inside) + self._index(first, *inside[::-1])) / 2
        if len(outside) == 2:
            return 1 - (self._index(total, *outside) + self._index(total, *outside[::-1])) / 2
        return exact(np.nan)


def _what_is_amiss(sample: Sample) -> str:
    if np.sum(sample.membership @ ~sample.constant) < 2:
        return "fewer than two inputs or groups vary"
    detail = f"most of these rows do not form blocks A, B, E_i (at least {MIN_BLOCKS} are needed)"
    if sum(len(np.unique(x)) > len(x) / (2 * len(sample.players) + 2) for x in sample.X.T) < 2:
        detail += "; with so many tied values, a design is recognised only in the order in which it was made"
    return detail


def _doubts(sample: Sample, rows: Ints) -> list[Note]:
    name, notes = sample.output.name, []
    if left_out := len(sample.y) - rows.size:
        notes.append(note("incomplete_blocks", (), name, left_out=left_out, blocks=len(rows)))
    if len(rows) < _FEW_BLOCKS:
        notes.append(note("few_blocks", blocks=len(rows)))
    first_copy = np.unique(sample.cells, return_index=True)[1][sample.cells]
    if np.abs(sample.y - sample.y[first_copy]).max() > 1e-3 * np.std(sample.y):
        notes.append(note("noisy_design", (), name))
    return notes


def _dependence(sample: Sample, A: Floats, B: Floats, readings: int) -> list[Note]:
    """Name a correlation between A and B, or between players, far beyond chance."""
    n, d = A.shape
    ranks = standardise(rankdata(np.concatenate([A, B]), axis=0), np.full(2 * n, 0.5 / n))
    a, b = ranks[:n], ranks[n:]
    across = np.abs(a.T @ b + b.T @ a) / (2 * n) if readings > 1 else np.abs(a.T @ b) / n
    within = np.abs(ranks.T @ ranks) / (2 * n) * ~(sample.membership.T @ sample.membership)
    # Where any corner may be A, the values of two players cannot be paired.
    strength = np.maximum(across, within) if readings <= 2 else across * np.eye(d)
    if strength.max() < max(0.1, 6 / np.sqrt(n)):
        return []
    names = [sample.names[j] for j in np.unique(np.unravel_index(np.argmax(strength), (d, d)))]
    return [note("assumes_independence.design", names, strength=strength.max())]
