"""Warnings about a model that is too poor to carry indices."""

import numpy as np

from gsadata._warnings import DataWarning, GsaWarning, ModelWarning
from gsadata.models.choice import fit_surrogate
from gsadata.models.surrogate import Surrogate
from gsadata.tables.screening import dominating_row

#: Below this Q², the indices come with a warning.
POOR_Q2 = 0.5


def predictable_residual(surrogate: Surrogate, n_jobs: int | None) -> float:
    """The share of the output's variance that the default models find in a given model's residuals."""
    if surrogate.q2 > 0.999 or np.ptp(surrogate.residuals) == 0:
        return 0.0
    check = fit_surrogate(surrogate.sample.with_output(surrogate.residuals), n_jobs=n_jobs)
    return max(check.q2, 0) * check.variance / surrogate.variance


def quality_doubts(surrogate: Surrogate, avoidable: float = 0.0) -> list[GsaWarning]:
    """Warn of a dominating row, of a low Q², or of an `avoidable` share that a better model would explain."""
    sample = surrogate.sample
    doubts: list[GsaWarning] = [DataWarning(message) for message in dominating_row(sample)]
    if surrogate.q2 >= POOR_Q2 and avoidable < 0.1:
        return doubts
    cause = (
        f"a better model could explain about {avoidable:.0%} more, so try the default method and model"
        if avoidable >= 0.1
        else "the rest is noise, a missing input, or a shape that these rows cannot reveal"
    )
    message = (
        f"The model leaves much of '{sample.output.name}' unexplained on held-out rows (Q² = {surrogate.q2:.2f}), "
        f"and the indices share out only what it explains; {cause}."
    )
    return [*doubts, ModelWarning(message)]
