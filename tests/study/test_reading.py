"""Opening a stored result."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from gsadata.cli import main
from gsadata.report.excel import render_excel
from gsadata.report.html import render_html
from gsadata.report.json_file import render_json
from tests.methods import noise, uniform
from tests.report_cases import CASES

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
FIRST_RELEASE = Path(__file__).parents[1] / "stored" / "result-ae70059.json"


@pytest.fixture(scope="module")
def stored():
    X = uniform(400, 4).assign(kind=["u", "v"] * 200, lot=np.arange(400) % 20)
    table = X.assign(y=X.x1 * X.x2 + noise(400) / 30, side=np.where(X.x3 > 0.5, "up", "down"), same=1.0)
    study = gsa.analyze(table, ["y", "side", "same"], groups={"pair": ["x1", "x2"]}, clusters="lot", tolerance=0.02)
    return table, study, render_json(study)


def reopened(content, tmp_path):
    (tmp_path / "result.json").write_bytes(content)
    return gsa.read_study(tmp_path / "result.json")


def test_a_reopened_study_has_the_same_members(stored, tmp_path):
    _, study, content = stored
    again = reopened(content, tmp_path)
    for member in ("summary", "scores", "path", "effects", "interactions", "rules"):
        pd.testing.assert_frame_equal(getattr(again, member), getattr(study, member))
    assert (again.keep, again.drop, again.best(2), repr(again)) == (study.keep, study.drop, study.best(2), repr(study))
    assert [(n, n.code, n.inputs, n.output) for n in again.notes] == [
        (n, n.code, n.inputs, n.output) for n in study.notes
    ]
    assert render_json(again) == content
    with pytest.raises(ValueError, match="without its model"):
        again.predict(uniform(5))


@pytest.mark.parametrize("case", CASES)
def test_a_report_is_the_same_from_the_stored_result(case, tmp_path):
    study = CASES[case]()
    assert render_html(reopened(render_json(study, include_rows=True), tmp_path)) == render_html(study)


def test_the_file_says_what_made_it_and_holds_no_row_unless_asked(stored):
    table, study, content = stored
    document, cells = json.loads(content), table[["x1", "x2", "x3", "y"]].stack().map(repr)
    assert (document["versions"]["gsadata"], document["versions"]["numpy"]) == (gsa.__version__, np.__version__)
    assert {"y": ["y", "side", "same"], "clusters": "lot", "tolerance": 0.02}.items() <= document["arguments"].items()
    assert not any(cell in content.decode() for cell in cells)
    assert repr(table.y.tolist()[0]) in render_json(study, include_rows=True).decode()
    assert json.loads(render_json(gsa.analyze(uniform(50), noise(50).tolist())))["arguments"]["y"] == "<list>"


def test_a_result_of_the_first_release_opens_whole_and_renders(capsys, tmp_path):
    document, study = json.loads(FIRST_RELEASE.read_text()), gsa.read_study(FIRST_RELEASE)
    again = json.loads(render_json(study))
    assert {key: again[key] for key in document} == document
    assert study.effects.empty and study.rows.isna().all() and render_excel(study)
    assert study.plot().get_xlabel() and "has no effects" in study.plot(kind="effects").texts[0].get_text()
    with pytest.raises(SystemExit, match="0"):
        main(["report", str(FIRST_RELEASE), "--report", str(tmp_path / "out.html")])
    for text in ((tmp_path / "out.html").read_text(), capsys.readouterr().out):
        assert "matters most" in text and " nan" not in text and "0 rows" not in text.replace("00 rows", "")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[:500], "damaged, or is no JSON"),
        (lambda content: b"\x80\x04cos\nsystem\n.", "damaged, or is no JSON"),
        (lambda content: b"[" * 100_000, "damaged, or is no JSON"),
        (lambda content: b"[1]", "no result of gsadata"),
        (lambda content: content.replace(b'"format": 1', b'"format": 2'), "has format 2.*upgrade"),
        (lambda content: content.replace(b'"keep": [', b'"kept": ['), "lacks 'keep'"),
        (lambda content: content.replace(b'"verdict": "keep"', b'"verdict": "yes"'), "a verdict is none of"),
    ],
)
def test_a_damaged_or_later_file_gets_a_clear_error(stored, damage, message, tmp_path):
    with pytest.raises(ValueError, match=f"result.json.*{message}"):
        reopened(damage(stored[2]), tmp_path)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda document: document.update(tolerance=-3), "tolerance is negative"),
        (lambda document: document["effects"][0].update(effect=None), "an effect is blank"),
        (lambda document: document["effects"][0].update(value=None), "a blank is not the last"),
    ],
)
def test_a_value_that_no_study_can_hold_is_named(stored, damage, message, tmp_path):
    document = json.loads(stored[2])
    damage(document)
    with pytest.raises(ValueError, match=message):
        reopened(json.dumps(document).encode(), tmp_path)


def places(value, path=()):
    """The path of every value in a document, with only the first entry of each list."""
    items = value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    return [path, *(found for key, item in items for found in places(item, (*path, key)))]


def test_any_one_wrong_value_is_refused_or_harmless(stored, tmp_path):
    rng, refused = np.random.default_rng(0), 0
    for *parents, last in places(json.loads(stored[2]))[1:]:
        inner = document = json.loads(stored[2])
        for key in parents:
            inner = inner[key]
        inner[last] = [None, "text", [], {}, -3][rng.integers(5)]
        try:
            study = reopened(json.dumps(document).encode(), tmp_path)
        except ValueError:
            refused += 1
        else:
            assert render_html(study), (parents, last)
    assert refused > 40
