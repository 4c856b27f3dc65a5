"""A waterfall: the steps from one value to another."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from gsadata.plots.indices import COLOURS, as_typed, name_rows, new_axes, wrapped

_MOST_STEPS = 12


def largest_steps(steps: pd.Series) -> tuple[list[str], list[float], list[int]]:
    """The name and size of each step, the largest first, and its position in `steps`. The smallest are summed."""
    order = np.argsort(-np.abs(steps.to_numpy(float)), kind="stable").tolist()
    shown = order if len(order) <= _MOST_STEPS else order[: _MOST_STEPS - 1]
    names, sizes = [str(steps.index[k]) for k in shown], [float(steps.iloc[k]) for k in shown]
    if rest := order[len(shown) :]:
        names.append(f"{len(rest)} other inputs")
        sizes.append(float(steps.iloc[rest].sum()))
    return names, sizes, shown


def plot_waterfall(
    start: float,
    steps: pd.Series,
    ends: tuple[str, str],
    quantity: str,
    ax: Axes | None,
    margins: pd.Series | None = None,
    remainder: float | None = None,
) -> Axes:
    """Draw each step from where the last one ended. `ends` names the first value and the last."""
    names, sizes, shown = largest_steps(steps)
    colours = [COLOURS[0] if size >= 0 else COLOURS[1] for size in sizes]
    if remainder is not None:
        names, sizes, colours = [*names, "Remainder"], [*sizes, remainder], [*colours, "0.7"]
    levels = start + np.append(0, np.cumsum(sizes))
    ax = ax or new_axes(7.5, 1.6 + 0.32 * len(sizes))
    places = np.arange(1, len(sizes) + 1)
    ax.barh(places, sizes, left=levels[:-1], height=0.6, color=colours)
    ax.vlines(levels, np.arange(len(levels)), np.arange(len(levels)) + 1, color="0.5", linewidth=0.8, zorder=0)
    ax.plot(levels[[0, -1]], [0, len(levels)], "o", color="0.2")
    if margins is not None:
        tips, reach = levels[1 : len(shown) + 1], margins.to_numpy(float)[shown]
        ax.hlines(places[: len(shown)], tips - reach, tips + reach, color="0.1", linewidth=1.2)
    texts = [f"{levels[0]:.4g}", *(f"{size:+z.3g}" for size in sizes), f"{levels[-1]:.4g}"]
    for place, text in enumerate(texts):
        ax.annotate(text, (1.02, place), xycoords=("axes fraction", "data"), va="center")
    ax.use_sticky_edges = False
    ax.margins(x=0.05)
    name_rows(ax, [wrapped(name) for name in (ends[0], *names, ends[1])])
    as_typed([ax.set_xlabel(wrapped(quantity, 70))])
    sns.despine(ax=ax)
    return ax
