"""From a file and the command's flags to the rows and columns that `analyze` is given."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any

import pandas as pd

from gsadata._lookup import find_column, find_columns
from gsadata._notes import Note, note
from gsadata._text import count
from gsadata._warnings import GsaWarning, listing
from gsadata.files.reader import column_names, read_table
from gsadata.tables.where import RowFilter, parse_where

#: The options that may name the same column, in the order in which they are checked.
_COMPATIBLE = {
    ("--ignore", "--sample-weight"),
    ("--ignore", "--exposure"),
    ("--ignore", "--observed"),
    ("--ignore", "--clusters"),
    ("--ignore", "--time"),
    ("--clusters", "--time"),
}


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The flags that name columns or rows, as typed."""

    y: Sequence[str]
    inputs: Sequence[str]
    ignore: Sequence[str]
    where: str | None
    groups: Sequence[str]
    categorical: Sequence[str]
    text: Sequence[str]
    sample_weight: str | None
    exposure: str | None
    observed: str | None = None
    prices: Sequence[str]
    always_keep: Sequence[str]
    #: None takes the rows as independent; without a name, batches are looked for.
    clusters: Sequence[str] | None
    time: str | None

    def read(self, path: str, **reading: Any) -> tuple[dict[str, Any], list[Note]]:
        """Return the arguments of `analyze` that come from the table, and the notes on reading it.

        `reading` holds the options of `read_table`, but for `text`.
        """
        reading["text"] = self.text or None
        with _as_notes("reading") as notes:
            # Other formats than Parquet are parsed whole to find their names: ask only if some may be spared.
            if self.inputs or self.ignore:
                layout = {key: reading[key] for key in ("sheet", "text", "header_line", "delimiter", "encoding")}
                table, names = None, column_names(path, **layout)
            else:
                table = read_table(path, **reading)
                names = list(table.columns)
            roles = self._roles(names)
            arguments = self._arguments(names, roles)
            options = "--inputs", "--clusters", "--time", "--exposure", "--observed", "-y"
            used = [name for option in options for name in roles[option]]
            where = None if self.where is None else parse_where(self.where, names)
            if table is None:
                needed = {*used, *roles["--sample-weight"], *(where.columns if where else ())}
                table = read_table(path, columns=[name for name in names if name in needed], **reading)
        if where is not None:
            table, filtered = self._filter(table, where)
            notes += filtered
        arguments["data"] = table[list(dict.fromkeys(used))]
        arguments["sample_weight"] = next((table[name] for name in roles["--sample-weight"]), None)
        return arguments, notes

    def _roles(self, names: Sequence[Hashable]) -> dict[str, list[Hashable]]:
        """Return the columns of each option. By default, the inputs are those that have no other role."""

        def one(typed: str | None, option: str) -> list[Hashable]:
            return [] if typed is None else [find_column(typed, names, option)]

        searches = list(self.clusters or ()) == ["auto"] and "auto" not in names
        roles = {
            "-y": find_columns(self.y, names, "-y"),
            "--inputs": find_columns(self.inputs, names, "--inputs"),
            "--ignore": find_columns(self.ignore, names, "--ignore"),
            "--sample-weight": one(self.sample_weight, "--sample-weight"),
            "--exposure": one(self.exposure, "--exposure"),
            "--observed": one(self.observed, "--observed"),
            "--clusters": [] if searches else find_columns(self.clusters or (), names, "--clusters"),
            "--time": one(self.time, "--time"),
        }
        for pair in combinations(roles, 2):
            if pair not in _COMPATIBLE and (both := [name for name in roles[pair[0]] if name in roles[pair[1]]]):
                raise ValueError(f"The column '{both[0]}' is given to both {pair[0]} and {pair[1]}.")
        taken = set(chain(*roles.values()))
        if not (inputs := roles["--inputs"] or [name for name in names if name not in taken]):
            raise ValueError(f"No column is left as an input; the table has only {listing(names)}.")
        return roles | {"--inputs": inputs}

    def _arguments(self, names: Sequence[Hashable], roles: dict[str, list[Hashable]]) -> dict[str, Any]:
        """Return the arguments of `analyze` that name columns."""
        inputs, outputs = roles["--inputs"], roles["-y"]
        groups = self._groups(names, inputs)
        labels = _among(self.categorical, names, inputs + outputs + roles["--clusters"], "--categorical", " or outputs")
        # Unless it is declared, text that holds only numbers is taken as numbers.
        labels += [name for name in inputs + outputs if str(name) in self.text and name not in labels]
        group_names = list(groups) if isinstance(groups, dict) else []
        return {
            "y": outputs[0] if len(outputs) == 1 else outputs,
            "groups": groups,
            "categorical": labels or None,
            "always_keep": _among(self.always_keep, [*names, *group_names], [*inputs, *group_names], "--always-keep")
            or None,
            "clusters": None if self.clusters is None else roles["--clusters"] or "auto",
            "time": next(iter(roles["--time"]), None),
            "exposure": next(iter(roles["--exposure"]), None),
            "prices": self._prices([*names, *group_names], [*inputs, *group_names]),
        } | ({"observed": roles["--observed"][0]} if roles["--observed"] else {})

    def _prices(self, names: Sequence[Hashable], used: list[Hashable]) -> dict[Hashable, float] | None:
        prices: dict[Hashable, float] = {}
        for text in self.prices:
            typed, _, value = text.rpartition("=")
            try:
                price = float(value if typed else "")
            except ValueError:
                raise ValueError(f"--price takes NAME=VALUE, such as lab_test=40, not '{text}'.") from None
            for name in _among([typed.strip()], names, used, "--price"):
                if name in prices:
                    raise ValueError(f"--price names '{name}' twice.")
                prices[name] = price
        return prices or None

    def _groups(self, names: Sequence[Hashable], inputs: list[Hashable]) -> dict[str, list[Hashable]] | str | None:
        if list(self.groups) in (["auto"], ["one_hot"]):
            return self.groups[0]
        groups = {}
        for text in self.groups:
            name, _, members = (part.strip() for part in text.partition("="))
            if not (name and members):
                raise ValueError(
                    f"--groups takes NAME=a,b once for each group, or auto or one_hot alone, not '{text}'."
                )
            if name in groups:
                raise ValueError(f"--groups defines '{name}' twice.")
            groups[name] = _among([members], names, inputs, "--groups")
        return groups or None

    def _filter(self, table: pd.DataFrame, where: RowFilter) -> tuple[pd.DataFrame, list[Note]]:
        with _as_notes("filter.doubt") as doubts:
            rows, undecided = where.apply(table)
        facts = {"where": self.where, "kept": len(rows), "rows": count(len(table), "row"), "undecided": undecided}
        if rows.empty:
            raise ValueError(f'--where "{self.where}" matches none of the {facts["rows"]}.')
        return rows, [*doubts, note("filter.undecided" if undecided else "filter", where.columns, **facts)]


def _among(
    typed: Sequence[str], names: Sequence[Hashable], used: list[Hashable], option: str, also: str = ""
) -> list[Hashable]:
    columns = find_columns(typed, names, option)
    for column in columns:
        if column not in used:
            raise ValueError(f"{option} names '{column}', which is not one of the inputs{also}.")
    return columns


@contextmanager
def _as_notes(key: str) -> Iterator[list[Note]]:
    """Collect the package's warnings as notes of that `key`; show any other warning as usual."""
    notes: list[Note] = []
    with warnings.catch_warnings(action="always", category=GsaWarning):
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if not issubclass(category, GsaWarning):
                show(message, category, *where, **more)
            elif str(message) not in notes:
                notes.append(note(key, doubt=message))

        warnings.showwarning = collect
        yield notes
