"""The improved model that `validate_model` returns."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression, LogisticRegression

import gsadata as gsa


def uniform(rows, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).uniform(-1, 1, (rows, 3)), columns=list("abc"))


def curved(X):
    return X.a + 2 * X.b**2


@pytest.mark.parametrize("model", [LinearRegression(), "linear", lambda X: 3 * X.a])
def test_its_indices_are_those_of_the_real_model(model):
    X, new = uniform(600), uniform(50, 1)
    result = gsa.validate_model(model, X, curved(X))
    assert not result.valid and result.steps["q2"].iloc[-1] > 0.99
    np.testing.assert_allclose(result.improved.predict(new[["c", "b", "a"]]), curved(new), atol=0.06)
    sobol = gsa.SobolIndices(model=result.improved).fit(X, curved(X))
    np.testing.assert_allclose(sobol.indices_["total"], [15 / 31, 16 / 31, 0], atol=0.05)


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_it_is_never_scored_on_the_rows_that_made_it():
    X, noise = uniform(450), np.random.default_rng(1).normal(size=450)
    improved = gsa.validate_model(LinearRegression(), X, noise + 3 * (X.a * X.b > 0)).improved
    # A function would still predict the first output; a refit learns the second.
    assert gsa.validate_model(improved, X, X.c).q2 > 0.99
    assert gsa.validate_model(improved, X, noise).q2 < 0.02


def test_a_valid_model_is_returned_fitted_and_a_constant_bias_is_removed():
    X = uniform(100)
    improved = pickle.loads(pickle.dumps(gsa.validate_model(LinearRegression(), X, X.a + 2 * X.b).improved))
    factors = gsa.taylor(improved, dict.fromkeys("cba", stats.uniform(-1, 2)))
    np.testing.assert_allclose(factors["importance"], [0, 0.8, 0.2], atol=1e-9)
    whole = (10 * X).round()
    shifted = gsa.validate_model(lambda X: X.a + 7, whole, whole.a)
    np.testing.assert_allclose(shifted.improved.predict(whole), whole.a, atol=1e-9)
    with pytest.raises(ValueError, match="lacks 'b'"):
        improved.predict(X[["a", "c"]])


@pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
def test_it_takes_codes_blanks_and_a_label_that_it_never_saw():
    X = uniform(600).assign(code=np.arange(600) % 3)
    y = X.a + np.array([0, 4, 2])[X.code] + (X.c > 0.6)
    X["c"] = X.c.mask(X.c > 0.6)
    improved = gsa.validate_model(lambda X: X.a, X, y, categorical="code").improved
    np.testing.assert_allclose(improved.predict(X), y, atol=0.1)
    assert improved.predict(X.head(1).assign(a=0, c=0, code=9))[0] == pytest.approx(2, abs=0.1)
    assert gsa.validate_model(improved, X, y).q2 > 0.99


def test_a_classifier_is_improved_on_its_probabilities():
    X = uniform(600)
    y = (X.a + 2 * X.b**2 > 0.6).map({True: "yes", False: "no"})
    result = gsa.validate_model(LogisticRegression(), X, y)
    assert gsa.validate_model(result.improved, X, y).q2 > result.q2 + 0.2


def test_it_takes_an_array_by_position():
    X = uniform(100)[["c", "a", "b"]]
    y = X.a + 2 * X.b
    named, unnamed = (gsa.validate_model("linear", table, y).improved for table in (X, X.to_numpy()))
    with pytest.warns(UserWarning, match="does not have valid feature names"):
        np.testing.assert_allclose(named.predict(X.to_numpy()), y, atol=1e-3)
    with pytest.warns(UserWarning, match="fitted without feature names"):
        np.testing.assert_allclose(unnamed.predict(X), y, atol=1e-3)
    np.testing.assert_allclose(unnamed.predict(X.to_numpy().tolist()), y, atol=1e-3)
    with pytest.raises(ValueError, match="X has 2 features, but ImprovedModel is expecting 3"):
        named.predict(X.to_numpy()[:, :2])
