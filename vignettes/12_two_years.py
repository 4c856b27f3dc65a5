# %% [markdown]
# # Why did the mean move?
#
# In the Auto MPG table, the cars of model year 1980 go almost ten miles further on a gallon than those of 1978. Were
# they only lighter, or did a car of the same weight do better? We describe each by its weight (lb) and by the seconds
# that it takes to reach 60 mph.

# %%
import gsadata as gsa

cars = gsa.datasets.load("auto_mpg")
years = {year: rows[["weight", "acceleration", "mpg"]] for year, rows in cars.groupby("model_year")}

comparison = gsa.compare(years[78], years[80], "mpg")
print(comparison)

# %% alt="A waterfall from the mean of 1978 to that of 1980, through weight, acceleration and the remainder"
comparison.plot()

# %% [markdown]
# ## How to read it
#
# - **A contribution is what an input's own change accounts for.** Lighter cars explain a large part of the gain. With
#   about thirty cars a year, its interval is wide.
# - **The remainder is the rest:** a car of the same weight and acceleration went further in 1980. Whatever the table
#   leaves out, such as the kind of engine, ends up here.
# - **`p_changed` asks whether an input now acts differently.** Nothing shows that a pound costs more or less than it
#   did.
#
# None of this proves a cause. It says what two fitted models make of two sets of cars.
#
# ## When no split is honest
#
# The heaviest car of 1982 weighs less than most cars of 1976. Nothing in the table says what a heavy car of 1982
# would have done, so `compare` raises an alarm and gives no interval.

# %%
too_far = gsa.compare(years[76], years[82], "mpg")

# %% [markdown]
# ## Why is this car so frugal?
#
# `explain` asks the same of one row: what takes its prediction from the table's mean to where it is.

# %% alt="A waterfall from the mean prediction to that of the most frugal car"
study = gsa.analyze(cars[["weight", "acceleration", "model_year", "mpg"]], "mpg", clusters=None)
frugal = cars.nlargest(1, "mpg")
study.plot(kind="waterfall", row=frugal)
print(frugal[["name", "weight", "model_year", "mpg"]], study.explain(frugal).round(1), sep="\n")

# %% [markdown]
# In a shell, `gsadata compare cars.csv --by model_year --where "model_year in (78, 80)" --inputs weight,acceleration
# -y mpg --report change.html` makes the comparison and writes its report.
#
# ## What this page claims

# %%
weight = comparison.summary.loc["weight"]
assert 9 < comparison.change < 10 and comparison.remainder > 3
assert weight.contribution_low > 0 and weight.contribution > 3 and weight.p_changed > 0.05
assert (years[76].weight > years[82].weight.max()).mean() > 0.5 and too_far.notes[0].code == "no_overlap"
assert (study.explain(frugal)[["weight", "model_year"]] > 3).all(axis=None)
