"""Read a table or a query's result from a database, which is opened so that nothing can change it."""

import os
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from gsadata.files.arrow_types import from_arrow
from gsadata.files.names import unique_names
from gsadata.files.records import BATCH_ROWS, from_rows, size_of, to_table
from gsadata.files.request import Request, reason
from gsadata.files.typed import parse_text, selected
from gsadata.files.unpacking import check_size, within_limit

Table = tuple[str | None, str]
"""A table's schema, unless it is the default one, and its name."""

_NOT_CODE = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/""", re.DOTALL)


class Database:
    """An open connection. A subclass adapts what its library does otherwise than Python's database API says."""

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
            if not re.fullmatch(r"(?i)[\s(]*(?:select|with|from|values|table)\b[^;]*[;\s]*", _NOT_CODE.sub(" ", query)):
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


class _SQLite(Database):
    def tables(self) -> dict[Table, bool]:
        rows = self.run("SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name")
        return {(None, name): kind == "table" for name, kind in rows if not name.startswith("sqlite_")}


class _DuckDB(Database):
    def tables(self) -> dict[Table, bool]:
        rows: Sequence[Any] = self.run(
            "SELECT NULLIF(table_schema, 'main'), table_name, table_type FROM information_schema.tables ORDER BY ALL"
        ).fetchall()
        return {(schema, name): kind != "VIEW" for schema, name, kind in rows}

    def rows(self, sql: str) -> pd.DataFrame:
        def batches() -> Iterator[pa.RecordBatch]:
            with self.connection.sql(sql).to_arrow_reader(16 * BATCH_ROWS) as reader:
                yield from reader

        found = within_limit(batches, size_of, self.request)
        if not found:
            return pd.DataFrame(columns=self.names(sql))
        return from_arrow(pa.Table.from_batches(found), self.request.doubt)


def read_sqlite(path: Path, request: Request) -> pd.DataFrame:
    """SQLite has no type for dates, and lets any column hold text, so text is read as a CSV file's is."""
    path = path.resolve()
    if path.stat().st_size % 512:  # SQLite would fill the last page with zeros.
        raise request.error("the database is incomplete, as it ends in the middle of a page")
    # A database with a write-ahead log cannot be opened in a read-only folder, unless it is said never to change.
    is_fixed = not os.access(path.parent, os.W_OK) and not any(Path(f"{path}-{e}").exists() for e in ("wal", "journal"))
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable={is_fixed:d}", uri=True)) as connection:
            frame = _SQLite(connection, request).read()
    except sqlite3.Error as error:
        raise request.error(f"SQLite says: {reason(error)}") from None
    return parse_text(frame, list(frame), request)


def read_duckdb(path: Path, request: Request) -> pd.DataFrame:
    """No view or query may reach other files or the network."""
    duckdb = request.library("duckdb", "duckdb")
    try:
        with duckdb.connect(str(path), read_only=True, config={"enable_external_access": False}) as connection:
            return _DuckDB(connection, request).read()
    except duckdb.Error as error:
        raise request.error(f"DuckDB says: {reason(error)}") from None
