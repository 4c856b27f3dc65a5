"""Effects that a model misses are named."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from tests.methods import METHODS, noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@pytest.mark.parametrize("day", [pd.date_range("2024-01-01", periods=500), np.arange(500)], ids=["date", "number"])
def test_a_weekly_cycle_keeps_its_date(day):
    X = uniform(500).assign(day=day)
    study = gsa.analyze(X, X.x1 + 0.8 * (np.arange(500) % 7 > 4))
    assert "day" in study.keep
    assert any("cycle" in note for note in study.notes)


def many_labels():
    X, batch = uniform(1200, 2), np.arange(1200) // 2
    return X.assign(x4=[f"batch {k}" for k in batch]), X.x2 * np.sqrt(12) + noise(600)[batch]


def parity():
    X, number = uniform(1500, 2), np.random.default_rng(2).integers(400, size=1500)
    return X.assign(x4=number), X.x2 * np.sqrt(12) + 2 * (number % 2)


def close_pair(effect):
    X, z = uniform(1000), noise(1000)
    return X.assign(x4=X.x1 + 0.002 * z), X.x2 * np.sqrt(12) + effect(z)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (many_labels, "merge labels"),
        (parity, "categorical"),
        (lambda: close_pair(lambda z: z**2 / 2**0.5), "collinear"),
    ],
)
def test_half_of_the_variance_that_no_model_learns_is_named_and_never_dropped(case, cause):
    X, y = case()
    with pytest.warns(gsa.ModelWarning, match=f"'x4'.*{cause}"):
        sobol = gsa.SobolIndices(confidence=0.95).fit(X, y)
    assert "x4" in sobol.get_feature_names_out()
    assert sobol.indices_.loc["x4", "total_high"] > 0.45
    study = gsa.analyze(X, y)
    assert "x4" in study.keep
    assert any("not settled" in note for note in study.notes)


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_not_taken_for_an_overlooked_effect(seed):
    X = uniform(1000, 4, seed).round(2)
    X = X.assign(x3=(X.x3 * 100).astype(int).astype(str), x5=X.x4 + noise(1000, seed + 5) / 100)
    y = X.x1 + np.random.default_rng(seed + 9).lognormal(0, 0.5, 1000)
    assert "too low" not in said("SobolIndices", X, y)[1]


def test_an_input_that_drives_the_event_through_the_shape_of_the_noise():
    X = uniform()
    y = 0.3 * X.x1 + np.sign(X.x2 - 0.5) * (np.random.default_rng(1).exponential(size=2000) - 1)
    inside = y > 1.3
    exact = inside.groupby(X.x2 > 0.5).transform("mean").var() / inside.var()
    row = gsa.analyze(X, y, event="> 1.3").summary.loc["x2"]
    assert row.verdict != "drop"
    assert row.total_low < exact < row.total_high


@pytest.mark.parametrize("method", ["SobolIndices", "ShapleyEffects", "Ancova"])
def test_a_poor_model_gives_a_warning_and_no_confident_shares(method):
    X = uniform()
    result, warned = said(method, X, X.x1 + np.sin(12 * X.x2), model=gsa.ChaosRegressor(degree=1), confidence=0.95)
    assert "Q² = 0.2" in warned
    assert result.score.sum() < 0.3
    assert result.table[f"{METHODS[method].column}_high"]["x2"] > 0.8
