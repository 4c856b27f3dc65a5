"""Make a table of rows of Python values, as JSON Lines and databases give them. A column's type may vary by row."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from io import BytesIO
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa

from gsadata.files.arrow_types import from_arrow
from gsadata.files.integers import WIDE
from gsadata.files.request import Request, shown
from gsadata.files.spelling import composed
from gsadata.files.typed import parse_text, selected
from gsadata.files.unpacking import check_size, within_limit

BATCH_ROWS = 2**12


def read_json_lines(data: bytes, request: Request) -> pd.DataFrame:
    """Read one object from each line. A nested object gives columns such as ``params.depth``."""
    names: dict[str, None] = {}

    def batches() -> Iterator[pa.Table]:
        lines = (line for line in enumerate(BytesIO(data), 1) if not re.match(rb"\s*(?:#|//|```|$)", line[1]))
        count = 0
        while rows := [dict(_flattened(_object(*line, request))) for line in islice(lines, BATCH_ROWS)]:
            keys = dict.fromkeys(key for row in rows for key in row)
            names.update(keys)
            count += len(rows)
            check_size(8 * count * len(names), request)
            yield pa.table({key: _array([row.get(key) for row in rows]) for key in names})

    frame = selected(_joined(within_limit(batches, size_of, request), request), request)
    return parse_text(frame, list(frame), request)


def _object(number: int, line: bytes, request: Request) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(found := json.loads(line), dict):
            return found
    raise request.error(f"line {number} ({shown(line.decode().strip())}) is not one whole JSON object")


def _flattened(row: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            # An accent that was written as an escape is apart until now.
            yield composed(prefix + key), composed(value) if isinstance(value, str) else value


def size_of(table: pa.Table) -> int:
    """The bytes that `table` will take in an analysis."""
    return max(table.nbytes, 8 * table.num_rows * table.num_columns)


def from_rows(rows: Sequence[Sequence[Any]]) -> pa.Table:
    """One batch of rows, with the columns named by position."""
    return pa.table({str(at): _array(values) for at, values in enumerate(zip(*rows, strict=True))})


def to_table(batches: Sequence[pa.Table], names: Sequence[str], request: Request) -> pd.DataFrame:
    """Join the batches of `from_rows`."""
    return _joined(batches, request).set_axis(names, axis=1) if batches else pd.DataFrame(columns=names)


def _array(values: Sequence[Any]) -> pa.Array:
    """Numbers, truth values or times if all the values are of that kind; otherwise their text."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {int, float, Decimal} and kinds - {int}:
        if all(map(_is_missing, values)):
            return pa.nulls(len(values))
        if all(map(_is_whole_or_missing, values)):
            return pa.array([None if _is_missing(value) else int(value) for value in values], WIDE)
        return pa.array([None if value is None else float(value) for value in values], pa.float64())
    if len(kinds) <= 1 and all(kind in (int, bool, str) or kind.__module__ == "datetime" for kind in kinds):
        with suppress(OverflowError):
            return pa.array(values)
    return pa.array([None if value is None else str(value) for value in values], pa.string())


def _is_missing(number: float | Decimal | None) -> bool:
    return number is None or number != number


def _is_whole_or_missing(number: float | Decimal | None) -> bool:
    """Whether `number` is NaN, or an exact whole number that Arrow can hold."""
    if number is None or _is_missing(number):
        return True
    return not isinstance(number, float) and abs(number) < 10**WIDE.precision and number == int(number)


def _joined(batches: Sequence[pa.Table], request: Request) -> pd.DataFrame:
    """The last batch has every column."""
    columns = {}
    for name in batches[-1].column_names:
        parts = [batch[name] if name in batch.schema.names else pa.nulls(len(batch)) for batch in batches]
        kinds = list(dict.fromkeys(part.type for part in parts if part.type != pa.null())) or [pa.float64()]
        kind = _common_type(kinds)
        columns[name] = pa.concat_tables(pa.table({name: _cast(part, kind)}) for part in parts)[name]
    return from_arrow(pa.table(columns), request.doubt)


def _common_type(kinds: Sequence[pa.DataType]) -> pa.DataType:
    if len(kinds) == 1 or all(map(pa.types.is_timestamp, kinds)):
        return kinds[0]
    if set(kinds) == {pa.int64(), WIDE}:
        return WIDE
    return pa.float64() if set(kinds) <= {pa.int64(), WIDE, pa.float64()} else pa.string()


def _cast(part: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray:
    if part.type == WIDE and kind != WIDE:
        part = part.cast(pa.string())  # Text rounds correctly.
    return part.cast(kind, safe=False)
