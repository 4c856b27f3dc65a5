"""The shares of the variance within a region of the inputs, from the model of the whole table."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gsadata import _row_limits
from gsadata._notes import Note, note
from gsadata.indices.closed.choice import FEW_PLAYERS, ModelledGame
from gsadata.indices.closed.game import Game
from gsadata.indices.closed.margins import margins_of
from gsadata.indices.closed.regression import RegressionGame
from gsadata.indices.closed.sampled import LossGame, Predict
from gsadata.models.events import EventModel
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, Ints, centre
from gsadata.numerics.dependence.independence import blocks_of
from gsadata.numerics.replicates import from_influence, ratio, standard_error
from gsadata.questions.model import AskedModel
from gsadata.questions.region_law import DRAWS, RegionSampler
from gsadata.tables.sample import Sample
from gsadata.tables.where import RowFilter, parse_where

_FEWEST_ROWS = 20
#: The evaluations of a chaos that all coalitions may cost together, within these bounds on the points.
_BUDGET, _POINTS = 2**22, (2048, 8192)
#: The equal runs of those points that show their own error.
_RUNS = 16
#: The draws of a given law among which the region is sought, and the most numbers that they may hold.
_LAW_DRAWS, _LAW_NUMBERS = 100_000, 5_000_000
#: The budget counts all subsets of up to this many players; orders of more cost about as much.
_COUNTED_PLAYERS = 10
#: The strength that stands for a dependence which the condition itself may create.
_SUSPECTED = 0.1


def rows_where(
    asked: AskedModel, condition: str, inputs: Sequence[Hashable], outputs: Sequence[Hashable]
) -> tuple[Bools, RowFilter, list[Note]]:
    """The rows that meet a condition, the condition as parsed, and a note if blanks leave some rows undecided."""
    if not isinstance(condition, str):
        raise TypeError(f"condition must be text such as \"x > 0 and kind == 'a'\", not {type(condition).__name__}.")
    where = parse_where(condition, [*inputs, *outputs], "condition")
    count, table = len(asked.sample.y), {}
    for name in where.columns:
        if name not in inputs:
            raise ValueError(
                f"condition names the output '{name}', which would pick rows by their noise. To ask what drives its "
                "high or low values, give analyze an event."
            )
        column, x = asked.column(name)
        if len(x) < count:
            raise ValueError(
                f"condition names '{name}', which the model was not given, and of which the study of so wide a table "
                "keeps only some rows. Name it in always_keep."
            )
        table[name] = column.decode(x)
    rows, undecided = where.apply(pd.DataFrame(table))
    if len(rows) < _FEWEST_ROWS:
        raise ValueError(
            f"The condition \"{condition}\" holds in {len(rows) or 'none'} of the {count:,} rows of '{asked.name}', "
            f"and shares need at least {_FEWEST_ROWS}."
        )
    inside = np.isin(np.arange(count), rows.index)
    notes = [note("region", where.columns, asked.name, condition=condition, kept=len(rows), rows=count)]
    if undecided:
        notes.append(note("region.undecided", where.columns, asked.name, undecided=undecided))
    return inside, where, notes


def game_within(asked: AskedModel, inside: Bools, where: RowFilter) -> ModelledGame:
    """The game of the whole table's model, under the law of the inputs in the rows `inside`, which meet `where`."""
    table = replace(asked.sample, weights=asked.weights, law=None, sampling_law=None)
    is_named = np.array([name in where.columns for name in table.names]) & ~table.constant
    region = _region_of(table, inside, is_named)
    if region.is_degenerate:
        raise ValueError(f"{table.subject} is the same in every row of the region, so it has no variance to share out.")
    model = _on_rows(asked.model, region, inside)

    blocks = blocks_of(region.links)
    largest_block = np.bincount(blocks)[blocks[asked.used]].max(initial=0)
    if largest_block > FEW_PLAYERS:
        # Among many dependent inputs no row has near neighbours, so a regression gives the conditional draws.
        some = slice(_row_limits.REGION)
        game: Game = RegressionGame(region.take(some), asked.predict, asked.used, asked.folds[inside][some])
        fit_variance = 0.0
    else:
        count = _point_count(asked, blocks)
        # Batches, or a column whose links were never tested, may tie any input to the region.
        links_are_known = is_named.sum() == len(where.columns) and not table.structure.is_grouped
        sampler = _from_the_law(asked, where, is_named, count) if links_are_known else None
        if sampler is None:
            sampler = RegionSampler(table, region, inside, is_named if links_are_known else None, asked.used, count)
        game, fit_variance = _sampled_game(asked, sampler, region, inside)
    margins = margins_of(region, model, game.explained[0], 0.0, [], fit_variance)
    return ModelledGame(game, model.surrogate, model, margins, "", [])


def _region_of(table: Sample, inside: Bools, is_named: Bools) -> Sample:
    """The rows inside. They keep the table's links, and the condition may tie the columns that it names."""
    suspected = np.maximum(table.links, _SUSPECTED * np.outer(is_named, is_named))
    np.fill_diagonal(suspected, 0)
    return replace(table.take(inside), dependence=None, suspected_links=suspected)


def _from_the_law(asked: AskedModel, where: RowFilter, is_named: Bools, count: int) -> RegionSampler | None:
    """A sampler on draws of the study's law, unless it has none, or too few of them fall in the region."""
    sample = asked.sample
    if sample.law is None:
        return None
    n = min(_LAW_DRAWS, _LAW_NUMBERS // len(sample.columns))
    X = sample.law.draw(n, np.random.default_rng([sample.seed, 31]))
    inside = np.isin(np.arange(n), where.apply(sample.frame(X))[0].index)
    if inside.sum() < _POINTS[0]:
        return None
    draws = Sample(
        sample.output, sample.columns, sample.players, X, np.zeros(n), np.full(n, 1 / n), np.arange(n),
        sample.given_order, sample.seed, law=sample.law,
    )  # fmt: skip
    return RegionSampler(draws, _region_of(draws, inside, is_named), inside, is_named, asked.used, count)


def _on_rows(model: Surrogate | EventModel, region: Sample, inside: Bools) -> Surrogate | EventModel:
    """The same fits, scored on the region's rows."""
    if isinstance(model, EventModel):
        spread = model.spread and _on_rows(model.spread, model.spread.sample.take(inside), inside).surrogate
        return replace(model, surrogate=_on_rows(model.surrogate, region, inside).surrogate, spread=spread)
    return replace(model, sample=region, folds=model.folds[inside], predictions=model.predictions[inside])


def _sampled_game(asked: AskedModel, sampler: RegionSampler, region: Sample, inside: Bools) -> tuple[Game, float]:
    """The game, and the variance that the model's fit adds for each unit of share."""
    folds = np.arange(len(sampler.points)) % asked.n_folds
    values = asked.predict_by(sampler.points, folds)
    signal = float(np.var(values, axis=0).sum())
    if signal <= 1e-20 * region.goal.variance:  # A flat model: every value is scaled to 0.
        values, signal = np.random.default_rng(region.seed).standard_normal(values.shape), 0.0
    explained = signal / (signal + _noise_within(asked, region, inside))
    game = _RegionGame(region.membership, sampler, asked.predict, folds, values, explained)
    return game, 4 * (1 - explained[0]) / region.effective_rows


def _noise_within(asked: AskedModel, region: Sample, inside: Bools) -> Floats:
    """The residuals' variance in the region, with the error of its own rows.

    It is shrunk towards that of all rows by James and Stein's rule: wholly, if the two are within a standard error.
    """
    residuals = asked.sample.goal.values - asked.model.predictions
    squares = np.sum(centre(residuals[inside], region.weights) ** 2, axis=1)
    own = ratio(region.weights * squares, region.weights, region.structure.groups)
    gap = asked.weights @ np.sum(centre(residuals, asked.weights) ** 2, axis=1) - own[0]
    error = float(standard_error(own))
    return own + (gap if abs(gap) <= error else error**2 / gap)


def _point_count(asked: AskedModel, blocks: Ints) -> int:
    """As many points as the budget allows, rounded down to a power of 2."""
    players = int(np.sum(asked.sample.membership @ np.isin(blocks, blocks[asked.used])))
    cost = 2 ** min(players, _COUNTED_PLAYERS) * DRAWS * asked.model.learner.cost
    budget = _BUDGET
    if np.any(np.bincount(blocks)[blocks[asked.used]] > 1):
        budget *= 4  # Dependent inputs are drawn at random, which is noisier than Sobol' points.
    return int(2 ** np.floor(np.log2(np.clip(budget / cost, *_POINTS))))


class _RegionGame(LossGame):
    """A game on points that are drawn from the rows. Its error is that of the draws plus that of the rows."""

    def __init__(
        self, membership: Bools, sampler: RegionSampler, predict: Predict, folds: Ints, values: Floats, scale: Floats
    ) -> None:
        count = len(values)
        runs = np.arange(count) * _RUNS // count
        super().__init__(membership, sampler, predict, folds, runs, values, np.ones(count), "double_mc", scale)
        self.influence_of_rows, self.units_of_rows = sampler.influence_of_rows, sampler.table.sample.structure.groups

    def _estimate(self, gains: Floats) -> Floats:
        estimate = super()._estimate(gains)
        terms = (gains - estimate[0] * self.denominators) / self.denominators.sum()
        return estimate + from_influence(0, self.influence_of_rows(terms), self.units_of_rows)
