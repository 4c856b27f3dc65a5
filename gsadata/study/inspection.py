"""What a careful reader would notice in a table before modelling it."""

from collections.abc import Container, Hashable

import numpy as np

from gsadata._warnings import listing
from gsadata.numerics.arrays import Floats, effective_size, standardise
from gsadata.numerics.linear import exact_relations
from gsadata.tables.sample import Sample
from gsadata.tables.table import Table

_FEWEST_ROWS = 20


def copies_of_outputs(table: Table, identifiers: Container[Hashable]) -> list[str]:
    """Point at an input that is the output itself, as it stands or in other units."""
    notes = []
    for output, y in zip(table.outputs, table.Y.T, strict=True):
        for column, x in zip(table.columns, table.X.T, strict=True):
            if column.name in identifiers or not (_same_order(x[:50], y[:50]) and _same_order(x, y)):
                continue
            if np.array_equal(x, y, equal_nan=True) and np.ptp(x) != 0:
                notes.append(
                    f"Input '{column.name}' has the same values as the output, so it explains everything and hides the "
                    f"other inputs. If it is the output, give y by name (y={column.name!r}) or leave that column out."
                )
            elif len(table.columns) > 1 and _has_many_values(x, y):
                notes.append(
                    f"Input '{column.name}' ranks the rows exactly as '{output.name}' does, so it hides the other "
                    "inputs. If it is computed from the output, leave it out."
                )
    return notes


def _same_order(x: Floats, y: Floats) -> bool:
    """Whether `x` never falls as `y` grows, or never rises."""
    both = np.isfinite(x) & np.isfinite(y)
    x, y = x[both], y[both]
    return any(bool((np.diff(signed[np.lexsort((signed, y))]) >= 0).all()) for signed in (x, -x))


def _has_many_values(x: Floats, y: Floats) -> bool:
    """Whether `x` is fine enough for its order to be no accident: as fine as `y`, or with many values."""
    both = np.isfinite(x) & np.isfinite(y)
    of_x, of_y = len(np.unique(x[both])), len(np.unique(y[both]))
    return bool(both.sum() >= _FEWEST_ROWS and (of_x == of_y > 1 or min(of_x, of_y) >= _FEWEST_ROWS))


def counted_runs(table: Table) -> list[str]:
    """Say that whole weights do not count as that many runs."""
    weights = table.weights[table.weights > 0]
    if weights.sum() < 2 * len(weights) or weights.sum() > 1e9 or (weights % 1).any():
        return []
    return [
        f"The weights are whole numbers that sum to {weights.sum():,.0f}, but count as {effective_size(weights):,.0f} "
        "rows. If each counts separate runs that gave the same row, repeat the rows instead, for surer results."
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
    if len(numeric) < 2 or len(np.unique(sample.cells[:20_000])) <= len(numeric) + 1:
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
    links: Floats = np.triu(sample.links)
    source = "The given law" if sample.law is not None else "A rank test of every pair"
    if not links.any():
        return f"{source} shows no dependence between the inputs."
    pair = listing(sample.names[j] for j in np.unravel_index(np.argmax(links), links.shape))
    return (
        f"{source} shows dependence between inputs, most of all {pair}. Dependent "
        "inputs share credit, and one can stand in for another: an input with a large share may still be droppable."
    )
