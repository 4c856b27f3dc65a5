"""The box, with limits on a few columns, that best sets the rows of an event apart from the others.

A box's score is the variance of the event's indicator that it explains. Limits are added one by one, and after each,
all are moved to their best place given the others. That does the work of both the peeling and the pasting of PRIM.
"""

from typing import NamedTuple

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, effective_size

#: A box has at most this many limits, on at most this many columns; a limit on labels lists at most this many.
_LIMITS, _COLUMNS, _LABELS = 6, 4, 5
#: A limit must raise the box's score by this part, and cut off rows that differ by this many standard errors. Chance
#: seldom reaches that, even at the best of thousands of places.
_WORTHWHILE, _ERRORS = 0.03, 4.0
#: A limit is moved to a round number if that costs less than this part of the box's score.
_ROUNDING = 0.01


class Limit(NamedTuple):
    """A condition on one column. A blank passes no comparison."""

    column: int
    #: ">" or "<=", with one value; "in", with the codes of some labels; "blank" or "filled".
    test: str
    values: tuple[float, ...] = ()

    def holds(self, X: Floats) -> Bools:
        """Which rows pass."""
        x = X[:, self.column]
        if self.test in (">", "<="):
            return x > self.values[0] if self.test == ">" else x <= self.values[0]
        return np.isin(x, self.values) if self.test == "in" else np.isnan(x) == (self.test == "blank")


def inside(limits: list[Limit], X: Floats) -> Bools:
    """Which rows pass all the limits."""
    return np.logical_and.reduce([np.ones(len(X), dtype=bool), *(limit.holds(X) for limit in limits)])


def find_box(X: Floats, is_label: Bools, event: Bools, weights: Floats) -> list[Limit]:
    """The limits of the best box; none if chance explains every one.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((2000, 3))
    >>> find_box(X, np.zeros(3, dtype=bool), X[:, 1] > 0.7, np.ones(2000))
    [Limit(column=1, test='>', values=(0.7,))]
    """
    search = _Search(X, event, weights / weights.sum())
    tests = [
        ("in",) if label else (">", "<=", "blank", "filled")[: 4 if np.isnan(x).any() else 2]
        for x, label in zip(X.T, is_label, strict=True)
    ]
    limits: list[Limit] = []
    for _ in range(_LIMITS):
        columns, taken, rows = {limit.column for limit in limits}, {limit[:2] for limit in limits}, inside(limits, X)
        open_ = [(j, t) for j in (range(X.shape[1]) if len(columns) < _COLUMNS else sorted(columns)) for t in tests[j]]
        options = [search.best(j, test, rows) for j, test in open_ if (j, test) not in taken]
        if not options or not search.helps(new := max(options, key=lambda option: option[0])[1], rows):
            break
        limits.append(new)
        for k in range(len(limits)):
            limits[k] = search.best(*limits[k][:2], inside(limits[:k] + limits[k + 1 :], X))[1]
    for limit in list(limits):
        others = [other for other in limits if other != limit]
        if not search.helps(limit, inside(others, X)):
            limits = others
    for k in range(len(limits)):
        limits[k] = search.best(*limits[k][:2], inside(limits[:k] + limits[k + 1 :], X), rounds=True)[1]
    return sorted(limits, key=lambda limit: (limit.column, limit.test != ">"))


class _Search:
    def __init__(self, X: Floats, event: Bools, weights: Floats) -> None:
        self.X, self.event, self.weights = X, event, weights
        self.excess, self.orders = weights * (event - weights @ event), np.argsort(X, axis=0, kind="stable").T

    @staticmethod
    def _score(excess: Floats, mass: Floats) -> Floats:
        return np.maximum(excess, 0) ** 2 / np.maximum(mass * (1 - mass), 1e-12)

    def score(self, rows: Bools) -> float:
        return float(self._score(self.excess @ rows, self.weights @ rows))

    def helps(self, limit: Limit, rows: Bools) -> bool:
        """Whether this limit improves the box of `rows` by more than chance does."""
        kept = rows & limit.holds(self.X)
        if self.score(kept) <= (1 + _WORTHWHILE) * self.score(rows) + 1e-12 or not (cut := rows & ~kept).any():
            return False
        rate, within, without = (np.average(self.event[side], weights=self.weights[side]) for side in (rows, kept, cut))
        noise = rate * (1 - rate) * sum(1 / effective_size(self.weights[side]) for side in (kept, cut))
        return bool(within - without > _ERRORS * np.sqrt(noise))

    def best(self, j: int, test: str, rows: Bools, rounds: bool = False) -> tuple[float, Limit]:
        """The best limit of this kind on the box of `rows`, after the box's score with it."""
        x = self.X[:, j]
        if test in ("blank", "filled"):
            return self.score(rows & Limit(j, test).holds(self.X)), Limit(j, test)
        if test == "in":
            codes, inverse = np.unique(x[rows], return_inverse=True)
            excess, mass = np.bincount(inverse, self.excess[rows]), np.bincount(inverse, self.weights[rows])
            order = np.argsort(-excess / mass, kind="stable")
            score, listed = self._score(np.cumsum(excess[order]), np.cumsum(mass[order])), np.arange(1, len(codes) + 1)
            score *= np.minimum(listed, len(codes) - listed) <= _LABELS
            return score.max(), Limit(j, test, tuple(np.sort(codes[order[: np.argmax(score) + 1]]).tolist()))
        order = self.orders[j][(rows & ~np.isnan(x))[self.orders[j]]][:: -1 if test == ">" else 1]
        if not len(cuts := np.flatnonzero(np.diff(x[order]))):
            return 0.0, Limit(j, test, (-np.inf if test == ">" else np.inf,))
        score = self._score(np.cumsum(self.excess[order])[cuts], np.cumsum(self.weights[order])[cuts])
        first = last = int(np.argmax(score))
        if rounds:
            worse = np.flatnonzero(score < (1 - _ROUNDING) * score[first])
            first, last = worse[worse < first].max(initial=-1) + 1, worse[worse > last].min(initial=len(cuts)) - 1
        low, high = sorted((x[order[cuts[first]]], x[order[cuts[last] + 1]]))
        return score.max(), Limit(j, test, (_shortest(float(low), float(high)) if rounds else float(low),))


def _shortest(low: float, high: float) -> float:
    """The number of fewest digits that is at least `low`, and below `high`.

    Examples
    --------
    >>> _shortest(40.62, 41.3), _shortest(2.0, 3.0), _shortest(-0.4, 0.3)
    (41.0, 2.0, 0.0)
    """
    start = -int(np.floor(np.log10(max(abs(low), abs(high))))) - 1
    for digits in range(start, start + 16):
        for value in (round((low + high) / 2, digits), round(low, digits)):
            if low <= value < high:
                return value + 0.0
    return low
