"""HSIC-ANOVA: the HSIC of all inputs together, split among their subsets.

The kernel of all inputs is Π Kₚ. If each Kₚ has mean 1 and the players are independent, the part of the subset u
is the HSIC of Π (Kₚ − 1) over p in u (Da Veiga, 2021).
"""

from dataclasses import dataclass, replace

import numpy as np

from gsadata.indices.hsic.kernels import u_offsets, unsort
from gsadata.indices.hsic.pairs import Pairs, check_work, writable
from gsadata.indices.hsic.problem import Problem
from gsadata.numerics.arrays import Bools, Floats

#: The most players whose subsets `Anova.parts` lists.
MAX_PLAYERS = 16
#: The pairs whose products `_parts` holds at once.
_CHUNK = 4096


@dataclass(frozen=True)
class Anova:
    """The numerators and the denominator of the shares."""

    problem: Problem
    #: The groups whose own columns are dependent; their product kernel is shifted to have mean 1.
    shifted: Bools
    #: The HSIC of all players together, and its standard error if none of them has any influence.
    whole: float
    noise: float
    #: For each player, the sum of the parts of the subsets that hold it.
    totals: Floats

    @classmethod
    def of(cls, problem: Problem, shifted: Bools, n_jobs: int | None, offsets: Floats | None = None) -> "Anova":
        """One pass over the pairs. `offsets`, by player and row, give mean 1 to kernels that lack it, as in `Pairs`."""
        remedy = "use anova=False, or pass a random sample of the rows"
        check_work(len(problem.y), problem.X.shape[1] + 1, "HSIC-ANOVA", remedy)
        active = np.flatnonzero([len(held) for held in problem.players])
        totals = np.zeros(len(problem.players))
        if not len(active):
            return cls(problem, shifted, 0.0, 0.0, totals)
        pairs = _pairs(problem, active.tolist(), shifted, n_jobs)
        if offsets is not None:
            pairs.offsets[:-1] += offsets[active]
        sums = np.sum(list(pairs.run(_totals, not problem.is_unbiased, n_jobs)), axis=0)
        scale = _scale(problem)
        totals[active] = scale * sums[:-2]
        return cls(problem, shifted, scale * sums[-2], scale * np.sqrt(sums[-1]), totals)

    def shares(self, numerators: Floats) -> Floats:
        """Parts as shares of the whole; NaN if that is not positive, but 0 for a part that is exactly 0."""
        return numerators / self.whole if self.whole > 0 else np.where(numerators == 0, 0.0, np.nan)

    def interaction(self, players: Bools, n_jobs: int | None) -> float:
        """The part of exactly these players."""
        listed = np.flatnonzero(players).tolist()
        if not all(len(self.problem.players[p]) for p in listed):
            return 0.0
        return float(self._sum(listed, False, n_jobs)[0])

    def parts(self, n_jobs: int | None) -> Floats:
        """The part of every subset; bit p of the position is player p, and the empty set has 0."""
        count = len(self.problem.players)
        remedy = "use groups, or interaction() for the sets of interest"
        if count > MAX_PLAYERS:
            raise ValueError(f"decomposition lists the subsets of at most {MAX_PLAYERS} inputs, not {count}; {remedy}.")
        check_work(len(self.problem.y), count + 2**count / 8, "The decomposition", remedy)
        active = [p for p, held in enumerate(self.problem.players) if len(held)]
        parts, positions = np.zeros(2**count), np.zeros(1, dtype=int)
        for p in active:
            positions = np.concatenate([positions, positions + 2**p])
        parts[positions[1:]] = self._sum(active, True, n_jobs)[1:]
        return parts

    def _sum(self, players: list[int], every_subset: bool, n_jobs: int | None) -> Floats:
        pairs = _pairs(self.problem, players, self.shifted, n_jobs)
        blocks = pairs.run(_parts, (not self.problem.is_unbiased, every_subset), n_jobs)
        return _scale(self.problem) * np.sum(list(blocks), axis=0)


def _scale(problem: Problem) -> float:
    """What turns a sum over half of the pairs into the statistic."""
    return float(2 / (1 - 3 * problem.is_unbiased * (problem.weights @ problem.weights)))


def _pairs(problem: Problem, players: list[int], shifted: Bools, n_jobs: int | None) -> Pairs:
    """The kernels of these players, with mean 1, and the centred kernel of the output."""
    output = kernel, order = problem.output_kernel()
    pairs = Pairs.of([problem.players[p].tolist() for p in players], problem.kernel, output)
    groups = np.flatnonzero(shifted[players]).tolist()
    offsets, w = np.zeros_like(pairs.offsets), problem.weights
    if groups or not kernel.is_fast:
        some = pairs.only(groups)
        offsets[[*groups, -1]] = some.centring(some.moments(n_jobs).rows, problem.is_unbiased)
        offsets[groups] -= 0.5
    else:
        diagonal = unsort(kernel.diagonal, order)
        offsets[-1] = (pairs.diagonals[-1] - diagonal) / 2
        if problem.is_unbiased:
            offsets[-1] += u_offsets(-w * diagonal, w)
    return replace(pairs, offsets=offsets)


def _totals(shared: tuple[Pairs, bool], block: tuple[int, int]) -> Floats:
    from gsadata.indices.hsic import pair_loops as kernel_pairs

    pairs, diagonal = shared
    sums = np.zeros(len(pairs.bounds))
    work, before = kernel_pairs.workspace(pairs.bounds), kernel_pairs.workspace(pairs.bounds)
    kernel_pairs.totals(*pairs.arrays, writable(pairs.weights), *block, diagonal, work, before, sums)
    return sums


def _products(first: Floats, factors: Floats) -> Floats:
    """`first` times the product of every subset of the rows of `factors`."""
    products = np.empty((2 ** len(factors), len(first)))
    products[0] = first
    for k, factor in enumerate(factors):
        np.multiply(products[: 2**k], factor, out=products[2**k : 2 ** (k + 1)])
    return products


def _parts(shared: tuple[Pairs, tuple[bool, bool]], block: tuple[int, int]) -> Floats:
    """One block's sum for the set of all the players, or for every subset as a product of two halves."""
    from gsadata.indices.hsic import pair_loops as kernel_pairs

    pairs, (diagonal, every_subset) = shared
    arrays, w, count = pairs.arrays, pairs.weights, len(pairs.offsets) - 1
    sums = np.zeros(2**count if every_subset else 1)
    for i in range(*block):
        for j in range(i if diagonal else i + 1, len(w), _CHUNK):
            values = np.empty((count + 1, min(_CHUNK, len(w) - j)))
            kernel_pairs.values(*arrays, i, j, values)
            output = w[i] * w[j : j + _CHUNK] * values[-1]
            if j == i:
                output[0] /= 2
            values -= 1
            if every_subset:
                low = _products(output, values[: count // 2])
                sums += (_products(np.ones(len(output)), values[count // 2 : -1]) @ low.T).ravel()
            else:
                sums += values[:-1].prod(axis=0) @ output
    return sums
