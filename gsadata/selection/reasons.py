"""Why an input got its verdict. A reason states only what was measured or seen."""

from collections.abc import Iterator
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from gsadata.numerics.arrays import Bools


class Reason(Enum):
    """Each is a decision, and the sentence that explains it."""

    # The rule on the loss.
    NOT_NEEDED = "drop", "The inputs that stay do without it."
    COSTLY = "keep", "Dropping it{also} would lose {loss:.1%} of skill{breach}.{finding}"
    CLOSE_CALL = "unsure", "Dropping it{also} may lose nothing, or up to {high:.1%} of skill{breach}."
    UNEXPLAINED = "unsure", "No model clearly explains the output, so no input can be kept or dropped."

    # What was known before the search.
    ALWAYS = "keep", "It is listed in always_keep."
    CONSTANT = "drop", "It is constant."
    BLANK = "drop", "It is blank in every row."
    SCREENED_OUT = "drop", "It did not pass the screen, so the model does without it."
    IDENTIFIER = "drop", "It looks like {kind}, and was left out."
    CONSTANT_OUTPUT = "unsure", "The output does not vary."
    FIXED_BY_GAPS = "unsure", "It varies only in rows that were left out for their gaps."
    SORTED_BY_OUTPUT = "unsure", "It looks like {kind} given after sorting by the output, and was left out."
    NAMES_BATCHES = (
        "unsure",
        "It names the batches, whose own effects are about {share:.0%} of the variance. That helps to predict these "
        "batches, but not new ones. If no new values will occur, as with a grade, pass clusters=None (--no-clusters).",
    )
    MISREAD = "unsure", "It holds {content} as labels, and was left out."
    ALIKE = "unsure", "It was left out as a label, yet rows that share one are alike."

    # The diagnostics, each of which holds back an input that the rule would drop.
    SPREAD = (
        "keep",
        "It is not needed to predict the output's mean, but it changes the {what} of the scatter around that mean.",
    )
    OVERLOOKED = "unsure", "It explains about {share:.0%} more than the model can learn."
    IN_RESIDUALS = (
        "unsure",
        "The model can do without it, but its errors hint at an effect of {share:.1%} of the variance, or of twice the "
        "tolerance, that these {units} are too few to learn.",
    )
    KNOWN_BATCHES = "unsure", "It can go for new batches, but not for new rows of the batches that were found."
    FOR_BOOSTING = (
        "unsure",
        "The chosen model can do without it, but plain boosting would lose {loss:.1%} of skill if all such went.",
    )
    UNLEARNT = "unsure", "It predicts what the others leave, in a way that the model cannot learn."
    ONE_AT_A_TIME = "unsure", "It does little alone, but was never varied together with another input."
    POOLED = "unsure", "These runs are too few or too noisy to rule out that it explains {share:.1%} of the variance."
    ALIASED = "unsure", "These runs cannot tell its effect from one of other inputs: they are aliased."

    def given(self, **facts: Any) -> "Ruling":
        """This reason, with the figures that its sentence quotes."""
        return Ruling(self, self.value[1].format(**facts))


class Ruling(NamedTuple):
    """The verdict on one input or group."""

    reason: Reason
    sentence: str

    @property
    def decision(self) -> str:
        """One of "keep", "drop" and "unsure"."""
        return self.reason.value[0]

    @property
    def is_unmeasured(self) -> bool:
        """Whether the input may hold a share that the indices do not show, and that would change the ranking."""
        return self.reason in (Reason.MISREAD, Reason.ALIKE, Reason.UNLEARNT, Reason.FIXED_BY_GAPS)


#: Players, each with its ruling.
Rulings = Iterator[tuple[int, Ruling]]


def for_each(players: Bools, ruling: Ruling) -> Rulings:
    """The same ruling on each of these players."""
    return ((player, ruling) for player in np.flatnonzero(players).tolist())
