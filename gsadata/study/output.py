"""The analysis of one output."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata._progress import Advance, silent
from gsadata.indices.closed.choice import ModelledGame
from gsadata.indices.variance import blank_shares
from gsadata.models.choice import as_learners
from gsadata.models.mean_life import LifeSurrogate
from gsadata.models.quality import time_order
from gsadata.numerics.arrays import Bools, Floats
from gsadata.questions.model import Aside
from gsadata.results.findings import LOSSES, SHARES, OutputFindings, named_classes
from gsadata.selection.cost import Refits
from gsadata.selection.diagnostics.spread import spread_notes
from gsadata.selection.fitting import Models
from gsadata.selection.reasons import Reason
from gsadata.selection.request import Request
from gsadata.selection.screen import faintest_pair, shares_alone
from gsadata.selection.verdict import Verdict, decide
from gsadata.study.along import along, curve_notes
from gsadata.study.choices import Chosen, choices_of, suggested_scoring
from gsadata.study.explanation import explain
from gsadata.study.leaks import leaks
from gsadata.study.mean_model import game_for_shares
from gsadata.study.measures import MEASURES, model_free_measures
from gsadata.study.prediction import Predictor
from gsadata.study.ranking import ranking_note
from gsadata.study.scores import Scores, score
from gsadata.study.shares import Shares, checked_by_refits, impossible_estimates, share_out
from gsadata.study.survival import survival_curves
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample
from gsadata.tables.units import too_few

STEPS = 4
#: The level of the intervals that settle a ranking, where none are shown.
_CONFIDENCE = 0.95
#: A share this large that cannot be told from 0 is no sign of noise, but of too few draws.
_SIZEABLE = 0.1


@dataclass(frozen=True)
class Plan:
    """What the analyses of all outputs share."""

    request: Request
    confidence: float | None


class Analysis(NamedTuple):
    """What one output gives. The last three are None for an output that never varies."""

    findings: OutputFindings
    notes: list[Note]
    predictor: Predictor | None = None
    verdict: Verdict | None = None
    #: A row of predictions for each row of the user's table.
    held_out: Floats | None = None


def analyze_output(plan: Plan, k: int, advance: Advance = silent) -> Analysis:
    """Model output `k`, give its verdict and compute its indices."""
    request, confidence = plan.request, plan.confidence or _CONFIDENCE
    whole, tolerance = request.table.sample(k), request.share_tolerance
    notes, name = request.table.notes_on(whole, k), whole.output.name
    if whole.is_degenerate:
        return Analysis(_nothing_to_explain(whole, plan), notes)

    advance(f"{name}: choosing a model")
    models = Models.fit(request, whole, k)
    sample = models.rows if whole.lives is None else models.rows.completed(models.model.predictions)

    advance(f"{name}: checking what can be dropped")
    verdict = decide(models, whole, lambda count: advance(f"{name}: refitting, {count} sets tried", steps=0))
    refits = verdict.search.refits

    advance(f"{name}: testing each input")
    measures, on_measures = model_free_measures(_without_identifiers(models).thinned(_row_limits.MODEL_FREE)[0])
    chosen = choices_of(request, verdict, measures["p_value"])

    advance(f"{name}: computing the indices")
    modelled, on_the_model = game_for_shares(models)
    scores = score(sample, modelled, models.by_rows)
    shares = checked_by_refits(share_out(modelled, confidence, request.n_jobs), modelled, refits)
    shapley, explained = shares.values["shapley"], modelled.game.explained
    in_time = time_order(modelled.surrogate, sample.X)

    explanation, settled, scored_on = None, 0, modelled.surrogate.scored_on
    if verdict.is_explained:
        settled, ranking = _ranking(sample, modelled, shares, _unmeasured(models, verdict), tolerance, bool(in_time))
        explanation = explain(
            models.sample, modelled, scores.classes, shapley, verdict.kept, tolerance, confidence,
            has_intervals=plan.confidence is not None,
        )  # fmt: skip
        found = [*modelled.notes, *blank_shares(models.sample, modelled.game), ranking]
        found += spread_notes(models, verdict.search) if sample.lives is None else []
    else:
        found = _why_unexplained(models, modelled, refits)

    curve = None if sample.curve is None else along(models.sample, modelled, shapley * verdict.is_explained)
    if curve is not None:
        found += curve_notes(sample, curve, ~verdict.kept)
        curve = replace(curve, shares=curve.shares.reindex(columns=labels(request.table.members), fill_value=0.0))

    lives = None
    if isinstance(modelled.surrogate, LifeSurrogate):
        lives = survival_curves(modelled.surrogate, (shapley + tolerance) * verdict.kept * verdict.is_explained)

    method = modelled.surrogate.described(modelled.how)
    notes += [*_on_the_request(models, whole), *in_time, method, *on_the_model]
    notes += _seen_batches(sample, explained[0], scores)
    notes += [*models.notes, *on_measures, *found, *leaks(models, k, explained[0], verdict.kept, shapley)]
    is_number = scores.classes is None and modelled.surrogate.sample.event == sample.event and curve is None
    shown = slice(_row_limits.SHOWN if is_number and scored_on != "design" and lives is None else 0)
    low, high = modelled.margins.interval(explained, confidence)
    findings = OutputFindings(
        name=name,
        table=_summary(plan, models, verdict, chosen, shares, measures),
        explained=float(explained[0]),
        explained_interval=(max(float(low), min(float(explained[0]), 0.0)), min(float(high), 1.0)),
        is_explained=verdict.is_explained,
        method=str(method),
        event=None if sample.asked_event is None else str(sample.asked_event),
        probability=None if sample.asked_event is None else float(sample.mass @ sample.target),
        observed=sample.y[shown],
        predicted=modelled.surrogate.predictions[shown, 0],
        n_rows=len(sample.y),
        is_settled=settled == len(sample.players),
        settled_places=settled,
        classes=scores.classes,
        confusion=scores.confusion,
        scores=scores.figures,
        path=chosen.path,
        explanation=explanation,
        held_out=scored_on,
        curve=curve,
        choices=chosen.choices,
        lives=lives,
    )
    # Too few batches are the reason for any other alarm, and follow it.
    notes = [*sorted(notes, key=lambda found: found.code == "few_batches"), *impossible_estimates(sample, shares)]
    refits.on_refit = None  # The verdict may travel back from a worker.
    model = models.model if lives is None else models.surrogate
    predictor = Predictor.of(model, named_classes(scores.classes), Aside.of(models.unscreened, models.sample))
    return Analysis(findings, notes, predictor, verdict, _held_out(refits, predictor, len(request.index)))


def _without_identifiers(models: Models) -> Sample:
    """Every column, screened or not, but those that only name the rows are made constant."""
    if models.screened is None:
        return models.sample
    return models.unscreened.without(np.array([name in models.fitted.left_out for name in models.unscreened.names]))


def _held_out(refits: Refits, predictor: Predictor, size: int) -> Floats:
    """The held-out predictions in the order of the user's table. A row that several folds hold out gets their mean."""
    values, rows, lives = refits.predictions(refits.model), refits.sample.rows, refits.sample.lives
    values = predictor.for_users(values if lives is None else lives.timeline.mean(values)[:, None])
    sums, counts = np.zeros((size, values.shape[1])), np.bincount(rows, minlength=size)
    np.add.at(sums, rows, values)
    return sums / np.where(counts > 0, counts, np.nan)[:, None]


def _on_the_request(models: Models, whole: Sample) -> list[Note]:
    """What the user should know of the rows, the folds and the measure that were used."""
    name, notes = whole.output.name, []
    if len(models.rows.y) < len(whole.y):
        notes.append(note("sampled", (), name, kept=len(models.rows.y), rows=len(whole.y)))
    if models.partial_folds is not None:
        notes.append(note("partial_folds", (), name))
    return notes if models.request.has_scoring else notes + suggested_scoring(models.rows)


def _unmeasured(models: Models, verdict: Verdict) -> Bools:
    """The players that may hold a share which the indices do not show."""
    return np.array(
        [
            name in models.fitted.unlearnt
            or (player in verdict.exceptions and verdict.exceptions[player].is_unmeasured)
            for player, name in enumerate(models.sample.players)
        ]
    )


def _ranking(
    sample: Sample, modelled: ModelledGame, shares: Shares, is_unmeasured: Bools, tolerance: float, is_in_time: bool
) -> tuple[int, Note]:
    names, output, structure = list(sample.players), sample.output.name, sample.structure
    is_overlooked = np.broadcast_to(modelled.margins.overlooked, len(names)) > tolerance
    if unmeasured := list(compress(names, is_overlooked | is_unmeasured)):
        return 0, note("ranking.unmeasured", unmeasured, output)
    if is_in_time:
        return 0, note("ranking.time_order", (), output)
    if few := [grouping for grouping in structure.groupings if too_few(sample, grouping)]:
        return 0, note("ranking.few", (), output, units=few[0].units)
    batches = [grouping.count for grouping in structure.groupings if grouping.kind == "batches"]
    draws = (min(batches), "batches") if batches else (len(sample.y), "rows")
    return ranking_note(output, names, shares.values["shapley"], *shares.bounds["shapley"], tolerance, *draws)


def _summary(
    plan: Plan, models: Models, verdict: Verdict, chosen: Chosen, shares: Shares, measures: pd.DataFrame
) -> pd.DataFrame:
    fitted, names = models.fitted, list(models.sample.players)
    # The zeros of an input that the model never saw, or could not learn, do not say that it is idle.
    is_unmeasured = fitted.undecided | _unmeasured(models, verdict) | [name in fitted.trending for name in names]
    is_unseen = is_unmeasured & ~(fitted.sample.membership @ ~fitted.sample.constant)
    columns = dict(chosen.columns)
    for name, values in shares.values.items():
        columns[name], (low, high) = values, shares.bounds[name]
        columns[f"{name}_low"], columns[f"{name}_high"] = low, np.where(is_unmeasured, np.nan, high)
    is_left_out = is_unseen | [name in fitted.left_out for name in names]
    columns["p_conditional"] = np.where(is_unseen, np.nan, shares.p_conditional)
    table = pd.DataFrame(columns, labels(names))
    if verdict.screened_out:
        table = pd.concat([table, _screened_out(models, verdict, chosen, shares)])
    table[list(MEASURES)] = measures[list(MEASURES)].reindex(table.index)
    table.iloc[np.flatnonzero(is_left_out), table.columns.get_indexer(MEASURES)] = np.nan
    table = table.reindex(columns=_columns_of_summary(plan))
    return table.reindex(labels(plan.request.table.members)).sort_values("shapley", ascending=False, kind="stable")


def _screened_out(models: Models, verdict: Verdict, chosen: Chosen, shares: Shares) -> pd.DataFrame:
    """The rows of the inputs that no model saw.

    Such an input may hold what it explains alone, and as much with others as the screen and the model could miss.
    """
    sample, rulings = models.unscreened, verdict.screened_out
    players = np.flatnonzero([name in rulings for name in sample.players])
    varies = (sample.membership @ ~sample.constant)[players]
    alone = shares_alone(sample, players) * varies
    with_others = faintest_pair(sample) * max(1 - shares.values["shapley"].sum(), 0) * varies
    relevant = set(chosen.choices.relevant)
    roles = ["unsure" if not verdict.is_explained else "replaceable" if n in relevant else "idle" for n in rulings]
    columns = dict.fromkeys([*SHARES, *(f"{share}_low" for share in SHARES)], 0.0) | {
        "verdict": [ruling.decision for ruling in rulings.values()],
        "shapley_high": np.minimum(alone + with_others, 1),
        "first_high": alone,
        "total_high": np.minimum(alone + with_others, 1),
        "p_conditional": 1.0,
        "role": roles,
        "note": [ruling.sentence for ruling in rulings.values()],
    }
    return pd.DataFrame(columns, labels(rulings))


def _columns_of_summary(plan: Plan) -> list[str]:
    ends = ("",) if plan.confidence is None else ("", "_low", "_high")
    shares = [share + end for share in SHARES for end in ends]
    return ["verdict", *shares, *MEASURES, "p_conditional", *LOSSES, "role", "note"]


def _seen_batches(sample: Sample, explained: float, scores: Scores) -> list[Note]:
    facts = {
        "explained": max(explained, 0),
        "by_rows": max(scores.figures["explained_rows"], 0),
        "what": sample.subject,
    }
    found = note("seen_batches", (), sample.output.name, units=sample.structure.units, **facts)
    return [found] if sample.structure.is_grouped else []


def _why_unexplained(models: Models, modelled: ModelledGame, refits: Refits) -> list[Note]:
    """The alarm for a model without skill, and the notes that may tell why."""
    request, sample = models.request, models.rows
    is_given = as_learners(request.model, sample) is not None  # Its faults may be the reason.
    notes = [found for found in modelled.notes if found._level != "model" or is_given]
    if any(found.code == "unexplained" for found in notes):
        return notes
    skill, facts = refits.skill(refits.everything), {"what": sample.subject, "units": sample.structure.units}
    if request.has_scoring:
        is_worse = refits.with_error(refits.of(refits.everything).skill).high < 0
        key = "unexplained.worse" if is_worse else "unexplained.skill"
        return [note(key, (), sample.output.name, scoring=request.scoring, skill=skill, **facts), *notes]
    explained = modelled.game.explained[0]
    key = "unexplained.unproven" if explained > _SIZEABLE else "unexplained"
    return [note(key, (), sample.output.name, explained=explained, **facts), *notes]


def _nothing_to_explain(sample: Sample, plan: Plan) -> OutputFindings:
    found, empty = Reason.CONSTANT_OUTPUT.given(), np.zeros(0)
    columns = dict.fromkeys(_columns_of_summary(plan), np.nan)
    words = {"verdict": found.decision, "role": "unsure", "note": found.sentence}
    return OutputFindings(
        sample.output.name, pd.DataFrame(columns | words, labels(plan.request.table.members)), np.nan, (np.nan, np.nan),
        False, "No model was fitted.", None, None, empty, empty, len(sample.y),
    )  # fmt: skip
