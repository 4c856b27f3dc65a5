"""An input's effect as the rows show it: the output's average, or a probability, along the input."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsadata._text import rough_percent
from gsadata.report.axes import Axis, dots
from gsadata.report.sentences import named
from gsadata.results.findings import OutputFindings

_MOST_BINS = 10
#: An input with up to this many values, each in ten rows or more, gets a slice for each value.
_MOST_VALUES = 16
_MOST_LEVELS = 12
#: The colours that the page can tell apart. With more classes, a chart follows the few that its input moves most.
_MOST_CLASSES, _FEW_CLASSES = 6, 4
Floats = NDArray[np.float64]
Points = list[tuple[float, float]]


@dataclass(frozen=True)
class Means:
    """Weighted means of slices of rows, with their standard errors."""

    mean: Floats
    error: Floats

    def __getitem__(self, some: slice) -> "Means":
        return Means(self.mean[some], self.error[some])

    def differ(self, i: int, j: int) -> bool:
        """Tell whether two slices differ by more than chance, allowing for their being the extremes."""
        return bool(abs(self.mean[i] - self.mean[j]) > 3.3 * np.hypot(self.error[i], self.error[j]))


@dataclass(frozen=True)
class _Followed:
    """What a chart follows across the slices: the output, an event, or some of the classes."""

    #: The means of each line, and its class if there are several lines.
    lines: list[Means]
    legend: list[object]
    #: The line that the sentence describes, its name there, and its value in each row.
    main: Means
    what: str
    values: Floats
    is_probability: bool
    y: Axis

    @property
    def no_effect(self) -> str:
        """The sentence for slices that differ no more than by chance."""
        return f"On its own, it does not clearly move {'the probability of any class' if self.legend else self.what}."


@dataclass(frozen=True)
class Curve:
    """The chart of a numeric input, in percent of its size."""

    column: Hashable
    sentence: str
    legend: list[object]
    x: Axis
    y: Axis
    lines: list[Points]
    dots: Points
    #: The strip for the rows where the input is blank: each line's height there, and the dots. Empty without any.
    blank_means: list[float]
    blank_dots: Points


@dataclass(frozen=True)
class Level:
    """One value of a categorical input."""

    #: None for the blank.
    label: object
    #: The position of its mean and that mean in print; with a legend, the width of each class's bar.
    at: float
    mean: str
    widths: list[float]


@dataclass(frozen=True)
class Levels:
    """The chart of a categorical input."""

    column: Hashable
    sentence: str
    legend: list[object]
    levels: list[Level]


def slice_means(codes: NDArray[np.intp], values: Floats, weights: Floats) -> Means:
    """Average `values` within each code, from 0 up; the errors pool the spread within slices."""
    total = np.bincount(codes, weights)
    centre = values.mean()
    mean = centre + np.bincount(codes, weights * (values - centre)) / total
    spread = np.average((values - mean[codes]) ** 2, weights=weights) * len(codes) / max(len(codes) - len(total), 1)
    return Means(mean, np.sqrt(spread * np.bincount(codes, weights**2)) / total)


def slices(x: Floats) -> NDArray[np.intp]:
    """Cut rows into slices of similar size along `x`, keeping equal values together.

    Examples
    --------
    >>> slices(np.array([5.0, 1.0, 5.0, 3.0])).tolist()
    [2, 0, 2, 1]
    """
    values, codes, counts = np.unique(x, return_inverse=True, return_counts=True)
    n_bins = int(np.clip(np.sqrt(len(x)) / 2, 3, _MOST_BINS))
    if len(values) <= n_bins or (len(values) <= _MOST_VALUES and counts.min() >= 10):
        return codes
    middle = (np.cumsum(counts) - counts / 2) / len(x)
    return np.unique((middle * n_bins).astype(int), return_inverse=True)[1][codes]


def effect(output: OutputFindings, column: Hashable, most_dots: int) -> Curve | Levels:
    """Describe how an output changes with a column, with at most `most_dots` rows behind the averages."""
    series = output.inputs[column][output.weights > 0]
    if series.dtype.kind not in "iufMm" or (series.hasnans and series.nunique() < 2):
        return _levels(output, series)
    return _curve(output, series, most_dots)


def _follow(output: OutputFindings, codes: NDArray[np.intp]) -> _Followed:
    used = output.weights > 0
    observed, weights = output.observed[used], output.weights[used]
    if output.in_event is None and output.classes is None:
        means = slice_means(codes, observed, weights)
        return _Followed(
            [means], [], means, f"the average of {named(output.name)}", observed, False, Axis.around(observed)
        )
    if output.in_event is not None:
        columns, main, legend, what = [output.in_event[used]], 0, [], "the probability"
    else:
        assert output.classes is not None
        drawn, moved = _classes_to_draw(codes, observed.astype(np.intp), weights, len(output.classes))
        columns, main = [observed == k for k in drawn], drawn.index(moved)
        legend = [output.classes[k] for k in drawn] if len(drawn) > 1 else []
        what = f"the probability that {named(output.name)} is {named(output.classes[moved])}"
    lines = [slice_means(codes, column.astype(float), weights) for column in columns]
    y = Axis.around(np.concatenate([[0], *(line.mean for line in lines)]), "percent")
    return _Followed(lines, legend, lines[main], what, columns[main].astype(float), True, y)


def _classes_to_draw(
    codes: NDArray[np.intp], classes: NDArray[np.intp], weights: Floats, count: int
) -> tuple[list[int], int]:
    """Return the classes that get a line, and the one whose probability varies most between the slices."""
    if count == 2:  # One line says it all. The second class is the 1, the True or the yes.
        return [1], 1
    joint = np.bincount(codes * count + classes, weights, (codes.max() + 1) * count).reshape(-1, count)
    sizes = joint.sum(axis=1)
    moves = sizes @ (joint / sizes[:, None] - joint.sum(axis=0) / sizes.sum()) ** 2
    ranked = np.argsort(-moves, kind="stable").tolist()
    return list(range(count)) if count <= _MOST_CLASSES else ranked[:_FEW_CLASSES], ranked[0]


def _curve(output: OutputFindings, series: pd.Series, most_dots: int) -> Curve:
    weights, kind = output.weights[output.weights > 0], series.dtype.kind
    if kind in "Mm":
        origin = pd.Timestamp(0, tz=series.dt.tz) if kind == "M" else pd.Timedelta(0)
        series = (series - origin).dt.total_seconds()
    blank = series.isna().to_numpy()
    xs = series[~blank].to_numpy(dtype=float)
    low, middle, high = np.quantile(xs, [0, 0.5, 1])
    is_skewed = low > 0 and high >= 50 * low and middle < low + 0.15 * (high - low)
    x = Axis.around(xs, "date" if kind == "M" else "log" if is_skewed else "linear")
    filled = slices(xs)
    centres = slice_means(filled, xs, weights[~blank]).mean
    count = len(centres)
    codes = np.full(len(blank), count)  # The blanks are the last slice.
    codes[~blank] = filled
    followed = _follow(output, codes)
    y, values = followed.y, followed.values
    sentence = _trend(followed.main[:count], centres, x, y, followed.what)
    if blank.any():
        sentence = _with_blank(sentence, followed, blank, weights)
    kept = 0 if followed.is_probability else min(1, most_dots / len(blank))
    across = np.random.default_rng(0).uniform(0.25, 0.75, blank.sum())
    return Curve(
        series.name,
        sentence or followed.no_effect,
        followed.legend,
        x,
        y,
        lines=[
            list(zip(x.place(centres).tolist(), y.place(line.mean[:count]).tolist(), strict=True))
            for line in followed.lines
        ],
        dots=dots(x, y, xs, values[~blank], round(kept * len(xs))),
        blank_means=[float(y.place(line.mean[count])) for line in followed.lines] if blank.any() else [],
        blank_dots=dots(Axis(0, 1), y, across, values[blank], round(kept * len(across))),
    )


def _trend(means: Means, centres: Floats, x: Axis, y: Axis, what: str) -> str:
    """Describe the means along the input; empty if they differ no more than by chance."""
    mean, last = means.mean, len(centres) - 1
    least, most = int(mean.argmin()), int(mean.argmax())
    if not means.differ(least, most):
        return ""
    span = mean[most] - mean[least]
    # The largest move against the overall direction.
    climb = mean * np.sign(mean[last] - mean[0])
    setback = (np.maximum.accumulate(climb) - climb).max()
    if means.differ(0, last) and setback <= 0.35 * span and abs(mean[last] - mean[0]) >= 0.7 * span:
        verb = "rises" if mean[last] > mean[0] else "falls"
        return (
            f"As it goes from {x.label(centres[0])} to {x.label(centres[last])}, {what} {verb} from "
            f"{y.label(mean[0])} to {y.label(mean[last])}."
        )
    return (
        f"{what[0].upper()}{what[1:]} peaks at {y.label(mean[most])} when this input is near "
        f"{x.label(centres[most])}, and drops to {y.label(mean[least])} near {x.label(centres[least])}."
    )


def _with_blank(trend: str, followed: _Followed, blank: NDArray[np.bool_], weights: Floats) -> str:
    """Add what a blank does, if the rows that have one differ from the others."""
    means = slice_means(blank.astype(np.intp), followed.values, weights)
    if not means.differ(0, 1):
        return trend
    where = f"this input is blank ({rough_percent(np.average(blank, weights=weights))} of the rows)"
    against = f"{followed.y.label(means.mean[1])}, against {followed.y.label(means.mean[0])} elsewhere."
    if trend:
        return f"{trend} Where {where}, it is {against}"
    return f"Its value makes no clear difference, but where {where}, {followed.what} is {against}"


def _levels(output: OutputFindings, series: pd.Series) -> Levels:
    is_ordered = isinstance(series.dtype, pd.CategoricalDtype) and series.cat.ordered
    codes, present = pd.factorize(series, sort=is_ordered)
    labels: list[object] = [*present, None] if series.hasnans else list(present)
    codes = np.where(codes < 0, len(present), codes)
    followed = _follow(output, codes)
    means, what, y = followed.main, followed.what, followed.y
    sizes = np.bincount(codes, output.weights[output.weights > 0])
    common = np.sort(np.argsort(-sizes[: len(present)], kind="stable")[:_MOST_LEVELS])
    common = np.append(common, np.arange(len(present), len(labels)))
    ranked = common[np.argsort(-means.mean[common], kind="stable")]
    if means.differ(ranked[-1], ranked[0]):
        most, least = ("where it is blank" if labels[i] is None else f"for {named(labels[i])}" for i in ranked[[0, -1]])
        sentence = f"{what[0].upper()}{what[1:]} is highest {most} and lowest {least}."
    else:
        sentence = followed.no_effect
    if len(present) > _MOST_LEVELS:
        sentence += f" These are the {_MOST_LEVELS} most frequent of {len(present)} values."
    levels = [
        Level(
            labels[i],
            float(y.place(means.mean[i])),
            y.label(means.mean[i]),
            [round(100 * abs(float(line.mean[i])), 1) for line in followed.lines] if followed.legend else [],
        )
        for i in (common if is_ordered else ranked)
    ]
    return Levels(series.name, sentence, followed.legend, levels)
