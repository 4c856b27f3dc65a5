"""The JSON, Excel, terminal and HTML forms of a study, and how they are written."""

import html
import io
import json
import os
import re
import subprocess
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from rich.cells import cell_len

from gsadata._notes import note
from gsadata._writing import write_whole
from gsadata.report.axes import Axis
from gsadata.report.effects import effect, scale_of
from gsadata.report.html import render_html
from gsadata.report.json_file import render_json
from gsadata.report.sentences import MEANINGS, advice, answer, unmarked
from gsadata.study.ranking import ranking_note
from tests.report_cases import (
    AWKWARD,
    CASES,
    IMPORT_PATH,
    assemble,
    batch_study,
    blank_study,
    class_study,
    make_explanation,
    make_inputs,
    make_output,
    make_study,
    mixed_study,
    validated,
)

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
    assert not re.search(r"\bnan\b|(?<!=)\bNone\b|…", repr(study) + render_html(study).decode() + study._repr_html_())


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
        "speed matters most for lift, with 50% of the variance, followed by angle (25%) and chord (12%). "
        "Together the inputs explain 88%.",
        "You can drop paint: a model refitted without it loses at most 1% of the variance.",
        "The rows cannot tell whether chord can go, so keep it for now.",
    ]


@pytest.mark.parametrize(("error", "settled"), [(0.001, True), (0.3, False)])
def test_the_answer_agrees_with_the_note_on_the_ranking(error, settled):
    study = make_study()
    shares = study.summary["shapley"].to_numpy()
    places, ranking = ranking_note(
        "lift", study.summary.index, shares, shares - error, shares + error, 0.01, 800, "rows"
    )
    study._findings.outputs[0] = replace(study._findings.outputs[0], is_settled=places == len(shares))
    assert ("is settled" in ranking) == settled
    assert ("do not settle" in answer(study)[0]) != settled


@pytest.mark.parametrize(("places", "doubt"), [(0, "ranking."), (1, "ranking below place 1."), (3, None)])
def test_the_answer_doubts_only_the_order_of_the_inputs_that_it_names(places, doubt):
    study = make_study()
    study._findings.outputs[0] = replace(study._findings.outputs[0], is_settled=False, settled_places=places)
    assert f"do not settle the {doubt}" in answer(study)[0] if doubt else "settle" not in answer(study)[0]


def test_tied_leaders_are_named_together():
    study = make_study()
    study.summary["shapley"] = [0.302, 0.298, 0.2, 0.0]
    assert unmarked(answer(study)[0]).startswith(
        "speed and angle matter most for lift, with about 30% of the variance each, followed by chord (20%)."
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
    assert unmarked(answer(mixed_study())[0]).startswith("These inputs do not clearly explain hum")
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


def chart(study, column):
    output = study._findings.outputs[0]
    return effect(output, column, scale_of(output, [column]))


def test_a_group_shows_the_effect_of_each_member():
    output = make_output("lift", make_inputs(["wing", "x", "paint"]))
    study = assemble([replace(output, explanation=make_explanation(["span", "sweep"]), table=output.table.drop("x"))])
    study._findings.members["wing"] = ["span", "sweep"]
    page = render_html(study).decode()
    assert re.findall("<figcaption><strong><bdi>(.*?)<", page) == ["span", "sweep"]


def test_effects_tell_a_rise_from_a_peak_and_from_nothing():
    rise, peak, nothing = (unmarked(chart(make_study("abc"), column).sentence) for column in "abc")
    assert rise == "As it goes from 0 to 1, lift rises by 1."
    assert peak == "lift peaks when this input is near 0.5, and is 0.4 lower near 0."
    assert "does not clearly move" in nothing


def test_a_caption_says_if_the_two_values_that_it_quotes_may_not_differ():
    study = make_study("abc")
    effects = study._findings.outputs[0].explanation.effects
    effects.loc[effects.index[effects["input"] == "a"][-1], "effect_low"] = -9.0
    assert unmarked(chart(study, "a").sentence).endswith("confirm a change, but not between those two values.")


def test_an_effect_on_an_event_is_on_its_probability():
    sentence = unmarked(chart(make_study(event=True), "speed").sentence)
    assert sentence.endswith("the probability of lift > 10 rises by 100 points.")


def test_a_blank_is_a_value_of_its_own():
    curve, levels = chart(blank_study(), "speed"), chart(blank_study(), "finish")
    assert unmarked(curve.sentence).endswith("rises by 1. Where this input is blank, it is 0.8 above its average.")
    assert curve.blanks[0][0] > max(y for _, y in curve.lines[0])
    assert [level.label for level in levels.levels] == [None, "high", "blank", "low"]
    assert "highest where it is blank, and 0.4 lower for low" in unmarked(levels.sentence)


def test_pairs_and_rules_reach_every_report(tmp_path):
    study = make_study(event=True)
    for text in (visible(study), " ".join(repr(study).split())):
        assert "speed and angle act together, for 12% of the variance" in text
        assert "`speed` > 0.5 and `paint` <= 0.25" in text
    study.to_excel(tmp_path / "study.xlsx")
    sheets = pd.read_excel(tmp_path / "study.xlsx", sheet_name=["Effects", "Interactions", "Rules"], engine="openpyxl")
    for sheet, table in zip(sheets.values(), (study.effects, study.interactions, study.rules), strict=True):
        pd.testing.assert_frame_equal(sheet, table, check_dtype=False)


def test_the_idle_inputs_of_a_wide_table_fold_into_a_line():
    study = CASES["wide"]()
    study._findings.outputs[0].table.iloc[6:, 0] = "drop"
    line = "144 more inputs (144 to drop), with at most 0.8% each"
    assert f"<summary>{line}</summary>" in render_html(study).decode()
    assert line in repr(study)
    assert len(repr(study).splitlines()) < 70


def test_the_answer_speaks_of_classes():
    study = class_study()
    assert [unmarked(sentence) for sentence in answer(study) + advice(study)][:3] == [
        "speed matters most for telling the classes of kind apart, with a share of 50%, followed by angle (25%) and "
        "finish (12%). Together the inputs explain 88% of the variance of the class.",
        "The model picks the right class for 92% of unseen rows, against 59% for always guessing the commonest, ant; "
        "its AUC is 0.97. Its commonest mistake is to take ant for bee, in 10% of that class's rows. It never picks "
        "wasp.",
        "You can drop paint: a model refitted without it loses at most 1% of the variance.",
    ]
    assert "dashed line" not in visible(study)


@pytest.mark.parametrize(("count", "lines"), [(2, 1), (3, 3), (30, 4)])
def test_effects_on_classes_are_probabilities(count, lines):
    curve = chart(class_study([f"c{k}" for k in range(count)]), "speed")
    assert (len(curve.lines), curve.y.kind) == (lines, "points")
    assert f"probability that kind is {'c1' if count == 2 else 'c0'}" in unmarked(curve.sentence)


def test_the_confusion_table_reaches_the_workbook_and_json(tmp_path):
    study = class_study(["=1+1", 7, "rare"])
    study.to_excel(tmp_path / "study.xlsx")
    table = pd.read_excel(tmp_path / "study.xlsx", "Confusion", engine="openpyxl").fillna(0)
    assert table["observed"].tolist() == ["=1+1", 7, "rare"]
    rates = table[["predicted =1+1", "predicted 7", "predicted rare"]]
    np.testing.assert_allclose(rates, [[0.9, 0.1, 0], [0, 1, 0], [0, 1, 0]])
    document = json.loads(render_json(study))
    assert document["classes"] == {"kind": ["=1+1", 7, "rare"]}
    np.testing.assert_array_equal(document["confusion"]["kind"], study._findings.outputs[0].confusion)


def test_scores_say_what_was_held_out():
    study = batch_study()
    assert "explain 88% on unseen batches (96% on unseen rows of known batches)." in answer(study)[0]
    assert advice(study)[0].endswith("of the variance on unseen batches.")
    assert "87.5% explained on unseen batches" in repr(study)
    assert "96.0%on unseen rows of known batches" in visible(study)
    assert re.search("no model predicted unseen stretches of time .* do predict 96%", answer(CASES["time"]())[0])


@pytest.mark.parametrize("render", [repr, visible, lambda study: re.sub("<[^>]*>", "", study._repr_html_())])
def test_an_alarm_comes_once_between_the_answer_and_the_advice(render):
    text = " ".join(render(batch_study()).split())
    remark = "1 more note" if render is repr else "A blank in"
    places = [text.index(words) for words in ("matters most", "Caution: The rows come in", "You can drop", remark)]
    assert places == sorted(places)
    assert text.count("The rows come in") == 1


def test_many_alarms_do_not_bury_the_answer():
    study = make_study()
    study.notes[:0] = [note("batches", ["a"], count=count, how="") for count in range(5)]
    assert (repr(study).count("Caution"), repr(study).count("The rows come in")) == (3, 5)


def test_json_and_the_workbook_hold_scores_the_path_and_codes(tmp_path):
    study = batch_study()
    study.notes.append("Added by hand.")
    document = json.loads(render_json(study))
    assert document["notes"] == study.notes
    assert [list(details.values())[1:] for details in document["note_details"]] == [
        ["batches", ["angle", "chord"], None, True],
        ["blanks", ["speed"], None, False],
        [None, [], None, False],
    ]
    assert (document["rows"], document["held_out"]) == ({"lift": 800}, {"lift": "batches"})
    assert document["scores"] == study.scores.to_dict("index")
    pd.testing.assert_frame_equal(pd.DataFrame(document["path"]), study.path)
    study.to_excel(tmp_path / "study.xlsx")
    sheets = pd.read_excel(tmp_path / "study.xlsx", None, engine="calamine")
    pd.testing.assert_frame_equal(sheets["Path"], study.path)
    pd.testing.assert_frame_equal(sheets["Outputs"].set_index("output")[study.scores.columns], study.scores)
    assert sheets["Notes"]["code"].tolist()[:2] == ["batches", "blanks"]
    assert sheets["Answer"]["answer"][1] == study.notes[0]


def test_the_path_says_how_many_inputs_suffice():
    assert "It takes all 4 to reach 88%." in visible(batch_study())
    assert "The first 7 inputs reach 87%; the rest of the list adds at most 1%." in visible(CASES["wide"]())
    assert "The best few" not in visible(CASES["time"]()) + visible(make_study())


def test_the_conditional_test_is_explained_where_it_is_shown():
    study = assemble([validated(make_output("lift", make_inputs(["speed", "b", "c"])))])
    assert MEANINGS["p_conditional"] in visible(study)
    assert MEANINGS["p_conditional"] not in visible(make_study())


@pytest.mark.parametrize("ends", [(0, 1), (-3e-12, 8e-12), (1e9, 1e9 + 1), (0, 1e15), (5, 5), (0, 0)])
def test_ticks_are_distinct_and_where_their_labels_say(ends):
    axis = Axis.around(ends)
    places, labels = zip(*axis.ticks(), strict=True)
    assert len(set(labels)) == len(labels) >= 2
    np.testing.assert_allclose(axis.place([float(label.replace(",", "")) for label in labels]), places, atol=0.02)


def test_the_html_report_loads_no_plotting_library():
    code = (
        "import sys; from report_cases import make_study; from gsadata.report.html import render_html;"
        "render_html(make_study()); print({'matplotlib', 'seaborn'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], env=os.environ | IMPORT_PATH, text=True) == "set()\n"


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


@pytest.mark.parametrize(
    ("stream", "files", "bar"),
    [("cp1252", "utf-8", "#"), ("ascii", "utf-8", "#"), ("utf-8", "cp1252", "#"), ("utf-8", "UTF-8", "█")],
)
def test_a_study_prints_to_any_stream(monkeypatch, stream, files, bar):
    study = assemble([make_output("温度", make_inputs("abc"))])
    monkeypatch.setattr("locale.getpreferredencoding", lambda *arguments: files)
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), stream, write_through=True)) as output:
        print(study)
    text = output.buffer.getvalue().decode(stream)
    assert 2 * bar in text
    assert ("温度" if stream == "utf-8" else r"\u6e29\u5ea6") in text
