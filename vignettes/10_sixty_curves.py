# %% [markdown]
# # Sixty runs, each a curve
#
# A simulator gives the motion of a car's body in the two seconds after a bump. It has six inputs, and there was time
# for sixty runs. Which inputs shape the motion, and when?
#
# The simulator here is a damped spring, so that we can check the answer against many more runs. The tyre's pressure
# has no effect in it.

# %%
import numpy as np
import pandas as pd
from scipy.stats import qmc

import gsadata as gsa

RANGES = {
    "mass": (300, 400),
    "stiffness": (18_000, 30_000),
    "damping": (600, 1800),
    "bump": (4, 6),
    "sag": (-0.4, 0.4),
    "tyre": (2.0, 2.6),
}
TIMES = np.linspace(0, 2, 201)


def draw(n, seed):
    """A Latin hypercube of n runs."""
    levels = qmc.LatinHypercube(len(RANGES), rng=seed).random(n)
    return pd.DataFrame(qmc.scale(levels, *np.transpose(list(RANGES.values()))), columns=list(RANGES))


def simulate(X):
    """The body's height in centimetres, with a column for each time."""
    decay = X.damping / (2 * X.mass)
    pace = np.sqrt(X.stiffness / X.mass - decay**2)
    swing = np.exp(-np.outer(decay, TIMES)) * np.cos(np.outer(pace, TIMES))
    heights = X[["sag"]].to_numpy() + X[["bump"]].to_numpy() * swing
    return pd.DataFrame(heights, X.index, [f"t_{t:.2f}" for t in TIMES])


X = draw(60, seed=0)
Y = simulate(X)

# %% [markdown]
# ## One answer for the whole curve
#
# Without `curve=True`, the 201 columns would get 201 verdicts. With it they get one, in which each instant counts as
# much as the height varies there.

# %% alt="The curves, which start apart, swing and settle"
study = gsa.analyze(X, Y, curve=True)
print(study.summary[["verdict", "shapley", "shapley_low", "shapley_high"]].round(3))
print(study.scores.round(3))
study.plot(kind="curves")

# %% [markdown]
# `explained` is measured on runs that the model did not see. It is a Gaussian process, and a few dozen runs were
# enough for it.
#
# ## When each input acts
#
# `study.along` has the shares at each instant.

# %% alt="Each input's share over time"
print(study.along.loc[["t_0.00", "t_0.20", "t_0.40", "t_2.00"]].round(2))
study.plot(kind="along")

# %% [markdown]
# The bump sets the first height. The stiffness sets the rhythm, so it leads whenever the body passes through its
# resting height; the damping counts at the peaks. As the motion dies out, the sag takes over. It has a sixth of
# the whole, but half of what is left at the end.
#
# ## Can sixty runs be trusted?
#
# The model predicts the curves of new inputs, which we can compare with the simulator's. And as this simulator is
# cheap after all, 1,000 runs give the shares to compare with.

# %%
new = draw(1000, seed=1)
truth = simulate(new)
error = float(np.sqrt(np.mean((study.predict(new) - truth).to_numpy() ** 2)))
print(f"Typical error on new runs: {error:.2f} cm, where the height varies by {truth.std().mean():.2f} cm")

many = gsa.analyze(new, truth, curve=True, model=simulate)
both = study.summary[["shapley", "shapley_low", "shapley_high"]].assign(from_1000_runs=many.summary.shapley)
print(both.round(3))

# %% [markdown]
# The same study, with its report, from a file that has the inputs and the curves side by side:
#
# ```sh
# gsadata analyze runs.csv -y 't_*' --curve --report report.html
# ```
#
# ## What this page claims

# %%
assert study.drop == ["tyre"]
assert study.explained.item() > 0.97
assert study.along.idxmax(axis=1)[["t_0.00", "t_0.20", "t_2.00"]].tolist() == ["bump", "stiffness", "sag"]
assert study.along.damping["t_0.40"] > 3 * study.along.damping["t_0.20"]
assert error < 0.1
assert both.from_1000_runs.between(both.shapley_low - 0.001, both.shapley_high).all()
