"""The ways of fitting a model to one fold of a sample."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.utils.validation import has_fit_parameter

from gsadata.laws.law import Law
from gsadata.laws.response import evaluate
from gsadata.models.expansion import Expansion
from gsadata.models.search import Truncation, fit_expansion
from gsadata.numerics.arrays import Floats, Ints, centre, is_uniform, variance
from gsadata.numerics.ranks import pool_rare_levels
from gsadata.tables.sample import Sample

#: Boosting resets and restores Python's warning filters while it bins, so two threads at once can lose them.
_FITTING = threading.Lock()


class Model(Protocol):
    """A fitted function of points laid out as ``Sample.X``."""

    @property
    def used(self) -> Ints:
        """The only columns that `predict` reads."""

    def predict(self, X: Floats) -> Floats:
        """One value per point."""


class Learner(Protocol):
    """Fits models."""

    @property
    def name(self) -> str:
        """The kind of model, as users read it."""

    def fit(self, train: Sample, held_out: Sample, columns: Ints) -> Model:
        """Fit on `columns` of `train`. `held_out` may only decide when to stop."""


@dataclass(frozen=True)
class BoundedChaos:
    """An expansion kept within reach of the outputs seen, as a polynomial explodes away from its rows."""

    expansion: Expansion
    low: float
    high: float

    @property
    def used(self) -> Ints:
        return self.expansion.used

    def predict(self, X: Floats) -> Floats:
        return np.clip(self.expansion.predict(X), self.low, self.high)


@dataclass(frozen=True)
class ChaosLearner:
    """Sparse polynomial chaos."""

    truncation: Truncation = field(default_factory=Truncation)
    law: Law | None = None
    name: str = "sparse polynomial chaos"

    def expansion(self, sample: Sample, columns: Ints) -> Expansion:
        """Fit on all the rows of `sample`."""
        X, weights, source = sample.draws
        # Replicates are averaged first: leaving out one row would leave its twins in, and flatter every term.
        y = sample.y if len(X) == len(source) else np.bincount(source, sample.weights * sample.y) / weights
        expansion = fit_expansion(X, y, weights, sample.categorical, columns, self.truncation, self.law)
        return replace(expansion, error=expansion.error + float(sample.weights @ (sample.y - y[source]) ** 2))

    def fit(self, train: Sample, held_out: Sample, columns: Ints) -> BoundedChaos:
        expansion = self.expansion(train, columns)
        is_exact = expansion.error <= 1e-6 * variance(train.y, train.weights)
        reach = np.inf if is_exact else np.ptp(train.y) / 2
        return BoundedChaos(expansion, train.y.min() - reach, train.y.max() + reach)


@dataclass
class BoostedTrees:
    """Trees on some columns, added to a chaos or to a constant."""

    columns: Ints
    #: For each categorical column, the level that the trees see for each code.
    levels: dict[int, Ints]
    #: A smooth model that the trees get as one more column, so that they can cut across the axes.
    guide: Model | None
    adds_to_guide: bool
    origin: float
    unit: float
    trees: Any = None

    @property
    def used(self) -> Ints:
        return self.columns if self.guide is None else np.union1d(self.columns, self.guide.used)

    def features(self, X: Floats) -> tuple[Floats, Floats | float]:
        """What the trees see, and the baseline that they add to."""
        features = np.empty((len(X), len(self.columns) + (self.guide is not None)))
        for k, j in enumerate(self.columns.tolist()):
            features[:, k] = self.levels[j][X[:, j].astype(np.intp)] if j in self.levels else X[:, j]
        if self.guide is None:
            return features, self.origin
        features[:, -1] = guided = self.guide.predict(X)
        return features, guided if self.adds_to_guide else self.origin

    def predict(self, X: Floats) -> Floats:
        features, baseline = self.features(X)
        return baseline + self.unit * self.trees.predict(features)


@dataclass(frozen=True)
class BoostingLearner:
    """Gradient-boosted trees: alone, with a smooth `guide` as a column, or on that guide's residuals too."""

    name: str = "gradient boosting"
    guide: ChaosLearner | None = None
    adds_to_guide: bool = False

    def fit(self, train: Sample, held_out: Sample, columns: Ints, guide: Model | None = None) -> Model:
        """Fit as any learner; `guide` spares refitting one that is at hand."""
        unit = np.sqrt(variance(train.y, train.weights))
        if unit == 0 or not len(columns):
            return ChaosLearner().fit(train, held_out, columns)
        if guide is None and self.guide is not None:
            guide = self.guide.fit(train, held_out, columns)
        levels = {j: _tree_levels(train, j) for j in columns.tolist() if train.categorical[j]}
        origin = float(train.y[0] - centre(train.y, train.weights)[0])
        model = BoostedTrees(columns, levels, guide, self.adds_to_guide, origin, unit)
        (features, baseline), (checks, check_baseline) = model.features(train.X), model.features(held_out.X)
        n, weighted = len(train.y), not is_uniform(train.weights)
        model.trees = HistGradientBoostingRegressor(
            learning_rate=0.2 if n > 300 else 0.12,
            max_iter=200,
            max_leaf_nodes=12 if n < 3000 else 31,
            min_samples_leaf=max(min(n // 40, 5), n // 2000, 2),
            l2_regularization=1.0,
            categorical_features=[k for k, j in enumerate(columns.tolist()) if j in levels] or None,
            early_stopping=True,
            n_iter_no_change=15,
            tol=1e-5,
            random_state=train.seed,
        )
        with _FITTING:
            model.trees.fit(
                features,
                (train.y - baseline) / unit,
                train.weights * n if weighted else None,
                X_val=checks,
                y_val=(held_out.y - check_baseline) / unit,
                sample_weight_val=held_out.weights if weighted else None,
            )
        return model


def _tree_levels(train: Sample, j: int) -> Ints:
    """Trees take at most 255 levels; rare and unseen ones share the last."""
    pooled, levels = pool_rare_levels(train.X[:, j], 250, 3), train.columns[j].levels
    assert levels is not None
    table = np.full(len(levels), pooled.max())
    table[train.X[:, j].astype(np.intp)] = pooled
    return table


@dataclass(frozen=True)
class UserModel:
    """A function of DataFrames that hold the user's own names and labels."""

    function: Any
    #: A row that fills the columns which the model may not see.
    template: Sample
    used: Ints

    def predict(self, X: Floats) -> Floats:
        filled = np.repeat(self.template.X, len(X), axis=0)
        filled[:, self.used] = X[:, self.used]
        return evaluate(self.function, self.template.frame(filled))


@dataclass(frozen=True)
class UserLearner:
    """A scikit-learn regressor, cloned for each fold; or a callable, used as it is."""

    model: Any

    @property
    def name(self) -> str:
        return f"the given {type(self.model).__name__ if hasattr(self.model, 'fit') else 'function'}"

    def fit(self, train: Sample, held_out: Sample, columns: Ints) -> Model:
        template, everything = train.take(slice(1)), np.arange(len(train.columns))
        if not hasattr(self.model, "fit"):
            return UserModel(self.model, template, everything)
        regressor = clone(self.model)
        unseeded = [k for k, v in regressor.get_params().items() if k.endswith("random_state") and v is None]
        if unseeded:
            regressor.set_params(**dict.fromkeys(unseeded, train.seed))
        options = {}
        if not is_uniform(train.weights):
            steps = getattr(regressor, "steps", [("", regressor)])
            if not has_fit_parameter(steps[-1][1], "sample_weight"):
                raise ValueError(f"sample_weight cannot be honoured: {self.name} takes none; use model='auto'.")
            options[f"{steps[-1][0]}__sample_weight".lstrip("_")] = train.weights * len(train.y)
        regressor.fit(train.frame(train.X), train.y, **options)
        return UserModel(regressor.predict, template, everything)
