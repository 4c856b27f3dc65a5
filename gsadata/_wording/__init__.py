"""The wording of every note, by subject.

Each module holds `WORDING`, from a key to the note's level and text. The part of a key before any dot is the note's
code, which users rely on: never rename one. The levels are those of `_notes.LEVELS`. A text is a format string, in
which ``{inputs}`` and ``{output}`` come quoted.
"""

from gsadata._wording import batches, command, estimators, lifetimes, misleading, models, questions, study, tables

WORDING = tables.WORDING | batches.WORDING | models.WORDING | estimators.WORDING | study.WORDING | command.WORDING
WORDING |= misleading.WORDING | questions.WORDING | lifetimes.WORDING
