"""The arguments that bear on the verdict, checked once for `analyze` and `InputSelector` alike."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gsadata._notes import Note, note
from gsadata._options import check_choice, check_fraction
from gsadata.laws.joint import laws_of
from gsadata.losses.base import Measure
from gsadata.losses.lookup import measure_of, measure_of_lives
from gsadata.models.choice import suited_to
from gsadata.models.given import UserLearner
from gsadata.models.hazards import HAZARD_MODELS
from gsadata.numerics.arrays import Floats
from gsadata.selection.rule import USUAL_TOLERANCE
from gsadata.tables.censoring import read_horizon, unpacked
from gsadata.tables.columns import as_frame, as_names, check_names, row_index
from gsadata.tables.exposure import per_exposure
from gsadata.tables.folds import Pairs, read_cv
from gsadata.tables.table import Table, prepare, read_outputs


@dataclass(frozen=True)
class Request:
    """What the user asks of the table."""

    table: Table
    #: The index of the user's table.
    index: pd.Index
    model: Any
    measure: Measure
    #: The measure's name as it was given; None for the default.
    scoring: str | None
    #: For each output, its folds or their number.
    cv: list[Pairs | int] | None
    tolerance: float | str
    #: The players that stay anyway.
    always_keep: list[Hashable]
    #: The price of each player; None if none has one.
    prices: dict[Hashable, float] | None
    n_jobs: int | None
    notes: list[Note]

    @property
    def has_scoring(self) -> bool:
        """Whether the user chose the measure, which then decides alone."""
        return self.scoring is not None

    @property
    def is_auto(self) -> bool:
        """Whether gsadata chooses the model."""
        return isinstance(self.model, str) and self.model == "auto"

    @property
    def share_tolerance(self) -> float:
        """The share of the variance below which an effect is too small to speak of."""
        return USUAL_TOLERANCE if isinstance(self.tolerance, str) else self.tolerance

    def prices_of(self, players: list[Hashable]) -> Floats:
        """Without `prices`, every player costs 1."""
        return np.array([1.0 if self.prices is None else self.prices[name] for name in players])

    def prices_for_search(self, players: list[Hashable]) -> Floats:
        """The same with a trifle added to each, so that the smaller of two equally cheap sets is the cheaper."""
        prices = self.prices_of(players)
        return prices + 1e-7 * (prices.max() or 1)


def read_request(
    data: Any, y: Any, *, event: Any, curve: bool, groups: Any, categorical: Any, sample_weight: Any, clusters: Any,
    time: Any, always_keep: Any, model: Any, law: Any, sampling_law: Any, scoring: Any, exposure: Any, cv: Any,
    tolerance: Any, prices: Any, nan_policy: str, n_jobs: int | None, seed: int, observed: Any = None,
    horizon: Any = "auto",
) -> Request:  # fmt: skip
    """Check the arguments, which `analyze` documents, and convert the table."""
    if isinstance(tolerance, str):
        check_choice("tolerance", tolerance, ("auto",))
    else:
        check_fraction("tolerance", tolerance)
    check_choice("curve", curve, (True, False))
    X, y, sample_weight, exposure, observed, notes = _split(data, y, sample_weight, exposure, observed)
    frame = as_frame(X)
    y, observed = unpacked(y, observed, row_index(X, frame))
    if observed is None:
        if read_horizon(horizon) is not None:
            raise ValueError("horizon is for lifetimes; give observed, which says which were seen to end.")
        scoring = "poisson" if scoring is None and exposure is not None else scoring
        measure = measure_of(scoring)
    else:
        _check_for_lives(model, exposure=exposure, curve=curve or None, law=law, sampling_law=sampling_law)
        measure = measure_of_lives(scoring)
        scoring = measure.name
    if exposure is not None:
        if event is not None or curve:
            raise ValueError(
                f"exposure needs a count or an amount, so it cannot go with {'curve' if curve else 'event'}."
            )
        y, sample_weight = per_exposure(y, exposure, sample_weight, row_index(X, frame))
    # Two values are classes to a measure of classes, whichever numbers they are.
    is_two_valued = measure.needs_classes and (read_outputs(y)[0].nunique() == 2).all()
    table = prepare(
        X, y, sample_weight=sample_weight, groups=groups, categorical=categorical, event=event,
        laws=partial(laws_of, law, sampling_law), nan_policy=nan_policy, clusters=clusters, time=time, seed=seed,
        takes_classes=True, takes_blanks=True, classifies=UserLearner(model).classifies or bool(is_two_valued),
    )  # fmt: skip
    if observed is not None:
        table = table.as_lives(observed, horizon, row_index(X, frame), nan_policy)
    table = suited_to(model, table.as_curve() if curve else table)
    notes += suggest_one_hot(table) if groups is None else []
    if hasattr(cv, "__next__"):
        cv = list(cv)  # A generator serves every output.
    folds = None if cv is None else [read_cv(cv, table, k, hasattr(model, "fit")) for k in range(len(table.outputs))]
    name = scoring if scoring is None or isinstance(scoring, str) else measure.name
    staying = _always_keep(table, always_keep)
    return Request(
        table, frame.index, model, measure, name, folds, tolerance, staying, _prices(table, prices), n_jobs, notes
    )


def _check_for_lives(model: Any, **others: Any) -> None:
    """Refuse what cannot go with lifetimes: the `others` that are given, and most models."""
    for argument, value in others.items():
        if value is not None:
            raise ValueError(f"{argument} cannot be combined with lifetimes that were cut short (observed).")
    if not (isinstance(model, str) and model in HAZARD_MODELS):
        given = repr(model) if isinstance(model, str) else f"the given {type(model).__name__}"
        raise ValueError(
            f"model cannot be {given} for lifetimes that were cut short; use {', '.join(map(repr, HAZARD_MODELS))}."
        )


def _split(
    data: Any, y: Any, sample_weight: Any, exposure: Any, observed: Any
) -> tuple[Any, Any, Any, Any, Any, list[Note]]:
    """Take the outputs, the weights, the exposure and the lives' status out of the table."""
    frame, notes = as_frame(data, "data"), []
    taken: list[Hashable] = []
    arguments = {"y": y, "sample_weight": sample_weight, "exposure": exposure, "observed": observed}
    for argument, value in arguments.items():
        is_list = isinstance(value, list | tuple | pd.Index) and len(value) != len(frame)
        is_list |= isinstance(value, list | tuple) and all(isinstance(v, str) and v in frame.columns for v in value)
        is_name = isinstance(value, tuple | date | pd.Period) and value in list(frame.columns)
        is_list &= not is_name
        if value is not None and (is_name or np.isscalar(value) or (is_list and argument == "y")):
            names = list(value) if is_list else [value]
            check_names(names, frame.columns, argument)
            arguments[argument] = frame[names] if is_list else frame[value]
            taken += names
        elif argument != "y" and isinstance(value, pd.Series) and value.equals(frame.get(value.name)):
            notes.append(note("weights_column", [value.name], argument=argument))
            taken.append(value.name)
    if len(set(taken)) == frame.shape[1]:
        raise ValueError("data has no input: every column is an output or the weights.")
    X = frame.drop(columns=taken) if taken or isinstance(data, dict) else data
    return X, arguments["y"], arguments["sample_weight"], arguments["exposure"], arguments["observed"], notes


def suggest_one_hot(table: Table) -> list[Note]:
    """Say if some columns are the indicators of one label."""
    found = list(table.one_hot_groups().values())
    if not found:
        return []
    more = (
        f", and so do {len(found) - 1:,} more sets of columns"
        if len(found) > 2
        else ", and so does one more set of columns"
    )
    return [note("one_hot", found[0], more=more if len(found) > 1 else "")]


def _always_keep(table: Table, always_keep: Any) -> list[Hashable]:
    """The players that `always_keep` names. A column keeps its whole group."""
    known = dict.fromkeys([*table.given_order, *table.members])
    is_one = isinstance(always_keep, tuple) and always_keep in list(known)
    names = [] if always_keep is None else [always_keep] if is_one else as_names(always_keep)
    check_names(names, known, "always_keep")
    return [player for player, columns in table.members.items() if any(n in names for n in (player, *columns))]


def _prices(table: Table, prices: Any) -> dict[Hashable, float] | None:
    """The price of each player. A group costs its own price and those of its columns."""
    if prices is None:
        return None
    if not isinstance(prices, Mapping | pd.Series):
        raise TypeError(f"prices must map inputs or groups to numbers, such as {{'lab_test': 40}}, not {prices!r}.")
    given = dict(prices.items())
    check_names(given, dict.fromkeys([*table.given_order, *table.members]), "prices")
    for name, price in given.items():
        if isinstance(price, bool) or not isinstance(price, Real) or not 0 <= float(price) < np.inf:
            raise ValueError(f"The price of '{name}' must be a finite number of 0 or more, not {price!r}.")
    return {
        player: float(sum(given.get(name, 0) for name in dict.fromkeys([player, *columns])))
        for player, columns in table.members.items()
    }
