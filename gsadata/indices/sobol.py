"""Sobol' indices of any order."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from gsadata._options import check_choice
from gsadata.indices.base import Estimate
from gsadata.indices.closed import aggregation
from gsadata.indices.closed.design import DesignGame
from gsadata.indices.closed.fast import FastGame
from gsadata.indices.closed.game import Game
from gsadata.indices.closed.margins import Margins
from gsadata.indices.closed.mckay import McKayGame
from gsadata.indices.closed.pick_freeze import ESTIMATORS, PickFreezeGame
from gsadata.indices.closed.ranks import RankGame
from gsadata.indices.variance import Played, VarianceEstimator
from gsadata.numerics.arrays import Floats, is_uniform
from gsadata.tables.columns import as_frame, row_index
from gsadata.tables.designs import design_groups
from gsadata.tables.labels import labels
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dominating_row
from gsadata.tables.table import prepare_inputs, read_weights

_WITH_MODEL = ("auto", "chaos", "model")
_FOR_DESIGNS = (*ESTIMATORS, "fast", "mckay")


class SobolIndices(VarianceEstimator):
    """The share of the output's variance that each input explains alone, and that is lost without it.

    With ``closed(u) = Var(E[Y | X_u]) / Var(Y)``, ``first`` is ``closed({i})`` and ``total`` is
    ``closed(all) − closed(all but i)``. For independent inputs these are Sobol's indices. They also hold for
    dependent inputs, where ``first`` may exceed ``total``.

    Parameters
    ----------
    method : {"auto", "chaos", "model", "rank", "neighbors", "saltelli", "jansen", "mauntz_kucherenko", \
"martinez", "fast", "mckay"}
        "chaos" reads the indices from a sparse polynomial chaos, and assumes independent inputs. "model"
        evaluates a validated model on conditional draws. "auto" takes whichever suits. "rank"
        needs no model but gives ``first`` only. "neighbors" is the textbook estimator, which is biased.
        The others need a design, which they recognise from the values of X: "fast" the rows of `designs.fast`
        in their order, "mckay" (``first`` only) those of `designs.replicated_lhs`, and the remaining four
        those of `designs.pick_freeze`. They assume independent inputs or groups, and count any noise in
        ``total``. See "Laws and designs" in the manual.
    model, n_neighbors, scale, law, sampling_law, groups, event, categorical, confidence, keep, rank_by, \
tolerance, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        ``first`` and ``total``.
    unexplained_ : float or Series
        The share of variance that all inputs together leave unexplained, out of sample; NaN if the method
        cannot measure it.
    variance_ : float or Series
        The variance that the indices are shares of.
    aggregated_ : DataFrame
        ``first`` and ``total`` averaged over the outputs, each weighted by its variance.
    steps_ : DataFrame
        The held-out ``q2`` of each model tried, from the simplest on.

    References
    ----------
    Lebrun (2020), Analyses de sensibilité, Airbus Central Research & Technology: indices of any order, from a chaos
    or by pick-freeze.

    Lavergne (2006), Contributions à l'analyse de sensibilité, I3M, Montpellier: groups of dependent inputs.

    The help page ``sobolrank`` of R's package sensitivity: the estimator by ranks.

    Examples
    --------
    >>> X = pd.DataFrame(np.random.default_rng(1).uniform(-1, 1, (500, 3)), columns=["a", "b", "c"])
    >>> sobol = SobolIndices().fit(X, X.a * X.b)
    >>> sobol.indices_["total"].round(2).tolist(), round(sobol.interaction(["a", "b"]), 2)
    ([1.0, 1.0, 0.0], 1.0)
    """

    _scores = ("first", "total")

    def __init__(
        self,
        method: str = "auto",
        *,
        model: Any = "auto",
        n_neighbors: int | None = None,
        scale: bool = True,
        law: Any = None,
        sampling_law: Any = None,
        groups: Any = None,
        event: str | None = None,
        categorical: Any = None,
        confidence: float | None = None,
        keep: int | float | str = "auto",
        rank_by: str | None = None,
        tolerance: float = 0.01,
        nan_policy: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | str = False,
    ) -> None:
        self.method = method
        self.model = model
        self.n_neighbors = n_neighbors
        self.scale = scale
        self.law = law
        self.sampling_law = sampling_law
        self.groups = groups
        self.event = event
        self.categorical = categorical
        self.confidence = confidence
        self.keep = keep
        self.rank_by = rank_by
        self.tolerance = tolerance
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _check_options(self) -> None:
        check_choice("method", self.method, (*_WITH_MODEL, "rank", "neighbors", *_FOR_DESIGNS))
        unfit = {"sampling_law": "the design must be drawn from the inputs' true law"}
        if self.method == "fast":
            unfit |= {
                "groups": "each curve belongs to one input",
                "event": "a few harmonics cannot describe an indicator",
                "confidence": "its error is a bias, not a sampling error",
            }
        for name, reason in unfit.items():
            if self.method in _FOR_DESIGNS and getattr(self, name) is not None:
                raise ValueError(f"method={self.method!r} cannot honour {name}, as {reason}; use method='auto'.")
        super()._check_options()

    def fit(self, X: Any, y: Any, sample_weight: Any = None, clusters: Any = "auto", time: Any = None) -> Self:
        """Compute the indices.

        Parameters
        ----------
        X : DataFrame or array of shape (rows, inputs)
            The inputs.
        y : array of shape (rows,) or (rows, outputs)
            The outputs. A Series or DataFrame must have the index of `X`.
        sample_weight : array of shape (rows,), optional
            Frequencies or quadrature weights, normalised by their sum. The rows of a design all weigh the same.
        clusters, time : optional
            Each row's batch, and what orders the rows in time, as in `analyze`. Only the methods that fit a model
            honour them.
        """
        self._check_options()
        if self.method not in _FOR_DESIGNS:
            return super().fit(X, y, sample_weight, clusters, time)
        clusters = None if isinstance(clusters, str) and clusters == "auto" else clusters  # A design repeats values.
        if sample_weight is not None and not is_uniform(read_weights(sample_weight, row_index(X, as_frame(X)))):
            raise ValueError(f"method={self.method!r} cannot honour sample_weight; remove it or use method='auto'.")
        if not (isinstance(self.groups, str) and self.groups == "auto"):
            return super().fit(X, y, sample_weight, clusters, time)
        # A design fixes its own groups, and its repeated values would mislead a test of dependence.
        groups = design_groups(prepare_inputs(X, categorical=self.categorical, nan_policy=self.nan_policy)[0])
        grouped, arguments = clone(self).set_params(groups=groups).fit(X, y), self.get_params(deep=False)
        self.__dict__.pop("feature_names_in_", None)
        self.__dict__.update({name: value for name, value in vars(grouped).items() if name not in arguments})
        return self

    def _estimate(self, sample: Sample) -> Estimate:
        if self.method in _FOR_DESIGNS:
            return self._from_design(sample)
        is_rank = self.method == "rank"
        played = self._without_model(sample, RankGame(sample)) if is_rank else self._play(sample, "double_mc", False)
        first, total = aggregation.first_and_total(played.game, self.n_jobs)
        estimate = self._summarise(sample, played, {"first": first, "total": total}, {"game": played.game})
        # Without total indices, no input can be shown to be dispensable.
        influential = played.game.active if is_rank else estimate.influential
        return replace(
            estimate, influential=influential, scalars=estimate.scalars | {"variance": sample.target_variance}
        )

    def _from_design(self, sample: Sample) -> Estimate:
        game: DesignGame
        self._refuse_declared(sample)
        if self.method in ESTIMATORS:
            game = PickFreezeGame(sample, self.method, self.confidence is not None)
        else:
            game = FastGame(sample) if self.method == "fast" else McKayGame(sample)
        first, total = game.first_and_total()
        played = Played(game, Margins(), [], [*game.notes, *dominating_row(sample)])
        estimate = self._summarise(sample, played, {"first": first, "total": total}, {"game": game})
        scalars = {"unexplained": np.nan, "variance": sample.target_variance}
        return replace(estimate, influential=~game.removable(self.tolerance), scalars=scalars)

    def _finish(self) -> None:
        super()._finish()
        estimates = self._fitted().values()
        weights = np.array([estimate.scalars["variance"] for estimate in estimates])
        averages = {c: np.average([e.columns[c] for e in estimates], 0, weights) for c in ("first", "total")}
        self.aggregated_ = pd.DataFrame(averages, labels(self._players)).reindex(labels(self._members))

    def _from_games(self, name: str, compute: Callable[[Game], Floats]) -> Any:
        values = {output: compute(estimate.state["game"])[0] for output, estimate in self._fitted().items()}
        self._check_estimated(name, list(values.values()))
        return self._by_output(values, name)

    def _check_estimated(self, name: str, values: Any) -> None:
        if np.isnan(values).any():
            pairs = " (pairs need a design with second_order=True)" if self.method in ESTIMATORS else ""
            raise ValueError(
                f"method={self.method!r} cannot estimate {name} for these inputs{pairs}; use method='auto'."
            )

    def closed(self, names: Any) -> Any:
        """The share of variance that the inputs in `names` explain together: a float, or a Series by output."""
        coalition = self._coalition(names)
        return self._from_games("closed", lambda game: game.value(coalition))

    def total(self, names: Any) -> Any:
        """The share of variance lost without all the inputs in `names`: a float, or a Series by output."""
        coalition = self._coalition(names)

        def lost(game: Game) -> Floats:
            if isinstance(game, DesignGame) and np.sum(coalition & game.active) == 1:
                return game.first_and_total()[1][coalition & game.active][0]
            return game.explained - game.value(~coalition)

        return self._from_games("total", lost)

    def interaction(self, names: Any) -> Any:
        """The share that the inputs in `names` explain only all together; dependence can make it negative."""
        coalition = self._coalition(names)
        return self._from_games("interaction", lambda game: aggregation.interaction(game, coalition, self.n_jobs))

    @property
    def second_order_(self) -> pd.DataFrame:
        """The interaction of each pair, as a symmetric table with NaN on its diagonal; computed on first use."""
        tables = {}
        for output, estimate in self._fitted().items():
            game, alone = estimate.state["game"], np.eye(len(self._players), dtype=bool)
            table = np.where(alone, np.nan, 0.0)
            if pairs := list(combinations(np.flatnonzero(game.active), 2)):
                a, b = np.transpose(pairs)
                first = estimate.columns["first"]
                table[a, b] = table[b, a] = game.closed(alone[a] | alone[b], self.n_jobs)[:, 0] - first[a] - first[b]
                self._check_estimated("second_order_", table[a, b])
            players = labels(self._players)
            tables[output] = pd.DataFrame(table, players, players).reindex(columns=labels(self._members))
        return self._stack(tables)
