"""Warnings about where HSIC's indices mean little."""

import numpy as np
from scipy.special import kolmogorov

from gsadata._warnings import DataWarning, DependenceWarning, listing
from gsadata.indices.hsic_parts.anova import Anova
from gsadata.indices.hsic_parts.first_order import Measures, U, V
from gsadata.numerics.ranks import uniform_scores
from gsadata.tables.sample import Sample


def not_uniform(sample: Sample) -> list[DependenceWarning]:
    """Name the raw columns that are clearly not uniform on 0..1, under which alone the kernel has mean 1."""
    numeric = np.flatnonzero(~sample.categorical & ~sample.constant)
    gaps = [np.abs(uniform_scores(sample.X[:, j], sample.weights) - sample.X[:, j]).max() for j in numeric]
    doubtful = numeric[kolmogorov(np.sqrt(sample.effective_rows) * np.array(gaps)) * len(numeric) < 1e-3]
    if not len(doubtful):
        return []
    names = listing(sample.names[j] for j in doubtful)
    return [DependenceWarning(f"HSIC-ANOVA assumes inputs uniform on 0..1, unlike {names}; use to_uniform=True.")]


def weak_indices(sample: Sample, measures: Measures, anova: Anova | None) -> list[DataWarning]:
    """Say where an index is undefined or mostly noise."""
    name, messages = sample.output.name, []
    rare = [
        sample.names[j]
        for j in np.flatnonzero(sample.categorical)
        if np.sum(np.bincount(sample.X[:, j].astype(np.intp)) == 1) > len(sample.y) / 10
    ]
    if rare:
        messages.append(
            f"Many labels of {listing(rare)} occur once, and HSIC can learn nothing from those; merge rare labels, "
            "or leave an identifier out."
        )
    if np.isnan(measures.r2[:, U]).any():
        messages.append(
            f"'{name}' or an input differs in a single row, or from row to row by labels alone, so no two rows "
            "can confirm an influence; its unbiased r2 is NaN."
        )
    if anova is not None:
        first = measures.hsic[:, U if anova.problem.is_unbiased else V]
        # The V-statistic's own bias is no sign of influence.
        signal = anova.whole if anova.problem.is_unbiased else min(anova.whole, 2 * measures.hsic[:, U].sum())
        if signal <= 3 * anova.noise:
            messages.append(
                f"The HSIC of '{name}' with all inputs together cannot be told from 0 with {len(sample.y):,} rows, so "
                "its shares, first and total, are noise or NaN; read r2 and the p-values instead."
            )
        elif min(anova.shares(first).min(), anova.shares(anova.totals).min()) < -0.01:
            messages.append(
                f"Some shares of '{name}' are negative. A true share is never below 0: this is the sampling error "
                f"of {len(sample.y):,} rows, shown as it is; read such a value as 'about 0'."
            )
    return [DataWarning(message) for message in messages]
