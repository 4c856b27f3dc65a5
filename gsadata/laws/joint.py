"""The joint law of the inputs: marginals tied by a copula."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gsadata._options import check_integer, draw_seed
from gsadata._warnings import listing
from gsadata.laws.law import Law
from gsadata.laws.marginals import as_marginal, is_discrete
from gsadata.numerics.arrays import Floats
from gsadata.tables.columns import MAX_CELLS, as_frame, check_names, from_foreign


class JointLaw:
    """A law of several inputs, made of their marginals and a copula.

    Parameters
    ----------
    marginals : mapping of name to scipy law
        Frozen laws or random variables: ``{"load": stats.norm(500, 40), "span": stats.Uniform(a=2, b=3)}``.
    copula : array-like, DataFrame or statsmodels copula, optional
        A correlation matrix gives a Gaussian copula; a DataFrame is matched by name, anything else follows
        the order of `marginals`. By default the inputs are independent. A discrete input that depends on
        others can be sampled, but the law then has no `logpdf`.

    Notes
    -----
    `form` and `MeanPoint` work in a standard space, where the inputs are centred and uncorrelated. The copula, which
    may be one of statsmodels', sets the transform that leads there.

    - A correlation matrix or a ``GaussianCopula`` takes Nataf's transform.
    - A ``StudentTCopula``, for joint extremes in both tails, takes the generalised Nataf transform, to a spherical
      Student law.
    - ``ClaytonCopula``, ``FrankCopula`` and ``GumbelCopula`` take Rosenblatt's, for any number of inputs, or two with
      a negative ``theta``. So does an ``ExtremeValueCopula`` of two inputs.
    - Any other is used through its own ``rvs`` and ``logpdf``. It has no standard space, so `form`, `taylor`,
      `MeanPoint` and `condense` refuse it.

    A marginal may be discrete. A law without `logpdf` cannot be used for importance sampling. Tables are matched to a
    law by column name. A frozen multivariate normal has no names: it takes the columns by position, or else calls
    them x0, x1, ... One call draws at most 500 million values.

    References
    ----------
    OpenTURNS' documentation of ``JointDistribution``: a law from its marginals and a copula.

    Examples
    --------
    >>> from scipy import stats
    >>> law = JointLaw({"a": stats.norm(), "b": stats.expon()}, copula=[[1, 0.5], [0.5, 1]])
    >>> law.sample(100, random_state=0).shape
    (100, 2)
    """

    def __init__(self, marginals: Mapping[Any, Any], copula: Any = None) -> None:
        if not isinstance(marginals, Mapping) or not marginals:
            raise TypeError("marginals must map each input's name to a frozen scipy law, such as stats.norm(0, 1).")
        for name, given in marginals.items():
            marginal = as_marginal(given)
            unfrozen = isinstance(marginal, stats.rv_continuous | stats.rv_discrete) and marginal.shapes
            methods = ("cdf", "sf", "ppf", "isf", "logpmf" if is_discrete(marginal) else "logpdf")
            if unfrozen or not all(hasattr(marginal, method) for method in methods):
                raise TypeError(
                    f"The marginal of '{name}' must be a frozen scipy law, such as stats.norm(0, 1) or stats.Normal()."
                )
            if np.ndim(median := marginal.ppf(0.5)) or not np.isfinite(median):
                raise ValueError(f"The marginal of '{name}' has invalid parameters.")
        self.marginals = dict(marginals)
        self.copula = _checked_copula(copula, list(marginals))
        Law(self.marginals, self.copula)  # Refuses a copula whose parameters make no law.

    @property
    def names(self) -> list[Hashable]:
        """The inputs' names."""
        return list(self.marginals)

    def __repr__(self) -> str:
        kind = "independent" if self.copula is None else type(self.copula).__name__
        return f"JointLaw({listing(self.names)}; {'Gaussian copula' if kind == 'ndarray' else kind})"

    @classmethod
    def fit(cls, X: Any) -> "JointLaw":
        """Estimate a law from numeric rows.

        Each marginal is the likeliest of a few usual families, a histogram where none fits, or the observed
        frequencies of up to 20 values. The tails beyond the rows are a guess. The copula is Gaussian, with no
        correlation between inputs that the rows do not show to be dependent; a warning says when the
        dependence is of another kind.

        The families are normal, uniform, Gumbel (either tail), logistic, Laplace, log-normal, gamma and Weibull. The
        likeliest gives way to a histogram if it fails a Kolmogorov-Smirnov test at 1%. Frequencies need five rows or
        more for each value, on average. A warning says when a continuous column has a point mass. Categories are
        refused.
        """
        from gsadata.laws.fitting import fit_law

        return cls(*fit_law(X))

    def sample(self, n: int, *, random_state: Any = None) -> pd.DataFrame:
        """Draw `n` independent rows. `random_state` seeds them."""
        check_rows("n", n, law := as_law(self))
        return pd.DataFrame(law.draw(n, np.random.default_rng(draw_seed(random_state))), columns=self.names)

    def logpdf(self, X: Any) -> Floats:
        """The log density at each row of `X`. A DataFrame's columns are matched by name, an array's by position."""
        if isinstance(X := from_foreign(X), pd.DataFrame):
            check_names(self.names, X.columns, "The law")
            X = X[self.names]
        elif isinstance(X, pd.Series) and set(X.index) == set(self.names):
            X = X[self.names]
        values = as_frame(np.atleast_2d(X)).to_numpy(dtype=float)
        if values.shape[1] != len(self.marginals):
            raise ValueError(f"X has {values.shape[1]} columns, but the law has {len(self.marginals)} inputs.")
        return as_law(self).log_density(values, np.ones(values.shape[1], dtype=bool))


def check_rows(name: str, n: Any, law: Law, least: int = 1) -> None:
    """Refuse a number of rows to draw that is no integer, or would not fit in memory."""
    check_integer(name, n, least)
    if n > (most := MAX_CELLS // len(law.marginals)):
        raise ValueError(f"{name}={n:,} is over the limit of {most:,} rows for this law; draw several smaller tables.")


def _checked_copula(copula: Any, names: list[Hashable]) -> Any:
    """None, a valid correlation matrix, or a statsmodels copula that is neither."""
    kind = type(copula).__name__
    if hasattr(copula, "rvs"):
        if getattr(copula, "k_dim", None) != len(names):
            raise ValueError(f"copula must be a statsmodels copula with k_dim={len(names)}, one per marginal.")
        if kind == "StudentTCopula":
            _checked_copula(copula.corr, names)
        if kind not in ("GaussianCopula", "IndependenceCopula"):
            return copula
        copula = getattr(copula, "corr", None)
    if copula is None:
        return None
    if isinstance(copula, pd.DataFrame) and not isinstance(copula.columns, pd.RangeIndex):
        if missing := [name for name in names if name not in copula.columns or name not in copula.index]:
            raise ValueError(f"copula must have a row and a column for each input, but lacks {listing(missing)}.")
        copula = copula.loc[names, names]
    try:
        matrix = np.array(copula, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"copula must be a correlation matrix or a statsmodels copula, not a {kind}.") from None
    if matrix.shape != (len(names), len(names)):
        raise ValueError(f"copula must be a {len(names)} × {len(names)} matrix, not of shape {matrix.shape}.")
    if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise ValueError("copula must be a correlation matrix: symmetric, with ones on its diagonal.")
    if np.linalg.eigvalsh(matrix)[0] < 1e-12:
        raise ValueError("copula must be positive definite, but these correlations contradict each other or are ±1.")
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1)
    return matrix


def as_law(law: Any, names: Sequence[Hashable] | None = None, argument: str = "law") -> Law:
    """Take a `JointLaw`, a mapping of independent marginals or a frozen multivariate normal.

    With `names`, the law must describe exactly those inputs, and comes back in their order. A multivariate
    normal takes them by position, and is otherwise named x0, x1, ...
    """
    if isinstance(law, Mapping):
        law = JointLaw(law)
    elif isinstance(law, type(stats.multivariate_normal())):
        spread = np.sqrt(np.diag(law.cov))
        names = [f"x{j}" for j in range(law.dim)] if names is None else names
        if len(names) != law.dim:
            raise ValueError(f"{argument} has {law.dim} dimensions, but there are {len(names)} inputs.")
        marginals = {name: stats.norm(m, s) for name, m, s in zip(names, law.mean, spread, strict=True)}
        law = JointLaw(marginals, law.cov / np.outer(spread, spread))
    if isinstance(law, JointLaw):
        law = Law(law.marginals, law.copula)
    if not isinstance(law, Law):
        raise TypeError(
            f"{argument} must be a JointLaw or a frozen scipy.stats.multivariate_normal, not a {type(law).__name__}."
        )
    if names is None:
        return law
    if mismatch := set(names) ^ set(law.names):
        raise ValueError(
            f"{argument} must describe exactly the inputs, but only one of the two has "
            f"{listing(sorted(mismatch, key=str))}."
        )
    return law.select(names)


def laws_of(law: Any, sampling_law: Any, names: list[Hashable]) -> tuple[Law | None, Law | None]:
    """The arguments `law` and `sampling_law`, checked against the inputs, for `tables.table.prepare`."""
    if law is None:
        if sampling_law is not None:
            raise ValueError("sampling_law needs law too: the inputs' true law, which the indices refer to.")
        return None, None
    return as_law(law, names), None if sampling_law is None else as_law(sampling_law, names, "sampling_law")
