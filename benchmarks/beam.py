"""The cantilever beam of Demange-Chryst, Bachoc and Morio: the deflection of its tip under two loads."""

import numpy as np
from scipy import stats

from gsadata import JointLaw


def _lognormal(mean, variation):
    return stats.lognorm(np.sqrt(np.log1p(variation**2)), scale=mean / np.sqrt(1 + variation**2))


_CORRELATION = np.eye(6)
_CORRELATION[3:, 3:] = [[1, -0.55, 0.45], [-0.55, 1, 0.45], [0.45, 0.45, 1]]

LAW = JointLaw(
    {
        "Fx": _lognormal(556.8, 0.08),
        "Fy": _lognormal(453.6, 0.08),
        "E": _lognormal(2e11, 0.06),
        "w": stats.norm(0.062, 0.0062),
        "t": stats.norm(0.0987, 0.00987),
        "L": stats.norm(4.29, 0.429),
    },
    _CORRELATION,
)
#: Its probability is about 0.015.
EVENT = "> 0.066"
#: The authors' reference Shapley effects of the event, in the order of `LAW`.
SHAPLEY = np.array([0.146, 0.000, 0.103, 0.282, 0.254, 0.214])


def function(X):
    """The deflection at each row of a DataFrame."""
    Fx, Fy, E, w, t, L = (X[name].to_numpy() for name in LAW.names)
    return 4 * L**3 / (E * w * t) * np.hypot(Fx / w**2, Fy / t**2)
