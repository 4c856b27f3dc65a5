"""The analysis of one output."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from gsadata._notes import Note, Ruling, note, ruling
from gsadata._progress import Advance
from gsadata.indices.closed.choice import ModelledGame, Settings, make_game
from gsadata.indices.identifiers import Fitted, fit_without_identifiers
from gsadata.indices.variance import blank_shares
from gsadata.models.choice import as_learners
from gsadata.models.quality import time_order
from gsadata.models.surrogate import mean_with_error
from gsadata.numerics.arrays import Bools, Floats
from gsadata.results.findings import SHARES, OutputFindings, named_classes
from gsadata.study.along import along, curve_notes
from gsadata.study.explanation import explain
from gsadata.study.measures import MEASURES, model_free_measures
from gsadata.study.prediction import Predictor
from gsadata.study.pricing import judges_of
from gsadata.study.ranking import ranking_note
from gsadata.study.scores import Scores, fit_by_rows, score
from gsadata.study.shares import Shares, impossible_estimates, share_out
from gsadata.study.verdict import Verdict, decide
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample
from gsadata.tables.table import Table
from gsadata.tables.units import too_few

#: Beyond this many rows, the analysis runs on a seeded sample of them.
MAX_ROWS = 50_000
STEPS = 4
_ROWS_SHOWN = 3000
#: The measures that use no model only cross-check the shares, and these rows show a correlation of 0.03.
_ROWS_TESTED = 20_000
#: The level of the intervals that settle a ranking, where none are shown.
_CONFIDENCE = 0.95
#: A share this large that cannot be told from 0 is no sign of noise, but of too few draws.
_SIZEABLE = 0.1
#: No measurement is predicted this well from so few others, unless it was computed from them.
_NEARLY_ALL, _FEW_PARTS = 0.998, 3
#: Nor is a class or an event predicted this well from one, where each row on the wrong side costs much.
_NEARLY_THE_CLASS = 0.95


@dataclass(frozen=True)
class Plan:
    """What the analyses of all outputs share."""

    table: Table
    settings: Settings
    #: The players that stay anyway.
    always_keep: list[Hashable]
    tolerance: float
    confidence: float | None


class Analysis(NamedTuple):
    """What one output gives."""

    findings: OutputFindings
    notes: list[Note]
    #: None for an output that never varies.
    predictor: Predictor | None


def analyze_output(plan: Plan, k: int, advance: Advance = lambda _: None) -> Analysis:
    """Model output `k`, compute its indices and give its verdict."""
    whole, settings, confidence = plan.table.sample(k), plan.settings, plan.confidence or _CONFIDENCE
    notes, name = plan.table.notes_on(whole, k), whole.output.name
    if whole.is_degenerate:
        return Analysis(_nothing_to_explain(whole, plan), notes, None)
    sample = whole.thinned(MAX_ROWS)[0]
    notes += [note("sampled", (), name, kept=len(sample.y), rows=len(whole.y))] * (sample is not whole)

    advance(f"{name}: choosing a model")
    fitted = fit_without_identifiers(sample, settings, plan.tolerance, plan.always_keep)
    modelled = make_game(fitted.sample, settings, fitted.surrogate)
    by_rows = fit_by_rows(sample, modelled, settings)
    scores = score(sample, modelled, by_rows)

    advance(f"{name}: computing the indices")
    judges = judges_of(fitted.sample, modelled, by_rows, settings.n_jobs)
    shares = share_out(modelled, judges[0], plan.tolerance, confidence, settings.n_jobs)

    advance(f"{name}: testing each input")
    measures, on_measures = model_free_measures(fitted.sample.thinned(_ROWS_TESTED)[0])

    advance(f"{name}: checking what can be dropped")
    given = _given_rulings(plan, whole, fitted)
    explained, in_time = modelled.game.explained, time_order(fitted.surrogate, sample.X)
    explanation, held_out = None, modelled.surrogate.scored_on
    if is_explained := _is_explained(sample, modelled, plan.tolerance):
        verdict = decide(fitted, modelled, shares, given, *judges, plan.tolerance)
        settled, ranking = _ranking(sample, modelled, shares, verdict, plan.tolerance, bool(in_time))
        stays = _staying(sample, verdict)
        explanation = explain(
            fitted.sample, modelled, scores.classes, shares.values["shapley"], stays, plan.tolerance, confidence,
            has_intervals=plan.confidence is not None,
        )  # fmt: skip
        found = [*modelled.notes, *blank_shares(fitted.sample, modelled.game), *verdict.notes, ranking]
        found += _hiding(sample, explained[0], stays, shares.values["shapley"])
    else:
        is_given = as_learners(settings.model, sample) is not None  # Its faults may be the reason.
        settled, verdict = 0, _all_unsure(sample, measures["p_adjusted"], given)
        found = [n for n in modelled.notes if n._level != "model" or is_given]
        found = found if any(n.code == "unexplained" for n in found) else [_unexplained(sample, explained[0]), *found]

    curve = None if sample.curve is None else along(fitted.sample, modelled, shares.values["shapley"] * is_explained)
    if curve is not None:
        found += curve_notes(sample, curve, ~_staying(sample, verdict))
        curve = replace(curve, shares=curve.shares.reindex(columns=labels(plan.table.members)))

    method = modelled.surrogate.described(modelled.how)
    notes += [*in_time, method, *_seen_batches(sample, explained[0], scores), *fitted.notes, *on_measures, *found]
    is_number = scores.classes is None and modelled.surrogate.sample.event == sample.event and curve is None
    shown = slice(_ROWS_SHOWN if is_number and held_out != "design" else 0)
    low, high = modelled.margins.interval(explained, confidence)
    findings = OutputFindings(
        name=name,
        table=_summary(plan, fitted, shares, measures, verdict),
        explained=float(explained[0]),
        explained_interval=(max(float(low), min(float(explained[0]), 0.0)), min(float(high), 1.0)),
        is_explained=is_explained,
        method=str(method),
        event=None if sample.event is None else str(sample.event),
        probability=None if sample.event is None else float(sample.mass @ sample.target),
        observed=sample.y[shown],
        predicted=modelled.surrogate.predictions[shown, 0],
        n_rows=len(whole.y),
        is_settled=settled == len(sample.players),
        settled_places=settled,
        classes=scores.classes,
        confusion=scores.confusion,
        scores=scores.figures,
        path=[(list(sample.players)[player], float(value)) for player, value in zip(*shares.path, strict=True)],
        explanation=explanation,
        held_out=held_out,
        curve=curve,
    )
    # Too few batches are the reason for any other alarm, and follow it.
    notes = [*sorted(notes, key=lambda found: found.code == "few_batches"), *impossible_estimates(sample, shares)]
    return Analysis(findings, notes, Predictor.of(modelled.model, named_classes(scores.classes)))


def _hiding(sample: Sample, explained: float, stays: Bools, shapley: Floats) -> list[Note]:
    """Name a few players that are the output in another form, and make others with large shares droppable."""
    is_copy = sample.goal.is_indicator and stays.sum() == 1 and explained > _NEARLY_THE_CLASS
    is_formula = 1 < stays.sum() <= _FEW_PARTS and explained > _NEARLY_ALL
    found = note("leak.model", compress(sample.players, stays), sample.output.name, what=sample.subject)
    return [found] * bool((is_copy or is_formula) and shapley[~stays].sum() > _SIZEABLE)


def _staying(sample: Sample, verdict: Verdict) -> Bools:
    return np.array([verdict.rulings[player].decision != "drop" for player in sample.players])


def _is_explained(sample: Sample, modelled: ModelledGame, tolerance: float) -> bool:
    """Whether the model clearly beats the mean. Few batches can show that, and still leave its share in doubt."""
    explained, margins = modelled.game.explained, modelled.margins
    # In time, what drifts can explain by chance about as much as the record is too short to show.
    is_clear = explained[0] > 2 * margins.error(explained) + margins.unseen
    is_clear |= modelled.surrogate.scored_on == "design"  # It holds only effects that passed its own test.
    if not is_clear and (structure := sample.structure).is_grouped:
        values, errors = sample.goal.values, sample.goal.values - modelled.model.predictions
        gains = structure.spread(sample.weights, values) - np.sum(errors**2, axis=1)
        if structure.time is not None:  # But no drift explains the changes from one time to the next.
            order = np.lexsort((structure.time, sample.units))
            gains[order] = np.sum(
                np.diff(values[order], axis=0, prepend=0) ** 2 - np.diff(errors[order], axis=0, prepend=0) ** 2, axis=1
            )
            gains[order[np.diff(sample.units[order], prepend=-1) != 0]] = 0
        gain, error = mean_with_error(gains, sample)
        is_clear = gain > 2 * error
    return bool(is_clear and explained[0] > tolerance)


def _given_rulings(plan: Plan, whole: Sample, fitted: Fitted) -> dict[Hashable, Ruling]:
    """The verdict on the players that no model need judge."""
    is_fixed = ~(whole.membership @ ~whole.constant)
    is_blank = ~(whole.membership @ ~whole.blanks.all(axis=0))
    by_gaps = is_fixed & (whole.membership @ plan.table.fixed_by_gaps(whole))
    keys = zip(("constant", "blank", "fixed_by_gaps"), (is_fixed, is_blank, by_gaps), strict=True)
    given = {name: ruling(key) for key, mask in keys for name in compress(whole.players, mask)}
    return given | fitted.left_out | dict.fromkeys(plan.always_keep, ruling("always"))


def _all_unsure(sample: Sample, p_adjusted: Floats, given: dict[Hashable, Ruling]) -> Verdict:
    rulings = {
        name: ruling("unexplained.spread" if p_value < 0.01 else "unexplained")
        for name, p_value in zip(sample.players, p_adjusted, strict=True)
    }
    return Verdict(rulings | {name: found for name, found in given.items() if found.decision != "drop"}, [])


def _ranking(
    sample: Sample, modelled: ModelledGame, shares: Shares, verdict: Verdict, tolerance: float, is_in_time: bool
) -> tuple[int, Note]:
    names, output, structure = list(sample.players), sample.output.name, sample.structure
    is_overlooked = np.broadcast_to(modelled.margins.overlooked, len(names)) > tolerance
    if unmeasured := [
        n for n, missed in zip(names, is_overlooked, strict=True) if missed or verdict.rulings[n].may_matter
    ]:
        return 0, note("ranking.unmeasured", unmeasured, output)
    if is_in_time:
        return 0, note("ranking.time_order", (), output)
    if few := [grouping for grouping in structure.groupings if too_few(sample, grouping)]:
        return 0, note("ranking.few", (), output, units=few[0].units)
    batches = [grouping.count for grouping in structure.groupings if grouping.kind == "batches"]
    draws = (min(batches), "batches") if batches else (len(sample.y), "rows")
    return ranking_note(output, names, shares.values["shapley"], *shares.bounds["shapley"], tolerance, *draws)


def _summary(plan: Plan, fitted: Fitted, shares: Shares, measures: dict[str, Floats], verdict: Verdict) -> pd.DataFrame:
    names = list(fitted.sample.players)
    rulings = [verdict.rulings[name] for name in names]
    # The zeros of an input that the model never saw, or could not learn, do not say that it is idle.
    is_unmeasured = fitted.undecided | [found.may_matter for found in rulings] | [n in fitted.trending for n in names]
    is_unseen = is_unmeasured & ~(fitted.sample.membership @ ~fitted.sample.constant)
    columns: dict[str, object] = {"verdict": [found.decision for found in rulings]}
    for name, values in shares.values.items():
        columns[name], (low, high) = values, shares.bounds[name]
        if plan.confidence is not None:
            columns[f"{name}_low"], columns[f"{name}_high"] = low, np.where(is_unmeasured, np.nan, high)
    is_left_out = is_unseen | [name in fitted.left_out for name in names]
    columns |= {name: np.where(is_left_out, np.nan, values) for name, values in measures.items()}
    columns["p_conditional"] = np.where(is_unseen, np.nan, shares.p_conditional)
    table = pd.DataFrame(columns | {"note": [found.reason for found in rulings]}, labels(names))
    return table.reindex(labels(plan.table.members)).sort_values("shapley", ascending=False, kind="stable")


def _seen_batches(sample: Sample, explained: float, scores: Scores) -> list[Note]:
    facts = {
        "explained": max(explained, 0),
        "by_rows": max(scores.figures["explained_rows"], 0),
        "what": sample.subject,
    }
    found = note("seen_batches", (), sample.output.name, units=sample.structure.units, **facts)
    return [found] * sample.structure.is_grouped


def _unexplained(sample: Sample, explained: float) -> Note:
    key = "unexplained.unproven" if explained > _SIZEABLE else "unexplained"
    return note(key, (), sample.output.name, what=sample.subject, explained=explained, units=sample.structure.units)


def _nothing_to_explain(sample: Sample, plan: Plan) -> OutputFindings:
    ends, found = ("",) if plan.confidence is None else ("", "_low", "_high"), ruling("constant_output")
    numbers = dict.fromkeys([*(share + end for share in SHARES for end in ends), *MEASURES, "p_conditional"], np.nan)
    columns, empty = {"verdict": found.decision} | numbers | {"note": found.reason}, np.zeros(0)
    return OutputFindings(
        sample.output.name, pd.DataFrame(columns, labels(plan.table.members)), np.nan, (np.nan, np.nan), False,
        "No model was fitted.", None, None, empty, empty, len(sample.y),
    )  # fmt: skip
