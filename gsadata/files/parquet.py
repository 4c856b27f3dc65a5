"""Read the wanted columns of a Parquet file, and no others."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gsadata.files.names import unique_names
from gsadata.files.request import FileError, Request
from gsadata.files.unpacking import check_size


def parquet_names(data: bytes | None, request: Request) -> list[str]:
    """Return the columns' names, from the file's footer alone."""
    with _opened(data, request) as file:
        return list(_fields(file, request))


def read_parquet(data: bytes | None, request: Request) -> pd.DataFrame:
    """Read from `data`, or from the file itself if that is None."""
    with _opened(data, request) as file:
        fields = _fields(file, request)
        names = request.chosen(list(fields))
        stored = file.schema_arrow.names
        wanted = {stored[fields[name]] for name in names}
        _check_size(file, wanted, request)
        table = file.read(list(dict.fromkeys(n for n in stored if n in wanted)), use_pandas_metadata=True)
        for at, field in enumerate(table.schema):
            if pa.types.is_decimal(field.type):  # Through text, which rounds correctly.
                values = pc.cast(pc.cast(table.column(at), pa.string()), pa.float64())
                table = table.set_column(at, field.name, values)
        frame = table.to_pandas(date_as_object=False)
    order = {name: at for at, name in enumerate(dict.fromkeys(stored))}
    read = sorted((name for name in fields if stored[fields[name]] in wanted), key=lambda n: order[stored[fields[n]]])
    return frame.set_axis(read, axis=1)[names].copy()


@contextmanager
def _opened(data: bytes | None, request: Request) -> Iterator[pq.ParquetFile]:
    request.refuse("a Parquet file", "sheet", "header_line", "delimiter", "encoding")
    try:
        source = pa.OSFile(str(request.path)) if data is None else pa.BufferReader(data)
        with source, pq.ParquetFile(source) as file:
            yield file
    except FileError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        reason = " ".join(str(error).split()).rstrip(".")
        raise request.error(f"the Parquet data is damaged or incomplete ({reason})") from None


def _fields(file: pq.ParquetFile, request: Request) -> dict[str, int]:
    """Map each column's name to its position in the schema. A stored pandas index is no column."""
    schema = file.schema_arrow
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    positions = [at for at, name in enumerate(schema.names) if name not in index]
    stored = schema.names
    return dict(zip(unique_names([stored[at] for at in positions], request), positions, strict=True))


def _check_size(file: pq.ParquetFile, wanted: set[str], request: Request) -> None:
    metadata = file.metadata
    leaves = [at for at in range(metadata.num_columns) if metadata.schema.column(at).path in wanted]
    groups = (metadata.row_group(group) for group in range(metadata.num_row_groups))
    encoded = sum(group.column(at).total_uncompressed_size for group in groups for at in leaves)
    check_size(max(encoded, 8 * metadata.num_rows * len(wanted)), request)
