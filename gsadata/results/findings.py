"""What a study found."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray


@dataclass(frozen=True)
class OutputFindings:
    """What the reports show of one output."""

    name: Hashable
    #: One row per input or group, most influential first, with the columns of `Study.summary`.
    table: pd.DataFrame
    #: The share of variance explained out of sample, and its interval.
    explained: float
    explained_interval: tuple[float, float]
    #: False when nothing explains the output, or it is constant: every input is then ``unsure``.
    is_explained: bool
    #: A sentence on the model and the method that were chosen, and why.
    method: str
    #: The event with its threshold resolved, such as "> 1.05", and its probability; None without one.
    event: str | None
    probability: float | None
    #: A seeded sample of the rows used: their inputs, weights, outputs (continuous, even with an event),
    #: held-out predictions and, with an event, whether each is in it. Empty for a constant output.
    inputs: pd.DataFrame
    weights: NDArray[np.float64]
    observed: NDArray[np.float64]
    predicted: NDArray[np.float64]
    in_event: NDArray[np.bool_] | None
    #: The number of rows used.
    n_rows: int
    #: False when more rows, or an effect that the model misses, could change the order of the inputs.
    is_settled: bool = True


@dataclass(frozen=True)
class Findings:
    """What the reports show beyond the public members of a `Study`."""

    outputs: list[OutputFindings]
    #: The columns behind each row of the summary; an ungrouped input maps to itself.
    members: dict[Hashable, list[Hashable]]
    #: The table of `input_dependence`, indexed by (``input_1``, ``input_2``); `statistic` is in 0..1.
    dependence: pd.DataFrame
    tolerance: float
    confidence: float | None


@dataclass(repr=False, eq=False)
class Result:
    """The data of a `Study`, which documents its members."""

    summary: pd.DataFrame
    keep: list[Hashable]
    drop: list[Hashable]
    unsure: list[Hashable]
    explained: pd.Series
    notes: list[str]
    _findings: Findings
