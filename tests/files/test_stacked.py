"""Logs and sheets with several tables, one under the other."""

import warnings

import openpyxl
import pytest

from gsadata import DataWarning, read_table

pytestmark = pytest.mark.filterwarnings("error")

TRAILER = "\nDate: Wed Aug  9 23:29:11 2023\nTotal elapsed time: 0.3 seconds.\n\n" + "tnom = 27\n" * 15


def log(steps, *headers):
    """What LTspice writes for these measurements. The values of the k-th are k, k + 1, ..."""
    text = "Circuit: * filter.asc\n\n" + "".join(f".step r={step}\n" for step in range(steps))
    for k, header in enumerate(headers):
        rows = ([step + 1, k + step, 0, 0.02][: len(header)] for step in range(steps))
        text += f"\nMeasurement: m{k}\n" + "".join("  " + "\t".join(map(str, row)) + "\n" for row in [header, *rows])
    return text + TRAILER


PEAK, MEAN, RATIO = ["step", "MAX(v(a,b))", "FROM", "TO"], ["step", "AVG(v(a))", "FROM", "TO"], ["step", "out/in"]


@pytest.mark.parametrize("steps", [3, 500])
@pytest.mark.parametrize("headers", [(PEAK, MEAN), (PEAK, PEAK), (RATIO, PEAK), (PEAK, RATIO)])
def test_one_table_of_a_log_is_read_and_the_others_are_named(read, steps, headers):
    second = 2 * steps + 8
    with pytest.warns(DataWarning, match=rf"Only 'Measurement: m0' .* not 'Measurement: m1' \(header_line={second}\)"):
        table = read(log(steps, *headers))
    assert list(table) == headers[0] and table.iloc[:, 1].tolist() == list(range(steps))
    table = read(log(steps, *headers), header_line=second)
    assert list(table) == headers[1] and table.iloc[:, 1].tolist() == list(range(1, steps + 1))


@pytest.mark.parametrize("steps", [3, 500])
def test_a_log_with_one_table(read, steps):
    with pytest.warns(DataWarning, match="only the table 'Measurement: m0' .* not the text from line .*'Date:"):
        table = read(log(steps, PEAK))
    assert list(table) == PEAK and len(table) == steps


@pytest.mark.parametrize(
    "content",
    [
        "First,\na,b\n1,2\n3,4\n,\nSecond,\nc,d\n5,6\n7,8\n",
        "Run 1\na;b\n1;2\n3;4\nRun 2\nc;d\n5;6\n7;8\n",
        "a,b\n1,2\n3,4\n\nc,d\n5,6\n7,8\n",
        "Run 1\n=====\na b\n-- --\n1 2\n3 4\n\nRun 2\n=====\na c\n-- --\n5 6\n7 8\n",
        "# a b\n1 2\n3 4\n\n\n# a c\n5 6\n7 8\n",
        "a,b\n1,2\n3,4\n\nSummary\nmean,sd,n\n2,1,2\n",
    ],
    ids=["padded", "no blank", "no title", "ruled", "comments", "summary"],
)
def test_other_ways_to_set_tables_apart(read, content):
    with pytest.warns(DataWarning, match="several tables"):
        assert read(content).to_dict("list") == {"a": [1, 3], "b": [2, 4]}


def test_the_largest_table_is_read(read):
    with pytest.warns(DataWarning, match=r"Only 'a b' \(header_line=5\) .* not 'u v' \(header_line=1\)"):
        assert len(read("u,v\n1,2\n3,4\n\na,b\n" + "5,6\n" * 3)) == 3


def test_a_first_table_without_names(read):
    with pytest.warns(DataWarning, match=r"Only the one from line 1 was read, down to line 3, not 'Summary'"):
        assert read("1,2\n3,4\n5,6\n\nSummary\nmean,sd\n3,2\n").to_dict("list") == {"x1": [1, 3, 5], "x2": [2, 4, 6]}


def test_a_block_of_settings_above_is_no_table(read):
    assert read("setting,value\nspeed,10\nload,20\n\na,b,c\n" + "1,2,3\n" * 9).shape == (9, 3)


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("a,b\n1,2\n3,4\n\na,b\n5,6\n", 3),
        ("a,b\n\n1,2\n\n3,4\n\nmore,many\n\n5,6\n", 4),
        ("run,y\na,1\nb,2\n\nc,failed\nd,4\n", 4),
        ("# a b\n1 2\n3 4\n\n# second batch\n5 6\n", 3),
        ('a,b,note\n1,2,"one\n\nTitle\nu,v,w\n5,6,7"\n3,4,two\n', 2),
        ("Runs\na, b\n1 2\n\n" + "3 4\n" * 9, 10),
    ],
    ids=["same header", "double spacing", "failed run", "comment", "long cell", "commas in the header only"],
)
def test_what_does_not_start_a_table(read, content, rows):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        assert len(read(content)) == rows


def test_a_sheet_with_several_tables(tmp_path):
    book = openpyxl.Workbook()
    for row in [[], ["Front"], ["a", "b"], [1, 2], [3, 4], [], ["Rear"], ["c", "d"], [5, 6], [7, 8]]:
        book.active.append([None, *row])
    book.save(path := tmp_path / "runs.xlsx")
    with pytest.warns(DataWarning, match=r"Only 'Front' .* row 5, not 'Rear' \(header_line=8\)"):
        assert read_table(path).to_dict("list") == {"a": [1, 3], "b": [2, 4]}
    assert read_table(path, header_line=8).to_dict("list") == {"c": [5, 7], "d": [6, 8]}
