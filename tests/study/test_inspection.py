"""What is noticed in a table before it is modelled."""

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_repeated_dates_are_named():
    X = uniform(300).assign(day=pd.date_range("2020-01-01", periods=50).repeat(6))
    assert any("'day' holds dates" in note for note in gsa.analyze(X, X.x1 + X.x2).notes)


@pytest.mark.parametrize("code", [-1, 0, 1e6])
def test_a_code_for_failed_runs_is_the_first_note(code):
    X = uniform(600)
    first = gsa.analyze(X, (1350 + 50 * X.x1 + noise(600)).mask(X.x2 < 0.3, code)).notes[0]
    assert first.code == "failure_code"
    assert f"--na {code:g}" in first


def test_an_output_that_rests_at_zero_holds_no_code():
    X = uniform(600)
    assert not any(note.code == "failure_code" for note in gsa.analyze(X, np.maximum(X.x1 - X.x2, 0)).notes)
