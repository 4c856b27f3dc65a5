"""The one place where a user's inputs, outputs and weights are checked and become arrays."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from gsadata._options import check_choice
from gsadata._warnings import DataWarning, listing
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.independence import blocks_of
from gsadata.numerics.ranks import canonical_order
from gsadata.tables import screening
from gsadata.tables.columns import Column, as_decimals, as_frame, as_names, check_names, describe, encode, without_r
from gsadata.tables.designs import respecting_design
from gsadata.tables.events import Event
from gsadata.tables.groups import Members, groups_from_blocks, resolve_groups
from gsadata.tables.law import InputLaw, likelihood_ratio
from gsadata.tables.sample import Sample

MIN_ROWS = 5


@dataclass(frozen=True)
class Table:
    """All rows as the user ordered them, with NaN where a value is missing. Columns are sorted by name."""

    columns: list[Column]
    X: Floats
    outputs: list[Column]
    Y: Floats
    #: Whether `y` was 2-D, so that results get an `output` level.
    is_multiple: bool
    weights: Floats
    given_order: list[Hashable]
    #: The columns of each input or group, in the user's order.
    members: Members
    event: Event | None
    law: InputLaw | None
    sampling_law: InputLaw | None
    seed: int

    def usable(self, k: int | None) -> Bools:
        """The rows with a positive weight that are complete in the inputs and, if given, in output `k`."""
        usable = np.isfinite(self.X).all(axis=1) & (self.weights > 0)
        return usable if k is None else usable & np.isfinite(self.Y[:, k])

    def sample(self, k: int | None) -> Sample:
        """The validated sample of output `k`, or of the inputs alone. It lists its own doubts."""
        rows = np.flatnonzero(self.usable(k))
        output = Column("y", np.dtype(float)) if k is None else self.outputs[k]
        y = np.zeros(len(rows)) if k is None else self.Y[rows, k]
        weights = self.weights[rows]
        if output.categorical and len(rows):
            output, y = _recode(output, y, weights)
        recoded = {
            j: _recode(column, self.X[rows, j], y)
            for j, column in enumerate(self.columns)
            if column.categorical and len(rows)
        }
        keys = (recoded[j][1] if j in recoded else self.X[rows, j] for j in range(len(self.columns)))
        order = canonical_order(chain([y], keys, [weights]))
        order = order[np.random.default_rng(self.seed).permutation(len(rows))]
        rows, y, weights = rows[order], y[order], weights[order] / weights.sum()
        X = np.empty((len(rows), len(self.columns)), order="F")
        for j in range(len(self.columns)):
            X[:, j] = recoded[j][1][order] if j in recoded else self.X[:, j][rows]

        position = {column.name: j for j, column in enumerate(self.columns)}
        players = {
            name: np.sort([position[column] for column in self.members[name]]) for name in sorted(self.members, key=str)
        }
        columns = [recoded[j][0] if j in recoded else column for j, column in enumerate(self.columns)]
        ratio = None
        if self.law is not None and self.sampling_law is not None:
            ratio = likelihood_ratio(self.law, self.sampling_law, X)
        event = self.event
        if event is not None and len(rows):
            event = event.resolve(y, weights if ratio is None else weights * ratio)
        sample = Sample(
            output, columns, players, X, y, weights, rows, self.given_order, self.seed,
            event, self.law, self.sampling_law, ratio,
        )  # fmt: skip
        if k is not None and len(rows) < MIN_ROWS:
            sample = sample.take(slice(0)) if len(rows) == 0 else sample.take(slice(1))
        _check_overlap(sample)
        sample.doubts.extend(self._doubts(sample, k))
        return sample

    def fixed_by_gaps(self, sample: Sample) -> Bools:
        """The columns that are constant in `sample` only because it lacks the rows where they differ or are blank."""
        fixed = sample.constant.copy()
        for j in np.flatnonzero(fixed):
            x = self.X[self.weights > 0, j]
            blank = self.X[(self.weights > 0) & ~np.isfinite(self.X[:, j])]
            fixed[j] = np.ptp(x[np.isfinite(x)]) > 0 or np.isfinite(blank).any()
        return fixed

    def _doubts(self, sample: Sample, k: int | None) -> list[DataWarning]:
        weighed = self.weights > 0
        columns, values = list(self.columns), list(self.X.T)
        if k is not None:
            columns, values = [*columns, self.outputs[k]], [*values, self.Y[:, k]]
        messages = []
        if len(sample.rows) < weighed.sum():
            messages += screening.lost_rows(columns, [v[weighed] for v in values], k is not None, self.seed)
        if k is not None and sample.is_degenerate:
            if len(self.outputs) == 1:
                raise ValueError(f"{screening.why_degenerate(sample)}.")
            messages.append(f"{screening.why_degenerate(sample)}; its results are NaN.")
        else:
            messages += screening.doubts_about(sample, self.fixed_by_gaps(sample))
        return [DataWarning(message) for message in messages]


def _check_overlap(sample: Sample) -> None:
    """Refuse rows that the true law gives no weight, as every weighted mean would be 0 / 0."""
    if sample.ratio is None:
        return
    inside = np.ones(len(sample.y), dtype=bool) if sample.event is None else sample.target > 0
    if inside.any() and sample.mass[inside].sum() < 1e-100:
        where = "" if sample.event is None else f" in the event '{sample.output.name}' {sample.event}"
        raise ValueError(
            f"law gives no weight to any of the {inside.sum():,} rows{where}: they lie outside it. Check its units "
            "and parameters, or make runs from a sampling_law that overlaps it."
        )


def _recode(column: Column, codes: Floats, y: Floats) -> tuple[Column, Floats]:
    """Number the levels present by their rows alone, then scramble them so that the codes say nothing of y."""
    present, inverse, counts = np.unique(codes.astype(np.intp), return_inverse=True, return_counts=True)
    by_value = np.argsort(y, kind="stable")
    order: Ints = np.lexsort((np.bincount(inverse[by_value], y[by_value]), counts))
    order = order[np.random.default_rng(0).permutation(len(order))]
    return column.reorder(present[order]), np.argsort(order)[inverse].astype(float)


def read_outputs(y: Any, index: pd.Index | None = None) -> tuple[pd.DataFrame, bool]:
    """The outputs as a frame, and whether they were 2-D. With an `index`, their rows must match it."""
    if y is None:
        raise ValueError("This method requires y to be passed, but the target y is None.")
    if (converted := without_r(y)) is not y:  # R matches rows by position.
        y, index = converted, None if index is None else pd.RangeIndex(len(index), name=_UNLABELLED)
    if isinstance(y, pd.Series):
        frame, is_multiple = y.to_frame("y" if y.name is None else y.name), False
    elif isinstance(y, pd.DataFrame):
        frame, is_multiple = as_frame(y, "y"), True
    else:
        array = np.asarray(y)
        if array.ndim not in (1, 2):
            raise ValueError(f"y must hold one value per row, or one column per output, not {array.ndim}-D data.")
        is_multiple = array.ndim == 2
        names = [f"y{k}" for k in range(array.shape[1])] if is_multiple else ["y"]
        frame = as_frame(pd.DataFrame(y if isinstance(y, pd.Categorical) else array).set_axis(names, axis=1), "y")
    _check_rows(y, len(frame), index, "y")
    if any(is_single := [str(dtype).lower() in ("float32", "float[pyarrow]") for dtype in frame.dtypes]):
        frame = frame.copy()
        for k in np.flatnonzero(is_single).tolist():
            frame.isetitem(k, as_decimals(frame.iloc[:, k].to_numpy(np.float32, na_value=np.nan)))
    return frame, is_multiple


def _check_rows(values: Any, length: int, index: pd.Index | None, argument: str) -> None:
    if index is None:
        return
    if length != len(index):
        raise ValueError(
            f"Found inconsistent numbers of samples: {argument} has {length} rows for a table of {len(index)}."
        )
    labelled = isinstance(values, pd.Series | pd.DataFrame) and index.name is not _UNLABELLED
    if labelled and not values.index.equals(index):
        raise ValueError(
            f"The index of {argument} differs from the table's, so their rows may not match; align it with "
            f"{argument}.loc[X.index], or pass {argument}.to_numpy() to match by position."
        )


#: The name of the index made up for a table that came without one.
_UNLABELLED = "unlabelled rows"


def row_index(X: Any, frame: pd.DataFrame) -> pd.Index:
    """The index against which outputs and weights are checked."""
    return frame.index if isinstance(X, pd.DataFrame) else pd.RangeIndex(len(frame), name=_UNLABELLED)


def read_weights(weights: Any, index: pd.Index, argument: str = "sample_weight") -> Floats:
    """Finite, non-negative weights that are not all zero, one for each row of `index`; ones for None."""
    if weights is None:
        return np.ones(len(index))
    try:
        values = np.asarray(weights).astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{argument} must hold one number per row.") from None
    if values.ndim != 1:
        raise ValueError(f"{argument} must hold one number per row, not an array of shape {values.shape}.")
    _check_rows(weights, len(values), index, argument)
    if (bad := ~np.isfinite(values) | (values < 0)).any():
        row = int(np.argmax(bad))
        raise ValueError(f"{argument} must be finite and not negative, but row {index[row]} has {values[row]}.")
    if len(values) and not values.any():
        raise ValueError(f"{argument} is zero for every row; at least one weight must be positive.")
    return values


def prepare(
    X: Any,
    y: Any,
    *,
    sample_weight: Any = None,
    groups: Any = None,
    categorical: Any = None,
    event: Any = None,
    laws: tuple[InputLaw | None, InputLaw | None] = (None, None),
    nan_policy: str = "omit",
    seed: int = 0,
    labels: bool = False,
) -> Table:
    """Check everything that the user gave, and convert it once.

    With `labels`, an output may be a category of any number of levels; two levels are always taken, as 0
    and 1. The caller's data is copied, never modified or kept.
    """
    check_choice("nan_policy", nan_policy, ("omit", "raise"))
    parsed = None if event is None else Event.parse(event)
    frame = as_frame(X)
    index = row_index(X, frame)
    output_frame, is_multiple = read_outputs(y, index)
    weights = read_weights(sample_weight, index)

    names = list(frame.columns)
    declared = [] if categorical is None else as_names(categorical)
    check_names(declared, names, "categorical")
    columns = [describe(frame[name], name in declared) for name in sorted(names, key=str)]
    outputs = [describe_output(output_frame[name], labels, parsed) for name in output_frame.columns]
    law, sampling_law = (None if given is None else given.select([c.name for c in columns]) for given in laws)
    if law is not None and (coded := [c.name for c in columns if c.levels is not None]):
        raise ValueError(f"law describes numbers, but {listing(coded)} holds categories; leave law out.")
    find_groups = isinstance(groups, str) and groups == "auto"
    table = Table(
        columns, encode(frame, columns), outputs, encode(output_frame, outputs), is_multiple, weights, names,
        resolve_groups(None if find_groups else groups, names), parsed, law, sampling_law, seed,
    )  # fmt: skip
    _check_completeness(table, index, nan_policy)
    _check_units(table)
    if find_groups:
        links = respecting_design(table.sample(None)).links if table.law is None else table.law.links()
        block = dict(zip([c.name for c in columns], blocks_of(links), strict=True))
        found = groups_from_blocks(names, np.array([block[name] for name in names]))
        table = replace(table, members=resolve_groups(found, names))
    return table


def describe_output(values: pd.Series, labels: bool, event: Event | None) -> Column:
    """How an output maps to floats. Only with `labels` may it be an unordered category of more than two levels."""
    column = describe(values)
    if column.levels is None:
        return column
    if pd.api.types.infer_dtype(values, skipna=True) == "boolean":
        return Column(column.name, np.dtype(float))
    if event is not None:
        if column.levels.inferred_type in ("integer", "floating", "mixed-integer-float"):
            return Column(column.name, np.dtype(float))
        raise ValueError(f"event needs a numeric output, but '{column.name}' holds labels.")
    if values.nunique() <= 2 or not column.categorical:
        present = np.flatnonzero(column.levels.isin(values.dropna().unique()))
        return replace(column.reorder(present) if column.categorical else column, categorical=False)
    if not labels:
        raise ValueError(
            f"Output '{column.name}' holds {values.nunique()} labels, which have no variance; give a numeric "
            "output or one label's indicator, or use HSIC."
        )
    return column


def _check_units(table: Table) -> None:
    """Squares of an output must neither overflow nor vanish."""
    for output, y in zip(table.outputs, table.Y.T, strict=True):
        size = np.abs(y[np.isfinite(y)]).max(initial=0)
        if size and not 1e-100 < size < 1e100:
            raise ValueError(
                f"Output '{output.name}' reaches {size:.3g}, outside 1e-100 to 1e100; change its units, or mark "
                "that value as missing if it stands for a failed run."
            )


def _check_completeness(table: Table, index: pd.Index, nan_policy: str) -> None:
    columns, values = [*table.columns, *table.outputs], [*table.X.T, *table.Y.T]
    missing = {column.name: gaps for column, v in zip(columns, values, strict=True) if (gaps := ~np.isfinite(v)).any()}
    if missing and nan_policy == "raise":
        name, gaps = next(iter(missing.items()))
        raise ValueError(
            f"Column '{name}' is missing or infinite (NaN, inf) in {gaps.sum():,} rows, first in row "
            f"{index[np.argmax(gaps)]}; use nan_policy='omit' to leave such rows out."
        )
    complete = table.usable(None)[:, None] & np.isfinite(table.Y)
    if (most := int(complete.sum(axis=0).max())) < MIN_ROWS:
        cause = ""
        if missing:
            name = max(missing, key=lambda name: missing[name].sum())
            cause = f": column '{name}' is missing or infinite in {missing[name].sum():,} of {len(index):,} rows"
        raise ValueError(f"At least {MIN_ROWS} complete rows are needed, but the table has {most} sample(s){cause}.")


def prepare_inputs(X: Any, **options: Any) -> Sample:
    """The validated sample of inputs that have no output; `options` are those of `prepare`."""
    return prepare(X, np.zeros(len(as_frame(X))), **options).sample(None)
