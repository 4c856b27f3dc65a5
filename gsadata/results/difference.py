"""What a comparison of two tables found."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gsadata._notes import Note


@dataclass(frozen=True)
class DifferenceFindings:
    """What the reports show beyond the public members of a `Comparison`. Each pair is for before and after."""

    output: Hashable
    #: What is compared, such as "the mean of 'y'".
    quantity: str
    #: The event with its threshold resolved; None without one.
    event: str | None
    means: tuple[float, float]
    rows: tuple[int, int]
    #: NaN without a `confidence`.
    change_interval: tuple[float, float]
    confidence: float | None
    versions: Mapping[str, str]
    arguments: Mapping[str, Any]


@dataclass(repr=False, eq=False)
class Difference:
    """The data of a `Comparison`, which documents its members."""

    change: float
    summary: pd.DataFrame
    remainder: float
    notes: list[Note]
    _findings: DifferenceFindings
