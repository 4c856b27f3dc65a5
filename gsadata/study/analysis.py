"""From a table to a verdict."""

from collections.abc import Hashable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gsadata._arguments import with_shared_arguments
from gsadata._notes import Note, in_order, note, raise_warnings
from gsadata._options import check_choice, check_fraction, draw_seed
from gsadata._parallel import run_tasks, single_threaded
from gsadata._progress import Advance, progress_bar
from gsadata.indices.closed.choice import Settings
from gsadata.laws.joint import laws_of
from gsadata.models.choice import suited_to
from gsadata.models.given import UserLearner
from gsadata.results.findings import Findings
from gsadata.study.inspection import inspect
from gsadata.study.output import MAX_ROWS, STEPS, Analysis, Plan, analyze_output
from gsadata.study.provenance import described, versions
from gsadata.study.result import Study
from gsadata.tables.columns import as_frame, as_names, check_names, from_foreign
from gsadata.tables.distributed import gather, is_distributed
from gsadata.tables.labels import by_output, stack_outputs
from gsadata.tables.table import Table, prepare


@with_shared_arguments
def analyze(
    data: Any,
    y: Any,
    *,
    event: str | None = None,
    curve: bool = False,
    groups: Any = None,
    categorical: Any = None,
    sample_weight: Any = None,
    clusters: Any = "auto",
    time: Any = None,
    always_keep: Any = None,
    model: Any = "auto",
    law: Any = None,
    sampling_law: Any = None,
    tolerance: float = 0.01,
    confidence: float | None = 0.95,
    nan_policy: str = "auto",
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
        The table. Every column that no other argument takes is an input. Beyond 50,000 rows, the costly steps run on
        a seeded sample.
    y : column name, list of names, or values
        The output or outputs: numbers, or the labels of classes.
    curve : bool
        Whether the outputs are the points of one curve, in the order given. They then get one summary and one
        verdict, in which each point counts as much as it varies, and `Study.along` has the shares at each point.
    categorical : column name or list of names, optional
        Columns whose numbers are labels. In an output, they are classes.
    sample_weight : column name or values, optional
        Frequencies or quadrature weights.
    clusters : "auto", None, column name, list of names, or values
        Each row's batch, such as its site or patient; several columns if batches cross. Every score and test is then
        for batches that were not seen. "auto" looks for batches in the inputs, and None takes the rows as independent.
    time : column name or values, optional
        What orders the rows in time. Whole stretches of time are then held out.
    always_keep : name or list of names, optional
        Inputs or groups that stay anyway. The others are judged given these.
    model : {"auto", "chaos", "boosting", "gp", "linear"}, scikit-learn estimator or function
        What predicts the output. "auto" takes the best of several models on held-out rows.
    tolerance : float
        The share of an output's variance that dropping inputs may cost.
    nan_policy : {"auto", "omit", "raise"}
        With "auto", a blank input is one more value, and its row stays. "omit" leaves such rows out, and "raise"
        refuses them. A row without an output is never used.
    event, groups, law, sampling_law, confidence, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Examples
    --------
    >>> table = pd.DataFrame(np.random.default_rng(0).random((500, 3)), columns=["a", "b", "c"])
    >>> study = analyze(table.assign(y=table.a + 2 * table.b), y="y")
    >>> study.keep, study.drop, study.best(1)
    (['a', 'b'], ['c'], ['b'])
    """
    check_fraction("tolerance", tolerance)
    check_choice("curve", curve, (True, False))
    if confidence is not None:
        check_fraction("confidence", confidence)
    seed = draw_seed(random_state)
    data, gathered = _gather(data, seed, y=y, sample_weight=sample_weight, clusters=clusters, time=time)
    arguments = described(
        data, y=y, event=event, groups=groups, categorical=categorical, sample_weight=sample_weight, clusters=clusters,
        time=time, always_keep=always_keep, model=model, law=law, sampling_law=sampling_law, tolerance=tolerance,
        confidence=confidence, nan_policy=nan_policy, curve=curve,
        random_state=random_state if isinstance(random_state, int) else seed,
    )  # fmt: skip
    X, y, sample_weight, taken = _split(data, y, sample_weight)
    table = prepare(
        X, y, sample_weight=sample_weight, groups=groups, categorical=categorical, event=event,
        laws=partial(laws_of, law, sampling_law), nan_policy=nan_policy, clusters=clusters, time=time, seed=seed,
        takes_classes=True, takes_blanks=True, classifies=UserLearner(model).classifies,
    )  # fmt: skip
    table = table.as_curve() if curve else table
    settings = Settings(model=model, all_subsets=True, n_jobs=n_jobs)
    plan = Plan(suited_to(model, table), settings, _staying(table, always_keep), tolerance, confidence)
    steps = 1 + (STEPS if len(table.outputs) == 1 else len(table.outputs))
    with single_threaded(), progress_bar(progress, steps) as advance:
        advance("checking the table")
        dependence, noticed = inspect(plan.table, plan.always_keep)
        analyses = _analyze_outputs(plan, advance)
    leaks = {("leak", found.output) for found in noticed if found.code == "leak"}  # A formula says more than a model.
    later = [found for analysis in analyses for found in analysis.notes if (found.code, found.output) not in leaks]
    notes = in_order(sorted([*taken, *gathered, *noticed, *later], key=lambda found: found.code != "leak"))
    raise_warnings(notes)
    return _assemble(plan, analyses, dependence, notes, arguments)


def _gather(data: Any, seed: int, **by_row: Any) -> tuple[Any, list[Note]]:
    """A Dask table as a pandas one. It may be sampled, so the arguments in `by_row` cannot hold values."""
    if not is_distributed(data):
        return from_foreign(data), []
    for argument, value in by_row.items():
        if is_distributed(value) or len(as_names(value)) > len(data.columns):
            raise ValueError(f"With a Dask DataFrame, {argument} must name its columns.")
    return gather(data, seed, MAX_ROWS)


def _split(data: Any, y: Any, sample_weight: Any) -> tuple[Any, Any, Any, list[Note]]:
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
            notes.append(note("weights_column", [value.name]))
            taken.append(value.name)
    if len(set(taken)) == frame.shape[1]:
        raise ValueError("data has no input: every column is an output or the weights.")
    X = frame.drop(columns=taken) if taken or isinstance(data, dict) else data
    return X, arguments["y"], arguments["sample_weight"], notes


def _staying(table: Table, always_keep: Any) -> list[Hashable]:
    """The players that `always_keep` names. A column keeps its whole group."""
    known = dict.fromkeys([*table.given_order, *table.members])
    is_one = isinstance(always_keep, tuple) and always_keep in list(known)
    names = [] if always_keep is None else [always_keep] if is_one else as_names(always_keep)
    check_names(names, known, "always_keep")
    return [player for player, columns in table.members.items() if any(n in names for n in (player, *columns))]


def _analyze_outputs(plan: Plan, advance: Advance) -> list[Analysis]:
    """One output takes all the workers; several take one each."""
    if len(plan.table.outputs) == 1:
        return [analyze_output(plan, 0, advance)]
    analyses, alone = [], replace(plan, settings=replace(plan.settings, n_jobs=1))
    for analysis in run_tasks(analyze_output, alone, range(len(plan.table.outputs)), plan.settings.n_jobs):
        advance(f"{analysis.findings.name}: done")
        analyses.append(analysis)
    if all(analysis.findings.is_constant for analysis in analyses):
        raise ValueError(f"No output varies. {analyses[0].notes[-1]}")
    return analyses


def _assemble(
    plan: Plan, analyses: list[Analysis], dependence: pd.DataFrame, notes: list[Note], arguments: dict[str, Any]
) -> Study:
    outputs = [analysis.findings for analysis in analyses]
    table = plan.table
    verdicts = pd.concat([output.table["verdict"] for output in outputs if not output.is_constant], axis=1)
    droppable, needed = (verdicts == "drop").all(axis=1), (verdicts == "keep").any(axis=1)
    player = {column: name for name, columns in table.members.items() for column in columns}
    keep = [name for name in table.given_order if not droppable[player[name]]]
    return Study(
        summary=stack_outputs({output.name: output.table for output in outputs}, table.is_multiple).copy(),
        keep=keep,
        drop=[name for name in table.given_order if droppable[player[name]]],
        unsure=[name for name in keep if not needed[player[name]]],
        explained=by_output({output.name: output.explained for output in outputs}, True, "explained"),
        notes=notes,
        _findings=Findings(outputs, table.members, dependence, plan.tolerance, plan.confidence, versions(), arguments),
        _predictors={analysis.findings.name: analysis.predictor for analysis in analyses},
    )
