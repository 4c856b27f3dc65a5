"""Cells that hold more than a number: a unit, a length of time, a vector or a complex number."""

import numpy as np
import pytest

from gsadata import DataWarning
from gsadata.files.reader import column_names

pytestmark = pytest.mark.filterwarnings("error")


def table_of(cells):
    return "x;y\n" + "".join(f"{cell};1\n" for cell in cells)


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["850ms", "41.0s", "3.2min", "2.7h", "", "1.5d"], [0.85, 41, 192, 9720, np.nan, 129_600]),
        (["1h2m3s", "45s", "1m 30s"], [3723, 45, 90]),
        (["1,5 hours", "20 minutes"], [5400, 1200]),
    ],
)
def test_lengths_of_time_in_several_units_are_seconds(read, cells, seconds):
    np.testing.assert_array_equal(read(table_of(cells))["x"], seconds)


@pytest.mark.parametrize(
    ("cells", "numbers", "unit"),
    [
        (["39.1 mm", "40mm", "NA"], [39.1, 40, np.nan], "mm"),
        (["1.200,5 W/(m K)", "-3,5 W/(m K)"], [1200.5, -3.5], r"W/\(m K\)"),
        (["12.5°C", "-1°C"], [12.5, -1], "°C"),
        (["1 day", "2 days"], [1, 2], "days"),
        (["1.5 m", "2.5 m"], [1.5, 2.5], "m"),
        ([f"{k}kg" for k in range(12)], range(12), "kg"),
    ],
)
def test_one_unit_is_taken_off_and_named(read, cells, numbers, unit):
    with pytest.warns(DataWarning, match=f"'x' has the unit '{unit}'"):
        np.testing.assert_array_equal(read(table_of(cells))["x"], numbers)
    assert read(table_of(cells), text="x")["x"][0] == cells[0]


@pytest.mark.parametrize("cells", [["1.5 mm", "2.5 mm"], ["1.5s", "2.5min"]])
def test_a_stray_word_among_them_is_reported(read, cells):
    with pytest.warns(DataWarning) as caught:
        assert read(table_of([*cells, "lost"]))["x"].isna().tolist() == [False, False, True]
    assert "has 'lost', which was read as missing" in str(caught[-1].message)


def test_an_exponent_is_no_unit(read):
    assert read(table_of(["1.5D+03", "2.5D+03"]))["x"].tolist() == [1500, 2500]


@pytest.mark.parametrize(
    "cells",
    [
        ["36 months", "60 months", "36 months"],
        ["24h", "7d"],
        ["1a", "2a"],
        ["1.5 mm", "2.5 cm"],
        ["(64, 32)", "(8, 8)"],
        ["(0.5, 1.5]", "(1.5, 2.5]"],
    ],
)
def test_labels_stay_labels(read, cells):
    assert read(table_of(cells))["x"].tolist() == cells


@pytest.mark.parametrize(
    "content",
    [
        "# Time  U\n0.1   (1 2.5 3)\n0.2   (4 5.5 6)\n",
        "# Time  \tU\n0.1\t(1 2.5 3)\n0.2\t(4 5.5 6)\n",
        "Time,U\n0.1,[1.  2.5 3. ]\n0.2,[4.  5.5 6. ]\n",
        "Time;U\n0,1;(1 2,5 3)\n0,2;(4 5,5 6)\n",
    ],
)
def test_each_part_of_a_vector_is_a_column(read, content, tmp_path):
    with pytest.warns(DataWarning, match="is a vector.* split into 3"):
        assert read(content).to_dict("list") == {"Time": [0.1, 0.2], "U.1": [1, 4], "U.2": [2.5, 5.5], "U.3": [3, 6]}
    assert list(read(content, text="U")) == column_names(tmp_path / "runs.csv", text=["U"]) == ["Time", "U"]


@pytest.mark.parametrize("gap", ["   ", " \t"])
def test_nested_vectors_and_the_names_of_their_parts(read, gap):
    content = f"# Forces\n# Time{gap}forces(pressure viscous) moment(pressure viscous)\n"
    content += f"0.1{gap}((1 2 3) (4 5 6)) ((7 8 9) (10 11 12))\n" * 3
    with pytest.warns(DataWarning, match="is a vector"):
        table = read(content)
    assert table.iloc[0].tolist() == [0.1, *range(1, 13)]
    assert list(table)[::4] == ["Time", "forces.viscous.1", "moment.pressure.2", "moment.viscous.3"]


def test_vectors_of_several_lengths_stay_labels_aloud(read):
    with pytest.warns(DataWarning, match="'x' has several numbers in one cell"):
        assert read(table_of(["(1 2)", "(1 2 3)"]))["x"].tolist() == ["(1 2)", "(1 2 3)"]


@pytest.mark.parametrize("cells", [["1.5-2i", "3", "0+4E-1i", ""], ["(1.5-2j)", "(3+0j)", "0.4j", "NA"]])
def test_a_complex_number_has_two_columns(read, cells):
    with pytest.warns(DataWarning, match="is a complex number"):
        table = read(table_of(cells))
    np.testing.assert_array_equal(table[["x.real", "x.imag"]].T, [[1.5, 3, 0, np.nan], [-2, 0, 0.4, np.nan]])
