"""Every source gives the same table, within the same limit; and what each format needs of its own."""

import gzip
import io
import json
import os
import pickle
import sqlite3
import subprocess
import sys
import threading
import tracemalloc
import warnings
from contextlib import closing
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import scipy.io
import sqlalchemy
from pandas.testing import assert_frame_equal

from gsadata import DataWarning, GsaWarning, analyze, read_table
from gsadata.cli import main
from gsadata.files import records, unpacking
from gsadata.files.reader import column_names

pytestmark = pytest.mark.filterwarnings("error")

_rng = np.random.default_rng(0)
RUNS = pd.DataFrame({"speed": _rng.random(60), "blades": _rng.integers(0, 5, 60), "mesh": ["fine", "raw"] * 30})
RUNS["lift"] = 3 * RUNS["speed"] + RUNS["blades"] + (RUNS["mesh"] == "fine") + _rng.normal(0, 0.1, 60)
RUNS.loc[7, "speed"] = np.nan
ARRAYS = {name: column.to_numpy(dtype=str if name == "mesh" else None) for name, column in RUNS.items()}


def to_sqlite(path):
    with closing(sqlite3.connect(path)) as connection:
        RUNS.to_sql("runs", connection, index=False)


def to_duckdb(path):
    with duckdb.connect(path) as connection:
        connection.from_arrow(pa.table(RUNS)).create("runs")


def gzipped(write):
    def packed(path):
        write(path)
        path.write_bytes(gzip.compress(path.read_bytes()))

    return packed


def to_file(save):
    def write(path):
        with path.open("wb") as file:
            save(file)

    return write


def json_lines(frame):
    return "".join(json.dumps({k: v for k, v in row.items() if v == v}) + "\n" for row in frame.to_dict("records"))


WRITERS = {
    "csv": lambda path: RUNS.to_csv(path, index=False),
    "sqlite": to_sqlite,
    "sqlite.gz": gzipped(to_sqlite),
    "duckdb": to_duckdb,
    "parquet": RUNS.to_parquet,
    "parquet folder": lambda path: RUNS.to_parquet(path, partition_cols=["blades", "mesh"], index=False),
    "feather": RUNS.to_feather,
    "json lines": lambda path: path.write_text(json_lines(RUNS)),
    "json lines, pasted": lambda path: path.write_text(f"```json\n# Runs\n{json_lines(RUNS)}```\n"),
    "stata 10": lambda path: RUNS.to_stata(path, write_index=False),
    "stata 14": lambda path: RUNS.to_stata(path, write_index=False, version=118),
    "spss": lambda path: pyreadstat.write_sav(RUNS, path),
    "spss compressed": lambda path: pyreadstat.write_sav(RUNS, path, compress=True),
    "sas": lambda path: pyreadstat.write_sas7bdat(RUNS, path),
    "sas transport": lambda path: pyreadstat.write_xport(RUNS, path),
    "matlab": to_file(lambda file: scipy.io.savemat(file, ARRAYS | {"seed": 3})),
    "matlab struct": to_file(lambda file: scipy.io.savemat(file, {"runs": ARRAYS}, do_compression=True)),
    "npz": to_file(lambda file: np.savez_compressed(file, **ARRAYS)),
    "npy": to_file(lambda file: np.save(file, np.rec.fromarrays(list(ARRAYS.values()), names=list(ARRAYS)))),
}


@pytest.fixture(params=[*WRITERS, "standard input", "postgresql"])
def source(request, tmp_path, monkeypatch):
    if request.param == "postgresql":
        url = request.getfixturevalue("postgres")
        RUNS.to_sql("runs", sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool), index=False)
        return url
    if request.param == "standard input":
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(RUNS.to_csv(index=False).encode())))
        return "-"
    WRITERS[request.param](tmp_path / "runs 100% #1")
    return str(tmp_path / "runs 100% #1")


@pytest.fixture(scope="module")
def expected():
    with warnings.catch_warnings(action="ignore", category=GsaWarning):
        return analyze(RUNS, "lift", model="linear", confidence=None).summary


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_every_source_gives_the_same_study(source, expected, monkeypatch):
    studies = []
    monkeypatch.setattr("gsadata.cli.Destinations.deliver", lambda _, study, title: studies.append(study))
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "analyze",
                source,
                "-y",
                "lift",
                "--inputs=speed,blades,mesh",
                "--model=linear",
                "--confidence=none",
                "--n-jobs=1",
            ]
        )
    assert_frame_equal(studies[0].summary, expected, check_exact=True)
    assert "reading" not in [note.code for note in studies[0].notes]


def test_every_source_gives_the_same_table(source, monkeypatch):
    monkeypatch.setattr(records, "BATCH_ROWS", 7)
    monkeypatch.setattr(unpacking, "_KEPT_BYTES", 100)
    table = read_table(source)[list(RUNS)].sort_values("lift", ignore_index=True)
    assert_frame_equal(table, RUNS.sort_values("lift", ignore_index=True), check_dtype=False, check_exact=True)


def test_every_source_obeys_the_size_limit(source, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="more than the limit"):
        read_table(source)


@pytest.mark.parametrize("kind", WRITERS)
def test_options_work_in_every_format(kind, tmp_path):
    WRITERS[kind](path := tmp_path / "runs")
    table = read_table(path, columns=["mesh", "blades"], na=[4, "raw"])
    assert table.count().to_dict() == {"mesh": 30, "blades": (RUNS["blades"] != 4).sum()}
    assert sorted(column_names(path)) == sorted(RUNS)
    with pytest.raises(ValueError, match="sheet= does not apply"):
        read_table(path, sheet=0)
    with pytest.raises(ValueError, match="did you mean 'speed'"):
        read_table(path, columns="sped")


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind not in ("csv", "parquet folder")])
def test_a_file_that_was_cut_short_is_refused(kind, tmp_path):
    WRITERS[kind](path := tmp_path / "runs")
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * (0.6 if kind != "sas" else 0.4)) + 1])
    with pytest.raises(ValueError, match="Cannot read"):
        read_table(path)


ZEROS = np.zeros(2_000_000)
LARGE = {
    "feather": pd.DataFrame({"x": ZEROS}).to_feather,
    "spss": lambda path: pyreadstat.write_sav(pd.DataFrame({"x": ["a" * 200] * 20_000}), path, compress=True),
    "matlab": to_file(lambda file: scipy.io.savemat(file, {"x": ZEROS[:500_000].astype("u1")}, do_compression=True)),
    "parquet of one text": lambda path: pq.write_table(pa.table({"x": ["a" * 500] * 20_000}), path),
    "parquet of lists": lambda path: pq.write_table(pa.table({"x": [ZEROS[:1000]] * 1000}), path),
    "npz": to_file(lambda file: np.savez_compressed(file, x=ZEROS)),
    "npy": to_file(
        lambda file: np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**9,)}
        )
    ),
    "text": lambda path: path.write_text("x\n" + "1\n" * 2_000_000),
}


@pytest.mark.parametrize("kind", LARGE)
def test_the_limit_is_checked_before_the_memory_is_taken(kind, tmp_path, monkeypatch):
    LARGE[kind](path := tmp_path / "large")
    monkeypatch.setattr(unpacking, "MAX_BYTES", 3_000_000)
    with pytest.raises(ValueError, match="limit"):
        read_table(path)  # Also imports the reader.
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="limit"):
            read_table(path)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("kind", "module", "extra"),
    [("duckdb", "duckdb", "duckdb"), ("spss", "pyreadstat", "readstat"), ("sas transport", "pyreadstat", "readstat")],
)
def test_a_missing_extra_is_named(kind, module, extra, tmp_path, monkeypatch):
    WRITERS[kind](path := tmp_path / "runs")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=f"needs {module}; install gsadata with its extra '{extra}'"):
        read_table(path)


def test_the_other_formats_and_the_demo_need_no_extra(tmp_path):
    kinds = ["sqlite", "parquet folder", "feather", "json lines", "stata 14", "sas", "matlab", "npz"]
    for kind in kinds:
        WRITERS[kind](tmp_path / kind)
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["duckdb", "sqlalchemy", "psycopg", "pyreadstat", "polars"]))
import gsadata.cli
print(*(len(gsadata.read_table(kind)) for kind in {kinds}), len(gsadata.datasets.load("airfoil")))
gsadata.analyze
"""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["60"] * len(kinds) + ["1503"] and done.returncode == 0, done.stderr


def test_a_named_pipe_and_a_binary_stream(tmp_path, monkeypatch):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=["a,b\n1,2\n3,4\n"], daemon=True).start()
    assert read_table(pipe).shape == (2, 2)
    to_sqlite(tmp_path / "runs")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / "runs").read_bytes())))
    assert read_table("-", query="SELECT lift FROM runs").shape == (60, 1)
    with pytest.raises(ValueError, match="'standard input': it is empty"):
        read_table("-")


class Witness:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    witness = Witness(tmp_path / "unpickled")
    (tmp_path / "runs.pkl").write_bytes(pickle.dumps(witness))
    np.save(tmp_path / "runs.npy", np.array([witness] * 2))
    np.savez(tmp_path / "runs.npz", x=[1, 2], kind=np.array([witness] * 2))
    for name in ("runs.pkl", "runs.npy", "runs.npz"):
        with pytest.raises(ValueError, match=r"pickle.*could run code"):
            read_table(tmp_path / name)
    assert read_table(tmp_path / "runs.npz", table="x").to_dict("list") == {"x": [1, 2]}
    assert not witness.path.exists()


def test_json_lines_whose_keys_and_types_vary(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "BATCH_ROWS", 2)
    rows = [
        {"y": 1, "day": "2024-03-01", "params": {"zone": "NA", "layers": [8, 8]}},
        {"y": 2, "day": None, "params": {"zone": "EU", "layers": [4]}},
        {"y": 0.1 + 0.2, "day": "2024-03-02", "ok": True},
    ]
    (path := tmp_path / "runs").write_text("\r\n\r\n".join(map(json.dumps, rows)), encoding="utf-16")
    expected = {
        "y": [1, 2, 0.1 + 0.2],
        "day": pd.to_datetime(["2024-03-01", None, "2024-03-02"]).as_unit("us"),
        "params.zone": ["NA", "EU", None],
        "params.layers": ["[8, 8]", "[4]", None],
        "ok": pd.array([None, None, True], dtype="boolean"),
    }
    assert_frame_equal(read_table(path), pd.DataFrame(expected), check_exact=True)


def test_a_letter_has_one_spelling_in_json_lines(tmp_path):
    (tmp_path / "runs").write_text(json_lines(pd.DataFrame({"kind": ["b\u00e9ton", "be\u0301ton"]})))
    assert set(read_table(tmp_path / "runs")["kind"]) == {"béton"}


def test_a_folder_of_parquet_files_that_differ(tmp_path):
    for folder, columns in {
        "mach=0.5": {"y": [1, 2]},
        "mach=__HIVE_DEFAULT_PARTITION__": {"y": [2.5], "z": [7]},
    }.items():
        (tmp_path / folder).mkdir()
        pq.write_table(pa.table(columns), tmp_path / folder / "part")
    (tmp_path / "_SUCCESS").touch()
    with pytest.warns(DataWarning, match="some of the files lack 'z'"):
        table = read_table(tmp_path)
    assert_frame_equal(table, pd.DataFrame({"y": [1, 2, 2.5], "z": [None, None, 7.0], "mach": [0.5, 0.5, None]}))
    with pytest.warns(DataWarning, match="some of the files lack 'z'"):
        assert read_table(tmp_path, columns="z")["z"].isna().tolist() == [True, True, False]
    (tmp_path / "more.csv").touch()
    with pytest.warns(DataWarning, match=r"not 'more\.csv'"):
        assert read_table(tmp_path, columns="mach")["mach"].count() == 2
    pq.write_table(pa.table({"y": ["a"]}), tmp_path / "words.parquet")
    with pytest.raises(ValueError, match=r"do not hold one table.* y "):
        read_table(tmp_path)
    (tmp_path / "words.parquet").write_bytes(b"")
    with pytest.raises(ValueError, match=r"'words\.parquet' is damaged"):
        read_table(tmp_path)
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(ValueError, match="deleted rows"):
        read_table(tmp_path)


def test_feather_keeps_types_and_index(tmp_path):
    frame = RUNS.astype({"mesh": "category"}).set_axis(np.arange(60) ** 2)
    frame.to_feather(tmp_path / "runs")
    assert_frame_equal(read_table(tmp_path / "runs", columns=["lift", "mesh"]), frame[["lift", "mesh"]])


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels_make_a_category_only_if_every_value_has_one(write, tmp_path):
    frame = pd.DataFrame({"arm": [1, 2, 1], "age": [31, 99, 45], "site": ["a", "", "b"], "day": [date(2024, 3, 1)] * 3})
    write(frame, tmp_path / "runs", variable_value_labels={"arm": {1: "drug", 2: "placebo"}, "age": {99: "refused"}})
    with pytest.warns(DataWarning, match=r"'age' was read as numbers.* 99 \('refused'\).*na=99"):
        table = read_table(tmp_path / "runs")
    assert table["arm"].tolist() == ["drug", "placebo", "drug"] and not table["arm"].cat.ordered
    assert table["age"].tolist() == [31, 99, 45]
    assert table["site"].isna().tolist() == [False, True, False]
    assert table["day"].tolist() == [pd.Timestamp(2024, 3, 1)] * 3


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
@pytest.mark.parametrize("na", [[9, 99], ["unknown", "refused"]])
def test_a_missing_code_may_have_a_label(write, na, tmp_path):
    labels = {"arm": {1: "drug", 2: "placebo", 9: "unknown"}, "age": {99: "refused"}}
    write(pd.DataFrame({"arm": [1, 9, 2], "age": [31, 99, 45]}), tmp_path / "runs", variable_value_labels=labels)
    expected = pd.DataFrame({"arm": pd.Categorical(["drug", None, "placebo"]), "age": [31, None, 45]})
    assert_frame_equal(read_table(tmp_path / "runs", na=na), expected)


@pytest.mark.parametrize(
    ("write", "spelling"),
    [
        (pyreadstat.write_sav, "TIME11.2"),
        (pyreadstat.write_sav, "DTIME23.2"),
        (pyreadstat.write_xport, "TIME8"),
        (pyreadstat.write_xport, "HHMM5"),
        (pyreadstat.write_sas7bdat, "TIME8"),
    ],
)
def test_durations_do_not_wrap_at_a_day(write, spelling, tmp_path):
    frame = pd.DataFrame({"x": [1.0, 2, 3, 4], "took": [100_000.5, 30, None, -60]})
    write(frame, tmp_path / "runs", variable_format={"took": spelling})
    assert_frame_equal(read_table(tmp_path / "runs"), frame)


def test_matrices_join_the_vectors_of_their_length(tmp_path):
    X, path = np.arange(12.0).reshape(4, 3), tmp_path / "runs.mat"
    labels = np.array(["a", "bb", "a", "bb"], dtype=object)
    scipy.io.savemat(path, {"X": X, "y": X[:, :1], "ok": X[:, 0] > 4, "kind": labels, "bounds": [0, 1]})
    with pytest.warns(DataWarning, match="arrays of 4 rows were read, not 'bounds'"):
        table = read_table(path)
    assert table.iloc[3].to_dict() == {"X.1": 9, "X.2": 10, "X.3": 11, "y": 9, "ok": True, "kind": "bb"}
    assert table["ok"].dtype == bool
    assert_frame_equal(read_table(path, table="X"), pd.DataFrame(X, columns=["x1", "x2", "x3"]))
    np.save(tmp_path / "X.npy", X.astype(">f8"))
    assert_frame_equal(read_table(tmp_path / "X.npy"), read_table(path, table="X"))


def test_a_matlab_struct_for_each_run(tmp_path):
    runs = np.array([(1.5, "a"), (2.5, "b"), (np.empty(0), "a")], dtype=[("x", object), ("kind", object)])
    scipy.io.savemat(tmp_path / "runs.mat", {"runs": runs})
    assert_frame_equal(read_table(tmp_path / "runs.mat"), pd.DataFrame({"x": [1.5, 2.5, None], "kind": list("aba")}))


def test_matlab_files_that_need_matlab(tmp_path):
    (tmp_path / "runs.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + bytes(400))
    with pytest.raises(ValueError, match="'-v7'"):
        read_table(tmp_path / "runs.mat")
