"""What the user is told beside the numbers. Stages return notes; only the public functions raise them as warnings."""

from collections.abc import Hashable, Iterable
from typing import Any, Self

from gsadata._warnings import DataWarning, DependenceWarning, GsaWarning, ModelWarning, listing, warn
from gsadata._wording import WORDING

#: Each level's place in a list of notes, and the warning that it raises. An alarm must be read before any number.
LEVELS: dict[str, tuple[int, type[GsaWarning] | None]] = {
    "data alarm": (0, DataWarning),
    "model alarm": (0, ModelWarning),
    "data": (1, DataWarning),
    "dependence": (1, DependenceWarning),
    "model": (1, ModelWarning),
    "remark": (2, None),
}


class Note(str):
    """A sentence for the user, with what it is about.

    Attributes
    ----------
    code : str
        A stable word for the kind of note, such as ``"leak"``.
    inputs : list
        The columns or groups that it names.
    output : hashable or None
        The output that it concerns; None if it concerns the table.
    """

    code: str
    inputs: list[Hashable]
    output: Hashable
    _level: str

    def __new__(
        cls, text: str, code: str = "", inputs: Iterable[Hashable] = (), output: Hashable = None, level: str = "remark"
    ) -> Self:
        self = super().__new__(cls, text)
        self.code, self.inputs, self.output, self._level = code, list(inputs), output, level
        return self


def note(key: str, inputs: Iterable[Hashable] = (), output: Hashable = None, /, **facts: Any) -> Note:
    """The note that `_wording` holds under `key`.

    Examples
    --------
    >>> found = note("constant_input", ["a"])
    >>> found, found.code, found.inputs
    ("An input that is constant has no influence in this table: 'a'.", 'constant_input', ['a'])
    """
    (level, text), names = WORDING[key], list(inputs)
    text = text.format(inputs=listing(names), output=f"'{output}'", **facts)
    return Note(text, key.partition(".")[0], names, output, level)


def in_order(notes: Iterable[Note]) -> list[Note]:
    """Each note once, the alarms first and the remarks last."""
    return sorted(dict.fromkeys(notes), key=lambda found: LEVELS[found._level][0])


def raise_warnings(notes: Iterable[Note]) -> None:
    """Raise, once each, the notes that are doubts."""
    for found in in_order(notes):
        if (category := LEVELS[found._level][1]) is not None:
            warn(category(found))
