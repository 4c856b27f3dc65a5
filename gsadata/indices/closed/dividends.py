"""``closed`` from the coefficients of a chaos, for independent inputs: exact sums, with no sampling."""

from collections import defaultdict

import numpy as np

from gsadata.indices.closed.game import Game, Part
from gsadata.models.expansion import Expansion, Term, design_matrix
from gsadata.models.search import MAX_ROWS
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, centre
from gsadata.numerics.replicates import REPLICATES, from_influence, ratio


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


def chaos_game(surrogate: Surrogate, expansion: Expansion, known_marginals: bool) -> DividendGame:
    """Share the held-out Q² among the sets of players, in proportion to their squared coefficients."""
    sample, residuals = surrogate.sample, surrogate.residuals
    squared = sample.weights * residuals**2
    explained = 1 - ratio(squared, sample.weights * centre(sample.y, sample.weights) ** 2, sample.units)
    if not expansion.terms:
        return DividendGame(np.zeros((0, len(sample.players)), dtype=bool), np.zeros((0, 1 + REPLICATES)))

    rows, owner = sample.take(slice(MAX_ROWS)), np.argmax(sample.membership, axis=0)
    values = expansion.values(rows.X)
    effects = expansion.coefficients[:, None] * design_matrix(expansion.terms, values, len(rows.y))
    variances: dict[frozenset[int], float] = defaultdict(float)
    influences: dict[frozenset[int], Floats] = defaultdict(lambda: np.zeros(len(rows.y)))

    def players(term: Term) -> frozenset[int]:
        return frozenset(owner[j] for j, _ in term)

    for term, coefficient, effect in zip(expansion.terms, expansion.coefficients, effects, strict=True):
        variances[players(term)] += coefficient**2
        influences[players(term)] += 2 * effect * residuals[:MAX_ROWS]
    if not known_marginals:
        # A row also shifts the marginal of each input j. Gather the terms that agree off j into g(x_j): their
        # set gains g² − E[g²], and the term without j, which absorbs the mean of g, gains twice its cross term.
        slices: dict[tuple[int, Term], Floats] = defaultdict(lambda: np.zeros(len(rows.y)))
        for term, coefficient in zip(expansion.terms, expansion.coefficients, strict=True):
            for k, (j, degree) in enumerate(term):
                slices[j, term[:k] + term[k + 1 :]] += coefficient * values[j][degree]
        coefficient_of = dict(zip(expansion.terms, expansion.coefficients, strict=True))
        for (j, rest), g in slices.items():
            influences[players(rest) | {owner[j]}] += g**2
            if rest in coefficient_of:
                influences[players(rest)] += 2 * coefficient_of[rest] * g

    parts = np.array(
        [
            from_influence(part, rows.weights * centre(influences[held], rows.weights), sample.units[:MAX_ROWS])
            for held, part in variances.items()
        ]
    )
    signal = parts.sum(axis=0)
    if known_marginals:
        in_sample = rows.weights @ (rows.y - expansion.intercept - effects.sum(axis=0)) ** 2
        error = ratio(squared, sample.weights, sample.units)
        explained = 1 - error / (signal + error * in_sample / max(error[0], 1e-300))
    # Linearised, because a weak signal can fall to 0 in a replicate.
    shares = parts[:, :1] / signal[0]
    dividends = shares * explained + explained[0] * (parts - shares * signal) / signal[0]
    sets = np.array([np.isin(np.arange(len(sample.players)), list(held)) for held in variances])
    return DividendGame(sets, dividends)
