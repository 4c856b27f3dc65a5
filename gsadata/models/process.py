"""A Gaussian process, for a smooth output on few rows."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from gsadata.models.fold import Fold, Learner
from gsadata.numerics.arrays import Floats, Ints, is_uniform
from gsadata.tables.sample import Sample

#: A fit takes the cube of the rows, times the columns.
_MOST_ROWS = 1000


@dataclass(frozen=True)
class Process:
    """A fitted process on standardised numbers, with an indicator for each label and for blanks."""

    used: Ints
    #: The column behind each feature, and the code that it indicates: NaN for a blank, and −1 for the number itself.
    sources: Ints
    codes: Floats
    centres: Floats
    scales: Floats
    regressor: Any

    def features(self, X: Floats) -> Floats:
        """What the kernel compares."""
        values = X[:, self.sources]
        indicators = np.where(np.isnan(self.codes), np.isnan(values), values == self.codes)
        return np.where(self.codes < 0, np.nan_to_num((values - self.centres) / self.scales), indicators)

    def predict(self, X: Floats) -> Floats:
        return np.concatenate(
            [self.regressor.predict(self.features(part)) for part in np.array_split(X, len(X) // 4096 + 1)]
        )


@dataclass(frozen=True)
class ProcessLearner(Learner):
    """Matérn 5/2 with one length for each feature, and a noise term."""

    name: str = "a Gaussian process"
    cost = 12.0

    def refusal(self, sample: Sample) -> str:
        if len(sample.y) > _MOST_ROWS:
            return f"it takes at most {_MOST_ROWS:,} rows, not {len(sample.y):,}"
        return "" if is_uniform(sample.weights) else "it takes no sample_weight"

    def fit(self, fold: Fold, columns: Ints, earlier: Any = None) -> Process:
        from sklearn.gaussian_process import GaussianProcessRegressor, kernels

        train, features = fold.train, [(0, np.inf, 0.0, 1.0)] * (not len(columns))
        for j in columns.tolist():
            x, present = train.X[:, j], train.X[~np.isnan(train.X[:, j]), j]
            codes = np.unique(x).tolist() if train.categorical[j] else [np.nan] * (len(present) < len(x))
            features += [(j, code, 0.0, 1.0) for code in codes]
            if not train.categorical[j] and len(present):
                features.append((j, -1.0, present.mean(), present.std() or 1.0))
        kernel = kernels.ConstantKernel() * kernels.Matern(np.full(len(features), 3.0), (0.05, 1e3), nu=2.5)
        regressor = GaussianProcessRegressor(kernel + kernels.WhiteKernel(0.1, (1e-8, 10)), normalize_y=True)
        model = Process(columns, *map(np.array, zip(*features, strict=True)), regressor)  # type: ignore[call-arg]
        with warnings.catch_warnings(
            action="ignore", category=ConvergenceWarning
        ):  # An idle input's length is infinite.
            regressor.fit(model.features(train.X), train.Y)
        return model
