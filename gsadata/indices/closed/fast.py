"""First-order and total indices from the curves of the extended Fourier amplitude sensitivity test."""

import numpy as np

from gsadata._warnings import DataWarning, listing
from gsadata.indices.closed.design import DesignGame, refusal
from gsadata.indices.closed.game import Part
from gsadata.numerics.arrays import Bools, Floats, Ints, standardise
from gsadata.numerics.fourier import fourier_shares, wave_frequencies
from gsadata.numerics.replicates import exact
from gsadata.tables.sample import Sample

_SHORTEST_CURVE = 17


def find_curves(sample: Sample) -> tuple[Ints, Ints] | None:
    """The rows of each varying input's curve, and the frequencies of all columns along each; or None."""
    n, varies = len(sample.y), np.flatnonzero(~sample.constant)
    if np.ptp(sample.rows) + 1 != n or len(varies) < 2:
        return None
    for count in sorted({len(varies), len(sample.columns)}):
        if n % count or n // count < _SHORTEST_CURVE:
            continue
        curves: dict[int, tuple[int, Ints, Ints]] = {}
        for rows in np.argsort(sample.rows).reshape(count, -1):
            if (frequencies := wave_frequencies(sample.X[rows])) is None:
                break
            column, (second, highest) = int(frequencies.argmax()), np.sort(frequencies)[-2:]
            if 4 * second <= highest < len(rows) / 4 and (column not in curves or highest > curves[column][0]):
                curves[column] = highest, rows, frequencies
        else:
            if sorted(curves) == (columns := varies.tolist()):
                return np.array([curves[j][1] for j in columns]), np.array([curves[j][2] for j in columns])
    return None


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
            sample.doubts.append(
                DataWarning(
                    f"{listing(np.array(sample.names, dtype=object)[shared])} share frequencies in this FAST design, "
                    "which biases the indices; make it with more rows, or use designs.pick_freeze."
                )
            )

    def first_and_total(self) -> tuple[Floats, Floats]:
        return self.first, self.total

    def _closed(self, coalition: Bools, part: Part) -> Floats:
        inside, outside = np.flatnonzero(coalition & self.active), np.flatnonzero(~coalition & self.active)
        if not len(inside) or not len(outside):
            return exact(float(len(inside) > 0))
        if len(inside) == 1:
            return self.first[inside[0]]
        return 1 - self.total[outside[0]] if len(outside) == 1 else exact(np.nan)
