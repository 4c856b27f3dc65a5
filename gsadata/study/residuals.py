"""What a model's held-out residuals still say about the inputs that it could do without."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtr, chdtrc, chndtrinc
from sklearn.ensemble import ExtraTreesRegressor

from gsadata.indices.closed.choice import ModelledGame
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, standardise
from gsadata.numerics.independence import rank_features
from gsadata.numerics.ranks import uniform_scores
from gsadata.study.measures import dependence_tests, hellinger
from gsadata.tables.sample import Sample

#: How often an input worth twice the tolerance may pass for a droppable one.
_RISK = 0.015
#: The chance that any input is kept for a change of spread that it does not cause.
_SPREAD_LEVEL = 0.001
#: The least correlation with the size or the tail of the residuals that counts as a clear effect.
_CLEAR = 0.1
_CLEAR_DIVERGENCE = 0.01
_MOST_ROWS = 10_000


def _features(sample: Sample, player: int) -> Floats:
    columns = np.flatnonzero(sample.membership[player])
    return np.concatenate([rank_features(sample.X[:, j], sample.weights, sample.categorical[j]) for j in columns])


def missed_signal(sample: Sample, modelled: ModelledGame, tolerance: float) -> list[str]:
    """For each player, why the rows cannot rule out an effect that the model missed; empty if they can.

    The residuals are regressed on smooth functions of the player, and on its product with the prediction. The
    χ² statistic bounds the variance that those could explain.
    """
    surrogate = modelled.surrogate if modelled.event_model is None else modelled.event_model.surrogate
    weights, rows = sample.weights, sample.effective_rows
    residuals, unexplained = standardise(surrogate.residuals, weights), max(1 - surrogate.q2, 0)
    predicted = standardise(uniform_scores(surrogate.predictions, weights), weights)

    def cost(noncentrality: float) -> float:
        share = max(noncentrality, 0) * unexplained / rows
        return share if modelled.event_model is None else modelled.event_model.cost(share, sample.mass)

    reasons, excess, freedoms = [], np.zeros(len(sample.players)), np.zeros(len(sample.players))
    for player in range(len(sample.players)):
        features = _features(sample, player)
        if not len(features):
            reasons.append("")
            continue
        design = (
            standardise(np.concatenate([features, features[:1] * predicted]).T, weights) * np.sqrt(weights)[:, None]
        )
        slopes, _, freedom, _ = np.linalg.lstsq(design, residuals * np.sqrt(weights), rcond=1e-6)
        statistic = rows * np.sum((design @ slopes) ** 2)
        most = float(chndtrinc(statistic, freedom, _RISK)) if chdtr(freedom, statistic) > _RISK else 0.0
        # However quiet the residuals look by chance, too few rows prove nothing.
        most = max(most if np.isfinite(most) else statistic, 6.0)
        excess[player], freedoms[player] = statistic - freedom, freedom
        hides = cost(most) > 2 * tolerance or cost(statistic - freedom) > tolerance
        reasons.append(
            f"The rows are too few or too noisy to rule out that it explains up to {cost(most):.1%} of the variance."
            if hides
            else ""
        )

    # Many effects, each too weak to be seen, can still add up.
    quiet = np.array([not reason for reason in reasons]) & ~(sample.membership @ surrogate.used)
    quiet &= ~(sample.membership @ sample.links.any(axis=1))
    if excess[quiet].sum() > 4 * np.sqrt(2 * freedoms[quiet].sum()) and cost(excess[quiet].sum()) > tolerance:
        for player in np.flatnonzero(quiet & (excess > 0)).tolist():
            reasons[player] = (
                "Its effect is too weak to measure, but many such effects add up to more than the tolerance."
            )
    return reasons


def spread_drivers(sample: Sample, surrogate: Surrogate, dropped: Bools) -> Iterator[tuple[int, str]]:
    """Yield each dropped player that changes the residuals' "spread", "tails" or "shape", given those that stay."""
    residuals = surrogate.residuals[:_MOST_ROWS]
    sample = sample if len(sample.y) <= _MOST_ROWS else sample.take(slice(_MOST_ROWS))
    weights, kept = sample.weights, ~dropped
    level = uniform_scores(residuals, weights)
    size = uniform_scores(np.abs(residuals), weights)
    tail = max(0.05, 15 / len(level))
    shapes = standardise(np.column_stack([size, level > 1 - tail, level < tail]), weights)
    features = {p: f.T for p in np.flatnonzero(dropped).tolist() if len(f := _features(sample, p))}
    threshold = _SPREAD_LEVEL / (3 * max(len(features), 1))
    tests = {player: _covariance_test(shapes, values, weights) for player, values in features.items()}
    for player in sorted(tests, key=lambda player: tests[player].min()):
        p_values = tests[player]
        if p_values.min() >= threshold:
            break
        staying = kept @ sample.membership
        if sample.links[np.ix_(sample.membership[player], staying)].any():
            both = _unexplained_by(sample, staying, surrogate, np.column_stack([shapes, features[player]]))
            own = both[:, 3:][:, weights @ both[:, 3:] ** 2 > 0.05]
            p_values = _covariance_test(both[:, :3], own, weights)
        if p_values.min() < threshold:
            kept[player] = True
            yield player, "spread" if p_values[0] < threshold else "tails"

    # HSIC and Hellinger's divergence see any other change of law, but cannot condition on the players that stay.
    alone = ~kept & ~(sample.membership @ sample.links[kept @ sample.membership].any(axis=0))
    if alone.any() and np.ptp(residuals) > 0:
        leftover = sample.with_output(residuals)
        clear = hellinger(leftover, alone) > _CLEAR_DIVERGENCE
        if clear.any():
            p_values = np.fmin(hellinger(leftover, clear, "p_value"), dependence_tests(leftover, clear)[1])
            yield from ((player, "shape") for player in np.flatnonzero(p_values < threshold).tolist())


def _covariance_test(shapes: Floats, features: Floats, weights: Floats) -> Floats:
    """For each centred shape, the p-value of its covariance with the centred features; 1 for a faint one."""
    p_values = np.ones(shapes.shape[1])
    for k, shape in enumerate(shapes.T):
        products = features * (shape * weights)[:, None]
        means, spread = products.sum(axis=0), products.T @ products
        strength = np.sum(means**2 / (weights @ features**2)) / max(weights @ shape**2, 1e-12)
        if strength > _CLEAR**2:
            p_values[k] = chdtrc(len(means), means @ np.linalg.pinv(spread, hermitian=True) @ means)
    return p_values


def _unexplained_by(sample: Sample, columns: Bools, surrogate: Surrogate, values: Floats) -> Floats:
    """What is left of `values` after predicting them from `columns`, out of fold.

    The covariance of two such remainders tests conditional independence (Shah and Peters, 2020).
    """
    inputs = np.column_stack([uniform_scores(x, sample.weights) for x in sample.X.T[columns]])
    left, folds = np.empty_like(values), surrogate.folds[: len(values)]
    forest = ExtraTreesRegressor(30, min_samples_leaf=5, random_state=sample.seed)
    for fold in np.unique(folds):
        held = folds == fold
        left[held] = values[held] - forest.fit(inputs[~held], values[~held]).predict(inputs[held])
    return left - sample.weights @ left
