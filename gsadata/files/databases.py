"""Read a table or a query's result from a database, which is opened so that nothing can change it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any
from urllib.parse import quote, quote_plus

import pandas as pd
import pyarrow as pa

from gsadata._passwords import MASK, password_words
from gsadata.files.names import unique_names
from gsadata.files.records import BATCH_ROWS, from_rows, size_of, to_table
from gsadata.files.request import Request, reason
from gsadata.files.typed import selected
from gsadata.files.unpacking import check_size, within_limit

Table = tuple[str | None, str]
"""A table's schema, unless it is the default one, and its name."""

_STANDARD_QUOTES = r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/"""
_POSTGRES_QUOTES = r"(?<![\w$])(?:(\$(?:[^\W\d]\w*)?\$).*?\1|[Ee]'(?:[^'\\]|\\.|'')*')"
_MYSQL_QUOTES = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|#[^\n]*"""
#: Each system's further ways to quote text or a name. What quotes in one is code in another.
_OWN_QUOTES = {
    "sqlite": r"\[[^\]]*\]",
    "mssql": r"\[(?:[^\]]|\]\])*\]",
    "postgresql": _POSTGRES_QUOTES,
    "duckdb": _POSTGRES_QUOTES,
    "mysql": _MYSQL_QUOTES,
    "mariadb": _MYSQL_QUOTES,
    "oracle": r"(?<![\w$#])[Nn]?[Qq]'(?:\[.*?\]|\{.*?\}|\(.*?\)|<.*?>|([^\s\[{(<]).*?\1)'",
}


def is_one_select(query: str, system: str) -> bool:
    """Tell whether `query` is a single statement that starts as a SELECT does, in the SQL of this `system`.

    Examples
    --------
    >>> is_one_select("SELECT $$;$$", "postgresql"), is_one_select("SELECT $$;$$", "mssql")
    (True, False)
    """
    quotes = f"{_OWN_QUOTES[system]}|{_STANDARD_QUOTES}" if system in _OWN_QUOTES else _STANDARD_QUOTES
    code = re.sub(quotes, " ", query, flags=re.DOTALL)
    return re.fullmatch(r"(?i)[\s(]*(?:select|with|from|values|table)\b[^;]*[;\s]*", code) is not None


def says(system: str, error: BaseException, request: Request, secrets: Iterable[str] = ()) -> str:
    """Quote a database's message, without `secrets` or any password of a connection that the query spells out."""
    message = str(error)
    for text in re.findall("'([^']*)'", request.source.query or ""):
        secrets = [*secrets, *password_words(text)]
    for secret in sorted(secrets, key=len, reverse=True):
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret), repr(secret)[1:-1]):
            message = message.replace(spelling, MASK)
    return f"{system} says: {reason(message)}"


class Database:
    """An open connection. A subclass adapts what its library does otherwise than Python's database API says."""

    #: The kind of database, as SQLAlchemy calls it.
    system: str

    def __init__(self, connection: Any, request: Request) -> None:
        self.connection = connection
        self.request = request

    def tables(self) -> dict[Table, bool]:
        """Tell of each table and view whether it is a table."""
        raise NotImplementedError

    def quoted(self, name: str) -> str:
        """Spell a name so that it cannot be taken for SQL."""
        return '"' + name.replace('"', '""') + '"'

    def run(self, sql: str) -> Any:
        """Return a cursor on the result, whose rows have not been fetched."""
        return self.connection.cursor().execute(sql)

    def names(self, sql: str) -> list[str]:
        """The result's columns."""
        with closing(self.run(sql)) as cursor:
            return [column[0] for column in cursor.description]

    def rows(self, sql: str) -> pd.DataFrame:
        """The result, if it is within the limit."""
        names: list[str] = []

        def batches() -> Iterator[pa.Table]:
            with closing(self.run(sql)) as cursor:
                names[:] = cursor.keys() if hasattr(cursor, "keys") else [column[0] for column in cursor.description]
                while rows := cursor.fetchmany(BATCH_ROWS):
                    yield from_rows(rows)

        return to_table(within_limit(batches, size_of, self.request), names, self.request)

    def read(self) -> pd.DataFrame:
        """The columns, of the table or the query, that the request asks for."""
        request = self.request
        if (query := request.source.query) is not None:
            # The database refuses to be changed. This stops what it would allow, such as writing another file.
            if not is_one_select(query, self.system):
                raise request.error("query= (--query) must be one SELECT statement, since the database is only read")
            return selected(
                pd.DataFrame(columns=self.names(query)) if request.names_only else self.rows(query), request
            )
        found = self.tables()
        known = {".".join(filter(None, table)): table for table in found}
        tables, views = ([name for name in known if found[known[name]] == wanted] for wanted in (True, False))
        table = ".".join(map(self.quoted, filter(None, known[request.one_table(tables, views)])))
        stored = self.names(f"SELECT * FROM {table} WHERE 1 = 0")
        fields = dict(zip(unique_names(stored, request), stored, strict=True))
        names = request.chosen(list(fields))
        if request.names_only:
            return pd.DataFrame(columns=names)
        with closing(self.run(f"SELECT COUNT(*) FROM {table}")) as cursor:
            check_size(8 * cursor.fetchone()[0] * len(names), request)
        columns = ", ".join(self.quoted(fields[name]) for name in names)
        return self.rows(f"SELECT {columns} FROM {table}").set_axis(names, axis=1)
