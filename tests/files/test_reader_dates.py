"""Dates in text files."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from gsadata import DataWarning, analyze, read_table

pytestmark = pytest.mark.filterwarnings("error")

TIMES = pd.to_datetime(["2020-12-31 14:05", "2021-01-02 00:30", None, "2021-03-04 12:00"]).as_unit("us")


@pytest.fixture
def read(tmp_path):
    def read(options=None, **columns):
        frame = pd.DataFrame(columns)
        frame.assign(y=np.sqrt(frame.index + 2)).to_csv(tmp_path / "runs.csv", index=False)
        return read_table(tmp_path / "runs.csv", **(options or {}))

    return read


@pytest.mark.parametrize(
    "day", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y/%m/%d", "%Y-%m-%d", "%d-%b-%Y", "%B %d, %Y", "%d %B %Y"]
)
@pytest.mark.parametrize("clock", ["", " %H:%M", " %H:%M:%S.%f", " %I:%M:%S %p"])
def test_a_text_file_reads_like_a_workbook(read, tmp_path, day, clock):
    times = TIMES if clock else TIMES.normalize()
    table = read(at=times.strftime(day + clock))
    assert table["at"].tolist() == times.tolist()
    table.round({"y": 3}).to_excel(tmp_path / "runs.xlsx", index=False)
    assert_frame_equal(read_table(tmp_path / "runs.xlsx")[["at"]], table[["at"]])


@pytest.mark.parametrize(
    "cells",
    [["12/31/2020 2:05 pm", "1/2/2021"], ["31.12.2020, 14:05", "2.1.2021"], ["2020年12月31日 14:05", "2021年1月2日"]],
)
def test_dates_without_padding(read, cells):
    assert read(at=cells)["at"].tolist() == [pd.Timestamp(2020, 12, 31, 14, 5), pd.Timestamp(2021, 1, 2)]


def test_an_order_that_nothing_settles_is_not_guessed(read):
    cells = ["01/02/2020", "03/02/2020"]
    with pytest.warns(DataWarning, match="'01/02/2020' at line 2 .* day or the month comes first.* text="):
        assert read(at=cells)["at"].tolist() == cells
    assert read({"text": "at"}, at=cells)["at"].tolist() == cells


def test_what_settles_the_order(read):
    assert read(at=["01/02/2020"] * 500 + ["13/02/2020"])["at"][0] == pd.Timestamp(2020, 2, 1)
    assert read(at=["01/02/2020"] * 2, end=["01/13/2020"] * 2)["at"][0] == pd.Timestamp(2020, 1, 2)
    assert read(at=["01/01/2020 08:00", "1/1/2020 09:00"])["at"][1] == pd.Timestamp(2020, 1, 1, 9)


@pytest.mark.parametrize(
    "cells", [["13/01/2020", "01/13/2020"], ["30/02/2020", "13/01/2020"], ["2020-01-02", "13/01/2020"]]
)
def test_dates_that_disagree_stay_text_aloud(read, cells):
    with pytest.warns(DataWarning, match="left as text because no one spelling"):
        assert read(at=cells)["at"].tolist() == cells


def test_short_years_are_reported(read):
    with pytest.warns(DataWarning, match="two digits, so '12/31/99' .* 1999-12-31"):
        assert read(at=["12/31/99", "1/2/00"])["at"].tolist() == [pd.Timestamp(1999, 12, 31), pd.Timestamp(2000, 1, 2)]


def test_words_among_dates(read):
    days = [f"{day}/01/2020" for day in range(10, 20)]
    with pytest.warns(DataWarning, match="holds dates, but line 12 .* 'lost'"):
        assert read(at=[*days, "lost"])["at"].count() == 10
    with pytest.warns(DataWarning, match="labels because of 'soon'"):
        assert read(at=[*days, "soon", "later"])["at"].tolist() == [*days, "soon", "later"]
    assert read({"na": ["lost", -999]}, at=[*days, "lost", "-999.0"])["at"].count() == 10


@pytest.mark.parametrize("cells", [["1.2.10", "1.13.10"], ["10-12-14", "13-12-14"], ["1/2", "3/4"], ["May", "June"]])
def test_versions_codes_and_fractions_are_not_dates(read, cells):
    assert read(at=cells)["at"].tolist() == cells


@pytest.mark.filterwarnings("default")
def test_analyze_names_a_time_stamp_and_leaves_it_out(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"at": pd.date_range("2020-12-01", periods=80, freq="13h"), "x": rng.random(80)})
    frame["y"] = frame["x"] + 0.05 * rng.normal(size=80)
    frame.to_csv(tmp_path / "runs.csv", index=False, date_format="%d/%m/%Y %H:%M")
    report = analyze(read_table(tmp_path / "runs.csv"), "y", random_state=0)
    assert any("'at' looks like a time stamp, and was left out" in note for note in report.notes)
