"""The plot of any table of results, chosen by the names of its rows."""

from collections.abc import Hashable
from itertools import cycle
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from pandas.api.types import is_list_like

from gsadata._warnings import listing
from gsadata.plots.indices import COLOURS, as_typed, draw_legend, new_axes, plot_indices, plot_lines, wrapped
from gsadata.plots.scales import as_scale

#: Every subset of eight inputs. More can be neither told apart nor drawn quickly.
_MOST_SUBSETS = 255
#: By the name of a sweep's rows, what its two axes show.
_SWEEPS: dict[Hashable, tuple[str, str]] = {
    "threshold": ("Threshold", "Importance factor"),
    "shift": ("Shift of the input's mean, in standard deviations", "Relative change"),
}
_SENSITIVITIES = {
    "beta": "Change in beta for one unit of the parameter",
    "probability": "Change in the probability for one unit of the parameter",
}
_NOT_DRAWN = ("gradient", "p_value", "p_adjusted")


def plot_table(table: Any, ax: Axes | None = None, columns: Any = None) -> Axes:
    """Draw a table that gsadata returned, or a part of it.

    A table by input or by subset of inputs gives bars, as do FORM's ``sensitivities``. With outputs named by times,
    or by other numbers, it gives a line for each, the seven largest in colour. So do `MeanPoint.over_thresholds` and
    `Robustness.over_shifts`. The table of `exceedance` gives the probability of each output, with its interval;
    join several with ``pd.concat({name: table})`` to compare them.

    Parameters
    ----------
    table : DataFrame or Series
        From `exceedance`, `taylor`, `sum_of_models`, `HSIC.decomposition`, `MeanPoint.over_thresholds` or
        `Robustness.over_shifts`; FORM's ``sensitivities``; or any table of numbers whose index is named ``input``.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    columns : name or list of names, optional
        The columns to draw. By default all but bounds, p-values and gradients; of ``sensitivities``, ``beta``.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from gsadata import exceedance
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> runs = pd.DataFrame({t: t * np.linspace(0, 1, 100) for t in range(1, 9)})
    >>> plot_table(exceedance(runs, "> 0.9"), Figure().subplots()).get_ylabel()
    'Probability'
    """
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise TypeError(f"table must be a DataFrame or a Series, not a {type(table).__name__}; try its plot method.")
    table = table.to_frame() if isinstance(table, pd.Series) else table
    rows = table.index.names[-1]
    is_probability = rows == "output" and "probability" in table
    is_known = is_probability or rows in ("input", "inputs", "parameter", *_SWEEPS)
    if table.empty or table.index.nlevels > 2 or not is_known:
        raise ValueError(
            "table must have rows named 'input', 'inputs', 'parameter', 'threshold' or 'shift', under at most one "
            f"other level, or come from exceedance; it has {len(table)} rows, named {list(table.index.names)}."
        )
    if table.index.has_duplicates:
        raise ValueError(f"table repeats the row {table.index[table.index.duplicated()][0]!r}; name each table joined.")
    if rows == "parameter":
        return _sensitivities(table, columns, ax)
    drawn = _chosen(table, columns, is_sweep=rows in _SWEEPS)
    if is_probability:
        if drawn != ["probability"]:
            raise ValueError(f"Of the table of exceedance only 'probability' can be drawn, not {listing(drawn)}.")
        return _probabilities(table, ax)
    if rows in _SWEEPS:
        return _sweep(table[drawn], ax)
    if rows == "inputs":
        return plot_indices(_with_named_subsets(table), drawn, ax, xlabel="Share of the HSIC")
    return plot_indices(table, drawn, ax)


def _chosen(table: pd.DataFrame, columns: Any, is_sweep: bool) -> list[Any]:
    numbers = list(table.select_dtypes("number"))
    if columns is None:
        bounds = {f"{name}_{side}" for name in table for side in ("low", "high")}
        columns = [name for name in numbers if is_sweep or name not in {*bounds, *_NOT_DRAWN}]
    chosen = [columns] if not is_list_like(columns) or (isinstance(columns, tuple) and columns in table) else [*columns]
    if not chosen or not set(chosen) <= set(numbers):
        raise ValueError(f"columns must name some of the table's columns of numbers, {numbers}, not {chosen}.")
    return chosen


def _sensitivities(table: pd.DataFrame, columns: Any, ax: Axes | None) -> Axes:
    """Bars by input and parameter. The columns of FORM's table have different units, so one is drawn by default."""
    drawn = _chosen(table, "beta" if columns is None and "beta" in table else columns, is_sweep=False)
    rows = table.index.to_frame().astype(str).agg(": ".join, axis=1)
    label = _SENSITIVITIES.get(drawn[0], "Value") if len(drawn) == 1 else "Value"
    return plot_indices(table.set_axis(pd.Index(rows)), drawn, ax, xlabel=label)


def _with_named_subsets(table: pd.DataFrame) -> pd.DataFrame:
    subsets = table.index.get_level_values(-1)
    if subsets.nunique() > _MOST_SUBSETS:
        raise ValueError(
            f"At most {_MOST_SUBSETS} subsets can be drawn, not {subsets.nunique():,}; select some rows, or use groups."
        )
    names = pd.Index([" × ".join(map(str, subset)) for subset in subsets])
    if table.index.nlevels == 1:
        return table.set_axis(names)
    return table.set_axis(pd.MultiIndex.from_arrays([table.index.get_level_values(0), names]))


def _sweep(table: pd.DataFrame, ax: Axes | None) -> Axes:
    if table.index.nlevels > 1:
        if len(outputs := table.index.unique(0)) > 1:
            raise ValueError(f"table holds the outputs {listing(outputs)}; draw one, as table.loc[{outputs[0]!r}].")
        table = table.droplevel(0)
    table, (xlabel, quantity) = table.sort_index(), _SWEEPS[table.index.name]
    points = {x: pd.DataFrame({"value": row}) for x, row in zip(table.index, table.to_numpy(float), strict=True)}
    return plot_lines(table.index.to_numpy(float), points, ["value"], list(table.columns), ax, xlabel, quantity)


def _probabilities(table: pd.DataFrame, ax: Axes | None) -> Axes:
    outputs = table.index.unique(-1)
    if (scale := as_scale(list(outputs), fewest=2)) is None:
        return plot_indices(table, ["probability"], ax, xlabel="Probability")
    x = scale.positions
    studies = {None: table} if table.index.nlevels == 1 else dict(list(table.groupby(level=0, sort=False)))
    ax, legend = ax or new_axes(7.5, 4), []
    for (name, rows), colour, marker in zip(studies.items(), cycle(COLOURS), cycle("os^Dv")):
        rows = rows.set_axis(rows.index.get_level_values(-1)).reindex(outputs)
        (line,) = ax.plot(x, rows["probability"], color=colour, marker=marker, markersize=4, markevery=-(-len(x) // 20))
        if {"probability_low", "probability_high"} <= set(rows):
            ax.fill_between(x, rows["probability_low"], rows["probability_high"], color=colour, alpha=0.2, linewidth=0)
        legend.append((line, wrapped(name)))
    as_typed([ax.set_xlabel(scale.label), ax.set_ylabel("Probability")])
    ax.grid(axis="y", color="0.9")
    ax.set_axisbelow(True)
    sns.despine(ax=ax)
    draw_legend(ax, legend if table.index.nlevels > 1 else [])
    return ax
