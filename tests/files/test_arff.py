"""ARFF, as Weka and OpenML write it."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from gsadata import read_table

pytestmark = pytest.mark.filterwarnings("error")

HEADER = """% Runs of March; it's a comment
@RELATION 'wind tunnel'

@attribute 'speed (m/s)' REAL
@ATTRIBUTE blades\tinteger [1, 9]
@attribute mesh{raw, 'très fin', '?', 0} % The labels.
@attribute note string
@Data
"""
MESH = pd.CategoricalDtype(["raw", "très fin", "?", "0"])


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "runs").write_bytes(content.encode())
        return read_table(tmp_path / "runs", **options)

    return read


@pytest.mark.parametrize(
    "rows",
    [
        "1.5,2,'très fin','Ann\\'s, 5%'\n?,0,raw,?\n% A pause.\n0,4,'?',NA\n",
        '1.5, 2, "très fin", "Ann\'s, 5%" % First.\r\n\r\n ? ,0,raw,?,\r\n0\t4\t\'?\'\tNA',
        "{0 1.5, 1 2, 2 'très fin', 3 'Ann\\'s, 5\\%'}\n{0 ?,3 ?}\n{1 4,2 '?',3 NA}\n",
    ],
    ids=["dense", "loose", "sparse"],
)
def test_names_types_and_labels_are_as_declared(read, rows):
    expected = {
        "speed (m/s)": [1.5, None, 0],
        "blades": [2, 0, 4],
        "mesh": pd.Series(["très fin", "raw", "?"], dtype=MESH),
        "note": ["Ann's, 5%", None, "NA"],
    }
    assert_frame_equal(read(HEADER + rows), pd.DataFrame(expected))


def test_options(read):
    table = read(HEADER + "-999,02,lost,a\n2.5,03,raw,b\n", na=[-999, "lost"], text="blades")
    assert table.count().tolist() == [1, 2, 1, 2] and table["blades"].tolist() == ["02", "03"]


@pytest.mark.parametrize(
    ("spelling", "cell"),
    [("", "2024-03-01T12:30:00"), ("'dd/MM/yyyy HH:mm'", "'01/03/2024 12:30'"), ("\"yyMMdd'T'HHmm\"", "240301T1230")],
)
def test_dates(read, spelling, cell):
    table = read(f"@relation r\n@attribute at date {spelling}\n@data\n{cell}\n?\n")
    assert table["at"].tolist() == [pd.Timestamp(2024, 3, 1, 12, 30), pd.NaT]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "1,2,fine,a\n", "line 9 has 'fine' in column 'mesh', which is not one of its declared labels"),
        (HEADER + "fast,2,raw,a\n", "line 9 has 'fast' .* not a number"),
        (HEADER + "1,2,raw\n", "line 9 .* 3 values for 4 attributes"),
        (HEADER + "{7 1}\n", "line 9 .* positions"),
        (HEADER + "1,2,raw,a, {5}\n", "weight"),
        (HEADER, "no rows"),
        (HEADER.replace("string", "relational"), "'note' is relational"),
        (HEADER.replace("@Data", ""), "no line '@data'"),
    ],
)
def test_errors_name_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
