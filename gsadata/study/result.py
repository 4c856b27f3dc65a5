"""What `analyze` returns."""

from typing import TYPE_CHECKING

from gsadata._writing import FilePath, write_whole
from gsadata.results.findings import Findings, OutputFindings, Result

# Pickled studies look for their parts here.
__all__ = ["Findings", "OutputFindings", "Study"]

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Study(Result):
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
        from gsadata.plots.indices import plot_indices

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
