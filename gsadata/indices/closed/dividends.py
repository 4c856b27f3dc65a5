"""``closed`` from the coefficients of a chaos, for independent players: exact sums, with no sampling."""

from collections import defaultdict

import numpy as np

from gsadata import _row_limits
from gsadata.indices.closed.game import Game, Part
from gsadata.models.expansion import Expansion, Term, design_matrix
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, centre
from gsadata.numerics.replicates import REPLICATES, from_influence, ratio
from gsadata.tables.sample import Sample


class DividendGame(Game):
    """A coalition is worth the dividends of the sets of players that it contains."""

    is_costly = False

    def __init__(self, sets: Bools, dividends: Floats) -> None:
        super().__init__(sets.sum(axis=0) > 0)
        self.sets, self.dividends = sets, dividends

    def _closed(self, coalition: Bools, part: Part) -> Floats:
        return self.dividends[~(self.sets & ~coalition).any(axis=1)].sum(axis=0)

    def shapley(self) -> Floats:
        """Each dividend is split equally among its players."""
        return (self.sets / self.sets.sum(axis=1, keepdims=True)).T @ self.dividends


#: The variance of each set of players' own part of a model, as an estimate.
Parts = dict[frozenset[int], Floats]


def chaos_game(surrogate: Surrogate, expansion: Expansion, orthonormal: bool) -> DividendGame:
    """Share the held-out Q² among the sets of players, in proportion to the variance of their parts.

    The players must be independent of each other. `orthonormal` says that the columns within each are too.
    """
    sample, residuals = surrogate.sample, surrogate.residuals[:, 0]
    if not expansion.terms:
        return DividendGame(np.zeros((0, len(sample.players)), dtype=bool), np.zeros((0, 1 + REPLICATES)))
    found = (_from_coefficients if orthonormal else _from_rows)(sample, expansion, residuals)
    parts, squared = np.array(list(found.values())), sample.weights * residuals**2
    signal = parts.sum(axis=0)
    if sample.law is None:
        explained = 1 - ratio(
            squared, sample.weights * sample.structure.spread(sample.weights, sample.Y), sample.structure.groups
        )
    else:
        error = ratio(squared, sample.weights, sample.structure.groups)
        in_sample = sample.weights @ (sample.y - expansion.predict(sample.X)) ** 2
        explained = 1 - error / (signal + error * in_sample / max(error[0], 1e-300))
    # Linearised, because a weak signal can fall to 0 in a replicate.
    shares = parts[:, :1] / signal[0]
    dividends = shares * explained + explained[0] * (parts - shares * signal) / signal[0]
    return DividendGame(np.array([np.isin(np.arange(len(sample.players)), list(held)) for held in found]), dividends)


def _from_coefficients(sample: Sample, expansion: Expansion, residuals: Floats) -> Parts:
    """Sums of squared coefficients. Their error comes from the noise and, without a law, from the marginals."""
    rows, owner = sample.take(slice(_row_limits.CHAOS)), np.argmax(sample.membership, axis=0)
    values = expansion.values(rows.X)
    variances: dict[frozenset[int], float] = defaultdict(float)
    influences: Parts = defaultdict(lambda: np.zeros(len(rows.y)))

    def players(term: Term) -> frozenset[int]:
        return frozenset(owner[j] for j, _ in term)

    coefficient_of = dict(zip(expansion.terms, expansion.coefficients, strict=True))
    for term, coefficient in coefficient_of.items():
        variances[players(term)] += coefficient**2
        influences[players(term)] += (
            2 * coefficient * design_matrix([term], values, len(rows.y))[0] * residuals[: _row_limits.CHAOS]
        )
    if sample.law is None:
        # A row shifts the marginal of each input j. Gather the terms that agree off j into g(x_j): their set
        # gains g² − E[g²], and the term without j, which absorbs the mean of g, gains twice its cross term.
        slices: dict[tuple[int, Term], Floats] = defaultdict(lambda: np.zeros(len(rows.y)))
        for term, coefficient in coefficient_of.items():
            for k, (j, degree) in enumerate(term):
                slices[j, term[:k] + term[k + 1 :]] += coefficient * values[j][degree]
        for (j, rest), g in slices.items():
            influences[players(rest) | {owner[j]}] += g**2
            if rest in coefficient_of:
                influences[players(rest)] += 2 * coefficient_of[rest] * g
    return {held: _estimate(part, influences[held], rows.weights, sample) for held, part in variances.items()}


def _from_rows(sample: Sample, expansion: Expansion, residuals: Floats) -> Parts:
    """The variances, over the rows, of the model's Hoeffding decomposition by player.

    A term is a product of one factor per player. Writing each factor as its mean plus a deviation, and
    multiplying out, gives the term's contribution to every set of those players.
    """
    rows, owner = sample.take(slice(_row_limits.CHAOS_ERRORS)), np.argmax(sample.membership, axis=0)
    components: Parts = defaultdict(lambda: np.zeros(len(rows.y)))
    for term, coefficient in zip(expansion.terms, expansion.coefficients, strict=True):
        factors: dict[int, Floats] = {}
        for j, degree in term:
            factors[owner[j]] = factors.get(owner[j], 1) * expansion.factors[j](rows.X[:, j], degree)[degree]
        products: Parts = {frozenset(): coefficient}
        for player, factor in factors.items():
            mean = rows.weights @ factor
            products = {held: value * mean for held, value in products.items()} | {
                held | {player}: value * (factor - mean) for held, value in products.items()
            }
        for held in products.keys() - {frozenset()}:
            components[held] += products[held]
    parts = {}
    for held in sorted(components, key=sorted):
        own = components[held]
        absorbed = sum(other for larger, other in components.items() if held < larger and len(larger) == len(held) + 1)
        influence = own * (own + 2 * (residuals[: _row_limits.CHAOS_ERRORS] + absorbed))
        parts[held] = _estimate(float(rows.weights @ own**2), influence, rows.weights, sample)
    return parts


def _estimate(value: float, influence: Floats, weights: Floats, sample: Sample) -> Floats:
    return from_influence(value, weights * centre(influence, weights), sample.structure.groups[: len(weights)])
