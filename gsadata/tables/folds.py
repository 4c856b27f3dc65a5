"""The user's own folds, from the argument `cv`."""

import warnings
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold, check_cv

from gsadata.numerics.arrays import Bools, Ints
from gsadata.tables.sample import Sample
from gsadata.tables.structure import Folds
from gsadata.tables.table import Table

#: For each fold, the positions in the user's table of the rows to fit on, and of those to hold out.
Pairs = list[tuple[Ints, Ints]]


@dataclass(frozen=True)
class GivenFolds:
    """Folds of a sample that may hold a row out never, once or several times."""

    #: For each fold, the rows to fit on.
    train: Bools
    #: The held-out rows of all folds, and the fold of each.
    scored: Ints
    folds: Ints
    #: As `Sample.picks`.
    picks: Bools | None = None


def read_cv(cv: Any, table: Table, k: int, is_users_model: bool) -> Pairs | int:
    """The folds of output `k`. A number stays one, for gsadata to deal the rows, unless the model is the user's."""
    if isinstance(cv, bool | str | float) or (isinstance(cv, Integral) and int(cv) < 2):
        raise ValueError(f"cv must be a number of folds from 2, a splitter or pairs of positions, not {cv!r}.")
    rows = np.flatnonzero(np.isfinite(table.Y[:, k]))
    if isinstance(cv, Integral) and int(cv) > len(rows):
        raise ValueError(f"cv asks for {cv} folds, but only {len(rows):,} rows have an output.")
    if isinstance(cv, Integral) and (not is_users_model or table.declared.time is not None):
        return int(cv)
    if isinstance(cv, Integral) and table.declared.batches:
        cv = GroupKFold(int(cv))
    if not (isinstance(cv, Integral) or hasattr(cv, "split")):
        return _checked(cv, len(table.Y))
    output, y = table.outputs[k], table.Y[rows, k]
    has_classes = output.levels is not None or bool(np.isin(y, (0, 1)).all())
    groups = table.declared.batches[0].codes[rows] if table.declared.batches else None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            splits = list(check_cv(cv, y, classifier=has_classes).split(table.X[rows], y, groups))
    except ValueError as error:
        hint = " Its groups are those that clusters names." if "groups" in str(error) else ""
        raise ValueError(f"cv cannot split the table: {str(error).rstrip('.')}.{hint}") from error
    return _checked([(rows[train], rows[held]) for train, held in splits], len(table.Y))


def _checked(cv: Any, size: int) -> Pairs:
    form = "cv must be a number of folds, a splitter, or pairs of the positions to fit on and to hold out"
    try:
        pairs = [(np.asarray(train), np.asarray(held)) for train, held in cv]
    except (TypeError, ValueError):
        raise ValueError(f"{form}.") from None
    if not pairs:
        raise ValueError(f"{form}, but it holds no fold.")
    checked = []
    for number, pair in enumerate(pairs):
        train, held = (np.flatnonzero(rows) if rows.dtype == bool and len(rows) == size else rows for rows in pair)
        for rows in (train, held):
            if rows.ndim != 1 or rows.dtype.kind not in "iu" or not len(rows) or rows.min() < 0 or rows.max() >= size:
                raise ValueError(f"Fold {number} of cv must hold two lists of positions from 0 to {size - 1:,}.")
        if len(both := np.intersect1d(train, held)):
            raise ValueError(f"Fold {number} of cv both fits on and holds out the row at position {both[0]}.")
        checked.append((train, held))
    return checked


def with_folds(sample: Sample, cv: Pairs | int | None) -> tuple[Sample, GivenFolds | None]:
    """The sample with these folds, if they hold each row out once. Otherwise it keeps its own, and they follow."""
    if not isinstance(cv, list):
        return (sample if cv is None else replace(sample, structure=replace(sample.structure, given=cv))), None
    train = np.array([np.isin(sample.rows, rows) for rows, _ in cv])
    held = np.array([np.isin(sample.rows, rows) for _, rows in cv])
    train, held = train[held.any(axis=1)], held[held.any(axis=1)]
    if not len(held) or train.sum(axis=1).min() < 2:
        raise ValueError(f"cv leaves too few usable rows of '{sample.output.name}' to fit on, or none to hold out.")
    scored, folds = np.nonzero(held.T)
    if np.ptp(sample.target[scored]) == 0:
        raise ValueError(f"cv holds out only rows in which {sample.subject} is the same, so no skill can be scored.")
    if (held.sum(axis=0) != 1).any():
        return sample, GivenFolds(train, scored, folds)
    return replace(sample, structure=replace(sample.structure, given=Folds(folds, train))), None
