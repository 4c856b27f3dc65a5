"""scikit-learn's boosting as older pickles hold it. It still predicts, but is never fitted."""

from typing import Any

import numpy as np

from gsadata.numerics.arrays import Floats, Ints


class BoostingLearner:
    """What fitted a `BoostedTrees`."""


class BoostedTrees:
    """Trees on some columns and on a guide's prediction, added to that guide or to a constant."""

    columns: Ints
    #: For each categorical column, the level that the trees see for each code.
    levels: dict[int, Ints]
    guide: Any
    adds_to_guide: bool
    origin: float
    unit: float
    trees: Any

    @property
    def used(self) -> Ints:
        return self.columns if self.guide is None else np.union1d(self.columns, self.guide.used)

    def predict(self, X: Floats) -> Floats:
        features = [self.levels[j][X[:, j].astype(np.intp)] if j in self.levels else X[:, j] for j in self.columns]
        features += [] if self.guide is None else [self.guide.predict(X)]
        baseline = features[-1] if self.adds_to_guide else self.origin
        return baseline + self.unit * self.trees.predict(np.column_stack(features))
