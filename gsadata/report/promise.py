"""The promise and the choices around it, as the reports give them."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from gsadata.report.axes import Axis
from gsadata.results.findings import OutputFindings, Promise

#: The frontier's list ends here; the chart and `Study.frontier` have all of it.
_MOST_SETS = 15


def both_scores(promise: Promise) -> str:
    """The score with all inputs, then with the kept ones.

    Examples
    --------
    >>> both_scores(Promise("auc", "AUC", 0.69, 0.004, 0.01, 0.01, 0.8451, 0.8431))
    'AUC 0.845, then 0.843'
    """
    return f"{promise.label} {score_text(promise.score)}, then {score_text(promise.score_kept)}"


def score_text(score: float) -> str:
    """A score to three decimals, or to four digits where those would not show it."""
    if score == 0 or 0.1 <= abs(score) < 10:
        return f"{score:z.3f}"
    return f"{score:,.0f}" if 1000 <= abs(score) < 1e9 else f"{score:.4g}"


def stand_ins(output: OutputFindings) -> dict[Hashable, list[Hashable]]:
    """Each kept input that has substitutes, with them."""
    found: dict[Hashable, list[Hashable]] = {}
    for name, substitute, _, _ in () if output.choices is None else output.choices.substitutes:
        found.setdefault(name, []).append(substitute)
    return found


@dataclass(frozen=True)
class FrontierChart:
    """Skill against price, with the line in percent of the chart's size."""

    sets: list[tuple[str, float, list[Hashable]]]
    x: Axis
    y: Axis
    line: list[tuple[float, float]]


def frontier_chart(output: OutputFindings, has_prices: bool) -> FrontierChart | None:
    """An output's chart; None without prices, where the path shows as much, or if there is no choice to make."""
    if output.choices is None or not has_prices or not output.is_explained:
        return None
    frontier = [point for point in output.choices.frontier if math.isfinite(point[0] + point[1])]
    if len(frontier) < 2:
        return None
    prices, skills = [price for price, _, _ in frontier], [skill for _, skill, _ in frontier]
    x, y = Axis.around([0, *prices]), Axis.around([0, *skills], "percent")
    line = list(zip(x.place(prices).tolist(), y.place(skills).tolist(), strict=True))
    sets = [(f"{price:,.10g}", skill, names) for price, skill, names in frontier[:_MOST_SETS]]
    return FrontierChart(sets, x, y, line)
