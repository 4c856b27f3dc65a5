"""Sentences about what is doubtful in a table, whatever the method."""

from itertools import compress

import numpy as np

from gsadata._warnings import DependenceWarning, listing
from gsadata.numerics.arrays import Bools, Floats, effective_size, standardise
from gsadata.numerics.independence import LEVEL, pairwise_dependence
from gsadata.tables.columns import Column
from gsadata.tables.designs import respecting_design
from gsadata.tables.layouts import limits_of_design
from gsadata.tables.misread import misread
from gsadata.tables.sample import Sample

#: With fewer rows than this on either side of an event, its indices are rough.
FEW_EVENTS = 30
#: Shares of a variance are unstable if at most this many rows make half of it.
_FEW_EXTREMES = 10


def lost_rows(columns: list[Column], values: list[Floats], has_output: bool, seed: int) -> list[str]:
    """Count the incomplete rows, name their cause, and say if failed runs depend on an input.

    The output, if there is one, is the last column.
    """
    gaps = [~np.isfinite(v) for v in values]
    lost = np.logical_or.reduce(gaps)
    if not lost.any():
        return []
    counts = sorted(((int(g.sum()), str(c.name)) for g, c in zip(gaps, columns, strict=True) if g.any()), reverse=True)
    causes = ", ".join(f"'{name}' in {count:,}" for count, name in counts[:5]) + (", ..." if counts[5:] else "")
    message = f"{lost.sum():,} of {len(lost):,} rows were left out for missing or infinite values: {causes}."
    if counts[0][0] > len(lost) / 4 and not (has_output and counts[0][1] == str(columns[-1].name)):
        message += f" Leave out the column '{counts[0][1]}' to get its rows back."
    messages = [message]

    if has_output:
        messages += _telling_gaps(columns, gaps, values[-1], seed)
    if has_output and gaps[-1].sum() >= 5:
        rows = np.flatnonzero(~np.logical_or.reduce(gaps[:-1]))
        rows = np.random.default_rng(seed).permutation(rows)[:50_000]
        both = np.column_stack([*(v[rows] for v in values[:-1]), gaps[-1][rows]])
        kinds = np.array([*(c.categorical for c in columns[:-1]), False])
        p_values = pairwise_dependence(both, np.full(len(rows), 1 / len(rows)), kinds)[1][-1, :-1]
        if drivers := [columns[j].name for j in np.flatnonzero(p_values * len(p_values) < LEVEL)]:
            messages.append(
                f"The failures (rows without '{columns[-1].name}') depend on {listing(drivers)}: the results "
                "describe only the runs that succeeded, and may understate that influence."
            )
    return messages


def _telling_gaps(columns: list[Column], gaps: list[Bools], y: Floats, seed: int) -> list[str]:
    """Say if the output differs where an input is missing."""
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(~gaps[-1]))[:50_000]
    holed = [j for j, gap in enumerate(gaps[:-1]) if 5 <= gap[rows].sum() < len(rows)]
    if not holed:
        return []
    both = np.column_stack([*(gaps[j][rows] for j in holed), y[rows]])
    kinds = np.array([False] * len(holed) + [columns[-1].categorical])
    p_values = pairwise_dependence(both, np.full(len(rows), 1 / len(rows)), kinds)[1][-1, :-1]
    names = [columns[j].name for j, p_value in zip(holed, p_values, strict=True) if p_value * len(holed) < LEVEL / 10]
    if not names:
        return []
    return [
        f"'{columns[-1].name}' differs in the rows that lack {listing(names)}, and the results leave that effect out. "
        "If a gap has a meaning, such as 'none', give it a label or a column of its own."
    ]


def why_degenerate(sample: Sample) -> str:
    """Say why an output has nothing to explain."""
    name = sample.output.name
    if len(sample.y) < 2:
        return f"Output '{name}' has too few complete rows"
    if sample.event is None or np.ptp(sample.y) == 0:
        return f"Output '{name}' is constant, so there is nothing to explain"
    return (
        f"{int(sample.target.sum()):,} of {len(sample.y):,} rows are in the event '{name}' {sample.event}, as the "
        f"output runs from {sample.y.min():.6g} to {sample.y.max():.6g}; choose a threshold within that range, "
        "or make runs near the event with designs.importance"
    )


def doubts_about(sample: Sample, fixed_by_gaps: Bools) -> list[str]:
    """Name constant inputs, an event with few rows, dominating weights and rows that do not fit the law."""
    messages = []
    if names := list(compress(sample.names, sample.constant & ~fixed_by_gaps)):
        messages.append(f"An input that is constant has no influence in this table: {listing(names)}.")
    if names := list(compress(sample.names, fixed_by_gaps)):
        messages.append(
            f"The complete rows hold a single value of {listing(names)}, whose influence is therefore unknown, not 0. "
            "If a gap there means 'no', give it a label; if another column applies to that value only, fill its gaps "
            "with any constant."
        )
    messages += limits_of_design(sample)
    messages += [
        f"'{column.name}' holds {found.content}, such as {str(column.levels[0])!r}, and was read as unordered labels; "
        f"{found.remedy}."
        for column in sample.columns
        if column.levels is not None and (found := misread(column, len(sample.y))) is not None
    ]
    weights, where = sample.mass, ""
    if sample.event is not None:
        inside = sample.target > 0
        if min(inside.sum(), (~inside).sum()) < FEW_EVENTS:
            messages.append(
                f"Only {min(inside.sum(), (~inside).sum())} of {len(inside):,} rows are "
                f"{'in' if inside.mean() < 0.5 else 'outside'} the event '{sample.output.name}' {sample.event}, "
                f"so the results are rough. About {FEW_EVENTS} are needed: add rows, take a less extreme "
                "threshold, or make runs near the event with designs.importance."
            )
        weights, where = weights[inside], " in the event"
    if weights.any() and (size := effective_size(weights)) < min(100, len(weights) / 10):
        messages.append(
            f"A few weights dominate: the {len(weights):,} rows{where} count as {size:.0f} (the effective sample "
            "size), so the results are rough."
        )
    return messages + _misfit_to_law(sample) + _beyond_the_rows(sample)


def _misfit_to_law(sample: Sample) -> list[str]:
    """Compare the rows' normal scores with the law that they are said to follow, in mean and correlation."""
    argument, law = ("law", sample.law) if sample.sampling_law is None else ("sampling_law", sample.sampling_law)
    if law is None:
        return []
    scores = law.to_scores(sample.X)
    doubtful = np.array([hasattr(marginal, "logpdf") for marginal in law.marginals.values()])
    spread = np.sqrt(sample.weights @ scores**2)
    gap = np.maximum(np.abs(sample.weights @ scores), np.abs(spread - 1))
    limit = 0.1 + 5 / np.sqrt(sample.effective_rows)
    if (correlation := law.gaussian()) is not None:
        unit = standardise(scores, sample.weights)
        excess = np.abs(unit.T @ (unit * sample.weights[:, None]) - correlation) * doubtful
        gap = np.maximum(gap, excess.max(axis=1))
    if not (doubtful := doubtful & (gap > limit)).any():
        return []
    remedy = "; if they were drawn from another law, pass it as sampling_law" if argument == "law" else ""
    return [f"The rows do not follow {argument} in {listing(np.array(sample.names, dtype=object)[doubtful])}{remedy}."]


def _beyond_the_rows(sample: Sample) -> list[str]:
    """Name the inputs whose law has weight where the sampling law has none, or on both sides of the rows.

    One side is no fault, as an importance sample leaves the bulk of the law on purpose.
    """
    if sample.law is None or sample.sampling_law is None:
        return []
    messages = []
    for (name, marginal), x in zip(sample.law.marginals.items(), sample.X.T, strict=True):
        below, above = float(marginal.cdf(np.nextafter(x.min(), -np.inf))), float(1 - marginal.cdf(x.max()))
        low, high = sample.sampling_law.marginals[name].ppf([0, 1])
        outside = float(marginal.cdf(low) + 1 - marginal.cdf(high))
        if outside > 0.01:
            messages.append(
                f"{outside:.0%} of the law of '{name}' lies where sampling_law puts no row. The results extrapolate "
                "there, and their intervals do not allow for that."
            )
        elif min(below, above) > max(0.05, 10 / len(x)):
            messages.append(
                f"{below + above:.0%} of the law of '{name}' lies beyond the rows, on both sides, as sampling_law is "
                "much narrower. The results can miss what happens there, and their intervals do not allow for that."
            )
    return messages


def dominating_row(sample: Sample) -> list[str]:
    """Say if one row or a few make most of the output's variance, which misleads every variance-based method."""
    shares = sample.weights * standardise(sample.target, sample.weights) ** 2
    row = int(np.argmax(shares))
    if sample.event is not None:
        return []
    if shares[row] < max(0.3, 20 / len(shares)):
        count = int(np.searchsorted(np.cumsum(-np.sort(-shares)), 0.5)) + 1
        if count > min(_FEW_EXTREMES, len(shares) / 100):
            return []
        return [
            f"{count} rows make half of the variance of '{sample.output.name}', with values as far out as "
            f"{sample.y[row]:.6g}, so shares of it are unstable. Check those values, or use its logarithm, an event or "
            "a rank method."
        ]
    return [
        f"One row dominates the variance of '{sample.output.name}': the outlier {sample.y[row]:.6g}, at position "
        f"{sample.rows[row]} (from 0), makes {shares[row]:.0%} of it. Check that value, or use a rank method."
    ]


def dependence_doubts(sample: Sample, method: str, remedy: str) -> list[DependenceWarning]:
    """Name the strongest dependence between two players, for a `method` that assumes there is none."""
    links = respecting_design(sample).links if sample.law is None else sample.law.links()
    links = np.triu(links * ~(sample.membership.T @ sample.membership))
    if not links.any():
        return []
    pair = listing(sample.names[j] for j in np.unravel_index(np.argmax(links), links.shape))
    others = f" (and {count - 1} other pairs)" if (count := np.count_nonzero(links)) > 1 else ""
    return [DependenceWarning(f"{method} assumes independent inputs, but {pair}{others} are dependent; {remedy}.")]
