"""What `analyze` returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsadata.report.files import FilePath, write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class OutputFindings:
    """What the reports show of one output."""

    name: Hashable
    #: One row per input or group, most influential first, with the columns of `Study.summary`.
    table: pd.DataFrame
    #: The share of variance explained out of sample, and its interval.
    explained: float
    explained_interval: tuple[float, float]
    #: False when nothing explains the output, or it is constant: every input is then ``unsure``.
    is_explained: bool
    #: A sentence on the model and the method that were chosen, and why.
    method: str
    #: The event with its threshold resolved, such as "> 1.05", and its probability; None without one.
    event: str | None
    probability: float | None
    #: A seeded sample of the rows used: their inputs, weights, outputs (continuous, even with an event),
    #: held-out predictions and, with an event, whether each is in it. Empty for a constant output.
    inputs: pd.DataFrame
    weights: NDArray[np.float64]
    observed: NDArray[np.float64]
    predicted: NDArray[np.float64]
    in_event: NDArray[np.bool_] | None
    #: The number of rows used.
    n_rows: int
    #: False when more rows, or an effect that the model misses, could change the order of the inputs.
    is_settled: bool = True


@dataclass(frozen=True)
class Findings:
    """What the reports show beyond the public members of a `Study`."""

    outputs: list[OutputFindings]
    #: The columns behind each row of the summary; an ungrouped input maps to itself.
    members: dict[Hashable, list[Hashable]]
    #: The table of `input_dependence`, indexed by (``input_1``, ``input_2``); `statistic` is in 0..1.
    dependence: pd.DataFrame
    tolerance: float
    confidence: float | None


@dataclass(repr=False, eq=False)
class Study:
    """The answer of `analyze`.

    Attributes
    ----------
    summary : DataFrame
        One row per input or group, most influential first: ``verdict`` (``keep``, ``drop``, ``unsure``),
        ``shapley``, ``first`` and ``total`` (each with ``_low`` and ``_high``), ``spearman``, ``hsic``,
        ``hellinger``, ``p_adjusted`` and ``note``. With several outputs the index gains a first level,
        ``output``.
    keep, drop, unsure : list
        Column names. `drop` holds those that every output can drop, `keep` all the others, and `unsure`
        the undecided among those kept.
    explained : Series
        By output, the share of variance that the inputs explain, out of sample.
    notes : list of str
        What was left out, assumed or found doubtful, and what to do about it.
    """

    summary: pd.DataFrame
    keep: list[Hashable]
    drop: list[Hashable]
    unsure: list[Hashable]
    explained: pd.Series
    notes: list[str]
    _findings: Findings

    # Each method imports its writer, so that a study loads only the libraries that it is asked to use.

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the Shapley effects with their intervals.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        Axes
        """
        from gsadata.report.plots import plot_indices

        return plot_indices(self.summary, ["shapley"], ax, xlabel="Share of the variance (Shapley effect)")

    def to_html(self, path: FilePath, *, source: str | None = None) -> None:
        """Write a report that opens offline in any browser.

        Parameters
        ----------
        path : str or path
            The file, written whole or not at all.
        source : str, optional
            The table's name, shown under the title.
        """
        from gsadata.report.html import render_html

        write_whole({path: render_html(self, source)})

    def to_json(self, path: FilePath) -> None:
        """Write the study as strict JSON, with ``null`` for undefined numbers.

        Parameters
        ----------
        path : str or path
            The file, written whole or not at all.
        """
        from gsadata.report.json_file import render_json

        write_whole({path: render_json(self)})

    def to_excel(self, path: FilePath) -> None:
        """Write the study as an ``.xlsx`` workbook, whose first sheet is the summary.

        Parameters
        ----------
        path : str or path
            The file, written whole or not at all.
        """
        from gsadata.report.excel import render_excel

        write_whole({path: render_excel(self)})

    def __repr__(self) -> str:
        from gsadata.report.terminal import render_text

        return render_text(self)

    def _repr_html_(self) -> str:
        from gsadata.report.html import render_fragment

        return render_fragment(self)
