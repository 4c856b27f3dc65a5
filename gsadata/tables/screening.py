"""Notes on what is doubtful in a table, whatever the method."""

from itertools import compress
from typing import Any

import numpy as np

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata._warnings import listing
from gsadata.numerics.arrays import Bools, Floats, effective_size, standardise
from gsadata.numerics.dependence.independence import LEVEL, pairwise_dependence
from gsadata.tables.ceilings import censored
from gsadata.tables.columns import Column
from gsadata.tables.follow_up import follow_up_notes
from gsadata.tables.layouts import limits_of_design
from gsadata.tables.misread import misread
from gsadata.tables.numbering import without_cell_numbers
from gsadata.tables.resampling import resampled
from gsadata.tables.sample import Sample

#: With fewer rows than this on either side of an event, its indices are rough.
FEW_EVENTS = 30
#: Shares of a variance are unstable if at most this many rows make half of it.
_FEW_EXTREMES = 10
#: The error of a variance needs a fourth moment, so an index of 4; this is about a standard error below. On fewer rows,
#: an exponential tail would seem to lack that moment too.
_LEAST_TAIL_INDEX, _ROWS_FOR_A_TAIL = 3.5, 2000
#: A class with fewer rows is missing from some fold's training rows, or nearly so.
_RARE_CLASS = 5


def lost_rows(columns: list[Column], X: Floats, gaps: Bools, output: Column, y: Floats | None, seed: int) -> list[Note]:
    """Count the rows with `gaps` in `X` or without an output, name their cause, and say what they depend on."""
    failed = np.zeros(len(X), dtype=bool) if y is None else ~np.isfinite(y)
    lost = gaps.any(axis=1) | failed
    if not lost.any():
        return []
    counts = dict(zip([*(c.name for c in columns), output.name], [*gaps.sum(axis=0), failed.sum()], strict=True))
    names = sorted(filter(counts.__getitem__, counts), key=lambda name: (counts[name], str(name)), reverse=True)
    causes = ", ".join(f"'{name}' in {counts[name]:,}" for name in names[:5]) + (", ..." if names[5:] else "")
    key = "lost_rows.column" if counts[names[0]] > len(X) / 4 and names[0] != output.name else "lost_rows"
    inputs = [name for name in names if name != output.name]
    notes = [note(key, inputs, lost=lost.sum(), rows=len(X), causes=causes, worst=names[0])]
    if y is None:
        return notes
    shuffled = np.random.default_rng(seed).permutation(len(X))

    rows = shuffled[~failed[shuffled]][: _row_limits.DOUBTS]
    holed = [j for j, count in enumerate(gaps[rows].sum(axis=0)) if 5 <= count < len(rows)]
    telling = _tell_of(gaps[rows][:, holed], [False] * len(holed), y[rows], output.categorical, LEVEL / 10)
    if telling.any():
        notes.append(note("telling_gaps", [columns[j].name for j in compress(holed, telling)], output.name))
    if failed.sum() >= 5:
        rows = shuffled[~gaps[shuffled].any(axis=1)][: _row_limits.DOUBTS]
        kinds = [column.categorical for column in columns]
        values = np.where(np.isnan(X[rows]) & kinds, np.nanmax(X[rows], initial=0) + 1, X[rows])
        if (drivers := _tell_of(values, kinds, failed[rows], False, LEVEL)).any():
            notes.append(note("failed_runs", [column.name for column in compress(columns, drivers)], output.name))
    return notes


def _tell_of(X: Floats, categorical: list[bool], y: Floats, is_label: bool, level: float) -> Bools:
    """Which columns depend on `y`, at this level over them all."""
    if not categorical:
        return np.zeros(0, dtype=bool)
    both, kinds = np.column_stack([X, y]).astype(float), np.array([*categorical, is_label])
    return pairwise_dependence(both, np.full(len(y), 1 / len(y)), kinds)[1][-1, :-1] * len(categorical) < level


def why_degenerate(sample: Sample, ending: str) -> Note:
    """Say why an output has nothing to explain."""
    name, y = sample.output.name, sample.y
    if len(y) < 2 or sample.event is None or np.ptp(y) == 0:
        return note("constant_output.rows" if len(y) < 2 else "constant_output", (), name, ending=ending)
    return note(
        "constant_output.event", (), name, inside=int(sample.target.sum()), rows=len(y), event=sample.event,
        low=y.min(), high=y.max(), ending=ending,
    )  # fmt: skip


def doubts_about(sample: Sample, fixed_by_gaps: Bools) -> list[Note]:
    """Name constant and blank inputs, rare outcomes, dominating weights and rows that do not fit the law."""
    is_empty = sample.blanks.all(axis=0)
    kinds: dict[str, Any] = {
        "constant_input": sample.constant & ~fixed_by_gaps & ~is_empty,
        "blank_input": is_empty & ~fixed_by_gaps,
        "fixed_by_gaps": fixed_by_gaps,
        "blanks": sample.blanks.any(axis=0) & ~is_empty,
    }
    notes = [note(key, compress(sample.names, columns)) for key, columns in kinds.items() if columns.any()]
    notes += limits_of_design(without_cell_numbers(sample))
    notes += resampled(sample) + censored(sample) if sample.lives is None else follow_up_notes(sample, sample.lives)
    notes += [
        note("misread", [c.name], content=found.content, example=str(c.levels.dropna()[0]), remedy=found.remedy)
        for c in sample.columns
        if c.levels is not None and (found := misread(c, len(sample.y))) is not None
    ]
    weights, where, name = sample.mass, "", sample.output.name
    if sample.event is not None:
        inside = sample.target > 0
        if (count := min(inside.sum(), (~inside).sum())) < FEW_EVENTS:
            side = "in" if inside.mean() < 0.5 else "outside"
            facts = {"count": count, "rows": len(inside), "side": side, "event": sample.event, "needed": FEW_EVENTS}
            notes.append(note("few_events", (), name, **facts))
        weights, where = weights[inside], " in the event"
    if not sample.output.categorical and sample.output.levels is not None and len(sample.output.levels) > 2:
        notes.append(note("ordered_output", (), name))
    if sample.output.categorical and sample.output.levels is not None:
        rare = sample.output.levels[np.bincount(sample.y.astype(np.intp)) < _RARE_CLASS]
        if len(rare):
            notes.append(note("rare_classes", (), name, least=_RARE_CLASS, classes=listing(sorted(rare, key=str))))
    if weights.any() and (size := effective_size(weights)) < min(100, len(weights) / 10):
        notes.append(note("uneven_weights", rows=len(weights), where=where, size=size))
    return notes + _misfit_to_law(sample) + _beyond_the_rows(sample)


def _misfit_to_law(sample: Sample) -> list[Note]:
    """Compare the rows' normal scores with the law that they are said to follow, in mean and correlation."""
    key, law = ("law_misfit.sampling", sample.sampling_law) if sample.sampling_law else ("law_misfit", sample.law)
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
    return [note(key, compress(sample.names, doubtful))]


def _beyond_the_rows(sample: Sample) -> list[Note]:
    """Name the inputs whose law has weight where the sampling law has none, or on both sides of the rows.

    One side is no fault, as an importance sample leaves the bulk of the law on purpose.
    """
    if sample.law is None or sample.sampling_law is None:
        return []
    notes = []
    for (name, marginal), x in zip(sample.law.marginals.items(), sample.X.T, strict=True):
        below, above = float(marginal.cdf(np.nextafter(x.min(), -np.inf))), float(1 - marginal.cdf(x.max()))
        low, high = sample.sampling_law.marginals[name].ppf([0, 1])
        outside = float(marginal.cdf(low) + 1 - marginal.cdf(high))
        if outside > 0.01:
            notes.append(note("law_beyond_rows", [name], share=outside))
        elif min(below, above) > max(0.05, 10 / len(x)):
            notes.append(note("law_beyond_rows.narrow", [name], share=below + above))
    return notes


def dominating_row(sample: Sample) -> list[Note]:
    """Say if one row or a few make most of the output's variance, which misleads every variance-based method."""
    if sample.event is not None or sample.output.categorical or sample.lives is not None:
        return []
    shares, name = sample.weights * standardise(sample.target, sample.weights) ** 2, sample.output.name
    row = int(np.argmax(shares))
    if shares[row] >= max(0.3, 20 / len(shares)):
        return [note("outlier", (), name, value=sample.y[row], row=sample.rows[row], share=shares[row])]
    count = int(np.searchsorted(np.cumsum(-np.sort(-shares)), 0.5)) + 1
    if count <= min(_FEW_EXTREMES, len(shares) / 100):
        return [note("outlier.several", (), name, count=count, value=sample.y[row])]
    if len(shares) >= _ROWS_FOR_A_TAIL and (index := _tail_index(sample.target)) < _LEAST_TAIL_INDEX:
        return [note("outlier.tail", (), name, index=index)]
    return []


def _tail_index(y: Floats) -> float:
    """Hill's estimate, from the √n values farthest from the median. Moments of a higher order are infinite."""
    first = len(y) - int(np.sqrt(len(y))) - 1
    threshold, *beyond = np.partition(np.abs(y - np.median(y)), first)[first:]
    excess = np.mean(np.log(np.array(beyond) / threshold)) if threshold > 0 else 0.0
    return float(1 / excess) if excess > 0 else np.inf


def thin_tail(sample: Sample, level: float) -> list[Note]:
    """Say if few rows lie beyond the quantile at `level`."""
    if (count := sample.effective_rows * min(level, 1 - level)) > FEW_EVENTS - 0.5:
        return []
    return [note("thin_tail", (), sample.output.name, count=count, level=level, needed=FEW_EVENTS)]


def dependence_doubts(sample: Sample, method: str, remedy: str) -> list[Note]:
    """Name the strongest dependence between two players, for a `method` that assumes there is none."""
    links = np.triu(sample.links * ~(sample.membership.T @ sample.membership))
    if not links.any():
        return []
    pair = [sample.names[j] for j in np.unravel_index(np.argmax(links), links.shape)]
    others = f" (and {count - 1} other pairs)" if (count := np.count_nonzero(links)) > 1 else ""
    return [note("assumes_independence", pair, method=method, others=others, remedy=remedy)]
