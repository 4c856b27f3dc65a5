"""The search for a sparse expansion.

Each round scores candidate terms against the residuals, pools the best with the terms already held, and lets
LARS choose among the pool. The candidates are a whole truncated basis when its degree and q are both given,
and otherwise grow around the terms already held, so that the basis is never enumerated.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, compress, islice, product
from math import factorial, log, perm, prod

import numpy as np
from scipy.linalg import orth

from gsadata import _row_limits
from gsadata.laws.law import Law
from gsadata.models.expansion import (
    Expansion,
    Factor,
    Term,
    design_matrix,
    has_heavy_tail,
    highest_degrees,
    quadrature,
)
from gsadata.models.lars import sparse_fit
from gsadata.numerics.arrays import Bools, Floats, Ints, centre, effective_size, row_codes, standardise
from gsadata.numerics.bases.polynomials import Contrasts
from gsadata.numerics.linear import EXACT, NEARLY_COLLINEAR
from gsadata.tables.factors import FACTOR_LEVELS

MAX_BASIS = 200_000
MAX_TERMS = 600
#: Higher degrees lose their orthogonality to rounding.
_AUTO_DEGREE = 20
#: The most rounds of a search, and those that each warp gets before the best goes on alone.
_ROUNDS = 10
_TRIAL_ROUNDS = 2
#: From this many inputs on, their linear terms are also tried together.
_MANY_INPUTS = 6
#: The share of variance left over at which a fit counts as exact.
_GOOD_ENOUGH = 1e-7
#: Below these shares left over, no other warp is tried, and no further kind of term: neither could gain anything.
_NO_WARP_NEEDED, _NO_TERMS_NEEDED = 1e-4, 1e-3
#: A degree needs this many rows, or its polynomial swings between them.
_ROWS_A_DEGREE = 8
#: Raw polynomials improve for longer when they are the right ones, so a warp must leave under this times their error.
_WARP_LEAD = 0.9
#: The search ends with a round that lowers the error by less than this share.
_LEAST_GAIN = 0.02
#: Leave-one-out is unreliable with more terms than this share of the rows.
_TERMS_A_ROW = 0.6
#: The highest degree that every input is tried at, up to each number of inputs; it bounds the table of their values.
_REACH = ((30, 12), (300, 6), (np.inf, 3))
#: The largest terms whose products are scored, those whose neighbours are, and the best products kept of a family.
#: The first two bound the time of a round; the last is more than a round can take in.
_PARENTS, _NEIGHBOURED, _BEST_PRODUCTS = 24, 150, 300
#: A candidate stands clear of noise if its squared t exceeds its cost by this. A round pools those, and some others.
_CLEAR_MARGIN, _OTHERS_POOLED = 10, 40
#: The squared t, before allowing for their number, at which nearly collinear inputs are taken in together.
_CLEAR_DIFFERENCE = 12
#: A quadratic of at most so many terms is tried if some unit combination of the inputs has less than this variance.
_MOST_TOGETHER, _THIN = 100, 0.25
#: Plain triples are tried among this many inputs, which makes 220 of them.
_INPUTS_IN_TRIPLES = 12
#: Up to this many, the first round scores them all, by one matrix product.
_INPUTS_IN_FIRST_TRIPLES = 50
#: Beyond this many inputs an interaction costs no more, since an input pays for its own entry in `sparse_fit`.
_PARTNERS = 8


@dataclass(frozen=True)
class Truncation:
    """Admits the terms whose degrees have a q-norm of at most `degree`. None adapts to the data."""

    degree: int | None = None
    q: float | None = None

    def admits(self, degrees: Sequence[int]) -> bool:
        """Whether a term with these degrees is in the basis."""
        if self.degree is None and self.q is None:
            return True
        q = self.q or 1.0
        return bool(sum(d**q for d in degrees) <= (self.degree or _AUTO_DEGREE) ** q + 1e-9)

    def check_size(self, n_inputs: int) -> None:
        """Refuse a fixed basis that is too large, before building it."""
        if self.degree is None or self.q is None:
            return
        size = 0
        for shape in self._shapes((), n_inputs):
            size += perm(n_inputs, len(shape)) // prod(map(factorial, Counter(shape).values()))
            if size > MAX_BASIS:
                raise ValueError(
                    f"degree={self.degree} and q={self.q} give a basis of more than {MAX_BASIS:,} terms for "
                    f"{n_inputs} inputs; lower degree or q, or leave either on 'auto'."
                )

    def _shapes(self, shape: tuple[int, ...], n_inputs: int) -> Iterator[tuple[int, ...]]:
        """The admitted lists of degrees, in decreasing order, that extend `shape`."""
        for degree in range(1, (shape[-1] if shape else self.degree or 0) + 1):
            if len(shape) < n_inputs and self.admits(longer := (*shape, degree)):
                yield longer
                yield from self._shapes(longer, n_inputs)


def fit_expansion(
    X: Floats,
    y: Floats,
    weights: Floats,
    categorical: Bools,
    columns: Ints,
    truncation: Truncation,
    law: Law | None = None,
) -> Expansion:
    """Fit on `columns` of rows in random order. Skewed inputs are also tried on logarithms and on ranks."""
    truncation.check_size(len(columns))
    X, y, weights = (
        X[: _row_limits.CHAOS],
        y[: _row_limits.CHAOS],
        weights[: _row_limits.CHAOS] / weights[: _row_limits.CHAOS].sum(),
    )
    centred = centre(y, weights)
    mean, spread = float(y[0] - centred[0]), float(np.sqrt(weights @ centred**2))
    constant = Expansion({}, [], np.zeros(0), mean, spread**2)
    if spread == 0:
        return constant
    marginals = None if law is None else list(law.marginals.values())
    measures = {j: (X[:, j], weights) if marginals is None else quadrature(marginals[j]) for j in columns.tolist()}
    skewed = [j for j, measure in measures.items() if not categorical[j] and has_heavy_tail(*measure)]
    degree = truncation.degree or min(_AUTO_DEGREE, max(len(y) // _ROWS_A_DEGREE, 1))
    searches: list[_Search] = []
    fitted: dict[int, Factor] = {}
    for warp in ("raw", "log", "ranks") if skewed else ("raw",):
        for j in measures if warp == "raw" else skewed:
            nodes, masses = measures[j]
            fitted[j] = Factor.fit(nodes, masses, categorical[j], degree, warp)
        factors = {j: factor for j, factor in fitted.items() if factor.size}
        if law is not None:
            factors = {j: factor.safe_on(X[:, j]) for j, factor in factors.items()}
        if not factors:
            return constant
        searches.append(_Search(X, centred / spread, weights, factors, truncation).run(_TRIAL_ROUNDS))
        if searches[-1].error < _NO_WARP_NEEDED:
            break
    search = min(searches, key=lambda s: s.error * (_WARP_LEAD if s is searches[0] else 1)).run(_ROUNDS)
    if search.add_linear_terms():
        search.run(_ROUNDS)
    if search.add_close_inputs():
        search.run(_ROUNDS)
    if search.add_quadratic():
        search.run(_ROUNDS)
    return search.expansion(mean, spread)


def refit_expansion(
    earlier: Expansion, X: Floats, y: Floats, weights: Floats, categorical: Bools, stand_ins: dict[int, list[int]],
    truncation: Truncation,
) -> Expansion:  # fmt: skip
    """Fit again without the keys of `stand_ins`, from the `earlier` terms with the values in their places.

    A search from nothing would take far longer, and its other picks would blur what those columns were worth.
    """
    X, y, weights = (
        X[: _row_limits.CHAOS],
        y[: _row_limits.CHAOS],
        weights[: _row_limits.CHAOS] / weights[: _row_limits.CHAOS].sum(),
    )
    centred = centre(y, weights)
    mean, spread = float(y[0] - centred[0]), float(np.sqrt(weights @ centred**2))
    degree = truncation.degree or min(_AUTO_DEGREE, max(len(y) // _ROWS_A_DEGREE, 1))
    factors = {j: earlier.factors[j] for j in earlier.used.tolist() if j not in stand_ins}
    for lost, others in stand_ins.items():
        for j in (j for j in others if j not in factors):
            factors[j] = Factor.fit(X[:, j], weights, categorical[j], degree, earlier.factors[lost].warp)
    factors = {j: factor for j, factor in sorted(factors.items()) if factor.size}
    pool: dict[Term, None] = {}
    for term in earlier.terms:
        for columns in product(*(stand_ins.get(j, [j]) for j, _ in term)):
            degrees = Counter[int]()
            for j, (_, own_degree) in zip(columns, term, strict=True):
                degrees[j] += own_degree
            if all(j in factors and total <= factors[j].size for j, total in degrees.items()):
                pool[tuple(sorted(degrees.items()))] = None
    if not factors:
        return Expansion({}, [], np.zeros(0), mean, spread**2)
    search = _Search(X, centred / spread, weights, factors, truncation)
    if terms := [term for term in pool if search._admits(term)]:
        search._choose_among(terms, len(terms))
    return search.run(1).expansion(mean, spread)


class _Search:
    """The rounds of selection for one standardised output on one basis."""

    def __init__(
        self, X: Floats, y: Floats, weights: Floats, factors: dict[int, Factor], truncation: Truncation
    ) -> None:
        self.X, self.y, self.weights, self.factors, self.truncation = X, y, weights, factors, truncation
        self.rows = effective_size(weights)
        self.sizes = {j: factor.size for j, factor in factors.items()}
        self.labels = {j for j, factor in factors.items() if isinstance(factor.functions, Contrasts)}
        self.values: dict[int, Floats] = {}
        self.terms: list[Term] = []
        #: Terms that head every pool, as they help only together.
        self.together: list[Term] = []
        self.coefficients, self.intercept, self.residuals, self.error = np.zeros(0), 0.0, y, np.inf
        self.is_done = False
        self.basis = None if truncation.degree is None or truncation.q is None else list(self._extend((), 0))
        if self.basis is None:
            reach = next(degree for inputs, degree in _REACH if len(factors) <= inputs)
            counts = {j: size if j in self.labels else min(size, reach) for j, size in self.sizes.items()}
            self.singles = [(j, degree) for j, count in counts.items() for degree in range(1, count + 1)]
            self.single_values = np.concatenate(
                [factors[j](X[:, j], count)[1:].astype(np.float32) for j, count in counts.items()]
            )

    def run(self, rounds: int) -> "_Search":
        """Go on for at most `rounds`, while the corrected leave-one-out error falls."""
        for _ in range(rounds):
            if self.is_done:
                break
            fresh, strong = self._candidates(self.terms, self.coefficients, self.residuals)
            gain = self._choose_among(self.terms + fresh, strong) if fresh else 0.0
            self.is_done = gain < _LEAST_GAIN or self.error < _GOOD_ENOUGH
        return self

    def expansion(self, mean: float, spread: float) -> Expansion:
        """The fit so far, for an output with this mean and standard deviation."""
        held = {j: self.factors[j] for j in highest_degrees(self.terms)}
        intercept, error = mean + self.intercept * spread, self.error * spread**2
        return Expansion(held, self.terms, self.coefficients * spread, intercept, error)

    def add_linear_terms(self) -> bool:
        """Try all inputs at once. Among thousands of products, many small slopes are each lost in the others' noise."""
        linear = self._linear_terms()
        if self.error < _NO_TERMS_NEEDED or not _MANY_INPUTS <= len(linear) < min(self.rows - 2, MAX_TERMS):
            return False
        if self.rows > 5 * len(linear):  # Then a χ² test of the residuals can tell that the fit would be in vain.
            matches = self._design(linear) @ (self.weights * standardise(self.residuals, self.weights))
            if self.rows * (matches @ matches) < len(linear) + np.sqrt(2 * len(linear)):
                return False
        self.is_done = self._choose_among(linear, len(linear), len(linear)) <= 0
        return not self.is_done

    def add_close_inputs(self) -> bool:
        """Take in nearly collinear inputs whose difference matters, which no search of one term at a time finds."""
        linear = self._linear_terms()
        if self.error < _NO_TERMS_NEEDED or not 2 <= len(linear) < min(self.rows / 2, 500):
            return False
        columns = standardise(self._design(linear).T, self.weights) * np.sqrt(self.weights)[:, None]
        inverse = np.linalg.pinv(columns.T @ columns, rtol=EXACT, hermitian=True)
        slopes = inverse @ (np.sqrt(self.weights) * self.residuals @ columns)
        inflation = np.diag(inverse)
        is_clear = self.rows * slopes**2 > (_CLEAR_DIFFERENCE + 2 * log(len(linear))) * inflation * self.error
        self.together = [linear[k] for k in np.flatnonzero(is_clear & (inflation > NEARLY_COLLINEAR))]
        self.is_done = len(self.together) < 2 or self._choose_among(self.terms, 0) <= 0
        return not self.is_done

    def add_quadratic(self) -> bool:
        """Try a whole quadratic in dependent inputs, whose products mimic each other and help only together."""
        linear = [term for term in self._linear_terms() if term[0][0] in highest_degrees(self.terms)]
        squares: list[Term] = [((j, 2),) for ((j, _),) in linear if self.sizes[j] > 1]
        products = [first + second for first, second in combinations(sorted(linear), 2)]
        quadratic = [term for term in [*linear, *squares, *products] if self._admits(term)]
        if self.error < _NO_TERMS_NEEDED or not products or len(quadratic) > min(self.rows / 4, _MOST_TOGETHER):
            return False
        columns = standardise(self._design(linear).T, self.weights) * np.sqrt(self.weights)[:, None]
        if np.linalg.eigvalsh(columns.T @ columns)[0] > _THIN:
            return False
        self.together = quadratic
        self.is_done = self._choose_among(self.terms, len(quadratic)) <= 0
        return not self.is_done

    def _linear_terms(self) -> list[Term]:
        return [((j, 1),) for j in self.factors if j not in self.labels]

    def _choose_among(self, pool: list[Term], strong: int, room: int = 1) -> float:
        """Hold the best subset of `pool` if it lowers the error, and return the share by which it does.

        The subset may have `room` terms even on few rows.
        """
        pool = list(dict.fromkeys([*self.together, *pool]))
        position = {j: k for k, j in enumerate(self.factors)}
        uses = np.zeros((len(pool), len(position)), dtype=bool)
        for row, term in zip(uses, pool, strict=True):
            row[[position[j] for j, _ in term]] = True
        most = min(
            len(pool),
            MAX_TERMS,
            max(int(self.rows * _TERMS_A_ROW), room),
            len(self.terms) * 3 // 2 + strong + _OTHERS_POOLED // 2,
        )
        cost = np.array([self._cost(term) for term in pool])
        fit = sparse_fit(self._design(pool), self.y, self.weights, cost, uses, most, len(self.together))
        gain = 1 - fit.error / self.error
        if gain > 0:
            self.terms, self.coefficients = [pool[k] for k in fit.chosen], fit.coefficients
            self.intercept, self.residuals, self.error = fit.intercept, fit.residuals, fit.error
        return gain

    def _cost(self, term: Term) -> float:
        """The squared t statistic that a term must reach: twice the log of how many terms are as simple."""
        rivals = 1.0
        for j, degree in term:
            rivals *= self.sizes[j] ** 0.5 if j in self.labels else degree
        return 2 + 2 * log(rivals) + 2 * (len(term) - 1) * log(min(len(self.sizes), _PARTNERS))

    def _admits(self, term: Term) -> bool:
        return self.truncation.admits([1 if j in self.labels else degree for j, degree in term])

    def _extend(self, term: Term, start: int) -> Iterator[Term]:
        """Every admitted term that extends `term` by columns from `start` on."""
        if not self.truncation.admits([*(1 if j in self.labels else degree for j, degree in term), 1]):
            return
        for k, (j, size) in enumerate(islice(self.sizes.items(), start, None), start + 1):
            for degree in range(1, size + 1):
                if not self._admits(longer := (*term, (j, degree))):
                    break
                yield longer
                yield from self._extend(longer, k)

    def _design(self, terms: Sequence[Term]) -> Floats:
        for j, count in highest_degrees(terms).items():
            if j not in self.values or len(self.values[j]) <= count:
                self.values[j] = self.factors[j](self.X[:, j], min(count + 2, self.sizes[j]))
        return design_matrix(terms, self.values, len(self.y))

    def _candidates(self, terms: list[Term], coefficients: Floats, residuals: Floats) -> tuple[list[Term], int]:
        """The new terms that best match the residuals, and how many of them stand clear of noise."""
        weighted = self.weights * residuals / np.sqrt(max(float(self.weights @ residuals**2), 1e-300) / self.rows)
        leading = [terms[k] for k in np.argsort(-np.abs(coefficients))]
        scores = {} if self.basis is not None else self._products(leading[:_PARENTS], weighted)
        listed = self.basis if self.basis is not None else self._neighbours(leading[:_NEIGHBOURED], scores)
        step = max(200_000 // len(weighted), 8)
        for start in range(0, len(listed), step):
            some = listed[start : start + step]
            scores.update(zip(some, ((self._design(some) @ weighted) ** 2).tolist(), strict=True))
        for term in terms:
            scores.pop(term, None)
        best = self._without_aliases(sorted(scores, key=scores.__getitem__, reverse=True)[: 2 * MAX_TERMS])
        margins = {term: scores[term] - self._cost(term) for term in best}
        strong = min(sum(margin > _CLEAR_MARGIN for margin in margins.values()), MAX_TERMS // 2)
        return sorted(best, key=margins.__getitem__, reverse=True)[: strong + _OTHERS_POOLED + len(terms) // 2], strong

    @cached_property
    def _own_effects(self) -> tuple[set[int], Floats]:
        """The inputs of few levels, and an orthonormal basis of their separate effects, if the rows can tell those."""
        few = {j for j, size in self.sizes.items() if len(np.unique(self.X[:200, j])) <= min(size + 1, FACTOR_LEVELS)}
        singles: list[Term] = [((j, degree),) for j in sorted(few) for degree in range(1, self.sizes[j] + 1)]
        if len(few) < 3 or len(singles) > min(row_codes(self.X[:, sorted(few)]).max(), 300):
            return set(), np.empty((len(self.y), 0))
        return few, orth(np.vstack([np.ones(len(self.y)), self._design(singles)]).T, 1e-8)

    def _without_aliases(self, terms: list[Term]) -> list[Term]:
        """Leave out each interaction that separate effects mimic on these rows, as in a fractional design."""
        few, basis = self._own_effects
        suspects = [term for term in terms if len(term) > 1 and all(j in few for j, _ in term)]
        if not suspects:
            return terms
        values = self._design(suspects)
        is_alias = np.sum((values @ basis) ** 2, axis=1) > (1 - 1e-8) * np.sum(values**2, axis=1)
        aliases = set(compress(suspects, is_alias))
        return [term for term in terms if term not in aliases]

    def _products(self, parents: list[Term], weighted: Floats) -> dict[Term, float]:
        """Score every single function, alone and times each parent, and low-degree pairs, by matrix products."""
        single = weighted.astype(np.float32)
        scores: dict[Term, float] = {
            (pair,): score
            for pair, score in zip(self.singles, ((self.single_values @ single) ** 2).tolist(), strict=True)
        }
        low = [k for k, (_, degree) in enumerate(self.singles) if degree <= 2][:1000]
        low_values = self.single_values[low]
        families: list[tuple[list[Term], Floats, list[tuple[int, int]], Floats]] = [
            ([(self.singles[k],) for k in low], low_values, [self.singles[k] for k in low], low_values),
            (parents, self._design(parents).astype(np.float32), self.singles, self.single_values),
        ]
        if not self.terms and _INPUTS_IN_TRIPLES < len(self.sizes) <= _INPUTS_IN_FIRST_TRIPLES:
            linear = [k for k, (_, degree) in enumerate(self.singles) if degree == 1]
            first, second = (np.array(linear)[side] for side in np.triu_indices(len(linear), 1))
            pairs = [(self.singles[a], self.singles[b]) for a, b in zip(first, second, strict=True)]
            products = self.single_values[first] * self.single_values[second]
            families.append((pairs, products, [self.singles[k] for k in linear], self.single_values[linear]))  # type: ignore[arg-type]
        for heads, head_values, names, tail_values in families:
            matches = (((head_values * single) @ tail_values.T) ** 2).ravel()
            for k in np.argpartition(-matches, min(_BEST_PRODUCTS, len(matches) - 1))[:_BEST_PRODUCTS].tolist():
                head, tail = heads[k // len(names)], names[k % len(names)]
                if all(j != tail[0] for j, _ in head):
                    scores[tuple(sorted((*head, tail)))] = float(matches[k])
        return {term: score for term, score in scores.items() if self._admits(term)}

    def _neighbours(self, terms: list[Term], scored: dict[Term, float]) -> list[Term]:
        """Terms that differ from these by one or two degrees, and plain triples of a few inputs."""
        near: dict[Term, None] = {}
        for term in terms:
            for k, (j, degree) in enumerate(term):
                for other in range(max(degree - 2, 0), min(degree + 2, self.sizes[j]) + 1):
                    near[(*term[:k], *([(j, other)] if other else []), *term[k + 1 :])] = None
        few = self.sizes if len(self.sizes) <= _INPUTS_IN_TRIPLES else list(highest_degrees(terms))[:_INPUTS_IN_TRIPLES]
        near.update(dict.fromkeys(combinations([(j, 1) for j in sorted(few)], 3)))
        return [term for term in near if term and term not in scored and self._admits(term)]
