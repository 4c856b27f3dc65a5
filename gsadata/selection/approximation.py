"""A regression that imitates the model, and so guesses the skill of any set of inputs at once.

Refits are too slow to try every set. This proposes the sets worth a refit; none of its figures reaches the user.

The model's held-out predictions are split into a sum of single effects and a remainder.

- A set keeps what a regression on a few features of its columns explains of that sum.
- The remainder is shared among pairs of inputs. A pair keeps its part as far as the set predicts both its inputs.
"""

from collections.abc import Iterator

import numpy as np

from gsadata import _row_limits
from gsadata.losses.base import Loss
from gsadata.models.additive import AdditiveLearner
from gsadata.models.events import EventModel
from gsadata.models.fold import Fold
from gsadata.models.surrogate import Surrogate, donors_of, shuffled
from gsadata.numerics.arrays import Bools, Floats, Ints, centre, standardise
from gsadata.numerics.dependence.independence import rank_features
from gsadata.selection.stepwise import Stepwise

#: The pairs are measured on this many rows.
_SHUFFLED_ROWS = 400
#: Of several classes or components, this many principal directions are imitated.
_DIRECTIONS = 3
#: A label's commonest levels get a feature each.
_LEVELS = 12
_RIDGE = 1e-5
#: Probabilities beyond this are all alike to a score, however far apart their logits.
_SURE = 0.01


class Approximation:
    """Guesses the skill of sets of players."""

    def __init__(self, model: Surrogate | EventModel, loss: Loss, skill: float) -> None:
        whole = model.surrogate.sample
        sample = whole.take(slice(_row_limits.APPROXIMATION))
        weights, columns = sample.weights, np.flatnonzero(~whole.constant)

        def linked(predictions: Floats) -> Floats:
            low, high = (_SURE, 1 - _SURE) if loss.needs_classes else loss.reach(model.predictions)
            values = loss.link(np.clip(predictions, low, high))
            return (
                values - values.mean(axis=-1, keepdims=True) if loss.needs_classes and values.shape[-1] > 1 else values
            )

        predictions = linked(model.predictions[: _row_limits.APPROXIMATION])
        centred = centre(predictions, weights)
        axes = np.linalg.eigh(centred.T @ (centred * weights[:, None]))[1][:, ::-1][:, :_DIRECTIONS]
        imitated = centred @ axes
        used = np.flatnonzero(model.used & ~whole.constant)
        additive = AdditiveLearner().fit(Fold(sample.with_output(imitated), np.ones(len(weights), bool), {}), used)
        effects = {j: additive.effects(sample.X, np.array([j])) for j in columns.tolist()}
        sum_of_effects = centre(sum(effects.values(), np.zeros_like(imitated)), weights)

        # Each column is a target too, in the form of its first feature: the pairs need to know how well it is known.
        features = {j: _features(sample.X[:, j], sample.categorical[j], effects[j], weights) for j in effects}
        blocks = [[features[j] for j in held.tolist() if j in features] for held in sample.players.values()]
        design = np.hstack([imitated[:, :0], *(part for block in blocks for part in block)])
        targets = np.column_stack([sum_of_effects, *(features[j][:, 0] for j in used.tolist())])
        weighted = design.T * weights
        self._gram = weighted @ design + _RIDGE * np.eye(design.shape[1])
        self._products = weighted @ targets
        self._sizes = np.array([sum(part.shape[1] for part in block) for block in blocks], dtype=np.intp)
        self._directions = axes.shape[1]

        rows = np.arange(min(len(weights), _SHUFFLED_ROWS))
        donors = donors_of(sample, len(rows))
        changes = (linked(shuffled(model, list(used[:, None]), donors)) - predictions[rows]) @ axes
        for change, j in zip(changes, used.tolist(), strict=True):
            change -= effects[j][donors] - effects[j][rows]
        remainder = float(np.sum(weights @ (imitated - sum_of_effects) ** 2))
        self._pairs = remainder * _parts_of_pairs(changes * np.sqrt(weights[rows])[:, None])
        self._scale = max(skill, 1e-9) / (float(np.sum(weights @ sum_of_effects**2)) + self._pairs.sum() or 1)

    def _skills(self, explained: Floats) -> Floats:
        """From the variance explained of each target, along the last axis."""
        single, known = explained[..., : self._directions], explained[..., self._directions :].clip(0, 1)
        return self._scale * (single.sum(axis=-1) + np.sum(known @ self._pairs * known, axis=-1))

    def growing(self, kept: Bools) -> Stepwise:
        """A regression on `kept`, to which players can be added."""
        return Stepwise.forward(self._gram, self._products, self._sizes, kept)

    def shrinking(self, kept: Bools) -> Stepwise:
        """A regression on `kept`, from which players can be removed."""
        return Stepwise.backward(self._gram, self._products, self._sizes, kept)

    def skill(self, regression: Stepwise) -> float:
        """The guess for a regression's set."""
        return float(self._skills(regression.explained))

    def next_skills(self, regression: Stepwise) -> Floats:
        """For each player, the guess after a step with it."""
        return self._skills(regression.explained_after_each())

    def every_set(self, kept: Bools, players: Ints) -> Iterator[tuple[Bools, float]]:
        """The guess for `kept` with each non-empty subset of `players`."""

        def extensions(regression: Stepwise, others: list[int]) -> Iterator[tuple[Bools, float]]:
            skills = self.next_skills(regression)
            for position, player in enumerate(others):
                yield regression.held | (np.arange(len(kept)) == player), float(skills[player])
                if later := others[position + 1 :]:
                    yield from extensions(regression.after(player), later)

        return extensions(self.growing(kept), players.tolist())


def _features(x: Floats, is_label: bool, effect: Floats, weights: Floats) -> Floats:
    """A column's own value if it is a number, its effect in the model, and smooth functions of it."""
    shapes = rank_features(x, weights, is_label, 3, _LEVELS).T
    if shapes.shape[1] <= 1:  # It takes two values at most, so one feature says all.
        return shapes if shapes.size else np.zeros((len(x), 1))
    if is_label:
        return standardise(np.hstack([effect, shapes]) if np.ptp(effect[:, 0]) else shapes, weights)
    filled = np.where(np.isnan(x), np.nanmedian(x), x)
    return standardise(np.column_stack([filled, effect, shapes]), weights)


def _parts_of_pairs(changes: Floats) -> Floats:
    """Each pair's part of the interactions, from what shuffling each column does to them; the parts sum to 1.

    Two columns' changes covary by the variance of the interactions that hold both (Liu and Owen, 2006).
    """
    flat = changes.reshape(len(changes), -1) if len(changes) else np.zeros((0, 0))
    together = np.maximum(flat @ flat.T, 0)
    np.fill_diagonal(together, 0)
    return together / (together.sum() or 1)
