"""The rows as a table of masses over fine cells of ranks, and Bernstein's density on those cells.

The last axis of a table is the output. Tied values always share a cell. The density is that of the joint law
over the product of the output's law and the inputs' joint law: for one input, the copula density.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

import numpy as np

from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.bases.bernstein import cell_smoother

#: A value is a point mass if it holds this share of the weight, in at least `_ATOM_ROWS` rows.
_ATOM_SHARE, _ATOM_ROWS = 0.2, 10
#: So is each of at most this many values, given `_LEVEL_ROWS` rows a value.
_FEW_LEVELS, _LEVEL_ROWS = 12, 50
#: Lighter cells would vanish in rounding.
_LEAST_MASS = 1e-10


@dataclass(frozen=True)
class Axis:
    """The cells of one variable, in the order of its values. Axes with the same cells are equal."""

    mass: tuple[float, ...]
    #: The cells that hold a level or a point mass, which smoothing leaves alone.
    atoms: tuple[bool, ...]

    @property
    def is_smoothed(self) -> bool:
        """Whether the number of bins matters."""
        return self.atoms.count(False) > 1


def cut(x: Floats, weights: Floats, categorical: bool, cells: int) -> tuple[Axis, Ints]:
    """Cut a variable into its point masses and at most `cells` other cells; also return each row's cell.

    The cells narrow towards both ends, as Bernstein's polynomials do. Blanks are a point mass, in the last cell.
    """
    values, level, counts = np.unique(x, return_inverse=True, return_counts=True)
    mass = np.bincount(level, weights)
    blank = np.isnan(values)
    atoms = blank | ((mass >= _ATOM_SHARE - 1e-9) & (counts >= _ATOM_ROWS))
    few = max(2, min(_FEW_LEVELS, cells, weights.sum() / (weights @ weights) / _LEVEL_ROWS))
    if categorical or np.sum(~blank) <= few:
        atoms[:] = True
    rest = np.where(atoms, 0, mass)
    middle = (np.cumsum(rest) - rest / 2) / max(rest.sum(), 1e-300)
    # The offset keeps a rank that falls on a boundary on one side of it, whatever the rounding.
    place = np.minimum(np.arcsin(np.sqrt(np.minimum(middle, 1))) * 2 / np.pi * cells + 1e-7, cells - 1).astype(np.intp)
    starts = np.concatenate([[True], (np.diff(place) > 0) | atoms[1:] | atoms[:-1]])
    cell = np.cumsum(starts) - 1
    # Rounded, so that all untied columns of a table share one axis and the work cached for it.
    held = np.maximum(np.bincount(cell, mass).round(14), _LEAST_MASS)
    return Axis(tuple(held.tolist()), tuple(atoms[starts].tolist())), cell[level]


@lru_cache(maxsize=128)
def smoother(axis: Axis, bins: int) -> Floats:
    """The density in cell i that a unit of mass in cell j gives."""
    mass, rest = np.array(axis.mass), np.flatnonzero(~np.array(axis.atoms))
    moved = np.eye(len(mass))
    if axis.is_smoothed:
        edges = np.concatenate([[0], np.cumsum(mass[rest])])
        moved[np.ix_(rest, rest)] = cell_smoother(edges / edges[-1], bins)
    return moved / mass[:, None]


def outer(vectors: Sequence[Floats]) -> Floats:
    """The outer product of one vector for each axis."""
    return reduce(np.multiply.outer, vectors)


def apply(matrices: Sequence[Floats], tables: Floats) -> Floats:
    """Multiply each of the last axes of `tables` by its matrix."""
    shape = tables.shape
    tables = tables.reshape(-1, shape[-1]) @ matrices[-1].T
    for back, matrix in enumerate(matrices[-2::-1], start=2):
        tables = matrix @ tables.reshape(-1, shape[-back], int(np.prod(shape[1 - back :])))
    return tables.reshape(shape)


@dataclass(frozen=True)
class Smoothed:
    """Bernstein's density on a table."""

    #: In every cell, with the inputs' axes flattened.
    density: Floats
    #: At each of `RankTable.occupied`: the density without one of that cell's rows, and what that row adds.
    held_out: Floats
    own: Floats


@dataclass(frozen=True)
class RankTable:
    """The sums of the rows' weights, and of their squares, in each cell."""

    axes: tuple[Axis, ...]
    mass: Floats
    squares: Floats

    @classmethod
    def count(cls, variables: Sequence[tuple[Axis, Ints]], weights: Floats) -> "RankTable":
        """The table of some results of `cut`."""
        axes, cells = zip(*variables, strict=True)
        shape = [len(axis.mass) for axis in axes]
        flat = np.ravel_multi_index(cells, shape)
        mass, squares = (np.bincount(flat, w, int(np.prod(shape))).reshape(shape) for w in (weights, weights**2))
        return cls(axes, mass, squares)

    @cached_property
    def margins(self) -> tuple[Floats, Floats]:
        """The masses of the inputs' joint cells, flattened, and of the output's cells."""
        flat = self.mass.reshape(-1, self.mass.shape[-1])
        return flat.sum(axis=1), flat.sum(axis=0)

    @cached_property
    def occupied(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The cells that hold rows: their positions in both `margins`, their mass and their sum of squares."""
        flat = np.flatnonzero(self.mass)
        i, j = np.divmod(flat, self.mass.shape[-1])
        return i, j, self.mass.ravel()[flat], self.squares.ravel()[flat]

    @cached_property
    def rows(self) -> float:
        """The effective number of rows."""
        return float(1 / self.squares.sum())

    def smooth(self, bins: int) -> Smoothed:
        """The density with so many bins on each axis."""
        matrices = [smoother(axis, bins) for axis in self.axes]
        joint = apply(matrices, self.mass).reshape(-1, self.mass.shape[-1])
        inputs = np.maximum(joint @ self.margins[1], 1e-100)
        i, j, mass, squares = self.occupied
        weight = squares / mass
        a, b = outer([np.diag(m) for m in matrices[:-1]]).ravel()[i], np.diag(matrices[-1])[j]
        # Leaving a row out also takes it from both margins; with this divisor the mean is 1 under independence.
        others = (1 - weight * a / inputs[i]) * (1 - weight * b)
        own = weight * a * b / inputs[i]
        density = joint / inputs[:, None]
        held_out = np.maximum(density[i, j] - own, 0) * (1 - weight) / np.maximum(others, 1e-9)
        return Smoothed(density, np.where(others > 1e-9, held_out, 1), own)

    def error(self, influence: Floats) -> float:
        """The standard error of the rows' mean of one value for each of `occupied`."""
        _, _, mass, squares = self.occupied
        return float(np.sqrt(squares @ (influence - mass @ influence) ** 2))

    def noise_ratio(self, bins: int) -> float:
        """tr(K²) / tr(K) for the smoother K: the density's variance over its covariance with the rows."""
        matrices = [smoother(axis, bins) for axis in self.axes]
        p, q = self.margins
        shape = self.mass.shape[:-1]
        inputs = np.maximum(apply(matrices[:-1], p.reshape(shape)).ravel(), 1e-100)
        once = p @ (outer([np.diag(m) for m in matrices[:-1]]).ravel() / inputs) - 1
        twice = p @ (apply([m**2 for m in matrices[:-1]], p.reshape(shape)).ravel() / inputs**2) - 1
        once, twice = once * (q @ np.diag(matrices[-1]) - 1), twice * (q @ matrices[-1] ** 2 @ q - 1)
        return float(np.clip(twice / once, 0, 1)) if once > 1e-12 else 1.0
