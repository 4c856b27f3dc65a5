"""Notes about where HSIC's indices mean little."""

import numpy as np
from scipy.special import kolmogorov

from gsadata._notes import Note, note
from gsadata.indices.hsic.anova import Anova
from gsadata.indices.hsic.first_order import Measures, U, V
from gsadata.numerics.ranks import uniform_scores
from gsadata.tables.sample import Sample


def not_uniform(sample: Sample) -> list[Note]:
    """Name the raw columns that are clearly not uniform on 0..1, under which alone the kernel has mean 1."""
    numeric = np.flatnonzero(~sample.categorical & ~sample.constant)
    gaps = np.array([np.nanmax(np.abs(uniform_scores(x, sample.weights) - x)) for x in sample.X.T[numeric]])
    rows = sample.effective_rows * (sample.weights @ ~sample.blanks[:, numeric])
    doubtful = numeric[kolmogorov(np.sqrt(rows) * gaps) * len(numeric) < 1e-3]
    return [note("not_uniform", [sample.names[j] for j in doubtful])] if len(doubtful) else []


def weak_indices(sample: Sample, measures: Measures, anova: Anova | None) -> list[Note]:
    """Say where an index is undefined or mostly noise."""
    name, notes = sample.output.name, []
    rare = [
        sample.names[j]
        for j in np.flatnonzero(sample.categorical)
        if np.sum(np.bincount(sample.X[:, j].astype(np.intp)) == 1) > len(sample.y) / 10
    ]
    if rare:
        notes.append(note("rare_labels.single", rare))
    if np.isnan(measures.r2[:, U]).any():
        notes.append(note("single_row", (), name))
    if anova is not None:
        first = measures.hsic[:, U if anova.problem.is_unbiased else V]
        # The V-statistic's own bias is no sign of influence.
        signal = anova.whole if anova.problem.is_unbiased else min(anova.whole, 2 * measures.hsic[:, U].sum())
        if signal <= 3 * anova.noise:
            notes.append(note("noisy_shares", (), name, rows=len(sample.y)))
        elif min(anova.shares(first).min(), anova.shares(anova.totals).min()) < -0.01:
            notes.append(note("noisy_shares.negative", (), name, rows=len(sample.y)))
    return notes
