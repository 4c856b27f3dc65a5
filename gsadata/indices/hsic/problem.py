"""From a sample and the user's choices to the kernel of each column."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from gsadata._notes import Note, note
from gsadata._warnings import listing
from gsadata.indices.hsic import kernels
from gsadata.indices.hsic.kernels import RATES, Kernel
from gsadata.indices.hsic.null import Shape, column_shape
from gsadata.numerics.arrays import Floats, Ints, centre, is_uniform
from gsadata.tables.columns import check_names
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dominating_row

#: A column's kernel, and the order that sorts its rows.
Sorted = tuple[Kernel, Ints]

#: The most extreme outputs, up to this share of the rows, are outliers if they multiply the spread by `_SWELLING`.
_EXTREMES, _SWELLING = 0.005, 4.0


@dataclass(frozen=True)
class Choice:
    """How one column becomes a kernel."""

    #: One of `kernels.KINDS`, or "category" for equality over the level's share.
    kind: str
    #: Whether the values are replaced by their uniform scores.
    ranked: bool = False
    #: None stands for the standard deviation.
    bandwidth: float | None = None


@dataclass(frozen=True)
class Problem:
    """Everything that fixes the HSIC of one output. Kernels are built when asked for, to hold few at once."""

    X: Floats
    y: Floats
    weights: Floats
    inputs: list[Choice]
    output: Choice
    #: The columns of each player that vary.
    players: list[Ints]
    is_unbiased: bool
    #: With equal weights, all ranked columns without ties have the same kernel on their sorted rows.
    _untied: dict[Choice, Kernel] = field(default_factory=dict)
    _shapes: dict[int, Shape] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_shapes": {}}  # Its keys are addresses in this process.

    @cached_property
    def is_even(self) -> bool:
        """Whether all rows weigh the same."""
        return is_uniform(self.weights)

    def kernel(self, j: int) -> Sorted:
        """The kernel of input column `j`."""
        x, choice = self.X[:, j], self.inputs[j]
        if not (blank := np.isnan(x)).any():
            return self._build(x, choice)
        weights = self.weights[~blank]
        values = replace(self, weights=weights / weights.sum(), _untied={})._build(x[~blank], choice)
        return kernels.with_blank(*values, blank, self.weights, choice.ranked)

    def output_kernel(self) -> Sorted:
        """The kernel of the output."""
        return self._build(self.y, self.output)

    def shape(self, kernel: Kernel) -> Shape:
        """The `column_shape` of a kernel, computed once for those that columns share."""
        if not any(kernel is shared for shared in list(self._untied.values())):
            return column_shape(kernel)
        if id(kernel) not in self._shapes:
            self._shapes[id(kernel)] = column_shape(kernel)
        return self._shapes[id(kernel)]

    def _build(self, x: Floats, choice: Choice) -> Sorted:
        if choice.kind == "category" and self.is_unbiased:
            # A label seen once is in no pair. Left alone, it would zero the other kernels of its row in a product.
            codes = x.astype(np.intp)
            x = np.where(np.bincount(codes)[codes] > 1, x, -1.0)
        order, starts = kernels.sort_levels(x)
        is_shared = choice.ranked and self.is_even and len(starts) == len(x)
        if is_shared and choice in self._untied:
            return self._untied[choice], order
        weights = self.weights if self.is_even else self.weights[order]
        if choice.kind == "category":
            kernel = kernels.category(weights, starts, self.is_unbiased)
        elif choice.kind == "equality":
            kernel = kernels.equality(weights, starts)
        elif choice.kind == "sobolev":
            kernel = kernels.sobolev(weights, starts, None if choice.ranked else x[order[starts]])
        else:
            mass = kernels.level_sums(weights, starts)
            values = np.cumsum(mass) - mass / 2 if choice.ranked else x[order[starts]]
            bandwidth = choice.bandwidth or deviation(values, mass, float(weights @ weights)) or 1.0
            kernel = kernels.stationary(choice.kind, weights, starts, values, bandwidth)
        return self._untied.setdefault(choice, kernel) if is_shared else kernel, order


def deviation(values: Floats, weights: Floats, squared_weights: float | None = None) -> float:
    """The standard deviation, whose divisor is the effective number of rows less 1. Blanks are passed over."""
    if (blank := np.isnan(values)).any():
        return 0.0 if blank.all() else deviation(values[~blank], weights[~blank] / weights[~blank].sum())
    centred = centre(values, weights)
    if (size := np.abs(centred).max()) == 0:
        return 0.0
    squared_weights = float(weights @ weights) if squared_weights is None else squared_weights
    return float(size * np.sqrt(weights @ (centred / size) ** 2 / (1 - squared_weights)))


def choose_inputs(sample: Sample, whole: Sample, kernel: Any, bandwidth: Any, to_uniform: bool) -> list[Choice]:
    """The choice for each column of `sample`. Raw columns take their default bandwidth from `whole`."""
    for argument, value in (("kernel", kernel), ("bandwidth", bandwidth)):
        if isinstance(value, Mapping):
            check_names(list(value), sample.names, argument)
    choices = []
    for j, name in enumerate(sample.names):
        kind = kernel.get(name, "sobolev") if isinstance(kernel, Mapping) else kernel
        width = bandwidth.get(name) if isinstance(bandwidth, Mapping) else bandwidth
        if sample.categorical[j] and kind != "equality":
            if isinstance(kernel, Mapping) and kind != "sobolev":
                raise ValueError(f"kernel gives {kind!r} to '{name}', a category, whose labels have no distances.")
            kind = "category"
        if kind in RATES:
            width = width or (None if to_uniform else deviation(whole.X[:, j], whole.weights))
            choices.append(Choice(kind, to_uniform, width))
            continue
        if isinstance(bandwidth, Mapping) and name in bandwidth:
            raise ValueError(f"bandwidth names '{name}', whose kernel ({kind}) has no bandwidth.")
        if kind == "sobolev" and not to_uniform:
            _check_unit_range(sample.X[:, j], name)
        choices.append(Choice(kind, to_uniform and kind == "sobolev"))
    if bandwidth is not None and not any(choice.kind in RATES for choice in choices):
        raise ValueError(f"bandwidth cannot be honoured: only the kernels {listing(RATES)} on numbers have one.")
    return choices


def choose_output(
    sample: Sample, whole: Sample, kind: str, bandwidth: float | None, to_uniform: bool
) -> tuple[Choice, list[Note]]:
    """The choice for the output of `sample`, and any note on its outliers."""
    name, y = sample.output.name, sample.target
    if kind == "auto":
        kind = "equality" if sample.output.categorical or np.all((y == 0) | (y == 1)) else "gaussian"
    if sample.output.categorical and kind != "equality":
        raise ValueError(f"output_kernel={kind!r} needs numbers, but '{name}' holds labels; leave it at 'auto'.")
    if kind not in RATES:
        if bandwidth is not None:
            raise ValueError(f"output_bandwidth cannot be honoured: the {kind} kernel of '{name}' has no bandwidth.")
        if kind == "sobolev" and not to_uniform:
            _check_unit_range(y, name)
        return Choice(kind, to_uniform and kind == "sobolev"), []
    if bandwidth is not None:
        return Choice(kind, False, bandwidth), []
    if not to_uniform:
        return Choice(kind, False, deviation(whole.target, whole.weights)), dominating_row(whole)
    spread, extremes = deviation(y, sample.weights), max(1, int(_EXTREMES * len(y)))
    bulk = np.argpartition(np.abs(y - np.median(y)), -extremes)[:-extremes]
    narrow = deviation(y[bulk], sample.weights[bulk] / sample.weights[bulk].sum())
    if len(y) < 20 or not 0 < _SWELLING * narrow < spread:
        return Choice(kind, False, spread), []
    found = note("outlier.bandwidth", (), name, count=extremes, narrow=narrow, spread=spread)
    return Choice(kind, False, narrow), [found]


def _check_unit_range(values: Floats, name: Hashable) -> None:
    values = values[~np.isnan(values)]
    if np.any((values < 0) | (values > 1)):
        raise ValueError(
            f"The Sobolev kernel needs values from 0 to 1, but '{name}' runs from {values.min():.6g} to "
            f"{values.max():.6g}; use to_uniform=True or another kernel."
        )
