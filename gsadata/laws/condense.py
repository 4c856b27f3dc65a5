"""A function of several inputs as one variable with a few weighted values."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.linalg import eigh_tridiagonal

from gsadata._arguments import with_shared_arguments
from gsadata._options import check_choice, draw_seed
from gsadata.laws.joint import check_rows
from gsadata.laws.response import Response
from gsadata.laws.standard import StandardSpace
from gsadata.numerics.arrays import Floats, centre, variance

MAX_GAUSS_POINTS = 100
#: The nodes along each axis of a grid, by the number of inputs.
_GRID = {1: 2048, 2: 256, 3: 48}
_SOBOL_POINTS = 2**16


@with_shared_arguments
def condense(function: Any, law: Any, n: int, *, method: str = "gauss", random_state: Any = 0) -> pd.DataFrame:
    """Stand in for the variable ``function(X)`` by a few weighted values.

    Several inputs that act only through one derived quantity can then be replaced by one discrete input,
    without finding its law.

    Parameters
    ----------
    function : callable or fitted regressor
        From a DataFrame of inputs to the derived variable.
    law : JointLaw or frozen multivariate normal
        The law of the inputs.
    n : int
        The number of points. Equal values are merged, so there may be fewer.
    method : {"gauss", "lhs"}
        "gauss" gives the Gauss rule of the derived variable, which has its first 2n − 1 moments; n is at most
        100. They are integrated on a grid for a smooth function of up to three inputs, and otherwise on
        65,536 Sobol' points, so `function` must be cheap. "lhs" runs it only on a Latin hypercube of n rows.
    random_state
        See "Shared arguments" in the manual.

    Returns
    -------
    DataFrame
        ``value``, in increasing order, and ``weight``, which sums to 1.

    Notes
    -----
    "gauss" runs `function` up to 250,000 times, whatever n, and its grid needs a Gaussian copula or none. To use the
    result as a marginal, pass it as ``stats.rv_discrete(values=(points.value, points.weight))()``.

    References
    ----------
    Poëtte (2024), Une utilisation originale de l'analyse de sensibilité (à but orienté) pour aider à choisir son
    maillage en présence de sources d'incertitudes, hal-04633857v2: section 4.2.

    Examples
    --------
    >>> condense(lambda X: X.a + X.b, {"a": stats.norm(0, 3), "b": stats.norm(0, 4)}, 2).round(6)
       value  weight
    0   -5.0     0.5
    1    5.0     0.5
    """
    check_choice("method", method, ("gauss", "lhs"))
    response = Response.of(function, law, "function")
    check_rows("n", n, response.law)
    if method == "gauss" and n > MAX_GAUSS_POINTS:
        raise ValueError(f"A Gauss rule has at most {MAX_GAUSS_POINTS} points, not n={n}; use method='lhs'.")
    rng, d = np.random.default_rng(draw_seed(random_state)), len(response.law.names)
    if method == "lhs":
        values, weights = _on_cube(response, stats.qmc.LatinHypercube(d, rng=rng).random(n))
    else:
        values, weights = _on_grid(response) or _on_cube(response, stats.qmc.Sobol(d, rng=rng).random(_SOBOL_POINTS))
    values, inverse = np.unique(values, return_inverse=True)
    weights = np.bincount(inverse, weights)
    if len(values) > n:
        values, weights = _gauss_rule(values, weights, n)
    return pd.DataFrame({"value": values, "weight": weights / weights.sum()})


def _on_cube(response: Response, uniform: Floats) -> tuple[Floats, Floats]:
    return response(StandardSpace(response.law).from_cube(uniform)), np.full(len(uniform), 1 / len(uniform))


def _on_grid(response: Response) -> tuple[Floats, Floats] | None:
    """The trapezoidal rule in normal scores, if a coarser one confirms it; it does for smooth functions only."""
    d = len(response.law.names)
    if d not in _GRID or response.law.gaussian() is None:
        return None
    rules = []
    for size in (_GRID[d], _GRID[d] - 7):
        nodes = np.stack(np.meshgrid(*[np.linspace(-7.5, 7.5, size)] * d), axis=-1).reshape(-1, d)
        weights = np.exp(-np.sum(nodes**2, axis=1) / 2)
        rules.append((response(StandardSpace(response.law).to_inputs(nodes)), weights / weights.sum()))
    (fine, weights), (coarse, others) = rules
    spread = np.sqrt(variance(fine, weights))
    gaps = (weights @ (fine - fine[0]) - others @ (coarse - fine[0]), spread - np.sqrt(variance(coarse, others)))
    return rules[0] if np.abs(gaps).max() <= 1e-5 * spread else None


def _gauss_rule(values: Floats, weights: Floats, n: int) -> tuple[Floats, Floats]:
    """Golub and Welsch's rule for a discrete law, by Lanczos' recurrence with full reorthogonalisation."""
    centred = centre(values, weights)
    size = np.abs(centred).max()
    x, basis = centred / size, np.empty((n, len(values)))
    basis[0] = np.sqrt(weights)
    diagonal, beside = [x @ weights], []
    for k in range(1, n):
        vector = x * basis[k - 1]
        for _ in range(2):
            vector -= (basis[:k] @ vector) @ basis[:k]
        if (length := np.linalg.norm(vector)) < 1e-12:  # The other values differ by rounding alone.
            break
        basis[k] = vector / length
        beside.append(length)
        diagonal.append(x @ basis[k] ** 2)
    nodes, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside))
    return weights @ values + size * nodes, vectors[0] ** 2
