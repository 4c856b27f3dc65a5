"""Each input's shares of one output's variance, with their intervals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from gsadata.indices.closed.aggregation import allocate, first_and_total
from gsadata.indices.closed.choice import FEW_PLAYERS, ModelledGame
from gsadata.indices.closed.path import best_path
from gsadata.indices.closed.regression import RegressionGame
from gsadata.numerics.arrays import Floats, Ints

SHARES = ("shapley", "first", "total")
#: With more players than this, sampling their orders is quicker than sampling rows for all their subsets.
_MOST_PLAYERS_BY_SUBSETS = 8
#: A total index errs by at least what this many rows can change, as conditional draws are not exact.
_LEAST_ROWS = 1.0


@dataclass(frozen=True)
class Shares:
    """Arrays have an entry for each player."""

    #: By the names in `SHARES`: the estimates, and their lower and upper bounds.
    estimates: dict[str, Floats]
    bounds: dict[str, tuple[Floats, Floats]]
    #: The p-value of each total index, adjusted for false discoveries.
    p_conditional: Floats
    #: The players in the order that explains most soonest, and what each explains with those before it.
    path: tuple[Ints, Floats]

    @property
    def values(self) -> dict[str, Floats]:
        """The estimates without their errors."""
        return {name: estimate[:, 0] for name, estimate in self.estimates.items()}


def share_out(modelled: ModelledGame, confidence: float, n_jobs: int | None) -> Shares:
    """Sum the game's values into indices."""
    game, margins, sample = modelled.game, modelled.margins, modelled.surrogate.sample
    first, total = first_and_total(game, n_jobs)
    players, is_regression = game.active.sum(), isinstance(game, RegressionGame)
    by_subsets = not game.is_costly or (players <= _MOST_PLAYERS_BY_SUBSETS and not is_regression)
    allocation = allocate(game, "auto" if by_subsets else "permutations", sample.seed, n_jobs)
    estimates = dict(zip(SHARES, (allocation.shapley, first, total), strict=True))
    bounds = {
        name: margins.interval(values, confidence, allocation.sampling_error**2 * (name == "shapley"))
        for name, values in estimates.items()
    }
    error = margins.error(total, (_LEAST_ROWS / sample.effective_rows) ** 2)
    p_values = np.where(sample.membership @ modelled.model.used, ndtr(-total[:, 0] / error), 1.0)
    path = best_path(game, total[:, 0], allocation.pme is not None or players <= FEW_PLAYERS, n_jobs)
    return Shares(estimates, bounds, false_discovery_control(p_values), path)
