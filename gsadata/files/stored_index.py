"""The index that pandas stores in a Parquet or Feather file. A level with a name is a column like any other."""

import json
import re
from typing import Any

import pyarrow as pa


def column_fields(schema: pa.Schema) -> list[str]:
    """Return the names of the columns, those of the index first."""
    named, unnamed = _levels(schema)
    return [*named, *(name for name in schema.names if name not in named and name not in unnamed)]


def row_name_fields(schema: pa.Schema) -> list[str]:
    """Return the stored levels that have no name, and so stay the index."""
    return [level for level in _levels(schema)[1] if isinstance(level, str)]


def with_index_as_columns(table: pa.Table, stored: pa.Schema, rows: int) -> pa.Table:
    """Make columns of the named levels. `table` has some fields of a file with this schema and so many rows."""
    named, unnamed = _levels(stored)
    for name, level in named.items():
        if isinstance(level, str):
            continue
        # Of evenly spaced numbers, only the range is stored. It is out of date if a later program dropped rows.
        numbers = range(level["start"], level["stop"], level["step"])
        values = pa.array(numbers, pa.int64()) if len(numbers) == rows else pa.nulls(rows)
        table = table.append_column(name, values)
    return described(table, (stored.pandas_metadata or {}).get("columns", []), unnamed)


def described(table: pa.Table, columns: list[dict[str, Any]], index: list[Any]) -> pa.Table:
    """Return `table` with pandas' record of these columns' types and of this index."""
    # pandas records a nested type as "list<item: string>[pyarrow]", which it cannot read back.
    columns = [column for column in columns if not re.fullmatch(r".*>.*\[pyarrow\]", column["numpy_type"])]
    about = {"columns": columns, "index_columns": index, "column_indexes": []}
    return table.replace_schema_metadata({"pandas": json.dumps(about)})


def _levels(schema: pa.Schema) -> tuple[dict[str, Any], list[Any]]:
    """The levels that have a name of their own, by that name, and the others. A level is a field or a range."""
    named, unnamed = {}, []
    for level in (schema.pandas_metadata or {}).get("index_columns", []):
        is_field = isinstance(level, str)
        name = level if is_field else level["name"]
        # pandas and Dask make up a name for a level that has none, or that has a column's.
        is_made_up = name is None or str(name).startswith(("__index_level_", "__null_dask_index__"))
        if is_made_up or (not is_field and str(name) in schema.names):
            unnamed.append(level)
        elif not is_field or name in schema.names:
            named[str(name)] = level
    return named, unnamed
