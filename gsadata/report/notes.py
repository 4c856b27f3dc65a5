"""A study's notes as the reports need them. An old pickle, or a user's edit, leaves plain strings among them."""

from gsadata._notes import LEVELS, Note
from gsadata.report.records import Plain, plain
from gsadata.results.difference import Difference
from gsadata.results.findings import Result

#: Each of many outputs can raise its own alarm. More than this many would bury the answer.
_MOST_ALARMS = 3


def notes_of(study: Result | Difference) -> list[Note]:
    """Return the notes in their order; a plain string becomes a remark without a code."""
    return [found if isinstance(found, Note) else Note(str(found)) for found in study.notes]


def is_alarm(found: Note) -> bool:
    """Tell whether a note changes how the answer must be read."""
    return LEVELS[found._level][0] == 0


def warns(found: Note) -> bool:
    """Tell whether a note is also raised as a warning."""
    return LEVELS[found._level][1] is not None


def is_doubt(found: Note) -> bool:
    """Tell whether a note must be seen unasked: it warns, tells of a leak or of rows left out, or has no code."""
    return warns(found) or found.code in ("leak", "lost_rows", "sampled", "")


def split_notes(study: Result | Difference) -> tuple[list[Note], list[Note]]:
    """Return the alarms to show beside the answer, and the notes that are left for the end."""
    notes = notes_of(study)
    first = [i for i, found in enumerate(notes) if is_alarm(found)][:_MOST_ALARMS]
    return [notes[i] for i in first], [found for i, found in enumerate(notes) if i not in first]


def note_records(study: Result | Difference) -> list[dict[str, Plain | list[Plain]]]:
    """Return each note with what it is about."""
    return [
        {
            "text": str(found),
            "code": found.code or None,
            "inputs": [plain(name) for name in found.inputs],
            "output": plain(found.output),
            "alarm": is_alarm(found),
        }
        for found in notes_of(study)
    ]
