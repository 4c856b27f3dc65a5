"""Indices of a sum of two models, from those of its parts."""

from typing import Any

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from gsadata._warnings import listing
from gsadata.indices.sobol import SobolIndices


def sum_of_models(a: SobolIndices, b: SobolIndices) -> pd.DataFrame:
    """Sobol' indices of Y1 + Y2, from those of Y1 and of Y2, without data.

    The two must depend on disjoint sets of inputs that are independent of each other. Each index is then its
    own model's, times that model's share of ``Var(Y1) + Var(Y2)``.

    Parameters
    ----------
    a, b : SobolIndices
        The fitted estimators of Y1 and of Y2.

    Returns
    -------
    DataFrame
        ``first`` and ``total`` for the inputs of `a`, then those of `b`. Several outputs are matched by name.

    Examples
    --------
    >>> import numpy as np
    >>> X = pd.DataFrame(np.random.default_rng(0).normal(size=(5000, 2)), columns=["u", "v"])
    >>> parts = SobolIndices().fit(X[["u"]], X.u), SobolIndices().fit(X[["v"]], 2 * X.v)
    >>> sum_of_models(*parts)["first"].round(1).to_dict()
    {'u': 0.2, 'v': 0.8}
    """
    for name, part in (("a", a), ("b", b)):
        if not isinstance(part, SobolIndices):
            raise TypeError(f"{name} must be a fitted SobolIndices, not a {type(part).__name__}.")
        check_is_fitted(part, "indices_")
        if part.event is not None:
            raise ValueError(f"sum_of_models cannot honour the event of {name}: indicators do not add up.")
    if shared := {*a._names, *a._members} & {*b._names, *b._members}:
        raise ValueError(f"The two models must have disjoint inputs, but both have {listing(sorted(shared, key=str))}.")
    if a._is_multiple != b._is_multiple or (a._is_multiple and set(a._estimates) != set(b._estimates)):
        raise ValueError("The two models must have the same outputs: one each, or several with the same names.")
    whole: Any = a.variance_ + b.variance_
    tables = []
    for part in (a, b):
        share = part.variance_ / whole
        if part._is_multiple:
            share = share[part.indices_.index.get_level_values("output")].to_numpy()
        tables.append(part.indices_[["first", "total"]].mul(share, axis=0))
    joined = pd.concat(tables)
    return joined.loc[list(a._estimates)] if a._is_multiple else joined
