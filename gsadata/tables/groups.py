"""Groups of inputs that are judged together."""

from collections.abc import Hashable, Mapping
from typing import Any

from gsadata.numerics.arrays import Ints
from gsadata.tables.columns import as_names, check_names

Members = dict[Hashable, list[Hashable]]


def resolve_groups(groups: Any, names: list[Hashable]) -> Members:
    """Map each input or group to its columns. A group takes the place of its first column."""
    if groups is None:
        groups = {}
    if not isinstance(groups, Mapping):
        raise ValueError(f"groups must be None, 'auto', 'one_hot' or a mapping of names to columns, not {groups!r}.")
    owner: dict[Hashable, Hashable] = {}
    for group, listed in groups.items():
        columns = as_names(listed)
        if not columns:
            raise ValueError(f"Group '{group}' in groups has no column.")
        check_names(columns, names, f"Group '{group}' in groups")
        for column in columns:
            if column in owner:
                raise ValueError(f"Column '{column}' is in groups twice: in '{owner[column]}' and '{group}'.")
            owner[column] = group
    members: Members = {}
    for name in names:
        if name in groups and name not in owner:
            raise ValueError(f"Group '{name}' in groups has the name of a column outside it; rename the group.")
        members.setdefault(owner.get(name, name), []).append(name)
    return members


def groups_from_blocks(names: list[Hashable], blocks: Ints) -> Members:
    """One group for each block of several inputs, named after them."""
    found: dict[int, list[Hashable]] = {}
    for name, block in zip(names, blocks.tolist(), strict=True):
        found.setdefault(block, []).append(name)
    return {name_of_group(columns): columns for columns in found.values() if len(columns) > 1}


def name_of_group(columns: list[Hashable]) -> str:
    """A name for a group that the user did not name."""
    return "+".join(map(str, columns if len(columns) <= 5 else [*columns[:3], f"{len(columns) - 3} more"]))
