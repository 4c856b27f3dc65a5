"""A study as text for a terminal."""

import io
import locale
import math
import sys
from collections.abc import Iterator
from typing import Any, Literal

from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from gsadata._text import MISSING, count, interval, level, percent, shown
from gsadata.report.notes import is_doubt, split_notes
from gsadata.report.records import Overall, input_rows, overall, split_rows
from gsadata.report.sentences import (
    FEW_OUTPUTS,
    advice,
    answer,
    folded,
    how_they_act,
    named,
    parts,
    subject,
    unseen,
)
from gsadata.results.findings import OutputFindings, Result

_STYLES = {"keep": "bold cyan", "unsure": "bold yellow", "drop": "dim"}
_WIDEST = 100
#: The characters of a bar for the whole variance: as many as the names leave, within these bounds.
_SHORTEST_BAR, _LONGEST_BAR = 5, 12
#: The narrowest terminal that shows the intervals.
_INTERVAL_WIDTH = 60
#: The spaces between two columns.
_GAP = 2
#: Under a table that leaves inputs out, only the first few get their reason.
_MOST_REMARKS = 5


def print_study(study: Result, console: Console, is_plain: bool = False, has_notes: bool = False) -> None:
    """Print the answer, the alarms and the table; with `has_notes`, also each input's reason and the remarks."""
    width = min(console.width, _WIDEST)
    blocks = _blocks(study, width, is_plain or console.options.ascii_only, has_notes)
    for i, block in enumerate(blocks):
        if i:
            console.print()
        console.print(block, width=width)


def render_text(study: Result) -> str:
    """Return what `print_study` prints, 80 columns wide and without colour.

    The bars are plain unless both standard output and files take Unicode by default, as those of Windows do not.
    What standard output cannot show is escaped.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    is_plain = not all(name.lower().startswith("utf") for name in (encoding, locale.getpreferredencoding(False)))
    buffer = io.StringIO()
    print_study(study, Console(file=buffer, width=80, color_system=None, force_jupyter=False), is_plain)
    text = "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _blocks(study: Result, width: int, ascii_only: bool, has_notes: bool) -> Iterator[RenderableType]:
    outputs = study._findings.outputs
    alarms, notes = split_notes(study)
    yield from map(_sentence, answer(study))
    for alarm in alarms:
        yield Text.assemble(("Caution: ", _STYLES["unsure"]), shown(alarm))
    if len(outputs) > FEW_OUTPUTS:
        entries, others = split_rows([{"entry": e, "verdict": e.verdict, "shapley": e.share} for e in overall(study)])
        yield _overview(study, [row["entry"] for row in entries], width, ascii_only)
        if others:
            yield Text(f"And {folded(others)}. The report and study.summary list them all.", "dim")
        yield Text("shapley: the largest share of an output's variance that is due to the input.", "dim")
    else:
        keys = []
        for output in outputs:
            if output.is_constant:
                continue
            rows, others = split_rows(input_rows(output))
            columns, key = _with_losses(_columns(rows, study._findings.confidence, width), rows, width)
            keys += [key] if key else []
            yield _table(output, columns, rows, width, ascii_only)
            if others:
                yield Text(f"And {folded(others)}. The report and study.summary list them all.", "dim")
            explained = rows if has_notes else list(filter(_needs_a_reason, rows))
            if remarks := _remarks(explained[:_MOST_REMARKS] if others else explained):
                yield _bullets(remarks)
            if acting := how_they_act(output):
                yield _sentence(acting)
        shares = (
            "shapley: the input's fair share of the variance. first: what it explains alone. "
            "total: what no other input explains."
        )
        yield Text(" ".join([*dict.fromkeys(keys), shares]), "dim")
    yield _sentence(" ".join(advice(study)))
    printed = notes if has_notes else list(filter(is_doubt, notes))
    if printed:
        yield _bullets([Text(shown(note)) for note in printed], title="Notes")
    if others_count := len(notes) - len(printed):
        yield Text(f"{count(others_count, 'more note')}: see the report, the study's notes, or --notes.", "dim")


def _needs_a_reason(row: dict[str, Any]) -> bool:
    """Whether an input is kept although the table shows no clear loss beside it."""
    return row["verdict"] == "keep" and not row["loss_low"] > 0


def _sentence(sentence: str) -> Text:
    return Text.assemble(*((piece, "bold" if is_name else "") for piece, is_name in parts(sentence)))


def _bullets(items: list[Text], title: str | None = None) -> Table:
    grid = Table(title=title, title_justify="left", title_style="bold", box=None, show_header=False, padding=0)
    grid.add_column(width=2)
    grid.add_column(overflow="fold")
    for item in items:
        grid.add_row("-", item)
    return grid


def _remarks(rows: list[dict[str, Any]]) -> list[Text]:
    """Return the inputs' own notes, each once, after the names that share it."""
    names: dict[str, list[str]] = {}
    for row in rows:
        if row["note"]:
            names.setdefault(row["note"], []).append(named(row["name"]))
    return [
        _sentence(f"{', '.join(sharing)}{' (each)' if len(sharing) > 1 else ''}: {shown(note)}")
        for note, sharing in names.items()
    ]


def _used(columns: dict[str, list[Text]]) -> int:
    """Return the width of these columns, each with the gap after it."""
    return sum(max(cell_len(heading), *(cell.cell_len for cell in cells)) + _GAP for heading, cells in columns.items())


def _with_losses(
    columns: dict[str, list[Text]], rows: list[dict[str, Any]], width: int
) -> tuple[dict[str, list[Text]], str]:
    """Put the number that decided beside each verdict, and give its key. It takes the place of ``first`` if it must."""
    if not any(math.isfinite(row["loss"]) for row in rows):
        return columns, ""
    losses = [
        Text(
            f"{100 * row['loss']:z.1f} ±{percent(row['loss_high'] - row['loss'])}" if math.isfinite(row["loss"]) else ""
        )
        for row in rows
    ]
    names, verdicts, *others = columns.items()
    columns = dict([names, verdicts, ("loss", losses), *others])
    for spared in ("first", *(heading for heading in columns if heading.endswith("interval"))):
        if _used(columns) - _GAP > width:
            del columns[spared]
    return columns, "loss: the skill lost by dropping it as well; it is 'keep' if that exceeds the margin after ±."


def _with_bars(
    columns: dict[str, list[Text]], shares: list[tuple[float, str]], width: int, ascii_only: bool
) -> dict[str, list[Text]]:
    """Add bars of these shares and verdicts after ``shapley``, unless they alone would make a name fold."""
    used = _used(columns)
    folds_anyway = used - _GAP > width
    length = min(width - (_INTERVAL_WIDTH + _SHORTEST_BAR if folds_anyway else used), _LONGEST_BAR)
    if length < _SHORTEST_BAR:
        return columns
    items = list(columns.items())
    items.insert(list(columns).index("shapley") + 1, ("", [_bar(*share, length, ascii_only) for share in shares]))
    return dict(items)


def _bar(share: float, verdict: str, length: int, ascii_only: bool) -> Text:
    eighths = round(8 * length * min(share, 1)) if share > 0 else 0
    blocks = "█" * (eighths // 8) + " ▏▎▍▌▋▊▉"[eighths % 8].strip()
    return Text("#" * round(eighths / 8) if ascii_only else blocks, _STYLES[verdict])


def _lay_out(columns: dict[str, list[Text]], title: Text | None = None) -> Table:
    """Build a table in which only the columns of names give way, by folding."""
    table = Table(title=title, title_justify="left", box=None, pad_edge=False, header_style="underline")
    for heading in columns:
        is_name = heading in ("input", "for output")
        justify: Literal["left", "right"] = "left" if is_name or heading in ("verdict", "") else "right"
        table.add_column(heading, justify=justify, no_wrap=not is_name, overflow="fold")
    for cells in zip(*columns.values(), strict=True):
        table.add_row(*cells)
    return table


def _columns(rows: list[dict[str, Any]], confidence: float | None, width: int) -> dict[str, list[Text]]:
    def shares(column: str) -> list[Text]:
        return [Text(percent(row[column]), "dim" if row["verdict"] == "drop" else "") for row in rows]

    columns = {
        "input": [Text(shown(row["name"])) for row in rows],
        "verdict": [Text(row["verdict"], _STYLES[row["verdict"]]) for row in rows],
        "shapley": shares("shapley"),
    }
    if confidence is not None and width >= _INTERVAL_WIDTH:
        columns[f"{level(confidence)} interval".strip()] = [
            Text(interval(row["shapley_low"], row["shapley_high"]), "dim") for row in rows
        ]
    return columns | {"first": shares("first"), "total": shares("total")}


def _table(
    output: OutputFindings, columns: dict[str, list[Text]], rows: list[dict[str, Any]], width: int, ascii_only: bool
) -> Table:
    if output.is_explained:
        columns = _with_bars(columns, [(row["shapley"], row["verdict"]) for row in rows], width, ascii_only)
    where = f" on {unseen(output)}" if output.held_out else ""
    title = f"{subject(output)}: {percent(output.explained)} explained{where}" + (
        f", {count(output.n_rows, 'row')}" if output.n_rows else ""
    )
    table = _lay_out(columns, _sentence(title))
    table.title_style = "none"
    return table


def _overview(study: Result, entries: list[Overall], width: int, ascii_only: bool) -> Table:
    kept = [sum(row is not None and row["verdict"] == "keep" for row in entry.rows) for entry in entries]
    columns = {
        "input": [Text(shown(entry.name)) for entry in entries],
        "verdict": [Text(entry.verdict, _STYLES[entry.verdict]) for entry in entries],
        "kept for": [Text(f"{n} of {len(study._findings.outputs)}") for n in kept],
        "shapley": [Text(percent(entry.share)) for entry in entries],
        "for output": [Text(MISSING if math.isnan(e.share) else shown(e.output)) for e in entries],
    }
    return _lay_out(_with_bars(columns, [(entry.share, entry.verdict) for entry in entries], width, ascii_only))
