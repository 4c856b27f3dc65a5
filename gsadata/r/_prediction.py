"""``predict`` for a study in R. The study travels as bytes inside R's result, so that ``saveRDS`` keeps its model."""

import io
import pickle
from typing import Any

import numpy as np
import pandas as pd

from gsadata.numerics.arrays import Floats
from gsadata.study.prediction import Predictor
from gsadata.study.result import Study
from gsadata.tables.r_wire import RModel


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        return "model" if isinstance(value, RModel) else None  # R keeps its own model, and sends it again.


class _Unpickler(pickle.Unpickler):
    model: Any

    def persistent_load(self, name: Any) -> Any:
        return self.model


def as_bytes(study: Study) -> bytes | None:
    """The study with its models; None if one of them is a Python object that cannot be stored."""
    buffer = io.BytesIO()
    try:
        _Pickler(buffer).dump(study)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    return buffer.getvalue()


def from_bytes(stored: bytes, model: RModel | None) -> Study:
    """The study that `as_bytes` stored, with its R model if it has one."""
    reader = _Unpickler(io.BytesIO(stored))
    reader.model = model
    try:
        return reader.load()
    except Exception as error:  # Unpickling raises whatever the classes of other versions do.
        raise ValueError(
            f"The study's model does not load with these Python packages ({error}); run gsa_analyze() again."
        ) from error


def predict(X: pd.DataFrame, stored: bytes, model: RModel | None = None) -> pd.DataFrame:
    """`Study.predict`, as a table whose columns are named by output, by class, or by both."""
    study = from_bytes(stored, model)
    try:
        return _as_table(study.predict(X))
    except ValueError as error:
        text = str(error)
        raise ValueError(f"newdata{text.removeprefix('frame')}" if text.startswith("frame ") else text) from error


def held_out(study: Study) -> dict[str, pd.DataFrame]:
    """Each row's held-out prediction, and what was observed less that; laid out as the result of `predict`."""
    assert study._predictors is not None
    predictions = study.held_out
    observed = [_observed(predictor, len(predictions)) for predictor in study._predictors.values()]
    residuals = study._labelled(observed, predictions.index).to_numpy() - predictions
    return {"held_out": _as_table(predictions), "residuals": _as_table(residuals)}


def _observed(predictor: Predictor | None, size: int) -> Floats | None:
    """What the model predicts, at each row of the table: the output, its rate, or an event's or classes' indicators."""
    if predictor is None:
        return None
    sample = predictor.model.surrogate.sample
    values = predictor.for_users(sample.goal.values) if sample.points is None else sample.points
    observed = np.full((size, values.shape[1]), np.nan)
    observed[sample.rows] = values
    return observed


def _as_table(predictions: pd.Series | pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(predictions).reset_index(drop=True)
    if table.columns.nlevels > 1:
        return table.set_axis([f"{output}.{label}" if label != "" else output for output, label in table], axis=1)
    return table
