"""What a careful reader would notice in a table before modelling it."""

from collections.abc import Hashable

import numpy as np

from gsadata._warnings import listing
from gsadata.numerics.arrays import Floats, standardise
from gsadata.numerics.linear import exact_relations
from gsadata.tables.sample import Sample
from gsadata.tables.table import Table

_FEWEST_ROWS = 20


def identifiers(table: Table) -> dict[Hashable, str]:
    """The columns that name rows instead of describing them, each with what it looks like."""
    found: dict[Hashable, str] = {}
    for column, values in zip(table.columns, table.X.T, strict=True):
        x = values[np.isfinite(values)]
        is_whole = column.levels is None and np.all(x[:100] == np.round(x[:100]))
        if table.law is not None or len(x) < _FEWEST_ROWS or not (column.categorical or column.is_time or is_whole):
            continue
        counts = np.unique(x, return_counts=True)[1]
        if column.categorical:
            if len(counts) > len(x) / 2 and counts.max() < max(len(x) / 20, 3):
                found[column.name] = "a label"
        elif column.is_time:
            if len(counts) > len(x) / 2 and column.dtype.kind == "M":
                found[column.name] = "a time stamp"
        elif len(counts) == len(x) and np.all(x == np.round(x)) and np.ptp(x) < 3 * len(x):
            found[column.name] = "a run number"
    return found


def copies_of_outputs(table: Table) -> list[str]:
    """Point at an input that is the output itself, as when `y` is given as values and left in the table."""
    return [
        f"Input '{column.name}' has the same values as the output, so it explains everything and hides the other "
        f"inputs. If it is the output, give y by name (y={column.name!r}) or leave that column out."
        for y in table.Y.T
        for column, x in zip(table.columns, table.X.T, strict=True)
        if np.array_equal(x[:50], y[:50], equal_nan=True) and np.array_equal(x, y, equal_nan=True) and np.ptp(x) != 0
    ]


def missing_value_codes(table: Table) -> list[str]:
    """Point at a value such as −999 that stands far from the rest of its column."""
    notes = []
    for column, values in zip([*table.columns, *table.outputs], [*table.X.T, *table.Y.T], strict=True):
        x = values[np.isfinite(values)]
        if column.levels is not None or column.is_time or len(x) < _FEWEST_ROWS:
            continue
        for code in (x.min(), x.max()):
            digits = f"{abs(code):.15g}".split("e")[0].replace(".", "").rstrip("0")
            if abs(code) < 99 or not (set(digits) == {"9"} or (code < 0 and digits == "1")):
                continue
            others = x[x != code]
            if len(others) > 0 and np.abs(others - code).min() > np.ptp(others) > 0:
                notes.append(
                    f"'{column.name}' holds {code:g} in {len(x) - len(others):,} of its rows, far from the others "
                    f"({others.min():.4g} to {others.max():.4g}). If that is a code for a missing value, read the "
                    f"file with --na {code:g} (in Python, read_table's na={code:g}), or replace it by NaN."
                )
    return notes


def linear_relations(sample: Sample) -> list[str]:
    """State each exact linear relation between numeric inputs."""
    numeric = [sample.names.index(name) for name in reversed(sample.given_order)]
    numeric = [j for j in numeric if not sample.categorical[j] and not sample.constant[j]]
    X = sample.X[:20_000, numeric]
    if len(numeric) < 2 or len(np.unique(sample.units[:20_000])) <= len(numeric) + 1:
        return []
    weights = np.full(len(X), 1 / len(X))
    scaled = standardise(X, weights)
    spread = np.ptp(X, axis=0) / np.maximum(np.ptp(scaled, axis=0), 1e-300)
    notes = []
    for j, others, coefficients in exact_relations(scaled.T @ scaled / len(X)):
        slopes = coefficients * spread[j] / spread[others]
        offset = X[:, j].mean() - X[:, others].mean(axis=0) @ slopes
        parts = [(s, f"'{sample.names[numeric[k]]}'") for s, k in zip(slopes[::-1], others[::-1], strict=True)]
        notes.append(
            f"An exact relation holds: '{sample.names[numeric[j]]}' = "
            f"{_sum(parts, offset if abs(offset) > 1e-6 * spread[j] else 0)}. Any one of these columns follows "
            "from the others, so the table cannot tell which is the cause."
        )
    return notes if len(notes) <= 5 else [*notes[:4], f"{len(notes) - 4} more exact relations hold between inputs."]


def _sum(parts: list[tuple[float, str]], offset: float) -> str:
    terms = [(s, name if f"{abs(s):.5g}" == "1" else f"{abs(s):.5g} × {name}") for s, name in parts]
    terms += [(offset, f"{abs(offset):.5g}")] if offset else []
    return "".join(f" {'−' if value < 0 else '+'} {text}" for value, text in terms).removeprefix(" + ").strip()


def dependence_note(sample: Sample) -> str:
    """Say what the test of the inputs' independence found."""
    links: Floats = np.triu(sample.links if sample.law is None else sample.law._links())
    source = "The given law" if sample.law is not None else "A rank test of every pair"
    if not links.any():
        return f"{source} shows no dependence between the inputs."
    pair = listing(sample.names[j] for j in np.unravel_index(np.argmax(links), links.shape))
    return (
        f"{source} shows dependence between inputs, most of all {pair}. Dependent "
        "inputs share credit, and one can stand in for another: an input with a large share may still be droppable."
    )
