"""The shares of the variance within a region of the inputs, from the model of the whole table."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gsadata._notes import Note, note
from gsadata.indices.closed.choice import FEW_PLAYERS, ModelledGame
from gsadata.indices.closed.conditional import NeighborSampler, Sampler
from gsadata.indices.closed.game import Game
from gsadata.indices.closed.margins import margins_of
from gsadata.indices.closed.regression import RegressionGame
from gsadata.indices.closed.sampled import LossGame
from gsadata.models.events import EventModel
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, Ints, centre
from gsadata.numerics.independence import blocks_of
from gsadata.numerics.replicates import ratio
from gsadata.questions.model import AskedModel
from gsadata.questions.walks import drawn_rows
from gsadata.tables.sample import Sample
from gsadata.tables.where import parse_where

_FEWEST_ROWS = 20
#: The evaluations of a chaos that all coalitions may cost together, within these bounds on the points.
_BUDGET, _POINTS, _DRAWS = 4_000_000, (2000, 8000), 4
#: The budget counts all subsets of up to this many players; orders of more cost about as much.
_COUNTED_PLAYERS = 10
#: The rows of a regression game.
_MOST_ROWS = 5000
#: The strength that stands for a dependence which the condition itself may create.
_SUSPECTED = 0.1


def rows_where(
    asked: AskedModel, condition: str, inputs: Sequence[Hashable], outputs: Sequence[Hashable]
) -> tuple[Bools, list[Hashable], list[Note]]:
    """The rows that meet a condition, the columns that it names, and a note if blanks leave some rows undecided."""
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
    return inside, where.columns, notes


def game_within(asked: AskedModel, inside: Bools, named: list[Hashable]) -> ModelledGame:
    """The game of the whole table's model, with the rows `inside` as the law of the inputs."""
    whole = replace(asked.sample, weights=asked.weights, law=None, sampling_law=None)
    is_named = np.array([name in named for name in whole.names]) & ~whole.constant
    suspected = np.maximum(whole.links, _SUSPECTED * np.outer(is_named, is_named))
    np.fill_diagonal(suspected, 0)
    region = replace(whole.take(inside), dependence=None, suspected_links=suspected)
    if region.is_degenerate:
        raise ValueError(f"{whole.subject} is the same in every row of the region, so it has no variance to share out.")
    model = _on_rows(asked.model, region, inside)

    blocks = blocks_of(region.links)
    luck = 0.0
    if np.bincount(blocks)[blocks[asked.used]].max(initial=0) > FEW_PLAYERS:
        # Among many dependent inputs no row has near neighbours, so a regression gives the conditional draws.
        some = slice(_MOST_ROWS)
        game: Game = RegressionGame(region.take(some), asked.predict, asked.used, asked.folds[inside][some])
    else:
        # Batches, or a column whose links were never tested, may tie any input to the region.
        is_tested = is_named.sum() == len(named) and not whole.structure.is_grouped
        is_bound = np.isin(blocks, blocks[is_named]) if is_tested else np.ones(len(blocks), dtype=bool)
        game, luck = _sampled_game(asked, whole, region, inside, is_bound)
    margins = margins_of(region, model, game.explained[0], 0.0, [], luck)
    return ModelledGame(game, model.surrogate, model, margins, "", [])


def _on_rows(model: Surrogate | EventModel, region: Sample, inside: Bools) -> Surrogate | EventModel:
    """The same fits, scored on the region's rows."""
    if isinstance(model, EventModel):
        spread = model.spread and _on_rows(model.spread, model.spread.sample.take(inside), inside).surrogate
        return replace(model, surrogate=_on_rows(model.surrogate, region, inside).surrogate, spread=spread)
    return replace(model, sample=region, folds=model.folds[inside], predictions=model.predictions[inside])


def _sampled_game(
    asked: AskedModel, whole: Sample, region: Sample, inside: Bools, is_bound: Bools
) -> tuple[Game, float]:
    """The game, and the variance that the model's fit adds for each unit of share.

    The columns that are bound to the condition come from the region's rows. The others are independent of it, and so
    have the same law in every row of the table, which gives that law with less noise.
    """
    blocks = blocks_of(region.links)
    players = int(np.sum(whole.membership @ np.isin(blocks, blocks[asked.used])))
    cost = 2 ** min(players, _COUNTED_PLAYERS) * _DRAWS * asked.model.learner.cost
    count = int(np.clip(_BUDGET // cost, *_POINTS))
    rng = np.random.default_rng([whole.seed, 27])
    in_region, in_table = drawn_rows(region.weights, count, rng), drawn_rows(whole.weights, count, rng)
    bound = _neighbours(region, region.links, asked.used & is_bound, in_region)
    free = _neighbours(whole, region.links, asked.used & ~is_bound, in_table)
    sampler = _TwoSources(bound, free, is_bound, asked.used)

    folds = np.arange(count) % asked.n_folds
    values = asked.predict_by(sampler.points, folds)
    signal = float(np.var(values, axis=0).sum())
    if signal <= 1e-20 * region.goal.variance:
        values, signal = rng.standard_normal(values.shape), 0.0  # A flat model: every value is scaled to 0.
    residuals = centre(region.goal.values - asked.model.predictions[inside], region.weights)
    noise = ratio(region.weights * np.sum(residuals**2, axis=1), region.weights, region.structure.groups)
    explained = signal / (signal + noise)

    units = region.structure.groups[in_region]
    if not is_bound.all():
        units = np.hstack([units, whole.structure.groups[in_table]])
    game = LossGame(
        whole.membership, sampler, asked.predict, folds, units, values, np.ones(count), "double_mc", explained
    )
    return game, 4 * (1 - explained[0]) / region.effective_rows


def _neighbours(sample: Sample, links: Floats, used: Bools, outer: Ints) -> Sampler:
    """Conditional draws from the rows of a sample. With batches, they come from other batches."""
    X, weights, source = sample.draws
    groups = None
    if sample.structure.is_grouped:
        groups = sample.structure.take(np.unique(source, return_index=True)[1]).groups
        groups = groups if groups.max(axis=0).min() > 0 else None
    return NeighborSampler(
        X, weights, sample.categorical, links, used, source[outer], _DRAWS, sample.seed, None, groups
    )


class _TwoSources(Sampler):
    """Takes some whole blocks of columns from one sampler, and the others from another."""

    def __init__(self, first: Sampler, second: Sampler, is_first: Bools, used: Bools) -> None:
        super().__init__(np.where(is_first, first.points, second.points), first.blocks, used, first.draws)
        self.first, self.second, self.is_first = first, second, is_first

    def is_approximate(self, known: Bools, outer: Ints) -> Bools:
        return self.first.is_approximate(known, outer) | self.second.is_approximate(known, outer)

    def _draw_block(self, given: Ints, wanted: Ints, outer: Ints, draws: int) -> tuple[Floats, Ints | int]:
        source = self.first if self.is_first[wanted[0]] else self.second
        return source._draw_block(given, wanted, outer, draws)
