"""What a careful reader would notice in a table before modelling it."""

from collections.abc import Container, Hashable, Iterator

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata.indices.dependence import dependence_table
from gsadata.numerics.arrays import Floats, Ints, effective_size, standardise
from gsadata.numerics.linear import exact_relations
from gsadata.selection.identifiers import find_identifiers
from gsadata.tables.columns import Column
from gsadata.tables.sample import Sample
from gsadata.tables.table import Table

_FEWEST_ROWS = 20
#: A formula gives the output if it does so to this part of the output's range, as single precision would.
_EXACT = 1e-5
_OPERATIONS = {"+": np.add, "−": np.subtract, "×": np.multiply, "/": np.divide}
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
        *_copies_of_outputs(table, identifiers),
        *_formulas(table),
        *(found for column, y in zip(table.outputs, levels.T, strict=True) for found in _codes(column, y, True)),
        *(found for column, x in zip(table.columns, table.X.T, strict=True) for found in _codes(column, x, False)),
        _dependence_note(inputs),
        *_linear_relations(inputs),
        *dates,
        *_counted_runs(table),
    ]
    pairs = dependence_table(inputs)
    return pairs[~(pairs.index.isin(list(identifiers), 0) | pairs.index.isin(list(identifiers), 1))], notes


def _copies_of_outputs(table: Table, identifiers: Container[Hashable]) -> Iterator[Note]:
    """Point at an input that is the output itself, as it stands or in other units."""
    for output, y in zip(table.outputs, table.Y.T, strict=True):
        for column, x in zip(table.columns, table.X.T, strict=True):
            if column.name in identifiers or not (_same_order(x[:50], y[:50]) and _same_order(x, y)):
                continue
            if np.array_equal(x, y, equal_nan=True) and np.ptp(x) != 0:
                yield note("leak.copy", [column.name], output.name, name=column.name)
            elif len(table.columns) > 1 and _has_many_values(x, y):
                yield note("leak.order", [column.name], output.name)


def _formulas(table: Table) -> Iterator[Note]:
    """Point at two inputs whose sum, difference, product or ratio is an output, wherever all three are known."""
    position = {column.name: j for j, column in enumerate(table.columns) if column.levels is None}
    numbers = np.array([position[name] for name in table.given_order if name in position], dtype=np.intp)
    for output, y in zip(table.outputs, table.Y.T, strict=True):
        rows = np.flatnonzero(np.isfinite(y))
        if output.levels is not None or len(rows) < _FEWEST_ROWS or len(numbers) < 2:
            continue
        # Rows from all over the output's range weed out nearly all pairs, even if most rows are 0.
        distinct = rows[np.unique(y[rows], return_index=True)[1]]
        tried = distinct[np.linspace(0, len(distinct) - 1, _FEWEST_ROWS).astype(np.intp)]
        found = _formula(table.X, y, numbers, rows, np.unique(tried)[::-1]) if len(distinct) > 2 else None
        if found is not None:
            a, sign, b = table.columns[found[0]].name, found[1], table.columns[found[2]].name
            yield note("leak", [a, b], output.name, formula=f"'{a}' {sign} '{b}'")


def _formula(X: Floats, y: Floats, numbers: Ints, rows: Ints, tried: Ints) -> tuple[int, str, int] | None:
    margin = _EXACT * np.ptp(y[rows])
    numbers = numbers[np.isfinite(X[np.ix_(tried, numbers)]).sum(axis=0) > 1]
    with np.errstate(all="ignore"):
        for sign, operation in _OPERATIONS.items():
            first, second = (numbers[side] for side in np.nonzero(~np.eye(len(numbers), dtype=bool)))
            for row in tried:
                fits = ~(np.abs(operation(X[row, first], X[row, second]) - y[row]) > margin)
                first, second = first[fits], second[fits]
            for a, b in zip(first, second, strict=True):
                errors = np.abs(operation(X[rows, a], X[rows, b]) - y[rows])
                is_needed = all(np.nanmax(np.abs(X[rows, j] - y[rows])) > margin for j in (a, b))
                if np.sum(errors <= margin) > len(rows) / 2 and not (errors > margin).any() and is_needed:
                    return a, sign, b
    return None


def _same_order(x: Floats, y: Floats) -> bool:
    """Whether `x` never falls as `y` grows, or never rises."""
    both = np.isfinite(x) & np.isfinite(y)
    x, y = x[both], y[both]
    return any(bool((np.diff(signed[np.lexsort((signed, y))]) >= 0).all()) for signed in (x, -x))


def _has_many_values(x: Floats, y: Floats) -> bool:
    """Whether `x` is fine enough for its order to be no accident: as fine as `y`, or with many values."""
    both = np.isfinite(x) & np.isfinite(y)
    of_x, of_y = len(np.unique(x[both])), len(np.unique(y[both]))
    is_one_to_one = 1 < of_x == of_y == len(np.unique(x[both] + 1j * y[both]))
    return bool(both.sum() >= _FEWEST_ROWS and (is_one_to_one or min(of_x, of_y) >= _FEWEST_ROWS))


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
