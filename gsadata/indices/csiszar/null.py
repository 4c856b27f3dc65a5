"""Each divergence of one input and the output, beside its law under independence."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gsadata.indices.csiszar.divergences import Divergence
from gsadata.indices.csiszar.null_tables import null_divergences
from gsadata.indices.csiszar.rank_tables import RankTable
from gsadata.indices.csiszar.tables import Tables
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample

#: Values this close, as a share of their size, are equal but for rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class IndependenceTest:
    """The result of `CsiszarIndices.independence_test`.

    Attributes
    ----------
    tests : DataFrame
        A row for each divergence. ``statistic`` is that of the copula density smoothed at the order `bins`. Unlike
        `indices_` it keeps the density's noise, so it is above 0 under independence too. It then lies between
        ``low`` and ``high`` with probability `level`. Only a large value speaks of dependence, so the test is
        one-sided: independence is ``rejected`` above ``critical``. ``p_value`` is not adjusted for the number of
        inputs or of divergences, and is at least 1 / 4,001.
    null : DataFrame
        The law under independence: each divergence of 4,000 simulated tables.

    Notes
    -----
    ``statistic`` is not quite the divergence of a `BernsteinCopula`: the density is averaged over the cells of a
    table, which lowers it by a few percent. The simulated values are averaged alike, so the test holds.
    """

    name: Hashable
    output: Hashable
    bins: int
    level: float
    tests: pd.DataFrame = field(repr=False)
    null: pd.DataFrame = field(repr=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw each law with its interval and the observed value, and return the matplotlib Axes."""
        from gsadata.plots.divergences import plot_null_laws

        return plot_null_laws(self, ax)


def null_laws_of(
    sample: Sample, name: Hashable, bins: int, level: float, divergences: Mapping[str, Divergence]
) -> IndependenceTest:
    """The tests of one player."""
    table = RankTable.count(Tables(sample).cuts(sample.players[name].tolist(), for_test=True), sample.weights)
    observed, null = null_divergences(table, bins, tuple(divergences.values()), sample.seed)
    low, high = np.quantile(null, [(1 - level) / 2, (1 + level) / 2], axis=0)
    critical = np.sort(null, axis=0)[-max(int((1 - level) * (1 + len(null))), 1)]
    least = observed * (1 - _ROUNDING)
    columns = {"statistic": observed, "low": low, "high": high, "critical": critical}
    columns |= {"p_value": (1 + np.sum(null >= least, axis=0)) / (1 + len(null)), "rejected": least > critical}
    index = labels(divergences, "divergence")
    return IndependenceTest(
        name, sample.output.name, bins, level, pd.DataFrame(columns, index), pd.DataFrame(null, None, index, copy=True)
    )
