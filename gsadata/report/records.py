"""A study's tables as plain Python values, for every kind of report."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsadata.results.findings import OutputFindings, Result

Plain = str | int | float | bool | None
SHARES = ("shapley", "first", "total")
#: The reports take an adjusted p-value below this as more than chance.
SIGNIFICANCE = 0.05
_NUMBERS = (
    *(share + end for share in SHARES for end in ("", "_low", "_high")),
    *("spearman", "hsic", "hellinger", "p_adjusted", "p_conditional"),
)


def plain(value: object) -> Plain:
    """Convert a cell or a name to a JSON scalar: None if missing or infinite, text if nothing else fits."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    return None if value is None or value is pd.NA else str(value)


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
    dropped, unsure = set(study.drop), set(study.unsure)
    result = []
    for name in dict.fromkeys(name for table in tables for name in table):
        columns = set(study._findings.members[name])
        verdict = "drop" if columns <= dropped else "unsure" if columns & unsure else "keep"
        rows = [table.get(name) for table in tables]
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


def is_constant(output: OutputFindings) -> bool:
    """Tell whether an output never varies, and so has no indices."""
    return output.observed.size == 0
