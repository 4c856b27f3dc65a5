"""Inputs that give the output away are named."""

import numpy as np
import pytest

import gsadata as gsa
from tests.methods import noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


@pytest.mark.parametrize("leak", [lambda y: 1.8 * y + 32, lambda y: np.exp(-y), lambda y: y.round(2)])
def test_the_output_in_other_units_among_the_inputs_is_named(leak):
    X = uniform(300)
    y = X.x1 + X.x2
    assert "'copy' ranks the rows exactly as" in said("analyze", X.assign(copy=leak(y)), y)[1]


@pytest.mark.parametrize(
    ("sign", "operation"), [("+", np.add), ("−", np.subtract), ("×", np.multiply), ("/", np.divide)]
)
def test_an_output_that_is_a_formula_of_two_columns_is_a_leak(sign, operation):
    X = uniform(200, 5) + 1
    y = operation(X.x2, X.x4)
    (leak,) = [note for note in gsa.analyze(X.mask(X > 1.95), y).notes if note.code == "leak"]
    assert f"'x2' {sign} 'x4'" in leak
    assert (leak.inputs, leak.output) == (["x2", "x4"], "y")
    assert not any(note.code == "leak" for note in gsa.analyze(X, y + X.x1 / 100).notes)


def test_a_flag_that_implies_the_outcome_is_no_copy_of_it():
    X = uniform(300)
    assert "ranks the rows" not in said("analyze", X.assign(x3=X.x1 > 0.9), X.x1 > 0.5)[1]


def test_two_inputs_whose_rounded_mean_is_the_output_are_named():
    X = uniform(300, 4)
    X = X.assign(x2=X.x1 + X.x2 / 2, x3=X.x1 + X.x3 / 4)
    leaks = [note.inputs for note in gsa.analyze(X, ((X.x1 + X.x2) / 2).round(2)).notes if note.code == "leak"]
    assert leaks == [["x1", "x2"]]
    assert not any(note.code == "leak" for note in gsa.analyze(X, X.x1 + X.x2 + noise(300) / 5).notes)


def test_a_label_that_restates_the_event_is_named():
    X = uniform(1000)
    y = X["x1"] + X["x1"].std() * noise(1000) / 2
    cut = np.quantile(y, 0.2)
    study = gsa.analyze(X.assign(low=y < np.quantile(y, 0.202)), y, event=f"< {cut}")
    assert [list(note.inputs) for note in study.notes if note.code == "leak"] == [["low"]]
