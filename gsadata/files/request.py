"""What the caller asked to read, and the doubts met on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib import import_module
from typing import Any

from gsadata._passwords import without_passwords
from gsadata._warnings import listing
from gsadata.files.source import Source


class FileError(ValueError):
    """A file cannot be read as a table. The message is ready to show."""


@dataclass
class Request:
    """One reading of one file. The options are those of `read_table`, already checked."""

    source: Source
    sheet: str | int | None = None
    na: tuple[str, ...] = ()
    columns: tuple[str, ...] | None = None
    text: tuple[str, ...] = ()
    header_line: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    #: Whether a reader may stop at the names, and return a table without rows.
    names_only: bool = False
    doubts: list[str] = field(default_factory=list)

    def error(self, problem: str) -> FileError:
        """Build the error for `problem`, a clause without its full stop."""
        return FileError(f"Cannot read '{self.source.name}': {problem}.")

    def doubt(self, problem: str) -> None:
        """Keep a warning, to be raised once, and only if the reading succeeds."""
        if (sentence := f"In '{self.source.name}', {problem}.") not in self.doubts:
            self.doubts.append(sentence)

    def refuse(self, kind: str, *options: str) -> None:
        """Refuse those of `options` that were given, as they mean nothing for this `kind` of file."""
        for option in options:
            if getattr(self.source if option in ("table", "query") else self, option) is not None:
                raise self.error(f"it is {kind}, to which {option}= does not apply")

    def library(self, module: str, extra: str) -> Any:
        """Import an optional library, or name the extra that brings it."""
        try:
            return import_module(module)
        except ImportError:
            raise self.error(f"it needs {module}; install gsadata with its extra '{extra}'") from None

    def one_table(self, names: Sequence[str], others: Sequence[str] = ()) -> str:
        """Return the table that the caller named, or else the only one. `others` are read only if named."""
        wanted, known = self.source.table, [*names, *others]
        if not known:
            raise self.error("it holds no table")
        if wanted is None:
            if len(names or others) > 1:
                raise self.error(f"it holds the tables {listing(known)}; choose with table= (--table)")
            return known[0]
        alike = [name for name in known if name.lower() == wanted.lower()]
        if wanted not in known and len(alike) != 1:
            raise self.error(f"it has no table '{without_passwords(wanted)}' ({_hint(wanted, known)})")
        return wanted if wanted in known else alike[0]

    def chosen(self, names: Sequence[str]) -> list[str]:
        """Return the columns to read, after checking that those which the caller named exist."""
        known = set(names)
        for name in (*(self.columns or ()), *self.text):
            if name not in known:
                raise self.error(f"it has no column '{name}' ({_hint(name, names)})")
        return list(names if self.columns is None else self.columns)

    def pick(self, names: Sequence[str], noun: str) -> str:
        """Return the sheet or object that `sheet` names. A name comes before a position."""
        wanted = str(self.sheet)
        if isinstance(self.sheet, str) and wanted in names:
            return wanted
        if wanted.isdecimal() and int(wanted) < len(names):
            return names[int(wanted)]
        raise self.error(f"it has no {noun} {self.sheet!r}, only {listing(names)} (positions count from 0)")


def _hint(name: str, names: Sequence[str]) -> str:
    close = get_close_matches(name, names, n=1)
    return f"did you mean '{close[0]}'" if close else f"it has {listing(names)}"


def reason(error: BaseException | str) -> str:
    """A library's message, as a clause on one line."""
    return " ".join(str(error).split()).rstrip(".") or type(error).__name__


def shown(value: object) -> str:
    """Quote a cell or a line for a message, on one short line.

    Examples
    --------
    >>> shown("failed")
    "'failed'"
    """
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")
