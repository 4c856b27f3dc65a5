"""The one rule by which a set of inputs is dropped."""

from dataclasses import dataclass

#: With ``tolerance="auto"``, dropping may cost this much skill, or a twentieth of the model's skill if less.
USUAL_TOLERANCE, _PARTS_OF_SKILL = 0.01, 20


@dataclass(frozen=True)
class Rule:
    """Inputs can go if their loss is within `tolerance`, and its upper bound within `limit`."""

    tolerance: float
    limit: float

    @classmethod
    def of(cls, tolerance: float | str, skill: float) -> "Rule":
        """The rule that the argument `tolerance` asks for, given the skill with all inputs.

        Examples
        --------
        >>> Rule.of(0.03, 0.1), Rule.of("auto", 0.5), Rule.of("auto", 0.1).tolerance
        (Rule(tolerance=0.03, limit=0.06), Rule(tolerance=0.01, limit=0.02), 0.005)
        """
        if not isinstance(tolerance, str):
            return cls(float(tolerance), 2 * float(tolerance))
        allowed = min(USUAL_TOLERANCE, skill / _PARTS_OF_SKILL) if skill > 0 else USUAL_TOLERANCE
        return cls(allowed, allowed + USUAL_TOLERANCE)

    def allows(self, loss: float, high: float) -> bool:
        """Whether inputs whose loss and upper bound are these can go."""
        return loss <= self.tolerance and high <= self.limit
