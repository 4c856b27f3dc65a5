"""The two tables of ``gsadata compare``, and where its results go."""

import sys
from contextlib import closing
from dataclasses import replace
from typing import Any

from gsadata._lookup import find_column
from gsadata._notes import Note, note
from gsadata._text import shown
from gsadata._warnings import listing
from gsadata._writing import FilePath, write_whole
from gsadata.command.destinations import STDOUT, Destinations
from gsadata.command.selection import Selection
from gsadata.report.difference import render_html, render_json
from gsadata.study.comparison import Comparison


def read_tables(
    selection: Selection, sources: list[Any], by: str | None, **reading: Any
) -> tuple[dict[str, Any], list[Note]]:
    """Return the arguments of `compare` that come from two files, or from one file and the column `by`."""
    if by is not None:
        if by in selection.ignore:
            raise ValueError(f"The column '{by}' is given to both --by and --ignore.")
        selection = replace(selection, inputs=[*selection.inputs, by] if selection.inputs else ())
    tables, notes = [], []
    for source in sources:
        with closing(source):
            arguments, found = selection.read(source, **reading)
        table, weights = arguments.pop("data"), arguments["sample_weight"]
        if weights is not None:
            table = table.copy()
            table[weights.name], arguments["sample_weight"] = weights, weights.name
        tables.append(table)
        notes += found
    if isinstance(arguments["y"], list):
        raise ValueError(f"compare takes one output, but -y names {listing(arguments['y'])}.")
    if by is not None:
        column = find_column(by, list(table.columns), "--by")
        if column == arguments["y"]:
            raise ValueError(f"The column '{by}' is given to both --by and -y.")
        if blanks := table[column].isna().sum():
            raise ValueError(f"--by '{by}' is blank in {blanks:,} rows; leave them out with --where.")
        values = table[column].drop_duplicates().sort_values().tolist()
        if len(values) != 2:
            raise ValueError(f"--by needs two values, but '{by}' holds {listing(values)}; choose two with --where.")
        tables = [table[table[column] == value].drop(columns=[column]) for value in values]
        arguments["categorical"] = [name for name in arguments["categorical"] or () if name != column] or None
        notes.append(note("split_by", [column], before=values[0], after=values[1]))
    del arguments["always_keep"], arguments["prices"]
    return arguments | {"before": tables[0], "after": tables[1]}, notes


def deliver(found: Comparison, destinations: Destinations, source: str) -> None:
    """Print the comparison, then write its files and say where they are."""
    is_piped = destinations.json == STDOUT
    print(render_json(found).decode() if is_piped else f"{found}\n", end="", flush=True)
    contents: dict[FilePath, bytes] = {}
    if destinations.report is not None:
        contents[destinations.report] = render_html(found, source)
    if destinations.json is not None and not is_piped:
        contents[destinations.json] = render_json(found)
    write_whole(contents, lambda path: print(f"Wrote {shown(path)}", file=sys.stderr if is_piped else sys.stdout))
