"""Accumulated local effects: how the prediction changes with one column while the others stay as they are."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from gsadata.indices.closed.choice import ModelledGame
from gsadata.numerics.arrays import Floats, Ints, centre, main_direction
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.replicates import normal_quantile, widening
from gsadata.results.findings import EFFECT_COLUMNS
from gsadata.study.grids import Grid
from gsadata.tables.sample import Sample

_POINTS, _LABELS = 11, 100
#: The model is evaluated on this many rows for a column that matters, and for another. The band allows for that.
_ROWS_EVALUATED, _ROWS_GLANCED = 1000, 150
#: The residuals check an effect given at most this many of the columns that it depends on.
_CONTROLS = 10
#: The ridge penalty of that check, in rows. What the rows cannot tell from other columns' effects widens the band.
_PRIOR_ROWS = 0.1


def effects_of(
    sample: Sample, modelled: ModelledGame, folds: Ints, predictions: Floats, matters: Floats, confidence: float
) -> tuple[pd.DataFrame, dict[Any, str]]:
    """The table of effects, with a ``class`` that counts the target's columns, and the kind of each column's values.

    A curve's effect is given at the point that the column moves most, whose position is then the ``class``. The
    columns come in the order of how much each `matters`; 0 marks one that hardly does.
    """
    weights, residuals = sample.mass / sample.mass.sum(), sample.goal.values - predictions
    level, quantile = (
        main_direction(predictions, weights),
        normal_quantile(confidence) * widening(sample.freedom, confidence),
    )

    @cache
    def features(j: int) -> Floats:
        return rank_features(sample.X[:, j], weights, sample.categorical[j], 3, 8)

    parts, kinds = [], {}
    for j in np.argsort(-matters, kind="stable").tolist():
        if sample.constant[j] or len((grid := Grid.of(sample, j, _POINTS, _LABELS)).points) < 2:
            continue
        basis = grid.basis(sample.X[:, j])
        if sample.categorical[j]:  # Neighbours in this order are alike, so a step between them stays near the rows.
            order = np.argsort((weights * level) @ basis / np.maximum(weights @ basis, 1e-300), kind="stable")
            grid, basis = Grid(grid.column, grid.points[order]), basis[:, order]
        mass = weights @ basis / np.sum(weights @ basis)
        effect, variance = np.zeros((2, len(mass), predictions.shape[1]))
        shown, fitted, left = range(predictions.shape[1]), predictions, residuals
        if modelled.model.used[j]:
            rows = np.arange(min(len(weights), _ROWS_EVALUATED if matters[j] else _ROWS_GLANCED))
            rows = np.union1d(rows, np.argmax(basis * (weights > 0)[:, None], axis=0))  # Every point needs a row.
            effect, variance = _accumulated(
                sample.X[rows], j, grid, basis[rows], weights[rows], folds[rows], predictions[rows], mass, modelled
            )
        if sample.curve is not None and sample.points is not None:
            axes = sample.curve.axes
            point = int(np.argmax(mass @ (effect @ axes) ** 2))
            shown, axis = range(point, point + 1), axes[:, [point]]
            effect, variance, fitted = effect @ axis, variance @ axis**2, predictions @ axis
            left = sample.points[:, [point]] - fitted
        linked = np.argsort(-sample.links[j], kind="stable")[: min(_CONTROLS, np.count_nonzero(sample.links[j]))]
        controls = np.concatenate([np.zeros((0, len(weights))), *map(features, linked.tolist())])[: len(weights) // 4]
        shift, noise, unchecked = _check(sample, basis, controls.T, left, effect, mass)
        # Where other columns hide it, the effect may be nothing, or all that goes with this column's values.
        alone = (basis.T * weights) @ centre(fitted, weights) / np.maximum(weights @ np.abs(basis), 1e-300)[:, None]
        hidden = np.maximum(np.abs(unchecked @ effect), np.abs(unchecked @ (alone - effect)))
        margin = quantile * np.sqrt(variance + noise) + hidden
        low, high = effect + np.minimum(shift - margin, 0), effect + np.maximum(shift + margin, 0)
        if sample.goal.is_indicator:  # No probability changes by more.
            low, high = np.maximum(low, -1), np.minimum(high, 1)
        values, kinds[sample.names[j]] = grid.values, grid.kind
        parts += [
            (sample.names[j], value, effect[i, k], low[i, k], high[i, k], position)
            for k, position in enumerate(shown)
            for i, value in enumerate(values)
        ]
    table = pd.DataFrame(parts, columns=[*EFFECT_COLUMNS, "class"], dtype=object)
    return table.astype(dict.fromkeys(EFFECT_COLUMNS[2:], float) | {"class": int}), kinds


def _accumulated(
    X: Floats,
    j: int,
    grid: Grid,
    basis: Floats,
    weights: Floats,
    folds: Ints,
    predictions: Floats,
    mass: Floats,
    modelled: ModelledGame,
) -> tuple[Floats, Floats]:
    """The centred effect at each point, and the variance that averaging over these rows gives it.

    Step k leads to point k from the one before, and is averaged over the rows between or at the two. The step to a
    number's blank starts from each row's own value instead.
    """
    points = grid.points
    chain = int(np.sum(~np.isnan(points)))
    rows, steps = np.nonzero(
        (basis[:, : chain - 1] != 0) & (basis[:, 1:chain] != 0)
        | (basis[:, : chain - 1] == 1)
        | (basis[:, 1:chain] == 1)
    )
    starts, steps = points[steps], steps + 1
    if chain < len(points):
        filled = np.flatnonzero(~np.isnan(X[:, j]))[: _ROWS_GLANCED * 2]
        rows, starts, steps = (
            np.append(rows, filled),
            np.append(starts, X[filled, j]),
            np.append(steps, [chain] * len(filled)),
        )
    ends = np.tile(X[rows], (2, 1, 1))
    ends[0, :, j], ends[1, :, j] = starts, points[steps]
    before, after = values = np.empty((2, len(rows), predictions.shape[1]))
    for fold in np.unique(folds[rows]).tolist():
        held = folds[rows] == fold
        values[:, held] = modelled.model.predict(ends[:, held].reshape(-1, X.shape[1]), fold).reshape(2, held.sum(), -1)
    changes = after - before
    averaging = (steps == np.arange(len(points))[:, None]) * weights[rows]
    averaging /= np.maximum(averaging.sum(axis=1, keepdims=True), 1e-300)
    means = averaging @ changes
    adding = np.tri(len(points))
    adding[chain:, :chain] = mass[:chain] @ adding[:chain, :chain] / mass[:chain].sum()
    adding -= mass @ adding
    # The effect's mean over the rows is not that of its straight lines between the points.
    part = np.where(steps < chain, basis[rows, steps], 0)[:, None]
    gaps = (predictions[rows] - before - part * changes) * ((part != 0) & (part != 1))
    return adding @ means - weights[rows] @ gaps / weights.sum(), adding**2 @ averaging**2 @ (
        changes - means[steps]
    ) ** 2


def _check(
    sample: Sample, basis: Floats, controls: Floats, residuals: Floats, effect: Floats, mass: Floats
) -> tuple[Floats, Floats, Floats]:
    """Regress the held-out residuals on what the `controls` leave of the `basis`.

    Returns the shift that they call for, its variance with that of the centring, and the matrix that gives the part
    of an effect that they cannot check. The model's own shrinkage is thus inside the band.
    """
    weights = sample.mass / sample.mass.sum()
    own, weighted = basis - np.outer(basis.sum(axis=1), mass), controls * weights[:, None]
    own = own - controls @ np.linalg.solve(weighted.T @ controls + 1e-9 * np.eye(controls.shape[1]), weighted.T @ own)
    penalty, centring = _PRIOR_ROWS / sample.effective_rows, np.eye(len(mass)) - mass
    inverse = centring @ np.linalg.inv(own.T @ (own * weights[:, None]) + penalty * np.eye(len(mass)))
    influence, centred, noise = own * weights[:, None] @ inverse.T, centre(residuals, weights), np.zeros(effect.shape)
    for k, column in enumerate(centred.T):
        terms = influence * column[:, None] - (weights * (basis @ effect[:, k]))[:, None]
        for codes in sample.structure.groups.T:
            sums = terms if codes.max() + 1 == len(codes) else np.array([np.bincount(codes, t) for t in terms.T]).T
            noise[:, k] += np.sum(sums**2, axis=0)
    return influence.T @ centred, noise, penalty * inverse @ (np.eye(len(mass)) - 1 / len(mass))
