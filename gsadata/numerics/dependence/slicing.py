"""Cutting the rows into slices by the values of a column, and testing whether the slices differ."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import chdtrc

from gsadata.numerics.arrays import Floats, Ints, effective_size, standardise
from gsadata.numerics.dependence.coincidences import rarity, tempered
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.dependence.sign_flips import Units

#: The parts of the level that go to a trend of the first feature, to its other changes, and to the other features.
_PARTS = np.array([0.4, 0.3, 0.3])


@dataclass(frozen=True)
class Axis:
    """One column, sorted once so that it can be cut into any number of slices."""

    #: The number of each row's value, from the least. A blank comes last.
    values: Ints
    #: The quantile level of each value that is no blank. Labels have none.
    levels: Floats | None = None

    @classmethod
    def of(cls, x: Floats, weights: Floats, is_label: bool) -> Self:
        """The axis of a column of numbers or of codes."""
        distinct, values = np.unique(x, return_inverse=True)
        present = ~np.isnan(distinct)
        if is_label or present.sum() < 2:
            return cls(values)
        mass, rows = np.bincount(values, weights)[present], np.sum(present[values])
        middles = (np.cumsum(mass) - mass / 2) / mass.sum()
        return cls(values, (middles * rows - 0.5) / (rows - 1))  # As in NumPy, the extreme rows are at 0 and 1.

    def cut(self, count: int) -> Ints:
        """Number up to `count` slices of equal weight, and one more for blanks. Ties stay together.

        Each label is a slice, and so is each value if there are at most `count`.

        Examples
        --------
        >>> Axis.of(np.array([4.0, 1.0, np.nan, 2.0, 3.0]), np.full(5, 0.2), False).cut(2)
        array([1, 0, 2, 0, 1])
        """
        if self.levels is None or len(self.levels) <= count:
            return self.values
        # A value that lies on an edge must not change sides by rounding.
        slices = np.clip(self.levels * count + 1e-7, 0, count - 1).astype(np.intp)
        return renumbered(np.append(slices, count))[self.values]


def renumbered(codes: Ints) -> Ints:
    """The same codes in the same order, from 0 and without gaps."""
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


@dataclass(frozen=True)
class SliceTest:
    """Tests whether some centred orthonormal features of the output, one a row, have the same mean in every slice."""

    features: Floats
    weights: Floats
    units: Units | None

    @cached_property
    def _rarity(self) -> Floats:
        return rarity(self.features, self.weights)

    @cached_property
    def _terms(self) -> Floats:
        """What each row adds to a slice's sum, scaled so that the sum's variance is that of the squared weights."""
        terms = self.features * self.weights
        return terms * (np.linalg.norm(self.weights) / np.linalg.norm(terms, axis=1, keepdims=True))

    def p_value(self, codes: Ints, is_ordered: bool) -> float:
        """Combine, by Bonferroni's rule, χ² tests of the first feature and of the others, and a test of trend."""
        if not codes.any() or not len(self.features):
            return 1.0
        mass = np.bincount(codes, self.weights)
        trend = standardise(np.cumsum(mass) - mass / 2, mass)
        p_values = self._of_rows(codes, mass, trend) if self.units is None else self._of_units(codes, trend)
        made = np.array([is_ordered and len(mass) > 2, True, len(self.features) > 1])
        return float(min(np.min(p_values[made] / _PARTS[made]) * _PARTS[made].sum(), 1))

    def _of_rows(self, codes: Ints, mass: Floats, trend: Floats) -> Floats:
        sums = np.column_stack([np.bincount(codes, terms) for terms in self._terms])
        variances, rows = np.bincount(codes, self.weights**2), effective_size(self.weights)
        # With unequal weights the slices' means are unequally precise, and must be compared with their best average.
        common = (mass / variances) @ sums / np.sum(mass**2 / variances)
        rare = np.where(mass < 0.2, (1 - 2 * mass) ** 2 / (mass * (1 - mass) + 1e-300), 0)  # An indicator's `rarity`.
        squares = tempered((sums - np.outer(mass, common)) ** 2 / variances[:, None], rare, self._rarity, rows)
        along = np.array([[(trend @ sums[:, 0]) ** 2 / (trend**2 @ variances)]])
        along = tempered(along, rarity(trend[None], mass), self._rarity[:1], rows)
        freedom = [1, len(mass) - 1, max(squares[1:, 1:].size, 1)]
        return np.asarray(chdtrc(freedom, [along.item(), squares[:, 0].sum(), squares[:, 1:].sum()]))

    def _of_units(self, codes: Ints, trend: Floats) -> Floats:
        assert self.units is not None
        contrasts = rank_features(codes.astype(float), self.weights, True)
        first, others = self.features[:1], self.features[1:]
        pairs = (trend[codes][None], first), (contrasts, first), (contrasts, others)
        return np.array([self.units.p_value(of_x, of_y) for of_x, of_y in pairs])
