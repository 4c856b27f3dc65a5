"""What the search found for one output, under the user's names."""

from collections.abc import Hashable
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import skew

from gsadata._notes import Note, note
from gsadata._text import tolerated
from gsadata._warnings import listing
from gsadata.results.findings import LOSSES, Choices, Promise
from gsadata.selection.frontier import (
    best_sets,
    frontier_of,
    path_of,
    try_each_price,
    try_each_size,
    try_rivals,
    without_prices,
)
from gsadata.selection.request import Request
from gsadata.selection.roles import Substitute, relevant_of, roles_of, substitutes_of
from gsadata.selection.search import Search
from gsadata.selection.verdict import Verdict
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample

#: From these skewnesses, counts or amounts are better served by another measure than the squared error.
_SKEWED_COUNTS, _SKEWED_AMOUNTS = 1.0, 3.0
#: Whole numbers are taken for counts if the smallest is at most this.
_SMALL_COUNT = 1


class Chosen(NamedTuple):
    """The parts of a study that come from the search."""

    #: The summary's ``verdict``, `LOSSES`, ``role`` and ``note``, each with an entry for each player.
    columns: dict[str, object]
    path: list[tuple[Hashable, float]]
    choices: Choices


def choices_of(request: Request, verdict: Verdict, p_alone: pd.Series) -> Chosen:
    """Ask the search for the roles, the substitutes and the best sets. `p_alone` is that of `relevant_of`."""
    search, refits = verdict.search, verdict.search.refits
    names = list(refits.sample.players)
    substitutes = substitutes_of(verdict) if verdict.is_explained else []
    everyone = [*names, *verdict.screened_out]
    p_values = p_alone.reindex(labels(everyone)).to_numpy()
    relevant = relevant_of(verdict, p_values, substitutes)
    roles = roles_of(verdict, relevant, substitutes)
    losses = np.full((len(names), len(LOSSES)), np.nan)
    for player in np.flatnonzero(verdict.kept & verdict.is_explained).tolist():
        cost = verdict.own_cost(player)
        losses[player] = cost.loss, cost.low, cost.high
    columns = {
        "verdict": [verdict.ruling(player).decision for player in range(len(names))],
        **dict(zip(LOSSES, losses.T, strict=True)),
        "role": roles,
        "note": [_sentence(verdict, player, role, substitutes) for player, role in enumerate(roles)],
    }

    by_size = without_prices(search) if verdict.is_explained else search
    if verdict.is_explained:
        try_each_size(by_size)
        if request.has_scoring:
            try_rivals(by_size)
        if search is not by_size:
            try_each_price(search)
    order, skills = path_of(search)
    size_order = order if search is by_size else path_of(by_size)[0]
    best = [
        [names[p] for p in size_order if players[p]]
        for size, players in best_sets(by_size, int(search.kept.sum())).items()
        if not players[order[:size]].all()
    ]
    prices, position = request.prices_of(names), {name: player for player, name in enumerate(names)}
    frontier = [
        (
            float(prices @ players),
            refits.skill(players),
            [n for n in request.table.members if n in position and players[position[n]]],
        )
        for players in frontier_of(search, prices)
    ]
    exchanges = [(names[player], names[other], loss, high) for player, other, loss, high in substitutes]
    path = [(names[player], float(skill)) for player, skill in zip(order, skills, strict=True)]
    outside = np.argsort(p_values[len(names) :], kind="stable") + len(names)
    path += [(everyone[player], path[-1][1]) for player in outside]
    return Chosen(columns, path, Choices(list(compress(everyone, relevant)), exchanges, frontier, best))


def _sentence(verdict: Verdict, player: int, role: str, substitutes: list[Substitute]) -> str:
    """The reason for a player's verdict, and what the refits showed of those that stand in for each other."""
    names, sentence = list(verdict.search.refits.sample.players), verdict.ruling(player).sentence
    if replaced := [names[found.player] for found in substitutes if found.other == player]:
        return f"{sentence} It can take the place of {listing(replaced)}."
    if others := [names[found.other] for found in substitutes if found.player == player]:
        return f"{sentence} {'Any of ' if len(others) > 1 else ''}{listing(others)} can take its place."
    if role == "replaceable" and verdict.kept[player] and verdict.own_cost(player).loss > verdict.search.rule.tolerance:
        return f"{sentence} It would not be needed if the dropped inputs stayed."
    return sentence


def promise_of(request: Request, search: Search, staying: set[Hashable]) -> tuple[Promise, list[Note]]:
    """What keeping only these players costs, and the note that says so."""
    refits, sample = search.refits, search.refits.sample
    kept, dropped = (
        np.array([name in staying for name in sample.players]),
        [n for n in request.table.members if n not in staying],
    )
    skill, loss, high = (
        refits.skill(refits.everything),
        refits.cost(kept).loss,
        0.0 if kept.all() else search.bound(kept),
    )
    if request.has_scoring:
        label, scores = refits.measure.label, (refits.score(refits.everything), refits.score(kept))
    else:
        label, scores = "Brier skill" if sample.goal.is_indicator else "R²", (skill, refits.skill(kept))
    promise = Promise(request.scoring or refits.measure.name, label, skill, loss, high, search.rule.tolerance, *scores)
    if not dropped:
        return promise, []
    facts = {"what": sample.subject, "loss": loss, "high": high, "tolerance": tolerated(promise.tolerance)}
    return promise, [note("promise", dropped, sample.output.name, **facts)]


def suggested_scoring(sample: Sample) -> list[Note]:
    """Name the measure that suits counts, or amounts with a heavy tail."""
    y = sample.y
    if sample.goal.is_indicator or sample.curve is not None or sample.output.levels is not None or y.min() < 0:
        return []
    skewness = skew((y - y.min()) / np.ptp(y))
    if skewness > _SKEWED_COUNTS and y.min() <= _SMALL_COUNT and np.all(y == np.round(y)):
        kind, scoring = "counts", "poisson"
    elif skewness > _SKEWED_AMOUNTS:
        kind, scoring = "amounts with a heavy tail", "gamma" if y.min() > 0 else "tweedie"
    else:
        return []
    return [note("scoring", (), sample.output.name, kind=kind, scoring=scoring)]
