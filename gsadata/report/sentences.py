"""The answer in plain sentences, shared by every report."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from statistics import fmean
from typing import Any

from gsadata._text import contrasted, count, joined, level, percent, rough_percent, shown, tolerated
from gsadata.report.confusion import Confusion
from gsadata.report.promise import both_scores, score_text
from gsadata.report.records import input_rows, overall, score
from gsadata.results.findings import OutputFindings, Result

#: Up to this many outputs are presented one by one; more are presented together.
FEW_OUTPUTS = 3
#: Inputs this close to the largest share, and within the tolerance of it, are named together as the leaders.
_WIDEST_TIE = 0.01
#: Dropping an input with this share or more calls for a word of explanation.
_LARGE_SHARE = 0.1
#: The leader of a smaller part of a curve's points is not named, nor are those of more stretches than this.
_SHORT_STRETCH, _MOST_STRETCHES = 0.04, 5
#: By `held_out`: what the model is scored on, what `explained_rows` is scored on, and what there can be too little of.
_HELD_OUT = {
    None: ("unseen rows", "unseen rows", "the rows may be too few"),
    "batches": ("unseen batches", "unseen rows of known batches", "the batches may be too few"),
    "time": ("unseen stretches of time", "unseen rows between known ones", "the record may be too short"),
    "panel": ("unseen batches at unseen times", "unseen rows of known batches", "the batches or times may be too few"),
    "design": ("repeats of these runs", "", "the runs may be too few"),
}

#: What each column of the summary means, for a reader who has never met it.
MEANINGS = {
    "verdict": "Drop: the input can go, together with the others so marked. Keep: dropping it as well would clearly "
    "lose skill. Unsure: it stays, as these rows show neither that it can go nor that it is needed.",
    "skill": "How well the model predicts rows that it had not seen, by the measure that was chosen: 0 for the best "
    "constant, and 100% for exact predictions. By default it is R². For the AUC, it is twice the AUC, less 1.",
    "loss": "For an input that stays, the skill that the model loses when it is refitted without that input as well "
    "as those to drop. Its bounds make a 95% interval.",
    "role": "Needed: dropping the input would lose more than the tolerance even if all the others stayed. Replaceable: "
    "it tells something about the output, but could be done without. Idle: it showed no information. Unsure: it is "
    "too close to call.",
    "shapley": "The input's fair share of the output's variance. What inputs do jointly is "
    "split between them, so the shares and the unexplained part add up to 100%.",
    "first": "How much of the variance you could predict from this input alone, including what it reveals "
    "about inputs that move with it.",
    "total": "How much of the variance only this input explains, given all the others. It is small when others "
    "carry the same information, even if those are dropped, or if the model could not make use of them.",
    "spearman": "From -1 to 1: positive if the output tends to rise with the input, negative if it tends to "
    "fall. Near 0, there may still be an effect that goes both ways.",
    "hsic": "The normalised HSIC, on a scale from 0 to 1. It is near 0 when the output is unrelated to this input "
    "taken alone, and grows with a link of any kind, even one that changes only the output's spread. It is not a "
    "share: the values do not add up.",
    "hellinger": "How much knowing the input changes which output values are likely, extremes included: "
    "0 for not at all, up to 2 when the input fixes the output.",
    "p_adjusted": "How easily chance could produce the link seen between this input, taken alone, and the "
    "output. It combines a rank test and HSIC's test, or log-rank tests for lifetimes, and allows for the number of "
    "inputs. Below 0.05, chance is an unlikely explanation. Above, the input may still matter jointly with others.",
    "p_conditional": "Does the input add anything to all the others? Below 0.05, it does. The p-value is adjusted for "
    "false discoveries: of the inputs below 0.05, about 1 in 20 at most are there by chance. Above, the input may "
    "be idle, or others may stand in for it: two copies of an important input both add nothing.",
}

#: What each column of the scores means.
SCORE_MEANINGS = {
    "explained": "The share of the output's variance that the model predicts on rows that it had not seen. If the "
    "rows come in batches or follow one another in time, whole batches or stretches of time are held out.",
    "explained_rows": "The same, with single rows held out, so that the model has seen the rest of their batch or "
    "their neighbours in time. What it gains by that does not carry over to a new batch or period.",
    "rmse": "The typical error of a held-out prediction (root mean square), in the output's own units.",
    "accuracy": "The share of held-out rows whose likeliest class, by the model, is the right one.",
    "auc": "The chance that a row of a class gets a higher probability of that class than a row of another does: "
    "0.5 for guessing, and 1 at best. Unlike the accuracy, it is not flattered by one class being common.",
    "concordance": "Of two lives whose order was seen by the horizon, the chance that the model predicts that order "
    "(Harrell's C): 0.5 for guessing, and 1 at best.",
}
#: What the columns of the effects, the interactions and the rules mean.
ACTION_MEANINGS = {
    "effect": "How far the output, or the probability, lies from its average when the input has this value and the "
    "others stay as they are: the accumulated local effect. An empty value is a blank.",
    "share": "The share of the output's variance that the two inputs explain together and no sum of single "
    "effects does.",
    "coverage": "The share of all cases of the event or class that the rule catches, on held-out rows.",
    "density": "The share of the rows picked by the rule that are such cases, on held-out rows.",
}
VARIANCE_OF_CLASSES = (
    "The variance of a class is that of its 0-or-1 indicators, summed. It equals the chance that two rows drawn at "
    "random differ in class (the Gini impurity). The part that predicted probabilities remove is the Brier skill score."
)


def named(name: object) -> str:
    """Mark a name inside a sentence, with two control characters that `shown` never lets through."""
    return f"\x02{shown(name)}\x03"


def parts(sentence: str) -> list[tuple[str, bool]]:
    """Split a sentence into pieces, each with whether it is a name."""
    return [(piece, i % 2 == 1) for i, piece in enumerate(re.split("[\x02\x03]", sentence))]


def unmarked(sentence: str) -> str:
    """Return a sentence as plain text."""
    return "".join(piece for piece, _ in parts(sentence))


def subject(output: OutputFindings) -> str:
    """Name an output, with its event."""
    if output.curve is not None:
        return "the curve"
    if output.lives is not None and output.event is None:
        return f"{named(output.name)} up to {output.lives.horizon:g}"
    return named(output.name if output.event is None else f"{output.name} {output.event}")


def whole(output: OutputFindings) -> str:
    """Name what one output's shares are shares of."""
    return f"the variance of {subject(output)}"


def unseen(output: OutputFindings) -> str:
    """Name what an output's model was scored on."""
    return _HELD_OUT[output.held_out][0]


def on_rows(output: OutputFindings) -> str:
    """Name what ``explained_rows`` was scored on; empty if it says no more than ``explained``."""
    return _HELD_OUT[output.held_out][1] if output.held_out and math.isfinite(score(output, "explained_rows")) else ""


def answer(study: Result) -> list[str]:
    """Return the paragraphs that say what matters, after the promise and any output that nothing explains."""
    outputs = study._findings.outputs
    explained = [output for output in outputs if output.is_explained]
    constant = [output for output in outputs if output.is_constant]
    unexplained = [output for output in outputs if not output.is_explained and not output.is_constant]
    paragraphs = [] if unexplained else _promise(study)
    if unexplained:
        paragraphs.append(
            f"These inputs do not clearly explain {joined([subject(output) for output in unexplained], 6)}: no model "
            f"predicted {unseen(unexplained[0])} well enough to rank them. An input may be missing from the table, or "
            f"{_HELD_OUT[unexplained[0].held_out][2]}.{_false_hope(unexplained)}"
        )
    if constant:
        paragraphs.append(
            f"Nothing can be said of {joined([subject(output) for output in constant], 6)}, which "
            f"{'is' if len(constant) == 1 else 'are'} the same in every row."
        )
    if len(explained) <= FEW_OUTPUTS:
        texts = [
            text for output in explained for text in (_one_output(study, output), class_scores(output), leads(output))
        ]
        return paragraphs + [text for text in texts if text]
    return [*paragraphs, _many_outputs(study, explained)]


def _promise(study: Result) -> list[str]:
    """Say which columns to keep, and what that costs in the user's measure; nothing if the study does not say."""
    promised = [(output, output.promise) for output in study._findings.outputs if output.promise is not None]
    if not promised:
        return []
    output, worst = max(promised, key=lambda pair: pair[1].loss - pair[1].tolerance)
    promised = promised if len(promised) <= FEW_OUTPUTS else [(output, worst)]
    is_one, total = len(study._findings.outputs) == 1, len(study.keep) + len(study.drop)
    scores = "; ".join(
        ("" if is_one else f"for {subject(each)}, ")
        + (both_scores(promise) if study.drop else f"{promise.label} {score_text(promise.score)}")
        for each, promise in promised
    )
    if not study.drop:
        return [f"Keep {'the one input' if total == 1 else f'all {total:,} inputs'}: {scores} on {unseen(output)}."]
    ranked = [c for entry in overall(study) for c in study._findings.members[entry.name] if c not in study.drop]
    these, they, them = ("this", "It is", "it") if len(ranked) == 1 else ("these", "They are", "them")
    model = "the model" if is_one else f"the model of {subject(output)}, which fares worst,"
    lost = f"{percent(worst.loss)} of skill" if round(worst.loss, 3) > 0 else "no skill"
    within = "within" if worst.loss <= worst.tolerance else "beyond"
    return [
        f"Keep {these} {len(ranked):,} of {total:,}: {scores}. {they} {_names(ranked, 12)}{_price(study)}. Refitted on "
        f"{them} alone, {model} loses {lost} on {unseen(output)}, {within} the tolerance of "
        f"{tolerated(worst.tolerance)}; the 95% upper bound is {percent(worst.loss_high)}."
    ]


def _prices(study: Result) -> dict[str, float]:
    return (study._findings.arguments or {}).get("prices") or {}


def _price(study: Result) -> str:
    """Say what the kept columns and their groups cost, if the user gave prices."""
    if not (prices := _prices(study)):
        return ""
    groups = [name for name, columns in study._findings.members.items() if columns[0] in study.keep]
    kept = {str(name) for name in [*study.keep, *groups]}
    price = sum(price for name, price in prices.items() if name in kept)
    return f", at a price of {price:,.10g} in place of {sum(prices.values()):,.10g}"


def advice(study: Result, most: int | None = 12) -> list[str]:
    """Return the sentences that say which columns can go, naming at most `most` in each."""
    sentences = []
    if study.drop:
        gone = "without it" if len(study.drop) == 1 else "with all of them gone"
        outputs, tolerance = study._findings.outputs, study._findings.tolerance
        allowed = level(tolerance) if math.isfinite(tolerance) else "the tolerated share"
        cost = f"loses at most {allowed} of the variance"
        where = next((f" on {unseen(output)}" for output in outputs if output.held_out), "")
        why = "" if any(output.promise for output in outputs) else f": a model refitted {gone} {cost}{where}"
        sentences.append(f"You can drop {_names(study.drop, most)}{why}.")
        shares = [(entry.verdict, entry.share) for entry in overall(study) if entry.share > tolerance]
        if any(verdict == "drop" and (share >= _LARGE_SHARE or k < 6) for k, (verdict, share) in enumerate(shares)):
            or_prices = "" if _prices(study) else " or prices (--price)"
            sentences.append(
                "An input with a large share can go when those that stay carry the same information. To choose which "
                f"of such inputs stay, use always_keep (--always-keep){or_prices}."
            )
    elif not study.unsure:
        sentences.append("Keep every input: none can be dropped.")
    if study.unsure:
        them = "it" if len(study.unsure) == 1 else "them"
        sentences.append(f"The rows cannot tell whether {_names(study.unsure, most)} can go, so keep {them} for now.")
        if len(study.unsure) > 1:
            sentences.append("Each may matter little on its own, but they cannot all go together on that ground.")
    return sentences


def folded(rows: list[dict[str, Any]]) -> str:
    """Sum up the rows that a long table leaves out."""
    words = {"keep": "to keep", "unsure": "unsure", "drop": "to drop"}
    counts = [
        f"{n:,} {word}" for verdict, word in words.items() if (n := sum(row["verdict"] == verdict for row in rows))
    ]
    shares = [row["shapley"] for row in rows if math.isfinite(row["shapley"])]
    largest = f", with at most {percent(max(shares))} each" if shares else ""
    return f"{count(len(rows), 'more input')} ({', '.join(counts)}){largest}"


def how_they_act(output: OutputFindings) -> str:
    """Name the strongest pair and give the first rule; empty without either."""
    if (found := output.explanation) is None:
        return ""
    sentences = [
        f"{named(a)} and {named(b)} act together, for {rough_percent(share)} of {whole(output)}."
        for a, b, share in found.interactions[["a", "b", "share"]].head(1).itertuples(index=False)
    ]
    for rule, coverage, density, k in found.rules.head(1).itertuples(index=False, name=None):
        what = subject(output) if output.classes is None else f"{named(output.name)} is {named(output.classes[k])}"
        usual = output.probability if output.confusion is None else output.confusion[k].sum()
        beside = f", against {rough_percent(usual)} overall" if usual else ""
        sentences.append(
            f"Where {named(rule)}, {what} in {rough_percent(density)} of the held-out rows{beside}. That rule "
            f"catches {rough_percent(coverage)} of the held-out rows in which {what}."
        )
    return " ".join(sentences)


def leads(output: OutputFindings) -> str:
    """Say which input has the largest share on each stretch of a curve; empty unless that changes a few times."""
    if output.curve is None or (shares := output.curve.shares.loc[lambda table: table.sum(axis=1) > 0]).empty:
        return ""
    leaders = zip(shares.to_numpy().argmax(axis=1), shares.index, strict=True)
    runs = [(k, [point for _, point in run]) for k, run in groupby(leaders, itemgetter(0))]
    runs = [(k, points) for k, points in runs if len(points) > _SHORT_STRETCH * len(shares)]
    stretches = [(k, [p for _, points in run for p in points]) for k, run in groupby(runs, itemgetter(0))]
    texts = [
        f"{named(shares.columns[k])} "
        + (f"from {named(points[0])} to {named(points[-1])}" if len(points) > 1 else f"at {named(points[0])}")
        for k, points in stretches
    ]
    return f"Along the curve, the lead goes to {joined(texts)}." if 1 < len(texts) <= _MOST_STRETCHES else ""


def class_scores(output: OutputFindings) -> str:
    """Say how often an output's classes are predicted rightly, and which get confused; empty without classes."""
    if (confusion := Confusion.of(output)) is None:
        return ""
    auc = score(output, "auc")
    right, guessed = contrasted(confusion.accuracy, float(confusion.shares[0]))
    rows = f"rows in {unseen(output)}" if output.held_out else unseen(output)
    on_auc = f"; its AUC is {auc:.2f}" if math.isfinite(auc) else ""
    text = (
        f"The model picks the right class for {right} of {rows}, against "
        f"{guessed} for always guessing the commonest, {named(confusion.labels[0])}"
        f"{on_auc}."
    )
    for mistake in confusion.mistakes(1):
        text += (
            f" Its commonest mistake is to take {named(mistake.observed)} for {named(mistake.predicted)}, in "
            f"{rough_percent(mistake.rate)} of that class's rows."
        )
    if never := confusion.never_predicted:
        text += f" It never picks {_names(never, 4)}."
    return text


def _false_hope(unexplained: list[OutputFindings]) -> str:
    """Warn of the score that a model gets by recognising batches or periods, which users will meet elsewhere."""
    for output in unexplained:
        if on_rows(output) and (share := score(output, "explained_rows")) > _LARGE_SHARE:
            return (
                f" They do predict {rough_percent(share)} of {whole(output)} on {on_rows(output)}, but that does "
                "not carry over."
            )
    return ""


def _together(output: OutputFindings) -> str:
    """Say where a score holds, unless that is simply on unseen rows."""
    if output.held_out is None:
        return ""
    beside = f" ({rough_percent(score(output, 'explained_rows'))} on {on_rows(output)})" if on_rows(output) else ""
    return f" on {unseen(output)}{beside}"


def _names(names: Sequence[object], most: int | None) -> str:
    return joined([named(name) for name in names], most)


def _one_output(study: Result, output: OutputFindings) -> str:
    rows = [row for row in input_rows(output) if row["shapley"] > 0]
    start = ""
    if output.probability is not None:
        start = f"The event {subject(output)} has a probability of {rough_percent(output.probability)}. "
    together = f"Together the inputs explain {rough_percent(output.explained)}"
    caveat = _together(output) + (", so over half of it comes from something else" if output.explained < 0.5 else "")
    if not rows:
        return f"{start}{together} of {whole(output)}{caveat}."
    topic, measure = subject(output) if output.event is None else "whether it happens", "{} of the variance"
    if output.classes is not None:
        topic, measure = f"telling the classes of {subject(output)} apart", "a share of {}"
        together += " of the variance of the class"
    ranked = [rows[0], *(row for row in rows[1:] if row["shapley"] >= 0.01)]
    tie = min(_WIDEST_TIE, study._findings.tolerance)
    leaders = [row for row in ranked if rows[0]["shapley"] - row["shapley"] <= tie]
    if len(leaders) == 1:
        share = rough_percent(rows[0]["shapley"])
        lead = f"{named(rows[0]['name'])} matters most for {topic}, with {measure.format(share)}"
    else:
        share = rough_percent(fmean(row["shapley"] for row in leaders))
        names = _names([row["name"] for row in leaders], 6)
        lead = f"{names} matter most for {topic}, with {measure.format(f'about {share}')} each"
    if others := ranked[len(leaders) : 3]:
        lead += ", followed by " + joined([f"{named(row['name'])} ({rough_percent(row['shapley'])})" for row in others])
    if not output.is_settled and (places := output.settled_places) < len(leaders) + len(others):
        lead += "; these rows do not settle the ranking" + (f" below place {places}" if places else "")
    return f"{start}{lead}. {together}{caveat}."


def _many_outputs(study: Result, explained: list[OutputFindings]) -> str:
    leaders = [entry for entry in overall(study) if entry.share > 0][:3]
    outputs = {output.name: output for output in explained}
    shares = [f"{named(e.name)} ({rough_percent(e.share)} of {whole(outputs[e.output])})" for e in leaders]
    worst = min(explained, key=lambda output: output.explained)
    return (
        f"Across {count(len(explained), 'output')}, the largest shares go to {joined(shares)}. Together the "
        f"inputs explain least of {subject(worst)}: {rough_percent(worst.explained)}{_together(worst)}."
    )
