"""What a study found."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsadata._notes import Note
from gsadata.tables.labels import labels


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
    #: The label of each class, if the output is a matter of classes. `observed` then holds positions in this list,
    #: and `predicted` has a column of probabilities for each class.
    classes: list[object] | None = None
    #: With classes, the share of all rows by observed class (rows) and likeliest held-out class (columns).
    confusion: NDArray[np.float64] | None = None
    #: The columns of `Study.scores` besides ``explained``: ``explained_rows``, and those that suit the output.
    scores: Mapping[str, float] | None = None
    #: The inputs or groups in the order that explains most soonest, each with what it and those before it explain.
    path: Sequence[tuple[Hashable, float]] = ()
    #: "batches" or "time" if `explained` is measured on unseen batches or stretches of time; None for unseen rows.
    held_out: str | None = None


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
    notes: list[Note]
    _findings: Findings

    @property
    def rows(self) -> pd.Series:
        """By output, the number of rows used."""
        return pd.Series([output.n_rows for output in self._findings.outputs], self._outputs, dtype=int, name="rows")

    @property
    def scores(self) -> pd.DataFrame:
        """By output, how well the model predicts out of sample."""
        rows = [
            {"explained": output.explained, "explained_rows": output.explained, **(output.scores or {})}
            for output in self._findings.outputs
        ]
        table = pd.DataFrame(rows, self._outputs, dtype=float)
        return table[[name for name in ("explained", "explained_rows", "rmse", "accuracy", "auc") if name in table]]

    @property
    def path(self) -> pd.DataFrame:
        """What the best one, two, three... inputs explain together. Each row adds its ``input`` to those above."""
        rows = [
            (output.name, size, name, explained)
            for output in self._findings.outputs
            for size, (name, explained) in enumerate(output.path, start=1)
        ]
        return pd.DataFrame(rows, columns=["output", "size", "input", "explained"])

    @property
    def _outputs(self) -> pd.Index:
        return labels((output.name for output in self._findings.outputs), "output")
