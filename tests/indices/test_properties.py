"""Invariances, on seeded random tables."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import gsadata as gsa
from gsadata.tables.events import Event
from tests.methods import METHODS, each_method, fit

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")
quick = settings(max_examples=3, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
seeds = st.integers(0, 10_000)


def mixed_table(seed, n=120):
    """A number, a dependent number with ties, a category, and a noisy output."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"a": rng.normal(size=n), "b": rng.normal(size=n), "c": rng.choice(list("pqr"), n)})
    X["b"] = (X.b + rng.uniform(0, 1.5) * X.a).round(rng.integers(3))
    y = rng.normal() * X.a + X.b + rng.normal() * X.a * X.b + (X.c == "q") + rng.normal(size=n) / 3
    return X, y, rng


@each_method
@quick
@given(seed=seeds, decimals=st.sampled_from([0, 9]))
def test_row_order_column_order_and_label_names_change_nothing(method, seed, decimals):
    X, y, rng = mixed_table(seed)
    y = y.round(decimals)
    rows = rng.permutation(len(X))
    other = X.iloc[rows, rng.permutation(3)].replace({"c": dict(zip("pqr", rng.permutation(list("xyz")), strict=True))})
    pd.testing.assert_frame_equal(fit(method, other, y.iloc[rows]).table, fit(method, X, y).table, atol=1e-9)


@each_method
@quick
@given(seed=seeds, powers=st.tuples(*[st.integers(-40, 40)] * 3))
def test_units_change_nothing(method, seed, powers):
    X, y, _ = mixed_table(seed)
    a, b, c = 2.0 ** np.array(powers)
    scaled = fit(method, X.assign(a=X.a * a, b=X.b * b), y * c).table
    pd.testing.assert_frame_equal(scaled, fit(method, X, y).table, atol=1e-7)


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.ranks_inputs] + ["rank"])
@quick
@given(seed=seeds)
def test_increasing_maps_of_the_inputs_change_no_rank_method(method, seed):
    X, y, _ = mixed_table(seed)
    mapped = fit(method, X.assign(a=np.exp(X.a), b=X.b**3), y).table
    pd.testing.assert_frame_equal(mapped, fit(method, X, y).table, atol=1e-9)


@pytest.mark.parametrize("method", ["auto", "neighbors"])
@pytest.mark.parametrize("aggregation", ["subsets", "permutations"])
@quick
@given(seed=seeds, event=st.sampled_from([None, "> 60%", "< 8%"]))
def test_shapley_effects_add_up(method, aggregation, seed, event):
    X, y, _ = mixed_table(seed)
    effects = gsa.ShapleyEffects(method, aggregation=aggregation, event=event).fit(X, y)
    assert effects.indices_["shapley"].sum() + effects.unexplained_ == pytest.approx(1)


@pytest.mark.parametrize(
    ("method", "within"), [("Correlations", 1e-9), ("SobolIndices", 0.04), ("ShapleyEffects", 0.04), ("Ancova", 0.04)]
)
@quick
@given(seed=seeds)
def test_integer_weights_act_like_repeated_rows(method, within, seed):
    X, y, rng = mixed_table(seed, 1000)
    weights = rng.integers(0, 3, len(X)) * (1 + (X.a > 0))
    rows = np.repeat(np.arange(len(X)), weights)
    repeated = fit(method, X.iloc[rows], y.iloc[rows]).table
    pd.testing.assert_frame_equal(fit(method, X, y, weights).table, repeated, atol=within)


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.text(alphabet="<>=≥%+-.eE0123456789 naif_,\n٣", max_size=10) | st.text(max_size=6))
def test_an_event_is_read_or_clearly_refused(text):
    try:
        event = Event.parse(text)
    except ValueError as error:
        assert repr(text) in str(error)
    else:
        again = Event.parse(str(event))
        assert (again.operator, again.threshold) == (event.operator, pytest.approx(event.threshold))


@pytest.mark.parametrize(("text", "count"), [("> 95%", 5), ("<= 10%", 10), (">= 97", 3), ("< 2e0", 2), ("≥ 99", 1)])
def test_an_event_holds_the_right_rows(text, count):
    y = np.arange(100.0)
    assert Event.parse(text).resolve(y, np.full(100, 0.01)).contains(y).sum() == count
