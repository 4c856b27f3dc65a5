"""Poëtte's toy model of a simulation whose mesh size is uncertain, and its first-order HSIC-ANOVA shares.

y(t) = (x0 + 10/λ) exp(λt) − 10/λ + 10 t x3, with λ = −10 − x1 − x2. x0, x1 and x2 are uniform on (−1, 1), and
the mesh size x3 is 0.1 / 2ᵏ, with k uniform on 0..9, or on 4..9 for the fine meshes.
"""

import numpy as np
import pandas as pd
from scipy.linalg import eigh_tridiagonal

EVENT = "> 1.05"
#: By time and meshes: the shares of x0, x1, x2 and x3, that of x1 and x2 as a group, and that of λ.
KNOWN = {
    (0.3, "all"): ([0.08, 0.17, 0.17, 0.56], 0.37, 0.36),
    (0.3, "fine"): ([0.19, 0.37, 0.37, 0.00], 0.77, 0.75),
    (1.0, "all"): ([0.00, 0.21, 0.21, 0.56], 0.43, 0.45),
    (1.0, "fine"): ([0.00, 0.47, 0.47, 0.05], 0.95, 0.96),
}


def inputs(n, seed, meshes="all"):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.uniform(-1, 1, (n, 3)), columns=["x0", "x1", "x2"])
    return X.assign(x3=0.1 / 2.0 ** rng.integers(4 if meshes == "fine" else 0, 10, n))


def with_rate(X):
    """The inputs with λ in place of x1 and x2."""
    return X[["x0", "x3"]].assign(rate=-10 - X.x1 - X.x2)


def output(X, t):
    rate = X.rate if "rate" in X else with_rate(X).rate
    return (X.x0 + 10 / rate) * np.exp(rate * t) - 10 / rate + 10 * t * X.x3


def gauss_points(count):
    """The Gauss rule of λ's triangular law, by Stieltjes' procedure on a finer rule for each of its halves."""
    nodes, weights = np.polynomial.legendre.leggauss(2 * count)
    x = np.concatenate([nodes - 1, nodes + 1])
    mass = np.tile(weights, 2) * (2 - np.abs(x)) / 4
    previous, current, links = np.zeros_like(x), np.ones_like(x), [0.0]
    for _ in range(count - 1):  # The law is symmetric, so the recurrence has no diagonal.
        following = x * current - links[-1] * previous
        links.append(np.sqrt(mass @ following**2))
        previous, current = current, following / links[-1]
    points, vectors = eigh_tridiagonal(np.zeros(count), links[1:])
    return -10 + points, vectors[0] ** 2


def on_gauss_points(X, count=36):
    """The inputs with λ running through its Gauss points, and the weight of each row."""
    points, weights = gauss_points(count)
    turn = np.arange(len(X)) % count
    return X[["x0", "x3"]].assign(rate=points[turn]), weights[turn]
