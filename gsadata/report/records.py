"""A study's tables as plain Python values, for every kind of report."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsadata.results.findings import LOSSES, SHARES, Findings, OutputFindings, Result

Plain = str | int | float | bool | None
#: The reports take an adjusted p-value below this as more than chance.
SIGNIFICANCE = 0.05
#: A longer table shows this many inputs, and none that can go with a share below `_IDLE`.
_ROWS_SHOWN, _IDLE = 15, 0.01
_NUMBERS = (
    *(share + end for share in SHARES for end in ("", "_low", "_high")),
    *("spearman", "hsic", "hellinger", "p_adjusted", "p_conditional"),
    *LOSSES,
)


def plain(value: object) -> Plain:
    """Convert a cell or a name to a JSON scalar: None if missing or infinite, text if nothing else fits."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    return None if value is None or value is pd.NA or value is pd.NaT else str(value)


def summary_records(study: Result) -> list[dict[str, Plain]]:
    """Return the summary, row by row, each starting with ``output`` and ``input``."""
    summary = study.summary
    names = summary.index
    if names.nlevels == 1:
        names = [(study.explained.index[0], name) for name in names]
    return [
        {"output": plain(output), "input": plain(name)} | {key: plain(cell) for key, cell in row.items()}
        for (output, name), row in zip(names, summary.to_dict("records"), strict=True)
    ]


def input_rows(output: OutputFindings) -> list[dict[str, Any]]:
    """Return an output's table, row by row, with ``name``, and NaN for the numbers that it lacks."""
    table = output.table
    return [
        dict.fromkeys(_NUMBERS, math.nan) | row | {"name": name, "note": plain(row.get("note")) or ""}
        for name, row in zip(table.index, table.to_dict("records"), strict=True)
    ]


@dataclass(frozen=True)
class Overall:
    """An input or group across all outputs."""

    name: Hashable
    verdict: str
    #: Its row in the table of each output, or None where it has none.
    rows: list[dict[str, Any] | None]
    #: Its largest Shapley effect on an explained output, and that output; NaN and None without one.
    share: float
    output: Hashable | None


def overall(study: Result) -> list[Overall]:
    """Return each input or group across all outputs, the most influential first."""
    outputs = study._findings.outputs
    tables = [{row["name"]: row for row in input_rows(output)} for output in outputs]
    result = []
    for name in dict.fromkeys(name for table in tables for name in table):
        rows = [table.get(name) for table in tables]
        verdicts = {row["verdict"] for row, output in zip(rows, outputs, strict=True) if row and not output.is_constant}
        verdict = "keep" if "keep" in verdicts else "drop" if verdicts == {"drop"} else "unsure"
        shares = [
            (row["shapley"], output.name)
            for row, output in zip(rows, outputs, strict=True)
            if row and output.is_explained and math.isfinite(row["shapley"])
        ]
        share, where = max(shares, key=lambda pair: pair[0], default=(math.nan, None))
        result.append(Overall(name, verdict, rows, share, where))
    return sorted(result, key=lambda entry: math.inf if math.isnan(entry.share) else -entry.share)


def table_records(table: pd.DataFrame) -> list[dict[str, Plain]]:
    """Return a table's rows, without its index."""
    return [{key: plain(cell) for key, cell in row.items()} for row in table.to_dict("records")]


def score(output: OutputFindings, name: str) -> float:
    """Return one of an output's scores, or NaN."""
    return (output.scores or {}).get(name, math.nan)


def important_columns(output: OutputFindings, findings: Findings) -> list[Hashable]:
    """Return the columns whose effects are worth showing: those that stay first, each lot by its share."""
    rows = [row for row in input_rows(output) if row["verdict"] == "keep" or row["shapley"] > findings.tolerance]
    columns = (
        c for row in sorted(rows, key=lambda row: row["verdict"] == "drop") for c in findings.members[row["name"]]
    )
    if output.explanation is None:
        return []
    with_effects = set(output.explanation.effects["input"]) & set(output.explanation.kinds)
    return [column for column in columns if column in with_effects]


def split_rows(rows: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the rows of a table to show, and those to fold. Inputs to keep have the first claim, then the largest."""
    if len(rows) <= _ROWS_SHOWN + 3:
        return rows, []
    wanted = [i for i, row in enumerate(rows) if row["verdict"] == "keep" or row["shapley"] >= _IDLE or i < 3]
    shown = set(sorted(wanted, key=lambda i: rows[i]["verdict"] != "keep" and i >= 3)[:_ROWS_SHOWN])
    return [row for i, row in enumerate(rows) if i in shown], [row for i, row in enumerate(rows) if i not in shown]
