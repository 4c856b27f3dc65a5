"""The plots of the tables that the functions return."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import gsadata as gsa
from gsadata.plots.scales import as_scale

X = pd.DataFrame(np.random.default_rng(0).random((400, 3)), columns=["a", "$b_{", "3"])
OVER_TIME = pd.DataFrame({t: X.a + t * X["$b_{"] * X["3"] for t in (0.5, 1, 2, 3, 4, 6)})


def drawn(table, **options):
    ax = gsa.plot_table(table, Figure().subplots(), **options)
    ax.figure.savefig(io.BytesIO(), dpi=30)
    return ax


def texts(artists):
    return [artist.get_text() for artist in artists]


def widths(ax):
    return [[bar.get_width() for bar in bars] for bars in ax.containers]


def test_every_subset_has_a_line_over_time():
    shares = gsa.HSIC().fit(X, OVER_TIME).decomposition()
    ax = drawn(shares)
    assert texts(ax.get_legend().get_texts())[2:] == ["3", "a × $b_{", "a × 3", "$b_{ × 3", "a × $b_{ × 3"]
    np.testing.assert_array_equal([line.get_ydata() for line in ax.lines], shares.to_numpy().reshape(6, 7).T)
    assert list(ax.lines[0].get_xdata()) == list(OVER_TIME)
    assert widths(drawn(shares.loc[2])) == [list(shares.loc[2])]


def test_the_probability_over_time_has_its_band_in_each_study():
    risks = {"all": gsa.exceedance(OVER_TIME, "> 1"), "_half": gsa.exceedance(OVER_TIME[:200], "> 1")}
    ax = drawn(pd.concat(risks))
    assert texts(ax.get_legend().get_texts()) == list(risks)
    for risk, line, band in zip(risks.values(), ax.lines, ax.collections, strict=True):
        np.testing.assert_array_equal(line.get_xydata().T, [risk.index, risk.probability])
        assert set(band.get_paths()[0].vertices[:, 1]) == {*risk.probability_low, *risk.probability_high}
    named = gsa.exceedance(X, "> 0.9")
    assert widths(drawn(named)) == [list(named.probability)]


def test_taylor_and_form_draw_their_factors():
    law = {"load": stats.norm(5, 3), "strength": stats.norm(20, 4)}
    np.testing.assert_allclose(widths(drawn(gsa.taylor(lambda X: X.load - X.strength, law))), [[0.36, 0.64]])
    ax = gsa.form(lambda X: X.load - X.strength, law, "> 0").plot(Figure().subplots())
    np.testing.assert_allclose(widths(ax), [[0.36, 0.64]] * 2, atol=1e-6)
    assert (texts(ax.get_yticklabels()), ax.get_xlabel()) == (list(law), "Importance factor")


def test_sweeps_are_drawn_in_the_order_of_their_axis():
    factors = gsa.MeanPoint().fit(X, OVER_TIME[2]).over_thresholds([1.5, 1.0, 1.2])
    ax = drawn(factors)
    np.testing.assert_array_equal([line.get_ydata() for line in ax.lines], factors.sort_index().T)
    assert (list(ax.lines[0].get_xdata()), ax.get_xlabel()) == ([1.0, 1.2, 1.5], "Threshold")
    changes = gsa.Robustness("> 1").fit(X, OVER_TIME[2]).over_shifts([-0.2, 0.2])
    assert list(drawn(changes, columns="3").lines[0].get_ydata()) == list(changes["3"])


def test_what_cannot_be_drawn_is_refused_by_name():
    sweeps, risk = gsa.MeanPoint().fit(X, OVER_TIME[[1, 2]]).over_thresholds([1]), gsa.exceedance(X.a, "> 0.5")
    many = pd.Series(0.0, pd.Index([(k,) for k in range(256)], name="inputs", tupleize_cols=False))
    for table, columns, message in [
        (X, None, "must have rows named"),
        (sweeps, None, "draw one"),
        (sweeps.loc[1], "z", "columns must name"),
        (pd.concat([risk, risk]), None, "repeats the row"),
        (many, None, "At most 255"),
    ]:
        with pytest.raises(ValueError, match=message):
            gsa.plot_table(table, columns=columns)
    with pytest.raises(TypeError, match="plot method"):
        gsa.plot_table(gsa.HSIC())


@pytest.mark.parametrize(
    ("names", "positions", "label"),
    [
        (["0.2", "0.4", "1"], [0.2, 0.4, 1], "Output"),
        (["t_0.2", "t_0.4", "t_1"], [0.2, 0.4, 1], "t"),
        (["t1", "t2", "t3"], [1, 2, 3], "t"),
        (["day-7", "day-14", "day-28"], [7, 14, 28], "day"),
        (["30 m", "20 m", "5 m"], [30, 20, 5], "m"),
        (pd.to_timedelta([30, 60, 180], "min"), [0.5, 1, 3], "Time (hours)"),
    ],
)
def test_outputs_named_by_times_give_lines(names, positions, label):
    outputs = OVER_TIME.iloc[:, :3].set_axis(names, axis=1)
    hsic = gsa.HSIC().fit(X, outputs)
    for table in (hsic.indices_, hsic.decomposition(), gsa.exceedance(outputs, "> 1")):
        ax = drawn(table)
        assert (list(ax.lines[0].get_xdata()), ax.get_xlabel()) == (positions, label)


def test_dates_are_an_axis_but_numbered_outputs_are_not():
    months = pd.period_range("2020-01", periods=3, freq="M")
    for names in (months, months.to_timestamp().date, months.to_timestamp().strftime("%Y-%m-%d")):
        assert list(as_scale(list(names)).positions) == list(months.to_timestamp())
    for names in (["y0", "y1", "y2"], ["CO2", "NO2", "PM10"], ["t_1", "t_5", "t_3"]):
        assert as_scale(names) is None


def test_the_sensitivities_of_form_are_bars_by_input_and_parameter():
    law = {"load": stats.norm(5, 3), "strength": stats.norm(20, 4)}
    table = gsa.form(lambda X: X.load - X.strength, law, "> 0").sensitivities
    ax = drawn(table)
    assert texts(ax.get_yticklabels()) == ["load: loc", "load: scale", "strength: loc", "strength: scale"]
    np.testing.assert_allclose(widths(ax), [[-0.2, -0.36, 0.2, -0.48]], atol=1e-4)
    assert widths(drawn(table, columns="probability")) == [list(table.probability)]
    assert texts(drawn(table.loc["load"]).get_yticklabels()) == ["loc", "scale"]


def test_the_blanks_of_an_independence_band_have_a_labelled_strip():
    band = gsa.CsiszarIndices().fit(X.assign(a=X.a.mask(np.arange(400) < 120)), X.a).independence_band("a")
    ax = band.plot(Figure().subplots())
    assert texts(ax.get_xticklabels()) == ["0", "0.5", "1", "blank"]
    np.testing.assert_allclose(ax.get_xticks(), [0, 0.35, 0.7, 0.85])
