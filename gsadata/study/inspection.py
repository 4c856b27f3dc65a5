"""What a careful reader would notice in a table before modelling it."""

from collections.abc import Container, Hashable, Iterator

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata.indices.dependence import dependence_table
from gsadata.numerics.arrays import Floats, effective_size, standardise
from gsadata.numerics.linear import exact_relations
from gsadata.selection.identifiers import find_identifiers
from gsadata.tables.columns import Column
from gsadata.tables.sample import Sample
from gsadata.tables.table import Table

_FEWEST_ROWS = 20
#: An output that stands far from the others passes for a code, whatever its value, if this many rows hold it.
_REPEATS = 3


def inspect(table: Table, spared: Container[Hashable]) -> tuple[pd.DataFrame, list[Note]]:
    """The tests between the inputs, and the notes on the table. `spared` is that of `find_identifiers`."""
    inputs = table.sample(None)
    identifiers = find_identifiers(inputs, spared)
    inputs = inputs.take(slice(_row_limits.RELATIONS)).without(np.array([name in identifiers for name in inputs.names]))
    dates = [note("dates", [c.name]) for c in table.columns if c.is_date and c.name not in identifiers]
    levels = table.Y if table.points is None else table.points.mean(axis=1, keepdims=True)
    notes = [
        *(found for column, y in zip(table.outputs, levels.T, strict=True) for found in _codes(column, y, True)),
        *(found for column, x in zip(table.columns, table.X.T, strict=True) for found in _codes(column, x, False)),
        _dependence_note(inputs),
        *_linear_relations(inputs),
        *dates,
        *_counted_runs(table),
    ]
    pairs = dependence_table(inputs)
    return pairs[~(pairs.index.isin(list(identifiers), 0) | pairs.index.isin(list(identifiers), 1))], notes


def _counted_runs(table: Table) -> list[Note]:
    """Say that whole weights do not count as that many runs."""
    weights = table.weights[table.weights > 0]
    if weights.sum() < 2 * len(weights) or weights.sum() > 1e9 or (weights % 1).any():
        return []
    return [note("counted_runs", total=weights.sum(), size=effective_size(weights))]


def _codes(column: Column, values: Floats, is_output: bool) -> Iterator[Note]:
    """Point at a value that stands far from the rest of its column: one such as −999, or any that an output repeats."""
    x = values[np.isfinite(values)]
    if column.levels is not None or column.is_time or len(x) < _FEWEST_ROWS:
        return
    for code in (x.min(), x.max()):
        others, digits = x[x != code], f"{abs(code):.15g}".split("e")[0].replace(".", "").rstrip("0")
        if not (len(others) and np.abs(others - code).min() > np.ptp(others) > 0):
            continue
        facts = {
            "name": column.name,
            "code": code,
            "count": len(x) - len(others),
            "low": others.min(),
            "high": others.max(),
        }
        if is_output and len(x) - len(others) >= _REPEATS and len(np.unique(others)) >= _FEWEST_ROWS:
            yield note("failure_code", (), column.name, **facts)
        elif abs(code) >= 99 and (set(digits) == {"9"} or (code < 0 and digits == "1")):
            yield note(
                "missing_code", ([column.name] if not is_output else []), column.name if is_output else None, **facts
            )


def _linear_relations(sample: Sample) -> list[Note]:
    """State each exact linear relation between numeric inputs that have no blank."""
    numeric = [sample.names.index(name) for name in reversed(sample.given_order)]
    numeric = [j for j in numeric if not (sample.categorical[j] or sample.constant[j] or sample.blanks[:, j].any())]
    X = sample.X[:, numeric]
    if len(numeric) < 2 or len(np.unique(sample.cells)) <= len(numeric) + 1:
        return []
    weights = np.full(len(X), 1 / len(X))
    scaled = standardise(X, weights)
    spread = np.ptp(X, axis=0) / np.maximum(np.ptp(scaled, axis=0), 1e-300)
    notes = []
    for j, others, coefficients in exact_relations(scaled.T @ scaled / len(X)):
        slopes = coefficients * spread[j] / spread[others]
        offset = X[:, j].mean() - X[:, others].mean(axis=0) @ slopes
        parts = [(s, f"'{sample.names[numeric[k]]}'") for s, k in zip(slopes[::-1], others[::-1], strict=True)]
        names = [sample.names[numeric[k]] for k in (j, *others[::-1])]
        formula = f"'{names[0]}' = {_sum(parts, offset if abs(offset) > 1e-6 * spread[j] else 0)}"
        notes.append(note("exact_relation", names, formula=formula))
    return notes if len(notes) <= 5 else [*notes[:4], note("exact_relation.more", count=len(notes) - 4)]


def _sum(parts: list[tuple[float, str]], offset: float) -> str:
    terms = [(s, name if f"{abs(s):.5g}" == "1" else f"{abs(s):.5g} × {name}") for s, name in parts]
    terms += [(offset, f"{abs(offset):.5g}")] if offset else []
    return "".join(f" {'−' if value < 0 else '+'} {text}" for value, text in terms).removeprefix(" + ").strip()


def _dependence_note(sample: Sample) -> Note:
    """Say what the test of the inputs' independence found."""
    links: Floats = np.triu(sample.links)
    source = "The given law" if sample.law is not None else "A rank test"
    if not links.any():
        return note("independent_inputs", source=source)
    return note(
        "dependent_inputs", [sample.names[j] for j in np.unravel_index(np.argmax(links), links.shape)], source=source
    )
