"""Finding batches that nobody declared.

Rows that tie in one column are compared in all the others. The columns that then agree far beyond chance split the rows
into sets. These are batches if they are many, hold most of the rows, and have values of their own: an input that is
constant within a label or a count, or numbers that no grid, rounding or smooth formula would make repeat together.
"""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata.numerics.arrays import Bools, Floats, Ints, effective_size, never_repeats
from gsadata.numerics.designs.repeats import (
    MANY_VALUES,
    are_arbitrary,
    combine,
    count_pairs,
    dense_ranks,
    first_rows,
    is_count,
    on_circle,
    rough_along,
)
from gsadata.tables.sample import Sample
from gsadata.tables.structure import Grouping

#: Fewer configurations are the levels of a design.
_FEWEST_BATCHES = 15
#: The share of the rows that must have company in their batch. With less, random folds are mostly honest anyway.
_COVERED = 0.75
#: So many pairs of rows give a rate of agreement to within 0.03.
_PAIRS = 300
#: Agreement counts from this many standard errors above chance, which thousands of columns do not reach by chance.
_SIGNIFICANT = 5
#: Cohen's kappa from which a column is worth following, marks sets worth judging, and is all but constant in them.
_FAINT, _CLEAR, _STRONG = 0.1, 0.3, 0.9
#: The columns that may take it to tell batches apart. Any rows part at last, if split by column after column.
_MOST_COLUMNS = 3
#: A column is rare unless this share of the batches differ from its usual value. A label's own dummies are.
_RARE = 0.1
#: A count that goes no further may be the hour, which flags such as "night" follow in order.
_HOURS = 24


def find_batches(sample: Sample) -> list[Grouping]:
    """The ways in which the rows come in batches, judged from the inputs alone; two if they cross."""
    rows = first_rows(sample.cells)
    if len(rows) < 2 * _FEWEST_BATCHES:
        return []
    values = sample.X[rows[: _row_limits.BATCHES]]
    if all(never_repeats(x) for x in values.T):
        return []
    head = dense_ranks(values)
    found = [*_search(sample, rows, head)]
    kept: list[Grouping] = []
    firm = [grouping for grouping, is_firm in found if is_firm]
    for grouping in sorted(firm or [grouping for grouping, _ in found], key=lambda g: (g.count, -len(g.inputs))):
        # A partition that cuts the larger one into under twice as many parts is that one again, or lies within it.
        if len(kept) < 2 and all(count_pairs(grouping.codes, other.codes) >= 2 * grouping.count for other in kept):
            kept.append(grouping)
    if len(kept) == 1:
        return [replace(kept[0], markers=(*kept[0].markers, *_numbered_settings(sample, kept[0], head)))]
    return kept


def _search(sample: Sample, rows: Ints, head: Ints) -> Iterator[tuple[Grouping, bool]]:
    """The first batches on the way from each repeating column, and whether the evidence for them is firm."""
    levels = head.max(axis=0) + 1
    chance = np.array([np.sum(np.bincount(x) ** 2) for x in head.T]) / len(head) ** 2
    seeds = np.flatnonzero((levels >= MANY_VALUES) & (levels <= len(head) - _FEWEST_BATCHES))
    is_long, judged, is_spent = len(head) < len(rows), set(), np.zeros(len(levels), dtype=bool)
    for seed in seeds[np.lexsort((-levels[seeds], ~sample.categorical[seeds]))]:
        for columns, steady in () if is_spent[seed] else _agreeing(head, seed, chance, sample.categorical):
            if (identity := (levels[seed] * (len(columns) == 1), *sorted(steady))) in judged:
                continue
            judged.add(identity)
            # Few rows of a small batch are in the head of a long table, so there one column need not cover it.
            if not (_are_many(combine(head[:, columns])) or (is_long and len(columns) == 1)):
                break
            found = _judge(sample, rows[: len(head)], head[:, steady], steady, len(columns))
            if found is not None and is_long:
                if not _are_many(combine(dense_ranks(sample.X[rows[:, None], columns]))):
                    break
                found = _judge(sample, rows, dense_ranks(sample.X[rows[:, None], steady]), steady, len(columns))
            if found is not None:
                batches, is_firm = found
                yield replace(batches, codes=pd.factorize(batches.codes[sample.cells])[0]), is_firm
                is_spent[steady] |= is_firm & (2 * levels[steady] > batches.count)  # These lead to no coarser ones.
                break


def _agreeing(head: Ints, seed: int, chance: Floats, is_label: Bools) -> Iterator[tuple[list[int], list[int]]]:
    """Longer and longer lists of numbers that tie together, each with a list that adds the all but constant columns."""
    order = np.argsort(head[:, seed], kind="stable")
    ties = np.flatnonzero(np.diff(head[order, seed]) == 0)
    ties = ties[:: -(-len(ties) // _PAIRS)]
    agree, columns, last = head[order[ties]] == head[order[ties + 1]], [seed], 0.0
    while len(agree) >= _FEWEST_BATCHES:
        kappa = (agree.mean(axis=0) - chance) / np.maximum(1 - chance, 1e-12)
        kappa[columns] = 0
        steady = np.flatnonzero(kappa >= _STRONG).tolist()
        if steady or last >= _CLEAR:
            yield columns, columns + steady
        is_beyond_chance = (len(agree) * kappa - 1) * np.sqrt(1 - chance) > _SIGNIFICANT * np.sqrt(chance * len(agree))
        kappa[is_label | (kappa == 1) | ~is_beyond_chance] = 0
        if is_label[seed] or len(columns) == _MOST_COLUMNS or (last := kappa.max()) < _FAINT:
            return
        columns = [*columns, int(np.argmax(kappa))]
        agree = agree[agree[:, columns[-1]]]


def _judge(sample: Sample, rows: Ints, ranks: Ints, columns: list[int], given: int) -> tuple[Grouping, bool] | None:
    """The sets of `rows` that tie in the first `given` of `columns`, if they are batches, and whether that is firm."""
    codes, is_label = combine(ranks[:, :given]), sample.categorical[columns]
    names_units = is_label | [is_count(sample.X[:, j]) for j in columns]
    one = first_rows(codes)
    for j in () if given == 1 and names_units[0] else range(given, len(columns)):
        # A column may part a few batches whose other values coincide, but not split off single rows.
        if 0 < len(np.unique(codes[ranks[:, j] != ranks[one, j][codes]])) <= (1 - _STRONG) * len(one):
            finer = combine(np.column_stack([codes, ranks[:, j]]))
            if np.sum(np.bincount(finer) == 1) == np.sum(np.bincount(codes) == 1):
                codes, one = finer, first_rows(finer)
    table, sizes, values = ranks[one], np.bincount(codes), sample.X[rows[one, None], columns]
    is_constant = np.array([(x == x[one][codes]).all() for x in ranks.T])
    is_own = is_constant & (table.max(axis=0) + 1 == len(table))
    # Whole numbers this dense, yet all different, are serial numbers wherever they start: no measurement.
    is_serial = is_own & (values % 1 == 0).all(axis=0) & (np.ptp(values, axis=0) < 2 * len(table))
    is_marker = is_own & names_units
    is_common = is_constant & [np.bincount(x).max() <= (1 - _RARE) * len(x) for x in table.T]
    others, counts = table[:, is_common & ~is_marker & ~is_serial], table[:, is_marker & ~is_label]
    # A number that is mostly a copy of another, as a garage's year is of its house's, repeats with it by necessity.
    is_copy = np.array(
        [(sizes @ (values[:, :k] == values[:, [k]]) > sizes.sum() / 2).any() for k in range(len(columns))]
    )
    numbers = table[:, is_common & ~is_label & ~is_copy & ~on_circle(values[:_FEWEST_BATCHES])]
    is_firm = (
        bool(others.size and (is_marker & is_label).any())
        or any(rough_along(others, count, np.zeros_like(count)).any() for count in counts.T)
        or are_arbitrary(numbers, sizes)
    )
    # Subjects are often numbered arm by arm. Unlike ages, they then have sizes too equal for independent rows.
    has_arms = counts.size and len(table) > _HOURS and (others.max(axis=0) + 1 < MANY_VALUES).any()
    if not (is_firm or (has_arms and sizes.var() < sizes.mean() / 3)):
        return None
    inputs, markers = (tuple(sample.names[j] for j in sorted(np.compress(m, columns))) for m in (is_common, is_marker))
    return Grouping("batches", codes, inputs, markers), is_firm


def _are_many(codes: Ints) -> bool:
    """Whether enough sets repeat and hold most rows, even without the largest, which may be of zeros or blanks."""
    sizes = np.bincount(codes)
    repeated = sizes[sizes > 1]
    is_enough = len(repeated) >= _FEWEST_BATCHES and repeated.sum() - sizes.max() >= _COVERED * len(codes)
    return bool(is_enough and effective_size(repeated) >= MANY_VALUES)


def _numbered_settings(sample: Sample, batches: Grouping, head: Ints) -> Iterator[Hashable]:
    """The counts that cross the batches and are one-to-one with a number, as a policy's number is with its lever."""
    levels, numbers = head.max(axis=0) + 1, np.flatnonzero(~sample.categorical)
    counts = {j: is_count(sample.X[:, j]) for j in numbers if 2 < levels[j] <= len(head) / 2}
    for j in filter(counts.get, counts):
        twins = (k for k in counts if not counts[k] and levels[k] == levels[j])
        if any(count_pairs(head[:, j], head[:, k]) == levels[j] for k in twins) and (
            count_pairs(batches.codes, dense_ranks(sample.X[:, [j]])[:, 0]) >= _COVERED * batches.count * levels[j]
        ):
            yield sample.names[j]
