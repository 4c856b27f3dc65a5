"""``closed`` of single inputs from ranks alone (Gamboa, Gremaud, Klein and Lagnoux, 2022)."""

import numpy as np

from gsadata._warnings import listing
from gsadata.indices.closed.game import Game, Part
from gsadata.numerics.arrays import Bools, Floats, centre
from gsadata.numerics.replicates import exact, from_influence
from gsadata.tables.sample import Sample


class RankGame(Game):
    """The covariance of each output with that of the next row in the input's order. Larger coalitions are NaN."""

    is_costly = False

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample.membership @ ~sample.constant)
        if groups := [name for name, columns in sample.players.items() if len(columns) > 1]:
            raise ValueError(f"method='rank' cannot honour groups such as {listing(groups)}; use method='auto'.")
        self.sample = sample

    def _closed(self, coalition: Bools, part: Part) -> Floats:
        columns = np.flatnonzero((coalition & self.active) @ self.sample.membership)
        if len(columns) != 1:
            return exact(np.nan if len(columns) else 0.0)
        order = np.argsort(self.sample.X[:, columns[0]], kind="stable")  # The rows' random order breaks ties.
        y = centre(self.sample.goal.values, self.sample.weights)[order] / np.sqrt(self.sample.target_variance)
        weights = self.sample.weights[order]
        # Each pair weighs what its rows do, relative to the weights around them.
        window = min(len(y), 21)
        local = np.convolve(np.pad(weights, window // 2, mode="wrap"), np.ones(window) / window, "valid")[: len(y)]
        pairs = weights * np.roll(weights, -1) / local
        terms = pairs / pairs.sum() * np.sum(y * np.roll(y, -1, axis=0), axis=1) * (1 - weights @ weights)
        influence = terms - terms.sum() * weights * np.sum(y**2, axis=1)
        # Consecutive pairs share a row, so runs of them move together.
        return from_influence(terms.sum(), influence, np.arange(len(y)) // 10)
