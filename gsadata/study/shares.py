"""Each input's shares of one output's variance, with their intervals."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from gsadata._notes import Note, note
from gsadata._text import joined
from gsadata.indices.closed.aggregation import allocate, first_and_total
from gsadata.indices.closed.choice import FEW_PLAYERS, SUBSET_PLAYERS, ModelledGame
from gsadata.indices.closed.dividends import DividendGame
from gsadata.indices.closed.path import best_path
from gsadata.indices.closed.product import ProductGame
from gsadata.indices.closed.regression import RegressionGame
from gsadata.indices.variance import CLEARLY_NEGATIVE
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.coalitions import nearest_parts
from gsadata.results.findings import SHARES
from gsadata.study.pricing import Judge, cost_by_process
from gsadata.tables.sample import Sample

#: A total index errs by at least what this many rows can change, as conditional draws are not exact. Without
#: them, it falls to this as the model gets close to the output.
_LEAST_ROWS, _LEAST_WHEN_EXACT = 1.0, 0.1
#: A p-value below this is checked by a refit, where one is called for.
_CHECKED = 0.05
#: A dependent input's total index is checked by a refit from this many tolerances.
_WORTH_A_REFIT = 3
#: A share smaller than this is shown as 0.0% anyway.
_ROUNDING = 0.0005


@dataclass(frozen=True)
class Shares:
    """Arrays have an entry for each player."""

    #: By the names in `SHARES`: the estimates with their errors, the nearest values that are possible, and bounds.
    estimates: dict[str, Floats]
    values: dict[str, Floats]
    bounds: dict[str, tuple[Floats, Floats]]
    #: The p-value of each total index, adjusted for false discoveries.
    p_conditional: Floats
    #: The players in the order that explains most soonest, and what each explains with those before it.
    path: tuple[Ints, Floats]


def share_out(modelled: ModelledGame, judge: Judge, tolerance: float, confidence: float, n_jobs: int | None) -> Shares:
    """Sum the game's values into indices."""
    game, margins, sample = modelled.game, modelled.margins, modelled.surrogate.sample
    first, total = first_and_total(game, n_jobs)
    players, is_regression = game.active.sum(), isinstance(game, RegressionGame)
    by_subsets = not game.is_costly or (players <= SUBSET_PLAYERS and not is_regression)
    allocation = allocate(game, "auto" if by_subsets else "permutations", sample.seed, n_jobs)
    drawn, total = total, _within_refits(modelled, judge, total, tolerance)
    estimates = dict(zip(SHARES, (allocation.shapley, first, total), strict=True))
    most = np.clip(game.explained[0], 0, 1)  # No input explains more than all of them do.
    values = {
        "shapley": nearest_parts(allocation.shapley[:, 0]),
        "first": first[:, 0].clip(0, most),
        "total": total[:, 0].clip(0, most),
    }
    p_values, checks = _p_values(modelled, judge, total)
    bounds = {}
    for name, estimate in estimates.items():
        low, high = margins.interval(estimate, confidence, allocation.sampling_error**2 * (name == "shapley"))
        # An interval moves with an estimate that was impossible, lest it end where no true share can be.
        high = high + np.maximum(values[name] - estimate[:, 0], 0)
        if name == "total":  # It holds what the draws and the refits each gave.
            low, high = np.minimum(low, margins.interval(checks, confidence)[0]), np.maximum(high, drawn[:, 0])
        bounds[name] = low.clip(0, values[name]), high.clip(values[name], 1)
    path = best_path(game, total[:, 0], allocation.pme is not None or players <= FEW_PLAYERS, n_jobs)
    return Shares(estimates, values, bounds, false_discovery_control(p_values), path)


def _within_refits(modelled: ModelledGame, judge: Judge, total: Floats, tolerance: float) -> Floats:
    """The total indices, each replaced by the cost of a refit without its player where that is clearly less or surer.

    Conditional draws overstate what an input adds if they miss how it depends on the others, and a few draws far from
    the rows can drown it in noise. A refit can only understate what the others make up for.
    """
    total, sample, error = total.copy(), modelled.surrogate.sample, modelled.margins.error
    for player in np.flatnonzero(sample.linked_players & (total[:, 0] > _WORTH_A_REFIT * tolerance)):
        alone = np.arange(len(total)) == player
        costs = [found for found in (judge.cost(alone), cost_by_process(modelled, alone)) if found is not None]
        cost = min(costs, key=lambda found: found[0] + error(found))
        if cost[0] + error(cost) < total[player, 0] or 2 * error(cost) < error(total[player]):
            total[player] = cost
    return total


def _p_values(modelled: ModelledGame, judge: Judge, total: Floats) -> tuple[Floats, Floats]:
    """Test whether each total index is above 0. Also returns those indices, or the refits that checked them.

    The rough draws for many inputs overstate what an input adds if it is a curved function of others. There, a
    dependent input must pass a refit too.
    """
    sample, is_exact = modelled.surrogate.sample, isinstance(modelled.game, DividendGame | ProductGame)
    rows = np.clip(10 * (1 - modelled.surrogate.q2), _LEAST_WHEN_EXACT, _LEAST_ROWS) if is_exact else _LEAST_ROWS
    least = (rows / sample.effective_rows) ** 2
    p_values = np.where(
        sample.membership @ modelled.model.used, ndtr(-total[:, 0] / modelled.margins.error(total, least)), 1.0
    )
    checks = total.copy()
    if isinstance(modelled.game, RegressionGame):
        for player in np.flatnonzero(sample.linked_players & (p_values < _CHECKED)):
            cost = checks[player] = judge.cost(np.arange(len(total)) == player)
            p_values[player] = max(p_values[player], ndtr(-cost[0] / modelled.margins.error(cost, least)))
    return p_values, checks


def impossible_estimates(sample: Sample, shares: Shares) -> list[Note]:
    """Say that estimates below 0 are shown as 0: as a warning if they were clearly below."""
    estimates = np.array([estimate[:, 0] for estimate in shares.estimates.values()])
    is_negative, lowest = estimates < -_ROUNDING, estimates.min()
    key = "negative_estimates.held" if lowest < -CLEARLY_NEGATIVE else "negative_estimates.slight"
    names = list(compress(sample.players, np.sum(is_negative, axis=0)))
    indices = joined(list(compress(SHARES, np.sum(is_negative, axis=1))))
    return [note(key, names, sample.output.name, lowest=lowest, indices=indices)] * bool(names)
