"""Noticing how the rows were laid out: in replicates, sweeps, or a classical design."""

from collections.abc import Hashable
from itertools import combinations

import numpy as np

from gsadata._notes import Note, note
from gsadata._warnings import listing
from gsadata.numerics.arrays import Ints, row_codes
from gsadata.numerics.independence import rank_features
from gsadata.tables.sample import Sample

#: Columns are screened for repeated values on at most this many rows.
_SCREENED_ROWS = 20_000
#: Fewer sets than this are the levels of a factor.
_FEWEST_SETS = 10
#: Pairs are tried among this many columns, those with the most values.
_TRIED_COLUMNS = 4
#: A factor of a classical design has at most this many levels, and the design this many distinct rows.
FACTOR_LEVELS = 5
_LARGEST_ARRAY = 1024


def clustered_rows(sample: Sample) -> list[str]:
    """Say if the rows are plainly no independent draws, for a method whose tests take them as such."""
    head, n = sample.X[:_SCREENED_ROWS], len(sample.y)
    levels = np.array([len(np.unique(x)) for x in head.T])
    repeats = (1 - levels / len(head)) * n / len(head) >= 0.2
    order = np.argsort(-levels, kind="stable")
    tried = order[(repeats & (levels >= _FEWEST_SETS))[order]][:_TRIED_COLUMNS]
    codes = {j: np.unique(sample.X[:, j], return_inverse=True)[1] for j in tried}
    for j, k in combinations(tried, 2):
        if _repeat_together(codes[j], codes[k]):
            return [
                f"The rows come in sets that share their values of {listing([sample.names[j], sample.names[k]])}, "
                "as replicates, designs and sweeps do. Tests count each row as a draw of its own, so an idle input can "
                "look significant; keep one row of each set to test an input."
            ]
    return []


def _repeat_together(a: Ints, b: Ints) -> bool:
    """Whether many rows share both values with others, far beyond chance, though neither column follows the other."""
    width = b.max() + 1
    cells, counts = np.unique(a * width + b, return_counts=True)
    of_a, of_b = np.divmod(cells, width)
    by_chance = np.bincount(a)[of_a] * np.bincount(b)[of_b] / len(a)
    shared = counts - 1 > 4 * by_chance
    if shared.sum() < _FEWEST_SETS or counts[shared].sum() < 0.4 * len(a):
        return False
    return min(_roughness(of_a[shared], of_b[shared]), _roughness(of_b[shared], of_a[shared])) > 0.3


def _roughness(x: Ints, y: Ints) -> float:
    """About 1 if `y` is unrelated to `x`, and near 0 if it is a smooth function of it."""
    in_order = y[np.argsort(x, kind="stable")].astype(float)
    return float(np.mean(np.diff(in_order) ** 2) / max(2 * in_order.var(), 1e-12))


def repeated_configurations(sample: Sample) -> tuple[list[Hashable], Ints | None]:
    """If the rows repeat a few settings while some inputs are swept, those inputs and each row's setting."""
    X, n = sample.X[:, ~sample.constant], len(sample.y)
    names = [name for name, constant in zip(sample.names, sample.constant, strict=True) if not constant]
    levels = np.array([len(np.unique(x)) for x in X.T])
    if X.shape[1] > 50 or np.sum(levels > n / 2) > 1:
        return [], None
    swept, settings = [], sample.cells
    while X.shape[1] >= 3:
        options = [row_codes(np.delete(X, j, axis=1)) for j in range(X.shape[1])]
        j = int(np.argmin([codes.max() for codes in options]))
        X, levels, count = np.delete(X, j, axis=1), np.delete(levels, j), options[j].max() + 1
        # Settings that merely fill a small grid repeat by necessity, and identify nothing.
        if not _FEWEST_SETS <= count <= (settings.max() + 1) / 2 or count > np.prod(levels, dtype=float) / 2:
            break
        swept.append(names.pop(j))
        settings = options[j]
    return swept, settings if swept else None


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
