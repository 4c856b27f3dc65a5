"""What the games that are read from a design share."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from gsadata._notes import Note
from gsadata._warnings import listing
from gsadata.indices.closed.game import Game
from gsadata.numerics.arrays import Bools, Floats
from gsadata.numerics.replicates import REPLICATES, student_margins
from gsadata.tables.designs import design_groups
from gsadata.tables.sample import Sample


class DesignGame(Game):
    """A game with an estimator of its own for each first-order and total index. Most coalitions are NaN."""

    is_costly = False
    #: The least half-width of an interval: what one more row could change, even if no row did.
    resolution = 0.0
    #: What is doubtful in the design.
    notes: Sequence[Note] = ()

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample.membership @ ~sample.constant)

    @abstractmethod
    def first_and_total(self) -> tuple[Floats, Floats]:
        """The two indices of each player."""

    def costs(self) -> Floats:
        """What leaving out each player alone would lose; NaN if the design cannot tell."""
        return self.first_and_total()[1][:, 0]

    def removable(self, tolerance: float) -> Bools:
        """Players that can go together: for independent inputs, the sum of their totals bounds the loss."""
        costs = self.costs()
        order = np.argsort(costs, kind="stable")
        return ~self.active | (np.cumsum(costs[order]) <= tolerance)[np.argsort(order)]

    def interval(self, estimates: Floats, confidence: float, variance: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Student bounds, no narrower than `resolution`."""
        values = estimates[..., 0]
        below, above = student_margins((estimates[..., 1:] - estimates[..., :1]) / np.sqrt(REPLICATES), confidence)
        floor = self.resolution * (values != 0)
        return values - np.maximum(below, floor), values + np.maximum(above, self.resolution)


def refusal(sample: Sample, method: str, design: str, detail: str) -> ValueError:
    """The error for a table that is not the `design` that `method` needs, with the likeliest cause."""
    declared = [{sample.names[j] for j in columns} for columns in sample.players.values()]
    if undeclared := [names for names in design_groups(sample).values() if set(names) not in declared]:
        detail = f"{listing(undeclared[0])} only change together; pass the design's groups, or groups='auto'"
    elif lost := int(sample.rows.max()) + 1 - len(sample.rows):
        detail += f"; it may be broken by the {lost:,} or more rows with missing values, so run those again"
    elif any(len(names) > 1 for names in declared):
        detail += "; groups must be those that the design was made with"
    return ValueError(
        f"method={method!r} needs {design}, but {detail}. For any other table, use method='auto', which needs "
        "no design."
    )
