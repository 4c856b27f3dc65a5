"""Handing the rows' weights to a user's scikit-learn estimator, however it is composed.

Searches, votes, stacks and transformed targets pass ``sample_weight`` on by that name. A pipeline does not, unless
metadata routing is on and every step has said whether it wants it. So pipelines are replaced by one that does.
"""

import inspect
from contextlib import suppress
from typing import Any

from sklearn import config_context, get_config
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import TransformedTargetRegressor
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from gsadata.numerics.arrays import Floats


class _WeightedPipeline(Pipeline):
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any) -> Any:
        return super().fit(X, y, **params, **({} if sample_weight is None else _by_step(self, sample_weight)))


def _requests_weights(estimator: Any) -> bool:
    return bool(get_routing_for_object(estimator).consumes("fit", ["sample_weight"]))


def _by_step(pipeline: Any, weights: Any) -> dict[str, Any]:
    """The weights under the names of the last step, and of the others that request them."""
    *earlier, last = pipeline.steps
    asking = [(name, step) for name, step in earlier if _requests_weights(step)]
    return {f"{name}__{key}": value for name, step in (*asking, last) for key, value in _named(step, weights).items()}


def _named(estimator: Any, weights: Any) -> dict[str, Any]:
    return _by_step(estimator, weights) if hasattr(estimator, "steps") else {"sample_weight": weights}


def unweighted_part(estimator: Any) -> Any:
    """The estimator, or the part of it that predicts, whose fit takes no weights; None if all take them."""
    if hasattr(estimator, "steps"):
        return unweighted_part(estimator.steps[-1][1])
    parts = [part for _, part in getattr(estimator, "estimators", [])] + [getattr(estimator, "final_estimator", None)]
    if isinstance(estimator, CalibratedClassifierCV):  # It takes weights, but may use them for the calibration alone.
        parts.append(estimator.estimator)
    if not has_fit_parameter(estimator, "sample_weight"):
        parts += [getattr(estimator, name, None) for name in ("estimator", "regressor")]
        wraps = isinstance(estimator, TransformedTargetRegressor) or any(hasattr(part, "fit") for part in parts)
        if not wraps or inspect.getfullargspec(inspect.unwrap(estimator.fit)).varkw is None:
            return estimator
    found = (unweighted_part(part) for part in parts if hasattr(part, "fit"))
    return next((part for part in found if part is not None), None)


def fit_weighted(estimator: Any, X: Any, y: Any, weights: Floats) -> None:
    """Fit an `estimator` without an `unweighted_part`, by the user's own routing if that is complete. It is changed."""
    if get_config()["enable_metadata_routing"]:
        with suppress(UnsetMetadataPassedError, NotImplementedError):  # Raised before anything is fitted.
            if _requests_weights(estimator):
                estimator.fit(X, y, sample_weight=weights)
                return
    nested = {key: part for key, part in estimator.get_params().items() if type(part) is Pipeline}
    for key in sorted(nested, key=len, reverse=True):  # The innermost first.
        estimator.set_params(**{key: _WeightedPipeline(**nested[key].get_params(deep=False))})
    with config_context(enable_metadata_routing=False):
        estimator.fit(X, y, **_named(estimator, weights))
