"""Noticing how the rows were laid out: as a classical design, or as a low-discrepancy sequence."""

from itertools import combinations

import numpy as np

from gsadata._notes import Note, note
from gsadata.numerics.independence import rank_features
from gsadata.tables.sample import Sample

#: A factor of a classical design has at most this many levels, and the design this many distinct rows.
FACTOR_LEVELS = 5
_LARGEST_ARRAY = 1024


def neighbours_mislead(sample: Sample, remedy: str) -> list[Note]:
    """Say if the rows are a low-discrepancy sequence, for a method that compares each row with its neighbours."""
    return [note("low_discrepancy", remedy=remedy)] if sample.is_low_discrepancy else []


def limits_of_design(sample: Sample) -> list[Note]:
    """Say what a one-at-a-time design or a fraction of a factorial cannot show."""
    if is_one_at_a_time(sample):
        return [note("one_at_a_time")]
    return [note("aliased")] if _is_aliased(sample) else []


def is_one_at_a_time(sample: Sample) -> bool:
    """Whether every row differs from one base case in at most one input. Dummies of a category do not count."""
    X = sample.X[:2000, ~sample.constant]
    if X.shape[1] < 2 or not len(X) or np.isnan(X).any():
        return False
    changes, most_levels = np.zeros(len(X)), 0
    for x in X.T:
        values, counts = np.unique(x, return_counts=True)
        changes += x != values[np.argmax(counts)]
        most_levels = max(most_levels, len(values))
        if changes.max() > 1:
            return False
    return most_levels > 2


def _is_aliased(sample: Sample) -> bool:
    """Whether the rows form an orthogonal array that cannot separate all effects of one or two inputs."""
    X = sample.X[:, ~sample.constant]
    if not 3 <= X.shape[1] <= 64 or np.isnan(X).any() or any(len(np.unique(x)) > FACTOR_LEVELS for x in X[:1000].T):
        return False
    X = X[np.unique(sample.cells, return_index=True)[1]]
    if len(X) > _LARGEST_ARRAY:
        return False
    weights = np.full(len(X), 1 / len(X))
    effects = [rank_features(x, weights, False, FACTOR_LEVELS) for x in X.T]
    own = np.concatenate(effects)
    if not np.allclose(own @ own.T / len(X), np.eye(len(own)), atol=1e-6):
        return False
    if sum(len(a) * len(b) for a, b in combinations(effects, 2)) + len(own) >= len(X):
        return True
    terms = np.concatenate([own, *((a[:, None] * b).reshape(-1, len(X)) for a, b in combinations(effects, 2))])
    return bool(np.linalg.matrix_rank(terms, tol=1e-6) < len(terms))
