"""Which inputs can go."""

import numpy as np
import pytest

import gsadata as gsa
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_two_inputs_that_set_the_spread_only_together_stay():
    X = uniform(2000, 4)
    study = gsa.analyze(X, X.x1 + noise(2000) * np.where((X.x2 > 0.5) ^ (X.x3 > 0.5), 0.4, 0.05))
    assert study.drop == ["x4"]
