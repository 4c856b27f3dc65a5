"""Columns that name the rows or their batches instead of describing them. A model gets one only if it needs it."""

from collections.abc import Callable, Container, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsadata._notes import Note, note
from gsadata.models.choice import as_learners
from gsadata.models.drift import follows, predicts_residuals, share_of_batches
from gsadata.models.oversights import find_oversights
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats
from gsadata.selection.reasons import Reason, Ruling
from gsadata.tables.factors import Factors
from gsadata.tables.misread import misread
from gsadata.tables.numbering import cell_number_notes, cell_numbers
from gsadata.tables.sample import Sample

_FEWEST_ROWS = 20
#: A run number or a time stamp that explains this share alone is worth a word.
_CLEAR_TREND = 0.05
_MARKER = "the name of a batch"
_CELLS = "the name of a design's cell"


@dataclass(frozen=True)
class Fitted:
    """A model, and what became of the identifiers."""

    #: The sample, with the columns that were left out made constant.
    sample: Sample
    surrogate: Surrogate
    #: The verdict on each column that was left out, if it is a player of its own.
    left_out: dict[Hashable, Ruling]
    #: The identifiers that the model needs.
    restored: list[Hashable]
    #: Those of them that still predict what it leaves, as a date does through the calendar.
    unlearnt: list[Hashable]
    #: The identifiers that were left out, although the output changes along them.
    trending: list[Hashable]
    notes: list[Note]

    @property
    def undecided(self) -> Bools:
        """The players that were left out, and may matter all the same."""
        return np.array([n in self.left_out and self.left_out[n].decision != "drop" for n in self.sample.players])


def find_identifiers(sample: Sample, spared: Container[Hashable] = ()) -> dict[Hashable, str]:
    """Each column that names the rows or their batches, with what it looks like. A `spared` number is none."""
    if sample.law is not None:
        return {}
    cells = dict.fromkeys(cell_numbers(sample), _CELLS)
    sample = sample.without(np.array([name in cells for name in sample.names]))
    cells = {name: kind for name, kind in cells.items() if name not in spared}
    if len(sample.y) < _FEWEST_ROWS and Factors.beside_run_numbers(sample) is None:
        return cells  # So few distinct values name the rows only beside the factors of a design.
    found = {name: _MARKER for grouping in sample.structure.groupings for name in grouping.markers}
    for column, values, is_blank in zip(sample.columns, sample.X.T, sample.blanks.T, strict=True):
        x = values[~is_blank]
        is_whole = column.levels is None and np.all(x[:100] == np.round(x[:100]))
        if len(x) < min(_FEWEST_ROWS, len(values)) or not (column.categorical or column.is_time or is_whole):
            continue
        counts = np.unique(x, return_counts=True)[1]
        if column.categorical:
            if len(counts) > len(values) / 2 and counts.max() < max(len(x) / 20, 3):
                found[column.name] = "a label"
        elif column.is_time:
            if len(counts) > len(x) / 2 and column.is_date:
                found[column.name] = "a time stamp"
        elif len(counts) == len(x) > len(values) / 2 and np.all(x == np.round(x)) and np.ptp(x) < 3 * sample.rows.max():
            found[column.name] = "a run number"
    found = {n: kind for n, kind in found.items() if n not in spared or sample.categorical[sample.names.index(n)]}
    return found | cells


def fit_without_identifiers(
    sample: Sample, model: Any, fit: Callable[[Sample], Surrogate], tolerance: float, spared: Container[Hashable] = ()
) -> Fitted:
    """Fit `model` without the identifiers, and again with each number among them that predicts the residuals."""
    is_function = not all(learner.refits for learner in as_learners(model, sample) or [])
    kinds = {} if is_function else find_identifiers(sample, spared)
    seen = sample.without(aside := np.array([name in kinds for name in sample.names]))
    surrogate = fit(seen)
    has_room = aside.any() and surrogate.q2 < 1 - tolerance
    # A start and an end may matter only through the time between them.
    missed = find_oversights(sample.with_output(surrogate.sample.Y), surrogate.predictions) if has_room else []
    overlooked = {j for oversight in missed for j in oversight.columns}

    def predicts(x: Floats, is_date: bool) -> bool:
        return bool(has_room) and predicts_residuals(x, is_date, surrogate, tolerance, 1)

    left_out, restored, trending, notes = {}, [], list[Hashable](), []
    for j in np.flatnonzero(aside):
        column, x, output = sample.columns[j], sample.X[:, j], sample.output.name
        name, kind, key = column.name, kinds[column.name], "identifier"
        if kind == _CELLS:  # The factors say all that it does, so it is never restored.
            left_out[name] = Reason.IDENTIFIER.given(kind=kind)
            notes += cell_number_notes({name: cell_numbers(sample)[name]})
            continue
        if column.categorical and kind != _MARKER:
            found, key = misread(column, len(x)), "identifier.label"
            if found and (found.seconds is None or predicts(found.seconds[x.astype(np.intp)], True)):
                left_out[name] = Reason.MISREAD.given(content=found.content)
            elif j in overlooked:
                left_out[name] = Reason.ALIKE.given()
        elif kind != _MARKER and not sample.output.categorical and _looks_sorted(sample.recorded[np.argsort(x)]):
            left_out[name], key = Reason.SORTED_BY_OUTPUT.given(kind=kind), "identifier.sorted"
        elif not column.categorical and (j in overlooked or predicts(x, column.is_date)):
            restored.append(name)
            notes.append(note("drift.calendar" if column.is_date else "drift", [name], output, kind=kind))
            continue
        elif kind == _MARKER and (share := share_of_batches(surrogate, x)) > tolerance / 2:
            left_out[name], key = Reason.NAMES_BATCHES.given(share=share), "identifier.marker"
        elif kind != _MARKER and follows(x, sample, sample.goal.values / np.sqrt(sample.target_variance), _CLEAR_TREND):
            key = "identifier.trend"
            trending.append(name)
        left_out.setdefault(name, Reason.IDENTIFIER.given(kind=kind))
        notes.append(note(key, [name], output, kind=kind))
    if restored:
        seen = sample.without(np.array([name in left_out for name in sample.names]))
        surrogate = fit(seen)
    dates = [(c.name, x) for c, x in zip(sample.columns, sample.X.T, strict=True) if c.is_date and c.name in restored]
    unlearnt = [name for name, x in dates if predicts(x, True)]
    alone = {name: found for name, found in left_out.items() if len(sample.players.get(name, ())) == 1}
    return Fitted(seen, surrogate, alone, restored, unlearnt, trending, notes)


def _looks_sorted(y: Floats) -> bool:
    """Whether the values are in order, with the uneven steps of sorted draws and not the even ones of a sweep."""
    steps = np.diff(y)
    if not ((steps >= 0).all() or (steps <= 0).all()):
        return False
    return not steps.all() or bool(np.median(np.abs(np.diff(steps) / (steps[1:] + steps[:-1]))) > 0.2)
