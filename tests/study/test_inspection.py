"""What is noticed in a table before it is modelled."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from tests.methods import said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@pytest.mark.parametrize("leak", [lambda y: 1.8 * y + 32, lambda y: np.exp(-y), lambda y: y.round(2)])
def test_the_output_in_other_units_among_the_inputs_is_named(leak):
    X = uniform(300)
    y = X.x1 + X.x2
    assert "'copy' ranks the rows exactly as" in said("analyze", X.assign(copy=leak(y)), y)[1]


def test_repeated_dates_are_named():
    X = uniform(300).assign(day=pd.date_range("2020-01-01", periods=50).repeat(6))
    assert any("'day' holds dates" in note for note in gsa.analyze(X, X.x1 + X.x2).notes)
