# %% [markdown]
# # A messy database
#
# A factory moulds plastic parts, and some come out warped or cracked. Its records are in SQLite, with the usual flaws:
# blanks, a code for a failed sensor, labels, an identifier, and parts made from the same lot of resin. What
# drives the defects, and which columns does a classifier need?
#
# The database is generated, so we know the answer. Parts warp when the heat is high and cooling is short. They crack
# when the resin is moist, and more so on press C. Each lot also has an effect of its own, which no column records.

# %%
import sqlite3
import textwrap
from contextlib import closing

import numpy as np
import pandas as pd
import sklearn
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import GroupShuffleSplit
from sklearn.pipeline import make_pipeline

import gsadata as gsa

rng = np.random.default_rng(0)
lots = pd.DataFrame({"lot": [f"L{k:03}" for k in range(120)], "moisture": rng.uniform(0.1, 0.5, 120).round(3)})
lots["shelf_days"] = rng.integers(1, 200, len(lots))

of_lot = np.repeat(lots.index, 25)
parts = pd.DataFrame({"serial": [f"P{k:05}" for k in range(len(of_lot))], "lot": lots.lot[of_lot].to_numpy()})
parts["press"] = rng.choice(["A", "B", "C"], len(parts))
for name, (low, high) in {"heat": (200, 260), "cooling": (10, 30), "pressure": (60, 90)}.items():
    parts[name] = rng.uniform(low, high, len(parts)).round(1)

warps = (parts.heat > 235) & (parts.cooling < 20) & (rng.random(len(parts)) < 0.9)
stress = 10 * lots.moisture + rng.normal(0, 0.4, len(lots))
cracks = stress[of_lot].to_numpy() + 1.5 * (parts.press == "C") + rng.normal(0, 0.3, len(parts)) > 4.6
parts["outcome"] = np.select([warps, cracks], ["warped", "cracked"], "good")

parts.loc[rng.random(len(parts)) < 0.08, "cooling"] = None  # Not written down.
parts.loc[rng.random(len(parts)) < 0.03, "heat"] = -999  # The sensor failed.
parts.loc[rng.random(len(parts)) < 0.01, "outcome"] = None  # Not inspected.
with closing(sqlite3.connect("factory.db")) as database:
    lots.to_sql("lots", database, index=False, if_exists="replace")
    parts.to_sql("parts", database, index=False, if_exists="replace")

# %% [markdown]
# ## Read it
#
# One query joins the two tables, and `na` turns the sensor's code into a blank. Nothing is filled in or encoded.

# %%
table = gsa.read_table("factory.db", query="SELECT * FROM parts JOIN lots USING (lot)", na=-999)
print(table.head(3), table.isna().sum().loc[lambda blanks: blanks > 0].to_dict(), sep="\n")

# %% [markdown]
# ## Analyse it
#
# The output is text, so it is a set of classes. `clusters` says that the parts of a lot belong together: every score
# is then for lots that the model has not seen.

# %%
study = gsa.analyze(table, y="outcome", clusters="lot")
print(study.summary[["verdict", "shapley", "shapley_low", "shapley_high"]].round(2), study.scores.round(2), sep="\n")

# %% [markdown]
# The four inputs that we gave a role are kept, and the others can go. The shares are of the variance of a part's
# class. `explained_rows` is what a random split of the rows would have claimed. It is higher, because a model can
# recognise a lot by its moisture and remember its effect.
#
# The notes say what was done about each flaw.

# %%
for note in study.notes:
    if note.code in ("lost_rows", "blanks", "identifier", "batches"):
        print(textwrap.fill(f"{note.code}: {note}", 110, subsequent_indent="  "))

# %% [markdown]
# ## Where do the defects occur?
#
# Each rule is a filter. `coverage` is the share of that class that it finds, and `density` the share of its parts
# that are of that class.

# %% alt="How each of the four inputs changes the probability of a good, a cracked and a warped part"
defects = study.rules[study.rules["class"] != "good"]
print(defects[["class", "rule", "coverage", "density"]].round(2).to_string(index=False))
study.plot(kind="effects")

# %% [markdown]
# The rules recover the causes that we set. A blank has an effect of its own, drawn beside its curve. These blanks
# fell at random, so their true effect is 0. That of `heat` rests on few rows, and is rough.
#
# ## Pass it on
#
# The report is one file that opens offline.

# %%
study.to_html("defects.html", source="factory.db")

# %% [markdown]
# A shell does all of the above in one command:
#
# ```sh
# gsadata analyze factory.db --query "SELECT * FROM parts JOIN lots USING (lot)" --na -999 \
#     -y outcome --clusters lot --report defects.html
# ```
#
# ## In a pipeline
#
# As a selector, `ShapleyEffects` takes the same blanks, labels and classes, and passes on a DataFrame. scikit-learn's
# metadata routing hands it the lots. We train on some lots, and score on the others.

# %%
known = table.dropna(subset="outcome").astype({"press": "category"})
X, y = known.drop(columns=["outcome", "lot", "serial"]), known["outcome"]
train, test = next(GroupShuffleSplit(test_size=0.3, random_state=0).split(X, groups=known.lot))
classifier = HistGradientBoostingClassifier(max_iter=60, max_depth=3, random_state=0)

with sklearn.config_context(enable_metadata_routing=True):
    pipeline = make_pipeline(gsa.ShapleyEffects().set_fit_request(clusters=True), sklearn.clone(classifier))
    pipeline.fit(X.iloc[train], y.iloc[train], clusters=known.lot.iloc[train])

selected = list(pipeline[0].get_feature_names_out())
accuracy = {
    "selected columns": pipeline.score(X.iloc[test], y.iloc[test]),
    "all columns": classifier.fit(X.iloc[train], y.iloc[train]).score(X.iloc[test], y.iloc[test]),
    "always 'good'": (y.iloc[test] == "good").mean(),
}
print(selected, pd.Series(accuracy).round(2).to_string(), sep="\n")

# %% [markdown]
# Four columns predict new lots as well as all six do.
#
# ## What this page claims

# %%
causes, scores = {"press", "heat", "cooling", "moisture"}, study.scores.loc["outcome"]
assert set(study.keep) == set(selected) == causes and not study.unsure
assert study.rows["outcome"] == table["outcome"].notna().sum()
assert scores["explained_rows"] > scores["explained"] > 0.5
picked = table.eval(defects.loc[defects["class"] == "warped", "rule"].iloc[0])
assert (picked == table.eval("heat > 235 and cooling < 20")).mean() > 0.97
assert set(study.effects.loc[study.effects["value"].isna(), "input"]) == {"heat", "cooling"}
assert accuracy["selected columns"] > max(accuracy["all columns"] - 0.02, accuracy["always 'good'"] + 0.15)
