"""Runs that were laid out so that they cannot show an input's whole effect."""

import numpy as np

from gsadata.models.anova import Anova
from gsadata.numerics.arrays import Bools
from gsadata.selection.fitting import Models
from gsadata.selection.reasons import Reason, Rulings, for_each
from gsadata.selection.search import Search
from gsadata.tables.layouts import is_one_at_a_time


def hidden_by_design(models: Models, search: Search, dropped: Bools) -> Rulings:
    """Inputs that never vary together hide their interactions. A screening design pools or aliases effects."""
    if is_one_at_a_time(models.sample):
        yield from for_each(dropped, Reason.ONE_AT_A_TIME.given())
    elif isinstance(anova := models.model, Anova):
        for player in np.flatnonzero(anova.hidden > search.rule.limit).tolist():
            yield player, Reason.POOLED.given(share=anova.hidden[player])
        yield from for_each(anova.contested > search.rule.tolerance, Reason.ALIASED.given())
