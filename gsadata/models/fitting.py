"""From the argument `model` to a validated model."""

from typing import Any

from gsadata.losses.base import Loss
from gsadata.models.anova import analyse_variance
from gsadata.models.choice import as_learners, fit_surrogate
from gsadata.models.mean_life import fit_lives
from gsadata.models.surrogate import Surrogate
from gsadata.tables.sample import Sample


def fit_model(
    sample: Sample, model: Any, n_jobs: int | None, loss: Loss | None = None, may_be_design: bool = True
) -> Surrogate:
    """The model of the output; or, for a classifier, of the event's indicator.

    With `may_be_design`, a screening design that can spare no run gets the analysis of variance.
    """
    if sample.lives is not None:
        return fit_lives(sample, model, n_jobs)
    learners = as_learners(model, sample, loss)
    if learners is None and may_be_design and (analysed := analyse_variance(sample)) is not None:
        return analysed
    is_direct = learners is not None and learners[0].classifies and sample.event is not None
    return fit_surrogate(sample.with_output(sample.target) if is_direct else sample, learners, n_jobs, loss)
