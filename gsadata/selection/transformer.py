"""A scikit-learn selector whose `transform` keeps a frame a frame."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import validate_data

from gsadata._warnings import GsaWarning, warn
from gsadata.tables.columns import as_frame, check_positions, from_foreign
from gsadata.tables.frames import heading, with_columns


class FrameSelector(SelectorMixin, BaseEstimator):
    """A subclass sets `_names` in `fit`, and implements `_get_support_mask`."""

    nan_policy: str
    #: The name of each column that `fit` was given.
    _names: list[Hashable]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.target_tags.multi_output = tags.input_tags.string = True
        tags.input_tags.allow_nan = self.nan_policy != "raise"
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def transform(self, X: Any) -> Any:
        """Keep the influential columns of `X`. A frame keeps its kind and its types, and a lazy one stays lazy."""
        mask, other = self.get_support(), heading(X)
        given = from_foreign(X) if other is None else other
        is_sparse = sparse.issparse(given) and self.__sklearn_tags__().input_tags.sparse
        if not is_sparse:
            as_frame(given)  # Refuses what is no table.
        validate_data(self, given, reset=False, skip_check_array=True)
        check_positions(given, self._names)
        if not mask.any():
            warn(GsaWarning("No input was kept: none is influential enough."))
        # As in scikit-learn, the columns go by the names that `fit` knew.
        names = [name for name, kept in zip(self._names, mask, strict=True) if kept]
        if other is not None:
            # `set_output` would convert through one array, and lose the types.
            container = getattr(self, "_sklearn_output_config", {}).get("transform", get_config()["transform_output"])
            return with_columns(X, list(other.columns[mask]), names, container)
        if isinstance(given, pd.DataFrame):
            return given.iloc[:, mask].set_axis(names, axis=1)
        return given.tocsr()[:, mask] if is_sparse else np.asarray(given)[:, mask]
