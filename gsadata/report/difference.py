"""A comparison of two tables as text, as a page and as JSON."""

import json
import math
import textwrap
from typing import Any

import numpy as np

from gsadata import _text as text
from gsadata.report.axes import Axis
from gsadata.report.html import templates
from gsadata.report.json_file import FORMAT
from gsadata.report.notes import note_records, notes_of, split_notes
from gsadata.report.records import SIGNIFICANCE, plain, table_records
from gsadata.results.difference import Difference

#: The text shows this many inputs; the page and the JSON have them all.
_MOST_ROWS = 20
_WIDTH = 110


def amount(value: float, found: Difference, is_signed: bool = True) -> str:
    """Format a value in the output's units, to about three digits of the largest part of the change."""
    if not math.isfinite(value):
        return text.MISSING
    largest = max(abs(found.change), abs(found.remainder), found.summary["contribution"].abs().max())
    step = largest / 100 or abs(value) / 100
    rounded = text.number(value, step) if abs(value) >= step / 20 else "0"
    return f"+{rounded}" if is_signed and value > 0 and rounded != "0" else rounded


def _interval(low: float, high: float, found: Difference) -> str:
    return f"{amount(low, found)} to {amount(high, found)}" if math.isfinite(low) else ""


def answer(found: Difference) -> list[str]:
    """The sentences that say what changed."""
    facts = found._findings
    before, after = (amount(mean, found, is_signed=False) for mean in facts.means)
    interval = _interval(*facts.change_interval, found)
    change = amount(found.change, found) + (f" ({interval})" if interval else "")
    sentences = [
        f"{facts.quantity[0].upper()}{facts.quantity[1:]} went from {before} to {after}, a change of {change}."
    ]
    if not any(note.code == "no_overlap" for note in notes_of(found)):
        sentences.append(
            f"Changes in the inputs account for {amount(found.change - found.remainder, found)}. The remainder, "
            f"{amount(found.remainder, found)}, is what the same inputs now give differently."
        )
    if changed := [f"'{name}'" for name, p in found.summary["p_changed"].items() if p < SIGNIFICANCE]:
        sentences.append(f"The effect of {text.joined(changed, 8)} differs between the tables.")
    return sentences


def render_text(found: Difference) -> str:
    """Return the answer, the largest contributions and the notes."""
    alarms, notes = split_notes(found)
    rows = [("input", "contribution", "interval", "p_changed")]
    for name, value, low, high, p in found.summary.head(_MOST_ROWS).itertuples(name=None):
        rows.append((text.shown(name), amount(value, found), _interval(low, high, found), text.p_value(p)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
    if len(found.summary) > _MOST_ROWS:
        table.append(f"and {len(found.summary) - _MOST_ROWS:,} more")

    def paragraph(words: str, indent: str = "") -> str:
        return textwrap.fill(text.shown(words), _WIDTH, subsequent_indent=indent)

    blocks = [paragraph(" ".join(answer(found))), *(paragraph(f"Caution: {alarm}") for alarm in alarms)]
    blocks += ["\n".join(table), "\n".join(paragraph(f"- {note}", "  ") for note in notes)]
    return "\n\n".join(blocks)


def render_html(found: Difference, source: str | None = None) -> bytes:
    """Return the report in UTF-8. `source` names the tables."""
    steps: list[dict[str, Any]] = []
    level = 0.0
    for name, value, low, high, p in found.summary.itertuples(name=None):
        reach = (level + low, level + high) if math.isfinite(low) else ()
        steps.append(
            {
                "name": name,
                "ends": sorted([level, level + value]),
                "reach": reach,
                "kind": "keep" if value >= 0 else "unsure",
                "amount": amount(value, found),
                "interval": _interval(low, high, found),
                "p_changed": text.p_value(p),
            }
        )
        level += value
    points = np.array([0, found.change, *(point for step in steps for point in (*step["ends"], *step["reach"]))])
    alarms, notes = split_notes(found)
    page = templates().get_template("difference.html")
    return page.render(
        facts=found._findings,
        source=source,
        answer=answer(found),
        alarms=alarms,
        notes=notes,
        steps=steps,
        axis=Axis.around(points),
        remainder={"ends": sorted([level, found.change]), "amount": amount(found.remainder, found)},
        change={"ends": sorted([0, found.change]), "amount": amount(found.change, found)},
    ).encode()


def render_json(found: Difference) -> bytes:
    """Return strict JSON in ASCII, with ``null`` for undefined numbers. It holds none of the tables' rows."""
    facts = found._findings
    document = {
        "format": FORMAT,
        "kind": "comparison",
        "output": plain(facts.output),
        "event": facts.event,
        "before": facts.means[0],
        "after": facts.means[1],
        "change": found.change,
        "change_interval": list(map(plain, facts.change_interval)),
        "summary": table_records(found.summary.reset_index()),
        "remainder": found.remainder,
        "rows": {"before": facts.rows[0], "after": facts.rows[1]},
        "notes": [str(note) for note in found.notes],
        "note_details": note_records(found),
        "confidence": facts.confidence,
        "versions": dict(facts.versions),
        "arguments": dict(facts.arguments),
    }
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode("ascii")
