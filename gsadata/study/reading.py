"""A stored result as a study again."""

import json
import math
import os
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from gsadata._notes import Note
from gsadata._writing import FilePath
from gsadata.files.source import read_bytes
from gsadata.report.json_file import FORMAT
from gsadata.results.findings import (
    CURVE_LEVELS,
    EFFECT_COLUMNS,
    INTERACTION_COLUMNS,
    RULE_COLUMNS,
    Actions,
    Choices,
    CurveFindings,
    Explanation,
    Findings,
    LifeFindings,
    OutputFindings,
    Promise,
    Surface,
    SurvivalCurves,
)
from gsadata.study.result import Study
from gsadata.tables.labels import by_output, labels, stack_outputs

_READERS: dict[str, Any] = {
    "date": pd.Timestamp,
    "duration": pd.Timedelta,
    "number": float,
    "label": None,
    "level": None,
}


def read_study(path: FilePath) -> Study:
    """Open a result that `Study.to_json` or ``--json`` wrote, with this release or an earlier one.

    The file is only read as data. It holds no model, so the study lacks `predict`, `held_out`, and the questions
    that ask the model, such as `what_if`.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    Study

    Raises
    ------
    ValueError
        If the file is damaged, is no stored study, or has the format of a later release.
    """
    name = os.fspath(path)
    try:
        document = json.loads(read_bytes(path))
    except (ValueError, RecursionError):
        raise ValueError(f"'{name}' is damaged, or is no JSON file; write it again with --json or to_json.") from None
    if not isinstance(document, dict) or type(version := document.get("format")) is not int or version < 1:
        raise ValueError(f"'{name}' is no result of gsadata: it has no format number.")
    if version > FORMAT:
        raise ValueError(
            f"'{name}' has format {version}, and this gsadata reads up to format {FORMAT}; upgrade gsadata."
        )
    if document.get("kind") == "comparison":
        raise ValueError(f"'{name}' holds a comparison of two tables, and only a study can be opened again.")
    try:
        return _study(document)
    except KeyError as error:
        raise ValueError(f"'{name}' is damaged: it lacks {error}.") from None
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        raise ValueError(f"'{name}' is damaged: {str(error).rstrip('.')}.") from None


def _of(kind: Any, value: Any, what: str) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{what} holds {str(value)[:40]!r}")
    return value


def _number(value: Any, what: str = "a number") -> float:
    return math.nan if value is None else float(_of(int | float, value, what))


def _names(values: Any, what: str) -> list[Hashable]:
    return [_of(str | int | float | None, value, what) for value in _of(list, values, what)]


def _study(document: dict[str, Any]) -> Study:
    summary = _of(list, document["summary"], "summary")
    if not (names := list(dict.fromkeys(_names([row["output"] for row in summary], "summary")))):
        raise ValueError("summary is empty")
    keep, drop, unsure = (_names(document[key], key) for key in ("keep", "drop", "unsure"))
    outputs = [_output(document, name) for name in names]
    # The first release stored neither its settings nor the columns of a group.
    members = {name: [name] if name in {*keep, *drop} else [] for name in outputs[0].table.index}
    members = {g["name"]: _names(g["columns"], "inputs") for g in document.get("inputs", ())} or members
    if any(set(output.table.index) != set(members) for output in outputs):
        raise ValueError("summary lacks the row of an input")
    confidence = document.get("confidence", math.nan if "shapley_low" in summary[0] else None)
    pairs = pd.DataFrame(
        document.get("dependence", []), columns=["input_1", "input_2", "statistic", "p_value", "p_adjusted"]
    )
    tolerance = _number(document.get("tolerance"), "tolerance")
    if tolerance < 0:
        raise ValueError("tolerance is negative")
    findings = Findings(
        outputs,
        members,
        pairs.set_index(["input_1", "input_2"]).astype(float),
        tolerance,
        None if confidence is None else _number(confidence, "confidence"),
        _of(dict, document.get("versions", {}), "versions"),
        _arguments(document),
        _names(document.get("always_keep", []), "always_keep"),
    )
    is_multiple = len(outputs) > 1 or document.get("output_level") is True
    return Study(
        summary=stack_outputs({output.name: output.table for output in outputs}, is_multiple).copy(),
        keep=keep,
        drop=drop,
        unsure=unsure,
        explained=by_output({output.name: output.explained for output in outputs}, True, "explained"),
        notes=_notes(document),
        _findings=findings,
    )


def _notes(document: dict[str, Any]) -> list[Note]:
    texts = [_of(str, text, "notes") for text in _of(list, document["notes"], "notes")]
    details = {detail["text"]: detail for detail in document.get("note_details", ())}
    # An older file does not say which notes warned. All are then taken to, so that none goes unprinted.
    warned = _of(list, document.get("warnings", list(range(len(texts)))), "warnings")
    return [_note(text, details.get(text, {}), place in warned) for place, text in enumerate(texts)]


def _note(text: str, detail: dict[str, Any], has_warned: bool) -> Note:
    level = "data" if has_warned else "remark"
    if detail.get("alarm"):
        level = "data alarm"
    inputs = _names(detail.get("inputs", []), "note_details")
    return Note(text, detail.get("code") or "", inputs, detail.get("output"), level)


def _arguments(document: dict[str, Any]) -> dict[str, Any]:
    """They are only a record, but for the prices, which the answer adds up."""
    arguments: dict[str, Any] = _of(dict, document.get("arguments", {}), "arguments")
    for price in _of(dict, arguments.get("prices") or {}, "prices").values():
        _of(int | float, price, "prices")
    return arguments


def _rows(document: dict[str, Any], key: str, output: Hashable) -> list[dict[str, Any]]:
    return [row for row in _of(list, document.get(key, []), key) if row["output"] == output]


def _output(document: dict[str, Any], name: Hashable) -> OutputFindings:
    rows, key = _rows(document, "summary", name), str(name)
    columns = dict.fromkeys(
        [*(c for c in rows[0] if c not in ("output", "input")), "verdict", "shapley", "first", "total"]
    )
    cells = {c: [row[c] if c in ("verdict", "role", "note") else _number(row[c], c) for row in rows] for c in columns}
    if not set(cells["verdict"]) <= {"keep", "drop", "unsure"}:
        raise ValueError("a verdict is none of keep, drop and unsure")
    table = pd.DataFrame(cells, labels(_names([row["input"] for row in rows], "summary")))
    explained, more = _number(document["explained"][key], "explained"), document.get("outputs", {}).get(key, {})
    is_explained = math.isfinite(explained) and not all(
        str(n).startswith("Nothing explains") for n in cells.get("note", [""])
    )
    classes, confusion = (document.get(field, {}).get(key) for field in ("classes", "confusion"))
    classes = None if classes is None else list[object](_names(classes, "classes"))
    held_out, scores = document.get("held_out", {}).get(key, "rows"), document.get("scores", {}).get(key, {})
    low, high = more.get("explained_interval", (None, None))
    observed, predicted = np.array(more.get("sample", []), dtype=float).reshape(-1, 2).T
    return OutputFindings(
        name=name,
        table=table,
        explained=explained,
        explained_interval=(_number(low), _number(high)),
        is_explained=_of(bool, more.get("is_explained", is_explained), "is_explained") and math.isfinite(explained),
        method=_of(str, more.get("method", ""), "method"),
        event=_of(str | None, more.get("event"), "event"),
        probability=None if more.get("probability") is None else _number(more["probability"], "probability"),
        observed=observed,
        predicted=predicted,
        n_rows=_of(int, document.get("rows", {}).get(key) or 0, "rows"),
        is_settled=_of(bool, more.get("is_settled", True), "is_settled"),
        settled_places=_of(int, more.get("settled_places", 0), "settled_places"),
        classes=classes,
        confusion=None
        if confusion is None
        else np.array(confusion, dtype=float).reshape(len(classes or ()), len(classes or ())),
        scores={
            score: _number(value, score)
            for score, value in scores.items()
            if score != "explained" and value is not None
        },
        path=[(table.loc[[row["input"]]].index[0], _number(row["explained"])) for row in _rows(document, "path", name)],
        held_out={"rows": None, "batches": "batches", "time": "time", "panel": "panel", "design": "design"}[held_out],
        explanation=_explanation(document, name, more, classes) if "kinds" in more else None,
        curve=_curve(more["curve"]) if "curve" in more else None,
        lives=_lives(more["lives"]) if "lives" in more else None,
        promise=_promise(document["promise"][key]) if key in document.get("promise", {}) else None,
        choices=_choices(document, name, more, table.index) if "relevant" in more else None,
        actions=_actions(document["actions"][key]) if key in document.get("actions", {}) else None,
    )


def _actions(stored: dict[str, Any]) -> Actions:
    levers = [
        (row["input"], row["change"], _number(row["amount"]), _number(row["amount_low"]), _number(row["amount_high"]))
        for row in _of(list, stored["levers"], "levers")
    ]
    frozen = [(row["input"], row["value"]) for row in _of(list, stored["freeze"], "freeze")]
    when_frozen = None
    if stored["when_frozen"] is not None:
        after, low, high = map(_number, stored["when_frozen"])
        when_frozen = after, low, high
    notes = [_of(str, text, "notes") for text in _of(list, stored["notes"], "notes")]
    return Actions(_number(stored["target"]), levers, frozen, when_frozen, notes)


def _promise(stored: dict[str, Any]) -> Promise:
    words = [_of(str, stored[key], key) for key in ("scoring", "label")]
    numbers = [_number(stored[key], key) for key in ("skill", "loss", "loss_high", "tolerance", "score", "score_kept")]
    return Promise(*words, *numbers)


def _choices(document: dict[str, Any], name: Hashable, more: dict[str, Any], known: pd.Index) -> Choices:
    owners = {column: group["name"] for group in document["inputs"] for column in group["columns"]}

    def inputs(names: Any, what: str) -> list[Hashable]:
        if strange := [name for name in _names(names, what) if name not in known]:
            raise ValueError(f"{what} names {strange[0]!r}, which is no input")
        return list(names)

    substitutes = []
    for row in _rows(document, "substitutes", name):
        kept, substitute = inputs([row["input"], row["substitute"]], "substitutes")
        substitutes.append((kept, substitute, _number(row["loss"]), _number(row["loss_high"])))
    frontier = [
        (_number(row["price"]), _number(row["skill"]), list(dict.fromkeys(owners[column] for column in row["inputs"])))
        for row in _rows(document, "frontier", name)
    ]
    best = [inputs(names, "best") for names in _of(list, more["best"], "best")]
    return Choices(inputs(more["relevant"], "relevant"), substitutes, frontier, best)


def _curve(stored: dict[str, Any]) -> CurveFindings:
    points, inputs = (_names(stored[key], key) for key in ("points", "inputs"))
    shares = pd.DataFrame(np.array(stored["along"], dtype=float), labels(points, "point"), labels(inputs))
    quantiles = np.array(stored["quantiles"], dtype=float).reshape(len(CURVE_LEVELS), len(points))
    return CurveFindings(shares, quantiles, np.array(stored["sample"], dtype=float).reshape(-1, len(points)))


def _lives(stored: dict[str, Any]) -> LifeFindings:
    times = np.array(stored["times"], dtype=float).reshape(-1)
    overall, by_column = np.array(stored["survival"], dtype=float).reshape(len(times)), []
    for row in _of(list, stored["by_input"], "by_input"):
        groups = [_of(str, label, "labels") for label in _of(list, row["labels"], "labels")]
        curves = np.array(row["survival"], dtype=float).reshape(len(groups), len(times))
        by_column.append(SurvivalCurves(_names([row["input"]], "by_input")[0], groups, curves))
    horizon = float(_of(int | float, stored["horizon"], "horizon"))
    return LifeFindings(horizon, _of(int, stored["ended"], "ended"), times, overall, by_column)


def _explanation(
    document: dict[str, Any], name: Hashable, more: dict[str, Any], classes: list[object] | None
) -> Explanation:
    kinds, part = dict(more["kinds"]), "point" if "curve" in more else "class"
    classes = more["curve"]["points"] if "curve" in more else classes
    readers = {column: _READERS[kind] for column, kind in kinds.items()}

    def value(column: Hashable, stored: Any) -> Any:
        return stored if stored is None or readers[column] is None else readers[column](stored)

    def table(key: str, columns: list[str], numbers: slice, has_class: bool = True) -> pd.DataFrame:
        rows = _rows(document, key, name)
        cells = {
            c: [_number(row[c], c) for row in rows] if c in columns[numbers] else _names([row[c] for row in rows], c)
            for c in columns
        }
        frame = pd.DataFrame(
            {c: pd.Series(v, dtype=float if c in columns[numbers] else object) for c, v in cells.items()}
        )
        usual = int(classes is not None or key == "rules")
        positions = [usual if row.get(part) is None else (classes or []).index(row[part]) for row in rows]
        return frame.assign(**{"class": np.array(positions, dtype=int)}) if has_class else frame

    effects = table("effects", EFFECT_COLUMNS, slice(2, None))
    if effects["effect"].isna().any():
        raise ValueError("an effect is blank")
    is_on_a_scale = ~effects["input"].map(kinds).isin(["label", "level"])
    has_later_value = effects.duplicated(["input", "class"], keep="last")
    if (effects["value"].isna() & is_on_a_scale & has_later_value).any():
        raise ValueError("the effect of a blank is not the last of its input")
    effects["value"] = pd.Series(list(map(value, effects["input"], effects["value"])), dtype=object)
    surface = None
    if (stored := more["surface"]) is not None:
        a, b = ([value(stored[side], v) for v in stored[f"{side}_values"]] for side in "ab")
        heights = np.array(stored["heights"], dtype=float).reshape(len(a), len(b))
        of_class = 0 if classes is None else range(len(classes))[stored["class"]]
        surface = Surface(stored["a"], stored["b"], a, b, heights, of_class)
    pairs = table("interactions", INTERACTION_COLUMNS, slice(2, None), has_class=False)
    return Explanation(effects, kinds, pairs, surface, table("rules", RULE_COLUMNS, slice(1, None)))
