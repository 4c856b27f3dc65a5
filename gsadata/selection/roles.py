"""What each input is to the output: needed, replaceable or idle; and which inputs can take a kept one's place."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.stats import false_discovery_control

from gsadata.numerics.arrays import Bools, Floats
from gsadata.selection.cost import Cost, only
from gsadata.selection.search import Search
from gsadata.selection.verdict import Verdict
from gsadata.tables.sample import Sample

_FALSE_DISCOVERIES = 0.05
#: At most this many exchanges are checked by a refit: first each kept input's likeliest, then its next, and so on.
_MOST_EXCHANGES = 30
#: Once this many of an input's exchanges have failed, its less likely ones are not tried.
_MOST_FAILURES = 2
#: A substitute must win back this part of what dropping the input loses. Any input can "replace" one that costs little.
_WON_BACK = 0.5
#: An input that depends this strongly on the other is its copy, and need not show that.
_COPY = 0.9
#: From this strength of dependence, an input may follow from others in a way that the approximation misses.
_STRONG_LINK = 0.4


class Substitute(NamedTuple):
    """The loss of the kept set, with `other` in the place of `player`."""

    player: int
    other: int
    loss: float
    high: float


def substitutes_of(verdict: Verdict) -> list[Substitute]:
    """The dropped players that can take a kept one's place within the tolerance."""
    search, kept = verdict.search, verdict.kept
    refits, tolerance = search.refits, search.rule.tolerance
    found, failures = [], Counter[int]()
    for player, other in _exchanges(search)[:_MOST_EXCHANGES]:
        if failures[player] == _MOST_FAILURES:
            continue
        exchanged = kept ^ only(player, kept) ^ only(other, kept)
        loss = refits.cost(exchanged).loss
        wins_back = refits.cost(exchanged, kept).loss < (1 - _WON_BACK) * verdict.own_cost(player).loss
        if loss <= tolerance and (wins_back or _links_of(player, refits.sample)[other] >= _COPY):
            found.append(Substitute(player, other, loss, search.bound(exchanged)))
        else:
            failures[player] += 1
    return sorted(found, key=lambda substitute: (substitute.player, substitute.loss))


def _exchanges(search: Search) -> list[tuple[int, int]]:
    """The kept and the dropped player of each exchange that is worth a refit, in the order in which to try them."""
    refits, kept = search.refits, search.kept
    approximation, tolerance = search.proposals.approximation, search.rule.tolerance
    dropped = search.proposals.offered & ~kept
    if not dropped.any():
        return []
    guess = approximation.skill(approximation.shrinking(kept))
    room = tolerance - max(refits.cost(kept).loss, 0)
    exchanges = []
    for player in np.flatnonzero(kept & ~search.proposals.fixed & refits.sample.linked_players).tolist():
        if search.allows(kept & ~only(player, kept)):  # A diagnostic holds it back, for a reason that no refit shows.
            continue
        without = approximation.growing(kept & ~only(player, kept))
        lost, still_lost = guess - approximation.skill(without), guess - approximation.next_skills(without)
        is_likely = dropped & (still_lost < min((1 - _WON_BACK) * lost, room + tolerance / 2))
        likeliest = sorted(np.flatnonzero(is_likely).tolist(), key=lambda other: still_lost[other])
        # Where the player is guessed to be worth little, the guesses cannot tell what it does. Its links can.
        links = _links_of(player, refits.sample) * dropped
        if lost < tolerance and links.max() >= _STRONG_LINK:
            likeliest = list(dict.fromkeys([int(links.argmax()), *likeliest]))
        exchanges += [(rank, player, other) for rank, other in enumerate(likeliest)]
    return [(player, other) for _, player, other in sorted(exchanges)]


def _links_of(player: int, sample: Sample) -> Floats:
    """The strongest dependence between a column of this player and one of each player."""
    return np.max(sample.membership * sample.links[sample.membership[player]].max(axis=0), axis=1)


def relevant_of(verdict: Verdict, p_alone: Floats, substitutes: list[Substitute]) -> Bools:
    """The players shown to carry information, with false discoveries held to 5%; any screened out come last.

    A player shows it alone, by the test of dependence that gave `p_alone`, or with others, by what dropping it loses.
    One that depends on a clearly useful player, or can take its place, carries some of its information.
    """
    sample = verdict.search.refits.sample
    p_with_others = np.ones(len(p_alone))
    for player in np.flatnonzero(verdict.kept & verdict.is_explained).tolist():
        p_with_others[player] = verdict.own_cost(player).p_value
    p_values = np.minimum(2 * np.fmin(p_alone, p_with_others), 1)
    relevant = false_discovery_control(p_values) <= _FALSE_DISCOVERIES
    searched = slice(len(sample.players))
    useful = (relevant & (p_with_others < _FALSE_DISCOVERIES))[searched]
    relevant[searched] |= sample.membership @ sample.links[useful @ sample.membership].any(axis=0)
    relevant[[substitute.other for substitute in substitutes if useful[substitute.player]]] = True
    relevant[searched] &= sample.membership @ ~sample.constant
    return relevant


def roles_of(verdict: Verdict, relevant: Bools, substitutes: list[Substitute]) -> list[str]:
    """The role of each player."""
    replaced = {substitute.player for substitute in substitutes}
    roles = []
    for player in range(len(verdict.kept)):
        ruling = verdict.ruling(player)
        if not verdict.kept[player]:
            roles.append("replaceable" if relevant[player] else "idle")
        elif not verdict.is_explained or (player in verdict.exceptions and ruling.decision == "unsure"):
            roles.append("unsure")
        elif player in replaced and relevant[player]:
            roles.append("replaceable")
        else:
            roles.append(_role_of_kept(verdict, player, relevant[player]))
    return roles


def _role_of_kept(verdict: Verdict, player: int, is_relevant: bool) -> str:
    rule, cost = verdict.search.rule, _cost_beside_all(verdict, player)
    if cost.loss > rule.tolerance and cost.low > 0:
        return "needed"
    if rule.allows(cost.loss, cost.high) and is_relevant:
        return "replaceable"
    return "idle" if cost.high <= rule.tolerance and verdict.own_cost(player).low <= 0 else "unsure"


def _cost_beside_all(verdict: Verdict, player: int) -> Cost:
    """What dropping a kept player loses when all the others stay.

    The dropped players can only lessen that. The refit is spared where they clearly cannot bring it near the tolerance.
    """
    search, cost = verdict.search, verdict.own_cost(player)
    refits, approximation, offered = search.refits, search.proposals.approximation, search.proposals.offered
    sample, alone = refits.sample, only(player, verdict.kept)
    link = _links_of(player, sample)[~verdict.kept].max(initial=0)
    if link == 0 or search.rule.allows(cost.loss, cost.high):
        return cost
    guesses = [approximation.skill(approximation.growing(players & ~alone)) for players in (offered, verdict.kept)]
    if link < _STRONG_LINK and cost.low - 2 * (guesses[0] - guesses[1]) > search.rule.tolerance:
        return cost
    return refits.cost(~alone)
