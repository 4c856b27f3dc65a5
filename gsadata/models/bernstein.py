"""A smooth copula estimated from the rows, with no assumed family."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from gsadata._arguments import with_shared_arguments
from gsadata._notes import raise_warnings
from gsadata._options import check_integer, draw_seed
from gsadata._warnings import listing
from gsadata.models.checkerboard import Checkerboard, cross_validated_bins, steps
from gsadata.numerics.arrays import Floats
from gsadata.numerics.bases.bernstein import MAX_BINS, beta_densities, beta_distributions
from gsadata.tables.columns import MAX_CELLS, from_foreign
from gsadata.tables.frames import collected
from gsadata.tables.table import prepare_inputs


def check_bins(bins: Any) -> None:
    """Refuse anything but "auto" or a number of bins within the limit."""
    is_integer = isinstance(bins, int | np.integer) and not isinstance(bins, bool)
    if not (1 <= bins <= MAX_BINS if is_integer else isinstance(bins, str) and bins == "auto"):
        raise ValueError(f"bins must be 'auto' or an integer from 1 to {MAX_BINS}, not {bins!r}.")


@with_shared_arguments
class BernsteinCopula(BaseEstimator):
    """The empirical Bernstein copula of a table's columns, in any dimension.

    The ranks of each column are cut into m bins of equal weight. With p(k) the weight in cell k of that grid,
    the density is c(u) = Σₖ p(k) Πⱼ Beta(uⱼ; kⱼ + 1, m − kⱼ). A row is spread over its whole step in each
    distribution function, so the margins are exactly uniform: with ties, with weights, and when m does not
    divide the number of rows. The bias is of order 1/m. Memory is linear in the rows; no array has mᵈ cells.

    Parameters
    ----------
    bins : "auto" or int
        m, from 1 (the independent copula) to 1,024. "auto" takes the power of two with the best leave-one-out
        likelihood, or 1 if none clearly beats independence.
    nan_policy
        See "Shared arguments" in the manual. A blank has no rank, so "auto" leaves its row out.

    Attributes
    ----------
    bins_ : int
        The m in use.

    References
    ----------
    Sancetta and Satchell (2004), The Bernstein copula and its applications to modeling and approximations of
    multivariate distributions.

    Examples
    --------
    >>> x = np.arange(10.0)
    >>> copula = BernsteinCopula(bins=2).fit(pd.DataFrame({"a": x, "b": np.exp(x)}))
    >>> copula.pdf([[0, 0], [0.5, 0.5]]).round(6), copula.cdf([[0.3, 1]]).round(6)
    (array([2., 1.]), array([0.3]))
    >>> list(copula.sample(5).columns)
    ['a', 'b']
    """

    def __init__(self, bins: int | str = "auto", *, nan_policy: str = "auto") -> None:
        self.bins = bins
        self.nan_policy = nan_policy

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy != "raise"
        return tags

    def fit(self, X: Any, y: None = None, sample_weight: Any = None) -> Self:
        """Estimate the copula of the columns of `X`, in their own units.

        Parameters
        ----------
        X : DataFrame or array of shape (rows, columns)
            Numbers or ordered categories.
        y : None
            Unused; there for scikit-learn's pipelines.
        sample_weight : array of shape (rows,), optional
            Frequencies or quadrature weights, normalised by their sum.
        """
        check_bins(self.bins)
        sample, notes = prepare_inputs(X := collected(X), sample_weight=sample_weight, nan_policy=self.nan_policy)
        if unordered := [
            c.name for c in sample.columns if c.categorical and c.levels is not None and c.levels.size > 2
        ]:
            raise ValueError(
                f"A copula needs ordered values, but {listing(unordered)} holds unordered labels; make it an "
                "ordered category, or leave it out."
            )
        validate_data(self, from_foreign(X), skip_check_array=True)
        raise_warnings(notes)
        values = sample.X.copy()
        for j, column in enumerate(sample.columns):
            if column.categorical and column.levels is not None:  # False comes before True.
                values[:, j] = np.argsort(np.argsort(column.levels.astype(str)))[values[:, j].astype(np.intp)]
        bins = self.bins
        if isinstance(bins, str):
            bins = cross_validated_bins(*steps(values, sample.weights), sample.weights, sample.seed)
        given = [sample.names.index(name) for name in sample.given_order]
        return self._fit_arrays(values[:, given], sample.weights, sample.given_order, int(bins))

    def _fit_arrays(self, X: Floats, weights: Floats, names: Sequence[Hashable], bins: int) -> Self:
        self._board = Checkerboard.from_steps(*steps(X, weights), weights, bins)[0]
        self._names, self.bins_, self.n_features_in_ = list(names), bins, len(names)
        return self

    def pdf(self, U: Any) -> Floats:
        """The density at each row of `U`: points of the unit cube, whose columns a DataFrame gives by name."""
        points = self._points(U)
        return self._board.evaluate(points, beta_densities)

    def cdf(self, U: Any) -> Floats:
        """The distribution function at each row of `U`, given as for `pdf`."""
        points = self._points(U)
        return np.minimum(self._board.evaluate(points, beta_distributions), 1)

    def sample(self, n: int, *, random_state: Any = None) -> pd.DataFrame:
        """Draw `n` independent points of the unit cube, named as the fitted columns. `random_state` seeds them."""
        check_is_fitted(self)
        check_integer("n", n, 1)
        if n * len(self._names) > MAX_CELLS:
            raise ValueError(f"n={n:,} is past the limit of {MAX_CELLS:,} cells; draw in parts, with a seed each.")
        points = self._board.draw(n, np.random.default_rng(draw_seed(random_state)))
        return pd.DataFrame(points, columns=pd.Index(self._names, tupleize_cols=False))

    def _points(self, U: Any) -> Floats:
        check_is_fitted(self)
        if isinstance(U, pd.DataFrame):
            if U.shape[1] != len(self._names) or set(U.columns) != set(self._names):
                raise ValueError(f"U must have the columns {listing(self._names)}, not {listing(U.columns)}.")
            U = U[self._names]
        try:
            points = np.atleast_2d(np.asarray(U, dtype=float))
        except (TypeError, ValueError):
            raise ValueError("U must be a table of numbers between 0 and 1.") from None
        if points.ndim != 2 or points.shape[1] != len(self._names):
            raise ValueError(f"U must have one row a point and {len(self._names)} columns, not shape {points.shape}.")
        if (outside := ~((points >= 0) & (points <= 1))).any():
            raise ValueError(
                f"U must lie between 0 and 1, but holds {points[outside][0]}; give ranks over the number of rows, "
                "not raw values."
            )
        return points
