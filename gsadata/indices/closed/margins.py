"""What a share's interval must allow for, beyond the rows' own noise."""

from dataclasses import dataclass

import numpy as np

from gsadata.models.events import EventModel
from gsadata.models.oversights import Oversight, draws_behind
from gsadata.models.surrogate import Surrogate, predict
from gsadata.numerics.arrays import Floats
from gsadata.numerics.replicates import normal_quantile, share_bounds, standard_error, widening
from gsadata.tables.sample import Sample

#: An effect escapes a model unless its squared t statistic is about this, plus twice the log of the inputs' number.
_DETECTABLE = 6
#: The share that the residuals show a model to miss is itself an estimate, so half as much again is allowed.
_OVERLOOKED = 1.5
#: The folds' models are compared on this many rows for each player.
_COMPARED_ROWS = 200


@dataclass(frozen=True)
class Margins:
    """The errors of a game's values that its replicates leave out. Arrays have an entry for each player."""

    #: The share of variance that the model misses for lack of rows, and each player's part of it by the way in
    #: which the folds' models disagree.
    missed: float = 0.0
    parts: Floats | float = 0.0
    #: The share that a player may hold without the model's showing it: too faint, or seen only in the residuals.
    hidden: Floats | float = 0.0
    #: For each player, the share that it is seen to explain beyond the model.
    overlooked: Floats | float = 0.0
    #: The variance, per unit of an index, that the replicates leave out.
    fit_variance: float = 0.0
    freedom: float = np.inf
    #: The part of the output's variance that a record in time is too short to show: that of its own mean.
    unseen: float = 0.0

    def error(self, estimates: Floats, variance: Floats | float = 0.0, confidence: float = 0.95) -> Floats:
        """The standard error of sums of the game's values; `variance` is that of any sampling of coalitions."""
        rows = standard_error(estimates) * widening(self.freedom, confidence)
        return np.sqrt(rows**2 + self.fit_variance * np.abs(estimates[..., 0]) + variance)

    def interval(self, estimates: Floats, confidence: float, variance: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Bounds for an index of each player, or for the one value of all of them together."""
        values = estimates[..., 0]
        low, high = share_bounds(values, normal_quantile(confidence) * self.error(estimates, variance, confidence))
        low = low - self.unseen * np.maximum(values, 0)
        if estimates.ndim == 1:
            return low, high + self.missed + np.max(self.hidden)
        # A player also answers for the inputs that it stands in for, which its share shows.
        by_share = np.abs(values) / max(np.abs(values).sum(), 1e-12)
        return low, high + self.missed * np.maximum(self.parts, by_share) + self.hidden


def margins_of(
    sample: Sample, model: Surrogate | EventModel, explained: float, avoidable: float, oversights: list[Oversight],
    fit_variance: float,
) -> Margins:  # fmt: skip
    """The margins of a game on `model`. `avoidable` is what a better model would add, through any input."""
    basis = model.surrogate
    left, room = max(1 - basis.q2, 0), max(1 - explained, 0)
    faint = (_DETECTABLE + 2 * np.log(len(sample.columns))) * left / draws_behind(basis)
    missed = model.cost(basis.instability(), sample.mass)
    hidden = np.array([model.cost(share, sample.mass) for share in faint + avoidable])
    overlooked = np.zeros(len(sample.players))
    for oversight in oversights:
        overlooked += oversight.share * sample.membership[:, oversight.columns].any(axis=1)
    hidden = (np.minimum(hidden + _OVERLOOKED * overlooked, room) + 1 / sample.effective_rows) * (
        sample.membership @ ~sample.constant
    )
    time = sample.structure.time
    unseen = 0.0 if time is None else min(sample.structure.memory / (np.ptp(time) + 1), 1)
    return Margins(min(missed, room), _disagreement(basis), hidden, overlooked, fit_variance, sample.freedom, unseen)


def _disagreement(surrogate: Surrogate) -> Floats:
    """Each player's part in how much the folds' models differ on what swapping its values changes."""
    sample, used = surrogate.sample, np.flatnonzero(surrogate.sample.membership @ surrogate.used)
    X, parts = sample.X[:_COMPARED_ROWS], np.zeros(len(sample.players))
    if len(used):
        points = np.where(sample.membership[used, None], np.roll(X, 1, axis=0), X).reshape(-1, X.shape[1])
        changes = [predict(m, points).reshape(len(used), len(X), -1) - predict(m, X) for m in surrogate.models]
        parts[used] = np.var(changes, axis=0).sum(axis=2) @ sample.weights[:_COMPARED_ROWS]
    return parts / (parts.sum() or 1)
