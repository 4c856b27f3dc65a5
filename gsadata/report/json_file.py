"""A study as JSON."""

import json

from gsadata.report.records import plain, summary_records
from gsadata.results.findings import Result

#: Raised only when a key is removed or changes its meaning; keys may be added within a format.
FORMAT = 1


def render_json(study: Result) -> bytes:
    """Return strict JSON in ASCII, with ``null`` for undefined numbers."""
    document = {
        "format": FORMAT,
        "summary": summary_records(study),
        "explained": {str(name): plain(share) for name, share in study.explained.items()},
        "keep": [plain(name) for name in study.keep],
        "drop": [plain(name) for name in study.drop],
        "unsure": [plain(name) for name in study.unsure],
        "notes": list(study.notes),
    }
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode("ascii")
