"""The pairs of columns that explain what no sum of single effects does."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from gsadata.indices.closed.choice import ModelledGame
from gsadata.indices.closed.margins import Margins
from gsadata.models.additive import AdditiveLearner
from gsadata.models.anova import Anova
from gsadata.numerics.arrays import Floats, main_direction
from gsadata.numerics.dependence.independence import rank_features
from gsadata.numerics.replicates import normal_quantile, ratio, standard_error, widening
from gsadata.results.findings import INTERACTION_COLUMNS, Surface
from gsadata.study.grids import Grid
from gsadata.tables.sample import Sample

#: Pairs are sought among this many columns, those that matter most, and at most this many are kept.
_COLUMNS, _PAIRS = 20, 8
#: The search ends after this many pairs in a row add nothing.
_MISSES = 2
#: A pair counts if its gain is this many standard errors above 0. It was picked among many.
_ERRORS = 2.5
#: A surface has about this many rows for each of its points, and at most this many points a side.
_ROWS_A_POINT, _SIDE = 12, 12
#: The two columns' own effects are mended first, on this many times as many points.
_FINER = 3
#: The ridge penalty of both, in rows; a point with less than this many rows near it is not drawn.
_PRIOR_ROWS, _ROWS_DRAWN = 0.1, 3.0
#: Such a surface misses up to this part of an interaction with sharp edges.
_MISSED = 0.25


def interactions_of(
    sample: Sample, modelled: ModelledGame, predictions: Floats, matters: Floats, tolerance: float, confidence: float
) -> tuple[pd.DataFrame, Surface | None]:
    """The pairs, largest first, and the surface of the first.

    The best sum of single effects is taken from the model's predictions. A surface over one pair after another is
    fitted to what is left, and its share is the error that it saves on the output itself.
    """
    used, weights = modelled.model.used, sample.mass / sample.mass.sum()
    columns = [j for j in np.argsort(-matters, kind="stable").tolist() if used[j] and not sample.constant[j]][:_COLUMNS]
    found: list[tuple[tuple[object, ...], Surface]] = []
    if isinstance(modelled.model, Anova):
        found = list(_analysed(modelled.model, modelled.margins, tolerance, confidence))
    elif len(columns) > 1:
        imitated = sample.with_output(predictions).weighted(weights)
        single = AdditiveLearner().leave_one_out(imitated, np.flatnonzero(used & ~sample.constant))
        rest, errors = predictions - single, sample.goal.values - single
        features = {j: rank_features(sample.X[:, j], weights, sample.categorical[j], 4, 8) for j in columns}
        waiting, misses = list(combinations(columns, 2)), 0
        spread = weights * np.sum((sample.goal.values - weights @ sample.goal.values) ** 2, axis=1)
        spread -= 0 if sample.excess is None else weights * sample.excess
        while waiting and misses < _MISSES and len(found) < _PAIRS:
            if np.sum(weights @ rest**2) < spread.sum() * tolerance / 2:
                break
            a, b = waiting.pop(_likeliest(waiting, features, weights * main_direction(rest, weights)))
            # Two close columns could otherwise team up to mend what the sum misses of one's own effect.
            finer = [Grid.of(sample, j, _FINER * _side(sample), _FINER * _SIDE).basis(sample.X[:, j]) for j in (a, b)]
            own = _ridge(sample, np.hstack(finer), rest, weights)[0]
            fitted, surface = _surface(sample, a, b, rest - own, weights)
            share = ratio(
                weights * np.sum((errors - own) ** 2 - (errors - own - fitted) ** 2, axis=1),
                spread,
                sample.structure.groups,
            )
            error = float(standard_error(share)) * widening(sample.freedom, confidence)
            if share[0] <= max(tolerance / 2, _ERRORS * error):
                misses += 1
                continue
            margin, (first, second) = (
                normal_quantile(confidence) * error,
                sorted((surface.a, surface.b), key=sample.given_order.index),
            )
            bounds = max(share[0] - margin, 0), min(share[0] * (1 + _MISSED) + margin, 1)
            found.append(((first, second, share[0], *bounds), surface))
            rest, errors, misses = rest - own - fitted, errors - own - fitted, 0
    table = pd.DataFrame([row for row, _ in found], columns=INTERACTION_COLUMNS)
    table = table.astype(dict.fromkeys(INTERACTION_COLUMNS[2:], float)).sort_values(
        "share", ascending=False, kind="stable"
    )
    return table.reset_index(drop=True), found[table.index[0]][1] if found else None


def _analysed(
    anova: Anova, margins: Margins, tolerance: float, confidence: float
) -> Iterator[tuple[tuple[object, ...], Surface]]:
    """The pairs that stand out in a saturated design, where no row can be left out to find them."""
    sample, model = anova.sample, anova.on_all_rows()
    for (a, *others), share in anova.shares.items():
        if others and share[0] > tolerance / 2:
            margin = normal_quantile(confidence) * float(margins.error(share))
            names = sorted((sample.names[a], sample.names[others[0]]), key=sample.given_order.index)
            surface = _surface(sample, a, others[0], model.part((a, *others), sample.X), sample.weights)[1]
            yield (*names, share[0], max(share[0] - margin, 0), min(share[0] + margin, 1)), surface


def _likeliest(pairs: list[tuple[int, int]], features: dict[int, Floats], terms: Floats) -> int:
    """The position of the pair whose products of features go most with the weighted `terms`, beyond chance."""
    stacked, starts = np.concatenate(list(features.values())), np.cumsum([0, *map(len, features.values())])
    weighted, spans = stacked * terms, dict(zip(features, map(slice, starts, starts[1:]), strict=True))
    sums, noise = weighted @ stacked.T, weighted**2 @ stacked.T**2
    # The products of dependent columns vary more, which must not count in their favour.
    scores = (sums**2 - noise) / np.maximum(stacked**2 @ stacked.T**2 / len(terms), 1)
    return int(np.argmax([scores[spans[a], spans[b]].sum() for a, b in pairs]))


def _side(sample: Sample) -> int:
    return int(np.clip(np.sqrt(sample.effective_rows / _ROWS_A_POINT), 3, _SIDE))


def _ridge(sample: Sample, design: Floats, values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The fit at each row had that row been left out, and the coefficients."""
    weighted = design * weights[:, None]
    inverse = np.linalg.inv(weighted.T @ design + _PRIOR_ROWS / sample.effective_rows * np.eye(design.shape[1]))
    slopes, leverage = inverse @ (weighted.T @ values), np.sum(design @ inverse * weighted, axis=1)
    return values - (values - design @ slopes) / (1 - np.minimum(leverage, 0.999))[:, None], slopes


def _surface(sample: Sample, a: int, b: int, rest: Floats, weights: Floats) -> tuple[Floats, Surface]:
    """A function of two columns fitted to `rest`: its left-out value at each row, and its picture."""
    grids = [Grid.of(sample, j, _side(sample), _SIDE) for j in (a, b)]
    of_a, of_b = (grid.basis(sample.X[:, j]) for grid, j in zip(grids, (a, b), strict=True))
    design = (of_a[:, :, None] * of_b[:, None]).reshape(len(weights), -1)
    left_out, heights = _ridge(sample, design, rest, weights)
    heights = heights if sample.curve is None else heights @ sample.curve.axes
    k = int(np.argmax(weights @ (design @ heights) ** 2))
    rows = weights @ np.abs(design) * sample.effective_rows
    picture = np.where(rows < min(_ROWS_DRAWN, rows.max() / 2), np.nan, heights[:, k])
    values = grids[0].values, grids[1].values
    shaped = picture.reshape(of_a.shape[1], of_b.shape[1])
    return left_out, Surface(sample.names[a], sample.names[b], *values, shaped, k)
