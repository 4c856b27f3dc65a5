"""What the caller asked to read, and the doubts met on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

from gsadata._warnings import listing


class FileError(ValueError):
    """A file cannot be read as a table. The message is ready to show."""


@dataclass
class Request:
    """One reading of one file. The options are those of `read_table`, already checked."""

    path: Path
    sheet: str | int | None = None
    na: tuple[str, ...] = ()
    columns: tuple[str, ...] | None = None
    text: tuple[str, ...] = ()
    header_line: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    doubts: list[str] = field(default_factory=list)

    def error(self, problem: str) -> FileError:
        """Build the error for `problem`, a clause without its full stop."""
        return FileError(f"Cannot read '{self.path}': {problem}.")

    def doubt(self, problem: str) -> None:
        """Keep a warning, to be raised only if the reading succeeds."""
        self.doubts.append(f"In '{self.path}', {problem}.")

    def refuse(self, kind: str, *options: str) -> None:
        """Refuse those of `options` that were given, as they mean nothing for this `kind` of file."""
        for option in options:
            if getattr(self, option) is not None:
                raise self.error(f"it is {kind}, to which {option}= does not apply")

    def chosen(self, names: Sequence[str]) -> list[str]:
        """Return the columns to read, after checking that those which the caller named exist."""
        known = set(names)
        for name in (*(self.columns or ()), *self.text):
            if name not in known:
                close = get_close_matches(name, names, n=1)
                hint = f"did you mean '{close[0]}'" if close else f"it has {listing(names)}"
                raise self.error(f"it has no column '{name}' ({hint})")
        return list(names if self.columns is None else self.columns)

    def pick(self, names: Sequence[str], noun: str) -> str:
        """Return the sheet or object that `sheet` names. A name comes before a position."""
        wanted = str(self.sheet)
        if isinstance(self.sheet, str) and wanted in names:
            return wanted
        if wanted.isdecimal() and int(wanted) < len(names):
            return names[int(wanted)]
        raise self.error(f"it has no {noun} {self.sheet!r}, only {listing(names)} (positions count from 0)")


def shown(value: object) -> str:
    """Quote a cell or a line for a message, on one short line.

    Examples
    --------
    >>> shown("failed")
    "'failed'"
    """
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")
