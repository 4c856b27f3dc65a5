"""Delimited text and whitespace tables, in the forms that people and programs save them."""

import bz2
import gzip
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from gsadata import DataWarning, read_table
from gsadata.files import unpacking
from gsadata.files.reader import column_names

pytestmark = pytest.mark.filterwarnings("error")

TABLE = pd.DataFrame({"speed": [1.5, 2.25, -3.0], "load": [1200, 35, 4], "lift": [0.5, 1500.0, 0.125]})
BODY = "1.5,1200,0.5\n2.25,35,1500.0\n-3.0,4,0.125\n"
CSV = "speed,load,lift\n" + BODY
SPACED = BODY.replace(",", "  ")


SAME_TABLE = {
    "plain": CSV,
    "no last line end": CSV.rstrip(),
    "Windows line ends": CSV.replace("\n", "\r\n"),
    "doubled line ends": CSV.replace("\n", "\r\r\n"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "UTF-8 mark": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.encode("utf-16"),
    "UTF-16 without a mark": CSV.encode("utf-16-le"),
    "UTF-16 big-endian": CSV.encode("utf-16-be"),
    "UTF-32": CSV.encode("utf-32"),
    "gzip": gzip.compress(CSV.encode(), mtime=0),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "semicolons": CSV.replace(",", ";"),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", " | "),
    "spaces": "  speed load   lift\n" + SPACED,
    "tabs that align": CSV.replace(",", "\t\t", 3).replace(",", "\t"),
    "padding": CSV.replace(",", " , "),
    "Excel's hint": "sep=;\n" + CSV.replace(",", ";"),
    "all quoted": "".join(",".join(f'"{c}"' for c in line.split(",")) + "\n" for line in CSV.split()),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CSV.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 'speed,load,lift\n"1,5",1200,"0,5"\n"2,25",35,"1500,0"\n"-3,0",4,"0,125"\n',
    "thousands commas": CSV.replace("1200", '"1,200"').replace("1500", '"1,500"'),
    "thousands points": "speed;load;lift\n1,5;1.200;0,5\n2,25;35;1.500,0\n-3;4;0,125\n",
    "thousands spaces": "speed;load;lift\n1,5;1 200;0,5\n2,25;35;1\u202f500,0\n\u22123;4;0,125\n",
    "thousands apostrophes": CSV.replace("1200", "1'200"),
    "Fortran": "speed load lift\n1.5D+00 1200 5.0d-01\n.225D1 35 1.5D+03\n-3. +4 1.25-001\n",
    "percent and currency": "speed,load,lift\n150%,$1200,0.5\n225%,$35,1500.0\n-300%,$4,0.125\n",
    "accountants' brackets": CSV.replace("-3.0", "(3.0)"),
    "trailing minus": CSV.replace("-3.0", "3.0-"),
    "title": "Wind tunnel runs\n\n" + CSV,
    "title with a comma": "Runs, March 2024\n" + CSV,
    "padded title": "Wind tunnel runs,,\n,,\n" + CSV,
    "settings": "Operator,Ann\nRuns,3\nDate,2024-03-01\n\n" + CSV,
    "title over spaces": "Results of the second campaign\nspeed load lift\n" + SPACED,
    "comments": '# made by a "solver\n# a, b, c\n' + CSV.replace("0.5\n", "0.5\n# restart\n") + "# end\n",
    "a row commented out": CSV + "# 7.5,8,9.5\n",
    "long comments": "# setting = 1\n" * 1000 + CSV,
    "names in a comment": "# version 2\n# speed load lift\n" + SPACED,
    "names after a hash": "#" + CSV,
    "ruled": "speed load lift\n----- ---- ----\n" + SPACED,
    "units": "speed,load,lift\nm/s,kg,N\n" + BODY,
    "units in brackets": "speed,load,lift\n[m/s],[-],(kN m)\n" + BODY,
    "units with gaps": "speed,load,lift\nm/s,,-\n" + BODY,
    "units with a one": "speed,load,lift\nm/s,1,N\n" + BODY,
    "repeated group titles": "inputs,inputs,output\n" + CSV,
    "spanning group titles": "inputs,,output\n" + CSV,
    "padded names": " speed ,load\u00a0,  lift\n" + BODY,
    "empty rows and columns": CSV.replace("\n", ",,\n") + ",,,,\n,,,,\n\n",
    "empty rows": CSV + ",,\n,,\n",
    "empty first column": "".join(f",{line}\n" for line in CSV.split()),
    "delimiter after each row": "speed,load,lift\n" + BODY.replace("\n", ",\n"),
    "blank lines": CSV.replace("\n", "\n\n"),
    "pandas' index": TABLE.to_csv(),
    "R's write.csv": '"","speed","load","lift"\n"1",1.5,1200,0.5\n"2",2.25,35,1500\n"3",-3,4,0.125\n',
    "R's write.table": '"speed" "load" "lift"\n"1" 1.5 1200 0.5\n"2" 2.25 35 1500\n"3" -3 4 0.125\n',
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_ordinary_forms_give_the_same_table_without_a_word(read, form):
    assert_frame_equal(read(SAME_TABLE[form]), TABLE, check_exact=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV + "Total,1239,1500.625\n", r"line 5 .*Total"),
        (CSV + "\nSource: the lab\n", r"line 6 .*Source"),
        ("speed load lift\n" + SPACED + "End of the run\n", r"line 5 .*End of the run"),
        (CSV.replace("0.5\n", "0.5\nspeed,load,lift\n"), "header comes again at line 3"),
    ],
)
def test_rows_that_are_not_data_are_left_out_aloud(read, content, message):
    with pytest.warns(DataWarning, match=message):
        assert_frame_equal(read(content), TABLE)


@pytest.mark.parametrize("content", [BODY, SPACED, "# runs of today\n# seed 1\n" + BODY])
def test_columns_without_a_header_are_numbered(read, content):
    assert_frame_equal(read(content), TABLE.set_axis(["x1", "x2", "x3"], axis=1))


@pytest.mark.parametrize("first", ["?,7,1.0", ",,1.0", "NA,NA,NA"])
def test_a_first_row_with_gaps_is_data(read, first):
    assert len(read(f"{first}\n{BODY}")) == 4
    assert len(read(f"speed,load,lift\n{first}\n{BODY}")) == 4


@pytest.mark.parametrize("header", ["", "speed,load,lift\n"])
def test_a_first_row_with_a_stray_word_is_data(read, header):
    with pytest.warns(DataWarning, match="'failed'"):
        table = read(f"{header}9.5,7,failed\n{BODY}")
    assert table.iloc[:, 0].tolist() == [9.5, 1.5, 2.25, -3.0]


@pytest.mark.parametrize("header_line", [None, 1])
def test_a_first_run_that_failed_is_not_part_of_the_header(read, header_line):
    with pytest.warns(DataWarning, match="line 2 .*'failed'"):
        table = read("run,y,z\na,failed,failed\nb,2.5,1\nc,3.5,2\nd,4.5,3\n", header_line=header_line)
    assert list(table) == ["run", "y", "z"]
    assert table["run"].tolist() == list("abcd")


def test_a_row_of_words_lower_down_is_not_the_header(read):
    with pytest.warns(DataWarning, match="line 3"):
        table = read("x,y,note\n1,2,\nlost,failed,crash\n" + "3,4,\n" * 8)
    assert table.shape == (10, 3)


def test_names_that_are_numbers(read):
    floats = pd.DataFrame([[0.5, 1.5], [2.5, 3.5], [4.5, 5.5]])
    assert_frame_equal(read(floats.to_csv()), floats.rename(columns=str))
    with pytest.warns(DataWarning, match="line 1 .* header_line=0"):
        assert list(read(floats.to_csv(index=False))) == ["0", "1"]
    with pytest.warns(DataWarning, match="header_line=1"):
        assert list(read("site,2019,2020\na,0.5,1.5\nb,2.5,3.5\n")) == ["site", "2019", "2020"]
    assert list(read("400,500,600\n" + BODY, header_line=1)) == ["400", "500", "600"]
    assert list(read("true,inf,pred\n" + BODY)) == ["true", "inf", "pred"]
    assert len(read("0,1,2\n" + BODY, header_line=0)) == 4


def test_two_rows_of_names_are_joined_unless_one_is_chosen(read):
    content = "front,,rear\nspeed,load,load\n" + BODY
    with pytest.warns(DataWarning, match="lines 1 to 2 .* header_line="):
        assert list(read(content)) == ["front speed", "front load", "rear load"]
    assert_frame_equal(read("a,b,c\n" + CSV, header_line=2), TABLE)


def test_names_with_spaces_in_a_spaced_table(read):
    assert list(read("wind speed   load   net lift\n" + SPACED)) == ["wind speed", "load", "net lift"]
    assert list(read("speed (m/s) load lift [N]\n" + SPACED)) == ["speed (m/s)", "load", "lift [N]"]
    with pytest.warns(DataWarning, match="line 1 .* quote"):
        assert list(read("wind speed load net lift\n" + SPACED)) == ["x1", "x2", "x3"]


def test_unquoted_phrases_between_wide_gaps(read):
    table = read("x    material     y\n1.5  cast iron    1\n2.5  steel        2\n3.5  alloy 6061   3\n")
    assert table.to_dict("list") == {
        "x": [1.5, 2.5, 3.5],
        "material": ["cast iron", "steel", "alloy 6061"],
        "y": [1, 2, 3],
    }


def test_repeated_and_absent_names(read):
    with pytest.warns(DataWarning, match="'a.2'"):
        assert list(read("a,a,a.1\n" + BODY)) == ["a", "a.2", "a.1"]
    assert list(read(",load,lift\n" + BODY)) == ["x1", "load", "lift"]
    assert list(read("speed,,lift\n" + BODY)) == ["speed", "x2", "lift"]


@pytest.mark.parametrize("index", [["a", "b", "c"], [7, 3, 12]])
def test_row_names_become_the_index(read, index):
    assert_frame_equal(read(TABLE.set_axis(index).to_csv()), TABLE.set_axis(index))


def test_a_header_that_is_one_name_short_is_reported(read):
    with pytest.warns(DataWarning, match="line 2 has one cell more .* '7'"):
        assert read("x,y\n7,5,2\n3,5,4\n").index.tolist() == [7, 3]


@pytest.mark.parametrize("code", ["?", "NA", "#N/A", "", " ", "NaN", "null", "-", "#DIV/0!"])
def test_missing_values(read, code):
    table = read(f"x,y\n1.5,1\n{code},2\n2.5,{code}\n")
    assert_frame_equal(table, pd.DataFrame({"x": [1.5, np.nan, 2.5], "y": [1, 2, np.nan]}))


def test_further_codes_match_as_numbers_and_as_words(read):
    table = read("x;y;z\n-999,0;1;a\n2,5;-9,99E2;lost\nlost;3;-999\n", na=["-999", "lost"])
    assert table.isna().to_numpy().tolist() == [[1, 0, 0], [0, 1, 1], [1, 0, 1]]
    assert read("x,y\n-999.00,1\n2.5,2\n", na=-999)["x"].isna().tolist() == [True, False]


def test_a_stray_word_is_reported_with_its_line_and_stays_out_of_the_numbers(read):
    content = "Title\n\n" + CSV.replace("35", "oops")
    with pytest.warns(DataWarning, match=r"'load' .* line 5 \(data row 2\) has 'oops'.*--na"):
        np.testing.assert_array_equal(read(content)["load"], [1200, np.nan, 4])
    assert read(content, text="load")["load"].tolist() == ["1200", "oops", "4"]
    assert list(read(content, columns=["lift", "speed"])) == ["lift", "speed"]


def test_many_failed_runs_do_not_make_a_category(read):
    rows = [f"{run},{'failed' if run % 3 else run + 0.5}" for run in range(30)]
    with pytest.warns(DataWarning, match="'failed'.* 19 more"):
        assert read("\n".join(["run,y", *rows]))["y"].sum() == 140


def test_labels_that_are_partly_numbers_stay_labels(read):
    with pytest.warns(DataWarning, match=r"'doors' .* labels because of '5\+' at line 4"):
        assert set(read("doors,y\n" + "2,1\n4,2\n5+,3\n" * 5)["doors"]) == {"2", "4", "5+"}


@pytest.mark.parametrize("last", ["5+", "5 or more", ">= 5"])
def test_a_rare_last_step_of_a_scale_is_not_missing(read, last):
    with pytest.warns(DataWarning, match="'doors' .* labels because of"):
        assert set(read("doors,y\n" + "2,1\n4,2\n" * 50 + f"{last},3\n")["doors"]) == {"2", "4", last}


def test_numbers_with_several_units_stay_labels_aloud(read):
    with pytest.warns(DataWarning, match="labels because of '0.5 kg' at line 2"):
        read("mass,y\n" + "".join(f"{run}.5 {'g' if run % 2 else 'kg'},{run}\n" for run in range(20)))


def test_text_stays_text(read):
    table = read('code,kind,=1+1,y\n01,None,"a, ""b""",1\n02,-,<img src=x>,2\n10,1D3,"two\nlines",3\n')
    assert table.to_dict("list") == {
        "code": ["01", "02", "10"],
        "kind": ["None", "-", "1D3"],
        "=1+1": ['a, "b"', "<img src=x>", "two\nlines"],
        "y": [1, 2, 3],
    }
    assert read("id,y\n#1,1.5\n#2,2.5\n")["id"].tolist() == ["#1", "#2"]
    assert read("name\ty\nrun 1\t2.5\nrun 2\t3.5\n")["name"].tolist() == ["run 1", "run 2"]
    assert read('1.5 "ford pinto"\n2.5 \'vw rabbit\'\n3.5 "d\'or"\n')["x2"].tolist() == [
        "ford pinto",
        "vw rabbit",
        "d'or",
    ]


def test_na_among_country_codes(read):
    content = "region,y\nEU,1\nNA,2\nAS,3\n"
    with pytest.warns(DataWarning, match="'NA' .* line 3 .* text="):
        assert read(content)["region"].isna().sum() == 1
    assert read(content, text=["region"])["region"].tolist() == ["EU", "NA", "AS"]


def test_truth_values_dates_and_long_integers(read):
    table = read("on,ok,day,id\nTRUE,true,2024-02-29,9007199254740993\nFALSE,NA,2024-03-01 12:30,\n")
    assert table["on"].tolist() == [True, False]
    assert table["ok"].tolist() == [True, pd.NA]
    assert table["day"].tolist() == [pd.Timestamp(2024, 2, 29), pd.Timestamp(2024, 3, 1, 12, 30)]
    assert table["id"].tolist() == [2**53 + 1, pd.NA]


def test_a_single_column(read):
    assert read("x\n1,5\n2,25\n").to_dict("list") == {"x": [1.5, 2.25]}
    assert read("1\n2\n3\n").to_dict("list") == {"x1": [1, 2, 3]}


def test_an_ambiguous_decimal_mark_is_reported_and_can_be_settled(read):
    content = "x;y\n1,250;1\n2,500;2\n"
    with pytest.warns(DataWarning, match=r"'1,250' in column 'x' at line 2 .* decimal="):
        assert read(content)["x"].tolist() == [1.25, 2.5]
    assert read(content, decimal=".")["x"].tolist() == [1250, 2500]
    assert read(content, decimal=",")["x"].tolist() == [1.25, 2.5]


def test_code_pages(read):
    with pytest.warns(DataWarning, match="line 1 .* cp1252.*température.* encoding="):
        assert list(read("température,coût €\n1,2\n".encode("cp1252"))) == ["température", "coût €"]
    assert list(read("скорость,сила\n1,2\n".encode("cp1251"), encoding="cp1251")) == ["скорость", "сила"]


def test_a_letter_has_one_spelling(read):
    assert set(read("kind,y\nb\u00e9ton,1\nbe\u0301ton,2\n")["kind"]) == {"béton"}
    with pytest.warns(DataWarning, match="line 3 has a byte"):
        assert set(read("durée,coût\nbéton,1\n".encode() + b"b\xe9ton,2\n")["durée"]) == {"béton"}


def test_a_short_line_is_padded_aloud(read):
    with pytest.warns(DataWarning, match="line 5 has 2 cells instead of 3"):
        np.testing.assert_array_equal(read(CSV + "7.5,8").iloc[-1], [7.5, 8, np.nan])


@pytest.mark.parametrize("delimiter", [",", " ", ";"])
def test_floats_are_correctly_rounded(read, delimiter):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(5000, 4)) * 10.0 ** rng.integers(-300, 300, size=(5000, 4))
    frame = pd.DataFrame(values, columns=list("abcd"))
    table = read(frame.to_csv(index=False, sep=delimiter, decimal="," if delimiter == ";" else "."))
    assert_frame_equal(table, frame, check_exact=True)
    table.iloc[0, 0] = 1.0  # Arrow's buffers are read-only; the caller's frame must not be.


def test_a_word_far_down_a_large_file_is_found(read):
    rows = ["0.123456789,0.987654321"] * 20_000
    rows[15_000] = "0.5,crashed"
    with pytest.warns(DataWarning, match="line 15002 .*'crashed'"):
        assert read("\n".join(["x,y", *rows]))["y"].count() == 19_999


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "it is empty"),
        ("speed,load\n", {}, "no rows of data"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), {}, "binary data"),
        ('{"x": [1, 2]}', {}, "JSON"),
        (CSV + "1,5,2,3\n" + BODY, {}, "line 5 .* 4 cells instead of 3"),
        ("x,y,z\n1,5,2,5,7\n3,5,4,5,8\n", {}, "3 names, but line 2 has 5 cells"),
        ("a b c\n" + SPACED + "1 2\n" + SPACED, {}, "line 5 .* 2 cells instead of 3"),
        ('x,name\n1,a\n2,"b\n3,c\n4,d\n', {}, "line 3 .* quote"),
        (gzip.compress(CSV.encode(), mtime=0)[:-12], {}, "damaged"),
        (CSV, {"columns": ["sped"]}, "no column 'sped' .*'speed'"),
        (CSV, {"sheet": "runs"}, "sheet= does not apply"),
        (CSV, {"header_line": 9}, "header_line=9"),
        ("x,y\n1,é\n".encode("cp1252"), {"encoding": "utf-8"}, "line 2 is not valid utf-8"),
    ],
)
def test_errors_name_the_file_and_the_cause(read, content, options, message):
    with pytest.raises(ValueError, match=rf"runs\.csv.*{message}"):
        read(content, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"delimiter": "::"},
        {"encoding": "klingon"},
        {"header_line": -1},
        {"sheet": 1.5},
        {"columns": []},
        {"columns": [0]},
        {"na": {"x": 1}},
    ],
)
def test_bad_options_are_named(read, options):
    with pytest.raises((ValueError, TypeError), match=f"^{next(iter(options))} must"):
        read(CSV, **options)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(ValueError, match=r"absent\.csv.*no such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        read_table(tmp_path)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_the_limit_on_decompressed_size(read, monkeypatch, compress):
    monkeypatch.setattr(unpacking, "_KEPT_BYTES", 10)
    assert_frame_equal(read(compress(CSV.encode())), TABLE)
    monkeypatch.setattr(unpacking, "MAX_BYTES", 20)
    with pytest.raises(ValueError, match="expands to more than the limit"):
        read(compress(CSV.encode()))


def test_a_zip_archive_must_hold_one_file(tmp_path):
    path = tmp_path / "runs.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("runs.csv", CSV)
    assert_frame_equal(read_table(path), TABLE)
    assert column_names(path) == list(TABLE)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("more.csv", CSV)
    with pytest.raises(ValueError, match="archive of 2 files"):
        read_table(path)
