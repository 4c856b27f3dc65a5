"""The factors of a classical design, and which of their effects the rows cannot tell apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gsadata.numerics.arrays import Floats
from gsadata.numerics.bases.polynomials import Contrasts, Polynomials
from gsadata.tables.sample import Sample

#: A factor of a classical design has at most this many levels, and the design this many distinct runs.
FACTOR_LEVELS = 5
_MOST_RUNS, _MOST_FACTORS = 1024, 64
#: A pair is aliased with an effect if this part of its interaction would pass for that effect.
ALIASED = 0.7
#: A lost run or two leave contrasts correlated by up to this, over the number of runs.
_LOST = 3.0
#: Centre points give all factors the same bend. Bends that are correlated by more than this are no factor's own.
_SHARED = 0.6
#: A design is saturated if its effects of one or two factors would leave the error fewer runs than this.
_SPARE_RUNS = 4
#: With more runs than this for each contrast, or this many rows for each run, rows can be held out all the same.
_RUNS_A_CONTRAST, _REPEATED = 4, 1.5

#: The columns of an effect: one factor, or two that interact.
Effect = tuple[int, ...]


@dataclass(frozen=True)
class Factors:
    """The orthonormal contrasts of each column of an orthogonal array."""

    bases: dict[int, Polynomials | Contrasts]
    #: Each column's contrasts that are its own, by their number in its basis.
    own: dict[int, list[int]]
    #: The distinct rows.
    runs: Floats

    @classmethod
    def of(cls, sample: Sample) -> "Factors | None":
        """The factors, if the rows are an orthogonal array, but for centre points and a lost run or two."""
        columns = np.flatnonzero(~sample.constant).tolist()
        if not 2 <= len(columns) <= _MOST_FACTORS or _has_many_levels(sample.X):
            return None
        runs = sample.X[np.unique(sample.cells, return_index=True)[1]]
        if len(runs) > _MOST_RUNS or np.isnan(runs[:, columns]).any():
            return None
        weights, bases = np.full(len(runs), 1 / len(runs)), dict[int, Polynomials | Contrasts]()
        for j in columns:
            codes = np.unique(x := runs[:, j], return_inverse=True)[1]
            is_label = sample.categorical[j]
            bases[j] = Contrasts.fit(x.astype(int), codes, weights) if is_label else Polynomials.fit(x, weights, 4)
        found = cls(bases, {j: list(range(1, basis.size + 1)) for j, basis in bases.items()}, runs)
        names = [(j, k) for j in columns for k in found.own[j]]
        contrasts = np.hstack([found.contrasts((j,), runs) for j in columns])
        overlaps = np.abs(contrasts.T @ contrasts / len(runs) - np.eye(len(names)))
        is_bend = np.array([k > 1 and not sample.categorical[j] for j, k in names])
        stays = ~(is_bend & (overlaps[:, is_bend] > _SHARED).any(axis=1))
        is_balanced = overlaps[np.ix_(stays, stays)].max() <= _LOST / len(runs)
        if not is_balanced or np.linalg.matrix_rank(contrasts[:, stays], tol=0.3) < stays.sum():
            return None
        own = {j: [k for k in found.own[j] if stays[names.index((j, k))]] for j in columns}
        return cls(bases, own, runs)

    @classmethod
    def beside_run_numbers(cls, sample: Sample) -> "Factors | None":
        """As `of`, without the columns that differ in every row. Most tables are ruled out before any is copied."""
        head = sample.X[:_MOST_RUNS]
        is_distinct = np.array([len(np.unique(x)) == len(x) for x in head.T])
        if np.sum(~is_distinct) < 2 or _has_many_levels(head[:, ~is_distinct]):
            return None
        return cls.of(sample.without(is_distinct))

    def contrasts(self, effect: Effect, X: Floats) -> Floats:
        """The contrasts of an effect at the rows of `X`, a column each. The first is that of the slopes."""
        a, *others = (self.bases[j](X[:, j], self.bases[j].size)[self.own[j]].T for j in effect)
        return (a[:, :, None] * others[0][:, None]).reshape(len(X), -1) if others else a

    @property
    def singles(self) -> list[Effect]:
        """The effect of each factor alone."""
        return [(j,) for j in self.bases]

    @property
    def pairs(self) -> list[Effect]:
        """The interactions of two factors."""
        return list(combinations(self.bases, 2))

    def is_saturated(self, rows: int) -> bool:
        """Whether a table of so many rows needs them all to tell the effects apart, so that none can be held out."""
        sizes, runs = [len(own) for own in self.own.values()], len(self.runs)
        needed = 1 + sum(sizes) + sum(a * b for a, b in combinations(sizes, 2))
        return runs < min(needed + _SPARE_RUNS, _RUNS_A_CONTRAST * (1 + sum(sizes)) + 1) and rows < _REPEATED * runs

    def aliases(self, effect: Effect) -> Iterator[tuple[Effect, float]]:
        """Each other pair of factors, with the part of its interaction that would pass for this effect."""
        span = np.linalg.qr(self.contrasts(effect, self.runs))[0]
        for pair in self.pairs:
            if not set(pair) & set(effect):
                values = self.contrasts(pair, self.runs)
                yield pair, float(np.sum((span.T @ values) ** 2) / np.sum(values**2))


def _has_many_levels(X: Floats) -> bool:
    return any(len(np.unique(x)) > FACTOR_LEVELS for x in X[:1000].T)
