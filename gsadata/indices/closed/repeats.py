"""Keeping a model honest on a design, whose rows are not independent draws."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from gsadata.indices.closed.design import design_groups
from gsadata.indices.closed.fast import find_curves
from gsadata.indices.closed.pick_freeze import recognise
from gsadata.numerics.arrays import Bools, Floats, Ints, row_codes
from gsadata.numerics.independence import dependent_pairs
from gsadata.tables.groups import resolve_groups
from gsadata.tables.sample import Sample

#: Dependence between inputs is tested on at most this many blocks.
_DEPENDENCE_BLOCKS = 15_000


@dataclass(frozen=True)
class DesignedSample(Sample):
    """A sample whose design says which rows belong together, and which inputs depend on each other."""

    #: The unit of each row of the user's table.
    unit_by_row: Ints = field(kw_only=True)
    design_links: Floats = field(kw_only=True)

    @cached_property
    def units(self) -> Ints:
        return row_codes(self.unit_by_row[self.rows, None])

    @cached_property
    def draws(self) -> tuple[Floats, Floats, Ints]:
        return Sample(**_parts(self)).draws  # The rows of a block are no replicates of each other.

    @cached_property
    def links(self) -> Floats:
        return self.design_links * np.outer(~self.constant, ~self.constant)


def respecting_design(sample: Sample) -> Sample:
    """The same rows, knowing their design if they have one.

    The rows of a pick-freeze block share all their values. Split across folds they would flatter the model, and
    counted as independent they would narrow the intervals and feign dependence between the inputs.
    """
    units, links = sample.cells, np.zeros((len(sample.columns),) * 2)
    if (blocks := _blocks(sample)) is not None:
        units = units + len(blocks)
        units[blocks] = np.arange(len(blocks))[:, None]
        ends = sample.take(blocks[:_DEPENDENCE_BLOCKS, :2].ravel())
        links = dependent_pairs(ends.X, ends.weights, ends.categorical)
    elif find_curves(sample) is None:
        return sample
    by_row = np.zeros(sample.rows.max() + 1, dtype=np.intp)
    by_row[sample.rows] = units
    return DesignedSample(**_parts(sample), unit_by_row=by_row, design_links=links)


def _parts(sample: Sample) -> dict[str, Any]:
    return {item.name: getattr(sample, item.name) for item in fields(Sample)}


def _blocks(sample: Sample) -> Ints | None:
    """The rows of each block of a pick-freeze design, whatever groups the indices are asked for."""
    for column in sample.X.T:
        if len(np.unique(column)) > 0.6 * len(column):  # In a design, each value is there at least twice.
            return None
    groups = resolve_groups(design_groups(sample), sample.names).values()
    inferred: Bools = np.array([[name in held for name in sample.names] for held in groups])
    for membership in (inferred, sample.membership)[: 1 + (len(sample.players) < len(sample.columns))]:
        if _has_neighbours(sample.X, membership) and (found := recognise(sample, membership)) is not None:
            return found[0].rows
    return None


def _has_neighbours(X: Floats, membership: Bools) -> bool:
    """A quick first look: in each block, two rows agree on everything but the first player."""
    keys = np.zeros(len(X), dtype=np.uint64)
    for j in np.flatnonzero(~membership[0]):
        keys = (keys ^ (keys >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + (X[:, j] + 0.0).view(np.uint64)
    return bool(np.mean(np.diff(np.sort(keys)) == 0) >= 0.25 / (len(membership) + 1))
