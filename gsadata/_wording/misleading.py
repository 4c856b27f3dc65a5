"""Notes on tables whose columns or rows were made from the others."""

_RESAMPLED = (
    " A model can learn such rows by heart, so even noise may look explained, and the shares and tests do not hold. "
    "Analyse the rows from before the resampling: a rare class needs no balancing here."
)

WORDING: dict[str, tuple[str, str]] = {
    "resampled": (
        "data alarm",
        "About {share:.0%} of the rows {which} lie on a straight line between two others, as rows made by SMOTE do."
        + _RESAMPLED,
    ),
    "resampled.copies": (
        "data alarm",
        "{share:.0%} of the rows {which} are exact copies of others, as after oversampling." + _RESAMPLED,
    ),
    "identifier.cells": (
        "data",
        "{inputs} only numbers or names the combinations of {factors}, as a design's standard order does. It was left "
        "out and gets 0, so that their shares go to them. If it is the real input, leave those out instead.",
    ),
}
