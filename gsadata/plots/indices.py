"""Plots of indices and of a model's predictions, drawn with seaborn.

Nothing here changes matplotlib's or seaborn's settings.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from itertools import cycle, pairwise
from typing import Any, Literal

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.ft2font import FT2Font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from numpy.typing import ArrayLike

from gsadata._text import shown
from gsadata.plots.scales import as_scale

#: Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness, without yellow.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
_GREY = "#BBBBBB"
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
_DASHES: tuple[Literal["-", "--", ":", "-."], ...] = ("-", "--", ":", "-.")
_FEW_OUTPUTS = 5
_MOST_TICKS = 40
#: With more inputs than this, the scale is repeated above the plot.
_TALL = 25
#: Roughly the inches of a character, and of a line of text, in a label.
_CHARACTER, _LINE = 0.08, 0.17
#: What the axis of values is called, by the first column drawn.
_AXIS_LABELS = {
    "shapley": "Share of the variance (Shapley effect)",
    "ancova": "Share of the variance",
    "first": "Share",
    "r2": "Normalised HSIC",
    "tv": "Divergence from independence",
    "pearson": "Coefficient",
    "statistic": "Test statistic",
    "importance": "Importance factor",
    "classical": "Importance factor",
    "median": "Kolmogorov-Smirnov distance",
    "transport": "Optimal-transport index",
    "down": "Relative change",
}
_Legend = list[tuple[Artist, str]]


def plot_indices(
    table: pd.DataFrame, columns: Sequence[str], ax: Axes | None = None, *, xlabel: str | None = None
) -> Axes:
    """Draw columns of a table of indices, in the table's order.

    One output gives horizontal bars, up to five give dots coloured by output, and more give a heat map. Outputs
    that are named by times, or by other numbers, give a line for each input, with the seven largest in colour.

    Parameters
    ----------
    table : DataFrame
        Indexed by ``input``, or by ``output`` and ``input``. Intervals are drawn from ``<column>_low`` and
        ``<column>_high`` where it has them.
    columns : sequence of str
        The columns to draw.
    ax : Axes, optional
        Where to draw. By default, a new figure sized for the table.
    xlabel : str, optional
        The label of the axis that holds the values. By default, what the first column measures.

    Returns
    -------
    Axes
    """
    columns = [columns] if isinstance(columns, str) else list(columns)
    if not columns or not set(columns) <= set(table.columns):
        raise ValueError(f"columns must name some of {list(table.columns)}, not {columns}.")
    inputs = table.index.get_level_values(-1).unique()
    tables: dict[Hashable, pd.DataFrame]
    if table.index.nlevels == 1:
        tables = {None: table}
    else:
        tables = {name: rows.droplevel(0).reindex(inputs) for name, rows in table.groupby(level=0, sort=False)}
    quantity = shown(_AXIS_LABELS.get(columns[0], "Index") if xlabel is None else xlabel)

    if (scale := as_scale(list(tables))) is not None:
        return plot_lines(scale.positions, tables, columns, list(inputs), ax, scale.label, quantity)
    if len(tables) <= _FEW_OUTPUTS:
        labels = [wrapped(name, 56) for name in inputs]
        entries = [
            *(map(wrapped, tables) if len(tables) > 1 else []),
            *(map(wrapped, columns) if len(columns) > 1 else []),
        ]
        height = _height(labels, len(tables) * len(columns))
        ax = ax or new_axes(6 + _width(labels) + _width(entries), height)
        first = next(iter(tables.values()))
        legend = _bars(ax, first, columns) if len(tables) == 1 else _dots(ax, tables, columns)
        ax.axvline(0, color="0.3", linewidth=0.8)
        name_rows(ax, labels)
        ax.tick_params(axis="x", labeltop=len(labels) > _TALL)
        ax.grid(axis="x", color="0.9")
        as_typed([ax.set_xlabel(quantity)])
    else:
        return _heat_map(ax, tables, columns, [wrapped(name, 56) for name in inputs], quantity)
    ax.set_axisbelow(True)
    sns.despine(ax=ax)
    draw_legend(ax, legend)
    return ax


def plot_lines(
    x: np.ndarray, tables: dict[Hashable, pd.DataFrame], columns: list[str], names: list[Hashable], ax: Axes | None,
    xlabel: str, quantity: str,
) -> Axes:  # fmt: skip
    """Draw a line for each of `names`, through its row in the table at each of `x`."""
    labels = [wrapped(name) for name in names]
    ax = ax or new_axes(7.5 + _width(labels), 5)
    draw_legend(ax, _lines(ax, x, tables, columns, labels))
    as_typed([ax.set_xlabel(xlabel), ax.set_ylabel(quantity)])
    ax.set_axisbelow(True)
    sns.despine(ax=ax)
    return ax


def plot_validation(observed: ArrayLike, predicted: ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw held-out predictions against observed values, with the line of perfect prediction.

    Parameters
    ----------
    observed, predicted : array-like of shape (n_samples,)
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
    """
    x, y = np.asarray(observed, dtype=float), np.asarray(predicted, dtype=float)
    if x.ndim != 1 or x.shape != y.shape or not x.size:
        raise ValueError(f"observed and predicted must be 1-D and as long, not {x.shape} and {y.shape}.")
    ax = ax or new_axes(5, 5)
    alpha = float(np.clip(20 / np.sqrt(x.size), 0.1, 0.8))
    sns.scatterplot(x=x, y=y, color=COLOURS[0], s=16, alpha=alpha, linewidth=0, rasterized=x.size > 5000, ax=ax)
    ends = np.nanmin([x, y]), np.nanmax([x, y])
    ax.plot(ends, ends, color="0.2", linewidth=1, linestyle="--")
    ax.set(xlabel="Observed", ylabel="Predicted", aspect="equal")
    sns.despine(ax=ax)
    return ax


def new_axes(width: float, height: float) -> Axes:
    return plt.subplots(figsize=(width, height), layout="constrained")[1]


def _width(labels: Iterable[str]) -> float:
    return _CHARACTER * max((len(line) for label in labels for line in label.splitlines()), default=0)


def _height(labels: list[str], marks: int) -> float:
    """Return the inches that evenly spaced rows need, for their labels and for `marks` marks each."""
    lines = [label.count("\n") + 1 for label in labels]
    text = max((a + b) / 2 for a, b in pairwise([*lines, 1]))
    return min(1.4 + len(labels) * max(0.06 + _LINE * text, 0.08 + 0.08 * marks), 100)


def name_rows(ax: Axes, labels: list[str]) -> None:
    ax.set_yticks(range(len(labels)), labels)
    ax.set(ylim=(len(labels) - 0.5, -0.5), ylabel="")
    ax.tick_params(axis="y", length=0)
    as_typed(ax.get_yticklabels())


def _offsets(n: int) -> np.ndarray:
    """Return where `n` marks sit around an input's line, as seaborn places its bars."""
    return 0.8 * ((np.arange(n) + 0.5) / n - 0.5)


def _intervals(ax: Axes, table: pd.DataFrame, column: str, offset: float, colour: str) -> None:
    if {f"{column}_low", f"{column}_high"} <= set(table.columns):
        y = np.arange(len(table)) + offset
        ax.hlines(y, table[f"{column}_low"], table[f"{column}_high"], color=colour, linewidth=1.2)


def _bars(ax: Axes, table: pd.DataFrame, columns: list[str]) -> _Legend:
    colours = dict(zip(columns, cycle((*COLOURS[:-1], "0.45", _GREY))))
    sns.barplot(
        x=table[columns].to_numpy(dtype=float).ravel(),
        y=np.repeat(np.arange(len(table)), len(columns)),
        hue=np.tile(columns, len(table)),
        order=range(len(table)),
        hue_order=columns,
        palette=colours,
        saturation=1,
        orient="y",
        dodge=True,
        errorbar=None,
        legend=False,
        ax=ax,
    )
    for column, offset in zip(columns, _offsets(len(columns)), strict=True):
        _intervals(ax, table, column, offset, "0.1")
    return [(Patch(color=colours[column]), wrapped(column)) for column in columns] if len(columns) > 1 else []


def _dots(ax: Axes, tables: dict[Hashable, pd.DataFrame], columns: list[str]) -> _Legend:
    offsets = iter(_offsets(len(tables) * len(columns)))
    markers = dict(zip(columns, cycle(_MARKERS)))
    legend: _Legend = []
    for (name, table), colour in zip(tables.items(), COLOURS, strict=False):
        for column in columns:
            offset = next(offsets)
            x, y = table[column].to_numpy(dtype=float), np.arange(len(table)) + offset
            _intervals(ax, table, column, offset, colour)
            sns.scatterplot(x=x, y=y, color=colour, marker=markers[column], linewidth=0, zorder=3, ax=ax)
        legend.append((Patch(color=colour), wrapped(name)))
    for row in range(1, len(table), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="0.96", linewidth=0, zorder=0)
    if len(columns) > 1:
        legend += [(Line2D([], [], color="0.3", marker=markers[c], linestyle=""), c) for c in columns]
    return legend


def _heat_map(
    ax: Axes | None, tables: dict[Hashable, pd.DataFrame], columns: list[str], labels: list[str], quantity: str
) -> Axes:
    """Draw a row for each input, with a stripe for each of `columns`, and a column for each output."""
    values = np.column_stack([table[columns].to_numpy(dtype=float).ravel() for table in tables.values()])
    step = -(-len(tables) // _MOST_TICKS)
    ticks = [wrapped(name, 56) for name in list(tables)[::step]]
    pitch = 0.15 + _LINE * max(tick.count("\n") + 1 for tick in ticks)
    upright = _width(ticks) > pitch
    width = 2 + _width(labels) + max(pitch * len(ticks), 4)
    ax = ax or new_axes(width, max(_height(labels, len(columns)), 4) + upright * _width(ticks))

    low, high = np.nanmin(values, initial=0), np.nanmax(values, initial=0)
    is_signed = low < -0.1 * high
    norm = CenteredNorm() if is_signed else Normalize(low, high or 1)
    colours = sns.color_palette("vlag" if is_signed else "Blues", as_cmap=True).with_extremes(bad=_GREY)
    x, y = np.arange(len(tables) + 1) - 0.5, np.arange(len(values) + 1) / len(columns) - 0.5
    mesh = ax.pcolormesh(x, y, values, cmap=colours, norm=norm)
    ax.hlines(np.arange(1, len(labels)) - 0.5, x[0], x[-1], color="white", linewidth=2)
    if len(columns) > 1:
        quantity += f"\nIn each row, from the top: {', '.join(columns)}"
    bar = ax.figure.colorbar(mesh, ax=ax, shrink=min(1, _TALL / len(labels)), anchor=(0, 1), label=quantity)
    name_rows(ax, labels)
    ax.set_xticks(range(0, len(tables), step), ticks, rotation=90 * upright)
    ax.set_xlabel("Output")
    as_typed([*ax.get_xticklabels(), bar.ax.yaxis.label])
    return ax


def _lines(
    ax: Axes, x: np.ndarray, tables: dict[Hashable, pd.DataFrame], columns: list[str], labels: list[str]
) -> _Legend:
    def values(column: str) -> np.ndarray:
        return np.column_stack([table[column].to_numpy(dtype=float) for table in tables.values()])

    curves = {column: values(column) for column in columns}
    size = np.nan_to_num(np.abs(np.hstack(list(curves.values())))).max(axis=1)
    # In the table's order, so that two plots of the same few inputs give each the same colour.
    largest = np.sort(np.argsort(-size, kind="stable")[: len(COLOURS)])
    colours = dict(zip(largest, COLOURS, strict=False))
    markers = dict(zip(largest, _MARKERS, strict=False))
    dashes = dict(zip(columns, cycle(_DASHES)))
    marks: dict[str, Any] = {"markersize": 4, "markevery": -(-len(x) // 20)}
    for column, curve in curves.items():
        # Not seaborn's lineplot: it would join the line across an output whose index is undefined.
        for i, y in enumerate(curve):
            colour, zorder = (colours[i], 3) if i in colours else (_GREY, 2)
            ax.plot(x, y, color=colour, linestyle=dashes[column], marker=markers.get(i, ""), zorder=zorder, **marks)
        if {f"{column}_low", f"{column}_high"} <= set(next(iter(tables.values())).columns):
            low, high = values(f"{column}_low"), values(f"{column}_high")
            for i, colour in colours.items():
                ax.fill_between(x, low[i], high[i], color=colour, alpha=0.12, linewidth=0)
    ax.grid(axis="y", color="0.9")
    legend: _Legend = [(Line2D([], [], color=colours[i], marker=markers[i]), labels[i]) for i in largest]
    if len(labels) > len(colours):
        legend.append((Line2D([], [], color=_GREY), f"{len(labels) - len(colours)} more"))
    if len(columns) > 1:
        legend += [(Line2D([], [], color="0.3", linestyle=dashes[column]), column) for column in columns]
    return legend


def draw_legend(ax: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    # The labels are set afterwards, since matplotlib hides those that start with an underscore.
    legend = ax.legend(handles, ["x"] * len(labels), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    as_typed(legend.get_texts())


def p_label(p_value: float) -> str:
    """A simulated p-value, to the precision that it has."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def wrapped(name: Hashable, width: int = 36) -> str:
    """Fold a name after a space, an underscore or a hyphen, and within a word only if it is longer than a line."""
    lines = re.findall(rf".{{1,{width}}}$|.{{1,{width - 1}}}[ _-]|.{{{width}}}", shown(name))
    return "\n".join(line.rstrip(" ") for line in lines)


def as_typed(texts: Iterable[Text]) -> None:
    """Stop matplotlib from reading texts as formulas, and add installed fonts for the glyphs they lack."""
    for text in texts:
        text.set_parse_math(False)
        text.set_usetex(False)
        if not text.get_text().isascii():
            font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
            lacking = [c for c in text.get_text() if c != "\n" and not font.get_char_index(ord(c))]
            families = dict.fromkeys(filter(None, map(_family_with, lacking)))
            text.set_fontfamily([*text.get_fontfamily(), *families])


@cache
def _family_with(character: str) -> str | None:
    """Return an installed font that has `character`. Without one, matplotlib warns as it draws."""
    for entry in font_manager.fontManager.ttflist:
        is_placeholder = entry.name.startswith("Last Resort")
        if entry.style == "normal" and not is_placeholder:
            try:
                if FT2Font(entry.fname).get_char_index(ord(character)):
                    return entry.name
            except OSError:  # Removed since matplotlib listed the fonts.
                continue
    return None
