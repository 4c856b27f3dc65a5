"""A Dask DataFrame, which may not fit in memory, as a pandas one that does."""

from typing import Any

import numpy as np
import pandas as pd

from gsadata._notes import Note, note

#: A larger table is sampled down to about this many cells.
MAX_CELLS = 20_000_000


def is_distributed(data: Any) -> bool:
    """Whether `data` is a Dask DataFrame or Series."""
    return hasattr(data, "map_partitions") and hasattr(data, "compute")


def gather(data: Any, seed: int, least_rows: int) -> tuple[pd.DataFrame, list[Note]]:
    """All the rows, or a seeded sample of them with a note that says so. Partitions are read one at a time."""
    rows = len(data)
    wanted = max(MAX_CELLS // max(len(data.columns), 1), least_rows)
    if rows <= wanted:
        return data.compute().reset_index(drop=True), []
    frame = data.map_partitions(_sample, wanted / rows, seed, meta=data.dtypes.to_dict(), enforce_metadata=False)
    frame = frame.compute().reset_index(drop=True)
    return frame, [note("sampled.dask", kept=len(frame), rows=rows)]


def _sample(part: pd.DataFrame, share: float, seed: int, partition_info: dict[str, Any] | None = None) -> pd.DataFrame:
    rng = np.random.default_rng([seed, 0 if partition_info is None else partition_info["number"]])
    return part[rng.random(len(part)) < share]
