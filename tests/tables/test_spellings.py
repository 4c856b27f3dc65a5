"""Labels that differ only in how they were typed, or that spell measurements."""

import json

import pandas as pd
import pytest

import gsadata as gsa
from gsadata.cli import main
from gsadata.tables.columns import describe
from gsadata.tables.misread import misread
from gsadata.tables.spellings import similar_labels
from tests.methods import uniform

TABLE = uniform(60)[["x1"]].assign(site=["North", "NORTH", "North.", "South"] * 15, y=lambda table: table["x1"])


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_a_frame_and_a_file_get_the_same_note(tmp_path, capsys):
    study = gsa.analyze(TABLE, "y", model="linear", confidence=None)
    (found,) = [note for note in study.notes if note.code == "similar_labels"]
    assert found.inputs == ["site"] and "'NORTH', 'North' and 'North.'" in found and "South" not in found
    TABLE.to_csv(tmp_path / "runs.csv", index=False)
    with pytest.raises(SystemExit, match="0"):
        main(["analyze", str(tmp_path / "runs.csv"), "-yy", "--model=linear", "--n-jobs=1", "--json=-"])
    assert json.loads(capsys.readouterr().out)["notes"].count(found) == 1


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize(
    ("labels", "are_alike"),
    [
        (["cast iron", "Cast  iron ", None], True),
        (["West", "Ｗｅｓｔ"], True),
        (["b\u00e9ton", "be\u0301ton"], True),
        (["Straße", "STRASSE"], True),
        (["1.5", "15", "a.b", "ab"], False),
        (["", ".", " "], False),
    ],
)
def test_which_labels_are_alike(labels, are_alike, dtype):
    assert bool(similar_labels("kind", pd.Series(labels, dtype=dtype))) == are_alike


def test_lengths_of_time_in_a_frame_are_pointed_out():
    took = pd.Series([f"{k}.5{unit}" for k in range(15) for unit in ("s", "min")])
    assert misread(describe(took), len(took)).content == "lengths of time"
