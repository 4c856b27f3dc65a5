"""What the indices that compare slices of the rows share: the slices, their test, and what chance alone gives.

Numbers are cut into slices of equal weight, with ties kept together. Blanks get one more. Labels get one each, but
those with under five rows share one, with a warning. A group of two or three columns is cut into a grid, and a larger
one is refused.

Slices differ by chance, so an index is also computed on 24 shuffles of the input, and reported as 1 − (1 − raw) / (1
− shuffled). There are about √rows slices; a faint input gets a quarter as many, but at least ten, which halves its
noise. Intervals come from a jackknife over 30 groups of rows, widened by the bias that is left.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gsadata._notes import Note, note
from gsadata._parallel import run_tasks
from gsadata._warnings import listing
from gsadata.indices.base import Estimate
from gsadata.indices.counting import jackknife_margins, shared_units, shuffles, time_order
from gsadata.numerics.arrays import Floats, Ints, row_codes
from gsadata.numerics.dependence.design_effects import design_effects
from gsadata.numerics.dependence.independence import adjust, rank_features
from gsadata.numerics.dependence.sign_flips import Units
from gsadata.numerics.dependence.slicing import Axis, SliceTest, renumbered
from gsadata.tables.sample import Sample

#: A group's slices are the cells of a grid, and more columns would leave each only two or three steps.
LARGEST_GROUP = 3
#: A label or a cell with fewer rows shows nothing of a law, so all such make one slice.
_FEWEST_ROWS = 5
#: More slices would cost a test more power than they find.
TESTED_SLICES = 10
#: A saving within so many standard deviations of chance is too faint to gain from fine slices. It gets this many times
#: fewer, which halves its noise.
_CLEAR, _FEWER = 4, 4
#: From the slice and the weight of each row, both in order of the output, to some numbers.
Measure = Callable[[Ints, Floats], Floats]


@dataclass(frozen=True)
class Found:
    """What is found for one player. Each array has an entry for each column of the result."""

    values: Floats
    p_value: float
    #: The lower and the upper bounds, if they were asked for.
    bounds: tuple[Floats, Floats] | None
    notes: list[Note]


def gather(sample: Sample, names: tuple[str, ...], found: list[Found], alpha: float) -> Estimate:
    """The players' results as one estimate, in which those significant at `alpha` are influential."""
    bounds = np.array([player.bounds for player in found if player.bounds is not None])
    return Estimate(
        dict(zip(names, np.array([player.values for player in found]).T, strict=True)),
        adjust(np.array([player.p_value for player in found])) <= alpha,
        {name: (bounds[:, 0, k], bounds[:, 1, k]) for k, name in enumerate(names) if len(bounds)},
        notes=[*(said for player in found for said in player.notes), *time_order(sample)],
    )


def excess_by_chance(values: Floats, chance: Floats, power: float = 1.0) -> Floats:
    """How much noise may have added to some distances: `chance` to one of 0, and less to a longer one, by a `power`."""
    size = np.abs(chance)
    return size * (size / np.maximum(np.maximum(np.abs(values), size), 1e-300)) ** power


@dataclass(frozen=True)
class Cutter:
    """Cuts the rows by the columns of one player."""

    sample: Sample
    name: Hashable
    held: Ints

    @cached_property
    def axes(self) -> list[Axis]:
        """The columns that vary."""
        sample, varying = self.sample, self.held[~self.sample.constant[self.held]]
        return [Axis.of(sample.X[:, j], sample.weights, sample.categorical[j]) for j in varying]

    @property
    def is_ordered(self) -> bool:
        """Whether the slices are those of one column of numbers."""
        return len(self.axes) == 1 and self.axes[0].levels is not None

    def steps(self, slices: float) -> int:
        """The steps along each column that make about so many slices, and at least two."""
        return max(round(slices ** (1 / max(len(self.axes), 1))), 2)

    def cut(self, steps: int) -> tuple[Ints, list[Note]]:
        """Each row's slice, and a note if rare labels or cells had to share one."""
        if not self.axes:
            return np.zeros(len(self.sample.y), dtype=np.intp), []
        if self.is_ordered:
            return self.axes[0].cut(steps), []
        codes = row_codes(np.column_stack([axis.cut(steps) for axis in self.axes]))
        is_rare = np.bincount(codes) < _FEWEST_ROWS
        if is_rare.sum() < 2:
            return codes, []
        facts = {"count": is_rare.sum(), "least": _FEWEST_ROWS, "share": self.sample.weights @ is_rare[codes]}
        return renumbered(np.where(is_rare[codes], len(is_rare), codes)), [
            note("rare_labels.slices", [self.name], **facts)
        ]


@dataclass(frozen=True)
class Slices:
    """A `measure` of how the output differs between slices, for any player of one sample."""

    sample: Sample
    #: The rows, in the order that `measure` takes them.
    order: Ints
    measure: Measure
    #: The `rank_features` of the output in which the test looks for a difference.
    features: Floats
    confidence: float | None
    _chances: dict[bytes, Floats] = field(default_factory=dict)

    @cached_property
    def _units(self) -> Units | None:
        return shared_units(self.sample)

    @cached_property
    def _test(self) -> SliceTest:
        return SliceTest(self.features, self.sample.weights, self._units)

    @cached_property
    def _shuffles(self) -> list[Ints]:
        return [rows.astype(np.int32) for rows in shuffles(self.sample)]

    def each_player(self, method: str, measure: Callable[["Slices", Cutter], Found], n_jobs: int | None) -> list[Found]:
        """What `measure` finds for each player. `method` is named if a group is too large."""
        players = self.sample.players
        if large := [name for name, held in players.items() if len(held) > LARGEST_GROUP]:
            raise ValueError(
                f"{method} takes groups of at most {LARGEST_GROUP} columns, but {listing(large)} holds more; split it, "
                "or use HSIC."
            )
        return list(run_tasks(_measure_player, (self, measure), list(players), n_jobs, threads=True))

    def of(self, codes: Ints, weights: Floats | None = None) -> Floats:
        """The measure of these slices, by default under the sample's weights."""
        return self.measure(codes[self.order], (self.sample.weights if weights is None else weights)[self.order])

    def by_chance(self, codes: Ints) -> Floats:
        """The measure of slices like these that have nothing to do with the output; a row for each shuffle."""
        if self._units is not None:
            return np.array([self.of(codes[rows]) for rows in self._shuffles])
        sizes = np.sort(np.bincount(codes))  # Nothing else matters, so most inputs share one answer.
        if (key := sizes.tobytes()) not in self._chances:
            alike = np.repeat(np.arange(len(sizes)), sizes)
            self._chances[key] = np.array([self.of(alike[rows]) for rows in self._shuffles])
        return self._chances[key]

    def p_value(self, cutter: Cutter, slices: int) -> float:
        """Test whether about so many slices of a player differ."""
        return self._test.p_value(cutter.cut(cutter.steps(slices))[0], cutter.is_ordered)

    def draws(self, cutter: Cutter) -> float:
        """The number of independent rows that would tell as much of this player's effect."""
        if self._units is None or not cutter.axes:
            return self.sample.effective_rows
        sample = self.sample
        of_x = [rank_features(sample.X[:, j], sample.weights, sample.categorical[j]) for j in cutter.held]
        return float(sample.effective_rows / design_effects([self.features, *of_x], self._units)[0, 1:].max())

    def saving(
        self, cutter: Cutter, slices: float, combine: Callable[[Floats], Floats] = np.asarray, adapts: bool = True
    ) -> Found:
        """For a measure of the shares that slices leave of something: what they save beyond chance, after `combine`.

        Even unrelated slices leave less than all, since each is fitted to its own rows. That shrinkage is a factor,
        and dividing by it removes the bias, as in the adjusted R². If it `adapts`, a player whose saving is lost in
        the noise of so many slices gets fewer.

        The bounds also reach over two biases that stay. What varies within a slice is lost: for a smooth effect, at
        most the gain from half as many steps to these. And the player's own effect may have made its share of the
        shrinkage, as when it brings the heavy tail.
        """
        weights, steps = self.sample.weights, cutter.steps(slices)
        saved, fewer = _Saving(self, *cutter.cut(steps)), cutter.steps(max(slices / _FEWER, TESTED_SLICES))
        if adapts and fewer < steps and combine(saved(weights))[0] < _CLEAR * saved.noise(combine):
            steps, saved = fewer, _Saving(self, *cutter.cut(fewer))
        values, bounds = combine(shares := saved(weights)), None
        if self.confidence is not None:
            below, above = jackknife_margins(self.sample, lambda rest: combine(saved(rest)), self.confidence)
            coarse = combine(_Saving(self, *cutter.cut(steps // 2))(weights))
            biases = np.array([values - coarse, combine(np.maximum(shares, 0) * (1 - saved.chance))])
            bounds = values - below + biases.clip(max=0).sum(axis=0), values + above + biases.clip(min=0).sum(axis=0)
        return Found(values, self.p_value(cutter, min(round(slices), TESTED_SLICES)), bounds, saved.notes)


@dataclass(frozen=True)
class _Saving:
    """What one set of slices saves beyond chance, as a function of the rows' weights."""

    slices: Slices
    codes: Ints
    notes: list[Note]

    @cached_property
    def _shuffled(self) -> Floats:
        return self.slices.by_chance(self.codes)

    @cached_property
    def chance(self) -> Floats:
        """The shares that unrelated slices leave."""
        return self._shuffled.mean(axis=0)

    def _beyond_chance(self, left: Floats) -> Floats:
        # Slices that would leave nothing even by chance only name the rows or their batches.
        tells = (self.chance > 1e-6) & self.codes.any()
        return 1 - np.divide(left, self.chance, out=np.ones_like(left), where=tells)

    def __call__(self, weights: Floats) -> Floats:
        return self._beyond_chance(self.slices.of(self.codes, weights))

    def noise(self, combine: Callable[[Floats], Floats]) -> float:
        """The standard deviation, by chance, of the first number that `combine` gives."""
        return float(np.std([combine(self._beyond_chance(left))[0] for left in self._shuffled]))


def _measure_player(shared: tuple[Slices, Callable[[Slices, Cutter], Found]], name: Hashable) -> Found:
    slices, measure = shared
    return measure(slices, Cutter(slices.sample, name, slices.sample.players[name]))
