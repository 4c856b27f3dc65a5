"""What the output does when some inputs are shifted, scaled or fixed."""

from collections.abc import Hashable, Mapping
from itertools import compress
from typing import Any

import numpy as np

from gsadata._notes import Note, note
from gsadata.questions.moves import read_move
from gsadata.questions.outcomes import Departure, Outcome

COLUMNS = ["output", "statistic", "before", "after", "after_low", "after_high", "class"]
#: Any shift takes the few rows at an edge past it. Up to this part of the rows, that is a remark and no warning.
_FEW_OUTSIDE = 0.05


def what_if(
    outcome: Outcome, changes: Mapping[str, Mapping[Hashable, Any]], confidence: float | None
) -> tuple[list[tuple[Any, ...]], list[Note]]:
    """A record of `COLUMNS` for each statistic, and the notes on them."""
    output = outcome.asked.name
    move = read_move(outcome.asked, changes)
    after, variance = outcome.after_with_error(move)
    low = high = np.full(len(after), np.nan)
    if confidence is not None:
        low, high = outcome.bounds(after, variance, confidence)
    records = [
        (output, statistic, outcome.before.value[k], after[k], low[k], high[k], label)
        for k, (statistic, label) in enumerate(outcome.statistics)
    ]
    names = list(dict.fromkeys(name for given in changes.values() for name in given))
    notes = _on_departure(outcome.departure(move), names, output)
    used = set(compress(outcome.sample.names, outcome.used))
    if ignored := [name for name in names if name not in used]:
        # Fixing an input that the model ignores is what freezing is for. Moving one may be a mistake.
        are_fixed = all(name in changes.get("fix", ()) for name in ignored)
        notes.append(note("unused_input.fixed" if are_fixed else "unused_input", ignored, output))
    return records, notes


def _on_departure(departure: Departure, names: list[Hashable], output: Hashable) -> list[Note]:
    if not departure.count:
        return []
    if departure.is_decisive:
        key = "extrapolation.moved"
    else:
        key = "outside.moved" if departure.count > _FEW_OUTSIDE * departure.rows else "outside.few_moved"
    return [note(key, names, output, count=departure.count, rows=departure.rows)]
