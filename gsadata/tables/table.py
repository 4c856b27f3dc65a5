"""The one place where a user's inputs, outputs and weights are checked and become arrays."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from gsadata._notes import Note, note
from gsadata._options import check_choice
from gsadata._warnings import listing
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.dependence.independence import blocks_of
from gsadata.numerics.ranks import canonical_order
from gsadata.tables import screening
from gsadata.tables.censoring import Censoring, check_times, is_structured, read_horizon, read_observed
from gsadata.tables.columns import (
    UNLABELLED,
    Column,
    as_decimals,
    as_frame,
    as_names,
    check_names,
    check_rows,
    describe,
    encode,
    from_foreign,
    numbers_from_text,
    row_index,
)
from gsadata.tables.curves import Curve
from gsadata.tables.dependence import Dependence
from gsadata.tables.events import Event
from gsadata.tables.groups import Members, groups_from_blocks, resolve_groups
from gsadata.tables.law import InputLaw, likelihood_ratio
from gsadata.tables.lives import baseline_hazards
from gsadata.tables.one_hot import one_hot_groups
from gsadata.tables.sample import Sample
from gsadata.tables.spellings import similar_labels
from gsadata.tables.target import describe_output
from gsadata.tables.units import Declared, declare, find_structure, structure_notes

MIN_ROWS = 5
#: From the inputs' names to their true law and the law that the rows were drawn from.
Laws = Callable[[list[Hashable]], tuple[InputLaw | None, InputLaw | None]]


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
    #: Whether a blank input is a value; otherwise its row is left out.
    keeps_blanks: bool
    declared: Declared
    #: What was noticed in converting the columns.
    notes: list[Note]
    #: The outputs as they were given, if they are the points of one curve.
    points: Floats | None = None
    curve: Curve | None = None
    #: Set if the output is a time that was cut short in some rows.
    censoring: Censoring | None = None
    #: Outputs that have the same rows share one test of their inputs' dependence.
    _dependence: dict[bytes, Dependence] = field(default_factory=dict)

    def gaps(self, values: Floats) -> Bools:
        """Which values of inputs make their rows unusable."""
        return np.isinf(values) if self.keeps_blanks else ~np.isfinite(values)

    def usable(self, k: int | None) -> Bools:
        """The rows with a positive weight and no gap in the inputs that have, if it is given, output `k`."""
        usable = ~self.gaps(self.X).any(axis=1) & (self.weights > 0)
        return usable if k is None else usable & np.isfinite(self.Y[:, k])

    def sample(self, k: int | None) -> Sample:
        """The validated sample of output `k`, or of the inputs alone, with the structure of its rows."""
        sample = self._canonical(k)
        if len(sample.y) < MIN_ROWS:
            return sample.take(slice(1)) if len(sample.y) else sample
        _check_overlap(sample)
        sample = replace(sample, structure=find_structure(sample, self.declared))
        key = np.packbits(self.usable(k)).tobytes() + str(sample.structure.groupings[-1].count).encode()
        if key not in self._dependence:
            self._dependence[key] = sample.own_dependence()
        return replace(sample, dependence=self._dependence[key])

    def _canonical(self, k: int | None) -> Sample:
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
        censoring = None if k is None else self.censoring
        order = canonical_order(chain([y], keys, [weights], [] if censoring is None else [1.0 * censoring.ended[rows]]))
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
        event = self.event if self.censoring is None else None
        if event is not None and len(rows):
            event = event.resolve(y, weights if ratio is None else weights * ratio)
        sample = Sample(
            output, columns, players, X, y, weights, rows, self.given_order, self.seed,
            event, self.law, self.sampling_law, ratio, total_weight=float(self.weights[rows].sum()),
        )  # fmt: skip
        if censoring is not None:
            lives = censoring.lives(output.name, y, rows, weights, self.event)
            hazards = np.tile(baseline_hazards(lives.history, weights), (len(y), 1))
            return replace(sample, lives=lives).completed(hazards)
        if self.curve is None or self.points is None or k is None:
            return sample
        points = self.points[rows]
        return replace(sample, points=points, curve=self.curve, components=self.curve.matrix(points, self.seed))

    def without_blanks(self) -> "Table":
        """The same table, with the rows that have a blank left out."""
        table = replace(self, keeps_blanks=False)
        _check_completeness(table, pd.RangeIndex(len(self.X)), "omit")
        return table

    def as_curve(self) -> "Table":
        """The same table with one output, a curve whose points are the outputs. A row needs all of them."""
        if self.event is not None:
            raise ValueError("event is a threshold on one output, so it cannot be combined with curve=True.")
        if labelled := [output.name for output in self.outputs if output.categorical]:
            raise ValueError(f"The points of a curve must be numbers, but {listing(labelled)} holds labels.")
        whole, y = self.usable(None) & np.isfinite(self.Y).all(axis=1), np.full(len(self.Y), np.nan)
        if (count := whole.sum()) < MIN_ROWS:
            raise ValueError(
                f"At least {MIN_ROWS} rows must have every point of the curve, but {count} do; leave out the "
                "points that are often missing."
            )
        weights = self.weights[whole] / self.weights[whole].sum()
        curve = Curve.of([output.name for output in self.outputs], self.Y[whole], weights)
        y[whole] = curve.scores(self.Y[whole])[:, 0]
        gaps = np.sum(~np.isfinite(self.Y[self.weights > 0]), axis=0)
        holed = [curve.names[k] for k in np.argsort(-gaps, kind="stable") if gaps[k] > gaps.min()]
        notes = self.notes + ([note("lost_rows.points", points=listing(holed, 4))] if holed else [])
        outputs = [Column("curve", y.dtype)]
        return replace(self, outputs=outputs, Y=y[:, None], is_multiple=False, notes=notes, points=self.Y, curve=curve)

    def as_lives(self, observed: Any, horizon: Any, index: pd.Index, nan_policy: str) -> "Table":
        """The same table, whose output is a time that was cut short where `observed` is false."""
        if len(self.outputs) > 1:
            raise ValueError(f"observed describes one time, but y has {len(self.outputs)} outputs; analyse each alone.")
        check_times(self.outputs[0], self.Y[:, 0], index)
        ended, notes = read_observed(observed, index, nan_policy)
        table = replace(
            self,
            Y=np.where(np.isnan(ended)[:, None], np.nan, self.Y),
            notes=self.notes + notes,
            censoring=Censoring(ended == 1, read_horizon(horizon)),
        )
        _check_completeness(table, index, "omit")
        return table

    def one_hot_groups(self) -> Members:
        """The sets of columns that are the indicators of one label."""
        flags = {}
        for column, x in zip(self.columns, self.X.T, strict=True):
            if column.levels is not None:
                if list(column.levels) == [0, 1]:
                    flags[column.name] = x == 1
            elif np.all((x == 0) | (x == 1) | np.isnan(x)):
                flags[column.name] = x == 1
        return one_hot_groups({name: flags[name] for name in self.given_order if name in flags}, self.given_order)

    def fixed_by_gaps(self, sample: Sample) -> Bools:
        """The columns that are constant in `sample` only because it lacks the rows where they differ or are blank."""
        fixed = sample.constant.copy()
        for j in np.flatnonzero(fixed):
            x, rows = self.X[self.weights > 0, j], self.X[(self.weights > 0) & self.gaps(self.X[:, j])]
            fixed[j] = len(np.unique(x[np.isfinite(x)])) > 1 or np.isfinite(rows).any()
        return fixed

    def notes_on(self, sample: Sample, k: int | None) -> list[Note]:
        """What is doubtful in the sample of output `k`. An only output that never varies is an error."""
        weighed, notes = self.weights > 0, list(self.notes)
        if len(sample.rows) < weighed.sum():
            X, y = self.X[weighed], None if k is None else self.Y[weighed, k]
            notes += screening.lost_rows(self.columns, X, self.gaps(X), sample.output, y, self.seed)
        if k is None or not sample.is_degenerate:
            return [*structure_notes(sample), *notes, *screening.doubts_about(sample, self.fixed_by_gaps(sample))]
        if len(self.outputs) == 1:
            raise ValueError(str(screening.why_degenerate(sample, "")))
        return [*notes, screening.why_degenerate(sample, "; its results are NaN")]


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
    if np.isnan(codes).any():  # A blank is one more label.
        assert column.levels is not None
        codes = np.nan_to_num(codes, nan=len(column.levels))
        column = replace(column, levels=pd.Index([*column.levels, np.nan], dtype=object))
    present, inverse, counts = np.unique(codes.astype(np.intp), return_inverse=True, return_counts=True)
    by_value = np.argsort(y, kind="stable")
    order: Ints = np.lexsort((np.bincount(inverse[by_value], y[by_value]), counts))
    order = order[np.random.default_rng(0).permutation(len(order))]
    return column.reorder(present[order]), np.argsort(order)[inverse].astype(float)


def read_outputs(y: Any, index: pd.Index | None = None) -> tuple[pd.DataFrame, bool]:
    """The outputs as a frame, and whether they were 2-D. With an `index`, their rows must match it."""
    if y is None:
        raise ValueError("This method requires y to be passed, but the target y is None.")
    if (converted := from_foreign(y)) is not y:  # R matches rows by position.
        y, index = converted, None if index is None else pd.RangeIndex(len(index), name=UNLABELLED)
    if is_structured(y):
        raise ValueError(
            "y holds lifetimes of which some were cut short, and this method cannot allow for that; analyze, "
            "InputSelector and exceedance can."
        )
    if isinstance(y, pd.Series):
        frame, is_multiple = as_frame(y.to_frame("y" if y.name is None else y.name), "y"), False
    elif isinstance(y, pd.DataFrame):
        frame, is_multiple = as_frame(y, "y"), True
    else:
        array = np.asarray(y)
        if array.ndim not in (1, 2):
            raise ValueError(f"y must hold one value per row, or one column per output, not {array.ndim}-D data.")
        is_multiple = array.ndim == 2
        names = [f"y{k}" for k in range(array.shape[1])] if is_multiple else ["y"]
        frame = as_frame(pd.DataFrame(y if isinstance(y, pd.Categorical) else array).set_axis(names, axis=1), "y")
    check_rows(y, len(frame), index, "y")
    if any(is_single := [str(dtype).lower() in ("float32", "float[pyarrow]") for dtype in frame.dtypes]):
        frame = frame.copy()
        for k in np.flatnonzero(is_single).tolist():
            frame.isetitem(k, as_decimals(frame.iloc[:, k].to_numpy(np.float32, na_value=np.nan)))
    return frame, is_multiple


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
    check_rows(weights, len(values), index, argument)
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
    laws: Laws = lambda _: (None, None),
    nan_policy: str = "omit",
    clusters: Any = None,
    time: Any = None,
    seed: int = 0,
    takes_classes: bool = False,
    takes_blanks: bool = False,
    classifies: bool = False,
) -> Table:
    """Check everything that the user gave, and convert it once. The caller's data is never modified or kept.

    With `takes_classes`, an output may be a category of any number of levels; two are always taken, as 0 and 1.
    With `takes_blanks`, ``nan_policy="auto"`` keeps a row whose input is blank, unless a law describes the inputs.
    `classifies` takes every output for classes, unless there is an event.
    """
    check_choice("nan_policy", nan_policy, ("auto", "omit", "raise"))
    parsed = None if event is None else Event.parse(event)
    frame = as_frame(X)
    index = row_index(X, frame)
    outputs, is_multiple = read_outputs(y, index)
    weights = read_weights(sample_weight, index)
    declared = declare(frame, index, clusters, time)
    if not (names := [name for name in frame.columns if name not in declared.names]):
        raise ValueError("There is no input: every column is named by clusters or time.")
    labelled = [] if categorical is None else as_names(categorical)
    check_names(labelled, dict.fromkeys([*frame.columns, *outputs.columns]), "categorical")
    classes = [name for name in outputs if (classifies and parsed is None) or (name in labelled and name not in frame)]
    alike = [found for name, values in [*frame.items(), *outputs.items()] for found in similar_labels(name, values)]
    frame, converted = _with_numbers(frame[names], labelled)
    outputs, converted_outputs = _with_numbers(outputs, classes)

    columns = [describe(frame[name], name in labelled) for name in sorted(names, key=str)]
    described = [describe_output(values, name in classes, takes_classes, parsed) for name, values in outputs.items()]
    law, sampling_law = (None if given is None else given.select([c.name for c in columns]) for given in laws(names))
    if law is not None and (coded := [c.name for c in columns if c.levels is not None]):
        raise ValueError(f"law describes numbers, but {listing(coded)} holds categories; leave law out.")
    finds_groups = isinstance(groups, str) and groups in ("auto", "one_hot")
    table = Table(
        columns, encode(frame, columns), described, encode(outputs, described), is_multiple, weights, names,
        resolve_groups(None if finds_groups else groups, names), parsed, law, sampling_law, seed,
        nan_policy == "auto" and takes_blanks and law is None, declared, converted + converted_outputs + alike,
    )  # fmt: skip
    _check_completeness(table, index, nan_policy)
    _check_units(table)
    if not finds_groups:
        return table
    found = _dependent_groups(table) if groups == "auto" else table.one_hot_groups()
    return replace(table, members=resolve_groups(found, table.given_order))


def _with_numbers(frame: pd.DataFrame, labels: list[Hashable]) -> tuple[pd.DataFrame, list[Note]]:
    if not (numbers := numbers_from_text(frame, labels)):
        return frame, []
    frame = frame.copy()
    for name, values in numbers.items():
        frame[name] = values.to_numpy()
    return frame, [note("numbers_as_text", numbers)]


def _dependent_groups(table: Table) -> Members:
    block = dict(zip([c.name for c in table.columns], blocks_of(table.sample(None).links), strict=True))
    return groups_from_blocks(table.given_order, np.array([block[name] for name in table.given_order]))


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
        if table.keeps_blanks:
            missing = {c.name: missing[c.name] for c in table.outputs if c.name in missing} or missing
        if missing:
            name = max(missing, key=lambda name: missing[name].sum())
            cause = f": column '{name}' is missing or infinite in {missing[name].sum():,} of {len(index):,} rows"
        raise ValueError(f"At least {MIN_ROWS} complete rows are needed, but the table has {most} sample(s){cause}.")


def prepare_inputs(X: Any, **options: Any) -> tuple[Sample, list[Note]]:
    """The validated sample of inputs that have no output, and its notes; `options` are those of `prepare`."""
    table = prepare(X, np.zeros(len(as_frame(X))), **options)
    sample = table.sample(None)
    return sample, table.notes_on(sample, None)
