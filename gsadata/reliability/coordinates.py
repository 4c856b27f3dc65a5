"""The rows of a sample in a standard space, from their law or from their ranks."""

import numpy as np
from scipy import stats
from scipy.special import ndtri

from gsadata._notes import Note, note
from gsadata._warnings import listing
from gsadata.laws.copulas import Student
from gsadata.laws.law import Law
from gsadata.laws.marginals import EDGE, is_discrete, normal_mass, quantiles, steps
from gsadata.laws.standard import StandardSpace
from gsadata.numerics.arrays import Bools, Floats, Ints, standardise
from gsadata.numerics.dependence.independence import blocks_of
from gsadata.tables.sample import Sample

_FOLDS = 5


class Coordinates:
    """Maps each column to an axis of mean 0. Tied values get the mean of the normal scores that they span."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._known = None if sample.law is None else _from_law(sample, sample.law)
        if sample.law is not None:
            return
        self._codes: list[Ints] = [np.unique(x, return_inverse=True)[1] for x in sample.X.T]
        blocks = blocks_of(sample.links * np.outer(~sample.categorical, ~sample.categorical))
        self._blocks = [np.flatnonzero(blocks == block) for block in np.flatnonzero(np.bincount(blocks) > 1)]

    def numeric(self, weights: Floats) -> Floats:
        """The coordinates of all rows, with ranks taken under these weights. See `category` for a category."""
        if self._known is not None:
            return self._known
        U = np.column_stack([_step_scores(np.bincount(codes, weights))[codes] for codes in self._codes])
        for held in self._blocks:
            unit = standardise(U[:, held], weights)
            U[:, held] = U[:, held] @ _inverse_root(unit.T @ (unit * weights[:, None]))
        return U

    def category(self, j: int, inside: Bools, weights: Floats) -> Floats:
        """The coordinate of column `j`, with its levels ordered by the share of their rows in the event.

        Each row's order comes from other rows and batches, or else any column with many levels would seem to matter.
        """
        codes, u = self._codes[j], np.zeros(len(inside))
        units = self._sample.units if self._sample.structure.is_grouped else np.arange(len(codes))
        folds, size = units % _FOLDS, codes.max() + 1
        for fold in range(_FOLDS):
            own, others = folds == fold, weights * (folds != fold)
            if not (weights[own].any() and others.any()):
                continue
            prior = others.max()  # One row at the overall risk, so that a level not seen ranks in the middle.
            events = np.bincount(codes, others * inside, size) + prior * (others @ inside) / others.sum()
            risks = events / (np.bincount(codes, others, size) + prior)
            ranks = np.unique(np.round(risks[codes[own]], 12), return_inverse=True)[1]
            u[own] = _step_scores(np.bincount(ranks, weights[own]))[ranks]
        return u


def coordinate_notes(sample: Sample) -> list[Note]:
    """Say which columns the standard space holds only roughly."""
    if sample.law is None:
        key, columns = "dependent_category", np.flatnonzero(sample.categorical & sample.links.any(axis=0))
    else:
        key, columns = "law_edge", np.flatnonzero(_scores(sample, sample.law)[1].any(axis=0))
    return [note(key, [sample.names[j] for j in columns])] if len(columns) else []


def _step_scores(masses: Floats) -> Floats:
    """The mean of a standard normal variable over consecutive steps of these masses."""
    masses = masses / masses.sum()
    edges = ndtri(np.clip(np.r_[0, np.cumsum(masses)[:-1], 1], 0, 1))
    return _mean_between(np.clip(edges[:-1], -EDGE, EDGE), np.clip(edges[1:], -EDGE, EDGE))


def _mean_between(low: Floats, high: Floats) -> Floats:
    wide = high - low > 1e-6
    means = (stats.norm.pdf(low) - stats.norm.pdf(high)) / np.where(wide, normal_mass(low, high), 1)
    return np.where(wide, means, np.clip(low, -8, 8))


def _inverse_root(correlation: Floats) -> Floats:
    """The symmetric inverse root; copies of one column share the direction that they span."""
    values, vectors = np.linalg.eigh(correlation)
    kept = values > 1e-10
    return (vectors[:, kept] / np.sqrt(values[kept])) @ vectors[:, kept].T


def _scores(sample: Sample, law: Law) -> tuple[Floats, Bools]:
    """The normal score of each value, and whether it lies at the edge of the law or beyond."""
    Z = law.to_scores(sample.X)
    for j, marginal in enumerate(law.marginals.values()):
        if is_discrete(marginal):
            Z[:, j] = _mean_between(*steps(marginal, sample.X[:, j]))
    return Z, (np.abs(Z) >= EDGE) & (sample.mass > 0)[:, None]


def _from_law(sample: Sample, law: Law) -> Floats:
    Z, outside = _scores(sample, law)
    if outside.any():
        names = listing(sample.names[j] for j in np.flatnonzero(outside.any(axis=0)))
        if outside.any(axis=1).mean() > 1e-3 and sample.ratio is None:
            raise ValueError(
                f"{outside.any(axis=1).sum():,} rows lie at or beyond the edge of law in {names}, where the standard "
                "space ends; widen law, or leave it out."
            )
        Z[outside] = 8 * np.sign(Z[outside])
    if (correlation := law.gaussian()) is not None:
        return Z @ _inverse_root(correlation)
    if isinstance(student := law.dependence, Student):
        if student.df <= 2:
            raise ValueError(f"The mean point needs a Student copula with df above 2, but law has {student.df:g}.")
        return quantiles(student.axis, Z) @ _inverse_root(student.correlation[np.ix_(law.slots, law.slots)])
    return StandardSpace(law).from_scores(Z)
