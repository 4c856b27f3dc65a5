"""Csiszár's indices: how far each input and the output are from independence."""

from typing import Any

import numpy as np

from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.numerics.divergences import DIVERGENCES, choose_bins, measure
from gsadata.numerics.rank_tables import RankTable, cut
from gsadata.numerics.ranks import pool_rare_levels
from gsadata.tables.sample import Sample

_CELLS = {1: 64, 2: 24, 3: 12}


class CsiszarIndices(IndexEstimator):
    """Divergences between the joint law of each input and the output, and the product of their laws."""

    _scores = ("hellinger",)
    _takes_labels = True
    #: The most columns that a group may hold.
    _largest_group = max(_CELLS)

    def __init__(
        self,
        bins: int | str = "auto",
        *,
        test: str | None = "auto",
        groups: Any = None,
        event: str | None = None,
        categorical: Any = None,
        keep: int | float | str = "auto",
        rank_by: str | None = None,
        nan_policy: str = "omit",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = False,
    ) -> None:
        self.bins = bins
        self.test = test
        self.groups = groups
        self.event = event
        self.categorical = categorical
        self.keep = keep
        self.rank_by = rank_by
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _estimate(self, sample: Sample) -> Estimate:
        columns = {name: np.zeros(len(sample.players)) for name in DIVERGENCES}
        for k, held in enumerate(sample.players.values()):
            if len(held) > self._largest_group:
                raise ValueError(f"A group may hold at most {self._largest_group} columns; use HSIC.")
            cells = _CELLS[len(held)]
            variables = [(sample.X[:, j], sample.categorical[j]) for j in held]
            variables.append((sample.target, sample.output.categorical))
            cuts = [cut(pool_rare_levels(x, cells, 5) if c else x, sample.weights, c, cells) for x, c in variables]
            table = RankTable.count(cuts, sample.weights)
            choice = choose_bins(table, cells**2 / 4)
            if choice.is_dependent:
                for name, measured in measure(table, choice.bins, DIVERGENCES).items():
                    columns[name][k] = measured.value
        return Estimate(columns, columns["hellinger"] > 0)
