"""The demo, report included, beside a random forest with permutation importance: ``python -m benchmarks.demo``."""

from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import header, row, whole_process

HABIT = """
import pandas as pd
from sklearn.ensemble import RandomForestRegressor
from sklearn.inspection import permutation_importance
table = pd.read_csv("datasets/airfoil_self_noise.dat", sep="\\t", header=None)
X, y = table.iloc[:, :5], table[5]
permutation_importance(RandomForestRegressor(n_jobs=2).fit(X, y), X, y)
"""

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        runs = [(whole_process("-m", "gsadata", "demo", cwd=folder), whole_process("-c", HABIT)) for _ in range(3)]
    ours, habit = np.median(runs, axis=0)
    header("Median of three processes", "gsadata demo", "The habit", "Ratio")
    row("Seconds", ours[0], habit[0], ours[0] / habit[0])
    row("Peak MB", ours[1], habit[1], ours[1] / habit[1])
