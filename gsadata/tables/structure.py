"""Which rows belong together. It is declared or found once, and gives the folds, the errors' groups and the donors."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints, centre, effective_size, row_codes

#: The number of folds below each number of rows. A very short table can spare only a row or two at a time, and a long
#: one loses little by training on a smaller part.
_FOLDS = ((33, 16), (5_000, 5), (30_000, 3), (np.inf, 2))
#: The parts of each of two crossed groupings. Their product is the number of fits, and each fit sees 9/16 of the rows.
_CROSSED_PARTS = 4


@dataclass(frozen=True)
class Grouping:
    """One way in which rows belong together. Rows with the same code make one draw, a unit."""

    #: "rows" (independent, but for exact replicates), "design" (blocks of a pick-freeze design), "batches" or "time".
    kind: str
    codes: Ints
    #: The columns that declare the units, or that were found to be constant within each.
    inputs: tuple[Hashable, ...] = ()
    #: The columns that only name the units, as a label or a count does, or that number a setting swept in each.
    markers: tuple[Hashable, ...] = ()
    is_declared: bool = False

    def take(self, rows: Ints | Bools | slice) -> "Grouping":
        """The same for some rows, with the units numbered from 0: in order of time, or else of first appearance."""
        codes = self.codes[rows]
        if self.kind == "time":
            return replace(self, codes=np.unique(codes, return_inverse=True)[1])
        is_distinct = np.bincount(codes).max(initial=0) <= 1
        return replace(self, codes=np.arange(len(codes)) if is_distinct else row_codes(codes[:, None]))

    @property
    def count(self) -> int:
        """The number of units."""
        return int(self.codes.max(initial=-1)) + 1

    @property
    def units(self) -> str:
        """What the units are, as users read it."""
        return {"batches": "batches", "time": "stretches of time"}.get(self.kind, "rows")


@dataclass(frozen=True)
class Folds:
    """Each row is held out in one fold, whose model is fitted on the rows that share no unit with any held-out row."""

    #: The fold of each row.
    held: Ints
    #: For each fold, the rows to fit on.
    train: Bools

    def __len__(self) -> int:
        return len(self.train)


@dataclass(frozen=True)
class Structure:
    """The groupings of a sample's rows; there are several where they cross, as in a panel."""

    groupings: tuple[Grouping, ...]
    #: The rank of each row's time among the distinct times, if the rows have an order.
    time: Ints | None = None
    #: The number of distinct times that count as one independent one.
    memory: float = 1.0
    #: "pick_freeze" or "fast", if the rows are such a design.
    design: str | None = None
    #: In a pick-freeze design, the rows that were drawn independently of each other.
    base: Bools | None = None
    #: The user's own folds, or their number.
    given: Folds | int | None = None

    @classmethod
    def of_units(cls, units: Ints) -> "Structure":
        """Independent rows, but for those that share a number in `units`."""
        return cls((Grouping("rows", units),))

    def take(self, rows: Ints | Bools | slice) -> "Structure":
        """The structure of some of the rows."""
        time, base = None if self.time is None else self.time[rows], None if self.base is None else self.base[rows]
        given = Folds(self.given.held[rows], self.given.train[:, rows]) if isinstance(self.given, Folds) else self.given
        return replace(self, groupings=tuple(g.take(rows) for g in self.groupings), time=time, base=base, given=given)

    @property
    def is_grouped(self) -> bool:
        """Whether the rows come in batches or in time order, and so share a random effect that no input explains."""
        return self.groupings[0].kind in ("batches", "time")

    @property
    def units(self) -> str:
        """What is held out and counted, as users read it."""
        return self.groupings[0].units

    @cached_property
    def groups(self) -> Ints:
        """Each row's unit in each grouping, as `numerics.replicates` takes them; the shape is (rows, groupings)."""
        return np.column_stack([grouping.codes for grouping in self.groupings])

    def freedom(self, weights: Floats, values: Floats) -> float:
        """The degrees of freedom of a standard error: one less than the effective number of units.

        Groupings that cross count by the noise that each gives to the mean of `values` (Satterthwaite's rule).
        """
        own = np.array([max(effective_size(np.bincount(g.codes, weights)) - 1, 1.0) for g in self.groupings])
        terms = (weights[:, None] * centre(values, weights)).T
        noise = (1 + 1 / own) * [sum(np.sum(np.bincount(g.codes, t) ** 2) for t in terms) for g in self.groupings]
        return float(noise.sum() ** 2 / np.sum(noise**2 / own)) if noise.any() else float(own.min())

    def spread(self, weights: Floats, values: Floats) -> Floats:
        """Each row's squared distance from the mean of `values`: what a model must beat.

        With batches it is the mean of those that the row's fold learns from. A mean that holds the row's own batch
        knows some of its random effect, and would make any model look worse than none.
        """
        centred = centre(values, weights)
        if all(grouping.kind == "batches" for grouping in self.groupings):
            seen = self.folds.train * weights
            centred = centred - (seen @ centred / seen.sum(axis=1, keepdims=True))[self.folds.held]
        return np.sum(centred**2, axis=1)

    @cached_property
    def folds(self) -> Folds:
        """The folds that validate a model."""
        if self.given is not None:
            return self.given if isinstance(self.given, Folds) else self.split(self.given)
        n, crossed = len(self.groups), len(self.groupings)
        parts = next(count for rows, count in _FOLDS if n < rows)
        if crossed > 1:
            return self.split(min(parts, _CROSSED_PARTS) if crossed == 2 else 2)
        return self.split(parts)

    def split(self, parts: int) -> Folds:
        """Deal the units of each grouping into `parts`. A fold is one part of each grouping at once."""
        dealt = self.groups % parts
        dealt = dealt[:, np.ptp(dealt, axis=0) > 0] if dealt.any() else dealt[:, :1]
        _, first, held = np.unique(dealt @ parts ** np.arange(dealt.shape[1]), return_index=True, return_inverse=True)
        train = np.array([(dealt != dealt[row]).all(axis=1) for row in first])
        for fold, rows in enumerate(train):
            if self.time is not None:
                rows &= ~self._near_in_time(held == fold)
            if rows.sum() < 2:  # So few units leave nothing to fit on. The note on too few batches then applies.
                rows[:] = (held != fold) | (len(train) == 1)
        return Folds(held, train)

    def _near_in_time(self, rows: Bools) -> Bools:
        """The rows within half the memory of these. The gap takes at most a quarter of a stretch on each side."""
        assert self.time is not None
        stretches = max((g.count for g in self.groupings if g.kind == "time"), default=np.inf)
        gap = min(self.memory / 2, (np.ptp(self.time) + 1) / stretches / 4)
        times = np.unique(self.time[rows])
        return np.searchsorted(times, self.time + gap, "right") > np.searchsorted(times, self.time - gap)
