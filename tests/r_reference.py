"""Results of R's `sensitivity` 1.31.0 on two small tables."""

import json
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parent / "reference"
CORRELATED = pd.read_csv(FOLDER / "correlated.csv")
UNIFORM = pd.read_csv(FOLDER / "uniform.csv")
X, y = CORRELATED.drop(columns="y"), CORRELATED["y"]
_CASES = {case["call"]: case["fields"] for case in json.loads((FOLDER / "r-sensitivity.json").read_text())["cases"]}


def r_values(call, field):
    return _CASES[call][field]["values"]
