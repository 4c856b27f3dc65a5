"""What a table needs of the law that its rows follow."""

from collections.abc import Hashable, Sequence
from typing import Any, Protocol, Self

import numpy as np

from gsadata.numerics.arrays import Bools, Floats


class InputLaw(Protocol):
    """The part of `laws.law.Law` that samples rely on."""

    marginals: dict[Hashable, Any]

    def select(self, names: Sequence[Hashable]) -> Self:
        """The same law with its inputs in another order."""

    def gaussian(self) -> Floats | None:
        """The correlation matrix of the normal scores, if the copula is Gaussian or independent."""

    def links(self) -> Floats:
        """Non-zero for each pair of dependent inputs."""

    def to_scores(self, X: Floats) -> Floats:
        """Map each column to a standard normal variable."""

    def log_density(self, X: Floats, subset: Bools) -> Floats:
        """The log density of the columns in `subset` alone."""


def likelihood_ratio(law: InputLaw, sampling_law: InputLaw, X: Floats, subset: Bools | None = None) -> Floats:
    """The density of `law` over that of `sampling_law`, on the columns in `subset` (all by default)."""
    subset = np.ones(X.shape[1], dtype=bool) if subset is None else subset
    drawn = sampling_law.log_density(X, subset)
    if not np.isfinite(drawn).all():
        raise ValueError(f"{np.sum(~np.isfinite(drawn)):,} rows cannot come from sampling_law: its density is 0 there.")
    return np.exp(law.log_density(X, subset) - drawn)
