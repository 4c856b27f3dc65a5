"""The Kaplan-Meier curve of times of which some were cut short. `ended` marks those that were seen to end."""

from typing import NamedTuple

import numpy as np

from gsadata.numerics.arrays import Bools, Floats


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
