"""What R's ``gsa_exceedance``, ``gsa_form`` and ``gsa_taylor`` run."""

from dataclasses import fields
from typing import Any

import pandas as pd

import gsadata
from gsadata.r._native import check_arguments
from gsadata.tables.r_wire import Classed


def exceedance(
    Y: pd.DataFrame, sample_weight: pd.Series | None = None, likelihood_ratio: pd.Series | None = None,
    observed: pd.Series | None = None, **options: Any,
) -> pd.DataFrame:  # fmt: skip
    """`gsadata.exceedance`. Rows are matched by position, and count from 1 in messages."""
    check_arguments(gsadata.exceedance, options)
    by_row = {"sample_weight": sample_weight, "likelihood_ratio": likelihood_ratio, "observed": observed}
    options |= {name: values.to_numpy() for name, values in by_row.items() if values is not None}
    return gsadata.exceedance(Y.set_axis(pd.RangeIndex(1, len(Y) + 1)), **options)


def form(**options: Any) -> Classed:
    """`gsadata.form`, with the fields of its result."""
    check_arguments(gsadata.form, options)
    result = gsadata.form(**options)
    return Classed({field.name: getattr(result, field.name) for field in fields(result)}, {"class": "gsa_form"})


def taylor(**options: Any) -> dict[str, Any]:
    """`gsadata.taylor`, with the mean and the variance beside its table."""
    check_arguments(gsadata.taylor, options)
    table = gsadata.taylor(**options)
    return {"table": table, "mean": table.attrs["mean"], "variance": table.attrs["variance"]}
