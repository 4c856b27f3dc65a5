"""The HSIC between each player and the output, and the tests of independence.

A single column meets a factored output kernel by sorting or by its own factors. Everything else goes through the
loop over pairs. Both ways give the same numbers to rounding.
"""

from dataclasses import dataclass, replace

import numpy as np

from gsadata._parallel import run_tasks
from gsadata.indices.hsic import null as kernel_null
from gsadata.indices.hsic.kernel_features import kernel_features
from gsadata.indices.hsic.kernels import diagonal_loads, unbiased, unsort
from gsadata.indices.hsic.null import Shape
from gsadata.indices.hsic.pairs import Pairs, check_work
from gsadata.indices.hsic.problem import Problem, Sorted
from gsadata.numerics.arrays import Floats, Ints, effective_size
from gsadata.numerics.dependence.sign_flips import Units

#: The positions of the two statistics along the last axis of an array.
U, V = 0, 1
#: A U-statistic's norm this far below the V-statistic's is rounding error: the column differs in one row only.
_VANISHING = 1e-10


@dataclass(frozen=True)
class Measures:
    """HSIC by player; the last axis holds the statistics `U` and `V`. A constant player has zeros."""

    hsic: Floats
    #: The HSIC of each player with itself, and of the output with itself.
    norms: Floats
    output_norms: Floats
    #: NaN for ``test=None``.
    p_values: Floats

    @property
    def r2(self) -> Floats:
        """HSIC over the geometric mean of the two norms; NaN where a column varies in a single row."""
        norms = np.vstack([self.norms, self.output_norms])
        norms = np.where(norms > _VANISHING * norms[:, [V]], norms, np.nan)
        return np.where(self.norms[:, [V]] == 0, 0.0, self.hsic / np.sqrt(norms[:-1] * norms[-1]))


@dataclass(frozen=True)
class NullMethod:
    """Which test to run: None, "moments", "gamma" or "permutation"."""

    method: str | None = None
    permutations: int = 0
    seed: int = 0

    def shuffle(self, k: int, rows: int) -> Ints:
        """The `k`-th permutation, the same for every player."""
        return np.random.default_rng([self.seed, k]).permutation(rows)

    def p_values(self, observed: Floats, shuffled: Floats, scale: Floats) -> Floats:
        """The share of permutations, the identity included, that reach the `observed` value up to rounding."""
        return (1 + np.sum(shuffled >= observed - 1e-11 * scale, axis=0)) / (1 + self.permutations)


@dataclass(frozen=True)
class _Factored:
    """A factored output kernel, in the rows' own order."""

    #: The centred features times the weights.
    vectors: Floats
    loads: Floats
    norm: float


@dataclass(frozen=True)
class _Result:
    hsic: Floats
    norms: Floats
    p_value: float = np.nan
    shape: Shape | None = None


def measure(problem: Problem, testing: NullMethod, n_jobs: int | None) -> Measures:
    """The HSIC of every player, with the p-values of `testing`."""
    output = kernel, order = problem.output_kernel()
    results: dict[int, _Result | None] = {p: None for p, held in enumerate(problem.players) if len(held)}
    output_norms = np.zeros(2)
    if kernel.features is not None:
        output_norms = np.array(kernel.norms)
        vectors = unsort(np.ascontiguousarray(kernel.spread(kernel.features)), order)
        vectors *= problem.weights[:, None]
        loads = unsort(diagonal_loads(kernel.diagonal, kernel.weights), order)
        alone = [p for p in results if len(problem.players[p]) == 1]
        shared = problem, _Factored(vectors, loads, output_norms[V]), testing
        results.update(zip(alone, run_tasks(_by_sorting, shared, alone, n_jobs, threads=True), strict=True))
    if rest := [p for p, result in results.items() if result is None]:
        looped, output_norms = _by_pairs(problem, rest, output, testing, n_jobs)
        results.update(zip(rest, looped, strict=True))

    found = {p: result for p, result in results.items() if result is not None}
    count = len(problem.players)
    p_values = np.full(count, np.nan if testing.method is None else 1.0)
    measures = Measures(np.zeros((count, 2)), np.zeros((count, 2)), output_norms, p_values)
    for p, result in found.items():
        measures.hsic[p], measures.norms[p], p_values[p] = result.hsic, result.norms, result.p_value
    if testing.method == "moments":
        r2, rows, output_shape = measures.r2[:, U], effective_size(problem.weights), problem.shape(kernel)
        for p, result in found.items():
            assert result.shape is not None
            is_blind = np.isnan(r2[p])  # Every permutation then gives the same statistic.
            p_values[p] = 1.0 if is_blind else kernel_null.three_moment_p_value(r2[p], result.shape, output_shape, rows)
    elif testing.method == "gamma" and found:
        statistics = measures.hsic[list(found), U if problem.is_unbiased else V]
        p_values[list(found)] = _gamma(problem, list(found), output, statistics, n_jobs)
    return measures


def unit_p_values(problem: Problem, units: Units) -> Floats:
    """The test of each player by the HSIC between rows of different units, on the kernels' leading features."""
    of_y = kernel_features([problem.output_kernel()])
    of_players = (
        kernel_features([problem.kernel(j) for j in held]) if len(held) else of_y[:0] for held in problem.players
    )
    return np.array([units.p_value(of_x, of_y) for of_x in of_players])


def _by_sorting(shared: tuple[Problem, _Factored, NullMethod], p: int) -> _Result | None:
    """The result of a single column, or None if its kernel needs the loop over pairs."""
    problem, output, testing = shared
    kernel, order = problem.kernel(problem.players[p][0])
    if not kernel.is_fast:
        return None

    def statistics(rows: Ints) -> Floats:
        v = kernel.quadratic(output.vectors.take(rows, axis=0))
        return np.array([unbiased(v, kernel.diagonal @ output.loads.take(rows), kernel.weights), v])

    result = _Result(statistics(order), np.array(kernel.norms))
    if testing.method == "moments":
        return replace(result, shape=problem.shape(kernel))
    if testing.method == "permutation":
        which = U if problem.is_unbiased else V
        shuffled = [statistics(testing.shuffle(k, len(order))[order])[which] for k in range(testing.permutations)]
        scale = np.sqrt(result.norms[V] * output.norm)
        return replace(result, p_value=float(testing.p_values(result.hsic[which], np.array(shuffled), scale)))
    return result


def _by_pairs(
    problem: Problem, players: list[int], output: Sorted, testing: NullMethod, n_jobs: int | None
) -> tuple[list[_Result], Floats]:
    """The results of these players, and the output's norms."""
    products, w = [problem.players[p].tolist() for p in players], problem.weights
    permutations = testing.permutations if testing.method == "permutation" else 0
    remedy = "pass a random sample of the rows, or use the default kernels and test without groups"
    check_work(len(w), (sum(map(len, products)) + 1) * (1 + permutations), "HSIC with these options", remedy)
    pairs = Pairs.of(products, problem.kernel, output)
    if problem.is_unbiased:  # It ignores the diagonal, which in a large group would swamp the other terms.
        pairs = replace(pairs, diagonals=np.ones_like(pairs.diagonals))
    sums = pairs.moments(n_jobs)
    offsets = pairs.centring(sums.rows, is_unbiased=False)
    means, diagonals = sums.rows + w * pairs.diagonals, pairs.diagonals - 2 * offsets

    def statistics(products: Floats, a: int, b: int, rows: Ints | slice = slice(None)) -> Floats:
        """Both statistics between kernel `a` and kernel `b` on its `rows`, from their sum of `products`."""
        v = products + w**2 @ (pairs.diagonals[a] * pairs.diagonals[b][rows]) - 2 * w @ (means[a] * offsets[b][rows])
        return np.array([unbiased(v, diagonals[a] @ diagonal_loads(diagonals[b][rows], w), w), v])

    each = range(len(players))
    hsic = np.array([statistics(sums.cross[k], k, -1) for k in each])
    norms = np.array([statistics(square, k, k) for k, square in enumerate(sums.square)])
    p_values = np.full(len(players), np.nan)
    if permutations:
        which = U if problem.is_unbiased else V
        crosses = run_tasks(_shuffled_cross, (pairs, testing), range(permutations), n_jobs, threads=True)
        shuffled = []
        for k, cross in enumerate(crosses):
            rows = testing.shuffle(k, len(w))
            shuffled.append([statistics(cross[a], a, -1, rows)[which] for a in each])
        p_values = testing.p_values(hsic[:, which], np.array(shuffled), np.sqrt(norms[:-1, V] * norms[-1, V]))
    shapes = [_shape(problem, held) if testing.method == "moments" else None for held in products]
    return [_Result(hsic[k], norms[k], p_values[k], shapes[k]) for k in each], norms[-1]


def _shuffled_cross(shared: tuple[Pairs, NullMethod], k: int) -> Floats:
    pairs, testing = shared
    return pairs.with_output_rows(testing.shuffle(k, len(pairs.weights))).moments(1).cross


def _shape(problem: Problem, columns: list[int]) -> Shape:
    if len(columns) == 1:
        return problem.shape(problem.kernel(columns[0])[0])
    return kernel_null.group_shape([problem.kernel(j) for j in columns])


def _gamma(problem: Problem, players: list[int], output: Sorted, statistics: Floats, n_jobs: int | None) -> Floats:
    """The p-values of the classical test of the V-statistic, whose variance is a sum over pairs."""
    products, n = [problem.players[p].tolist() for p in players], len(problem.y)
    check_work(n, 2 * (sum(map(len, products)) + 1), "The gamma test", "use test='auto'")
    pairs = Pairs.of(products, problem.kernel, output)
    offsets = pairs.centring(pairs.moments(n_jobs).rows, is_unbiased=False)
    fourth = replace(pairs, offsets=offsets).moments(n_jobs).fourth[:-1] * n / (n - 1)
    traces = (pairs.diagonals - 2 * offsets).mean(axis=1)
    return kernel_null.gamma_p_values(statistics, traces[:-1] * traces[-1], fourth, n, problem.is_unbiased)
