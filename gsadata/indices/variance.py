"""What the estimators built on ``closed`` share."""

from itertools import compress
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsadata._notes import Note, note
from gsadata._options import check_choice, check_fraction, check_integer
from gsadata._warnings import listing
from gsadata.indices.base import Estimate, IndexEstimator
from gsadata.indices.closed.aggregation import first_and_total, removable
from gsadata.indices.closed.choice import FEW_PLAYERS, Settings, make_game
from gsadata.indices.closed.game import Game
from gsadata.indices.closed.margins import Margins
from gsadata.indices.closed.path import best_path, joint_scores
from gsadata.indices.closed.textbook import NeighborGame
from gsadata.models.quality import time_order
from gsadata.numerics.arrays import Bools, Floats, centre
from gsadata.selection.identifiers import fit_without_identifiers
from gsadata.tables.labels import labels, stack_outputs
from gsadata.tables.layouts import neighbours_mislead
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dominating_row

#: An estimate this far below 0 gets a warning.
CLEARLY_NEGATIVE = 0.01
#: A blank's share is noted from this size, if it is this part of what its input explains alone.
_BLANK_SHARE, _BLANK_PART = 0.01, 0.25
#: The inputs that `keep` takes overlap if others would explain this many tolerances more.
_OVERLAP = 3


class Played(NamedTuple):
    """A game, with what an estimator reports beside its values."""

    game: Game
    margins: Margins
    #: The Q² of each model tried.
    steps: list[tuple[str, float]]
    notes: list[Note]
    #: The players that the model never saw, and that may matter all the same.
    undecided: Bools | bool = False


class VarianceEstimator(IndexEstimator):
    """An estimator whose indices are shares of the output's variance, summed from a `Game`."""

    _takes_blanks = _takes_classes = True

    method: str
    model: Any
    n_neighbors: int | None
    scale: bool
    law: Any
    sampling_law: Any
    confidence: float | None
    tolerance: float

    def _check_options(self) -> None:
        check_fraction("tolerance", self.tolerance)
        check_choice("scale", self.scale, (True, False))
        if self.n_neighbors is not None:
            check_integer("n_neighbors", self.n_neighbors, 2)
        with_model = self.method in ("auto", "model", "chaos")
        refused = {
            "model": not with_model and not (isinstance(self.model, str) and self.model == "auto"),
            "law": not with_model
            and self.law is not None
            and (self.method != "neighbors" or self.sampling_law is None),
            "n_neighbors": self.n_neighbors is not None and self.method not in ("auto", "model", "neighbors"),
            "scale=False": not self.scale and self.method != "neighbors",
        }
        if names := [name for name, is_refused in refused.items() if is_refused]:
            raise ValueError(f"method={self.method!r} cannot honour {listing(names)}; remove it or change method.")

    def _play(self, sample: Sample, estimator: str, all_subsets: bool) -> Played:
        """The game that the arguments ask for."""
        if self.method == "neighbors":
            return self._without_model(sample, NeighborGame(sample, self.n_neighbors or 3, self.scale, estimator))
        settings = Settings(self.method, self.model, estimator, self.n_neighbors, all_subsets, self.n_jobs)
        fitted = fit_without_identifiers(sample, self.model, settings.fit, self.tolerance)
        modelled = make_game(fitted.sample, settings, fitted.surrogate)
        # An estimator raises no remarks, and a 0 that says nothing of its input must not pass without a word.
        left_out = [
            note("identifier.estimator", compress(sample.players, fitted.undecided))
        ] * fitted.undecided.any().item()
        notes = [*time_order(fitted.surrogate, sample.X), *fitted.notes, *left_out, *modelled.notes]
        return Played(modelled.game, modelled.margins, fitted.surrogate.steps, notes, fitted.undecided)

    def _without_model(self, sample: Sample, game: Game) -> Played:
        """A game that compares rows with their neighbours, whatever their batches."""
        notes = dominating_row(sample) + neighbours_mislead(sample, "method='auto'")
        self._refuse_declared(sample)
        if sample.structure.is_grouped:
            notes.append(note("ignores_batches", sample.structure.groupings[0].inputs, method=self.method))
        return Played(game, Margins(freedom=sample.freedom), [], notes)

    def _refuse_declared(self, sample: Sample) -> None:
        if any(grouping.is_declared for grouping in sample.structure.groupings):
            raise ValueError(f"method={self.method!r} cannot honour clusters or time; use method='auto'.")

    def _summarise(
        self, sample: Sample, played: Played, indices: dict[str, Floats], state: dict[str, Any], variance: Any = 0.0
    ) -> Estimate:
        """Package `indices`, the last of which ranks the players for removal."""
        game, margins, steps, notes, undecided = played
        columns = {name: values[:, 0] for name, values in indices.items()}
        bounds = {}
        if self.confidence is not None:
            varies, interval = sample.membership @ ~sample.constant, getattr(game, "interval", margins.interval)
            for name, values in indices.items():
                low, high = interval(values, self.confidence, variance)
                bounds[name] = low, np.where(undecided, np.nan, high * varies)
        influential = ~removable(game, margins, next(reversed(columns.values())), self.tolerance) | undecided
        notes = [*notes, *negative_estimates(sample, columns), *blank_shares(sample, game)]
        state = state | {"steps": steps}
        if self.rank_by == "joint" or (isinstance(self.keep, Integral) and sample.links.any() and steps):
            totals = first_and_total(game, self.n_jobs)[1][:, 0]
            if np.isnan(totals).any() or not (steps or self.method == "neighbors"):
                raise ValueError(f"method={self.method!r} cannot honour rank_by='joint'; use method='auto'.")
            state["path"] = best_path(game, totals, game.active.sum() <= FEW_PLAYERS, self.n_jobs)
            notes += self._overlap(sample, game, columns, *state["path"])
        return Estimate(columns, influential, bounds, {"unexplained": 1 - game.explained[0]}, state, notes)

    def _overlap(
        self, sample: Sample, game: Game, columns: dict[str, Floats], order: Any, values: Floats
    ) -> list[Note]:
        """Warn if the players that ``keep=k`` takes by their own scores explain clearly less than k others."""
        ranking = [columns[name] for name in ([self.rank_by] if self.rank_by else self._scores) if name in columns]
        if not ranking or not 1 < self.keep < len(order):
            return []
        taken = game.value(np.argsort(np.argsort(-np.max(ranking, axis=0), kind="stable")) < self.keep)[0]
        if (best := values[self.keep - 1]) - taken <= _OVERLAP * self.tolerance:
            return []
        names = [list(sample.players)[player] for player in order[: self.keep]]
        return [note("overlapping_choice", names, sample.output.name, count=self.keep, taken=taken, best=best)]

    def _score(self) -> tuple[pd.Series, bool]:
        if self.rank_by != "joint":
            return super()._score()
        if not all("path" in estimate.state for estimate in self._fitted().values()):
            raise ValueError("rank_by='joint' must be set before fit; fit again.")
        paths = [estimate.state["path"] for estimate in self._fitted().values()]
        return pd.Series(joint_scores(paths), labels(self._players)).reindex(labels(self._members)), False

    def _finish(self) -> None:
        tables = {
            name: pd.DataFrame(estimate.state["steps"], columns=["model", "q2"]).set_index("model")
            for name, estimate in self._fitted().items()
        }
        self.steps_ = stack_outputs(tables, self._is_multiple)


def negative_estimates(sample: Sample, columns: dict[str, Floats]) -> list[Note]:
    """Explain estimates that are clearly below 0."""
    is_negative = min(np.nanmin(values, initial=0) for values in columns.values()) < -CLEARLY_NEGATIVE
    return [note("negative_estimates", (), sample.output.name, rows=len(sample.y))] if is_negative else []


def blank_shares(sample: Sample, game: Game) -> list[Note]:
    """Name the inputs that owe much of what they explain alone to being blank; at most the three largest."""
    centred, found = centre(sample.goal.values, sample.weights) * sample.weights[:, None], []
    for j in np.flatnonzero(sample.blanks.any(axis=0) & ~sample.constant):
        is_blank, player = sample.blanks[:, j], sample.membership[:, j]
        part = float(sample.weights @ is_blank)
        terms = centred * (is_blank - part)[:, None] / np.sqrt(part * (1 - part) * sample.target_variance)
        by_chance = sum(np.sum((np.bincount(sample.units, t - t.sum() * sample.weights)) ** 2) for t in terms.T)
        share = np.sum(terms.sum(axis=0) ** 2) - by_chance
        if share > max(_BLANK_SHARE, 9 * by_chance) and share > _BLANK_PART * (alone := game.value(player)[0]):
            found.append((share, sample.names[j], "all" if share > 0.95 * alone else f"{share / alone:.0%}"))
    found.sort(key=lambda item: -item[0])
    notes = []
    for share, name, amount in found[:3]:
        key = "blank_share.most" if share > game.explained[0] / 2 else "blank_share"
        notes.append(note(key, [name], sample.output.name, share=share, part=amount))
    return notes
