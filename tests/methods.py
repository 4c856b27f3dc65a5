"""Every way of scoring inputs, behind one call, for the tests that concern them all."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from benchmarks.cases import frame


@dataclass
class Method:
    make: Callable | None
    #: The main column of the result.
    column: str
    #: Whether an increasing map of the output changes nothing, or next to nothing.
    by_ranks: bool = False
    takes_groups: bool = True
    #: Whether an increasing map of an input changes nothing; by default, as for the output.
    ranks_inputs: bool | None = None

    def __post_init__(self):
        self.ranks_inputs = self.by_ranks if self.ranks_inputs is None else self.ranks_inputs


METHODS = {
    "Correlations": Method(gsa.Correlations, "lmg"),
    "RankTest": Method(gsa.RankTest, "statistic", by_ranks=True),
    "SobolIndices": Method(gsa.SobolIndices, "first"),
    "rank": Method(partial(gsa.SobolIndices, "rank"), "first", takes_groups=False),
    "ShapleyEffects": Method(gsa.ShapleyEffects, "shapley"),
    "neighbors": Method(partial(gsa.ShapleyEffects, "neighbors"), "shapley"),
    "Ancova": Method(gsa.Ancova, "ancova"),
    "HSIC": Method(gsa.HSIC, "r2"),
    "CsiszarIndices": Method(gsa.CsiszarIndices, "hellinger", by_ranks=True),
    "MeanPoint": Method(gsa.MeanPoint, "importance", by_ranks=True),
    "PAWN": Method(gsa.PAWN, "median", by_ranks=True),
    "OptimalTransport": Method(gsa.OptimalTransport, "transport", ranks_inputs=True),
    "QuantileIndices": Method(gsa.QuantileIndices, "first", ranks_inputs=True),
    "Robustness": Method(gsa.Robustness, "up", by_ranks=True, ranks_inputs=False),
    "analyze": Method(None, "shapley"),
}
#: The methods whose main column is an unbiased share of variance.
VARIANCE_METHODS = ["Correlations", "SobolIndices", "ShapleyEffects", "Ancova", "analyze"]
WITH_MODEL = ["SobolIndices", "ShapleyEffects", "analyze"]
SELECTORS = {name: method.make for name, method in METHODS.items() if isinstance(method.make, type)}

each_method = pytest.mark.parametrize("method", METHODS)
each_variance_method = pytest.mark.parametrize("method", VARIANCE_METHODS)
each_selector = pytest.mark.parametrize("make", SELECTORS.values(), ids=list(SELECTORS))


@dataclass
class Result:
    table: pd.DataFrame
    score: pd.Series


def fit(method, X, y, sample_weight=None, **options):
    """The method's table, sorted by name, and its main column."""
    if method == "analyze":
        y = y.rename("y") if isinstance(y, pd.Series) else y
        table = gsa.analyze(X, y, sample_weight=sample_weight, **options).summary.sort_index()
    else:
        table = METHODS[method].make(**options).fit(X, y, sample_weight).indices_.sort_index()
    return Result(table, table[METHODS[method].column])


def said(method, X, y, **options):
    """The result, and everything that the user is warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = fit(method, X, y, **options)
    assert all(issubclass(w.category, gsa.GsaWarning) for w in caught), [str(w.message) for w in caught]
    return result, "\n".join(str(w.message) for w in caught)


def uniform(n=2000, d=3, seed=0):
    return frame(np.random.default_rng(seed).random((n, d)))


def noise(n=2000, seed=1):
    return np.random.default_rng(seed).normal(size=n)


def near_zero(method):
    """The largest score that chance gives an unused input."""
    return {"RankTest": 0.11, "neighbors": 0.06, "rank": 0.07, "PAWN": 0.08, "Robustness": 0.1}.get(method, 0.02)
