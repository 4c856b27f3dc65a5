"""``src``, ``pcc``, ``lmg``, ``pmvd`` and ``johnson``."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from gsadata._warnings import DataWarning, listing, warn
from gsadata.numerics import regression
from gsadata.numerics.arrays import Floats, Ints, standardise
from gsadata.numerics.coalitions import proportional_values, shapley_values
from gsadata.numerics.linear import EXACT
from gsadata.r._stand_ins.rows import Resampling, read_rows, refuse_factors

MAX_SUBSET_INPUTS = 20


def _coefficients(correlation: Floats, players: list[Ints]) -> tuple[Floats, Floats]:
    return regression.regression_coefficients(correlation, players, [True] * len(players))


def _semi_partial(correlation: Floats, players: list[Ints]) -> Floats:
    """The correlation of the output with what the other inputs leave of each input."""
    inflation = np.diag(np.linalg.pinv(correlation[:-1, :-1], rtol=EXACT, hermitian=True))
    return _coefficients(correlation, players)[0] / np.sqrt(np.maximum(inflation, 1))


def _pmvd(correlation: Floats, players: list[Ints]) -> Floats:
    """Feldman's (2005) proportional values of what R² loses without each subset."""
    explained = regression.r_squared_of_subsets(correlation, players)
    return proportional_values(explained[-1] - explained[::-1])


_MEASURES: dict[str, Callable[[Floats, list[Ints]], Floats]] = {
    "src": lambda correlation, players: _coefficients(correlation, players)[0],
    "pcc": lambda correlation, players: _coefficients(correlation, players)[1],
    "spcc": _semi_partial,
    "lmg": lambda correlation, players: shapley_values(regression.r_squared_of_subsets(correlation, players)),
    "pmvd": _pmvd,
    "johnson": regression.johnson_weights,
}


def measure(X: pd.DataFrame, y: pd.Series, name: str, rank: bool, **resampling: Any) -> dict[str, Any]:
    """The table of one measure and, for those over subsets, the R² of each subset."""
    plan = Resampling(**resampling)
    sample, order = read_rows(X, y, of_variance=not rank)
    refuse_factors(sample, "gsa_correlations()")
    rows, inputs = sample.X.shape
    if rows < inputs + 2:
        raise ValueError(f"{rows} complete rows are too few for a regression on {inputs} inputs.")
    over_subsets = name in ("lmg", "pmvd")
    if over_subsets and inputs > MAX_SUBSET_INPUTS:
        raise ValueError(f"{name} takes at most {MAX_SUBSET_INPUTS} inputs, not {inputs}; use johnson().")
    values = np.column_stack([sample.X[:, order], sample.y])

    def fit(some: Ints) -> tuple[Floats, list[Ints]]:
        scaled = standardise(rankdata(values[some], axis=0) if rank else values[some], sample.weights)
        correlation = scaled.T @ scaled / rows
        return correlation, [np.array([j] if correlation[j, j] else [], dtype=np.intp) for j in range(inputs)]

    def statistic(some: Ints) -> Floats:
        correlation, players = fit(some)
        return _MEASURES[name](correlation, players) if correlation[-1, -1] else np.full(inputs, np.nan)

    original = statistic(np.arange(rows))
    if undefined := [column for column, value in zip(X.columns, original, strict=True) if np.isnan(value)]:
        warn(
            DataWarning(f"{name} is NA for {listing(undefined)}: other inputs determine them, or the output, exactly.")
        )
    subsets = regression.r_squared_of_subsets(*fit(np.arange(rows))) if over_subsets else None
    return {"table": plan.bootstrap(statistic, rows, original), "subsets": subsets}
