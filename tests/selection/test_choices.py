"""Roles, substitutes, prices and the best sets."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_predict

import gsadata as gsa
from benchmarks.cases import frame
from gsadata.selection.stepwise import Stepwise
from tests.methods import noise, uniform

pytestmark = pytest.mark.filterwarnings("ignore::gsadata.GsaWarning")


def with_copies(n=800):
    """`lab` and `cheap` measure one cause, `own` is another, `proxy` follows it loosely, and `idle` does nothing."""
    cause, own, idle = np.random.default_rng(0).normal(size=(3, n))
    X = pd.DataFrame(
        {"lab": cause, "cheap": cause + noise(n, 2) / 30, "own": own, "proxy": own + noise(n, 3), "idle": idle}
    )
    return X, cause + own + noise(n, 4) / 2


@pytest.fixture(scope="module")
def priced():
    return gsa.analyze(*with_copies(), prices={"lab": 40, "cheap": 2, "own": 10, "idle": 1})


def test_roles_tell_a_needed_input_from_a_replaceable_and_an_idle_one(priced):
    roles = priced.summary.role.to_dict()
    assert roles == dict.fromkeys(["lab", "cheap", "proxy"], "replaceable") | {"own": "needed", "idle": "idle"}
    assert priced.relevant == ["lab", "cheap", "own", "proxy"]
    assert priced.substitutes[["input", "substitute"]].to_numpy().tolist() == [["cheap", "lab"]]


def test_prices_choose_the_cheaper_copy_and_the_frontier_rises(priced):
    assert priced.keep == ["cheap", "own"]
    frontier = priced.frontier.set_index("price")
    assert frontier.inputs[0] == ["proxy"] and frontier.inputs[12] == priced.keep
    assert frontier.skill[12] == pytest.approx(priced.promise.skill.item() - priced.promise.loss.item())
    assert frontier.skill.is_monotonic_increasing


def test_the_choices_reach_the_reports_and_come_back_from_json(priced, tmp_path):
    priced.to_json(tmp_path / "s.json")
    assert json.loads((tmp_path / "s.json").read_text())["tolerance"] == priced.promise.tolerance.item()
    again = gsa.read_study(tmp_path / "s.json")
    for member in ("promise", "substitutes", "frontier", "summary"):
        pd.testing.assert_frame_equal(getattr(again, member), getattr(priced, member))
    assert (again.relevant, again.best(1), str(again)) == (priced.relevant, priced.best(1), str(priced))
    again.to_html(tmp_path / "s.html")
    page = (tmp_path / "s.html").read_text(encoding="utf-8")
    assert "Inputs that stand in for each other" in page and "Skill against price" in page
    again.to_excel(tmp_path / "s.xlsx")
    assert {"Promise", "Substitutes", "Frontier"} <= set(
        pd.read_excel(tmp_path / "s.xlsx", sheet_name=None, engine="openpyxl")
    )


@pytest.mark.parametrize(
    ("prices", "message"), [({"x9": 1}, "prices names 'x9'"), ({"x1": -1}, "price of 'x1'"), ([1, 2], "must map")]
)
def test_bad_prices_are_refused(prices, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gsa.analyze(uniform(50), noise(50), prices=prices)


def test_the_best_sets_need_not_be_nested_but_the_path_is():
    X = uniform(1000).assign(x3=lambda X: X.x1 + X.x2 + noise(1000) / 6)
    study = gsa.analyze(X, X.x1 + X.x2)
    assert (study.best(1), set(study.best(2)), study.keep) == (["x3"], {"x1", "x2"}, ["x1", "x2"])
    assert set(study.path.input[:2]) == {"x1", "x2"}


def test_one_input_replaces_the_two_that_it_sums():
    X = uniform(600).assign(x3=lambda X: X.x1 + X.x2)
    assert gsa.analyze(X, X.x3 + noise(600) / 9).keep == ["x3"]
    assert gsa.analyze(X, X.x3 + noise(600) / 9, prices={"x3": 5, "x1": 2, "x2": 2}).keep == ["x1", "x2"]


def test_inputs_that_stay_anyway_come_first_in_every_set():
    X, y = with_copies()
    study = gsa.analyze(X, y, always_keep="idle")
    assert study.best(1) == ["idle"] and set(study.best(3)) == set(study.keep)
    assert study.best(4)[0] == study.path.input[0] == "idle"
    assert all("idle" in inputs for inputs in study.frontier.inputs)


def test_the_seed_does_not_choose_among_copies():
    cause = noise(600)
    X = frame(cause[:, None] + np.random.default_rng(5).normal(0, 0.01, (600, 4)))
    kept = {tuple(gsa.InputSelector(random_state=s).fit(X, cause + noise(600, 9)).support_) for s in range(4)}
    assert len(kept) == 1 and sum(kept.pop()) == 1


def test_the_copy_with_fewer_blanks_stays():
    X = uniform(600).assign(x2=lambda X: X.x1)
    y = X.x1 + noise(600) / 3
    for holed, whole in (("x1", "x2"), ("x2", "x1")):
        assert gsa.analyze(X.assign(**{holed: X.x1.mask(X.index == 7)}), y).keep == [whole]


def test_the_frontier_is_that_of_an_exhaustive_search():
    rng = np.random.default_rng(0)
    X = frame(rng.normal(size=(500, 3)) @ rng.normal(size=(3, 5)) + rng.normal(size=(500, 5)) / 2)
    y, prices, cv = X @ rng.normal(size=5) + noise(500), pd.Series([1, 2, 3, 5, 8], X.columns), KFold(3)
    frontier = gsa.analyze(X, y, model=LinearRegression(), cv=cv, prices=prices).frontier
    for columns in (list(chosen) for size in range(1, 6) for chosen in combinations(X, size)):
        skill = r2_score(y, cross_val_predict(LinearRegression(), X[columns], y, cv=cv))
        assert frontier.skill[frontier.price <= prices[columns].sum()].max() > skill - 0.01


def test_the_frontier_holds_an_input_that_the_approximation_underrates():
    table = gsa.datasets.load("airfoil")
    prices = {"angle": 5, "chord": 5, "frequency": 7, "thickness": 9, "velocity": 1}
    frontier = gsa.analyze(table, "sound_level", prices=prices, clusters=None).frontier
    alone = r2_score(table.sound_level, table.groupby("angle").sound_level.transform("mean"))
    assert frontier.skill[frontier.price <= 5].max() == pytest.approx(alone, abs=0.04)


def test_a_small_independent_input_is_not_said_to_have_a_stand_in():
    X = uniform(2000).assign(x2=lambda X: X.x1 + X.x2)
    study = gsa.analyze(X, X.x1 + X.x2 + X.x3 / 8)
    assert study.summary.note["x3"] == "The inputs that stay do without it." and study.substitutes.empty


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_the_copy_of_an_input_that_is_worth_little_is_its_substitute(seed):
    rng = np.random.default_rng(seed)
    causes = rng.normal(size=(150, 8))
    X = frame(np.hstack([causes, causes + 0.05 * rng.normal(size=causes.shape)]))
    study = gsa.analyze(X, causes[:, 0] + 0.12 * causes[:, 1:].sum(axis=1) + rng.normal(size=150), model="linear")
    copy_of = dict(zip(X, np.roll(X.columns, 8), strict=True))
    assert len(study.keep) > 2
    assert set(zip(study.substitutes.input, study.substitutes.substitute, strict=True)) >= {
        (name, copy_of[name]) for name in study.keep
    }


def test_steps_in_either_direction_give_the_least_squares_fit():
    rng, sizes = np.random.default_rng(0), np.array([2, 0, 1, 3])
    design, targets = rng.normal(size=(50, 6)), rng.normal(size=(50, 2))
    moments = design.T @ design, design.T @ targets, sizes
    some = design[:, :3]
    exact = np.sum((some @ np.linalg.lstsq(some, targets)[0]) ** 2, axis=0)
    forward = Stepwise.forward(*moments, np.array([True, True, False, False]))
    backward = Stepwise.backward(*moments, np.ones(4, dtype=bool))
    for regression, block in ((forward, 2), (backward, 3)):
        np.testing.assert_allclose(
            [regression.after(block).explained, regression.explained_after_each()[block]], [exact] * 2
        )


def test_with_prices_the_path_passes_through_keep_and_the_answer_gives_the_price(priced):
    assert set(priced.path.input[:2]) == set(priced.keep) == {"cheap", "own"}
    assert "at a price of 12 in place of 53" in " ".join(str(priced).split())


def test_by_the_auc_a_fine_number_can_be_the_best_input_although_a_flag_explains_more():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"flag": rng.random(4000) < 0.12, "number": rng.normal(size=4000), "other": rng.normal(size=4000)})
    y = rng.random(4000) < 1 / (1 + np.exp(1 - 6 * X.flag - X.number - X.other / 2))
    assert gsa.analyze(X, y).best(1) == ["flag"]
    assert gsa.analyze(X, y, scoring="auc").best(1) == ["number"]


@pytest.mark.parametrize("seed", range(2))
def test_an_input_that_stays_for_the_spread_has_no_substitute_by_the_mean(seed):
    """A refit would show that x3 does as much for the mean, but x3 does not set the spread."""
    rng = np.random.default_rng(seed)
    X = frame(rng.normal(size=(800, 1)) + rng.normal(size=(800, 6)))
    y = 3 * X.x1 + 0.15 * (X.x2 + X.x3) + np.exp(X.x2 / 2) * rng.normal(size=800)
    study = gsa.analyze(X, y, model="linear")
    assert study.keep == ["x1", "x2"] and "spread" in study.summary.note["x2"]
    assert study.substitutes.empty
