"""The analysis of variance, for a screening design that cannot spare a run to validate a model."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gsadata._notes import Note, note
from gsadata.models.fold import Learner
from gsadata.models.pooling import standing_out
from gsadata.models.surrogate import Surrogate
from gsadata.numerics.arrays import Bools, Floats, Ints, is_uniform
from gsadata.numerics.replicates import REPLICATES, normal_quantile, unknown_error, widening
from gsadata.tables.factors import ALIASED, Effect, Factors
from gsadata.tables.layouts import effect_names
from gsadata.tables.sample import Sample

#: A contrast of a pair is estimated if the effects before it leave it this part of its variance.
_SEPARATE = 0.4
_MOST_NAMED = 5
#: A bend is clear from this F statistic.
_CLEAR_BEND = 5.0


@dataclass(frozen=True)
class Effects:
    """A sum of some contrasts of a design."""

    factors: Factors
    #: Which contrasts of each effect it has.
    held: dict[Effect, Bools]
    slopes: Floats
    intercept: Floats

    @property
    def used(self) -> Ints:
        return np.unique([j for effect in self.held for j in effect]).astype(np.intp)

    def predict(self, X: Floats) -> Floats:
        return self.intercept + _design(self.factors, self.held, X) @ self.slopes

    def part(self, effect: Effect, X: Floats) -> Floats:
        """What one effect adds to the predictions."""
        is_own = _owners(self.held) == list(self.held).index(effect)
        return _design(self.factors, {effect: self.held[effect]}, X) @ self.slopes[is_own]


class AnovaLearner(Learner):
    """Stands for the analysis of variance among the learners. It has no folds, and is never refitted."""

    name, refits = "the analysis of variance", False


@dataclass(frozen=True, eq=False)
class Anova(Surrogate):
    """One fit to all the runs. Its residuals are scaled so that `q2` is the adjusted R²."""

    #: The degrees of freedom of the pooled error.
    freedom: int = 1
    #: The share of the variance that each effect holds, as an estimate.
    shares: dict[Effect, Floats] = field(default_factory=dict)
    #: For each player, the share that an alias may take from it, or give it.
    contested: Floats = field(default_factory=lambda: np.zeros(0))
    notes: list[Note] = field(default_factory=list)

    @property
    def residuals(self) -> Floats:
        return (self.sample.Y - self.predictions) * np.sqrt((len(self.folds) - 1) / self.freedom)

    @property
    def scored_on(self) -> str:
        return "design"

    def described(self, how: str) -> Note:
        return note(
            "method.design", (), self.sample.output.name, runs=len(self.folds), freedom=self.freedom, q2=self.q2
        )

    @cached_property
    def hidden(self) -> Floats:
        """For each player, the share that its own effect may have although it was pooled."""
        sample, factors, n = self.sample, self.on_all_rows().factors, len(self.folds)
        residuals, most = (sample.Y - self.predictions) / np.sqrt(self.variance), np.zeros(len(sample.columns))
        margin = normal_quantile(0.95) * widening(self.freedom) * np.sqrt(max(1 - self.q2, 0) / n)
        for effect in factors.singles:
            seen = np.linalg.norm(factors.contrasts(effect, sample.X).T @ residuals / n)
            most[effect] = (seen + margin) ** 2
        return np.minimum(sample.membership @ most, 1 - self.q2)

    def on_all_rows(self) -> Effects:
        return self.models[0]  # type: ignore[return-value]


def analyse_variance(sample: Sample) -> Anova | None:
    """The analysis of a saturated or nearly saturated design; None for any other rows."""
    is_plain = sample.event is None and sample.law is None and not sample.structure.is_grouped
    factors = Factors.of(sample) if is_plain and is_uniform(sample.weights) and not sample.goal.is_indicator else None
    if factors is None or not factors.is_saturated(n := len(sample.y)):
        return None
    X, Y = sample.X, (sample.Y - sample.Y.mean(axis=0)) / np.sqrt(sample.target_variance)
    sizes = {effect: float(np.sum((factors.contrasts(effect, X).T @ Y / n) ** 2)) for effect in factors.singles}
    offered = _separable(factors, X, sizes)
    design = _design(factors, offered, X)
    is_clear = standing_out(design - design.mean(axis=0), _owners(offered), Y)
    held = {effect: contrasts for (effect, contrasts), clear in zip(offered.items(), is_clear, strict=True) if clear}

    design, owners = _design(factors, held, X), _owners(held)
    centred, freedom = design - design.mean(axis=0), n - 1 - len(owners)
    slopes = np.linalg.lstsq(centred, Y, rcond=None)[0]
    residuals = Y - centred @ slopes
    shares = dict(zip(held, _shares(centred, owners, slopes, residuals, freedom), strict=True))
    rivals = {effect: pairs for effect in held if (pairs := _rivals(factors, effect, shares))}
    notes = [
        note("aliased.effect", [sample.names[j] for j in effect], sample.output.name, share=shares[effect][0],
             effect=effect_names(sample, [effect]), pairs=effect_names(sample, pairs, "or"))
        for effect, pairs in rivals.items()
    ]  # fmt: skip
    if not held:
        largest = sorted(sizes, key=lambda effect: -sizes[effect])[:_MOST_NAMED]
        raw = ", ".join(f"{effect_names(sample, [effect])} {sizes[effect]:.0%}" for effect in largest)
        notes.append(note("unexplained.design", (), sample.output.name, runs=n, raw=raw))
    contested = sample.membership @ _shared_bends(factors, X, residuals, freedom)
    for effect, pairs in rivals.items():
        contested += shares[effect][0] * sample.membership[:, [*effect, *np.ravel(pairs)]].any(axis=1)
        # The alias may own all of it, so its interval must reach 0.
        shares[effect] = shares[effect] + unknown_error(shares[effect][0] / normal_quantile(0.94), list(effect))
    slopes = slopes * np.sqrt(sample.target_variance)
    model = Effects(factors, held, slopes, sample.Y.mean(axis=0) - design.mean(axis=0) @ slopes)
    found = Anova(
        sample, AnovaLearner(), np.array(list(factors.bases)), np.zeros(n, dtype=np.intp), [model], model.predict(X),
        freedom=freedom, shares=shares, contested=contested, notes=notes,
    )  # fmt: skip
    found.steps.append((found.learner.name, found.q2))
    return found


def _design(factors: Factors, held: dict[Effect, Bools], X: Floats) -> Floats:
    return np.hstack([X[:, :0], *(factors.contrasts(effect, X)[:, some] for effect, some in held.items())])


def _owners(held: dict[Effect, Bools]) -> Ints:
    return np.repeat(np.arange(len(held)), np.array([some.sum() for some in held.values()], dtype=np.intp))


def _separable(factors: Factors, X: Floats, sizes: dict[Effect, float]) -> dict[Effect, Bools]:
    """Every factor's own contrasts, and those of pairs that the runs can still tell apart: strong factors' first."""
    found: dict[Effect, Bools] = {(j,): np.ones(len(own), dtype=bool) for j, own in factors.own.items()}
    span = np.linalg.qr(np.column_stack([np.ones(len(X)), _design(factors, found, X)]))[0]
    for pair in sorted(factors.pairs, key=lambda pair: -np.prod([sizes[j,] + 1e-9 for j in pair])):
        contrasts = factors.contrasts(pair, X)
        some = np.zeros(contrasts.shape[1], dtype=bool)
        for k, values in enumerate(contrasts.T):
            left = values - span @ (span.T @ values)
            if left @ left > _SEPARATE * values @ values:
                some[k], span = True, np.column_stack([span, left / np.linalg.norm(left)])
        found |= {pair: some} if some.any() else {}
    return found


def _shares(design: Floats, owners: Ints, slopes: Floats, residuals: Floats, freedom: int) -> Floats:
    """Each effect's part of the adjusted R², as an estimate. The levels are fixed, so only the noise makes it err."""
    n, inverse, noise = len(design), np.linalg.inv(design.T @ design), np.sum(residuals**2, axis=0) / freedom
    draws = np.random.default_rng(0).standard_normal((REPLICATES, *slopes.shape))
    changes = np.linalg.cholesky(inverse) @ draws * np.sqrt(noise) * widening(freedom)
    squares = np.maximum(np.sum(slopes**2, axis=1) - np.diag(inverse) * noise.sum(), 0)
    copies = squares[:, None] + np.vstack([0 * squares, 2 * np.sum(slopes * changes, axis=2)]).T
    parts = (np.unique(owners)[:, None] == owners) @ copies
    error = noise.sum() * (n - 1) / n
    parts *= (1 - error) / (parts[:, 0].sum() or 1)
    total = parts.sum(axis=0) + error * (1 + unknown_error(np.sqrt(2 / freedom), []))
    return parts - parts[:, :1] * (total - 1)


def _shared_bends(factors: Factors, X: Floats, residuals: Floats, freedom: int) -> Floats:
    """For each column, the share of a clear bend that centre points show, and that any factor may cause."""
    shares, total = np.zeros(X.shape[1]), np.sum(residuals**2) / len(X)
    for j, basis in factors.bases.items():
        if len(bends := np.delete(basis(X[:, j], basis.size), [0, *factors.own[j]], axis=0)):
            bends = np.linalg.qr((bends - bends.mean(axis=1, keepdims=True)).T)[0]
            shares[j] = np.sum((bends.T @ residuals) ** 2) / len(X)
    return shares * (shares * freedom > _CLEAR_BEND * (total - shares))


def _rivals(factors: Factors, effect: Effect, shares: dict[Effect, Floats]) -> list[Effect]:
    """The aliases that are as likely as the effect, if an interaction is weaker than its factors' own effects."""

    def strong(pair: Effect, least: float) -> int:
        return sum((j,) in shares and shares[j,][0] > least for j in pair)

    least, needed = (0.999 * shares[effect][0], 2) if len(effect) == 1 else (0, strong(effect, 0))
    return [pair for pair, part in factors.aliases(effect) if part > ALIASED and strong(pair, least) >= needed]
