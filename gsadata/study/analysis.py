"""From a table to a verdict."""

from collections.abc import Hashable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gsadata._options import check_fraction, draw_seed
from gsadata._parallel import run_tasks, single_threaded
from gsadata._progress import progress_bar
from gsadata._warnings import DataWarning, GsaWarning, warn
from gsadata.indices.dependence import dependence_table
from gsadata.laws.joint import laws_of
from gsadata.results.findings import Findings
from gsadata.study import inspection
from gsadata.study.identifiers import find_identifiers, repeated_dates
from gsadata.study.output import MAX_ROWS, STEPS, OutputResult, Plan, analyze_output
from gsadata.study.result import Study
from gsadata.tables.columns import as_frame, as_names, check_names
from gsadata.tables.distributed import gather, is_distributed
from gsadata.tables.labels import by_output, stack_outputs
from gsadata.tables.table import prepare


def analyze(
    data: Any,
    y: Any,
    *,
    event: str | None = None,
    groups: Any = None,
    categorical: Any = None,
    sample_weight: Any = None,
    law: Any = None,
    sampling_law: Any = None,
    tolerance: float = 0.01,
    confidence: float | None = 0.95,
    nan_policy: str = "omit",
    n_jobs: int | None = None,
    random_state: Any = 0,
    progress: bool | str = "auto",
) -> Study:
    """Find which inputs matter, by how much, and which can be dropped.

    It checks the table, tests the inputs' independence, chooses and validates a model for each output, computes
    the indices with their intervals, and gives a verdict. Its notes say what it chose and why.

    Parameters
    ----------
    data : pandas or Dask DataFrame
        The table. Every column but the outputs and the weights is an input. Beyond 50,000 rows, the costly
        steps run on a seeded sample.
    y : column name, list of names, or values
        The output or outputs.
    sample_weight : column name or values, optional
        Frequencies or quadrature weights.
    tolerance : float
        The share of an output's variance that dropping inputs may cost.
    event, groups, categorical, law, sampling_law, confidence, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Examples
    --------
    >>> table = pd.DataFrame(np.random.default_rng(0).random((500, 3)), columns=["a", "b", "c"])
    >>> study = analyze(table.assign(y=table.a + 2 * table.b), y="y")
    >>> study.keep, study.drop
    (['a', 'b'], ['c'])
    """
    check_fraction("tolerance", tolerance)
    if confidence is not None:
        check_fraction("confidence", confidence)
    seed, read = draw_seed(random_state), list[Any]()
    if is_distributed(data):
        for argument, value in (("y", y), ("sample_weight", sample_weight)):
            if is_distributed(value) or len(as_names(value)) > len(data.columns):
                raise ValueError(f"With a Dask DataFrame, {argument} must name its columns.")
        data, read = gather(data, seed, MAX_ROWS)
    X, y, sample_weight, notes = _split(data, y, sample_weight)
    notes += read
    table = prepare(
        X, y, sample_weight=sample_weight, groups=groups, categorical=categorical, event=event,
        laws=partial(laws_of, law, sampling_law), nan_policy=nan_policy, seed=seed,
    )  # fmt: skip
    plan = Plan(table, find_identifiers(table), tolerance, confidence, n_jobs)
    outputs = range(len(table.outputs))
    with (
        single_threaded(),
        progress_bar(progress, 1 + (STEPS if len(outputs) == 1 else len(outputs))) as advance,
    ):
        advance("checking the table")
        codes = [
            DataWarning(note)
            for note in (*inspection.copies_of_outputs(table, plan.identifiers), *inspection.missing_value_codes(table))
        ]
        inputs = table.sample(None).take(slice(MAX_ROWS))
        inputs = inputs.without(np.array([name in plan.identifiers for name in inputs.names]))
        notes += [inspection.dependence_note(inputs), *inspection.linear_relations(inputs)]
        notes += [*repeated_dates(table, plan.identifiers), *inspection.counted_runs(table)]
        dependence = dependence_table(inputs)
        del inputs
        if len(outputs) == 1:
            results = [analyze_output(plan, 0, advance)]
        else:
            results = []
            for result in run_tasks(analyze_output, replace(plan, n_jobs=1), outputs, n_jobs):
                advance(f"{result.findings.name}: done")
                results.append(result)
    if all(not len(result.findings.observed) for result in results):
        raise ValueError(f"No output varies. {results[0].doubts[-1]}")
    return _assemble(plan, results, dependence, codes, notes)


def _split(data: Any, y: Any, sample_weight: Any) -> tuple[Any, Any, Any, list[str]]:
    """Take the outputs and the weights out of the table."""
    frame, notes = as_frame(data, "data"), []
    taken: list[Hashable] = []
    arguments = {"y": y, "sample_weight": sample_weight}
    for argument, value in arguments.items():
        is_list = isinstance(value, list | tuple | pd.Index) and len(value) != len(frame)
        is_list |= isinstance(value, list | tuple) and all(isinstance(v, str) and v in frame.columns for v in value)
        is_name = isinstance(value, tuple | date | pd.Period) and value in list(frame.columns)
        is_list &= not is_name
        if value is not None and (is_name or np.isscalar(value) or (is_list and argument == "y")):
            names = list(value) if is_list else [value]
            check_names(names, frame.columns, argument)
            arguments[argument] = frame[names] if is_list else frame[value]
            taken += names
        elif argument != "y" and isinstance(value, pd.Series) and value.equals(frame.get(value.name)):
            notes.append(f"'{value.name}' is given as {argument}, so it is not an input.")
            taken.append(value.name)
    if len(set(taken)) == frame.shape[1]:
        raise ValueError("data has no input: every column is an output or the weights.")
    X = frame.drop(columns=taken) if taken or isinstance(data, dict) else data
    return X, arguments["y"], arguments["sample_weight"], notes


def _assemble(
    plan: Plan,
    results: list[OutputResult],
    dependence: pd.DataFrame,
    codes: list[DataWarning],
    notes: list[str],
) -> Study:
    table, outputs = plan.table, [result.findings for result in results]
    found: list[GsaWarning] = [
        *(alarm for result in results for alarm in result.alarms),
        *codes,
        *(doubt for result in results for doubt in result.doubts),
    ]
    doubts = {str(doubt): doubt if isinstance(doubt, Warning) else DataWarning(doubt) for doubt in found}
    for doubt in doubts.values():
        warn(doubt)

    verdicts = pd.concat([output.table["verdict"] for output in outputs if len(output.observed)], axis=1)
    droppable, needed = (verdicts == "drop").all(axis=1), (verdicts == "keep").any(axis=1)
    player = {column: name for name, columns in table.members.items() for column in columns}
    keep = [name for name in table.given_order if not droppable[player[name]]]
    return Study(
        summary=stack_outputs({output.name: output.table for output in outputs}, table.is_multiple).copy(),
        keep=keep,
        drop=[name for name in table.given_order if droppable[player[name]]],
        unsure=[name for name in keep if not needed[player[name]]],
        explained=by_output({output.name: output.explained for output in outputs}, True, "explained"),
        notes=list(dict.fromkeys([*doubts, *notes, *(note for result in results for note in result.notes)])),
        _findings=Findings(outputs, table.members, dependence, plan.tolerance, plan.confidence),
    )
