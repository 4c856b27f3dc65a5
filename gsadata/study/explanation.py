"""How the inputs act on one output: alone, in pairs, and as rules."""

from dataclasses import replace

import numpy as np

from gsadata import _row_limits
from gsadata.indices.closed.choice import ModelledGame
from gsadata.numerics.arrays import Bools, Floats
from gsadata.results.findings import Explanation, named_classes
from gsadata.study.effects import effects_of
from gsadata.study.interactions import interactions_of
from gsadata.study.rules import rules_of
from gsadata.tables.sample import Sample


def explain(
    sample: Sample, modelled: ModelledGame, classes: list[object] | None, shares: Floats, stays: Bools,
    tolerance: float, confidence: float, has_intervals: bool,
) -> Explanation:  # fmt: skip
    """Read the model. `shares` and `stays` have an entry for each player."""
    matters = (np.where(stays | (shares > tolerance), shares + tolerance, 0) @ sample.membership) * ~sample.constant
    (some, rows), predictions = sample.thinned(_row_limits.EFFECTS), modelled.model.predictions
    effects, kinds = effects_of(some, modelled, modelled.surrogate.folds[rows], predictions[rows], matters, confidence)
    pairs, surface = interactions_of(some, modelled, predictions[rows], matters, tolerance, confidence)
    if not has_intervals:
        effects[["effect_low", "effect_high"]] = pairs[["share_low", "share_high"]] = np.nan

    many, events = sample.thinned(_row_limits.RULES)[0], dict[int, Bools]()
    if (named := named_classes(classes)) is not None:
        order = np.argsort(-np.bincount(many.y.astype(np.intp), many.mass, len(named)), kind="stable").tolist()
        # The commonest come first; but of two classes, the rarer is the one to find.
        events = {k: many.y == k for k in (order[::-1] if len(named) == 2 else order)}
    elif sample.goal.is_indicator:
        events = {1: many.target > 0}
    rules = rules_of(many, events, matters * (stays @ sample.membership))
    if classes is not None and len(classes) == 2:  # The target holds the second class; the first event is shown.
        effects["class"] = k = next(iter(events), 1)
        if k == 0:
            effects[["effect", "effect_low", "effect_high"]] = -effects[["effect", "effect_high", "effect_low"]]
        surface = surface and replace(surface, of_class=k, heights=surface.heights * (2 * k - 1))
    return Explanation(effects, kinds, pairs, surface, rules)
