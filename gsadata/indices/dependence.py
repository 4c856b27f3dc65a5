"""Dependence between the inputs."""

from typing import Any

import numpy as np
import pandas as pd

from gsadata._arguments import with_shared_arguments
from gsadata._notes import note, raise_warnings
from gsadata._parallel import single_threaded
from gsadata.numerics.dependence.independence import adjust
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample
from gsadata.tables.table import prepare_inputs


@with_shared_arguments
def input_dependence(
    X: Any,
    *,
    sample_weight: Any = None,
    categorical: Any = None,
    nan_policy: str = "auto",
    clusters: Any = "auto",
    time: Any = None,
) -> pd.DataFrame:
    """Test each pair of inputs for dependence, monotone or not.

    The test combines Spearman's with the correlations between polynomials of the ranks up to degree 3, so it
    also sees a ring or a funnel, and with a comparison of thin slices, which sees a cycle. For categories it is
    the χ² test of the contingency table. A pick-freeze design is tested on its two base samples. The stripes that
    Sobol' points form in many dimensions, and the star of a central composite design, get a p-value of 1.
    A blank is one more value, so two columns that are blank together are dependent.

    Parameters
    ----------
    X : DataFrame or array of shape (rows, inputs)
        The inputs.
    sample_weight, categorical, nan_policy, clusters, time
        See "Shared arguments" in the manual. With `clusters` or `time`, a pair's rows count for less, the more both
        columns are alike within a batch or from one time to the next.

    Returns
    -------
    DataFrame
        One row per pair, indexed by (``input_1``, ``input_2``). ``statistic``, from 0 to 1, is the larger of
        |Spearman's ρ| and Cramér's V over those polynomials; for a cycle that they miss, it is the correlation
        ratio of the ranks. ``p_adjusted`` is by Holm's method.

    References
    ----------
    Lebrun (2020), Analyses de sensibilité, Airbus Central Research & Technology: the check of the inputs by their
    rank correlations, which this test extends.

    Examples
    --------
    >>> angle = np.random.default_rng(0).uniform(0, 2 * np.pi, 300)
    >>> table = input_dependence(pd.DataFrame({"a": np.cos(angle), "b": np.sin(angle)}))
    >>> bool(table.loc[("a", "b"), "p_adjusted"] < 1e-6)
    True
    """
    sample, notes = prepare_inputs(
        X,
        sample_weight=sample_weight,
        categorical=categorical,
        nan_policy=nan_policy,
        clusters=clusters,
        time=time,
        takes_blanks=True,
    )
    raise_warnings([*notes, note("no_test")] if sample.structure.design == "fast" else notes)
    with single_threaded():
        return dependence_table(sample)


def dependence_table(sample: Sample) -> pd.DataFrame:
    """The table of `input_dependence`, for a validated sample."""
    strength, p_values = sample.tests.pairs
    order = np.array([sample.names.index(name) for name in sample.given_order])
    a, b = (order[side] for side in np.triu_indices(len(order), 1))
    names = labels(sample.names)
    return pd.DataFrame(
        {"statistic": strength[a, b], "p_value": p_values[a, b], "p_adjusted": adjust(p_values[a, b])},
        pd.MultiIndex.from_arrays([names[a], names[b]], names=["input_1", "input_2"]),
    )
