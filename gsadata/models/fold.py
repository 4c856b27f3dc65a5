"""What a learner is given, and what it must offer."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from gsadata.losses.base import Loss
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.numerics.arrays import Bools, Floats, Ints, row_sums
from gsadata.tables.folds import GivenFolds
from gsadata.tables.sample import Sample

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Fold:
    """The rows that one fit may learn from. Of the other rows, it may read the inputs but never the output."""

    sample: Sample
    rows: Bools
    #: What learners derive from all the inputs, such as bins. The folds of a sample share it.
    shared: dict[Hashable, Any]
    _own: dict[Hashable, Any] = field(default_factory=dict)
    #: Whether the user's `cv` made it.
    is_users: bool = False
    #: The columns that passed the screen on its rows, if there was one.
    picks: Bools | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(Fold)} | {"shared": {}, "_own": {}}

    @cached_property
    def train(self) -> Sample:
        """The rows to learn from."""
        return self.sample.take(self.rows)

    def fit(self, learner: "Learner", columns: Ints, earlier: Any = None) -> "Model":
        """Fit on those of the columns that passed the screen."""
        return learner.fit(self, columns if self.picks is None else columns[self.picks[columns]], earlier)

    def once(self, key: Hashable, compute: Callable[[], T], for_all_folds: bool = False) -> T:
        """The result of `compute`, which is kept for later fits on this fold, or on any."""
        memory = self.shared if for_all_folds else self._own
        if key not in memory:
            memory[key] = compute()
        return memory[key]


def folds_of(sample: Sample, given: GivenFolds | None = None) -> list[Fold]:
    """The `given` folds, or else those that the sample's structure gives."""
    shared: dict[Hashable, Any] = {}
    trains, picks = (sample.structure.folds.train, sample.picks) if given is None else (given.train, given.picks)
    is_users = given is not None or sample.structure.given is not None
    if picks is None or len(picks) != len(trains):  # A part of the rows may be dealt into other folds.
        return [Fold(sample, rows, shared, is_users=is_users) for rows in trains]
    return [Fold(sample, rows, shared, is_users=is_users, picks=own) for rows, own in zip(trains, picks, strict=True)]


class Model(Protocol):
    """A fitted function of points laid out as ``Sample.X``."""

    @property
    def used(self) -> Ints:
        """The only columns that `predict` reads."""

    def predict(self, X: Floats) -> Floats:
        """For each point, a row like those of ``Sample.Y``; a single column may come as a vector."""


class Learner:
    """A kind of model. To add one, subclass this in a file of its own and list it in `choice.candidates`."""

    #: The kind of model, as users read it.
    name: str
    #: What its fits minimise.
    loss: Loss = SQUARED_ERROR
    #: Roughly the time of one prediction, in units of the chaos's. Budgets of draws are divided by it.
    cost: float = 1.0
    #: Whether refitting on nearly the same columns gives nearly the same model, as pricing a column needs.
    is_stable: bool = True
    #: Whether its fits leave out idle columns by themselves.
    is_sparse: bool = False
    #: Whether it is the user's own. Then it may not shrink idle columns away, and its fits may be large.
    is_users: bool = False
    #: Whether it needs classes, and so fits an event's indicator instead of the output.
    classifies: bool = False
    #: Whether `fit` can leave columns out. A given function cannot.
    refits: bool = True
    #: Whether it takes so long that it is tried last, and only for as long as it keeps up with the best of the others.
    is_slow: bool = False
    #: Whether its fits can draw their own errors, by a method ``errors`` as that of `process.Process`.
    knows_errors: bool = False

    def suits(self, sample: Sample) -> bool:
        """Whether it is worth trying on these rows when the user did not ask for it."""
        return True

    def refusal(self, sample: Sample) -> str:
        """Why it cannot learn from these rows; empty if it can."""
        return ""

    def takes_blanks(self, sample: Sample) -> bool:
        """Whether it can learn from the rows of this sample that have a blank."""
        return True

    def fit(self, fold: Fold, columns: Ints, earlier: Any = None) -> Model:
        """Fit on these columns. `earlier`, its own fit on more columns of this fold, lends its settings."""
        raise NotImplementedError


def within_reach(values: Floats, low: Floats, high: Floats) -> Floats:
    """Predictions held between bounds. Those of several classes are probabilities, and so sum to 1."""
    if values.shape[1] == 1 or not np.all((low == low[0]) & (low >= 0) & (low + high == 1)):
        return values.clip(low, high)
    probabilities = np.clip(values, low[0], high[0])
    return probabilities / np.maximum(row_sums(probabilities), 1e-12)[:, None]


def are_indicators(Y: Floats) -> bool:
    """Whether the columns mark a flag or classes, so that their predictions are probabilities."""
    return bool(np.all((Y == 0) | (Y == 1)) and Y.sum(axis=1).max() <= 1)


def reach_of(Y: Floats) -> tuple[Floats, Floats]:
    """The bounds on predictions: 0 and 1 for indicators, and otherwise half the outputs' range beyond them."""
    if are_indicators(Y):
        return np.zeros(Y.shape[1]), np.ones(Y.shape[1])
    return SQUARED_ERROR.reach(Y)
