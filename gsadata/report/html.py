"""A study as one HTML page, with no script and nothing to fetch."""

import math
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from gsadata import __version__
from gsadata import _text as text
from gsadata.report import sentences
from gsadata.report.axes import Axis, dots
from gsadata.report.confusion import Confusion
from gsadata.report.curves import curve_charts
from gsadata.report.effects import effect, moved, scale_of
from gsadata.report.notes import split_notes
from gsadata.report.path import path_chart
from gsadata.report.promise import frontier_chart, stand_ins
from gsadata.report.records import (
    SIGNIFICANCE,
    important_columns,
    input_rows,
    overall,
    score,
    split_rows,
    summary_records,
)
from gsadata.report.surface import picture_of
from gsadata.report.survival import survival_charts
from gsadata.results.findings import Findings, OutputFindings, Result, named_classes

_MOST_EFFECTS = 9
_MOST_PAIRS = 15
#: Dots in one chart, and roughly in the whole page, so that hundreds of outputs still open quickly.
_DOTS_IN_CHART, _DOTS_IN_PAGE = 1200, 10_000
#: The classes whose confusion table fits a wide page.
_MOST_CLASSES = 30


def render_html(study: Result, source: str | None = None) -> bytes:
    """Return the report in UTF-8. `source` names the table."""
    findings = study._findings
    most_dots = min(_DOTS_IN_CHART, _DOTS_IN_PAGE // len(findings.outputs))
    alarms, notes = split_notes(study)
    page = (
        templates()
        .get_template("report.html")
        .render(
            study=study,
            findings=findings,
            source=source,
            version=(findings.versions or {}).get("gsadata", __version__),
            acting=[
                text
                for o in findings.outputs
                if len(findings.outputs) <= sentences.FEW_OUTPUTS and (text := sentences.how_they_act(o))
            ],
            answer=sentences.answer(study),
            advice=sentences.advice(study),
            has_promise=any(output.promise for output in findings.outputs),
            alarms=alarms,
            notes=notes,
            overall=(entries := overall(study)),
            ranked=list(
                dict.fromkeys([*(c for e in entries for c in findings.members[e.name]), *study.keep, *study.drop])
            ),
            sections=[_section(o, findings, most_dots) | {"actions": study._actions(o)} for o in findings.outputs],
            folded=len(findings.outputs) > sentences.FEW_OUTPUTS,
            pairs=_dependent_pairs(findings),
            most_pairs=_MOST_PAIRS,
            meanings=sentences.MEANINGS | sentences.SCORE_MEANINGS | {"classes": sentences.VARIANCE_OF_CLASSES},
        )
    )
    return page.encode()


def render_fragment(study: Result) -> str:
    """Return the answer, the summary and the notes, without styles, for a notebook."""
    alarms, notes = split_notes(study)
    return (
        templates()
        .get_template("notebook.html")
        .render(
            answer=sentences.answer(study),
            alarms=alarms,
            advice=sentences.advice(study),
            records=summary_records(study),
            notes=notes,
            meanings=sentences.MEANINGS,
        )
    )


def _section(output: OutputFindings, findings: Findings, most_dots: int) -> dict[str, Any]:
    """Gather what the page shows of one output."""
    section = {"output": output, "title": sentences.subject(output), "constant": output.is_constant}
    if section["constant"]:
        return section
    rows = input_rows(output)
    ends = [row[key] for row in rows for key in ("shapley", "shapley_low", "shapley_high")]
    ends = [0, 0.1 if output.is_explained else 1, 1 - output.explained, *filter(math.isfinite, ends)]
    important, explanation = important_columns(output, findings), output.explanation
    drawn = important[:_MOST_EFFECTS]
    scale = scale_of(output, drawn) if drawn else Axis(0, 1)
    if output.classes is None and output.observed.size:
        fit = Axis.around([output.observed, output.predicted])
        section |= {"fit": fit, "fit_dots": dots(fit, fit, output.observed, output.predicted, most_dots)}
    return section | {
        "whole": sentences.whole(output),
        "unseen": sentences.unseen(output),
        "on_rows": sentences.on_rows(output),
        "has_losses": output.promise is not None and output.is_explained,
        "stand_ins": stand_ins(output),
        "frontier": frontier_chart(output, bool((findings.arguments or {}).get("prices"))),
        "rows": rows,
        "split": split_rows(rows),
        "axis": Axis(min(ends), max(ends)),
        "checks": [
            key
            for key in ("spearman", "hsic", "hellinger", "p_adjusted", "p_conditional")
            if any(math.isfinite(row[key]) for row in rows)
        ],
        "effects": [effect(output, column, scale) for column in drawn],
        "moved": _moved(output),
        "curve": output.curve and curve_charts(output.curve),
        "survival": output.lives and survival_charts(output.lives),
        "picture": picture_of(output),
        "rules": [] if explanation is None else explanation.rules.to_dict("records"),
        "rules_name_classes": named_classes(output.classes) is not None,
        "n_important": len(important),
        "path": path_chart(output, findings.tolerance),
        "confusion": Confusion.of(output),
    }


def _moved(output: OutputFindings) -> str:
    if output.curve is not None:
        return "the curve, at the point that the input moves most,"
    if len(output.classes or ()) > 2:
        return "the probability of each class"
    shown = [] if output.explanation is None else output.explanation.effects["class"].tolist()
    return moved(output, shown[0] if shown else -1)


def _dependent_pairs(findings: Findings) -> list[tuple[Any, float]]:
    """Return the pairs of inputs that are linked beyond chance, the strongest first."""
    table = findings.dependence
    if table.empty:
        return []
    strengths = table.loc[table["p_adjusted"] < SIGNIFICANCE, "statistic"]
    return list(strengths.sort_values(ascending=False, kind="stable").items())


def _prose(sentence: str) -> Markup:
    pieces = sentences.parts(sentence)
    return Markup().join(Markup("<b><bdi>{}</bdi></b>").format(piece) if name else piece for piece, name in pieces)


def _statistic(value: float, column: str) -> str:
    if column.startswith("p_"):
        return text.p_value(value)
    return f"{value:z.3f}" if math.isfinite(value) else text.MISSING


def _rate(share: float) -> str:
    """Format a cell of a confusion table in whole percent, never rounding it to all or nothing."""
    return "" if share == 0 else "<1" if share < 0.005 else ">99" if 0.995 <= share < 1 else f"{100 * share:.0f}"


def _probability(p: float) -> str:
    """Format a probability in percent, to three digits however small it is."""
    return f"{100 * p:.3g}%"


def _amount(value: float) -> str:
    """Format a quantity in the user's units, to three digits."""
    return text.number(value, abs(value) / 100)


def _path(points: list[tuple[float, float]], as_dots: bool = False) -> str:
    """Write an SVG path, on a grid of 1000 by 1000, through points given in percent from the lower left."""
    steps = [f"{10 * x:.0f} {1000 - 10 * y:.0f}" for x, y in points]
    return "".join(f"M{step}h0" for step in steps) if as_dots else "M" + "L".join(steps)


@cache
def templates() -> jinja2.Environment:
    """The templates of every page. They escape whatever they are given."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gsadata.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else text.shown(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        prose=_prose,
        named=sentences.named,
        folded=sentences.folded,
        unmarked=sentences.unmarked,
        percent=text.percent,
        rough_percent=text.rough_percent,
        level=text.level,
        tolerated=text.tolerated,
        counted=text.count,
        statistic=_statistic,
        rate=_rate,
        probability=_probability,
        amount=_amount,
        score=score,
        path=_path,
    )
    environment.globals.update(interval=text.interval, most_classes=_MOST_CLASSES)
    environment.tests.update(finite=math.isfinite)
    return environment
