"""How the reliability index moves with the parameters of the marginals."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import stats

from gsadata.laws.marginals import scores
from gsadata.laws.standard import StandardSpace
from gsadata.numerics.arrays import Floats


def beta_derivatives(space: StandardSpace, u: Floats, alpha: Floats) -> list[tuple[Hashable, str, float, float]]:
    """Each input, parameter, its value and ∂β/∂θ = α · ∂T(x*, θ)/∂θ, for the transform T to the standard space.

    The design point x* stays fixed to first order, so the model is not run (Hohenbichler and Rackwitz, 1986).
    """
    z, x, shifts = space.to_scores(u[None]), space.to_inputs(u[None])[0], 1e-4 * np.eye(len(u))
    by_score = (space.from_scores(z + shifts) - space.from_scores(z - shifts)) @ alpha / 2e-4
    rows = []
    for j, (name, marginal) in enumerate(space.law.marginals.items()):
        family, parameters = _parameters(marginal)
        for key, value in parameters.items():
            rows.append((name, key, value, by_score[j] * _score_derivative(family, parameters, key, x[j])))
    return rows


def _parameters(marginal: Any) -> tuple[Any, dict[str, float]]:
    """A scipy law's family and parameters by name; other marginals have none."""
    family = getattr(marginal, "dist", marginal)
    if not isinstance(family, stats.rv_continuous):
        return family, {}
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, getattr(marginal, "args", ()), strict=False))
    given |= getattr(marginal, "kwds", {})
    return family, {name: float(given[name]) for name in names}


def _score_derivative(family: Any, parameters: dict[str, float], key: str, x: float) -> float:
    """The derivative of the normal score of `x`; NaN for a parameter at the end of its range."""
    value = parameters[key]
    if np.isinf(value):
        return 0.0
    h = 1e-4 * (parameters["scale"] if key in ("loc", "scale") else abs(value) or 1)
    for _ in range(12):  # Near the edge of the support, only a shorter step keeps `x` inside.
        ahead, behind = (scores(family(**parameters | {key: value + shift}), np.array(x)) for shift in (h, -h))
        if abs(ahead - behind) < 2e-3 and value + h > value - h:
            return float((ahead - behind) / ((value + h) - (value - h)))
        h /= 10
    return np.nan
