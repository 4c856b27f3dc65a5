"""From a file and the command's flags to the rows and columns that `analyze` is given."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gsadata._lookup import find_column, find_columns
from gsadata._text import count
from gsadata._warnings import GsaWarning, listing
from gsadata.command.where import RowFilter, parse_where
from gsadata.files.reader import column_names, read_table


@dataclass(frozen=True)
class Selection:
    """The flags that name columns or rows, as typed."""

    y: Sequence[str]
    inputs: Sequence[str]
    ignore: Sequence[str]
    where: str | None
    groups: Sequence[str]
    categorical: Sequence[str]
    sample_weight: str | None

    def read(self, path: str, **reading: Any) -> tuple[dict[str, Any], list[str]]:
        """Return the arguments of `analyze` that come from the table, and the notes on reading it.

        `reading` holds the options of `read_table`.
        """
        with _as_notes() as notes:
            # Other formats than Parquet are parsed whole to find their names: ask only if some may be spared.
            if self.inputs or self.ignore:
                layout = {key: reading[key] for key in ("sheet", "header_line", "delimiter", "encoding")}
                table, names = None, column_names(path, **layout)
            else:
                table = read_table(path, **reading)
                names = list(table.columns)
            outputs = find_columns(self.y, names, "-y")
            weight = None
            if self.sample_weight is not None:
                weight = find_column(self.sample_weight, names, "--sample-weight")
            inputs = self._inputs(names, outputs, weight)
            arguments = {
                "y": outputs[0] if len(outputs) == 1 else outputs,
                "groups": self._groups(names, inputs),
                "categorical": _among(self.categorical, names, inputs + outputs, "--categorical") or None,
            }
            where = None if self.where is None else parse_where(self.where, names)
            if table is None:
                needed = {*inputs, *outputs, weight, *(where.columns if where else ())}
                table = read_table(path, columns=[name for name in names if name in needed], **reading)
            if where is not None:
                table, note = self._filter(table, where)
                notes.append(note)
        arguments["data"] = table[inputs + outputs]
        arguments["sample_weight"] = None if weight is None else table[weight]
        return arguments, notes

    def _inputs(self, names: Sequence[Hashable], outputs: list[Hashable], weight: Hashable) -> list[Hashable]:
        chosen = find_columns(self.inputs, names, "--inputs")
        ignored = find_columns(self.ignore, names, "--ignore")
        weights = [] if weight is None else [weight]
        roles: dict[Hashable, str] = {}
        uses = {"-y": outputs, "--inputs": chosen, "--ignore": ignored, "--sample-weight": weights}
        for option, columns in uses.items():
            for column in columns:
                first = roles.setdefault(column, option)
                if first != option and (first, option) != ("--ignore", "--sample-weight"):
                    raise ValueError(f"The column '{column}' is given to both {first} and {option}.")
        inputs = chosen or [name for name in names if name not in roles]
        if not inputs:
            raise ValueError(f"No column is left as an input; the table has only {listing(names)}.")
        return inputs

    def _groups(self, names: Sequence[Hashable], inputs: list[Hashable]) -> dict[str, list[Hashable]] | str | None:
        if list(self.groups) == ["auto"]:
            return "auto"
        groups = {}
        for text in self.groups:
            name, _, members = (part.strip() for part in text.partition("="))
            if not (name and members):
                raise ValueError(f"--groups takes NAME=a,b once for each group, or auto alone, not '{text}'.")
            if name in groups:
                raise ValueError(f"--groups defines '{name}' twice.")
            groups[name] = _among([members], names, inputs, "--groups")
        return groups or None

    def _filter(self, table: pd.DataFrame, where: RowFilter) -> tuple[pd.DataFrame, str]:
        rows, undecided = where.apply(table)
        if rows.empty:
            raise ValueError(f'--where "{self.where}" matches none of the {count(len(table), "row")}.')
        note = f'The filter "{self.where}" kept {len(rows):,} of {count(len(table), "row")}'
        if undecided:
            note += f"; {undecided:,} of the others lacked a value that it needs"
        return rows, note + "."


def _among(typed: Sequence[str], names: Sequence[Hashable], used: list[Hashable], option: str) -> list[Hashable]:
    columns = find_columns(typed, names, option)
    for column in columns:
        if column not in used:
            raise ValueError(f"{option} names '{column}', which is not one of the inputs.")
    return columns


@contextmanager
def _as_notes() -> Iterator[list[str]]:
    """Collect the package's warnings as notes; show any other warning as usual."""
    notes: list[str] = []
    with warnings.catch_warnings(action="always", category=GsaWarning):
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if not issubclass(category, GsaWarning):
                show(message, category, *where, **more)
            elif str(message) not in notes:
                notes.append(str(message))

        warnings.showwarning = collect
        yield notes
