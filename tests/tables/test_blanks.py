"""Blank cells."""

import re

import numpy as np
import pytest

from tests.methods import each_method, fit, noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@each_method
def test_the_switch_of_a_conditional_input_is_not_called_idle(method):
    X = uniform(400)
    X = X.assign(x2=X.x2.mask(X.x3 > 0.5), x3=X.x3 > 0.5)
    result, warned = said(method, X, X.x1 + X.x3, nan_policy="omit")
    assert "single value of 'x3'" in warned
    assert result.table.get("verdict", {}).get("x3") != "drop"


@each_method
def test_a_gap_that_tells_of_the_output_is_named(method):
    X = uniform(600)
    holed = X.assign(x2=X.x2.mask(X.x3 < 0.3))
    assert "rows that lack 'x2'" in said(method, holed, X.x1 + (X.x3 < 0.3), nan_policy="omit")[1]
    assert "rows that lack" not in said(method, holed, X.x1 + noise(600) / 9, nan_policy="omit")[1]


@each_method
@pytest.mark.parametrize("failure", [np.nan, np.inf])
def test_failed_runs_are_counted_and_traced(method, failure):
    X = uniform(500)
    y = (X.x1 + X.x2).mask(X.x1 > 0.9, failure)
    warned = said(method, X, y)[1]
    assert f"{(X.x1 > 0.9).sum()} of 500 rows" in warned
    assert re.search("failures .* depend on 'x1':", warned)
    with pytest.raises(ValueError, match="nan_policy"):
        fit(method, X, y, nan_policy="raise")


@each_method
def test_a_mostly_empty_column_is_named(method):
    X = uniform().assign(x3=lambda X: X.x3.where(X.x3 > 0.9))
    assert "Leave out the column 'x3'" in said(method, X, X.x1 + X.x2, nan_policy="omit")[1]
