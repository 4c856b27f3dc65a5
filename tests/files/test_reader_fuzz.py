"""Whatever a file holds, the reader gives a table or a clear error; and what was written comes back."""

import gzip
import os
import warnings
from io import BytesIO
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from gsadata import DataWarning, read_table

EXAMPLES = int(os.environ.get("GSADATA_FUZZ_EXAMPLES", "100"))
seeded = settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)

CELLS = [
    "",
    " ",
    "x",
    "y",
    "a b",
    "1",
    "0",
    "2",
    "01",
    "-2.5",
    "1,5",
    "1.234",
    "1,234",
    "1e999",
    "1D+3",
    "5%",
]
CELLS += [
    "NA",
    "?",
    "-",
    "--",
    "#",
    "# c",
    '"',
    '"q"',
    "'",
    "é",
    "m/s",
    "Total",
    "TRUE",
    "2024-01-01",
    "9" * 19,
    "31/12/2020",
    "1/2/20 3:04 PM",
    "10:00",
    "1.5 2.5",
    "1.5E+00-2.5E+00",
    "１２",
    '\\"',
    "1 days 29:00:00",
]
cells = st.sampled_from(CELLS)
signs = st.sampled_from([",", ";", "\t", " ", "|"])
grids = st.integers(1, 4).flatmap(
    lambda width: st.lists(st.lists(cells, min_size=width, max_size=width) | st.lists(cells, max_size=5))
)
options = st.fixed_dictionaries(
    {},
    optional={
        "header_line": st.integers(0, 3),
        "decimal": st.sampled_from(".,"),
        "delimiter": signs,
        "na": cells,
    },
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "fuzzed.dat"


@pytest.fixture(scope="module")
def binary_files():
    frame = pd.DataFrame({"x": [0.5, 1.5], "kind": ["a", "b"]})
    book = BytesIO()
    frame.to_excel(book, index=False)
    rds = gzip.decompress((Path(__file__).parent / "r_files" / "kinds.rds").read_bytes())
    return [book.getvalue(), frame.to_parquet(), rds, gzip.compress(frame.to_csv().encode())]


def check(path, content, **options):
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", DataWarning)
        try:
            table = read_table(path, **options)
        except ValueError as error:
            assert str(error).startswith(f"Cannot read '{path}': ")
            assert "\n" not in str(error)
        else:
            assert not table.empty
            assert table.columns.is_unique
            assert all(isinstance(name, str) and name for name in table)


@seeded
@given(st.binary(max_size=100) | st.text(max_size=100).map(str.encode))
def test_any_bytes(path, content):
    check(path, content)


@seeded
@given(grids, signs, options)
def test_any_arrangement_of_awkward_cells(path, rows, sign, options):
    check(path, "\n".join(map(sign.join, rows)).encode(), **options)


@seeded
@given(st.integers(0, 3), st.integers(0, 10_000), st.binary(max_size=2), st.booleans())
def test_damaged_binary_files(path, binary_files, which, position, patch, cut):
    content = binary_files[which]
    position %= len(content)
    check(path, content[:position] + patch + (b"" if cut else content[position + len(patch) :]))


@seeded
@given(
    st.lists(st.tuples(st.floats(allow_nan=False), st.integers(-(2**63) + 1, 2**63 - 1)), min_size=1),
    signs,
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_numbers_come_back_exactly(path, rows, sign, decimal, encoding):
    frame = pd.DataFrame([*rows, (0.5, 1)], columns=["débit", "count"])
    frame.to_csv(path, sep=sign, decimal=decimal, encoding=encoding, index=False)
    assert_frame_equal(read_table(path), frame, check_exact=True)
