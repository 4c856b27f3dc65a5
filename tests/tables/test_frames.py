"""Frames of Polars and Arrow, and pandas columns that Arrow holds."""

from datetime import date, timedelta
from decimal import Decimal

import dask.dataframe as dd
import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

import gsadata as gsa
from gsadata.tables import frames
from tests.methods import each_selector, noise, uniform

pytestmark = pytest.mark.filterwarnings("error", "ignore::gsadata.GsaWarning")

X = uniform(120).assign(kind=["a", "b", "c"] * 40)
Y = (3 * X["x1"] + (X["kind"] == "b") + noise(120) / 10).rename("lift")
KINDS = {
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": pa.table,
    "batch": pa.RecordBatch.from_pandas,
    "dask": lambda frame: dd.from_pandas(frame, npartitions=2),
    "duckdb": lambda frame: duckdb.from_arrow(pa.table(frame)),
}
each_kind = pytest.mark.parametrize("convert", KINDS.values(), ids=list(KINDS))


@each_selector
def test_every_estimator_takes_a_lazy_frame_and_runs_it_once(make):
    runs, numbers = [], X[["x1", "x2"]]
    lazy = pl.from_pandas(numbers).lazy().map_batches(lambda frame: runs.append(1) or frame)
    fitted = make().fit(lazy, pl.from_pandas(Y))
    assert_frame_equal(fitted.indices_, make().fit(numbers, Y).indices_)
    assert isinstance(fitted.transform(lazy), pl.LazyFrame)
    assert list(fitted.feature_names_in_) == ["x1", "x2"] and len(runs) == 1


@each_kind
def test_transform_returns_the_kind_that_it_was_given(convert):
    given = convert(X)
    selector = gsa.RankTest(keep=2).fit(given, Y)
    kept = selector.transform(given)
    assert type(kept) is type(given)
    expected = frames.from_other_frame(given)[["x1", "kind"]]
    assert expected.to_dict("list") == X[["x1", "kind"]].to_dict("list")
    assert_frame_equal(frames.from_other_frame(kept), expected)
    assert_frame_equal(selector.set_output(transform="pandas").transform(given), expected)
    assert selector.set_output(transform="polars").transform(given).equals(pl.from_pandas(X[["x1", "kind"]]))
    with pytest.raises(ValueError, match="same order"):
        selector.transform(convert(X.iloc[:, ::-1]))


def test_transform_keeps_the_types_and_odd_names():
    columns = {
        "^x.*$": pl.Series(X["x1"], dtype=pl.Float32),
        "*": pl.Series([None, *range(119)], dtype=pl.UInt8),
        "x grade": pl.Series(X["kind"].tolist(), dtype=pl.Enum(["c", "b", "a"])),
        "day": [date(2024, 1, 1) + timedelta(day % 9) for day in range(120)],
        "count": pl.Series(np.arange(120) % 5, dtype=pl.Int128),
        "price": [Decimal(row % 7) / 4 for row in range(120)],
    }
    given = pl.DataFrame(columns)
    kept = gsa.RankTest(keep=6).fit_transform(given, Y)
    assert kept.schema == given.schema and kept.equals(given)


def test_the_index_that_arrow_kept_from_pandas_is_no_input():
    given = pa.table(X.set_axis(np.arange(120) ** 2)[["x2"]]).append_column("x1", pa.array(X["x1"]))
    assert gsa.RankTest(keep=1).fit_transform(given, Y).column_names == ["x1"]


@each_kind
def test_models_fit_and_predict_by_name(convert):
    expected = gsa.ChaosRegressor(degree=1).fit(X, Y).predict(X)
    np.testing.assert_array_equal(gsa.ChaosRegressor(degree=1).fit(convert(X), Y).predict(convert(X)), expected)
    assert gsa.BernsteinCopula(bins=3).fit(convert(X[["x2", "x1"]])).sample(2).columns.tolist() == ["x2", "x1"]


def test_a_pipeline_on_polars():
    numbers = pl.from_pandas(X[["x1", "x2", "x3"]])
    pipeline = make_pipeline(gsa.Correlations(keep=1), LinearRegression()).fit(numbers, Y)
    assert list(pipeline[-1].feature_names_in_) == ["x1"]


def test_outputs_weights_and_batches_from_other_libraries():
    outputs, weights, sites = pd.DataFrame({"lift": Y, "drag": X["x2"]}), 1 + X["x3"], np.arange(120) // 4
    expected = gsa.RankTest().fit(X, outputs, weights, sites).indices_
    fitted = gsa.RankTest().fit(pl.from_pandas(X), pa.table(outputs), pl.Series(weights), pa.array(sites))
    assert_frame_equal(fitted.indices_, expected)


@pytest.fixture(scope="module")
def study():
    return gsa.analyze(X.assign(lift=Y), "lift", model="linear", confidence=None)


@each_kind
def test_a_study_predicts_by_name(convert, study):
    assert_series_equal(study.predict(convert(X.iloc[:, ::-1])), study.predict(X))


@each_kind
def test_analyze_takes_them_as_they_are(convert, study):
    found = gsa.analyze(convert(X.assign(lift=Y)), ["lift"], model="linear", confidence=None)
    assert_frame_equal(found.summary.loc["lift"], study.summary)
    if convert is KINDS["dask"]:
        return  # It may be sampled, so its output must be one of its columns.
    found = gsa.analyze(convert(X), Y.to_numpy(), model="linear", confidence=None)
    assert_frame_equal(found.summary, study.summary)


@pytest.mark.parametrize("kind", ["lazy", "dask"])
def test_a_lazy_frame_is_not_collected_past_the_limit(kind, monkeypatch):
    monkeypatch.setattr(frames, "MAX_CELLS", 400)
    with pytest.raises(ValueError, match="past the limit of 400 cells"):
        gsa.RankTest().fit(KINDS[kind](X), Y)


@pytest.mark.parametrize(
    "convert",
    [
        pl.DataFrame,
        lambda columns: pl.DataFrame(columns, schema_overrides={"part": pl.Int128}),
        pa.table,
    ],
)
def test_long_identifiers_beside_a_null_stay_distinct_into_the_workbook(convert, tmp_path):
    parts = [2**53, 2**53 + 1, None] * 40
    y = (np.arange(120) % 3 + noise(120) / 10).tolist()
    found = gsa.analyze(convert({"part": parts, "y": y}), "y", categorical="part", model="linear", confidence=None)
    assert found.explained["y"] > 0.9
    found.to_excel(tmp_path / "study.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "study.xlsx")["Effects"].values
    assert {"9007199254740992", "9007199254740993"} <= {cell for row in rows for cell in row}


def test_intervals_and_infinite_dates_of_a_duckdb_relation():
    with pytest.warns(gsa.DataWarning, match="'day' are infinite"):
        frame = frames.from_other_frame(duckdb.sql("SELECT INTERVAL 30 HOURS AS took, 'infinity'::DATE AS day"))
    assert frame["took"].tolist() == [108_000] and frame["day"].isna().all()


LABELS = ["a", "b", None, "c"] * 30
ARROW_COLUMNS = {
    "string_view": pa.array(LABELS, pa.string_view()),
    "binary_view": pa.array(LABELS, pa.binary_view()),
    "large_string": pa.array(LABELS, pa.large_string()),
    "dictionary": pa.array(LABELS).dictionary_encode(),
    "list": pa.array([label and [label] for label in LABELS]),
    "list of views": pa.array([label and [label] for label in LABELS], pa.list_(pa.string_view())),
    "list_view": pa.array([label and [label] for label in LABELS], pa.list_view(pa.string())),
    "struct": pa.array([label and {"kind": label} for label in LABELS]),
}


@pytest.mark.parametrize("kind", ARROW_COLUMNS)
def test_pandas_columns_that_arrow_holds(kind):
    held = pd.Series(pd.arrays.ArrowExtensionArray(ARROW_COLUMNS[kind]))
    given, plain = X[["x1"]].assign(kind=held), X[["x1"]].assign(kind=LABELS)
    y = X["x1"] + (plain["kind"] == "b") + noise(120) / 10
    fitted = gsa.RankTest(keep=2).fit(given, y)
    assert_frame_equal(fitted.indices_, gsa.RankTest().fit(plain, y).indices_)
    assert fitted.transform(given).dtypes.equals(given.dtypes)
    found, expected = (gsa.analyze(frame, y, model="linear", confidence=None) for frame in (given, plain))
    assert_frame_equal(found.summary, expected.summary)
    assert_series_equal(found.predict(given), expected.predict(plain))


def test_string_views_as_classes_batches_and_numbers():
    def indices(dtype):
        def text(values):
            return pd.Series(pd.arrays.ArrowExtensionArray(pa.array(list(map(str, values)), dtype)))

        given = X[["x2"]].assign(x1=text(X["x1"]), site=text(f"s{row // 4}" for row in range(120)))
        return gsa.RankTest().fit(given, text(np.where(Y > 2, "high", "low")), clusters="site").indices_

    assert_frame_equal(indices(pa.string_view()), indices(pa.string()))
