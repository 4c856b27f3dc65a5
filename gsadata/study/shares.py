"""Each input's shares of one output's variance, with their intervals."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from gsadata._notes import Note, note
from gsadata._text import joined
from gsadata.indices.closed.aggregation import allocate, first_and_total
from gsadata.indices.closed.choice import SUBSET_PLAYERS, ModelledGame
from gsadata.indices.closed.dividends import DividendGame
from gsadata.indices.closed.product import ProductGame
from gsadata.indices.closed.regression import RegressionGame
from gsadata.indices.variance import CLEARLY_NEGATIVE
from gsadata.numerics.arrays import Floats
from gsadata.numerics.coalitions import nearest_parts
from gsadata.results.findings import SHARES
from gsadata.selection.cost import Refits, only
from gsadata.tables.sample import Sample

#: A total index errs by at least what this many rows can change, as conditional draws are not exact. Without
#: them, it falls to this as the model gets close to the output.
_LEAST_ROWS, _LEAST_WHEN_EXACT = 1.0, 0.1
_SIGNIFICANCE = 0.05
#: A share smaller than this is shown as 0.0% anyway.
_ROUNDING = 0.0005


@dataclass(frozen=True)
class Shares:
    """Arrays have an entry for each player."""

    #: By the names in `SHARES`: the estimates with their errors, the nearest values that are possible, and bounds.
    estimates: dict[str, Floats]
    values: dict[str, Floats]
    bounds: dict[str, tuple[Floats, Floats]]
    #: The p-value of each total index.
    p_values: Floats

    @property
    def p_conditional(self) -> Floats:
        """The p-values, adjusted for false discoveries."""
        return false_discovery_control(self.p_values)


def share_out(modelled: ModelledGame, confidence: float, n_jobs: int | None) -> Shares:
    """Sum the game's values into indices."""
    game, margins, sample = modelled.game, modelled.margins, modelled.surrogate.sample
    first, total = first_and_total(game, n_jobs)
    by_subsets = not game.is_costly or (game.active.sum() <= SUBSET_PLAYERS and not isinstance(game, RegressionGame))
    allocation = allocate(game, "auto" if by_subsets else "permutations", sample.seed, n_jobs)
    estimates = dict(zip(SHARES, (allocation.shapley, first, total), strict=True))
    most = np.clip(game.explained[0], 0, 1)  # No input explains more than all of them do.
    values = {
        "shapley": nearest_parts(allocation.shapley[:, 0]),
        "first": first[:, 0].clip(0, most),
        "total": total[:, 0].clip(0, most),
    }
    bounds = {}
    for name, estimate in estimates.items():
        low, high = margins.interval(estimate, confidence, allocation.sampling_error**2 * (name == "shapley"))
        # An interval moves with an estimate that was impossible, lest it end where no true share can be.
        high = high + np.maximum(values[name] - estimate[:, 0], 0)
        bounds[name] = low.clip(0, values[name]), high.clip(values[name], 1)
    return Shares(estimates, values, bounds, _p_values(modelled, total))


def _p_values(modelled: ModelledGame, total: Floats) -> Floats:
    """Test whether each total index is above 0."""
    sample, is_exact = modelled.surrogate.sample, isinstance(modelled.game, DividendGame | ProductGame)
    rows = np.clip(10 * (1 - modelled.surrogate.q2), _LEAST_WHEN_EXACT, _LEAST_ROWS) if is_exact else _LEAST_ROWS
    errors = modelled.margins.error(total, (rows / sample.effective_rows) ** 2)
    return np.where(sample.membership @ modelled.model.used, ndtr(-total[:, 0] / errors), 1.0)


def checked_by_refits(shares: Shares, modelled: ModelledGame, refits: Refits) -> Shares:
    """The same shares, but what a dependent input is said to add must pass a refit without it.

    Conditional draws overstate the total index of an input that is a curved function of others. Its interval then
    reaches down to that of the refit; the index itself stays as it was computed.
    """
    p_values, (low, high) = shares.p_values.copy(), shares.bounds["total"]
    low, is_claimed = low.copy(), shares.p_conditional < _SIGNIFICANCE
    if not modelled.game.is_costly or not refits.model.learner.refits:
        return shares
    for player in np.flatnonzero(refits.sample.linked_players & is_claimed).tolist():
        cost = refits.cost(~only(player, is_claimed))
        low[player] = min(low[player], max(cost.low, 0))
        if isinstance(modelled.game, RegressionGame):  # Its draws are the roughest.
            p_values[player] = max(p_values[player], cost.p_value)
    return replace(shares, p_values=p_values, bounds=shares.bounds | {"total": (low, high)})


def impossible_estimates(sample: Sample, shares: Shares) -> list[Note]:
    """Say that estimates below 0 are shown as 0: as a warning if they were clearly below."""
    estimates = np.array([estimate[:, 0] for estimate in shares.estimates.values()])
    is_negative, lowest = estimates < -_ROUNDING, estimates.min()
    key = "negative_estimates.held" if lowest < -CLEARLY_NEGATIVE else "negative_estimates.slight"
    names = list(compress(sample.players, np.sum(is_negative, axis=0)))
    indices = joined(list(compress(SHARES, np.sum(is_negative, axis=1))))
    return [note(key, names, sample.output.name, lowest=lowest, indices=indices)] if names else []
