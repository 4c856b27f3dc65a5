"""Open the files of SQLite and DuckDB so that nothing changes, in them or beside them."""

import os
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from gsadata.files.arrow_types import from_arrow
from gsadata.files.databases import Database, Table, says
from gsadata.files.integers import from_digits
from gsadata.files.records import BATCH_ROWS, size_of
from gsadata.files.request import Request
from gsadata.files.typed import parse_text
from gsadata.files.unpacking import within_limit

#: DuckDB gives Arrow the first as a signed number, which wraps round, and the second as bytes.
_READ_AS_DIGITS = ("UHUGEINT", "BIGNUM")


class _SQLite(Database):
    system = "sqlite"

    def tables(self) -> dict[Table, bool]:
        rows = self.run("SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name")
        return {(None, name): kind == "table" for name, kind in rows if not name.startswith("sqlite_")}


class _DuckDB(Database):
    system = "duckdb"

    def tables(self) -> dict[Table, bool]:
        rows: Sequence[Any] = self.run(
            "SELECT NULLIF(table_schema, 'main'), table_name, table_type FROM information_schema.tables ORDER BY ALL"
        ).fetchall()
        return {(schema, name): kind != "VIEW" for schema, name, kind in rows}

    def rows(self, sql: str) -> pd.DataFrame:
        result = self.connection.sql(sql)
        names, kinds = result.columns, list(map(str, result.types))
        digits = [at for at, kind in enumerate(kinds) if kind in _READ_AS_DIGITS]
        if digits:
            fields = [f"#{at + 1}::VARCHAR" if at in digits else f"#{at + 1}" for at in range(len(names))]
            result = result.project(", ".join(fields))

        def batches() -> Iterator[pa.RecordBatch]:
            with result.to_arrow_reader(16 * BATCH_ROWS) as reader:
                yield from reader

        if not (found := within_limit(batches, size_of, self.request)):
            return pd.DataFrame(columns=names)
        table = pa.Table.from_batches(found).rename_columns(names)
        frame = from_arrow(table, self.request.doubt)
        for at in digits:
            frame.isetitem(at, from_digits(table.column(at)))
        return frame


def read_sqlite(path: Path, request: Request) -> pd.DataFrame:
    """SQLite has no type for dates, and lets any column hold text, so text is read as a CSV file's is."""
    path = path.resolve()
    if path.stat().st_size % 512:  # SQLite would fill the last page with zeros.
        raise request.error("the database is incomplete, as it ends in the middle of a page")
    if Path(f"{path}-wal").exists() and not Path(f"{path}-shm").exists():
        path = _copied(path, "-wal", request)  # A reader would leave the log's index behind.
    before = path.stat()
    is_fixed = _needs_no_lock(path)
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable={is_fixed:d}", uri=True)) as connection:
            frame = _SQLite(connection, request).read()
    except sqlite3.Error as error:
        raise request.error(says("SQLite", error, request)) from None
    if is_fixed and path.stat().st_mtime_ns != before.st_mtime_ns:
        raise request.error("another program changed the database while it was being read; read it again")
    return parse_text(frame, list(frame), request)


def _needs_no_lock(path: Path) -> bool:
    """Whether to tell SQLite that the file will not change.

    With a write-ahead log, a reader's lock takes two more files, which a read-only connection cannot remove. They
    exist as long as any program has the database open, and without them the file is complete.
    """
    if Path(f"{path}-wal").exists() or Path(f"{path}-journal").exists():
        return False
    with path.open("rb") as file:
        uses_log = file.read(20)[19:] == b"\x02"
    return uses_log or not os.access(path.parent, os.W_OK)


def read_duckdb(path: Path, request: Request) -> pd.DataFrame:
    """No view or query may reach other files or the network."""
    duckdb = request.library("duckdb", "duckdb")
    options = {"read_only": True, "config": {"enable_external_access": False}}
    try:
        try:
            connection = duckdb.connect(str(path), **options)
        except duckdb.Error as error:
            if not isinstance(error, duckdb.ConnectionException) and "file handle conflict" not in str(error):
                raise
            # This process has the file open. DuckDB would only share that connection's rights, which may be to write.
            connection = duckdb.connect(str(_copied(path.resolve(), ".wal", request)), **options)
        with connection:
            return _DuckDB(connection, request).read()
    except duckdb.Error as error:
        raise request.error(says("DuckDB", error, request)) from None


def _copied(path: Path, log_ending: str, request: Request) -> Path:
    """Copy a database and the log of its latest changes. It keeps its name, which a query may use."""
    folder = request.source.scratch("copy")
    folder.mkdir(exist_ok=True)
    try:
        for file in (path, Path(f"{path}{log_ending}")):
            if file.exists():
                shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise request.error(f"it is in use, and a copy could not be made ({error.strerror}); close it") from None
    return folder / path.name
