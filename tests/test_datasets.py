"""The shipped tables hold the published values."""

import pytest

from gsadata import datasets

pytestmark = pytest.mark.filterwarnings("error")

FIRST_ROWS = {
    "airfoil": (1503, [800, 0, 0.3048, 71.3, 0.00266337, 126.201]),
    "concrete": (1030, [540, 0, 0, 162, 2.5, 1040, 676, 28, 79.98611076]),
    "energy": (768, [0.98, 514.5, 294, 110.25, 7, 2, 0, 0, 15.55, 21.33]),
    "auto_mpg": (398, [18, 8, 307, 130, 3504, 12, 70, 1, "chevrolet chevelle malibu"]),
    "yacht": (308, [-2.3, 0.568, 4.78, 3.99, 3.17, 0.125, 0.11]),
}


@pytest.mark.parametrize("name", FIRST_ROWS)
def test_size_first_row_and_outputs(name):
    table = datasets.load(name)
    assert (len(table), table.iloc[0].tolist()) == FIRST_ROWS[name]
    assert (table[datasets._OUTPUTS[name]].dtypes == "float64").all()
    assert table.isna().sum().sum() == (6 if name == "auto_mpg" else 0)


def test_airfoil_names():
    assert " ".join(datasets.load("airfoil")) == "frequency angle chord velocity thickness sound_level"


def test_energy_has_its_exact_relation_and_its_categories():
    table = datasets.load("energy")
    assert (table["surface_area"] == table["wall_area"] + 2 * table["roof_area"]).all()
    assert list(table["orientation"].cat.categories) == [2, 3, 4, 5]
    assert list(table["glazing_distribution"].cat.categories) == [0, 1, 2, 3, 4, 5]


def test_auto_mpg_has_its_gaps_and_its_categories():
    table = datasets.load("auto_mpg")
    assert (table.index[table["horsepower"].isna()] + 1).tolist() == [33, 127, 331, 337, 355, 375]
    assert list(table["origin"].cat.categories) == [1, 2, 3]
    assert table["name"].nunique() == 305


def test_an_unknown_name_lists_the_known():
    with pytest.raises(ValueError, match=r"'iris'.*'airfoil'.*'yacht'"):
        datasets.load("iris")
