"""Giving results the names of the outputs."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd


def stack_outputs(tables: Mapping[Hashable, pd.DataFrame], is_multiple: bool) -> pd.DataFrame:
    """One output's table as it is, or all of them under a first level, ``output``."""
    if not is_multiple:
        return next(iter(tables.values()))
    stacked = pd.concat(tables.values())
    outputs = [name for name, table in tables.items() for _ in range(len(table))]
    levels = [stacked.index.get_level_values(k) for k in range(stacked.index.nlevels)]
    return stacked.set_axis(pd.MultiIndex.from_arrays([labels(outputs, "output"), *levels]))


def by_output(values: Mapping[Hashable, float], is_multiple: bool, name: str) -> Any:
    """One output's number as a float, or all of them as a Series."""
    if not is_multiple:
        return float(next(iter(values.values())))
    return pd.Series(list(values.values()), labels(values, "output"), dtype=float, name=name)


def labels(names: Any, level: str = "input") -> pd.Index:
    """A one-level index of these names, even if they are tuples."""
    return pd.Index(list(names), name=level, tupleize_cols=False)
