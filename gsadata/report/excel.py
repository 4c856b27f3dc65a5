"""A study as an Excel workbook."""

import io
from collections.abc import Iterable, Sequence

from xlsxwriter import Workbook

from gsadata.report.records import plain, summary_records
from gsadata.report.sentences import MEANINGS, advice, answer, unmarked
from gsadata.results.findings import Result

_WIDEST = 90


def render_excel(study: Result) -> bytes:
    """Return a workbook in which text is only ever text, never a formula or a link."""
    findings = study._findings
    records = summary_records(study)
    unsure = set(study.unsure)
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        _sheet(book, "Summary", list(records[0]), [list(record.values()) for record in records])
        _sheet(book, "Answer", ["answer"], [[unmarked(text)] for text in answer(study) + advice(study)])
        _sheet(
            book,
            "Verdict",
            ["column", "verdict"],
            [[name, "unsure" if name in unsure else "keep"] for name in study.keep]
            + [[name, "drop"] for name in study.drop],
        )
        _sheet(
            book,
            "Outputs",
            [
                "output",
                "explained",
                "explained_low",
                "explained_high",
                "rows",
                "event",
                "probability",
                "method",
            ],
            [
                [o.name, o.explained, *o.explained_interval, o.n_rows, o.event, o.probability, o.method]
                for o in findings.outputs
            ],
        )
        _sheet(
            book,
            "Dependence",
            ["input_1", "input_2", *findings.dependence.columns],
            [[*pair, *cells] for pair, *cells in findings.dependence.itertuples()],
        )
        _sheet(book, "Notes", ["note"], [[note] for note in study.notes])
        _sheet(book, "Meanings", ["column", "meaning"], [m for m in MEANINGS.items() if m[0] in records[0]])
    return buffer.getvalue()


def _sheet(book: Workbook, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    sheet = book.add_worksheet(name)
    heading = book.add_format({"bold": True, "bottom": 1})
    text = book.add_format({"text_wrap": True, "valign": "top"})
    exact = book.add_format({"valign": "top"})
    rounded = book.add_format({"num_format": "0.000", "valign": "top"})
    widths = [max(len(title), 8) for title in header]
    sheet.write_row(0, 0, header, heading)
    for i, row in enumerate(rows, start=1):
        for j, cell in enumerate(map(plain, row)):
            if cell is None or cell == "":
                continue
            if isinstance(cell, bool):
                failed = sheet.write_boolean(i, j, cell, exact)
            elif not isinstance(cell, str):
                is_index = isinstance(cell, float) and not header[j].startswith(("p_", "prob", "in", "out"))
                failed = sheet.write_number(i, j, cell, rounded if is_index else exact)
            else:
                cell = cell.encode(errors="backslashreplace").decode()
                widths[j] = max(widths[j], len(cell))
                if cell.startswith("<r>") and cell.endswith("</r>"):  # xlsxwriter would take it for XML.
                    failed = sheet.write_rich_string(i, j, cell[0], cell[1], cell[2:], text)
                else:
                    failed = sheet.write_string(i, j, cell, text)
            if failed:
                raise ValueError(f"Row {i + 1} of the sheet '{name}' is past Excel's limits; write JSON instead.")
    for j, width in enumerate(widths):
        sheet.set_column(j, j, min(width + 2, _WIDEST))
    sheet.freeze_panes(1, 0)
