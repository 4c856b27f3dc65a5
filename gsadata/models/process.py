"""A Gaussian process, for a smooth output on few rows."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gsadata.models.fold import Fold, Learner, are_indicators, reach_of, within_reach
from gsadata.models.kriging import Posterior, tune
from gsadata.numerics.arrays import Bools, Floats, Ints, centre
from gsadata.tables.sample import Sample

#: A fit takes the cube of the rows. Its lengths are tuned on fewer, as that takes dozens of fits.
_MOST_ROWS, _TUNED_ROWS = 1000, 200
#: Unasked, it is tried on these rows, and on at most this many features with this many rows for each.
_FEW_ROWS, _FEW_FEATURES, _ROWS_A_FEATURE = range(20, 501), 30, 2.5
#: An input's logarithm is taken if that lessens its skewness by this much. Beside the output's logarithm, with which
#: it makes a power law straight, it may add as much.
_SKEWNESS = 0.5
#: A prediction of the logarithm is held within this many of its ranges beyond the values seen.
_LOG_REACH = 1.0


@dataclass(frozen=True)
class _Features:
    """What the covariance compares: standardised numbers, and an indicator for each label and for blanks."""

    #: The column behind each feature, and the code that it indicates: NaN for a blank, and −1 for the number itself.
    sources: Ints
    codes: Floats
    #: Where a number's logarithm is taken, half the lowest value seen; else NaN. The feature levels off there, as its
    #: slope is so steep near 0 that going on would carry the trend's parabola far beyond anything seen.
    floors: Floats
    centres: Floats | float = 0.0
    scales: Floats | float = 1.0
    #: False only in older pickles, whose features go on straight from their floors.
    levels_off: bool = False

    @classmethod
    def of(cls, sample: Sample, columns: Ints, most_skewed: float) -> "_Features":
        """The features of these columns. A logarithm may add `most_skewed` to a column's skewness."""
        found: list[tuple[int, float, float]] = []
        for j in columns.tolist():
            x, present = sample.X[:, j], sample.X[~np.isnan(sample.X[:, j]), j]
            codes = np.unique(x).tolist() if sample.categorical[j] else ([np.nan] if len(present) < len(x) else [])
            found += [(j, code, np.nan) for code in codes[int(len(codes) == 2) :]]
            if not sample.categorical[j] and len(present) and np.ptp(present):
                is_wide = 0 < present.min() < 0.999 * present.max()
                is_logged = is_wide and _skewness(np.log(present)) < _skewness(present / present.max()) + most_skewed
                found.append((j, -1.0, present.min() / 2 if is_logged else np.nan))
        sources, codes, floors = np.reshape(found, (-1, 3)).T
        raw = cls(sources.astype(np.intp), codes, floors, levels_off=True)
        values = raw._raw(sample.X)
        ranges = np.nanmax(values, axis=0) - np.nanmin(values, axis=0) + (codes != -1)
        scales = np.where(codes == -1, ranges * np.nanstd(values / ranges, axis=0), 0.5)
        return replace(raw, centres=np.nanmean(values, axis=0), scales=scales)

    def _raw(self, X: Floats) -> Floats:
        values = X[:, self.sources]
        ratios = values[:, is_logged := ~np.isnan(self.floors)] / self.floors[~np.isnan(self.floors)]
        values[:, is_logged] = np.log(np.maximum(ratios, 1)) + (1 if self.levels_off else np.minimum(ratios, 1))
        given, codes = values[:, self.codes != -1], self.codes[self.codes != -1]
        values[:, self.codes != -1] = np.where(np.isnan(codes), np.isnan(given), given == codes)
        return values

    def __call__(self, X: Floats) -> Floats:
        values = (self._raw(X) - self.centres) / self.scales
        return np.where(np.isnan(values), 0, values)


def _skewness(x: Floats) -> float:
    """Its size. SciPy's function takes longer to check its arguments than a small fit takes."""
    return abs(float(np.mean(((x - x.mean()) / x.std()) ** 3)))


@dataclass(frozen=True)
class Process:
    """A fitted process, of the output or of its logarithm."""

    used: Ints
    features: _Features
    posterior: Posterior
    origin: Floats
    unit: float
    is_logged: bool
    #: The bounds on predictions, before any logarithm is undone.
    reach: tuple[Floats, Floats]

    def predict(self, X: Floats) -> Floats:
        values = within_reach(self.origin + self.unit * self.posterior.mean(self.features(X)), *self.reach)
        return np.exp(values + self.unit**2 * self.posterior.noise / 2) if self.is_logged else values

    def errors(self, X: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Draws of what the true mean may differ by from `predict`; the shape is (points, outputs, `count`)."""
        draws = self.unit * self.posterior.errors(self.features(X), count, rng)
        return draws * self.predict(X)[..., None] if self.is_logged else draws


@dataclass(frozen=True)
class ProcessLearner(Learner):
    """A positive output is tried as it is and by its logarithm, and the likelier one is kept."""

    name: str = "a Gaussian process"
    cost = 8.0
    is_slow = knows_errors = True

    def refusal(self, sample: Sample) -> str:
        return f"it takes at most {_MOST_ROWS:,} rows, not {len(sample.y):,}" if len(sample.y) > _MOST_ROWS else ""

    def suits(self, sample: Sample) -> bool:
        if len(sample.y) not in _FEW_ROWS or are_indicators(sample.Y):
            return False
        count = len(_Features.of(sample, np.flatnonzero(~sample.constant), 0).sources)
        return 0 < count <= min(_FEW_FEATURES, len(sample.y) / _ROWS_A_FEATURE)

    def fit(self, fold: Fold, columns: Ints, earlier: Any = None) -> Process:
        if earlier is None:
            return fold.once((self, columns.tobytes()), partial(self._fit, fold, columns, None))
        return self._fit(fold, columns, earlier)

    def _fit(self, fold: Fold, columns: Ints, earlier: Process | None) -> Process:
        train = fold.train
        may_log = train.Y.shape[1] == 1 and train.Y.min() > 0
        tries = [] if earlier is None else [_fitted(train, columns, earlier.is_logged, earlier)]
        if earlier is None or fold.rows.all():  # Few rows leave several optima, and the last fit is worth a search.
            tries += [_fitted(train, columns, is_logged) for is_logged in (False, True)[: 1 + may_log]]
        return min(tries, key=lambda found: found[0])[1]


def _fitted(train: Sample, columns: Ints, is_logged: bool, earlier: Process | None = None) -> tuple[float, Process]:
    """A process, after its misfit in the output's own units. An `earlier` one lends its lengths as a start."""
    features = _Features.of(train, columns, _SKEWNESS if is_logged else -_SKEWNESS)
    Y, weights, tuned = np.log(train.Y) if is_logged else train.Y, train.weights, slice(_TUNED_ROWS)
    centred, F, noisiness = centre(Y, weights), features(train.X), 1 / (len(Y) * weights)
    unit = float(np.abs(centred).max())
    Z = centred / unit if unit else np.ones_like(Y)
    misfit, parameters = tune(
        F[tuned], Z[tuned], noisiness[tuned], None if earlier is None else _lengths(earlier, features)
    )
    misfit += len(Y[tuned]) * np.log(unit or 1) + is_logged * Y[tuned].sum()
    margin = _LOG_REACH * np.ptp(Y, axis=0)
    reach = (Y.min(axis=0) - margin, Y.max(axis=0) + margin) if is_logged else reach_of(Y)
    posterior = Posterior.of(F, Z, noisiness, parameters)
    return misfit, Process(columns, features, posterior, Y[0] - centred[0], unit, is_logged, reach)


def _lengths(earlier: Process, features: _Features) -> Floats:
    """For each feature, the shortest length that its column had."""
    same: Bools = features.sources[:, None] == earlier.features.sources
    return np.where(same, earlier.posterior.parameters[:-3], -3).max(axis=1, initial=-3)
