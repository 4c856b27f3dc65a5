"""The estimators that the shared tests run on."""

import pytest

import gsadata as gsa

SELECTORS = {
    "Correlations": gsa.Correlations,
    "RankTest": gsa.RankTest,
    "SobolIndices": gsa.SobolIndices,
    "ShapleyEffects": gsa.ShapleyEffects,
}

each_selector = pytest.mark.parametrize("make", SELECTORS.values(), ids=list(SELECTORS))
