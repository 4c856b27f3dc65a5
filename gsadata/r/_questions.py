"""The questions of a study that R kept, and the comparison of two tables."""

from typing import Any

import pandas as pd

import gsadata
from gsadata.r._native import Structure, check_arguments, check_files
from gsadata.r._prediction import from_bytes
from gsadata.tables.r_wire import Classed, RModel


def _sent(answer: pd.DataFrame | pd.Series, table: Any) -> dict[str, Any]:
    return {"table": table, "notes": list(map(str, answer.attrs["notes"]))}


def _with_text_names(table: pd.DataFrame) -> pd.DataFrame:
    """An R column has one type, and outputs or classes may be named by text and by numbers."""
    names = [name for name in ("output", "input", "class") if name in table]
    return table.assign(**{name: table[name].map(str, na_action="ignore").astype("str") for name in names})


def what_if(stored: bytes, model: RModel | None = None, **changes: pd.DataFrame) -> dict[str, Any]:
    """`Study.what_if`. Each kind of change comes as a table of one row."""
    amounts = {kind: {name: values.iloc[0] for name, values in row.items()} for kind, row in changes.items()}
    answer = from_bytes(stored, model).what_if(**amounts)
    return _sent(answer, _with_text_names(answer))


def levers(stored: bytes, target: Any, model: RModel | None = None) -> dict[str, Any]:
    """`Study.levers`."""
    answer = from_bytes(stored, model).levers(target)
    return _sent(answer, _with_text_names(answer))


def freeze(stored: bytes, model: RModel | None = None) -> dict[str, Any]:
    """`Study.freeze`, as a table of one row, so that each value keeps its type."""
    answer = from_bytes(stored, model).freeze
    return _sent(answer, pd.DataFrame({name: [value] for name, value in answer.items()}, pd.RangeIndex(1)))


def within(stored: bytes, condition: Any, model: RModel | None = None) -> dict[str, Any]:
    """`Study.within`."""
    answer = from_bytes(stored, model).within(condition)
    return _sent(answer, _with_text_names(answer.reset_index()))


def explain(X: pd.DataFrame, stored: bytes, model: RModel | None = None) -> dict[str, Any]:
    """`Study.explain`. A column is named by its output, its class and its input, as far as there are several."""
    answer = from_bytes(stored, model).explain(X.set_axis(pd.RangeIndex(1, len(X) + 1)))
    parts = answer.columns if answer.columns.nlevels > 1 else [(name,) for name in answer.columns]
    names = [".".join(str(part) for part in name if part != "") for name in parts]
    return _sent(answer, answer.set_axis(names, axis=1).reset_index(drop=True))


def survival(X: pd.DataFrame, times: pd.Series, stored: bytes, model: RModel | None = None) -> dict[str, Any]:
    """`Study.survival`, with a column for each time."""
    answer = from_bytes(stored, model).survival(X, times)
    return {"table": answer.set_axis([f"t{k}" for k in range(len(times))], axis=1).reset_index(drop=True)}


def compare(
    X: pd.DataFrame, Y: pd.DataFrame, weights: pd.Series | None, clusters: Structure, time: Structure,
    rows_before: int, files: Any, exposure: pd.Series | None = None, **options: Any,
) -> Classed:  # fmt: skip
    """Run `gsadata.compare` on the first rows and the others, and write the reports named in `files`."""
    check_arguments(gsadata.compare, options)
    check_files(files or {})
    if Y.shape[1] > 1:
        raise ValueError("gsa_compare() takes one output.")
    table = pd.concat([X.reset_index(drop=True), Y.reset_index(drop=True)], axis=1)
    for argument, values in (("sample_weight", weights), ("exposure", exposure)):
        if values is not None:
            options[argument] = f"({argument})"
            table[options[argument]] = values.to_numpy(dtype=float, na_value=float("nan"))
    for argument, given in (("clusters", clusters), ("time", time)):
        if isinstance(given, pd.DataFrame):
            raise ValueError(f"{argument} must name columns that both tables have.")
        names = [] if given is None else given.tolist()
        options[argument] = names[0] if len(names) == 1 else names or None
    before, after = (part.set_axis(range(1, len(part) + 1)) for part in (table[:rows_before], table[rows_before:]))
    found = gsadata.compare(before, after, Y.columns[0], **options)
    for kind, path in (files or {}).items():
        (found.to_html if kind == "report" else found.to_json)(path)
    items = {"change": found.change, "summary": found.summary, "remainder": found.remainder}
    attributes = {"class": ["gsa_comparison"], "text": repr(found), "before": found._findings.means[0]}
    return Classed(items | {"notes": list(map(str, found.notes))}, attributes)
