"""Text files as particular programs, instruments and keyboards write them."""

import csv

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from gsadata import DataWarning
from gsadata.files.reader import column_names

pytestmark = pytest.mark.filterwarnings("error")

TABLE = pd.DataFrame({"a": [1.5, 4.5, 7.5], "b": [-2.5, 5.25, -8.5], "c": [3.5, -6.5, 9.75]})
UNNAMED = TABLE.set_axis(["x1", "x2", "x3"], axis=1)
SPACED = "1.5 -2.5 3.5\n4.5 5.25 -6.5\n7.5 -8.5 9.75\n"
COMMAS = SPACED.replace(" ", ",")


def each_line(template, text=SPACED):
    return "".join(template.format(line) + "\n" for line in text.splitlines())


NAMED_FORMS = {
    "Tecplot": 'TITLE = "run"\nVARIABLES = "a", "b", "c"\nZONE I=3, F=POINT\n' + SPACED,
    "Tecplot, a name a line": 'VARIABLES = "a"\n"b"\n"c"\nZONE T="one"\n I=3, J=1\n' + SPACED,
    "Tecplot with commas": "variables=a,b,c\n" + COMMAS,
    "a setting called variables": "Variables = all\na b c\n" + SPACED,
    "Fluent": '"report-0"\n"a" "b etc.."\n("a" "b" "c")\n' + SPACED,
    "COMSOL": "% Model,wing.mph\n% Version,COMSOL 6.1\n% a,b,c\n" + COMMAS,
    "NumPy, names with commas": "# a,b,c\n" + SPACED,
    "names with commas": "a, b, c\n" + SPACED,
    "a comment after a row": "a b c\n" + SPACED.replace("3.5\n", "3.5 # first try\n"),
    "a Markdown fence": "```csv\na,b,c\n" + COMMAS + "```\n",
    "all quoted, under a title": "Second campaign\n" + each_line('"{}"', "a b c\n" + SPACED).replace(" ", '" "'),
    "pandas' printout": TABLE.to_string(),
    "full-width digits": "a,b,c\n" + COMMAS.replace("1.5", "１．５").replace("-6", "－６"),
    "accounting format": "a,b,c\n$1.50,($2.50),$3.50\n$4.50,$5.25,$(6.50)\n$7.50,(8.50 €),$9.75\n",
}
UNNAMED_FORMS = {
    "Octave": "# Created by Octave\n# name: A\n# type: matrix\n# rows: 3\n# columns: 3\n" + SPACED,
    "Grace": '# energy\n@    title "Energy"\n@TYPE xy\n@ s0 legend "a"\n' + SPACED,
    "Fortran 3E10.3": " 0.150E+01-0.250E+01 0.350E+01\n 0.450E+01 0.525E+01-0.650E+01\n"
    " 0.750E+01-0.850E+01 0.975E+01\n",
    "Fortran 3F5.2": " 1.50-2.50 3.50\n 4.50 5.25-6.50\n 7.50-8.50 9.75\n",
    "full-width digits": COMMAS.replace("1.5,-2.5,3.5", "１.５,-２.５,３.５"),
}


@pytest.mark.parametrize("form", NAMED_FORMS)
def test_programs_that_name_their_columns(read, form):
    assert_frame_equal(read(NAMED_FORMS[form]), TABLE, check_exact=True)


@pytest.mark.parametrize("form", UNNAMED_FORMS)
def test_programs_that_do_not(read, form):
    assert_frame_equal(read(UNNAMED_FORMS[form]), UNNAMED, check_exact=True)


@pytest.mark.parametrize("above", ["rate = 100\ngain = 2.5\n", "3 3\n"])
def test_settings_and_sizes_are_neither_names_nor_data(read, above):
    with pytest.warns(DataWarning, match="taken for a title"):
        assert_frame_equal(read(above + SPACED), UNNAMED)


def test_fixed_fields_that_are_full_or_blank_far_down(read):
    table = read("  1  10.00   0.50\n" * 500 + "  21000.00   1.50\n  3          2.50\n")
    np.testing.assert_array_equal(table[-3:], [[1, 10, 0.5], [2, 1000, 1.5], [3, np.nan, 2.5]])


def test_numbers_that_touch_in_every_row_are_reported(read):
    with pytest.warns(DataWarning, match="several numbers in one cell"):
        read("".join(f"{run}.50-2.50\n" for run in range(20)))


@pytest.mark.parametrize(
    ("template", "further"),
    [('"{}"', 0), ("{};", 0), ("{},", 0), ("{},cast iron", 1), ("{};cast iron", 1), ('"{}","cast iron"', 1)],
)
@pytest.mark.parametrize("body", [SPACED, SPACED.replace(" ", "   ")])
def test_numbers_that_share_a_cell_are_parted_aloud(read, tmp_path, template, further, body):
    with pytest.warns(DataWarning, match="line 1 .* several numbers in one cell.* split into 3"):
        table = read(each_line(template, body))
    assert_frame_equal(table, UNNAMED.assign(x4="cast iron") if further else UNNAMED)
    assert column_names(tmp_path / "runs.csv") == list(table)


def test_whole_lines_in_quotes(read):
    content = each_line('"{}"', "a,b,c\n" + COMMAS)
    with pytest.warns(DataWarning, match="split into 3; pass delimiter="):
        assert_frame_equal(read(content), TABLE)
    assert read(content, delimiter=",", text="a,b,c")["a,b,c"].tolist() == COMMAS.split()


@pytest.mark.parametrize("cells", [["10 20 5", "30 40 5"], ["1.5 2.5", "1.5 2.5 3.5"], ["1.5 - 2.5", "2.5 - 3.5"]])
@pytest.mark.parametrize("name", ["size", "size in mm"])
def test_cells_that_cannot_be_parted_stay_text_aloud(read, cells, name):
    with pytest.warns(DataWarning, match=f"'{name}' has several numbers in one cell.* text="):
        assert read(f"{name},y\n{cells[0]},1\n{cells[1]},2\n")[name].tolist() == cells


@pytest.mark.parametrize("sign", [" ", "\t", ",", ";"])
def test_quotes_and_times_from_write_table(read, sign):
    rows = [
        ['"note"', '"at"', '"y"'],
        ['"1"', r'"say \"hi\""', "2020-01-02 03:04:05", "1.5"],
        ['"2"', r'"5\""', "NA", "2.5"],
        ['"3"', '"b"', "2020-01-02 04:00:00", "3.5"],
    ]
    assert read("\n".join(map(sign.join, rows))).to_dict("list") == {
        "note": ['say "hi"', '5"', "b"],
        "at": [pd.Timestamp(2020, 1, 2, 3, 4, 5), pd.NaT, pd.Timestamp(2020, 1, 2, 4)],
        "y": [1.5, 2.5, 3.5],
    }


def test_a_backslash_that_ends_a_cell_is_kept(read):
    assert read('folder,y\n"C:\\a\\",1\n"C:\\b\\",2\n')["folder"].tolist() == ["C:\\a\\", "C:\\b\\"]


def test_a_date_and_a_time_with_a_name_each_stay_apart(read):
    table = read("day clock y\n2020-01-05 10:00 1.5\n2020-01-06 11:00 2.5\n")
    assert table["clock"].tolist() == ["10:00", "11:00"]


def test_one_column_with_row_names(read):
    assert read('"";"x"\n"1";1,5\n"2";-2,25\n').to_dict("list") == {"x": [1.5, -2.25]}


@pytest.mark.parametrize("index", [False, True])
def test_gaps_between_single_spaces(read, index):
    frame = pd.concat([TABLE.mask(np.eye(3, dtype=bool)), TABLE], ignore_index=True)
    assert_frame_equal(read(frame.to_csv(sep=" ", index=index)), frame)
    assert_frame_equal(read("Title\n\n" + frame.to_csv(sep=" ", index=index)), frame)


def test_padding_for_signs_is_not_a_gap(read):
    assert read(" 1.5 -2.5\n-1.5  2.5\n 3.5 -4.5\n").to_numpy().tolist() == [[1.5, -2.5], [-1.5, 2.5], [3.5, -4.5]]


PREAMBLE = "% Model:              wing.mph\n% Table:              Point Evaluation 1\n"


@pytest.mark.parametrize("preamble", [PREAMBLE, ""])
@pytest.mark.parametrize(
    ("names", "width", "side"),
    [
        (["freq (Hz)", "sound level (dB)", "Q factor"], 25, "<"),
        (["freq (Hz)", "stress (Pa), Point: (0.1, 0)", "Q factor"], 29, "<"),
        (["x", "heat flux (W/m^2) @ t=0", "heat flux (W/m^2) @ t=1"], 12, "<"),
        (["wind speed", "net lift force", "net drag force"], 15, ">"),
    ],
)
def test_names_with_spaces_in_the_last_comment(read, preamble, names, width, side):
    def line(cells):
        return " ".join(f"{cell:{side}{width - 1}}" for cell in cells) + "\n"

    header = line([f"% {names[0]}", *names[1:]]) if side == "<" else "%" + line(names)[1:]
    content = preamble + header + "".join(line(row.split()) for row in SPACED.splitlines())
    assert_frame_equal(read(content), TABLE.set_axis(names, axis=1))


def test_quoted_names_in_the_last_comment(read):
    assert list(read('% Model,wing.mph\n% f (Hz),"S11, dB (dB)",Q\n' + COMMAS)) == ["f (Hz)", "S11, dB (dB)", "Q"]


def test_names_that_cannot_be_told_apart_are_not_lost_in_silence(read):
    with pytest.warns(DataWarning, match="line 2 .* does not give a name to each column"):
        assert_frame_equal(read("% Table: second sweep\n% wind speed net lift net drag (N)\n" + SPACED), UNNAMED)


def test_a_sentence_taken_for_names_is_reported(read):
    with pytest.warns(DataWarning, match="line 1 .* taken for the names"):
        assert len(read("% second try\n" + SPACED)) == 3
    with pytest.warns(DataWarning, match="line 1 .* taken for the names"):
        assert len(read("# made on the old bench, with the new probe\n1.5,2\n2.5,3\n")) == 2


def test_frames_from_pandas(read):
    frame = TABLE.assign(took=pd.to_timedelta([1, 2.5, 90_000], unit="s"))
    assert read(frame.to_csv())["took"].tolist() == frame["took"].tolist()
    nested = TABLE[["a", "b"]].set_axis(pd.MultiIndex.from_arrays([list("uuv"), list("pqp")]))
    assert list(read(nested.to_csv())) == ["x1", "x2", "a", "b"]
    with pytest.warns(DataWarning, match="joined"):
        table = read(TABLE.assign(g=list("uuv")).groupby("g")[["a", "b"]].agg(["first", "last"]).to_csv())
    assert list(table) == ["g", "a first", "a last", "b first", "b last"]
    assert table.to_numpy().tolist() == [["u", 1.5, 4.5, -2.5, 5.25], ["v", 7.5, 7.5, -8.5, -8.5]]


def test_names_that_look_like_comments(read):
    assert list(read("# of runs,% solids,c\n" + COMMAS)) == ["# of runs", "% solids", "c"]
    assert list(read("%eval_id interface x\n1 NO_ID 0.5\n2 NO_ID 1.5\n")) == ["%eval_id", "interface", "x"]


@pytest.mark.parametrize("axis", ["400.5,401.0,401.5", "4000,3998,3996"])
def test_a_first_row_of_wavelengths_is_reported(read, axis):
    content = f"sample,{axis}\n" + each_line("s,{}", COMMAS)
    with pytest.warns(DataWarning, match="line 1 .* header_line=1"):
        read(content)
    assert list(read(content, header_line=1)) == ["sample", *axis.split(",")]


def test_a_block_of_statistics_is_left_out_aloud(read):
    content = "run,y\n1,1.5\n2,2.5\n3,3.5\n\nMean,2.5\nStd dev,1\nMax,3.5\n"
    with pytest.warns(DataWarning, match="end before line 6"):
        assert read(content).to_dict("list") == {"run": [1, 2, 3], "y": [1.5, 2.5, 3.5]}
    assert read("case,y\nmin,1.5\nnominal,2.5\nmax,3.5\n")["case"].tolist() == ["min", "nominal", "max"]


def test_totals_without_a_label_are_reported(read):
    with pytest.warns(DataWarning, match="line 6 .* sums"):
        assert len(read("a,b\n1.5,2\n2.5,3\n3.5,4\n4.5,1\n12,10\n")) == 5


def test_thousands_that_could_pass_for_fractions(read):
    assert read('a,b\n"1,200",1.5\n"(1,300)",2.5\n')["a"].tolist() == [1200, -1300]
    content = "a\tb\n1.200\t1\n35\t2\n"
    with pytest.warns(DataWarning, match=r"'1\.200' .* decimal="):
        read(content)
    assert read(content, decimal=",")["a"].tolist() == [1200, 35]


@pytest.mark.parametrize("code", ["-nan(ind)", "1.#QNAN", "#WERT!"])
def test_other_spellings_of_not_a_number(read, code):
    np.testing.assert_array_equal(read(f"a,b\n1.5,1\n2.5,{code}\n")["b"], [1, np.nan])


def test_full_width_labels_stay_as_typed(read):
    assert read("line,y\n第１,1\n第２,2\n")["line"].tolist() == ["第１", "第２"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("gb18030", ["温度", "压力"]), ("cp932", ["温度", "圧力"]), ("cp1251", ["скорость", "сила"]),
     ("cp949", ["온도", "압력"]), ("cp1250", ["prędkość", "siła"])],
)  # fmt: skip
def test_a_guessed_code_page_is_right_or_the_warning_shows_the_right_one(read, encoding, names):
    content = f"{','.join(names)}\n1.5,2\n2.5,3\n".encode(encoding)
    with pytest.warns(DataWarning, match="encoding=") as caught:
        table = read(content)
    assert table.to_numpy().tolist() == [[1.5, 2], [2.5, 3]]
    assert list(table) == names or f"{encoding} gives '{names[0]}'" in str(caught[0].message)
    assert list(read(content, encoding=encoding)) == names


@pytest.mark.parametrize("header_line", [None, 1])
@pytest.mark.parametrize("names", ["#,a,b,c", "#;a;b;c", "%,a,b,c", "#,a,b,c,d"])
def test_a_sign_before_the_delimiter_names_a_column(read, names, header_line):
    with pytest.warns(DataWarning, match="line 2 has 3 cells instead of"):
        table = read(f"{names}\n" + COMMAS.replace(",", names[1]), header_line=header_line)
    assert list(table) == names.split(names[1])
    assert table.iloc[:, :3].to_numpy().tolist() == TABLE.to_numpy().tolist() and table["c"].isna().all()


def test_a_sign_before_a_tab_may_open_a_comment(read):
    with pytest.warns(DataWarning, match="'#' was taken for the sign of a comment"):
        assert_frame_equal(read(("# a b c\n" + SPACED).replace(" ", "\t")), TABLE)


@pytest.mark.parametrize("width", [2, 3, 4])
@pytest.mark.parametrize("titles", ['"Results (6.2)"\n"Fire.nlogo"\n"sweep"\n"03/01/2024 10:11:12:123 +0100"\n', ""])
@pytest.mark.parametrize("pairs", [1, 2])
def test_settings_as_wide_as_the_table(read, titles, width, pairs):
    settings = "".join(
        ",".join(f'"{name}{pair}"' for name in "uvwx"[:width]) + "\n" + ",".join(['"-125"'] * width) + "\n"
        for pair in range(pairs)
    )
    content = titles + (settings if titles else settings.replace('5"\n', '5"\n\n')) + "a,b,c\n" + COMMAS * 3
    assert_frame_equal(read(content), pd.concat([TABLE] * 3, ignore_index=True))


def test_rows_that_may_be_data_are_not_taken_for_settings(read):
    above = "u,v,w\n1,2,3\n"
    with pytest.warns(DataWarning) as caught:
        assert list(read(above + "a,b,c\n" + COMMAS * 3)) == ["u", "v", "w"]
    assert "pass header_line=3 " in str(caught[0].message)
    assert_frame_equal(read(above + "a,b,c\n" + COMMAS, header_line=3), TABLE)


@pytest.mark.parametrize("sign", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("quoting", "end"), [(csv.QUOTE_ALL, ""), (csv.QUOTE_NONNUMERIC, ";;"), (csv.QUOTE_MINIMAL, "")]
)
def test_records_that_were_saved_as_one_cell(read, sign, quoting, end):
    table = TABLE.assign(kind=["iron", f'pipe{sign}5"', "steel"])
    lines = table.to_csv(sep=sign, quoting=quoting, index=False).splitlines()
    content = "".join('"{}"{}\n'.format(line.replace('"', '""'), end) if '"' in line else f"{line}\n" for line in lines)
    assert_frame_equal(read(content), table)


def test_quoted_titles_and_single_columns_are_not_records(read):
    assert_frame_equal(read('"Runs, March, ""raw"", final"\n"Ann, Bo, Cy"\na,b,c\n' + COMMAS), TABLE)
    assert read('"name"\n"Lee, ""Bo"""\n"Li, Ann"\n')["name"].tolist() == ['Lee, "Bo"', "Li, Ann"]
    assert read('"1,5"\n"2,5"\n')["x1"].tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    "cells",
    [
        ("9999-12-31", "0001-01-01"),
        ("12/31/9999", "01/01/0001"),
        ("31-Dec-9999", "1-Jan-0001"),
        ("9999-12-31 23:59:59.9999999", "0001-01-01 00:00:00.0000000"),
    ],
)
def test_the_first_and_the_last_day(read, cells):
    dates = read(f"end,y\n{cells[0]},1\n{cells[1]},2\n")["end"]
    assert [(day.year, day.month, day.day) for day in dates] == [(9999, 12, 31), (1, 1, 1)]


def test_lengths_of_time_are_seconds_if_their_unit_is_clear(read):
    table = read("a;b;c\n1:02:03;02:03,5;1:10\n100:00:00.25;00:00,0;1:20\n")
    assert table.to_dict("list") == {"a": [3723, 360000.25], "b": [123.5, 0], "c": ["1:10", "1:20"]}


def test_many_times_of_day_are_seconds_as_in_a_workbook(read):
    text = "at,y\n" + "".join(f"{hour}:30,1\n" for hour in range(12))
    with pytest.warns(DataWarning, match="'0:30' .* was read as hours and minutes"):
        assert read(text)["at"].tolist() == list(range(1800, 12 * 3600, 3600))
    with pytest.warns(DataWarning) as caught:
        np.testing.assert_array_equal(read(text + "9.12,1\n,1\n")["at"][-3:], [41400, np.nan, np.nan])
    assert "has '9.12', which was read as missing" in str(caught[-1].message)
    assert read(text, text=["at"])["at"][0] == "0:30"


@pytest.mark.parametrize("name", ["day", "StartDate", "end_date", "DATE OF TEST"])
def test_numbers_that_may_be_a_spreadsheets_dates(read, name):
    with pytest.warns(DataWarning, match=f"'{name}' .* spreadsheet's dates: 44000 would be 2020-06-18"):
        table = read(f"{name},updates,cost per day,birth date\n44000,44000,44000,1990\n44100,44100,44100,1985\n")
    assert table[name].tolist() == [44000, 44100]
