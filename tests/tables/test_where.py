"""The row filter of --where."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gsadata import DataWarning
from gsadata.tables.where import parse_where

TABLE = pd.DataFrame(
    {
        "x": [-1.0, 0.0, 0.5, 2.0, np.nan],
        "yield": [0, 1, 2, 1, 4],
        "mesh size": ["fine", "coarse", "it's", None, "fine"],
        "ok": [True, False, True, True, False],
        "grade": pd.Categorical(["low", "high", "mid", "low", "mid"], ["low", "mid", "high"], ordered=True),
        "code": pd.Categorical([1, 2, 3, 1, 2]),
        "day": pd.date_range("2024-01-01", periods=5, tz="Europe/Paris"),
        "µ": [1, 1, 1, 0, 0],
        "in": [0, 0, 0, 0, 1],
        7: [5, 4, 3, 2, 1],
    }
)


def rows(text):
    return parse_where(text, list(TABLE.columns)).apply(TABLE)[0].index.tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x > 0", [2, 3]),
        ("x>=-1e0", [0, 1, 2, 3]),
        ("x = .5", [2]),
        ("x != 0", [0, 2, 3]),
        ("0 <= x < 2", [1, 2]),
        ("x > yield", [3]),
        ("not x > 0", [0, 1]),
        ("x > 0 or yield == 4", [2, 3, 4]),
        ("x < 0 or x > 0 and yield == 2", [0, 2]),
        ("(x < 0 OR x > 0) AND yield == 2", [2]),
        ("`mesh size` == 'it''s'", [2]),
        ("`mesh size` in ('fine', \"it's\")", [0, 2, 4]),
        ("`mesh size` not in ['fine',]", [1, 2]),
        ("x is missing", [4]),
        ("`mesh size` is not missing", [0, 1, 2, 4]),
        ("ok and not ok == false", [0, 2, 3]),
        ("grade >= 'mid'", [1, 2, 4]),
        ("code in (1, 3)", [0, 2, 3]),
        ("day >= '2024-01-04'", [3, 4]),
        ("µ == 0 and `in` == 1", [4]),
        ("`7` < 3", [3, 4]),
    ],
)
def test_selects(text, expected):
    assert rows(text) == expected


def test_counts_the_rows_that_a_missing_value_leaves_undecided():
    where = parse_where("x > 0 or `mesh size` == 'coarse' or x > 5", list(TABLE.columns))
    assert where.columns == ["x", "mesh size"]
    assert where.apply(TABLE)[1] == 1


def test_a_misspelt_label_is_reported():
    with pytest.warns(DataWarning, match="did you mean 'fine'"):
        assert rows("`mesh size` != 'Fine'") == [0, 1, 2, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends too early"),
        ("x >", "ends too early"),
        ("(x > 0", r"'\)' should come"),
        ("yeild > 0", "did you mean 'yield'"),
        ("`mesh size` == soft", "put it in quotes"),
        ("`mesh size == 1", "never closes"),
        ("'x' > 0", "two values"),
        ("x == '1'", "holds numbers"),
        ("`mesh size` > 1", "holds text"),
        ("x", "holds numbers"),
        ("grade > 'top'", "not a level"),
        ("day > '03/04/2024'", "needs a date"),
        ("x > 0 & ok", "'&' at character 7"),
        ("x + 1 > 0", r"'\+' at character 3"),
        ("(" * 1000 + "ok" + ")" * 1000, "nested"),
    ],
)
def test_refuses(text, message):
    with pytest.raises(ValueError, match=message):
        rows(text)


@pytest.mark.parametrize("code", ["open({0!r}, 'w')", "x.to_csv({0!r})", "x > 0 and @open({0!r}, 'w')"])
def test_runs_no_code(code, tmp_path):
    with pytest.raises(ValueError, match="--where"):
        rows(code.format(str(tmp_path / "written")))
    assert not list(tmp_path.iterdir())


OPERANDS = st.sampled_from(["x", "ok", "day", "grade", "code", "`mesh size`", "1", "1e999", "'low'", "''", "true"])
WORDS = OPERANDS | st.sampled_from(["<", "==", "and", "or", "not", "in", "is", "missing", "(", ")", ","])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.text(max_size=20)
    | st.lists(WORDS, max_size=8).map(" ".join)
    | st.tuples(OPERANDS, st.sampled_from(["<", "!="]), OPERANDS).map(" ".join)
)
def test_any_text_gives_rows_or_a_clear_error(text):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        try:
            assert set(rows(text)) <= set(TABLE.index)
        except ValueError as error:
            assert str(error).startswith("--where")
