"""A model that the user gives."""

import pytest
from sklearn.linear_model import Ridge

import gsadata as gsa
from tests.methods import noise, said, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
X = uniform(300)
Y = 2 * X.x1 + X.x2 + noise(300) / 20


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda X: 2 * X.x1 + X.x2 + 3, "misses 'y' by -3"),
        (lambda X: 2 * X.x1 + 0.5, "'x2' acts in a way that the given model misses"),
        (lambda X: 2 * X.x3 + 0.5, "try the default method and model"),
    ],
)
def test_the_faults_of_a_function_are_not_blamed_on_the_table(function, message):
    assert message in said("analyze", X, Y, model=function)[1]


def test_a_model_that_cannot_be_fitted_is_named_with_the_likely_column():
    with pytest.raises(ValueError, match=r"model, the given Ridge, could not be fitted to 'y'.*labels of 'x3'"):
        gsa.analyze(X.assign(x3=["u", "v"] * 150), Y, model=Ridge())
    with pytest.raises(TypeError, match="model must be one of"):
        gsa.analyze(X, Y, model=Ridge)
