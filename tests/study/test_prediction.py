"""A study's predictions."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import gsadata as gsa
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
X = uniform(600).assign(kind=["u", "v"] * 300)
NEW = uniform(200, 3, 1).assign(kind=["v", "u"] * 100).set_axis(range(500, 700))


def truth(table):
    return (2 * table.x1 + table.x2**2 + (table.kind == "u")).rename("y")


@pytest.fixture(scope="module")
def study():
    return gsa.analyze(X, truth(X) + noise(600) / 50)


def test_new_rows_are_predicted_by_name_and_without_a_warning(study):
    with warnings.catch_warnings(action="error"):
        predicted = study.predict(NEW[["kind", "x2", "x1"]].assign(other="text"))
    pd.testing.assert_series_equal(predicted, truth(NEW), atol=0.02)
    pd.testing.assert_series_equal(pickle.loads(pickle.dumps(study)).predict(NEW), predicted)
    assert study.predict(NEW[:0]).empty


@pytest.mark.parametrize(
    ("change", "message"),
    [({"x1": 3.0}, "outside the range.*'x1'"), ({"kind": "w"}, "a label.*'kind'"), ({"x2": np.nan}, "a blank.*'x2'")],
)
def test_rows_outside_the_table_are_counted_and_still_predicted(study, change, message):
    rows = pd.concat([NEW[:2], NEW[2:5].assign(**change)])
    with pytest.warns(gsa.DataWarning, match=f"3 of 5 rows, the first at position 2.*{message}"):
        assert np.isfinite(study.predict(rows)).all()


def test_a_combination_that_the_table_never_had_is_outside_it():
    table = X.assign(x2=X.x1 + noise(600) / 20)
    with pytest.warns(gsa.DataWarning, match="combined such values of 'x1' and 'x2'"):
        gsa.analyze(table, table.x1 + table.x2).predict(pd.DataFrame({"x1": [0.1], "x2": [0.9]}))


def test_a_missing_column_is_named(study):
    with pytest.raises(ValueError, match="frame lacks 'x1'"):
        study.predict(NEW.drop(columns="x1"))


def test_events_and_classes_get_probabilities():
    chances = gsa.analyze(X, truth(X), event="> 2").predict(NEW)
    assert chances.between(0, 1).all() and ((chances > 0.5) == (truth(NEW) > 2)).mean() > 0.98
    sizes = pd.cut(X.x1, [0, 0.3, 0.6, 1], labels=["s", "m", "l"], ordered=False)
    chances = gsa.analyze(X, sizes.rename("y")).predict(NEW)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert (chances.idxmax(axis=1)[NEW.x1.between(0.33, 0.57)] == "m").all()


def test_several_outputs_get_their_own_columns():
    Y = pd.DataFrame({"y": truth(X), "flag": X.x1 > 0.5, "side": np.where(X.x2 > 0.5, "up", "down")})
    assert list(gsa.analyze(X, Y[["y", "flag"]]).predict(NEW)) == ["y", "flag"]
    predicted = gsa.analyze(X, Y).predict(NEW)
    assert ((predicted["side", "up"] > 0.5) == (NEW.x2 > 0.5)).mean() > 0.97
    np.testing.assert_allclose(predicted["y"], truth(NEW), atol=0.01)
