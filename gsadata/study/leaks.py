"""Leakage: a few inputs give the output away, as they restate it or it was computed from them."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from gsadata._notes import Note, note
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.selection.fitting import Models
from gsadata.tables.sample import Sample

#: On fewer rows, an input can follow the output by chance.
_FEWEST_ROWS = 20
#: A formula gives the output if it does so to this part of the output's range, as single precision would.
_EXACT = 1e-5
_OPERATIONS = {"+": np.add, "−": np.subtract, "×": np.multiply, "/": np.divide}
#: No measurement is predicted this well from so few others, unless it was computed from them.
_NEARLY_ALL, _FEW_PARTS = 0.998, 3
#: Nor is a class or an event predicted this well from one, where each row on the wrong side costs much.
_NEARLY_THE_CLASS = 0.95
#: Kept inputs hide the dropped ones if those hold this share.
_HIDDEN_SHARE = 0.1


def leaks(models: Models, k: int, explained: float, kept: Bools, shapley: Floats) -> list[Note]:
    """Name the inputs that give output `k` away: with their exact relation to it, or else by what they predict."""
    table = models.request.table
    output, y = table.outputs[k], table.Y[:, k]
    notes = []
    for column, x in zip(table.columns, table.X.T, strict=True):
        if column.name in models.fitted.left_out or not (_same_order(x[:50], y[:50]) and _same_order(x, y)):
            continue
        if np.array_equal(x, y, equal_nan=True):
            notes.append(note("leak.copy", [column.name], output.name, name=column.name))
        elif len(table.columns) > 1 and _has_many_values(x, y):
            notes.append(note("leak.order", [column.name], output.name))

    position = {column.name: j for j, column in enumerate(table.columns) if column.levels is None}
    numbers = np.array([position[name] for name in table.given_order if name in position], dtype=np.intp)
    if output.levels is None and (formula := next(_formulas(table.X, y, numbers), None)):
        first, sign, second = formula
        a, b = table.columns[first].name, table.columns[second].name
        notes.append(note("leak", [a, b], output.name, formula=f"'{a}' {sign} '{b}'"))

    sample = models.rows
    if not notes and _is_too_good(sample, explained, int(kept.sum())) and shapley[~kept].sum() > _HIDDEN_SHARE:
        notes.append(note("leak.model", compress(sample.players, kept), output.name, what=sample.subject))
    return notes


def _is_too_good(sample: Sample, explained: float, n_kept: int) -> bool:
    """Whether so few inputs explain more than measured ones would."""
    if n_kept == 1:
        return sample.goal.is_indicator and explained > _NEARLY_THE_CLASS
    return 1 < n_kept <= _FEW_PARTS and explained > _NEARLY_ALL


def _formulas(X: Floats, y: Floats, numbers: Ints) -> Iterator[tuple[int, str, int]]:
    """The pairs among the columns `numbers` whose sum, difference, product or ratio is `y`, wherever all are known."""
    rows = np.flatnonzero(np.isfinite(y))
    distinct = rows[np.unique(y[rows], return_index=True)[1]]
    if len(rows) < _FEWEST_ROWS or len(distinct) <= 2:
        return
    # A few rows from all over the output's range weed out nearly all pairs, even if most rows are 0.
    tried = np.unique(distinct[np.linspace(0, len(distinct) - 1, _FEWEST_ROWS).astype(np.intp)])[::-1]
    numbers = numbers[np.isfinite(X[np.ix_(tried, numbers)]).sum(axis=0) > 1]
    margin = _EXACT * np.ptp(y[rows])

    def errors(sign: str, a: Ints | int, b: Ints | int, at: Ints | int) -> Floats:
        with np.errstate(all="ignore"):
            return np.abs(_OPERATIONS[sign](X[at, a], X[at, b]) - y[at])

    for sign in _OPERATIONS:
        first, second = (numbers[side] for side in np.nonzero(~np.eye(len(numbers), dtype=bool)))
        for row in tried:
            fails = errors(sign, first, second, row) > margin  # A blank fails nothing.
            first, second = first[~fails], second[~fails]
        for a, b in zip(first, second, strict=True):
            found = errors(sign, a, b, rows)
            needs_both = all(np.nanmax(np.abs(X[rows, j] - y[rows])) > margin for j in (a, b))
            if np.sum(found <= margin) > len(rows) / 2 and not (found > margin).any() and needs_both:
                yield a, sign, b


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
