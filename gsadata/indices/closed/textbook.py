"""``closed`` from nearest neighbours alone (Broto, Bachoc and Depecker, 2020), taking Y as a function of X."""

import numpy as np

from gsadata.indices.closed.game import Game, Part
from gsadata.numerics.arrays import Bools, Floats, Ints, centre, standardise
from gsadata.numerics.neighbors import mean_product_of_pairs, nearest
from gsadata.numerics.ranks import pool_rare_levels
from gsadata.numerics.replicates import exact, ratio
from gsadata.tables.law import likelihood_ratio
from gsadata.tables.sample import Sample


class NeighborGame(Game):
    """The outputs of a row's nearest neighbours in ``X_u`` stand for draws of Y given ``X_u``.

    The neighbours differ in ``X_u`` too, so the values are biased, the more so the larger the coalition. The
    replicates cover the estimator's own mean, not the true value.
    """

    def __init__(self, sample: Sample, n_neighbors: int, scale: bool, estimator: str) -> None:
        if n_neighbors > len(sample.y):
            raise ValueError(f"n_neighbors={n_neighbors} is more than the {len(sample.y)} rows.")
        if sample.output.categorical and sample.ratio is not None:
            raise ValueError("method='neighbors' cannot honour sampling_law for classes; use method='auto'.")
        self.sample, self.estimator = sample, estimator
        #: An importance sample is thin across the edge of the event, where distances matter most.
        self.whitens = scale and sample.ratio is not None
        self.count = 2 if estimator == "pick_freeze" else n_neighbors
        is_blank = np.isnan(sample.X)
        X = np.where(is_blank, np.nan_to_num(np.fmin.reduce(sample.X)), sample.X)
        space = standardise(X, sample.weights) if scale else centre(X, sample.weights)
        apart = 10 * np.abs(space[:, ~sample.categorical]).max(initial=1) * np.sqrt(space.shape[1])
        space[is_blank] = -apart  # Blanks are near each other, and far from any number.
        for j in np.flatnonzero(sample.categorical):
            space[:, j] = apart * pool_rare_levels(sample.X[:, j], len(space), 2)
        self.varies = np.ptp(space, axis=0) > 0
        super().__init__(sample.membership @ self.varies)
        # Chance, not position, settles ties.
        noise = np.random.default_rng([sample.seed, 2]).random(space.shape)
        self.space = space + 1e-11 * noise * np.abs(space).max(axis=0)

    def _closed(self, coalition: Bools, part: Part) -> Floats:
        sample = self.sample
        if not (coalition & self.active).any():
            return exact(0.0)
        if coalition[self.active].all():
            return exact(1.0)
        known = coalition @ sample.membership & self.varies
        space = self.space[:, known]
        if self.whitens:
            values, vectors = np.linalg.eigh(space.T @ space)
            space = space @ (vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1])))
        near = nearest(space, np.arange(len(sample.y)), self.count)
        if sample.ratio is not None:
            gains, total = self._importance_terms(known, near)
        else:
            gains, total = np.sum([self._plain_terms(y, near) for y in sample.goal.values.T], axis=0)
        estimate = ratio(gains, total, sample.structure.groups)
        # Neighbouring rows share outputs, which the rows' own terms do not show.
        return estimate[0] + np.sqrt(self.count) * (estimate - estimate[0])

    def _plain_terms(self, column: Floats, near: Ints) -> tuple[Floats, Floats]:
        weights = self.sample.weights
        y = centre(column, weights) / np.sqrt(self.sample.target_variance)
        total = weights * y**2 / (1 - weights @ weights)
        products = mean_product_of_pairs(y[near], weights[near])
        if self.estimator == "pick_freeze":
            return weights * products, total
        means = np.average(y[near], axis=1, weights=weights[near])
        shares = weights[near] / weights[near].sum(axis=1, keepdims=True)
        within = np.sum(shares * (y[near] - means[:, None]) ** 2, axis=1) / np.maximum(
            1 - np.sum(shares**2, axis=1), 1e-12
        )
        # The value is 1 − E[Var(Y | X_u)] / Var(Y); the products carry its error from row to row.
        return weights * (products - weights @ products + total.sum() - weights @ within), total

    def _importance_terms(self, known: Bools, near: Ints) -> tuple[Floats, Floats]:
        """Demange-Chryst, Bachoc and Morio (2023): ``E[E[Y | X_u]²]`` is the mean of ``E[w·Y | X_u]² / w_u``.

        The mean over pairs of neighbours is their double Monte Carlo estimator less its bias term; with two
        neighbours it is their pick-freeze estimator.
        """
        sample = self.sample
        assert sample.law is not None
        assert sample.sampling_law is not None
        assert sample.ratio is not None
        y = sample.target if sample.event is not None else sample.y - np.average(sample.y, weights=sample.mass)
        mean = sample.mass @ y
        marginal = likelihood_ratio(sample.law, sample.sampling_law, sample.X, known)
        products = mean_product_of_pairs((y * sample.ratio)[near], sample.weights[near])
        squares = np.divide(products, marginal, out=np.zeros(len(y)), where=marginal > 0)
        return sample.weights * (squares - mean**2), sample.mass * y**2 - sample.weights * mean**2
