"""Notes on how far a sample's lives were followed."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from gsadata._notes import Note, note
from gsadata.numerics.arrays import Bools
from gsadata.numerics.survival import KaplanMeier
from gsadata.tables.ceilings import MOST_LABELS, labelled_rows
from gsadata.tables.columns import Column
from gsadata.tables.lives import Lives
from gsadata.tables.sample import Sample

#: With fewer endings, or fewer rows followed to the horizon where more would last, the results are rough.
_FEW_ENDINGS, _FEW_FOLLOWED = 30, 10
#: A group stops early if it would have had this many endings since, and they make this share of its rows.
_MISSED_ENDINGS, _MISSED_SHARE = 10, 0.05


def follow_up_notes(sample: Sample, lives: Lives) -> list[Note]:
    """State the horizon, and what the rows cannot show up to it."""
    name, horizon, count = sample.output.name, lives.timeline.horizon, int(lives.ended.sum())
    followed = int(np.sum(~lives.ended & (lives.times == horizon)))
    facts = {"horizon": horizon, "ended": count, "cut": len(lives.times) - count - followed, "followed": followed}
    notes = [note("horizon" if lives.timeline.event is None else "horizon.event", (), name, **facts)]
    if count < _FEW_ENDINGS:
        notes.append(note("few_events.lives", (), name, needed=_FEW_ENDINGS, **facts))
    curve = KaplanMeier.of(lives.times, lives.ended, sample.weights)
    if followed < _FEW_FOLLOWED and 2 * followed < curve.past(horizon) * len(lives.times) - 1:
        notes.append(note("thin_follow_up", (), name, **facts))
    return notes + _stopped_early(sample, lives, curve)


def _stopped_early(sample: Sample, lives: Lives, curve: KaplanMeier) -> list[Note]:
    """Name the group whose rows miss the most endings by all being stopped before the horizon."""
    found = []
    for column, label, rows in chain(labelled_rows(sample), _ends_of_ranges(sample)):
        last = lives.times[rows].max()
        if rows.sum() < _MISSED_ENDINGS or last >= lives.timeline.horizon:
            continue
        alive = KaplanMeier.of(lives.times[rows], lives.ended[rows], sample.weights[rows]).past(last)
        missed = float(alive * (1 - curve.past(lives.timeline.horizon) / curve.past(last)))
        if missed > _MISSED_SHARE and missed * rows.sum() > _MISSED_ENDINGS:
            facts = {"label": label, "last": last, "horizon": lives.timeline.horizon}
            found.append((missed * rows.sum(), note("borrowed_hazard", [column.name], sample.output.name, **facts)))
    return [max(found)[1]] if found else []


def _ends_of_ranges(sample: Sample) -> Iterator[tuple[Column, str, Bools]]:
    """The rows in the lowest and in the highest quarter of each number, as `labelled_rows` gives those of a label."""
    for column, x in zip(sample.columns, sample.X.T, strict=True):
        if column.levels is None and len(np.unique(present := x[~np.isnan(x)])) > MOST_LABELS:
            low, high = np.quantile(present, [0.25, 0.75])
            yield column, "in its lowest quarter", x <= low
            yield column, "in its highest quarter", x >= high
