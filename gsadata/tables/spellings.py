"""Labels that are probably one label, typed in several ways."""

import unicodedata
from collections import defaultdict
from collections.abc import Hashable

import pandas as pd
from pandas.api import types

from gsadata._notes import Note, note
from gsadata._text import joined


def similar_labels(name: Hashable, values: pd.Series) -> list[Note]:
    """A note if some labels differ only in their letters' case or form, in spaces or in a final stop."""
    if types.infer_dtype(values, skipna=True) not in ("string", "categorical"):
        return []
    spellings = defaultdict(list)
    for label in values.dropna().unique():
        if isinstance(label, str):
            spellings[_plain(label)].append(str(label))
    sets = sorted(sorted(labels) for plain, labels in spellings.items() if plain and len(labels) > 1)
    if not sets:
        return []
    examples = [joined(list(map(repr, labels)), 4) for labels in sets[:3]]
    if len(sets) > 3:
        examples.append(f"and {len(sets) - 3:,} more")
    return [note("similar_labels", [name], labels="; ".join(examples))]


def _plain(label: str) -> str:
    """Unicode's form NFKC joins accents to their letters, and narrows the letters of East Asian keyboards."""
    words = unicodedata.normalize("NFKC", label).casefold().split()
    return " ".join(words).rstrip(". ")
