"""Simulated life tests."""

import numpy as np
import pandas as pd


def life_test(rows=600, stops=(500, 1500), seed=0):
    """Weibull lives that depend on heat and voltage. Each rig stops at its own time; `life` is never cut short."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"heat": rng.random(rows), "voltage": rng.random(rows), "rig": rng.choice(["A", "B"], rows)})
    life = 900 * np.exp(-1.2 * (table.heat - 0.5) - 0.7 * (table.voltage - 0.5)) * rng.weibull(3, rows)
    stop = np.where(table.rig == "A", *stops)
    return table.assign(hours=np.minimum(life, stop), failed=life <= stop), life
