# %% [markdown]
# # Which inputs matter?
#
# Brooks, Pope and Marcolini measured the noise of wing sections in a wind tunnel. Each row gives a frequency (Hz),
# the angle of attack (degrees), the chord (m), the air's velocity (m/s), the boundary layer's thickness (m) and the
# sound level (dB). Which of the five inputs drive the noise, and can any be left out?
#
# The table comes with the package. We save it first, so as to start from a file, as you would. `read_table` works
# out the delimiter, the decimal mark and the encoding, and also reads workbooks, Parquet and R's files.

# %%
import gsadata as gsa

gsa.datasets.load("airfoil").to_csv("airfoil.csv", sep=";", decimal=",", index=False)

table = gsa.read_table("airfoil.csv")
print(table.head(3))

# %% [markdown]
# ## The answer
#
# `analyze` checks the table, chooses a model on held-out rows, and shares the output's variance among the inputs.

# %%
study = gsa.analyze(table, y="sound_level")
print(study)

# %% alt="Shapley effects of the five inputs on the sound level, with 95% intervals"
study.plot()

# %% [markdown]
# ## How to read it
#
# - **Start with the caution.** The rows repeat 106 settings of the tunnel at many frequencies. gsadata found these
#   batches by itself, and scores its model on settings that it has not seen.
# - **Then the share explained.** It is high even on new settings, so the ranking describes the measurements and not a
#   poor model.
# - **`shapley` ranks the inputs.** Frequency leads, with about half of the variance.
# - **`total` far above `first` means interactions.** Frequency explains much less alone: where the spectrum peaks
#   depends on the other inputs.
# - **`total` near 0 means replaceable, not useless.** Thickness follows from angle, chord and velocity, so each of
#   thickness, angle and chord adds little to the others.
# - **`loss` decides the verdict.** It is what a model loses when it is refitted without the input. With 106 settings,
#   no input can be shown to cost under 1%, so all five stay.
#
# ## If only two could be measured
#
# `path` lists the inputs in one order, each with the skill of a model of those so far.

# %%
print(study.path, study.best(2), sep="\n")

# %% [markdown]
# ## Pass it on
#
# The report is one file that opens offline. In a shell, `gsadata analyze airfoil.csv -y sound_level --report
# airfoil.html` does all of this.

# %%
study.to_html("airfoil.html", source="airfoil.csv")
smaller = table[study.keep]

# %% [markdown]
# ## What this page claims

# %%
summary, geometry = study.summary, ["thickness", "angle", "chord"]
assert 0.8 < study.explained["sound_level"] < study.scores.loc["sound_level", "explained_rows"]
assert summary.index[0] == "frequency" and 0.4 < summary.loc["frequency", "shapley"] < 0.6
assert summary.loc["frequency", "total"] > 2 * summary.loc["frequency", "first"]
assert (summary.loc[geometry, "total"] < 0.04).all()
assert set(geometry) <= set(smaller.columns)
assert study.notes[0].code == "batches" and "106 batches" in study.notes[0]
