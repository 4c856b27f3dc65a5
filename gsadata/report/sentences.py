"""The answer in plain sentences, shared by every report."""

import re
from collections.abc import Hashable, Sequence
from statistics import fmean

from gsadata._text import count, joined, level, rough_percent, shown
from gsadata.report.records import input_rows, is_constant, overall
from gsadata.results.findings import OutputFindings, Result

#: Up to this many outputs are presented one by one; more are presented together.
FEW_OUTPUTS = 3
#: Inputs this close to the largest share, and within the tolerance of it, are named together as the leaders.
_WIDEST_TIE = 0.01
#: Dropping an input with this share or more calls for a word of explanation.
_LARGE_SHARE = 0.1

#: What each column of the summary means, for a reader who has never met it.
MEANINGS = {
    "verdict": "Keep: leaving the input out would cost too much. Drop: it can go, together with the others "
    "so marked. Unsure: these rows cannot tell.",
    "shapley": "The input's fair share of the output's variation (its variance). What inputs do jointly is "
    "split between them, so the shares and the unexplained part add up to 100%.",
    "first": "How much of the variation you could predict from this input alone, including what it reveals "
    "about inputs that move with it.",
    "total": "How much you could no longer predict without this input, given all the others. It is small "
    "when other inputs can stand in for this one.",
    "spearman": "From -1 to 1: positive if the output tends to rise with the input, negative if it tends to "
    "fall. Near 0, there may still be an effect that goes both ways.",
    "hsic": "The normalised HSIC, on a scale from 0 to 1. It is near 0 when the output is unrelated to this input "
    "taken alone, and grows with a link of any kind, even one that changes only the output's spread. It is not a "
    "share: the values do not add up.",
    "hellinger": "How much knowing the input changes which output values are likely, extremes included: "
    "0 for not at all, up to 2 when the input fixes the output.",
    "p_adjusted": "How easily chance could produce the link seen between this input, taken alone, and the "
    "output. It combines a rank test and HSIC's test, and allows for the number of inputs. Below 0.05, chance is "
    "an unlikely explanation. Above, the input may still matter jointly with others.",
}


def named(name: Hashable) -> str:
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
    return named(output.name if output.event is None else f"{output.name} {output.event}")


def answer(study: Result) -> list[str]:
    """Return the paragraphs that say what matters, starting with any output that nothing explains."""
    outputs = study._findings.outputs
    explained = [output for output in outputs if output.is_explained]
    constant = [output for output in outputs if is_constant(output)]
    unexplained = [output for output in outputs if not output.is_explained and not is_constant(output)]
    paragraphs = []
    if unexplained:
        paragraphs.append(
            f"These inputs do not explain {joined([subject(output) for output in unexplained], 6)}: no model "
            "predicted unseen rows well enough to rank them. An input may be missing from the table, or the "
            "rows may be too few."
        )
    if constant:
        paragraphs.append(
            f"Nothing can be said of {joined([subject(output) for output in constant], 6)}, which "
            f"{'is' if len(constant) == 1 else 'are'} the same in every row."
        )
    if len(explained) <= FEW_OUTPUTS:
        return paragraphs + [_one_output(study, output) for output in explained]
    return [*paragraphs, _many_outputs(study, explained)]


def advice(study: Result, most: int | None = 12) -> list[str]:
    """Return the sentences that say which columns can go, naming at most `most` in each."""
    sentences = []
    if study.drop:
        them = "it" if len(study.drop) == 1 else "them all"
        sentences.append(
            f"You can drop {_names(study.drop, most)}: a model refitted without {them} loses at most "
            f"{level(study._findings.tolerance)} of the variation."
        )
        if any(entry.verdict == "drop" and entry.share >= _LARGE_SHARE for entry in overall(study)):
            sentences.append("An input with a large share can go when those that stay carry the same information.")
    elif not study.unsure:
        sentences.append("Keep every input: none can be dropped.")
    if study.unsure:
        them = "it" if len(study.unsure) == 1 else "them"
        sentences.append(f"The rows cannot tell whether {_names(study.unsure, most)} can go, so keep {them} for now.")
    return sentences


def _names(names: Sequence[Hashable], most: int | None) -> str:
    return joined([named(name) for name in names], most)


def _one_output(study: Result, output: OutputFindings) -> str:
    rows = [row for row in input_rows(output) if row["shapley"] > 0]
    start = ""
    if output.probability is not None:
        start = f"The event {subject(output)} has a probability of {rough_percent(output.probability)}. "
    together = f"Together the inputs explain {rough_percent(output.explained)}"
    caveat = ", so most of it comes from something else" if output.explained < 0.5 else ""
    if not rows:
        return f"{start}{together} of the variation in {subject(output)}{caveat}."
    topic = subject(output) if output.event is None else "whether it happens"
    ranked = [rows[0], *(row for row in rows[1:] if row["shapley"] >= 0.01)]
    tie = min(study._findings.tolerance, _WIDEST_TIE)
    leaders = [row for row in ranked if rows[0]["shapley"] - row["shapley"] <= tie]
    if len(leaders) == 1:
        share = rough_percent(rows[0]["shapley"])
        lead = f"{named(rows[0]['name'])} matters most for {topic}, with {share} of the variation"
    else:
        share = rough_percent(fmean(row["shapley"] for row in leaders))
        names = _names([row["name"] for row in leaders], 6)
        lead = f"{names} matter most for {topic}, with about {share} of the variation each"
    if others := ranked[len(leaders) : 3]:
        lead += ", followed by " + joined([f"{named(row['name'])} ({rough_percent(row['shapley'])})" for row in others])
    if not output.is_settled:
        lead += "; these rows do not settle the ranking"
    return f"{start}{lead}. {together}{caveat}."


def _many_outputs(study: Result, explained: list[OutputFindings]) -> str:
    leaders = [entry for entry in overall(study) if entry.share > 0][:3]
    shares = [
        f"{named(entry.name)} ({rough_percent(entry.share)} of the variation in {named(entry.output)})"
        for entry in leaders
    ]
    worst = min(explained, key=lambda output: output.explained)
    return (
        f"Across {count(len(explained), 'output')}, the largest shares go to {joined(shares)}. Together the "
        f"inputs explain least of {subject(worst)}: {rough_percent(worst.explained)}."
    )
