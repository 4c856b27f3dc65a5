"""Which effects of a design stand out, when the error must come from the smallest of them."""

import numpy as np

from gsadata.numerics.arrays import Bools, Floats, Ints

#: The chance that pure noise gets an effect; and the draws of noise that measure it.
_LEVEL, _DRAWS = 0.025, 4000
_LEAST_FREEDOM = 2
#: A sum of squares below this part of the total is rounding.
_ROUNDING = 1e-20


def standing_out(design: Floats, effects: Ints, Y: Floats) -> Bools:
    """Which effects cannot be pooled as error.

    `design` has a centred column for each contrast, which belongs to one of the `effects`, numbered from 0. The mean
    squares are split where the larger ones differ most from the rest. If noise alone seldom gives so clear a split,
    those stand out, and the rest is split again.
    """
    noise = np.random.default_rng(0).standard_normal((len(Y), _DRAWS))
    (seen, by_chance), freedom = (_sums(design, effects, values) for values in (Y, noise)), np.bincount(effects)
    seen, freedom = seen.sum(axis=1, keepdims=True), np.append(freedom, len(Y) - 1 - len(effects))
    seen = np.maximum(seen, _ROUNDING * seen.sum() * freedom[:, None])
    pooled = np.ones(len(freedom), dtype=bool)
    while pooled.sum() > 1:
        (contrast,), order, (count,) = _clearest_split(seen[pooled], freedom[pooled])
        if contrast <= np.quantile(_clearest_split(by_chance[pooled], freedom[pooled])[0], 1 - _LEVEL):
            break
        pooled[np.flatnonzero(pooled)[order[:count, 0]]] = False
    return ~pooled[:-1]


def _sums(design: Floats, effects: Ints, Y: Floats) -> Floats:
    """For each column of `Y`, each effect's sum of squares given all the others, and then that of the residuals."""
    inverse, centred = np.linalg.inv(design.T @ design), Y - Y.mean(axis=0)
    slopes = inverse @ design.T @ centred
    own = slopes * np.linalg.solve(inverse * (effects[:, None] == effects), slopes)
    by_effect = (np.arange(effects.max() + 1)[:, None] == effects) @ own
    return np.vstack([by_effect, np.sum((centred - design @ slopes) ** 2, axis=0)])


def _clearest_split(sums: Floats, freedom: Ints) -> tuple[Floats, Ints, Ints]:
    """For each column, the log-likelihood ratio of two variances to one, the effects by size, and how many are large.

    The last row is the residuals', which is always pooled.
    """
    order = np.argsort(-sums[:-1] / freedom[:-1, None], axis=0, kind="stable")
    ranked, total, everything = np.take_along_axis(sums, order, axis=0), sums.sum(axis=0), freedom.sum()
    spent = np.cumsum(freedom[order], axis=0)
    small = np.cumsum(np.vstack([sums[-1], ranked[:0:-1]]), axis=0)[::-1] / np.maximum(everything - spent, 1)
    large, left = np.cumsum(ranked, axis=0) / spent, everything - spent
    contrast = everything * np.log(total / everything) - spent * np.log(large) - left * np.log(small + (left == 0))
    contrast = np.where((left >= _LEAST_FREEDOM) & (large > small), contrast, 0)
    return contrast.max(axis=0), order, contrast.argmax(axis=0) + 1
