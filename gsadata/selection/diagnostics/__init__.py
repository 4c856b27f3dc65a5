"""Findings that hold back an input which the rule would drop. None ever drops one.

Each diagnostic takes the models, the finished search and the dropped players, and yields players with their rulings.
One is listed only if ``benchmarks/diagnostics.py`` shows that inputs which matter are dropped without it.
"""

from gsadata.selection.diagnostics.designs import hidden_by_design
from gsadata.selection.diagnostics.other_models import needed_by_boosting, needed_in_known_batches
from gsadata.selection.diagnostics.residuals import hinted_by_residuals, overlooked_by_model
from gsadata.selection.diagnostics.spread import changing_the_spread
from gsadata.selection.fitting import Models
from gsadata.selection.reasons import Ruling
from gsadata.selection.search import Search

DIAGNOSTICS = (
    overlooked_by_model,
    hidden_by_design,
    changing_the_spread,
    hinted_by_residuals,
    needed_by_boosting,
    needed_in_known_batches,
)


def held_back(models: Models, search: Search) -> dict[int, Ruling]:
    """The dropped players that must stay, each with the first reason found."""
    found: dict[int, Ruling] = {}
    for diagnostic in DIAGNOSTICS:
        dropped = search.dropped
        dropped[list(found)] = False
        if dropped.any():
            found |= {player: ruling for player, ruling in diagnostic(models, search, dropped) if dropped[player]}
    return found
