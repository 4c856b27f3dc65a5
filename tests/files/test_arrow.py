"""Parquet and Feather as other programs write them: indexes, parts that differ, and Arrow's rarer types."""

import json
from decimal import Decimal

import dask.dataframe as dd
import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from gsadata import DataWarning, read_table
from gsadata.files.reader import column_names

pytestmark = pytest.mark.filterwarnings("error")

RUNS = pd.DataFrame({"year": [2001, 2002, 2003], "mesh": ["a", "b", "a"], "lift": [0.5, 1.5, 2.5]})


@pytest.mark.parametrize("save", [pd.DataFrame.to_parquet, pd.DataFrame.to_feather])
@pytest.mark.parametrize(
    "indexed",
    [
        RUNS.set_index(["year", "mesh"]),
        RUNS.drop(columns="year").set_axis(pd.RangeIndex(2001, 2004, name="year")),
        RUNS.set_index("year", append=True),
    ],
    ids=["levels", "range", "one level without a name"],
)
def test_a_named_index_gives_columns(save, indexed, tmp_path):
    save(indexed, path := tmp_path / "runs")
    assert_frame_equal(read_table(path), RUNS)
    assert column_names(path) == list(RUNS)
    for name in RUNS:
        assert_frame_equal(read_table(path, columns=name), RUNS[[name]])


def test_an_index_that_repeats_a_column_or_that_dask_named_is_no_column(tmp_path):
    RUNS.set_index("mesh", drop=False).to_parquet(tmp_path / "runs")
    dd.from_pandas(RUNS, npartitions=2).to_parquet(tmp_path / "parts")
    assert list(read_table(tmp_path / "runs")) == list(read_table(tmp_path / "parts")) == list(RUNS)


@pytest.mark.parametrize("name", ["part.{}.parquet", "day={}/part.parquet", "mach=1.{:02}5/part.parquet"])
def test_parts_come_in_the_order_of_their_numbers(name, tmp_path):
    for number in range(12):
        (path := tmp_path / name.format(number)).parent.mkdir(exist_ok=True)
        pq.write_table(pa.table({"x": [number]}), path)
    assert read_table(tmp_path)["x"].tolist() == list(range(12))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "parts",
    [
        [pa.table({"x": [1, 2]}), pa.table(pd.DataFrame({"x": [3, 4, 5]}, index=[5, 9, 7]))],
        [pa.table(pd.DataFrame({"x": pd.array(values, kind)})) for values, kind in [([1], "Int8"), ([999], "Int16")]],
        [pa.table({"x": pa.array(["a"]).dictionary_encode()}), pa.table({"x": ["b"]})],
        [pa.table({"x": pa.array(["a"], pa.string_view())}), pa.table({"x": ["b"]})],
        [pa.table(pd.DataFrame(index=pd.Index([5, 9, 7], name="x"))), pa.table({"x": [1]})],
    ],
    ids=["index", "widths", "category", "view", "named index"],
)
def test_parts_that_were_written_in_different_ways(parts, step, tmp_path):
    for number, part in enumerate(parts[::step]):
        pq.write_table(part, tmp_path / f"part.{number}")
    assert read_table(tmp_path).to_dict("list") == {"x": [x for part in parts[::step] for x in part["x"].to_pylist()]}


@pytest.mark.parametrize("kind", [pl.List(pl.String), pl.Array(pl.String, 1), pl.List(pl.Categorical)])
def test_lists_of_text_from_polars(kind, tmp_path):
    pl.DataFrame({"tags": pl.Series([["a"], None, ["b"]], dtype=kind)}).write_ipc(tmp_path / "runs")
    assert list(map(list, read_table(tmp_path / "runs")["tags"].dropna())) == [["a"], ["b"]]


def test_lists_of_measurements_are_reported(tmp_path):
    pq.write_table(pa.table({"U": [[0.5, 1.5], [2.5, 3.5]]}), tmp_path / "runs")
    with pytest.warns(DataWarning, match="'U' has several numbers in one cell"):
        read_table(tmp_path / "runs")
    assert len(read_table(tmp_path / "runs", text="U")) == 2


def test_lists_that_arrow_held_for_pandas(tmp_path):
    pd.DataFrame({"tags": pd.arrays.ArrowExtensionArray(pa.array([["a"], ["b"]]))}).to_parquet(tmp_path / "runs")
    assert list(map(list, read_table(tmp_path / "runs")["tags"])) == [["a"], ["b"]]


@pytest.mark.parametrize("save", [pl.DataFrame.write_parquet, pl.DataFrame.write_ipc])
def test_a_type_that_arrow_lacks_is_named_and_not_called_damage(save, tmp_path):
    save(pl.DataFrame({"id": pl.Series([1, 2], dtype=pl.Int128)}), tmp_path / "runs")
    with pytest.raises(ValueError, match=r"a type that pyarrow does not read .*more than 64 bits"):
        read_table(tmp_path / "runs")


@pytest.mark.parametrize(
    ("first", "kind"), [(2**53, pa.int64()), (-(2**60), pa.int64()), (2**63, pa.uint64()), (10**25, pa.decimal128(30))]
)
def test_long_whole_numbers_beside_a_null_stay_distinct(first, kind, tmp_path):
    numbers = [first, None, first + 1, 7]
    cells = [Decimal(number) if number and pa.types.is_decimal(kind) else number for number in numbers]
    pq.write_table(pa.table({"id": pa.array(cells, kind)}), tmp_path / "parquet")
    (tmp_path / "csv").write_text("id,y\n" + "".join(f"{number or ''},1\n" for number in numbers))
    for name, blank in {"null": None, "nan": float("nan")}.items():
        (tmp_path / name).write_text("".join(json.dumps({"id": number or blank}) + "\n" for number in numbers))
    for name in ("parquet", "csv", "null", "nan"):
        assert read_table(tmp_path / name, na=7)["id"].dropna().tolist() == [first, first + 1]


def test_a_missing_code_does_not_merge_long_whole_numbers(tmp_path):
    pq.write_table(pa.table({"id": [2**53, 2**53 + 1, 2**63 - 2, 2**63 - 1]}), tmp_path / "runs")
    assert read_table(tmp_path / "runs", na=2**63 - 1)["id"].tolist() == [2**53, 2**53 + 1, 2**63 - 2, pd.NA]


@pytest.fixture(params=["duckdb", "parquet"])
def from_duckdb(request, tmp_path):
    def read(query):
        with duckdb.connect(tmp_path / "duckdb") as connection:
            connection.execute(f"CREATE TABLE t AS {query}")
            connection.table("t").write_parquet(str(tmp_path / "parquet"))
        return read_table(tmp_path / request.param)

    return read


def test_intervals_are_seconds(from_duckdb):
    table = from_duckdb("SELECT unnest(['1 day 6 hours', '1.5 seconds', NULL])::INTERVAL AS took")
    assert_frame_equal(table, pd.DataFrame({"took": [108_000, 1.5, None]}))


def test_months_have_no_one_length(from_duckdb):
    with pytest.warns(DataWarning, match="'age' counts months"):
        assert from_duckdb("SELECT INTERVAL 13 MONTHS AS age")["age"].tolist() == [395.25 * 86_400]


@pytest.mark.parametrize("kind", ["DATE", "TIMESTAMP", "TIMESTAMPTZ"])
def test_infinite_dates_are_missing(from_duckdb, kind):
    with pytest.warns(DataWarning, match="'until' are infinite"):
        table = from_duckdb(f"SELECT unnest(['infinity', '2024-03-02', '-infinity'])::{kind} AS until")
    assert table["until"].isna().tolist() == [True, False, True]
