"""Which estimate of ``closed`` suits a sample, and how much sampling it gets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gsadata.indices.closed.conditional import LawSampler, NeighborSampler, Sampler, normal_points
from gsadata.indices.closed.dividends import chaos_game
from gsadata.indices.closed.game import Game
from gsadata.indices.closed.sampled import ImportanceGame, LossGame, Predict, TailGame
from gsadata.models.choice import as_learner, default_chaos, fit_surrogate
from gsadata.models.events import EventModel, fit_event_model
from gsadata.models.learners import ChaosLearner
from gsadata.models.oversights import find_oversights
from gsadata.models.quality import predictable_residual, quality_doubts
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, Ints, effective_size, variance
from gsadata.numerics.independence import blocks_of
from gsadata.numerics.replicates import ratio
from gsadata.tables.sample import Sample
from gsadata.tables.screening import dependence_doubts

#: Below this probability, only points in the event serve as outer points.
_RARE = 0.1
#: Roughly how many model evaluations the coalitions of a large table may cost together.
_BUDGET = 8_000_000
_LAW_POINTS = 2**14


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


@dataclass(frozen=True)
class ModelledGame:
    """A game with the models behind it."""

    game: Game
    surrogate: Surrogate
    event_model: EventModel | None
    #: How the values are computed and why, to follow "The indices ...".
    how: str


def make_game(sample: Sample, settings: Settings, surrogate: Surrogate | None = None) -> ModelledGame:
    """Fit and validate a model, unless `surrogate` is one, and choose how to get ``closed`` from it."""
    learner = as_learner(settings.model, sample)
    if settings.method == "chaos":
        learner = learner or default_chaos(sample)
        _check_chaos(sample, learner)
    surrogate = surrogate or fit_surrogate(sample, learner, n_jobs=settings.n_jobs)
    avoidable = 0.0 if learner is None else predictable_residual(surrogate, settings.n_jobs)
    sample.doubts.extend(quality_doubts(surrogate, avoidable))

    if settings.method != "chaos":
        sample = sample.wary_of(surrogate.used)
    event_model = None
    if sample.event is not None:
        event_model = fit_event_model(surrogate, settings.n_jobs, may_replace=learner is None)
        game, how = _event_game(sample, event_model, settings)
    elif (exact_game := _exact_game(sample, surrogate, settings.method)) is not None:
        game, how = exact_game, "were read from its coefficients, as the inputs or groups that it uses are independent"
    else:
        game, how = _variance_game(sample, surrogate, settings)

    # An effect smaller than this could have escaped the model.
    basis = surrogate if event_model is None else event_model.surrogate
    undetected = (6 + 2 * np.log(len(sample.columns))) * max(1 - basis.q2, 0) / sample.effective_rows
    missed = basis.instability() + avoidable + undetected
    missed = missed if event_model is None else event_model.cost(missed, sample.mass)
    predictions = surrogate.predictions if event_model is None else event_model.held_out()
    for oversight in find_oversights(sample, predictions):
        sample.doubts.append(oversight.warning(sample))
        game.overlooked += oversight.share * sample.membership[:, oversight.columns].any(axis=1)
    missed += 1.5 * game.overlooked.max()  # That share is itself an estimate.
    game.slack = min(missed, max(1 - game.explained[0], 0)) + 1 / sample.effective_rows
    return ModelledGame(game, surrogate, event_model, how)


def _check_chaos(sample: Sample, learner: Any) -> None:
    if not isinstance(learner, ChaosLearner):
        raise ValueError("method='chaos' needs model='auto' or a plain ChaosRegressor; use method='model'.")
    if sample.event is not None or sample.sampling_law is not None:
        argument = "event" if sample.event is not None else "sampling_law"
        raise ValueError(f"method='chaos' cannot honour {argument}; use method='auto'.")
    sample.doubts.extend(dependence_doubts(sample, "method='chaos'", "use method='auto'"))


def _exact_game(sample: Sample, surrogate: Surrogate, method: str) -> Game | None:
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
        if not seen / 1.5 <= signal <= 1.5 * seen + 1e-12 * surrogate.variance:
            return None
    return chaos_game(surrogate, expansion, orthonormal)


def _coalitions(sample: Sample, used: Bools, settings: Settings) -> int:
    """Roughly how many coalitions will be evaluated."""
    blocks = blocks_of(sample.links)
    players = int(np.sum(sample.membership @ np.isin(blocks, blocks[used])))
    return max(2 ** min(players, 10) if settings.all_subsets else 0, 2 * players + 2)


def _on_rows(sample: Sample, used: Bools, outer: Ints, draws: int, settings: Settings) -> Sampler:
    draws = min(draws, settings.n_neighbors or draws)
    X, weights, source = sample.draws
    return NeighborSampler(
        X,
        weights,
        sample.categorical,
        sample.links,
        used,
        source[outer],
        draws,
        sample.seed,
        settings.n_neighbors,
    )


def _loss_game(sample: Sample, surrogate: Surrogate, predict: Predict, used: Bools, settings: Settings) -> Game:
    n, coalitions = len(sample.y), _coalitions(sample, used, settings)
    evaluations = 1_500_000 if isinstance(surrogate.learner, ChaosLearner) else 250_000  # Trees are slower.
    draws = int(np.clip(evaluations // (n * coalitions), 4 if n < 5000 else 3, 64 if n < 1000 else 16))
    outer = np.arange(min(n, max(_BUDGET // (coalitions * draws), 10_000)))
    return LossGame(
        sample.membership, _on_rows(sample, used, outer, draws, settings), predict, surrogate.folds[outer],
        sample.units[outer], sample.target[outer], sample.weights[outer], settings.estimator,
    )  # fmt: skip


def _variance_game(sample: Sample, surrogate: Surrogate, settings: Settings) -> tuple[Game, str]:
    law, used = sample.law, surrogate.used
    if law is None:
        reason = "appear dependent" if sample.links[used].any() else "are independent"
        source = "neighbouring rows" if sample.links[used].any() else "other rows"
        game = _loss_game(sample, surrogate, surrogate.predict, used, settings)
        return game, f"come from evaluating it with inputs swapped in from {source}, as the inputs {reason}"

    n, d, draws = _LAW_POINTS, len(sample.columns), 4
    sampler: Sampler
    if LawSampler.suits(law) and d <= 200:
        normal = normal_points(n, d * (1 + draws), sample.seed)
        points = law.from_scores(normal[:, :d] @ np.linalg.cholesky(law.gaussian()).T)
        sampler = LawSampler(law, points, used, normal[:, d:].reshape(n, draws, d).transpose(2, 0, 1))
    else:
        points = law.draw(n, np.random.default_rng([sample.seed, 4]))
        sampler = _on_draws(sample, points, used, np.arange(n), draws)
    folds = np.arange(n) % surrogate.n_folds
    y: Floats = np.empty(n)
    for fold in range(surrogate.n_folds):
        y[folds == fold] = surrogate.predict(points[folds == fold], fold)
    signal = float(np.var(y))
    if signal <= 1e-20 * surrogate.variance or not used.any():
        y, signal = normal_points(n, 1, sample.seed)[:, 0], 0.0  # A flat model: every value is scaled to 0.
    game = LossGame(
        sample.membership, sampler, surrogate.predict, folds, np.arange(n), y, np.ones(n), settings.estimator
    )
    noise = ratio(sample.mass * surrogate.residuals**2, sample.mass, sample.units)
    game.scale = signal / (signal + noise)
    game.fit_variance = 4 * (1 - game.scale[0]) / effective_size(sample.mass)
    return game, "come from evaluating it on conditional draws from the given law"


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


def _event_game(sample: Sample, model: EventModel, settings: Settings) -> tuple[Game, str]:
    law, used, surrogate, rng = (
        sample.law,
        model.used,
        model.surrogate,
        np.random.default_rng([sample.seed, 5]),
    )
    basis = "the event's own indicator" if model.is_direct else "the output's model and its held-out residuals"
    how = f"come from the event's probability by {basis}, with inputs swapped in from "
    how += "the table's rows" if law is None else "the given law"
    observed = float(sample.mass @ sample.target)
    if law is None and _RARE <= observed <= 1 - _RARE:
        return _loss_game(sample, surrogate, model.predict, used, settings), how
    coalitions = _coalitions(sample, used, settings)
    if settings.method == "model" and sample.sampling_law is not None:
        return _importance_game(sample, model, coalitions, settings.estimator), how

    predict: Predict = model.predict if observed <= 0.5 else _Complement(model)
    points, mass, folds = sample.X, sample.mass, surrogate.folds
    chance = model.held_out() if observed <= 0.5 else 1 - model.held_out()
    if law is not None and (sample.sampling_law is None or not LawSampler.suits(law)):
        n = min(400_000, 20_000_000 // len(used))
        points, mass, folds, chance = (
            law.draw(n, rng),
            np.full(n, 1 / n),
            np.arange(n) % surrogate.n_folds,
            np.empty(n),
        )
        for fold in range(surrogate.n_folds):
            chance[folds == fold] = predict(points[folds == fold], fold)
    if not chance.any():
        raise ValueError(
            f"The model of '{sample.output.name}' never reaches the event {sample.event}; make runs near it with "
            "designs.importance, and give a law with a Gaussian copula and the sampling_law."
        )
    budget = _BUDGET // coalitions // (1 if isinstance(surrogate.learner, ChaosLearner) else 4)
    outer, weights = _resample(mass * chance, int(np.clip(budget // 8, 2000, 20_000)), rng)
    draws = int(np.clip(budget // len(outer), 8, 64))
    sampler: Sampler
    if law is None:
        sampler = _on_rows(sample, used, outer, draws, settings)
    elif LawSampler.suits(law):
        sampler = LawSampler(law, points[outer], used, rng.standard_normal((len(used), len(outer), draws)))
    else:
        sampler = _on_draws(sample, points, used, outer, draws)
    game = TailGame(sample.membership, sampler, predict, folds[outer], np.arange(len(outer)), weights)
    rare = sample.target == (observed <= 0.5)
    game.fit_variance = max(1 - game.explained[0], 0) / effective_size(sample.mass[rare])
    return game, how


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
    points = sample.X[: max(_BUDGET // (2 * coalitions * draws), 2000)]
    noise = np.random.default_rng([sample.seed, 6]).standard_normal((d, len(points), draws))
    sampler = LawSampler(sample.sampling_law, points, np.ones(d, dtype=bool), noise)
    return ImportanceGame(sample, sampler, model.predict, model.surrogate.folds)
