"""The chaos as a learner. Pickled estimators also look here for the other names in `__all__`."""

from dataclasses import dataclass, field, replace

import numpy as np

from gsadata.laws.law import Law
from gsadata.models.expansion import Expansion, design_matrix
from gsadata.models.fold import Fold, Learner
from gsadata.models.given import UserLearner, UserModel
from gsadata.models.search import Truncation, fit_expansion
from gsadata.models.stored import BoostedTrees, BoostingLearner
from gsadata.numerics.arrays import Floats, Ints, centre, variance
from gsadata.tables.sample import Sample

__all__ = ["BoostedTrees", "BoostingLearner", "BoundedChaos", "ChaosLearner", "UserLearner", "UserModel"]

#: A chaos that leaves less than this share of the variance is the function itself, and may extrapolate.
_EXACT = 1e-6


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
class ChaosLearner(Learner):
    """Sparse polynomial chaos."""

    truncation: Truncation = field(default_factory=Truncation)
    law: Law | None = None
    name: str = "sparse polynomial chaos"
    is_sparse = True
    is_stable = False  # Its search picks other terms when any column goes.

    def refusal(self, sample: Sample) -> str:
        return "it fits one number, not several classes" if sample.Y.shape[1] > 1 else ""

    def expansion(self, sample: Sample, columns: Ints) -> Expansion:
        """Fit on all the rows of `sample`."""
        X, weights, source = sample.draws
        # Replicates are averaged first: leaving out one row would leave its twins in, and flatter every term.
        y = sample.y if len(X) == len(source) else np.bincount(source, sample.weights * sample.y) / weights
        expansion = fit_expansion(X, y, weights, sample.categorical, columns, self.truncation, self.law)
        return replace(expansion, error=expansion.error + float(sample.weights @ (sample.y - y[source]) ** 2))

    def fit(self, fold: Fold, columns: Ints, earlier: BoundedChaos | None = None) -> BoundedChaos:
        if earlier is not None and not fold.rows.all() and np.isin(earlier.used, columns).all():
            return earlier
        train = fold.train
        if earlier is not None and not fold.rows.all() and not _has_stand_ins(fold.sample, earlier.used, columns):
            expansion = _without_terms(earlier.expansion, train, columns)
        else:
            expansion = fold.once((self, columns.tobytes()), lambda: self.expansion(train, columns))
        reach = np.inf if expansion.error <= _EXACT * variance(train.y, train.weights) else np.ptp(train.y) / 2
        return BoundedChaos(expansion, train.y.min() - reach, train.y.max() + reach)


def _has_stand_ins(sample: Sample, used: Ints, columns: Ints) -> bool:
    """Whether one of `columns` depends on a `used` column that is not among them. Only then can new terms help."""
    return bool(sample.links[np.ix_(np.setdiff1d(used, columns), columns)].any())


def _without_terms(expansion: Expansion, train: Sample, columns: Ints) -> Expansion:
    """The least-squares fit of those terms that involve only these columns."""
    left = expansion.keeping(all(j in columns for j, _ in term) for term in expansion.terms)
    design, weights = design_matrix(left.terms, left.values(train.X), len(train.y)).T, train.weights
    root = np.sqrt(weights)
    coefficients = np.linalg.lstsq(centre(design, weights) * root[:, None], centre(train.y, weights) * root)[0]
    residuals = train.y - design @ coefficients
    return replace(
        left, coefficients=coefficients, intercept=float(weights @ residuals), error=variance(residuals, weights)
    )
