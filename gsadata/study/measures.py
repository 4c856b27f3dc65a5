"""The columns of the summary that need no model."""

import numpy as np

from gsadata.indices.rank_test import RankTest
from gsadata.numerics import rank_tests
from gsadata.numerics.arrays import Floats
from gsadata.tables.sample import Sample

MEASURES = ("spearman", "p_adjusted")


def model_free_measures(sample: Sample, notes: list[str]) -> dict[str, Floats]:
    """Each player's value of each of `MEASURES`. Spearman's ρ is NaN for a category or a group."""
    measures = {name: np.full(len(sample.players), np.nan) for name in MEASURES}
    if sample.sampling_law is not None:
        notes.append(f"{', '.join(MEASURES)} are left empty: they would describe sampling_law, not law.")
        return measures
    for player, (j, *others) in enumerate(sample.players.values()):
        if not others and not sample.categorical[j]:
            measures["spearman"][player] = rank_tests.spearman(sample.X[:, j], sample.target, sample.weights)[0]
    measures["p_adjusted"] = RankTest()._estimate(sample).columns["p_adjusted"]
    return measures
