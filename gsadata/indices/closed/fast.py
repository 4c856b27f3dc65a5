"""First-order and total indices from the curves of the extended Fourier amplitude sensitivity test."""

from itertools import compress

import numpy as np

from gsadata._notes import note
from gsadata.indices.closed.design import DesignGame, refusal
from gsadata.indices.closed.game import Part
from gsadata.numerics.arrays import Bools, Floats, standardise
from gsadata.numerics.designs.fourier import fourier_shares
from gsadata.numerics.replicates import exact
from gsadata.tables.designs import find_curves
from gsadata.tables.sample import Sample


class FastGame(DesignGame):
    """An input's own effect lies at the multiples of its frequency; all that does not involve it, below half of it."""

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        if (found := find_curves(sample)) is None:
            raise refusal(
                sample, "fast", "every row of a FAST design, in the order in which it was made (see designs.fast)",
                "these rows do not follow one curve for each numeric input",
            )  # fmt: skip
        y = standardise(sample.target, sample.weights)
        by_column, shared = np.zeros((len(sample.columns), 2)), np.zeros(len(sample.columns), dtype=bool)
        for column, rows, frequencies in zip(np.flatnonzero(~sample.constant), *found, strict=True):
            if np.ptp(y[rows]) == 0:
                raise ValueError(
                    f"method='fast' needs '{sample.output.name}' to vary along each curve, but it is constant on "
                    f"that of '{sample.names[column]}'; use method='auto'."
                )
            by_column[column] = fourier_shares(y[rows], frequencies[column])
            shared |= (np.bincount(frequencies)[frequencies] > 1) & (frequencies > 0)
        self.first, self.total = (np.array([exact(v) for v in values]) for values in (sample.membership @ by_column).T)
        if shared.any():
            self.notes = [note("shared_frequencies", compress(sample.names, shared))]

    def first_and_total(self) -> tuple[Floats, Floats]:
        return self.first, self.total

    def _closed(self, coalition: Bools, part: Part) -> Floats:
        inside, outside = np.flatnonzero(coalition & self.active), np.flatnonzero(~coalition & self.active)
        if not len(inside) or not len(outside):
            return exact(float(len(inside) > 0))
        if len(inside) == 1:
            return self.first[inside[0]]
        return 1 - self.total[outside[0]] if len(outside) == 1 else exact(np.nan)
