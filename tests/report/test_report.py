"""The JSON, Excel, terminal and HTML forms of a study, and how they are written."""

import html
import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from rich.cells import cell_len

from gsadata._writing import write_whole
from gsadata.report.axes import Axis
from gsadata.report.effects import effect, slice_means
from gsadata.report.html import render_html
from gsadata.report.sentences import MEANINGS, advice, answer, unmarked
from gsadata.study.ranking import ranking_note
from tests.report_cases import AWKWARD, CASES, assemble, make_inputs, make_output, make_study, mixed_study

every_case = pytest.mark.parametrize("case", CASES)


def visible(study):
    page = re.sub("<style>.*</style>", "", render_html(study).decode(), flags=re.DOTALL)
    return html.unescape(re.sub("<[^>]*>", "", page))


def test_json_still_holds_the_stored_example_of_format_1(tmp_path):
    mixed_study().to_json(tmp_path / "study.json")
    written = json.loads((tmp_path / "study.json").read_text())
    stored = json.loads(Path(__file__).with_name("report_format_1.json").read_text())
    for old, new in zip(stored.pop("summary"), written["summary"], strict=True):
        assert {key: new[key] for key in old} == old
    assert {key: written[key] for key in stored} == stored


@every_case
def test_json_is_strict_and_equals_the_summary(case, tmp_path):
    study = CASES[case]()
    study.to_json(tmp_path / "study.json")
    document = json.loads((tmp_path / "study.json").read_text(), parse_constant=pytest.fail)
    table = pd.DataFrame(document["summary"])
    assert table["input"].tolist() == study.summary.index.get_level_values(-1).tolist()
    assert table["output"].unique().tolist() == study.explained.index.tolist()
    np.testing.assert_array_equal(table["shapley"], study.summary["shapley"])
    assert [document[key] for key in ("keep", "drop", "unsure")] == [study.keep, study.drop, study.unsure]


@every_case
def test_excel_equals_the_summary_and_has_no_formula(case, tmp_path):
    study = CASES[case]()
    study.to_excel(tmp_path / "study.xlsx")
    table = pd.read_excel(tmp_path / "study.xlsx", engine="openpyxl")
    assert table["input"].tolist() == study.summary.index.get_level_values(-1).tolist()
    np.testing.assert_allclose(table["shapley"], study.summary["shapley"])
    book = openpyxl.load_workbook(tmp_path / "study.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert book["Notes"]["A2"].value == study.notes[0]


@every_case
def test_text_fits_80_columns_and_never_says_nan(case):
    study = CASES[case]()
    assert max(map(cell_len, repr(study).splitlines())) <= 80
    assert not re.search(r"\bnan\b|\bNone\b|…", repr(study) + render_html(study).decode() + study._repr_html_())


def test_terminal_row():
    row = next(line for line in repr(make_study()).splitlines() if line.startswith("paint"))
    assert row.split() == ["paint", "drop", "-0.4%", "-3.5", "to", "2.7%", "-0.2%", "-0.6%"]


@pytest.mark.parametrize("name", AWKWARD)
def test_names_are_shown_as_typed(name):
    study = make_study(names=[name, "b", "c"])
    assert f"\n{name} " in repr(study)
    assert f"{name} matters most" in visible(study)
    assert f"<td>{html.escape(name)}</td>" in study._repr_html_()


def test_control_characters_are_spelt_out(tmp_path):
    name = "a\x1b[2J\x02\n\u202eb"
    study = make_study(names=[name, "b", "c"])
    study.notes.append(name)
    for text in repr(study), visible(study):
        assert r"a\x1b[2J\x02\n\u202eb" in text
        assert not set(text) & set("\x1b\x02\u202e")
    study.to_excel(tmp_path / "study.xlsx")
    assert pd.read_excel(tmp_path / "study.xlsx", engine="calamine")["input"][0] == name


def test_the_answer():
    study = make_study()
    assert [unmarked(sentence) for sentence in answer(study) + advice(study)] == [
        "speed matters most for lift, with 50% of the variation, followed by angle (25%) and chord (12%). "
        "Together the inputs explain 88%.",
        "You can drop paint: a model refitted without it loses at most 1% of the variation.",
        "The rows cannot tell whether chord can go, so keep it for now.",
    ]


@pytest.mark.parametrize(("error", "settled"), [(0.001, True), (0.3, False)])
def test_the_answer_agrees_with_the_note_on_the_ranking(error, settled):
    study = make_study()
    study.summary["shapley_high"] = 1.0  # Overlapping intervals decide nothing.
    shares = np.tile(study.summary[["shapley"]], 11)
    is_settled, note = ranking_note("lift", list(study.summary.index), shares, np.full(4, error**2), 800, 0.01, 0.95)
    study._findings.outputs[0] = replace(study._findings.outputs[0], is_settled=is_settled)
    assert ("is settled" in note) == settled
    assert ("do not settle" in answer(study)[0]) != settled


def test_tied_leaders_are_named_together():
    study = make_study()
    study.summary["shapley"] = [0.302, 0.298, 0.2, 0.0]
    assert unmarked(answer(study)[0]).startswith(
        "speed and angle matter most for lift, with about 30% of the variation each, followed by chord (20%)."
    )


def test_dropping_an_input_with_a_large_share_is_explained():
    study = make_study()
    study.summary.loc["paint", "shapley"] = 0.12
    assert "carry the same information" in advice(study)[1]


@pytest.mark.parametrize("length", [19, 24, 29])
def test_bars_give_way_before_a_name_folds(length):
    study = make_study(names=["n" * length, "b", "c"])
    assert re.search(f"^n{{{length}}} +keep", repr(study), flags=re.MULTILINE)


def test_an_unexplained_output_is_said_first_and_not_ranked():
    assert unmarked(answer(mixed_study())[0]).startswith("These inputs do not explain hum")
    text = visible(make_study(kind="noise"))
    assert "matters most" not in text
    assert "What the important inputs do" not in text


def test_hsic_and_hellinger_are_explained_only_when_present():
    study = make_study()
    study.summary["hsic"] = np.nan
    assert MEANINGS["hsic"] not in visible(study)
    study.summary[["hsic", "hellinger"]] = 0.3
    assert MEANINGS["hsic"] in visible(study)
    assert MEANINGS["hellinger"] in visible(study)


def test_only_significant_dependence_is_listed():
    text = visible(make_study())
    assert "speed and angle" in text
    assert "speed and paint" not in text


def test_a_group_shows_the_effect_of_each_member():
    inputs = make_inputs(["span", "sweep", "paint"])
    output = make_output("lift", inputs.set_axis(["wing", "x", "paint"], axis=1))
    study = assemble([replace(output, inputs=inputs, table=output.table.drop("x"))])
    study._findings.members["wing"] = ["span", "sweep"]
    page = render_html(study).decode()
    assert re.findall("<figcaption><strong><bdi>(.*?)<", page) == ["span", "sweep"]


def test_effects_tell_a_rise_from_a_peak_and_from_nothing():
    output = make_output("lift", make_inputs("abc", n=4000))
    rise, peak, nothing = (unmarked(effect(output, column, 50).sentence) for column in "abc")
    assert "the average of lift rises" in rise
    assert re.search(r"peaks at .* when this input is near 0\.[45]", peak)
    assert "does not clearly move" in nothing


def test_an_effect_on_an_event_is_its_probability():
    output = make_output("lift", make_inputs("abc"), event=True)
    output = replace(output, in_event=output.inputs["a"].to_numpy() < 0.5)
    assert effect(output, "a", 50).sentence.endswith("the probability falls from 100% to 0%.")


def test_effects_use_the_weights():
    means = slice_means(np.array([0, 0, 1]), np.array([0.0, 4.0, 7.0]), np.array([3.0, 1.0, 2.0]))
    np.testing.assert_allclose(means.mean, [1, 7])


@pytest.mark.parametrize(
    ("convert", "expected"),
    [
        (lambda x: x > 0.5, "highest for True and lowest for False"),
        (lambda x: (x > 0.5).map({True: "big", False: "small"}), "highest for big"),
        (lambda x: (30 * x).astype(int).astype("category"), "12 most frequent of 30"),
        (lambda x: pd.Timestamp("2020-01-01") + pd.to_timedelta(300 * x, unit="D"), "from 2020-01-"),
        (lambda x: x + 1e9, "from 1,000,000,000.0"),
        (lambda x: 0 * x, "does not clearly move"),
    ],
)
def test_effects_of_every_kind_of_column(convert, expected):
    output = make_output("lift", make_inputs("abc"))
    assert expected in visible(assemble([replace(output, inputs=output.inputs.assign(a=lambda t: convert(t.a)))]))


@pytest.mark.parametrize("ends", [(0, 1), (-3e-12, 8e-12), (1e9, 1e9 + 1), (0, 1e15), (5, 5), (0, 0)])
def test_ticks_are_distinct_and_where_their_labels_say(ends):
    axis = Axis.around(ends)
    places, labels = zip(*axis.ticks(), strict=True)
    assert len(set(labels)) == len(labels) >= 2
    np.testing.assert_allclose(axis.place([float(label.replace(",", "")) for label in labels]), places, atol=0.02)


def test_the_html_report_loads_no_plotting_library():
    code = (
        "import sys; from tests.report_cases import make_study; from gsadata.report.html import render_html;"
        "render_html(make_study()); print({'matplotlib', 'seaborn'} & set(sys.modules))"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True) == "set()\n"


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_on_the_second_file_leaves_the_first_untouched(failure, tmp_path, monkeypatch):
    first = tmp_path / "first"
    first.write_text("old")
    calls = []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) == 2:
            raise failure

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(type(failure)):
        write_whole({first: b"new", tmp_path / "second": b"new"})
    assert list(tmp_path.iterdir()) == [first]
    assert first.read_text() == "old"


def test_writing_follows_a_link_and_keeps_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(mode=0o600)
    link.symlink_to(real)
    write_whole({link: b"new"})
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize(("name", "message"), [(".", "is a folder"), ("absent/a.html", "does not exist")])
def test_an_impossible_path_is_refused(name, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        make_study().to_html(tmp_path / name)
