"""The terms of Hoeffding's decomposition of a model, as if its inputs were independent, and their covariances.

A chaos gives them from its coefficients. Any other model is averaged over background points. Each row draws its own,
so the errors of these means cancel over the rows, and what remains of them shows in the rows' standard error.
"""

from dataclasses import dataclass
from itertools import combinations, compress

import numpy as np

from gsadata.models.fold import Model
from gsadata.models.learners import BoundedChaos
from gsadata.numerics.arrays import Bools, Floats, Ints, centre
from gsadata.numerics.ranks import rows_at_levels
from gsadata.numerics.replicates import ratio
from gsadata.tables.sample import Sample

#: A model that is no chaos is averaged at this many rows.
ROWS = 2000
#: Each row has two independent sets of this many background points.
_POINTS = 12
#: A term of k inputs takes 2ᵏ − 1 means.
_LARGEST_TERM = 6


def term_shares(models: list[Model], sample: Sample, subsets: Bools, exclusive: bool) -> Floats:
    """``ancova``, ``uncorrelated`` and ``correlated`` as shares of each model's variance.

    A row of `subsets` marks some players. It stands for their own term if `exclusive`, and else for all the terms
    within them. The shape is (models, 3, subsets, replicates).
    """
    parts = [list(compress(sample.players.values(), subset)) for subset in subsets]
    if all(_is_polynomial(model, sample.X) for model in models):
        return np.array([_exact_shares(model, sample, parts, exclusive) for model in models])
    # The models share their points, so that they differ only by what they learnt.
    background = _Background.of(sample.take(slice(ROWS)), np.unique(np.concatenate([m.used for m in models])))
    return np.array([_sampled_shares(model, background, parts, exclusive) for model in models])


def _is_polynomial(model: Model, X: Floats) -> bool:
    """Whether the model is the sum of its polynomials at these rows. Where a chaos is bounded, it is not."""
    return isinstance(model, BoundedChaos) and np.array_equal(model.predict(X), model.expansion.predict(X))


def _exact_shares(model: Model, sample: Sample, subsets: list[list[Ints]], exclusive: bool) -> Floats:
    assert isinstance(model, BoundedChaos)
    whole, shares = centre(model.predict(sample.X).ravel(), sample.weights), []
    for parts in subsets:
        effect = centre(_chaos_term(model, sample.X, parts, exclusive), sample.weights)
        shares.append(_three_shares(sample.weights * effect * whole, sample.weights * effect**2, whole, sample))
    return np.swapaxes(shares, 0, 1)


def _chaos_term(model: BoundedChaos, X: Floats, parts: list[Ints], exclusive: bool) -> Floats:
    """The sum of the polynomials that read only these sets of columns; if `exclusive`, of those that read each set."""
    owner = {j: k for k, held in enumerate(parts) for j in held.tolist()}
    asked, is_kept = set(range(len(parts))), []
    for term in model.expansion.terms:
        owners = {owner.get(j) for j, _ in term}
        is_kept.append(owners == asked if exclusive else owners <= asked)
    return model.expansion.keeping(is_kept).predict(X)


def _three_shares(with_whole: Floats, with_itself: Floats, whole: Floats, sample: Sample) -> list[Floats]:
    """The three columns, from each row's part in a term's covariance with the centred predictions, and with itself."""
    total = sample.weights * whole**2 if whole.any() else sample.weights
    ancova = ratio(with_whole, total, sample.structure.groups)
    uncorrelated = ratio(with_itself, total, sample.structure.groups)
    return [ancova, uncorrelated, ancova - uncorrelated]


@dataclass(frozen=True)
class _Background:
    """For each row, two Latin hypercubes from the product of the columns' own distributions."""

    sample: Sample
    #: By column, the row that lends its value to each point; the shape is (rows, 2, points).
    donors: dict[int, Ints]
    #: The points themselves, with the columns on one more axis.
    points: Floats
    #: The median of each column.
    anchor: Floats

    @classmethod
    def of(cls, sample: Sample, columns: Ints) -> "_Background":
        """Only these `columns` vary; no model reads the others."""
        rng, shape = np.random.default_rng([sample.seed, 12]), (len(sample.y), 2, _POINTS)
        donors, points, anchor = {}, np.tile(sample.X[0], (*shape, 1)), sample.X[0].copy()
        for j in columns.tolist():
            x, slices = sample.X[:, j], rng.permuted(np.broadcast_to(np.arange(_POINTS), shape), axis=-1)
            donors[j] = rows_at_levels(x, sample.weights, (slices + rng.random(shape)) / _POINTS)
            points[..., j] = x[donors[j]]
            anchor[j] = x[rows_at_levels(x, sample.weights, np.array(0.5))]
        return cls(sample, donors, points, anchor)

    def changes(self, model: Model, held: Ints) -> Floats:
        """At each point, how the model changes as the `held` columns go from the anchor to the row's own values.

        The mean of a row's changes is the effect of those columns, up to a constant. Whatever does not interact with
        them cancels, so an additive model has no sampling error.
        """
        points = self.points.copy()
        points[..., held] = self.anchor[held]
        before = np.array(model.predict(points.reshape(-1, len(self.anchor))))
        points[..., held] = self.sample.X[:, None, None, held]
        after = model.predict(points.reshape(-1, len(self.anchor)))
        return (after - before).reshape(points.shape[:-1])

    def influence(self, deviations: Floats) -> Floats:
        """Each row's part, as a donor, in a sum of means over the points. `deviations` are from those means.

        The columns' distributions are only known from the rows, and this is the error that comes of it.
        """
        influence = np.zeros(len(deviations))
        for donors in self.donors.values():
            influence += np.bincount(donors.ravel(), deviations.ravel(), minlength=len(influence))
        return influence / (2 * _POINTS)


def _sampled_shares(model: Model, background: _Background, subsets: list[list[Ints]], exclusive: bool) -> Floats:
    sample, weights = background.sample, background.sample.weights
    whole, shares = centre(model.predict(sample.X).ravel(), weights), []
    for parts in subsets:
        draws = _sampled_term(model, background, parts if exclusive else [np.concatenate(parts)])
        means = draws.mean(axis=2)
        deviations = weights[:, None, None] * (draws - means[..., None])
        effects = centre(means, weights)
        with_whole = weights * effects.mean(axis=1) * whole + background.influence(deviations * whole[:, None, None])
        # The square of one mean would hold the square of its error. The product of two independent means does not.
        with_itself = weights * effects[:, 0] * effects[:, 1]
        with_itself += 2 * background.influence(deviations * effects[:, ::-1, None])
        shares.append(_three_shares(with_whole, with_itself, whole, sample))
    return np.swapaxes(shares, 0, 1)


def _sampled_term(model: Model, background: _Background, parts: list[Ints]) -> Floats:
    """Draws whose mean at each row is the term that needs each of these sets of columns, up to a constant."""
    draws = np.zeros(background.points.shape[:-1])
    if not all(np.isin(held, model.used).any() for held in parts):
        return draws
    if len(parts) > _LARGEST_TERM:
        raise ValueError(
            f"interaction takes at most {_LARGEST_TERM} inputs unless the model is a chaos, not {len(parts)}; use "
            "closed, or groups."
        )
    for size in range(1, len(parts) + 1):
        for some in combinations(parts, size):
            draws += (-1) ** (len(parts) - size) * background.changes(model, np.concatenate(some))
    return draws
