"""A study as JSON."""

import json

from gsadata.report.notes import note_records
from gsadata.report.records import plain, summary_records, table_records
from gsadata.results.findings import Result

#: Raised only when a key is removed or changes its meaning; keys may be added within a format.
FORMAT = 1


def render_json(study: Result) -> bytes:
    """Return strict JSON in ASCII, with ``null`` for undefined numbers."""
    outputs = {str(output.name): output for output in study._findings.outputs}
    document = {
        "format": FORMAT,
        "summary": summary_records(study),
        "explained": {str(name): plain(share) for name, share in study.explained.items()},
        "keep": [plain(name) for name in study.keep],
        "drop": [plain(name) for name in study.drop],
        "unsure": [plain(name) for name in study.unsure],
        "notes": [str(note) for note in study.notes],
        "note_details": note_records(study),
        "rows": {str(name): plain(rows) for name, rows in study.rows.items()},
        "scores": dict(zip(map(str, study.scores.index), table_records(study.scores), strict=True)),
        "held_out": {name: output.held_out or "rows" for name, output in outputs.items()},
        "path": table_records(study.path),
        "classes": {name: list(map(plain, o.classes)) for name, o in outputs.items() if o.classes is not None},
        "confusion": {name: o.confusion.tolist() for name, o in outputs.items() if o.confusion is not None},
    }
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode("ascii")
