"""The tests of dependence between the inputs of a sample, made once and only when they are asked for."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gsadata.numerics.arrays import Bools, Floats
from gsadata.numerics.dependence.design_effects import design_effects
from gsadata.numerics.dependence.independence import LEVEL, dependent_pairs, pairwise_dependence, rank_features
from gsadata.numerics.dependence.sign_flips import Units
from gsadata.tables.structure import Structure

#: Few batches or stretches of time can prove nothing over many pairs, yet a model cannot be asked about columns that
#: always move together as if they did not. So where this many rows count as one, a strong dependence needs only its
#: own p-value, and that of twins none.
_SHARED, _STRONG, _TWINS = 2, 0.6, 0.8


def as_units(structure: Structure, weights: Floats) -> Units:
    """A structure as the tests take it. They read the time itself, and not its stretches."""
    return Units(weights, tuple(g.codes for g in structure.groupings if g.kind != "time"), structure.time)


@dataclass(frozen=True)
class Dependence:
    """Draws of the inputs in random order, with the structure of their rows."""

    X: Floats
    weights: Floats
    categorical: Bools
    structure: Structure
    _links: dict[bytes, Floats] = field(default_factory=dict)

    @cached_property
    def effects(self) -> Floats | float:
        """How many rows count as one in the test of each pair."""
        if not self.structure.is_grouped:
            return 1.0
        features = [rank_features(x, self.weights, kind) for x, kind in zip(self.X.T, self.categorical, strict=True)]
        return design_effects(features, as_units(self.structure, self.weights))

    @cached_property
    def pairs(self) -> tuple[Floats, Floats]:
        """The strength and the p-value of each pair's dependence. No test applies along the curves of FAST."""
        strength, p_values = pairwise_dependence(self.X, self.weights, self.categorical, self.effects)
        return strength, np.full_like(p_values, np.nan) if self.structure.design == "fast" else p_values

    def links(self, in_use: Bools) -> Floats:
        """The strength of each significant dependence between two columns, else 0; `in_use` as in `dependent_pairs`."""
        if (key := in_use.tobytes()) not in self._links:
            self._links[key] = np.zeros((len(in_use),) * 2) if self.structure.design == "fast" else self._found(in_use)
        return self._links[key]

    def _found(self, in_use: Bools) -> Floats:
        (strength, p_values), others = self.pairs, ~np.eye(len(in_use), dtype=bool)
        links = dependent_pairs(self.X, self.weights, self.categorical, strength, p_values, self.effects, in_use)
        is_evident = (strength > _TWINS) | ((strength > _STRONG) & (p_values < LEVEL))
        return np.where(is_evident & others & (self.effects > _SHARED), strength, links)
