"""The inputs that leave an output's mean alone, but change how it scatters."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata.models.additive import AdditiveLearner
from gsadata.models.choice import guided_trees
from gsadata.models.surrogate import Surrogate, cross_fit
from gsadata.numerics.arrays import Bools, Floats, Ints, centre, standardise
from gsadata.numerics.ranks import uniform_scores
from gsadata.selection.diagnostics.residuals import features_of
from gsadata.selection.fitting import Models
from gsadata.selection.reasons import Reason, Rulings
from gsadata.selection.search import Search
from gsadata.tables.sample import Sample

#: The chance that any input is kept for a change of spread that it does not cause.
_SPREAD_LEVEL = 0.001
#: The least correlation with the size or the tail of the residuals that counts as a clear effect.
_CLEAR = 0.1
#: What each function of the residuals tests.
_SHAPES = ("spread", "tails", "tails", "shape")
_MOST_PAIRED = 500


def changing_the_spread(models: Models, search: Search, dropped: Bools) -> Rulings:
    """Without a `scoring`, such an input stays."""
    if not models.request.has_scoring:
        for player, what in _spread_drivers(models, search, dropped).items():
            yield player, Reason.SPREAD.given(what=what)


def spread_notes(models: Models, search: Search) -> list[Note]:
    """With a `scoring` it goes, and a note names it."""
    if not models.request.has_scoring or not search.dropped.any():
        return []
    names = list(models.sample.players)
    drivers = [names[player] for player in _spread_drivers(models, search, search.dropped)]
    return [note("spread", drivers, models.sample.output.name)] if drivers else []


def _spread_drivers(models: Models, search: Search, dropped: Bools) -> dict[int, str]:
    """Each dropped player that changes the residuals' "spread", "tails" or "shape", given those that stay.

    Where most rows have little noise, their residuals are the model's own errors, which follow any column that it
    reads. So a model that never saw those players must agree.
    """
    if models.sample.goal.is_indicator or 1 - models.surrogate.q2 <= search.rule.tolerance:
        return {}
    sample, surrogate = search.refits.sample, search.refits.model.surrogate
    found = dict(_drivers(sample, surrogate, dropped, dropped))
    suspects = np.isin(np.arange(len(dropped)), list(found))
    if not (surrogate.learner.refits and surrogate.used[columns := suspects @ sample.membership].any()):
        return found
    blind = surrogate.refit(surrogate.columns[~columns[surrogate.columns]])
    return {player: found[player] for player, _ in _drivers(sample, blind, dropped, suspects)}


def _drivers(sample: Sample, surrogate: Surrogate, dropped: Bools, asked: Bools) -> Iterator[tuple[int, str]]:
    residuals = surrogate.residuals[: _row_limits.RESIDUALS, 0]
    # Where the noise has sharp edges or atoms, a faint shift would pass for a change of tails; this blurs them.
    typical = np.median(np.abs(residuals))
    residuals = residuals + typical * np.random.default_rng([sample.seed, 7]).normal(0, 0.3, len(residuals))
    sample = sample if len(sample.y) <= _row_limits.RESIDUALS else sample.take(slice(_row_limits.RESIDUALS))
    weights, kept = sample.weights, ~dropped
    level = uniform_scores(residuals, weights)
    size = uniform_scores(np.abs(residuals), weights)
    tail = max(0.05, 15 / len(level))
    shapes = standardise(np.column_stack([size, level > 1 - tail, level < tail, (size - 0.5) ** 2]), weights)
    features = {p: f.T for p in np.flatnonzero(asked).tolist() if len(f := features_of(sample, p))}
    threshold = _SPREAD_LEVEL / (shapes.shape[1] * max(len(features), 1))
    tests = {player: _covariance_test(shapes, values, sample) for player, values in features.items()}
    for player in sorted(tests, key=lambda player: tests[player].min()):
        p_values = tests[player]
        if p_values.min() >= threshold:
            break
        staying = np.flatnonzero((kept @ sample.membership) & ~sample.constant)
        is_linked = sample.links[sample.membership[player]][:, staying].any()
        # A sum of single effects clears most dependent inputs, in a fraction of the time that trees take.
        for remainders in (_beyond_sums, _beyond_trees) if is_linked else ():
            if p_values.min() < threshold:
                both = remainders(sample.with_output(np.column_stack([shapes, features[player]])), staying)
                of_shapes, own = np.hsplit(both, [shapes.shape[1]])
                p_values = _covariance_test(of_shapes, own[:, weights @ own**2 > 0.05], sample)
        if p_values.min() < threshold:
            kept[player] = True
            yield player, _SHAPES[np.argmax(p_values < threshold)]

    for player in _in_pairs(sample, shapes[:, 0], asked & ~kept):
        kept[player] = True
        yield player, "spread"


def _in_pairs(sample: Sample, size: Floats, dropped: Bools) -> list[int]:
    """The dropped players that set the residuals' standardised `size` only together with another, independent one."""
    is_number = ~sample.constant & ~sample.categorical & ~sample.blanks.any(axis=0)
    free = np.flatnonzero(is_number & (sample.links.max(axis=1) < _CLEAR))[:_MOST_PAIRED]
    if len(free) < 2 or sample.structure.is_grouped:
        return []
    weights = sample.weights
    ranks = standardise(np.column_stack([uniform_scores(sample.X[:, j], weights) for j in free]), weights)
    weighted = ranks * (weights * size)[:, None]
    means, noise = weighted.T @ ranks, weighted.T**2 @ ranks**2
    p_values = chdtrc(1, means**2 / np.maximum(noise, 1e-300)) + np.eye(len(free))
    found = ((p_values * len(free) ** 2 / 2 < _SPREAD_LEVEL) & (np.abs(means) > _CLEAR)).any(axis=1)
    return np.flatnonzero(dropped & sample.membership[:, free[found]].any(axis=1)).tolist()


def _covariance_test(shapes: Floats, features: Floats, sample: Sample) -> Floats:
    """For each centred shape, the p-value of its covariance with the centred features; 1 for a faint one."""
    p_values, weights = np.ones(shapes.shape[1]), sample.weights
    for k, shape in enumerate(shapes.T if features.size else []):
        products = features * (shape * weights)[:, None]
        by_unit = [
            np.array([np.bincount(codes, column) for column in products.T]) for codes in sample.structure.groups.T
        ]
        means, spread = products.sum(axis=0), sum(sums @ sums.T for sums in by_unit)
        strength = np.sum(means**2 / (weights @ features**2)) / max(weights @ shape**2, 1e-12)
        if strength > _CLEAR**2:
            # A rare label that has no row in a tail shows no noise at all, so that of independence is tried too.
            expected = (weights @ shape**2) * (features.T * weights**2) @ features
            statistic = min(means @ np.linalg.pinv(noise, hermitian=True) @ means for noise in (spread, expected))
            p_values[k] = chdtrc(len(means), statistic)
    return p_values


def _beyond_sums(sample: Sample, columns: Ints) -> Floats:
    """What is left of the sample's outputs after predicting each row's from `columns`, by the other rows.

    The covariance of two such remainders tests conditional independence (Shah and Peters, 2020).
    """
    return centre(sample.Y - AdditiveLearner().leave_one_out(sample, columns), sample.weights)


def _beyond_trees(sample: Sample, columns: Ints) -> Floats:
    """The same, with trees for what the columns do together."""
    if guided_trees().refusal(sample):
        return _beyond_sums(sample, columns)
    return centre(cross_fit(sample, guided_trees(), columns).residuals, sample.weights)
