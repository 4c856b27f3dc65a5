# %% [markdown]
# # Which tolerance to tighten?
#
# A river overflows its dike when the water rises above the crest. We have 400 runs of a simple hydraulic model, and
# want to halve the probability that the water comes within a metre of the top. The function is known here only so
# that the answers can be checked: the study never sees it.

# %%
import numpy as np
import pandas as pd

import gsadata as gsa


def draw(n, rng):
    return pd.DataFrame(
        {
            "flow": rng.gamma(4, 335, n),
            "friction": rng.normal(30, 4, n),
            "bed": rng.triangular(49, 50, 51, n),
            "upstream": rng.triangular(54, 55, 56, n),
            "crest": rng.normal(54.7, 0.6, n),
            "length": rng.triangular(4990, 5000, 5010, n),
            "width": rng.triangular(295, 300, 305, n),
        }
    )


def overflow(x):
    height = (x.flow / (x.width * x.friction * np.sqrt((x.upstream - x.bed) / x.length))) ** 0.6
    return x.bed + height - x.crest


inputs = draw(400, np.random.default_rng(0))
study = gsa.analyze(inputs.assign(overflow=overflow(inputs)), "overflow", event="> -1")
print(study.summary[["verdict", "shapley"]].round(2))

# %% [markdown]
# ## Halve each spread in turn
#
# The shares rank the inputs, but they do not say what an action buys. `what_if` does: it moves one input in every
# row, leaves the others as they are, and asks the model.

# %%
halved = {name: study.what_if(scale={name: 0.5}).iloc[0] for name in ("flow", "crest", "bed", "friction")}
halved = pd.DataFrame(halved).T[["before", "after", "after_low", "after_high"]].astype(float)
print(halved.round(3))

# %% [markdown]
# ## What would halve the probability?
#
# `levers` searches, for each input, the smallest shift and the smallest change of spread that reach the target. It
# gives NaN where none does, and we leave those lines out.

# %%
levers = study.levers(target=0.5).set_index(["input", "change"]).drop(columns="output")
print(levers.dropna(subset="amount").round(2))

# %% [markdown]
# Raising the crest is the plain remedy. Building it more precisely is not enough, even with no tolerance at all:
# among the spreads, only that of the flow can do it. A bound is NaN where these 400 rows cannot rule out that the
# target is out of reach.
#
# ## Check it on the simulator
#
# The answers describe the fitted model, so confirm the chosen one with new runs.

# %%
new = draw(200_000, np.random.default_rng(1))
rise, factor = levers.loc[("crest", "shift"), "amount"], levers.loc[("flow", "scale"), "amount"]
designs = {
    "today": new,
    "higher crest": new.assign(crest=new.crest + rise),
    "steadier flow": new.assign(flow=new.flow.mean() + factor * (new.flow - new.flow.mean())),
}
checked = pd.Series({name: (overflow(rows) > -1).mean() for name, rows in designs.items()})
print(checked.round(3))

# %% [markdown]
# Both bring it near a half, and neither quite there: they were solved on 400 rows, of which 60 are in the event. That
# is what the bounds are for. To be safe, take the one that lies further from no change.
#
# ## Hold what can be dropped
#
# `freeze` gives a value for each dropped input, and `what_if` says what holding them does to the probability.

# %%
frozen = study.what_if(fix=study.freeze).iloc[0]
print(study.freeze.round(1).to_dict(), f"{frozen.before:.3f} becomes {frozen.after:.3f}", sep="\n")

# %% [markdown]
# ## What this page claims

# %%
assert halved["after"].idxmin() == "flow"
assert levers.xs("scale", level="change")["amount"].dropna().index.tolist() == ["flow"]
assert (checked[1:] / checked["today"]).between(0.5, 0.65).all()
safe = new.assign(crest=new.crest + levers.loc[("crest", "shift"), "amount_high"])
assert (overflow(safe) > -1).mean() < checked["today"] / 2
assert {"length", "width"} <= set(study.freeze.index) and abs(frozen.after - frozen.before) < 0.01
