"""Indices as sums over a game's coalitions."""

from dataclasses import dataclass

import numpy as np

from gsadata.indices.closed.dividends import DividendGame
from gsadata.indices.closed.game import Game
from gsadata.indices.closed.margins import Margins
from gsadata.indices.closed.regression import RegressionGame
from gsadata.numerics.arrays import Bools, Floats
from gsadata.numerics.coalitions import all_subsets, arrivals, proportional_values, shapley_values
from gsadata.numerics.replicates import REPLICATES, standard_error

#: The most players whose subsets may be enumerated, and the most for which "auto" does so.
MAX_SUBSET_PLAYERS = 16
AUTO_SUBSET_PLAYERS = 12
_PARTS = 5


def first_and_total(game: Game, n_jobs: int | None) -> tuple[Floats, Floats]:
    """``closed({i})`` and ``closed(all) − closed(all but i)`` for each player."""
    alone = np.eye(len(game.active), dtype=bool)
    values = game.closed(np.concatenate([alone, ~alone]), n_jobs)
    return values[: len(alone)], game.explained - values[len(alone) :]


def interaction(game: Game, coalition: Bools, n_jobs: int | None = 1) -> Floats:
    """What the players of `coalition` explain together and none of its subsets does: its Möbius transform."""
    _check_subsets(int(coalition.sum()), "name fewer inputs")
    subsets = subsets_of(coalition)
    return (-1.0) ** (coalition.sum() - subsets.sum(axis=1)) @ game.closed(subsets, n_jobs)


def _check_subsets(players: int, remedy: str) -> None:
    if players > MAX_SUBSET_PLAYERS:
        raise ValueError(f"The subsets of {players} inputs are past the limit of 2^{MAX_SUBSET_PLAYERS}; {remedy}.")


def subsets_of(players: Bools) -> Bools:
    """Every coalition of these players, in the order of a table of values."""
    subsets = np.zeros((2 ** int(players.sum()), len(players)), dtype=bool)
    subsets[:, players] = all_subsets(int(players.sum()))
    return subsets


@dataclass(frozen=True)
class Allocation:
    """The explained variance, shared among the players."""

    shapley: Floats
    #: Proportional marginal effects; None without all subsets.
    pme: Floats | None
    #: The standard error that sampling orders of the players adds to each Shapley effect.
    sampling_error: Floats


def allocate(
    game: Game, aggregation: str, seed: int, n_jobs: int | None, n_permutations: int | None = None
) -> Allocation:
    """Shapley effects over all subsets of the active players, or over random orders of them."""
    active, count = game.active, int(game.active.sum())
    shapley, no_error = np.zeros((len(active), 1 + REPLICATES)), np.zeros(len(active))
    if count == 0:
        return Allocation(shapley, None if aggregation == "permutations" else shapley, no_error)
    if aggregation == "subsets" or (aggregation == "auto" and count <= AUTO_SUBSET_PLAYERS):
        _check_subsets(count, "use aggregation='permutations', or groups")
        values, pme = game.closed(subsets_of(active), n_jobs), shapley.copy()
        shapley[active] = shapley_values(values)
        pme[active] = _proportional_marginal_effects(values)
        return Allocation(shapley, pme, no_error)
    if aggregation == "auto" and isinstance(game, DividendGame):
        return Allocation(game.shapley(), None, no_error)
    if n_permutations is None and isinstance(game, RegressionGame):
        effects, error = game.shapley(n_jobs)
        return Allocation(effects, None, error)
    if n_permutations is None:
        n_permutations = int(np.clip(2000 // count * game.takes_parts, 20, 200)) if game.is_costly else 2000
    return _over_permutations(game, max(-(-n_permutations // (2 * _PARTS)), 2), seed, n_jobs)


def _proportional_marginal_effects(values: Floats) -> Floats:
    """Proportional values of the total indices (Hérin, Il Idrissi, Chabridon and Iooss, 2024)."""
    totals = values[-1] - values[::-1]
    # Ratios of totals that are both noise would share out real variance at random.
    is_noise = totals[:, 0] < np.minimum(2 * standard_error(totals), 0.01)
    is_noise[-1] = False
    return proportional_values(np.where(is_noise[:, None], 0, totals))


def _over_permutations(game: Game, repeats: int, seed: int, n_jobs: int | None) -> Allocation:
    """Average each player's gain over random orders, each followed by its reverse.

    A pair of orders is evaluated on one part of the rows only, which buys several times as many orders.
    """
    players, rng = np.flatnonzero(game.active), np.random.default_rng([seed, 3])
    forward = np.array([rng.permutation(players) for _ in range(repeats * _PARTS)])
    orders = np.stack([forward, forward[:, ::-1]], axis=1).reshape(repeats, 2 * _PARTS, -1)
    parts = [(k // 2, _PARTS) for k in range(2 * _PARTS) for _ in range(len(players) + 1)]
    total = np.zeros((len(game.active), 1 + REPLICATES))
    gains = np.zeros((repeats, _PARTS, len(game.active)))
    for repeat, some in enumerate(orders):
        chains = np.concatenate([arrivals(order, len(game.active)) for order in some])
        values = game.closed(chains, n_jobs, parts).reshape(len(some), len(players) + 1, -1)
        for k, (order, steps) in enumerate(zip(some, np.diff(values, axis=1) / 2, strict=True)):
            total[order] += steps / (repeats * _PARTS)
            gains[repeat, k // 2, order] += steps[:, 0]
    return Allocation(total, None, np.sqrt(gains.var(axis=0, ddof=1).mean(axis=0) / (repeats * _PARTS)))


def removable(game: Game, margins: Margins, ranking: Floats, tolerance: float) -> Bools:
    """A set of players that can go together at a cost of at most `tolerance`, tried from the lowest `ranking` up.

    If nothing is explained, no set can be shown to be removable.
    """
    explained = game.explained
    if explained[0] <= max(tolerance, 2 * margins.error(explained)):
        return np.zeros_like(game.active)
    is_overlooked = np.broadcast_to(margins.overlooked, game.active.shape) > tolerance
    kept = game.active | is_overlooked
    for player in np.argsort(ranking, kind="stable"):
        if kept[player] and not is_overlooked[player]:
            kept[player] = False
            everyone_else = np.arange(len(kept)) != player
            alone_too_costly = explained[0] - game.value(everyone_else)[0] > tolerance
            kept[player] = alone_too_costly or explained[0] - game.value(kept)[0] > tolerance
    return ~kept
