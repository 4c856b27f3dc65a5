"""Whether the order of the inputs is settled."""

import numpy as np
import pytest

from gsadata.numerics.replicates import exact as replicates_of
from gsadata.study.ranking import ranking_note

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def test_a_ranking_is_not_settled_while_the_model_may_miss_more_than_its_last_share():
    shares = np.array([replicates_of(0.3), replicates_of(0.0), replicates_of(0.0)])
    for slack, settled in ((0.1, True), (0.5, False)):
        assert ranking_note("y", list("abc"), shares, np.zeros(3), 16, 0.01, 0.95, (), np.full(3, slack))[0] == settled
