"""Five public tables to try the package on. Their credits and units are in ``datasets/README.md``."""

from pathlib import Path as _Path

import pandas as _pd

from gsadata._warnings import listing as _listing
from gsadata.files.reader import read_table as _read_table

__all__ = ["load"]

_FILES = {
    "airfoil": "airfoil_self_noise.dat",
    "concrete": "Concrete_Data.xls",
    "energy": "ENB2012_data.xlsx",
    "auto_mpg": "auto-mpg.data",
    "yacht": "yacht_hydrodynamics.data",
}
_COLUMNS = {
    "airfoil": "frequency angle chord velocity thickness sound_level",
    "concrete": "cement slag fly_ash water superplasticizer coarse_aggregate fine_aggregate age strength",
    "energy": (
        "compactness surface_area wall_area roof_area height orientation glazing_area glazing_distribution "
        "heating cooling"
    ),
    "auto_mpg": "mpg cylinders displacement horsepower weight acceleration model_year origin name",
    "yacht": "buoyancy prismatic length_displacement beam_draught length_beam froude resistance",
}
_CATEGORIES = {"energy": ["orientation", "glazing_distribution"], "auto_mpg": ["origin"]}
_OUTPUTS: dict[str, list[str]] = {
    "airfoil": ["sound_level"],
    "concrete": ["strength"],
    "energy": ["heating", "cooling"],
    "auto_mpg": ["mpg"],
    "yacht": ["resistance"],
}


def load(name: str) -> _pd.DataFrame:
    """Load one of the tables that come with the package.

    Parameters
    ----------
    name : {"airfoil", "concrete", "energy", "auto_mpg", "yacht"}
        Their outputs are `sound_level`; `strength`; `heating` and `cooling`; `mpg`; and `resistance`.

    Returns
    -------
    DataFrame
        Every row of the published file, under short names. Codes for categories have the category dtype.

    Examples
    --------
    >>> load("airfoil").shape
    (1503, 6)
    """
    if not isinstance(name, str) or name not in _FILES:
        raise ValueError(f"There is no data set {name!r}; the names are {_listing(_FILES)}.")
    package = _Path(__file__).resolve().parent
    # A wheel holds the files inside the package; a checkout has them beside it.
    folder = package / "_datasets" if (package / "_datasets").is_dir() else package.parent / "datasets"
    table = _read_table(folder / _FILES[name]).set_axis(_COLUMNS[name].split(), axis=1)
    return table.astype(dict.fromkeys(_CATEGORIES.get(name, []), "category"))
