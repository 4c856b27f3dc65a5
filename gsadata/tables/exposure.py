"""Counts or amounts that are proportional to an exposure, such as the years insured."""

from typing import Any

import numpy as np
import pandas as pd

from gsadata.numerics.arrays import Floats
from gsadata.tables.table import read_outputs, read_weights


def per_exposure(y: Any, exposure: Any, sample_weight: Any, index: pd.Index) -> tuple[Any, Floats]:
    """The outputs as rates, and the weights times the exposure."""
    sizes = read_weights(exposure, index, "exposure")
    if not sizes.all():
        raise ValueError(
            f"exposure must be above 0, but it is 0 in {np.sum(sizes == 0):,} rows, first in row "
            f"{index[np.argmin(sizes)]}: such a row has no rate. Leave those rows out."
        )
    outputs, is_multiple = read_outputs(y, index)
    for name, values in outputs.items():
        if not pd.api.types.is_numeric_dtype(values):
            raise ValueError(f"exposure needs a count or an amount, but '{name}' holds labels; give it as numbers.")
    rates = outputs.astype(float).div(sizes, axis=0).set_axis(index)
    return rates if is_multiple else rates.iloc[:, 0], read_weights(sample_weight, index) * sizes
