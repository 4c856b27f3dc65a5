"""The analysis of one output."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from gsadata._progress import Advance
from gsadata._warnings import DataWarning, GsaWarning, ModelWarning, listing
from gsadata.indices.closed.aggregation import allocate, first_and_total
from gsadata.indices.closed.choice import ModelledGame, Settings, make_game
from gsadata.indices.variance import note_negative_estimates
from gsadata.models.learners import BoostingLearner
from gsadata.models.surrogate import Surrogate, cross_fit
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.replicates import standard_error
from gsadata.results.findings import OutputFindings
from gsadata.study.identifiers import LeftOut, model_without_identifiers
from gsadata.study.measures import MEASURES, model_free_measures
from gsadata.study.ranking import ranking_note
from gsadata.study.verdict import Verdict, decide, promise
from gsadata.tables.labels import labels
from gsadata.tables.layouts import repeated_configurations
from gsadata.tables.sample import Sample
from gsadata.tables.table import Table

#: Beyond this many rows, the analysis runs on a seeded sample of them.
MAX_ROWS = 50_000
STEPS = 4
_ROWS_SHOWN = 3000
_MOST_PLAYERS_BY_SUBSETS = 8
_SHARES = ("shapley", "first", "total")


@dataclass(frozen=True)
class Plan:
    """What the analyses of all outputs share."""

    table: Table
    identifiers: dict[Hashable, str]
    tolerance: float
    confidence: float | None
    n_jobs: int | None


@dataclass(frozen=True)
class OutputResult:
    """One output's findings, with its sentences."""

    findings: OutputFindings
    #: What the reader must know before anything else.
    alarms: list[GsaWarning]
    notes: list[str]
    doubts: list[GsaWarning]


def analyze_output(plan: Plan, k: int, advance: Advance = lambda _: None) -> OutputResult:
    """Model output `k`, compute its indices and give its verdict."""
    whole = plan.table.sample(k)
    whole.doubts.extend(DataWarning(found) for found in plan.table.notes_on(whole, k))
    if whole.is_degenerate:
        return OutputResult(_nothing_to_explain(whole, plan), [], [], whole.doubts)
    sample, name = whole.thinned(MAX_ROWS)[0], whole.output.name
    notes = []
    if sample is not whole:
        notes.append(
            f"'{name}' was analysed on a seeded sample of {len(sample.y):,} of its {len(whole.y):,} rows; the "
            "intervals are as wide as that sample calls for."
        )

    advance(f"{name}: choosing a model")
    surrogate, left_out = model_without_identifiers(sample, plan.identifiers, plan.tolerance, plan.n_jobs, notes)
    left_out |= _fixed_by_gaps(plan.table, whole)
    shown, sample = sample, surrogate.sample
    modelled = make_game(sample, Settings(all_subsets=True, n_jobs=plan.n_jobs), surrogate)
    game, names = modelled.game, list(sample.players)

    advance(f"{name}: computing the indices")
    first, total = first_and_total(game, plan.n_jobs)
    by_subsets = not game.is_costly or game.active.sum() <= _MOST_PLAYERS_BY_SUBSETS
    shares = allocate(game, "auto" if by_subsets else "permutations", sample.seed, plan.n_jobs)
    indices = dict(zip(_SHARES, (shares.shapley, first, total), strict=True))
    note_negative_estimates(sample, {column: values[:, 0] for column, values in indices.items()})

    advance(f"{name}: testing each input")
    measures = model_free_measures(sample, notes)

    advance(f"{name}: checking what can be dropped")
    explained = game.explained
    is_explained = bool(explained[0] > max(plan.tolerance, 2 * standard_error(explained)))
    alarms: list[GsaWarning] = []
    unlearnt: list[Hashable] = []
    if is_explained:
        swept, settings = repeated_configurations(sample)
        verdict = decide(sample, modelled, total, shares.shapley, plan.tolerance, settings)
        extra = shares.sampling_error**2 + game.fit_variance * np.abs(shares.shapley[:, 0])
        unlearnt = _rule_on_identifiers(verdict, names, plan.identifiers, left_out)
        notes += promise(sample, verdict, plan.tolerance)
        unmeasured = [n for n, share in zip(names, game.overlooked, strict=True) if share > plan.tolerance]
        unmeasured += [n for n, ruling in left_out.items() if ruling.may_matter]
        is_settled, ranking = ranking_note(
            name, names, shares.shapley, extra, len(sample.y), plan.tolerance, plan.confidence or 0.95,
            list(dict.fromkeys([*unmeasured, *unlearnt])), game.slack * (sample.membership @ ~sample.constant),
        )  # fmt: skip
        notes.append(ranking)
        if settings is not None:
            notes.append(_configuration_note(surrogate, swept, settings))
    else:
        is_settled, verdict = False, _all_unsure(measures["p_adjusted"])
        alarms.append(_unexplained_alarm(sample, explained[0]))
        sample.doubts[:] = [doubt for doubt in sample.doubts if not isinstance(doubt, ModelWarning)]

    columns: dict[str, object] = {"verdict": verdict.decisions}
    for column, values in indices.items():
        columns[column] = values[:, 0]
        if plan.confidence is not None:
            low, high = game.interval(values, plan.confidence, shares.sampling_error**2 * (column == "shapley"))
            columns[f"{column}_low"], columns[f"{column}_high"] = (
                low,
                high * (shown.membership @ ~shown.constant),
            )
    table = pd.DataFrame(columns | measures | {"note": verdict.reasons}, labels(names))
    for player, ruling in left_out.items():
        if ruling.decision == "unsure":  # Its zeros say that it was left out, not that it is idle.
            table.loc[[player], [c for c in table if c.endswith("_high") or c in MEASURES]] = np.nan
    table.loc[[n in unlearnt for n in names], [c for c in table if c.endswith("_high")]] = np.nan
    table = table.reindex(labels(plan.table.members)).sort_values("shapley", ascending=False, kind="stable")
    method = _method(modelled)
    findings = _findings(shown, modelled, table, is_explained, method, plan.confidence or 0.95, len(whole.y))
    return OutputResult(replace(findings, is_settled=is_settled), alarms, [method, *notes], sample.doubts)


def _fixed_by_gaps(table: Table, sample: Sample) -> dict[Hashable, LeftOut]:
    fixed = (sample.membership @ table.fixed_by_gaps(sample)) & ~(sample.membership @ ~sample.constant)
    ruling = LeftOut("unsure", "It varies only in rows that were left out for their gaps.", True)
    return dict.fromkeys(compress(sample.players, fixed), ruling)


def _rule_on_identifiers(
    verdict: Verdict, names: list[Hashable], identifiers: dict[Hashable, str], left_out: dict[Hashable, LeftOut]
) -> list[Hashable]:
    """Record why a column was left out, and return the identifiers taken back whose effect the model missed."""
    unlearnt = []
    for player, name in enumerate(names):
        if name in left_out:
            verdict.set(player, left_out[name].decision, left_out[name].reason)
        elif name in identifiers and verdict.decisions[player] != "keep":
            verdict.set(player, "unsure", "It predicts what the others leave, in a way that the model cannot learn.")
            unlearnt.append(name)
    return unlearnt


def _method(modelled: ModelledGame) -> str:
    surrogate = modelled.surrogate
    rivals = [
        q2
        for name, q2 in surrogate.steps
        if not name.startswith(surrogate.learner.name + ", on") and name != surrogate.learner.name
    ]
    why = "no other kind of model predicted clearly better" if rivals else "it left no room for a more complex one"
    if rivals and surrogate.learner.name != surrogate.steps[0][0]:
        why = f"it predicted best, where {surrogate.steps[0][0]} reached {surrogate.steps[0][1]:.3f}"
    return (
        f"'{surrogate.sample.output.name}' was modelled by {surrogate.learner.name}, with Q² = {surrogate.q2:.3f} on "
        f"held-out rows: {why}. The indices {modelled.how}."
    )


def _configuration_note(surrogate: Surrogate, swept: list[Hashable], settings: Ints) -> str:
    sample = surrogate.sample
    unseen = cross_fit(sample, surrogate.learner, surrogate.columns, settings).q2
    if unseen < surrogate.q2 - 0.2:  # A polynomial can explode between configurations, where trees do not.
        unseen = max(unseen, cross_fit(sample, BoostingLearner(), surrogate.columns, settings).q2)
    varies = "varies" if len(swept) == 1 else "vary"
    return (
        f"The rows repeat {settings.max() + 1:,} configurations of the other inputs while {listing(swept)} {varies}. "
        f"On unseen configurations a model explains {unseen:.2f} of '{sample.output.name}', against "
        f"{surrogate.q2:.2f} on unseen rows. An input whose exact value identifies a configuration can look more "
        "influential than it is."
    )


def _all_unsure(p_adjusted: Floats) -> Verdict:
    reasons = [
        "Nothing explains the output's mean, but its distribution changes with this input: look at its spread."
        if p_value < 0.01
        else "Nothing explains the output, so no input can be shown to matter or not to."
        for p_value in p_adjusted
    ]
    return Verdict(["unsure"] * len(reasons), reasons)


def _unexplained_alarm(sample: Sample, explained: float) -> ModelWarning:
    what = f"'{sample.output.name}'" if sample.event is None else f"the event '{sample.output.name}' {sample.event}"
    return ModelWarning(
        f"Nothing explains {what}: on held-out rows the inputs explain {explained:.1%} of its variance (Q² = "
        f"{explained:.2f}), which cannot be told from 0. It is unexplained: noise, a missing input or too few rows. "
        "Every input is 'unsure'."
    )


def _findings(
    sample: Sample,
    modelled: ModelledGame,
    table: pd.DataFrame,
    is_explained: bool,
    method: str,
    confidence: float,
    rows: int,
) -> OutputFindings:
    shown, positions = sample.thinned(_ROWS_SHOWN)
    inputs = shown.frame(shown.X)
    for column in shown.columns:
        if column.categorical:
            inputs[column.name] = inputs[column.name].astype("category")
    explained = modelled.game.explained
    low, high = modelled.game.interval(explained, confidence)
    has_event = sample.event is not None
    return OutputFindings(
        name=sample.output.name,
        table=table,
        explained=float(explained[0]),
        explained_interval=(float(low), min(float(high), 1.0)),
        is_explained=is_explained,
        method=method,
        event=str(sample.event) if has_event else None,
        probability=float(sample.mass @ sample.target) if has_event else None,
        inputs=inputs,
        weights=shown.mass,
        observed=shown.y,
        predicted=modelled.surrogate.predictions[positions],
        in_event=shown.target > 0 if has_event else None,
        n_rows=rows,
    )


def _nothing_to_explain(sample: Sample, plan: Plan) -> OutputFindings:
    ends = ("",) if plan.confidence is None else ("", "_low", "_high")
    numbers = dict.fromkeys([*(share + end for share in _SHARES for end in ends), *MEASURES], np.nan)
    columns = {"verdict": "unsure"} | numbers | {"note": "The output does not vary."}
    empty = np.zeros(0)
    return OutputFindings(
        sample.output.name, pd.DataFrame(columns, labels(plan.table.members)), np.nan, (np.nan, np.nan), False,
        "No model was fitted.", None, None, sample.frame(sample.X[:0]), empty, empty, empty, None, len(sample.y),
    )  # fmt: skip
