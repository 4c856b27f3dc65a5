"""From the arguments `observed` and `horizon` to lifetimes."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gsadata._notes import Note, note
from gsadata._warnings import listing
from gsadata.numerics.arrays import Bools, Floats
from gsadata.numerics.survival import KaplanMeier
from gsadata.tables.columns import Column, check_rows, from_foreign
from gsadata.tables.events import Event
from gsadata.tables.lives import Lives, ended_by

#: By default, lives are compared for as long as this share of the rows is still followed.
_FOLLOWED = 0.1
_WORDS = {"true": 1, "false": 0, "yes": 1, "no": 0, "1": 1, "0": 0, "2": 2}


@dataclass(frozen=True)
class Censoring:
    """What the user said of a table's lifetimes."""

    #: For each row of the table, whether its life was seen to end.
    ended: Bools
    #: None leaves it to the rows.
    horizon: float | None

    def lives(self, name: Hashable, times: Floats, rows: Any, weights: Floats, event: Event | None) -> Lives:
        """The lives of some `rows` of the table, whose `times` and `weights` are given."""
        ended = self.ended[rows]
        check_any_ended(name, ended)
        if event is not None:
            event = resolved(event, name, KaplanMeier.of(times, ended, weights))
            if self.horizon is not None and self.horizon < event.threshold:
                raise ValueError(f"The event {event} lies past horizon={self.horizon:g}; leave horizon out.")
            horizon, what = event.threshold, f"The event {event}"
        else:
            horizon = _default_horizon(times, weights) if self.horizon is None else self.horizon
            what = f"horizon={horizon:g}"
        check_followed(what, horizon, name, times)
        if not (ended_by(times, ended, horizon, event) & (times < horizon if event is None else True)).any():
            raise ValueError(
                f"No life of '{name}' is seen to end before {horizon:g}, so there is nothing to explain up to then. "
                f"The first ends at {times[ended].min():g}: give a later {'horizon' if event is None else 'event'}."
            )
        return Lives.of(times, ended, weights, horizon, event)


def is_structured(y: Any) -> bool:
    """Whether `y` is laid out as scikit-survival's outputs are: a field of flags, and one of times."""
    fields = y.dtype.names if isinstance(y, np.ndarray) else None
    return fields is not None and len(fields) == 2 and sorted(y.dtype[f].kind == "b" for f in fields) == [False, True]


def unpacked(y: Any, observed: Any, index: pd.Index | None = None) -> tuple[Any, Any]:
    """A structured array, or R's ``Surv``, as its times and its flags; any other `y` as it is, with `observed`."""
    if not is_structured(lives := from_foreign(y)):
        return y, observed
    if observed is not None:
        raise ValueError("y says already which lives were seen to end, so leave observed out.")
    check_rows(lives, len(lives), index, "y")
    time, flag = sorted(lives.dtype.names, key=lambda field: lives.dtype[field].kind == "b")
    return pd.Series(lives[time], index, name=time), lives[flag]


def read_observed(observed: Any, index: pd.Index, nan_policy: str) -> tuple[Floats, list[Note]]:
    """1 for each life that was seen to end, 0 for one that was cut short, and NaN for a blank."""
    observed = from_foreign(observed)
    if np.ndim(observed) != 1:
        raise ValueError("observed must hold one value for each row: true if its life was seen to end.")
    check_rows(observed, len(observed), index, "observed")
    rows, values = pd.factorize(pd.Series(observed).astype(object))
    codes = [_WORDS.get(value.strip().lower()) if isinstance(value, str) else value for value in values]
    if not (set(codes) <= {0, 1} or set(codes) <= {1, 2}):
        raise ValueError(
            f"observed must have two values, true or 1 if the life was seen to end and false or 0 if it was cut short, "
            f"but it holds {listing(sorted(values, key=str))}. Give a comparison with the value that marks the end; "
            "any other kind of end then counts as cut short."
        )
    ended = np.array([*codes, np.nan], dtype=float)[rows]
    notes = []
    if (is_blank := np.isnan(ended)).any():
        if nan_policy == "raise":
            raise ValueError(
                f"observed is blank in {is_blank.sum():,} rows, first in row {index[np.argmax(is_blank)]}; use "
                "nan_policy='omit' to leave such rows out."
            )
        notes.append(note("observed.blank", count=is_blank.sum()))
    return (ended - 1, [*notes, note("observed.coded")]) if 2 in codes else (ended, notes)


def read_horizon(horizon: Any) -> float | None:
    """The horizon as a number, in seconds for a duration; None for "auto"."""
    if isinstance(horizon, str) and horizon == "auto":
        return None
    value = pd.Timedelta(horizon).total_seconds() if isinstance(horizon, timedelta | np.timedelta64) else horizon
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"horizon must be 'auto' or a time above 0, not {horizon!r}.")
    return float(value)


def read_times(times: pd.Index, horizon: float) -> Floats:
    """The times at which survival is asked for, as numbers."""
    values = times.total_seconds() if isinstance(times, pd.TimedeltaIndex) else times
    if values.dtype.kind not in "iuf" or not (values >= 0).all():
        raise ValueError(f"times must be numbers of 0 or more, but holds {listing(times)}.")
    if values.max() > horizon:
        raise ValueError(
            f"times reaches {values.max():g}, but the model ends at the horizon, {horizon:g}; give analyze a later "
            "horizon."
        )
    return values.to_numpy(dtype=float)


def check_times(output: Column, times: Floats, index: pd.Index) -> None:
    """Refuse an output that cannot be a lifetime."""
    if output.levels is not None or output.is_date or output.dtype.kind == "b":
        content = "dates; subtract the date on which each life began" if output.is_date else "labels"
        raise ValueError(f"With observed, y must be a length of time, but '{output.name}' holds {content}.")
    if (is_negative := times < 0).any():
        row = int(np.argmax(is_negative))
        raise ValueError(
            f"A lifetime cannot be negative, but '{output.name}' is in {is_negative.sum():,} rows, first in row "
            f"{index[row]} ({times[row]:g})."
        )


def check_any_ended(name: Hashable, ended: Bools) -> None:
    """Refuse lives of which none was seen to end."""
    if not ended.any():
        raise ValueError(
            f"No life of '{name}' was seen to end: observed is false in all {len(ended):,} rows. It must be true "
            "where the life ended, and false where it was cut short."
        )


def check_followed(what: str, horizon: float, name: Hashable, times: Floats) -> None:
    """Refuse a time that no row was followed to."""
    if horizon > times.max():
        raise ValueError(
            f"{what} lies past all follow-up: no row of '{name}' was followed for longer than {times.max():g}, so the "
            "table cannot say what happens later."
        )


def resolved(event: Event, name: Hashable, curve: KaplanMeier) -> Event:
    """The event with a quantile replaced by its value on the Kaplan-Meier curve."""
    if not event.is_quantile:
        return event
    is_reached = 1 - curve.survival >= event.threshold * (1 - 1e-9)
    if not is_reached.any():
        raise ValueError(
            f"The event {event} lies past all follow-up: only {1 - curve.past(np.inf):.0%} of the lives of '{name}' "
            "are estimated to end while any is followed."
        )
    return Event(event.operator, float(curve.times[np.argmax(is_reached)]), digits=6)


def _default_horizon(times: Floats, weights: Floats) -> float:
    order = np.argsort(-times, kind="stable")
    return float(times[order[np.searchsorted(np.cumsum(weights[order]), _FOLLOWED * (1 - 1e-9))]])
