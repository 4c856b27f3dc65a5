"""The copula density of one input and the output, beside the band of the independent copula."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gsadata.indices.csiszar.null_tables import independence_band
from gsadata.indices.csiszar.rank_tables import RankTable
from gsadata.indices.csiszar.tables import OUTPUT, Tables
from gsadata.numerics.arrays import Floats, Ints
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample


@dataclass(frozen=True, eq=False)
class IndependenceBand:
    """The result of `CsiszarIndices.independence_band`.

    Each table has a row for each cell of the input and a column for each cell of the output. A cell is named
    by its middle rank, from 0 to 1, or by its label. Blanks fill the last cell, which is named NaN.

    Attributes
    ----------
    density : DataFrame
        The estimated copula density.
    low, high : DataFrame
        The simultaneous band: under independence, the whole density stays inside with probability `level`.
    pointwise_low, pointwise_high : DataFrame
        The band that holds each single cell with that probability. Some cell nearly always leaves it.
    p_value : float
        Of the largest deviation, from 4,000 simulated tables. It is not adjusted for the number of inputs.

    Notes
    -----
    The plot outlines the places outside the simultaneous band, and dots those outside the pointwise one. Blanks get a
    strip of their own, labelled ``blank``.
    """

    name: Hashable
    output: Hashable
    bins: int
    level: float
    p_value: float
    density: pd.DataFrame = field(repr=False)
    low: pd.DataFrame = field(repr=False)
    high: pd.DataFrame = field(repr=False)
    pointwise_low: pd.DataFrame = field(repr=False)
    pointwise_high: pd.DataFrame = field(repr=False)
    _edges: tuple[Floats, ...] = field(repr=False)

    @property
    def outside(self) -> pd.DataFrame:
        """Where the density leaves the simultaneous band."""
        return (self.density < self.low) | (self.density > self.high)

    @property
    def rejected(self) -> bool:
        """Whether it does so anywhere, which rejects independence."""
        return bool(self.outside.to_numpy().any())

    def plot(self, ax: Any = None) -> Any:
        """Draw the density and the places where it leaves each band, and return the matplotlib Axes."""
        from gsadata.plots.copula import plot_copula

        return plot_copula(self, self._edges, ax)


def band_of(sample: Sample, name: Hashable, bins: int, level: float) -> IndependenceBand:
    """The band of a player with one column."""
    tables, j = Tables(sample), int(sample.players[name][0])
    cuts = tables.cuts([j], for_test=True)
    band = independence_band(RankTable.count(cuts, sample.weights), bins, level, sample.seed)
    edges = tuple(np.concatenate([[0], np.cumsum(axis.mass)]) for axis, _ in cuts)
    names = [_cell_names(tables, k, cut[1], e) for k, cut, e in zip((j, OUTPUT), cuts, edges, strict=True)]
    frames = [pd.DataFrame(values, *names) for values in (band.density, *band.simultaneous, *band.pointwise)]
    density, low, high, pointwise_low, pointwise_high = frames
    return IndependenceBand(
        name, sample.output.name, bins, level, band.p_value, density, low, high, pointwise_low, pointwise_high, edges
    )


def _cell_names(tables: Tables, j: int, cells: Ints, edges: Floats) -> pd.Index:
    column, values = tables.variable(j)
    if j == OUTPUT and tables.sample.event is not None:
        return labels(["no event", "event"], "label")
    if not column.categorical or column.levels is None:
        ranks = (edges[1:] + edges[:-1]) / 2
        return pd.Index(np.append(ranks[:-1], np.nan) if np.isnan(values).any() else ranks, name="rank")
    held = (np.unique(values[cells == cell]).astype(np.intp) for cell in range(len(edges) - 1))
    return labels([column.levels[c[0]] if len(c) == 1 else f"({len(c)} others)" for c in held], "label")
