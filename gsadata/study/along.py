"""The shares at each point of a curve."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gsadata._notes import Note, note
from gsadata.indices.closed.aggregation import subsets_of
from gsadata.indices.closed.choice import ModelledGame
from gsadata.indices.closed.dividends import DividendGame
from gsadata.indices.closed.product import ProductGame
from gsadata.numerics.arrays import Bools, Floats
from gsadata.numerics.coalitions import arrivals, nearest_parts, shapley_values
from gsadata.results.findings import CURVE_LEVELS, CurveFindings
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample

#: Up to this many players, all their subsets are tried. More get orders that cost about this many subsets.
_FEW_PLAYERS, _SUBSETS, _FEWEST_ORDERS = 7, 200, 4
#: A share below this hardly counts in matching those of the whole curve, which takes this many rounds.
_SMALL, _ROUNDS = 0.01, 10
_CURVES_SHOWN = 40
#: An input that can go gets a note if it has this share at some point.
_LOCAL = 0.25
#: So do the components if they leave this share of the variance.
_REMAINDER = 0.01


def along(sample: Sample, modelled: ModelledGame, shapley: Floats) -> CurveFindings:
    """Play the curve's own game again, reading its model at every point. `shapley` holds the whole curve's shares."""
    assert sample.curve is not None
    assert sample.points is not None
    curve, points, weights = sample.curve, sample.points, sample.mass / sample.mass.sum()
    game = (
        ProductGame(modelled.surrogate) if isinstance(modelled.game, DividendGame) and shapley.any() else modelled.game
    )
    errors = points - curve.points(sample.Y - modelled.surrogate.residuals)
    variances = np.array([weights @ sample.structure.spread(weights, y[:, None]) for y in points.T])
    varies = np.ptp(points, axis=0) > 1e-12 * np.ptp(points, axis=0).max()
    explained = np.clip(1 - weights @ errors[:, varies] ** 2 / variances[varies], 0, 1)
    shares = np.full((len(shapley), len(varies)), np.nan)
    if shapley.any():
        gains = _shapley(lambda known: game.at_points(known, curve.axes[:, varies]), game.active, sample.seed)
        found = _adding_up(np.column_stack([nearest_parts(column) for column in gains.T]), explained)
        # On the rows' own law, the whole curve's shares, which had more draws, take some noise out of the points'.
        for _ in range(0 if isinstance(game, ProductGame) or sample.law is not None else _ROUNDS):
            means = found @ variances[varies] / variances.sum()
            found = _adding_up(found * ((shapley + _SMALL) / (means + _SMALL))[:, None], explained)
        shares[:, varies] = found
    table = pd.DataFrame(shares.T, labels(curve.names, "point"), labels(sample.players))
    quantiles = np.quantile(points, CURVE_LEVELS, axis=0, weights=weights, method="inverted_cdf")
    return CurveFindings(table, quantiles, points[:_CURVES_SHOWN])


def _shapley(value: Callable[[Bools], Floats], active: Bools, seed: int) -> Floats:
    """Each player's mean gain at each point."""
    players = np.flatnonzero(active)
    if len(players) <= _FEW_PLAYERS:
        found = shapley_values(np.array([value(known) for known in subsets_of(active)]))
    else:
        rng, ends = np.random.default_rng([seed, 3]), (value(active & False), value(active))
        forward = [rng.permutation(len(players)) for _ in range(max(_SUBSETS // len(players), _FEWEST_ORDERS) // 2)]
        found = np.zeros((len(players), len(ends[0])))
        for order in (way for drawn in forward for way in (drawn, drawn[::-1])):
            known = arrivals(players[order], len(active))[1:-1]
            found[order] += np.diff([ends[0], *map(value, known), ends[1]], axis=0)
    gains = np.zeros((len(active), found.shape[1]))
    gains[active] = found
    return gains


def _adding_up(gains: Floats, explained: Floats) -> Floats:
    return gains / np.maximum(gains.sum(axis=0), 1e-300) * explained


def curve_notes(sample: Sample, found: CurveFindings, dropped: Bools) -> list[Note]:
    """Say what the components leave, and name the inputs that can go although they rule some points."""
    assert sample.curve is not None
    size, name = sample.curve.size, sample.output.name
    left = float(np.sum(sample.weights @ sample.Y[:, size:] ** 2)) / sample.target_variance
    key = "curve.remainder" if left > _REMAINDER else "curve"
    notes = [note(key, (), name, points=len(sample.curve.names), size=size, left=left)]
    if found.shares.isna().all(axis=None):
        notes.append(note("curve.unexplained", (), name))
    for player, shares in found.shares.loc[:, dropped & ~sample.linked_players].items():
        if shares.max() > _LOCAL:
            notes.append(note("curve.local", [player], name, share=shares.max(), point=shares.idxmax()))
    return notes
