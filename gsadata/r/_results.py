"""A study or a fitted estimator as the S3 list that ``package/R/results.R`` prints and plots."""

from numbers import Real
from typing import Any

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from gsadata.indices.base import IndexEstimator
from gsadata.report.curves import leading_inputs
from gsadata.report.effects import moved
from gsadata.report.notes import notes_of, split_notes
from gsadata.report.sentences import on_rows, unmarked, unseen
from gsadata.results.findings import OutputFindings
from gsadata.study.result import Study
from gsadata.tables.r_wire import Classed

_TEXTS = ("output", "input", "inputs", "substitute", "label", "a", "b", "rule", "class", "point")


def from_study(study: Study) -> Classed:
    """The public members of a study, under their own names."""
    items = {name: getattr(study, name) for name in ("summary", "explained", "rows", "scores", "path", "promise")}
    items |= {name: list(map(str, getattr(study, name))) for name in ("notes", "keep", "drop", "unsure", "relevant")}
    items |= {name: _for_r(getattr(study, name)) for name in ("effects", "interactions", "rules", "substitutes")}
    frontier = study.frontier
    sets = [list(map(str, columns)) for columns in frontier["inputs"]]
    items["frontier"] = _for_r(frontier.assign(inputs=[", ".join(columns) for columns in sets]))
    items["frontier_inputs"] = sets
    items |= {} if study.horizon is None else {"horizon": study.horizon}
    along = study.along
    points = pd.MultiIndex.from_product([along.index, along.columns], names=["point", "input"]).to_frame(index=False)
    items["along"] = _for_r(points.assign(shapley=along.to_numpy(dtype=float).ravel()))
    notes = notes_of(study)
    items["note_codes"] = [note.code or None for note in notes]
    items["note_inputs"] = [list(map(str, note.inputs)) for note in notes]
    items["note_outputs"] = [None if note.output is None else str(note.output) for note in notes]
    attributes = {
        "class": ["gsa_study", "gsa_result"],
        "plotted": ["shapley"],
        "alarms": list(map(str, split_notes(study)[0])),
        "unseen": next(([unseen(o), on_rows(o)] for o in study._findings.outputs if on_rows(o)), None),
        "best": _best(study),
        "confidence": study._findings.confidence,
        "details": [_details(output) for output in study._findings.outputs],
    }
    return Classed(items, attributes)


def _details(output: OutputFindings) -> dict[str, Any]:
    """What ``package/R/pictures.R`` needs of one output, beyond the study's tables."""
    details: dict[str, Any] = {}
    if (explanation := output.explanation) is not None:
        details["kinds"] = dict(explanation.kinds)
        if (surface := explanation.surface) is not None:
            details["surface"] = {
                "a": str(surface.a),
                "b": str(surface.b),
                "a_values": [_tick(value) for value in surface.a_values],
                "b_values": [_tick(value) for value in surface.b_values],
                "heights": surface.heights,
                "title": f"Joint effect on {unmarked(moved(output, surface.of_class))}",
            }
    if (curve := output.curve) is not None:
        x, across = curve.positions()
        details["curve"] = {
            "x": x,
            "across": across,
            "leading": [str(name) for name in leading_inputs(curve)],
            "quantiles": curve.quantiles,
            "examples": curve.examples,
        }
    return details


def _tick(value: Any) -> str:
    if value is None:
        return "blank"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _for_r(table: pd.DataFrame) -> pd.DataFrame:
    """An R column has one type: so ``value`` holds the numbers, and ``label`` every other value as text."""
    if "value" in table:
        is_number = table["value"].map(lambda value: isinstance(value, float)).astype(bool)
        table.insert(3, "label", table["value"].astype(object).mask(is_number))
        table["value"] = table["value"].astype(object).where(is_number).astype(float)
    texts = [name for name in table if name in _TEXTS]
    return table.assign(**{name: table[name].map(str, na_action="ignore").astype("str") for name in texts})


def _best(study: Study) -> dict[str, Any] | None:
    """The best set of each size, so that a saved result answers without Python.

    Most sets are the start of the largest, and are given by their number of columns alone.
    """
    if not (count := study.path["input"].nunique()):
        return None
    order = study.best(count)
    sets: list[Any] = []
    for k in range(1, count + 1):
        columns = study.best(k)
        sets.append([len(columns)] if columns == order[: len(columns)] else list(map(str, columns)))
    return {"order": list(map(str, order)), "sets": sets}


def from_estimator(estimator: IndexEstimator) -> Classed:
    """The fitted tables and numbers of an estimator, without their final underscore."""
    check_is_fitted(estimator)
    items: dict[str, Any] = {
        "method": type(estimator).__name__,
        "indices": estimator.indices_,
        "keep": [str(name) for name, kept in zip(estimator._names, estimator.get_support(), strict=True) if kept],
    }
    for name, value in vars(estimator).items():
        if name.endswith("_") and not name.endswith("_in_") and isinstance(value, Real | pd.Series | pd.DataFrame):
            items[name[:-1]] = value
    plotted = [column for column in estimator._plotted or estimator._scores if column in estimator.indices_]
    confidence = getattr(estimator, "confidence", None)
    return Classed(items, {"class": ["gsa_indices", "gsa_result"], "plotted": plotted, "confidence": confidence})


def as_sent(value: Any) -> Any:
    """The S3 form of a result; any other value as it is."""
    if isinstance(value, Study):
        return from_study(value)
    return from_estimator(value) if isinstance(value, IndexEstimator) else value
