"""Noticing how the rows were laid out: as a classical design, or as a low-discrepancy sequence."""

import numpy as np

from gsadata._notes import Note, note
from gsadata._text import joined
from gsadata.tables.factors import ALIASED, Effect, Factors
from gsadata.tables.sample import Sample

#: An interaction is aliased in part with an effect for which this much of it would pass.
_PARTLY = 0.05
#: A note names this many effects, each with this many aliases, and looks among this many pairs.
_MOST_CHAINS, _MOST_ALIASES, _MOST_PAIRS = 7, 3, 100


def neighbours_mislead(sample: Sample, remedy: str) -> list[Note]:
    """Say if the rows are a low-discrepancy sequence, for a method that compares each row with its neighbours."""
    return [note("low_discrepancy", remedy=remedy)] if sample.is_low_discrepancy else []


def limits_of_design(sample: Sample) -> list[Note]:
    """Say what a one-at-a-time design or a fraction of a factorial cannot show."""
    if is_one_at_a_time(sample):
        return [note("one_at_a_time")]
    return _aliased(sample)


def is_one_at_a_time(sample: Sample) -> bool:
    """Whether every row differs from one base case in at most one input. Dummies of a category do not count."""
    X = sample.X[:2000, ~sample.constant]
    if X.shape[1] < 2 or not len(X) or np.isnan(X).any():
        return False
    changes, most_levels = np.zeros(len(X)), 0
    for x in X.T:
        values, counts = np.unique(x, return_counts=True)
        changes += x != values[np.argmax(counts)]
        most_levels = max(most_levels, len(values))
        if changes.max() > 1:
            return False
    return most_levels > 2


def _aliased(sample: Sample) -> list[Note]:
    """Name what each effect of one or two factors is confused with, in an orthogonal array."""
    if (factors := Factors.beside_run_numbers(sample)) is None or len(factors.bases) < 3:
        return []
    chains, seen = list[str](), set[Effect]()
    for effect in [*factors.singles, *factors.pairs[:_MOST_PAIRS]]:
        parts = {} if effect in seen else {pair: part for pair, part in factors.aliases(effect) if part > _PARTLY}
        if whole := [pair for pair, part in parts.items() if part > ALIASED]:
            chains.append(f"{effect_names(sample, [effect])} with {effect_names(sample, whole)}")
        elif parts:
            chains.append(f"{effect_names(sample, [effect])} in part with {effect_names(sample, list(parts))}")
        seen |= set(parts)
        if len(chains) > (_MOST_CHAINS if whole else _MOST_ALIASES + 1):
            chains[-1] = "and so on"
            break
    return [note("aliased", chains="; ".join(chains))] if chains else []


def effect_names(sample: Sample, effects: list[Effect], last: str = "and") -> str:
    """The first few effects as users read them, such as "'A' × 'B' and 'C' × 'D'"."""
    names = [" × ".join(f"'{sample.names[j]}'" for j in effect) for effect in effects]
    if len(names) > _MOST_ALIASES:
        names[_MOST_ALIASES - 1 :] = [f"{len(names) - _MOST_ALIASES + 1} more pairs"]
    return joined(names, last=last)
