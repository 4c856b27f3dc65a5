"""What `compare` returns."""

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from gsadata._writing import FilePath, write_whole
from gsadata.results.difference import Difference

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(repr=False, eq=False)
class Comparison(Difference):
    """The answer of `compare`.

    Attributes
    ----------
    change : float
        The output's mean, or the probability, after less before.
    summary : DataFrame
        One row per input or group, the largest contribution first. ``contribution``, with ``contribution_low`` and
        ``contribution_high``, is the part of the change due to that input's own change. ``p_changed`` tests whether
        its effect differs between the tables, adjusted for false discoveries.
    remainder : float
        The rest of the change: the same inputs now give another output.
    notes : list of str
        As those of a `Study`.
    """

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the waterfall from the mean before to the mean after, on `ax` or else on a new figure."""
        from gsadata.plots.waterfall import plot_waterfall

        facts, steps = self._findings, self.summary["contribution"]
        margins = self.summary["contribution_high"] - steps
        quantity = facts.quantity[0].upper() + facts.quantity[1:]
        return plot_waterfall(facts.means[0], steps, ("Before", "After"), quantity, ax, margins, self.remainder)

    def to_html(self, path: FilePath, *, source: str | None = None) -> None:
        """Write to `path` a report that opens offline in any browser. `source` names the tables under its title."""
        from gsadata.report.difference import render_html

        write_whole({path: render_html(self, source)})

    def to_json(self, path: FilePath) -> None:
        """Write the comparison to `path` as strict JSON. It holds none of the tables' rows."""
        from gsadata.report.difference import render_json

        write_whole({path: render_json(self)})

    def __repr__(self) -> str:
        from gsadata.report.difference import render_text

        return render_text(self)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"
