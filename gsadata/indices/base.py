"""What every estimator of indices shares: checking, fitting each output, labelling, selecting, plotting."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted, validate_data

from gsadata._arguments import with_shared_arguments
from gsadata._notes import Note, raise_warnings
from gsadata._options import check_choice, check_fraction, draw_seed
from gsadata._parallel import run_tasks
from gsadata._progress import progress_bar
from gsadata.laws.joint import laws_of
from gsadata.models.choice import suited_to
from gsadata.models.given import UserLearner
from gsadata.numerics.arrays import Bools, Floats
from gsadata.selection.transformer import FrameSelector
from gsadata.tables.columns import as_frame, as_names, check_names, from_foreign
from gsadata.tables.frames import collected
from gsadata.tables.labels import by_output, labels, stack_outputs
from gsadata.tables.sample import Sample
from gsadata.tables.table import Table, prepare

_TABLE_OPTIONS = ("groups", "categorical", "event", "nan_policy")


@dataclass
class Estimate:
    """The result for one output. Every array has one entry per player, in the order of ``Sample.players``."""

    columns: dict[str, Floats]
    #: The players that ``keep="auto"`` keeps.
    influential: Bools
    #: The lower and upper bounds of some columns, if `confidence` was asked for.
    bounds: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    #: Single numbers; each becomes the attribute ``<name>_``.
    scalars: dict[str, float] = field(default_factory=dict)
    #: Whatever the estimator's methods need later.
    state: Any = None
    notes: list[Note] = field(default_factory=list)

    def table(self, players: Any) -> pd.DataFrame:
        """The columns, each followed by its bounds."""
        columns = {}
        for name, values in self.columns.items():
            columns[name] = values
            if name in self.bounds:
                columns[f"{name}_low"], columns[f"{name}_high"] = self.bounds[name]
        return pd.DataFrame(columns, labels(players))


class IndexEstimator(FrameSelector):
    """A scikit-learn feature selector that scores inputs by sensitivity indices.

    A subclass stores its arguments, lists its default score in `_scores`, and implements `_estimate`. The
    shared arguments that it has are passed to `prepare`; one that it lacks is refused by its constructor.
    """

    #: The default score is the largest of these columns.
    _scores: ClassVar[tuple[str, ...]]
    #: The columns that `plot` draws; by default, `_scores`.
    _plotted: ClassVar[tuple[str, ...]] = ()
    #: Whether an output may be a category of more than two levels.
    _takes_classes: ClassVar[bool] = False
    #: Whether a blank input can be a value; otherwise ``nan_policy="auto"`` leaves its row out.
    _takes_blanks: ClassVar[bool] = False

    keep: Any
    rank_by: str | None
    nan_policy: str
    n_jobs: int | None
    random_state: Any
    progress: bool | str

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        with_shared_arguments(cls)

    def _check_options(self) -> None:
        """Refuse bad values of the subclass's own arguments."""

    def _estimate(self, sample: Sample) -> Estimate | list[Note]:
        """Compute the indices of one output that varies; or only say why it has none."""
        raise NotImplementedError

    def _finish(self) -> None:
        """Set further attributes from `_estimates`, once `indices_` is there."""

    def fit(self, X: Any, y: Any, sample_weight: Any = None, clusters: Any = "auto", time: Any = None) -> Self:
        """Compute the indices.

        Parameters
        ----------
        X : DataFrame or array of shape (rows, inputs)
            The inputs.
        y : array of shape (rows,) or (rows, outputs)
            The outputs. A Series or DataFrame must have the index of `X`.
        sample_weight : array of shape (rows,), optional
            Frequencies or quadrature weights, normalised by their sum.
        clusters : "auto", None, column name, list of names, or values
            Each row's batch, such as its site or patient; several columns if batches cross. "auto" looks for batches
            in the inputs, and None takes the rows as independent. A column that it names is no input.
        time : column name or values, optional
            What orders the rows in time. A column that it names is no input.
        """
        options = self.get_params(deep=False)
        if options.get("confidence") is not None:
            check_fraction("confidence", options["confidence"])
        self._check_keep()
        self._check_options()
        X = collected(X)
        table = self._prepare(X, y, sample_weight=sample_weight, clusters=clusters, time=time)
        validate_data(self, from_foreign(X), skip_check_array=True)

        estimates: dict[Hashable, Estimate | None] = {}
        notes: list[Note] = []
        several = len(table.outputs) > 1
        worker = clone(self).set_params(n_jobs=1 if several else self.n_jobs)
        with progress_bar(self.progress, len(table.outputs)) as advance:
            advance(type(self).__name__)
            results = run_tasks(_fit_output, (worker, table), range(len(table.outputs)), self.n_jobs)
            for output, (estimate, found) in zip(table.outputs, results, strict=True):
                advance(f"{type(self).__name__}: {output.name}")
                estimates[output.name] = estimate
                notes += found
        if all(estimate is None for estimate in estimates.values()):
            raise ValueError(f"No output varies. {notes[-1]}")
        raise_warnings(notes)

        self._estimates, self._is_multiple = estimates, table.is_multiple
        self._members, self._names = table.members, list(as_frame(X).columns)
        self._players = sorted(table.members, key=str)
        self.indices_ = self._stack({name: e.table(self._players) for name, e in self._fitted().items()})
        for name in next(iter(self._fitted().values())).scalars:
            values = {output: estimate.scalars[name] for output, estimate in self._fitted().items()}
            setattr(self, f"{name}_", self._by_output(values, name))
        self._finish()
        self._score()
        return self

    def _prepare(self, X: Any, y: Any, **arguments: Any) -> Table:
        """The table, under the shared arguments that the estimator has. `arguments` add to those, or replace them."""
        options = self.get_params(deep=False)
        shared: dict[str, Any] = {name: options[name] for name in _TABLE_OPTIONS if name in options} | {
            "laws": partial(laws_of, options.get("law"), options.get("sampling_law")),
            "takes_classes": self._takes_classes,
            "takes_blanks": self._takes_blanks,
        }
        model, seed = options.get("model", "auto"), draw_seed(self.random_state)
        return suited_to(
            model, prepare(X, y, seed=seed, classifies=UserLearner(model).classifies, **shared | arguments)
        )

    def _fitted(self) -> dict[Hashable, Estimate]:
        """The estimates of the outputs that vary."""
        check_is_fitted(self, "_estimates")
        return {name: estimate for name, estimate in self._estimates.items() if estimate is not None}

    def _stack(self, tables: Mapping[Hashable, pd.DataFrame]) -> pd.DataFrame:
        """Tables by player as one table in the user's order, with NaN for an output that has none."""
        blank = next(iter(tables.values())) * np.nan
        ordered = {name: tables.get(name, blank).reindex(labels(self._members)) for name in self._estimates}
        return stack_outputs(ordered, self._is_multiple)

    def _by_player(self, name: str, read: Callable[[Estimate], Floats]) -> pd.Series:
        """One number for each player of each output, labelled as `indices_` is."""
        index = labels(self._players)
        return self._stack({k: pd.DataFrame({name: read(e)}, index) for k, e in self._fitted().items()})[name]

    def _by_output(self, values: Mapping[Hashable, float], name: str) -> Any:
        """A float for a 1-D `y`; otherwise a Series, with NaN for an output that has no value."""
        return by_output({output: values.get(output, np.nan) for output in self._estimates}, self._is_multiple, name)

    def _coalition(self, names: Any) -> Bools:
        """The mask of some inputs or groups, given by name."""
        check_is_fitted(self, "_estimates")
        listed = [names] if isinstance(names, Hashable) and names in self._members else as_names(names)
        check_names(listed, self._members, "names")
        return np.array([player in listed for player in self._players])

    def _check_keep(self) -> None:
        keep = self.keep
        is_number = isinstance(keep, Real) and not isinstance(keep, bool) and np.isfinite(float(keep))
        if not (is_number or (isinstance(keep, str) and keep == "auto")) or (
            isinstance(keep, Integral) and int(keep) < 0
        ):
            raise ValueError(f"keep must be 'auto', a number of inputs or a least score, not {keep!r}.")

    def _score(self) -> tuple[pd.Series, bool]:
        """Each player's best score over the outputs, and whether it is a p-value, of which less is more."""
        if self.rank_by is not None:
            check_choice("rank_by", self.rank_by, list(self.indices_.columns))
        columns = list(self._scores) if self.rank_by is None else [self.rank_by]
        is_p_value = columns[0].startswith("p_")
        scores = self._magnitudes(self.indices_[columns]) if not is_p_value else -self.indices_[columns]
        best = scores.max(axis=1)
        best = best.groupby(level="input", sort=False).max() if self._is_multiple else best
        return best.reindex(labels(self._members)), is_p_value

    def _magnitudes(self, scores: pd.DataFrame) -> pd.DataFrame:
        """Scores in which more means more influence."""
        return scores

    def _get_support_mask(self) -> Bools:
        estimates = self._fitted()
        self._check_keep()
        if isinstance(self.keep, str):
            influential = np.any([estimate.influential for estimate in estimates.values()], axis=0)
            kept = [player for player, stays in zip(self._players, influential, strict=True) if stays]
        else:
            scores, is_p_value = self._score()
            if isinstance(self.keep, Integral):
                if is_p_value and "statistic" in self.indices_:  # Overwhelming p-values all round to 0.
                    strength = self.indices_["statistic"].abs().groupby(level="input", sort=False).max()
                    scores = scores.reindex(strength.sort_values(ascending=False, kind="stable").index)
                kept = list(scores.sort_values(ascending=False, kind="stable").index[: int(self.keep)])
            else:
                kept = list(scores.index[scores >= (-self.keep if is_p_value else self.keep)])
        columns = {column for player in kept for column in self._members[player]}
        return np.array([name in columns for name in self._names])

    def plot(self, ax: Any = None, columns: Any = None) -> Any:
        """Draw the indices, with their intervals if any.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, a new figure.
        columns : name or list of names, optional
            The columns of `indices_` to draw. By default, the main ones.

        Returns
        -------
        Axes
        """
        from gsadata.plots.indices import plot_indices

        check_is_fitted(self)
        usual = [c for c in self._plotted or self._scores if c in self.indices_]
        return plot_indices(self.indices_, usual if columns is None else columns, ax)


def _fit_output(shared: tuple[IndexEstimator, Table], k: int) -> tuple[Estimate | None, list[Note]]:
    estimator, table = shared
    sample = table.sample(k)
    notes = table.notes_on(sample, k)
    if sample.is_degenerate:
        return None, notes
    estimate = estimator._estimate(sample)
    if not isinstance(estimate, Estimate):
        return None, notes + estimate
    influential = estimate.influential | (sample.membership @ table.fixed_by_gaps(sample))
    return replace(estimate, influential=influential, notes=[]), notes + estimate.notes
