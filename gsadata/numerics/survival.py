"""Statistics of times of which some were cut short. `ended` marks those that were seen to end."""

from typing import NamedTuple

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.compiled import compiled


class KaplanMeier(NamedTuple):
    """The product-limit estimate, at each distinct time at which a life ends."""

    times: Floats
    #: The weight of the lives that end then, and of those that were still followed.
    ending: Floats
    at_risk: Floats
    #: The chance of lasting past that time.
    survival: Floats

    @classmethod
    def of(cls, times: Floats, ended: Bools, weights: Floats) -> "KaplanMeier":
        """Fit it. A life that is cut short when another ends was still at risk then.

        Examples
        --------
        >>> KaplanMeier.of(np.arange(1.0, 5), np.array([True, False, True, False]), np.ones(4)).survival.round(3)
        array([0.75 , 0.375])
        """
        from statsmodels.duration.survfunc import SurvfuncRight

        # Its standard errors are not used: with weights, they are those of the cumulative hazard.
        curve = SurvfuncRight(times, ended.astype(float), freq_weights=weights)
        return cls(curve.surv_times, curve.n_events, curve.n_risk, curve.surv_prob)

    def past(self, times: Floats | float) -> Floats:
        """The chance of lasting past each time."""
        return np.append(1.0, self.survival)[np.searchsorted(self.times, times, side="right")]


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
