"""Columns that name the rows."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from tests.methods import WITH_MODEL, fit, noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@pytest.mark.parametrize("form", ["{:.1f} mm", "{:.2f}%", "${:,.1f}"])
def test_numbers_with_a_unit_are_never_dropped_as_an_identifier(form):
    X = uniform(300)
    result, warned = said("analyze", X.assign(x1=(100 * X.x1).map(form.format)), X.x1 + X.x2)
    assert "remove the unit" in warned
    assert result.table.loc["x1", "verdict"] == "unsure"
    assert np.isnan(result.table.loc["x1", "total_high"])


def test_reports_hold_an_input_that_has_no_upper_bound(tmp_path):
    X = uniform(200)
    study = gsa.analyze(X.assign(x1=(100 * X.x1).map("{:.1f} mm".format)), X.x1 + 2 * X.x2)
    study.to_html(tmp_path / "study.html")
    study.to_excel(tmp_path / "study.xlsx")
    assert "with a unit" in (tmp_path / "study.html").read_text(encoding="utf-8")
    study.to_json(tmp_path / "study.json")
    assert "NaN" not in (tmp_path / "study.json").read_text(encoding="utf-8")
    assert "unsure" in str(study)


def test_a_sweep_over_whole_numbers_is_no_run_number():
    X = uniform(200).assign(heat=np.arange(20, 220))
    assert gsa.analyze(X, np.exp(X.heat / 80) + X.x1 / 1000).keep == ["heat"]


def test_time_stamps_that_matter_by_their_difference_stay():
    X = uniform(600)
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(30 * X.x1, "D")
    table = pd.DataFrame({"start": start, "end": start + pd.to_timedelta(X.x2, "h"), "x3": X.x3})
    assert gsa.analyze(table, X.x2 + X.x3).drop == []


@pytest.mark.parametrize("method", WITH_MODEL)
@pytest.mark.parametrize("seed", range(3))
def test_a_run_number_gets_nothing_for_following_a_setting(method, seed):
    density = np.repeat(np.linspace(0.1, 1, 10), 30)
    y = np.where(density > 0.55, 1.0, 0.0) + np.isclose(density, 0.6) * noise(300, seed) / 6
    score = fit(method, pd.DataFrame({"run": np.arange(300), "density": density}), y).score
    assert score.to_dict() == {"density": pytest.approx(0.99, abs=0.01), "run": 0}


def test_labels_that_are_mostly_blank_name_no_rows():
    X = uniform(400)
    remarks = pd.Series([f"remark {k}" for k in range(400)]).where(X.x2 > 0.8)
    study = gsa.analyze(X[["x1"]].assign(remark=remarks), X.x1 + (X.x2 > 0.8))
    assert study.summary.loc["remark", "shapley"] == pytest.approx(0.16 / (0.16 + 1 / 12), abs=0.06)


def test_a_year_that_another_input_replaces_is_not_said_to_explain_nothing():
    X = uniform(120, 2).assign(year=np.arange(1900, 2020), ticket=np.random.default_rng(0).permutation(120))
    study = gsa.analyze(X.assign(x1=X.year + X.x1), X.year / 50 + X.x2 + noise(120) / 5)
    assert study.summary.first_high[["year", "ticket"]].isna().tolist() == [True, False]
    assert [note.inputs for note in study.notes if "--time" in note] == [["year"]]


def test_a_run_number_that_is_left_out_links_no_inputs_and_has_no_measures():
    X = pd.MultiIndex.from_product([range(3), range(3), range(30)], names=["a", "b", "c"]).to_frame(index=False)
    study = gsa.analyze(X.assign(run=np.arange(270)), X["a"] + X["b"] + 0.1 * noise(270), clusters=None)
    assert "independent_inputs" in [note.code for note in study.notes]
    assert study.summary.loc["run", ["spearman", "hsic", "hellinger", "p_adjusted"]].isna().all()
