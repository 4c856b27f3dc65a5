"""The measures of each input's influence that need no model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata._warnings import listing
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.csiszar import CsiszarIndices
from gsadata.indices.csiszar.tables import LARGEST_GROUP
from gsadata.indices.hsic import HSIC
from gsadata.indices.rank_test import RankTest
from gsadata.numerics.arrays import Bools, Floats
from gsadata.numerics.dependence import rank_tests
from gsadata.numerics.dependence.independence import adjust
from gsadata.study.log_rank import log_rank_tests
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample

MEASURES = ("spearman", "hsic", "hellinger", "p_adjusted")
#: A curve is tested on at most this many components, each with at least this part of the first one's variance.
_COMPONENTS, _FAINT = 4, 0.02


def model_free_measures(sample: Sample) -> tuple[pd.DataFrame, list[Note]]:
    """A row for each player, with each of `MEASURES` and the ``p_value`` before adjustment.

    Spearman's ρ is NaN for a category or a group, and for classes.
    """
    measures, p_values, notes = _measures(sample)
    return pd.DataFrame(measures | {"p_value": p_values}, labels(sample.players)), notes


def _measures(sample: Sample) -> tuple[dict[str, Floats], Floats, list[Note]]:
    measures = {name: np.full(len(sample.players), np.nan) for name in MEASURES}
    if sample.sampling_law is not None:
        return measures, measures["p_adjusted"], [note("empty_measures", measures=listing(MEASURES))]
    if sample.lives is not None:
        p_values, empty = log_rank_tests(sample, sample.lives), listing(MEASURES[:-1])
        return measures | {"p_adjusted": adjust(p_values)}, p_values, [note("empty_measures.lives", measures=empty)]
    everyone = np.ones(len(sample.players), dtype=bool)
    if sample.curve is not None:
        variances = (sample.weights @ sample.Y**2)[: min(sample.curve.size, _COMPONENTS)]
        variances = variances[variances > _FAINT * variances[0]]
        tests = [dependence_tests(sample.with_output(y), everyone) for y in sample.Y.T[: len(variances)]]
        r2, p_values = np.swapaxes(tests, 0, 1)
        p_values = np.minimum(len(variances) * p_values.min(axis=0), 1)
        return measures | {"hsic": variances @ r2 / variances.sum(), "p_adjusted": adjust(p_values)}, p_values, []
    for player, (j, *others) in enumerate(sample.players.values()):
        if not (others or sample.categorical[j] or sample.output.categorical):
            measures["spearman"][player] = rank_tests.spearman(sample.X[:, j], sample.target, sample.weights)[0]
    measures["hsic"], p_values = dependence_tests(sample, everyone)
    measures["hellinger"], measures["p_adjusted"] = _hellinger(sample), adjust(p_values)
    large = [name for name, held in sample.players.items() if len(held) > LARGEST_GROUP]
    return measures, p_values, ([note("empty_measures.group", large, most=LARGEST_GROUP)] if large else [])


def dependence_tests(sample: Sample, players: Bools) -> tuple[Floats, Floats]:
    """The normalised HSIC of these players, and Bonferroni's p-value over its test and the rank test."""
    r2, p_values = np.full((2, len(players)), np.nan)
    p_values[players] = _estimate(RankTest(), sample, players).columns["p_value"]
    is_group = sample.membership.sum(axis=1) > 1
    for some, rows in (
        (players & ~is_group, sample),
        (players & is_group, sample.thinned(_row_limits.HSIC_OF_GROUPS)[0]),
    ):
        if some.any() and rows.effective_rows >= 10:
            found = _estimate(HSIC(anova=False, n_jobs=1), rows, some).columns
            r2[some], p_values[some] = found["r2"], np.minimum(2 * np.fmin(p_values[some], found["p_value"]), 1)
    return r2, p_values


def _hellinger(sample: Sample) -> Floats:
    """Hellinger's divergence, for the players that are small enough for it."""
    values, players = np.full(len(sample.players), np.nan), sample.membership.sum(axis=1) <= LARGEST_GROUP
    if players.any():
        values[players] = _estimate(CsiszarIndices(test=None, n_jobs=1), sample, players).columns["hellinger"]
    return values


def _estimate(estimator: IndexEstimator, sample: Sample, players: Bools) -> Estimate:
    """Run an estimator on some players. Its notes concern its own use, and are not the study's."""
    held = {name: columns for (name, columns), wanted in zip(sample.players.items(), players, strict=True) if wanted}
    estimate = estimator._estimate(replace(sample, players=held))
    assert isinstance(estimate, Estimate)
    return estimate
