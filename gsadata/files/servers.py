"""Read from a database server through SQLAlchemy, in a transaction that is never committed."""

import re
from contextlib import closing, suppress
from importlib.util import find_spec
from typing import Any

import pandas as pd

from gsadata._passwords import SECRET_NAME, password_words
from gsadata.files.databases import Database, Table, says
from gsadata.files.request import FileError, Request

#: The systems that can be told to refuse writing.
_READ_ONLY = ("postgresql", "mysql", "mariadb", "oracle")


class _Server(Database):
    def __init__(self, connection: Any, request: Request) -> None:
        super().__init__(connection, request)
        self.system = connection.dialect.name

    def tables(self) -> dict[Table, bool]:
        inspector = self.request.library("sqlalchemy", "sql").inspect(self.connection)
        schema, dot, _ = (self.request.source.table or "").partition(".")
        found: dict[Table, bool] = {}
        for place in [None, schema] if dot and schema in inspector.get_schema_names() else [None]:
            views = inspector.get_view_names(place)
            with suppress(NotImplementedError):
                views = [*views, *inspector.get_materialized_view_names(place)]
            found |= {(place, name): name not in views for name in sorted([*inspector.get_table_names(place), *views])}
        return found

    def quoted(self, name: str) -> str:
        dialect = self.connection.dialect
        if dialect.requires_name_normalize:  # SQLAlchemy shows Oracle's RUNS as runs, and quotes make case count.
            name = dialect.denormalize_name(name)
        spelt = dialect.identifier_preparer.quote_identifier(name)
        # SQLAlchemy doubles % for a driver that will fill in parameters, and there are none.
        return spelt if spelt.count("%") == name.count("%") else spelt.replace("%%", "%")

    def run(self, sql: str) -> Any:
        return self.connection.exec_driver_sql(sql, execution_options={"stream_results": True, "no_parameters": True})

    def names(self, sql: str) -> list[str]:
        with closing(self.run(sql)) as result:
            return list(result.keys())


def read_server(address: str, request: Request) -> pd.DataFrame:
    """Read from the database at a URL. No error shows its password, nor leads to one that does."""
    sqlalchemy = request.library("sqlalchemy", "sql")
    url = sqlalchemy.make_url(address)
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(
            drivername="postgresql+psycopg" + ("2" if not find_spec("psycopg") and bool(find_spec("psycopg2")) else "")
        )
    try:
        with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect() as connection:
            if connection.dialect.name in _READ_ONLY:
                connection.exec_driver_sql("SET TRANSACTION READ ONLY")
            if connection.dialect.driver == "psycopg":
                _allow_infinite_dates(connection.connection.driver_connection, request)
            return _Server(connection, request).read()
    except (FileError, MemoryError):
        raise
    except ImportError as error:
        remedy = "gsadata with its extra 'sql'" if url.get_backend_name() == "postgresql" else "it"
        problem = f"it needs the driver {error.name or url.get_driver_name()}; install {remedy}"
    except sqlalchemy.exc.NoSuchModuleError:
        problem = f"SQLAlchemy knows no database '{url.drivername}'; check the name, or install its dialect"
    except Exception as error:  # Drivers raise what they like.
        problem = says("the database", getattr(error, "orig", error), request, _secrets(url))
    raise request.error(problem)  # Outside the handler, so that the driver's error is not attached.


def _secrets(url: Any) -> list[str]:
    """The password and the secret options. Any other part of `url` may be a connection string with its own."""
    secrets = [url.password]
    for key, values in url.normalized_query.items():
        for value in values:
            secrets += [value] if re.search(SECRET_NAME, key, re.IGNORECASE) else []
            secrets += password_words(value)
    for part in (f"{url.username}@", url.host, url.database):
        secrets += password_words(part or "")
    return [secret for secret in secrets if secret]


def _allow_infinite_dates(connection: Any, request: Request) -> None:
    """Have psycopg give None for PostgreSQL's infinite dates, which Python lacks."""
    from psycopg.types.datetime import DateLoader, TimestampLoader, TimestamptzLoader

    def lenient(loader: Any) -> Any:
        class Lenient(loader):
            def load(self, data: Any) -> Any:
                if bytes(data) not in (b"infinity", b"-infinity"):
                    return super().load(data)
                request.doubt("some dates are infinite, and were read as missing")
                return None

        return Lenient

    for kind, loader in {"date": DateLoader, "timestamp": TimestampLoader, "timestamptz": TimestamptzLoader}.items():
        connection.adapters.register_loader(kind, lenient(loader))
