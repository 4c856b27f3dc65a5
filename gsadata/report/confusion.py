"""Which classes a model takes for which, on held-out rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsadata.results.findings import OutputFindings


@dataclass(frozen=True)
class Mistake:
    """Rows of one class that were predicted as another."""

    observed: object
    predicted: object
    #: Their share of the observed class.
    rate: float


@dataclass(frozen=True)
class Confusion:
    """The classes that have rows, the commonest first, and the share of all rows by observed and predicted class."""

    labels: list[object]
    cells: NDArray[np.float64]

    @classmethod
    def of(cls, output: OutputFindings) -> "Confusion | None":
        """Return an output's table; None unless it has classes, and a model of them."""
        if output.classes is None or output.confusion is None:
            return None
        shares = output.confusion.sum(axis=1)
        order = [int(k) for k in np.argsort(-shares, kind="stable") if shares[k] > 0]
        return cls([output.classes[k] for k in order], output.confusion[np.ix_(order, order)])

    @property
    def shares(self) -> NDArray[np.float64]:
        """Each class's share of the rows."""
        return self.cells.sum(axis=1)

    @property
    def rates(self) -> NDArray[np.float64]:
        """The cells as shares of their observed class, so that a rare class reads as a common one does."""
        return self.cells / self.shares[:, None]

    @property
    def accuracy(self) -> float:
        """The share of rows whose likeliest class is the right one."""
        return float(np.trace(self.cells) / self.cells.sum())

    @property
    def never_predicted(self) -> list[object]:
        """The classes that are the likeliest for no row."""
        return [label for label, share in zip(self.labels, self.cells.sum(axis=0), strict=True) if share == 0]

    def mistakes(self, most: int) -> list[Mistake]:
        """Return the mistakes that cost most rows."""
        wrong, rates = self.cells * ~np.eye(len(self.labels), dtype=bool), self.rates
        worst = np.unravel_index(np.argsort(-wrong, axis=None, kind="stable")[:most], wrong.shape)
        return [
            Mistake(self.labels[i], self.labels[j], float(rates[i, j]))
            for i, j in zip(*worst, strict=True)
            if wrong[i, j] > 0
        ]
