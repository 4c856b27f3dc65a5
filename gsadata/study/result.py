"""What `analyze` returns."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gsadata._notes import raise_warnings
from gsadata._options import check_integer
from gsadata._parallel import single_threaded
from gsadata._writing import FilePath, write_whole
from gsadata.indices.closed.path import joint_scores
from gsadata.results.findings import Actions, Findings, OutputFindings, Result
from gsadata.tables.censoring import read_times
from gsadata.tables.columns import as_frame, as_names, check_names
from gsadata.tables.labels import labels

# Pickled studies look for their parts here.
__all__ = ["Findings", "OutputFindings", "Study"]

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from gsadata.study.answers import Answers
    from gsadata.study.prediction import Predictor


@dataclass(repr=False, eq=False)
class Study(Result):
    """The answer of `analyze`.

    Attributes
    ----------
    summary : DataFrame
        One row per input or group, most influential first. ``verdict`` is ``keep``, ``drop`` or ``unsure``. For an
        input that stays, ``loss`` is the further skill lost by dropping it as well. ``role`` is ``needed``,
        ``replaceable``, ``idle`` or ``unsure``. ``shapley``, ``first`` and ``total`` are shares of the variance. Those
        and ``loss`` each have ``_low`` and ``_high``. Then come ``spearman``, ``hsic``, ``hellinger``, ``p_adjusted``
        (is it related to the output?), ``p_conditional`` (does it add anything to all the others?) and ``note``.
        With several outputs the index gains a first level, ``output``.
    keep, drop, unsure : list
        Column names. `drop` holds those that every output can drop, `keep` all the others, and `unsure`
        the undecided among those kept.
    promise : DataFrame
        By output: the ``scoring``; the model's ``skill`` with all inputs, which is 0 for the best constant and 1 for
        exact predictions; the ``loss`` of skill with `keep` alone; its one-sided 95% bound ``loss_high``; the
        ``tolerance``. Skill is scored on the held-out predictions of all folds together; for the AUC it is 2 × AUC − 1.
    held_out : Series or DataFrame
        Each row's prediction by the fold that did not see it, shaped as those of `predict`. A row that no fold holds
        out has NaN.
    freeze : Series
        By dropped column, the value at which to hold it: those that change the model's predictions least. Columns that
        depend on each other take values that occur together in a row.
    relevant : list
        The columns shown to carry information, whatever their role, with false discoveries held to 5%.
    substitutes : DataFrame
        ``output``, ``input``, ``substitute``, ``loss`` and ``loss_high``: dropped inputs that can take a kept
        one's place, and the promise after that exchange. Only the likeliest exchanges are tried, so there may be more.
    frontier : DataFrame
        ``output``, ``price``, ``skill`` and ``inputs``: for each price, the best set found. Without `prices`, every
        input costs 1.
    explained : Series
        By output, the share of variance that the inputs explain, out of sample. With batches or time, that is on
        batches or stretches of time that were not seen.
    rows : Series
        By output, the number of rows used.
    scores : DataFrame
        By output, and all out of sample: ``explained``; ``explained_rows``, on new rows of batches that were seen;
        ``rmse`` for a number; ``accuracy`` and ``auc`` for classes or an event; ``concordance`` for lifetimes.
    path : DataFrame
        ``output``, ``size``, ``input`` and ``explained``: the skill of the first one, two, three... inputs, in one
        order that passes through `keep`. Past `keep`, and at most sizes past the tenth, the skill is interpolated.
    effects : DataFrame
        ``output``, ``input``, ``value``, ``effect``, ``effect_low`` and ``effect_high``: how far the output, or the
        probability, lies from its average at that value, with the other inputs as they are. A blank value is NaN.
    interactions : DataFrame
        ``output``, ``a``, ``b``, ``share``, ``share_low`` and ``share_high``: the variance that a pair explains and no
        sum of single effects does, the largest first.
    rules : DataFrame
        ``output``, ``rule``, ``coverage`` and ``density``: filters that say where an event or a class occurs, the best
        first. This table and `effects` gain a column ``class`` if an output has classes other than 0 and 1.
    along : DataFrame
        With ``curve=True``, the Shapley effect of each input (a column) at each point (a row). A row adds up to what is
        explained there, and is NaN where the curve never varies. `effects` then gains a column ``point``: each input's
        effect is given at the point that it moves most.
    horizon : float or None
        With `observed`, the time up to which lives are compared. The shares, effects and predictions are then those of
        the life or the horizon, whichever is less.
    notes : list of str
        What was left out, assumed or found doubtful, and what to do about it. Each has a ``code``, a stable word such
        as ``"leak"``, and the ``inputs`` and ``output`` that it concerns.
    """

    _predictors: "dict[Hashable, Predictor | None] | None" = None
    _held_out: "pd.Series | pd.DataFrame | None" = None

    @property
    def held_out(self) -> pd.Series | pd.DataFrame:
        """Each row's prediction by the fold that did not see it, with the index of the table."""
        if self._held_out is None:
            raise ValueError("This study was stored without its rows' predictions; run analyze again.")
        return self._held_out.copy()

    def predict(self, frame: Any) -> pd.Series | pd.DataFrame:
        """Predict new rows by the validated model, which is the mean of those fitted in each fold.

        A `DataWarning` counts the rows that lie outside what the table covered.

        Parameters
        ----------
        frame : DataFrame
            It needs the columns that the model uses, which may include some of `drop`. Others are ignored.

        Returns
        -------
        Series or DataFrame
            With the index of `frame`. One number, event or flag gives a Series, of probabilities for the last two.
            Named classes get a column of probabilities each. Several outputs get a column each, or, if any has named
            classes, columns labelled by output and class. A curve gets a column for each point. For lifetimes, it is
            the mean life up to the horizon.
        """
        if self._predictors is None:
            raise ValueError("This study was stored without its model, so it cannot predict; run analyze again.")
        frame, predictions, notes = as_frame(frame, "frame"), [], []
        with single_threaded():
            for predictor in self._predictors.values():
                values, found = (None, []) if predictor is None else predictor(frame)
                predictions.append(values)
                notes += found
        raise_warnings(notes)
        return self._labelled(predictions, frame.index)

    def survival(self, rows: Any, times: Any) -> pd.DataFrame:
        """In a study of lifetimes, the chance that each row lasts past each time, by the model that `predict` uses.

        Parameters
        ----------
        rows : DataFrame, or Series for one row
            It needs the columns that the model uses, as for `predict`.
        times : number or list of numbers
            From 0 to the horizon, in the units of the output. For an output of durations, durations or seconds.

        Returns
        -------
        DataFrame
            With the index of `rows`, and a column for each time.
        """
        output = self._findings.outputs[0]
        if output.lives is None:
            raise ValueError("survival needs a study of lifetimes; give analyze observed.")
        if self._predictors is None or (predictor := self._predictors[output.name]) is None:
            raise ValueError("This study was stored without its model, which survival needs; run analyze again.")
        frame = as_frame(rows.to_frame().T.infer_objects() if isinstance(rows, pd.Series) else rows, "rows")
        asked = pd.Index(as_names(times), name="time")
        with single_threaded():
            values, notes = predictor.survival(frame, read_times(asked, output.lives.horizon))
        raise_warnings(notes)
        return pd.DataFrame(values, frame.index, asked)

    def _labelled(self, predictions: list[Any], index: pd.Index) -> pd.Series | pd.DataFrame:
        """Each output's predictions, or None for a constant one, as one table."""
        assert self._predictors is not None
        kind, tables = "class" if self._findings.outputs[0].curve is None else "point", {}
        for (name, predictor), values in zip(self._predictors.items(), predictions, strict=True):
            columns = labels((predictor and predictor.classes) or [""], kind)
            tables[name] = pd.DataFrame(np.nan if values is None else values, index, columns)
        is_multiple = self.summary.index.nlevels > 1
        if any(table.shape[1] > 1 for table in tables.values()):
            return pd.concat(tables, axis=1, names=["output"]) if is_multiple else tables.popitem()[1]
        table = pd.concat(tables.values(), axis=1).set_axis(labels(tables, "output"), axis=1)
        return table if is_multiple else table.iloc[:, 0]

    def what_if(self, shift: Any = None, scale: Any = None, fix: Any = None) -> pd.DataFrame:
        """What the output does if some inputs change, while the others keep their values in each row.

        The noise stays. The answer describes the fitted model, and proves no cause. Its ``attrs["notes"]`` count the
        rows that leave what the table covers, and a `ModelWarning` is raised if it rests on them.

        Parameters
        ----------
        shift : mapping of column to number, optional
            An amount to add, in the input's units.
        scale : mapping of column to number, optional
            A factor on the input's distance from its mean: 0.5 halves its spread.
        fix : mapping of column to value, optional
            A number or a label for every row, such as those of `freeze`.

        Returns
        -------
        DataFrame
            ``output``, ``statistic``, ``before``, ``after``, ``after_low`` and ``after_high``. The statistics are
            ``mean`` and ``std``, or ``probability`` for an event or a flag. Named classes add a column ``class``.
        """
        return self._ask("what_if", lambda answers: answers.what_if(shift, scale, fix))

    def levers(self, target: float = 0.5) -> pd.DataFrame:
        """The smallest change of one input that brings a probability, or else the variance, to a target.

        It tries shifts of up to three standard deviations and scales from 0 to 3, as `what_if` makes them. The answer
        describes the fitted model, and proves no cause.

        Parameters
        ----------
        target : float
            The wanted probability or variance, as a multiple of today's.

        Returns
        -------
        DataFrame
            ``output``, ``input``, ``change`` (``shift`` or ``scale``), ``amount``, ``amount_low`` and ``amount_high``,
            for each column of numbers with more than two values. An amount is NaN where no change is enough, and a
            bound where it lies out of reach. Named classes add a column ``class``.
        """
        return self._ask("levers", lambda answers: answers.levers(target))

    @property
    def freeze(self) -> pd.Series:
        """By dropped column, the value at which to hold it. It describes the fitted model, and proves no cause."""
        return self._ask("freeze", lambda answers: answers.freeze)

    def within(self, condition: str) -> pd.DataFrame:
        """The shares of the variance among the rows where a condition holds, by the model of the whole table.

        They describe the fitted model, and prove no cause.

        Parameters
        ----------
        condition : str
            A filter on the inputs, such as ``"speed > 30 and kind == 'a'"``, as the command's ``--where`` takes it.

        Returns
        -------
        DataFrame
            The columns ``shapley``, ``first`` and ``total`` of `summary`, with their bounds.
        """
        return self._ask("within", lambda answers: answers.within(condition))

    def explain(self, rows: Any) -> pd.DataFrame:
        """What each input adds to the predictions of some rows: Shapley values, with the table as the background.

        They describe the fitted model, and prove no cause. Where inputs interact they carry sampling error, which is
        smaller when fewer rows are explained at once. ``plot(kind="waterfall", row=...)`` draws one row.

        Parameters
        ----------
        rows : DataFrame, or Series for one row
            It needs the columns that the model uses, as for `predict`.

        Returns
        -------
        DataFrame
            With the index of `rows`, and a column for each input or group. A row sums to its prediction less the
            table's mean prediction. Several outputs, and named classes, each add a level to the columns.
        """
        return self._ask("explain", lambda answers: answers.explain(rows))

    def _answers(self, question: str) -> "Answers":
        from gsadata.study.answers import Answers

        if self._predictors is None:
            raise ValueError(f"This study was stored without its model, which {question} needs; run analyze again.")
        return Answers(self, self._predictors)

    def _ask(self, question: str, ask: "Callable[[Answers], Any]") -> Any:
        with single_threaded():
            answer = ask(self._answers(question))
        raise_warnings(answer.attrs["notes"])
        return answer

    def _actions(self, output: OutputFindings) -> Actions | None:
        """They are computed for the first report that needs them, and kept for the next."""
        if self._predictors is None or output.event is None or output.lives is not None:
            return output.actions
        known = self.__dict__.setdefault("_known_actions", {})
        if output.name not in known:
            with single_threaded():
                known[output.name] = self._answers("a report").actions(output)
        return known[output.name]

    def best(self, k: int, output: Hashable = None) -> list[Hashable]:
        """The best set of k inputs that the search found, whatever their prices.

        Those in `always_keep` come first. Without `prices`, the best set of the size of `keep` is `keep`. A smaller
        set need not be part of a larger one.

        Parameters
        ----------
        k : int
            How many inputs. A group counts as one, and brings all its columns.
        output : name, optional
            The output to explain. By default all count, each by its skill.

        Returns
        -------
        list
            Column names, the most useful first.
        """
        members, outputs = self._findings.members, {found.name: found for found in self._findings.outputs}
        check_integer("k", k, 0)
        if k > len(members):
            raise ValueError(f"k is {k}, but the study has only {len(members)} inputs or groups.")
        check_names(wanted := list(outputs) if output is None else [output], outputs, "output")
        if not (asked := [outputs[name] for name in wanted if outputs[name].path]):
            raise ValueError("The study has no path: its output does not vary, or it was saved without one.")
        if len(asked) > 1:
            return self._columns(self._joint_order(asked)[:k])
        better = [] if asked[0].choices is None else [names for names in asked[0].choices.best if len(names) == k]
        return self._columns(better[0] if better else [name for name, _ in asked[0].path[:k]])

    def _joint_order(self, outputs: list[OutputFindings]) -> list[Hashable]:
        """The inputs or groups by what they add along the paths of several outputs; those that stay come first."""
        names = list(self._findings.members)
        position = {name: player for player, name in enumerate(names)}
        paths = [np.transpose([(position[name], value) for name, value in output.path]) for output in outputs]
        scores = joint_scores([(order.astype(np.intp), values) for order, values in paths])
        order = [names[player] for player in np.argsort(-scores)]
        if outputs[0].choices is None:  # An earlier release stored it, and went by the scores alone.
            return order
        dropped = set(self.drop)
        return sorted(
            order, key=lambda n: (n not in self._findings.always_keep, self._findings.members[n][0] in dropped)
        )

    # Each method imports its writer, so that a study loads only the libraries that it is asked to use.

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str = "shapley",
        output: Hashable = None,
        inputs: Any = None,
        row: Any = None,
    ) -> "Axes":
        """Draw the shares with their intervals, or how the inputs act.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, a new figure.
        kind : {"shapley", "first", "total", "effects", "interactions", "rules", "path", "waterfall", "along", "curves"}
            The first three draw that share. "interactions" draws the joint effect of the strongest pair. The last two
            need ``curve=True``, and draw the shares at each point and the curves themselves.
        output : name, optional
            The output to draw. By default the shares are those of all, and the rest that of the first explained.
        inputs : name or list of names, optional
            For "effects", the columns that get a panel. By default the nine most important, or one on a given `ax`.
        row : Series, or DataFrame of one row, optional
            For "waterfall", the row whose prediction is explained. Of named classes, its likeliest is drawn.

        Returns
        -------
        Axes
            For "effects", the first panel; its ``figure`` has the others.
        """
        from gsadata.study.plotting import plot_row, plot_study

        if (kind == "waterfall") != (row is not None):
            raise ValueError("kind='waterfall' draws the row given as row; each needs the other.")
        if kind == "waterfall" and inputs is None:
            return plot_row(self._answers("a waterfall"), row, output, ax)
        return plot_study(self, kind, output, inputs, ax)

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

    def to_json(self, path: FilePath, *, include_rows: bool = False) -> None:
        """Write the study as strict JSON, with ``null`` for undefined numbers. `read_study` opens it again.

        Parameters
        ----------
        path : str or path
            The file, written whole or not at all.
        include_rows : bool
            Also store up to 3,000 values of each numeric output with their predictions, which the report plots against
            each other, or 40 of its curves. By default, the file holds none of the table's rows.
        """
        from gsadata.report.json_file import render_json

        write_whole({path: render_json(self, include_rows)})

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
