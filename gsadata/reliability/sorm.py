"""Second-order corrections of the probability beyond a design point."""

from typing import Any

import numpy as np
from scipy import stats

from gsadata.numerics.arrays import Floats

NAMES = ("breitung", "hohenbichler", "tvedt")


def second_order(beta: float, curvatures: Floats, axis: Any, is_student: bool) -> Floats:
    """The probabilities by the formulas in `NAMES`, with NaN for one that does not apply.

    A spherical Student law is a Gaussian one with a random scale, over which the formulas are averaged.
    """
    if beta < 0:  # The formulas are for the side that does not hold the origin.
        return 1 - second_order(-beta, -curvatures, axis, is_student)
    with np.errstate(all="ignore"):
        probabilities = _student(beta, curvatures, axis) if is_student else _gaussian(beta, curvatures)
    return np.where((probabilities >= 0) & (probabilities <= 1), probabilities, np.nan)


def _gaussian(beta: float, curvatures: Floats) -> Floats:
    def factor(scale: complex) -> Any:
        terms = 1 + scale * curvatures
        return np.prod(terms**-0.5).real if np.all(terms.real > 1e-3) else np.nan

    tail, density = stats.norm.sf(beta), stats.norm.pdf(beta)
    plain, excess = factor(beta), beta * tail - density
    tvedt = tail * plain + excess * (plain - factor(beta + 1) + (beta + 1) * (plain - factor(beta + 1j)))
    return np.array([tail * plain, tail * factor(density / tail), tvedt])


def _student(beta: float, curvatures: Floats, axis: Any) -> Floats:
    terms = 1 + beta * curvatures
    return np.array([axis.sf(beta) * np.prod(terms**-0.5) if np.all(terms > 1e-3) else np.nan, np.nan, np.nan])
