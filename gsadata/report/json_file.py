"""A study as JSON."""

import json
import math
from dataclasses import asdict
from typing import Any

from gsadata.report.notes import note_records, notes_of, warns
from gsadata.report.records import Plain, plain, summary_records, table_records
from gsadata.results.findings import Actions, OutputFindings, Promise, Result

#: Raised only when a key is removed or changes its meaning; keys may be added within a format.
FORMAT = 1
_STORED = "is_explained", "is_settled", "settled_places", "method", "event", "probability"
#: The pairs of inputs whose test is stored, the surest first. A wide table has millions.
_MOST_PAIRS = 5000


def render_json(study: Result, include_rows: bool = False) -> bytes:
    """Return strict JSON in ASCII, with ``null`` for undefined numbers."""
    findings = study._findings
    outputs, pairs = {str(output.name): output for output in findings.outputs}, findings.dependence
    if len(pairs) > _MOST_PAIRS:
        pairs = pairs.sort_values(["p_adjusted", "statistic"], ascending=[True, False], kind="stable").head(_MOST_PAIRS)
    document: dict[str, Any] = {
        "format": FORMAT,
        "summary": summary_records(study),
        "explained": {str(name): plain(share) for name, share in study.explained.items()},
        "keep": [plain(name) for name in study.keep],
        "drop": [plain(name) for name in study.drop],
        "unsure": [plain(name) for name in study.unsure],
        "notes": [str(note) for note in study.notes],
        "note_details": note_records(study),
        "warnings": [place for place, found in enumerate(notes_of(study)) if warns(found)],
        "rows": {str(name): plain(rows) for name, rows in study.rows.items()},
        "scores": dict(zip(map(str, study.scores.index), table_records(study.scores), strict=True)),
        "held_out": {name: output.held_out or "rows" for name, output in outputs.items()},
        "path": table_records(study.path),
        "promise": {name: _promise(output.promise) for name, output in outputs.items() if output.promise is not None},
        "relevant": [plain(name) for name in study.relevant],
        "substitutes": table_records(study.substitutes),
        "frontier": [
            {"output": plain(output), "price": plain(price), "skill": plain(skill), "inputs": list(map(plain, names))}
            for output, price, skill, names in study.frontier.itertuples(index=False)
        ],
        "always_keep": list(map(plain, findings.always_keep)),
        "classes": {name: list(map(plain, o.classes)) for name, o in outputs.items() if o.classes is not None},
        "confusion": {name: o.confusion.tolist() for name, o in outputs.items() if o.confusion is not None},
        "effects": table_records(study.effects),
        "interactions": table_records(study.interactions),
        "rules": table_records(study.rules),
        "actions": {name: _actions(found) for name, o in outputs.items() if (found := study._actions(o))},
        "outputs": {name: _details(output, include_rows) for name, output in outputs.items()},
        "output_level": study.summary.index.nlevels > 1,
        "inputs": [{"name": plain(name), "columns": list(map(plain, held))} for name, held in findings.members.items()],
        "dependence": table_records(pairs.reset_index()),
        "tolerance": plain(findings.tolerance),
        "versions": dict(findings.versions or {}),
        "arguments": dict(findings.arguments or {}),
    }
    if findings.confidence is None or math.isfinite(findings.confidence):
        document["confidence"] = findings.confidence
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode("ascii")


def _promise(promise: Promise) -> dict[str, Plain]:
    return {key: plain(value) for key, value in asdict(promise).items()}


def _actions(actions: Actions) -> dict[str, Any]:
    keys = ("input", "change", "amount", "amount_low", "amount_high")
    return {
        "target": actions.target,
        "levers": [dict(zip(keys, map(plain, lever), strict=True)) for lever in actions.levers],
        "freeze": [{"input": plain(name), "value": value} for name, value in actions.frozen],
        "when_frozen": actions.when_frozen and list(map(plain, actions.when_frozen)),
        "notes": actions.notes,
    }


def _details(output: OutputFindings, include_rows: bool) -> dict[str, Any]:
    """Return what else the reports need of one output."""
    details: dict[str, Any] = {
        "explained_interval": list(map(plain, output.explained_interval)),
        **{key: plain(getattr(output, key)) for key in _STORED},
    }
    if (choices := output.choices) is not None:
        details["relevant"] = list(map(plain, choices.relevant))
        details["best"] = [list(map(plain, names)) for names in choices.best]
    if (explanation := output.explanation) is not None:
        details["kinds"] = [[plain(column), kind] for column, kind in explanation.kinds.items()]
        details["surface"] = (surface := explanation.surface) and {
            "a": plain(surface.a),
            "b": plain(surface.b),
            "a_values": list(map(plain, surface.a_values)),
            "b_values": list(map(plain, surface.b_values)),
            "heights": [list(map(plain, row)) for row in surface.heights],
            "class": surface.of_class,
        }
    if (curve := output.curve) is not None:
        details["curve"] = {
            "points": list(map(plain, curve.shares.index)),
            "inputs": list(map(plain, curve.shares.columns)),
            "along": [list(map(plain, row)) for row in curve.shares.to_numpy()],
            "quantiles": curve.quantiles.tolist(),
            "sample": curve.examples.tolist() if include_rows else [],
        }
    if (lives := output.lives) is not None:
        details["lives"] = {
            "horizon": lives.horizon,
            "ended": lives.ended,
            "times": lives.times.tolist(),
            "survival": lives.overall.tolist(),
            "by_input": [
                {"input": plain(found.column), "labels": found.labels, "survival": found.curves.tolist()}
                for found in lives.by_column
            ],
        }
    if include_rows:
        details["sample"] = [list(map(plain, pair)) for pair in zip(output.observed, output.predicted, strict=True)]
    return details
