"""The chaos as a learner. Pickled estimators also look here for the other names in `__all__`."""

from dataclasses import dataclass, field, replace

import numpy as np

from gsadata.laws.law import Law
from gsadata.models.expansion import Expansion, design_matrix
from gsadata.models.fold import Fold, Learner
from gsadata.models.given import UserLearner, UserModel
from gsadata.models.search import Truncation, fit_expansion, refit_expansion
from gsadata.models.stored import BoostedTrees, BoostingLearner
from gsadata.numerics.arrays import Floats, Ints, centre, variance
from gsadata.tables.sample import Sample

__all__ = ["BoostedTrees", "BoostingLearner", "BoundedChaos", "ChaosLearner", "UserLearner", "UserModel"]

#: A chaos that leaves less than this share of the variance is the function itself, and may extrapolate.
_EXACT = 1e-6
#: In a refit, this many columns are tried in the place of each that is lost: those that depend on it most.
_STAND_INS = 4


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
        X, y, weights, scatter = _draws(sample)
        expansion = fit_expansion(X, y, weights, sample.categorical, columns, self.truncation, self.law)
        return replace(expansion, error=expansion.error + scatter)

    def _refit(self, fold: Fold, columns: Ints, earlier: Expansion) -> Expansion:
        """Only a column that depends on a lost one can make up for it. Without any, the other terms stay."""
        stand_ins = {}
        for lost in np.setdiff1d(earlier.used, columns).tolist():
            links = fold.sample.links[lost, columns]
            stand_ins[lost] = columns[
                np.argsort(-links, kind="stable")[: min(_STAND_INS, np.count_nonzero(links))]
            ].tolist()
        if not any(stand_ins.values()):
            return _without_terms(earlier, fold.train, columns)
        X, y, weights, scatter = _draws(fold.train)
        expansion = refit_expansion(earlier, X, y, weights, fold.train.categorical, stand_ins, self.truncation)
        return replace(expansion, error=expansion.error + scatter)

    def fit(self, fold: Fold, columns: Ints, earlier: BoundedChaos | None = None) -> BoundedChaos:
        if earlier is not None and not fold.rows.all() and np.isin(earlier.used, columns).all():
            return earlier
        train = fold.train
        if earlier is not None and not fold.rows.all():
            expansion = self._refit(fold, columns, earlier.expansion)
        else:
            expansion = fold.once((self, columns.tobytes()), lambda: self.expansion(train, columns))
        reach = np.inf if expansion.error <= _EXACT * variance(train.y, train.weights) else np.ptp(train.y) / 2
        return BoundedChaos(expansion, train.y.min() - reach, train.y.max() + reach)


def _draws(sample: Sample) -> tuple[Floats, Floats, Floats, float]:
    """The inputs, outputs and weights with replicates averaged, and the variance within replicates.

    Leaving out one row would otherwise leave its twins in, and flatter every term.
    """
    X, weights, source = sample.draws
    y = sample.y if len(X) == len(source) else np.bincount(source, sample.weights * sample.y) / weights
    return X, y, weights, float(sample.weights @ (sample.y - y[source]) ** 2)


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
