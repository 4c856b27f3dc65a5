"""Indicator columns that came from one label."""

import re
from collections import defaultdict
from collections.abc import Container, Hashable

import numpy as np

from gsadata.numerics.arrays import Bools
from gsadata.tables.groups import Members, name_of_group

#: What encoders put between a label's name and its value.
_SEPARATOR = re.compile(r"[_.=:\[ -]")
#: Flags without a common name never meet by chance if fewer meetings than this are expected.
_EXPECTED_MEETINGS = 7.0


def one_hot_groups(flags: dict[Hashable, Bools], taken: Container[Hashable]) -> Members:
    """The sets of `flags` of which no row has two. They share the start of their names, or stand side by side.

    `flags` come in the user's order. No group gets a name that is `taken`.

    Examples
    --------
    >>> colour, size = np.arange(6) % 3, np.arange(6) % 2
    >>> one_hot_groups({"colour_red": colour == 1, "is_big": size == 1, "colour_blue": colour == 2}, ())
    {'colour': ['colour_red', 'colour_blue']}
    """
    by_start: dict[str, list[Hashable]] = defaultdict(list)
    for name in flags:
        for separator in _SEPARATOR.finditer(str(name), 1):
            by_start[str(name)[: separator.start()]].append(name)
    groups: Members = {}
    grouped: set[Hashable] = set()
    for start in sorted(by_start, key=len):
        names = by_start[start]
        if len(names) > 1 and grouped.isdisjoint(names) and np.sum([flags[n] for n in names], axis=0).max() == 1:
            groups[name_of_group(names) if start in taken else start] = names
            grouped.update(names)
    for names in _runs({name: flag for name, flag in flags.items() if name not in grouped}):
        counts = np.array([flags[name].sum() for name in names], dtype=float)
        meetings = (counts.sum() ** 2 - counts @ counts) / 2 / len(flags[names[0]])
        if meetings > _EXPECTED_MEETINGS:
            groups[name_of_group(names)] = names
    return groups


def _runs(flags: dict[Hashable, Bools]) -> list[list[Hashable]]:
    """Cut the flags, in order, wherever one meets an earlier one of its run."""
    runs: list[list[Hashable]] = []
    covered = np.zeros(0, dtype=bool)
    for name, flag in flags.items():
        if runs and not (covered & flag).any():
            runs[-1].append(name)
            covered = covered | flag
        else:
            runs.append([name])
            covered = flag
    return runs
