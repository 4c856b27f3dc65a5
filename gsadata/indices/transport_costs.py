"""The cost of moving the output's law in each slice of the rows onto its law in them all.

For a centred output the mean squared Wasserstein distance is 2 Var Y − 2 E[Y Y'], where Y' has the slice's law and is
coupled with Y as closely as it can be. So the index is 1 less that covariance's share of the variance.
"""

import numpy as np

from gsadata.numerics.arrays import Floats, Ints, centre
from gsadata.numerics.compiled import compiled

#: So many of a curve's principal components are coupled jointly, and the others one by one. A slice has too few rows
#: for a larger covariance matrix, and the cost grows with the cube of this number.
JOINT_COMPONENTS = 16


def variance_kept(Y: Floats, codes: Ints, weights: Floats) -> Floats:
    """Three shares of the variance: that within slices, the closest Gaussian coupling's, and the closest coupling's.

    `Y` is either sorted numbers, or a curve's `principal_components`, for which the third share is the second.

    Examples
    --------
    >>> variance_kept(np.array([-2.0, -1.0, 1.0, 2.0]), np.array([0, 0, 1, 1]), np.full(4, 0.25)).round(2)
    array([0.1 , 0.32, 0.3 ])
    """
    points, mass = centre(Y, weights).reshape(len(Y), -1), np.bincount(codes, weights)
    joint = min(points.shape[1], JOINT_COMPONENTS)
    variances, covariances = _moments(points, codes, weights, mass, joint)
    overall, leading = weights @ points**2, points[:, :joint]
    if not overall.any():
        return np.full(3, np.nan)
    values, vectors = np.linalg.eigh(leading.T @ (leading * weights[:, None]))
    root = vectors * np.sqrt(np.maximum(values, 0))
    products = np.hstack([np.linalg.eigvalsh(root.T @ covariances @ root), (variances * overall)[:, joint:]])
    gaussian = mass @ np.sqrt(np.maximum(products, 0)).sum(axis=1)
    closest = gaussian if Y.ndim == 2 else _comonotone(points[:, 0], codes, weights, mass)
    return np.array([mass @ variances.sum(axis=1), gaussian, closest]) / overall.sum()


def principal_components(Y: Floats, weights: Floats) -> Floats:
    """The centred rows along the axes on which they vary, the widest first. Distances between rows do not change."""
    centred = centre(Y, weights)
    centred /= np.abs(centred).max()
    values, vectors = np.linalg.eigh(centred.T @ (centred * weights[:, None]))
    return centred @ vectors[:, values > 1e-12 * values[-1]][:, ::-1]


@compiled
def _moments(points: Floats, codes: Ints, weights: Floats, mass: Floats, joint: int) -> tuple[Floats, Floats]:
    """In each slice, the variance of every column and the covariances of the first `joint`."""
    n, k = points.shape
    means, variances = np.zeros((len(mass), k)), np.zeros((len(mass), k))
    covariances = np.zeros((len(mass), joint, joint))
    for i in range(n):
        if weights[i] > 0:
            for a in range(k):
                means[codes[i], a] += weights[i] / mass[codes[i]] * points[i, a]
    for i in range(n):
        if weights[i] > 0:
            s = codes[i]
            for a in range(k):
                term = weights[i] / mass[s] * (points[i, a] - means[s, a])
                variances[s, a] += term * (points[i, a] - means[s, a])
                for b in range(joint if a < joint else 0):
                    covariances[s, a, b] += term * (points[i, b] - means[s, b])
    return variances, covariances


@compiled
def _comonotone(y: Floats, codes: Ints, weights: Floats, mass: Floats) -> float:
    """The mean over the slices of ∫ Q Qₛ, where Q and Qₛ are the quantile functions of all rows and of the slice."""
    levels, areas = np.cumsum(weights), np.cumsum(weights * y)
    reached, covered, total = np.zeros(len(mass)), np.zeros(len(mass)), 0.0
    for i in range(len(y)):
        if weights[i] > 0:
            s = codes[i]
            reached[s] += weights[i] / mass[s]
            k = min(int(np.searchsorted(levels, reached[s])), len(y) - 1)
            area = areas[k] - (levels[k] - reached[s]) * y[k]
            total += mass[s] * y[i] * (area - covered[s])
            covered[s] = area
    return total
