"""Sparse polynomial chaos as a scikit-learn regressor."""

from collections.abc import Hashable, Mapping
from copy import copy
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from gsadata import _row_limits
from gsadata._arguments import with_shared_arguments
from gsadata._notes import note, raise_warnings
from gsadata._options import check_integer, draw_seed
from gsadata._parallel import single_threaded
from gsadata._warnings import listing
from gsadata.laws.joint import as_law, laws_of
from gsadata.models.expansion import Expansion
from gsadata.models.learners import ChaosLearner
from gsadata.models.search import Truncation
from gsadata.models.surrogate import cross_fit
from gsadata.numerics.arrays import Floats
from gsadata.tables.columns import as_frame, check_names, check_positions, from_foreign
from gsadata.tables.frames import collected
from gsadata.tables.labels import by_output, stack_outputs
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dependence_doubts
from gsadata.tables.table import prepare


@with_shared_arguments
class ChaosRegressor(RegressorMixin, BaseEstimator):
    """Sparse polynomial chaos: a sum of products of polynomials, each orthonormal to one input's marginal.

    LARS orders the terms, and corrected leave-one-out says how many to keep (Blatman and Sudret, 2011).
    Skewed inputs are also tried on their logarithms and their ranks. A category gets orthonormal contrasts.
    Past 20,000 rows, the expansion is fitted on a seeded sample of that size, with a warning.

    Parameters
    ----------
    degree : int or "auto"
        The highest total degree. "auto" grows the basis around the terms that prove useful.
    q : float in (0, 1] or "auto"
        Keep the terms whose degrees have a q-norm of at most `degree`; a small q favours few interactions.
    law : JointLaw or frozen multivariate normal, optional
        Make the polynomials orthonormal to its marginals instead of the data's.
    categorical, nan_policy, random_state
        See "Shared arguments" in the manual.

    Attributes
    ----------
    terms_ : DataFrame
        The ``coefficient`` and total ``degree`` of each term, largest first after the constant.

    References
    ----------
    Lebrun (2020), Analyses de sensibilité, Airbus Central Research & Technology: a chaos on the data's own marginals,
    chosen by LARS and corrected leave-one-out.

    Examples
    --------
    >>> X = pd.DataFrame(np.random.default_rng(0).uniform(-1, 1, (200, 3)), columns=["a", "b", "c"])
    >>> model = ChaosRegressor().fit(X, X.a + X.b**2)
    >>> round(model.q2_, 6), float(model.sobol_.loc["c", "total"])
    (1.0, 0.0)
    """

    _learner: ChaosLearner
    _samples: list[Sample]

    def __init__(
        self,
        degree: int | str = "auto",
        q: float | str = "auto",
        law: Any = None,
        *,
        categorical: Any = None,
        nan_policy: str = "auto",
        random_state: Any = 0,
    ) -> None:
        self.degree = degree
        self.q = q
        self.law = law
        self.categorical = categorical
        self.nan_policy = nan_policy
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy != "raise"
        tags.input_tags.string = tags.target_tags.multi_output = True
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if hasattr(self, "_learner") and self._learner.law is not None:  # An older pickle holds a `JointLaw`.
            self._learner = replace(self._learner, law=as_law(self._learner.law))
            self._samples = [replace(sample, law=self._learner.law) for sample in self._samples]

    def _truncation(self) -> Truncation:
        if self.degree != "auto":
            check_integer("degree", self.degree, 1)
        if self.q != "auto" and not (isinstance(self.q, Real) and 0 < float(self.q) <= 1):
            raise ValueError(f"q must be 'auto' or a number above 0 and at most 1, not {self.q!r}.")
        return Truncation(
            None if self.degree == "auto" else int(self.degree), None if self.q == "auto" else float(self.q)
        )

    @with_shared_arguments
    def fit(self, X: Any, y: Any, sample_weight: Any = None, clusters: Any = "auto", time: Any = None) -> Self:
        """Select and fit the terms, for each output.

        Parameters
        ----------
        X : DataFrame or array of shape (rows, inputs)
            The inputs.
        y : array of shape (rows,) or (rows, outputs)
            The outputs.
        sample_weight, clusters, time
            See "Shared arguments" in the manual. `clusters` and `time` set the folds of `q2_`; the terms are
            selected as for independent rows.
        """
        X, truncation = collected(X), self._truncation()
        table = prepare(
            X, y, sample_weight=sample_weight, categorical=self.categorical, laws=partial(laws_of, self.law, None),
            nan_policy=self.nan_policy, seed=draw_seed(self.random_state), clusters=clusters, time=time,
            takes_blanks=True,
        )  # fmt: skip
        validate_data(self, from_foreign(X), skip_check_array=True)
        self._samples = [table.sample(k) for k in range(len(table.outputs))]
        self._learner = ChaosLearner(truncation, self._samples[0].law)
        self._is_multiple, self._names = table.is_multiple, list(as_frame(X).columns)
        self._scores: dict[Hashable, float] = {}
        notes = [found for k, sample in enumerate(self._samples) for found in table.notes_on(sample, k)]
        if empty := [sample.output.name for sample in self._samples if len(sample.y) < 2]:
            raise ValueError(f"Output {listing(empty)} has too few complete rows to be fitted.")
        if len(table.X) > _row_limits.CHAOS:
            notes = [*notes, note("sampled.chaos", rows=_row_limits.CHAOS)]
        raise_warnings(notes)
        with single_threaded():
            self._expansions = [self._learner.expansion(s, np.flatnonzero(~s.constant)) for s in self._samples]
        self._label_terms()
        return self

    def _label_terms(self) -> None:
        tables = {}
        for sample, expansion in zip(self._samples, self._expansions, strict=True):
            rows = [("1", expansion.intercept, 0)]
            for k in np.argsort(-np.abs(expansion.coefficients)):
                term = expansion.terms[k]
                term = tuple((j, expansion.factors[j].degree(function)) for j, function in term)
                label = " × ".join(f"{f'P{degree}' if degree else 'blank'}({sample.names[j]})" for j, degree in term)
                total = sum(1 if sample.categorical[j] else degree or 1 for j, degree in term)
                rows.append((label, expansion.coefficients[k], total))
            tables[sample.output.name] = pd.DataFrame(rows, columns=["term", "coefficient", "degree"]).set_index("term")
        self.terms_ = stack_outputs(tables, self._is_multiple)

    def predict(self, X: Any) -> Floats:
        """Evaluate the expansion at `X`. A blank gives NaN in an input that it uses, unless `fit` saw blanks there."""
        check_is_fitted(self)
        frame = as_frame(X := from_foreign(X))
        if isinstance(X, pd.DataFrame) and not set(self._samples[0].names) <= set(self._names):
            X = frame = frame.drop(columns=[n for n in self._samples[0].names if n not in self._names], errors="ignore")
        validate_data(self, X, reset=False, skip_check_array=True)
        check_positions(X, self._names)
        frame = frame.set_axis(self._names, axis=1)
        predictions = [_predict(e, s, frame) for e, s in zip(self._expansions, self._samples, strict=True)]
        return np.column_stack(predictions) if self._is_multiple else predictions[0]

    @property
    def q2_(self) -> Any:
        """The share of variance explained on held-out rows, with the terms selected anew in every fold.

        It is computed on first use, from the rows that the model keeps. A Series for several outputs.
        """
        check_is_fitted(self)
        with single_threaded():
            for sample in self._samples:
                if sample.output.name not in self._scores:
                    score = np.nan if sample.is_degenerate else cross_fit(sample, self._learner).q2
                    self._scores[sample.output.name] = score
        return by_output(self._scores, self._is_multiple, "q2")

    @property
    def sobol_(self) -> pd.DataFrame:
        """The ``first`` and ``total`` Sobol' indices, read from the coefficients; inputs must be independent.

        They are shares of the expansion's variance plus its leave-one-out error.
        """
        check_is_fitted(self)
        raise_warnings(dependence_doubts(self._samples[0], "sobol_", "use SobolIndices or ShapleyEffects"))
        tables = {}
        for sample, expansion in zip(self._samples, self._expansions, strict=True):
            squares = np.zeros((len(sample.columns), 2))
            for term, coefficient in zip(expansion.terms, expansion.coefficients, strict=True):
                squares[[j for j, _ in term]] += coefficient**2 * np.array([len(term) == 1, 1])
            shares = squares / (np.sum(expansion.coefficients**2) + expansion.error or np.nan)
            table = pd.DataFrame(shares, pd.Index(sample.names, name="input"), ["first", "total"])
            tables[sample.output.name] = table.loc[[name for name in self._names if name in table.index]]
        return stack_outputs(tables, self._is_multiple)

    def freeze(self, values: Mapping[Hashable, Any]) -> "ChaosRegressor":
        """A fitted model of the other inputs, with some held at `values`, given by name. No new run is needed.

        Its `sobol_` are shares of the variance that remains; its `q2_` is that of the whole model.
        """
        check_is_fitted(self)
        if not isinstance(values, Mapping):
            raise TypeError(f"freeze takes a mapping of input names to values, not a {type(values).__name__}.")
        check_names(values, [name for name in self._names if name in self._samples[0].names], "freeze")
        model = copy(self)
        model._names = [name for name in self._names if name not in values]
        if not model._names:
            raise ValueError("freeze must leave at least one input free; use predict for a single point.")
        model._expansions = [
            expansion.frozen({sample.names.index(name): _code(sample, name, v) for name, v in values.items()})
            for sample, expansion in zip(self._samples, self._expansions, strict=True)
        ]
        model.n_features_in_ = len(model._names)
        if hasattr(self, "feature_names_in_"):
            model.feature_names_in_ = np.array(model._names, dtype=object)
        model._label_terms()
        return model


def _code(sample: Sample, name: Hashable, value: Any) -> float:
    """The number that stands for a frozen value."""
    j = sample.names.index(name)
    column = sample.columns[j]
    code = float(column.encode(pd.Series([value]))[0])
    if not np.isfinite(code) or (column.levels is not None and code == len(column.levels)):
        raise ValueError(f"freeze cannot hold '{name}' at {value!r}: it is not a value of that input.")
    if not np.nanmin(sample.X[:, j]) <= code <= np.nanmax(sample.X[:, j]):
        raise_warnings([note("extrapolation", [name], value=value)])
    return code


def _predict(expansion: Expansion, sample: Sample, frame: pd.DataFrame) -> Floats:
    X = np.zeros((len(frame), len(sample.columns)), order="F")
    for j in expansion.used:
        column = sample.columns[j]
        X[:, j] = column.encode(frame[column.name])
        if column.levels is not None and (unseen := X[:, j] == len(column.levels)).any():
            labels = listing(frame[column.name][unseen].unique())
            if not column.categorical:
                raise ValueError(f"Column '{column.name}' has levels outside its order: {labels}.")
            raise_warnings([note("unseen_labels", [column.name], labels=labels)])
    complete = (np.isfinite(X) | (np.isnan(X) & sample.blanks.any(axis=0))).all(axis=1)
    X[~complete] = 0
    return np.where(complete, expansion.predict(X), np.nan)
