"""Telling the stripes of Sobol' points from a dependence between the inputs.

From about ten dimensions on, some pairs of a Sobol' sequence fill only the dark squares of a checkerboard. Tests take
that for dependence, and neighbours drawn along it distort the indices of inputs that are independent by design.
"""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import hadamard

from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.numerics.ranks import uniform_scores

_CELLS = 32
#: Anything stronger is a correlation or a curve that the rows really have, whatever made it.
_STRONGEST = 0.49


def striped_pairs(X: Floats, strength: Floats, candidates: Bools) -> Bools:
    """Which `candidates` are evenly spaced columns whose dependence, of this `strength`, is a checkerboard.

    A checkerboard is a product of two Walsh functions of the ranks. It correlates far more with them than with the
    polynomials that gave `strength`; a smooth shape, such as a disc, does not.
    """
    walsh = hadamard(_CELLS).astype(float)
    polynomials = legvander((np.arange(_CELLS) + 0.5) * 2 / _CELLS - 1, 3)[:, 1:] * np.sqrt([3, 5, 7])
    seen = np.linalg.norm(walsh @ polynomials / _CELLS, axis=1)
    blank = np.isnan(X)

    @cache
    def cells(j: int) -> Ints | None:
        if blank[:, j].all() or not _is_even(X[~blank[:, j], j]):
            return None
        return (uniform_scores(X[:, j], np.full(len(X), 1 / len(X))) * _CELLS).astype(np.intp)

    striped = np.zeros_like(candidates)
    for j, k in np.argwhere(np.triu(candidates & (strength < _STRONGEST), 1)).tolist():
        if (a := cells(j)) is None or (b := cells(k)) is None:
            continue
        both = ~(blank[:, j] | blank[:, k])
        counts = np.bincount((a * _CELLS + b)[both], minlength=_CELLS**2).reshape(_CELLS, _CELLS)
        waves = np.abs(walsh @ counts @ walsh) / np.sqrt(np.sum(~blank[:, j]) * np.sum(~blank[:, k]))
        as_strength = waves * np.outer(seen, seen) / np.sqrt(3)
        striped[j, k] = np.any((waves > 1.8 * strength[j, k]) & (as_strength > strength[j, k] / 2))
    return striped | striped.T


def _is_even(x: Floats) -> bool:
    """Whether neighbouring gaps are far more alike than between independent draws. Rounding takes longer gaps."""
    step = max(4, int(np.ceil(2 * (len(x) / len(np.unique(x))) ** 2)))
    ordered = np.sort(x)
    gaps = ordered[step:] - ordered[:-step]
    if len(x) < 12 * step or not gaps.all():
        return False
    shares = gaps[step:] / (gaps[step:] + gaps[:-step])
    return bool(np.mean((shares - 0.5) ** 2) * (8 * step + 4) < 0.4)  # 1 for independent draws, by Beta's variance.
