"""The seaborn plots."""

import io
from itertools import pairwise

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

from gsadata.report.plots import plot_indices, plot_validation
from tests.report_cases import AWKWARD, CASES, LONG, make_study, make_table


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def texts(artists):
    return [artist.get_text() for artist in artists]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("case", CASES)
def test_every_study_draws_and_changes_no_setting(case):
    before = {key: mpl.rcParams[key] for key in mpl.rcParams if key != "backend"}
    ax = CASES[case]().plot()
    ax.figure.savefig(io.BytesIO(), dpi=40)
    assert ax.has_data()
    assert {key: mpl.rcParams[key] for key in before} == before


def test_bars_and_intervals_sit_at_their_names():
    table = make_table([11, 2, 7])
    table.loc[2, "first"] = np.nan
    given = Figure().subplots()
    ax = plot_indices(table, ["first", "total"], given, xlabel="Share")
    assert (ax, ax.get_xlabel(), plt.get_fignums()) == (given, "Share", [])
    assert texts(ax.get_yticklabels()) == ["11", "2", "7"]
    for column, bars, lines in zip(["first", "total"], ax.containers, ax.collections, strict=True):
        assert len(bars) == table[column].count()
        for bar in bars:
            y = bar.get_center()[1]
            row = table.iloc[round(y)]
            assert bar.get_width() == row[column]
            ends = [[row[f"{column}_low"], y], [row[f"{column}_high"], y]]
            np.testing.assert_allclose(lines.get_segments()[round(y)], ends)


def test_outputs_in_different_orders_credit_the_right_input():
    table = make_study(names="abc", outputs=["u", "_v"], confidence=None).summary.iloc[[0, 1, 2, 5, 4, 3]]
    ax = plot_indices(table, ["shapley"])
    assert texts(ax.get_legend().get_texts()) == ["u", "_v"]
    for dots in ax.collections:
        x, y = dots.get_offsets().T
        assert dict(zip(y.round().tolist(), x.tolist(), strict=True)) == {0: 0.5, 1: 0.25, 2: -0.004}


def test_many_outputs_are_lines_over_their_own_scale():
    times = [0.0, 0.1, 0.5, 1, 2, 4, 8]
    ax = make_study(outputs=times).plot()
    assert texts(ax.get_legend().get_texts()) == ["speed", "angle", "chord", "paint"]
    np.testing.assert_array_equal(ax.lines[1].get_xydata(), [[time, 0.25] for time in times])


def test_names_are_not_formulas():
    ax = plot_indices(make_table([*AWKWARD, "a\x1bb"]), ["shapley"])
    ax.figure.draw_without_rendering()
    assert texts(ax.get_yticklabels()) == [*AWKWARD, r"a\x1bb"]
    assert not any(label.get_parse_math() for label in ax.get_yticklabels())


@pytest.mark.filterwarnings("error:Glyph")
def test_a_glyph_missing_from_the_default_font_comes_from_another():
    ax = plot_indices(make_table(["\N{CIRCLED LATIN CAPITAL LETTER A}", "b"]), ["shapley"])
    ax.figure.savefig(io.BytesIO(), dpi=40)
    assert len(ax.get_yticklabels()[0].get_fontfamily()) == 2


def test_fifty_labels_neither_overlap_nor_leave_the_figure():
    ax = plot_indices(make_table([LONG, *range(49)]), ["shapley"])
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert not any(a.overlaps(b) for a, b in pairwise(boxes))
    assert min(box.x0 for box in boxes) >= 0


def test_validation_plot():
    ax = plot_validation([1, 2, 3], [1.5, 2, 4])
    assert ax.collections[0].get_offsets().tolist() == [[1, 1.5], [2, 2], [3, 4]]
    assert ax.lines[0].get_xydata().tolist() == [[1, 1], [4, 4]]


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="columns"):
        plot_indices(make_table(["a", "b"]), ["absent"])
    with pytest.raises(ValueError, match="observed and predicted"):
        plot_validation([1, 2], [1])
