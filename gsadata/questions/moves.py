"""Changes to some inputs, which leave the others as they are in each row."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gsadata.numerics.arrays import Floats
from gsadata.questions.model import AskedModel, is_known
from gsadata.tables.columns import Column, check_names


@dataclass(frozen=True)
class Move:
    """Each field maps a column's position in a sample to an amount in that sample's own codes and units."""

    shift: dict[int, float] = field(default_factory=dict)
    scale: dict[int, float] = field(default_factory=dict)
    fix: dict[int, float] = field(default_factory=dict)

    @property
    def columns(self) -> list[int]:
        """The columns that move."""
        return sorted({*self.shift, *self.scale, *self.fix})

    def applied(self, X: Floats, weights: Floats) -> Floats:
        """The moved rows. A blank stays blank unless its column is fixed."""
        moved = X.copy()
        for j, factor in self.scale.items():
            mean = mean_and_std(X[:, j], weights)[0]
            moved[:, j] += (factor - 1) * (X[:, j] - mean)
        for j, amount in self.shift.items():
            moved[:, j] += amount
        for j, value in self.fix.items():
            moved[:, j] = value
        return moved


def mean_and_std(x: Floats, weights: Floats) -> tuple[float, float]:
    """Those of a column's values that are not blank."""
    present = ~np.isnan(x)
    mean = float(np.average(x[present], weights=weights[present]))
    return mean, float(np.sqrt(np.average((x[present] - mean) ** 2, weights=weights[present])))


def check_changes(members: Mapping[Hashable, list[Hashable]], **changes: Any) -> dict[str, dict[Hashable, Any]]:
    """The arguments ``shift``, ``scale`` and ``fix`` as dictionaries whose keys are columns of the table."""
    columns = [column for held in members.values() for column in held]
    checked: dict[str, dict[Hashable, Any]] = {}
    for argument, given in changes.items():
        if given is not None and not isinstance(given, Mapping | pd.Series):
            raise TypeError(f"{argument} must map inputs to amounts, such as {{'{columns[0]}': 0.5}}, not {given!r}.")
        checked[argument] = {} if given is None else dict(given.items())
        for name in checked[argument]:
            if name in members and name not in columns:
                raise ValueError(f"{argument} names the group '{name}'; name its columns, each with its own amount.")
        check_names(checked[argument], columns, argument)
    for first, second in combinations(checked, 2):
        both = [name for name in checked[first] if name in checked[second]]
        if both and "fix" in (first, second):
            raise ValueError(f"'{both[0]}' is in both {first} and {second}, but a fixed input cannot also move.")
    return checked


def read_move(asked: AskedModel, changes: Mapping[str, Mapping[Hashable, Any]]) -> Move:
    """Check the amounts, and convert them for this model. Columns that it was not given are left out."""
    readers = {"shift": _shift, "scale": _factor, "fix": _value}
    position = {name: j for j, name in enumerate(asked.sample.names) if not asked.sample.constant[j]}
    amounts: dict[str, dict[int, float]] = {argument: {} for argument in readers}
    for argument, given in changes.items():
        for name, amount in given.items():
            column, seen = asked.column(name)
            if argument != "fix" and column.levels is not None:
                raise ValueError(f"{argument} needs a column of numbers, but '{name}' holds labels; use fix to set it.")
            converted = readers[argument](column, amount)
            if name not in position:
                continue
            if argument == "fix" and not is_known(column, seen, np.array([converted]))[0]:
                raise ValueError(f"fix cannot set '{name}' to {amount!r}: no row of '{asked.name}' has such a value.")
            amounts[argument][position[name]] = converted
    return Move(**amounts)


def is_number(value: Any) -> bool:
    """Whether an argument is one finite number."""
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64) and bool(np.isfinite(float(value)))


def _shift(column: Column, amount: Any) -> float:
    if column.is_time and isinstance(amount, timedelta | np.timedelta64):
        amount = pd.Timedelta(amount).total_seconds()
    if not is_number(amount):
        kind = "a duration, or a number of seconds" if column.is_time else "a finite number"
        raise ValueError(f"The shift of '{column.name}' must be {kind}, not {amount!r}.")
    return float(amount)


def _factor(column: Column, factor: Any) -> float:
    if not is_number(factor) or factor < 0:
        raise ValueError(f"The scale of '{column.name}' must be a finite number of 0 or more, not {factor!r}.")
    return float(factor)


def _value(column: Column, value: Any) -> float:
    if not pd.api.types.is_scalar(value):
        raise ValueError(f"fix must give '{column.name}' one value, not {value!r}.")
    if column.is_time and is_number(value):
        raise ValueError(f"fix must give '{column.name}' a {'date' if column.is_date else 'duration'}, not {value!r}.")
    try:
        return float(column.encode(pd.Series([value]))[0])
    except (TypeError, ValueError):
        raise ValueError(f"fix cannot set '{column.name}' to {value!r}: it is not a value of that kind.") from None
