"""``closed`` from a model, evaluated on conditional draws."""

from collections.abc import Callable, Hashable

import numpy as np

from gsadata import _row_limits
from gsadata.indices.closed.conditional import Sampler
from gsadata.indices.closed.game import Game, Part
from gsadata.numerics.arrays import Bools, Floats, Ints, centre
from gsadata.numerics.neighbors import mean_product_of_distinct
from gsadata.numerics.replicates import exact, ratio, standard_error, unknown_error
from gsadata.tables.curves import at_points
from gsadata.tables.law import likelihood_ratio
from gsadata.tables.sample import Sample

#: Evaluates, at some points, the model that did not see a fold. It gives a row for each point.
Predict = Callable[[Floats, int], Floats]

_NUMBERS_AT_ONCE = 2_000_000


class SampledGame(Game):
    """Each outer point adds a gain; a coalition's value is the sum of the gains over a fixed total."""

    #: Each outer point's term of that total.
    denominators: Floats
    #: A factor on every value: the share of the output's variance that the outer points' values carry.
    scale = exact(1.0)

    def __init__(self, membership: Bools, sampler: Sampler, predict: Predict, folds: Ints, units: Ints) -> None:
        super().__init__(membership @ np.isin(sampler.blocks, sampler.blocks[sampler.used]))
        self.membership, self.sampler, self.predict = membership, sampler, predict
        self.folds, self.units = folds, units

    def _key(self, coalition: Bools) -> Hashable:
        return self.sampler.informative(coalition @ self.membership).tobytes()

    def _closed(self, coalition: Bools, part: Part) -> Floats:
        known, (gains, nearer) = coalition @ self.membership, np.zeros((2, len(self.units)))
        if self.sampler.informative(known).any():
            outer = np.flatnonzero(np.arange(len(gains)) % part[1] == part[0])
            values, distinct = self._at_draws(known, outer)
            gains[outer] = part[1] * self._gains(known, outer, values, distinct)
            if (approximate := self.sampler.is_approximate(known, outer)).any():
                half = np.maximum(distinct // 2, 2)
                columns = np.arange(max(values.shape[1] // 2, 2)) % half[:, None]
                closest = np.take_along_axis(values, columns[..., None], axis=1)
                nearer[outer] = part[1] * self._gains(known, outer, closest, np.minimum(half, distinct)) - gains[outer]
                nearer[outer] *= approximate
        estimate = self._estimate(gains)
        if nearer.any():
            estimate += _distance_error(ratio(nearer, self.denominators, self.units), self.sampler.informative(known))
        return estimate * self.scale

    def _estimate(self, gains: Floats) -> Floats:
        """The sum of the outer points' gains over the total, with its error."""
        return ratio(gains, self.denominators, self.units)

    def _gains(self, known: Bools, outer: Ints, values: Floats, distinct: Ints) -> Floats:
        """Each outer point's gain, from the model's `values` at its draws, of which `distinct` differ."""
        raise NotImplementedError

    def _at_draws(self, known: Bools, outer: Ints) -> tuple[Floats, Ints]:
        """The model at the draws, shaped (`outer` points, draws, outputs), and how many of them are distinct."""
        sampler, draws = self.sampler, self.sampler.draws_for(known)
        values, counts = None, np.empty(len(outer), dtype=np.intp)
        is_fixed = known[sampler.used].all()
        step = max(_NUMBERS_AT_ONCE // (draws * max(int(sampler.used.sum()), 1)), 1)
        for start in range(0, len(outer), step):
            chunk = outer[start : start + step]
            variants, counts[start : start + step] = sampler.draw(known, chunk)
            for fold in np.unique(self.folds[chunk]).tolist():
                held = np.flatnonzero(self.folds[chunk] == fold)
                rows = (held[:, None] * draws + np.arange(1 if is_fixed else draws)).ravel()
                points = np.zeros((len(rows), len(known)), order="F")
                for j in np.flatnonzero(sampler.used):
                    points[:, j] = variants[:, j][rows]
                found = self.predict(points, fold)
                values = np.empty((len(outer), draws, found.shape[1])) if values is None else values
                values[start + held] = found.reshape(len(held), -1, found.shape[1])
        assert values is not None
        return values, counts


def _distance_error(gap: Floats, known: Bools) -> Floats:
    """The error that the neighbours' distance leaves, from the `gap` that the nearer half gains over all of them.

    The bias is about twice the gap, which is noisy and so is taken one standard error up. The gap itself is a bias
    in every coalition at once, and may cancel in their differences; the allowance for its noise may not.
    """
    seen, most = max(gap[0], 0), max(gap[0] + standard_error(gap), 0)
    return 2 * (unknown_error(seen, []) + unknown_error(np.sqrt(most**2 - seen**2), np.flatnonzero(known).tolist()))


def matching(baseline: Floats, full: Floats, spread: Floats, weights: Floats) -> Floats:
    """Each row's term of the total that gains are divided by, such that all players together are worth the Q².

    The rows' losses are `baseline` with nothing known, `full` with everything, and `spread` about their mean.
    """
    gain, truly = weights @ (baseline - full), weights @ (spread - full)
    if min(gain, truly) <= 0:
        return weights * spread
    return weights * baseline * (gain / truly) * (weights @ spread) / (weights @ baseline)


class LossGame(SampledGame):
    """A coalition is worth the squared error that knowing it saves, on rows that the model did not see.

    The model's own errors enter only at second order. "double_mc" takes the squared error of the mean over
    the draws, less its bias; "pick_freeze" takes the covariance of the output with that mean.
    """

    def __init__(
        self, membership: Bools, sampler: Sampler, predict: Predict, folds: Ints, units: Ints,
        y: Floats, weights: Floats, estimator: str, scale: Floats | None = None, spread: Floats | None = None,
    ) -> None:  # fmt: skip
        super().__init__(membership, sampler, predict, folds, units)
        self.y, self.weights, self.estimator = y, weights / weights.sum(), estimator
        self.mean, self.scale = y[0] - centre(y, self.weights)[0], self.scale if scale is None else scale
        spread = np.sum((y - self.mean) ** 2, axis=1) if spread is None or estimator != "double_mc" else spread
        self.denominators = self.weights * spread
        if estimator == "double_mc":  # Measured against the same draws with nothing known, most of their noise cancels.
            nothing, outer = np.zeros(membership.shape[1], dtype=bool), np.arange(len(y))
            self.baseline, full = (self._losses(u, outer, *self._at_draws(u, outer)) for u in (nothing, ~nothing))
            self.denominators = matching(self.baseline, full, spread, self.weights)

    def _losses(self, known: Bools, outer: Ints, values: Floats, distinct: Ints) -> Floats:
        y = self.y[outer].reshape(len(outer), 1, -1)  # An older pickle holds a vector.
        if self.estimator == "double_mc" or known[self.sampler.used].all():
            losses = np.sum([mean_product_of_distinct(e, distinct) for e in np.moveaxis(y - values, 2, 0)], axis=0)
            return losses if self.estimator == "double_mc" else losses - np.sum((y - self.mean) ** 2, axis=(1, 2))
        return -np.mean(np.sum((y - self.mean) * (values - self.mean), axis=2), axis=1)

    def _gains(self, known: Bools, outer: Ints, values: Floats, distinct: Ints) -> Floats:
        baseline = self.baseline[outer] if self.estimator == "double_mc" else 0
        return self.weights[outer] * (baseline - self._losses(known, outer, values, distinct))

    def at_points(self, coalition: Bools, axes: Floats) -> Floats:
        outer = np.arange(min(len(self.y), _row_limits.ALONG_A_CURVE))
        values, distinct = self._at_draws(coalition @ self.membership, outer)
        is_odd = np.arange(values.shape[1]) % distinct[:, None] % 2 == 1
        halves = (half / np.maximum(half.sum(axis=1, keepdims=True), 1) for half in (is_odd, ~is_odd))
        a, b = (self.y[outer] - np.einsum("ij,ijk->ik", half, values) for half in halves)
        return -at_points(a * self.weights[outer, None], b, axes)


class TailGame(SampledGame):
    """For a rare event of probability p: ``closed(u) = (E[P(event | X_u) | event] − p) / (1 − p)``.

    The outer points lie in the event, with weights that sum to p, and `predict` gives its probability.
    """

    def __init__(
        self, membership: Bools, sampler: Sampler, predict: Predict, folds: Ints, units: Ints, weights: Floats
    ) -> None:
        super().__init__(membership, sampler, predict, folds, units)
        self.weights, self.probability = weights, float(weights.sum())
        self.denominators = weights * (1 - self.probability)

    def _gains(self, known: Bools, outer: Ints, values: Floats, distinct: Ints) -> Floats:
        return self.weights[outer] * (values.mean(axis=(1, 2)) - self.probability)


class ImportanceGame(SampledGame):
    """Demange-Chryst's estimators with a model: outer points and draws both follow the sampling law.

    With w the likelihood ratio, ``E[P(event | X_u)²]`` is the mean of ``E[w·1 | X_u]² / w_u(X_u)``. Double Monte
    Carlo squares the inner mean and removes its bias; pick-freeze multiplies two draws.
    """

    def __init__(self, sample: Sample, sampler: Sampler, probability: Predict, folds: Ints) -> None:
        outer = sample.take(slice(len(sampler.points)))
        super().__init__(sample.membership, sampler, self._weighted, folds[: len(outer.y)], outer.units)
        assert sample.law is not None
        assert sample.sampling_law is not None
        self.laws, self.outer, self.event_probability = (sample.law, sample.sampling_law), outer, probability
        self.probability = float(outer.mass @ outer.target)
        self.denominators = outer.mass * outer.target * (1 - self.probability)

    def _weighted(self, points: Floats, fold: int) -> Floats:
        values = self.event_probability(points, fold)
        inside = values[:, 0] > 0
        values[inside, 0] *= likelihood_ratio(*self.laws, points[inside])
        return values

    def _gains(self, known: Bools, outer: Ints, values: Floats, distinct: Ints) -> Floats:
        squares = mean_product_of_distinct(values[..., 0], distinct)
        marginal = likelihood_ratio(*self.laws, self.outer.X[outer], known)
        terms = np.divide(squares, marginal, out=np.zeros(len(outer)), where=marginal > 0)
        return self.outer.weights[outer] * (terms - self.probability**2)
