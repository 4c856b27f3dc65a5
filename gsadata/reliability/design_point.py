"""The point of a limit surface nearest to the origin, and the surface's shape there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from gsadata.numerics.arrays import Floats

#: How far, relative to its radius, a solution may be from the surface or from the surface's normal line.
_TOLERANCE = 2e-4


class SearchError(ValueError):
    """A search ended elsewhere than at a nearest point; the message says how."""


@dataclass(frozen=True)
class Surface:
    """The points where `function` equals `level`. The event is where the margin between them is negative."""

    function: Callable[[Floats], Floats]
    #: It stays out of the differences, which a much larger level would round to 0.
    level: float
    step: float

    def value(self, u: Floats) -> float:
        """The margin at one point."""
        return float(self.function(u[None])[0] - self.level)

    def gradient(self, u: Floats) -> Floats:
        """The margin's gradient, by central differences."""
        shifts = self.step * np.eye(len(u))
        ahead, behind = np.split(self.function(np.vstack([u + shifts, u - shifts])), 2)
        return (ahead - behind) / (2 * self.step)

    def nearest(self, start: Floats, max_iter: int) -> Floats:
        """A point where the distance to the origin is stationary, by sequential quadratic programming."""
        u = self._approach(start, max_iter)
        for _ in range(3):  # Each pass scales the margin afresh, as its slope can change by orders of magnitude.
            slope, radius = self._slope(u)[1], max(float(np.linalg.norm(u)), 1)
            constraint = {
                "type": "eq",
                "fun": lambda v, slope=slope, radius=radius: self.value(v * radius) / (slope * radius),
                "jac": lambda v, slope=slope, radius=radius: self.gradient(v * radius) / slope,
            }
            options = {"maxiter": max_iter, "ftol": 1e-11}
            found = minimize(
                lambda v: (v @ v / 2, v), u / radius, jac=True, method="SLSQP", constraints=constraint, options=options
            )
            u = found.x * radius
            normal, slope = self._slope(u)
            gap = max(abs(self.value(u)) / slope, float(np.linalg.norm(u - (u @ normal) * normal)))
            if gap <= _TOLERANCE * max(float(np.linalg.norm(u)), 1):
                return u
            if found.nit >= max_iter:
                break
        raise SearchError(f"it stopped {gap:.2g} away from a solution, in standard units")

    def _slope(self, u: Floats) -> tuple[Floats, float]:
        """The direction and the length of the gradient."""
        gradient = self.gradient(u)
        if not (length := float(np.hypot.reduce(np.abs(gradient)))) > 0:
            raise SearchError("it came to a point where the model is flat")
        return gradient / length, length

    def _approach(self, u: Floats, max_iter: int) -> Floats:
        """Come near the surface by short Newton steps; a full one can land far outside the model's range."""
        value, caution = self.value(u), 1.0
        for _ in range(max_iter):
            normal, slope = self._slope(u)
            if abs(value) < 0.1 * slope:
                return u
            reach = caution * max(1, float(np.linalg.norm(u)) / 4)
            u = u - np.clip(value / slope, -reach, reach) * normal
            before, value = value, self.value(u)
            if np.sign(value) != np.sign(before):
                if caution < 0.1:
                    return u
                caution /= 2
        raise SearchError("it never reached the threshold")

    def curvatures(self, u: Floats) -> Floats:
        """The principal curvatures, positive where the event is convex; NaN if the surface has a corner."""
        normal, slope = self._slope(u)
        h, centre = 10 * self.step, self.function(u[None])[0]
        tangents = null_space(normal[None]).T

        def bend(directions: Floats) -> Floats:
            ahead, behind = np.split(self.function(np.vstack([u + h * directions, u - h * directions])), 2)
            return (ahead + behind - 2 * centre) / (h**2 * slope)

        if not len(tangents):
            return np.empty(0)
        own = bend(tangents)
        if np.abs(bend(2 * tangents) / 4 - own).max() > 0.02 + 0.1 * np.abs(own).max():
            return np.full(len(tangents), np.nan)
        hessian = np.diag(own)
        for k in range(1, len(tangents)):
            hessian[k, :k] = (bend(tangents[k] + tangents[:k]) - own[k] - own[:k]) / 2
        return np.linalg.eigvalsh(hessian, UPLO="L")
