"""Read the wanted columns of Parquet and Feather files, and no others."""

import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq

from gsadata._warnings import listing
from gsadata.files import unpacking
from gsadata.files.arrow_types import from_arrow, without_views
from gsadata.files.names import unique_names
from gsadata.files.request import Request, reason
from gsadata.files.stored_index import column_fields, described, row_name_fields, with_index_as_columns
from gsadata.files.typed import parse_text
from gsadata.files.unpacking import check_size, within_limit

_MEASURED_ROWS = 2**10


def read_parquet(path: Path, request: Request) -> pd.DataFrame:
    """Read a file, or a folder's files end to end. A subfolder called ``name=value`` adds a column."""
    files = _parts(path, request) if path.is_dir() else [path]
    footers = [_footer(file, path, request) for file in files]
    held = [column_fields(footer.schema.to_arrow_schema()) for footer in footers]
    keys = [_keys(file.relative_to(path).parent) for file in files]
    stored = list(held[0])
    stored += dict.fromkeys(name for found in held for name in found if name not in stored)
    added = list(dict.fromkeys(name for found in keys for name in found if name not in stored))
    fields = dict(zip(unique_names([*stored, *added], request), [*stored, *added], strict=True))
    if request.names_only:
        return pd.DataFrame(columns=list(fields))
    names = request.chosen(list(fields))
    wanted = list(dict.fromkeys(field for name, field in fields.items() if name in names and field in stored))
    _check_expanded(dict(zip(files, footers, strict=True)), set(wanted), len(names), request)
    if partial := [field for field in wanted if any(field not in found for found in held)]:
        request.doubt(f"some of the files lack {listing(partial)}, which is missing in their rows")

    tables = [_read_part(file, wanted or stored[:1]) for file in files]  # Arrow needs a column to keep the rows.
    try:
        table = _joined(tables) if len(tables) > 1 else tables[0]
    except (pa.ArrowTypeError, pa.ArrowInvalid) as error:
        raise request.error(f"its files do not hold one table ({reason(error)})") from None
    frame = _named(table, fields, request)
    for name in (labels := [name for name in names if fields[name] in added]):
        frame[name] = np.repeat([found.get(fields[name], "") for found in keys], [len(part) for part in tables])
    return parse_text(frame, labels, request)[names].copy()


def read_feather(path: Path, request: Request) -> pd.DataFrame:
    """Read Arrow's own file format."""
    with pa.OSFile(str(path)) as source:
        file = pyarrow.dataset.IpcFileFormat().make_fragment(source)
        schema = file.physical_schema
        stored = column_fields(schema)
        fields = dict(zip(unique_names(stored, request), stored, strict=True))
        if request.names_only:
            return pd.DataFrame(columns=list(fields))
        names = request.chosen(list(fields))
        rows = file.count_rows()
        check_size(8 * rows * len(names), request)
        wanted = {*(fields[name] for name in names), *row_name_fields(schema)}
        kept = [at for at, field in enumerate(schema.names) if field in wanted] or [0]  # To Arrow, none means all.
        reader = pa.ipc.open_file(source, options=pa.ipc.IpcReadOptions(included_fields=kept))
        count = reader.num_record_batches
        batches = within_limit(lambda: map(reader.get_batch, range(count)), lambda batch: batch.nbytes, request)
    table = pa.Table.from_batches(batches, pa.schema([schema.field(at) for at in kept]))
    return _named(with_index_as_columns(table, schema, rows), fields, request)[names].copy()


def _read_part(file: Path, wanted: Sequence[str]) -> pa.Table:
    # In nanoseconds, Spark's stamps wrap round outside the years 1677 to 2262.
    with pa.OSFile(str(file)) as source, pq.ParquetFile(source, coerce_int96_timestamp_unit="us") as opened:
        schema = opened.metadata.schema.to_arrow_schema()
        table = opened.read([field for field in [*wanted, *row_name_fields(schema)] if field in schema.names])
        intervals = [column.path for column in opened.schema if column.converted_type == "INTERVAL"]
        rows = opened.metadata.num_rows
    for at, name in enumerate(table.column_names):
        if name in intervals:
            table = table.set_column(at, name, _as_intervals(table.column(at)))
    held = set(column_fields(schema))
    for name in wanted:
        if name not in held:
            table = table.append_column(name, pa.nulls(rows))
    return with_index_as_columns(table, schema, rows)


def _as_intervals(cells: pa.ChunkedArray) -> pa.Array:
    """Arrow leaves Parquet's intervals as their bytes: three counts, of months, days and milliseconds."""
    intervals: list[tuple[int, int, int] | None] = []
    for cell in cells.to_pylist():
        if cell is None:
            intervals.append(None)
        else:
            months, days, milliseconds = np.frombuffer(cell, "<u4").tolist()
            intervals.append((months, days, milliseconds * 10**6))
    return pa.array(intervals, pa.month_day_nano_interval())


def _joined(tables: Sequence[pa.Table]) -> pa.Table:
    """Put the parts end to end. What pandas recorded of a type or of the index is kept only if it suits them all."""
    typed = [field for part in tables for field in part.schema if not pa.types.is_null(field.type)]
    plain = {field.name for field in typed if not pa.types.is_dictionary(field.type)}
    table = pa.concat_tables([_with_plain_types(part, plain) for part in tables], promote_options="permissive")
    indexes = [row_name_fields(part.schema) for part in tables]
    index = indexes[0] if all(found == indexes[0] for found in indexes) else []
    table = table.drop_columns(list({field for found in indexes for field in found if field not in index}))
    first = tables[0].schema
    widened = [field.name for field in table.schema if field.type not in _types_of(field.name, first)]
    columns = [about for about in first.pandas_metadata["columns"] if about.get("field_name") not in widened]
    return described(table, columns, index)


def _types_of(name: str, schema: pa.Schema) -> list[pa.DataType]:
    return [field.type for field in schema if field.name == name]


def _with_plain_types(part: pa.Table, plain: set[str]) -> pa.Table:
    """Arrow joins neither views nor a category with plain values, so the categories named in `plain` are undone."""
    for at, field in enumerate(part.schema):
        cells = part.column(at).cast(without_views(field.type))
        if field.name in plain and pa.types.is_dictionary(cells.type):
            cells = cells.cast(cells.type.value_type)
        part = part.set_column(at, field.name, cells)
    return part


def _named(table: pa.Table, fields: dict[str, str], request: Request) -> pd.DataFrame:
    """Convert `table`. `fields` maps each unique name to the stored one, which several columns may share."""
    names: dict[str, list[str]] = {}
    for name, field in fields.items():
        names.setdefault(field, []).append(name)
    unique = [names[field].pop(0) for field in column_fields(table.schema)]
    return from_arrow(table, request.doubt).set_axis(unique, axis=1)


def _parts(folder: Path, request: Request) -> Sequence[Path]:
    """Return the Parquet files in `folder` and below. Writers start the names of their own records with _ or a dot."""
    if (folder / "_delta_log").exists() or (folder / ".hoodie").exists() or any(folder.glob("metadata/*.json")):
        raise request.error("it is a versioned table, whose files include deleted rows; export it as plain Parquet")
    parts, others = [], []
    files = sorted(folder.rglob("*"))  # This order settles ties, as between 01 and 1.
    for file in sorted(files, key=lambda file: list(map(_in_order, file.parts))):
        inside = file.relative_to(folder)
        if file.is_file() and not any(part.startswith(("_", ".")) and "=" not in part for part in inside.parts):
            with file.open("rb") as opened:
                is_parquet = opened.read(4) == b"PAR1" or file.suffix in (".parquet", ".pq")
            if is_parquet:
                parts.append(file)
            else:
                others.append(inside)
    if not parts:
        raise request.error("it is a folder without Parquet files")
    if others:
        request.doubt(f"only the Parquet files were read, not {listing(others)}")
    return parts


def _in_order(name: str) -> list[str | float]:
    """A key that puts ``part.2`` before ``part.10``, and ``mach=0.25`` before ``mach=0.5``."""
    number = r"([0-9]+(?:\.[0-9]+)?)" if "=" in name else "([0-9]+)"
    pieces = re.split(number, name)  # Text and numbers in turn.
    return [float(piece) if at % 2 else piece for at, piece in enumerate(pieces)]


def _keys(folders: Path) -> dict[str, str]:
    pairs = (part.split("=", 1) for part in folders.parts if "=" in part)
    return {unquote(name): unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "") for name, value in pairs}


def _footer(file: Path, top: Path, request: Request) -> pq.FileMetaData:
    try:
        with pa.OSFile(str(file)) as source:
            return pq.read_metadata(source)
    except NotImplementedError:
        raise  # The file is sound.
    except (pa.ArrowException, OSError) as error:
        part = "the Parquet data" if file == top else f"its file '{file.relative_to(top)}'"
        raise request.error(f"{part} is damaged or incomplete ({reason(error)})") from None


def _check_expanded(files: dict[Path, pq.FileMetaData], wanted: set[str], width: int, request: Request) -> None:
    """Numbers take what the footers state. A text may be stored once for many rows, so it is read to be measured."""
    size, most, texts = 0, 0, set()
    for footer in files.values():
        size += 8 * footer.num_rows * width
        for group in map(footer.row_group, range(footer.num_row_groups)):
            for chunk in map(group.column, range(group.num_columns)):
                field = chunk.path_in_schema if chunk.path_in_schema in wanted else chunk.path_in_schema.split(".")[0]
                if field in wanted:
                    size += 8 * (chunk.num_values - group.num_rows)  # The further items of lists.
                    if "BYTE_ARRAY" in chunk.physical_type:
                        most += chunk.num_values * chunk.total_uncompressed_size
                        texts.add(field)
    check_size(size, request)
    for file in files if size + most > unpacking.MAX_BYTES else ():
        with pa.OSFile(str(file)) as source, pq.ParquetFile(source) as opened:
            held = [field for field in opened.schema_arrow.names if field in texts]
            for batch in opened.iter_batches(_MEASURED_ROWS, columns=held):
                check_size(size := size + batch.nbytes, request)
