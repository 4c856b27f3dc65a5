"""Harrell's concordance of lifetimes. `Y` and the predictions are those of `hazard_deviance`."""

from dataclasses import dataclass

import numpy as np

from gsadata.losses.base import Measure
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.compiled import compiled
from gsadata.numerics.replicates import from_influence
from gsadata.tables.sample import Sample
from gsadata.tables.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Concordance(Measure):
    """Its skill is 2 C − 1. Lives are ranked by their mean up to the horizon, or their chance of lasting past it."""

    name = label = "concordance"
    timeline: Timeline | None = None

    def for_output(self, sample: Sample) -> Measure:
        assert sample.lives is not None
        return Concordance(sample.lives.timeline)

    def score(self, Y: Floats, predictions: Floats, weights: Floats) -> float:
        return self._with_influence(Y, predictions, weights)[0]

    def skill(self, Y: Floats, predictions: Floats, weights: Floats, units: Ints) -> Floats:
        return 2 * from_influence(*self._with_influence(Y, predictions, weights), units) - 1

    def _with_influence(self, Y: Floats, hazards: Floats, weights: Floats) -> tuple[float, Floats]:
        timeline = self.timeline
        assert timeline is not None
        # Equal hazards must tie, whatever the rounding of a matrix product.
        distinct, rows = np.unique(hazards, axis=0, return_inverse=True)
        lengths = timeline.mean(distinct) * (1 if timeline.event is None or timeline.event.is_upper else -1)
        return concordance(np.abs(Y).sum(axis=1), Y.min(axis=1) < 0, lengths[rows.ravel()], weights)


CONCORDANCE = Concordance()


def concordance(times: Floats, ended: Bools, predicted: Floats, weights: Floats) -> tuple[float, Floats]:
    """Harrell's C of predicted lives, and each row's part in its error.

    Of the pairs whose order is known, it is the share that is predicted in that order. A tied prediction counts half.
    """
    places = 2 * np.unique(times, return_inverse=True)[1] + ~ended  # At one time, a life cut short is the longer.
    levels, of_ended = np.unique(predicted, return_inverse=True)[1], weights * ended
    agree_later, later = _later_and_higher(places, levels, weights)
    agree_earlier, earlier = _later_and_higher(-places, levels.max() - levels, of_ended)
    pairs = float(of_ended @ later)
    if not pairs:
        return 0.5, np.zeros(len(times))
    share = float(of_ended @ agree_later) / pairs
    return share, (of_ended * (agree_later - share * later) + weights * (agree_earlier - share * earlier)) / pairs


@compiled
def _later_and_higher(places: Ints, levels: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """For each row, the weight of those at a later place and a higher level, ties by half; and of all later ones."""
    order, top = np.argsort(-places), levels.max()
    tree, at_level = np.zeros(top + 2), np.zeros(top + 1)  # Fenwick's tree, from the highest level down.
    higher, later, added, total = np.zeros(len(places)), np.zeros(len(places)), 0, 0.0
    for row in order:
        while places[order[added]] > places[row]:
            other = order[added]
            node = top - levels[other] + 1
            while node < len(tree):
                tree[node] += weights[other]
                node += node & -node
            at_level[levels[other]] += weights[other]
            total += weights[other]
            added += 1
        higher[row], later[row], node = at_level[levels[row]] / 2, total, top - levels[row]
        while node:
            higher[row] += tree[node]
            node -= node & -node
    return higher, later
