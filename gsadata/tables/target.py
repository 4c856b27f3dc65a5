"""What is explained. A number, an event, classes and a curve are all a matrix, whose columns' variances add up."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gsadata.numerics.arrays import Floats, centre
from gsadata.tables.columns import Column, describe
from gsadata.tables.events import Event


@dataclass(frozen=True)
class Target:
    """The matrix of one output, with a row for each row of the sample."""

    #: The output itself, the event's indicator, or the indicator of each class. Two classes need one column.
    values: Floats
    #: The sum of the columns' variances, under the true law.
    variance: float
    #: Whether the columns are indicators, so that their means are probabilities.
    is_indicator: bool

    @classmethod
    def of(cls, output: Column, y: Floats, event: Event | None, mass: Floats) -> "Target":
        """The target of the values or codes `y`. An event must be resolved."""
        if event is not None:
            inside = event.contains(y).astype(float)
            probability = float(mass @ inside)  # Likelihood ratios are never normalised.
            return cls(inside[:, None], probability * (1 - probability), True)
        values = as_matrix(output, y)
        weights = mass / mass.sum()
        is_indicator = bool(np.all((values == 0) | (values == 1)))
        return cls(values, float(np.sum(weights @ centre(values, weights) ** 2)), is_indicator)

    def losses(self, predictions: Floats) -> Floats:
        """Each row's squared error, as a share of the variance."""
        return np.sum((self.values - predictions) ** 2, axis=1) / self.variance


def as_matrix(output: Column, y: Floats) -> Floats:
    """The indicators of an output's classes, or else its values, as they are if they form a matrix already."""
    if output.categorical and output.levels is not None:
        return (y[:, None] == np.arange(len(output.levels))).astype(float)
    return y if y.ndim == 2 else y[:, None]


def class_labels(output: Column, y: Floats) -> list[object] | None:
    """The label of each code, if the output is a matter of classes: unordered labels, two levels, or 0 and 1."""
    if output.levels is not None:
        return list(output.levels) if output.categorical or len(output.levels) == 2 else None
    if np.all((y == 0) | (y == 1)):
        return [False, True] if output.dtype.kind == "b" else [0, 1]
    return None


def describe_output(values: pd.Series, declared: bool, takes_classes: bool, event: Event | None) -> Column:
    """How an output maps to floats. Two classes are always taken, as 0 and 1; `declared` makes numbers classes."""
    column = describe(values, declared)
    if column.levels is None:
        return column
    if pd.api.types.infer_dtype(values, skipna=True) == "boolean":
        return Column(column.name, np.dtype(bool))
    if event is not None:
        if not declared and column.levels.inferred_type in ("integer", "floating", "mixed-integer-float"):
            return Column(column.name, np.dtype(float))
        raise ValueError(
            f"event needs a numeric output, but '{column.name}' holds labels. Give True for the label that you ask "
            "about and False for the others, or use `analyze` with no event: it explains labels as classes."
        )
    present = np.flatnonzero(column.levels.isin(values.dropna().unique()))
    if len(present) <= 2 or not column.categorical:
        return replace(column.reorder(present) if column.categorical else column, categorical=False)
    if not takes_classes:
        raise ValueError(
            f"Output '{column.name}' holds {len(present)} labels, which this method cannot explain; give a numeric "
            "output or one label's indicator, or use ShapleyEffects or HSIC."
        )
    return column
