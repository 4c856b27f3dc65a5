"""What `analyze` returns."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from gsadata._options import check_integer
from gsadata._writing import FilePath, write_whole
from gsadata.indices.closed.path import joint_scores
from gsadata.results.findings import Findings, OutputFindings, Result
from gsadata.tables.columns import check_names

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
        ``hellinger``, ``p_adjusted`` (is it related to the output?), ``p_conditional`` (does it add anything to
        all the others?) and ``note``. With several outputs the index gains a first level, ``output``.
    keep, drop, unsure : list
        Column names. `drop` holds those that every output can drop, `keep` all the others, and `unsure`
        the undecided among those kept.
    explained : Series
        By output, the share of variance that the inputs explain, out of sample. With batches or time, that is on
        batches or stretches of time that were not seen.
    rows : Series
        By output, the number of rows used.
    scores : DataFrame
        By output, and all out of sample: ``explained``; ``explained_rows``, on new rows of batches that were seen;
        ``rmse`` for a number; ``accuracy`` and ``auc`` for classes or an event.
    path : DataFrame
        ``output``, ``size``, ``input`` and ``explained``: what the best one, two, three... inputs explain together.
    notes : list of str
        What was left out, assumed or found doubtful, and what to do about it. Each has a ``code``, a stable word such
        as ``"leak"``, and the ``inputs`` and ``output`` that it concerns.
    """

    def best(self, k: int, output: Hashable = None) -> list[Hashable]:
        """The k inputs that explain most together, as the first k of `path`.

        Parameters
        ----------
        k : int
            How many inputs. A group counts as one, and brings all its columns.
        output : name, optional
            The output to explain. By default all count, each by the share of its variance.

        Returns
        -------
        list
            Column names, the most useful first.
        """
        members, paths = self._findings.members, {found.name: found.path for found in self._findings.outputs}
        check_integer("k", k, 0)
        if k > len(members):
            raise ValueError(f"k is {k}, but the study has only {len(members)} inputs or groups.")
        check_names(wanted := list(paths) if output is None else [output], paths, "output")
        position = {name: player for player, name in enumerate(members)}
        steps = [np.transpose([(position[name], value) for name, value in paths[o]]) for o in wanted if paths[o]]
        if not steps:
            raise ValueError("The study has no path: its output does not vary, or it was saved without one.")
        scores = joint_scores([(order.astype(np.intp), values) for order, values in steps])
        return [column for player in np.argsort(-scores)[:k] for column in members[list(members)[player]]]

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
