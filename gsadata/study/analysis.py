"""From a table to a verdict."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata._arguments import with_shared_arguments
from gsadata._notes import Note, in_order, raise_warnings
from gsadata._options import check_fraction, draw_seed
from gsadata._parallel import run_tasks, single_threaded
from gsadata._progress import Advance, progress_bar
from gsadata.results.findings import Findings
from gsadata.selection.request import read_request
from gsadata.study.choices import promise_of
from gsadata.study.inspection import inspect
from gsadata.study.output import STEPS, Analysis, Plan, analyze_output
from gsadata.study.provenance import described, versions
from gsadata.study.result import Study
from gsadata.tables.columns import as_names, from_foreign
from gsadata.tables.distributed import gather, is_distributed
from gsadata.tables.frames import densified
from gsadata.tables.labels import by_output, stack_outputs


@with_shared_arguments
def analyze(
    data: Any,
    y: Any,
    *,
    scoring: Any = None,
    exposure: Any = None,
    observed: Any = None,
    horizon: Any = "auto",
    cv: Any = None,
    prices: Any = None,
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
    tolerance: float | str = "auto",
    confidence: float | None = 0.95,
    nan_policy: str = "auto",
    n_jobs: int | None = None,
    random_state: Any = 0,
    progress: bool | str = "auto",
) -> Study:
    """Find which inputs matter, by how much, and which can be dropped.

    It checks the table, chooses and validates a model for each output, and refits it to find the inputs that can go.
    It then shares out the variance, with intervals. Its notes say what it chose and why.

    Parameters
    ----------
    data : pandas or Dask DataFrame, array or sparse matrix
        The table. Every column that no other argument takes is an input. Beyond 50,000 rows, the costly steps run on
        a seeded sample.
    y : column name, list of names, or values
        The output or outputs: numbers, or the labels of classes; or scikit-survival's structured array of lifetimes.
    scoring, exposure, observed, horizon, cv, prices, always_keep
        See "Shared arguments" in the manual.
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
    model : {"auto", "chaos", "boosting", "gp", "linear"}, scikit-learn estimator or function
        What predicts the output. "auto" takes the best of several models on held-out rows. An estimator is fitted
        again for every set of inputs that is tried.
    tolerance : float or "auto"
        The skill that dropping inputs may cost. "auto" is 0.01, or a twentieth of the model's skill if that is less.
        The upper bound of that cost may reach twice the tolerance; with "auto", the tolerance plus 0.01.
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
    if confidence is not None:
        check_fraction("confidence", confidence)
    seed = draw_seed(random_state)
    by_row = {
        "y": y, "sample_weight": sample_weight, "exposure": exposure, "observed": observed, "clusters": clusters,
        "time": time,
    }  # fmt: skip
    data, gathered = _gather(data, seed, cv, by_row)
    options: dict[str, Any] = by_row | {
        "event": event, "groups": groups, "categorical": categorical, "always_keep": always_keep, "model": model,
        "law": law, "sampling_law": sampling_law, "scoring": scoring, "cv": cv, "tolerance": tolerance,
        "prices": prices, "nan_policy": nan_policy, "curve": curve, "horizon": horizon,
    }  # fmt: skip
    stated_seed = random_state if isinstance(random_state, int) else seed
    request = read_request(data, **options, n_jobs=n_jobs, seed=seed)
    stated = options | {"prices": None if prices is None else dict(prices.items())}
    arguments = described(data, **stated, confidence=confidence, random_state=stated_seed)
    plan, outputs = Plan(request, confidence), request.table.outputs
    with single_threaded(), progress_bar(progress, 1 + (STEPS if len(outputs) == 1 else len(outputs))) as advance:
        advance("checking the table")
        dependence, noticed = inspect(request.table, request.always_keep)
        analyses = _with_joint_promise(plan, _analyze_outputs(plan, advance))
    later = [found for analysis in analyses for found in analysis.notes]
    notes = in_order(sorted([*request.notes, *gathered, *noticed, *later], key=lambda found: found.code != "leak"))
    raise_warnings(notes)
    return _assemble(plan, analyses, dependence, notes, arguments)


def _gather(data: Any, seed: int, cv: Any, by_row: dict[str, Any]) -> tuple[Any, list[Note]]:
    """A Dask table as a pandas one. It may be sampled, so the arguments in `by_row` cannot hold values."""
    if not is_distributed(data):
        return from_foreign(densified(data)), []
    for argument, value in by_row.items():
        if is_distributed(value) or len(as_names(value)) > len(data.columns):
            raise ValueError(f"With a Dask DataFrame, {argument} must name its columns.")
    if not (cv is None or np.isscalar(cv) or hasattr(cv, "split")):
        raise ValueError("With a Dask DataFrame, cv must be a number or a splitter, as the rows have no positions.")
    return gather(data, seed, _row_limits.MODEL)


def _analyze_outputs(plan: Plan, advance: Advance) -> list[Analysis]:
    """One output takes all the workers; several take one each."""
    request = plan.request
    if len(request.table.outputs) == 1:
        return [analyze_output(plan, 0, advance)]
    analyses, alone = [], replace(plan, request=replace(request, n_jobs=1))
    for analysis in run_tasks(analyze_output, alone, range(len(request.table.outputs)), request.n_jobs):
        advance(f"{analysis.findings.name}: done")
        analyses.append(analysis)
    if all(analysis.findings.is_constant for analysis in analyses):
        raise ValueError(f"No output varies. {analyses[0].notes[-1]}")
    return analyses


def _with_joint_promise(plan: Plan, analyses: list[Analysis]) -> list[Analysis]:
    """Make each output's promise for the inputs that stay in the end: those that any output keeps."""
    kept = set().union(*(analysis.verdict.kept_names for analysis in analyses if analysis.verdict is not None))
    promised = []
    for analysis in analyses:
        if analysis.verdict is not None:
            promise, notes = promise_of(plan.request, analysis.verdict.search, kept)
            findings = replace(analysis.findings, promise=promise)
            analysis = analysis._replace(findings=findings, notes=[*analysis.notes, *notes])
        promised.append(analysis)
    return promised


def _assemble(
    plan: Plan, analyses: list[Analysis], dependence: pd.DataFrame, notes: list[Note], arguments: dict[str, Any]
) -> Study:
    outputs, request = [analysis.findings for analysis in analyses], plan.request
    table = request.table
    verdicts = pd.concat([output.table["verdict"] for output in outputs if not output.is_constant], axis=1)
    droppable, needed = (verdicts == "drop").all(axis=1), (verdicts == "keep").any(axis=1)
    player = {column: name for name, columns in table.members.items() for column in columns}
    keep = [name for name in table.given_order if not droppable[player[name]]]
    tolerance = min(output.promise.tolerance for output in outputs if output.promise is not None)
    study = Study(
        summary=stack_outputs({output.name: output.table for output in outputs}, table.is_multiple).copy(),
        keep=keep,
        drop=[name for name in table.given_order if droppable[player[name]]],
        unsure=[name for name in keep if not needed[player[name]]],
        explained=by_output({output.name: output.explained for output in outputs}, True, "explained"),
        notes=notes,
        _findings=Findings(
            outputs, table.members, dependence, tolerance, plan.confidence, versions(), arguments, request.always_keep
        ),
        _predictors={analysis.findings.name: analysis.predictor for analysis in analyses},
    )
    return replace(study, _held_out=study._labelled([analysis.held_out for analysis in analyses], request.index))
