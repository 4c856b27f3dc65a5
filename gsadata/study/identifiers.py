"""Columns that name the rows instead of describing them."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from gsadata._warnings import DataWarning
from gsadata.models.choice import fit_surrogate
from gsadata.models.oversights import find_oversights
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Floats
from gsadata.study.drift import predicts_residuals
from gsadata.tables.misread import misread
from gsadata.tables.sample import Sample
from gsadata.tables.table import Table

_FEWEST_ROWS = 20


@dataclass(frozen=True)
class LeftOut:
    """The verdict on a column that the model never saw."""

    decision: str
    reason: str
    #: Whether it may hold a share that would change the ranking.
    may_matter: bool = False


def find_identifiers(table: Table) -> dict[Hashable, str]:
    """Each column that names the rows, with what it looks like."""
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


def repeated_dates(table: Table, identifiers: Mapping[Hashable, str]) -> list[str]:
    """Name the columns of dates that are too coarse to identify a row, and so stay."""
    return [
        f"'{column.name}' holds dates that several rows share, and was kept as an input. Any influence that it has "
        "points to a drift or to batches, not to a cause."
        for column in table.columns
        if column.is_time and column.dtype.kind == "M" and column.name not in identifiers
    ]


def model_without_identifiers(
    sample: Sample, identifiers: Mapping[Hashable, str], tolerance: float, n_jobs: int | None, notes: list[str]
) -> tuple[Surrogate, dict[Hashable, LeftOut]]:
    """Fit without the identifiers, and again with any run number or time stamp that predicts the residuals.

    Returns the model, and the decision on each identifier left out that is a player of its own.
    """
    aside = np.array([name in identifiers for name in sample.names])
    surrogate = fit_surrogate(sample.without(aside), n_jobs=n_jobs)
    has_room = aside.any() and surrogate.q2 < 1 - tolerance
    # A start and an end may matter only through the time between them.
    missed = find_oversights(sample.with_output(sample.y), surrogate.predictions) if has_room else []
    overlooked = {j for oversight in missed for j in oversight.columns}
    predicts = partial(predicts_residuals, surrogate=surrogate, tolerance=tolerance, n_jobs=n_jobs)
    decisions, restored = {}, False
    for j in np.flatnonzero(aside):
        name, x, output = sample.names[j], sample.X[:, j], sample.output.name
        kind = identifiers[name]
        decision = LeftOut("drop", f"It looks like {kind}, and was left out.")
        if sample.categorical[j]:
            notes.append(
                f"'{name}' has a different label in most rows, like an identifier, and was left out: "
                "unique labels explain nothing."
            )
            found = misread(sample.columns[j], len(x))
            if found and (found.seconds is None or (has_room and predicts(found.seconds[x.astype(np.intp)], True))):
                decision = LeftOut("unsure", f"It holds {found.content} as labels, and was left out.", True)
            elif j in overlooked:
                decision = LeftOut("unsure", "It was left out as a label, yet rows that share one are alike.", True)
        elif _looks_sorted(sample.y[np.argsort(x)]):
            notes.append(
                f"'{name}' looks like {kind} and follows the order of '{output}', as if the table had been "
                "sorted; it was left out. If it is a real input, give it as numbers that are not all whole."
            )
            decision = LeftOut("unsure", f"It looks like {kind} given after sorting by the output, and was left out.")
        elif has_room and (j in overlooked or predicts(x, sample.columns[j].is_time)):
            message = (
                f"'{name}' looks like {kind}, yet it predicts what the other inputs leave of '{output}', so it was "
                "kept as an input. If it is none, look for a drift or a missing input, or leave it out (--ignore)."
            )
            if sample.columns[j].is_time:
                message += " Its indices miss most effects of the calendar; add the weekday or the month as a column."
            sample.doubts.append(DataWarning(message))
            aside[j], restored = False, True
            continue
        else:
            notes.append(f"'{name}' looks like {kind}, and was left out: it adds nothing to the other inputs.")
        if name in sample.players and len(sample.players[name]) == 1:
            decisions[name] = decision
    return fit_surrogate(sample.without(aside), n_jobs=n_jobs) if restored else surrogate, decisions


def _looks_sorted(y: Floats) -> bool:
    """Whether the values are in order, with the uneven steps of sorted draws and not the even ones of a sweep."""
    steps = np.diff(y)
    if not ((steps >= 0).all() or (steps <= 0).all()):
        return False
    return not steps.all() or bool(np.median(np.abs(np.diff(steps) / (steps[1:] + steps[:-1]))) > 0.2)
