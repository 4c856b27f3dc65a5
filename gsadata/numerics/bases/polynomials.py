"""Functions of one input that are orthonormal under a discrete measure."""

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from gsadata.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Polynomials:
    """Orthonormal polynomials, held as their three-term recurrence on a standardised variable."""

    location: float
    scale: float
    diagonal: Floats
    norms: Floats

    @classmethod
    def fit(cls, nodes: Floats, weights: Floats, degree: int) -> "Polynomials":
        """Run Stieltjes' procedure, stopping at `degree` or where the nodes support no higher one."""
        location = float(nodes[0] + weights @ (nodes - nodes[0]))
        scale = float(np.abs(nodes - location).max()) or 1.0
        x = (nodes - location) / scale
        previous, current, norm = np.zeros_like(x), np.ones_like(x), 0.0
        diagonal, norms = [], []
        for _ in range(min(degree, len(np.unique(nodes)) - 1)):
            following = x * current
            shift = float((weights * current) @ following)
            following -= shift * current + norm * previous
            norm = sqrt((weights * following) @ following)
            # Beyond this point rounding, not the measure, would shape the next polynomial.
            if norm < 1e-12 or abs(weights @ following) > 1e-6 * norm:
                break
            diagonal.append(shift)
            norms.append(norm)
            previous, current = current, following * (1 / norm)
        return cls(location, scale, np.array(diagonal), np.array(norms))

    def tame_between(self, nodes: Floats) -> "Polynomials":
        """Without the degrees that swing wider in the gaps of a continuous variable's tails than at its nodes."""
        values = np.unique(nodes)
        if len(values) <= 50:
            return self
        ends = np.stack([values[:8], values[-8:]])
        gaps = (ends[:, 1:] + ends[:, :-1]) / 2
        sizes = np.abs(self(np.append(ends, gaps), self.size))
        at_nodes, in_gaps = sizes[:, : ends.size].max(axis=1), sizes[:, ends.size :].max(axis=1)
        count = int(np.argmax(np.append(in_gaps > 3 * np.maximum.accumulate(at_nodes), True))) - 1
        return self.up_to(count)

    def up_to(self, degree: int) -> "Polynomials":
        """Without the degrees above this one."""
        return replace(self, diagonal=self.diagonal[:degree], norms=self.norms[:degree])

    @property
    def size(self) -> int:
        """The number of functions besides the constant."""
        return len(self.norms)

    def __call__(self, x: Floats, count: int) -> Floats:
        """Evaluate degrees 0 to `count`; the shape is ``(count + 1, len(x))``."""
        x = (x - self.location) / self.scale
        values = np.empty((count + 1, len(x)))
        values[0] = 1
        for k in range(count):
            np.multiply(x - self.diagonal[k], values[k], out=values[k + 1])
            if k:
                values[k + 1] -= self.norms[k - 1] * values[k - 1]
            values[k + 1] *= 1 / self.norms[k]
        return values


@dataclass(frozen=True)
class Contrasts:
    """Orthonormal functions of a category: each sets one level against all the later ones."""

    #: The value of each function (the first is constant) at each code, then at an unseen code.
    table: Floats

    @classmethod
    def fit(cls, codes: Ints, pooled: Ints, weights: Floats) -> "Contrasts":
        """Build the contrasts of the levels `pooled`, to be looked up by the original `codes`."""
        mass = np.bincount(pooled, weights)
        tail = np.cumsum(mass[::-1])[::-1]
        values = np.zeros((len(mass), len(mass)))
        values[0] = 1
        for k in range(len(mass) - 1):
            values[k + 1, k] = np.sqrt(tail[k + 1] / (mass[k] * tail[k]))
            values[k + 1, k + 1 :] = -np.sqrt(mass[k] / (tail[k + 1] * tail[k]))
        table = np.zeros((len(mass), int(codes.max()) + 2))
        table[0] = 1
        table[:, codes] = values[:, pooled]
        return cls(table)

    @property
    def size(self) -> int:
        """The number of functions besides the constant."""
        return len(self.table) - 1

    def __call__(self, x: Floats, count: int) -> Floats:
        """Evaluate the constant and the first `count` contrasts; an unseen level gets their mean, 0."""
        return self.table[: count + 1, np.minimum(x.astype(np.intp), self.table.shape[1] - 1)]
