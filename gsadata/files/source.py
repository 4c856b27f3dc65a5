"""Where a table is: a file, a folder, a stream or a database server. No password gets into its name."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gsadata._passwords import without_passwords

STDIN = "-"

_SCHEME = re.compile(r"\s*([A-Za-z][\w+:]+)://")
# A further @, or an option before the first, would let a parser take part of the password for the host.
_SERVER = re.compile(
    r"[\w+]+://(?:[^:/?]*(?::(?:(?!\?\w+=)[^@])*)?@)?"
    r"(?P<place>(?:\[[\w:.%]+\]|[\w.%-]*)(?::[0-9]+)?(?:/[^?@;&=]*)?)(?:\?[^@]*)?"
)
_WEB = {"http", "https", "ftp", "ftps", "sftp", "file", "s3", "s3a", "gs", "gcs", "az", "abfs", "abfss", "hdfs", "hf"}


@dataclass
class Source:
    """A place to read from, as often as needed.

    Attributes
    ----------
    name : str
        What messages and reports call it.
    path : Path, optional
        The file or folder. Standard input has none until it has been copied.
    url : str, optional
        The server's address, with its password.
    table, query : str, optional
        The part of a database to read.
    """

    name: str
    path: Path | None = field(default=None, repr=False)
    url: str | None = field(default=None, repr=False)
    table: str | None = None
    query: str | None = field(default=None, repr=False)
    _scratch: TemporaryDirectory[str] | None = None

    @property
    def title(self) -> str:
        """The heading of a report on this table."""
        name = self.name if self.url else os.path.basename(self.name)
        return name if self.table is None else f"{self.table} in {name}"

    def scratch(self, name: str) -> Path:
        """A place for a copy, which is removed with `close`."""
        self._scratch = self._scratch or TemporaryDirectory(prefix="gsadata-")
        return Path(self._scratch.name, name)

    def close(self) -> None:
        """Remove the copies."""
        if self._scratch is not None:
            self._scratch.cleanup()


def locate(path: Any, table: Any = None, query: Any = None) -> Source:
    """Check what the caller typed, without opening anything."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name or a database's URL, not a {type(path).__name__}.")
    for option, value in {"table": table, "query": query}.items():
        if value is not None and not (isinstance(value, str) and value.strip()):
            raise ValueError(f"{option} must be some text, not {value!r}.")
    if table is not None and query is not None:
        raise ValueError("Give table= (--table) or query= (--query), not both.")
    if path == STDIN:
        return Source("standard input", table=table, query=query)
    text = os.fsdecode(path)
    if found := _SCHEME.match(text):
        scheme, text = found[1].lower(), text.strip()
        if local := re.fullmatch(r"(?:sqlite|duckdb)(?:\+\w+)?:///([^?]+)(?:\?.*)?", text):
            text = local[1]
        elif scheme in _WEB:
            raise ValueError(
                f"Cannot read '{scheme}://...': only local files and databases are read; download it first."
            )
        elif server := _SERVER.fullmatch(text):
            return Source(f"{scheme}://{without_passwords(server['place'])}", url=text, table=table, query=query)
        else:
            raise ValueError(
                f"Cannot read '{scheme}://...': a database's URL is written as postgresql://user:password@host:5432/name"
                ", with %40 for any other @."
            )
    file = Path(os.path.expanduser(text))
    return Source(str(file) if os.path.exists(file) else without_passwords(text), file, table=table, query=query)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return a local file's content. What was typed may be a database's URL, so an error shows no password."""
    try:
        return Path(path).expanduser().read_bytes()
    except OSError as error:
        failure = OSError(error.errno, error.strerror, without_passwords(os.fspath(path)))
    raise failure  # Outside the handler, so that the first error is not attached.
