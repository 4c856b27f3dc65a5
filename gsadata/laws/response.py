"""A user's model together with the law of its inputs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from gsadata._warnings import listing
from gsadata.laws.joint import as_law
from gsadata.laws.law import Law
from gsadata.numerics.arrays import Floats


def evaluate(function: Any, frame: Any) -> Floats:
    """Call a user's model, and insist on one finite number per row."""
    values = np.asarray(function(frame), dtype=float)
    if values.shape not in ((len(frame),), (len(frame), 1)):
        raise ValueError(f"model must return one value per row, but gave shape {values.shape} for {len(frame)} rows.")
    if not np.isfinite(values).all():
        point = frame.iloc[int(np.argmax(~np.isfinite(values)))].to_dict()
        raise ValueError(f"model returned a missing or infinite value at {point}.")
    return values.reshape(len(frame))


@dataclass
class Response:
    """A function of points whose columns follow `law`. It counts the rows that it evaluates."""

    model: Any
    law: Law
    calls: int = 0

    @classmethod
    def of(cls, model: Any, law: Any, argument: str = "model") -> "Response":
        """Check that `model` is a callable or a fitted regressor whose inputs `law` describes.

        A multivariate normal has no names, so it takes those that the regressor was fitted on.
        """
        if isinstance(model, type) or not (hasattr(model, "predict") or callable(model)):
            raise TypeError(f"{argument} must be a function of a DataFrame or a fitted regressor, not {model!r}.")
        known = getattr(model, "feature_names_in_", None)
        law = as_law(law, list(known) if known is not None and hasattr(law, "cov") else None)
        if known is not None:
            if missing := [name for name in known if name not in law.marginals]:
                raise ValueError(f"{argument} was fitted on {listing(missing)}, which law does not describe.")
        elif (width := getattr(model, "n_features_in_", len(law.names))) != len(law.names):
            raise ValueError(f"{argument} was fitted on {width} columns, but law has {len(law.names)} inputs.")
        return cls(model, law)

    def __call__(self, X: Floats) -> Floats:
        self.calls += len(X)
        return evaluate(self._predict, pd.DataFrame(X, columns=self.law.names, copy=True))

    def _predict(self, frame: pd.DataFrame) -> Any:
        if not hasattr(self.model, "predict"):
            return self.model(frame)
        if (known := getattr(self.model, "feature_names_in_", None)) is not None:
            return self.model.predict(frame[list(known)])
        try:
            return self.model.predict(frame.to_numpy() if isinstance(self.model, BaseEstimator) else frame)
        except NotFittedError:
            raise ValueError(f"The {type(self.model).__name__} is not fitted; call its fit method first.") from None
