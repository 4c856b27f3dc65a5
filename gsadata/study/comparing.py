"""From two tables to the parts of a change."""

import hashlib
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from gsadata._arguments import with_shared_arguments
from gsadata._notes import Note, in_order, note, raise_warnings
from gsadata._options import check_fraction, draw_seed
from gsadata._parallel import single_threaded
from gsadata._warnings import listing
from gsadata.losses.lookup import loss_to_fit
from gsadata.models.anova import Anova
from gsadata.models.surrogate import mean_with_error
from gsadata.numerics.replicates import normal_quantile
from gsadata.questions.changed_effects import p_values
from gsadata.questions.model import AskedModel
from gsadata.questions.two_tables import Side, contributions, overlap_notes
from gsadata.results.difference import DifferenceFindings
from gsadata.results.findings import named_classes
from gsadata.selection.fitting import Models
from gsadata.selection.request import Request, read_request
from gsadata.study.comparison import Comparison
from gsadata.study.provenance import described, versions
from gsadata.tables.columns import Column, as_frame, as_names
from gsadata.tables.frames import densified
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample
from gsadata.tables.target import class_labels

#: The arguments of `analyze` that concern a verdict or a law, and so no comparison.
_UNUSED: dict[str, Any] = {
    "curve": False, "always_keep": None, "law": None, "sampling_law": None, "cv": None, "tolerance": "auto",
    "prices": None,
}  # fmt: skip


@with_shared_arguments
def compare(
    before: Any,
    after: Any,
    y: Hashable,
    *,
    scoring: Any = None,
    exposure: Hashable = None,
    event: str | None = None,
    groups: Any = None,
    categorical: Any = None,
    sample_weight: Hashable = None,
    clusters: Any = "auto",
    time: Hashable = None,
    model: Any = "auto",
    confidence: float | None = 0.95,
    nan_policy: str = "auto",
    n_jobs: int | None = None,
    random_state: Any = 0,
) -> Comparison:
    """Split the change in an output's mean between two tables among the inputs.

    A model is fitted to each table. Let v(S) be its mean when the inputs in S come from `after` and the others from
    `before`. The contributions are the Shapley values of v, averaged over the two models, so swapping the tables flips
    every sign. For linear models this is the Oaxaca-Blinder decomposition with equal weights. It describes the fitted
    models, and proves no cause.

    Parameters
    ----------
    before, after : DataFrame
        Two tables with the same columns. Every column that no other argument takes is an input.
    y : column name
        The output: a number, a flag, or two classes.
    scoring : str, optional
        The loss on whose link the models are fitted, such as "poisson" or "gamma". It must be one of the mean.
    exposure, sample_weight, time : column name, optional
        As in `analyze`. With `exposure`, the mean is that of the rate.
    event : str, optional
        Compare the probability of a condition such as "> 1.05". A quantile, such as "> 95%", is that of both tables
        together.
    clusters : "auto", None, column name or list of names
        Each row's batch within its table, as in `analyze`.
    groups, categorical, model, confidence, nan_policy, n_jobs, random_state
        See "Shared arguments" in the manual.

    References
    ----------
    Oaxaca (1973) and Blinder (1973), with the equal weights of Reimers (1983).

    Examples
    --------
    >>> before = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    >>> after = before.assign(a=before.a + 0.1)
    >>> found = compare(before.eval("y = 2 * a + b"), after.eval("y = 2 * a + b + 1"), "y", model="linear")
    >>> round(found.change, 3), round(float(found.summary.loc["a", "contribution"]), 3), round(found.remainder, 3)
    (1.2, 0.2, 1.0)
    """
    if confidence is not None:
        check_fraction("confidence", confidence)
    seed = draw_seed(random_state)
    frames = _matched(before, after)
    named = {"y": y, "sample_weight": sample_weight, "exposure": exposure, "clusters": clusters, "time": time}
    _check_named(named, frames["before"])
    options: dict[str, Any] = named | {
        "event": event, "groups": groups, "categorical": categorical, "model": model, "scoring": scoring,
        "nan_policy": nan_policy,
    }  # fmt: skip
    stated_seed = random_state if isinstance(random_state, int) else seed
    arguments = described(frames["before"], **options, confidence=confidence, random_state=stated_seed)

    with single_threaded():
        requests = _read(frames, options | _UNUSED | {"n_jobs": n_jobs, "seed": seed})
        samples, notes = {}, []
        for name, request in requests.items():
            with _blaming(name):
                samples[name] = request.table.sample(0)
                notes += _in_table(name, [*request.notes, *request.table.notes_on(samples[name], 0)])
        quantity = _quantity(*samples.values())
        sides = []
        for name, request in requests.items():
            with _blaming(name):
                side, on_model = _fitted(name, request, samples[name])
            sides.append(side)
            notes += on_model
        summary, on_summary = _summary(sides[0], sides[1], list(requests["before"].table.members), confidence)

    (first, first_error), (last, last_error) = (mean_with_error(s.target, s) for s in samples.values())
    change = last - first
    margin = np.nan if confidence is None else normal_quantile(confidence) * float(np.hypot(first_error, last_error))
    resolved = samples["before"].event
    findings = DifferenceFindings(
        y, quantity, None if resolved is None else str(resolved), (first, last),
        (len(samples["before"].y), len(samples["after"].y)), (change - margin, change + margin), confidence, versions(),
        arguments,
    )  # fmt: skip
    notes = in_order([*on_summary, *notes, note("no_cause")])
    raise_warnings(notes)
    return Comparison(change, summary, change - float(summary["contribution"].sum()), notes, findings)


def _matched(before: Any, after: Any) -> dict[str, pd.DataFrame]:
    """Both tables, which must have the same columns."""
    frames = {"before": as_frame(densified(before), "before"), "after": as_frame(densified(after), "after")}
    for name, other in (("before", "after"), ("after", "before")):
        if extra := [column for column in frames[name].columns if column not in frames[other].columns]:
            raise ValueError(f"The tables must have the same columns, but only {name} has {listing(extra)}.")
    return frames


def _check_named(arguments: dict[str, Any], frame: pd.DataFrame) -> None:
    """With two tables, an argument cannot hold one value for each row."""
    for argument, value in arguments.items():
        if value is None and argument != "y":
            continue
        is_one = value is not None and (np.isscalar(value) or (isinstance(value, tuple) and value in frame.columns))
        are_names = isinstance(value, list | tuple) and len(as_names(value)) <= frame.shape[1]
        if not (is_one or (are_names and argument == "clusters")):
            raise ValueError(f"{argument} must be the name of one column that both tables have.")


@contextmanager
def _blaming(table: str) -> Iterator[None]:
    """Say which table an error is about."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"In '{table}': {error}") from error


def _in_table(table: str, notes: list[Note]) -> list[Note]:
    return [Note(f"In '{table}': {found}", found.code, found.inputs, found.output, found._level) for found in notes]


def _read(frames: dict[str, pd.DataFrame], options: dict[str, Any]) -> dict[str, Request]:
    """Each table's request. Groups that are to be found, and a quantile, come from both tables together."""
    finds_groups = isinstance(options["groups"], str)
    if finds_groups or "%" in str(options["event"]):
        pooled = read_request(pd.concat(frames.values(), ignore_index=True), **options).table
        options = dict(options)
        if finds_groups:
            options["groups"] = {name: held for name, held in pooled.members.items() if held != [name]} or None
        if (event := pooled.sample(0).event) is not None:
            options["event"] = f"{event.operator} {event.threshold!r}"
    requests = {}
    for name, frame in frames.items():
        with _blaming(name):
            requests[name] = read_request(frame, **options)
    first, second = ([*request.table.columns, *request.table.outputs] for request in requests.values())
    for a, b in zip(first, second, strict=True):
        if _kind(a) != _kind(b):
            raise ValueError(f"'{a.name}' holds {_kind(a)} in 'before', but {_kind(b)} in 'after'; give it one type.")
    return requests


def _kind(column: Column) -> str:
    if column.levels is not None:
        return "labels"
    return "dates" if column.is_date else "durations" if column.is_time else "numbers"


def _quantity(before: Sample, after: Sample) -> str:
    """What is compared, in words. Classes must be the same two in both tables."""
    name = before.output.name
    if before.event is not None:
        return f"the probability of '{name}' {before.event}"
    classes = [class_labels(sample.output, sample.y) for sample in (before, after)]
    if before.output.levels is None:
        return f"the {'mean' if None in classes else 'probability'} of '{name}'"
    if classes[0] is None or classes[0] != classes[1] or len(classes[0]) != 2:
        first, second = (
            listing(sorted(sample.output.decode(sample.y).unique(), key=str)) for sample in (before, after)
        )
        raise ValueError(
            f"compare needs one number, or the same two classes in both tables, but '{name}' holds {first} before, and "
            f"{second} after. Give it a column that is true for the label that you ask about."
        )
    return f"the probability of '{name}'" + (f" = '{classes[0][1]}'" if named_classes(classes[0]) else "")


def _fitted(name: str, request: Request, whole: Sample) -> tuple[Side, list[Note]]:
    """One table with its validated model."""
    if not loss_to_fit(request.measure.for_output(whole), whole).predicts_mean:
        raise ValueError(f"scoring={request.scoring!r} does not fit the mean, and compare needs a model of it.")
    models = Models.fit(request, whole, 0)
    if isinstance(models.surrogate, Anova):
        raise ValueError("The design can spare no run to validate a model. Give one, such as model='linear'.")
    side, table = Side(name, models.unscreened, AskedModel(models.model)), f"'{name}'"
    sample = models.model.surrogate.sample
    by_constant = sample.goal.losses(sample.weights @ sample.goal.values)
    explained, error = mean_with_error(by_constant - sample.goal.losses(models.model.predictions), sample)
    notes = [note("method.table", table=table, model=models.model.learner.name, explained=max(explained, 0))]
    if explained <= error:
        notes.append(note("unexplained.table", (), whole.output.name, table=table))
    if len(sample.y) < len(whole.y):
        notes.append(note("sampled.table", table=table, kept=len(sample.y), rows=len(whole.y)))
    return side, [*notes, *_in_table(name, models.notes)]


def _summary(
    before: Side, after: Side, names: list[Hashable], confidence: float | None
) -> tuple[pd.DataFrame, list[Note]]:
    """The table of `Comparison.summary`, and the notes on it."""
    # The random pairing goes by the tables' contents, so that swapping them changes nothing but the signs.
    start, end = sorted((before, after), key=_fingerprint)
    players, values, variance = contributions(start, end)
    values = values if start is before else -values
    notes = overlap_notes(before, after)
    are_apart = any(found.code == "no_overlap" for found in notes)

    contribution = pd.Series(values, labels(players), float).reindex(labels(names), fill_value=0.0)
    margin = pd.Series(np.nan, labels(names))
    if confidence is not None and not are_apart:
        # Where neither model uses an input, nothing measured how far from 0 its contribution may be.
        margin = pd.Series(variance.margin(confidence), labels(players), float).reindex(labels(names))
    tested = p_values(start, end)
    adjusted = false_discovery_control(list(tested.values())) if tested else []
    summary = pd.DataFrame(
        {
            "contribution": contribution,
            "contribution_low": contribution - margin,
            "contribution_high": contribution + margin,
            "p_changed": pd.Series(adjusted, labels(tested), float).reindex(labels(names)),
        }
    )
    if unused := [name for name in names if name not in players]:
        notes.append(note("unused_input.tables", unused))
    if untested := [name for name in players if name not in tested]:
        notes.append(note("untested_change", untested))
    return summary.sort_values("contribution", key=abs, ascending=False, kind="stable"), notes


def _fingerprint(side: Side) -> bytes:
    """It goes by the ranks of the values, which a change of units keeps. Their sums break a tie."""
    order = np.argsort(np.column_stack([side.whole.y, side.whole.X[:, :20]]), axis=0, kind="stable")
    sums = np.array([side.whole.y.sum(), np.nansum(side.whole.X), side.whole.weights @ side.whole.y])
    return hashlib.sha256(order.tobytes()).digest() + sums.tobytes()
