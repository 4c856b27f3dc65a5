"""A study as an Excel workbook."""

import io
from collections.abc import Iterable, Sequence

from xlsxwriter import Workbook

from gsadata.report.confusion import Confusion
from gsadata.report.notes import notes_of, split_notes
from gsadata.report.records import plain, summary_records
from gsadata.report.sentences import (
    ACTION_MEANINGS,
    MEANINGS,
    SCORE_MEANINGS,
    VARIANCE_OF_CLASSES,
    advice,
    answer,
    unmarked,
)
from gsadata.results.findings import OutputFindings, Result

_WIDEST = 90
#: Numbers under headings that start so are names, in the user's units, or may be tiny; others get three decimals.
_EXACT = ("p_", "prob", "in", "out", "rmse", "value", "effect", "observed", "share of", "point", "price", "tolerance")
_CONFUSION = (
    "Each row of a Confusion sheet is an observed class. Its cells are the shares of that class's held-out rows for "
    "which each class was predicted as the likeliest, and add up to 1."
)


def render_excel(study: Result) -> bytes:
    """Return a workbook in which text is only ever text, never a formula or a link."""
    findings = study._findings
    records = summary_records(study)
    unsure, scores = set(study.unsure), study.scores.drop(columns="explained")
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        _sheet(book, "Summary", list(records[0]), [list(record.values()) for record in records])
        opening = [*map(unmarked, answer(study)), *split_notes(study)[0], *map(unmarked, advice(study))]
        _sheet(book, "Answer", ["answer"], [[text] for text in opening])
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
                "held_out",
                *scores.columns,
            ],
            [
                [
                    *(o.name, o.explained, *o.explained_interval, o.n_rows or None, o.event, o.probability, o.method),
                    *(o.held_out or "rows", *row),
                ]
                for o, row in zip(findings.outputs, scores.to_numpy(), strict=True)
            ],
        )
        _sheet(book, "Path", list(study.path.columns), study.path.itertuples(index=False))
        for title, table in {
            "Promise": study.promise.dropna().reset_index(),
            "Substitutes": study.substitutes,
            "Frontier": study.frontier.assign(
                inputs=[", ".join(map(str, names)) for names in study.frontier["inputs"]]
            ),
            "Along": study.along.reset_index(allow_duplicates=True).rename(columns=str),
            "Effects": study.effects,
            "Interactions": study.interactions,
            "Rules": study.rules,
        }.items():
            if len(table):
                _sheet(book, title, list(table.columns), table.itertuples(index=False, name=None))
        _confusion_sheets(book, findings.outputs)
        _sheet(
            book,
            "Dependence",
            ["input_1", "input_2", *findings.dependence.columns],
            [[*pair, *cells] for pair, *cells in findings.dependence.itertuples()],
        )
        _sheet(
            book,
            "Notes",
            ["note", "code", "inputs", "output"],
            [[note, note.code, ", ".join(map(str, note.inputs)), note.output] for note in notes_of(study)],
        )
        meanings = [
            pair for pair in (MEANINGS | SCORE_MEANINGS).items() if pair[0] in (*records[0], *study.scores, "skill")
        ]
        if any(output.explanation is not None for output in findings.outputs):
            meanings += ACTION_MEANINGS.items()
        if any(output.classes is not None for output in findings.outputs):
            meanings += [("variance", VARIANCE_OF_CLASSES), ("confusion", _CONFUSION)]
        _sheet(book, "Meanings", ["column", "meaning"], meanings)
    return buffer.getvalue()


def _confusion_sheets(book: Workbook, outputs: Sequence[OutputFindings]) -> None:
    """Give each output of classes a sheet, as their columns differ."""
    tables = [(output.name, table) for output in outputs if (table := Confusion.of(output)) is not None]
    for number, (name, table) in enumerate(tables, start=1):
        header = ["output", "observed", "share of rows", *(f"predicted {label}" for label in table.labels)]
        rows = [
            [name, label, share, *(rate or None for rate in rates)]
            for label, share, rates in zip(table.labels, table.shares, table.rates, strict=True)
        ]
        _sheet(book, "Confusion" if number == 1 else f"Confusion {number}", header, rows, labels=2)


def _sheet(book: Workbook, name: str, header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 0) -> None:
    """Add a sheet whose heading and first `labels` columns stay in view."""
    sheet = book.add_worksheet(name)
    heading = book.add_format({"bold": True, "bottom": 1})
    text = book.add_format({"text_wrap": True, "valign": "top"})
    exact = book.add_format({"valign": "top"})
    rounded = book.add_format({"num_format": "0.000", "valign": "top"})
    widths = [max(len(title), 8) for title in header]
    for j, title in enumerate(header):
        sheet.write_string(0, j, title.encode(errors="backslashreplace").decode(), heading)
    for i, row in enumerate(rows, start=1):
        for j, cell in enumerate(map(plain, row)):
            if cell is None or cell == "":
                continue
            if isinstance(cell, int) and abs(cell) >= 10**15:  # Excel keeps 15 digits of a number.
                cell = str(cell)
            if isinstance(cell, bool):
                failed = sheet.write_boolean(i, j, cell, exact)
            elif not isinstance(cell, str):
                is_index = isinstance(cell, float) and not header[j].startswith(_EXACT)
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
    sheet.freeze_panes(1, labels)
