"""The standard space of a law, where the inputs are uncorrelated and their density depends on the radius alone."""

from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtri

from gsadata.laws.copulas import Student
from gsadata.laws.law import Law
from gsadata.laws.marginals import quantiles
from gsadata.numerics.arrays import Floats


class StandardSpace:
    """Nataf's transform for Gaussian and Student copulas, and Rosenblatt's for the others.

    Axis j belongs to input j. Both transforms take the inputs one after another, in the order of the
    copula's arguments.
    """

    def __init__(self, law: Law) -> None:
        self.law = law
        self.is_student = isinstance(law.dependence, Student)
        #: The law of the coordinate along any direction.
        self.axis: Any = law.dependence.axis if isinstance(law.dependence, Student) else stats.norm()
        correlation = law.gaussian()
        self._root = np.empty(0) if correlation is None else np.linalg.cholesky(correlation)

    def from_scores(self, Z: Floats) -> Floats:
        """Points of the standard space, from the normal scores of the inputs."""
        if self.law.dependence is None:
            return np.linalg.solve(self._root, Z.T).T
        return self.law.dependence.to_standard(Z[:, np.argsort(self.law.slots)])[:, self.law.slots]

    def to_scores(self, U: Floats) -> Floats:
        """The inverse of `from_scores`."""
        if self.law.dependence is None:
            return U @ self._root.T
        return self.law.dependence.from_standard(U[:, np.argsort(self.law.slots)])[:, self.law.slots]

    def to_inputs(self, U: Floats) -> Floats:
        """The inputs' values at points of the standard space."""
        return self.law.from_scores(self.to_scores(U))

    def from_cube(self, uniform: Floats) -> Floats:
        """Rows that follow the law, from as many uniform points of the unit cube."""
        U = ndtri(np.clip(uniform, 1e-12, 1 - 1e-12))
        if self.is_student:  # Given k coordinates of a spherical Student law, the next is Student with df + k.
            df = self.axis.args[0]
            for k in range(U.shape[1]):
                U[:, k] = quantiles(stats.t(df + k), U[:, k]) * np.sqrt((df + np.sum(U[:, :k] ** 2, axis=1)) / (df + k))
        return self.to_inputs(U)
