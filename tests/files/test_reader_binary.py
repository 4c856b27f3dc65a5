"""Workbooks, Parquet and R's files."""

from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from gsadata import DataWarning, read_table
from gsadata.files import unpacking
from gsadata.files.reader import column_names

pytestmark = pytest.mark.filterwarnings("error")

R_FILES = Path(__file__).parent / "r_files"
TABLE = pd.DataFrame({"speed": [1.234, 2.25, 1 / 3], "load": [1200, 35, 4], "kind": ["a", "b", "a"]})
NAMES, ROWS = list(TABLE), TABLE.to_numpy().tolist()


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "runs.xlsx")
        return tmp_path / "runs.xlsx"

    return save


@pytest.mark.parametrize(
    "rows",
    [
        [NAMES, *ROWS],
        [["Wind tunnel"], ["Date:", datetime(2024, 3, 1)], [], NAMES, *ROWS],
        [NAMES, ["m/s", "kg", None], *ROWS],
        [["inputs", None, "labels"], NAMES, *ROWS],
        [[], *([None, None, *row] for row in [NAMES, *ROWS])],
        [NAMES, ROWS[0], [], *ROWS[1:], [None, None, None, " "]],
        [[None, *NAMES], *([number, *row] for number, row in enumerate(ROWS))],
        [NAMES, ROWS[0], ["2,25", " 35", "b "], ROWS[2]],
    ],
    ids=["plain", "title", "units", "groups", "offset", "blanks", "index", "numbers as text"],
)
def test_sheets_give_the_same_table(workbook, rows):
    path = workbook(empty=[], runs=rows)
    assert_frame_equal(read_table(path), TABLE, check_exact=True)
    assert column_names(path) == NAMES


def test_cells_keep_their_types(workbook):
    rows = [["code", "day", "on", "y"], ["01", datetime(2024, 2, 29, 8), True, "#N/A"]]
    rows += [["02", datetime(2024, 3, 1), False, -999], ["10", None, True, 1.5]]
    table = read_table(workbook(runs=rows), na=-999)
    assert table["code"].tolist() == ["01", "02", "10"]
    assert table["day"].tolist() == [pd.Timestamp(2024, 2, 29, 8), pd.Timestamp(2024, 3, 1), pd.NaT]
    assert table["on"].tolist() == [True, False, True]
    np.testing.assert_array_equal(table["y"], [np.nan, np.nan, 1.5])


def test_a_stray_word_is_reported_with_the_sheets_row(workbook):
    with pytest.warns(DataWarning, match="'speed' .* row 6 .*'oops'"):
        table = read_table(workbook(runs=[[], NAMES, *ROWS, ["oops", 1, "b"]]))
    assert table["speed"].dtype == float


def test_choosing_a_sheet(workbook):
    path = workbook(first=[["u", "v"], [1, 2]], second=[NAMES, *ROWS], third=[])
    for sheet in ("second", 1, "1"):
        assert_frame_equal(read_table(path, sheet=sheet), TABLE)
    with pytest.warns(DataWarning, match="'first' was read, not 'second'; .*--sheet"):
        assert list(read_table(path)) == ["u", "v"]
    with pytest.raises(ValueError, match="no sheet 'fourth', only 'first', 'second' and 'third'"):
        read_table(path, sheet="fourth")
    with pytest.raises(ValueError, match="'third' is empty"):
        read_table(path, sheet=2)


def test_a_far_flung_cell_is_refused_before_its_rectangle_is_allocated(workbook):
    path = workbook(runs=[NAMES, *ROWS])
    book = openpyxl.load_workbook(path)
    book.active["XFD1000000"].number_format = "0.0"
    book.save(path)
    assert_frame_equal(read_table(path), TABLE)
    book.active["XFD1000000"] = 1
    book.save(path)
    with pytest.raises(ValueError, match="limit"):
        read_table(path)


def test_each_format_obeys_the_size_limit(workbook, tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="limit of 4 GiB"):
        read_table(R_FILES / "huge.rds")
    TABLE.to_parquet(tmp_path / "runs.parquet")
    monkeypatch.setattr(unpacking, "MAX_BYTES", 50)
    for path in (workbook(runs=[NAMES, *ROWS]), tmp_path / "runs.parquet", R_FILES / "kinds.rds"):
        with pytest.raises(ValueError, match="limit"):
            read_table(path)


def test_parquet_keeps_types_and_index(tmp_path):
    frame = TABLE.assign(code=["01", "NA", None], grade=pd.Categorical(list("bab"), list("ba"), ordered=True))
    frame = frame.set_axis([7, 3, 5])
    frame.to_parquet(tmp_path / "runs.pq")
    assert_frame_equal(read_table(tmp_path / "runs.pq"), frame)
    assert_frame_equal(read_table(tmp_path / "runs.pq", columns=["code", "speed"]), frame[["code", "speed"]])
    assert column_names(tmp_path / "runs.pq") == list(frame)


def test_parquet_reads_only_the_columns_asked_for(tmp_path):
    path = tmp_path / "runs.parquet"
    TABLE.to_parquet(path)
    start = pq.read_metadata(path).row_group(0).column(1).dictionary_page_offset
    with path.open("r+b") as file:
        file.seek(start)
        file.write(b"\xff" * 30)
    assert column_names(path) == NAMES
    assert_frame_equal(read_table(path, columns=["kind", "speed"]), TABLE[["kind", "speed"]])
    with pytest.raises(ValueError, match=r"runs\.parquet.*damaged"):
        read_table(path)


def test_parquet_decimals_and_missing_codes(tmp_path):
    columns = {"price": [Decimal("0.10"), Decimal("2.30")], "x": np.float32([-999.9, 1]), "kind": ["?", "a"]}
    pq.write_table(pa.table(columns), tmp_path / "runs.parquet")
    table = read_table(tmp_path / "runs.parquet", na=[-999.9, "?"])
    assert table["price"].tolist() == [0.1, 2.3]
    assert table[["x", "kind"]].isna().to_numpy().tolist() == [[True, True], [False, False]]


def test_decimals_stored_as_text_over_a_stray_word(tmp_path):
    pd.DataFrame({"y": [f"{run}.5" for run in range(20)] + ["oops"]}).to_parquet(tmp_path / "runs.parquet")
    with pytest.warns(DataWarning, match="row 21 has 'oops'"):
        assert read_table(tmp_path / "runs.parquet")["y"].sum() == 200


@pytest.mark.parametrize("name", ["kinds.rds", "kinds_version2.rds", "tibble.rds"])
def test_every_kind_of_r_column(name):
    times = pd.to_datetime(["2024-06-01 12:30", None, None, None]).as_unit("us")
    expected = {
        "flag": pd.array([True, None, False, True], dtype="boolean"),
        "count": [1, 2, np.nan, -999],
        "size": [0.1, np.nan, 2.5, -999],
        "label": ["NA", None, "01", "été"],
        "region": pd.Categorical(["NA", "EU", None, "NA"], ["NA", "EU", "AS"]),
        "grade": pd.Categorical(["low", "high", None, "mid"], ["low", "mid", "high"], ordered=True),
        "day": pd.to_datetime(["2024-02-29", None, "1969-12-31", "2000-01-01"]).as_unit("us"),
        "time": times.tz_localize("Europe/Paris"),
        "down": [4, 3, 2, 1],
        "code": ["1", None, "3", "4"],
        "padded": pd.Categorical(["b", None, "a", "b"]),
        "température": [1.5, 2.5, 3.5, 4.5],
    }
    assert_frame_equal(read_table(R_FILES / name), pd.DataFrame(expected))


def test_missing_codes_in_an_r_file():
    table = read_table(R_FILES / "kinds.rds", na=[-999, "EU"], columns=["count", "size", "region"])
    assert table.count().tolist() == [2, 2, 2]
    assert list(table["region"].cat.categories) == ["NA", "AS"]


def test_choosing_a_table_of_a_workspace():
    runs = pd.DataFrame({"x": [1.0, 2, 3], "y": [2.5, 4, 7]}, index=list("abc"))
    path = R_FILES / "workspace.RData"
    assert_frame_equal(read_table(R_FILES / "one_table.RData"), runs)
    assert_frame_equal(read_table(path, table="runs"), runs)
    assert read_table(path, sheet="design").to_dict("list") == {"p": [1, 2, 3], "q": [4, 5, 6]}
    with pytest.raises(ValueError, match=r"'runs' and 'design'.*--table"):
        read_table(path)
    with pytest.raises(ValueError, match="no data frame"):
        read_table(R_FILES / "vector.rds")


def test_matrices_and_lists_inside_an_r_frame():
    path = R_FILES / "nested.rds"
    assert column_names(path) == ["x", "y", "scaled", "design.p", "design.q", "extras"]
    table = read_table(path, columns=["scaled", "design.q"])
    assert table.to_dict("list") == {"scaled": [-1, 0, 1], "design.q": [4, 5, 6]}
    with pytest.raises(ValueError, match=r"'extras' is a list.*columns="):
        read_table(path)


def test_the_other_objects_of_a_workspace_are_passed_over_or_named():
    runs = pd.DataFrame({"x": [1.0, 2, 3, 4], "y": [2.5, 4, 7, 8]})
    assert_frame_equal(read_table(R_FILES / "models.RData"), runs)
    assert_frame_equal(read_table(R_FILES / "text.RData", table="runs"), runs)
    with pytest.raises(ValueError, match="the object 'bytes'"):
        read_table(R_FILES / "text.RData")


def test_units_zones_and_declared_codes_of_r():
    table = read_table(R_FILES / "units.rds")
    np.testing.assert_array_equal(table[["took", "answer"]].T, [[3600, 7200, np.nan, 1800], [1, np.nan, np.nan, 2]])
    assert table["at"][0] == pd.Timestamp("2024-06-01 12:00Z")
    assert table["end"].dropna().dt.year.tolist() == [9999, 1, 2020]


def test_far_dates_in_the_stamps_of_spark(tmp_path):
    dates = [datetime(9999, 12, 31), datetime(1, 1, 1)]
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    pq.write_table(pa.table({"end": dates}), tmp_path / "runs.parquet", **options)
    assert read_table(tmp_path / "runs.parquet")["end"].tolist() == dates
