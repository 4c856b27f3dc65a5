"""An input's effect as the rows show it: the output's average, or an event's probability, along the input."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsadata.report.axes import Axis, dots
from gsadata.report.sentences import named
from gsadata.results.findings import OutputFindings

_MOST_BINS = 10
#: An input with up to this many values, each in ten rows or more, gets a slice for each value.
_MOST_VALUES = 16
_MOST_LEVELS = 12
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Means:
    """Weighted means of slices of rows, with their standard errors."""

    mean: Floats
    error: Floats

    def differ(self, i: int, j: int) -> bool:
        """Tell whether two slices differ by more than chance, allowing for their being the extremes."""
        return bool(abs(self.mean[i] - self.mean[j]) > 3.3 * np.hypot(self.error[i], self.error[j]))


@dataclass(frozen=True)
class Curve:
    """The chart of a numeric input, in percent of its size."""

    column: Hashable
    sentence: str
    x: Axis
    y: Axis
    line: list[tuple[float, float]]
    dots: list[tuple[float, float]]


@dataclass(frozen=True)
class Levels:
    """The chart of a categorical input: each level's label, position and mean."""

    column: Hashable
    sentence: str
    y: Axis
    levels: list[tuple[object, float, str]]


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
    used = output.weights > 0
    series, weights = output.inputs[column][used], output.weights[used]
    values = (output.observed if output.in_event is None else output.in_event.astype(float))[used]
    is_event = output.in_event is not None
    what = "the probability" if is_event else f"the average of {named(output.name)}"
    kind = series.dtype.kind
    if kind not in "iufMm":
        return _levels(series, values, weights, what, is_event)

    if kind in "Mm":
        origin = pd.Timestamp(0, tz=series.dt.tz) if kind == "M" else pd.Timedelta(0)
        series = (series - origin).dt.total_seconds()
    xs = series.to_numpy(dtype=float)
    low, middle, high = np.quantile(xs, [0, 0.5, 1])
    is_skewed = low > 0 and high >= 50 * low and middle < low + 0.15 * (high - low)
    x = Axis.around(xs, "date" if kind == "M" else "log" if is_skewed else "linear")
    codes = slices(xs)
    centres, means = slice_means(codes, xs, weights).mean, slice_means(codes, values, weights)
    y = Axis.around([0, *means.mean], "percent") if is_event else Axis.around(values)
    return Curve(
        column,
        _trend(means, centres, x, y, what),
        x,
        y,
        line=list(zip(x.place(centres).tolist(), y.place(means.mean).tolist(), strict=True)),
        dots=[] if is_event else dots(x, y, xs, values, most_dots),
    )


def _trend(means: Means, centres: Floats, x: Axis, y: Axis, what: str) -> str:
    mean, last = means.mean, len(centres) - 1
    least, most = int(mean.argmin()), int(mean.argmax())
    if not means.differ(least, most):
        return f"On its own, it does not clearly move {what}."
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


def _levels(series: pd.Series, values: Floats, weights: Floats, what: str, is_event: bool) -> Levels:
    is_ordered = isinstance(series.dtype, pd.CategoricalDtype) and series.cat.ordered
    codes, labels = pd.factorize(series, sort=is_ordered, use_na_sentinel=False)
    means = slice_means(codes, values, weights)
    common = np.sort(np.argsort(-np.bincount(codes, weights), kind="stable")[:_MOST_LEVELS])
    ranked = common[np.argsort(-means.mean[common], kind="stable")]
    y = Axis.around([0, *means.mean], "percent") if is_event else Axis.around(values)
    most, least = ranked[0], ranked[-1]
    if means.differ(least, most):
        sentence = (
            f"{what[0].upper()}{what[1:]} is highest for {named(labels[most])} and lowest for {named(labels[least])}."
        )
    else:
        sentence = f"On its own, it does not clearly move {what}."
    if len(labels) > len(common):
        sentence += f" These are the {len(common)} most frequent of {len(labels)} values."
    levels = [
        (labels[i], float(y.place(means.mean[i])), y.label(means.mean[i])) for i in (common if is_ordered else ranked)
    ]
    return Levels(series.name, sentence, y, levels)
