"""Sums over all pairs of rows, cut into blocks that run as joblib tasks and add up in a fixed order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from gsadata._parallel import run_tasks
from gsadata.indices.hsic.kernels import KINDS, u_offsets, unsort
from gsadata.indices.hsic.problem import Sorted
from gsadata.numerics.arrays import Floats, Ints

T = TypeVar("T")

#: The most kernel values that one fit may compute: some hours on one core.
MAX_WORK = 2e13
#: A block holds about this many kernel values, unless that takes more than `_MAX_BLOCKS`.
_BLOCK_WORK, _MAX_BLOCKS = 2e7, 256


def check_work(rows: int, columns: float, what: str, remedy: str) -> None:
    """Refuse a loop over pairs that would not end in reasonable time."""
    if (work := rows**2 / 2 * columns) > MAX_WORK:
        raise ValueError(
            f"{what} on {rows:,} rows takes {work:.1g} kernel values, over the limit of {MAX_WORK:.0g}; {remedy}."
        )


@dataclass(frozen=True)
class Moments:
    """Weighted sums of each kernel K, and of its products with the output's L, over pairs of distinct rows."""

    #: Σⱼ wⱼKᵢⱼ for each kernel and row.
    rows: Floats
    #: The sums of wᵢwⱼ times K², KL and K²L².
    square: Floats
    cross: Floats
    fourth: Floats


@dataclass(frozen=True)
class Pairs:
    """Products of kernels, the last being the output's, as the loops of `kernel_pairs` take them."""

    columns: Floats
    kinds: Ints
    bounds: Ints
    offsets: Floats
    weights: Floats
    #: Each product between a row and itself, before `offsets`.
    diagonals: Floats

    @classmethod
    def of(cls, products: Sequence[Sequence[int]], kernel: Callable[[int], Sorted], output: Sorted) -> "Pairs":
        """The products of the kernels of these columns, then the `output`."""
        bounds, n = np.cumsum([0, *map(len, products), 1]), len(output[1])
        columns, diagonals = np.empty((bounds[-1], 3, n)), np.ones((len(products) + 1, n))
        kinds = np.empty(bounds[-1], dtype=np.int64)
        for p, held in enumerate([*products, [-1]]):
            for c, j in enumerate(held, bounds[p]):
                one, order = output if j < 0 else kernel(j)
                levels = unsort(one.spread(np.arange(len(one.starts))), order)
                columns[c], kinds[c] = [one.position[levels], one.lift[levels], one.tie[levels]], KINDS.index(one.kind)
                diagonals[p] *= one.between(levels, levels)
        weights = unsort(output[0].weights, output[1])
        return cls(columns, kinds, bounds.astype(np.int64), np.zeros_like(diagonals), weights, diagonals)

    def only(self, kept: Sequence[int]) -> "Pairs":
        """Some of the products, and the output."""
        kept = [*kept, len(self.offsets) - 1]
        held = np.concatenate([np.arange(self.bounds[p], self.bounds[p + 1]) for p in kept])
        bounds = np.cumsum([0, *np.diff(self.bounds)[kept]], dtype=np.int64)
        return Pairs(
            self.columns[held], self.kinds[held], bounds, self.offsets[kept], self.weights, self.diagonals[kept]
        )

    def with_output_rows(self, rows: Ints) -> "Pairs":
        """The same inputs against the output of these rows."""
        columns = self.columns.copy()
        columns[-1] = columns[-1][:, rows]
        return replace(self, columns=columns)

    def centring(self, rows: Floats, is_unbiased: bool) -> Floats:
        """The offsets that centre each product, off the diagonal or with it, given `Moments.rows`."""
        if is_unbiased:
            return np.array([u_offsets(sums, self.weights) for sums in rows])
        means = rows + self.weights * self.diagonals
        return means - (means @ self.weights)[:, None] / 2

    @property
    def arrays(self) -> tuple[Floats, Ints, Ints, Floats]:
        """The first arguments of every compiled loop, writable even in a worker, so that one compilation serves."""
        columns, kinds, bounds, offsets = map(writable, (self.columns, self.kinds, self.bounds, self.offsets))
        return columns, kinds, bounds, offsets

    def run(self, task: Callable[[Any, tuple[int, int]], T], extra: Any, n_jobs: int | None) -> Iterator[T]:
        """Yield ``task((self, extra), (start, stop))`` for blocks of rows that have equally many later rows."""
        n = len(self.weights)
        count = int(np.clip(n**2 / 2 * len(self.kinds) / _BLOCK_WORK, 1, _MAX_BLOCKS))
        edges = np.unique(np.round(n * (1 - np.sqrt(np.linspace(1, 0, count + 1)))).astype(int)).tolist()
        return run_tasks(task, (self, extra), list(pairwise(edges)), n_jobs, threads=True)

    def moments(self, n_jobs: int | None) -> Moments:
        """One pass over the pairs."""
        rows, sums = np.zeros_like(self.offsets), np.zeros((len(self.offsets), 3))
        for block_rows, block_sums in self.run(_moments, None, n_jobs):
            rows += block_rows
            sums += 2 * block_sums
        return Moments(rows, *sums.T)


def writable(array: Any) -> Any:
    """The array as numba's plain type; joblib hands large arrays to processes as read-only maps."""
    return np.require(array, requirements=["C", "W", "E"])


def _moments(shared: tuple[Pairs, None], block: tuple[int, int]) -> tuple[Floats, Floats]:
    from gsadata.indices.hsic import pair_loops as kernel_pairs

    pairs = shared[0]
    rows, sums = np.zeros(pairs.offsets.shape), np.zeros((len(pairs.offsets), 3))
    work = kernel_pairs.workspace(pairs.bounds)
    kernel_pairs.moments(*pairs.arrays, writable(pairs.weights), *block, work, rows, sums)
    return rows, sums
