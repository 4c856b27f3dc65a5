"""Which estimate of ``closed`` suits a sample, and how much sampling it gets."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gsadata._notes import Note, note
from gsadata.indices.closed.conditional import LawSampler, NeighborSampler, Sampler, normal_points
from gsadata.indices.closed.dividends import DividendGame, chaos_game
from gsadata.indices.closed.game import Game
from gsadata.indices.closed.margins import Margins, margins_of
from gsadata.indices.closed.product import ProductGame
from gsadata.indices.closed.regression import RegressionGame
from gsadata.indices.closed.sampled import ImportanceGame, LossGame, Predict, TailGame
from gsadata.laws.familiar import fills_a_box
from gsadata.models.anova import Anova
from gsadata.models.choice import as_learners, default_chaos, fit_surrogate
from gsadata.models.events import EventModel, fit_event_model
from gsadata.models.fitting import fit_model
from gsadata.models.fold import Learner
from gsadata.models.learners import ChaosLearner
from gsadata.models.oversights import find_oversights
from gsadata.models.quality import predictable_residual, quality_doubts
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, Ints, effective_size, row_codes, variance
from gsadata.numerics.dependence.independence import blocks_of
from gsadata.numerics.replicates import REPLICATES, ratio
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dependence_doubts

#: Below this probability, only points in the event serve as outer points.
_RARE = 0.1
#: An error that is measured for each unit of share is not scaled up from less than this.
_LEAST_EXPLAINED = 0.01
#: Roughly how many evaluations of a chaos the coalitions of a large table may cost together: a few seconds.
_BUDGET = 8_000_000
#: The same for the draws beyond the fewest, which only quieten an estimate that the rows limit anyway.
_SPARE_BUDGET = 1_200_000
#: The fewest and the most draws for a row, below each number of rows. Few rows need many to keep their noise small.
_DRAWS = ((1000, 4, 64), (5000, 4, 16), (np.inf, 3, 16))
#: Whatever the budget, this many rows are evaluated, which puts a share within about 0.01.
_FEWEST_ROWS = 10_000
#: With more players than this, neighbours are far and the subsets many, so a regression takes over.
FEW_PLAYERS = 6
#: Up to this many, all subsets can be afforded. Neighbours then stay if they are exact, with this many rows to a cell.
SUBSET_PLAYERS, _ROWS_A_CELL = 8, 10
#: The rows of that regression, times its players squared: the numbers that its orders handle.
_REGRESSION_BUDGET = 5_000_000
#: The budget counts all subsets of up to this many players; orders of more cost about as much.
_COUNTED_PLAYERS = 10
#: Points of a given law, and draws for each: its own error is then about 0.002.
_LAW_POINTS, _LAW_DRAWS = 2**14, 4
#: Sobol' points are spread evenly for up to this many inputs, each with its draws.
_SOBOL_INPUTS = 200
#: The points of a given law among which a rare event is sought, and the most numbers that they may hold.
_SEARCHED_POINTS, _SEARCHED_NUMBERS = 400_000, 20_000_000
#: The bounds on a rare event's outer points, and on the draws for each.
_EVENT_POINTS, _EVENT_DRAWS = (2000, 20_000), (8, 64)
#: A chaos's coefficients are trusted if their variance is within this factor of its variance on the rows.
_CONSISTENT = 1.5
#: From this Q², any model of a curve is close enough to be integrated, which is quieter than scoring it on the rows.
_CLOSE = 0.95


@dataclass(frozen=True)
class Settings:
    """The arguments of an estimator that shape its game."""

    method: str = "auto"
    model: Any = "auto"
    estimator: str = "double_mc"
    n_neighbors: int | None = None
    #: Whether all subsets may be needed, and not only each player and its complement.
    all_subsets: bool = False
    n_jobs: int | None = None

    def fit(self, sample: Sample) -> Surrogate:
        """The validated model that the settings ask for."""
        if self.method != "chaos":
            return fit_model(sample, self.model, self.n_jobs)
        learners = as_learners(self.model, sample) or [default_chaos(sample)]
        _check_chaos(sample, learners[0])
        return fit_surrogate(sample, learners, self.n_jobs)


@dataclass(frozen=True)
class ModelledGame:
    """A game with the models behind it."""

    game: Game
    surrogate: Surrogate
    #: The model of the target: that of the event if there is one, and otherwise `surrogate`.
    model: Surrogate | EventModel
    margins: Margins
    #: How the values are computed and why, to follow "The indices ...".
    how: str
    notes: list[Note]


class _Choice(NamedTuple):
    game: Game
    how: str
    fit_variance: float = 0.0


def make_game(
    sample: Sample, settings: Settings, surrogate: Surrogate, event_model: EventModel | None = None
) -> ModelledGame:
    """Choose how to get ``closed`` from a validated model. That of an event is fitted here, unless it is given."""
    if isinstance(surrogate, Anova):
        return _analysed_game(sample, surrogate)
    is_given = settings.method == "chaos" or as_learners(settings.model, sample) is not None
    avoidable = predictable_residual(surrogate, settings.n_jobs) if is_given else 0.0
    notes = quality_doubts(surrogate, avoidable)
    if settings.method == "chaos":
        notes += dependence_doubts(sample, "method='chaos'", "use method='auto'")
    elif (hinted := sample.with_hinted_links(surrogate.used)) is not sample:
        # In a box, one hint of dependence is mostly chance, and heeding it would triple the error.
        is_free = not sample.links.any() and len(sample.players) == len(sample.columns)
        is_drawn = is_free and fills_a_box(sample, np.flatnonzero(surrogate.used))
        sample = sample.with_hinted_links(np.zeros_like(surrogate.used)) if is_drawn else hinted
        pair = np.unravel_index(np.argmax(hinted.links), hinted.links.shape)
        if not sample.links.any():
            notes.append(note("chance_link", [sample.names[j] for j in pair]))
    model: Surrogate | EventModel = surrogate
    if sample.event is not None:
        model = event_model or fit_event_model(surrogate, settings.n_jobs, may_replace=not is_given)
        game, how, fit_variance = _event_game(sample, model, settings)
    else:
        game, how, fit_variance = _exact_game(sample, surrogate, settings.method) or _variance_game(
            sample, surrogate, settings
        )
    oversights = find_oversights(sample, model.predictions)
    oversights = [replace(found, cause="given") for found in oversights] if is_given else oversights
    margins = margins_of(sample, model, game.explained[0], avoidable, oversights, fit_variance)
    if isinstance(game, ProductGame) and surrogate.learner.knows_errors:
        missed = min(max(margins.missed, game.missed), 1 - game.explained[0])
        margins = replace(margins, missed=missed, parts=game.parts_of_missed())
    return ModelledGame(game, surrogate, model, margins, how, [*notes, *(found.note(sample) for found in oversights)])


def _analysed_game(sample: Sample, anova: Anova) -> ModelledGame:
    sets = np.array([sample.membership[:, effect].any(axis=1) for effect in anova.shares], dtype=bool)
    shares = np.reshape(list(anova.shares.values()), (len(sets), 1 + REPLICATES))
    game = DividendGame(sets.reshape(-1, len(sample.players)), shares)
    return ModelledGame(game, anova, anova, Margins(hidden=anova.hidden + anova.contested), "", anova.notes)


def _check_chaos(sample: Sample, learner: Learner) -> None:
    if not isinstance(learner, ChaosLearner):
        raise ValueError("method='chaos' needs model='auto' or a plain ChaosRegressor; use method='model'.")
    if sample.event is not None or sample.sampling_law is not None:
        argument = "event" if sample.event is not None else "sampling_law"
        raise ValueError(f"method='chaos' cannot honour {argument}; use method='auto'.")


def _exact_game(sample: Sample, surrogate: Surrogate, method: str) -> _Choice | None:
    learner = surrogate.learner
    if not isinstance(learner, ChaosLearner) or method == "model" or sample.sampling_law is not None:
        return None
    links = sample.links
    together = sample.membership.T @ sample.membership
    orthonormal = not (links * together)[surrogate.used].any()
    if (method == "auto" and (links * ~together)[surrogate.used].any()) or not (orthonormal or sample.law is None):
        return None
    # Only inputs that some fold found useful are offered, so that the final fit is one that was validated.
    expansion = learner.expansion(sample, np.flatnonzero(surrogate.used))
    if method == "auto" and orthonormal:
        # With heavy tails, the coefficients can describe corners of the space that no row has visited.
        signal, seen = np.sum(expansion.coefficients**2), variance(expansion.predict(sample.X), sample.weights)
        if not seen / _CONSISTENT <= signal <= _CONSISTENT * seen + 1e-12 * surrogate.variance:
            return None
    how = "were read from its coefficients, as the inputs or groups that it uses are independent"
    return _Choice(chaos_game(surrogate, expansion, orthonormal), how)


def _players(sample: Sample, used: Bools) -> int:
    """How many players the model reads, or tell of one that it reads."""
    blocks = blocks_of(sample.links)
    return int(np.sum(sample.membership @ np.isin(blocks, blocks[used])))


def _coalitions(sample: Sample, used: Bools, settings: Settings) -> int:
    """Roughly how many coalitions will be evaluated."""
    players = _players(sample, used)
    return max(2 ** min(players, _COUNTED_PLAYERS) if settings.all_subsets else 0, 2 * players + 2)


def _on_rows(sample: Sample, used: Bools, outer: Ints, draws: int, settings: Settings) -> Sampler:
    draws = min(draws, settings.n_neighbors or draws)
    X, weights, source = sample.draws
    first = np.unique(source, return_index=True)[1]
    groups = sample.structure.take(first).groups if sample.structure.is_grouped else None
    return NeighborSampler(
        X, weights, sample.categorical, sample.links, used, source[outer], draws, sample.seed, settings.n_neighbors,
        groups if groups is None or groups.max(axis=0).min() else None,
    )  # fmt: skip


def _has_exact_neighbours(sample: Sample) -> bool:
    """Whether each block of dependent columns takes so few values that rows tie in it, as on a grid."""
    blocks = blocks_of(sample.links)
    cells = (row_codes(sample.X[:, blocks == block]).max() + 1 for block in np.flatnonzero(np.bincount(blocks) > 1))
    return all(count * _ROWS_A_CELL <= len(sample.y) for count in cells)


def _on_the_table(sample: Sample, model: Surrogate | EventModel, folds: Ints, settings: Settings) -> _Choice:
    """The game of a model on the table's own law."""
    n, used, players = len(sample.y), model.used, _players(sample, model.used)
    is_default = (settings.method, settings.estimator, settings.n_neighbors) == ("auto", "double_mc", None)
    if is_default and players > FEW_PLAYERS and not (players <= SUBSET_PLAYERS and _has_exact_neighbours(sample)):
        rows = slice(max(_REGRESSION_BUDGET // players**2, _FEWEST_ROWS // 2))
        game = RegressionGame(sample.take(rows) if n > rows.stop else sample, model.predict, used, folds[rows])
        how = "come from evaluating it with inputs swapped for values that suit the rest of the row"
        return _Choice(_of_whole_lives(game, sample), how)
    cost, (fewest, most) = _coalitions(sample, used, settings), next(draws for rows, *draws in _DRAWS if n < rows)
    draws = int(np.clip(_SPARE_BUDGET // (n * cost * model.learner.cost), fewest, most))
    outer = np.arange(min(n, max(_BUDGET // (cost * draws), _FEWEST_ROWS)))
    drawn = LossGame(
        sample.membership, _on_rows(sample, used, outer, draws, settings), model.predict, folds[outer],
        sample.structure.groups[outer], sample.goal.values[outer], sample.weights[outer], settings.estimator,
        spread=sample.structure.spread(sample.weights, sample.goal.values)[outer],
    )  # fmt: skip
    source, reason = ("similar", "may be dependent") if sample.links[used].any() else ("other", "are independent")
    how = f"come from evaluating it with inputs swapped in from {source} rows, as the inputs {reason}"
    return _Choice(_of_whole_lives(drawn, sample), how)


def _of_whole_lives(game: LossGame | RegressionGame, sample: Sample) -> Game:
    """Take out of the variance what completing censored lives adds to it. In every gain, that cancels."""
    if sample.excess is not None:
        game.denominators = game.denominators - game.weights * sample.excess[: len(game.weights)]
    return game


def _variance_game(sample: Sample, surrogate: Surrogate, settings: Settings) -> _Choice:
    law, used = sample.law, surrogate.used
    is_plain = not (sample.links[used].any() or sample.structure.is_grouped or sample.sampling_law is not None)
    learner = surrogate.learner
    is_smooth = learner.knows_errors or (sample.curve is not None and (surrogate.q2 > _CLOSE or not learner.is_stable))
    if is_plain and is_smooth and surrogate.q2 > 0 and settings.estimator == "double_mc":
        source = "distributions fitted to the inputs" if law is None else "the given law"
        fit_variance = 0.0 if learner.knows_errors else 4 * (1 - surrogate.q2) / sample.effective_rows
        how = f"come from averaging it over {source}, as the inputs are independent"
        return _Choice(ProductGame(surrogate), how, fit_variance)
    if law is None:
        return _on_the_table(sample, surrogate, surrogate.folds, settings)

    n, d, draws = _LAW_POINTS, len(sample.columns), _LAW_DRAWS
    sampler: Sampler
    if LawSampler.suits(law) and d <= _SOBOL_INPUTS:
        normal = normal_points(n, d * (1 + draws), sample.seed)
        points = law.from_scores(normal[:, :d] @ np.linalg.cholesky(law.gaussian()).T)
        sampler = LawSampler(law, points, used, normal[:, d:].reshape(n, draws, d).transpose(2, 0, 1))
    else:
        points = law.draw(n, np.random.default_rng([sample.seed, 4]))
        sampler = _on_draws(sample, points, used, np.arange(n), draws)
    folds, y = np.arange(n) % surrogate.n_folds, np.empty((n, sample.Y.shape[1]))
    for fold in range(surrogate.n_folds):
        y[folds == fold] = surrogate.predict(points[folds == fold], fold)
    signal = float(np.var(y, axis=0).sum())
    if signal <= 1e-20 * surrogate.variance or not used.any():
        y, signal = normal_points(n, y.shape[1], sample.seed), 0.0  # A flat model: every value is scaled to 0.
    noise = ratio(sample.mass * np.sum(surrogate.residuals**2, axis=1), sample.mass, sample.structure.groups)
    scale = signal / (signal + noise)
    game = LossGame(
        sample.membership, sampler, surrogate.predict, folds, np.arange(n), y, np.ones(n), settings.estimator, scale
    )
    how = "come from evaluating it on conditional draws from the given law"
    return _Choice(game, how, 4 * (1 - scale[0]) / effective_size(sample.mass))


def _on_draws(sample: Sample, points: Floats, used: Bools, outer: Ints, draws: int) -> Sampler:
    """Neighbours among draws of the law stand in for conditional laws that have no closed form."""
    assert sample.law is not None
    weights = np.full(len(points), 1 / len(points))
    return NeighborSampler(points, weights, sample.categorical, sample.law.links(), used, outer, draws, sample.seed)


@dataclass(frozen=True)
class _Complement:
    """The probability of missing the event; the two indicators have the same indices."""

    model: EventModel

    def __call__(self, X: Floats, fold: int) -> Floats:
        return 1 - self.model.predict(X, fold)


def _event_game(sample: Sample, model: EventModel, settings: Settings) -> _Choice:
    law, used, surrogate, rng = sample.law, model.used, model.surrogate, np.random.default_rng([sample.seed, 5])
    basis = "a model of whether it occurs" if model.is_direct else "the output's model and its held-out residuals"
    how = f"come from the event's probability, as given by {basis}, with inputs swapped in from "
    how += "the table's rows" if law is None else "the given law"
    observed = float(sample.mass @ sample.target)
    if law is None and _RARE <= observed <= 1 - _RARE:
        return _Choice(_on_the_table(sample, model, surrogate.folds, settings).game, how)
    coalitions = _coalitions(sample, used, settings)
    if settings.method == "model" and sample.sampling_law is not None:
        return _Choice(_importance_game(sample, model, coalitions, settings.estimator), how)

    predict: Predict = model.predict if observed <= 0.5 else _Complement(model)
    points, mass, folds = sample.X, sample.mass, surrogate.folds
    chance = model.held_out() if observed <= 0.5 else 1 - model.held_out()
    if law is not None and (sample.sampling_law is None or not LawSampler.suits(law)):
        n = min(_SEARCHED_POINTS, _SEARCHED_NUMBERS // len(used))
        points, mass, folds, chance = law.draw(n, rng), np.full(n, 1 / n), np.arange(n) % surrogate.n_folds, np.empty(n)
        for fold in range(surrogate.n_folds):
            chance[folds == fold] = predict(points[folds == fold], fold)[:, 0]
    if not chance.any():
        raise ValueError(
            f"The model of '{sample.output.name}' never reaches the event {sample.event}; make runs near it with "
            "designs.importance, and give a law with a Gaussian copula and the sampling_law."
        )
    budget = _BUDGET // coalitions // surrogate.learner.cost
    outer, weights = _resample(mass * chance, int(np.clip(budget // _EVENT_DRAWS[0], *_EVENT_POINTS)), rng)
    draws = int(np.clip(budget // len(outer), *_EVENT_DRAWS))
    sampler: Sampler
    if law is None:
        sampler = _on_rows(sample, used, outer, draws, settings)
    elif LawSampler.suits(law):
        sampler = LawSampler(law, points[outer], used, rng.standard_normal((len(used), len(outer), draws)))
    else:
        sampler = _on_draws(sample, points, used, outer, draws)
    units = sample.structure.groups[outer] if law is None and sample.structure.is_grouped else np.arange(len(outer))
    game = TailGame(sample.membership, sampler, predict, folds[outer], units, weights)
    rare = sample.target == (observed <= 0.5)
    explained = float(game.explained[0])
    fit_variance = max(1 - explained, 0) / effective_size(sample.mass[rare])
    if law is None:  # The game takes the probabilities on trust, so two errors must reach to what they really scored.
        scored = 1 - sample.weights @ sample.goal.losses(model.predictions)
        fit_variance = max(fit_variance, (explained - max(scored, 0)) ** 2 / (4 * max(explained, _LEAST_EXPLAINED)))
    return _Choice(game, how, fit_variance)


def _resample(weights: Floats, most: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """At most `most` rows, drawn systematically in proportion to their weights, and new weights of the same sum."""
    if np.count_nonzero(weights) <= most:
        return np.flatnonzero(weights), weights[weights > 0]
    cumulative = np.cumsum(weights)
    spots = (np.arange(most) + rng.random()) / most * cumulative[-1]
    rows, counts = np.unique(np.searchsorted(cumulative, spots), return_counts=True)
    return rows, counts * cumulative[-1] / most


def _importance_game(sample: Sample, model: EventModel, coalitions: int, estimator: str) -> Game:
    assert sample.sampling_law is not None
    if not LawSampler.suits(sample.sampling_law):
        raise ValueError("method='model' needs a sampling_law with a Gaussian copula; use method='auto'.")
    draws, d = 2 if estimator == "pick_freeze" else 4, len(sample.columns)
    points = sample.X[: max(_BUDGET // (2 * coalitions * draws), _EVENT_POINTS[0])]
    noise = np.random.default_rng([sample.seed, 6]).standard_normal((d, len(points), draws))
    sampler = LawSampler(sample.sampling_law, points, np.ones(d, dtype=bool), noise)
    return ImportanceGame(sample, sampler, model.predict, model.surrogate.folds)
