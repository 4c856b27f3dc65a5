"""What the tests and intervals of the estimators that fit no model count as one draw."""

from collections.abc import Callable, Iterator
from itertools import compress

import numpy as np

from gsadata._notes import Note, note
from gsadata.indices.shuffles import donors
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.dependence.serial import drifting_inputs
from gsadata.numerics.dependence.sign_flips import Units
from gsadata.numerics.replicates import jackknife, normal_quantile, student_margins, widening
from gsadata.tables.dependence import as_units
from gsadata.tables.sample import Sample

#: Up to this many times √rows sets of replicates are ignored: as pairs, they shift Chatterjee's ξ by 0.4 standard
#: errors, and no other statistic is as sensitive to them.
_STRAY_SETS = 0.25
#: Where rows that tie in the finest input do so by chance, at most half of such ties extend to a second input.
_WHOLE_TIES = 0.75
#: A jackknife that computes its statistic anew leaves out each of this many groups. More would narrow it by under 5%.
_GROUPS = 30
#: The mean over so many shuffles adds 2% to the noise of an index from which it is taken.
_SHUFFLES = 24


def shared_units(sample: Sample) -> Units | None:
    """The batches, time, blocks of a design or replicates that rows share; None if each row is a draw of its own."""
    if sample.structure.groupings[0].kind == "rows" and not _is_replicated(sample):
        return None
    return as_units(sample.structure, sample.weights)


def _is_replicated(sample: Sample) -> bool:
    """Whether rows were run again. Rows that meet by chance, on a grid or at a point mass, are independent."""
    distinct, _, source = sample.draws
    if len(distinct) == len(source) or np.sum(~sample.constant) < 2:
        return False
    values = max((np.unique(x, return_inverse=True)[1] for x in distinct.T), key=np.max)
    is_tied = np.bincount(values[source]) > 1
    sets = np.sum(is_tied & (np.bincount(values) == 1))
    return bool(sets > max(_STRAY_SETS * np.sqrt(len(source)), _WHOLE_TIES * is_tied.sum()))


def jackknife_groups(sample: Sample, draws: Ints, most: int) -> list[Ints]:
    """For each grouping, which of at most `most` groups each row is left out with: by units, or else by `draws`."""
    if shared_units(sample) is None:
        return [draws % most]
    return [grouping.codes % most for grouping in sample.structure.groupings]


def jackknife_margins(
    sample: Sample, statistic: Callable[[Floats], Floats], confidence: float
) -> tuple[Floats, Floats]:
    """How far intervals reach below and above a `statistic` of the weights; endless if a few rows decide it."""
    value, terms = statistic(sample.weights), []
    for group in jackknife_groups(sample, np.arange(len(sample.y)), _GROUPS):  # Crossed groupings' errors add up.
        left_out = np.bincount(group, sample.weights)
        rests = (np.where(group == k, 0, sample.weights) for k in range(len(left_out)))
        without = np.column_stack([statistic(rest / rest.sum()) for rest in rests])
        terms.append(jackknife(value, without, np.minimum(left_out, 1 - 1e-12))[1])
    errors = np.hstack(terms)
    by_units = np.linalg.norm(errors, axis=1) * normal_quantile(confidence) * widening(sample.freedom, confidence)
    below, above = (np.maximum(side, by_units) for side in student_margins(errors, confidence))
    return np.where(np.isnan(below), np.inf, below), np.where(np.isnan(above), np.inf, above)


def shuffles(sample: Sample) -> Iterator[Ints]:
    """Some ways for each row to take the inputs of another, by whole units. They show what chance alone gives."""
    units, rng = shared_units(sample), np.random.default_rng([sample.seed, _SHUFFLES])
    return (rng.permutation(len(sample.y)) if units is None else donors(units, rng) for _ in range(_SHUFFLES))


def random_halves(sample: Sample, rng: np.random.Generator) -> list[Ints]:
    """Two sets of rows that share no unit, each with half of the units of every grouping."""
    if shared_units(sample) is None:
        return np.array_split(rng.permutation(len(sample.y)), 2)
    sides = np.array([rng.permutation(g.count)[g.codes] % 2 for g in sample.structure.groupings])
    return [np.flatnonzero((sides == side).all(axis=0)) for side in (0, 1)]


def counts_rows(sample: Sample, method: str, remedy: str) -> list[Note]:
    """For a `method` that takes every row as a draw: refuse units that were declared, and warn of those found."""
    if sample.structure.time is not None or any(grouping.is_declared for grouping in sample.structure.groupings):
        raise ValueError(f"{method} takes the rows as independent, so it cannot honour clusters or time; {remedy}.")
    return [] if shared_units(sample) is None else [note("counts_rows", method=method, remedy=remedy)]


def time_order(sample: Sample) -> list[Note]:
    """Say if the table's own order looks like an order in time that was not declared."""
    structure = sample.structure
    if structure.time is not None or structure.design is not None:
        return []
    order = np.argsort(sample.rows)
    found = drifting_inputs(sample.X, sample.categorical, sample.y, sample.output.categorical, order, structure.groups)
    return [note("time_order.tests", compress(sample.names, found), sample.output.name)] if found.any() else []
