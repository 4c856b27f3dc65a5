"""The verdict of `analyze` as a scikit-learn selector."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted, validate_data

from gsadata._arguments import with_shared_arguments
from gsadata._notes import Note, note, raise_warnings
from gsadata._options import draw_seed
from gsadata._parallel import run_tasks, single_threaded
from gsadata._progress import Advance, progress_bar, silent
from gsadata.numerics.arrays import Bools
from gsadata.selection.fitting import Models
from gsadata.selection.request import Request, read_request
from gsadata.selection.transformer import FrameSelector
from gsadata.selection.verdict import decide
from gsadata.tables.columns import as_frame, from_foreign
from gsadata.tables.frames import collected, densified


@with_shared_arguments
class InputSelector(FrameSelector):
    """Keep the columns that `analyze` would list in ``study.keep``, without computing any share.

    Parameters
    ----------
    scoring, exposure, observed, horizon, cv, prices, always_keep
        See "Shared arguments" in the manual.
    tolerance : float or "auto"
        The skill that dropping inputs may cost. "auto" is 0.01, or a twentieth of the model's skill if that is less.
    curve : bool
        Whether the outputs are the points of one curve.
    model, event, groups, categorical, clusters, time, law, sampling_law, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    support_ : ndarray of bool
        Which columns of `X` are kept. A column that another argument, such as `observed` or `clusters`, names is no
        input, and goes.

    Notes
    -----
    The next step of a pipeline gets only the kept columns. A ``ColumnTransformer`` there must choose its columns by
    ``make_column_selector``, as a list of names would miss the dropped ones. The fitted pipeline still asks for every
    column. To stop collecting some, fit the later steps alone on ``X[selector.get_feature_names_out()]``. For the
    promise that goes with these columns, call `analyze`.

    References
    ----------
    Lei, G'Sell, Rinaldo, Tibshirani and Wasserman (2018), Distribution-free predictive inference for regression, JASA
    113: the loss of a refit without an input.

    Examples
    --------
    >>> import pandas as pd
    >>> X = pd.DataFrame(np.random.default_rng(0).random((500, 3)), columns=["a", "b", "c"])
    >>> list(InputSelector(scoring="auc").fit_transform(X, X.a + X.b > 1))
    ['a', 'b']
    """

    # For a selector that was stored without these arguments.
    observed: Any = None
    horizon: Any = "auto"

    def __init__(
        self,
        *,
        scoring: Any = None,
        exposure: Any = None,
        observed: Any = None,
        horizon: Any = "auto",
        cv: Any = None,
        tolerance: float | str = "auto",
        prices: Any = None,
        always_keep: Any = None,
        model: Any = "auto",
        event: str | None = None,
        curve: bool = False,
        groups: Any = None,
        categorical: Any = None,
        clusters: Any = "auto",
        time: Any = None,
        law: Any = None,
        sampling_law: Any = None,
        nan_policy: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = "auto",
    ) -> None:
        self.scoring = scoring
        self.exposure = exposure
        self.observed = observed
        self.horizon = horizon
        self.cv = cv
        self.tolerance = tolerance
        self.prices = prices
        self.always_keep = always_keep
        self.model = model
        self.event = event
        self.curve = curve
        self.groups = groups
        self.categorical = categorical
        self.clusters = clusters
        self.time = time
        self.law = law
        self.sampling_law = sampling_law
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, clusters: Any = "auto", time: Any = None, exposure: Any = None,
        observed: Any = None,
    ) -> Self:  # fmt: skip
        """Find the columns to keep.

        Parameters
        ----------
        X : DataFrame, array or sparse matrix of shape (rows, inputs)
            The inputs.
        y : array of shape (rows,) or (rows, outputs)
            The outputs. A column stays if any of them needs it. Lifetimes may be scikit-survival's structured array.
        sample_weight : array of shape (rows,), optional
            Frequencies or quadrature weights.
        clusters, time, exposure, observed : optional
            They replace the selector's own. Give values here, where scikit-learn splits them with the rows.
        """
        X, options = collected(X), self.get_params(deep=False)
        progress, seed = options.pop("progress"), draw_seed(options.pop("random_state"))
        if not (isinstance(clusters, str) and clusters == "auto"):
            options["clusters"] = clusters
        by_row = {"time": time, "exposure": exposure, "observed": observed}
        options |= {name: value for name, value in by_row.items() if value is not None}
        inputs = densified(X)
        request = read_request(inputs, y, sample_weight=sample_weight, seed=seed, **options)
        validate_data(self, from_foreign(X), skip_check_array=True)

        table, kept, notes = request.table, [], list(request.notes)
        one_each = request if len(table.outputs) == 1 else replace(request, n_jobs=1)
        with single_threaded(), progress_bar(progress, len(table.outputs)) as advance:
            advance("choosing the inputs")
            select = partial(_select, advance=advance) if len(table.outputs) == 1 else _select
            for players, found in run_tasks(select, one_each, range(len(table.outputs)), self.n_jobs):
                advance("choosing the inputs")
                kept += [] if players is None else [players]
                notes += found
        if not kept:
            raise ValueError(f"No output varies. {notes[-1]}")
        raise_warnings(notes)
        columns = {column for player in set().union(*kept) for column in table.members[player]}
        self._names = list(as_frame(inputs).columns)
        self.support_ = np.array([name in columns for name in self._names])
        return self

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self, "support_")
        return self.support_


def _select(request: Request, k: int, advance: Advance = silent) -> tuple[set[Hashable] | None, list[Note]]:
    """The players that output `k` keeps, or None if it never varies; and the notes on it."""
    whole = request.table.sample(k)
    notes = request.table.notes_on(whole, k)
    if whole.is_degenerate:
        return None, notes
    models = Models.fit(request, whole, k)
    verdict = decide(models, whole, lambda count: advance(f"refitting, {count} sets tried", steps=0))
    if not verdict.is_explained:
        notes.append(note("unexplained.selector", (), whole.output.name, what=whole.subject))
    return verdict.kept_names, [*notes, *models.notes]
