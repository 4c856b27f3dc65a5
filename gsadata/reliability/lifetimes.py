"""The probability of an event on lifetimes, of which some were cut short."""

from collections.abc import Hashable

import numpy as np
from scipy.special import betainccinv, betaincinv

from gsadata.numerics.arrays import Bools, Floats, effective_size
from gsadata.numerics.survival import KaplanMeier
from gsadata.tables.censoring import check_followed, resolved
from gsadata.tables.events import Event
from gsadata.tables.lives import ended_by


def life_exceedance(
    name: Hashable, times: Floats, ended: Bools, weights: Floats, event: Event, tail: float
) -> tuple[float, float, float]:
    """Kaplan and Meier's estimate, and bounds that each have a chance `tail` to fail. The weights sum to 1.

    The bounds are Clopper and Pearson's on the number of whole lives that would be as precise, by Greenwood's variance.
    """
    event = resolved(event, name, KaplanMeier.of(times, ended, weights))
    ended = ended_by(times, ended, event.threshold, event)
    curve = KaplanMeier.of(times, ended, weights)
    lasting = float(curve.past(event.threshold))
    if lasting > 0:
        check_followed(f"The event {event}", event.threshold, name, times)
    if 0 < lasting < 1:
        size = (1 - lasting) / lasting / _log_variance(curve, times, ended, weights)
    else:  # The lives whose fate is known all agree.
        size = effective_size(weights[ended | (times >= event.threshold)])
    probability = lasting if event.is_upper else 1 - lasting
    inside, outside = probability * size, (1 - probability) * size
    low = betaincinv(inside, outside + 1, tail) if inside else 0.0
    high = betainccinv(inside + 1, outside, tail) if outside else 1.0
    return probability, float(low), float(high)


def _log_variance(curve: KaplanMeier, times: Floats, ended: Bools, weights: Floats) -> float:
    """The variance of the logarithm of the curve's last value, from each row's influence: Greenwood's, with weights."""
    surviving, passed = curve.at_risk - curve.ending, np.searchsorted(curve.times, times, side="right")
    influence = np.append(0, np.cumsum(curve.ending / curve.at_risk / surviving))[passed]
    influence[ended] -= 1 / surviving[passed[ended] - 1]
    return float(np.sum((weights * influence) ** 2))
