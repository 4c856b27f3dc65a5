"""The analysis of covariance, for dependent inputs."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from gsadata._notes import Note, note, raise_warnings
from gsadata._options import check_fraction
from gsadata._parallel import single_threaded
from gsadata.indices.ancova_terms import ROWS, term_shares
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.models.choice import as_learners, fit_surrogate
from gsadata.models.fold import Model
from gsadata.models.quality import predictable_residual, quality_doubts
from gsadata.numerics.arrays import Bools, Floats, centre
from gsadata.numerics.replicates import normal_quantile, ratio, standard_error, widening
from gsadata.tables.labels import labels
from gsadata.tables.numbering import cell_number_notes, cell_numbers
from gsadata.tables.sample import Sample

_COLUMNS = ("ancova", "uncorrelated", "correlated")
#: An index gets a warning if refitting the model gives it a larger standard error.
_UNSTABLE = 0.1


class Ancova(IndexEstimator):
    """Splits each input's share of variance into its own part and the part due to its correlations.

    With fᵢ the model's main effect of input i, as if the inputs were independent, ``ancova`` is
    ``Cov(Y, fᵢ) / Var(Y)``. It is the sum of ``uncorrelated``, ``Var(fᵢ) / Var(Y)``, and of ``correlated``, which
    may be negative. Interactions are credited to no input, so the indices sum to the explained share only for an
    additive model; `interaction` and `closed` give the same columns for any subset. They describe the model's
    structure, which rows of strongly dependent inputs pin down poorly; `ShapleyEffects` does not depend on it.
    A warning names the inputs on which the folds' models disagree.

    Parameters
    ----------
    model, groups, event, categorical, confidence, keep, rank_by, tolerance, nan_policy, n_jobs, random_state, progress
        See "Shared arguments" in the manual.

    Attributes
    ----------
    indices_ : DataFrame
        ``ancova``, ``uncorrelated`` and ``correlated``.
    unexplained_ : float or Series
        The share of variance that the model leaves unexplained, out of sample.

    Notes
    -----
    Dutfoy's course counts in ``correlated`` only the terms that share no input with the one at hand. The two
    definitions differ where inputs are dependent and interact, and only this one always adds up to ``ancova``.

    A chaos gives the terms from its coefficients. Any other model is averaged, at up to 2,000 rows, over 24 points
    that each row draws for itself, so an ``uncorrelated`` of 0 can come out slightly negative. The intervals allow
    for the rows, for those points, and for what the model misses. A model that cannot learn the output therefore gets
    wide ones.

    References
    ----------
    Dutfoy (2023), Sensitivity analysis, PRACE course: "ANCOVA indices".

    OpenTURNS' documentation, theory page "sensitivity_ancova": the terms from a polynomial chaos.

    Examples
    --------
    >>> X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.25], [0.25, 1]], 5000)
    >>> Ancova().fit(X, X.sum(axis=1)).indices_.round(1).loc["x0"].tolist()
    [0.5, 0.4, 0.1]
    """

    _scores = ("ancova",)
    _plotted = _COLUMNS
    _takes_blanks = True

    def __init__(
        self,
        *,
        model: Any = "auto",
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
        self.model = model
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
        check_fraction("tolerance", self.tolerance)

    def _estimate(self, sample: Sample) -> Estimate:
        learner = as_learners(self.model, sample)
        numbers = cell_numbers(sample) if all(one.refits for one in learner or []) else {}
        sample = sample.without(np.array([name in numbers for name in sample.names]))
        if sample.event is None:
            surrogate = fit_surrogate(sample, learner, n_jobs=self.n_jobs)
            models: list[Model] = surrogate.models
        elif learner is None or learner[0].classifies:
            surrogate = fit_surrogate(sample.with_output(sample.target), learner, n_jobs=self.n_jobs)
            models = surrogate.models
        else:
            # A given model describes the output, not the indicator.
            surrogate = fit_surrogate(sample, learner)
            models = [_Indicator(model, sample) for model in surrogate.models]
        avoidable = 0.0 if learner is None else predictable_residual(surrogate, self.n_jobs)
        predictions = np.empty(len(sample.y))
        for fold, model in enumerate(models):
            predictions[surrogate.folds == fold] = model.predict(sample.X[surrogate.folds == fold]).ravel()
        errors = sample.weights * (sample.target - predictions) ** 2
        explained = 1 - ratio(
            errors, sample.weights * centre(sample.target, sample.weights) ** 2, sample.structure.groups
        )

        fit = _Fit(sample, models, explained, avoidable + surrogate.instability(), self.confidence)
        columns, bounds, doubts = fit.shares(np.eye(len(sample.players), dtype=bool), exclusive=False)
        is_explained = explained[0] > max(self.tolerance, 2 * standard_error(explained))
        influential = _needed(models[0], sample, self.tolerance) | ~is_explained
        notes = cell_number_notes(numbers) + quality_doubts(surrogate, avoidable) + doubts
        return Estimate(columns, influential, bounds, {"unexplained": 1 - explained[0]}, fit, notes)

    def closed(self, names: Any) -> Any:
        """The three columns for the inputs in `names` taken as one: their main effects and their interactions.

        It is a Series or, for a 2-D `y`, a DataFrame by output; with intervals if `confidence` was set.
        """
        return self._of_subset(names, exclusive=False)

    def interaction(self, names: Any) -> Any:
        """The three columns for the term that needs all the inputs in `names`, and no other; laid out as `closed`.

        Over all subsets, ``ancova`` sums to the explained share. ``correlated`` is the term's covariance with all
        other terms, those that share an input with it too, so that the two parts always sum to ``ancova``.
        """
        return self._of_subset(names, exclusive=True)

    def _of_subset(self, names: Any, exclusive: bool) -> Any:
        players, rows = self._coalition(names), {}
        if not players.any():
            raise ValueError("names must hold at least one input.")
        for output, estimate in self._fitted().items():
            if estimate.state is None:
                raise ValueError("This Ancova was saved without its model, which a subset needs; fit it again.")
            with single_threaded():
                columns, bounds, doubts = estimate.state.shares(players[None], exclusive)
            raise_warnings(doubts)
            rows[output] = Estimate(columns, players, bounds).table([output])
        table = pd.concat(rows.values()).reindex(labels(self._estimates, "output"))
        return table if self._is_multiple else table.iloc[0]


@dataclass(frozen=True)
class _Fit:
    """The folds' models of one output, and what they leave."""

    sample: Sample
    models: list[Model]
    explained: Floats
    #: The share of variance that a better model, or more rows, could still explain.
    avoidable: float
    confidence: float | None

    def shares(
        self, subsets: Bools, exclusive: bool
    ) -> tuple[dict[str, Floats], dict[str, tuple[Floats, Floats]], list[Note]]:
        """The columns, bounds and doubts for the rows of `subsets`: of each one's own term, or of all within it."""
        sample, bounds = self.sample, {}
        by_fold = term_shares(self.models, sample, subsets, exclusive) * self.explained
        shares = by_fold.mean(axis=0)
        columns = dict(zip(_COLUMNS, shares[..., 0], strict=True))
        refitting = (len(self.models) - 1) * by_fold[..., 0].var(axis=0)  # The jackknife over the folds.
        if self.confidence is not None:
            of_rows = widening(sample.freedom, self.confidence) * standard_error(shares)
            of_folds = widening(min(sample.freedom, len(self.models) - 1), self.confidence) * np.sqrt(refitting)
            margins = normal_quantile(self.confidence) * np.hypot(of_rows, of_folds)
            margins += (subsets @ sample.membership @ ~sample.constant) / sample.effective_rows
            # What the model misses may belong to any term. With dependent inputs, another term may have taken it.
            below = self.avoidable if sample.links.any() else 0.0
            for (name, values), margin in zip(columns.items(), margins, strict=True):
                bounds[name] = values - margin - below, values + margin + self.avoidable
        unstable = list(compress(sample.players, subsets[refitting.max(axis=0) > _UNSTABLE**2].any(axis=0)))
        doubt = note("unstable_terms", unstable, sample.output.name, error=refitting.max() ** 0.5)
        return columns, bounds, [doubt] if unstable else []


class _Indicator:
    """Whether a model's prediction lies in the sample's event."""

    def __init__(self, model: Model, sample: Sample) -> None:
        self.model, self.event, self.used = model, sample.event, model.used

    def predict(self, X: Floats) -> Floats:
        assert self.event is not None
        return self.event.contains(self.model.predict(X)).astype(float)


def _needed(model: Model, sample: Sample, tolerance: float) -> Bools:
    """All players but a set that can be shuffled together at little cost; the indices alone miss interactions."""
    sample = sample.take(slice(ROWS))
    predicted, others = model.predict(sample.X).ravel(), np.roll(sample.X, 1, axis=0)

    def cost(players: Bools) -> float:
        shuffled = model.predict(np.where(players @ sample.membership, others, sample.X)).ravel()
        return float(sample.weights @ (shuffled - predicted) ** 2) / 2 / max(sample.target_variance, 1e-300)

    needed, alone = sample.membership[:, model.used].sum(axis=1) > 0, np.eye(len(sample.players), dtype=bool)
    for player in sorted(np.flatnonzero(needed), key=lambda player: cost(alone[player])):
        needed[player] = cost(~needed | alone[player]) > tolerance
    return needed
