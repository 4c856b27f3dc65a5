"""Outputs that pile up at their maximum."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from gsadata.tables.ceilings import censored
from gsadata.tables.table import prepare
from tests.lives import life_test

RNG = np.random.default_rng(0)


def alarms(X, y):
    return censored(prepare(X, y).sample(0))


def test_a_rig_that_stops_early_is_named():
    table, _ = life_test(stops=(500, np.inf))
    (alarm,) = alarms(table[["heat", "rig"]], table.hours)
    assert (alarm.code, alarm.inputs, alarm.output) == ("censored", ["rig"], "hours")
    assert "Where 'rig' is 'A', 'hours' piles up at its maximum, 500," in alarm
    assert "observed" in alarm


def test_whole_hours_and_numbered_rigs_are_noticed_too():
    table, _ = life_test()
    (alarm,) = alarms(pd.DataFrame({"bench": (table.rig == "A") + 1}), table.hours.round())
    assert "Where 'bench' is 2," in alarm


def test_estimators_and_exceedance_raise_the_alarm():
    table, _ = life_test(stops=(700, 700))
    with pytest.warns(gsa.DataWarning, match="^'hours' piles up at its maximum, 700,"):
        gsa.RankTest().fit(table[["heat", "rig"]], table.hours)
    with pytest.warns(gsa.DataWarning, match="^'hours' piles up at its maximum, 700,"):
        gsa.exceedance(table.hours, "< 800")


@pytest.mark.parametrize(
    "y",
    [
        RNG.weibull(2, 600),
        np.minimum(RNG.poisson(12, 600), 15),
        np.minimum(RNG.exponential(5, 600), 8) * (RNG.random(600) < 0.6),
        np.minimum(RNG.uniform(0, 1.3, 600), 1),
        np.minimum(RNG.uniform(0, 130, 600), 100),
        np.minimum(RNG.normal(0, 3, 600), 2),
        RNG.uniform(2, 5, 600).round(1),
    ],
    ids=["no pile", "counts", "many zeros", "a share", "a percentage", "negative", "rounded"],
)
def test_other_outputs_raise_no_alarm(y):
    assert not alarms(life_test()[0][["heat", "rig"]], y)
