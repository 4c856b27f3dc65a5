"""Effects that a model's held-out residuals still show, and that its kind of model is blind to."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Floats, Ints, main_direction, standardise
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.linear import NEARLY_COLLINEAR
from gsadata.tables.sample import Sample

#: The chance that any effect is reported where there is none.
_LEVEL = 0.001
#: Smaller shares of the variance are not reported.
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Oversight:
    """A share of the variance that some columns explain beyond the model."""

    columns: list[int]
    share: float
    #: "event", "labels", "values", "cycle" or "difference"; or "given", if the user chose the model.
    cause: str

    def note(self, sample: Sample) -> Note:
        """Tell the user."""
        names = [sample.names[j] for j in self.columns]
        return note(f"missed_effect.{self.cause}", names, sample.output.name, share=min(self.share, 1))


def find_oversights(whole: Sample, predictions: Floats) -> list[Oversight]:
    """Test what held-out `predictions` leave of the target against each input; of classes, its main direction."""
    sample, rows = whole.thinned(_row_limits.OVERSIGHTS)
    weights = sample.mass / sample.mass.sum()
    residuals = main_direction(sample.goal.values - predictions[rows], weights) / np.sqrt(whole.target_variance)
    if weights @ residuals**2 < _LEAST_SHARE:
        return []
    terms, units = weights * residuals, sample.units
    # Rows that are near in time, or share a crossed batch, have correlated errors whatever their units.
    is_linked, is_clustered = (
        whole.links.max(axis=1) > 0,
        sample.structure.groups.shape[1] > 1 or sample.structure.time is not None,
    )
    tests: list[tuple[str, int, float, float]] = []
    for j in np.flatnonzero(~sample.constant).tolist():
        x, is_label = sample.X[:, j], bool(sample.categorical[j])
        if sample.event is not None:
            tests.append(("event", j, *along(rank_features(x, weights, is_label), terms, units)))
        # The value of a number that goes with others may only identify a configuration.
        if not is_clustered and (is_label or not is_linked[j]):
            tests.append(("labels" if is_label else "values", j, *_within_ties(x, terms, weights, units)))
            if not is_label and not whole.is_low_discrepancy:
                tests.append(("cycle", j, *_between_neighbours(x, terms, weights, units)))
    for j, own in _own_parts(
        sample, np.flatnonzero(is_linked & ~sample.categorical & ~sample.constant & ~np.isnan(sample.X).any(axis=0))
    ):
        tests.append(("difference", j, *along(rank_features(own, weights, False), terms, units)))

    clear = [(cause, j, share) for cause, j, share, p in tests if p * len(tests) < _LEVEL and share > _LEAST_SHARE]
    found = {j: Oversight([j], share, cause) for cause, j, share in reversed(clear) if cause != "difference"}
    close = {j: share for cause, j, share in clear if cause == "difference"}
    return [*found.values(), *([Oversight(list(close), max(close.values()), "difference")] if len(close) > 1 else [])]


def draws_behind(surrogate: Surrogate) -> Floats:
    """For each player, the number of independent rows that would show its effect as well as these rows do.

    It falls towards the number of units where both the player and the residuals are alike within units.
    """
    sample = surrogate.sample
    inflation = np.ones(len(sample.columns))
    if sample.structure.is_grouped:
        terms = sample.weights[:, None] * surrogate.residuals[:, :5]
        for j in np.flatnonzero(~sample.constant):
            features = rank_features(sample.X[:, j], sample.weights, sample.categorical[j], 2, 5)
            parts = [feature * column for feature in features for column in terms.T]
            together = sum(
                np.sum(np.bincount(codes, part) ** 2) for part in parts for codes in sample.structure.groups.T
            )
            inflation[j] = max(together / (np.sum(np.square(parts)) or 1), 1)
    return sample.effective_rows / np.max(sample.membership * inflation, axis=1)


def along(features: Floats, terms: Floats, units: Ints) -> tuple[float, float]:
    """The variance of the residuals that orthonormal `features` explain, and its p-value."""
    if not len(features):
        return 0.0, 1.0
    parts = np.array([np.bincount(units, feature * terms) for feature in features])
    squares, noise = parts.sum(axis=1) ** 2, np.sum(parts**2, axis=1)
    statistic = np.sum(squares / np.maximum(noise, 1e-300))
    return float(np.sum(squares - noise)), float(chdtrc(len(features), statistic))


def _within_ties(x: Floats, terms: Floats, weights: Floats, units: Ints) -> tuple[float, float]:
    """The same for the means at each value of `x`, from the products of different units that share a value."""
    values, level = np.unique(x, return_inverse=True)
    if len(values) == len(x):
        return 0.0, 1.0
    pairs, part = np.unique(level * (units.max() + 1) + units, return_inverse=True)
    level, terms, weights = pairs // (units.max() + 1), np.bincount(part, terms), np.bincount(part, weights)
    shared = np.bincount(level) > 1

    def products(factors: Floats) -> Floats:
        return (np.bincount(level, factors) ** 2 - np.bincount(level, factors**2))[shared]

    scale = np.bincount(level, weights)[shared] / np.maximum(products(weights), 1e-300)
    share, spreads = float(scale @ products(terms)), scale * np.sqrt(np.abs(products(terms**2)))
    if not spreads.any():
        return 0.0, 1.0
    unit = spreads @ spreads / spreads.sum()  # Under no effect, the share is about `unit` times a centred χ².
    freedom = spreads.sum() / unit
    return share, float(chdtrc(freedom, max(freedom + share / unit, 0)))


def _between_neighbours(x: Floats, terms: Floats, weights: Floats, units: Ints) -> tuple[float, float]:
    """The same for any function of `x` that changes little from a row to the next, from their products."""
    order = np.argsort(x, kind="stable")
    a, b = order[:-1], order[1:]
    apart = units[a] != units[b]
    products, mass = (terms[a] * terms[b])[apart], (weights[a] * weights[b])[apart]
    if not products.any():
        return 0.0, 1.0
    return float(products.sum() / mass.sum()), float(ndtr(-products.sum() / np.linalg.norm(products)))


def _own_parts(sample: Sample, columns: Ints) -> list[tuple[int, Floats]]:
    """What a linear fit on the other `columns` leaves of each one that it all but determines."""
    if not 2 <= len(columns) < min(len(sample.y) / 2, 500):
        return []
    scaled = standardise(sample.X[:, columns], sample.weights) / np.sqrt(len(sample.y))
    left, sizes, right = np.linalg.svd(scaled, full_matrices=False)
    solid = sizes > 1e-10
    inverse = right[solid] / sizes[solid, None]
    close = np.flatnonzero(np.sum(inverse**2, axis=0) > NEARLY_COLLINEAR)
    return list(zip(columns[close].tolist(), (left[:, solid] @ inverse[:, close]).T, strict=True))
