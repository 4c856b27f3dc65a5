"""From the argument `scoring` to a measure, and to the loss that models are fitted by."""

import inspect
import pkgutil
from functools import cache
from importlib import import_module
from typing import Any

from sklearn.metrics import get_scorer_names

from gsadata import losses
from gsadata.losses.base import Loss, Measure
from gsadata.losses.concordance import CONCORDANCE
from gsadata.losses.hazard_deviance import HAZARD_DEVIANCE
from gsadata.losses.log_loss import LOG_LOSS
from gsadata.losses.nagelkerke import NAGELKERKE
from gsadata.losses.scorer import Scorer
from gsadata.losses.squared_error import SQUARED_ERROR
from gsadata.tables.columns import check_names
from gsadata.tables.sample import Sample

_OF_LIVES = {measure.name: measure for measure in (NAGELKERKE, CONCORDANCE)}


@cache
def built_in() -> list[Measure]:
    """The ``MEASURE`` of each file in this folder that has one."""
    modules = [import_module(f"{losses.__name__}.{file.name}") for file in pkgutil.iter_modules(losses.__path__)]
    return [module.MEASURE for module in modules if hasattr(module, "MEASURE")]


def measure_of(scoring: Any) -> Measure:
    """The measure that `scoring` names, or that wraps the scikit-learn scorer given.

    Examples
    --------
    >>> measure_of("roc_auc").name, measure_of("f1").name, measure_of(None).name
    ('auc', 'f1', 'squared_error')
    """
    if scoring is None:
        return SQUARED_ERROR
    if not isinstance(scoring, str):
        is_metric = inspect.isfunction(scoring) and scoring.__module__.startswith("sklearn.metrics")
        if is_metric or not callable(scoring):
            raise TypeError(
                f"scoring must be the name of a measure or a scorer of scikit-learn, not {scoring!r}; make_scorer "
                "turns a metric into a scorer."
            )
        return Scorer(scoring)
    if scoring in _OF_LIVES:
        raise ValueError(f"scoring='{scoring}' is for lifetimes; give observed, which says which were seen to end.")
    for measure in built_in():
        if scoring == measure.name or scoring in measure.aliases:
            return measure
    check_names([scoring], [*(measure.name for measure in built_in()), *get_scorer_names()], "scoring")
    return Scorer(scoring)


def measure_of_lives(scoring: Any) -> Measure:
    """The same for lifetimes, whose default is the deviance."""
    if scoring is None:
        return NAGELKERKE
    if not isinstance(scoring, str) or scoring not in _OF_LIVES:
        raise ValueError(
            f"scoring={scoring!r} cannot score lives that were cut short; use {' or '.join(map(repr, _OF_LIVES))}."
        )
    return _OF_LIVES[scoring]


def loss_to_fit(measure: Measure, sample: Sample) -> Loss:
    """The loss that models of the output minimise. Classes get the log loss, so that they get real probabilities."""
    if sample.lives is not None:
        return HAZARD_DEVIANCE
    if isinstance(measure, Loss) and measure != SQUARED_ERROR and sample.event is None:
        return measure
    return LOG_LOSS if sample.has_classes else SQUARED_ERROR
