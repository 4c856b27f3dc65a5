"""The plot of a copula density, with the places where it leaves the band of independence."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.colors import TwoSlopeNorm
from matplotlib.lines import Line2D

from gsadata.numerics.arrays import Bools, Floats
from gsadata.plots.indices import as_typed, new_axes, p_label, wrapped

#: A level with a smaller share of its axis gets no label.
_LABELLED_SHARE = 0.025
#: This share of an axis has room for one label.
_SHORT_AXIS = 0.15


def plot_copula(band: Any, edges: Sequence[Floats], ax: Axes | None = None) -> Axes:
    """Draw the density of an `IndependenceBand` over the cells between `edges`: the input's, then the output's.

    Outlines enclose the cells outside the simultaneous band, and dots mark those outside the pointwise one.
    """
    ax = ax or new_axes(6.6, 6.2)
    x, y = edges
    density = band.density.to_numpy()
    areas = np.outer(np.diff(x), np.diff(y))
    # A spike in a corner would take the whole scale.
    top = max(float(np.quantile(density, 0.99, weights=areas, method="inverted_cdf")), 2)
    colours = sns.color_palette("vlag", as_cmap=True)
    mesh = ax.pcolormesh(x, y, density.T, cmap=colours, norm=TwoSlopeNorm(1, 0, top), rasterized=True)
    extend = "max" if density.max() > top else "neither"
    bar = ax.figure.colorbar(mesh, ax=ax, extend=extend, label="Copula density (1 under independence)")
    bar.ax.set_yscale("linear")

    sides: tuple[tuple[str, Literal["-", ":"], Bools], ...]
    sides = (("Above", "-", density > band.high.to_numpy()), ("Below", ":", density < band.low.to_numpy()))
    level, handles = f"{100 * band.level:g}%", []
    for side, style, outside in sides:
        ax.add_collection(LineCollection(_outline(outside, x, y), colors="k", linestyles=style, clip_on=False))
        handles.append(Line2D([], [], color="k", linestyle=style, label=f"{side} the simultaneous {level} band"))
    pointwise = (band.density < band.pointwise_low) | (band.density > band.pointwise_high)
    i, j = np.nonzero((pointwise & ~band.outside).to_numpy())
    label = "Outside the pointwise band only"
    handles += ax.plot((x[i] + x[i + 1]) / 2, (y[j] + y[j + 1]) / 2, ".", color="0.3", markersize=2.5, label=label)
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.12), frameon=False)

    ax.set(xlim=(0, 1), ylim=(0, 1))
    _name_axis(ax.xaxis, band.name, band.density.index, x)
    _name_axis(ax.yaxis, band.output, band.density.columns, y)
    ax.set_title(f"Independence is {'rejected' if band.rejected else 'not rejected'} ({p_label(band.p_value)})")
    return ax


def _outline(inside: Bools, x: Floats, y: Floats) -> list[list[tuple[float, float]]]:
    """The sides of cells that part those `inside` from the others."""
    upright = np.argwhere(np.diff(inside, axis=0, prepend=False, append=False))
    level = np.argwhere(np.diff(inside, axis=1, prepend=False, append=False))
    return [[(x[i], y[j]), (x[i], y[j + 1])] for i, j in upright] + [[(x[i], y[j]), (x[i + 1], y[j])] for i, j in level]


def _name_axis(axis: Axis, name: Hashable, cells: pd.Index, edges: Floats) -> None:
    if cells.name == "label":
        wide = np.flatnonzero(np.diff(edges) >= _LABELLED_SHARE)
        axis.set_ticks((edges[wide] + edges[wide + 1]) / 2, [wrapped(cells[k]) for k in wide])
        as_typed(axis.get_ticklabels())
    elif cells.hasnans:
        _mark_blanks(axis, edges[-2])
    as_typed([axis.set_label_text(wrapped(name) + (" (rank)" if cells.name == "rank" else ""))])


def _mark_blanks(axis: Axis, start: float) -> None:
    """Part the last strip, which holds the blanks, from the values. The ranks of those are counted without it."""
    ranks = [0, 0.5, 1] if start > _SHORT_AXIS else [0]
    # The last rank is left unnamed where its label would run into that of the blanks.
    names = ["" if rank == 1 and start > 1 - _SHORT_AXIS else f"{rank:g}" for rank in ranks]
    axis.set_ticks([*(start * rank for rank in ranks), (start + 1) / 2], [*names, "blank"])
    draw_line = axis.axes.axvline if axis is axis.axes.xaxis else axis.axes.axhline
    draw_line(start, color="white", linewidth=3, zorder=1.5)
