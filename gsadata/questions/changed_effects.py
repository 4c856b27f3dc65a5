"""Whether an input's effect differs between two tables by more than a constant.

The mean of the two models is subtracted from the output, and what is left is regressed in each table on the same few
functions of every input. If the inputs act alike in both, the coefficients are equal, however poor the models are.
Their difference is tested with a sandwich variance, from the residuals of the fit without that input.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import chi2

from gsadata import _row_limits
from gsadata.numerics.arrays import Bools, Floats, Ints
from gsadata.questions.two_tables import Side

#: A label, a blank or a range is compared if each table has this many rows in it.
_FEWEST_ROWS = 10
#: A curve has a straight piece for so many rows of the smaller table, and at most this many.
_ROWS_A_PIECE, _MOST_PIECES = 50, 4
_MOST_LABELS = 20
_ROWS_A_FUNCTION = 4
#: A difference below this part of the output's spread is rounding.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class _Functions:
    """Functions of one column at the rows of both tables: those to compare, and those for rows that only one has."""

    compared: list[Floats]
    others: list[Floats]


def p_values(start: Side, end: Side) -> dict[Hashable, float]:
    """The p-value of each player that can be tested, before any adjustment."""
    sides = (start, end)
    sizes = [min(len(side.whole.y), _row_limits.CHANGED_EFFECTS) for side in sides]
    is_end = np.repeat([False, True], sizes)
    functions = _affordable_basis(sides, is_end)
    if functions is None:
        return {}
    compared = [values for found in functions.values() for values in found.compared]
    others = [values for found in functions.values() for values in found.others]
    design = np.column_stack([*compared, *others, np.ones(len(is_end))])
    owners = [name for name, found in functions.items() for _ in found.compared]
    fits = _Fit(start, end, design[~is_end]), _Fit(end, start, design[is_end])

    tested = {}
    for player, columns in start.whole.players.items():
        members = {start.whole.names[j] for j in columns}
        own = np.flatnonzero([name in members for name in owners])
        if len(own):
            tested[player] = _wald_test(*fits, own)
    return tested


def _affordable_basis(sides: tuple[Side, Side], is_end: Bools) -> dict[Hashable, _Functions] | None:
    """The richest that the rows allow: broken lines, straight lines, or straight lines of the used columns alone."""
    offered = {name for side in sides for name in compress(side.asked.sample.names, ~side.asked.sample.constant)}
    used = {name for side in sides for name in compress(side.asked.sample.names, side.asked.used)}
    rows = min(np.sum(is_end), np.sum(~is_end))
    for names, pieces in ((offered, _MOST_PIECES), (offered, 1), (used, 1)):
        functions = {name: _functions(sides, name, is_end, pieces) for name in sides[0].whole.names if name in names}
        coefficients = 1 + sum(len(found.compared) for found in functions.values())
        if coefficients * _ROWS_A_FUNCTION <= rows:
            return functions
    return None


def _wald_test(first: "_Fit", second: "_Fit", own: Ints) -> float:
    """The p-value of the hypothesis that these coefficients are equal in both fits."""
    difference = second.coefficients[own] - first.coefficients[own]
    covariance = first.covariance(own) + second.covariance(own)
    rank = np.linalg.matrix_rank(covariance, rtol=1e-10, hermitian=True)
    if rank == 0:
        return 1.0
    statistic = difference @ np.linalg.pinv(covariance, 1e-10, hermitian=True) @ difference
    return float(chi2.sf(statistic, rank))


class _Fit:
    """Weighted least squares, in one table, of the output less the mean of the two models."""

    def __init__(self, side: Side, other: Side, design: Floats) -> None:
        rows, asked = slice(len(design)), side.asked
        common = (asked.model.predictions[rows] + other.asked.mean_prediction(other.taking(side)[rows])) / 2
        self.root = np.sqrt(asked.weights[rows])
        left = self.root * (asked.sample.goal.values[rows] - common)[:, 0]
        design = self.root[:, None] * design
        #: Each coefficient's weight on each row.
        self.projection = np.linalg.pinv(design, 1e-8)
        self.coefficients = self.projection @ left
        self.residuals = left - design @ self.coefficients
        self.leverage = np.minimum(np.sum(design * self.projection.T, axis=1), 0.99)
        self.units = side.whole.structure.groups[rows]
        self.rounding = _ROUNDING * np.sqrt(asked.sample.goal.variance)

    def covariance(self, own: Ints) -> Floats:
        """The sandwich covariance of some coefficients, from the residuals of the fit in which they are 0."""
        projection = self.projection[own]
        explained = np.linalg.lstsq(projection, self.coefficients[own], rcond=1e-8)[0]
        terms = (projection * (self.residuals / np.sqrt(1 - self.leverage) + explained)).T
        floor = self.rounding * self.root * projection
        covariance = floor @ floor.T
        for codes in self.units.T:
            by_unit = sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes))))) @ terms
            covariance += by_unit.T @ by_unit
        return covariance


def _functions(sides: tuple[Side, Side], name: Hashable, is_end: Bools, pieces: int) -> _Functions:
    columns = []
    for side in sides:
        j = side.whole.names.index(name)
        columns.append((side.whole.columns[j], side.whole.X[: _row_limits.CHANGED_EFFECTS, j]))
    if columns[0][0].levels is None:
        return _of_number(np.concatenate([x for _, x in columns]), is_end, pieces)
    values = pd.concat([column.decode(x).astype(object) for column, x in columns])
    return _of_labels(pd.factorize(values, use_na_sentinel=False)[0], is_end)


def _shared_rows(rows: Bools, is_end: Bools) -> int:
    """How many of these rows the table with fewer has."""
    return int(min(np.sum(rows & is_end), np.sum(rows & ~is_end)))


def _of_labels(codes: Ints, is_end: Bools) -> _Functions:
    counts = np.minimum(*(np.bincount(codes[rows], minlength=codes.max() + 1) for rows in (is_end, ~is_end)))
    common = [code for code in np.argsort(-counts, kind="stable")[:_MOST_LABELS] if counts[code] >= _FEWEST_ROWS]
    return _Functions([(codes == code) * 1.0 for code in common[1:]], [1.0 * ~np.isin(codes, common)])


def _of_number(x: Floats, is_end: Bools, pieces: int) -> _Functions:
    """A broken line over the range that both tables cover. Each side beyond it has a level and a slope of its own."""
    is_blank = np.isnan(x)
    if not _shared_rows(~is_blank, is_end):
        return _Functions([], [is_blank * 1.0])
    low = max(np.nanmin(x[is_end]), np.nanmin(x[~is_end]))
    high = min(np.nanmax(x[is_end]), np.nanmax(x[~is_end]))
    is_inside = (low <= x) & (x <= high)
    others = []
    for is_beyond, edge in ((x < low, low), (x > high, high)):
        if is_beyond.any():
            distance = np.where(is_beyond, np.abs(x - edge), 0)
            others += [is_beyond * 1.0, distance / distance.max()]
    compared = []
    if (rows := _shared_rows(is_inside, is_end)) >= _FEWEST_ROWS:
        levels = np.linspace(0, 1, int(np.clip(rows // _ROWS_A_PIECE, 1, pieces)) + 1)
        knots = np.unique(np.quantile(x[is_inside], levels, method="lower"))
        compared = [np.where(is_inside, np.interp(x, knots, hat), 0) for hat in np.eye(len(knots))[1:]]
    if _shared_rows(is_blank, is_end) >= _FEWEST_ROWS:
        compared.append(is_blank * 1.0)
    elif is_blank.any():
        others.append(is_blank * 1.0)
    return _Functions(compared, others)
