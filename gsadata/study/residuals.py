"""What a model's held-out residuals still say about the inputs that it could do without."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtr, chdtrc, chndtrinc
from sklearn.ensemble import ExtraTreesRegressor

from gsadata.indices.closed.choice import ModelledGame
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, standardise, variance
from gsadata.numerics.independence import rank_features
from gsadata.numerics.ranks import uniform_scores
from gsadata.study.measures import dependence_tests, hellinger
from gsadata.tables.sample import Sample

#: How often an input worth twice the tolerance may pass for a droppable one.
_RISK = 0.012
#: The share of an effect that its smooth functions are taken to capture.
_CAPTURED = 0.9
#: The chance that any input is kept for a change of spread that it does not cause.
_SPREAD_LEVEL = 0.001
#: The least correlation with the size or the tail of the residuals that counts as a clear effect.
_CLEAR = 0.1
_CLEAR_DIVERGENCE = 0.01
_SHUFFLES = 6
_MOST_ROWS = 10_000
_MOST_PAIRED = 500


def _features(sample: Sample, player: int) -> Floats:
    columns = np.flatnonzero(sample.membership[player])
    return np.concatenate([rank_features(sample.X[:, j], sample.weights, sample.categorical[j]) for j in columns])


def missed_signal(sample: Sample, modelled: ModelledGame, shapley: Floats, asked: Bools, tolerance: float) -> list[str]:
    """For each player `asked` about, why the rows cannot rule out a sizeable effect; empty if they can.

    The residuals are regressed on smooth functions of the player, and on its products with the leading players.
    The χ² statistic bounds the variance that those could explain.
    """
    surrogate = modelled.surrogate if modelled.event_model is None else modelled.event_model.surrogate
    weights, rows = sample.weights, sample.effective_rows
    leaders = [player for player in np.argsort(-shapley)[:3].tolist() if shapley[player] > 5 * tolerance]
    partners = np.concatenate([np.zeros((0, len(weights))), *(_features(sample, player)[:1] for player in leaders)])
    is_free = ~(sample.membership @ sample.links.any(axis=1))

    def cost(share: float) -> float:
        return max(share, 0) if modelled.event_model is None else modelled.event_model.cost(max(share, 0), sample.mass)

    reasons = [""] * len(sample.players)
    excess, freedoms = np.zeros((2, len(sample.players)))
    for player in np.flatnonzero(asked).tolist():
        if not len(features := _features(sample, player)):
            continue
        # A weak effect that only some folds caught would otherwise be judged neither by the model nor here.
        restore = is_free[player] and sample.event is None and surrogate.used[sample.membership[player]].any()
        residuals = _residuals_without(surrogate, sample.membership[player]) if restore else surrogate.residuals
        unit = variance(residuals, weights) / surrogate.variance / rows
        design = standardise(np.concatenate([features, features[0] * partners]).T, weights) * np.sqrt(weights)[:, None]
        slopes, _, freedom, _ = np.linalg.lstsq(design, standardise(residuals, weights) * np.sqrt(weights), rcond=1e-6)
        statistic = rows * np.sum((design @ slopes) ** 2)
        most = float(chndtrinc(statistic, freedom, _RISK)) if chdtr(freedom, statistic) > _RISK else 0.0
        # However quiet the residuals look by chance, too few rows prove nothing.
        bound = cost(unit * max(most if np.isfinite(most) else statistic, 6.0))
        excess[player], freedoms[player] = statistic - freedom, freedom
        if bound > 2 * _CAPTURED * tolerance or (not restore and cost(unit * excess[player]) > tolerance):
            amount = f"{bound:.1%}" if bound < 0.5 else "much"
            reasons[player] = (
                f"The rows are too few or too noisy to rule out that it explains {amount} of the variance."
            )

    # Many effects, each too weak to be seen, can still add up.
    quiet = np.array([not reason for reason in reasons]) & ~(sample.membership @ surrogate.used)
    quiet &= is_free
    together = excess[quiet].sum()
    if together > 4 * np.sqrt(2 * freedoms[quiet].sum()) and cost(together * (1 - surrogate.q2) / rows) > tolerance:
        for player in np.flatnonzero(quiet & (excess > 0)).tolist():
            reasons[player] = (
                "Its effect is too weak to measure, but many such effects add up to more than the tolerance."
            )
    return reasons


def _residuals_without(surrogate: Surrogate, columns: Bools) -> Floats:
    """Held-out residuals with the model averaged over these columns, which must be independent of the others."""
    sample, rng = surrogate.sample, np.random.default_rng(surrogate.sample.seed)
    residuals = surrogate.residuals
    for fold, model in enumerate(surrogate.models):
        if columns[model.used].any():
            held = surrogate.folds == fold
            X, mean = sample.X[held], np.zeros(held.sum())
            for donors in rng.choice(len(sample.y), (_SHUFFLES, len(X)), p=sample.weights):
                X[:, columns] = sample.X[np.ix_(donors, columns)]
                mean += model.predict(X) / _SHUFFLES
            residuals[held] = sample.y[held] - mean
    return residuals


def spread_drivers(sample: Sample, surrogate: Surrogate, dropped: Bools) -> Iterator[tuple[int, str]]:
    """Yield each dropped player that changes the residuals' "spread", "tails" or "shape", given those that stay."""
    residuals = surrogate.residuals[:_MOST_ROWS]
    # Where the noise has sharp edges or atoms, a faint shift would pass for a change of tails; this blurs them.
    typical = np.median(np.abs(residuals))
    residuals = residuals + typical * np.random.default_rng([sample.seed, 7]).normal(0, 0.3, len(residuals))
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

    for player in _in_pairs(sample, shapes[:, 0], ~kept):
        kept[player] = True
        yield player, "spread"

    # HSIC and Hellinger's divergence see any other change of law, but cannot condition on the players that stay.
    alone = ~kept & ~(sample.membership @ sample.links[kept @ sample.membership].any(axis=0))
    if alone.any() and np.ptp(residuals) > 0:
        leftover = sample.with_output(residuals)
        clear = hellinger(leftover, alone) > _CLEAR_DIVERGENCE
        if clear.any():
            p_values = np.fmin(hellinger(leftover, clear, "p_value"), dependence_tests(leftover, clear)[1])
            yield from ((player, "shape") for player in np.flatnonzero(p_values < threshold).tolist())


def _in_pairs(sample: Sample, size: Floats, dropped: Bools) -> list[int]:
    """The dropped players that set the residuals' standardised `size` only together with another, independent one."""
    free = np.flatnonzero(~sample.constant & ~sample.categorical & (sample.links.max(axis=1) < _CLEAR))[:_MOST_PAIRED]
    if len(free) < 2:
        return []
    weights = sample.weights
    ranks = standardise(np.column_stack([uniform_scores(sample.X[:, j], weights) for j in free]), weights)
    weighted = ranks * (weights * size)[:, None]
    means, noise = weighted.T @ ranks, weighted.T**2 @ ranks**2
    p_values = chdtrc(1, means**2 / np.maximum(noise, 1e-300)) + np.eye(len(free))
    found = ((p_values * len(free) ** 2 / 2 < _SPREAD_LEVEL) & (np.abs(means) > _CLEAR)).any(axis=1)
    return np.flatnonzero(dropped & sample.membership[:, free[found]].any(axis=1)).tolist()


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
