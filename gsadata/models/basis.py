"""The features of a sum of single effects: for a number a slope, bends and being blank, and for a label its levels."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from gsadata.numerics.arrays import Floats, Ints, centre
from gsadata.numerics.bases.hats import Hats, Located
from gsadata.tables.sample import Sample

#: About the most functions for all numbers together, and for all labels. An update costs the cube of their sum.
_NUMBER_FUNCTIONS, _LABEL_FUNCTIONS = 300, 700
#: The k-th bend of a column is expected to be k to this power times smaller than the first.
_SMOOTHNESS = 1.5
#: A slope's unit is at least the column's range over this. Otherwise a few odd rows would let a rare value do anything.
_WIDEST = 8.0
#: The kinds of features. Those of one kind in one column make a group, which has a penalty of its own.
SLOPE, BENDS, LEVELS = range(3)


@dataclass(frozen=True)
class Basis:
    """The features of a sample's columns, as combinations of hat functions."""

    bends: bool
    hats: Hats
    located: Located
    #: From the coefficients of the features to those of the hat functions.
    to_hats: sparse.csc_array
    #: For each feature, three times its column plus its kind.
    groups: Ints
    #: The last result of `select`, which the other folds are about to ask for.
    _last: dict[bytes, "Selected"] = field(default_factory=dict)

    @classmethod
    def of(cls, sample: Sample, bends: bool) -> "Basis":
        """The basis of all columns; without `bends`, a number has only its slope."""
        n, numbers = len(sample.y), max(int(np.sum(~sample.categorical & ~sample.constant)), 1)
        knots = int(np.clip(min(np.cbrt(n), _NUMBER_FUNCTIONS / numbers), 3, 20)) if bends else 2
        hats = Hats.fit(sample.X, sample.categorical, knots, _LABEL_FUNCTIONS)
        located = hats.locate(sample.X, np.arange(len(sample.columns)))
        mass = sample.weights @ located.matrix(hats.size)
        blocks, groups = [], []
        for j, (start, stop) in enumerate(zip(hats.starts, hats.starts[1:], strict=False)):
            kinds, block = _features(hats.knots[start : stop - 1], mass[start:stop], sample.categorical[j], bends)
            blocks.append(block)
            groups.append(3 * j + kinds)
        to_hats = sparse.csc_array(sparse.block_diag([*blocks, np.zeros((1, 0))]))
        return cls(bends, hats, located, to_hats, np.concatenate(groups))

    def select(self, columns: Ints) -> "Selected":
        """The part that belongs to some columns."""
        if (known := self._last.get(columns.tobytes())) is None:
            known = Selected(self, columns, np.flatnonzero(np.isin(self.groups // 3, columns)))
            self._last.clear()
            self._last[columns.tobytes()] = known
        return known


@dataclass(frozen=True)
class Selected:
    """As `Basis`, for some columns, whose hat functions are numbered from 0."""

    basis: Basis
    columns: Ints
    #: The positions of their features among all.
    features: Ints

    @cached_property
    def groups(self) -> Ints:
        return self.basis.groups[self.features]

    @cached_property
    def _shifts(self) -> Ints:
        """For each column, how many hat functions before its own are left out."""
        starts = self.basis.hats.starts
        sizes = np.diff(starts)[self.columns]
        return starts[self.columns] - (np.cumsum(sizes) - sizes)

    @cached_property
    def functions(self) -> Ints:
        """The positions of their hat functions among all, and last that of the spare one."""
        hats = self.basis.hats
        sizes = np.diff(hats.starts)[self.columns]
        return np.append(np.arange(sizes.sum()) + np.repeat(self._shifts, sizes), hats.size - 1)

    @cached_property
    def located(self) -> Located:
        spots, fractions = self.basis.located
        return Located(spots.take(self.columns, axis=1) - self._shifts, fractions.take(self.columns, axis=1))

    @cached_property
    def to_hats(self) -> sparse.csc_array:
        part = self.basis.to_hats[:, self.features]
        rows = np.searchsorted(self.functions, part.indices)
        return sparse.csc_array((part.data, rows, part.indptr), (len(self.functions), len(self.features)))

    @cached_property
    def from_hats(self) -> sparse.csr_array:
        return self.to_hats.T


def _features(knots: Floats, mass: Floats, is_label: bool, bends: bool) -> tuple[Ints, Any]:
    """The kind of each feature of one column, and its values at the column's hat functions."""
    if is_label:
        return np.full(len(mass), LEVELS), sparse.eye_array(len(mass))
    present, count = mass[:-1] / max(mass[:-1].sum(), 1e-300), len(knots)
    orders = np.arange(1, count if bends and count > 2 else 1)
    waves = np.cos(np.pi * np.outer(np.linspace(0, 1, count), orders)) / orders**_SMOOTHNESS
    values = centre(np.column_stack([(knots - knots[0]) / (np.ptp(knots) or 1), waves]), present)
    values[:, 0] /= max(np.sqrt(present @ values[:, 0] ** 2), 1 / _WIDEST)
    block = np.zeros((count + 1, len(orders) + 2))
    block[:-1, :-1], block[-1, -1] = values, 2
    kinds = np.array([SLOPE, *[BENDS] * len(orders), SLOPE])
    is_there = np.array([count > 1, *[True] * len(orders), mass[-1] > 0])
    return kinds[is_there], block[:, is_there]
