"""The charts of how each input acts: the change in the output, or in a probability, along the input."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsadata.report.axes import Axis
from gsadata.report.sentences import named, subject
from gsadata.results.findings import OutputFindings

_MOST_LEVELS = 12
#: The colours that the page can tell apart. With more classes, a chart follows the few that its input moves most.
_MOST_CLASSES, _FEW_CLASSES = 6, 4
#: A band may stretch the scale to this many times the range of the effects; beyond, it is cut at the chart's edge.
_BAND_ROOM = 0.5
#: An effect that spans this part of the scale is worth a figure, even if its band could hold a flat line.
_SIZEABLE = 0.15
Floats = NDArray[np.float64]
Points = list[tuple[float, float]]


@dataclass(frozen=True)
class Curve:
    """The chart of a numeric input, in percent of its size."""

    column: Hashable
    sentence: str
    legend: list[object]
    x: Axis
    y: Axis
    lines: list[Points]
    #: The outline of each line's band. Bands would hide each other, so only the line that moves most has one.
    bands: list[Points]
    #: Each line's height where the input is blank, with the ends of its band. Empty without blanks.
    blanks: list[tuple[float, float, float]]


@dataclass(frozen=True)
class Level:
    """One value of a categorical input; None for the blank."""

    label: object
    #: For each line, the position of the effect and of the ends of its band.
    marks: list[tuple[float, float, float]]
    #: The effect on the line that the sentence describes, in print.
    text: str


@dataclass(frozen=True)
class Levels:
    """The chart of a categorical input."""

    column: Hashable
    sentence: str
    legend: list[object]
    levels: list[Level]
    zero: float


def moved(output: OutputFindings, k: int) -> str:
    """Name what an effect on the output, or on its class `k`, moves."""
    if output.curve is not None:
        return f"the curve at {named(output.curve.shares.index[k])}"
    if output.classes is not None:
        return f"the probability that {named(output.name)} is {named(output.classes[k])}"
    return subject(output) if output.event is None else f"the probability of {subject(output)}"


def scale_of(output: OutputFindings, columns: list[Hashable]) -> Axis:
    """Return one scale for the charts of these columns, so that their heights can be compared."""
    assert output.explanation is not None
    table = output.explanation.effects
    values = table.loc[table["input"].isin(columns), ["effect", "effect_low", "effect_high"]].to_numpy(float)
    low, high = np.nanmin(values[:, 0], initial=0), np.nanmax(values[:, 0], initial=0)
    ends = np.clip(values, low - _BAND_ROOM * (high - low), high + _BAND_ROOM * (high - low))
    return Axis.around(np.append(ends, 0), "linear" if output.classes is None and output.event is None else "points")


def effect(output: OutputFindings, column: Hashable, y: Axis) -> Curve | Levels:
    """Describe how an output changes with a column."""
    assert output.explanation is not None
    table, kind = output.explanation.effects, output.explanation.kinds[column]
    by_class = dict(list(table.loc[[name == column for name in table["input"]]].groupby("class")))
    ranked = sorted(by_class, key=lambda k: -np.ptp(by_class[k]["effect"]))
    drawn = ranked[: _MOST_CLASSES if len(ranked) <= _MOST_CLASSES else _FEW_CLASSES]
    drawn.sort(key=lambda k: str(output.classes[k]) if output.classes else "")
    lines = np.array([by_class[k][["effect", "effect_low", "effect_high"]].to_numpy(float) for k in drawn])
    lines = np.where(np.isnan(lines), lines[..., :1], lines)
    values, main, what = by_class[ranked[0]]["value"].tolist(), lines[drawn.index(ranked[0])], moved(output, ranked[0])
    legend = [output.classes[k] for k in drawn] if output.classes is not None and len(drawn) > 1 else []
    places = np.clip(y.place(lines), 0, 100)
    if kind in ("label", "level"):
        order = np.arange(len(values)) if kind == "level" else np.argsort(-main[:, 0], kind="stable")
        shown = (
            order if len(order) <= _MOST_LEVELS else np.append(order[: _MOST_LEVELS // 2], order[-_MOST_LEVELS // 2 :])
        )
        levels = [Level(values[i], list(map(tuple, places[:, i].tolist())), y.signed(main[i, 0])) for i in shown]
        sentence = _contrast(values, main, y, what)
        if len(shown) < len(order):
            ends = "first and last" if kind == "level" else "highest and lowest"
            sentence += f" Of the {len(order)} values that were measured, the {ends} are shown."
        return Levels(column, sentence, legend, levels, float(y.place(0)))
    count = sum(value is not None for value in values)
    xs = np.array([_as_number(value) for value in values[:count]])
    is_skewed = xs[0] > 0 and xs[-1] >= 50 * xs[0] and np.median(xs) < xs[0] + 0.15 * np.ptp(xs)
    x = Axis.around(xs, "date" if kind == "date" else "log" if is_skewed else "linear")
    across = x.place(xs).tolist()
    return Curve(
        column,
        _trend(main, xs, x, y, what),
        legend,
        x,
        y,
        lines=[list(zip(across, line[:count, 0].tolist(), strict=True)) for line in places],
        bands=[
            list(zip(across + across[::-1], [*line[:count, 1], *line[:count, 2][::-1]], strict=True)) * (k == ranked[0])
            for k, line in zip(drawn, places, strict=True)
        ],
        blanks=[tuple(line[count].tolist()) for line in places if count < len(values)],
    )


def _as_number(value: Any) -> float:
    if isinstance(value, pd.Timestamp):
        return value.tz_localize(None).timestamp()
    return value.total_seconds() if isinstance(value, pd.Timedelta) else float(value)


def _differ(a: Floats, b: Floats) -> bool:
    """Tell whether the bands of two effects are apart."""
    return bool(a[2] < b[1] or b[2] < a[1])


def _doubt(a: Floats, b: Floats) -> str:
    return "" if _differ(a, b) else " These rows confirm a change, but not between those two values."


def _no_effect(line: Floats, y: Axis, what: str) -> str:
    if np.ptp(line[:, 0]) > _SIZEABLE * (y.high - y.low):
        return (
            f"In the model, this input moves {what} by up to {y.amount(float(np.ptp(line[:, 0])))}. These rows cannot "
            "confirm that: they are too few, or other inputs move with it."
        )
    if np.ptp(line) > 2 * _SIZEABLE * (y.high - y.low):
        return f"These rows cannot tell whether it moves {what}: they are too few, or other inputs move with it."
    return f"With the other inputs as they are, it does not clearly move {what} in these rows."


def _trend(line: Floats, xs: Floats, x: Axis, y: Axis, what: str) -> str:
    """Describe the effect along a number, and then that of its blank."""
    effect, sentence = line[: len(xs), 0], ""
    least, most, rise = int(effect.argmin()), int(effect.argmax()), effect[-1] - effect[0]
    span, climb = effect[most] - effect[least], effect * np.sign(rise)
    if line[: len(xs), 1].max() > line[: len(xs), 2].min():
        # The largest move against the overall direction.
        if (np.maximum.accumulate(climb) - climb).max() <= 0.35 * span and abs(rise) >= 0.7 * span:
            verb = "rises" if rise > 0 else "falls"
            sentence = f"As it goes from {x.label(xs[0])} to {x.label(xs[-1])}, {what} {verb} by {y.amount(abs(rise))}."
            sentence += _doubt(line[0], line[len(xs) - 1])
        else:
            sentence = (
                f"{what[0].upper()}{what[1:]} peaks when this input is near {x.label(xs[most])}, and is "
                f"{y.amount(span)} lower near {x.label(xs[least])}.{_doubt(line[least], line[most])}"
            )
    if len(line) > len(xs) and _differ(line[-1], np.zeros(3)):
        side = f"{y.amount(abs(line[-1, 0]))} {'above' if line[-1, 0] > 0 else 'below'} its average"
        return f"{sentence} Where this input is blank, {'it' if sentence else what} is {side}.".strip()
    return sentence or _no_effect(line, y, what)


def _contrast(values: list[Any], line: Floats, y: Axis, what: str) -> str:
    least, most = int(line[:, 0].argmin()), int(line[:, 0].argmax())
    if line[:, 1].max() <= line[:, 2].min():
        return _no_effect(line, y, what)
    top, bottom = ("where it is blank" if values[i] is None else f"for {named(values[i])}" for i in (most, least))
    return (
        f"{what[0].upper()}{what[1:]} is highest {top}, and {y.amount(line[most, 0] - line[least, 0])} lower {bottom}."
        + _doubt(line[least], line[most])
    )
