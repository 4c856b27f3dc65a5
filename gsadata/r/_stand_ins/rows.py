"""The checked rows of a stand-in, and the intervals that `nboot` asks for."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gsadata._notes import raise_warnings
from gsadata._options import check_fraction, check_integer
from gsadata._warnings import DataWarning, GsaWarning, listing, warn
from gsadata.numerics.arrays import Floats, Ints
from gsadata.numerics.replicates import normal_quantile
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dominating_row
from gsadata.tables.table import MIN_ROWS, prepare

MAX_RESAMPLES = 1_000_000
#: Indices from some of the rows, given by position.
Statistic = Callable[[Ints], Floats]


def read_rows(X: pd.DataFrame, y: pd.Series, seed: int = 0, of_variance: bool = True) -> tuple[Sample, Ints]:
    """The validated sample, and the place in it of each of the user's columns. Its doubts are raised."""
    rows = pd.RangeIndex(1, len(X) + 1)
    X = X.set_axis(rows).astype({name: float for name, dtype in X.dtypes.items() if dtype.kind == "b"})
    table = prepare(X, y.set_axis(rows), nan_policy="omit", clusters=None, seed=seed)
    sample = table.sample(0)
    raise_warnings(table.notes_on(sample, 0) + (dominating_row(sample) if of_variance else []))
    return sample, np.array([sample.names.index(name) for name in sample.given_order])


def refuse_factors(sample: Sample, remedy: str) -> None:
    """Refuse columns of labels, ordered or not."""
    if names := [column.name for column in sample.columns if column.levels is not None]:
        raise ValueError(f"Factors and text are not supported here, but X has {listing(names)}; use {remedy}.")


@dataclass(frozen=True)
class Resampling:
    """The arguments `nboot` and `conf`, and the seed drawn from R."""

    nboot: int
    conf: float
    seed: int

    def __post_init__(self) -> None:
        check_integer("nboot", self.nboot, 0)
        check_fraction("conf", self.conf)
        if self.nboot == 1 or self.nboot > MAX_RESAMPLES:
            raise ValueError(f"nboot must be 0, or from 2 to {MAX_RESAMPLES:,}, not {self.nboot}.")

    def bootstrap(self, statistic: Statistic, rows: int, original: Floats) -> pd.DataFrame:
        """The basic bootstrap interval: the resamples' quantiles, reflected about the estimate."""
        if not self.nboot:
            return pd.DataFrame({"original": original})
        draws = self._draws(statistic, lambda rng: rng.integers(rows, size=rows), original)
        upper, lower = draws.quantile([(1 + self.conf) / 2, (1 - self.conf) / 2]).to_numpy()
        return _table(original, draws, draws.std().to_numpy(), 2 * original - upper, 2 * original - lower)

    def subsample(self, statistic: Statistic, rows: int, size: int, original: Floats) -> pd.DataFrame:
        """A normal interval from subsets of `size` rows, since repeated rows would be each other's neighbours.

        Subsets overlap, so their spread is multiplied by √(size / (rows − size)).
        """
        if not self.nboot:
            return pd.DataFrame({"original": original})
        if not MIN_ROWS <= size < rows:
            raise ValueError(
                f"Intervals need subsamples of {MIN_ROWS} to {rows - 1} of the {rows} complete rows, not {size}; "
                "change nsample or boot.level, or add rows."
            )
        draws = self._draws(statistic, lambda rng: np.sort(rng.permutation(rows)[:size]), original)
        error = draws.std().to_numpy() * np.sqrt(size / (rows - size))
        margin = normal_quantile(self.conf) * error
        return _table(original, draws, error, original - margin, original + margin)

    def _draws(
        self, statistic: Statistic, pick: Callable[[np.random.Generator], Ints], original: Floats
    ) -> pd.DataFrame:
        rng = np.random.default_rng([self.seed, 1])
        with warnings.catch_warnings(action="ignore", category=GsaWarning), np.errstate(all="ignore"):
            draws = np.array([statistic(pick(rng)) for _ in range(self.nboot)])
        draws[~np.isfinite(draws)] = np.nan
        if lost := int(np.isnan(draws[:, np.isfinite(original)]).any(axis=1).sum()):
            warn(DataWarning(f"{lost} of {self.nboot} resamples leave an index undefined; its interval omits them."))
        return pd.DataFrame(draws)


def _table(original: Floats, draws: pd.DataFrame, error: Floats, low: Floats, high: Floats) -> pd.DataFrame:
    bias = draws.mean().to_numpy() - original
    return pd.DataFrame({"original": original, "bias": bias, "std. error": error, "min. c.i.": low, "max. c.i.": high})


def split(table: pd.DataFrame, names: list[str]) -> dict[str, pd.DataFrame]:
    """Cut a table into equal runs of rows, one for each name."""
    size = len(table) // len(names)
    return {name: table.iloc[k * size : (k + 1) * size].reset_index(drop=True) for k, name in enumerate(names)}
