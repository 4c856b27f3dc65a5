"""The validated rows of one output: what every estimator computes on."""

from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata.numerics.arrays import Bools, Floats, Ints, effective_size, is_constant, row_codes
from gsadata.numerics.dependence.independence import are_many_hints, suspected_pairs
from gsadata.numerics.designs.stratification import is_low_discrepancy
from gsadata.tables.columns import Column, decode
from gsadata.tables.curves import Curve
from gsadata.tables.dependence import Dependence
from gsadata.tables.events import Event
from gsadata.tables.lives import Lives
from gsadata.tables.structure import Structure
from gsadata.tables.target import Target, as_matrix

#: Beyond this many rows, a dependence that the tests miss is too weak to distort the indices.
_ROWS_THAT_SHOW_LINKS = 1000
#: Up to this many, they miss even a correlation of 0.4.
_VERY_FEW_ROWS = 100
#: So few distinct rows of inputs, each repeated, are taken for all that there are.
_FEW_CELLS = 60
#: Identical inputs are a common case if they fill this share of the rows, and this many times the usual cell's.
_COMMON_SHARE, _COMMON_SIZE = 0.02, 10


@dataclass(frozen=True)
class Sample:
    """Usable rows with a positive weight, in a form that does not depend on how the table was arranged.

    Rows are sorted by their values and then shuffled with the seed: any slice is a random subsample, and
    position can break a tie. Columns and players are sorted by name. A category's codes do not depend on
    its labels. A blank is NaN in a column of numbers, and one more level in a column of labels.
    """

    output: Column
    columns: list[Column]
    #: The inputs or groups that get an index, each with its positions in `columns`.
    players: dict[Hashable, Ints]
    X: Floats
    #: The output itself, even with an event; codes if ``output.categorical``.
    y: Floats
    #: The rows' weights, which sum to 1.
    weights: Floats
    #: Each row's position in the user's table.
    rows: Ints
    #: The names of the columns in the user's order.
    given_order: list[Hashable]
    seed: int
    #: The event, with any quantile resolved.
    event: Event | None = None
    #: Each is a `laws.law.Law` or None, and lists its inputs in the order of `columns`.
    law: Any = None
    sampling_law: Any = None
    #: The density of `law` over that of `sampling_law`, at each row.
    ratio: Floats | None = None
    #: By default the rows are independent, but for exact replicates.
    structure: Structure = None  # type: ignore[assignment]
    #: The tests between the inputs. Parts of a sample share those of the whole.
    dependence: Dependence | None = None
    #: Links to allow for besides the significant ones.
    suspected_links: Floats | None = None
    #: The points of each row's curve, if the outputs are one. `y` is then its first principal component.
    points: Floats | None = None
    #: With them, the way to their components, and the matrix that stands for them.
    curve: Curve | None = None
    components: Floats | None = None
    #: The sum of the weights as the user gave them.
    total_weight: float | None = None
    #: After a screen, the columns that each fold's model is given.
    picks: Bools | None = None
    #: If the output is a time that was cut short in some rows, what was seen of each. `y` then holds the completed
    #: lives, or an event's completed indicator, and `excess` the part of their squared errors that is due to that.
    lives: Lives | None = None
    excess: Floats | None = None

    def __post_init__(self) -> None:
        if self.structure is None:
            object.__setattr__(self, "structure", Structure.of_units(self._replicates()))

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(Sample)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles lack some fields, and hold others."""
        Sample.__init__(self, **{item.name: state[item.name] for item in fields(Sample) if item.name in state})

    @cached_property
    def names(self) -> list[Hashable]:
        """The name of each column."""
        return [column.name for column in self.columns]

    @cached_property
    def categorical(self) -> Bools:
        """Which columns hold unordered codes."""
        return np.array([column.categorical for column in self.columns])

    @cached_property
    def constant(self) -> Bools:
        """Which columns hold a single value."""
        return is_constant(self.X)

    @cached_property
    def blanks(self) -> Bools:
        """Which cells of `X` are blank."""
        return np.isnan(self.X) | (np.array([column.blank for column in self.columns]) == self.X)

    @cached_property
    def membership(self) -> Bools:
        """Which columns each player holds; the shape is (players, columns)."""
        membership = np.zeros((len(self.players), len(self.columns)), dtype=bool)
        for row, held in zip(membership, self.players.values(), strict=True):
            row[held] = True
        return membership

    @cached_property
    def target(self) -> Floats:
        """What is explained, as one column for the methods that rank it: the event's indicator, or else `y`."""
        return self.y if self.event is None else self.event.contains(self.y).astype(float)

    @property
    def recorded(self) -> Floats:
        """The output as the table holds it: `y`, but for lives, the time that each was followed."""
        return self.y if self.lives is None else self.lives.times

    @cached_property
    def goal(self) -> Target:
        """What is explained, as a matrix for the methods that share out its variance."""
        goal = Target.of(self.output, self.y if self.components is None else self.components, self.event, self.mass)
        return goal if self.excess is None else replace(goal, variance=goal.variance - self.weights @ self.excess)

    @cached_property
    def Y(self) -> Floats:
        """The output as a matrix, whatever the event: what a model is fitted to."""
        return as_matrix(self.output, self.y) if self.components is None else self.components

    @cached_property
    def has_classes(self) -> bool:
        """Whether `Y` marks a flag or classes, so that its predictions are probabilities."""
        return bool(np.all((self.Y == 0) | (self.Y == 1)) and self.Y.sum(axis=1).max() <= 1)

    @cached_property
    def mass(self) -> Floats:
        """The weights times the likelihood ratio. They estimate means under `law`, and need not sum to 1."""
        return self.weights if self.ratio is None else self.weights * self.ratio

    @property
    def target_variance(self) -> float:
        """The variance of what is explained, under the true law."""
        return self.goal.variance

    @cached_property
    def effective_rows(self) -> float:
        """The number of equally weighted rows that would be as informative."""
        return effective_size(self.weights)

    @cached_property
    def cells(self) -> Ints:
        """A number for each row; rows with identical inputs share one."""
        return row_codes(self.X)

    @cached_property
    def _levels(self) -> Ints:
        first = np.unique(self.cells, return_index=True)[1]
        return np.array([len(np.unique(x)) for x in self.X[first].T])

    @cached_property
    def _copies(self) -> Ints:
        """As `cells`, but the rows of a cell that dwarfs the others are apart.

        Such a cell is a common case, as when all inputs are 0 or blank, and no run that was repeated.
        """
        sizes = np.bincount(self.cells)
        is_common = sizes >= max(_COMMON_SHARE * len(self.y), _COMMON_SIZE * np.median(sizes if len(sizes) else 1))
        if not is_common.any():
            return self.cells
        return row_codes(np.where(is_common[self.cells], -1 - np.arange(len(self.y)), self.cells)[:, None])

    @cached_property
    def _has_replicates(self) -> bool:
        """Whether rows coincide although some input is continuous. Where all take a few values, they must."""
        count, is_repeated = self.cells.max(initial=-1) + 1, self._copies.max(initial=-1) + 1 < len(self.y)
        return bool(is_repeated and self._levels[~self.categorical].max(initial=0) >= max(count / 2, 20))

    @property
    def units(self) -> Ints:
        """Each row's unit in the first grouping. ``structure.groups`` has them all."""
        return self.structure.groupings[0].codes

    @cached_property
    def freedom(self) -> float:
        """The degrees of freedom of a standard error; infinite for independent rows."""
        return self.structure.freedom(self.weights, self.Y) if self.structure.is_grouped else np.inf

    def _replicates(self) -> Ints:
        """A number for each row; rows that share one stay together in every split.

        Rows with identical inputs do, lest a model be scored on points that it knows by heart. But where the
        cells are the whole population, as in a factorial design, a model must have seen each of them.
        """
        count, n = self.cells.max(initial=-1) + 1, len(self.y)
        if self._copies.max(initial=-1) + 1 == n or self._has_replicates:
            return self._copies
        fills_grid = np.log(2 * count) >= np.log(self._levels).sum()
        is_scatter = np.sum(self._levels[~self.categorical] > max(count / 2, 4)) >= 2
        if not fills_grid and (is_scatter or count > min(_FEW_CELLS, n / 3)):
            return self._copies
        runs = row_codes(np.column_stack([self.cells, self.y]))
        are_copies = max(n / 5, _FEW_CELLS) < runs.max() < 2 * len(np.unique(self.y))
        return runs if are_copies else np.arange(n)

    @cached_property
    def draws(self) -> tuple[Floats, Floats, Ints]:
        """The independent draws of the inputs, their weights, and the draw behind each row; replicates share one."""
        if not self._has_replicates:
            return self.X, self.weights, np.arange(len(self.y))
        first = np.unique(self._copies, return_index=True)[1]
        return self.X[first], np.bincount(self._copies, self.weights), self._copies

    def own_dependence(self) -> Dependence:
        """The tests between the inputs on these very rows: one of each set of replicates, or a design's base."""
        (X, weights, source), base = self.draws, self.structure.base
        rows = np.unique(source, return_index=True)[1]
        some = (
            np.arange(len(X))[: _row_limits.DEPENDENCE]
            if base is None
            else np.flatnonzero(base[rows])[: _row_limits.DEPENDENCE]
        )
        return Dependence(
            X[some], weights[some] / weights[some].sum(), self.categorical, self.structure.take(rows[some])
        )

    @cached_property
    def tests(self) -> Dependence:
        """The tests between the inputs."""
        return self.dependence or self.own_dependence()

    @cached_property
    def links(self) -> Floats:
        """The strength of the dependence between each two columns, by the law or else by the tests; 0 for none."""
        links = self.tests.links(~self.constant) if self.law is None else self.law.links()
        links = links if self.suspected_links is None else np.maximum(links, self.suspected_links)
        return links if self.law is not None else links * np.outer(~self.constant, ~self.constant)

    @property
    def linked_players(self) -> Bools:
        """Which players hold a column that depends on another."""
        return self.membership @ self.links.any(axis=1)

    @cached_property
    def is_low_discrepancy(self) -> bool:
        """Whether the rows are spread so evenly that neighbours in one input are no random rows in the others."""
        return is_low_discrepancy(self.X[:, ~np.isnan(self.X).any(axis=0)])

    def with_hinted_links(self, columns: Bools) -> "Sample":
        """The same sample, with `links` also between these columns where few rows only hint at a dependence.

        On very few rows, many faint hints together put all the columns under suspicion.
        """
        if self.law is not None or self.effective_rows > _ROWS_THAT_SHOW_LINKS:
            return self
        varying = np.ix_(~self.constant, ~self.constant)
        is_lenient = self.effective_rows <= _VERY_FEW_ROWS and are_many_hints(self.tests.pairs[1][varying])
        if columns.sum() < 2 and not is_lenient:
            return self
        suspected, among = np.zeros_like(self.links), varying if is_lenient else np.ix_(columns, columns)
        suspected[among] = suspected_pairs(self.tests.pairs[0][among], self.tests.pairs[1][among], is_lenient)
        return replace(self, suspected_links=suspected) if suspected[self.links == 0].any() else self

    @property
    def subject(self) -> str:
        """What is explained, as a note names it."""
        event = self.asked_event
        return f"'{self.output.name}'" if event is None else f"the event '{self.output.name}' {event}"

    @property
    def asked_event(self) -> Event | None:
        """The user's event. One on lifetimes is not `event`, as no threshold on `y` gives it."""
        return self.event if self.lives is None else self.lives.timeline.event

    @property
    def is_degenerate(self) -> bool:
        """Whether there is nothing to explain: the output, or the event's indicator, never varies."""
        return len(self.y) < 2 or bool(np.ptp(self.target) == 0)

    def frame(self, X: Floats) -> pd.DataFrame:
        """Points given as `X` is, with the user's names, labels and order of columns."""
        return decode(X, self.columns)[self.given_order]

    def take(self, rows: Ints | Bools | slice) -> "Sample":
        """Some of the rows."""
        weights = self.weights[rows]
        return replace(
            self,
            X=self.X[rows],
            y=self.y[rows],
            weights=weights / weights.sum(),
            rows=self.rows[rows],
            ratio=None if self.ratio is None else self.ratio[rows],
            structure=self.structure.take(rows),
            points=None if self.points is None else self.points[rows],
            components=None if self.components is None else self.components[rows],
            lives=None if self.lives is None else self.lives.take(rows),
            excess=None if self.excess is None else self.excess[rows],
        )

    def thinned(self, most: int) -> tuple["Sample", Ints]:
        """At most `most` random rows, and their positions here.

        The rarer side of an event gets up to half of the places, and the weights make up for that.
        """
        if len(self.y) <= most:
            return self, np.arange(len(self.y))
        rare = self.target == (self.target.mean() < 0.5)
        if self.event is None or rare[:most].sum() >= most / 10:
            return self.take(slice(most)), np.arange(most)
        inside = np.flatnonzero(rare)[: most // 2]
        outside = np.flatnonzero(~rare)[: most - len(inside)]
        rows = np.random.default_rng(self.seed).permutation(np.concatenate([inside, outside]))
        factors = np.where(rare, rare.sum() / len(inside), (~rare).sum() / len(outside))
        return replace(self, weights=self.weights * factors).take(rows), rows

    def without(self, columns: Bools) -> "Sample":
        """The same rows with these columns made constant, so that no method can use them."""
        return replace(self, X=np.where(columns, self.X[0], self.X)) if columns.any() else self

    def weighted(self, weights: Floats) -> "Sample":
        """The same rows with these weights, which sum to 1, and no likelihood ratio."""
        return replace(self, weights=weights, ratio=None)

    def by_rows(self) -> "Sample":
        """The same rows, taken as independent."""
        return replace(self, structure=Structure.of_units(self._replicates()), picks=None)

    def with_output(self, y: Floats) -> "Sample":
        """The same inputs with another numeric output, such as residuals, and no event. It may be a matrix."""
        y = y[:, 0] if y.shape[1:] == (1,) else y
        output = Column(self.output.name, y.dtype)
        plain: dict[str, Any] = dict.fromkeys(["event", "points", "curve", "components", "lives", "excess"])
        return replace(self, y=y, output=output, **plain)

    def as_scored(self) -> "Sample":
        """The sample that refits are scored on: itself, but with the histories as the output if it holds lives."""
        return self if self.lives is None else replace(self, y=self.lives.history, excess=None)

    def completed(self, hazards: Floats) -> "Sample":
        """The same rows, with their lives completed by these hazards."""
        assert self.lives is not None
        y, excess = self.lives.completed(hazards, self.weights)
        return replace(self, y=y, excess=excess)
